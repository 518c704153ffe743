"""What a reader must know of a quantity to recognise, convert and check it."""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.units import WET_BASIS, plain_unit
from soilrisk.notes import Note, choice, warning

MARKERS = (999, 999.9, 9999, 9999.9, 32767, 65535, 99999, 999999)  # usual ones for no data
_FEWEST_IN_A_SPIKE = 5
_MANY_ZEROS = 0.01  # of the known values


@dataclass(frozen=True)
class Quantity:
    name: str  # its key in an assessment file
    title: str  # its name in messages
    unit: str  # the models' unit
    lowest: float  # the possible values, in that unit
    highest: float
    units: Mapping[str, float] = field(default_factory=dict)  # others, with the factor to `unit`
    aliases: tuple[str, ...] = ()  # its names in lab sheets, in lower case
    logarithmic: bool = False  # a content: interpolated in log space
    harmless: tuple[str, ...] = ()  # words that may stand beside its name: "Cd total"
    akin: tuple[str, ...] = ()  # names of what may stand in for it, if the user says so: "LOI"
    typical: float | None = None  # a usual value in clean soil
    rivals: tuple[str, ...] = ()  # names of other substances, whose maps could be taken for its own
    takes_highest: bool = False  # its names are those of compounds, of which the highest counts
    has_kin: bool = False  # a name that only resembles its own is that of another compound
    # Given a table, this quantity and the user's `column`: the table with only its own rows.
    own_rows: Callable[..., Any] | None = None

    def accepts(self, unit: str | None) -> bool:
        """Whether `factor` knows this unit."""
        return unit is None or plain_unit(unit) in map(plain_unit, (self.unit, *self.units))

    def factor(self, unit: str | None, origin: str) -> float:
        """What turns values in `unit` into the models' unit. None stands for that unit."""
        if unit is None:
            return 1.0
        known = {self.unit: 1.0, **self.units}
        for name, factor in known.items():
            if plain_unit(name) == plain_unit(unit):
                return factor
        choices = ", ".join(name for name in known if name)
        cure = f"Give unit as one of {choices}." if choices else "It has none."
        if self.unit == "mg/kg" and WET_BASIS.search(unit.casefold()):
            # Another name for the unit would only hide that the values are too low.
            cure = "Contents are per dry weight: divide each by its sample's share of dry matter."
        raise InputError(f"{origin}: {unit!r} is not a unit of {self.title}. {cure}")

    def check(self, low: float, high: float, origin: str) -> None:
        """Refuses values, already in the models' unit, that this quantity cannot have."""
        if self.lowest <= low and high <= self.highest:
            return
        found = f"the value is {low:g}" if low == high else f"values run from {low:g} to {high:g}"
        possible = f"{self.lowest:g} and {self.highest:g} {self.unit}".rstrip()
        raise InputError(
            f"{origin}: {found}, but {self.title} lies between {possible}. {self._cure(low, high)}"
        )

    def _cure(self, low: float, high: float) -> str:
        def fits(factor: float) -> bool:
            return self.lowest <= low * factor and high * factor <= self.highest

        if low < self.lowest:
            return f"If {low:g} stands for no data, add nodata = {low:g}."
        looks_like_marker = high > 1e20 or re.fullmatch(r"9{3,}|255|32767|65535", f"{high:.0f}")
        if not looks_like_marker:
            for unit, factor in sorted(self.units.items(), key=lambda item: -item[1]):
                if fits(factor):
                    return f'If this is {unit}, add unit = "{unit}".'
            if scale := next(filter(fits, (0.1, 0.01, 0.001)), None):
                return f"If this is {self.title} × {1 / scale:g}, add scale = {scale:g}."
        return f"If {high:g} stands for no data, add nodata = {high:g}."


@dataclass(frozen=True)
class Survey:
    """Counts of stored values, before any scale. Those of two parts add up to the whole's."""

    low: float = math.inf
    high: float = -math.inf
    known: int = 0
    zeros: int = 0
    huge: int = 0
    equal: Counter[float] = field(default_factory=Counter)  # to each usual marker
    near: Counter[float] = field(default_factory=Counter)  # within 2 % of it
    above_half: Counter[float] = field(default_factory=Counter)

    @classmethod
    def of(cls, values: Array, markers: tuple[float, ...] = MARKERS) -> "Survey":
        """The survey of the values that are not NaN."""
        known = values.size - _count(np.isnan(values))
        if not known:
            return cls()
        low, high = float(np.fmin.reduce(values, None)), float(np.fmax.reduce(values, None))
        survey = cls(low, high, known, _count(values == 0))
        for marker in markers:
            if high > marker / 2:
                survey.above_half[marker] = _count(values > marker / 2)
            if high > 0.98 * marker:
                survey.near[marker] = _count((values > 0.98 * marker) & (values < 1.02 * marker))
                survey.equal[marker] = _count(values == marker)
        return survey

    def __add__(self, other: "Survey") -> "Survey":
        return Survey(
            min(self.low, other.low),
            max(self.high, other.high),
            self.known + other.known,
            self.zeros + other.zeros,
            self.huge + other.huge,
            self.equal + other.equal,
            self.near + other.near,
            self.above_half + other.above_half,
        )

    def suspect(self) -> float | None:
        """A usual marker for no data that stands alone at the top, or as a spike among the rest."""
        for marker, count in self.equal.items():
            alone = count == self.above_half[marker]
            spike = count >= _FEWEST_IN_A_SPIKE and count > self.near[marker] - count
            if count and (alone or spike):
                return marker
        return None


def _count(cells: Array) -> int:
    return int(np.count_nonzero(cells))


def check_markers(
    survey: Survey,
    origin: str,
    *,
    nodata_given: bool,
    zero_is_measured: bool = False,
    what: str = "cells",
) -> list[Note]:
    """Refuses a marker for no data that poses as a value, and gives a note on many zeros."""
    if not nodata_given and (marker := survey.suspect()):
        raise InputError(
            f"{origin}: {marker:g} stands apart from the other values, as a marker for no data "
            f"does. If it is one, add nodata = {marker:g}. If it was measured, say so by setting "
            "nodata to a value that does not occur, such as -9999."
        )
    if zero_is_measured or survey.zeros <= _MANY_ZEROS * survey.known:
        return []
    share = round(100 * survey.zeros / survey.known)
    note = (
        warning(
            "many_zeros", "{share} % of its cells are 0, and are taken as measured.", share=share
        )
        if what == "cells"
        else warning(
            "many_zeros", "{share} % of its values are 0, and are taken as measured.", share=share
        )
    )
    return [note.at(origin).offering(choice("0 stands for no data", {"nodata": 0}))]
