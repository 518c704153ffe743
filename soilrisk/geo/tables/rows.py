"""The ways in which rows may not be alike, such as their depth or their medium."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError, Routine
from soilrisk.geo.tables.column import Cell, Column, Cures, as_number, as_text, is_missing, meaning
from soilrisk.geo.tables.headers import is_named, key, spaced
from soilrisk.geo.tables.qualifiers import FILLER
from soilrisk.geo.tables.table import Table
from soilrisk.notes import counted, listed


class Aspect(Enum):
    """A way in which rows can differ. Its value is its name in messages."""

    DEPTH = "depth"
    MEDIUM = "medium"
    SAMPLE_TYPE = "sample type"
    ZONE = "coordinate zone"
    SITE = "site"
    DATE = "date"
    YEAR = "year"
    SPECIES = "species"
    STATISTIC = "statistic"
    FRACTION = "fraction"
    METHOD = "method"
    SUBSTANCE = "substance"


_DEPTH_WORDS = "depth|diepte|traject|laag|layer|horizo\\w*|couche|profond\\w*|profundidade?|tiefe"
_DATE_WORDS = r"(?<!up)(?<!vali)date\b|\bdate|datum|fecha|\bdata\b"
_YEAR_WORDS = r"year|jaar|jahr|annee|\bann?o\b|campa|\bronde\b"
_OF_THE_LAB = r"analy|resulta|report|lab|prep|extract|receiv|geodet|horizontal|vertical"
# A header speaks of these aspects if it has the first pattern in it, and not the second.
_WORDS = {
    Aspect.DEPTH: (
        rf"{_DEPTH_WORDS}|bovenkant|onderkant|\bc?m ?mv\b|^(top|bottom|prof)( c?m)?$",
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
    r"(top|surface )?soil|so|grond|bodem|(ober)?boden|sol|suelo|solo|suolo|n|normal|field|sample"
    rf"|{_TOTALS}|mean|average|gemiddelde?"
)
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d")


_SIDES = {
    "top": "top|upper|sup|superi[a-z]+|begin|start|from|van|von|boven|ober|min|desde",
    "bottom": "bottom|bot|base|lower|inf|inferi[a-z]+|eind|end|to|tot|bis|onder|unter|max|hasta",
}
_BESIDE_SIDE = (
    rf"(?:{_DEPTH_WORDS}|sample|monster|hz|kante?|grens|grenze|limit|c?m|mv|ft|in|bg[sl])"
)
_DEEPEST = 10  # m; a range that goes deeper was meant in centimetres
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048, "inch": 0.0254}
_INCHES = r"inches|(?<![a-z])in\.?(?:[)\]]|$| bg[sl])"
_RANGE = re.compile(r"-?([\d.,]+) ?(?:[-–]|to|tot|bis|a) ?-?([\d.,]+) ?([a-z]*)[- a-z]*")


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
        columns = list(columns_of(table, aspect))
        if aspect not in stop and any(column.header in table.chosen for column in columns):
            continue
        for column in columns:
            if not (values := _differing(column, aspect, within)):
                continue
            message = _not_alike(table, column, aspect, values, within is not None)
            if aspect in stop and column.header not in table.chosen:
                raise InputError(message)
            if column.header not in told:
                table.note(message)
            told.add(column.header)
            break


def columns_of(table: Table, aspect: Aspect) -> Iterator[Column]:
    """The columns whose headers say that they tell this aspect of each row."""
    sides = {one.header for one in _depth_sides(table)} if aspect is Aspect.DEPTH else set()
    for column in table.columns:
        name = spaced(column.label.name)
        if aspect in _WORDS:
            wanted, unwanted = _WORDS[aspect]
            is_meant = bool(re.search(wanted, name)) and not re.search(unwanted, name)
        else:
            is_meant = names_aspect(name, aspect)
        is_meant = is_meant or (column.header in sides and column.is_numeric)
        # A content may bear the name of its method or its layer.
        if is_meant and _is_measured(column):
            is_meant = aspect is Aspect.DEPTH and _is_depth(column)
        if (is_meant or _has_values_of(column, aspect)) and not column.is_companion:
            yield column


def names_aspect(name: str, aspect: Aspect) -> bool:
    """Whether a header is one of the names of an aspect that goes by its name."""
    return is_named(name, _NAMES[aspect], _FILLER)


def _has_values_of(column: Column, aspect: Aspect) -> bool:
    if aspect is Aspect.DEPTH:  # ranges from the surface down, like 0-10 and 20-30
        if not any(isinstance(cell, str) and _RANGE.fullmatch(cell) for cell in column.cells[:20]):
            return False
        texts = [as_text(cell).casefold() for cell in column.first_cells]
        return all(map(_RANGE.fullmatch, texts)) and any(re.match("0 ?-", one) for one in texts)
    if aspect not in _VALUES or len(cells := set(column.cells)) > _MOST_KINDS:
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


def _not_alike(
    table: Table, column: Column, aspect: Aspect, values: Counter[str], is_averaged: bool
) -> str:
    """The message, whose cure keeps the rows that are most likely meant."""
    ordered = sorted(values, key=_in_natural_order)
    likely = [value for value in ordered if _LIKELY_MEANT.fullmatch(spaced(value))]
    kept = ordered[0] if aspect is Aspect.DEPTH else max(likely or ordered, key=values.__getitem__)
    cure = f"To use one kind, {table.cures.where(column.header, kept)}"
    # One value out of very many would keep next to nothing, and a year matches no date.
    if len(set(column.cells)) > _MOST_KINDS or kept not in map(as_text, column.cells):
        cure = "If they do not belong together, " + table.cures.choose(
            edit="remove some", key="choose rows with where", flag="choose rows with --where"
        )
    if aspect is Aspect.DEPTH and table.cures is Cures.SAMPLE_KEYS and _depth_sides(table):
        cure += ", or a range in metres like depth = [0, 0.3]"
    rows = "rows that are averaged" if is_averaged else "its rows"
    return (
        f"{table.path}: {rows} differ in {aspect.value}: {column.header!r} has "
        f"{listed(ordered)}. {cure}."
    )


def _in_natural_order(text: str) -> tuple[list[int], str]:
    return [int(digits) for digits in re.findall(r"\d{1,9}", text)], text


def at_depth(table: Table, top: float, bottom: float) -> Table:
    """The rows whose middle lies from `top` to `bottom`, in metres below the surface."""
    if not 0 <= top < bottom < _DEEPEST:
        raise InputError(
            f"{table.path}: depth is [{top:g}, {bottom:g}]. Give the top and the bottom in metres "
            f"below the surface, less than {_DEEPEST}, as in depth = [0, 0.3]."
        )
    single = filter(_is_single_depth, columns_of(table, Aspect.DEPTH))
    ranked = sorted(single, key=lambda one: not re.search(_DEPTH_WORDS, spaced(one.label.name)))
    columns = _depth_sides(table) or ranked[:1]
    if not columns:
        raise InputError(
            f"{table.path}: no columns plainly give the depth of each row. Name them, as in "
            'columns = { top = "From", bottom = "To" }, or choose rows with where.'
        )
    depths = np.hstack([_depths(table, column) for column in columns])
    # From 0 to -20 goes down; among positive depths, from -5 to 0 is the litter on top.
    is_above = (depths[:, :1] < depths[:, -1:]) & (depths > 0).any()
    depths = np.where(is_above, depths, np.abs(depths))
    middles = np.round(depths.mean(axis=1) * _metres_per_unit(table, columns, depths), 6)
    kept = (top <= middles) & (middles <= bottom)
    used = listed(column.header for column in columns)
    if not kept.any():
        raise InputError(
            f"{table.path}: by {used}, no row has its middle from {top:g} to {bottom:g} m deep. "
            "Check depth, which is in metres."
        )
    known = ~np.isnan(middles)
    table = table.keep(known, f"with no depth in {used}").take(np.flatnonzero(kept[known]))
    rows = counted(len(table), "row")
    table.note(Routine(f"{table.path}: by {used}, {rows} lie from {top:g} to {bottom:g} m deep."))
    return table.choosing(column.header for column in columns)


def _depth_sides(table: Table) -> list[Column]:
    """The columns of the top and the bottom, if it has both."""
    found = []
    for role, side in _SIDES.items():
        pattern = re.compile(f"{_BESIDE_SIDE}{{0,3}}?({side}){_BESIDE_SIDE}{{0,4}}")
        named = [
            column
            for column in table.columns
            if column.header == table.roles.get(role)
            or (role not in table.roles and pattern.fullmatch(key(column.label.name)))
        ]
        found += sorted(named, key=lambda column: not column.is_numeric)[:1]
    return found if len(found) == 2 else []


def _is_single_depth(column: Column) -> bool:
    """A number under "layer" or "horizon" is no depth, but a range is."""
    has_ranges = any(_RANGE.fullmatch(as_text(cell).casefold()) for cell in set(column.cells))
    is_depth = re.search("depth|diepte|profond|profund|tiefe", key(column.label.name))
    return has_ranges or (column.is_numeric and is_depth is not None)


def _depths(table: Table, column: Column) -> Array:
    """Each row's two depths, which are the same unless its cell is a range like 0-25."""
    pairs = {}
    for cell in dict.fromkeys(column.cells):
        ends = _RANGE.fullmatch(as_text(cell).casefold())
        pair = [meaning(end) for end in (ends.groups()[:2] if ends else (cell, cell))]
        if all(isinstance(end, float) for end in pair):
            pairs[cell] = pair
        elif not (is_missing(cell) or meaning(cell) in table.notation.missing):
            raise InputError(
                f"{table.path}, column {column.header!r}, line "
                f"{column.lines[column.cells.index(cell)]}: {as_text(cell)[:60]!r} is not a depth. "
                "Choose rows with where in place of depth."
            )
    return np.array([pairs.get(cell, [np.nan, np.nan]) for cell in column.cells]).clip(-1e9, 1e9)


def _metres_per_unit(table: Table, columns: Sequence[Column], depths: Array) -> float:
    beside = [
        one for one in table.columns if re.search("(depth|diepte)(unit|eenh|uom)", key(one.header))
    ]
    texts = [f"{one.header} {one.label.unit or ''}" for one in columns]
    texts += {
        as_text(cell) for one in (*columns, *beside) for cell in one.cells if not as_number(cell)
    }
    # "in" is the inch at the end of a header or a cell, and not in "depth in cm".
    said = " ".join(re.sub(_INCHES, " inch ", text.casefold().strip()) for text in texts)
    words = re.findall(r"[a-z]+", re.sub(r"met(er|re)s?", "m", said))
    if len(factors := {_METRES[word] for word in words if word in _METRES}) == 1:
        return factors.pop()
    known, used = depths[~np.isnan(depths)], listed(column.header for column in columns)
    is_whole, is_small = not (known % 1).any(), known.max(initial=0) < 10
    if factors or is_whole == is_small:
        raise InputError(
            f"{table.path}: the unit of {used} is not clear. Put one unit in the header, as in "
            "(cm), or choose rows with where in place of depth."
        )
    unit = "m" if is_small else "cm"
    table.note(f"{table.path}: no unit is given for {used}, so {unit} is assumed.")
    return _METRES[unit]


def species_names(table: Table) -> list[str] | None:
    """Each row's species as genus and epithet, without its author. None without such a column."""
    genus = table.find("genus", "geslacht")
    named = [column.header for column in columns_of(table, Aspect.SPECIES)]
    species = table.find("species", "epithet", "specific epithet") or next(iter(named), None)
    if species is None:
        return None
    genera = table.text(genus) if genus else [""] * len(table)
    return list(map(_binomial, genera, table.text(species)))


def _binomial(genus: str, species: str) -> str:
    """A species' name, from a column that may have the genus, its initial or the epithet alone.

    >>> _binomial("Hydra", "H. vulgaris Pallas, 1766"), _binomial("Baetis", "sp.")
    ('Hydra vulgaris', 'Baetis sp.')
    """
    words = re.sub(r" \(?[A-Z][^\d]*,? \d{4}\)?$", "", species).split()
    if len(words) > 1 and words[0].casefold() in (genus.casefold(), f"{genus[:1].casefold()}."):
        words = words[1:]
    elif is_missing(genus) or (len(words) > 1 and words[0].istitle()):  # a whole name already
        return " ".join(words)
    return " ".join([genus, *words])
