"""The words by which a header speaks of qualifiers or limits, and what its cells then say."""

import re
from typing import NamedTuple

from soilrisk.geo.tables.column import (
    SIGNS,
    Cell,
    Column,
    as_number,
    as_text,
    is_below_limit,
    is_missing,
    is_nd,
)
from soilrisk.geo.tables.headers import FILLER, spaced

# What a qualifier can say of a value, besides "<", ">" and "=".
HALVED, REJECTS, DOUBTFUL = "½", "<rejected>", "<doubtful>"
STATED_MARKS = {"non_detect": "<", "measured": "=", "rejected": REJECTS}  # of the key `codes`

LIMIT = re.compile(
    r"\b(lo[dqr]|([mr]|cr)?dl|d l|m?rl|rg|([emp]|cr)ql|l[dq](?! \d)|bg|nwg)\b"
    r"|\b(det|rep) ?lim\w*|lo[dq]value"
    r"|(detect|report|quanti[ft]|determin)\w* ?limi\w*"
    r"|limi\w* (\w\w? )?(detec|report|quanti[ft]|cuantif)\w*"
    r"|(rapportage|detectie|bepalings|bestimmungs|nachweis)gren\w*"
    r"|\b(limit|limiet|limite|grens|grenze)\b"
)
# These also stand for a reduced level, a background or a legal limit.
_ANY_LIMIT = {"limit", "limiet", "limite", "grens", "grenze"}
_AMBIGUOUS_LIMITS = {"rl", "bg", "rg", "ld", *_ANY_LIMIT}
_QUALIFIER_WORDS = {
    "qualifier", "qualifiers", "qual", "calificador", "cualificador", "<", "limietsymbool",
    "detect", "detected", "undetected", "nondetect", "det", "nd", "bdl", "cen", "cens", "censored",
    "censoring", "quantified", "aangetoond", "nachgewiesen",
}  # fmt: skip
_FLAG_WORDS = {"q", "flag", "flags", "vlag", "remarkcode", "hit"}
# Under these, only a cell that says so in full marks a non-detect.
_REMARK_WORDS = {
    "operator", "sign", "teken", "voorteken", "prefix", "symbol", "code", "kode", "status",
    "comment", "comments", "remark", "remarks", "opmerking", "bemerkung", "condition", "d", "lt",
}  # fmt: skip
_BESIDE = {
    *FILLER, ">", "non", "not", "at", "below", "above", "under", "over", "unter", "onder", "less",
    "than", "detection", "method", "reporting", "lower", "practical", "validator", "validation",
    "interpreted", "text", "is",
}  # fmt: skip
_GLUED = re.compile(r"(?<=[a-z]{2})(qual|qualifier|flag|cens?)\b")  # "CdQual"

# U may stand among other codes: "UJ", "U,H", "U1".
_UNDETECTED = re.compile(
    r"(\w\w?[,; ]+)*[bdhjn*+,; ]*u(?!r)\w?[bjnm*+,; -]*([,; ]+\w\w?)*|lt|lod|loq|mdl"
)
_DETECTED = ("d", "detect", "detected", "quantified", "eq", "ok")
_CENSORED = {"left": "<", "right": ">"}
_ALSO_UNDETECTED = ("l", "k", "n")  # to some labs; to others they mean a bias or a poor recovery
_YES = {
    "y", "yes", "true", "t", "1", "-1", "ja", "j", "oui", "si", "sí", "sim", "waar", "wahr", "vrai",
    "x", "*",
}  # fmt: skip
_NO = {"n", "no", "false", "f", "0", "nee", "nein", "non", "não", "onwaar", "falsch", "faux"}
_TRACE = "tr"  # a third answer to "detected?"
_SAYS_CENSORED = re.compile(r"<|\bcen|(non|not|un) ?detect|below|less than|\b(nd|bdl|lt)\b")
_SAYS_UNDER = re.compile(r"\b(under|unter|onder|flag|vlag)")
_SAYS_OVER = re.compile(r">|\b(above|over)")
_SAYS_DETECTED = re.compile(r"detect(?!ion lim)|quantified|aangetoond|nachgew|\b(d|det|hit)\b")
_MOST_CODES = 50


class Heading(NamedTuple):
    """A header, parted into the words of a qualifier or a limit, and all its other words."""

    words: str
    rest: str

    @classmethod
    def of(cls, column: Column) -> "Heading":
        name = _GLUED.sub(r" \1", spaced(column.label.name))
        known = _QUALIFIER_WORDS | _FLAG_WORDS | _REMARK_WORDS | _BESIDE
        limits = [found[0] for found in LIMIT.finditer(name)]
        others = LIMIT.sub(" ", name).split()
        words = [word for word in others if word in known]
        return cls(" ".join([*words, *limits]), " ".join(w for w in others if w not in known))

    @property
    def says_qualifier(self) -> bool:
        return not _QUALIFIER_WORDS.isdisjoint(self.words.split())

    @property
    def says_flag(self) -> bool:
        return not _FLAG_WORDS.isdisjoint(self.words.split()) or "remark code" in self.words

    @property
    def says_remark(self) -> bool:
        return not _REMARK_WORDS.isdisjoint(self.words.split())

    @property
    def limits(self) -> set[str]:
        return {found[0] for found in LIMIT.finditer(self.words)}

    def says_only_a_limit(self, is_named: bool) -> bool:
        """Whether it can be nothing but a detection limit. After a substance's name, RL is one."""
        return bool(
            self.limits - (_AMBIGUOUS_LIMITS - {"rl", "rg"} if is_named else _AMBIGUOUS_LIMITS)
        )


def answers_of(column: Column, heading: Heading) -> dict[Cell, str] | None:
    """The marks of a column of yes and no, if its header says which of them is a non-detect."""
    if len(cells := set(column.cells)) > _MOST_CODES:
        return None
    texts = {cell: as_text(cell).casefold() for cell in cells}
    said = {text for text in texts.values() if not is_missing(text)}
    if not (said and said <= {*_YES, *_NO, _TRACE}):
        return None
    if not (undetected := _answers_for_a_non_detect(heading, said)):
        return None
    # "Below limit" may as well say that the soil meets a standard.
    is_vague = heading.limits and heading.limits <= _ANY_LIMIT and "det" not in heading.words
    below = DOUBTFUL if is_vague else "<"
    marks = {cell: below if text in undetected else "=" for cell, text in texts.items()}
    if undetected is _NO and said.isdisjoint(_NO) and "" in marks:
        marks[""] = DOUBTFUL  # where only yes is written, nothing may mean no
    return marks


def unexplained_answers(column: Column) -> dict[Cell, str] | None:
    """The marks of a column of yes and no whose header does not say what yes means."""
    if not {as_text(cell).casefold() for cell in column.first_cells} <= _YES | _NO:
        return None
    return {
        cell: DOUBTFUL if as_text(cell).casefold() in _YES else "" for cell in set(column.cells)
    }


def _answers_for_a_non_detect(heading: Heading, said: set[str]) -> set[str]:
    words = heading.words
    if _SAYS_CENSORED.search(words) or (heading.limits and _SAYS_UNDER.search(words)):
        return _YES
    if _SAYS_DETECTED.search(words) or (heading.limits and _SAYS_OVER.search(words)):
        return _NO
    # Under a bare "LOD", a 1 is the limit itself.
    is_bare = heading.says_only_a_limit(False) and not any(map(as_number, said))
    return _YES if is_bare else set()


def marks_of(column: Column, heading: Heading) -> dict[Cell, str]:
    """What each cell would say of a value, were this a column of qualifiers."""
    marks = {cell: _mark(cell) for cell in set(column.cells)}
    texts = {cell: as_text(cell).casefold() for cell in marks}
    if "cen" in heading.words:
        marks |= {cell: _CENSORED[text] for cell, text in texts.items() if text in _CENSORED}
    if "<" not in marks.values() and "y" not in texts.values():
        marks |= {cell: DOUBTFUL for cell, text in texts.items() if text in _ALSO_UNDETECTED}
    return marks


def in_full(marks: dict[Cell, str]) -> bool:
    """Whether the marks are signs or words, and no letters that could be someone's initials."""
    texts = {as_text(cell).casefold() for cell, mark in marks.items() if mark in ("<", ">")}
    has_partner = not {"=", ">"}.isdisjoint(marks.values())  # as LT has in EQ
    return bool(texts) and all(
        text[:1] in SIGNS or is_below_limit(text) or (has_partner and text in ("lt", "gt", "nd"))
        for text in texts
    )


def _mark(cell: Cell) -> str:
    """A code that is not known stays as it is, for a note."""
    text = as_text(cell)
    if text in SIGNS:
        return SIGNS[text]
    if text[:1] in ("<", "≤") and text[1:].strip().casefold() in _ANY_LIMIT:
        return DOUBTFUL
    if text[:1] in ("<", "≤"):  # "<LOD", but also "<AW": below a standard
        return "<" if LIMIT.search(spaced(text[:60])) or as_number(text) else text
    if is_below_limit(text) or is_nd(text) or _UNDETECTED.fullmatch(text[:20].casefold()):
        return "<"
    if text.casefold() in ("gt", "greater than"):
        return ">"
    if text.casefold() in _DETECTED:
        return "="
    if text.casefold() in ("r", "ur", "rejected"):
        return REJECTS
    return "" if is_missing(text) else text
