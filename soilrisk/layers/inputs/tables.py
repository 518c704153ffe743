"""The tables of samples in an assessment: from their keys to measurements and points."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from pyproj import CRS

from soilrisk.errors import require_known
from soilrisk.geo.grid import Bounds
from soilrisk.geo.kriging import Fits
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.samples.files import Cache, Coordinates
from soilrisk.geo.samples.measurements import Measured, measured
from soilrisk.geo.samples.points import points
from soilrisk.geo.samples.table import SampleTable, read_sample_table
from soilrisk.geo.source import Samples, Source
from soilrisk.geo.tables.description import STATED_ROLES, Keys, Stated
from soilrisk.layers.inputs.quantities import QUANTITIES, ph_method
from soilrisk.layers.inputs.specs import THIS_QUANTITY, ColumnSpec, SamplesSection, TableSpec
from soilrisk.models.soil import ORGANIC_MATTER_PER_CARBON, ph_kcl
from soilrisk.notes import Note, Unsettled, located, routine

_AS_THEY_ARE = (
    "ignore", "codes", "prefer", "where", "decimal", "missing", "nodata", "negative_is_limit",
    "below_limit", "depth", "strays", "layer", "encoding", "samples_in",
)  # fmt: skip


class TableCache:
    """Each table is parsed once, and described once for each set of keys that it is read with."""

    def __init__(
        self,
        quantities: Mapping[str, Quantity] = QUANTITIES,
        fits: Fits | None = None,
        stamps: Mapping[Path, tuple[int, ...]] = {},
        usual_ph_method: str = "kcl",
    ) -> None:
        self.stamps = stamps  # of the assessment's files, from before any was read
        self.quantities = quantities  # all that a table may hold
        self.fits = fits or Fits()
        self.usual_ph_method = usual_ph_method  # that of a pH which states none
        self.interpolated: dict[tuple[int, str], Source] = {}  # by spec's id and quantity
        self._files: Cache = {}
        self._tables: dict[str, SampleTable] = {}
        self._measured: dict[tuple[Any, ...], Measured] = {}
        self._first: dict[tuple[Any, ...], SampleTable] = {}

    @property
    def described(self) -> list[SampleTable]:
        """The first description of each table that has been read."""
        return list(self._first.values())

    def of(self, spec: TableSpec | SamplesSection, quantity: Quantity | None = None) -> SampleTable:
        keys, quantities = self._keys(spec, quantity), dict(self.quantities)
        if quantity and quantity.name not in quantities:
            quantities = {quantity.name: quantity} | ({} if quantity.own_rows else quantities)
        key = repr((spec.path, keys, spec.coordinates, list(quantities)))
        if key not in self._tables:
            given = spec.coordinates
            coordinates = (
                Coordinates(given.path, given.layer, given.on, given.content) if given else None
            )
            with located(spec.section):
                self._tables[key] = read_sample_table(
                    spec.path,
                    quantities.values(),
                    keys,
                    data=spec.content,
                    coordinates=coordinates,
                    cache=self._files,
                )
            own = spec.section if spec.section[:1] == ("samples",) else ()
            self._first.setdefault((spec.path, spec.layer, own), self._tables[key])
        return self._tables[key]

    def notes(
        self, spec: TableSpec | SamplesSection, quantity: Quantity | None = None
    ) -> list[Note]:
        """What holds for the whole table, and the doubts on this quantity or else on all."""
        table = self.of(spec, quantity)
        doubts = table.description.doubts
        own = doubts.get(quantity.name, ()) if quantity else sum(doubts.values(), ())
        return [note.but(section=spec.section) for note in (*table.notes, *own)]

    def measured(self, spec: TableSpec, quantity: Quantity) -> list[Measured]:
        """The quantity in each of the spec's tables, on one scale."""
        found = [self.read(one, quantity) for one in spec.tables]
        return _on_one_ph_scale(found, self.usual_ph_method) if quantity.name == "ph" else found

    def samples(
        self, spec: TableSpec, quantity: Quantity, crs: CRS, near: Bounds | None = None
    ) -> Samples:
        notes = [note for one in spec.tables for note in self.notes(one, quantity)]
        if any(note.severity == "stop" for note in notes):
            raise Unsettled(*notes)
        samples = points(self.measured(spec, quantity), crs, near, spec.within)
        notes = list(dict.fromkeys([*notes, *samples.about.notes]))
        return replace(samples, about=replace(samples.about, notes=tuple(notes)))

    def read(self, spec: TableSpec, quantity: Quantity) -> Measured:
        table = self.of(spec, quantity)
        if (
            key := (table, quantity.name, spec.unit, spec.scale, spec.section)
        ) not in self._measured:
            is_carbon = quantity.name == "organic_matter" and not table.holds(quantity.name)
            with located(spec.section):
                if is_carbon and spec.is_pooled and table.holds("organic_carbon"):
                    found = as_organic_matter(measured(table, QUANTITIES["organic_carbon"]))
                else:
                    found = measured(table, quantity, spec.unit, spec.scale)
            notes = tuple(note.but(section=spec.section) for note in found.notes)
            self._measured[key] = replace(found, notes=notes)
        return self._measured[key]

    def _keys(self, spec: TableSpec | SamplesSection, quantity: Quantity | None) -> Keys:
        own = [quantity.name] if quantity else []
        given = spec.columns or {}
        require_known(
            f"{spec.path}: columns", given, [*map(str, STATED_ROLES), *self.quantities, *own]
        )
        columns = {name: _stated(entry) for name, entry in given.items()}
        named = {"x": spec.x, "y": spec.y} | dict.fromkeys(own, spec.column)
        named_here = {name: Stated(column) for name, column in named.items() if column}
        for name, stated in (named_here | dict(spec.named_elsewhere)).items():
            earlier = columns.get(name, Stated())
            if earlier.column is None or stated.column is False:
                columns[name] = replace(
                    earlier, column=stated.column, is_optional=stated.is_optional
                )
        limits = dict(spec.detection_limit or {})
        return Keys(
            columns=dict(sorted(columns.items())),
            crs=None if spec.crs is None else str(spec.crs),
            detection_limit=dict.fromkeys(own, limits[THIS_QUANTITY])
            if THIS_QUANTITY in limits
            else limits,
            **spec.given(*_AS_THEY_ARE),
        )


def _stated(entry: str | Literal[False] | ColumnSpec) -> Stated:
    return Stated(**entry.model_dump()) if isinstance(entry, ColumnSpec) else Stated(entry)


def _converted(found: Measured, convert: Callable[[Any], Any], column: str, note: Note) -> Measured:
    results = found.results.assign(taken=convert(found.results["taken"]))
    notes = (*found.notes, note.at(found.source.table.path))
    return replace(found, results=results, notes=notes, details={**found.details, "column": column})


def as_organic_matter(carbon: Measured) -> Measured:
    note = routine(
        "carbon_converted",
        "organic matter is taken as {factor} × organic carbon, and at most 100 %.",
        factor=ORGANIC_MATTER_PER_CARBON,
    )
    column = carbon.details["column"]
    return _converted(
        carbon, lambda c: (c * ORGANIC_MATTER_PER_CARBON).clip(upper=100), column, note
    )


def as_ph_kcl(found: Measured, usual: str) -> Measured:
    """By the method that its column names; without one, by the `usual` method."""
    method = ph_method(found.details["column"]) or usual
    note = routine("ph_pooled", "pH in {method} is pooled as pH-KCl.", method=method)
    return _converted(found, lambda ph: ph_kcl(ph, method), "pH-KCl", note)


def _on_one_ph_scale(found: Sequence[Measured], usual: str) -> list[Measured]:
    methods = {ph_method(one.details["column"]) for one in found}
    return [as_ph_kcl(one, usual) for one in found] if len(methods) > 1 else list(found)
