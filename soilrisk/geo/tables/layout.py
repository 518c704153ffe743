"""Finding the table in a sheet: its header, its units, and the rows that are not data."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, repeat, zip_longest
from pathlib import Path

from soilrisk.errors import InputError
from soilrisk.geo.tables.cells import Cells
from soilrisk.geo.tables.column import (
    SIGNS,
    AllCells,
    Cell,
    Column,
    as_number,
    as_text,
    is_below_limit,
    is_missing,
    plain_digits,
)
from soilrisk.geo.tables.headers import is_unit, key, parse_header
from soilrisk.notes import Note, counted, warning

_ROWS_SEARCHED = 200
_SUMMARY = re.compile(
    r"(grand|eind)?totaa?l|s[ou]m|mean|average|gemiddelde?|mediaa?n|m(in|ax)(imum)?|stdev|count|aantal"
    r"|mittelwert|moyenne|promedio|mediane|standa+rd(dev|abw|afw)[a-z]*|stddev|ecarttype"
)
_ROWS_OF_HEADING = 6  # methods, limits, units and the like, beside the header
_LIMIT_ROW = re.compile(
    r"lo[dqr]|[ml]dl|(lower|method)?(detection|reporting)limits?|limitof(detection|reporting)"
    r"|(rapportage|detectie)grens|(bestimmungs|nachweis)grenze"
)
Row = Sequence[Cell]


def find_columns(sheet: Cells, path: Path) -> tuple[list[Column], str, list[Note]]:
    """The sheet's columns, the titles and footnotes around them, and notes on what was left out."""
    rows, lines = sheet.rows, sheet.lines
    if not rows:
        raise InputError(f"{path}: is empty. Give a table with a header and rows of values.")
    numeric = _numeric_columns(rows[:_ROWS_SEARCHED])
    top = _header_row(rows[:_ROWS_SEARCHED], lines, numeric)
    header, below = _whole_header(rows, top, numeric)
    if all(as_number(cell) or cell == "" for cell in header):
        raise InputError(f"{path}: has no header. Add a first line that names the columns.")
    unit_row = _unit_row(rows, top, below, numeric)
    first = below + (unit_row == below)
    end = _end_of_data(rows, first, numeric)
    body = [at for at in range(first, end) if at != unit_row]
    data = [at for at in body if rows[at] != rows[top]]
    if not data:
        raise InputError(f"{path}: has a header but no rows of values. Is this the right file?")

    for at in body[:-1]:
        is_block = rows[at] == rows[top] and _is_unit_row(rows[at + 1], numeric)
        if is_block and (unit_row is None or rows[at + 1] != rows[unit_row]):
            raise InputError(
                f"{path}, line {lines[at + 1]}: gives other units than the first header. Bring "
                "all rows to the same units, or give each its unit in a column."
            )
    _fill_merged(sheet, first)
    notes = _check_widths([rows[at] for at in data], [lines[at] for at in data], len(header), path)
    if top:
        skipped = warning(
            "header_line",
            "took line {line} as the header, and skipped what is above it.",
            line=str(lines[top]),
        )
        notes.append(skipped)
    if repeats := len(body) - len(data):
        count = counted(repeats, "repeat")
        notes.append(warning("header_repeats", "skipped {count} of the header.", count=count))
    if end < len(rows):
        line = str(lines[end])
        notes.append(
            warning("footer", "skipped the totals or remarks from line {line} on.", line=line)
        )
    limit_row = next((at for at in data[:-1][:4] if _is_limit_row(rows[at])), None)
    if limit_row is not None:
        data.remove(limit_row)
        line = str(lines[limit_row])
        notes.append(warning("limits_line", "took line {line} as the detection limits.", line=line))
        for at in data:
            rows[at] = [*map(with_limit, rows[at], chain(rows[limit_row], repeat("")))]
    cells = list(zip_longest(*(rows[at] for at in data), fillvalue=""))
    cells += [("",) * len(data)] * (len(header) - len(cells))
    header = _over_two_cells(header, cells)
    columns = name_columns(header, cells[: len(header)], [lines[at] for at in data])
    if unit_row is not None:
        columns = _with_units(columns, rows[unit_row], numeric)
    # A unit above the header may span the columns to its right, so it stays among the titles.
    around = (rows[at] for at in (*range(top), *range(end, len(rows))))
    remarks = " ; ".join(as_text(cell) for row in around for cell in row)
    return (
        [one for one in columns if one.label.name or any(map(as_text, one.cells))],
        remarks,
        [note.at(path) for note in notes],
    )


def name_columns(header: Row, cells: Sequence[Row], lines: Sequence[int]) -> list[Column]:
    """An empty or repeated header gets its column's number: `Cd #4`."""
    names = [" ".join(as_text(cell).split()) for cell in header]
    uses = Counter(names)
    columns, taken = [], set()
    for number, (name, values) in enumerate(zip(names, cells, strict=True), start=1):
        unique = name if name and uses[name] == 1 else f"{name} #{number}".strip()
        while unique in taken:
            unique += f" #{number}"
        taken.add(unique)
        columns.append(
            _with_percentages(Column(unique, parse_header(name), values, lines, AllCells(values)))
        )
    return columns


def _over_two_cells(header: Row, cells: Sequence[Row]) -> Row:
    """One header that is merged over a sign and its number names them both."""
    names = list(header)
    for at in range(len(header) - 1):
        if header[at] != "" and header[at + 1] == "" and {""} != set(cells[at]) <= {"", *SIGNS}:
            names[at : at + 2] = f"{parse_header(as_text(header[at])).name} <", header[at]
    return names


def _with_percentages(column: Column) -> Column:
    """A cell like `4 %` becomes the number 4, with % as the unit of its row."""
    bare: dict[Cell, Cell] = {
        cell: cell[:-1].rstrip()
        for cell in set(column.cells)
        if isinstance(cell, str) and cell.endswith("%") and as_number(cell[:-1].rstrip())
    }
    if not bare:
        return column
    cells = [bare.get(cell, cell) for cell in column.cells]
    units = ["%" if cell in bare else "" for cell in column.cells]
    return replace(column.with_cells(cells), units=units, shows_percent=True)


def _fill_merged(sheet: Cells, first: int) -> None:
    """A cell that is merged downward holds for all of its rows."""
    for at, top, bottom in sheet.merged:
        start, end = bisect_left(sheet.lines, top), bisect_right(sheet.lines, bottom)
        if first <= start < end and sheet.lines[start] == top and 0 <= at < len(sheet.rows[start]):
            for row in sheet.rows[start + 1 : end]:
                row[at] = sheet.rows[start][at]


def _is_limit_row(row: Row) -> bool:
    return _LIMIT_ROW.fullmatch(key(next(as_text(cell) for cell in row if cell != ""))) is not None


def with_limit(cell: Cell, limit: Cell) -> Cell:
    if is_below_limit(cell) and as_number(limit):
        return "<" + (limit.lstrip("<") if isinstance(limit, str) else plain_digits(limit))
    return cell


def _numeric_columns(rows: Sequence[Row]) -> set[int]:
    """Those whose cells, from the first number down, are mostly numbers."""
    numeric = set()
    for at, cells in enumerate(zip_longest(*rows, fillvalue="")):
        kinds = [is_value(cell) for cell in cells if not (is_missing(cell) or is_below_limit(cell))]
        if any(kinds) and 2 * sum(kinds) > len(kinds) - kinds.index(True):
            numeric.add(at)
    return numeric


def is_value(cell: Cell) -> bool:
    return as_number(cell.removesuffix("%").rstrip() if isinstance(cell, str) else cell) is not None


def _is_words(cell: Cell) -> bool:
    return not (is_missing(cell) or is_value(cell))


def _header_row(rows: Sequence[Row], lines: Sequence[int], numeric: set[int]) -> int:
    """The row that names the most columns of numbers, and then the most other columns."""
    usual_width = Counter(map(len, rows[len(rows) // 2 :])).most_common(1)[0][0]

    def score(row: Row) -> tuple[int, bool, int]:
        named = {at for at, cell in enumerate(row) if _is_words(cell)}
        # A single letter may as well be a name: "t, c".
        units = {
            at
            for at in named
            if is_bare_unit(text := _unbracketed(row[at]))
            and not (len(text) == 1 and text.isalpha())
        }
        return len(named & numeric - units), len(row) == usual_width, len(named - units)

    scores = list(map(score, rows))
    if not any(named for named, _, _ in scores):
        # With no numbers to go by, only a title of one cell can be told from a header.
        return next((at for at, row in enumerate(rows) if sum(cell != "" for cell in row) > 1), 0)
    top = scores.index(max(scores))
    # The title of a narrow table can tie with its header; an empty line tells them apart.
    is_title = scores[top + 1 : top + 2] == [scores[top]] and lines[top + 1] > lines[top] + 1
    return top + 1 if is_title else top


def _whole_header(rows: Sequence[Row], top: int, numeric: set[int]) -> tuple[Row, int]:
    """The header and the row after it. Under titles of groups, like "Metals", it has two rows."""
    header = rows[top]
    for upper in (top, top - 1):
        if not 0 <= upper < len(rows) - 1:
            continue
        above, names = rows[upper], rows[upper + 1]
        start = next(at for at, cell in enumerate(names) if cell != "")
        own, groups = [cell for cell in names if cell != ""], above[start:]
        if (
            start > 1
            and len(above) == len(names)
            and "" not in above[:start]
            and all(map(_is_words, [*above[:start], *own]))
            and len(set(groups) - {""}) < len(set(own)) == len(own)
            and not _is_unit_row(names, numeric)
        ):
            return [name or group for name, group in zip(names, above, strict=True)], upper + 2
    return header, top + 1


def _unit_row(rows: Sequence[Row], top: int, below: int, numeric: set[int]) -> int | None:
    """The row of units: the nearest to the header, or else the last."""
    near = (at for step in range(_ROWS_OF_HEADING) for at in (below + step, top - 1 - step))
    for at in (*near, len(rows) - 1):
        if 0 <= at < len(rows) and at != top and _is_unit_row(rows[at], numeric):
            said = [cell for cell in rows[at] if not is_missing(cell)]
            if at in (below, top - 1) or any(re.search("[/%]|pp[mb]", str(one)) for one in said):
                return at
    return None


def _is_unit_row(row: Row, numeric: set[int]) -> bool:
    cells = [_unbracketed(cell) for at, cell in enumerate(row) if at in numeric]
    if any(map(as_number, cells)):
        return False
    if all(map(is_missing, map(as_text, row))):
        return True
    units = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_bare_unit, units)) >= len(units) > 0


def is_bare_unit(text: str) -> bool:
    """`mg/kg ds`, but not a header like `Cd (mg/kg ds)`, a value like `5 %` or `#DIV/0!`."""
    if re.match(r"(?!1/)[#<>\d]", text):
        return False
    name = parse_header(text)
    return is_unit(text) and (name.unit is None or is_unit(name.name))


def _unbracketed(cell: Cell) -> str:
    return re.sub(r"^[(\[](.*)[)\]]$", r"\1", as_text(cell))


def _with_units(columns: list[Column], row: Row, numeric: set[int]) -> list[Column]:
    columns = list(columns)
    for at, cell in enumerate(row[: len(columns)]):
        unit, label = _unbracketed(cell), columns[at].label
        if not is_missing(unit) and not label.unit and (at in numeric or is_unit(unit)):
            columns[at] = replace(columns[at], label=replace(label, unit=unit))
    return columns


def _end_of_data(rows: Sequence[Row], first: int, numeric: set[int]) -> int:
    """Where the totals and footnotes under a table begin."""
    end = len(rows)
    while end > first + 1:
        row = rows[end - 1]
        at, text = next((at, as_text(cell)) for at, cell in enumerate(row) if cell != "")
        is_alone = len(rows[first]) > 1 and sum(cell != "" for cell in row) == 1
        is_remark = (
            is_alone
            and at == 0
            and _is_words(text)
            and (0 in numeric or len(row) == 1 or text.count(" ") > 2)
        )
        # SD may be a sample's name, but not under the mean.
        name = as_text(rows[end - 2][0]) if key(text) in ("sd", "std", "n") else text
        is_summary = _SUMMARY.fullmatch(key(name)) and not any(
            other[at : at + 1] == [text] for other in rows[first : end - 1]
        )
        if not (is_remark or is_summary):
            break
        end -= 1
    return end


def _check_widths(rows: Sequence[Row], lines: Sequence[int], width: int, path: Path) -> list[Note]:
    """A cell too many shifts values to the wrong column. A separator may end every row, though."""
    narrowest, widest = min(map(len, rows)), max(map(len, rows))
    if narrowest == widest <= width:
        return []
    for row, line in zip(rows, lines, strict=True):
        if len(row) > max(width, narrowest) or any(cell != "" for cell in row[width:]):
            raise InputError(
                f"{path}, line {line}: has {len(row)} cells, but the header has {width}. Put "
                "quotation marks around cells that hold the separator, such as decimal commas."
            )
    short = [line for row, line in zip(rows, lines, strict=True) if len(row) < widest]
    if not short:
        return []
    note = warning(
        "short_rows",
        "{rows} with too few cells, first on line {line}; their last columns were taken as empty.",
        rows=counted(len(short), "row"),
        line=str(short[0]),
    )
    return [note]
