"""A column as numbers: its decimal mark, non-detects and missing values."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from soilrisk.arrays import Array
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.tables.codes import DOUBTFUL, HALVED, REJECTS
from soilrisk.geo.tables.column import (
    Cell,
    Column,
    Number,
    as_number,
    as_text,
    is_below_limit,
    is_missing,
    is_nd,
    meaning,
    proven_marks,
)
from soilrisk.notes import (
    MOST_LISTED,
    Choice,
    Note,
    Unsettled,
    choice,
    counted,
    listed,
    phrase,
    routine,
    stop,
    warning,
)
from soilrisk.text import Text

_ROWS_OF_EVIDENCE = 1000  # from each of the other columns


@dataclass(frozen=True)
class Notation:
    """What is known of how a file writes its numbers."""

    decimal: str | None = None  # as the user gave it
    separator: str | None = None
    columns: Sequence[Sequence[Cell]] = ()
    missing: Collection[Cell] = ()  # the meanings of further cells that have no value
    nodata: float | None = None  # a number that stands for no value
    detection_limits: Mapping[str, float] = field(default_factory=dict)  # in the models' unit
    negative_is_limit: bool = False  # -0.1 is written for <0.1

    def is_absent(self, cell: Cell) -> bool:
        """Whether the user has said that this cell stands for no value."""
        if not self.missing and self.nodata is None:
            return False
        number = as_number(cell)
        is_nodata = number is not None and self.nodata in number.by_mark.values()
        return is_nodata or meaning(cell) in self.missing


@dataclass(frozen=True)
class Readings:
    """A column's numbers as they are written, in its own unit."""

    values: Array  # NaN where missing, and for a non-detect whose limit the user gave
    signs: Array  # "<" where the value is a detection limit, ">" where it is a lower bound
    notes: list[Note]


def read_numbers(column: Column, notation: Notation, quantity: Quantity | None = None) -> Readings:
    """The numbers and their signs. Only a `quantity` can have a limit that the user gave.

    The notes, and the questions that stop it, do not yet say which column they are about.
    """
    distinct = list(dict.fromkeys(column.cells))
    absent = set(filter(notation.is_absent, distinct))
    numbers = _parse(column, [cell for cell in distinct if cell not in absent], notation)
    mark, notes = _decimal_mark(column, numbers, notation)
    has_limit = quantity is not None and quantity.name in notation.detection_limits
    values, signs = _by_row(column, numbers, mark, absent, has_limit)
    notes += _apply_qualifiers(column, values, signs, absent)
    if quantity is not None and quantity.logarithmic:
        _read_negatives(column, values, signs, notation)
    if not has_limit and (unstated := (signs == "<") & np.isnan(values)).any():
        raise Unsettled(_no_limit(column, int(unstated.argmax()), quantity))
    unknown = compress(column.cells, np.isnan(values) & (signs == ""))
    skipped = [as_text(cell) for cell in unknown if cell != "" and cell not in numbers]
    return Readings(values, signs, notes + _missing_note(skipped, quantity))


def read_as_written(column: Column, notation: Notation) -> Readings:
    """For results that are listed but not mapped: what cannot be read is NaN, and nothing stops.

    Where the decimal mark is in doubt, a number is the larger of its two readings.
    """
    distinct = set(column.cells)
    absent = set(filter(notation.is_absent, distinct))
    numbers = {cell: one for cell in distinct - absent if (one := as_number(cell))}
    try:
        mark = _decimal_mark(column, numbers, notation)[0]
    except Unsettled:
        mark = ""
    values, signs = _by_row(column, numbers, mark, absent, has_limit=False)
    marks = ["" if one == REJECTS else one for one in column.signs or ()]
    _apply_qualifiers(replace(column, signs=marks), values, signs, absent)
    if notation.negative_is_limit:
        values, signs = np.abs(values), np.where(values < 0, "<", signs)
    return Readings(values, signs, [])


def _by_row(
    column: Column, numbers: dict[Cell, Number], mark: str, absent: set[Cell], has_limit: bool
) -> tuple[Array, Array]:
    value_of = {
        cell: one.by_mark[mark] if mark in one.by_mark else max(one.by_mark.values(), key=abs)
        for cell, one in numbers.items()
    }
    sign_of = {cell: number.sign for cell, number in numbers.items()}
    for cell in set(column.cells) - absent - numbers.keys():
        if is_below_limit(cell) or (has_limit and is_nd(cell)):
            sign_of[cell] = "<"
    values = np.array([value_of.get(cell, np.nan) for cell in column.cells], float)
    return values, np.array([sign_of.get(cell, "") for cell in column.cells], "U1")


def _parse(column: Column, cells: Sequence[Cell], notation: Notation) -> dict[Cell, Number]:
    numbers, unread = {}, []
    for cell in cells:
        number = as_number(cell)
        if number and (notation.decimal is None or notation.decimal in number.by_mark):
            numbers[cell] = number
        elif number:
            misfit = stop(
                "other_decimal_mark",
                '{cell} does not fit decimal = "{mark}". Correct the cell, or leave decimal out.',
                cell=_cell_at(column, cell),
                mark=str(notation.decimal),
            )
            raise Unsettled(misfit)
        elif not (is_missing(cell) or is_below_limit(cell)):
            unread.append(cell)
    if unread:
        raise Unsettled(_not_a_number(column, unread))
    return numbers


def _not_a_number(column: Column, cells: Sequence[Cell]) -> Note:
    # In "530 *" something was measured, and the mark often says that it is high.
    results = [one for one in cells if re.search(r"^\W*\d|[<≤]|\d[.,]\d+\W*$", as_text(one)[:100])]
    asked = stop(
        "not_a_number",
        "{cell} is not a number. Write a number, or a detection limit like <0.2; a unit belongs "
        "in the header.",
        cell=_cell_at(column, (results or cells)[0]),
    )
    if results or len(cells) > MOST_LISTED:
        return asked
    return asked.offering(choice("nothing was measured", {"missing": sorted(map(as_text, cells))}))


def _cell_at(column: Column, cell: Cell) -> Text:
    line = column.lines[column.cells.index(cell)]
    return phrase("line {line}: {cell}", line=str(line), cell=repr(as_text(cell)[:60]))


def _apply_qualifiers(column: Column, values: Array, signs: Array, absent: set[Cell]) -> list[Note]:
    """Changes `values` and `signs` as the columns of qualifiers say, and gives notes."""
    rejected, unknown = 0, []
    for row, mark in enumerate(column.signs or ()):
        if mark in ("", "=", DOUBTFUL) or column.cells[row] in absent:
            continue
        if mark == REJECTS:
            values[row], signs[row], rejected = np.nan, "", rejected + 1
        elif mark == HALVED + "<" or (mark == HALVED and signs[row] == "<"):
            values[row], signs[row] = 2 * values[row], "<"
        elif mark == "<" or (mark == ">" and not np.isnan(values[row])):
            signs[row] = signs[row] or mark
        elif mark not in (HALVED, ">") and not np.isnan(values[row]):
            unknown.append(as_text(mark))
    notes = []
    if rejected:
        count = counted(rejected, "value")
        notes.append(
            warning("rejected", "left out {count} that its qualifier rejects.", count=count)
        )
    if unknown:
        note = warning(
            "marked",
            "{count} marked {codes}, taken as measured.",
            count=counted(len(unknown), "value"),
            codes=listed(unknown),
        )
        notes.append(note)
    return notes


def _read_negatives(column: Column, values: Array, signs: Array, notation: Notation) -> None:
    """Geological surveys write a non-detect as the negative of its limit."""
    rows = [row for row in np.flatnonzero(values < 0).tolist() if not is_marker(values[row])]
    if notation.negative_is_limit:
        values[rows], signs[rows] = -values[rows], "<"
    elif rows:
        value = float(values[rows[0]])
        asked = stop(
            "negative_content",
            "line {line}: a content cannot be {value}. A non-detect is written like <{limit}.",
            line=str(column.lines[rows[0]]),
            value=value,
            limit=-value,
        ).offering(choice("negative contents are detection limits", {"negative_is_limit": True}))
        is_one_marker = value in (-1, -9) and (values[rows] == value).all()
        raise Unsettled(asked.offering(no_data(value, notation)) if is_one_marker else asked)


def no_data(value: float, notation: Notation) -> Choice:
    number = int(value) if value.is_integer() and abs(value) < 1e15 else value
    settings = {"nodata": number} if notation.nodata is None else {"missing": [number]}
    return choice("{value} stands for no data", settings, value=f"{value:g}")


def is_marker(value: float) -> bool:
    return value <= -9000 or re.fullmatch(r"-99+(\.9+)?|-888+|-777+", f"{value:g}") is not None


def _no_limit(column: Column, row: int, quantity: Quantity | None) -> Note:
    cell = as_text(column.cells[row])[:60]
    asked = stop(
        "no_detection_limit",
        "line {line}: {cell} is a non-detect, but its detection limit is not known. Take it from "
        "the lab's report, and write it in the cell like <0.2.",
        line=str(column.lines[row]),
        cell=repr(cell) if cell else phrase("the empty cell"),
    )
    if quantity is None:
        return asked
    settings = {"detection_limit": {quantity.name: 0.2}}
    return asked.suggesting(choice("it were 0.2 {unit} for all", settings, unit=quantity.unit))


def _missing_note(skipped: list[str], quantity: Quantity | None) -> list[Note]:
    if not skipped:
        return []
    note = warning(
        "missing_cells",
        "{count} with {cells}, taken as missing.",
        count=counted(len(skipped), "cell"),
        cells=listed(skipped),
    )
    if quantity is not None and quantity.logarithmic and any(map(is_nd, set(skipped))):
        settings = {"detection_limit": {quantity.name: 0.2}}
        label = choice("ND means below a limit of, say, 0.2 {unit}", settings, unit=quantity.unit)
        return [note.suggesting(label)]
    return [note]


def at_share_of_limit(values: Array, signs: Array, share: float) -> list[Note]:
    """Puts a share of its limit in the place of each non-detect, and gives notes."""
    is_below, notes = signs == "<", []
    if below := int(np.count_nonzero(is_below)):
        note = routine(
            "non_detects",
            "{count} below the detection limit, taken as {share} × the limit.",
            count=counted(below, "value"),
            share=float(share),
        )
        notes.append(note)
    if at_zero := int(np.count_nonzero(values[is_below] == 0)):
        count = counted(at_zero, "non-detect")
        notes.append(
            warning("limit_of_zero", "{count} with a limit of 0, taken as 0.", count=count)
        )
    if above := int(np.count_nonzero(signs == ">")):
        count = counted(above, "value")
        notes.append(
            warning("lower_bounds", "{count} marked '>', taken at that bound.", count=count)
        )
    values[is_below] *= share
    return notes


def _decimal_mark(
    column: Column, numbers: dict[Cell, Number], notation: Notation
) -> tuple[str, list[Note]]:
    """The mark by which to read cells like 1.234, which either mark can read."""
    doubtful = [cell for cell, number in numbers.items() if number.is_ambiguous]
    own = proven_marks(numbers.values())
    if notation.decimal or not doubtful:
        both = [warning("both_marks", "has both decimal points and commas.")]
        return notation.decimal or ".", both if len(own) > 1 else []
    example = doubtful[0]
    readings = numbers[example].by_mark
    marks = own | column.unfiltered.marks
    marks = marks or _marks_from_file(doubtful, numbers, notation)
    if len(marks) != 1:
        asked = stop(
            "decimal_mark",
            "{cell} could be {small} or {large}. A workbook that stores them as numbers leaves no "
            "doubt.",
            cell=_cell_at(column, example),
            small=f"{min(readings.values(), key=abs):.15g}",
            large=f"{max(readings.values(), key=abs):.15g}",
        )
        point = choice("the decimal mark is a point", {"decimal": "."})
        raise Unsettled(asked.offering(point, choice("it is a comma", {"decimal": ","})))
    (mark,) = marks
    if mark in as_text(example) and (mark in own or notation.separator == ","):
        return mark, []
    number = f"{readings[mark]:.15g}"
    return mark, [
        warning("read_as", "{cell} was read as {number}.", cell=repr(example), number=number)
    ]


def _marks_from_file(
    doubtful: Sequence[Cell], numbers: dict[Cell, Number], notation: Notation
) -> set[str]:
    """The rest of the file may confirm that a mark is decimal, never that it parts thousands."""
    written = {mark for mark in ".," for cell in doubtful if mark in as_text(cell)}
    elsewhere = proven_marks(
        as_number(cell) for cells in notation.columns for cell in cells[:_ROWS_OF_EVIDENCE]
    )
    if notation.separator == "," and written == {"."} and "," not in elsewhere:
        return written
    # Whole numbers among them, like 850 beside 1.234, are just what thousands look like.
    has_whole = any(cell != "0" for cell in numbers.keys() - set(doubtful))
    return written if written == elsewhere and not has_whole else set()
