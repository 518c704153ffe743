import numpy as np
import statsmodels.api as sm
from pytest import approx
from scipy import stats

from soilrisk.models.estimation import least_squares


def test_standard_errors_are_statsmodels_hc2():
    rng = np.random.default_rng(1)
    design = np.vander(np.linspace(0, 2, 12), 2)
    observed = design @ [2, 1] * rng.lognormal(0, 0.2, 12)
    ours = least_squares(lambda p: design @ p, observed, np.ones(2)).estimate(lambda p: p[0])
    theirs = sm.OLS(observed, design).fit(cov_type="HC2")
    assert (ours.value, ours.standard_error) == approx((theirs.params[0], theirs.bse[0]), rel=1e-5)


def test_the_interval_of_a_geometric_mean_is_students():
    logarithms = np.log([3.0, 4, 7, 5, 9])
    solution = least_squares(lambda p: np.full(5, p[0]), logarithms, np.ones(1))
    mean = solution.estimate(lambda p: np.exp(p[0]))
    expected = np.exp(stats.ttest_1samp(logarithms, 0).confidence_interval())
    assert (mean.low, mean.high) == approx(expected, rel=1e-5)


def test_a_single_sample_gives_no_interval():
    estimate = least_squares(lambda p: p, np.array([2.0]), np.ones(1)).estimate(lambda p: p[0])
    assert estimate.value == approx(2)
    assert estimate.as_text() == ("undetermined", "", "")
