"""Choosing rows by their values, and spreading a long table's rows over columns."""

import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from soilrisk.errors import InputError
from soilrisk.geo.tables.cells import Cell, as_cell, as_number, as_text, is_missing
from soilrisk.geo.tables.column import Column, listed
from soilrisk.geo.tables.headers import parse_header


def matching_rows(column: Column, accepted: Any, origin: str) -> list[int]:
    """The rows with this value or one of these values, in any letter case; 1 is also `1,0`."""
    values = accepted if isinstance(accepted, list | tuple | set) else [accepted]
    if not values:
        raise InputError(f"{origin}: where lists no value. Give at least one.")
    meanings = {cell: _meaning(cell) for cell in dict.fromkeys(column.cells)}
    wanted = {_meaning(as_cell(value)): value for value in values}
    for meaning, value in wanted.items():
        if meaning not in meanings.values():
            raise InputError(
                f"{origin}: no row has {value!r}. Its values are {listed(map(as_text, meanings))}."
            )
    return [row for row, cell in enumerate(column.cells) if meanings[cell] in wanted]


def _meaning(cell: Cell) -> Cell:
    if (number := as_number(cell)) and not number.sign:
        return min(number.by_mark.values(), key=abs)
    return " ".join(unicodedata.normalize("NFKC", as_text(cell)).casefold().split()).rstrip(".")


def spread(
    keys: Sequence[Column], names: Column, values: Column, others: Sequence[Column]
) -> tuple[list[int], list[Column]]:
    """The first row of each combination of `keys`, and a column of `values` for each name."""
    firsts: dict[tuple[Cell, ...], int] = {}
    rows_by_name: dict[str, dict[int, int]] = {}
    spellings: dict[str, str] = {}
    faults: dict[str, str] = {}
    for row, cell in enumerate(names.cells):
        first = firsts.setdefault(tuple(column.cells[row] for column in keys), row)
        if cell == "" or is_missing(values.cells[row]):
            continue
        name = spellings.setdefault(as_text(cell).casefold(), as_text(cell))
        earlier = rows_by_name.setdefault(name, {}).setdefault(first, row)
        if (
            earlier != row
            and name not in faults
            and _reading(values, earlier) != _reading(values, row)
        ):
            faults[name] = _clash(values, others, earlier, row)
    columns = []
    for name, rows in rows_by_name.items():
        label = parse_header(name)
        columns.append(
            replace(
                values.take([rows.get(first) for first in firsts.values()]),
                header=name,
                label=replace(label, unit=label.unit or values.label.unit),
                fault=faults.get(name, values.fault),
            )
        )
    return list(firsts.values()), columns


def _reading(values: Column, row: int) -> list[Cell]:
    return [cells[row] for cells in (values.cells, values.signs, values.units) if cells]


def _clash(values: Column, others: Sequence[Column], one: int, two: int) -> str:
    differing = [
        column.header
        for column in others
        if column.header != values.header and column.cells[one] != column.cells[two]
    ]
    cure = "Remove one."
    if differing:
        cure = f"They differ in {listed(differing)}: choose with where, or remove one."
    return f"lines {values.lines[one]} and {values.lines[two]} give it two values. {cure}"
