"""A column of cells as people write them."""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import filterfalse, islice
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

from soilrisk.geo.tables.headers import Label

# A float is a number that the file stores as one, so that its decimal mark is beyond doubt.
Cell: TypeAlias = str | float

_ENOUGH_CELLS = 200
_MISSING = re.compile(
    r"|[-–—]+|[.?]|n[./]?[abds]\.?|n\.[gmr]\.?|n\.?v\.?t\.?|k\.a\.?|[is]\.[sd]\.?|s/d|nan|null|none"
    r"|<na>|missing|no (data|sample)|not (analy[sz]ed|measured|sampled|determined|available)"
    r"|niet (bepaald|gemeten|geanalyseerd)"
    r"|#(n/?[abvd]|[\w/¡¿]+[!?])",  # a spreadsheet's errors, in any language
    re.IGNORECASE,
)
_BELOW_LIMIT = re.compile(
    r"[<≤]=? ?[^\W\d][^\d]*|[<≤]|b\.?[dqr]\.?l\.?|[bi]l[dq]|b?lo[dq]|b\.?d\.?|n\.n\.?"
    r"|less than|kleiner (als|dan)"
    r"|(not|non)[- ]?d[eé]tect\D*|no detectad[oa]|nicht nach\D+|niet aan(getoond|toonbaar)"
    r"|(present )?(below|less than|kleiner|unter|onder|inf[eé]rieur) \D{0,20}"
    r"(d[eé]tect|quanti|report|rapportage|bestimmung|nachweis|\b(lo[dq]|m?[dr]l|bg|nwg)\b)\D*",
    re.IGNORECASE,
)
SIGNS = {"<": "<", "<=": "<", "≤": "<", ">": ">", ">=": ">", "≥": ">", "=": ""}
_SIGNED = re.compile(r"(<=|>=|[<>≤≥]|)\s*(.*)", re.DOTALL)
# Labs also write a non-detect as "0.5 U" or "ND (0.5)", and an estimate as "0.5 J".
_QUALIFIED = re.compile(
    r"<? ?(?P<undetected>[\d.,]+) ?(UJ?|ND)|(?P<estimated>[\d.,]+) ?J[-+]?"
    r"|(n\.?d\.?(?= ?[(<])|u(?= )|lt(?= )|&lt;|'<|less than|kleiner( als| dan)?"
    r"|< ?(lo[dqr]|l[dq]|m?[dr]l|bg|rg))"
    r" ?(\(<? ?(?P<bracketed>[\d.,]+)\)|<? ?(?P<after>[\d.,]+))",
    re.IGNORECASE,
)
# The commonest kind of cell, which only a decimal point can read.
_PLAIN = re.compile(r"\d{1,15}\.(\d\d?|\d{4,20})|(0|\d{4,15})\.\d{3}")
_SPACES = " \u00a0\u202f'"
_THOUSANDS = {".": "," + _SPACES, ",": "." + _SPACES}
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(([1-9]\d{{0,2}}([{groups}]\d{{3}})+|\d+)([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?"
    )
    for mark, groups in _THOUSANDS.items()
}
_TO_PYTHON = {mark: str.maketrans(mark, ".", groups) for mark, groups in _THOUSANDS.items()}


class Number(NamedTuple):
    sign: str  # "<", ">" or ""
    by_mark: dict[str, float]  # its value under each decimal mark that can read it

    @property
    def is_ambiguous(self) -> bool:
        return len(self.by_mark) > 1 and self.by_mark["."] != self.by_mark[","]


def as_number(cell: Cell) -> Number | None:
    """The ways to read a cell as a number, if there are any.

    >>> as_number("<0,2")
    Number(sign='<', by_mark={',': 0.2})
    >>> as_number("1.234").by_mark
    {'.': 1.234, ',': 1234.0}
    """
    if isinstance(cell, float):
        return Number("", {".": cell, ",": cell})
    if _PLAIN.fullmatch(cell):
        return Number("", {".": float(cell)})
    if qualified := _QUALIFIED.fullmatch(cell):
        limit = qualified["undetected"] or qualified["bracketed"] or qualified["after"]
        cell = qualified["estimated"] or f"<{limit}"
    signed = _SIGNED.fullmatch(cell.replace("−", "-").replace("＜", "<"))
    assert signed is not None
    sign, digits = signed.groups()
    by_mark = {
        mark: float(digits.translate(_TO_PYTHON[mark]))
        for mark, pattern in _NUMBER.items()
        if pattern.fullmatch(digits)
    }
    if by_mark and all(map(math.isfinite, by_mark.values())):
        return Number(SIGNS.get(sign, ""), by_mark)
    return None


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and _MISSING.fullmatch(cell) is not None


def is_below_limit(cell: Cell) -> bool:
    """Whether it says in words, as `<LOD` does, that nothing was detected."""
    return isinstance(cell, str) and _BELOW_LIMIT.fullmatch(cell) is not None


def is_nd(cell: Cell) -> bool:
    """`ND` means "no data" to some labs and "not detected" to others."""
    return isinstance(cell, str) and cell.casefold().replace(".", "").replace("/", "") == "nd"


def meaning(cell: Cell) -> Cell:
    """What is compared of a cell: its number, or else its text in one letter case.

    >>> meaning("1,0"), meaning("Top  soil.")
    (1.0, 'top soil')
    """
    if (number := as_number(cell)) and not number.sign:
        return min(number.by_mark.values(), key=abs)
    return " ".join(unicodedata.normalize("NFKC", as_text(cell)).casefold().split()).rstrip(".")


def size_of(cell: Cell) -> float:
    """The least that a cell's number can be, whatever its sign; 0 if it has none."""
    number = as_number(cell)
    return min(map(abs, number.by_mark.values())) if number else 0.0


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def plain_digits(number: float) -> str:
    """A number as text in which the point cannot be taken to part thousands.

    >>> plain_digits(0.2), plain_digits(1.234)
    ('0.2', '1.2340')
    """
    return re.sub(r"(\.\d{3})$", r"\g<1>0", f"{number:.12g}")


def as_cell(stored: Any) -> Cell:
    """A value of a workbook or an attribute table. Dates become ISO 8601 text."""
    if stored is None or stored != stored:
        return ""
    if isinstance(stored, Real) and not isinstance(stored, bool) and math.isfinite(stored):
        return float(stored)
    if isinstance(stored, datetime.datetime):
        return stored.isoformat().removesuffix("T00:00:00")
    return str(stored).strip()


@dataclass(frozen=True)
class AllCells:
    """A column's cells in every row of the file. Its parts share what follows from them."""

    cells: Sequence[Cell]

    @cached_property
    def first_cells(self) -> list[Cell]:
        """Enough of the distinct cells that say anything to tell what kind of column it is."""
        return list(islice(filterfalse(is_missing, dict.fromkeys(self.cells)), _ENOUGH_CELLS))

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most of the cells that say anything are numbers or non-detects."""
        cells = self.first_cells
        return 2 * sum(bool(as_number(cell)) or is_below_limit(cell) for cell in cells) > len(cells)

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that any of its numbers prove."""
        return proven_marks(map(as_number, set(self.cells)))


def proven_marks(numbers: Iterable[Number | None]) -> set[str]:
    return {mark for one in numbers if one and len(one.by_mark) == 1 for mark in one.by_mark}


@dataclass(frozen=True)
class Column:
    header: str  # unique in its table
    label: Label
    cells: Sequence[Cell]
    lines: Sequence[int]
    unfiltered: AllCells
    signs: Sequence[Cell] | None = None  # "<" and the like, from columns of their own
    units: Sequence[Cell] | None = None  # a unit for each row, as in a long table
    parameter: str | None = None  # in a long table, what all of these rows measure
    shows_percent: bool = False  # its cells were written or shown like "4 %"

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

    @property
    def first_cells(self) -> list[Cell]:
        return self.unfiltered.first_cells

    @property
    def is_numeric(self) -> bool:
        return self.unfiltered.is_numeric

    def with_cells(self, cells: Sequence[Cell]) -> "Column":
        return replace(self, cells=cells, unfiltered=AllCells(cells))
