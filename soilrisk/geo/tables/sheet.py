"""A file's rows of cells, before it is known which of them is the header."""

from dataclasses import dataclass, field
from pathlib import Path

from soilrisk.errors import InputError
from soilrisk.geo.tables.cells import Cell

MAX_BYTES = 250_000_000
MAX_CELLS = 25_000_000


@dataclass
class Sheet:
    rows: list[list[Cell]]  # none of them empty
    lines: list[int]
    separator: str | None = None
    notes: list[str] = field(default_factory=list)


def check_cells(count: int, path: Path) -> None:
    if count > MAX_CELLS:
        raise InputError(
            f"{path}: has more than {MAX_CELLS:,} cells, the limit for a table. "
            "Remove the rows and columns that are not needed."
        )
