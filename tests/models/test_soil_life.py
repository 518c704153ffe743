import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from soilrisk.models import soil_life
from soilrisk.models.parameters import load_parameters
from soilrisk.models.soil import Soil

STANDARD_SOIL = Soil(organic_matter=10, clay=25)
CHECKED_MASC = {
    "as": 24.8, "cd": 1.37, "cr": 66.7, "cu": 51.4, "hg": 2.90, "ni": 41.8, "pb": 80.0, "zn": 183,
}  # fmt: skip


def receptor(substance, *files, **settings):
    every = soil_life.receptors(soil_life.Settings(**settings), load_parameters(files))
    return next(receptor for receptor in every if receptor.substance == substance)


@pytest.mark.parametrize(("substance", "masc"), CHECKED_MASC.items())
def test_masc_in_standard_soil(substance, masc):
    assert receptor(substance).masc(STANDARD_SOIL) == approx(masc, rel=0.005)


def test_half_of_the_species_are_affected_at_the_intervention_value():
    assert receptor("cd", subtract_background=False).risk(13, STANDARD_SOIL) == approx(0.5)


def test_nothing_is_affected_up_to_the_background():
    paf = receptor("zn").risk(np.array([0, 70, 140]), STANDARD_SOIL)
    assert paf == approx([0, 0, 0], abs=1e-12)


def test_a_sandy_soil_is_brought_to_standard_soil():
    standard = 2.9 * (0.4 + 25 * 0.007 + 10 * 0.021) / (0.4 + 3 * 0.007 + 5 * 0.021)
    paf = receptor("cd", subtract_background=False).risk(2.9, Soil(organic_matter=5, clay=3))
    assert paf == approx(norm.cdf(np.log10(standard / 13) / 0.666))


def test_poor_soils_count_as_two_percent_and_are_flagged():
    copper, soil = receptor("cu"), Soil(organic_matter=np.array([0.5, 2]), clay=np.array([1, 2]))
    low, limit = copper.masc(soil)
    assert low == limit
    assert [mask.tolist() for mask in copper.flagged(1, soil).values()] == [[True, False]]


def test_lindane_holds_organic_matter_to_thirty_percent_and_ignores_clay():
    lindane = receptor("lindane")
    assert lindane.needs == ("organic_matter",)
    assert lindane.masc(Soil(organic_matter=80)) == approx(3 * lindane.masc(STANDARD_SOIL))


def test_quality_classes_include_their_upper_limit():
    contents = np.array([0.6, 0.61, 1.2, 4.3, 13, 13.1, np.nan], np.float32)
    classes = receptor("cd").standard.quality_class(contents, STANDARD_SOIL)
    np.testing.assert_equal(classes, [1, 2, 2, 3, 4, 5, np.nan])


def test_a_users_curve_replaces_the_screening_curve(tmp_path):
    file = tmp_path / "own.toml"
    file.write_text(
        "[soil_life.substances.cd.curve]\nvalue = { mu = 1.5, sigma = 0.4 }\n"
        'unit = "log10 mg/kg"\nsource = "synthetic"\n',
        "utf-8",
    )
    cadmium = receptor("cd", file, subtract_background=False)
    assert cadmium.masc(STANDARD_SOIL) == approx(10 ** (1.5 - 1.6449 * 0.4), rel=1e-4)
    assert "synthetic" in cadmium.caveats[0].en
