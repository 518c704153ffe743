"""A column as dates, as people write them."""

import re
from datetime import UTC, datetime, time, timedelta

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.tables.column import Column, as_text, is_missing
from soilrisk.notes import Note, warning

_MONTHS = (
    "january januari",
    "february februari",
    "march maart mrt",
    "april",
    "may mei",
    "june juni",
    "july juli",
    "august augustus",
    "september",
    "october oktober",
    "november",
    "december",
)
_CLOCK = re.compile(
    r"(?:T|,?\s+)(\d{1,2})(:\d\d(?::\d\d(?:[.,]\d+)?)?)\s*([ap]m)?\s*(Z|UTC|[-+]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_TO_YEAR = r"[-/. ]+(?P<year>\d{4}|\d\d)"
_EITHER_ORDER = re.compile(rf"(?P<day>\d\d?)[-/. ](?P<month>\d\d?){_TO_YEAR}")
_FORMS = (
    re.compile(r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)"),
    re.compile(r"(?P<year>(19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)"),
    re.compile(rf"(?P<day>\d\d?)[-/. ]*(?P<month>[a-z]{{3,}}),?{_TO_YEAR}"),
    re.compile(rf"(?P<month>[a-z]{{3,}})[-/. ]+(?P<day>\d\d?),?{_TO_YEAR}"),
    _EITHER_ORDER,
)
_SERIAL = re.compile(r"[1-6]\d{4}([.,]\d+)?")  # a spreadsheet's day numbers, 1927 to 2091
_SERIAL_ZERO = datetime(1899, 12, 30)
_FIRST_SHORT_YEAR = 1969  # as in POSIX


class AmbiguousDates(InputError):
    """Every date reads as day-month and as month-day."""


def read_dates(column: Column, day_first: bool | None, origin: str) -> tuple[Array, list[Note]]:
    """datetime64[s], NaT where missing, and notes on what was assumed."""
    texts = [as_text(cell) for cell in column.cells]
    written = [text for text in dict.fromkeys(texts) if not is_missing(text)]
    if day_first is None:
        day_first = _is_day_first(column, written, origin)
    moments = {}
    for text in written:
        try:
            moments[text] = _moment(text, day_first)
        except (ValueError, OverflowError):
            raise InputError(
                f"{origin}, line {column.lines[texts.index(text)]}: {text[:60]!r} is not a date. "
                "Write it like 2024-01-31."
            ) from None
    notes = []
    if serial := next(filter(_SERIAL.fullmatch, written), None):
        note = warning(
            "serial_dates",
            "numbers were read as a spreadsheet's dates: {number} is {date}.",
            number=serial,
            date=moments[serial].date().isoformat(),
        )
        notes.append(note.at(origin))
    return np.array([moments.get(text) for text in texts], "datetime64[s]"), notes


def _is_day_first(column: Column, written: list[str], origin: str) -> bool:
    doubtful = [text for text in written if (pair := _day_and_month(text)) and len(set(pair)) > 1]
    if not doubtful:
        return True
    pairs = list(filter(None, map(_day_and_month, map(as_text, set(column.unfiltered.cells)))))
    orders = {first > 12 for first, second in pairs if max(first, second) > 12}
    if len(orders) > 1:
        raise InputError(
            f"{origin}: some dates have the day first and some the month. "
            "Write them all like 2024-01-31."
        )
    if stated := re.search(r"\b(dd|mm)[-/.](mm|dd)[-/.][yj]", column.header.casefold()):
        orders = orders or {stated[1] == "dd"}
    if not orders:
        raise AmbiguousDates(
            f"{origin}: in dates like {doubtful[0]!r}, the day or the month could come first. "
            "Write them like 2024-01-31, or add (dd-mm-yyyy) or (mm-dd-yyyy) to the header."
        )
    return orders.pop()


def _day_and_month(text: str) -> tuple[int, int] | None:
    parts = _EITHER_ORDER.fullmatch(_CLOCK.sub("", text))
    return (int(parts["day"]), int(parts["month"])) if parts else None


def _moment(text: str, day_first: bool) -> datetime:
    """Times with an offset become UTC; others stay as they are."""
    if _SERIAL.fullmatch(text):
        return _SERIAL_ZERO + timedelta(seconds=round(float(text.replace(",", ".")) * 86400))
    moment = datetime.combine(_day(_CLOCK.sub("", text).casefold(), day_first), _time(text))
    return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment


def _day(text: str, day_first: bool) -> datetime:
    for form in _FORMS:
        if parts := form.fullmatch(text):
            year, month, day = int(parts["year"]), _month(parts["month"]), int(parts["day"])
            if form is _EITHER_ORDER and not day_first:
                month, day = day, month
            if len(parts["year"]) == 2:
                year = _FIRST_SHORT_YEAR + (year - _FIRST_SHORT_YEAR) % 100
            return datetime(year, month, day)
    raise ValueError(text)


def _month(text: str) -> int:
    for number, names in enumerate(_MONTHS, start=1):
        if any(name.startswith(text) for name in names.split()):
            return number
    return int(text)


def _time(text: str) -> time:
    if not (clock := _CLOCK.search(text)):
        return time()
    hours, rest, half, offset = clock.groups("")
    hour = int(hours) % 12 + 12 * (half.casefold() == "pm") if half else int(hours)
    return time.fromisoformat(f"{hour:02}{rest}{offset.upper().replace('UTC', 'Z')}")
