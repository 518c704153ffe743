"""Describes the columns by which rows are no results of the soil: rejected, checks, leachate."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from soilrisk.geo.tables.column import Cell, Column, as_text
from soilrisk.geo.tables.description import BY_HEADER, Aspect, Description, Meaning, Role
from soilrisk.geo.tables.headers import FILLER, is_named, key, spaced
from soilrisk.geo.tables.reasons import LAB_CHECK, LEACHATE, REJECTED
from soilrisk.geo.tables.table import Table

_REJECTED = (
    "(reject|invalid|unusable|afgekeurd|ongeldig|verworfen|ungultig|rejet|rechazad|incorrect).*"
    "|not (valid|usable|accepted)|do not use"
)
_KIND_OF_BLANK = "field|trip|method|equipment|rinsate|lab(oratory)?|veld|procedure|sio2|quartz|qc"
# A bare "blank" may be the control of a toxicity test.
_CHECKS = (
    f"({_KIND_OF_BLANK}) ?(blan(k|co)|blk)|matrix spike.*|lab(oratory)? control (sample|spike).*"
    "|(certified |standard )?reference (material|standard)|referentiemateriaal|referenzmaterial"
)
_CHECKS_OF_SOIL = (
    f"{_CHECKS}|blank|blanco?|branco|bianco|blk|blindwert|blindprobe|spiked?|[cs]rm|lcs|msd?"
    "|materia(u|le?) d[ei] (referenc(e|ia)|riferimento)"
)
# As a sample's name: such a word with a serial number, or a maker of reference materials.
_NAMED_AS_CHECK = re.compile(
    rf"(\d+ )?({_CHECKS}|blank|blanco|blk|blindwert|blindprobe|lcs)( ?\d+\w?| \w)*"
    r"|(\w*\d\w* |\w{1,3} )*(matrix )?spiked?( dup\w*| ?\d+)?"
    r"|(nist|[cs]rm|oreas)( ?[cs]rm)?( ?\d.*)?"
    r"|(bcr|gbw|erm ?[a-z]{2})( ?crm)? ?\d{3}.*"  # ERM-01 and BCR 2 may be boreholes
)
# A leached soil and a leach field are soil.
_LEACHATE = (
    r".*\b(leachates?|leachable|eluaa?te?s?|eluato|uitloging|lixivia\w+|tclp|splp)\b.*"
    r"|.*\bleach(ing|ed)?( (test|prep|extract|\d).*)?"
)
_STATUS_NAMES = (
    "quality", "kwaliteit", "qualitat", "qualite", "calidad", "qualification",
    "qualifier", "qualifiers", "flag", "status", "statut", "estado", "validation", "validity", "qc",
    "qa",
)  # fmt: skip
_STATUS_FILLER = (*FILLER, "data", "sample", "validator", "validated", "interpreted", "identifier")


def with_status(described: Description, table: Table) -> Description:
    """The description with the cells that leave a row out of any use of the table."""
    names = Counter(key(column.label.name) for column in table.columns)
    kinds = described.aspects.get(Aspect.SAMPLE_TYPE, ())
    for column in table.columns:
        # Where every substance has a column of qualifiers, each speaks of its own values only.
        if names[key(column.label.name)] == 1:
            patterns = _patterns(column.label.name, column.header in kinds)
            described = _leaving_out(described, column, _matching(column, patterns))
    return described


def with_soil_only(described: Description, table: Table) -> Description:
    """The description with the cells by which a row of a survey is a check or a leachate."""
    for aspect in (Aspect.SAMPLE_TYPE, Aspect.MEDIUM, Aspect.FRACTION):
        for column in map(table.get, described.aspects.get(aspect, ())):
            patterns = {_CHECKS_OF_SOIL: LAB_CHECK, _LEACHATE: LEACHATE}
            described = _leaving_out(described, column, _matching(column, patterns))
    if header := described.header(Role.NAME):
        column = table.get(header)
        checks = _matching(column, {_NAMED_AS_CHECK.pattern: LAB_CHECK})
        if 2 * len(checks) <= len(set(column.cells)):  # else a site happens to be called so
            described = _leaving_out(described, column, checks)
    return described


def is_no_soil_sample(text: str) -> bool:
    return bool(re.fullmatch(f"{_CHECKS_OF_SOIL}|{_LEACHATE}", spaced(text[:100])))


def _patterns(name: str, is_sample_type: bool) -> dict[str, str]:
    """The codes by which a column of this name leaves a row out, each with its reason."""
    if is_named(name, ("reportable", "usable", "valid"), _STATUS_FILLER):
        return {"n|no|false": REJECTED}
    if is_named(name, ("rejected", "exclude", "excluded", "invalid", "afgekeurd"), _STATUS_FILLER):
        return {"y|yes|true|1|x|j|ja": REJECTED}
    if not is_named(name, _STATUS_NAMES, _STATUS_FILLER):
        return {_CHECKS: LAB_CHECK} if is_sample_type else {}
    # Under a header like "status" or "QC", R may as well be a replicate.
    patterns = {"u?r": REJECTED} if re.search("qualifier|validat", key(name)) else {}
    if re.search(r"\bq[ac]", spaced(name)):  # elsewhere, "fail" may be a verdict on the soil
        patterns["fail(ed)?"] = REJECTED
    return patterns | {_REJECTED: REJECTED, _CHECKS: LAB_CHECK}


def _matching(column: Column, patterns: Mapping[str, str]) -> dict[Cell, str]:
    cells = set(column.cells) if patterns else ()
    texts = {cell: spaced(cell[:100]) for cell in map(as_text, cells)}
    return {
        cell: reason
        for pattern, reason in patterns.items()
        for cell in cells
        if re.fullmatch(pattern, texts[as_text(cell)])
    }


def _leaving_out(described: Description, column: Column, reasons: dict[Cell, str]) -> Description:
    if not reasons:
        return described
    meant = described.columns.get(column.header)
    if meant is None or meant.role == Role.NOT_USED:
        meant = Meaning(Role.STATUS, BY_HEADER, leaves_out=meant.leaves_out if meant else {})
    leaves_out = {**reasons, **meant.leaves_out}
    return described.adding({column.header: replace(meant, leaves_out=leaves_out)})
