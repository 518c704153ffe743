import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx

from soilrisk.errors import InputError
from soilrisk.models.crops.fitting import TooFewRows, f_test, fit_relation, uncertainty_ratio
from soilrisk.models.crops.tables import tables
from soilrisk.models.parameters import load_parameters
from tests.support.crops import TRUE, synthetic_samples


def fit(samples):
    columns = {name: column.to_numpy() for name, column in samples.items()}
    return fit_relation(columns.pop("plant"), columns, tables(load_parameters()).fit)


def logarithms(samples):
    return sm.add_constant(np.log10(samples).assign(ph=samples.ph))


def values(relation):
    return {name: one.value for name, one in relation.coefficients.items()}


def test_known_coefficients_are_recovered():
    assert values(fit(synthetic_samples(noise=0))) == approx(TRUE, abs=1e-9)
    for name, one in fit(synthetic_samples(n=400)).coefficients.items():
        assert abs(one.value - TRUE[name]) < 3 * one.standard_error < 0.15


@pytest.mark.parametrize(("n", "noise"), [(7, 0.1), (60, 0.1), (30, 1.0)])
def test_statistics_agree_with_statsmodels(n, noise):
    samples = synthetic_samples(n, noise)
    design, ours = logarithms(samples), fit(samples)
    theirs = sm.OLS(design.pop("plant"), design).fit()
    rows = [list(vars(one).values()) for one in ours.coefficients.values()]
    assert rows == approx(np.column_stack([theirs.params, theirs.bse, theirs.pvalues]), rel=1e-9)
    assert [ours.r_squared, ours.explained, ours.p_value, ours.residual_error] == approx(
        [theirs.rsquared, theirs.rsquared_adj, theirs.f_pvalue, theirs.scale**0.5], rel=1e-9
    )
    point = [1, np.log10(samples.soil.quantile(0.95)), 5, np.log10(2.9), np.log10(15)]
    spread = theirs.get_prediction([point]).se_mean[0]
    assert ours.uncertainty_ratio_correlated == approx(10 ** (1.2815516 * spread))


@pytest.mark.parametrize(
    ("r_squared", "n", "slopes", "significant"),
    [(0.80, 4, 1, False), (0.28, 93, 4, True), (0.70, 6, 1, True), (0.07, 90, 4, False)],
)
def test_f_test_gives_the_verdicts_of_table_5_8(r_squared, n, slopes, significant):
    assert (f_test(r_squared, n, slopes) < 0.05) == significant


def test_a_relation_must_pass_the_f_test_and_explain_a_tenth():
    assert fit(synthetic_samples()).significant
    faint = fit(synthetic_samples(n=2000, noise=1.5))
    assert faint.p_value < 0.05 and faint.explained < 0.1 and not faint.significant
    few = fit(synthetic_samples(n=7, noise=0.3))
    assert few.p_value > 0.05 and few.explained > 0.1 and not few.significant


def test_ranges_and_geometric_mean():
    samples = synthetic_samples(n=101).assign(clay=np.arange(101.0) + 1)
    relation = fit(samples)
    assert relation.ranges["clay"] == approx((6, 96))
    assert relation.mean_bcf == approx(np.prod(samples.plant / samples.soil) ** (1 / 101))


def test_the_matrix_correction_takes_out_the_content_that_the_kind_of_soil_explains():
    samples = synthetic_samples().assign(soil=lambda table: 20 * table.soil * table.clay**0.7)
    relation, design = fit(samples), logarithms(samples).drop(columns="plant")
    matrix = sm.OLS(design.soil, design.drop(columns="soil")).fit()
    uncorrected = design @ list(values(relation).values())
    corrected = design @ list(relation.matrix_corrected.values())
    b = relation.coefficients["soil"].value
    assert corrected.to_numpy() == approx((uncorrected - b * matrix.fittedvalues).to_numpy())
    assert relation.matrix_factor == approx(10 ** np.mean(corrected - uncorrected))


@pytest.mark.parametrize(
    ("content", "errors", "printed"),
    [
        (3.2, [0.34, 0.07, 0.05, 0.14, 0.12], 4),  # Cd in potato
        (3.2, [0.9, 0.08, 0.08, 0.20, 0.3], 17),  # Cd in leek
        (359, [0.20, 0.07, 0.03, 0.11, 0.07], 3),  # Pb in carrot
        (359, [0.9, 0.1, 0.07, 0.16, 0.26], 31),  # Pb in leek
    ],
)
def test_uncertainty_ratio_comes_near_the_monte_carlo_of_table_b8(content, errors, printed):
    point = np.array([1, np.log10(content), 5, np.log10(2.9), np.log10(15)])
    ratio = uncertainty_ratio(point, np.diag(np.square(errors)))
    assert np.log10(ratio) == approx(np.log10(printed), rel=0.15)


def test_predictors_that_add_nothing_are_left_out():
    samples = synthetic_samples().assign(ph=6.8, clay=lambda table: 4 * table.organic_carbon)
    relation = fit(samples)
    assert relation.left_out == ("ph", "clay")
    assert list(relation.coefficients) == ["intercept", "soil", "organic_carbon"]
    assert not fit(synthetic_samples()[["plant"]].assign(soil=2.0)).significant


def test_too_little_to_fit():
    with pytest.raises(TooFewRows, match="needs 7 complete rows, but has 6"):
        fit(synthetic_samples(n=6))
    with pytest.raises(InputError, match="detection limit"):
        fit(synthetic_samples().assign(plant=0.05))
