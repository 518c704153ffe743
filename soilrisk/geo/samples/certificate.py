"""A lab's certificate, which has a row for each substance and a column for each sample."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from soilrisk.errors import InputError
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.samples.names import names_places, names_samples
from soilrisk.geo.samples.pages import Line, Page, is_header, is_result, label_column, pages_of
from soilrisk.geo.samples.parts import identity
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.cells import Cells, check_cells
from soilrisk.geo.tables.column import Cell, Column, as_text, is_missing
from soilrisk.geo.tables.headers import (
    FILLER,
    VALUE_NAMES,
    is_coordinate,
    is_named,
    naming,
    parse_header,
)
from soilrisk.geo.tables.layout import is_bare_unit, name_columns, with_limit
from soilrisk.geo.tables.numbers import Notation
from soilrisk.geo.tables.status import is_no_soil_sample
from soilrisk.notes import Note, listed, routine, warning

MAX_ROWS = 20_000
_DEPTH = ("depth", "diepte", "traject", "tiefe")
_NUMBER = ("nr", "no", "nummer", "number")


class _Entry(NamedTuple):
    cell: Cell
    line: int
    unit: str = ""


_Sample = dict[tuple[str, int], _Entry]  # by the title of the row, and which of that title it is


def read_certificate(
    cells: Cells, path: Path, quantities: Sequence[Quantity], is_sure: bool
) -> Table | None:
    """The table with a row for each sample. None if it is no certificate, unless that `is_sure`."""
    lines = list(map(Line, cells.lines, cells.rows)) if len(cells.rows) <= MAX_ROWS else []
    pages: list[Page] = []
    if (label := label_column(lines, quantities)) is not None:
        legend = list(_legend(lines, label))
        taken = {line.number for pair in legend for line in pair}
        rest = [line for line in lines if line.number not in taken]
        pages = [page for page in pages_of(rest, label, quantities) if page.samples]
    if not pages and is_sure:
        raise InputError(
            f"{path}: has no column that names substances, with their results to the right of "
            "it. Leave samples_in out if each sample has a row."
        )
    if not (is_sure or (pages and _is_certificate(pages[0], quantities))):
        return None
    samples = _samples(pages, _described(legend, path), path)
    columns = _columns(samples, path)
    notation = Notation(separator=cells.separator, columns=[one.cells for one in columns])
    notes = [*cells.notes, *(note.at(path) for note in _notes(pages))]
    titles = (line for line in lines if max(line.filled) < pages[0].samples[0])
    remarks = " ; ".join(line.text(at) for line in titles for at in line.filled)
    return Table(path, columns, columns[0].lines, notation, notes, None, remarks, files=(path,))


def _is_certificate(page: Page, quantities: Sequence[Quantity]) -> bool:
    """A wide table has its substances in its header; a long one repeats them, or heads its rows."""
    contaminants = [one for one in quantities if one.logarithmic]
    heads = [parse_header(line.text(at)) for line in page.above for at in line.filled[1:]]
    heads = [head for head in heads if len(head.name) > 1]
    if not page.headers or any(naming(heads, one) for one in contaminants):
        return False
    if any(_heads_a_long_table(page, line) for line in page.above):
        return False
    if any(names_samples(page.title(line)) for line in page.above):
        return True
    rows = [(title, unit) for line, title, unit in _rows(page) if line in page.results]
    has_values = any(is_named(head.name, VALUE_NAMES, FILLER) for head in heads)
    is_plain = len(page.samples) > 1 or page.unit is not None
    return is_plain and not has_values and len(set(rows)) == len(rows)


def _heads_a_long_table(page: Page, line: Line) -> bool:
    """Such a row has the header of the substances, and that of their sample, place or depth."""
    own = [at for at in line.filled if all(one.at(at) != "" for one in page.results)]
    texts = {line.text(at) for at in own if at != page.label}
    has_place = sum(is_coordinate(parse_header(text)) for text in texts) > 1
    has_name = any(names_samples(text) or names_places(text) for text in texts)
    has_depth = any(is_named(parse_header(text).name, _DEPTH) for text in texts)
    return page.label in own and (has_place or has_name or has_depth)


def _legend(lines: list[Line], label: int) -> Iterator[tuple[Line, Line]]:
    """The rows that describe the numbered samples, above or below the results, and their header."""
    headers = (line for line in lines if is_header(line, label))
    names = {identity(cell) for line in headers for cell in line.cells[label + 1 :]}

    def describes(line: Line) -> bool:
        first, *others = line.filled
        return bool(others) and first <= label and identity(line.at(first)) in names

    for at, header in enumerate(lines):
        first = header.text(header.filled[0])
        if len(header.filled) > 1 and (names_samples(first) or is_named(first, _NUMBER)):
            rows = list(takewhile(describes, lines[at + 1 :]))
            yield from ((header, line) for line in rows)


def _described(legend: list[tuple[Line, Line]], path: Path) -> dict[str, _Sample]:
    """What the legend says of each sample, by its number."""
    found: dict[str, _Sample] = defaultdict(dict)
    for header, line in legend:
        first, *others = line.filled
        for at in others:
            entry = _Entry(line.at(at), line.number)
            earlier = found[identity(line.at(first))].setdefault((header.text(at), 1), entry)
            if earlier.cell != entry.cell:
                raise InputError(
                    f"{path}, lines {earlier.line} and {line.number}: two samples are called "
                    f"{line.text(first)!r}. Give each certificate a file of its own."
                )
    return found


def _samples(pages: list[Page], legend: dict[str, _Sample], path: Path) -> list[_Sample]:
    """A sample goes on on a later page, unless that has other values under the same name."""
    found: dict[tuple[str, int], _Sample] = {}
    first_title = pages[0].title(_name_line(pages[0], path))
    title = first_title if names_samples(first_title) else "No" if legend else "Sample"
    for page in pages:
        names, seen = _name_line(page, path), Counter[str]()
        rows = [row for row in _rows(page) if row[0] is not names]
        for at in page.samples:
            name = page.cell(names, at)
            sample = {(title, 0): _Entry(name, names.number), **_entries(page, rows, at)}
            for header in page.headers:
                sample |= legend.get(identity(page.cell(header, at)), {})
            seen[own := identity(name)] += 1
            while _contradicts(sample, found.get((own, seen[own]), {})):
                seen[own] += 1
            found[own, seen[own]] = sample | found.get((own, seen[own]), {})
    return list(found.values())


def _name_line(page: Page, path: Path) -> Line:
    """The row that names every sample, and best of all each by a name of its own."""

    def rank(line: Line) -> tuple[int, bool]:
        names = {identity(page.cell(line, at)) for at in page.samples}
        return len(names), names_samples(page.title(line))

    lines = [line for line in page.headers if all(page.cell(line, at) != "" for at in page.samples)]
    if not lines:
        raise InputError(
            f"{path}, line {page.results[0].number}: each sample has a column, but no row above it "
            "gives each a name. Add one."
        )
    return max(lines, key=rank)


def _rows(page: Page) -> Iterator[tuple[Line, str, str]]:
    """The rows that tell of the samples, each with its title and its unit."""
    start, group = page.headers[0].number if page.headers else 0, ""
    for line in page.lines:
        title, unit = page.title(line), line.text(page.unit)
        filled = [page.cell(line, at) != "" for at in page.samples]
        if line.number > start and len(line.filled) == 1:
            group = title if is_no_soil_sample(title) else ""
        elif title and (all(filled) if line.number < start else any(filled)):
            has_unit = not is_missing(unit) and (is_bare_unit(unit) or line not in page.above)
            # Under "Leaching", cadmium is no content of the soil, even in mg/kg.
            title = f"{group}: {title}" if group and has_unit else title
            yield line, title, unit if has_unit else ""


def _entries(page: Page, rows: list[tuple[Line, str, str]], column: int) -> _Sample:
    found, seen = {}, Counter[str]()
    for line, title, unit in rows:
        seen[title] += 1
        if (cell := with_limit(page.cell(line, column), line.at(page.limit))) != "":
            found[title, seen[title]] = _Entry(cell, line.number, unit)
    return found


def _contradicts(one: _Sample, other: _Sample) -> bool:
    pairs = ((one[field].cell, other[field].cell) for field in one.keys() & other.keys())
    return any(identity(own) != identity(its) and is_result(own) for own, its in pairs)


def _columns(samples: list[_Sample], path: Path) -> list[Column]:
    fields = list(dict.fromkeys(field for sample in samples for field in sample))
    check_cells(len(fields) * len(samples), path)
    lines = [sample[fields[0]].line for sample in samples]
    entries = [
        [sample.get(field, _Entry("", line)) for sample, line in zip(samples, lines, strict=True)]
        for field in fields
    ]
    cells = [[entry.cell for entry in own] for own in entries]
    named = name_columns([title for title, _ in fields], cells, lines)
    return list(map(_with_entries, named, entries))


def _with_entries(column: Column, entries: Sequence[_Entry]) -> Column:
    """The column with the lines and the units of its row on each page."""
    column = replace(column, lines=[entry.line for entry in entries])
    units = list(dict.fromkeys(entry.unit for entry in entries if entry.unit))
    if column.label.unit or column.units or not units:
        return column
    if len(units) > 1:
        return replace(column, units=[entry.unit for entry in entries])
    return replace(column, label=replace(column.label, unit=units[0]))


def _notes(pages: list[Page]) -> Iterator[Note]:
    yield routine("certificate", "each sample has a column, as on a lab's certificate.")
    others = {
        as_text(page.said_of(at)[-1]): None
        for page in pages
        for at in page.numeric
        if at not in (*page.samples, page.limit)
    }
    if others:
        yield warning(
            "no_samples", "took the columns {names} for no samples.", names=listed(others)
        )
