"""Rows that their source rejects, and a lab's checks, which are samples of no place."""

import re
from collections import Counter

from soilrisk.geo.tables.headers import is_named, key, spaced
from soilrisk.geo.tables.qualifiers import FILLER, QUALITY_NAMES
from soilrisk.geo.tables.rows import Aspect, names_aspect
from soilrisk.geo.tables.table import Table
from soilrisk.notes import listed

# Aquo's codes of values that are implausible (50), rejected (70 to 84) or a placeholder (99).
_AQUO_REJECTED = r"50|7\d|8[0-4]|99|niet plausibel.*|hiaat.*|afwijkende waarde als gevolg.*"
_REJECTED = (
    "(reject|invalid|unusable|afgekeurd|ongeldig|verworfen|ungultig|rejet|rechazad|incorrect).*"
    "|not (valid|usable|accepted)|do not use"
)
_LAB_CHECKS = (  # these are no samples of any place; a bare "blank" may be a test's control
    "(field|trip|method|equipment|rinsate|lab(oratory)?|veld|procedure) ?blan(k|co)|matrix spike.*"
    "|lab(oratory)? control (sample|spike).*|(certified |standard )?reference material"
)
_STATUS_NAMES = (
    "quality", "kwaliteit", "qualitat", "qualite", "calidad", "qualification",
    "qualifier", "qualifiers", "flag", "status", "statut", "estado", "validation", "validity", "qc",
    "qa",
)  # fmt: skip
_STATUS_FILLER = (*FILLER, "data", "sample", "validator", "validated", "interpreted", "identifier")


def without_rejected(table: Table) -> Table:
    """The rows that no quality code rejects. A column in `where` is the user's to judge."""
    names = Counter(key(column.label.name) for column in table.columns)
    for header, name in [(column.header, column.label.name) for column in table.columns]:
        # Where every substance has a column of qualifiers, each speaks of its own values only.
        if names[key(name)] == 1 and header not in table.chosen and (pattern := _rejection(name)):
            texts = table.text(header)
            codes = {text for text in set(texts) if re.fullmatch(pattern, spaced(text))}
            why = f"that {header!r} rejects ({listed(sorted(codes))})"
            table = table.keep([text not in codes for text in texts], why)
    return table


def _rejection(name: str) -> str | None:
    """The pattern of the codes by which a column of this name rejects a row, if it can."""
    if is_named(name, QUALITY_NAMES, FILLER):
        return f"{_REJECTED}|{_AQUO_REJECTED}"
    if is_named(name, ("reportable", "usable", "valid"), _STATUS_FILLER):
        return "n|no|false"
    if is_named(name, ("rejected", "exclude", "excluded", "invalid", "afgekeurd"), _STATUS_FILLER):
        return "y|yes|true|1|x|j|ja"
    if not is_named(name, _STATUS_NAMES, _STATUS_FILLER):
        return _LAB_CHECKS if names_aspect(name, Aspect.SAMPLE_TYPE) else None
    # Under a header like "status" or "QC", R may as well be a replicate.
    other = "u?r" if re.search("qualifier|validat", key(name)) else _LAB_CHECKS
    # And "fail" may be a verdict on the soil.
    return f"{_REJECTED}|{other}" + ("|fail(ed)?" if re.search(r"\bq[ac]", spaced(name)) else "")
