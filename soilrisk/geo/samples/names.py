"""Describes the column that names the samples."""

from soilrisk.geo.samples.axes import geometry_column
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.column import Column, as_text
from soilrisk.geo.tables.description import BY_CELLS, BY_HEADER, Description, Keys, Meaning, Role
from soilrisk.geo.tables.headers import is_named

_SAMPLE = (
    "sample", "samples", "samp", "monster", "mengmonster", "analysemonster", "grondmonster",
    "probe", "proben",
    "muestra", "echantillon", "amostra", "campione", "specimen", "reading",
)  # fmt: skip
_PLACE = (
    "borehole", "boring", "bohrung", "sondage", "sondeo", "location", "locatie", "meetpunt", "site",
    "station", "point", "punt", "plot",
)  # fmt: skip
_LABEL = (
    "id", "name", "naam", "code", "no", "nr", "number", "nummer", "label", "ref", "reference",
    "omschrijving", "specificatie", "description", "bezeichnung", "nom", "nombre",
)  # fmt: skip
_BESIDE = (*_LABEL, "field", "client", "customer", "your", "uw", "de", "d")


def names_samples(header: str) -> bool:
    return is_named(header, _SAMPLE, _BESIDE)


def names_places(header: str) -> bool:
    return is_named(header, _PLACE, _BESIDE)


def with_name(described: Description, table: Table, keys: Keys) -> Description:
    """The sample's own name goes before its borehole's, and that before any other label."""
    given = described.headers(Role.NAME)
    filled = [header for header in given if table.get(header).first_cells]
    if filled or not keys.leaves_open(Role.NAME):
        others = [header for header in given if header not in filled[:1]]
        return described.adding(dict.fromkeys(others, Meaning(Role.NOT_USED, BY_HEADER)))
    taken = described.columns.keys() - described.headers(Role.PARTS)
    free = [one for one in table.columns if one.header not in taken and one.first_cells]
    for names in (_SAMPLE, _PLACE, _LABEL):
        if found := [one for one in free if is_named(one.label.name, names, (*_BESIDE, "lab"))]:
            best = min(found, key=lambda one: ("lab" in one.header.casefold(), _is_number(one)))
            if best.header in described.columns:  # a mixed sample is named by its parts
                return described
            return described.adding({best.header: Meaning(Role.NAME, BY_HEADER)})
    if not table.columns:
        return described
    first = table.columns[0]
    is_free = first.header not in (*described.columns, geometry_column(table.only([first.header])))
    if is_free and not first.is_numeric and len(set(first.cells)) == len(table) > 2:
        return described.adding({first.header: Meaning(Role.NAME, BY_CELLS)})
    return described


def _is_number(column: Column) -> bool:
    """Or a date: "Monstername" is Dutch for the day of sampling."""
    return column.is_numeric or not any(map(str.isalpha, as_text(column.first_cells[0])))
