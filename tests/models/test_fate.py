import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from soilrisk.models.fate import Fate, fate
from soilrisk.models.parameters import load_parameters


def test_lindane_halves_in_190_days():
    lindane = fate("lindane", load_parameters())
    assert lindane.content_after(190 / 365.25, 8.0, 0.0) == approx(4)
    assert lindane.years_until_below(8.0, 0.0, 1.0) == approx(3 * 190 / 365.25)


def test_a_metal_accumulates_what_is_deposited():
    cadmium = fate("cd", load_parameters())  # a hectare holds 3,250 tonnes of soil
    assert cadmium.content_after(100, 1.0, 32.5) == approx(2)
    assert cadmium.years_until_above(1.0, 32.5, 2.0) == approx(100)
    assert cadmium.years_until_below(3.0, 0.0, 2.0) == np.inf


def test_a_steady_state_on_the_near_side_of_the_limit_never_crosses_it():
    model = Fate(loss_rate=0.1, soil_mass=100)  # 100 g/ha a year holds 1 mg/kg
    assert model.years_until_above(0.5, 100, 1.01) == np.inf
    assert model.years_until_below(2.0, 100, 0.99) == np.inf


@given(st.floats(0.001, 2), st.floats(0, 20), st.floats(0, 1e4), st.floats(0.1, 10))
def test_after_the_years_given_the_content_is_at_the_limit(rate, content, deposition, limit):
    model = Fate(rate, soil_mass=300)
    both = model.years_until_above, model.years_until_below
    now, later = sorted(float(years(content, deposition, limit)) for years in both)
    assert now == 0
    if np.isfinite(later):
        assert model.content_after(later, content, deposition) == approx(limit)
    else:
        end = model.content_after(1e5, content, deposition)
        assert end == approx(limit) or (end > limit) == (content > limit)
