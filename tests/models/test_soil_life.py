import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import norm

import soilrisk
from soilrisk import InputError, Soil
from soilrisk.models.flags import CORRECTION_HELD, SOIL_HELD_TO_MODEL
from soilrisk.models.soil import ph_in, ph_kcl
from soilrisk.models.soil_life.measured import soil_factor
from tests.support.soils import EXPECTED, MEASURED_METALS, french_topsoils

STANDARD_SOIL = Soil(organic_matter=10, clay=25)
SAND, LOAM = Soil(4.6, 4, 3), Soil(6.1, 3, 15)
CHECKED_MASC = {
    "as": 24.8, "cd": 1.37, "cr": 66.7, "cu": 51.4, "hg": 0.801, "ni": 41.8, "pb": 148.3, "zn": 183,
}  # fmt: skip


def receptor(substance, *files, **settings):
    return soilrisk.receptor("soil_life", substance, parameters=files, soil_life=settings)


def screening(substance, *files, **settings):
    return receptor(substance, *files, curve="screening", **settings)


def own_curve(folder, substance, value="{ mu = 1.5, sigma = 0.4 }"):
    entry = f'{{ value = {value}, unit = "log10 mg/kg", source = "synthetic" }}'
    (folder / "own.toml").write_text(f"soil_life.substances.{substance}.curve = {entry}", "utf-8")
    return folder / "own.toml"


@pytest.mark.parametrize(("substance", "masc"), CHECKED_MASC.items())
def test_screening_masc_in_standard_soil(substance, masc):
    assert screening(substance).masc(Soil(5, 10, 25)) == approx(masc, rel=0.005)


@pytest.mark.parametrize(("substance", "hc5", "hc50"), [("pb", 147, 530), ("hg", 0.6, 36)])
def test_lead_and_mercury_affect_five_percent_at_their_published_level(substance, hc5, hc50):
    life = receptor(substance, subtract_background=False)
    assert life.curve.sigma == approx(math.log10(hc50 / hc5) / norm.ppf(0.95), rel=2e-4)
    assert life.risk(np.array([hc5, hc50]), STANDARD_SOIL) == approx([0.05, 0.5], rel=0.001)


@pytest.mark.parametrize(
    ("sigmas", "expected"),
    [
        ({"screening_sigma": 0.666}, [80.0, 2.90, 1.37]),
        ({"substances.pb.screening_sigma": 0.666}, [80.0, 0.801, 1.37]),
        ({"screening_sigma": 0.666, "substances.hg.screening_sigma": 1.081}, [80.0, 0.801, 1.37]),
    ],
)
def test_a_users_sigma_goes_before_those_that_ship(tmp_path, sigmas, expected):
    entry = 'soil_life.{} = {{ value = {}, unit = "log10 mg/kg", source = "synthetic" }}\n'
    (tmp_path / "own.toml").write_text("".join(entry.format(*x) for x in sigmas.items()), "utf-8")
    lives = [receptor(name, tmp_path / "own.toml") for name in ("pb", "hg", "cd")]
    assert [life.masc(STANDARD_SOIL) for life in lives] == approx(expected, rel=0.005)


def test_half_of_the_species_are_affected_at_the_intervention_value():
    assert receptor("cd", subtract_background=False).risk(13, STANDARD_SOIL) == approx(0.5)


def test_nothing_is_affected_up_to_the_background():
    for zinc in (receptor("zn"), screening("zn")):
        assert zinc.risk(np.array([0, 70, 140]), Soil(5, 10, 25)) == approx([0, 0, 0], abs=1e-12)


@pytest.mark.parametrize(
    ("substance", "factor", "hc50"),
    [
        ("cd", (0.4 + 25 * 0.007 + 10 * 0.021) / (0.4 + 3 * 0.007 + 5 * 0.021), 13),
        ("co", (2 + 25 * 0.28) / (2 + 3 * 0.28), 190),
        ("mo", 1, 190),
    ],
)
def test_a_sandy_soil_is_brought_to_standard_soil(substance, factor, hc50):
    paf = receptor(substance, subtract_background=False).risk(2.9, Soil(organic_matter=5, clay=3))
    assert paf == approx(norm.cdf(np.log10(2.9 * factor / hc50) / 0.666))


def test_poor_soils_count_as_two_percent_and_are_flagged():
    copper, soil = screening("cu"), Soil(organic_matter=np.array([0.5, 2]), clay=np.array([1, 2]))
    low, limit = copper.masc(soil)
    assert low == limit
    assert copper.flagged(1, soil)[CORRECTION_HELD].tolist() == [True, False]


def test_lindane_holds_organic_matter_to_thirty_percent_and_ignores_clay():
    lindane = receptor("lindane")
    assert lindane.needs == ("organic_matter",)
    assert lindane.masc(Soil(organic_matter=80)) == approx(3 * lindane.masc(STANDARD_SOIL))


def test_a_users_curve_replaces_the_screening_curve(tmp_path):
    cadmium = receptor("cd", own_curve(tmp_path, "cd"), subtract_background=False)
    assert cadmium.masc(STANDARD_SOIL) == approx(10 ** (1.5 - 1.6449 * 0.4), rel=1e-4)
    assert "synthetic" in cadmium.caveats[0].en


def test_a_users_curve_or_no_subtraction_does_without_the_measured_curve(tmp_path):
    own = receptor("zn", own_curve(tmp_path, "zn", "{ mu = 3, sigma = 0.4 }"))
    anyway = norm.cdf((math.log10(140) - 3) / 0.4)
    assert own.risk(1000 * 65 / 140, SAND) == approx((0.5 - anyway) / (1 - anyway))
    assert receptor("zn", subtract_background=False).risk(720 * 65 / 140, SAND) == approx(0.5)


@pytest.mark.parametrize("row", list(EXPECTED.itertuples()), ids=list(EXPECTED.index))
def test_the_measured_curves_in_four_typical_soils(row):
    soil = Soil(row.ph, row.organic_matter, row.clay)
    for metal in MEASURED_METALS:
        assert receptor(metal).masc(soil) == approx(getattr(row, metal), rel=0.01), metal
    assert receptor("zn").risk(500, soil) == approx(row.paf_500_zn, abs=0.0005)
    carbon = row.organic_matter / 1.72
    cec = receptor("zn").curve.cec.estimate(ph_in(row.ph, "cacl2"), row.clay, carbon)
    assert cec == approx(row.cec, rel=0.01)


@pytest.mark.parametrize(
    ("metal", "fit", "misfit"),
    [
        ("zn", (2.8821, 0.2038), 0.023),
        ("cu", (2.5066, 0.1528), 0.023),
        ("ni", (2.5537, 0.2391), 0.023),
        ("cr", (2.8631, 0.1659), 0.085),
    ],
)
def test_the_curve_runs_through_the_three_published_limits(metal, fit, misfit):
    curve = receptor(metal).curve
    assert curve.fit == approx(fit, abs=1e-4)
    reference = Soil(ph_kcl(6, "cacl2"), 1.72, 10, cec=10)
    added = [curve.added(share, reference) for share in (0.01, 0.2, 0.4)]
    assert added == approx(curve.tolerated, rel=misfit)


def rounded_as_nepm(limit):
    steps = {1: 0.1, 10: 1, 100: 5, 1000: 10, 10_000: 100}
    step = next(step for below, step in steps.items() if limit < below)
    return math.floor(limit / step + 0.5) * step


def test_all_nepm_cases(reference_data):
    """They are published without any holding to a range, and with Australian backgrounds."""
    cases, aged, from_iron = (
        pd.read_csv(reference_data / "limits" / f"nepm_{name}.csv")
        for name in ("test_cases", "background_aged", "background_from_iron")
    )
    aged, from_iron = aged.set_index(["metal", "traffic"]), from_iron.set_index("metal")
    curves = {
        (metal, age): receptor(metal[:2], contamination=age).curve
        for metal, age in set(zip(cases["metal"], cases["age"], strict=True))
    }
    limits = []
    for case in cases.itertuples():
        if not math.isnan(case.background):
            background = case.background
        elif math.isnan(case.fe):
            background = aged.loc[(case.metal, case.traffic), case.state]
        else:
            intercept, slope = from_iron.loc[case.metal]
            background = 10 ** (intercept + slope * math.log10(case.fe))
        curve = curves[case.metal, case.age]
        soil = {"ph": case.ph, "cec": case.cec, "organic_carbon": case.oc, "clay": case.clay}
        added = curve.tolerated[(99, 80, 60).index(case.protection)]
        limits.append(rounded_as_nepm(background + added * soil_factor(curve.slopes, soil)))
    assert len(limits) == 97 and limits == cases["expected_eil"].tolist()


def test_the_estimated_cec_is_close_to_that_of_french_topsoils(reference_data):
    soils = french_topsoils(reference_data).dropna(subset="cec")
    ph = ph_in(soils["ph"], "cacl2").clip(4, 7.5)
    estimate = receptor("zn").curve.cec.estimate(ph, soils["clay"], soils["organic_matter"] / 1.72)
    off = np.exp(np.abs(np.log(estimate / soils["cec"])))
    assert [(off < 1.5).mean(), (off < 2).mean()] == approx([0.87, 0.98], abs=0.01)


def test_a_given_cec_replaces_the_estimate_where_it_is_known():
    masc = receptor("ni").masc(Soil(6.1, 3, 15, cec=np.array([30, np.nan])))
    added = 10 ** (2.5537 + 0.2391 * math.log(0.05 / 0.95))
    assert masc == approx([25 + added * 3**0.673, 96.3], rel=0.002)


def test_fresh_contamination_is_more_toxic():
    soil = Soil(ph_kcl(6, "cacl2"), cec=10, background=30)
    assert receptor("zn", contamination="fresh", max_paf=0.2).masc(soil) == approx(185, rel=0.02)
    with pytest.raises(InputError, match="is for the measured curves"):
        screening("zn", contamination="fresh")


@pytest.mark.parametrize(
    ("metal", "outside", "edge"),
    [
        ("zn", Soil(3, 3, 15, 10), Soil(ph_kcl(4, "cacl2"), 3, 15, 10)),
        ("zn", Soil(8.5, 3, 15, 60), Soil(ph_kcl(7.5, "cacl2"), 3, 15, 60)),
        ("ni", Soil(6, 3, 15, 1), Soil(6, 3, 15, 5)),
        ("ni", Soil(6, 3, 15, 150), Soil(6, 3, 15, 60)),
        ("cr", Soil(clay=80, background=9), Soil(clay=60, background=9)),
        ("cu", Soil(6, 0, 15, 10), Soil(6, 0.172, 15, 10)),
    ],
)
def test_a_soil_is_held_to_the_ranges_and_flagged(metal, outside, edge):
    life = receptor(metal)
    assert life.masc(outside) == approx(life.masc(edge))
    assert life.flagged(1, outside)[SOIL_HELD_TO_MODEL]
    assert not life.flagged(1, edge)[SOIL_HELD_TO_MODEL]


def test_a_soil_without_ph_gets_the_screening_curve():
    soil = Soil(np.array([6.1, np.nan], np.float32), 3, 15)
    masc, paf = receptor("zn").masc(soil), receptor("zn").risk(500, soil)
    assert masc == approx([292.6, screening("zn").masc(LOAM)], rel=1e-3)
    assert paf == approx([0.199, screening("zn").risk(500, LOAM)], abs=1e-3)
    assert masc.dtype == paf.dtype == np.float32


LIVES = {substance: receptor(substance) for substance in ("zn", "cr", "cd", "mo")}


@given(st.sampled_from(list(LIVES)), st.floats(0, 300))
def test_an_own_background_is_harmless_and_the_masc_lies_above_it(substance, background):
    life, soil = LIVES[substance], Soil(4.6, 4, 3, background=background)
    assert life.risk(background, soil) == approx(0, abs=1e-9)
    if substance != "cd" or background < 100:  # beyond that, the background affects all species
        assert life.risk(life.masc(soil), soil) == approx(0.05, rel=1e-3)
    assert life.masc(soil) >= background


def test_a_fitted_curve_takes_a_map_of_backgrounds(tmp_path):
    parts = [("lognormal", 1.2, 20), ("weibull", 0.9, 35)]
    average = ", ".join(
        f'{{ distribution = "{d}", shape = {a}, scale = {b} }}' for d, a, b in parts
    )
    file = own_curve(tmp_path, "cd", f"{{ average = [{average}] }}")
    file.write_text(file.read_text("utf-8").replace("log10 ", ""), "utf-8")
    life, soil = receptor("cd", file), Soil(5, 4, 3, background=np.array([0, 0.2, 9, np.nan]))
    assert life.risk(life.masc(soil), soil) == approx([0.05] * 4, rel=1e-3)


def test_receptor_takes_a_background_like_an_assessment():
    zinc = soilrisk.receptor("soil_life", "zn", background={"zn": 10})
    assert zinc.masc(SAND) == approx(120.6 - 65 + 10, rel=0.002)
    assert zinc.risk(10, Soil(organic_matter=4, clay=3)) == 0 < zinc.risk(11, Soil(np.nan, 4, 3))


def test_an_own_background_does_not_make_up_for_an_unknown_soil():
    soil = Soil(5, 4, np.array([3, np.nan]), background=np.array([1.0, 1.0]))
    assert np.isnan(receptor("cd").masc(soil)).tolist() == [False, True]
