"""The soil quantities that users supply: their units, possible values and names in lab sheets."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from numbers import Real

from soilrisk.errors import InputError
from soilrisk.geo.labels import WATER_AS_METHOD
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.tables.headers import key, spaced
from soilrisk.models.receptor import Receptor
from soilrisk.models.soil import PH_FROM_KCL, PROPERTIES, Property
from soilrisk.models.substances import PUBLISHED, Substance

_PURE = 1e6  # mg/kg
_TO_MG_PER_KG = {
    "µg/kg": 0.001,
    "g/kg": 1000.0,
    "%": 10_000.0,
    "µg/g": 1.0,
    "ng/g": 0.001,
    "g/t": 1.0,
    "kg/kg": _PURE,
    "ppm": 1.0,
    "ppb": 0.001,
}

_HARMLESS = (
    "total", "totaal", "tot", "content", "gehalte", "concentration", "concentratie",
    "conc", "soil", "in soil", "bodem", "grond", "in grond", "ds", "dw", "m/m",
    "totale", "totales", "gesamt", "gehalt", "teneur", "contenido", "topsoil", "boden", "sol",
    "suelo", "ts", "dry",
)  # fmt: skip
# Digests and instruments that give a total content, and the ways in which labs write a sum.
_BESIDE_CONTENT = (
    "aqua regia extractable",
    "recoverable", "aqua regia", "ar", "koningswater", "königswasser", "kw", "eau régale", "hf",
    "icp", "ms", "aes", "oes", "aas", "xrf", "gc", "som", "sum", "summe", "somme", "suma", "van",
    "of", "vrom", "factor 0,7", "0,7 factor", "niet vluchtig", "niet-vluchtig", "non-volatile",
)  # fmt: skip
_IN_WATER = re.compile(rf"(?:(?<![a-z])|ph|phin|demi){WATER_AS_METHOD}")  # and not a "niveau"

_BESIDE_PH = (
    *PH_FROM_KCL, "water", "eau", "in", "soil", "bodem", "grond", "boden", "value", "waarde", "wert"
)  # fmt: skip
_AKIN = {"organic_matter": ("loi", "loss on ignition", "gloeiverlies", "glühverlust", "mo")}
_CARBON = (
    "organische koolstof", "organisch koolstof", "koolstof organisch", "oc", "soc", "toc", "c-org",
    "carbone organique", "carbono orgánico",
)  # fmt: skip
_SUBSTANCE_NAMES = (
    *(each for name, substance in PUBLISHED.items() for each in (name, *substance.names)),
    "fe", "iron", "ijzer", "aluminium", "aluminum", "uranium",  # often mapped, but not assessed
)  # fmt: skip


def content_quantity(name: str, substance: Substance) -> Quantity:
    """The content of a substance in soil."""
    return Quantity(
        name,
        substance.title.en,
        "mg/kg",
        0,
        _PURE,
        _TO_MG_PER_KG,
        substance.names,
        logarithmic=True,
        harmless=(*_HARMLESS, *_BESIDE_CONTENT, *substance.beside),
        typical=substance.typical,
        rivals=tuple(each for each in _SUBSTANCE_NAMES if each not in (name, *substance.names)),
        takes_highest=bool(substance.highest_of),
        has_kin=substance.is_only_a_part or bool(substance.highest_of),
    )


def _property_quantity(name: str, about: Property) -> Quantity:
    harmless = _BESIDE_PH if name == "ph" else _HARMLESS
    return Quantity(
        name,
        about.words,
        about.unit,
        *about.possible,
        about.other_units,
        about.spellings,
        harmless=(*harmless, *_AKIN.get(name, ())),  # as in "organische stof (gloeiverlies)"
        akin=_AKIN.get(name, ()),
    )


QUANTITIES: dict[str, Quantity] = {
    **{name: content_quantity(name, substance) for name, substance in PUBLISHED.items()},
    **{name: _property_quantity(name, about) for name, about in PROPERTIES.items()},
}
QUANTITIES["organic_carbon"] = replace(
    QUANTITIES["organic_matter"],
    name="organic_carbon",
    title="organic carbon",
    aliases=_CARBON,
    akin=(),
)


def check_number(value: float, quantity: Quantity) -> None:
    """Refuses an argument that is no number, or one that the quantity cannot have."""
    if not isinstance(value, Real):
        raise InputError(f"{quantity.name} is {value!r}. Give a number.")
    if not quantity.lowest <= value <= quantity.highest:
        possible = f"{quantity.lowest:,.0f} and {quantity.highest:,.0f} {quantity.unit}".rstrip()
        raise InputError(f"{quantity.name} is {value:g}, but must lie between {possible}.")


def given_properties(arguments: Mapping[str, float | None]) -> dict[str, float]:
    """The soil properties among the arguments that are not None, each checked."""
    given = {name: value for name, value in arguments.items() if value is not None}
    for name, value in given.items():
        check_number(value, QUANTITIES[name])
    return given


def require_properties(receptor: Receptor, given: Collection[str], cure: str) -> None:
    """Refuses a soil that lacks a property which the receptor cannot do without."""
    missing = (receptor.fallback or receptor).missing(given)
    if missing and receptor.missing(given):
        raise InputError(f"{receptor.name} needs the soil's {' and '.join(missing)}. {cure}")


def ph_method(header: str) -> str | None:
    """The method that a column's header names, if it names one.

    >>> ph_method("Zuurgraad (pH-CaCl2)"), ph_method("ph_eau_6_1"), ph_method("pH")
    ('cacl2', 'h2o', None)
    """
    in_words = "h2o" if _IN_WATER.search(spaced(header)) else None
    return next((method for method in PH_FROM_KCL if method in key(header)), in_words)
