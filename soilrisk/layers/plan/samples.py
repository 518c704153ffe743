"""The [samples] section, spelled out: a source for all that its tables hold, and a grid."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from soilrisk.errors import InputError, require_known
from soilrisk.geo.kriging.preparation import FEWEST_TO_FIT
from soilrisk.geo.kriging.space import in_metres, usual_reach
from soilrisk.geo.samples.places import Locations
from soilrisk.geo.samples.table import SampleTable
from soilrisk.geo.tables.cells import SeveralLayers
from soilrisk.geo.tables.description import Stated
from soilrisk.geo.vectors import layers_of
from soilrisk.layers.inputs.kinds import kind_of
from soilrisk.layers.inputs.sample_grid import grid_for_samples
from soilrisk.layers.inputs.soil import SoilSection
from soilrisk.layers.inputs.specs import (
    ContaminantSpec,
    FromSamples,
    KrigingKeys,
    RasterSpec,
    SampledSpec,
    SamplesSection,
    TableSpec,
)
from soilrisk.layers.inputs.tables import TableCache
from soilrisk.layers.plan.assessment import Assessment
from soilrisk.models.soil import PROPERTIES, quantity_of
from soilrisk.notes import Note, Unsettled, as_questions, counted, listed, located, stop, warning
from soilrisk.schema import validate
from soilrisk.text import translated

_Spec = TypeVar("_Spec", bound=SampledSpec)

_FOR_CONTENTS = ("unit", "scale", "estimate", "variogram")  # these cannot fit a pH as well
_OF_THE_CONTENT = ("column", "unit", "scale", "variogram", "note")  # and not of its error
_FOR_THE_MAP = ("interpolation", "max_distance", *KrigingKeys.model_fields)
_BOREHOLE_METRES = 1.0  # a lone borehole's soil must reach its own cell, to judge its samples
_HUMUS = ("organic_matter", "organic_carbon")
SOIL = (*PROPERTIES, "organic_carbon")


class SampleInputs:
    """The tables under [samples], and the inputs that an assessment takes from them."""

    def __init__(
        self,
        assessment: Assessment,
        tables: TableCache,
        sums: Mapping[str, Sequence[str]],
        origin: str,
    ) -> None:
        """`sums` has the sums of each part that is not mapped beside one of them."""
        self._given, self._tables, self._sums, self._origin = assessment, tables, sums, origin
        self._sections = self._read_sections()
        self._own: dict[str, TableSpec] = {}  # the inputs that come from the tables
        self._notes: list[Note] = []
        self._contaminants = self._find_contaminants()
        self._soil = self._find_soil()
        self._background = {
            name: self._spelled_out(name, spec.written, self._sections, ("variogram",))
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
    def described(self) -> list[SampleTable]:
        return [self._tables.of(section) for section in self._sections]

    @property
    def notes(self) -> list[Note]:
        """What was assumed of the tables, and the questions on them as a whole."""
        notes = list(self._notes)
        for section, table in zip(self._sections, self.described, strict=True):
            # What an entry's own keys settle is no question, so only doubts come from here.
            readings = [
                self._tables.of(one, self._tables.quantities[name])
                for name, spec in self._own.items()
                for one in spec.tables
                if one.section == section.section
            ]
            is_read_apart = readings and all(one is not table for one in readings)
            found = self._tables.notes(section)
            notes += [
                one for one in found if not (is_read_apart and one.cause in _causes(table.notes))
            ]
            if unknown := table.not_assessed:
                note = warning(
                    "not_assessed",
                    "not assessed, for soilrisk does not know them: {names}.",
                    names=", ".join(unknown),
                )
                notes.append(note.at(section.path))
        if not (self._contaminants or self._given.water or self._given.mussel):
            asked = stop(
                "no_contaminant",
                "gives no contaminant under a plain name. Name one under [contaminants], as in cd "
                '= {{ column = "…" }}; if each row has one measurement, add columns = {{ parameter '
                '= "…", value = "…" }} to [samples]. The columns are {columns}.',
                columns=listed(self.described[0].table.headers),
            )
            notes.append(asked.at(self._sections[0].path))
        return notes

    def placed(self) -> Assessment:
        """The assessment with its grid, and without kriging where samples are too few for it."""
        if not self._own:
            if not self._background:
                note = warning("samples_unused", "not mapped, for every input is given.")
                self._notes += [note.at(section.path) for section in self._sections]
            return self.assessment
        name, spec = next(iter(self._own.items()))
        first = self._tables.of(spec, self._tables.quantities[name]).places
        assert first is not None
        found = {
            name: self._tables.samples(spec, self._tables.quantities[name], first.crs)
            for name, spec in self._own.items()
        }
        spots = np.unique(np.hstack([(each.x, each.y) for each in found.values()]), axis=1)
        places = Locations(spots[0], spots[1], first.crs)
        for name, samples in found.items():
            if len(samples.x) < FEWEST_TO_FIT:
                self._take_nearest(name, len(samples.x), places)
        others = [spec for name, spec in self._contaminants.items() if name not in self._own]
        has_raster = any(isinstance(spec.written, RasterSpec) for spec in others)
        if len(others) == len(self._contaminants) and has_raster:
            return self.assessment  # a map of contaminants keeps its own cells
        reach = self._sections[0].max_distance
        grid, notes = grid_for_samples(self._given.grid, places, reach, self._origin)
        self._notes += notes
        return self.assessment.model_copy(update={"grid": grid})

    def _read_sections(self) -> list[SamplesSection]:
        """Each table that can be described. One that cannot stops the run, with all the others."""
        given, named = self._given.sample_tables, self._named_columns()
        for_the_map = _keys_for_the_map(given, self._origin)
        sections, stops = [], list[Note]()
        for section in given:
            if isinstance(limits := section.detection_limit, Mapping):
                origin = f"{self._origin}: samples.detection_limit"
                require_known(origin, limits, self._tables.quantities)
            with as_questions(stops), located(section.section):
                section = _with_points(section).model_copy(update=for_the_map).knowing(named)
                self._tables.of(section)
                sections.append(section)
        if stops:
            raise Unsettled(*stops, *(note for one in sections for note in self._tables.notes(one)))
        return sections

    def _named_columns(self) -> dict[str, Stated]:
        """What the entries say of the tables' columns, so that one description serves them all."""
        given = self._given
        entries: dict[str, SampledSpec] = {**given.contaminants, **given.soil.sources()}
        entries |= {
            f"{name}_sd": one.error for name, one in given.contaminants.items() if one.error
        }
        entries |= {quantity_of("background", name): one for name, one in given.background.items()}
        named = {
            name: Stated(entry.written.column, is_optional=len(given.sample_tables) > 1)
            for name, entry in entries.items()
            if isinstance(entry.written, FromSamples) and entry.written.column
        }
        return named | dict.fromkeys(given.left_out, Stated(False))

    def _find_contaminants(self) -> dict[str, ContaminantSpec]:
        specs = dict(self._given.contaminants)
        for name in self._tables.quantities:
            if name not in (*SOIL, *specs) and self._holding(name):
                specs[name] = ContaminantSpec()
        for name in (self._sums.keys() & specs.keys()) - self._given.contaminants.keys():
            if not self._stands_without_sum(name):
                del specs[name]
        for name, spec in specs.items():
            if isinstance(spec.written, FromSamples):
                self._own[name] = self._from_tables(name, spec.written, self._holding(name))
            if spec.error and isinstance(spec.error.written, FromSamples):
                # It has the rows of the content itself.
                beside = self._own[name].tables if name in self._own else self._sections
                error = self._spelled_out(name, spec.error.written, beside, _OF_THE_CONTENT)
                specs[name] = spec.model_copy(update={"error": error})
        return specs

    def _stands_without_sum(self, part: str) -> bool:
        """Whether a sample on the map has a result for this part, and none for a sum of it."""
        sums = self._sums[part]
        return self._given.left_out.isdisjoint(sums) and any(
            table.specimens_with(part).difference(*map(table.specimens_with, sums))
            for table in self.described
        )

    def _find_soil(self) -> Mapping[str, SampledSpec]:
        soil = self._given.soil
        specs = soil.sources()
        for name in PROPERTIES:
            measures = _HUMUS if name in _HUMUS else (name,)
            if name in self._given.left_out or specs.keys() & measures:
                continue
            if (held := next(filter(self._holding, measures), None)) and soil.is_mapped(name):
                note = warning(
                    "soil_map_first",
                    "its {what} is not used for the map, for the soil map comes first. To use it, "
                    "add {name} = {{}} under [soil].",
                    what=translated(self._tables.quantities[held].title),
                    name=held,
                )
                self._notes += [note.at(section.path) for section in self._holding(held)]
            elif held:
                specs[held] = SoilSection.model_validate({held: {}}).sources()[held]
        for name, spec in specs.items():
            if isinstance(spec.written, FromSamples):
                holding = self._holding(*(_HUMUS if name == _HUMUS[0] else [name]))
                self._own[name] = self._from_tables(name, spec.written, holding, _FOR_CONTENTS)
        return specs

    def _holding(self, *names: str) -> list[SamplesSection]:
        return [one for one in self._sections if any(map(self._tables.of(one).holds, names))]

    def _from_tables(
        self,
        name: str,
        entry: FromSamples,
        sections: Sequence[SamplesSection],
        without: tuple[str, ...] = (),
    ) -> TableSpec:
        """Where no table has the quantity, the first is asked for it, and says what it has."""
        sections = sections or self._sections[:1]
        origin = f"{self._origin}: {name}"
        specs = [validate(TableSpec, _completed(entry, one, without), origin) for one in sections]
        return TableSpec.pooling(specs, sections)

    def _spelled_out(
        self,
        name: str,
        entry: FromSamples,
        shared: Sequence[TableSpec | SamplesSection],
        without: tuple[str, ...],
    ) -> SampledSpec:
        """An error or a background, which may also be another layer of the file, with polygons."""
        having = [one for one in shared if self._tables.of(one).has(entry.column or "")] or shared[
            :1
        ]
        origin = f"{self._origin}: {name}"
        first, *rest = (
            validate(SampledSpec, _completed(entry, one, without), origin) for one in having
        )
        specs = [one.source for one in (first, *rest) if isinstance(one.source, TableSpec)]
        return first.taken_from(TableSpec.pooling(specs, having)) if specs else first

    def _as_read(self, name: str, spec: _Spec) -> _Spec:
        return spec.taken_from(self._own[name]) if name in self._own else spec

    def _take_nearest(self, name: str, count: int, places: Locations) -> None:
        spec = self._own[name]
        if spec.interpolation or spec.variogram:
            return
        reach = spec.max_distance
        if count == 1 and reach is None and len(places.x) > 1:
            reach = float(f"{usual_reach(in_metres(places.x, places.y, places.crs)):.2g}")
        elif count == 1 and reach is None and name in SOIL:
            reach = self._given.grid.cell_size or _BOREHOLE_METRES
        self._own[name] = spec.by_nearest(reach)
        if count == 1 and reach is None:
            return  # its source says that it gives no map
        note = warning(
            "too_few_to_krige",
            "{what} has {samples}, and kriging needs {fewest}, so cells near a sample take its "
            "value.",
            what=translated(self._tables.quantities[name].title),
            samples=counted(count, "sample"),
            fewest=FEWEST_TO_FIT,
        )
        self._notes.append(note.at(spec.path))


def _causes(notes: Iterable[Note]) -> list[Any]:
    return [note.cause for note in notes]


def _keys_for_the_map(sections: Sequence[SamplesSection], origin: str) -> dict[str, Any]:
    """The tables make one map, so a key for that holds for them all."""
    found: dict[str, Any] = {}
    for section in sections:
        for key, value in section.given(*_FOR_THE_MAP).items():
            if found.setdefault(key, value) != value:
                raise InputError(
                    f"{origin}: samples: the tables make one map, but differ in {key}. Give one."
                )
    return found


def _completed(
    entry: FromSamples, shared: TableSpec | SamplesSection, without: tuple[str, ...]
) -> dict[str, Any]:
    """The keys of an entry, with the `shared` ones that it does not set itself."""
    if entry.interpolation == "nearest":
        without += tuple(KrigingKeys.model_fields)
    offered = shared.given(*(key for key in TableSpec.model_fields if key not in without))
    keys = offered | entry.given(*FromSamples.model_fields)
    for key in ("where", "columns", "codes"):
        if key in offered:
            keys[key] = {**offered[key], **keys[key]}
    return keys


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
            raise SeveralLayers.among(points, section.path)
    raise InputError(
        f"{section.path}: is a {'raster' if kind == 'raster' else 'map of polygons'}, and no table "
        "of samples. Give it under [contaminants] or [soil]."
    )
