"""Monitoring exports: which rows are of surface water, and what each one measures.

The codes are Aquo's, as the Dutch water boards, Waterinfo and the Waterkwaliteitsportaal use them.
"""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.quantity import Quantity, plain_unit
from soilrisk.geo.samples.axes import coordinate_pairs
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.aspects import columns_of
from soilrisk.geo.tables.column import is_missing
from soilrisk.geo.tables.description import Aspect, Role
from soilrisk.geo.tables.headers import is_named, key, names_quantity, parse_header, spaced
from soilrisk.geo.tables.long import is_long, parameters
from soilrisk.models.mussel.parameters import METALS
from soilrisk.models.substances import SUBSTANCES
from soilrisk.notes import counted, listed, phrase, warning
from soilrisk.text import Text

# Aquo's compartments by code, and their names. After OW come the zones of a water body.
_SURFACE_WATER = re.compile(
    r"ow|oo|bk|zr|en|mn|hy|lz|lm|pm|ez|sz|xz|aqz|sw|ws|(sea|fresh|zee|brak|zoet) ?water"
    r"|.*(oppervlakte|oberflachen|surface|river|lake|stream|estuar|marine|limnion|superfici).*"
)
_NOT_WATER = re.compile(
    r"lt|bs|zs|oe|or|sb|sd|ve|so|(.* )?(air|lucht|sediment|soil|(water)?bodem|slib|zwevende"
    r"|suspended|biota|organisme?|biological|tissue)( .*)?"
)
_OTHER_WATER = re.compile(
    r"[abdghlp]w|bn|kl|pc|et|wg|.*(gr[ou]+nd|waste|afval|pore|porie|drink|effluent|rain|hemel).*"
)
_ANY_WATER = re.compile(r"nt|on|niet van toepassing|onbekend|unknown|water|w|aqueous")

_THROUGH_A_FILTER = r"dissolved|filtered|opgelost\w*|filtratie|gelost|dissous"
_FILTERED = re.compile(rf"\w*nf|d|.*\b({_THROUGH_A_FILTER})\b.*")
_TOTAL = re.compile(
    r"t|(.* )?(tota+l(?! dissolved)|recoverable|gesamt"
    rf"|(un|on|no[nt] ?|niet |nicht |zonder |voor )({_THROUGH_A_FILTER}|gefiltreerd))( .*)?"
)
_PARTICLES = re.compile(r".*(particula|suspended|zwevend).*")

_FORMULAS = {"koolstof": "c", "zwavel": "s", "calciumcarbonaat": "caco3"}
_ON_PARTICLES = "cpg"  # as carbon, bound to particles
_DISSOLVED, _CHOSEN = "dissolved", "chosen by the user"
_OTHER = phrase("of other parameters")
_UNFILTERED = phrase("of metal or carbon that is not dissolved")

# Aquo's kind of quantity, which stands beside the substance or in its place.
_GROOTHEID = ("Grootheid.code", "Grootheid.omschrijving", "Grootheid")
_CONCENTRATIONS = re.compile(r"|nvt|conctte|molrcctte|.*concentratie")
_CARBON = ("corg", "koolstof organisch", "organisch koolstof", "organic carbon")
# Aquo's codes and descriptions that are not a quantity's own name.
_NAMES = {
    **dict.fromkeys(("canorg", "koolstofanorganisch"), "DIC"),
    **dict.fromkeys(("alkltt", "alkaliteit"), "alkalinity"),
    **dict.fromkeys(("t", "tw", "temperatuur"), "temperature"),
    **dict.fromkeys(("ph", "zuurgraad"), "pH"),
    **dict.fromkeys(("hh", "hardheid"), "hardness"),
    "zs": "suspended matter",
    "gr": "residue on ignition",
}


class _Basis(NamedTuple):
    """What a column of fractions, such as Aquo's Hoedanigheid, says of a row."""

    part: str  # _DISSOLVED, "total", _CHOSEN, another word, or nothing
    weighed_as: str  # what its mass is expressed as, such as "s" for sulphate


class _Meaning(NamedTuple):
    """What a row measures, or else why it is left out."""

    name: str = ""
    unit: str = ""
    is_filtered: bool = False
    why_not: Text | None = None


def surface_water(table: Table) -> Table:
    """Without air, sediment and the like; and without other waters, if there is surface water."""
    columns = list(columns_of(table, Aspect.MEDIUM))
    if any(column.header in table.chosen for column in columns):
        return table
    for header in (column.header for column in columns):
        texts = set(table.text(header))
        words = {text: spaced(text) for text in texts if not is_missing(text)}
        dropped = _matching(words, _NOT_WATER)
        other_waters = _matching(words, _OTHER_WATER) - dropped
        surface = (_matching(words, _SURFACE_WATER) - dropped - other_waters) | _matching(
            words, _ANY_WATER
        )
        if surface:
            dropped = words.keys() - surface
        elif texts - dropped - other_waters:
            dropped |= other_waters
        elif other_waters:
            note = warning(
                "other_water", "takes {names} as surface water.", names=listed(sorted(other_waters))
            )
            table.note(note.at(table.path))
        why = phrase(
            "of another compartment than surface water ({names})", names=listed(sorted(dropped))
        )
        table = table.keep([text not in dropped for text in table.text(header)], why)
    return table


def _matching(words: Mapping[str, str], pattern: re.Pattern[str]) -> set[str]:
    return {text for text, plain in words.items() if pattern.fullmatch(plain)}


def measured_rows(table: Table, quantities: Collection[Quantity], samples: Array) -> Table:
    """The rows that measure these quantities; in a long table, under their usual names and units.

    `samples` numbers the sample of each row. Within one, filtered values go before the others.
    """
    fractions = [one.header for one in columns_of(table, Aspect.FRACTION)]
    filled = (header for header in fractions if any(table.text(header)))
    fraction = min(filled, key=lambda header: "code" not in key(header), default=None)
    if not is_long(table):
        if fraction is None or fraction in table.chosen:
            return table
        words = map(spaced, table.text(fraction))
        is_kept = [not (_TOTAL.fullmatch(one) or _PARTICLES.fullmatch(one)) for one in words]
        return table.keep(is_kept, _UNFILTERED)
    if fraction is None and table.find("Parameter.code") and table.find("Numeriekewaarde"):
        raise InputError(
            f"{table.path}: is in Aquo's layout, but has no Hoedanigheid.code, which tells "
            "dissolved from total. Export it again with that column."
        )
    meanings = _filtered_first(_meanings(table, fraction, quantities), samples)
    if not (known := [row for row, one in enumerate(meanings) if one.why_not != _OTHER]):
        raise InputError(
            f"{table.path}: no parameter is plainly {next(iter(quantities)).title}. It has "
            f"{listed(one.name for one in meanings)}."
        )
    if len(known) < len(table) and len(quantities) > 1:
        others = listed(one.name for one in meanings if one.why_not == _OTHER)
        rows = counted(len(table) - len(known), "row")
        note = warning(
            "other_parameters",
            "left out {rows} of other parameters ({names}).",
            rows=rows,
            names=others,
        )
        table.note(note.at(table.path))

    parameter, value = (str(table.header(role)) for role in (Role.PARAMETER, Role.VALUE))
    table = table.with_units(value, [one.unit for one in meanings])
    spent = {*fractions, parameter, table.header(Role.UNIT), *map(table.find, _GROOTHEID)}
    table = replace(table, columns=[one for one in table.columns if one.header not in spent])
    table = with_column(table, parameter, [one.name for one in meanings]).take(known)
    reasons = [meanings[row].why_not for row in known]
    for why in dict.fromkeys(filter(None, reasons)):
        table = table.keep([one != why for one in reasons], why)
        reasons = [one for one in reasons if one != why]
    return table


def rows_of_source(table: Table, quantity: Quantity, column: str | None) -> Table:
    """The rows that give one quantity to an assessment. `column` may name its parameter."""
    table = surface_water(table)
    if is_long(table) and (table.find(column) if column else table.has(quantity)):
        return table
    if column:
        is_usual = names_quantity(column, quantity) or is_named(column, _CARBON)
        quantity = replace(quantity, aliases=(column, *(quantity.aliases if is_usual else ())))
    days = (one.cells for one in columns_of(table, Aspect.DATE))
    return measured_rows(table, [quantity], numbered(zip(spots(table), *days, strict=True)))


def spots(table: Table) -> Array:
    """The same number for the rows that have the same coordinates, or none."""
    if table.points:
        return numbered(zip(table.points.x.astype(str), table.points.y.astype(str), strict=True))
    axes = [table.text(header) for pair in coordinate_pairs(table) for header in pair]
    return numbered(zip([""] * len(table), *axes, strict=True))


def with_column(table: Table, header: str, values: Iterable[Any]) -> Table:
    """The table with one more column."""
    (column,) = Table.of(table.path, {header: values}, lines=table.lines).columns
    return replace(table, columns=[*table.columns, column])


def numbered(identities: Iterable[Any]) -> Array:
    """The same number for what is equal, counting from zero in order of appearance."""
    numbers: dict[Any, int] = {}
    return np.array([numbers.setdefault(identity, len(numbers)) for identity in identities])


def _meanings(
    table: Table, fraction: str | None, quantities: Collection[Quantity]
) -> list[_Meaning]:
    def texts(*headers: str | None) -> Sequence[str]:
        columns = (table.text(header) for header in headers if header)
        return next(filter(any, columns), [""] * len(table))

    is_aquo = "hoedanigheid" in key(fraction or "")
    # A user who has chosen rows by their fraction means those, filtered or not.
    takes_total = fraction in table.chosen and len(quantities) == 1
    units = table.row_units(str(table.header(Role.VALUE)))
    grootheden = texts(*map(table.find, _GROOTHEID))
    rows = list(zip(parameters(table), grootheden, texts(fraction), units, strict=True))
    known = {}
    for row in set(rows):
        name, grootheid, part, unit = row
        label, basis = parse_header(name), _basis(part, is_aquo)
        if takes_total and basis.part != _DISSOLVED:
            basis = basis._replace(part=_CHOSEN)
        stated = label.unit or ("" if is_missing(unit or "") else unit or "")
        name = _NAMES.get(key(grootheid)) or _NAMES.get(key(label.name), label.name)
        known[row] = _meaning(name, grootheid, basis, stated, quantities)
    return [known[row] for row in rows]


def _basis(fraction: str, is_aquo: bool) -> _Basis:
    """Under Aquo, all that is not said to be filtered is total."""
    words = "" if is_missing(fraction) else spaced(fraction)
    if _TOTAL.fullmatch(words):
        part = "total"
    elif _FILTERED.fullmatch(words):
        part = _DISSOLVED
    else:
        part = "total" if is_aquo else words
    if not is_aquo:
        return _Basis(part, "")
    if " " not in words:
        return _Basis(part, words.removesuffix("nf"))
    # A description, such as "uitgedrukt in zwavel / opgeloste fractie".
    worded = re.search(r"uitgedrukt in (\w+)|drooggewicht|particulair", words)
    weighed_as = _FORMULAS.get(worded[1], worded[0]) if worded else ""
    return _Basis(
        part, _ON_PARTICLES if weighed_as == "c" and "particulair" in words else weighed_as
    )


def _with_fraction(name: str, basis: _Basis) -> str:
    """A metal's bare name stands for the dissolved metal, but that of carbon for the total."""
    is_dissolved = basis.part in (_DISSOLVED, _CHOSEN)
    if is_named(name, _CARBON):
        if basis.weighed_as == _ON_PARTICLES:
            return "POC"
        return "DOC" if is_dissolved else f"{name} total"
    is_metal = any(is_named(name, (metal, *SUBSTANCES[metal].values())) for metal in METALS)
    return f"{name} {basis.part}".strip() if is_metal and not is_dissolved else name


def _meaning(
    name: str, grootheid: str, basis: _Basis, unit: str, quantities: Collection[Quantity]
) -> _Meaning:
    def quantity_of(name: str) -> Quantity | None:
        return next((one for one in quantities if names_quantity(name, one)), None)

    if (quantity := quantity_of(_with_fraction(name, basis))) is None:
        if_dissolved = quantity_of(_with_fraction(name, _Basis(_DISSOLVED, "")))
        return _Meaning(name, why_not=_UNFILTERED if if_dissolved else _OTHER)
    is_share = name == _NAMES["gr"] and not quantity.accepts(unit)
    if is_share or not (_CONCENTRATIONS.fullmatch(key(grootheid)) or key(grootheid) in _NAMES):
        return _Meaning(
            name, why_not=phrase("with no concentration in water ({what})", what=grootheid or unit)
        )
    if weighed_as := basis.weighed_as.replace(_ON_PARTICLES, "c"):
        if not quantity.accepts(f"mg {weighed_as}/L"):
            return _Meaning(
                name,
                why_not=phrase(
                    "of {name} on another basis ({basis})", name=name, basis=basis.weighed_as
                ),
            )
        unit = re.sub(r"^([mun]?g)/", rf"\1 {weighed_as}/", plain_unit(unit))
    # One name for each quantity, so that all its spellings make one column.
    is_filtered = basis.part == _DISSOLVED or bool(_FILTERED.fullmatch(spaced(name)))
    return _Meaning(quantity.aliases[0], unit, is_filtered)


def _filtered_first(meanings: list[_Meaning], samples: Array) -> list[_Meaning]:
    rows = list(zip(samples.tolist(), meanings, strict=True))
    filtered = {(sample, one.name) for sample, one in rows if one.is_filtered}
    return [
        one._replace(why_not=phrase("beside a filtered value of the same sample"))
        if (sample, one.name) in filtered and not (one.is_filtered or one.why_not)
        else one
        for sample, one in rows
    ]
