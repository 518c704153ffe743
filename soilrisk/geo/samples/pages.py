"""The pages of a lab's certificate, and which of their columns are samples."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from soilrisk.geo.quantity import Quantity
from soilrisk.geo.samples.names import names_samples
from soilrisk.geo.tables.codes import LIMIT
from soilrisk.geo.tables.column import SIGNS, Cell, as_text, is_below_limit, plain_digits
from soilrisk.geo.tables.headers import FILLER, UNIT_NAMES, is_named, naming, parse_header, spaced
from soilrisk.geo.tables.layout import is_bare_unit, is_value

_LABELS_WITHIN = 4  # columns from the left
_ROWS_TRIED = 300
_HEADS = (
    "analyse", "analysis", "parameter", "analyte", "stof", "component", "element", "determinand",
)  # fmt: skip
# What a certificate prints beside its samples: standards, methods, corrected values and summaries.
_NO_SAMPLE = re.compile(
    r"aw ?(2000)?|iw|tw|1 2 aw i|(mw |klasse |maximale waarde )?(wonen|industrie)|norm|standards?"
    r"|\w*(streef|achtergrond|interventie|tussen|toets|grens|grenz|pruf|richt|vorsorge|ma[sß]+nahmen"
    r"|zuordnungs)(waarde|wert).*|(.* )?(intervention|target|screening|trigger)( (value|level).*)?"
    r"|.*\b(guideline|threshold|criteri\w+|cas|method\w*|verfahren|uncertainty|s4uls?|c4sls?|gac)\b.*"
    r"|gssd|index|(gestandaardiseerd|gecorrigeerd).*|meetonzekerheid|messunsicherheit|oordeel"
    r"|toets\w*|mean|average|gemiddelde?|mittelwert|mediaa?n|m(in|ax)(imum)?"
)
_DUTCH_STANDARDS = {"s", "t", "i"}
_NUMBER_WITH_MARK = re.compile(r"[<>]? ?\d[\d.,]* ?\D{1,3}")


class Line(NamedTuple):
    number: int
    cells: Sequence[Cell]

    def at(self, column: int | None) -> Cell:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    def text(self, column: int | None) -> str:
        return as_text(self.at(column))[:300]

    @property
    def filled(self) -> list[int]:
        return [at for at, cell in enumerate(self.cells) if cell != ""]


@dataclass(frozen=True)
class Page:
    """The rows from one heading of samples to the next."""

    lines: list[Line]
    results: list[Line]  # those of the known quantities
    above: list[Line]  # the others, down to the first contaminant
    label: int  # the column with the names of the substances

    @cached_property
    def numeric(self) -> list[int]:
        """The columns with results, and the named ones that have only a place or other numbers."""
        heads = [line for line in self.above if is_header(line, self.label)]
        start = heads[0].number if heads else self.results[0].number
        body = [line for line in self.lines if line.number >= start and line not in heads]
        named = {at for line in heads or self.above for at in line.filled}
        found = {at for line in self.results for at in line.filled if is_value(line.at(at))}
        found |= named & {at for line in body for at in line.filled if self._has(line, at)}
        return sorted(at for at in found if at > self.label)

    def _has(self, line: Line, column: int) -> bool:
        """What is said of the only sample may stand above the units, or anywhere."""
        is_aside = len(line.filled) == 2 and line in self.above
        return not is_aside and is_result(line.at(column))

    @cached_property
    def headers(self) -> list[Line]:
        """The rows that head the columns, unlike those of the project, a date or a depth."""
        full = [line for line in self.above if all(line.at(at) != "" for at in self.numeric)]
        heads = [line for line in self.above if is_header(line, self.label)]
        return heads or full[:1]

    @cached_property
    def unit(self) -> int | None:
        for at in sorted({at for line in self.results for at in line.filled} - {self.label}):
            cells = [line.text(at) for line in self.results]
            has_units = any(len(cell) > 1 and is_bare_unit(cell) for cell in cells)
            if at not in self.numeric and (has_units or any(map(_says_unit, self.said_of(at)))):
                return at
        return None

    @cached_property
    def limit(self) -> int | None:
        return next((at for at in self.numeric if any(map(_says_limit, self.said_of(at)))), None)

    @cached_property
    def samples(self) -> list[int]:
        said = {at: set(map(spaced, self.said_of(at))) for at in self.numeric}
        letters = {text for own in said.values() for text in own if re.fullmatch("[a-z]", text)}
        standards = letters if letters <= _DUTCH_STANDARDS else set()
        return [
            at
            for at, own in said.items()
            if not any(one in standards or _NO_SAMPLE.fullmatch(one) for one in own)
            and not any(map(_says_limit, own))
        ]

    def said_of(self, column: int) -> list[str]:
        return [line.text(column) for line in self.headers if line.at(column) != ""]

    def title(self, line: Line) -> str:
        """What a row is of, which may stand in any column before the samples."""
        columns = (at for at in (self.label, *range(self.samples[0])) if at != self.unit)
        return next(filter(None, map(line.text, columns)), line.text(self.unit))

    def cell(self, line: Line, column: int) -> Cell:
        """A sample's cell, with the sign that stands before it in a column of its own."""
        cell, before = line.at(column), line.at(column - 1) if column - 1 in self._signs else ""
        if before in SIGNS and cell != "":
            return f"{before}{cell if isinstance(cell, str) else plain_digits(cell)}"
        if len(self.samples) == 1 and len(line.filled) == 2 and line in self.above:
            return line.at(line.filled[1])  # what is said of the only sample may stand anywhere
        return before if cell == "" else cell

    @cached_property
    def _signs(self) -> set[int]:
        before = {at - 1: {line.at(at - 1) for line in self.results} for at in self.numeric}
        return {at for at, cells in before.items() if {""} != cells <= {"", *SIGNS}}


def label_column(lines: Sequence[Line], quantities: Sequence[Quantity]) -> int | None:
    """The column that names the most contaminants, with results to the right of them."""
    contaminants = [one for one in quantities if one.logarithmic]
    counts = [len(_results(lines[:_ROWS_TRIED], at, contaminants)) for at in range(_LABELS_WITHIN)]
    return counts.index(max(counts)) if any(counts) else None


def pages_of(lines: list[Line], label: int, quantities: Sequence[Quantity]) -> Iterator[Page]:
    known = _results(lines, label, quantities)
    contaminants = _results(lines, label, [one for one in quantities if one.logarithmic])
    for start, end in pairwise([0, *_page_breaks(lines, label, known), len(lines)]):
        own = lines[start:end]
        if results := [line for line in own if line.number in known]:
            first = next((line for line in results if line.number in contaminants), results[0])
            above = [line for line in own[: own.index(first)] if line.number not in known]
            yield Page(own, results, above, label)


def is_result(cell: Cell) -> bool:
    is_marked = _NUMBER_WITH_MARK.fullmatch(as_text(cell)[:60]) is not None
    return is_value(cell) or is_marked or (cell not in SIGNS and is_below_limit(cell))


def _results(lines: Sequence[Line], label: int, quantities: Sequence[Quantity]) -> set[int]:
    """The numbers of the rows that name one of the quantities, and have a result."""
    texts = list({line.text(label) for line in lines if not is_value(line.at(label))} - {""})
    labels = [parse_header(text) for text in texts]
    known = {texts[at] for quantity in quantities for at in naming(labels, quantity)}
    named = (line for line in lines if line.text(label) in known)
    return {line.number for line in named if any(map(is_result, line.cells[label + 1 :]))}


def _page_breaks(lines: list[Line], label: int, known: set[int]) -> Iterator[int]:
    """A later page begins where a row of the first one's heading returns."""

    def opening(line: Line) -> str | None:
        if is_header(line, label) and not any(map(as_text, line.cells[: label + 1])):
            return ""
        return line.text(line.filled[0]) if len(line.filled) > 1 else None

    first, last = min(known, default=0), max(known, default=0)
    above = [line for line in lines if line.number < first]
    end = max((at for at, line in enumerate(above) if is_header(line, label)), default=0)
    heading = set(map(opening, above[: end + 1])) - {None}
    has_results = False
    for at, line in enumerate(lines):
        if line.number in known:
            has_results = True
        elif has_results and line.number < last and opening(line) in heading:
            has_results = False
            yield at


def is_header(line: Line, label: int) -> bool:
    right = [line.text(at) for at in line.filled if at > label]
    texts = [line.text(at) for at in line.filled if at <= label + _LABELS_WITHIN]
    if len(right) == len(line.filled):  # names need no label
        return any(re.match(r"[^\W\d]|\d+$", text) for text in right)
    is_head = is_named(line.text(label), _HEADS, FILLER)
    return bool(right) and (is_head or any(_says_unit(one) or names_samples(one) for one in texts))


def _says_unit(text: str) -> bool:
    return is_named(text, UNIT_NAMES, FILLER)


def _says_limit(text: str) -> bool:
    return LIMIT.search(spaced(text)) is not None and not re.search(r"\d", text)
