"""Choosing rows by their values."""

import unicodedata
from typing import Any

from soilrisk.errors import InputError
from soilrisk.geo.tables.cells import Cell, as_cell, as_number, as_text
from soilrisk.geo.tables.column import Column, listed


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
