"""Least squares, with intervals that do not assume that every sample scatters alike.

Standard errors are the HC2 sandwich, and intervals use the degrees of freedom that Bell and
McCaffrey (2002) give for it. Both extend here to any estimator that is linear in small errors.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, special

from soilrisk.arrays import Array, Values

CONFIDENCE = 0.95
MAX_SAMPLES = 2000  # the degrees of freedom take a matrix of samples × samples
WIDEST_INTERVAL = 100  # upper over lower limit; a wider one says nothing of the value


@dataclass(frozen=True)
class Estimate:
    """A positive quantity, its standard error and its 95 % interval."""

    value: float
    standard_error: float
    low: float
    high: float

    @property
    def is_determined(self) -> bool:
        return self.high < WIDEST_INTERVAL * self.low

    def as_text(self) -> tuple[str, str, str]:
        """The value, the standard error and the interval, as cells of a table."""
        if not self.is_determined:
            return "undetermined", "", ""
        interval = f"{rounded(self.low, 3)} to {rounded(self.high, 3)}"
        return rounded(self.value, 4), rounded(self.standard_error, 2), interval


def rounded(value: float, digits: int) -> str:
    """To significant digits, without an exponent for the sizes that BCFs have.

    >>> rounded(17912.3, 3), rounded(0.038824, 3)
    ('17900', '0.0388')
    """
    return f"{float(f'{value:.{digits}g}'):.10g}"


@dataclass(frozen=True)
class Solution:
    """Fitted parameters, and how the samples' errors reach them."""

    parameters: Array
    residuals: Array
    jacobian: Array  # of the predictions: samples × parameters
    influence: Array  # of the samples on the parameters: parameters × samples

    def estimate(self, quantity: Callable[[Array], Values]) -> Estimate:
        """A positive function of the parameters. Its interval is symmetric in the logarithm."""
        value = float(quantity(self.parameters))
        gradient = derivatives(quantity, self.parameters) / value
        error, freedom = self.error_along(gradient)
        with np.errstate(over="ignore"):
            factor = float(np.exp(special.stdtrit(freedom, (1 + CONFIDENCE) / 2) * error))
        return Estimate(value, value * error, value / factor, value * factor)

    def error_along(self, gradient: Array) -> tuple[float, float]:
        """The standard error of gradient · parameters, and its degrees of freedom."""
        shares = (gradient @ self.influence) ** 2
        kept = np.diag(self._residual_covariance)
        # A sample that the fit must pass through shows nothing of its own scatter.
        shows = kept > 1e-6
        if not (shows.any() and shares.any()):
            return np.nan, np.nan
        variances = np.full(kept.shape, np.sum(self.residuals**2) / kept.sum())
        variances[shows] = self.residuals[shows] ** 2 / kept[shows]
        weights = np.where(shows, shares, 0) / np.where(shows, kept, 1)
        weights += shares[~shows].sum() / kept.sum()
        freedom = (weights @ kept) ** 2 / (weights @ self._residual_covariance**2 @ weights)
        return float(np.sqrt(shares @ variances)), float(freedom)

    def standardised(self, level: Array) -> "Solution":
        """The same fit, with each sample's error in units of the scatter expected at its level.

        The variance is taken as level² + floor², with the floor that the residuals make most
        likely: from an error in proportion to the level to one that is the same for all.
        """
        floors = np.geomspace(0.01, 10, 13) * level.max()
        variances = level[:, None] ** 2 + floors**2
        expected = self._to_residuals**2 @ variances
        shows = (level > 0) & (expected > 1e-6 * variances).all(axis=1)
        if not shows.any():
            return self
        spread = np.mean(self.residuals[shows, None] ** 2 / expected[shows], axis=0)
        misfit = spread * np.exp(np.log(expected[shows]).mean(axis=0))
        scatter = np.sqrt(variances[:, misfit.argmin()])
        return Solution(
            self.parameters,
            self.residuals / scatter,
            self.jacobian / scatter[:, None],
            self.influence * scatter,
        )

    @cached_property
    def _to_residuals(self) -> Array:
        return np.eye(self.residuals.size) - self.jacobian @ self.influence

    @cached_property
    def _residual_covariance(self) -> Array:
        """What it would be if all samples had unit variance."""
        return self._to_residuals @ self._to_residuals.T


def least_squares(
    predict: Callable[[Array], Array],
    observed: Array,
    start: Array,
    bounds: tuple[Values, Values] = (-np.inf, np.inf),
) -> Solution:
    """The parameters, of order one, for which `predict` comes nearest to `observed`."""
    size = np.abs(observed).max() or 1.0  # the solver's tolerances are absolute
    best = optimize.least_squares(
        lambda p: (predict(p) - observed) / size, start, bounds=bounds, ftol=1e-12, gtol=1e-12
    )
    jacobian = best.jac * size
    return Solution(best.x, -best.fun * size, jacobian, influence(jacobian, jacobian))


def influence(weights: Array, jacobian: Array) -> Array:
    """The influence of the samples on parameters that solve weightsᵀ · residuals = 0."""
    try:
        return np.linalg.solve(weights.T @ jacobian, weights.T)
    except np.linalg.LinAlgError:
        return np.full(weights.T.shape, np.nan)


def derivatives(function: Callable[[Array], Values], parameters: Array) -> Array:
    """Of a function's value or values, with the parameters on the last axis."""
    return optimize.approx_fprime(parameters, function, 1e-7)
