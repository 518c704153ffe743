"""Toxicity values given in two columns, as ssdtools takes them: a left end and a right end."""

import re
from dataclasses import replace

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.column import Cell, as_number
from soilrisk.notes import counted, listed, warning

_SIDE = re.compile(r"(?<![a-z])(left|right)(?![a-z])", re.IGNORECASE)
_INFINITE = re.compile(r"[-+]?(inf(inity)?|∞)", re.IGNORECASE)


def range_columns(table: Table, header: str) -> tuple[str, str] | None:
    """The headers of the left and the right end, if this column is one of them."""
    left: str | None
    right: str | None
    if (side := _SIDE.search(header)) is None:
        left, right = None if table.find("left") else header, table.find("right")
    elif side[0].lower() == "left":
        left, right = header, table.find(_SIDE.sub("right", header), "right")
    else:
        bare = _SIDE.sub("", header)
        left, right = table.find(_SIDE.sub("left", header), "left", bare, "conc"), header
    if not left or not right or left == right:
        return None
    other = left if header == right else right
    says_anything = any(as_number(cell) or _is_infinite(cell) for cell in table.get(other).cells)
    return (left, right) if says_anything else None


def without_infinities(table: Table, header: str) -> Table:
    """The table with no value where this column has `Inf`."""
    column = table.get(header)
    cells = ["" if _is_infinite(cell) else cell for cell in column.cells]
    return table.with_column(replace(column, cells=cells))


def _is_infinite(cell: Cell) -> bool:
    return _INFINITE.fullmatch(str(cell)) is not None


def join_ends(
    table: Table, headers: tuple[str, str], left: Array, right: Array
) -> tuple[Array, Array]:
    """A value and a sign for each row. An end is open where it is NaN, or 0 on the left."""
    columns = listed(headers)
    if (is_reversed := right < left).any():
        raise InputError(
            f"{table.path}, line {table.lines[int(is_reversed.argmax())]}: {headers[1]!r} is "
            f"below {headers[0]!r}, but they are read as the ends of a range. Correct the row, "
            "or rename the column if it means something else."
        )
    left = np.where((left == 0) & (right != 0), np.nan, left)
    is_interval = (left > 0) & (left < right)
    note = warning(
        "ssd_two_columns",
        "read the columns {columns} as the ends of a range, in which Inf, 0 or no value is an "
        "open end.",
        columns=columns,
    )
    table.note(note.at(table.path))
    if is_interval.any():
        note = warning(
            "ssd_intervals",
            "the columns {columns} give an interval in {rows}, first on line {line}. Its "
            "geometric middle is fitted as if measured, so check the HC5 if intervals are wide.",
            columns=columns,
            rows=counted(int(is_interval.sum()), "row"),
            line=str(table.lines[int(is_interval.argmax())]),
        )
        table.note(note.at(table.path))
    values = np.where(is_interval, np.sqrt(np.abs(left * right)), np.fmin(left, right))
    on_left, on_right = map(table.signs, headers)
    signs = np.select(
        [is_interval, np.isnan(left), on_left != "", np.isnan(right)],
        ["", np.where(on_right == "", "<", on_right), on_left, ">"],
        on_right,
    )
    return values, signs
