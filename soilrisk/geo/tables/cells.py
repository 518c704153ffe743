"""The cells of a text table or a sheet, before it is known which row is the header."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from soilrisk.errors import InputError
from soilrisk.geo.tables.column import Cell
from soilrisk.notes import Note, Unsettled, choice, listed, stop

MAX_BYTES = 250_000_000
MAX_CELLS = 25_000_000
MAX_COLUMNS = 16_384  # as in a workbook


class SeveralLayers(Unsettled):
    """More than one sheet or layer of a file could be the table."""

    @classmethod
    def among(cls, names: Sequence[str], path: Path) -> "SeveralLayers":
        asked = stop(
            "several_tables", "has the tables {names}. One is read at a time.", names=listed(names)
        )
        choices = [choice("{name} is meant", {"layer": name}, name=repr(name)) for name in names]
        return cls(asked.offering(*choices).suggesting(choices[0]).at(path))


@dataclass
class Cells:
    rows: list[list[Cell]]  # none of them empty
    lines: list[int]
    separator: str | None = None
    notes: list[Note] = field(default_factory=list)
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # column, first and last line


def check_cells(count: int, path: Path) -> None:
    if count > MAX_CELLS:
        raise InputError(
            f"{path}: has more than {MAX_CELLS:,} cells, the limit for a table. "
            "Remove the rows and columns that are not needed, and stray cells far from the table."
        )


def check_columns(count: int, path: Path) -> None:
    if count > MAX_COLUMNS:
        raise InputError(
            f"{path}: has more than {MAX_COLUMNS:,} columns, the limit for a table. Put the "
            "samples in rows."
        )
