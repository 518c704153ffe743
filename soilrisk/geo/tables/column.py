"""A column of cells, with all that is needed to read them and to point at one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from soilrisk.geo.tables.cells import Cell
from soilrisk.geo.tables.headers import Label

MOST_LISTED = 12


@dataclass(frozen=True)
class Column:
    header: str  # unique in its table
    label: Label
    cells: Sequence[Cell]
    lines: Sequence[int]
    unfiltered: Sequence[Cell]  # every row of the file has a say in the decimal mark
    signs: Sequence[Cell] | None = None  # "<" from a column of its own
    units: Sequence[Cell] | None = None  # a unit for each row, as in a long table
    fault: str | None = None  # why it cannot be read; harmless until it is needed

    def take(self, rows: Sequence[int]) -> "Column":
        def pick(cells: Sequence[Cell]) -> list[Cell]:
            return [cells[row] for row in rows]

        return replace(
            self,
            cells=pick(self.cells),
            lines=[self.lines[row] for row in rows],
            signs=self.signs and pick(self.signs),
            units=self.units and pick(self.units),
        )


def listed(names: Iterable[str]) -> str:
    """The distinct names, for a message.

    >>> listed(["a", "b", "a"])
    "'a', 'b'"
    """
    distinct = list(dict.fromkeys(names))
    shown = ", ".join(repr(name[:60]) for name in distinct[:MOST_LISTED])
    rest = len(distinct) - MOST_LISTED
    return f"{shown} and {rest:,} more" if rest > 0 else shown


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
