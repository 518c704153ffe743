"""The first link of a route: how the content of a food depends on the soil.

A content is Q^exponent × factor(soil), times a random factor that is the same in every cell.
"""

from dataclasses import dataclass

import numpy as np

from soilrisk.arrays import Array, Values
from soilrisk.models.food_chain.web import Fit
from soilrisk.models.soil import ORGANIC_MATTER_PER_CARBON, Soil

UNLIMITED = (0.0, np.inf)


@dataclass(frozen=True)
class Term:
    """One soil property in a regression. It is held within `bounds`."""

    name: str
    slope: float
    ln_slope: float
    bounds: tuple[float, float]

    def __call__(self, soil: Soil) -> Array:
        held = np.clip(getattr(soil, self.name), *self.bounds)
        linear = self.slope * held
        return linear + self.ln_slope * np.log(held) if self.ln_slope else linear


@dataclass(frozen=True)
class Regression:
    """Without its intercept, so that foods with the same slopes share one. The default is a BCF."""

    exponent: float = 1.0
    terms: tuple[Term, ...] = ()

    @classmethod
    def of(cls, fit: Fit) -> "Regression":
        slopes = fit.coefficients.model_dump()
        terms = (
            Term(name, slopes[name], slopes.get(f"ln_{name}", 0), fit.range.get(name, UNLIMITED))
            for name in ("ph", "organic_matter", "clay")
        )
        return cls(slopes["ln_soil"], tuple(term for term in terms if term.slope or term.ln_slope))

    @property
    def needs(self) -> tuple[str, ...]:
        return tuple(term.name for term in self.terms)

    def ln_factor(self, soil: Soil) -> Values:
        return sum((term(soil) for term in self.terms), 0.0)


@dataclass(frozen=True)
class Sorption:
    """Only the dissolved fraction is taken up: 1 / (1 + Kp), after Linders (1983)."""

    koc: float  # Kp of pure organic carbon
    exponent = 1.0
    needs = ("organic_matter",)

    def ln_factor(self, soil: Soil) -> Values:
        return -np.log1p(self.koc / (100 * ORGANIC_MATTER_PER_CARBON) * soil.organic_matter)


Uptake = Regression | Sorption
