"""The mussel's parameters, as parameter files describe them."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from soilrisk.errors import InputError, suggest
from soilrisk.schema import Fraction, Schema

SECTION = "mussel"
REPORT = "van Haren (1988)"
METALS = ("cd", "cu", "zn", "cr", "hg")
USUAL_CALIBRATION = "western_scheldt"

MetalName = Literal["cd", "cu", "zn", "cr", "hg"]
Growth = Annotated[float, Field(ge=0, le=0.1)]
PerDegree = Annotated[float, Field(ge=0, le=0.3)]
Variation = Annotated[float, Field(ge=0, le=2)]  # SD over mean


class Seasons(Schema):
    mean: Annotated[float, Field(ge=-2, le=30)]
    amplitude: Annotated[float, Field(ge=0, le=15)]
    coldest_day: float


class ColdVentilation(Schema):
    """Ventilation falls from full at `warm` to `factor` of that at `cold`."""

    cold: float
    warm: float
    factor: Fraction

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.cold >= self.warm:
            raise ValueError("cold must be lower than warm.")
        return self


class PhysiologyVariation(Schema):
    ventilation: Variation
    ventilation_exponent: Variation
    growth: Variation


class Physiology(Schema):
    weights: tuple[PositiveFloat, PositiveFloat, PositiveFloat]
    recruit_weight: PositiveFloat
    growth: tuple[Growth, Growth, Growth]
    shares: tuple[Fraction, Fraction, Fraction]
    ventilation: PositiveFloat
    ventilation_exponent: Annotated[float, Field(ge=-1, le=1)]
    cold_ventilation: ColdVentilation
    standard_respiration: PositiveFloat
    routine_respiration: NonNegativeFloat
    half_saturation: PositiveFloat
    respiration_per_degree: PerDegree
    growth_per_degree: PerDegree
    seasons: Seasons
    variation: PhysiologyVariation

    @model_validator(mode="after")
    def _shares_add_up(self) -> Self:
        if abs(sum(self.shares) - 1) > 0.011:
            raise ValueError("the shares of the year classes must add up to 1.")
        return self


class MetalVariation(Schema):
    concentration_factor: Variation
    half_life: Variation
    efficiency: Variation
    retention: Variation
    initial: Variation


class Metal(Schema):
    initial: NonNegativeFloat
    threshold: NonNegativeFloat = 0  # an essential metal is not lost at or below this content
    variation: MetalVariation


class Constants(Schema):
    """What is calibrated for one metal in one area."""

    concentration_factor: PositiveFloat
    half_life: PositiveFloat
    efficiency: Annotated[float, Field(gt=0, le=1)]
    retention: PositiveFloat


class Mussel(Schema):
    physiology: Physiology
    metals: dict[MetalName, Metal]
    calibrations: dict[str, dict[MetalName, Constants]]

    def calibration(self, name: str) -> dict[str, Constants]:
        """The constants of each metal that it has."""
        if name not in self.calibrations:
            cure = suggest(name, self.calibrations)
            raise InputError(f"there is no mussel calibration {name!r}. {cure}")
        return {str(metal): constants for metal, constants in self.calibrations[name].items()}
