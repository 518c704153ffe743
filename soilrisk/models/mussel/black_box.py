"""Model I: first-order exchange with the dissolved metal (section 4.1)."""

from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar

import numpy as np

from soilrisk.arrays import Array, Values
from soilrisk.models.compartments import one_compartment
from soilrisk.models.mussel.water import Water


@dataclass(frozen=True)
class BlackBox:
    """dC/dt = ln 2 / half_life × (concentration_factor × dissolved − C). Fields broadcast."""

    UPTAKE: ClassVar = "concentration_factor"
    LOSS: ClassVar = "half_life"

    concentration_factor: Values  # L/g
    half_life: Values  # days
    initial: Values  # µg/g

    def content(self, water: Water, days: Array) -> Array:
        """µg/g ash-free dry weight on each of `days`. Exact, however far the samples lie apart."""
        rate = np.log(2) / self.half_life
        knots = np.union1d(water.days, days)
        target = self.steady_content(water.at(water.dissolved, knots[0]))
        contents = [self.initial + np.zeros_like(rate * target)]
        for start, end in pairwise(knots):
            # The lag behind a target that moves in a straight line is a compartment itself.
            previous, target = target, self.steady_content(water.at(water.dissolved, end))
            slope = (target - previous) / (end - start)
            lag = one_compartment(slope, rate, end - start, previous - contents[-1])
            contents.append(np.maximum(target - lag, 0))
        return np.array(contents)[np.searchsorted(knots, days)]

    def steady_content(self, dissolved: Array) -> Array:
        """Equation 4.2."""
        return self.concentration_factor * dissolved
