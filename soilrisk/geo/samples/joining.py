"""Gives samples the places of their boreholes, which another table or other rows have."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.samples.axes import coordinate_pairs
from soilrisk.geo.samples.names import names_places, names_samples
from soilrisk.geo.samples.parts import Part, identity, parts_of
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.cells import check_cells
from soilrisk.geo.tables.column import Column, as_number, as_text, is_missing
from soilrisk.geo.tables.description import BY_CELLS, Keys, Meaning, Role
from soilrisk.geo.tables.headers import key
from soilrisk.geo.tables.table import Points
from soilrisk.notes import choice, listed, routine, stop

_MOST_OFFERED = 6
_MOST_CELLS_TRIED = 2000


@dataclass(frozen=True)
class Placed:
    """A table in which a mixed sample has a row for each of its boreholes."""

    table: Table
    results: Array  # the same number for the rows of one mixed sample
    tops: Array  # m, of a part that states its depths; else NaN
    bottoms: Array

    @classmethod
    def as_it_is(cls, table: Table) -> "Placed":
        return cls(table, np.arange(len(table)), *np.full((2, len(table)), np.nan))


def joined(table: Table, places: Table, on: str | None, name: str, keys: Keys) -> Placed:
    """The table with the columns of each row's place. Its own columns keep their names."""
    ours, theirs = _join_columns(table, places, on, name, keys)
    placed, rows = _by_part(table, ours, _rows_by_identity(places, theirs), keys)
    if (rows < 0).all():
        raise InputError(
            f"{table.path}: no {ours.header!r} occurs in {name!r}. The one has "
            f"{listed(map(as_text, ours.cells[:3]))}, and the other "
            f"{listed(map(as_text, theirs.cells[:3]))}. Give the column that both share as on, "
            "under coordinates."
        )
    table = placed.table
    taken = {key(column.header) for column in table.columns if any(map(as_text, column.cells))}
    added = [_at(one, rows, table) for one in places.columns if key(one.header) not in taken]
    replaced = {column.header for column in added}
    note = routine(
        "joined",
        "places taken from {name}, by {column}.",
        name=repr(name),
        column=repr(ours.header),
    )
    table.note(*places.notes, note.at(table.path))
    table = replace(
        table,
        columns=[*(one for one in table.columns if one.header not in replaced), *added],
        notation=replace(
            table.notation, columns=[*table.notation.columns, *places.notation.columns]
        ),
        points=_points_at(places.points, rows) if places.points else table.points,
        files=tuple(dict.fromkeys(table.files + places.files)),
    )
    return replace(placed, table=table)


def at_own_boreholes(table: Table, keys: Keys) -> Placed:
    """The table in which a row without a place takes those of the other rows that it lists."""
    axes = [table.get(header) for pair in coordinate_pairs(table) for header in pair]
    if table.points:
        has_place = ~np.isnan(table.points.x)
    elif axes and (blank := set(filter(is_missing, set(axes[0].cells)))):
        has_place = np.array([cell not in blank for cell in axes[0].cells])
    else:
        return Placed.as_it_is(table)
    if has_place.all() or not has_place.any() or keys.of(Role.PARTS).column is False:
        return Placed.as_it_is(table)
    mixed, singles = table.take(np.flatnonzero(~has_place)), table.take(np.flatnonzero(has_place))
    stated = keys.of(Role.PARTS).column
    lists = [mixed.get(stated)] if stated else [one for one in mixed.columns if not one.is_numeric]
    names = [one for one in singles.columns if not any(one.header == axis.header for axis in axes)]
    for ours, theirs in product(lists, names):
        if _lists_parts(ours, theirs) and _has_one_place(singles, theirs):
            own_rows = np.flatnonzero(has_place)
            row_of = {name: own_rows[at] for name, at in _rows_by_identity(singles, theirs).items()}
            placed, rows = _by_part(table, table.get(ours.header), row_of, keys, ~has_place)
            rows = np.where(has_place[placed.results], placed.results, rows)
            moved = placed.table
            for axis in axes:
                moved = moved.with_column(_at(axis, rows, moved))
            points = table.points and _points_at(table.points, rows)
            return replace(placed, table=replace(moved, points=points))
    return Placed.as_it_is(table)


def _by_part(
    table: Table, ours: Column, row_of: dict[str, int], keys: Keys, among: Array | None = None
) -> tuple[Placed, Array]:
    """The table with a row for each part, and the row of that part's borehole or else -1."""
    if keys.of(Role.PARTS).column is False:
        found = {cell: [Part(identity(cell))] for cell in set(ours.cells)}
    else:
        found = {cell: parts_of(cell, row_of) or [Part("")] for cell in set(ours.cells)}
    is_asked = np.ones(len(table), bool) if among is None else among
    lists = [
        found[cell] if asked else [Part("")]
        for cell, asked in zip(ours.cells, is_asked, strict=True)
    ]
    counts = list(map(len, lists))
    check_cells(sum(counts) * len(table.columns), table.path)
    results = np.repeat(np.arange(len(table)), counts)
    names, tops, bottoms = zip(*(part for parts in lists for part in parts), strict=True)
    if len(results) > len(table):
        described = table.description.adding({ours.header: Meaning(Role.PARTS, BY_CELLS)})
        table = replace(table.take(results), description=described)
    rows = np.array([row_of.get(name, -1) for name in names])
    return Placed(table, results, np.array(tops), np.array(bottoms)), rows


def _at(column: Column, rows: Array, table: Table) -> Column:
    """The column's cells in these rows, and an empty one for -1."""
    cells = [*column.cells, ""]
    units = column.units and [*column.units, ""]
    return replace(
        column,
        cells=[cells[row] for row in rows],
        units=units and [units[row] for row in rows],
        lines=table.lines,
    )


def _points_at(points: Points, rows: Array) -> Points:
    return Points(np.append(points.x, np.nan)[rows], np.append(points.y, np.nan)[rows], points.crs)


def _join_columns(
    table: Table, places: Table, on: str | None, name: str, keys: Keys
) -> tuple[Column, Column]:
    """A column of each table by which they join, if every such pair gives the same places."""
    stated = keys.of(Role.PARTS).column
    if on and (stated or table.find(on)):
        return table.get(stated or on), places.get(on)
    distinct = [one for one in places.columns if len(set(one.cells)) == len(places)]
    theirs = [places.get(on)] if on else distinct
    pairs = list(product([table.get(stated)] if stated else table.columns, theirs))
    alike = [(ours, theirs) for ours, theirs in pairs if key(ours.header) == key(theirs.header)]
    named = [pair for pair in pairs if all(map(_has_names, pair)) and _matches(*pair)]
    # Each sheet may number its own rows, so names that occur in both go before such numbers.
    shared = (
        [pair for pair in alike if not all(map(counts_rows, pair)) and _matches(*pair)]
        or [pair for pair in pairs if _lists_parts(*pair)]
        or [pair for pair in pairs if _share_names(*pair)]
        or [pair for pair in named if not pair[0].is_numeric]
        or alike
    )
    if len({_join(*pair) for pair in shared}) == 1:
        return shared[0]
    if on and not shared:
        return table.get(on), places.get(on)
    asked = stop(
        "no_join",
        "the contents and the coordinates, in {name}, are not in one table, and no one column "
        "plainly joins them. Name the column of the boreholes as on, under coordinates.",
        name=repr(name),
    )
    where = {} if keys.has_coordinates else {"layer": name}
    choices = (
        choice(
            "{ours} gives the {theirs}",
            {"coordinates": {**where, "on": theirs.header}, "columns": {"parts": ours.header}},
            ours=repr(ours.header),
            theirs=repr(theirs.header),
        )
        for ours, theirs in (shared or named)[:_MOST_OFFERED]
    )
    raise table.refusal(asked.offering(*choices))


def counts_rows(column: Column) -> bool:
    return all(identity(cell) == str(row) for row, cell in enumerate(column.cells, start=1))


def _has_names(column: Column) -> bool:
    return names_samples(column.label.name) or names_places(column.label.name)


def _names(column: Column) -> set[str]:
    return set(map(identity, set(column.cells))) - {""}


def _some_cells(column: Column) -> Sequence[Any]:
    return [cell for cell in dict.fromkeys(column.cells) if cell != ""][:_MOST_CELLS_TRIED]


def _matches(ours: Column, theirs: Column) -> bool:
    names = _names(theirs)
    return any(parts_of(cell, names) for cell in _some_cells(ours))


def _lists_parts(ours: Column, theirs: Column) -> bool:
    """Whether our cells name their rows, and some do so in a list or with depths."""
    texts = [cell for cell in _some_cells(ours) if isinstance(cell, str) and not as_number(cell)]
    names = _names(theirs) if texts else set()
    lists = [parts_of(cell, names) for cell in texts if identity(cell) not in names]
    is_plain = any(2 * sum(part.name in names for part in parts) > len(parts) for parts in lists)
    return is_plain and 2 * sum(map(bool, lists)) >= len(lists)


def _share_names(ours: Column, theirs: Column) -> bool:
    if ours.is_numeric or theirs.is_numeric:
        return False
    names = _names(ours)
    return 2 * len(names & _names(theirs)) > max(len(names), 2)


def _join(ours: Column, theirs: Column) -> tuple[tuple[int | None, ...], ...]:
    row_of = {identity(cell): row for row, cell in enumerate(theirs.cells)}
    lists = (parts_of(cell, row_of) for cell in dict.fromkeys(ours.cells))
    by_cell = dict(zip(dict.fromkeys(ours.cells), lists, strict=True))
    return tuple(tuple(row_of.get(part.name) for part in by_cell[cell]) for cell in ours.cells)


def _has_one_place(places: Table, names: Column) -> bool:
    try:
        _rows_by_identity(places, names)
    except InputError:
        return False
    return True


def _rows_by_identity(places: Table, names: Column) -> dict[str, int]:
    """A place may be listed twice, but not with other coordinates."""
    coordinates: list[Any] = [places.text(one) for pair in coordinate_pairs(places) for one in pair]
    if places.points:
        coordinates = [places.points.x.astype(str), places.points.y.astype(str)]
    coordinates = coordinates or [column.cells for column in places.columns]
    row_of: dict[str, int] = {}
    for row, cell in enumerate(names.cells):
        first = row_of.setdefault(identity(cell), row) if cell != "" else row
        if any(each[row] != each[first] for each in coordinates):
            raise InputError(
                f"{places.path}, lines {places.lines[first]} and {places.lines[row]}: "
                f"{as_text(cell)!r} has two places. Keep one, or join on another column."
            )
    return row_of
