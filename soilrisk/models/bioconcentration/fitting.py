"""Fitting one compartment to a test, and two where depuration slows down.

The three methods for one compartment are from appendix 5 of the Belgian decree of 4 February 2000.
Each fits ln k1 and ln k2. An initial burden that was sampled is a third parameter, so that its
error reaches the other two.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.models.bioconcentration.experiment import SMALLEST, Experiment, on_scale
from soilrisk.models.estimation import (
    CONFIDENCE,
    Estimate,
    Solution,
    derivatives,
    influence,
    least_squares,
)
from soilrisk.notes import phrase
from soilrisk.text import Text

METHODS = ("simultaneous", "sequential", "graphical")

FEWEST_TIMES = 3  # for a curve of two parameters, or a line with a standard error
TOO_SLOW = phrase(
    "the series does not show that anything is lost. Sample a longer depuration phase."
)
TOO_FAST = phrase(
    "the organisms follow the water faster than they were sampled. Sample sooner after the "
    "start and the end of uptake."
)

SIGNIFICANCE = 0.05
FEWEST_TIMES_FOR_TWO = 4  # one more than a parabola takes
SEARCH_RANGE = np.log(1e4)  # around the constants of one compartment
STARTS = np.array([[1, 0.3, 0.2, 1.5], [1.5, 1, 0.5, 3], [3, 10, 2, 10]])  # times those


class UndeterminedRate(InputError):
    def __init__(self, reason: Text) -> None:
        super().__init__(f"k2 cannot be determined: {reason}")
        self.reason = reason


@dataclass(frozen=True)
class OnePhase:
    """One compartment, to be fitted to an experiment."""

    experiment: Experiment
    logarithmic: bool = False  # the scale of the residuals

    def curve(self, parameters: Array, time: Array) -> Array:
        k1, k2, *initial_ratio = np.exp(parameters)
        initial = self.experiment.initial * np.prod(initial_ratio)
        return self.experiment.one_phase(time, k1, k2, initial)

    def fit(self, method: str) -> Solution:
        test = self.experiment
        start = self._profiled()
        if method == "simultaneous":
            self._refuse_a_rise_in_clean_water()
            rates = least_squares(self._predicted, self._observed, start).parameters
            solution = self._solution(rates, derivatives(self._predicted, rates))
        else:
            uptake = self._mid_uptake() if method == "graphical" else test.in_uptake
            solution = self._slope_first(uptake & (test.time > 0), start[:1])
        if not solution.estimate(lambda p: np.exp(p[1])).is_determined:
            raise UndeterminedRate(
                phrase("the samples scatter too much for their number. Add samples.")
            )
        return solution

    @property
    def _observed(self) -> Array:
        return on_scale(self.experiment.concentration, self.logarithmic)

    def _predicted(self, parameters: Array) -> Array:
        return on_scale(self.curve(parameters, self.experiment.time), self.logarithmic)

    def _solution(self, rates: Array, weights: Array) -> Solution:
        """The errors of `rates`, which solve weightsᵀ · residuals = 0."""
        test, parameters = self.experiment, rates
        if test.initial_is_sampled:
            parameters, weights = np.r_[rates, 0.0], np.c_[weights, test.time == 0]
        jacobian = derivatives(self._predicted, parameters)
        residuals = self._observed - self._predicted(parameters)
        solution = Solution(parameters, residuals, jacobian, influence(weights, jacobian))
        return solution if self.logarithmic else solution.standardised(self._predicted(rates))

    def _profiled(self) -> Array:
        """The best of a wide range of k2, provided that an F-test rejects both ends of it.

        For a given k2 the curve is linear in k1.
        """
        test = self.experiment
        times = np.unique(np.r_[0, test.uptake_time, test.time])
        k2 = np.geomspace(1e-4 / times[-1], 30 / np.diff(times).min(), 120)[:, None]
        peak = test.concentration.max()
        scatter = np.maximum(test.concentration, 1e-30 * peak) if self.logarithmic else peak
        gained = (test.concentration - test.one_phase(test.time, 0.0, k2, test.initial)) / scatter
        shape = test.one_phase(test.time, 1.0, k2) / scatter
        k1 = np.vecdot(shape, gained) / np.maximum(np.vecdot(shape, shape), SMALLEST)
        squares = np.sum((gained - k1[:, None] * shape) ** 2, axis=1)

        best, freedom = squares.argmin(), np.count_nonzero(test.time) - 2
        limit = squares[best] * (1 + special.fdtri(1, freedom, CONFIDENCE) / freedom) + 1e-12
        if k1[best] <= 0:
            raise UndeterminedRate(
                phrase("the series shows no uptake. Check the columns and the times.")
            )
        if min(squares[0], squares[-1]) <= limit:
            raise UndeterminedRate(TOO_SLOW if squares[0] < squares[-1] else TOO_FAST)
        return np.log([k1[best], k2[best, 0]])

    def _refuse_a_rise_in_clean_water(self) -> None:
        clean = self.experiment.only(self.experiment.in_depuration)
        if np.unique(clean.time).size >= FEWEST_TIMES:
            change = clean.concentration - clean.concentration[0]
            if (clean.time - clean.time.mean()) @ change >= 0:
                raise UndeterminedRate(TOO_SLOW)

    def _mid_uptake(self) -> Array:
        """The samples that stand for the middle of the uptake curve: those of its middle half."""
        test = self.experiment
        exposed = test.in_uptake & (test.time > 0)
        distance = np.where(exposed, abs(test.time / test.uptake_time - 0.5), np.inf)
        return exposed & (distance <= max(0.25, distance.min()))

    def _slope_first(self, uptake: Array, start: Array) -> Solution:
        """k2 from the slope of ln C in depuration, then k1 from the `uptake` samples."""
        test = self.experiment
        if not uptake.any():
            raise InputError("no sample of the uptake phase. Use the simultaneous method.")
        slope_weights = self._slope_weights()
        k2 = -slope_weights @ on_scale(test.concentration, logarithmic=True)
        if k2 * test.time.max() < 1e-6:
            raise UndeterminedRate(TOO_SLOW)

        rates = np.r_[start, np.log(k2)]
        rates[:1] = least_squares(
            lambda ln_k1: self._predicted(np.r_[ln_k1, rates[1]])[uptake],
            self._observed[uptake],
            start,
        ).parameters
        # Both steps as one set of equations, so that k2's error reaches k1 and the BCF.
        if not self.logarithmic:
            slope_weights /= np.maximum(self.curve(rates, test.time), 1e-30)
        k1_weights = derivatives(self._predicted, rates)[:, 0] * uptake
        return self._solution(rates, np.c_[k1_weights, slope_weights])

    def _slope_weights(self) -> Array:
        """The slope of ln C in depuration is the sum of ln C times these."""
        test = self.experiment
        used = test.in_depuration & (test.concentration > 0)
        if np.unique(test.time[used]).size < FEWEST_TIMES:
            raise UndeterminedRate(
                phrase(
                    "a slope needs concentrations above zero at {count} times in depuration. "
                    "Check the uptake time, or use the simultaneous method.",
                    count=FEWEST_TIMES,
                )
            )
        centred = np.where(used, test.time - test.time[used].mean(), 0)
        return centred / (centred @ centred)


@dataclass(frozen=True)
class TwoCompartments:
    """k1 leads from the water into the first, k13 back; k12 and k21 lead between the two."""

    k1: Estimate
    k12: Estimate
    k21: Estimate
    k13: Estimate
    bcf: Estimate


def two_phase_p_value(experiment: Experiment) -> float | None:
    """How likely one compartment is to give a depuration that slows down this much.

    A one-sided t-test of c in ln C = a + b·t + c·t², once for errors in proportion to C and once
    for errors of one size. The larger p-value holds under either. None if samples are too few.
    """
    clean = experiment.only(experiment.in_depuration)
    positive = clean.concentration > 0
    if np.unique(clean.time[positive]).size < FEWEST_TIMES_FOR_TWO:
        return None
    powers = np.vander((clean.time - clean.time.mean()) / np.ptp(clean.time), 3)
    relative = clean.concentration / clean.concentration.max()
    logarithms = np.log(relative[positive])
    parabola = np.linalg.lstsq(powers[positive], logarithms)[0]
    curve = least_squares(lambda p: np.exp(powers @ p), relative, np.zeros(3), (-50, 50))
    return max(
        _p_value(parabola[0], powers[positive], logarithms - powers[positive] @ parabola),
        _p_value(curve.parameters[0], curve.jacobian, curve.residuals),
    )


def _p_value(curvature: float, jacobian: Array, residuals: Array) -> float:
    freedom = residuals.size - 3
    scatter = max(np.sqrt(residuals @ residuals / freedom), 1e-4)  # not mere rounding
    error = scatter * np.linalg.norm(np.linalg.pinv(jacobian)[0])
    return float(special.stdtr(freedom, -curvature / error))


def fit_two_compartments(
    experiment: Experiment, k1: float, k2: float, logarithmic: bool
) -> TwoCompartments:
    """Fits by least squares, from several starts around one compartment's k1 and k2."""

    def predicted(parameters: Array) -> Array:
        return on_scale(experiment.two_phases(experiment.time, *np.exp(parameters)), logarithmic)

    observed, centre = on_scale(experiment.concentration, logarithmic), np.log([k1, k2, k2, k2])
    bounds = (centre - SEARCH_RANGE, centre + SEARCH_RANGE)
    starts = centre + np.log(STARTS)
    solution = min(
        (least_squares(predicted, observed, start, bounds) for start in starts),
        key=lambda solution: solution.residuals @ solution.residuals,
    )
    if not logarithmic:
        solution = solution.standardised(predicted(solution.parameters))
    return TwoCompartments(
        k1=solution.estimate(lambda p: np.exp(p[0])),
        k12=solution.estimate(lambda p: np.exp(p[1])),
        k21=solution.estimate(lambda p: np.exp(p[2])),
        k13=solution.estimate(lambda p: np.exp(p[3])),
        bcf=solution.estimate(lambda p: steady_state_bcf(*np.exp(p))),
    )


def steady_state_bcf(k1: float, k12: float, k21: float, k13: float) -> float:
    """The sum of both compartments over the concentration in water, in the long run."""
    return k1 / k13 * (1 + k12 / k21)
