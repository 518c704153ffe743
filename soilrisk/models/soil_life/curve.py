"""The species sensitivity distribution of soil life."""

import numpy as np
from pydantic import PositiveFloat
from scipy.special import ndtr, ndtri

from soilrisk.arrays import Array, Values
from soilrisk.schema import Schema


class Curve(Schema):
    """Log-normal: mean and SD of the log10 no-effect contents [mg/kg in standard soil]."""

    mu: float
    sigma: PositiveFloat

    def affected(self, content: Values) -> Array:
        """The share of species whose no-effect level lies below `content`."""
        with np.errstate(divide="ignore"):
            return ndtr((np.log10(content) - self.mu) / self.sigma)

    def content(self, affected: float) -> float:
        """The inverse of `affected`."""
        return float(10 ** (self.mu + self.sigma * ndtri(affected)))
