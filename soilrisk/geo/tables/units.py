"""Bringing a column to the models' unit, and checking what comes out."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError, Routine
from soilrisk.geo.quantity import MARKERS, Quantity, Survey, check_markers
from soilrisk.geo.tables.column import Cures
from soilrisk.notes import listed

_UNIT_IN_TEXT = re.compile(
    r"(?<![^\W_])(?:([mµμun]?g)[ /_.·*]*(?:per )?(kg|g|l)|ppb)(?![^\W_d])", re.IGNORECASE
)
_SPELLED_OUT = re.compile(r"\b(?:(mi[ck]ro)|milli|nano|kilo)gram(?:me?)?s?\b", re.IGNORECASE)
_SUSPICIOUSLY_LOW = 100  # times below a usual content
_PLAIN_MARKERS = tuple(marker for marker in MARKERS if marker > 1000)


def refuse_unit_elsewhere(
    quantity: Quantity, texts: Sequence[str], origin: str, cures: Cures
) -> None:
    """The models' unit cannot be assumed for a column if the file speaks of another."""
    text = unicodedata.normalize("NFKC", " ; ".join(texts)).replace("μ", "µ")
    text = _SPELLED_OUT.sub(lambda word: "µg" if word[1] else f"{word[0][0]}g", text)
    units = [f"{one[1]}/{one[2]}" if one[1] else one[0] for one in _UNIT_IN_TEXT.finditer(text)]
    if quantity.unit == "mg/kg" and units and all(unit[-1] in "lL" for unit in units):
        end = cures.choose(edit=".", key=", or give unit.")
        raise InputError(
            f"{origin}: has no unit, and the file mentions only {units[0]}, which is not a content "
            f"of soil. If it is in mg/kg, put that in the header{end}"
        )
    for unit in units:
        if quantity.accepts(unit) and quantity.factor(unit, origin) != 1:
            end = cures.choose(edit=".", key=", or give unit.")
            raise InputError(
                f"{origin}: has no unit, and the file mentions {unit}. Put the unit in the header, "
                f"as in ({unit}) or ({quantity.unit}){end}"
            )


def row_factors(
    quantity: Quantity, units: Sequence[str | None], given: str | None, origin: str, cures: Cures
) -> tuple[Array, list[str]]:
    """Each row's factor to the models' unit, from the table's `units` and the user's `given`."""
    distinct = list(dict.fromkeys(units))
    stated = [unit for unit in distinct if unit is not None]
    foreign = [unit for unit in stated if not quantity.accepts(unit)]
    if 0 < len(foreign) < len(stated):
        cure = cures.choose(
            edit="Remove those rows.",
            key="Choose the other rows with where.",
            flag="Choose the other rows with --where.",
        )
        raise InputError(
            f"{origin}: some rows are in {listed(foreign)}, which is not a unit of "
            f"{quantity.title}. {cure}"
        )
    if given is None:
        factors = {unit: quantity.factor(unit, origin) for unit in distinct}
        if None in factors and len(set(factors.values())) > 1:
            raise InputError(
                f"{origin}: some rows have no unit, and others {listed(stated)}. Fill it in."
            )
    else:
        factors = dict.fromkeys(distinct, quantity.factor(given, origin))
        for unit in filter(quantity.accepts, stated):
            if quantity.factor(unit, origin) != factors[unit]:
                raise InputError(
                    f"{origin}: the table says {unit!r}, but unit is {given!r}. "
                    "Leave unit out, or correct the table."
                )
    notes: list[str] = []
    if given is None and None in factors and quantity.unit:
        notes.append(f"{origin}: no unit is given, so {quantity.unit} is assumed.")
    if converted := [given or unit or "" for unit, factor in factors.items() if factor != 1]:
        notes.append(Routine(f"{origin}: converted from {listed(converted)} to {quantity.unit}."))
    if foreign:
        notes.append(f"{origin}: {listed(foreign)} was taken to mean {given}.")
    return np.array([factors[unit] for unit in units], float), notes


def check_range(
    quantity: Quantity, values: Array, lines: Sequence[int], origin: str, cures: Cures
) -> list[str]:
    """Refuses impossible values, and gives a note on percentages that look like fractions."""
    if np.isnan(values).all():
        return []
    low, high = np.nanmin(values), np.nanmax(values)
    outside = np.flatnonzero((values < quantity.lowest) | (values > quantity.highest))
    if outside.size:
        origin = f"{origin}, line {lines[outside[0]]}"
        if cures.has_keys:
            quantity.check(low, high, origin)
        possible = f"{quantity.lowest:g} and {quantity.highest:g} {quantity.unit}".rstrip()
        raise InputError(
            f"{origin}: the value is {values[outside[0]]:g}, but {quantity.title} lies between "
            f"{possible}. Check the value and its unit; if it stands for no data, empty the cell."
        )
    if quantity.unit == "%" and high < 1:
        cure = cures.choose(edit="multiply them by 100", key="add scale = 100")
        return [
            f"{origin}: every value is below 1 %. If these are fractions, as in cells formatted "
            f"as percentages, {cure}."
        ]
    return []


def check_stored(
    quantity: Quantity, stored: Array, nodata_given: bool, origin: str, cures: Cures
) -> list[str]:
    """Refuses a number that stands for no data, and gives a note on many zeros."""
    if cures.has_keys:
        notes = check_markers(
            Survey.of(stored),
            origin,
            nodata_given=nodata_given,
            zero_is_measured=quantity.lowest < 0,
            what="values",
        )
        return list(notes)
    # With no key by which to vouch for it, 999 has to be believed.
    if marker := Survey.of(stored, _PLAIN_MARKERS).suspect():
        raise InputError(
            f"{origin}: {marker:g} stands apart from the other values, as a marker for no data "
            "does. Empty those cells."
        )
    return []


def check_level(quantity: Quantity, values: Array, origin: str) -> list[str]:
    """A note if most contents lie far below those of any soil."""
    positive = values[values > 0]
    if quantity.typical is None or not positive.size:
        return []
    median = float(np.median(positive))
    if median * _SUSPICIOUSLY_LOW > quantity.typical:
        return []
    return [
        f"{origin}: the median is {median:.2g} {quantity.unit}, {quantity.typical / median:,.0f} "
        f"times below the {quantity.typical:g} of a usual clean soil. Check the unit, and whether "
        "this is a total content or a weak extraction: the risk may be far understated."
    ]
