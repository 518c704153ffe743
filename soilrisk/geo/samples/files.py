"""Opening the file of a sample table: which sheet it is, and where its coordinates stand."""

import contextlib
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from soilrisk.errors import InputError, Routine
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.samples import sikb
from soilrisk.geo.samples.places import coordinate_pairs
from soilrisk.geo.tables import Cures, Table
from soilrisk.geo.tables.column import Cell, Column, as_text, is_missing
from soilrisk.geo.tables.companions import UNIT_NAMES, first_named
from soilrisk.geo.tables.headers import ELEMENTS, key, naming, spaced
from soilrisk.geo.tables.long import measures
from soilrisk.geo.tables.reader import layer_names, open_table
from soilrisk.geo.tables.sheets import SeveralLayers
from soilrisk.notes import listed

if TYPE_CHECKING:
    from pandas import DataFrame

Cache = dict[Any, Any]
_OF_THE_SAMPLE = ("id", "labid", "sampleid", "depth")
_FEWEST_PREFIXED = 3


def open_samples(
    path: Path,
    data: "DataFrame | None",
    layer: str | None,
    encoding: str | None,
    coordinates: Mapping[str, Any] | None,
    quantities: Sequence[Quantity],
    axes_given: bool,
    cache: Cache | None,
) -> Table:
    """The cells of the samples, with those of their places joined on if these stand elsewhere."""
    parsed = {} if cache is None else cache

    def opened(path: Path, layer: str | None, data: "DataFrame | None" = None) -> Table:
        identity = (path, layer, encoding, id(data))
        if identity not in parsed:
            cures = Cures.SAMPLE_KEYS
            if data is None and sikb.is_sikb(path):
                table = replace(sikb.read_sikb(path), cures=cures)
            else:
                table = open_table(path, data=data, layer=layer, encoding=encoding, cures=cures)
            parsed[identity] = _without_prefix(table)
        return replace(parsed[identity], notes=list(parsed[identity].notes))

    def all_layers() -> dict[str, Table]:
        tables = {}
        for name in layer_names(path):
            with contextlib.suppress(InputError):  # a sheet of remarks, a layer of polygons
                tables[name] = opened(path, name)
        return tables

    try:
        table = opened(path, layer, data)
    except SeveralLayers:
        found = {name: one for name, one in all_layers().items() if _has_contents(one, quantities)}
        if len(found) != 1:
            raise
        name, table = found.popitem()
        table.note(f"{path}: read {name!r}, its only table with contents.")
        layer = name
    is_book = data is None and not table.points and table.notation.separator is None
    if is_book and (bare := _without_unit(table, quantities)):
        names = layer_names(path)
        table = replace(table, remarks=" ; ".join([table.remarks, *([layer] if layer else names)]))
        if len(names) > 1:
            for name, other in all_layers().items():
                table = _with_legend(table, bare, other, name)

    if coordinates:
        own_file = not (coordinates.get("path") or coordinates.get("data") is not None)
        if own_file and not coordinates.get("layer"):
            raise InputError(f"{path}: coordinates says not where they are. Give layer or path.")
        there = Path(coordinates.get("path") or (path if own_file else "coordinates"))
        places = opened(there, coordinates.get("layer"), coordinates.get("data"))
        return _joined(table, places, coordinates.get("on"), coordinates.get("layer") or there.name)
    if data is None and not (axes_given or _has_places(table)):
        found = {name: one for name, one in all_layers().items() if _has_places(one)}
        if len(found) == 1:
            name, places = found.popitem()
            return _joined(table, places, None, name)
    return table


def _has_contents(table: Table, quantities: Sequence[Quantity]) -> bool:
    try:
        return measures(table, *(one for one in quantities if one.logarithmic))
    except InputError:  # a list of parameters, without values
        return False


def _without_unit(table: Table, quantities: Sequence[Quantity]) -> list[str]:
    """The headers of the quantities whose unit would have to be assumed."""
    labels = [column.label for column in table.columns]
    found = (table.columns[at] for one in quantities if one.unit for at in naming(labels, one))
    return [column.header for column in found if not (column.label.unit or column.units)]


def _with_legend(table: Table, headers: Sequence[str], legend: Table, name: str) -> Table:
    """The table with the units that another sheet lists beside these headers."""
    if (units := first_named(legend.columns, UNIT_NAMES)) is None:
        return table
    if any(one.is_numeric and not _counts_rows(one) for one in legend.columns):
        return table  # the units are those of its own limits or measurements
    stated = defaultdict(set)
    for column in legend.columns:
        for cell, unit in set(zip(column.cells, units.cells, strict=True)):
            if not is_missing(unit):
                stated[as_text(cell).casefold()].add(as_text(unit))
    for header in headers:
        if len(found := stated[header.casefold()]) == 1:
            column, unit = table.get(header), min(found)
            table = table.with_column(replace(column, label=replace(column.label, unit=unit)))
            table.note(f"{table.path}: took the units that its headers lack from {name!r}.")
    return table


def _has_places(table: Table) -> bool:
    return bool(table.points or coordinate_pairs(table))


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


def _joined(table: Table, places: Table, on: str | None, name: str) -> Table:
    """The table with the columns of each row's place. Its own columns keep their names."""
    ours, theirs = (table.column(on), places.column(on)) if on else _shared(table, places, name)
    row_of = _rows_by_identity(places, theirs)
    rows = [row_of.get(_identity(cell)) for cell in table.get(ours).cells]
    if all(row is None for row in rows):
        raise InputError(
            f"{table.path}: no {ours!r} occurs in {name!r}. The one has "
            f"{listed(table.text(ours)[:3])}, and the other {listed(places.text(theirs)[:3])}. "
            "Give the column that both share as on, under coordinates."
        )
    table = table.keep([row is not None for row in rows], f"whose {ours!r} is not in {name!r}")
    places = places.take([row for row in rows if row is not None])
    taken = {key(column.header) for column in table.columns if any(map(as_text, column.cells))}
    added = [
        replace(one, lines=table.lines) for one in places.columns if key(one.header) not in taken
    ]
    replaced = {column.header for column in added}
    table.note(*places.notes, Routine(f"{table.path}: places taken from {name!r}, by {ours!r}."))
    return replace(
        table,
        columns=[*(one for one in table.columns if one.header not in replaced), *added],
        notation=replace(
            table.notation, columns=[*table.notation.columns, *places.notation.columns]
        ),
        points=places.points or table.points,
        files=tuple(dict.fromkeys(table.files + places.files)),
    )


def _shared(table: Table, places: Table, name: str) -> tuple[str, str]:
    """A column of each table by which they join, if every such pair gives the same places."""
    distinct = [one for one in places.columns if len(set(one.cells)) == len(places)]
    pairs = list(product(table.columns, distinct))
    alike = [(ours, theirs) for ours, theirs in pairs if key(ours.header) == key(theirs.header)]
    # Each sheet may number its own rows, so names that occur in both go before such numbers.
    shared = (
        [pair for pair in alike if not all(map(_counts_rows, pair))]
        or [pair for pair in pairs if _share_names(*pair)]
        or alike
    )
    if len({_join(*pair) for pair in shared}) != 1:
        example = shared[0][0].header if shared else "id"
        raise InputError(
            f"{table.path}: the contents and the coordinates, in {name!r}, are not in one table, "
            "and no one column plainly joins them. Name a column that both have, as in "
            f'coordinates = {{ layer = "{name}", on = "{example}" }}.'
        )
    return shared[0][0].header, shared[0][1].header


def _counts_rows(column: Column) -> bool:
    return all(_identity(cell) == str(row) for row, cell in enumerate(column.cells, start=1))


def _share_names(ours: Column, theirs: Column) -> bool:
    if ours.is_numeric or theirs.is_numeric:
        return False
    names = set(map(_identity, set(ours.cells)))
    return 2 * len(names & set(map(_identity, theirs.cells))) > max(len(names), 2)


def _join(ours: Column, theirs: Column) -> tuple[int | None, ...]:
    row_of = {_identity(cell): row for row, cell in enumerate(theirs.cells)}
    return tuple(row_of.get(_identity(cell)) for cell in ours.cells)


def _rows_by_identity(places: Table, header: str) -> dict[str, int]:
    """A place may be listed twice, but not with other coordinates."""
    coordinates: list[Any] = [places.text(one) for pair in coordinate_pairs(places) for one in pair]
    if places.points:
        coordinates = [places.points.x.astype(str), places.points.y.astype(str)]
    coordinates = coordinates or [column.cells for column in places.columns]
    row_of: dict[str, int] = {}
    for row, cell in enumerate(places.get(header).cells):
        first = row_of.setdefault(_identity(cell), row) if cell != "" else row
        if any(each[row] != each[first] for each in coordinates):
            raise InputError(
                f"{places.path}, lines {places.lines[first]} and {places.lines[row]}: "
                f"{as_text(cell)!r} has two places. Keep one, or join on another column."
            )
    return row_of


def _identity(cell: Cell) -> str:
    """007 is 7, as a spreadsheet makes it; but 1.10 is not 1.1."""
    text = as_text(cell).casefold()
    return text.lstrip("0") or "0" if text.isdigit() else text
