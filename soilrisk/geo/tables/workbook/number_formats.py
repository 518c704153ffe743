"""Number formats (ECMA-376, 18.8.31), as far as they show a number as a bound or a percentage."""

import operator
import re
from functools import lru_cache
from typing import NamedTuple

from soilrisk.geo.tables.column import SIGNS, Cell, as_number, is_below_limit, plain_digits

_LONGEST = 255  # as in Excel
_COMPARISONS = {
    "<": operator.lt, "<=": operator.le, "=": operator.eq,
    ">": operator.gt, ">=": operator.ge, "<>": operator.ne,
}  # fmt: skip
_TOKEN = re.compile(
    r"""
      "(?P<quoted>[^"]*)"?
    | \\(?P<escaped>.)
    | [_*].                                 # room as wide as a character, or a filling
    | \[\$(?P<currency>[^]-]*)[^]]*]
    | \[\s*(?P<comparison><[=>]?|>=?|=)\s*(?P<bound>[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?)\s*]
    | \[[^]]*]                              # a colour or a locale
    | (?P<number>general|[.,]?[0#?][0#?.,]*(e[-+][0#?]+)?)
    | (?P<text>@)
    | (?P<percent>%)
    | (?P<end>;)
    | (?P<plain>.)
    """,
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_SIGN = re.compile("[<≤>≥]")
_LOOSE_SIGN = re.compile(r"[<≤>≥](?![=\s]*\d)")  # in "0 (<2 mm)" it belongs to another number


class _Condition(NamedTuple):
    comparison: str
    bound: float

    def holds(self, value: float) -> bool:
        return _COMPARISONS[self.comparison](value, self.bound)


class _Section(NamedTuple):
    """One of the parts between semicolons."""

    condition: _Condition | None
    sign: str  # "<", ">" or ""
    is_percentage: bool
    is_for_text: bool
    stand_in: str  # a result, such as "<LOD", that is shown in place of the number


# By the number of sections: positive numbers come first, then negative ones, then zero.
_IMPLIED = {2: [_Condition(">=", 0)], 3: [_Condition(">", 0), _Condition("<", 0)]}


def shown(cell: Cell, number_format: str) -> Cell:
    """The cell as text, if its number format shows it as a bound or as a percentage.

    >>> shown(0.2, '"<"0.0'), shown(0.04, "0.0%"), shown(0.01, '[<0.05]"<0.05";0.00')
    ('<0.2', '4%', '<0.05')
    """
    sections = _sections(number_format[:_LONGEST])
    if isinstance(cell, str):
        sign = sections[-1].sign if sections[-1].is_for_text else ""
        return sign + cell if sign and as_number(sign + cell) else cell
    if (section := _section_for(cell, sections)) is None:
        return cell
    if section.stand_in:
        return section.stand_in
    value = abs(cell) if section.sign else cell
    if section.is_percentage:
        return f"{section.sign}{plain_digits(100 * value)}%"
    return section.sign + plain_digits(value) if section.sign else cell


def is_telling(number_format: str) -> bool:
    """Whether `shown` changes any cell that has this format."""
    sections = _sections(number_format[:_LONGEST])
    return any(one.sign or one.is_percentage or one.stand_in for one in sections)


def _section_for(value: float, sections: list[_Section]) -> _Section | None:
    numeric = [one for one in sections[:3] if not one.is_for_text] or sections[:1]
    implied = iter(_IMPLIED.get(len(numeric), []))
    for section in numeric:
        by_position = next(implied, None)
        condition = section.condition or by_position
        if condition is None or condition.holds(value):
            return section
    return None


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> list[_Section]:
    parts: list[list[re.Match[str]]] = [[]]
    for token in _TOKEN.finditer(number_format):
        if token["end"]:
            parts.append([])
        else:
            parts[-1].append(token)
    return list(map(_section, parts))


def _section(tokens: list[re.Match[str]]) -> _Section:
    condition, texts = None, [""]  # the texts before, between and after the digits
    for token in tokens:
        if token["comparison"]:
            condition = _Condition(token["comparison"], float(token["bound"]))
        elif token["number"] or token["text"]:
            texts.append("")
        else:
            texts[-1] += "".join(
                filter(None, token.group("quoted", "escaped", "currency", "plain"))
            )
    before, after = texts[0].lstrip(), "".join(texts[1:]).rstrip()
    whole = before.rstrip() if len(texts) == 1 else ""
    return _Section(
        condition,
        sign=_sign(before, after),
        is_percentage=any(token["percent"] for token in tokens),
        is_for_text=any(token["text"] for token in tokens),
        stand_in=whole if is_below_limit(whole) or as_number(whole) else "",
    )


def _sign(before: str, after: str) -> str:
    """What the texts around a number make of it, also in a lab's words such as "0.5 U"."""
    if mark := _SIGN.search(before) or _LOOSE_SIGN.search(after):
        return SIGNS[mark[0]]
    example = as_number(f"{before}1{after}")
    return example.sign if example else ""
