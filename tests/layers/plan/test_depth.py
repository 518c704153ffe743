"""Each soil layer is planned from its own samples, on one grid."""

import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal

import soilrisk
from soilrisk.errors import InputError
from soilrisk.geo.tables import read_csv
from soilrisk.layers.plan.assessment import read_assessment
from soilrisk.layers.plan.planning import make_plan
from tests.support import faults
from tests.support.assessments import SAND, run_assessment, write_assessment
from tests.support.polygons import write_layer
from tests.support.soil_maps import write_bro

SITE = """
samples = { path = "lab.csv", crs = "EPSG:28992" }
grid.cell_size = 20
grid.bounds = [150000, 400000, 150080, 400080]
"""
FEW = 'receptors = ["soil_life"]\n'
PB, CD, CLAY = "Pb (mg/kg)", "Cd (mg/kg)", "clay (%)"


def boreholes(top, bottom, columns, count=16):
    """Synthetic samples at the centres of SITE's cells, from the west. They vary by 15 %."""
    at = np.arange(count)
    places = {"x": 150_010 + at // 4 * 20, "y": 400_010 + at % 4 * 20}
    values = {name: value * (1 + at / 100) for name, value in columns.items()}
    return pd.DataFrame(places | {"top (m)": top, "bottom (m)": bottom} | values)


def write_lab(folder, *parts):
    pd.concat(parts).to_csv(folder / "lab.csv", index=False)


def plan_of(folder, text):
    file = write_assessment(folder, text)
    return make_plan(read_assessment(file), file)


def names(plan):
    return [own.soil_layer and own.soil_layer.name for own in plan.by_depth]


def notes(plan, code):
    return [note for note in plan.notes if note.code == code]


@pytest.fixture
def site(tmp_path):
    write_lab(
        tmp_path,
        boreholes(0, 0.5, {PB: 300, CLAY: 4}),
        boreholes(0.5, 1, {PB: 10, CD: 9, CLAY: 30}),
        boreholes(1, 2, {PB: 900}, count=1),
    )
    return tmp_path


def test_a_deeper_layer_equals_a_run_of_its_samples_alone(site):
    text = FEW + SITE + 'soil.assume = "sand"\n'
    whole = run_assessment(site, text)
    alone = run_assessment(site, text + "depth.layers = [[0.5, 1]]", out=site / "alone")
    for name in alone.layers:
        assert_array_equal(whole.read(f"depths/50-100/{name}"), alone.read(name), name)
    assert whole.read("input_pb").min() >= 299 and np.isnan(whole.read("input_cd")).all()
    assert_array_equal(whole.read("depths/100-200/input_clay"), whole.read("input_clay"))
    assert "depths/100-200/input_cd" not in whole.layers
    assert not whole.record["answer"]["all_clear"]
    pooled = plan_of(site, text + "depth.layers = [[0, 2]]")
    assert {layer.name for layer in pooled.layers} <= set(whole.layers)


def test_one_layer_pools_and_others_are_still_listed(site):
    plan = plan_of(site, SITE + 'soil.assume = "sand"\ndepth.layers = [[0, 1]]')
    assert names(plan) == ["0-100"] and not notes(plan, "unlike_depths")
    assert_allclose(plan.inputs.bound["pb"].samples.values, 155 * (1 + np.arange(16) / 100))
    left_out = plan.measurements.query("left_out != ''")
    assert left_out[["value", "left_out"]].values.tolist() == [[900, "another depth"]]


def test_notes_say_which_layer_they_are_about(site):
    plan = plan_of(site, SITE + 'soil.assume = "sand"')
    assert notes(plan, "not_sampled_in_layer") == [
        "At 0–0.5 m: lab.csv, cadmium: no sample, so it is unknown."
    ]
    assert [note[:23] for note in notes(plan, "too_few_in_layer")] == ["At 1–2 m: lab.csv, lead"]
    (assumed,) = notes(plan, "soil_assumed")
    assert not assumed.startswith("At") and not notes(plan, "unlike_depths")


def test_the_top_layer_fills_the_gaps_in_a_deeper_soil(tmp_path):
    deep = boreholes(0.5, 1, {PB: 10})
    deep.loc[0, CLAY] = 40
    write_lab(tmp_path, boreholes(0, 0.5, {PB: 300, CLAY: 4}), deep)
    near = SITE.replace('28992"', '28992", max_distance = 5, interpolation = "nearest"')
    result = run_assessment(tmp_path, FEW + near + 'soil.assume = "sand"')
    expected = result.read("input_clay").copy()
    expected[3, 0] = 40
    assert_array_equal(result.read("depths/50-100/input_clay"), expected)


def test_the_soil_map_gives_each_layer_its_own_horizons(tmp_path):
    horizons = [(7, 1, 0, 0.6, 5, 10, 20), (7, 2, 0.6, 1.2, 7, 2, 40)]
    area = shapely.box(149_000, 399_000, 151_000, 401_000)
    write_bro(tmp_path / "bro.gpkg", [area], ["Mn25A"], [7], horizons)
    write_lab(tmp_path, *(boreholes(top, top + 0.5, {PB: 50}) for top in (0, 0.5, 1, 1.5)))
    plan = plan_of(tmp_path, SITE + 'soil.map = { path = "bro.gpkg", basis = "dry" }')
    clay = [own.inputs.bound["clay"].value_range[0] for own in plan.by_depth]
    assert_allclose(clay, [20, 0.2 * 20 + 0.8 * 40, 40, 20])


def test_only_what_was_sampled_is_assessed_and_treated_below(site):
    more = """
    soil.assume = "sand"
    contaminants.zn = 500
    scenarios.dig.cap = { zn = 100, pb = 50 }
    scenarios.zinc.remove = ["zn"]
    scenarios.clean = { clean_to = "limit", where = "above_limit" }
    land_use = "nature"
    time.deposition = { cd = 2, zn = 100 }
    food_chain.home_range = { barn_owl = 40, mole = 20 }
    """
    result = run_assessment(site, SITE + more + 'layers = ["input_*", "future_*", "verdict"]')
    below = {name for name in result.layers if name.startswith("depths/")}
    assert not any("zn" in name for name in below)
    assert "depths/50-100/future_cd" in below and not any("/zinc/" in name for name in below)
    assert np.nanmax(result.read("depths/100-200/scenarios/dig/input_pb")) == 50


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("depth.layers = [[0.4, 1], [0, 0.5]]", r"\[0, 0.5\] and \[0.4, 1\] overlap"),
        ("depth.layers = [[0.5, 0]]", "Give the top first"),
        ("depth.layers = [[0, -0.5]]", "is negative"),
        ("depth.layers = [[0, 50]]", r"centimetres, write \[0, 0.5\]"),
        ("background.depth = [30, 50]", r"background.depth: .* write \[0.3, 0.5\]"),
        ("background.depth = 0.3", "background.depth: give the top and bottom"),
        ("background.depth = [0, 0.5]", "no soil layer is known to lie above 0 m"),
        ("background.depth = [3, 4]", "no sample of a contaminant lies from 3 to 4 m"),
    ],
)
def test_wrong_depths_are_refused(site, keys, message):
    with pytest.raises(InputError, match=message):
        plan_of(site, SITE + SAND + keys)


def test_no_depth_is_invented(tmp_path):
    lab = boreholes(0, 0.3, {PB: 50})
    write_lab(tmp_path, lab.drop(columns=["top (m)", "bottom (m)"]))
    assert names(plan_of(tmp_path, SITE + SAND)) == [None]
    plan = plan_of(tmp_path, SITE + SAND + "depth.layers = [[0, 0.2], [0.2, 1]]")
    assert names(plan) == ["0-20"] and "0.2–1 m" in notes(plan, "empty_layers")[0]
    write_lab(tmp_path, lab, boreholes(0.5, 1, {PB: 50}))
    chosen = SITE.replace('28992"', '28992", depth = [0, 0.5]')
    assert names(plan_of(tmp_path, chosen + SAND)) == ["0-30"]


def test_a_named_layer_gets_no_advice_to_drop_the_other_depths(site):
    plan = plan_of(site, SITE + SAND + "depth.layers = [[0, 0.5]]")
    assert names(plan) == ["0-50"] and not notes(plan, "unlike_depths")


@pytest.mark.parametrize(("keys", "reach"), [("", 20), (", max_distance = 70", 70)])
def test_a_lone_deep_sample_holds_as_far_as_the_next_borehole(site, keys, reach):
    plan = plan_of(site, SITE.replace('28992"', '28992"' + keys) + SAND)
    assert plan.by_depth[-1].inputs.bound["pb"].source.reach == reach
    (note,) = notes(plan, "too_few_in_layer")
    assert "1 sample," in note and f"within {reach} m" in note


def test_so_does_the_only_sample_of_a_substance(tmp_path):
    write_lab(tmp_path, boreholes(0, 0.5, {PB: 50}), boreholes(0.5, 1, {CD: 9}, count=1))
    assert plan_of(tmp_path, SITE + SAND).by_depth[1].inputs.bound["cd"].source.reach == 20


def test_what_has_no_depth_stays_at_the_surface(tmp_path):
    deep, unknown = boreholes(1, 2, {PB: 50}), boreholes(np.nan, np.nan, {PB: 50})
    write_lab(tmp_path, deep)
    assert names(plan_of(tmp_path, SITE + SAND)) == ["100-200"]
    assert names(plan_of(tmp_path, SITE + SAND + "contaminants.cd = 30")) == ["0-50", "100-200"]
    write_lab(tmp_path, deep, unknown)
    assert names(plan_of(tmp_path, SITE + SAND)) == ["0-50", "100-200"]
    write_lab(tmp_path, boreholes(0.05, 0.3, {PB: 50}), unknown)
    plan = plan_of(tmp_path, SITE + SAND)
    assert names(plan) == ["5-30"] and "16 samples" in notes(plan, "no_depth")[0]


def test_a_clean_subsoil_is_neither_an_unknown_background_nor_a_high_one(tmp_path):
    write_lab(tmp_path, boreholes(0, 0.3, {PB: 300}), boreholes(0.3, 0.5, {PB: 5}))
    near = SAND + SITE.replace('28992"', '28992", interpolation = "nearest"')
    found = str(run_assessment(tmp_path, near + "background.depth = [0.3, 0.5]").record["findings"])
    assert "StandIn" not in found and "HighBackground" not in found


def test_depths_in_an_unclear_unit_are_a_question(tmp_path):
    parts = (boreholes(top, top + 1, {PB: 50}) for top in (0, 1))
    write_lab(
        tmp_path, *(x.rename(columns={"top (m)": "top", "bottom (m)": "bottom"}) for x in parts)
    )
    (asked,) = notes(plan_of(tmp_path, SITE + SAND), "depth_unit")
    assert asked.severity == "question" and len(asked.choices) == 2
    with pytest.raises(InputError, match="unit of 'top', 'bottom' is not clear"):
        plan_of(tmp_path, SITE + SAND + "depth.layers = [[0, 1], [1, 2]]")


def test_the_subsoil_raises_the_background_and_never_lowers_it(tmp_path):
    subsoil = boreholes(0.3, 0.5, {PB: 5})
    subsoil.loc[:3, PB] = 400
    write_lab(tmp_path, boreholes(0, 0.3, {PB: 300}), subsoil)
    near = FEW + SAND + SITE.replace('28992"', '28992", interpolation = "nearest"')
    result = run_assessment(tmp_path, near + "background.depth = [0.3, 0.5]")
    default = result.read("depths/30-50/background_pb")
    assert default.max() < 50
    assert_allclose(result.read("background_pb"), np.where(np.arange(4) == 0, 400, default), 1e-6)
    assert_array_equal(result.read("verdict")[0], [1, 3, 3, 3])
    assert "HighBackground" in str(result.record["findings"])
    assert result.record["settings"]["background"] == {"depth": [0.3, 0.5]}


def test_a_sample_is_held_against_its_own_subsoil(tmp_path):
    subsoil = boreholes(0.3, 0.5, {PB: 5})
    subsoil.loc[5, PB] = 400
    write_lab(tmp_path, boreholes(0, 0.3, {PB: 300}), subsoil)
    coarse = FEW + SAND + SITE.replace("= 20", "= 80") + "depth.layers = [[0, 0.3]]\n"
    result = run_assessment(tmp_path, coarse + "background.depth = [0.3, 0.5]")
    rows = read_csv(result.folder / "measurements.csv").query("top == 0")
    assert rows.index[rows["verdict"] == "background"].tolist() == [5]


def test_a_single_borehole_is_judged_and_not_mapped(tmp_path):
    write_lab(
        tmp_path,
        boreholes(0, 0.5, {PB: 10, CLAY: 5, "organic matter (%)": 3, "pH-KCl": 5}, count=1),
        boreholes(0.5, 1, {PB: 900}, count=1),
    )
    result = soilrisk.run(tmp_path / "lab.csv", crs="EPSG:28992")
    rows = read_csv(result.folder / "measurements.csv").query("substance == 'pb'")
    assert rows["verdict"].tolist() == ["background", "serious"]
    assert np.isnan(result.read("verdict")).all() and not result.record["answer"]["all_clear"]


def test_each_region_has_the_layers_that_were_sampled_near_it(tmp_path):
    far = boreholes(0, 0.5, {PB: 20}).assign(x=lambda rows: rows["x"] + 600)
    write_lab(tmp_path, boreholes(0, 0.5, {PB: 20}), boreholes(0.5, 1, {PB: 900}), far)
    boxes = [shapely.box(west, 400_000, west + 80, 400_080) for west in (150_000, 150_600)]
    write_layer(tmp_path / "plots.gpkg", boxes, name=["west", "east"])
    text = FEW + SAND + SITE.partition("grid.bounds")[0]
    text += 'grid.regions = { path = "plots.gpkg", name = "name" }'
    west, east = soilrisk.run_regions(write_assessment(tmp_path, text))
    assert west.read("depths/50-100/input_pb").min() >= 899
    assert not any(name.startswith("depths/") for name in east.layers)


def test_a_resumed_run_equals_a_whole_one(site):
    file = write_assessment(site, FEW + SAND + SITE + 'layers = ["verdict", "input_pb"]')
    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        faults.before_call(patch, "soilrisk.layers.engine.run:write_layer", 4, faults.interrupt)
        soilrisk.run(file, workers=1)
    resumed, whole = soilrisk.run(file), soilrisk.run(file, site / "whole")
    assert len(resumed.record["reused"]) >= 3
    for name in whole.layers:
        assert_array_equal(resumed.read(name), whole.read(name), name)
    assert resumed.record["answer"] == whole.record["answer"]


def test_check_and_init_tell_of_the_layers(site):
    report = soilrisk.check(write_assessment(site, SITE + SAND))
    assert "Soil layers: 0–0.5 m, 0.5–1 m, 1–2 m" in report and "nan" not in report.split()
    draft = soilrisk.init(site / "lab.csv", site / "draft.toml", crs="EPSG:28992")
    text = draft.read_text("utf-8")
    assert "0–0.5 m, 0.5–1 m, 1–2 m" in text and "differ in depth" not in text
