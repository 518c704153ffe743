"""How the difference between two places grows with their distance."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from soilrisk.arrays import Array
from soilrisk.schema import Schema

Model = Literal["spherical", "exponential"]

# Keeps the equations of two samples at nearly one spot solvable.
_LEAST_NUGGET_SHARE = 1e-10


class Variogram(Schema):
    """As in gstat (Pebesma 2004): the exponential model reaches 95 % at three times `range`."""

    model: Model = "spherical"
    nugget: float = Field(default=0, ge=0)
    partial_sill: float = Field(ge=0)
    range: float = Field(gt=0)  # m

    @model_validator(mode="after")
    def _refuse_no_variance(self) -> Self:
        if self.sill == 0:
            raise ValueError("nugget and partial_sill are both 0. Make one of them positive.")
        return self

    @property
    def sill(self) -> float:
        return self.nugget + self.partial_sill

    @property
    def practical_range(self) -> float:
        """The distance [m] beyond which places tell next to nothing of each other."""
        return self.range * (3 if self.model == "exponential" else 1)

    def correlation(self, distance: Array) -> Array:
        """Between two different samples, `distance` metres apart."""
        share = min(self.partial_sill / self.sill, 1 - _LEAST_NUGGET_SHARE)
        if self.model == "exponential":
            return share * np.exp(distance * (-1 / self.range))
        lag = np.minimum(distance * (1 / self.range), 1)
        return share - lag * (1.5 * share - 0.5 * share * lag * lag)
