"""Soil life: the share of species that a soil's contaminants affect."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from soilrisk.errors import InputError, require_known
from soilrisk.models.flags import CORRECTION_HELD, SOIL_HELD_TO_MODEL
from soilrisk.models.layer import Basis
from soilrisk.models.parameters import Parameters
from soilrisk.models.soil import PROPERTIES
from soilrisk.models.soil_life.curve import AnyCurve, Curve
from soilrisk.models.soil_life.measured import CecRelation, MeasuredCurve, Ranges, Slopes
from soilrisk.models.soil_life.receptor import (
    MOST_BACKGROUND_PAF,
    Background,
    InStandardSoil,
    Measured,
    SoilLife,
)
from soilrisk.models.standards import dutch_standards
from soilrisk.models.standards.law import Correction, StandardSoil
from soilrisk.models.substances import find_substance, substances
from soilrisk.schema import Name, Schema
from soilrisk.text import Text as Text
from soilrisk.text import translated

SCREENING = translated(
    "Without a measured curve, soil life rests on a screening curve: its HC50 is the "
    "intervention value of the Netherlands, from {edition}."
)
OWN_CURVE = translated(
    "Soil life rests on the assessment's own curve ({source}), taken to hold in standard soil."
)
MEASURED = translated(
    "For zinc, copper, nickel and chromium(III), soil life rests on toxicity tests (NEPM 2013, "
    "second-hand), as far as is known at about 30 % effect and not at none. A PAF above 40 % is "
    "extrapolated, and peat probably lies outside the test soils."
)
_SECTION = "soil_life"
# The first release took these without a curve, so their screening curve may ask for no input.
_EXTRA = ("co", "mo")


class Settings(Schema):
    """The [soil_life] section."""

    max_paf: Annotated[float, Field(gt=0, lt=1)] = 0.05
    subtract_background: bool = True
    curve: Literal["measured", "screening"] = "measured"
    contamination: Literal["aged", "fresh"] = "aged"

    @property
    def is_measured(self) -> bool:
        return self.curve == "measured" and self.subtract_background

    @model_validator(mode="after")
    def _only_measured_curves_age(self) -> Self:
        if self.contamination == "fresh" and not self.is_measured:
            raise ValueError(
                'contamination = "fresh" is for the measured curves. Remove it, or remove curve '
                "and subtract_background."
            )
        return self


Tolerated = tuple[PositiveFloat, PositiveFloat, PositiveFloat]


class _Measured(Schema):
    aged: Tolerated
    fresh: Tolerated
    slopes: Annotated[tuple[Slopes, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if not all(low < middle < high for low, middle, high in (self.aged, self.fresh)):
            raise ValueError("give the three contents from low to high.")
        if Slopes() in self.slopes:
            raise ValueError("each row of slopes needs a slope that is not zero.")
        return self


class _Substance(Schema):
    measured: _Measured | None = None
    curve: AnyCurve | None = None
    screening_sigma: PositiveFloat | None = None  # in place of the generic one
    correction: Correction | None = None  # in place of the Dutch one
    standards: Any = None  # legal limits, which are read with the other standards


class _Parameters(Schema):
    screening: tuple[Name, ...]
    screening_sigma: PositiveFloat
    standard_soil: StandardSoil
    ranges: Ranges
    cec: CecRelation
    substances: dict[str, _Substance]


def receptors(settings: Settings, parameters: Parameters) -> list[SoilLife]:
    """Soil life for each substance that has a curve."""
    values, known = parameters.section(_SECTION, _Parameters), substances(parameters)
    require_known("soil_life.screening", values.screening, dutch_standards())
    found = []
    for name in dict.fromkeys((*values.screening, *values.substances)):
        title = find_substance(name, known, _SECTION).title
        given = values.substances.get(name, _Substance())
        common = {
            "name": "soil_life",
            "substance": name,
            "title": translated("soil life"),
            "criterion": settings.max_paf,
            "substance_title": title,
            "background": _background(name, values),
        }
        life: SoilLife | None = None
        if given.curve or name in values.screening:
            life = _in_standard_soil(common, settings, values, parameters)
        if given.measured and settings.is_measured and not given.curve:
            life = _measured(common, life, settings, values, parameters.entries[_SECTION])
        if life:
            found.append(life)
    return found


def backgrounds(parameters: Parameters) -> dict[str, Background]:
    """The Dutch background of each substance that has one."""
    values = parameters.section(_SECTION, _Parameters)
    return {name: _background(name, values) for name in dutch_standards()}


def _background(name: str, values: _Parameters) -> Background:
    dutch, own = dutch_standards().get(name), values.substances.get(name, _Substance()).correction
    if dutch is None:
        return Background(0.0, own or Correction(), values.standard_soil)
    return Background(dutch.table[0][0], own or dutch.correction, values.standard_soil)


def _in_standard_soil(
    common: dict[str, Any], settings: Settings, values: _Parameters, parameters: Parameters
) -> InStandardSoil:
    name, background = common["substance"], common["background"]
    dutch = dutch_standards().get(name)
    if curve := values.substances.get(name, _Substance()).curve:
        source = parameters.entries[_SECTION]["substances"][name]["curve"]["source"]
        caveat, basis = OWN_CURVE.format(source=source), Basis("ecological", "measured", "unknown")
    else:
        assert dutch is not None
        sigma = _screening_sigma(name, parameters)
        curve = Curve(mu=math.log10(dutch.table[-1][0]), sigma=sigma["value"])
        source = sigma["source"]
        caveat = SCREENING.format(edition=dutch.edition)
        basis = Basis("ecological", "screening", "unknown")
    if settings.subtract_background and curve.affected(background.default) > MOST_BACKGROUND_PAF:
        raise InputError(
            f"The soil curve for {name} ({source}) has all species affected at the "
            f"background of {background.default:g} mg/kg. Check that it is in mg/kg."
        )
    return InStandardSoil(
        **common,
        basis=basis,
        needs=background.correction.needs,
        optional=("background",) if settings.subtract_background else (),
        is_extra=name in _EXTRA and basis.evidence == "screening",
        flags=(CORRECTION_HELD,),
        caveats=(caveat,),
        sources=(dutch.edition, source) if dutch else (source,),
        curve=curve,
        subtracts_background=settings.subtract_background,
    )


def _screening_sigma(name: str, parameters: Parameters) -> Mapping[str, Any]:
    """The substance's entry or else the generic one, and a user's before any that ships."""
    section, key = parameters.entries[_SECTION], "screening_sigma"
    entries = {
        (_SECTION, "substances", name, key): section["substances"].get(name, {}).get(key),
        (_SECTION, key): section[key],
    }
    own = [entry for place, entry in entries.items() if place in parameters.own]
    return next(filter(None, [*own, *entries.values()]))


def _measured(
    common: dict[str, Any],
    fallback: SoilLife | None,
    settings: Settings,
    values: _Parameters,
    entries: Mapping[str, Any],
) -> Measured:
    name, age = common["substance"], settings.contamination
    tests = values.substances[name].measured
    assert tests is not None
    curve = MeasuredCurve(getattr(tests, age), tests.slopes, values.ranges, values.cec)
    needs = {*curve.needs, *common["background"].correction.needs}
    return Measured(
        **common,
        basis=Basis("ecological", "measured", "unknown"),
        needs=tuple(each for each in PROPERTIES if each in needs),
        optional=("cec", "background") if "cec" in curve.predictors else ("background",),
        flags=(CORRECTION_HELD, SOIL_HELD_TO_MODEL),
        caveats=(MEASURED,),
        sources=(entries["substances"][name]["measured"][age]["source"],),
        fallback=fallback,
        curve=curve,
    )
