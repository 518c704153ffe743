"""A lab's certificate, which has a row for each substance and a column for each sample."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from soilrisk.errors import InputError
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.samples.names import names_samples
from soilrisk.geo.samples.parts import identity
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.cells import Cells
from soilrisk.geo.tables.codes import LIMIT
from soilrisk.geo.tables.column import (
    SIGNS,
    Cell,
    Column,
    as_text,
    is_below_limit,
    is_missing,
    plain_digits,
)
from soilrisk.geo.tables.headers import (
    FILLER,
    UNIT_NAMES,
    VALUE_NAMES,
    is_coordinate,
    is_named,
    key,
    naming,
    parse_header,
    spaced,
)
from soilrisk.geo.tables.layout import is_bare_unit, is_value, name_columns, with_limit
from soilrisk.geo.tables.numbers import Notation
from soilrisk.notes import listed, routine, warning

MAX_ROWS = 20_000
_LABELS_WITHIN = 4  # columns from the left
_ROWS_TRIED = 300
# What a certificate prints beside its samples: standards, methods and corrected values.
_NO_SAMPLE = re.compile(
    r"(aw ?(2000)?|iw|tw|1 2 aw i|(mw )?(wonen|industrie)|norm|standards?|threshold|gssd|index"
    r"|\w*(streef|achtergrond|interventie|tussen|toets|grens|pruf|richt|vorsorge)(waarde|wert)\w*"
    r"|.*\b(guideline|intervention|target|screening|criteri\w+|cas|method\w*|uncertainty)\b.*"
    r"|meetonzekerheid|oordeel|toets\w*)"
)
_HEADS = (
    "analyse",
    "analysis",
    "parameter",
    "analyte",
    "stof",
    "component",
    "element",
    "determinand",
)
_DUTCH_STANDARDS = {"s", "t", "i"}


class _Line(NamedTuple):
    number: int
    cells: Sequence[Cell]

    def at(self, column: int | None) -> Cell:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


class _Entry(NamedTuple):
    cell: Cell
    unit: str
    line: int


@dataclass(frozen=True)
class _Page:
    """The rows from one heading of samples to the next."""

    lines: list[_Line]
    heading: list[_Line]  # those above the first result
    results: list[_Line]  # those of the known quantities
    label: int  # the column with the names of the substances

    def said_of(self, column: int) -> list[str]:
        return [as_text(line.at(column)) for line in self.heading if line.at(column) != ""]

    @property
    def right(self) -> range:
        return range(self.label + 1, max(len(line.cells) for line in self.results))

    @property
    def numeric(self) -> list[int]:
        return [at for at in self.right if any(_is_result(line.at(at)) for line in self.results)]

    @property
    def unit(self) -> int | None:
        for at in (*self.right, *range(self.label)):
            cells = [as_text(line.at(at)) for line in self.results if line.at(at) != ""]
            if any(is_named(text, UNIT_NAMES, FILLER) for text in self.said_of(at)) or (
                any(is_bare_unit(cell) and len(cell) > 1 for cell in cells)
                and at not in self.numeric
            ):
                return at
        return None

    @property
    def limit(self) -> int | None:
        found = (at for at in self.numeric if any(map(_says_limit, self.said_of(at)[-1:])))
        return next(found, None)

    @property
    def samples(self) -> list[int]:
        last = {at: spaced("".join(self.said_of(at)[-1:])) for at in self.numeric}
        letters = {text for text in last.values() if len(text) == 1 and text.isalpha()}
        others = letters if letters <= _DUTCH_STANDARDS else set()
        return [
            at
            for at, text in last.items()
            if not (text in others or _NO_SAMPLE.fullmatch(text) or _says_limit(text))
        ]

    def is_signs(self, column: int) -> bool:
        return column > self.label and {""} != {one.at(column) for one in self.results} <= {
            "",
            *SIGNS,
        }


def read_certificate(
    cells: Cells, path: Path, quantities: Sequence[Quantity], is_sure: bool
) -> Table | None:
    """The table with a row for each sample. None if it is no certificate, unless that `is_sure`."""
    lines = list(map(_Line, cells.lines, cells.rows)) if len(cells.rows) <= MAX_ROWS else []
    pages = list(_pages(lines, quantities))
    if not (pages and pages[0].samples and (is_sure or _is_certificate(pages, quantities))):
        if is_sure:
            raise InputError(
                f"{path}: has no column that names substances, with their results to the right of "
                "it. Leave samples_in out if each sample has a row."
            )
        return None
    samples: dict[str, dict[tuple[str, int], _Entry]] = {}
    name_lines = [_name_line(page, path) for page in pages]
    names = {
        identity(_own(page, line, at))
        for page, line in zip(pages, name_lines, strict=True)
        for at in page.samples
    }
    legend = _legend([line for line in lines if line not in name_lines], names)
    for page, name_line in zip(pages, name_lines, strict=True):
        for name, entries in _entries(page, name_line, {line.number for line in legend}):
            _add(samples, name, entries, path)
    for line in legend[1:]:
        first = next(at for at, cell in enumerate(line.cells) if cell != "")
        for at in range(first + 1, len(line.cells)):
            entry = _Entry(line.cells[at], "", line.number)
            samples[identity(line.cells[first])][as_text(legend[0].at(at)), -at] = entry
    return _table(samples, pages, name_lines[0], cells, path, has_legend=bool(legend))


def _pages(lines: list[_Line], quantities: Sequence[Quantity]) -> Iterator[_Page]:
    contaminants = [one for one in quantities if one.logarithmic]
    tried = [line for line in lines[:_ROWS_TRIED] if any(map(_is_result, line.cells[1:]))]
    counts = [len(_naming(tried, at, contaminants)) for at in range(_LABELS_WITHIN)]
    if not any(counts):
        return
    label = counts.index(max(counts))
    known = _naming(lines, label, quantities)
    is_known = [
        line.at(label) in known and any(map(_is_result, line.cells[label + 1 :])) for line in lines
    ]
    if not any(is_known):
        return
    first = is_known.index(True)
    # A later page begins where a label of the first one's heading returns.
    filled = [line for line in lines[:first] if any(map(as_text, line.cells[label + 1 :]))]
    heads = [line for line in filled if not is_value(line.at(label))]
    names = [line for line in heads if line.at(label) == "" or _opens_a_page(line, label)]
    labels = {line.at(label) for line in heads if names and line.number <= names[-1].number}
    starts, has_results = [0], False
    for at, line in enumerate(lines):
        is_head = line.at(label) in labels and any(map(as_text, line.cells[label + 1 :]))
        if is_head and has_results and any(is_known[at:]):
            starts.append(at)
        has_results = is_known[at] or (has_results and not is_head)
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        own = [at for at in range(start, end) if is_known[at]]
        if own:
            yield _Page(
                lines[start:end],
                _heading(lines[start : own[0]], label),
                [lines[at] for at in own],
                label,
            )


def _heading(above: list[_Line], label: int) -> list[_Line]:
    """The rows above the first known quantity, up to the last that heads the columns."""
    opening = [at for at, line in enumerate(above) if _opens_a_page(line, label)]
    return above[: opening[-1] + 1] if opening else above[:1]


def _opens_a_page(line: _Line, label: int) -> bool:
    texts = [as_text(cell)[:100] for cell in line.cells]
    has_unit_header = any(is_named(text, UNIT_NAMES, FILLER) for text in texts[: label + 4] if text)
    is_head = is_named(as_text(line.at(label))[:100], _HEADS, FILLER)
    is_filled = any(texts[label + 1 :])
    return is_filled and (has_unit_header or is_head or names_samples(as_text(line.at(label))))


def _naming(lines: Sequence[_Line], column: int, quantities: Sequence[Quantity]) -> set[Cell]:
    texts = list(
        {as_text(line.at(column)) for line in lines if not is_value(line.at(column))} - {""}
    )
    labels = [parse_header(text) for text in texts]
    return {texts[at] for quantity in quantities for at in naming(labels, quantity)}


def _is_result(cell: Cell) -> bool:
    return is_value(cell) or (cell not in SIGNS and is_below_limit(cell))


def _says_limit(text: str) -> bool:
    return LIMIT.search(spaced(text[:100])) is not None and not re.search(r"\d", text)


def _is_certificate(pages: list[_Page], quantities: Sequence[Quantity]) -> bool:
    """A long table repeats its substances, and a wide one has them in its header."""
    page = pages[0]
    heads = [parse_header(as_text(cell)) for line in page.heading for cell in line.cells]
    right = [parse_header(text) for at in page.right for text in page.said_of(at)]
    is_long = any(
        sum(is_coordinate(parse_header(as_text(cell))) for cell in line.cells) > 1
        and not any(map(is_value, line.cells))
        and sum(len(as_text(cell)) == 1 and as_text(cell) not in "xXyY" for cell in line.cells) < 4
        for line in page.heading
    )
    has_names = any(names_samples(as_text(line.at(page.label))) for line in page.heading)
    has_values = any(is_named(one.name, VALUE_NAMES, FILLER) for one in heads) and not has_names
    is_wide = any(naming(right, one) for one in quantities if one.logarithmic and len(one.name) > 1)
    rows = Counter((line.at(page.label), line.at(page.unit)) for line in page.results)
    has_many = len(page.samples) > 1 or has_names
    return (
        bool(page.heading)
        and has_many
        and max(rows.values()) == 1
        and not (is_long or is_wide or has_values)
    )


def _name_line(page: _Page, path: Path) -> _Line:
    """The row of the heading that gives each sample a name of its own."""
    named = [line for line in page.heading if names_samples(as_text(line.at(page.label)))]
    for line in (*named, *reversed(page.heading)):
        names = [identity(_own(page, line, at)) for at in page.samples]
        if all(names) and len(set(names)) == len(names):
            return line
    raise InputError(
        f"{path}, line {page.results[0].number}: each sample has a column, but no row above it "
        "gives each a name of its own. Add one."
    )


def _own(page: _Page, line: _Line, column: int) -> Cell:
    """A sample's cell, with the sign that stands before it in a column of its own."""
    cell = line.at(column)
    before = line.at(column - 1) if page.is_signs(column - 1) else ""
    if before in SIGNS and cell != "":
        return f"{before}{cell if isinstance(cell, str) else plain_digits(cell)}"
    return before if cell == "" and before not in SIGNS else cell


def _legend(lines: Sequence[_Line], names: set[str]) -> list[_Line]:
    """The list that describes each numbered sample, opened by its header; or else nothing."""
    firsts = [identity(next(cell for cell in line.cells if cell != "")) for line in lines]
    found = [at for at, first in enumerate(firsts) if first in names]
    found = [at for at in found if sum(cell != "" for cell in lines[at].cells) > 1]
    if not found or not found[0] or {firsts[at] for at in found} != names:
        return []
    return [lines[found[0] - 1], *(lines[at] for at in found)]


def _entries(
    page: _Page, name_line: _Line, skipped: set[int]
) -> Iterator[tuple[str, dict[tuple[str, int], _Entry]]]:
    """Each sample's cells, by the label of their row and the how-manieth with that label it is."""
    samples, unit, limit = page.samples, page.unit, page.limit
    entries: dict[int, dict[tuple[str, int], _Entry]] = {at: {} for at in samples}
    seen: Counter[str] = Counter()
    for line in page.lines:
        cells = {at: with_limit(_own(page, line, at), line.at(limit)) for at in samples}
        left = [as_text(line.at(at)) for at in (page.label, *range(samples[0])) if at != unit]
        label = "" if line is name_line else next(filter(None, left), "")
        if line.number in skipped or not any(map(as_text, cells.values())):
            continue
        if line is not name_line and (not label or is_named(label, _HEADS, FILLER)):
            continue
        own_unit = as_text(line.at(unit))
        own_unit = "" if is_missing(own_unit) or is_named(own_unit, UNIT_NAMES) else own_unit
        seen[label] += 1
        for at, cell in cells.items():
            entries[at][label, seen[label]] = _Entry(cell, own_unit, line.number)
    for at in samples:
        yield identity(_own(page, name_line, at)), entries[at]


def _add(
    samples: dict[str, dict[tuple[str, int], _Entry]],
    name: str,
    entries: dict[tuple[str, int], _Entry],
    path: Path,
) -> None:
    """A sample may go on on the next page, but one name cannot have two results."""
    known = samples.setdefault(name, {})
    for field, entry in entries.items():
        earlier = known.setdefault(field, entry)
        if earlier.cell == "":
            known[field] = entry
        elif entry.cell not in ("", earlier.cell) and _is_result(entry.cell):
            raise InputError(
                f"{path}, lines {earlier.line} and {entry.line}: sample {name!r} has two values "
                f"of {field[0]!r}. Give each sample a name of its own."
            )


def _table(
    samples: dict[str, dict[tuple[str, int], _Entry]],
    pages: list[_Page],
    name_line: _Line,
    cells: Cells,
    path: Path,
    has_legend: bool,
) -> Table:
    fields = list(dict.fromkeys(field for entries in samples.values() for field in entries))
    empty = _Entry("", "", name_line.number)
    by_field = [[entries.get(field, empty) for entries in samples.values()] for field in fields]
    own_name = as_text(name_line.at(pages[0].label))
    name = own_name if names_samples(own_name) else "No" if has_legend else "Sample"
    lines = [name_line.number] * len(samples)
    values = [[entry.cell for entry in entries] for entries in by_field]
    named = name_columns([label or name for label, _ in fields], values, lines)
    columns = list(map(_with_entries, named, by_field))
    notes = [routine("certificate", "each sample has a column, as on a lab's certificate.")]
    others = [
        page.said_of(at)[-1]
        for page in pages
        for at in page.numeric
        if at not in (*page.samples, page.limit)
    ]
    if others:
        notes.append(
            warning("no_samples", "took the columns {names} for no samples.", names=listed(others))
        )
    samples_end = pages[0].samples[0]
    around = (row for row in cells.rows if not any(map(as_text, row[samples_end:])))
    remarks = " ; ".join(as_text(cell) for row in around for cell in row if cell != "")
    notation = Notation(separator=cells.separator, columns=values)
    notes = [*cells.notes, *(note.at(path) for note in notes)]
    return Table(path, columns, lines, notation, notes, None, remarks, files=(path,))


def _with_entries(column: Column, entries: Sequence[_Entry]) -> Column:
    """The column with the lines and the units of its row on each page."""
    column = replace(column, lines=[entry.line for entry in entries])
    units = {key(entry.unit) or entry.unit: entry.unit for entry in entries if entry.unit}
    if column.label.unit or column.units or not units:
        return column
    column = replace(column, label=replace(column.label, unit=next(iter(units.values()))))
    return column if len(units) == 1 else replace(column, units=[one.unit for one in entries])
