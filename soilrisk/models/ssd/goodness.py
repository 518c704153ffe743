"""How far a sample lies from a fitted curve.

The statistics take the curve's value at each observation, in rising order along the last axis.
"""

import numpy as np

from soilrisk.arrays import Array

_PARAMETERS = 2


def aicc(log_likelihood: float, count: int) -> float:
    """Akaike's criterion with the correction for small samples, for a two-parameter curve."""
    return -2 * log_likelihood + 2 * _PARAMETERS * count / (count - _PARAMETERS - 1)


def anderson_darling(fractions: Array) -> Array:
    inside = np.clip(fractions, np.finfo(float).tiny, 1 - np.finfo(float).eps)
    both_tails = np.log(inside) + np.log1p(-inside[..., ::-1])
    count = fractions.shape[-1]
    return -count - 2 * np.sum(plotting_positions(count) * both_tails, axis=-1)


def kolmogorov_smirnov(fractions: Array) -> Array:
    count = fractions.shape[-1]
    return np.abs(fractions - plotting_positions(count)).max(axis=-1) + 0.5 / count


def cramer_von_mises(fractions: Array) -> Array:
    count = fractions.shape[-1]
    return np.sum((fractions - plotting_positions(count)) ** 2, axis=-1) + 1 / (12 * count)


def plotting_positions(count: int) -> Array:
    """Hazen's: the middle of each step of the empirical distribution."""
    return (np.arange(count) + 0.5) / count
