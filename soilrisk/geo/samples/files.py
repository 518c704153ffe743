"""Opening the file of a sample table: its format, its sheet, and where its coordinates stand."""

import contextlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from soilrisk.errors import InputError
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.samples.ags import is_ags, read_ags
from soilrisk.geo.samples.axes import coordinate_pairs, geometry_column
from soilrisk.geo.samples.certificate import read_certificate
from soilrisk.geo.samples.joining import Placed, at_own_boreholes, counts_rows, joined
from soilrisk.geo.samples.sikb import is_sikb, read_sikb
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.cells import Cells, SeveralLayers
from soilrisk.geo.tables.column import as_text, is_missing
from soilrisk.geo.tables.describing import describe
from soilrisk.geo.tables.description import Keys, Role
from soilrisk.geo.tables.headers import ELEMENTS, FILLER, UNIT_NAMES, is_named, naming, spaced
from soilrisk.geo.tables.long import is_long, labels_of
from soilrisk.geo.tables.reader import layer_names, open_table, table_of_cells
from soilrisk.notes import as_keys, warning

if TYPE_CHECKING:
    from pandas import DataFrame

Cache = dict[Any, Table]
_OF_THE_SAMPLE = ("id", "labid", "sampleid", "depth")
_FEWEST_PREFIXED = 3


@dataclass(frozen=True)
class Coordinates:
    """Where the places are listed: in another file or frame, or on another sheet."""

    path: Path | None = None
    layer: str | None = None
    on: str | None = None
    data: "DataFrame | None" = None


@dataclass(frozen=True)
class SampleFile:
    path: Path
    data: "DataFrame | None"
    quantities: Sequence[Quantity]
    keys: Keys
    cache: Cache

    def open(self, coordinates: Coordinates | None) -> Placed:
        """The samples' columns, with those of their places joined on if these stand elsewhere."""
        table, keys = self._main_table(), self.keys
        if coordinates:
            path, layer = coordinates.path, coordinates.layer
            if not (path or layer):
                raise InputError(
                    f"{self.path}: coordinates says not where they are. Give layer or path."
                )
            places = self._opened(path or self.path, layer, coordinates.data)
            return joined(table, places, coordinates.on, layer or places.path.name, keys)
        has_axes = any(keys.of(role).column for role in (Role.X, Role.Y, Role.GEOMETRY))
        if self.data is None and not (has_axes or _has_places(table)):
            found = {name: one for name, one in self._all_layers().items() if _has_places(one)}
            if len(found) == 1:
                name, places = found.popitem()
                return joined(table, places, None, name, keys)
        return at_own_boreholes(table, keys)

    def _main_table(self) -> Table:
        layer = self.keys.layer
        try:
            table = self._opened(self.path, layer, self.data)
        except SeveralLayers:
            found = {
                name: one for name, one in self._all_layers().items() if self._has_contents(one)
            }
            if len(found) != 1:
                raise
            layer, table = found.popitem()
            note = warning(
                "only_table", "read {name}, its only table with contents.", name=repr(layer)
            )
            table.note(note.at(self.path))
        is_book = self.data is None and not table.points and table.notation.separator is None
        if is_book and (bare := self._without_unit(table)):
            names = layer_names(self.path)
            table = replace(
                table, remarks=" ; ".join([table.remarks, *([layer] if layer else names)])
            )
            for name, other in self._all_layers().items() if len(names) > 1 else ():
                table = _with_legend(table, bare, other, name)
        return table

    def _opened(self, path: Path, layer: str | None, data: "DataFrame | None" = None) -> Table:
        keys = self.keys
        is_main = path == self.path and layer == keys.layer
        samples_in = self._samples_in if is_main or self._samples_in == "rows" else None
        identity = (path, layer, keys.encoding, id(data), samples_in)
        if identity not in self.cache:
            if data is None and is_sikb(path):
                table = read_sikb(path)
            elif data is None and is_ags(path):
                table = read_ags(path, keys.encoding)
            else:
                table = _without_prefix(
                    open_table(path, data, layer, keys.encoding, partial(self._lay_out, samples_in))
                )
            self.cache[identity] = replace(table, spelling=as_keys)
        return replace(self.cache[identity], notes=list(self.cache[identity].notes))

    @property
    def _samples_in(self) -> str | None:
        is_long = self.keys.of(Role.PARAMETER).column or self.keys.of(Role.VALUE).column
        return self.keys.samples_in or ("rows" if is_long else None)

    def _lay_out(self, samples_in: str | None, cells: Cells, path: Path) -> Table:
        if samples_in != "rows":
            is_sure = samples_in == "columns"
            if table := read_certificate(cells, path, self.quantities, is_sure):
                return table
        return table_of_cells(cells, path)

    def _all_layers(self) -> dict[str, Table]:
        tables = {}
        for name in layer_names(self.path):
            with contextlib.suppress(InputError):  # a sheet of remarks, a layer of polygons
                tables[name] = self._opened(self.path, name)
        return tables

    def _has_contents(self, table: Table) -> bool:
        labels = [column.label for column in table.columns]
        table = replace(table, description=describe(table, self.quantities, Keys()))
        labels += labels_of(table).values() if is_long(table) else ()
        return any(naming(labels, one) for one in self.quantities if one.logarithmic)

    def _without_unit(self, table: Table) -> list[str]:
        """The headers of the quantities whose unit would have to be assumed."""
        labels = [column.label for column in table.columns]
        found = (
            table.columns[at] for one in self.quantities if one.unit for at in naming(labels, one)
        )
        return [column.header for column in found if not (column.label.unit or column.units)]


def _with_legend(table: Table, headers: Sequence[str], legend: Table, name: str) -> Table:
    """The table with the units that another sheet lists beside these headers."""
    named = (one for one in legend.columns if is_named(one.label.name, UNIT_NAMES, FILLER))
    if (units := next(named, None)) is None:
        return table
    if any(one.is_numeric and not counts_rows(one) for one in legend.columns):
        return table  # the units are those of its own limits or measurements
    stated = defaultdict(set)
    for column in legend.columns:
        for cell, unit in set(zip(column.cells, units.cells, strict=True)):
            if not is_missing(unit):
                stated[as_text(cell).casefold()].add(as_text(unit))
    note = warning("legend", "took the units that its headers lack from {name}.", name=repr(name))
    for header in headers:
        if len(found := stated[header.casefold()]) == 1:
            column, unit = table.get(header), min(found)
            table = table.with_column(replace(column, label=replace(column.label, unit=unit)))
            table.note(note.at(table.path))
    return table


def _has_places(table: Table) -> bool:
    return bool(table.points or coordinate_pairs(table) or geometry_column(table))


def _without_prefix(table: Table) -> Table:
    """`Top5_Cd` is cadmium if the sample's own number or depth has that prefix too."""
    parts = [spaced(column.label.name).split()[:2] for column in table.columns]
    pairs = [part for part in parts if len(part) == 2]
    elements = Counter(first for first, second in pairs if second in ELEMENTS)
    prefixes = {first for first, second in pairs if second in _OF_THE_SAMPLE}
    prefixes &= {first for first, count in elements.items() if count >= _FEWEST_PREFIXED}
    columns = []
    for column, part in zip(table.columns, parts, strict=True):
        if len(part) == 2 and part[0] in prefixes and part[1] in (*ELEMENTS, "ph"):
            name = column.label.name[len(part[0]) :].lstrip(" _.-")
            column = replace(column, label=replace(column.label, name=name))
        columns.append(column)
    return replace(table, columns=columns)
