import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp

from soilrisk.models.compartments import one_compartment, two_compartments

rates = st.just(0.0) | st.floats(1e-12, 3)
shares = st.just(0.0) | st.floats(1e-9, 1)
amounts = st.just(0.0) | st.floats(1e-9, 10)  # LSODA, the reference, fails on denormal numbers


def integrated(influx, share, k12, k21, k13, time, initial):
    def change(_, q):
        return [
            share * influx - (k12 + k13) * q[0] + k21 * q[1],
            (1 - share) * influx + k12 * q[0] - k21 * q[1],
        ]

    return solve_ivp(change, (0, time), initial, "LSODA", rtol=1e-11, atol=1e-12).y[:, -1]


@given(amounts, rates, st.floats(0.01, 30), amounts)
def test_one_compartment_solves_its_equation(influx, rate, time, initial):
    expected, _ = integrated(influx, 1, 0, 0, rate, time, (initial, 0))
    assert one_compartment(influx, rate, time, initial) == approx(expected, rel=1e-7, abs=1e-9)


@given(amounts, shares, rates, rates, rates, st.floats(0.01, 30), amounts, amounts)
def test_two_compartments_solve_their_equations(influx, share, k12, k21, k13, time, q1, q2):
    case = (influx, share, k12, k21, k13, time, (q1, q2))
    assert two_compartments(*case) == approx(integrated(*case), rel=1e-7, abs=1e-9)


@pytest.mark.parametrize(
    "k12, k21, k13",
    [
        pytest.param(0, 0.35, 0.05, id="no way into the second"),
        pytest.param(0, 0.2, 0.2, id="equal eigenvalues"),
        pytest.param(1e-18, 0.2, 0.2 + 1e-13, id="nearly equal eigenvalues"),
        pytest.param(0.3, 0, 0.1, id="no way back"),
        pytest.param(0.3, 0.1, 0, id="no loss"),
        pytest.param(0, 0, 0, id="no rates"),
    ],
)
def test_two_compartments_hold_in_degenerate_cases(k12, k21, k13):
    case = (2.0, 0.25, k12, k21, k13, 12.0, (1.0, 3.0))
    assert two_compartments(*case) == approx(integrated(*case), rel=1e-8)


def test_a_long_exposure_ends_in_the_steady_state():
    assert two_compartments(2.0, 1.0, 0.3, 0.1, 0.5, 1e9) == approx((4.0, 12.0))


def test_arguments_broadcast_and_float32_stays():
    rate, time = np.float32([[0.0], [0.1]]), np.float32([0, 1, 2])
    for amount in (one_compartment(1.0, rate, time), *two_compartments(1, 1, rate, 0, rate, time)):
        assert (amount.shape, amount.dtype) == ((2, 3), np.float32)
