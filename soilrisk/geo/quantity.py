"""What a reader must know of a quantity to recognise, convert and check it."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field

from soilrisk.errors import InputError

# "mg/kg ds", "% (m/m) ds", "mg/kg dry weight": these words say nothing of the unit's size.
_BASIS = re.compile(
    r"\(?\b(m/m|w/w|van( de)?|v/?d|of|dry( (weight|matter|soil|wt))?|droge? ?(stof|gewicht|grond)"
    r"|soil|grond|(gew|massa|wt)\.?-?(?= ?%)|(?<=[ (])(dg|ts|ms)(?!/)|d\.?[smw])(\b|(?= ?%))\.?\)?"
)
_PER = re.compile(r"[ .·*]+(kg|g|l)\^?-1| per ")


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
            for scale in filter(fits, (0.1, 0.01, 0.001)):
                return f"If this is {self.title} × {1 / scale:g}, add scale = {scale:g}."
        return f"If {high:g} stands for no data, add nodata = {high:g}."


def plain_unit(unit: str) -> str:
    """One spelling for the many that labs use.

    >>> plain_unit("µg/kg d.s."), plain_unit("% (m/m) ds"), plain_unit("mg/kgds")
    ('ug/kg', '%', 'mg/kg')
    >>> plain_unit("mg·kg⁻¹ DW"), plain_unit("gew.-%"), plain_unit("pH units")
    ('mg/kg', '%', '')
    """
    text = unicodedata.normalize("NFKC", unit).casefold().replace("μ", "u").replace("−", "-")
    text = _PER.sub(lambda per: f"/{per[1] or ''}", text.replace("kgds", "kg"))
    text = "".join(_BASIS.sub("", text).split())
    return "" if text in ("-", "dimsls", "ph", "phunits") else text
