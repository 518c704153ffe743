"""A bioconcentration test, and the curves that first-order kinetics draw through it."""

from dataclasses import dataclass, replace

import numpy as np

from soilrisk.arrays import Array, Values
from soilrisk.models.compartments import one_compartment, two_compartments

SMALLEST = 1e-300  # stands for zero under a logarithm


@dataclass(frozen=True)
class Experiment:
    """Organisms in water of a constant concentration up to `uptake_time`, then in clean water."""

    time: Array
    concentration: Array  # in the organisms
    water: float
    uptake_time: float
    known_initial: float | None = None  # the body burden at time 0, where it is not sampled

    @property
    def initial(self) -> float:
        """The body burden at time 0: as given, or the mean of that time's samples, or zero."""
        if self.known_initial is not None:
            return self.known_initial
        sampled = self.concentration[self.time == 0]
        return max(float(sampled.mean()), 0.0) if sampled.size else 0.0

    @property
    def initial_is_sampled(self) -> bool:
        return self.known_initial is None and self.initial > 0

    @property
    def in_uptake(self) -> Array:
        return self.time <= self.uptake_time

    @property
    def in_depuration(self) -> Array:
        """The last sample of uptake is also the first of depuration."""
        return self.time >= self.uptake_time

    def only(self, samples: Array) -> "Experiment":
        return replace(self, time=self.time[samples], concentration=self.concentration[samples])

    def one_phase(self, time: Array, k1: Values, k2: Values, initial: Values = 0.0) -> Array:
        """The concentration in one compartment: Belgian decree (2000), equations 2 and 3."""
        exposed, clean = self._durations(time)
        peak = one_compartment(k1 * self.water, k2, exposed, initial)
        return one_compartment(0.0, k2, clean, peak)

    def two_phases(self, time: Array, k1: float, k12: float, k21: float, k13: float) -> Array:
        """The sum of two compartments, of which only the first exchanges with the water.

        The initial burden is divided between them as in a steady state.
        """
        exposed, clean = self._durations(time)
        start = (self.initial * k21 / (k12 + k21), self.initial * k12 / (k12 + k21))
        peak = two_compartments(k1 * self.water, 1.0, k12, k21, k13, exposed, start)
        first, second = two_compartments(0.0, 1.0, k12, k21, k13, clean, peak)
        return first + second

    def _durations(self, time: Array) -> tuple[Array, Array]:
        return np.minimum(time, self.uptake_time), np.maximum(time - self.uptake_time, 0)


def on_scale(concentration: Array, logarithmic: bool) -> Array:
    """A concentration on the scale of the residuals."""
    return np.log(np.maximum(concentration, SMALLEST)) if logarithmic else concentration
