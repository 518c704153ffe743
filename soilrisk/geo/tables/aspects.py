"""The ways in which rows may not be alike, such as their depth or their medium."""

import re
from collections import Counter
from collections.abc import Iterable

from soilrisk.arrays import Array
from soilrisk.geo.tables.column import Cell, Column, as_text, is_missing, meaning
from soilrisk.geo.tables.depths import DEPTH_WORDS, RANGE, depth_sides
from soilrisk.geo.tables.description import COMPANIONS, Aspect, Description, Keys
from soilrisk.geo.tables.headers import FILLER, is_named, spaced
from soilrisk.geo.tables.status import is_no_soil_sample
from soilrisk.geo.tables.table import Table
from soilrisk.notes import Choice, Note, choice, listed, warning
from soilrisk.text import translated

UNLIKE_DEPTHS = "unlike_depths"  # the code of the note that rows differ in depth

_IN_WORDS = {
    Aspect.DEPTH: translated("depth"),
    Aspect.MEDIUM: translated("medium"),
    Aspect.SAMPLE_TYPE: translated("sample type"),
    Aspect.ZONE: translated("coordinate zone"),
    Aspect.SITE: translated("site"),
    Aspect.DATE: translated("date"),
    Aspect.YEAR: translated("year"),
    Aspect.SPECIES: translated("species"),
    Aspect.STATISTIC: translated("statistic"),
    Aspect.FRACTION: translated("fraction"),
    Aspect.METHOD: translated("method"),
    Aspect.SUBSTANCE: translated("substance"),
}
_DATE_WORDS = r"(?<!up)(?<!vali)date\b|\bdate|datum|fecha|\bdata\b"
_YEAR_WORDS = r"year|jaar|jahr|annee|\bann?o\b|campa|\bronde\b"
_OF_THE_LAB = r"analy|resulta|report|lab|prep|extract|receiv|geodet|horizontal|vertical"
# A header speaks of these aspects if it has the first pattern in it, and not the second.
_WORDS = {
    Aspect.DEPTH: (
        rf"{DEPTH_WORDS}|bovenkant|onderkant|\bc?m ?mv\b|^(top|bottom|prof)( c?m)?$",
        "water|rock|horizontal|unit|eenheid",
    ),
    Aspect.DATE: (f"{_DATE_WORDS}|{_YEAR_WORDS}", _OF_THE_LAB),
    Aspect.YEAR: (f"{_DATE_WORDS}|{_YEAR_WORDS}", _OF_THE_LAB),
    Aspect.METHOD: (r"method|metodo|extract|digest|aufschluss|ontsluiting", "limit|date|datum"),
}
# It speaks of the others if it is one of these names, with filler at most.
_NAMES = {
    Aspect.MEDIUM: (
        "medium", "media", "matrix", "matriz", "matrice", "compartiment",
        "compartment", "kompartiment", "milieu", "support", "medio", "tissue", "organ", "orgaan",
    ),
    Aspect.SAMPLE_TYPE: (
        "type", "soort monster", "monstersoort", "probenart", "probentyp", "tipo", "qc", "qa qc",
        "material", "materiaal",
    ),
    Aspect.ZONE: (
        "zone", "zona", "huso", "fuso", "fuseau", "epsg", "crs", "srid", "coordinate system",
        "coordinatenstelsel", "koordinatensystem",
    ),
    Aspect.SITE: (
        "site", "station", "location", "locatie", "meetpunt", "meetobject", "standort",
        "messstelle", "sitio", "estacion",
    ),
    Aspect.SPECIES: (
        "species", "soort", "taxon", "organism", "latin name", "scientific name", "espece",
        "especie", "crop", "gewas",
    ),
    Aspect.STATISTIC: (
        "statistic", "statistics", "statistiek", "statistik", "statistique", "estadistico",
        "kental", "waardebewerkingsmethode", "waardebewerkingmethode", "aggregation",
        "statistical base",
    ),
    Aspect.FRACTION: (
        "fraction", "fractie", "fraktion", "fraccion", "frazione", "hoedanigheid", "basis",
        "total or dissolved", "sieve",
    ),
    Aspect.SUBSTANCE: (
        "chemical", "substance", "stof", "compound", "metal", "metaal", "toxicant", "analyte",
    ),
}  # fmt: skip
_TOTALS = "totaa?l|gesamt|unfiltered|aqua regia|koningswater|konigswasser|eau regale"
# Under any header, a column speaks of these aspects if two of its values match.
_VALUES = {
    Aspect.MEDIUM: re.compile(
        r"(top|sub|\w+ )?(soil|sediment|dust|moss|tailings|slag)s?|(ground|surface) ?water"
        r"|grond|(water)?bodem|(grond|oppervlakte)water|baggerspecie|slib|boden|staub"
        r"|grundwasser|sol|poussieres?|suelo|sedimento|polvo"
        r"|plants?|vegetation|leaves|rock|(\w+ )?(waste|sludge)|(pore|drinking) ?water"
        r"|solid|liquid|leachate"
    ),
    Aspect.FRACTION: re.compile(
        rf"{_TOTALS}|dissolved|filtered|opgelost|gelost|dissous"
        r"|.*\b(cacl2|edta|dtpa|nh4no3|tclp|splp|eluaa?te?|leachate|leachable)\b.*"
    ),
    Aspect.STATISTIC: re.compile(
        r"mean|average|mediaa?n|m(in|ax)(imum)?|st?d ?dev|gemiddelde?|mittelwert"
    ),
}
_MOST_KINDS = 30
_FILLER = (
    *FILLER, "sample", "samp", "sampled", "sampling", "monster", "probe", "proben", "echantillon",
    "d", "muestra", "amostra", "campione", "type", "id", "lokaalid", "identificatie", "activity",
    "text", "utm", "size", "grain",
)  # fmt: skip
_LIKELY_MEANT = re.compile(
    r"(top|surface )?soil|solid|so|grond|bodem|"
    r"(ober)?boden|sol|suelo|solo|suolo|n|normal|field|sample"
    rf"|{_TOTALS}|mean|average|gemiddelde?"
)
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d")


def check_alike(
    table: Table,
    *,
    stop: Iterable[Aspect] = (),
    note: Iterable[Aspect] = (),
    within: Array | None = None,
) -> None:
    """Refuses rows that differ in an aspect of `stop`, and notes a difference in one of `note`.

    If only some rows are pooled, `within` gives the same number to those that are. What the user
    has put together with `where` gets a note in place of a refusal, and nothing in place of a note.
    """
    stop, told = list(stop), set()
    for aspect in (*stop, *note):
        columns = columns_of(table, aspect)
        if aspect not in stop and any(column.header in table.chosen for column in columns):
            continue
        for column in columns:
            if not (values := _differing(column, aspect, within)):
                continue
            told_of = _not_alike(column, aspect, values, within is not None)
            if aspect in stop and column.header not in table.chosen:
                raise table.refusal(told_of.but(severity="stop"))
            if column.header not in told:
                table.note(told_of.at(table.path))
            told.add(column.header)
            break


def columns_of(table: Table, aspect: Aspect) -> list[Column]:
    """The columns that tell this aspect of each row, by the table's description."""
    headers = table.description.aspects.get(aspect, ())
    return [column for column in table.columns if column.header in headers]


def aspects_of(table: Table, described: Description, keys: Keys) -> dict[Aspect, tuple[str, ...]]:
    """The columns that tell each aspect, by their headers or by their cells."""
    roles = {header: meant.role for header, meant in described.columns.items()}
    columns = [one for one in table.columns if roles.get(one.header) not in COMPANIONS]
    sides = [one.header for one in depth_sides(table, described, keys) if one.is_numeric]
    found = {}
    for aspect in Aspect:
        given = [header for header, role in roles.items() if role == aspect]
        guessed = [one.header for one in columns if _tells(one, aspect)]
        guessed += sides if aspect is Aspect.DEPTH else []
        is_open = keys.of(aspect).column is not False
        found[aspect] = tuple(dict.fromkeys([*given, *guessed])) if is_open else ()
    return found


def _tells(column: Column, aspect: Aspect) -> bool:
    name = spaced(column.label.name)
    if aspect in _WORDS:
        wanted, unwanted = _WORDS[aspect]
        is_meant = bool(re.search(wanted, name)) and not re.search(unwanted, name)
    else:
        is_meant = is_named(name, _NAMES[aspect], _FILLER)
    # A content may bear the name of its method or its layer.
    if is_meant and _is_measured(column):
        is_meant = aspect is Aspect.DEPTH and _is_depth(column)
    return is_meant or _has_values_of(column, aspect)


def _has_values_of(column: Column, aspect: Aspect) -> bool:
    if aspect is Aspect.DEPTH:  # ranges from the surface down, like 0-10 and 20-30
        if not any(isinstance(cell, str) and RANGE.fullmatch(cell) for cell in column.cells[:20]):
            return False
        texts = [as_text(cell).casefold() for cell in column.first_cells]
        return all(map(RANGE.fullmatch, texts)) and any(re.match("0 ?-", one) for one in texts)
    if aspect not in _VALUES or len(cells := column.first_cells) > _MOST_KINDS:
        return False
    kinds = {spaced(as_text(cell)[:60]) for cell in cells}
    # Topsoil and subsoil, or sandy and clay soil, are one medium.
    found = {re.sub(r".*soils?$", "soil", one) for one in kinds if _VALUES[aspect].fullmatch(one)}
    if aspect is Aspect.FRACTION:  # without a total, EDTA and DTPA may be what was measured
        return len({bool(re.fullmatch(_TOTALS, one)) for one in found}) > 1
    return len(found) > 1


def _is_measured(column: Column) -> bool:
    if not column.is_numeric:
        return False
    numbers = (meaning(cell) for cell in column.first_cells)
    return bool(column.label.unit) or any(isinstance(one, float) and one % 1 for one in numbers)


def _is_depth(column: Column) -> bool:
    return not re.search("[/%]|pp[mb]", column.label.unit or "")


def _differing(column: Column, aspect: Aspect, within: Array | None) -> Counter[str]:
    """The values of the rows that would be pooled with others, with their numbers of rows."""
    kinds: dict[Cell, Cell] = {
        cell: meaning(cell) for cell in set(column.cells) if not is_missing(cell)
    }
    if aspect is Aspect.YEAR:
        years = {cell: _YEAR.search(as_text(cell)) for cell in kinds}
        is_date = re.search(_DATE_WORDS, spaced(column.label.name))
        kinds = {cell: year[0] for cell, year in years.items() if year} if is_date else kinds
    if len(set(kinds.values())) < 2:
        return Counter()
    groups = [0] * len(column.cells) if within is None else within.tolist()
    rows = [
        (group, cell) for group, cell in zip(groups, column.cells, strict=True) if cell in kinds
    ]
    variety = Counter(group for group, _ in {(group, kinds[cell]) for group, cell in rows})
    shown = kinds if aspect is Aspect.YEAR else {}
    return Counter(as_text(shown.get(cell, cell)) for group, cell in rows if variety[group] > 1)


def _not_alike(column: Column, aspect: Aspect, values: Counter[str], is_averaged: bool) -> Note:
    """Its first choice keeps the rows that are most likely meant."""
    ordered = sorted(values, key=_in_natural_order)
    fields = {
        "aspect": _IN_WORDS[aspect],
        "column": listed([column.header]),
        "values": listed(ordered),
    }
    note = warning("unlike_rows", "its rows differ in {aspect}: {column} has {values}.", **fields)
    if is_averaged:
        note = warning(
            "unlike_rows",
            "rows that are averaged differ in {aspect}: {column} has {values}.",
            **fields,
        )
    if aspect is Aspect.DEPTH:
        note = note.but(code=UNLIKE_DEPTHS)
    else:
        ordered.sort(key=lambda one: (not _LIKELY_MEANT.fullmatch(spaced(one)), -values[one]))
    # One value out of very many would keep next to nothing, and a year matches no date.
    cells = set(map(as_text, set(column.cells)))
    if len(cells) > _MOST_KINDS or not cells.issuperset(ordered):
        return note
    choices = only_one_kind(column.header, ordered)
    return note.offering(*choices).suggesting(choices[0]) if choices else note


def only_one_kind(header: str, values: Iterable[str]) -> list[Choice]:
    """The choices that keep the rows with one of these values. None keeps a blank or a leachate."""
    return [
        choice("only {value} is meant", {"where": {header: value}}, value=repr(value))
        for value in values
        if not is_no_soil_sample(value)
    ]


def _in_natural_order(text: str) -> tuple[list[int], str]:
    return [int(digits) for digits in re.findall(r"\d{1,9}", text)], text
