"""The [samples] section, spelled out: a source for all that its table holds, and a grid."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
from pyproj import CRS

from soilrisk.errors import InputError, require_known
from soilrisk.geo.kriging.preparation import FEWEST_TO_FIT
from soilrisk.geo.kriging.space import in_metres, usual_reach
from soilrisk.geo.samples.places import Locations, coordinate_columns
from soilrisk.geo.samples.table import SampleTable
from soilrisk.geo.tables.column import Cures
from soilrisk.geo.tables.headers import parse_header
from soilrisk.geo.tables.sheets import SeveralLayers
from soilrisk.geo.vectors import layers_of
from soilrisk.layers.inputs.kinds import kind_of
from soilrisk.layers.inputs.opening import TableCache
from soilrisk.layers.inputs.sample_grid import grid_for_samples
from soilrisk.layers.inputs.soil import SoilSection
from soilrisk.layers.inputs.specs import (
    ContaminantSpec,
    FromSamples,
    KrigingKeys,
    PolygonValuesSpec,
    RasterSpec,
    SampledSpec,
    SamplesSection,
    TableSpec,
)
from soilrisk.layers.plan.assessment import Assessment
from soilrisk.models.soil import PROPERTIES
from soilrisk.notes import counted, listed
from soilrisk.schema import validate

_Spec = TypeVar("_Spec", bound=SampledSpec)

_FOR_CONTENTS = ("unit", "scale", "estimate", "variogram")  # these cannot fit a pH as well
_OF_THE_CONTENT = ("column", "unit", "scale", "variogram", "note")  # and not of its error
_HUMUS = ("organic_matter", "organic_carbon")
_SOIL = (*PROPERTIES, "organic_carbon")


class SampleInputs:
    """The table under [samples], and the inputs that an assessment takes from it."""

    def __init__(
        self, assessment: Assessment, tables: TableCache, origin: str, cures: Cures
    ) -> None:
        assert assessment.samples is not None
        self._given, self._tables, self._origin, self._cures = assessment, tables, origin, cures
        self._section = _with_points(assessment.samples)
        if isinstance(limits := self._section.detection_limit, Mapping):
            require_known(f"{origin}: samples.detection_limit", limits, tables.quantities)
        self.table: SampleTable = tables.of(self._section)
        self._own: dict[str, TableSpec] = {}  # the inputs that come from the table
        self._doubtful: dict[str, list[str]] = {}  # columns that only resemble a quantity
        self._notes: list[str] = []
        self._contaminants = self._find_contaminants()
        self._soil = self._find_soil()
        self._background = {
            name: self._spelled_out(name, spec.written, self._section, without=("variogram",))
            for name, spec in assessment.background.items()
            if isinstance(spec.written, FromSamples)
        }

    @property
    def assessment(self) -> Assessment:
        """The assessment, as if each input had been written out in full."""
        contaminants = {
            name: self._as_read(name, spec) for name, spec in self._contaminants.items()
        }
        soil = {name: self._as_read(name, spec) for name, spec in self._soil.items()}
        return self._given.model_copy(
            update={
                "contaminants": contaminants,
                "soil": self._given.soil.model_copy(update=soil),
                "background": {**self._given.background, **self._background},
            }
        )

    @property
    def notes(self) -> list[str]:
        notes = [*self._notes, *self.doubts()]
        doubtful = _names(column for near in self._doubtful.values() for column in near)
        if unknown := [name for name in self.not_assessed if name not in doubtful]:
            notes.append(
                f"{self._section.path}: not assessed, for soilrisk does not know them: "
                f"{', '.join(unknown)}."
            )
        return notes

    @property
    def not_assessed(self) -> list[str]:
        """The table's names for the contents that are none of the inputs, nor a form of one."""
        quantities = self._tables.quantities
        decided = (*self._contaminants, *self._soil, *self._given.left_out)
        used = [column for name in decided for column in self.table.resembling(quantities[name])]
        errors = (spec.error for spec in self._contaminants.values() if spec.error)
        specs = (
            *self._own.values(),
            *(each.source for each in (*errors, *self._background.values())),
        )
        columns = (spec.column for spec in specs if isinstance(spec, TableSpec | PolygonValuesSpec))
        used += filter(None, columns)
        return [name for name in self.table.unknown_substances if name not in _names(used)]

    @property
    def in_doubt(self) -> list[str]:
        """Those of `not_assessed` that resemble a known contaminant, which the run then lacks."""
        near = (columns for name, columns in self._doubtful.items() if name not in _SOIL)
        doubtful = _names(column for columns in near for column in columns)
        return [name for name in self.not_assessed if name in doubtful]

    def questions(self) -> list[str]:
        """All that keeps the table from being read, so that one edit can settle it."""
        found = [*self._about_places()]
        if not (self._contaminants or self._given.water or self._given.mussel):
            found.append(
                f"{self._section.path}: gives no contaminant under a plain name. Name one under "
                f'[contaminants], as in cd = {{ column = "…" }}; if each row has one measurement, '
                'add columns = { parameter = "…", value = "…" } to [samples]. The columns are '
                f"{listed(self.table.table.headers)}."
            )
        for name, spec in self._own.items():
            try:
                quantity = self._tables.quantities[name]
                self._tables.of(spec, quantity).values(quantity, **spec.value_options)
            except InputError as error:
                section = "contaminants" if name in self._contaminants else "soil"
                found.append(
                    f"{error} (A key for this column alone goes under [{section}.{name}]; "
                    f"{name} = false under [{section}] leaves it out.)"
                )
        return found

    def placed(self) -> Assessment:
        """The assessment with its grid, and without kriging where samples are too few for it."""
        if not self._own:
            if not self._background:
                self._notes.append(f"{self._section.path}: not used, for every input is given.")
            return self.assessment
        crs = self.table.locations().crs
        found = {
            name: self._tables.samples(spec, self._tables.quantities[name], crs)
            for name, spec in self._own.items()
        }
        spots = np.unique(np.hstack([(each.x, each.y) for each in found.values()]), axis=1)
        places = Locations(spots[0], spots[1], crs)
        for name, samples in found.items():
            if len(samples.x) < FEWEST_TO_FIT:
                self._take_nearest(name, len(samples.x), places)
        others = [spec for name, spec in self._contaminants.items() if name not in self._own]
        has_raster = any(isinstance(spec.written, RasterSpec) for spec in others)
        if len(others) == len(self._contaminants) and has_raster:
            return self.assessment  # a map of contaminants keeps its own cells
        reach = self._section.max_distance
        grid, notes = grid_for_samples(self._given.grid, places, reach, self._origin)
        self._notes += notes
        return self.assessment.model_copy(update={"grid": grid})

    def _find_contaminants(self) -> dict[str, ContaminantSpec]:
        specs = dict(self._given.contaminants)
        for name in self._tables.quantities:
            is_open = name not in specs and name not in self._given.left_out
            if name not in _SOIL and is_open and self._holds(name):
                specs[name] = ContaminantSpec()
        for name, spec in specs.items():
            if isinstance(spec.written, FromSamples):
                self._own[name] = self._from_table(name, spec.written)
            if spec.error and isinstance(spec.error.written, FromSamples):
                beside = self._own.get(name, self._section)  # the rows of the content itself
                error = self._spelled_out(name, spec.error.written, beside, _OF_THE_CONTENT)
                specs[name] = spec.model_copy(update={"error": error})
        return specs

    def _find_soil(self) -> Mapping[str, SampledSpec]:
        soil = self._given.soil
        specs = soil.sources()
        for name in PROPERTIES:
            measures = _HUMUS if name in _HUMUS else (name,)
            if name in self._given.left_out or specs.keys() & measures:
                continue
            wanted = [each for each in measures if each not in self._given.left_out]
            if soil.is_mapped(name):
                self._note_overruled(wanted)
            elif held := next(filter(self._holds, wanted), None):
                specs[held] = SoilSection.model_validate({held: {}}).sources()[held]
                for measure in measures:
                    self._doubtful.pop(measure, None)
        for name, spec in specs.items():
            if isinstance(spec.written, FromSamples):
                self._own[name] = self._from_table(name, spec.written, without=_FOR_CONTENTS)
        return specs

    def _from_table(
        self, name: str, entry: FromSamples, without: tuple[str, ...] = ()
    ) -> TableSpec:
        keys = _completed(entry, self._section, without)
        return validate(TableSpec, keys, f"{self._origin}: {name}")

    def _spelled_out(
        self,
        name: str,
        entry: FromSamples,
        shared: TableSpec | SamplesSection,
        without: tuple[str, ...],
    ) -> SampledSpec:
        """An error or a background, which may also be another layer of the file, with polygons."""
        return validate(SampledSpec, _completed(entry, shared, without), f"{self._origin}: {name}")

    def _as_read(self, name: str, spec: _Spec) -> _Spec:
        return spec.taken_from(self._own[name]) if name in self._own else spec

    def _holds(self, name: str) -> bool:
        """Whether the table plainly has the quantity. Columns that resemble it are remembered."""
        quantity = self._tables.quantities[name]
        if self.table.holds(quantity):
            return True
        near = self.table.resembling(quantity)
        # A single letter, like vanadium's, stands in many names that are no contents at all.
        if near and (len(name) > 1 or _names(near) & set(self.table.unknown_substances)):
            self._doubtful[name] = near
        return False

    def _note_overruled(self, names: list[str]) -> None:
        for name in names:
            if self.table.holds(quantity := self._tables.quantities[name]):
                self._notes.append(
                    f"{self._section.path}: its {quantity.title} is not used, for the soil map "
                    f"comes first. To use it, add {name} = {{}} under [soil]."
                )

    def doubts(self) -> list[str]:
        """A note on the columns that may hold a quantity, but are not used."""
        if not self._doubtful:
            return []
        columns = "; ".join(f"{name}: {listed(near)}" for name, near in self._doubtful.items())
        name, near = next(iter(self._doubtful.items()))
        section = "soil" if name in _SOIL else "contaminants"
        return [
            f"{self._section.path}: not used, for their names leave doubt ({columns}). To use "
            f'one, name it, as in {name} = {{ column = "{near[0]}" }} under [{section}].'
        ]

    def _about_places(self) -> Iterator[str]:
        section = self._section
        lacks_crs = section.crs is None and not self.table.states_crs
        if lacks_crs:
            key, flag = (
                'crs to [samples], as in crs = "EPSG:28992"',
                "--crs, as in --crs EPSG:28992",
            )
            yield (
                f"{section.path}: does not say which coordinate system it is in. Add "
                f"{flag if self._cures is Cures.FLAGS else key} for RD New, or EPSG:4326 for "
                "longitude and latitude."
            )
        try:
            if lacks_crs:  # any system will do to see whether the columns can be found
                coordinate_columns(self.table.table, CRS("EPSG:3857"), section.x, section.y)
            else:
                self.table.locations()
        except InputError as error:
            yield str(error)

    def _take_nearest(self, name: str, count: int, places: Locations) -> None:
        spec = self._own[name]
        if spec.interpolation or spec.variogram:
            return
        keys: dict[str, Any] = dict.fromkeys(KrigingKeys.model_fields)
        keys |= {"interpolation": "nearest"}
        if count == 1 and spec.max_distance is None and len(places.x) > 1:
            reach = usual_reach(in_metres(places.x, places.y, places.crs))
            keys["max_distance"] = float(f"{reach:.2g}")
        self._own[name] = spec.model_copy(update=keys)
        cure = f" To use one value everywhere, give {name} as a number." if name in _SOIL else ""
        self._notes.append(
            f"{spec.path}: {self._tables.quantities[name].title} has {counted(count, 'sample')}, "
            f"and kriging needs {FEWEST_TO_FIT}, so cells near a sample take its value.{cure}"
        )


def _completed(
    entry: FromSamples, shared: TableSpec | SamplesSection, without: tuple[str, ...]
) -> dict[str, Any]:
    """The keys of an entry, with the `shared` ones that it does not set itself."""
    if entry.interpolation == "nearest":
        without += tuple(KrigingKeys.model_fields)
    offered = shared.given(*(key for key in TableSpec.model_fields if key not in without))
    keys = offered | entry.given(*FromSamples.model_fields)
    for key in ("where", "columns"):
        if key in offered:
            keys[key] = {**offered[key], **keys[key]}
    return keys


def _names(columns: Iterable[str]) -> set[str]:
    """Each column's name, with its unit and without."""
    return {name for column in columns for name in (column, parse_header(column).name)}


def _with_points(section: SamplesSection) -> SamplesSection:
    """The section with its layer of points, if its file also has polygons."""
    names_places = bool(section.x or section.y)
    kind = kind_of(section.path, section.layer, section.data, names_places=names_places)
    if kind == "samples":
        return section
    if kind == "polygons" and not (section.layer or section.data):
        layers = layers_of(section.path).items()
        points = [name for name, layer in layers if "Point" in (layer.geometry_type or "")]
        if len(points) == 1:
            return section.model_copy(update={"layer": points[0]})
        if points:
            raise SeveralLayers(
                f"{section.path}: has the layers of points {listed(points)}. Choose one with layer."
            )
    raise InputError(
        f"{section.path}: is a {'raster' if kind == 'raster' else 'map of polygons'}, and no table "
        "of samples. Give it under [contaminants] or [soil]."
    )
