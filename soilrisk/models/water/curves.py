"""Log-normal species sensitivity distributions, and the mixture of several metals."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from soilrisk.arrays import Array, Values


class Curve(NamedTuple):
    """The mean and standard deviation of log10 effect concentrations."""

    mean: Values
    sd: Values

    @classmethod
    def through(cls, hc5: Values, hc50: Values) -> "Curve":
        """The curve with these two hazardous concentrations."""
        with np.errstate(divide="ignore", invalid="ignore"):
            low, middle = np.log10(hc5, dtype=float), np.log10(hc50, dtype=float)
            return cls(middle, (low - middle) / ndtri(0.05))

    @classmethod
    def fitted(cls, logs: Sequence[Values], degrees_lost: int = 1) -> "Curve":
        """The curve of these log10 values, with their sample SD unless no degree is lost."""
        # Python's sum adds in one order, however many waters there are.
        mean = sum(logs) / len(logs)
        variance = sum(np.square(value - mean) for value in logs) / (len(logs) - degrees_lost)
        return cls(mean, np.sqrt(variance))

    def hazardous_concentration(self, fraction: float) -> Array:
        """The concentration that affects this fraction of species."""
        return np.power(10.0, self.mean + ndtri(fraction) * self.sd)

    def affected_fraction(self, concentration: Values) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            return ndtr((np.log10(concentration, dtype=float) - self.mean) / self.sd)


def response_addition(fractions: Iterable[Values]) -> Array:
    """The msPAF of metals that act independently, 1 − Π(1 − PAF), exact also for tiny fractions.

    >>> print(response_addition([0.5, 0.2]).round(9))
    0.6
    """
    with np.errstate(divide="ignore"):
        return abs(np.expm1(sum(np.log1p(np.negative(each, dtype=float)) for each in fractions)))
