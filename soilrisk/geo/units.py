"""The grammar of units: their many spellings, and how to find them in free text."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

_METRE = ("meter", "meters", "metre", "metres", "mètre", "mètres", "metro", "metros")
_PREFIXES = {
    ("m", ""): 1.0,
    ("km", "kilo"): 1000.0,
    ("dm", "deci"): 0.1,
    ("cm", "centi"): 0.01,
    ("cm", "zenti"): 0.01,
    ("mm", "milli"): 0.001,
}
_FOOT = ("ft", "foot", "feet")
_US_SURVEY = ("us survey ", "us_survey_", "us survey_", "us_survey ", "us-")

# By spelling, in lower case. "in" is left out, for among words it is seldom the inch.
METRES: Mapping[str, float] = {
    **{symbol: metres for (symbol, _), metres in _PREFIXES.items()},
    **{prefix + word: metres for (_, prefix), metres in _PREFIXES.items() for word in _METRE},
    **{kind + word: 0.3048 for kind in ("", "international ", "international_") for word in _FOOT},
    **{kind + word: 1200 / 3937 for kind in _US_SURVEY for word in _FOOT},
    "ftus": 1200 / 3937,
    "inch": 0.0254,
    "inches": 0.0254,
}

WET_BASIS = re.compile(r"\b((wet|fresh|nat|vers)( ?(weight|wt|gewicht))?|ww|as received)\b")

# Each applies to what the ones before it have left.
_SYMBOLS = {
    r"(?:âμ|î1⁄4|ï¿1⁄2|(?<![?\ufffd])[?\ufffd]+)(?=g(?![a-z]))": "μ",  # from a wrong encoding
    r"gram(?:me?)?s?(?![a-z])": "g",
    r"(?<![a-z])mi[ck]ro[ -]?g(?![a-z])|mcg|μg": "ug",
    r"(?<![a-z])nano[ -]?g(?![a-z])": "ng",
    r"(?<![a-z])milli[ -]?g(?![a-z])": "mg",
    r"(?<![a-z])kilog?(?![a-z])": "kg",
    r"(?<![a-z])lit(?:er|re)s?(?![a-z])": "l",
    r"parts[ _]per[ _]([mb])illion": r"pp\1",
    r"(?<=[ _])p(?:ro|ar)(?=[ _])": "per",
    r" ?(?:‰|per ?mille|promille)": " g/kg",
}
# "mg/kg ds", "% (m/m) ds", "mg/kg dry weight": these words say nothing of the unit's size.
_BASIS = re.compile(
    r"-?\(?\b(m/m|w/w|van( de)?|v/?d|of|der?|dry( ?(weight|matter|mass|soil|wt|basis))?|soil|grond"
    r"|droge? ?(stof|gewicht|grond)|trocken\w*|((peso|materia|matière|sol|suelo) )?s[eè]c(o|a|he)?"
    r"|(gew|mass[ae]?|ma?|wt|weight)\.?-?(?= ?%)|d\.?[smw]|dwt"
    r"|(?<=[ (])(dg|wt|t[smr]|[mps]\.?s)(?!/))(\b|(?= ?%))\.?\)?"
)
_PER = re.compile(r"[ .·*]+(kg|g|l)\^?-1| per ")
_PERCENT_IN_WORDS = re.compile(r"\b(per ?cent|pct|pro[cz]ent)\b")
_NO_DIMENSION = ("-", "dimsls", "ph", "phunits", "phunit", "su", "s.u.")
_TRACE_UNIT = re.compile(r"pp[mbt]|[mun]g/kg|[un]g/g|g/t")

_CAMEL_CASE = re.compile(r"(?<=[A-Za-z\d][a-z\d])(?=[A-Z])")
_UNIT_IN_TEXT = re.compile(
    r"(?<![^\W_])(?:"
    r"(?P<amount>[mundk]?g|[muc]?mol)"
    r"(?:[ _][a-z]{1,2}(?=/| per | kg))?"  # "µg Cd/kg"
    r"[ /_.·*-]*(?:per[ _])?(?P<per>kg|100 ?g|g|l|ha|m[23])"
    r"|(?P<parts>pp[mb])"
    r")(?:(?<=kg)(?:d[a-z]*|[tm]s)|d[smw]|dry)?(?![^\W_])"
    r"|(?<!\d)(?<!\d )%|(?<=\D[ _])(?:pct|percent)$"  # in "95 %" it belongs to the number
)


@lru_cache(maxsize=4096)
def plain_unit(unit: str) -> str:
    """One spelling for the many that labs use.

    >>> plain_unit("µg/kg d.s."), plain_unit("% (m/m) ds"), plain_unit("mg/kgds")
    ('ug/kg', '%', 'mg/kg')
    >>> plain_unit("mg·kg⁻¹ DW"), plain_unit("Milligram per kilogram"), plain_unit("pH units")
    ('mg/kg', 'mg/kg', '')
    """
    text = _PERCENT_IN_WORDS.sub("%", _with_symbols(unit))
    text = _PER.sub(lambda per: f"/{per[1] or ''}", re.sub(r"kg(ds|ts|ms)\b", "kg", text))
    text = "".join(_BASIS.sub("", text).split())
    return "" if text in _NO_DIMENSION else text


def is_trace_unit(unit: str | None) -> bool:
    """Whether it is a unit of small contents, as mg/kg and ppm are and % is not."""
    return unit is not None and _TRACE_UNIT.fullmatch(plain_unit(unit)) is not None


def units_in(text: str) -> list[str]:
    """The distinct units of content or concentration that free text mentions, in their order.

    They include "%", which a title or a footnote often uses for something else than the values.

    >>> units_in("CdUgPerKg"), units_in("Metals in ppm, clay in %, eluate in mg L-1 (95 % sure)")
    (['µg/kg'], ['ppm', '%', 'mg/l'])
    """
    found = (
        f"{unit['amount'].replace('u', 'µ')}/{unit['per']}" if unit["per"] else unit["parts"] or "%"
        for unit in _UNIT_IN_TEXT.finditer(plain_words(text))
    )
    return list(dict.fromkeys(found))


def plain_words(text: str) -> str:
    """Free text in lower case, with joined words apart and units as their symbols.

    >>> plain_words("logCd in Mikrogramm pro Kilogramm")
    'log cd in ug per kg'
    """
    return _with_symbols(_CAMEL_CASE.sub(" ", text))


def _with_symbols(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).casefold().replace("−", "-")
    for spelling, symbol in _SYMBOLS.items():
        text = re.sub(spelling, symbol, text)
    return text.replace("μ", "u")
