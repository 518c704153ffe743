"""Mixed samples that list their boreholes, as in `B01+B02` or `01 (0-30) 02 (0-50)`."""

import re
from collections.abc import Container
from math import nan
from typing import NamedTuple

from soilrisk.geo.tables.column import Cell, as_text

MAX_PARTS = 200
_LONGEST = 20 * MAX_PARTS  # characters
_PART = re.compile(
    r"(?P<name>[^\s+,;:&|()]+)"
    r"(?:[ :]*\( ?(?P<top>\d+(?:[.,]\d+)?) ?[-–] ?"
    r"(?P<bottom>\d+(?:[.,]\d+)?) ?(?P<unit>c?m)?[^()]*\))?"
)
_BETWEEN = ("en", "and", "und", "et", "y", "/", "-")
_RUN = re.compile(r"\b(?P<stem>[^\W\d]*)(?P<first>\d{1,4}) ?t/m ?(?P=stem)?(?P<last>\d{1,4})\b")


class Part(NamedTuple):
    name: str  # its borehole, by `identity`
    top: float = nan  # m
    bottom: float = nan


def identity(cell: Cell) -> str:
    """007 is 7, as a spreadsheet makes it; but 1.10 is not 1.1."""
    text = as_text(cell).casefold()
    return text.lstrip("0") or "0" if text.isdigit() else text


def parts_of(cell: Cell, boreholes: Container[str]) -> list[Part]:
    """The boreholes that a cell lists, if it is one of the known ones or lists any of them.

    >>> parts_of("B1+B2", {"b1", "b2"})[1].name, parts_of("MM1: 01 (0-30)", {"1"})
    ('b2', [Part(name='1', top=0.0, bottom=0.3)])
    """
    if identity(cell) in boreholes:
        return [Part(identity(cell))]
    if isinstance(cell, float) or len(cell) > _LONGEST:
        return []
    text = _RUN.sub(_written_out, cell)
    # A name may have spaces in it, as "BH 1" has.
    pieces = [identity(piece.strip()) for piece in re.split(r"[+,;&|/]", text)]
    if len(pieces) > 1 and all(piece in boreholes for piece in pieces):
        return [Part(piece) for piece in dict.fromkeys(pieces)]
    found = [one for one in _PART.finditer(text) if one["name"].casefold() not in _BETWEEN]
    if any(one["top"] for one in found):  # the words without depths name the mix itself
        found = [one for one in found if one["top"]]
    elif not re.search(r"[+,;&|]", text) and any(
        identity(one[0]) not in boreholes for one in found
    ):
        return []
    elif found and text[found[0].end() :].startswith(":"):
        found = found[1:]
    parts = [_part(one, boreholes) for one in found]
    return parts if any(part.name in boreholes for part in parts) else []


def _written_out(run: re.Match[str]) -> str:
    """The boreholes of "B01 t/m B03"."""
    numbers = range(int(run["first"]), int(run["last"]) + 1)
    if not 0 < len(numbers) <= MAX_PARTS:
        return run[0]
    return "+".join(f"{run['stem']}{number:0{len(run['first'])}}" for number in numbers)


def _part(found: re.Match[str], boreholes: Container[str]) -> Part:
    name = identity(found["name"])
    if not found["top"]:
        return Part(name)
    if name not in boreholes:  # jar 01-2 is of borehole 01
        name = identity(re.sub(r"[-.]\d\d?$", "", found["name"]))
    ends = [found["top"], found["bottom"]]
    is_metres = found["unit"] == "m" or not (found["unit"] or all(map(str.isdigit, ends)))
    top, bottom = (float(end.replace(",", ".")) / (1 if is_metres else 100) for end in ends)
    return Part(name, top, bottom)
