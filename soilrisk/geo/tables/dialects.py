"""The columns of a table that a standard layout explains. dialects.toml has the layouts."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from soilrisk.geo.tables.codes import HALVED
from soilrisk.geo.tables.column import Column, as_text
from soilrisk.geo.tables.description import Aspect, Meaning, Role
from soilrisk.geo.tables.headers import key, spaced
from soilrisk.geo.tables.reasons import LAB_CHECK, LEACHATE, NO_SOIL, REJECTED
from soilrisk.notes import phrase

_DIALECTS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
_MARKS = {"below": "<", "above": ">", "halved": HALVED}
_REASONS = {"rejected": REJECTED, "check": LAB_CHECK, "leachate": LEACHATE, "other_medium": NO_SOIL}
_ROLES: dict[str, Role | Aspect] = {str(role): role for role in (*Aspect, *Role)}


def by_dialect(columns: Sequence[Column]) -> dict[str, Meaning]:
    """The meanings by header. Of several columns for one role, the best comes first."""
    by_name = {key(column.label.name): column for column in columns}
    found: dict[str, Meaning] = {}
    for name, dialect in _DIALECTS.items():
        if "needs" in dialect and by_name.keys().isdisjoint(map(key, dialect["needs"]["any_of"])):
            continue
        why = phrase("a header of {dialect}", dialect=name)
        for role, headers in dialect.get("roles", {}).items():
            for column in filter(None, map(by_name.get, map(key, headers))):
                found[column.header] = Meaning(_ROLES[role], why)
        for codes in dialect.get("codes", ()):
            for column in filter(None, map(by_name.get, map(key, codes["headers"]))):
                own = Role.QUALIFIER if codes.keys() & _MARKS.keys() else Role.STATUS
                found[column.header] = Meaning(
                    found[column.header].role if column.header in found else own,
                    why,
                    marks=_coded(column, codes, _MARKS, otherwise=""),
                    leaves_out=_coded(column, codes, _REASONS),
                )
    return found


def _coded(
    column: Column, codes: Mapping[str, Any], said: Mapping[str, str], otherwise: str | None = None
) -> dict[Any, str]:
    """What each distinct cell says, by the first of the patterns that it matches."""
    patterns = {codes[kind]: word for kind, word in said.items() if kind in codes}
    found = {}
    for cell in set(column.cells) if patterns else ():
        text = spaced(as_text(cell)[:100])
        word = next((patterns[one] for one in patterns if re.fullmatch(one, text)), otherwise)
        if word is not None:
            found[cell] = word
    return found
