"""A species sensitivity distribution: one curve, or a weighted average of several."""

from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from soilrisk.arrays import Array, Values

Distribution = Literal["lognormal", "loglogistic", "gamma", "weibull", "loggumbel"]
DISTRIBUTIONS: tuple[Distribution, ...] = get_args(Distribution)
_IN_SCIPY = {
    "lognormal": "lognorm",
    "loglogistic": "fisk",
    "gamma": "gamma",
    "weibull": "weibull_min",
    "loggumbel": "invweibull",
}
_HALVINGS = 64


def family(distribution: Distribution) -> Any:
    """SciPy's form of it, which takes a shape and a scale."""
    from scipy import stats  # slow to load, and the default soil curve does without it

    return getattr(stats, _IN_SCIPY[distribution])


@dataclass(frozen=True)
class Curve:
    distribution: Distribution
    shape: float
    scale: float  # in the unit of the concentrations
    weight: float = 1.0

    def affected(self, concentration: Values) -> Array:
        with np.errstate(over="ignore", divide="ignore"):  # far tails go to 0 and 1, as they should
            return family(self.distribution).cdf(concentration, self.shape, scale=self.scale)

    def hazardous(self, fraction: Values) -> Array:
        with np.errstate(divide="ignore"):
            return family(self.distribution).ppf(fraction, self.shape, scale=self.scale)


@dataclass(frozen=True)
class Average:
    """The weighted mean of distribution functions, so that HCx and PAF stay inverses."""

    curves: tuple[Curve, ...]

    def affected(self, concentration: Values) -> Array:
        """The fraction of species whose no-effect level is below this concentration."""
        weights = [curve.weight for curve in self.curves]
        each = [curve.affected(concentration) for curve in self.curves]
        return np.average(each, axis=0, weights=weights)

    def hazardous(self, fraction: Values) -> Array:
        """The concentration that affects this fraction of species: HC5 at 0.05."""
        each = [curve.hazardous(fraction) for curve in self.curves]
        low, high = np.min(each, axis=0), np.max(each, axis=0)
        for _ in range(_HALVINGS if len(each) > 1 else 0):
            middle = np.sqrt(np.maximum(low, np.finfo(float).tiny)) * np.sqrt(high)
            too_low = self.affected(middle) < fraction
            low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
        return high
