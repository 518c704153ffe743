import json

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from soilrisk.analyses.ssd.fit import fit_ssd
from soilrisk.errors import InputError
from soilrisk.models import soil_life
from soilrisk.models.parameters import load_parameters
from soilrisk.models.soil import Soil
from tests.support.tables import text_file

STANDARD_SOIL = Soil(organic_matter=10, clay=25)
SYNTHETIC = "species;NOEC (µg/kg)\nA;2000\nB;5000\n$\\C$;9000\nD;20000\nE;70000\n"


@pytest.fixture
def tests(tmp_path):
    return text_file(tmp_path, SYNTHETIC)


def cadmium(file, **settings):
    every = soil_life.receptors(soil_life.Settings(**settings), load_parameters([file]))
    return next(receptor for receptor in every if receptor.substance == "cd")


def test_boron_through_the_command(cli, reference_data):
    table = reference_data / "ssd" / "ccme.csv"
    arguments = ["ssd", table, "--column", "conc", "--where", "Chemical=Boron", "--json"]
    three = json.loads(cli(*arguments, "--distributions", "lognormal,log-logistic,gamma").out)
    assert three["hc5_weighted_mean"] == approx(1.3067, rel=1e-3)
    assert (three["unit"], three["species"], len(three["fits"])) == ("mg/L", 28, 3)
    assert three["hc5_interval"][0] < three["hc5"] < three["hc5_interval"][1]
    one = json.loads(cli(*arguments, "--distributions", "weibull").out)
    assert (one["hc5"], one["hc5_weighted_mean"]) == (approx(1.08673, rel=1e-4), None)


def test_mixed_substances_stop_and_a_poor_fit_is_noted(cli, reference_data):
    arguments = ["ssd", reference_data / "ssd" / "ccme.csv", "--column", "Conc", "--method", "etx"]
    mixed = cli(*arguments)
    assert (mixed.status, '--where "Chemical=Cadmium"' in mixed.err) == (2, True)
    assert "fits poorly" in cli(*arguments, "--where", "Chemical=Cadmium").err


@pytest.mark.parametrize("options", [["--method", "etx"], ["--distributions", "weibull,lognormal"]])
def test_the_summary_and_the_plot(cli, tests, options):
    plot = tests.with_name("ssd.svg")
    outcome = cli("ssd", tests, "--column", "noec", "--plot", plot, *options)
    assert "5 species" in outcome.out
    assert "the HC5 is very uncertain" in outcome.err
    assert "$\\C$" in plot.read_text("utf-8").replace("\\$", "$")


def test_each_species_counts_once_and_each_row_has_its_unit(tmp_path):
    rows = "A,1,mg/kg\na,4000,µg/kg\nB,5,mg/kg\nC,>9,mg/kg\nD,<20,mg/kg\nE,ND,\n"
    fit = fit_ssd(text_file(tmp_path, "species,value,unit\n" + rows), column="value", method="etx")
    assert (fit.toxicity.values, fit.toxicity.unit) == (approx([2, 5, 9, 20]), "mg/kg")
    assert any("geometric mean of the tests of 'A'" in note for note in fit.warnings)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("c\n1\n2\n3\n", [], "a fit takes 4"),
        ("c\n2\n2\n2\n2\n", [], "every species has 2"),
        ("c\n<1\n2\n>3\n>4\n", [], "not bounds, so no curve fits best"),
        ("c\n1\n0\n3\n4\n", [], "line 3: 0 is no toxicity value"),
        ("c,unit\n1,mg/L\n2,mg/L\n3,mg/kg\n4,mg/L\n", [], "some rows are in 'mg/kg'"),
        ("c\n1\n2\n3\n4\n", ["--method", "ext"], "Did you mean 'etx'"),
        ("c\n1\n2\n3\n4\n", ["--distributions", "weibul"], "Did you mean 'weibull'"),
        ("c\n1\n2\n3\n4\n", ["--method", "etx", "--distributions", "gamma"], "log-normal only"),
        ("c\n1\n2\n3\n4\n", ["--substance", "cd"], "give both --save"),
    ],
)
def test_bad_input(cli, tmp_path, text, options, message):
    outcome = cli("ssd", text_file(tmp_path, text), "--column", "c", *options)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_saved_average_replaces_the_soil_curve(cli, tests):
    file = tests.with_name("cd.toml")
    options = ["--column", "noec", "--json", "--save", file, "--substance", "Cd"]
    fit = json.loads(cli("ssd", tests, *options).out)
    bare = cadmium(file, subtract_background=False)
    assert bare.masc(STANDARD_SOIL) == approx(fit["hc5"] / 1000)
    assert bare.risk(fit["hc50"] / 1000, STANDARD_SOIL) == approx(0.5)
    assert "mle fit to 5 species in lab.csv" in bare.caveats[0].en

    receptor = cadmium(file)
    soil = Soil(organic_matter=np.float32([3, 30, np.nan]), clay=np.float32(5))
    risk = receptor.risk(receptor.masc(soil), soil)
    assert risk.dtype == np.float32
    np.testing.assert_allclose(risk, [0.05, 0.05, np.nan], rtol=1e-5)
    assert receptor.risk(0.0, STANDARD_SOIL) == 0


def test_a_saved_etx_fit_is_the_samples_lognormal(tests):
    file, logs = tests.with_name("cd.toml"), np.log10([2, 5, 9, 20, 70])
    fit_ssd(tests, column="noec", method="etx").save(file, substance="cd")
    hc5 = 10 ** (logs.mean() - 1.644854 * logs.std(ddof=1))
    assert cadmium(file, subtract_background=False).masc(STANDARD_SOIL) == approx(hc5, rel=1e-5)


def test_what_cannot_be_a_soil_curve_is_refused(tmp_path):
    def fit(text):
        return fit_ssd(text_file(tmp_path, text), column="c", method="etx")

    file = tmp_path / "cd.toml"
    with pytest.raises(InputError, match="takes contents in soil"):
        fit("c (mg/L)\n1\n2\n3\n4\n").save(file, substance="cd")
    tiny = fit("c (µg/kg)\n1\n2\n3\n4\n")
    with pytest.raises(InputError, match="also an input"):
        tiny.save(tiny.inputs[0], substance="cd")
    with pytest.raises(InputError, match="no substance 'boron'"):
        tiny.save(file, substance="boron")
    tiny.save(file, substance="cd")
    with pytest.raises(InputError, match="all species affected at the background"):
        cadmium(file)


BOUNDS = "species,c\na,<1.5\nb,2\nc,<4\nd,6\ne,11\nf,30\ng,>80\nh,>80\n"


def test_bounds_are_fitted_as_censored_unless_told_otherwise(cli, tmp_path):
    table, plot = text_file(tmp_path, BOUNDS), tmp_path / "ssd.svg"
    arguments = ("ssd", table, "--column", "c", "--distributions", "lognormal")
    data = stats.CensoredData([2, 6, 11, 30], left=[1.5, 4], right=[80, 80])
    expected = stats.lognorm(*stats.lognorm.fit(data, floc=0)).ppf(0.05)
    fit = json.loads(cli(*arguments, "--json").out)
    assert (fit["hc5"], fit["censored"]) == (approx(expected, rel=1e-3), 4)
    assert fit["hc5_interval"][0] < fit["hc5"] < fit["hc5_interval"][1]
    assert "nan" not in cli(*arguments, "--plot", plot).out
    assert "above this value" in plot.read_text("utf-8")

    logs = np.log([1.5, 2, 4, 6, 11, 30, 80, 80])
    _, out, err = cli(*arguments, "--json", "--no-censored")
    assert json.loads(out)["hc5"] == approx(np.exp(logs.mean() - 1.644854 * logs.std()), rel=1e-5)
    assert "too high" in err


def test_a_mean_with_a_bound_in_it_is_a_bound(tmp_path):
    rows = "a,1\nb,2\nb,>8\nc,<1\nc,7\nc,>90\nd,<9\nd,>3\ne,20\n"
    table = text_file(tmp_path, "species,c\n" + rows)
    toxicity = fit_ssd(table, column="c", distributions=["lognormal"]).toxicity
    assert (toxicity.values, toxicity.signs.tolist()) == (approx([1, 4, 7, 20]), ["", ">", "", ""])


@pytest.mark.parametrize(
    ("header", "hydra"),
    [
        ("Genus;Species", "Hydra;vulgaris"),
        ("Genus;Species", "Hydra;Hydra vulgaris"),
        ("Geslacht;Soort", "Hydra;H. vulgaris"),
        ("genus;epithet", "Hydra;vulgaris Pallas, 1766"),
    ],
)
def test_a_species_is_its_genus_and_epithet(tmp_path, header, hydra):
    rows = "Baetis;sp.;1\nNitzschia;sp.;900\nChlorella;vulgaris;3\nHydra;vulgaris;10\n"
    table = text_file(tmp_path, f"{header};c\n{rows}{hydra};40\n")
    toxicity = fit_ssd(table, column="c", method="etx").toxicity
    assert toxicity.values == approx([1, 3, 20, 900])
    assert toxicity.species[2] == "Hydra vulgaris"


ENDS = "0,1.5\n2,2\nNA,4\n6,6\n11,11\n30,30\n80,Inf\n80,NA\nNA,Inf\n"


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("Conc,right", "conc"),
        ("Conc,Right", "right"),
        ("left,right", "left"),
        ("NOEC (mg/kg),right", "NOEC"),
        ("NOEC_left,NOEC_right", "NOEC_right"),
    ],
)
def test_bounds_in_two_columns_are_the_same_bounds(tmp_path, header, column):
    table = text_file(tmp_path, f"{header}\n{ENDS}")
    fit = fit_ssd(table, column=column, distributions=["lognormal"])
    data = stats.CensoredData([2, 6, 11, 30], left=[1.5, 4], right=[80, 80])
    assert fit.hc5 == approx(stats.lognorm(*stats.lognorm.fit(data, floc=0)).ppf(0.05), rel=1e-3)
    assert fit.toxicity.signs.tolist() == ["<", "", "<", "", "", "", ">", ">"]
    assert "ssd_two_columns" in [getattr(note, "code", None) for note in fit.warnings]


@pytest.mark.parametrize(
    "text",
    [
        "c (mg/kg),right (µg/kg)\n1,1000\n4,9000\n20,20000\n50,50000\n",
        "c,right,unit\n1,1,mg/kg\n4000,9000,µg/kg\n20,20,mg/kg\n50,50,mg/kg\n",
    ],
)
def test_an_interval_counts_by_its_middle_with_a_warning(tmp_path, text):
    fit = fit_ssd(text_file(tmp_path, text), column="c", method="etx")
    assert fit.toxicity.values == approx([1, 6, 20, 50])
    assert any("'right" in note and "interval in 1 row" in note for note in fit.warnings)


def test_a_range_that_runs_backward_stops(tmp_path):
    with pytest.raises(InputError, match="line 3: 'right' is below 'c'"):
        fit_ssd(text_file(tmp_path, "c,right\n1,1\n4,3\n5,5\n9,9\n"), column="c")


@pytest.mark.parametrize(
    ("more", "cells"), [("right", "yes"), ("right", ""), ("left,right", "1,2")]
)
def test_a_column_that_is_no_end_of_this_range_changes_nothing(tmp_path, more, cells):
    text = f"c,{more}\n" + "".join(f"{value},{cells}\n" for value in (1, 4, 5, 9))
    fit = fit_ssd(text_file(tmp_path, text), column="c", distributions=["lognormal"])
    assert (fit.toxicity.values, fit.to_dict()["censored"]) == (approx([1, 4, 5, 9]), 0)
