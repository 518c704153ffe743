"""Depuration that slows down: the test for it, and the fit of two compartments."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from soilrisk.arrays import Array
from soilrisk.models.bioconcentration.experiment import Experiment, on_scale
from soilrisk.models.estimation import Estimate, least_squares

SIGNIFICANCE = 0.05
FEWEST_TIMES = 4  # one more than a parabola takes
SEARCH_RANGE = np.log(1e4)  # around the constants of one compartment
STARTS = np.array([[1, 0.3, 0.2, 1.5], [1.5, 1, 0.5, 3], [3, 10, 2, 10]])  # times those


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
    if np.unique(clean.time[positive]).size < FEWEST_TIMES:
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
    """By least squares, from several starts around one compartment's k1 and k2."""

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
