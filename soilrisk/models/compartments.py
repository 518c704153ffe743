"""Exact solutions of first-order kinetics under a constant influx. All arguments broadcast."""

import numpy as np
from scipy.special import exprel

from soilrisk.arrays import Array, Values

DAYS_PER_YEAR = 365.25


def one_compartment(influx: Values, rate: Values, time: Values, initial: Values = 0.0) -> Array:
    """Q at `time`, where dQ/dt = influx − rate·Q.

    >>> float(one_compartment(influx=2.0, rate=0.0, time=3.0, initial=1.0))
    7.0
    """
    return initial * np.exp(-rate * time) + influx * _integrated_decay(rate, time)


def two_compartments(
    influx: Values,
    share: Values,
    k12: Values,
    k21: Values,
    k13: Values,
    time: Values,
    initial: tuple[Values, Values] = (0.0, 0.0),
) -> tuple[Array, Array]:
    """Q1 and Q2 at `time`, after Elbers and Traas (1993), appendix III.

    dQ1/dt = share·influx − (k12 + k13)·Q1 + k21·Q2
    dQ2/dt = (1 − share)·influx + k12·Q1 − k21·Q2
    """
    # With dQ/dt = influx − A·Q, Putzer's form is exp(−A·t) = exp(−fast·t)·I + lag·(fast·I − A).
    # It never divides by the gap between the eigenvalues, so they may coincide.
    gap = np.sqrt((k12 + k13 - k21) ** 2 + 4 * k12 * k21)
    fast = (k12 + k13 + k21 + gap) / 2
    divisor = np.where(fast > 0, fast, 1)  # A is zero where its largest eigenvalue is
    slow = k21 * k13 / divisor
    lag = np.exp(-slow * time) * _integrated_decay(gap, time)
    integrated_lag = (_integrated_decay(slow, time) - lag) / divisor

    into_1, into_2 = share * influx, (1 - share) * influx
    lagged_1 = lag * initial[0] + integrated_lag * into_1
    lagged_2 = lag * initial[1] + integrated_lag * into_2
    exchange_1 = (fast - k12 - k13) * lagged_1 + k21 * lagged_2
    exchange_2 = k12 * lagged_1 + (fast - k21) * lagged_2
    return (
        one_compartment(into_1, fast, time, initial[0]) + exchange_1,
        one_compartment(into_2, fast, time, initial[1]) + exchange_2,
    )


def _integrated_decay(rate: Values, time: Values) -> Array:
    """(1 − exp(−rate·time)) / rate, which is `time` at a rate of zero."""
    return time * exprel(-rate * time)
