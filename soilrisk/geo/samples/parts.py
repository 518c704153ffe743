"""Mixed samples that list their boreholes, as in `B01+B02` or `01 (0-30) 02 (0-50)`."""

import re
from collections.abc import Container
from math import isnan, nan
from typing import NamedTuple

from soilrisk.geo.tables.column import Cell, as_text

MAX_PARTS = 200
_LONGEST = 20 * MAX_PARTS  # characters
_DEPTH = r"\d+(?:[.,]\d+)?"
_PART = re.compile(
    r"(?P<name>[^\s+,;:&|()]+)"
    rf"(?:(?:[ :]*(?P<bracket>\()|:) ?(?P<top>{_DEPTH}) ?[-–] ?(?P<bottom>{_DEPTH}) ?"
    r"(?P<unit>c?m\b)?(?(bracket)[^()]*\)))?"
    r"(?P<goes_on> ?[+,;&|])?"
)
_AND = re.compile(r" (?:en|and|und|et|y|/) ", re.IGNORECASE)
_SPACED_NAME = re.compile(r"\b[^\W\d]+ \d\w*")
_GLUE = "\0"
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
    text = _AND.sub("+", _RUN.sub(_written_out, cell))
    pieces = [identity(piece.strip()) for piece in re.split(r"[+,;&|/]", text)]
    if all(piece in boreholes for piece in pieces):
        return [Part(piece) for piece in dict.fromkeys(pieces)]
    # A name may have a space in it, as "BH 1" has.
    text = _SPACED_NAME.sub(
        lambda one: one[0].replace(" ", _GLUE) if identity(one[0]) in boreholes else one[0], text
    )
    found = list(_PART.finditer(text))
    parts = [_part(one, boreholes) for one in found]
    if not any(one["top"] or one["goes_on"] for one in found):  # "01 02", or "MM1: 01 02"
        parts = parts[1:] if ":" in text else parts
        return parts if all(part.name in boreholes for part in parts) else []
    # A word with neither depths nor a place in a list tells of the mix itself.
    follows = [False, *(bool(one["goes_on"]) for one in found)]
    parts = [
        part
        for part, one, is_next in zip(parts, found, follows, strict=False)
        if one["top"] or one["goes_on"] or (is_next and (part.name in boreholes or _is_code(part)))
    ]
    depths = [part[1:] for part in parts if not isnan(part.top)]
    if len(depths) == 1 and not (isnan(parts[0].top) and isnan(parts[-1].top)):
        is_shared = parts[0].name not in boreholes or isnan(parts[0].top)
        parts = [Part(part.name, *depths[0]) for part in parts] if is_shared else parts
    first = found[0]
    is_title = bool(first["top"]) != bool(found[-1]["top"]) and "+" not in first[0]
    if is_title and parts[0].name == identity(first["name"]) and parts[0].name not in boreholes:
        parts = parts[1:]  # as in "MM1, 01: 0-30" and "MM1 (0-50): 01+02"
    return parts if any(part.name in boreholes for part in parts) else []


def _is_code(part: Part) -> bool:
    return any(map(str.isdigit, part.name)) or len(part.name) == 1


def _written_out(run: re.Match[str]) -> str:
    """The boreholes of "B01 t/m B03"."""
    numbers = range(int(run["first"]), int(run["last"]) + 1)
    if not 0 < len(numbers) <= MAX_PARTS:
        return run[0]
    return "+".join(f"{run['stem']}{number:0{len(run['first'])}}" for number in numbers)


def _part(found: re.Match[str], boreholes: Container[str]) -> Part:
    name = identity(found["name"].replace(_GLUE, " "))
    if not found["top"]:
        return Part(name)
    if name not in boreholes:  # jar 01-2 is of borehole 01
        name = identity(re.sub(r"[-.]\d\d?$", "", found["name"]))
    ends = [found["top"], found["bottom"]]
    is_metres = found["unit"] == "m" or not (found["unit"] or all(map(str.isdigit, ends)))
    top, bottom = (float(end.replace(",", ".")) / (1 if is_metres else 100) for end in ends)
    return Part(name, top, bottom)
