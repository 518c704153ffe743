"""Maximum-likelihood estimates, for many samples at once: a bootstrap needs thousands.

Each function takes ln concentrations with a sample in each row, and gives the shape and the
scale of each row.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import digamma, logsumexp, softmax

from soilrisk.arrays import Array
from soilrisk.models.ssd.curves import Distribution

Estimator = Callable[[Array], tuple[Array, Array]]

_TOLERANCE = 1e-10
_MOST_STEPS = 1000


def lognormal(logs: Array) -> tuple[Array, Array]:
    return logs.std(axis=1), np.exp(logs.mean(axis=1))


def loglogistic(logs: Array) -> tuple[Array, Array]:
    """By reweighting: a logistic is a scale mixture of normals, so each step gains likelihood."""
    centre, spread = logs.mean(axis=1, keepdims=True), logs.std(axis=1, keepdims=True)
    for _ in range(_MOST_STEPS):
        distance = np.maximum(np.abs(logs - centre) / spread, _TOLERANCE)
        weights = np.tanh(distance / 2) / distance
        old_centre, old_spread = centre, spread
        centre = np.average(logs, axis=1, weights=weights, keepdims=True)
        spread = np.sqrt(np.mean(weights * (logs - centre) ** 2, axis=1, keepdims=True))
        if (np.hypot(centre - old_centre, spread - old_spread) < _TOLERANCE * spread).all():
            break
    return 1 / spread[:, 0], np.exp(centre[:, 0])


def gamma(logs: Array) -> tuple[Array, Array]:
    """The shape k solves ln k − ψ(k) = s, the ln of the arithmetic over the geometric mean."""
    log_mean = _log_mean(logs)
    s = log_mean - logs.mean(axis=1)
    shape = find_root(lambda k, s: np.log(k) - digamma(k) - s, (0.25 / s, 1 / s), args=(s,)).x
    return shape, np.exp(log_mean) / shape


def weibull(logs: Array) -> tuple[Array, Array]:
    """The shape k solves 1/k = the mean of the centred logs, weighted by concentration^k."""
    centred = logs - logs.mean(axis=1, keepdims=True)

    def excess(k: Array, row: Array) -> Array:
        values = centred[row.astype(int)]
        return k * np.sum(softmax(k[:, None] * values, axis=1) * values, axis=1) - 1

    # That weighted mean lies between the largest value, less ln(n)/k, and the largest value.
    largest = centred.max(axis=1)
    bracket = (0.5 / largest, (2 + np.log(logs.shape[1])) / largest)
    shape = find_root(excess, bracket, args=(np.arange(len(logs)),)).x
    return shape, np.exp(_log_mean(shape[:, None] * logs) / shape)


def loggumbel(logs: Array) -> tuple[Array, Array]:
    """The reciprocal of a log-Gumbel variable is Weibull."""
    shape, scale = weibull(-logs)
    return shape, 1 / scale


def _log_mean(logs: Array) -> Array:
    return logsumexp(logs, axis=1) - np.log(logs.shape[1])


ESTIMATORS: dict[Distribution, Estimator] = {
    "lognormal": lognormal,
    "loglogistic": loglogistic,
    "gamma": gamma,
    "weibull": weibull,
    "loggumbel": loggumbel,
}
