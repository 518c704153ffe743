"""A column as numbers: its decimal mark, non-detects and missing values."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.tables.column import (
    Cell,
    Column,
    Cures,
    Number,
    as_number,
    as_text,
    is_below_limit,
    is_missing,
    is_nd,
    meaning,
)
from soilrisk.geo.tables.qualifiers import DOUBTFUL, HALVED, REJECTED
from soilrisk.notes import counted, listed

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


@dataclass(frozen=True)
class Readings:
    """A column's numbers as they are written, in its own unit."""

    values: Array  # NaN where missing, and for a non-detect whose limit the user gave
    signs: Array  # "<" where the value is a detection limit, ">" where it is a lower bound
    notes: list[str]


def read_numbers(
    column: Column, notation: Notation, origin: str, cures: Cures, quantity: Quantity | None = None
) -> Readings:
    """The numbers and their signs. Only a `quantity` can have a limit that the user gave."""
    if column.fault:
        raise InputError(f"{origin}: {column.fault}")
    distinct = list(dict.fromkeys(column.cells))
    absent = {cell for cell in distinct if notation.missing and meaning(cell) in notation.missing}
    numbers = _parse(
        column, [cell for cell in distinct if cell not in absent], notation, origin, cures
    )
    mark, notes = _decimal_mark(column, numbers, notation, origin, cures)
    value_of = {
        cell: number.by_mark.get(mark, next(iter(number.by_mark.values())))
        for cell, number in numbers.items()
    }
    values = np.array([value_of.get(cell, np.nan) for cell in column.cells], float)

    has_limit = quantity is not None and quantity.name in notation.detection_limits
    sign_of = {cell: number.sign for cell, number in numbers.items()}
    for cell in set(distinct) - absent:
        if is_below_limit(cell) or (has_limit and is_nd(cell)):
            sign_of[cell] = "<"
    signs = np.array([sign_of.get(cell, "") for cell in column.cells], "U1")
    if notation.nodata is not None:
        absent |= {cell for cell, value in value_of.items() if value == notation.nodata}
        signs[values == notation.nodata] = ""
        values[values == notation.nodata] = np.nan
    notes += [column.doubt] if column.doubt else []
    notes += _apply_qualifiers(column, values, signs, absent, origin)
    if quantity is not None and quantity.logarithmic:
        _read_negatives(column, values, signs, notation, origin, cures)
    if not has_limit and (unstated := (signs == "<") & np.isnan(values)).any():
        raise _no_limit(column, int(unstated.argmax()), quantity, origin, cures)

    skipped = [
        as_text(cell)
        for cell, sign in zip(column.cells, signs.tolist(), strict=True)
        if cell != "" and cell not in numbers and not sign
    ]
    notes += _missing_note(skipped, quantity, cures)
    return Readings(values, signs, [f"{origin}: {note}" for note in notes])


def _parse(
    column: Column, cells: Sequence[Cell], notation: Notation, origin: str, cures: Cures
) -> dict[Cell, Number]:
    numbers = {}
    for cell in cells:
        number = as_number(cell)
        if number and (notation.decimal is None or notation.decimal in number.by_mark):
            numbers[cell] = number
        elif number:
            raise InputError(
                f'{_place(column, cell, origin)} does not fit decimal = "{notation.decimal}". '
                "Correct the cell, or leave decimal out."
            )
        elif not (is_missing(cell) or is_below_limit(cell)):
            cure = cures.choose(
                edit="If nothing was measured, empty the cell.",
                sample_key=f'If nothing was measured, add missing = ["{as_text(cell)[:60]}"].',
            )
            # In "530 *" something was measured, and the mark often says that it is high.
            has_result = re.search(r"^\W*\d|[<≤]|\d[.,]\d+\W*$", as_text(cell))
            raise InputError(
                f"{_place(column, cell, origin)} is not a number. Write a number, or a detection "
                f"limit like <0.2; a unit belongs in the header.{'' if has_result else f' {cure}'}"
            )
    return numbers


def _place(column: Column, cell: Cell, origin: str) -> str:
    return f"{origin}, line {column.lines[column.cells.index(cell)]}: {as_text(cell)[:60]!r}"


def _apply_qualifiers(
    column: Column, values: Array, signs: Array, absent: set[Cell], origin: str
) -> list[str]:
    """Changes `values` and `signs` as the columns of qualifiers say, and gives notes."""
    rejected, unknown = 0, []
    for row, mark in enumerate(column.signs or ()):
        if mark in ("", "=") or column.cells[row] in absent:
            continue
        if mark == DOUBTFUL:
            raise InputError(
                f"{origin}, line {column.lines[row]}: its qualifier marks a non-detect in some "
                "labs and a measured value in others. Write U for the one, or J for the other."
            )
        if mark == REJECTED:
            values[row], signs[row], rejected = np.nan, "", rejected + 1
        elif mark == HALVED + "<" or (mark == HALVED and signs[row] == "<"):
            values[row], signs[row] = 2 * values[row], "<"
        elif mark == "<" or (mark == ">" and not np.isnan(values[row])):
            signs[row] = signs[row] or mark
        elif mark not in (HALVED, ">") and not np.isnan(values[row]):
            unknown.append(as_text(mark))
    notes = []
    if rejected:
        notes.append(f"left out {counted(rejected, 'value')} that its qualifier rejects.")
    if unknown:
        notes.append(
            f"{counted(len(unknown), 'value')} marked {listed(unknown)}, taken as measured."
        )
    return notes


def _read_negatives(
    column: Column, values: Array, signs: Array, notation: Notation, origin: str, cures: Cures
) -> None:
    """Geological surveys write a non-detect as the negative of its limit."""
    rows = [row for row in np.flatnonzero(values < 0).tolist() if not _is_marker(values[row])]
    if notation.negative_is_limit:
        values[rows], signs[rows] = -values[rows], "<"
    elif rows:
        value = values[rows[0]]
        cure = cures.choose(edit="write it so", sample_key="add negative_is_limit = true")
        other = cures.choose(edit="empty the cell", key=f"add nodata = {value:g}")
        raise InputError(
            f"{origin}, line {column.lines[rows[0]]}: a content cannot be {value:g}. If {value:g} "
            f"means <{-value:g}, below the detection limit, {cure}."
            + (f" If nothing was measured, {other}." if value in (-1, -9) else "")
        )


def _is_marker(value: float) -> bool:
    return value <= -9000 or re.fullmatch(r"-99+(\.9+)?|-888+|-777+", f"{value:g}") is not None


def _no_limit(
    column: Column, row: int, quantity: Quantity | None, origin: str, cures: Cures
) -> InputError:
    cure = "Write it in the cell, like <0.2."
    if quantity is not None:
        cure = cures.choose(
            edit=cure,
            sample_key=f"Take it from the lab's report and add it in {quantity.unit}, as in "
            f"detection_limit = {{ {quantity.name} = 0.2 }}.",
        )
    cell = as_text(column.cells[row])[:60]
    return InputError(
        f"{origin}, line {column.lines[row]}: {repr(cell) if cell else 'the empty cell'} is a "
        f"non-detect, but its detection limit is not known. {cure}"
    )


def _missing_note(skipped: list[str], quantity: Quantity | None, cures: Cures) -> list[str]:
    if not skipped:
        return []
    note = f"{counted(len(skipped), 'cell')} with {listed(skipped)}, taken as missing."
    is_content = quantity is not None and quantity.logarithmic
    if is_content and cures is Cures.SAMPLE_KEYS and any(map(is_nd, set(skipped))):
        note += ' If ND means "not detected", give detection_limit.'
    return [note]


def at_share_of_limit(values: Array, signs: Array, share: float | None, origin: str) -> list[str]:
    """Puts a share of its limit in the place of each non-detect, and gives notes."""
    if share is None:
        return []
    if not 0 <= share <= 1:
        raise InputError(f"{origin}: below_limit is {share:g}. Give a share from 0 to 1.")
    is_below = signs == "<"
    notes = []
    if below := int(np.count_nonzero(is_below)):
        taken = f"taken as {share:g} × the limit"
        notes.append(f"{origin}: {counted(below, 'value')} below the detection limit, {taken}.")
    if at_zero := int(np.count_nonzero(values[is_below] == 0)):
        notes.append(f"{origin}: {counted(at_zero, 'non-detect')} with a limit of 0, taken as 0.")
    if above := int(np.count_nonzero(signs == ">")):
        notes.append(f"{origin}: {counted(above, 'value')} marked '>', taken at that bound.")
    values[is_below] *= share
    return notes


def _decimal_mark(
    column: Column, numbers: dict[Cell, Number], notation: Notation, origin: str, cures: Cures
) -> tuple[str, list[str]]:
    """The mark by which to read cells like 1.234, which either mark can read."""
    doubtful = [cell for cell, number in numbers.items() if number.is_ambiguous]
    own = _proven_marks(numbers.values())
    if notation.decimal or not doubtful:
        notes = ["has both decimal points and commas."] if len(own) > 1 else []
        return notation.decimal or ".", notes
    example = doubtful[0]
    readings = numbers[example].by_mark
    marks = own | _proven_marks(map(as_number, set(column.unfiltered) - numbers.keys()))
    marks = marks or _marks_from_file(doubtful, numbers, notation)
    if len(marks) != 1:
        edit = "save the table as a workbook" if notation.separator else "store them as numbers"
        cure = cures.choose(
            edit=f"{edit.capitalize()}.",
            key=f'Give decimal = "." or decimal = ",", or {edit}.',
            flag=f'Add --decimal "." or --decimal ",", or {edit}.',
        )
        raise InputError(
            f"{_place(column, example, origin)} could be {min(readings.values(), key=abs):.15g} "
            f"or {max(readings.values(), key=abs):.15g}. {cure}"
        )
    (mark,) = marks
    is_plain = mark in as_text(example) and (mark in own or notation.separator == ",")
    notes = [] if is_plain else [f"{example!r} was read as {readings[mark]:.15g}."]
    return mark, notes


def _marks_from_file(
    doubtful: Sequence[Cell], numbers: dict[Cell, Number], notation: Notation
) -> set[str]:
    """The rest of the file may confirm that a mark is decimal, never that it parts thousands."""
    written = {mark for mark in ".," for cell in doubtful if mark in as_text(cell)}
    elsewhere = _proven_marks(
        as_number(cell) for cells in notation.columns for cell in cells[:_ROWS_OF_EVIDENCE]
    )
    if notation.separator == "," and written == {"."} and "," not in elsewhere:
        return written
    # Whole numbers among them, like 850 beside 1.234, are just what thousands look like.
    has_whole = any(cell != "0" for cell in numbers.keys() - set(doubtful))
    return written if written == elsewhere and not has_whole else set()


def _proven_marks(numbers: Iterable[Number | None]) -> set[str]:
    return {mark for one in numbers if one and len(one.by_mark) == 1 for mark in one.by_mark}
