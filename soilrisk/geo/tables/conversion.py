"""Bringing a column to the models' unit, and checking what comes out.

The notes and questions here do not yet say which column they are about.
"""

from collections.abc import Sequence

import numpy as np

from soilrisk.arrays import Array
from soilrisk.geo.quantity import MARKERS, Quantity, Survey
from soilrisk.geo.tables.numbers import Notation, is_marker, no_data
from soilrisk.geo.units import WET_BASIS, units_in
from soilrisk.notes import Choice, Note, Unsettled, choice, listed, routine, stop, warning
from soilrisk.text import translated

_SUSPICIOUSLY_LOW = 100  # times below a usual content
_MANY_ZEROS = 0.01  # of the known values
_PLAIN_MARKERS = tuple(marker for marker in MARKERS if marker > 1000)


def _in_unit(unit: str) -> Choice:
    return choice("the unit is {unit}", {"unit": unit}, unit=unit)


def refuse_unit_elsewhere(quantity: Quantity, texts: Sequence[str]) -> None:
    """The models' unit cannot be assumed for a column if the file speaks of another."""
    units = [unit for unit in units_in(" ; ".join(texts)) if unit != "%"]
    others = [unit for unit in units if quantity.accepts(unit) and quantity.factor(unit, "") != 1]
    if quantity.unit == "mg/kg" and units and all(unit.endswith("/l") for unit in units):
        asked = stop(
            "unit_of_water",
            "has no unit, and the file mentions only {unit}, which is not a content of soil. Put "
            "the unit in the header.",
            unit=units[0],
        )
        raise Unsettled(asked.offering(_in_unit(quantity.unit)))
    if others:
        asked = stop(
            "unit_elsewhere",
            "has no unit, and the file mentions {unit}. Put the unit in the header, as in ({unit}) "
            "or ({usual}).",
            unit=others[0],
            usual=quantity.unit,
        )
        raise Unsettled(asked.offering(_in_unit(others[0]), _in_unit(quantity.unit)))


def row_factors(
    quantity: Quantity, units: Sequence[str | None], given: str | None
) -> tuple[Array, list[Note]]:
    """Each row's factor to the models' unit, from the table's `units` and the user's `given`."""
    distinct = list(dict.fromkeys(units))
    stated = [unit for unit in distinct if unit is not None]
    foreign = [unit for unit in stated if not quantity.accepts(unit)]
    if 0 < len(foreign) < len(stated):
        mixed = stop(
            "rows_in_other_unit",
            "some rows are in {units}, which is not a unit of {what}. Choose the other rows with "
            "where, or remove these.",
            units=listed(foreign),
            what=translated(quantity.title),
        )
        raise Unsettled(mixed)
    if unknown := [unit for unit in ([given] if given else stated) if not quantity.accepts(unit)]:
        raise Unsettled(_not_a_unit(quantity, unknown[0]))
    if given is None:
        factors = {unit: quantity.factor(unit, "") for unit in distinct}
        if None in factors and len(set(factors.values())) > 1:
            raise Unsettled(
                stop(
                    "rows_without_unit",
                    "some rows have no unit, and others {units}. Fill it in.",
                    units=listed(stated),
                )
            )
    else:
        factors = dict.fromkeys(distinct, quantity.factor(given, ""))
        for unit in filter(quantity.accepts, stated):
            if quantity.factor(unit, "") != factors[unit]:
                conflict = stop(
                    "other_unit",
                    "the table says {unit}, but unit is {given}. Leave unit out, or correct the "
                    "table.",
                    unit=repr(unit),
                    given=repr(given),
                )
                raise Unsettled(conflict)
    notes, own = [], quantity.unit
    if given is None and None in factors and own:
        notes.append(warning("unit_assumed", "no unit is given, so {unit} is assumed.", unit=own))
    if converted := [given or unit or "" for unit, factor in factors.items() if factor != 1]:
        old = listed(converted)
        notes.append(routine("converted", "converted from {old} to {unit}.", old=old, unit=own))
    if foreign and given:
        old = listed(foreign)
        notes.append(
            warning("unit_read_as", "{old} was taken to mean {unit}.", old=old, unit=given)
        )
    return np.array([factors[unit] for unit in units], float), notes


def _not_a_unit(quantity: Quantity, unit: str) -> Note:
    what = translated(quantity.title)
    if quantity.unit == "mg/kg" and WET_BASIS.search(unit.casefold()):
        # Another name for the unit would only hide that the values are too low.
        return stop(
            "wet_basis",
            "{unit} is not a unit of {what}. Contents are per dry weight: divide each by its "
            "sample's share of dry matter.",
            unit=repr(unit),
            what=what,
        )
    if not quantity.unit:
        return stop(
            "no_unit", "{unit} is not a unit of {what}. It has none.", unit=repr(unit), what=what
        )
    return stop(
        "unknown_unit",
        "{unit} is not a unit of {what}. Give unit as one of {units}.",
        unit=repr(unit),
        what=what,
        units=", ".join((quantity.unit, *quantity.units)),
    )


def check_range(
    quantity: Quantity,
    values: Array,
    stored: Array,
    lines: Sequence[int],
    notation: Notation,
    has_unit: bool,
) -> list[Note]:
    """Refuses impossible values, and gives a note on percentages that look like fractions."""
    outside = np.flatnonzero((values < quantity.lowest) | (values > quantity.highest))
    if outside.size:
        asked = stop(
            "impossible_value",
            "line {line}: the value is {value}, but {what} lies between {lowest} and {highest}. "
            "Check the value and its unit.",
            line=str(lines[outside[0]]),
            value=f"{values[outside[0]]:g}",
            what=translated(quantity.title),
            lowest=float(quantity.lowest),
            highest=f"{quantity.highest:g} {quantity.unit}".rstrip(),
        )
        if cures := _cures(quantity, values, stored, outside, notation, has_unit):
            raise Unsettled(asked.offering(*cures))
        lowest = float(stored[outside].min())  # a marker among other faults is a start
        raise Unsettled(asked.suggesting(no_data(lowest, notation)) if lowest < 0 else asked)
    if quantity.unit == "%" and np.nanmax(values, initial=-1) < 1 and not np.isnan(values).all():
        note = warning("below_one_percent", "every value is below 1 %, as fractions would be.")
        return [note.offering(choice("these are fractions", {"scale": 100}))]
    return []


def _cures(
    quantity: Quantity,
    values: Array,
    stored: Array,
    outside: Array,
    notation: Notation,
    has_unit: bool,
) -> list[Choice]:
    """The keys under which all values would be possible. No key overrules a table's own unit."""
    low, high, first = np.nanmin(stored), np.nanmax(stored), float(stored[outside[0]])
    is_one_number = (stored[outside] == first).all()
    is_usual = first < 0 or first > 1e20 or first in (*MARKERS, 255)
    if is_one_number and (is_usual or is_marker(first)):
        return [no_data(first, notation)]
    if np.array_equal(values, stored, equal_nan=True):  # no unit or scale has changed them
        fits = [
            factor
            for factor in (*sorted(quantity.units.values(), reverse=True), 0.1, 0.01, 0.001)
            if quantity.lowest <= low * factor and high * factor <= quantity.highest
        ]
        for factor in fits[:1]:
            units = [unit for unit, own in quantity.units.items() if own == factor]
            if units and not has_unit:
                return [_in_unit(units[0])]
            what = translated(quantity.title)
            return [
                choice("this is {what} × {times}", {"scale": factor}, what=what, times=1 / factor)
            ]
    return [no_data(first, notation)] if is_one_number else []


def check_stored(
    quantity: Quantity, stored: Array, notation: Notation, can_vouch: bool
) -> list[Note]:
    """Refuses a number that stands for no data, and gives a note on many zeros.

    Unless the user `can_vouch` for it with a key, 999 has to be believed.
    """
    survey = Survey.of(stored, MARKERS if can_vouch else _PLAIN_MARKERS)
    is_vouched = notation.nodata is not None or float in map(type, notation.missing)
    if not is_vouched and (marker := survey.suspect()):
        asked = stop(
            "marker",
            "{marker} stands apart from the other values, as a marker for no data does. A cell "
            "without a value is best left empty.",
            marker=f"{marker:g}",
        )
        measured = choice("it was measured", {"nodata": -9999})
        raise Unsettled(asked.offering(no_data(float(marker), notation), measured))
    if not can_vouch or quantity.lowest < 0 or survey.zeros <= _MANY_ZEROS * survey.known:
        return []
    note = warning(
        "zeros",
        "{share} % of its values are 0, and are taken as measured.",
        share=round(100 * survey.zeros / survey.known),
    )
    return [note.offering(no_data(0.0, notation))]


def check_level(quantity: Quantity, values: Array) -> list[Note]:
    """A note if most contents lie far below those of any soil."""
    positive = values[values > 0]
    if quantity.typical is None or not positive.size:
        return []
    median = float(np.median(positive))
    if median * _SUSPICIOUSLY_LOW > quantity.typical:
        return []
    note = warning(
        "implausibly_low",
        "the median is {median} {unit}, {times} times below the {typical} of a usual clean soil. "
        "Check the unit, and whether this is a total content or a weak extraction: the risk may be "
        "far understated.",
        median=float(f"{median:.2g}"),
        unit=quantity.unit,
        times=round(min(quantity.typical / median, 1e15)),
        typical=float(quantity.typical),
    )
    return [note]
