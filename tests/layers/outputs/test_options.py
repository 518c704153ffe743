"""Options on small synthetic sites, whose cells are 1 ha."""

import pickle

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from shapely import box

import soilrisk
from soilrisk.layers.plan.assessment import read_assessment
from soilrisk.layers.plan.planning import make_plan
from tests.support.answers import LIFE, NAN, NORTH, WEST, grid_of, told, write
from tests.support.assessments import SAND, run_assessment, write_assessment

# Clean, a mixture that fails alone, above the limit, serious, and unknown.
ZINC, COPPER = [20, 135, 170, 3000, NAN], [5, 75, 5, 400, NAN]
SITE = f"""{LIFE}{SAND}contaminants = {{ zn = "zn.tif", cu = "cu.tif" }}
[scenarios]
limit.clean_to = "limit"
limit.depth = 0.4
limit.cost = {{ per_m3 = 85, per_ha = 2000, currency = "EUR" }}
worst = {{ where = "serious", clean_to = "background", cost.per_m3 = 85 }}
legal = {{ where = "class_fails", clean_to = 2, cost.per_ha = 300 }}
limed = {{ clean_to = "limit", lime_to_ph = 7 }}
west = {{ where = "above_limit", area = "west.gpkg", remove = ["zn"] }}
"""


def table(result, name="options.csv"):
    return pd.read_csv(result.folder / name, index_col=0)


def outline(result, scenario):
    return gpd.read_file(result.folder / "scenarios" / scenario / "treated.gpkg")


def write_box(path, metres):
    shape = box(WEST, NORTH - 100, WEST + metres, NORTH)
    gpd.GeoDataFrame(geometry=[shape], crs=28992).to_file(path)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("options")
    write(folder / "zn.tif", ZINC)
    write(folder / "cu.tif", COPPER)
    write_box(folder / "west.gpkg", 300)
    return run_assessment(folder, SITE)


def test_cleaning_to_the_limit_goes_as_far_as_the_mixture_needs_and_no_further(site):
    assert_array_equal(site.read("verdict"), [[1, 3, 3, 4, NAN]])
    assert site.read("verdict_zn")[0, 1] == site.read("verdict_cu")[0, 1] == 2
    assert_array_equal(site.read("scenarios/limit/verdict"), [[1, 2, 2, 2, NAN]])
    assert_allclose(site.read("scenarios/limit/mspaf")[0, 1:4], 0.05, rtol=1e-3)


def test_contents_fall_by_one_factor_but_not_below_the_background(site):
    zinc, copper = (site.read(f"scenarios/limit/input_{name}")[0] for name in ("zn", "cu"))
    assert zinc[1] / ZINC[1] == approx(copper[1] / COPPER[1])
    assert copper[3] == site.read("background_cu")[0, 3] > 400 * zinc[3] / 3000
    assert (zinc[0], copper[0], copper[2]) == (20, 5, 5)


def test_limed_soil_is_cleaned_to_its_own_limit(site):
    assert site.read("scenarios/limed/mspaf")[0, 3] == approx(0.05, rel=1e-3)
    assert site.read("scenarios/limed/input_zn")[0, 3] > site.read("scenarios/limit/input_zn")[0, 3]


def test_cleaning_to_a_class_leaves_the_top_of_that_class(site):
    # The Dutch 200 mg/kg of standard soil, on 3 % clay and 5 % organic matter.
    top = 200 * (50 + 3 * 3 + 1.5 * 5) / (50 + 3 * 25 + 1.5 * 10)
    assert_allclose(site.read("scenarios/legal/input_zn"), [[*ZINC[:3], top, NAN]], rtol=1e-6)
    assert site.read("scenarios/legal/quality_class")[0, 3] == 2


def test_the_options_stand_side_by_side(site):
    options = table(site)
    first = ["treated_ha", "volume_m3", "cost", "failing_ha", "serious_ha"]
    assert list(options.columns[:5]) == first
    expected = {
        "limit": [3, 12_000, 85 * 12_000 + 3 * 2000, 0, 0],
        "worst": [1, NAN, NAN, 2, 0],
        "legal": [1, NAN, 300, 2, 0],
        "limed": [4, NAN, NAN, 0, 0],
        "west": [2, NAN, NAN, 1, 1],
    }
    assert_array_equal(options.loc[list(expected), first], list(expected.values()))
    assert "It treats 3 ha and 12,000 m³. That costs 1,026,000 EUR." in told(site)
    assert "for “worst”, “legal”, “limed” and “west”: no depth is given" in told(site)


def test_each_option_has_its_outline_in_the_project(site):
    (patch,) = outline(site, "limit").itertuples()
    assert patch.geometry.bounds == (WEST + 100, NORTH - 100, WEST + 400, NORTH)
    assert (patch.area_ha, patch.deepest_m) == (3, 0.4)
    project = (site.folder / "results.qgs").read_text("utf-8")
    assert "./scenarios/worst/treated.gpkg|layername=treated" in project


def test_the_curve_gives_the_land_above_each_level(site):
    zinc = table(site, "cleanup_curves.csv").loc["zn"]
    assert list(zinc["level_mg_kg"].iloc[[0, -1]]) == [15, 3000]
    assert list(zinc["area_ha"]) == [(np.array(ZINC) > x).sum() for x in zinc["level_mg_kg"]]
    assert zinc["volume_m3"].isna().all()


def test_the_formulas_travel_and_a_new_price_computes_no_layer_again(site, tmp_path):
    file = site.folder.parent / "assessment.toml"
    plan = make_plan(read_assessment(file), file)
    assert len(pickle.loads(pickle.dumps(plan.formulas))) == len(plan.formulas)
    text = 'layers = ["verdict"]\n' + SITE
    run_assessment(file.parent, text, out=tmp_path)
    again = run_assessment(file.parent, text.replace("per_ha = 300", "per_ha = 7"), out=tmp_path)
    assert again.record["reused"] == sorted(again.layers)
    assert table(again).loc["legal", "cost"] == 7
    assert table(again).drop(columns="cost").equals(table(site).drop(columns="cost"))


def test_volumes_and_costs_of_three_soil_layers_equal_a_count_by_hand(tmp_path):
    depths = ("0,0.3", "0.3,1", "1,1.5")
    boreholes = [(3000, 3000, 20), (20, 20, 3000), (170, 3000, 20), (170, 20, 20), (20, 21, 22)]
    rows = [
        f"{WEST + 50 + 100 * at},{NORTH - 40 - 20 * (at % 2)},{depth},{zinc}"
        for at, borehole in enumerate(boreholes)
        for depth, zinc in zip(depths, borehole, strict=True)
    ]
    (tmp_path / "lab.csv").write_text("\n".join(["x,y,top (m),bottom (m),Zn (mg/kg)", *rows]))
    text = f"""{LIFE}{SAND}{grid_of(1)}
    samples = {{ path = "lab.csv", crs = 28992, interpolation = "nearest" }}
    depth.layers = [[0, 0.3], [0.3, 1], [1, 1.5]]
    time = {{ years = 10, deposition.zn = 97500 }}
    scenarios.all = {{ clean_to = "limit", depth = 9, cost.per_m3 = 2 }}
    [scenarios.worst]
    where = "serious"
    clean_to = "limit"
    cost = {{ per_m3 = 85, per_ha = 7 }}
    """
    result = run_assessment(tmp_path, text)
    columns = ["treated_ha", "volume_m3", "cost", "failing_ha", "serious_ha", "overburden_m3"]
    worst = 10_000 * ((0.3 + 0.7) + 0.5 + 0.7)
    assert_allclose(
        table(result).loc[["worst", "all"], columns],
        [
            [3, worst, 85 * worst + 7 * 3, 2, 0, 10_000 * ((0.3 + 0.7) + 0.3)],
            [4, worst + 6000, 2 * (worst + 6000), 0, 0, 10_000],
        ],
    )
    (patch,) = outline(result, "worst").itertuples()
    assert (patch.area_ha, patch.deepest_m) == (3, 1.5)
    curve = table(result, "cleanup_curves.csv").set_index("level_mg_kg")
    assert_allclose(curve.loc[[150, 200, 3000]], [[4, worst + 6000], [3, worst], [0, 0]])
    answer = told(result)
    assert answer.count("Scenario “worst”") == 1
    assert "“worst” brings 2 ha within the limit." in answer
    assert "from 3 ha to 0 ha. Afterwards, 2 ha fails." in answer
    assert "It treats 3 ha and 22,000 m³, under 13,000 m³ of untreated soil." in answer
    assert "follows the soil layers, and not the depth of “all”" in answer
    assert "In 10 years, 5 ha of the top layer fails, against 3 ha today." in answer


def test_each_land_use_is_cleaned_to_its_own_limit(tmp_path):
    write(tmp_path / "use.tif", [1, 2, 3, 4])
    text = f"""{LIFE}{SAND}contaminants = {{ zn = 3000, cu = 900 }}
    grid = {{ crs = 28992, cell_size = 100, bounds = {[WEST, NORTH - 100, WEST + 400, NORTH]} }}
    land_use.path = "use.tif"
    land_use.classes = {{ nature = 1, residential = 2, industry = 3, none = 4 }}
    scenarios.dig.clean_to = "limit"
    time = {{}}
    """
    result = run_assessment(tmp_path, text)
    assert_allclose(result.read("scenarios/dig/mspaf"), [[0.05, 0.2, 0.4, NAN]], rtol=1e-3)
    assert list(table(result).loc["dig", ["treated_ha", "failing_ha", "undecided_ha"]]) == [3, 0, 0]
    assert "In 25 years, 3 ha fails, against 3 ha today. Metals" in told(result)


def test_the_fall_in_risk_is_told_where_no_hectare_crosses_a_limit(tmp_path):
    write(tmp_path / "pb.tif", [5000, 5000])
    write_box(tmp_path / "region.gpkg", 150)
    text = 'soil.assume = "loam"\ncontaminants.pb = "pb.tif"\ngrid.region = "region.gpkg"\n'
    result = run_assessment(tmp_path, text + "scenarios.cap.cap.pb = 530")
    assert result.read("scenarios/cap/paf_pb") == approx(0.58, abs=0.005)
    assert "species affected goes from >99% to 58%. It treats 1.5 ha." in told(result)
    before = result.read("quotient_pb")[0, 0]
    assert f"worst content goes from {before:.0f} to " in told(result)


def test_a_substance_without_a_receptor_is_cleaned_until_it_has_a_verdict(tmp_path):
    write(tmp_path / "pah.tif", [1, 10, 100])
    text = f'{SAND}contaminants.pah10 = "pah.tif"\nscenarios.dig.clean_to = "limit"'
    result = run_assessment(tmp_path, text)
    assert_allclose(result.read("scenarios/dig/input_pah10"), [[1, 10, 1.5]], rtol=1e-4)
    assert_array_equal(result.read("scenarios/dig/verdict"), [[1, NAN, 1]])


def test_the_parts_of_a_sum_share_its_class_limit(tmp_path):
    write(tmp_path / "part.tif", [1, 90])
    text = f'{SAND}contaminants = {{ chrysene = "part.tif", fluoranthene = 3 }}\n'
    result = run_assessment(tmp_path, text + "scenarios.dig.clean_to = 2")
    assert_allclose(result.read("scenarios/dig/input_chrysene"), [[1, 6.8 * 90 / 93]], rtol=1e-5)


def test_a_clean_up_heeds_the_animals_and_their_home_ranges(tmp_path):
    write(tmp_path / "cd.tif", [0.1, 30, 8])
    text = f'{SAND}contaminants.cd = "cd.tif"\nfood_chain.home_range.barn_owl = 150\n'
    result = run_assessment(tmp_path, text + 'scenarios.dig.clean_to = "limit"')
    level = np.maximum(result.read("masc_cd"), result.read("background_cd"))[0, 0]
    assert_allclose(result.read("scenarios/dig/input_cd"), [[0.1, level, level]], rtol=1e-4)


def test_the_answer_gives_the_land_that_fails_at_the_horizon(tmp_path):
    write(tmp_path / "zn.tif", [20, 125, 150])
    # Ten years of 9,750 g/ha add 30 mg/kg.
    text = f'{LIFE}{SAND}contaminants.zn = "zn.tif"\ntime = {{ years = 10, deposition.zn = 9750 }}'
    answer = told(run_assessment(tmp_path, text))
    assert "In 10 years, 2 ha fails, against 1 ha today. Metals do not leach" in answer


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("clean_to = 1, cost.per_m3 = -85", "cost.per_m3: should be greater than or equal to 0"),
        ('clean_to = 1, cost.currency = "EUR"', "give per_m3, per_ha or both"),
        ("clean_to = 7", r"no class 7 to clean to. Choose from 1 \("),
        ("clean_to = true", "or the number of a class, but is True"),
        ('clean_to = "limits"', 'should be "limit", "background" or'),
        ("clean_to = 1, cap.zn = 5", "Leave out cap and remove"),
        ("clean_to = 1, depth = 0", "depth: should be greater than 0"),
        ('where = "serious"', "needs clean_to"),
    ],
)
def test_a_wrong_key_is_refused(tmp_path, keys, message):
    write(tmp_path / "zn.tif", [20])
    text = f'{SAND}contaminants.zn = "zn.tif"\nscenarios.dig = {{ {keys} }}'
    with pytest.raises(soilrisk.InputError, match=message):
        soilrisk.check(write_assessment(tmp_path, text))
