"""The answer of whole runs, on small synthetic maps with cells of 1 ha."""

import json

import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import HealthCheck, given, seed, settings
from hypothesis import strategies as st

import soilrisk
from soilrisk.geo.tables import read_csv
from soilrisk.layers.outputs.findings import Findings
from soilrisk.maps.answer import answer_of
from tests.support.answers import (
    LIFE,
    NAN,
    NORTH,
    WATER,
    WEST,
    areas,
    grid_of,
    sampled,
    told,
    write,
)
from tests.support.assessments import SAND, run_assessment, write_assessment


def masc(substance, receptors=None):
    soil = {"ph": 5, "organic_matter": 5, "clay": 3, "receptors": receptors}
    return soilrisk.point({substance: 1}, **soil).values[f"masc_{substance}"]


def test_clean_land_gets_the_all_clear_and_empty_corners_do_not_count(run):
    result = run(LIFE + SAND + 'contaminants.cd = "cd.tif"', cd=[0.1, 0.1, 0.6, NAN])
    assert result.answer == {
        "headline": "No substance assessed is above the ecological limit.",
        "sentences": [
            "Verdict: acceptable on 1 ha and background on 2 ha.",
            "Dutch soil quality class: at worst “Residential”.",
            "The soil was judged for soil life.",
            "No depth is given: this holds for the soil that the inputs describe.",
        ],
        "all_clear": True,
    }


def test_three_metals_on_three_thirds_fail_everywhere_and_a_scenario_gains_its_share(run):
    thirds = {
        "cu": [900] * 4 + [1] * 6,
        "ni": [1] * 4 + [900] * 3 + [1] * 3,
        "zn": [1] * 7 + [900] * 3,
    }
    keys = 'contaminants = { cu = "cu.tif", ni = "ni.tif", zn = "zn.tif" }\n'
    result = run(SAND + keys + 'scenarios.cleaned.remove = ["zn", "ni"]', **thirds)
    assert result.answer["headline"] == (
        "10 ha of the 10 ha (100%) exceeds the ecological limit, for copper, nickel and zinc."
    )
    assert "Copper exceeds the limit on 4 ha. Most sensitive: soil life (measured" in told(result)
    assert (
        "“cleaned” brings 6 ha within the limit. The serious part goes from 10 ha to 4 ha"
        in told(result)
    )


def test_the_mixture_fails_where_no_substance_does(run):
    metals = {
        name: [0.98 * masc(name)] * 2 + [0.01] for name in ("as", "cr", "cu", "hg", "ni", "zn")
    }
    keys = "".join(f'{name} = "{name}.tif"\n' for name in metals)
    result = run(f"{SAND}[contaminants]\n{keys}", **metals)
    assert result.answer["headline"].startswith("2 ha of the 3 ha (67%)")
    assert result.answer["headline"].endswith("for the substances together.")
    assert "on 2 ha, though none does so alone" in told(result)
    found = areas(result)
    assert list(found["mixture"]["area_ha"]) == [2] and all(found[x].empty for x in metals)
    assert found["mixture"]["highest_quotient"][0] == pytest.approx(
        result.read("mspaf").max() / 0.05
    )


def test_a_hot_spot_without_ph_fails_and_is_one_to_remediate(run):
    text = 'soil = { ph = "ph.tif", organic_matter = 5, clay = 3 }\ncontaminants.cd = "cd.tif"'
    result = run(text, cd=[0.01] + [50] * 9 + [0.6], ph=[6.5] + [NAN] * 10)
    assert result.answer["headline"].startswith("9 ha of the 11 ha (82%) exceeds")
    assert "no verdict for cadmium on 1 ha: a soil property is unknown" in told(result)
    ((hectares, whom, quotient),) = areas(result)["cd"].drop(columns="geometry").to_numpy()
    assert (hectares, whom) == (9, "soil life")
    assert quotient == pytest.approx(50 / masc("cd", ["soil_life"]))


def test_the_most_sensitive_receptor_is_that_of_the_land_that_fails(run):
    text = 'receptors = ["soil_life", "mole"]\ncontaminants.cd = "cd.tif"\n'
    text += 'soil = { ph = "ph.tif", organic_matter = 8, clay = 3 }'
    result = run(text, cd=[2] + [NAN] * 9, ph=[4] + [7.5] * 9)
    assert list(result.read("critical_cd")[0]) == [2] + [1] * 9
    assert "on 1 ha. Most sensitive: mole (" in told(result) and "soil life" not in told(result)


@pytest.mark.parametrize(
    ("crop", "lead", "words"),
    [("lettuce", 3000, "exceeds the food limit"), ("basket", 30, "the limit for human intake")],
)
def test_a_limit_for_people_is_not_called_ecological(run, crop, lead, words):
    result = run(f'receptors = ["{crop}"]\n{SAND}contaminants.pb = "pb.tif"', pb=lead)
    assert words in result.answer["headline"]
    assert "The risk of lead to wildlife and soil life is not assessed." in told(result)


@pytest.mark.parametrize(
    ("lower", "layers", "limit"),
    [("potato", "*", "a limit"), ("ecossl_birds", "quotient_*", "the ecological limit")],
)
def test_a_lower_food_limit_or_screening_value_hides_no_harm(run, lower, layers, limit):
    text = f'receptors = ["soil_life", "{lower}"]\nlayers = ["{layers}"]\n{SAND}'
    result = run(text + 'contaminants.pb = "pb.tif"\nsoil_life.max_paf = 0.4', pb=[2000, 1])
    assert f"exceeds {limit}, for lead" in result.answer["headline"]
    assert "Most sensitive: soil life" not in told(result)
    assert "“Soil species affected by lead (PAF)” is above 40% on 1 ha" in told(result)


def test_a_screening_value_on_the_safe_side_does_not_condemn(run):
    result = run(f'receptors = ["ecossl_birds"]\n{SAND}contaminants.pb = "pb.tif"', pb=2000)
    assert "exceeds a screening value" in result.answer["headline"] and result.read("verdict") == 3
    assert "can clear a soil, but not condemn it" in told(result)


def test_a_home_range_is_told_apart_from_the_verdict(run):
    cd = np.full((12, 12), 0.02)
    cd[5:7, 5:7] = 3000
    text = f'receptors = ["barn_owl"]\n{SAND}contaminants.cd = "cd.tif"\n'
    text += 'food_chain = { uptake = "soil", home_range.barn_owl = 400 }\n'
    text += "scenarios.cleaned.cap.cd = 0.02"
    result = run(text, cd=cd)
    unprotected = (result.read("protection_cd_barn_owl") < 0.95).sum()
    assert unprotected > 4 and "Cadmium exceeds the limit on 4 ha" in told(result)
    assert f"below 95% on {unprotected} ha" in told(result) and "over its home range" in told(
        result
    )
    assert "brings 4 ha within the limit." in told(result)
    assert f"It gains {unprotected} ha for “Barn owl" in told(result)


def test_samples_above_the_limit_withhold_the_all_clear_of_a_smooth_map(run, tmp_path):
    limit = masc("pb", ["soil_life"])
    values = [limit * {3: 2, 6: 4, 12: 1.5, 19: 3}.get(at, 0.1 + at / 200) for at in range(20)]
    variogram = "variogram = { nugget = 1.5, partial_sill = 0.01, range = 9 }"
    lead = f"contaminants.pb = {{ {sampled(tmp_path, 'Pb', values)}, {variogram} }}"
    result = run(LIFE + SAND + grid_of(4) + lead)
    assert np.nanmax(result.read("verdict")) <= 2 and not result.answer["all_clear"]
    assert result.answer["headline"].endswith("the map is not: 4 of 20 for lead (up to 4×).")
    (counted, _) = result.record["judgement"]["samples"]
    assert counted["unseen"][0] == [WEST + 120, NORTH - 120] and len(counted["unseen"]) == 4
    assert f"({np.nanmean(result.read('exceedance_pb')):.0%}) for lead" in told(result)


def test_a_failing_sample_is_pointed_out_where_its_cell_is_within_the_background(run, tmp_path):
    values = [9 if at == 6 else 1 + at / 200 for at in range(20)]
    variogram = "variogram = { nugget = 1.5, partial_sill = 0.01, range = 9 }"
    cadmium = f"contaminants.cd = {{ {sampled(tmp_path, 'Cd', values)}, {variogram} }}"
    owl = 'receptors = ["barn_owl"]\nfood_chain.uptake = "soil"\nbackground.cd = 3\n'
    result = run(owl + SAND + grid_of(4) + cadmium)
    assert np.nanmin(result.read("quotient_cd")) > 1 and np.nanmax(result.read("verdict")) == 1
    (counted, _) = result.record["judgement"]["samples"]
    assert counted["failing"] == 1 and counted["unseen"] == [[WEST + 120, NORTH - 120]]


def test_a_few_failing_cells_do_not_push_many_failing_samples_from_the_headline(run, tmp_path):
    source = sampled(tmp_path, "Pb", [900 if at % 5 == 0 else 10 + at for at in range(20)])
    lead = f"contaminants.pb = {{ {source}, variogram = {{ partial_sill = 1, range = 15 }} }}"
    result = run(LIFE + SAND + grid_of(4).replace("= 100", "= 10") + lead)
    assert "of the 20 ha (1%) exceeds" in result.answer["headline"].replace("<", "")
    assert "share of the samples does: 4 of 20 for lead" in result.answer["headline"]


def test_contents_far_below_any_soils_get_no_all_clear(run, tmp_path):
    source = sampled(tmp_path, "Zn", [0.05] * 10)
    result = run(f"{LIFE}{SAND}{grid_of(2)}contaminants.zn = {{ {source} }}")
    assert "check their unit" in told(result) and not result.answer["all_clear"]


def test_a_limit_below_the_background_condemns_no_land_and_clears_none(run):
    text = 'soil = { ph = 5, organic_matter = 4, clay = 20 }\nfood_chain.uptake = "soil"\n'
    result = run(text + 'contaminants.cd = "cd.tif"', cd=[0.3, 0.3])
    assert (result.read("quotient_cd") > 1).all() and (result.read("verdict") == 1).all()
    assert "within the background wherever it is above the limit" in result.answer["headline"]
    assert f"the limit (down to {result.read('masc_cd').min():.2g} mg/kg) lies below" in told(
        result
    )
    assert not result.answer["all_clear"] and areas(result)["cd"].empty


def test_water_that_fails_leads_the_answer_on_clean_soil(run):
    result = run(f'{LIFE}{SAND}contaminants.cd = "cd.tif"\n{WATER}zn = 5000', cd=0.1)
    assert result.answer["headline"].startswith(
        "Aquatic species affected by zinc: beyond the limit"
    )
    assert "Verdict: background on 1 ha." in told(result) and "is above 5% on 1 ha" in told(result)


def test_water_that_fails_is_in_the_headline_beside_soil_that_does(run):
    result = run(f'{LIFE}{SAND}contaminants.cd = "cd.tif"\n{WATER}zn = 5000', cd=[0.1, 9])
    assert result.answer["headline"].endswith("for cadmium. The water exceeds its limit too.")


@pytest.mark.parametrize(("ph", "all_clear"), [([7.5, 7.5, NAN], True), ([7.5, NAN, NAN], False)])
def test_water_alone_is_cleared_only_wherever_its_metal_was_measured(run, ph, all_clear):
    text = WATER.replace("7.5", '"ph.tif"') + 'cu = { path = "cu.tif", unit = "µg/L" }'
    assert run(text, ph=ph, cu=[0.01, 0.01, NAN]).answer["all_clear"] == all_clear


def test_the_laws_class_fails_where_the_ecology_does_not(run):
    result = run(f'{LIFE}{SAND}background.ni = 200\ncontaminants.ni = "ni.tif"', ni=[150, 10])
    assert (result.read("verdict") == 1).all()
    assert result.answer["headline"].startswith(
        "Dutch soil quality class: beyond the limit on 1 ha"
    )


@pytest.mark.parametrize(
    ("pah", "verdict", "words"),
    [
        (100, 3, "PAH (10) exceeds the legal standard on 1 ha."),
        (39, NAN, "no verdict for PAH (10) on 1 ha: it is above the lowest legal class"),
        (1.4, 1, "Judged by the legal standard alone, for want of a receptor: PAH (10)."),
    ],
)
def test_a_substance_without_a_receptor_is_judged_by_its_class(run, pah, verdict, words):
    result = run(f'{LIFE}{SAND}contaminants = {{ cd = "cd.tif", pah10 = {pah} }}', cd=0.1)
    np.testing.assert_equal(result.read("verdict"), verdict)
    assert words in told(result) and result.answer["all_clear"] == (verdict == 1)
    assert ("exceeds the legal standard" in result.answer["headline"]) == (verdict == 3)
    assert list(areas(result)["pah10"]["critical_receptor"]) == ["legal standard"] * (verdict == 3)


@pytest.mark.parametrize(
    ("lead", "layers", "words"),
    [
        ([1, 1, 1, NAN], '"*"', "no verdict for lead on 1 ha: the content is unknown"),
        ([900] * 4, '"quotient_cd", "paf_*"', "Lead exceeds the limit on 4 ha"),
        ([900] * 4, '"paf_cd"', "The soil has no verdict, for the choice of layers"),
    ],
)
def test_the_all_clear_needs_a_verdict_on_every_contaminant(run, lead, layers, words):
    text = f'{LIFE}layers = [{layers}]\n{SAND}contaminants = {{ cd = 0.5, pb = "pb.tif" }}'
    result = run(text, pb=lead)
    assert words in told(result) and not result.answer["all_clear"]


def test_a_choice_of_quotients_changes_neither_the_answer_nor_the_areas(run):
    text = SAND + 'contaminants = { cd = "cd.tif", zn = 90 }\nscenarios.capped.cap.cd = 0.2'
    whole = run(text, cd=[0.1, 0.8, 5, 60])
    answer, hectares = whole.answer, {x: list(each["area_ha"]) for x, each in areas(whole).items()}
    chosen = run('layers = ["quotient_*"]\n' + text)
    assert {layer.role for layer in chosen.layers.values()} == {"quotient"}
    assert set(read_csv(chosen.folder / "summary.csv", text=["layer"])["layer"]) == set(
        chosen.layers
    )
    assert chosen.answer == answer
    assert {x: list(each["area_ha"]) for x, each in areas(chosen).items()} == hectares


def test_water_that_the_choice_of_layers_leaves_out_is_not_cleared(run):
    text = f'{LIFE}layers = ["verdict"]\n{SAND}contaminants.cd = "cd.tif"\n{WATER}zn = 5000'
    result = run(text, cd=0.1)
    assert "The water has no verdict" in told(result) and not result.answer["all_clear"]


def test_an_assumed_soil_is_named(run):
    result = run('soil = { ph = 6, assume = "sand" }\ncontaminants.zn = "zn.tif"', zn=10)
    assert "assumed to be sand. Not measured: organic matter and clay content." in told(result)


def write_plots(folder):
    """Two plots of 2 and 3 ha, side by side."""
    plots = [shapely.box(WEST + a, NORTH - 100, WEST + b, NORTH) for a, b in ((0, 200), (200, 500))]
    frame = gpd.GeoDataFrame({"name": ["west", "east"]}, geometry=plots, crs=28992)
    frame.to_file(folder / "plots.gpkg")
    return '{ path = "plots.gpkg", name = "name" }'


def test_each_region_has_its_own_answer_and_all_of_it_is_asked_for(tmp_path):
    write(tmp_path / "cd.tif", [0.1, 0.1, 0.1, NAN, 0.1])
    text = f'{LIFE}{SAND}contaminants.cd = "cd.tif"\ngrid.regions = {write_plots(tmp_path)}'
    west, east = soilrisk.run_regions(write_assessment(tmp_path, text), workers=1)
    assert west.answer["all_clear"] and not east.answer["all_clear"]
    assert "cadmium on 1 ha: the content is unknown" in told(east)


def test_the_page_the_terminal_and_the_summary_agree_by_zone(tmp_path, cli):
    write(tmp_path / "cd.tif", [0.1, 3, 0.6, 60, 60])
    text = f'{LIFE}{SAND}contaminants.cd = "cd.tif"\ngrid.zones = {write_plots(tmp_path)}'
    _, out, _ = cli("run", write_assessment(tmp_path, text))
    result = soilrisk.Result(tmp_path / "out")
    rows = read_csv(result.folder / "summary.csv", text=["layer", "zone", "class"])
    rows = rows[(rows["layer"] == "verdict") & rows["class"].notna()].fillna({"zone": ""})
    summary = rows.groupby("zone")["area_ha"].agg(list).to_dict()
    assert summary == {"": [1, 1, 1, 2], "west": [1, 0, 1, 0], "east": [0, 1, 0, 2]}

    lines = out.splitlines()
    assert lines[0] == result.answer["headline"]
    assert lines[1].endswith(
        "on 2 ha, above the limit on 1 ha, acceptable on 1 ha and background on 1 ha."
    )
    for zone in ("west", "east"):
        assert [zone, *(f"{area:g}" for area in summary[zone])] in map(str.split, lines)

    html = (result.folder / "map.html").read_text("utf-8")
    page = json.loads(html.split('id="data">')[1].split("</script>")[0])
    assert [x["text"]["en"] for x in page["answer"]["sentences"]] == result.answer["sentences"]
    (verdict,) = (layer for layer in page["layers"] if layer["name"] == page["main"])
    assert list(verdict["areas"].values()) == summary[""]
    table = dict(page["zones"]["tables"]["verdict"])
    for at, zone in enumerate(page["zones"]["names"]):
        assert [table[code][at] for code in "1234"] == summary[zone]
    assert answer_of(Findings.from_result(result)).in_english() == result.answer


def test_the_terminal_keeps_only_the_notes_that_may_need_action(tmp_path, cli):
    write(tmp_path / "zn.tif", 10)
    text = f'receptors = ["soil_life", "mole"]\n{SAND}contaminants = {{ zn = "zn.tif", cd = 1 }}'
    file = write_assessment(tmp_path, text)
    _, _, err = cli("run", file)
    warnings = " ".join(soilrisk.Result(tmp_path / "out").warnings)
    assert "pH is taken as pH-KCl" in err and "mole has no parameters" not in err
    assert (
        "mole has no parameters" in warnings and "mole has no parameters" in cli("check", file).out
    )


def test_point_prints_the_answer_first_and_its_json_stays_json(cli):
    soil = ("--ph", 5, "--organic-matter", 5, "--clay", 3)
    headline = "This soil exceeds the ecological limit, for zinc."
    lines = cli("point", "--zn", 3 * masc("zn"), *soil).out.splitlines()
    assert lines[0] == headline and "Zinc exceeds the limit by a factor of 3." in lines[2]
    values = json.loads(cli("point", "--zn", 5, *soil, "--json").out)
    assert values["answer"]["all_clear"] and values["verdict"] == "background"


def fails(layer, values):
    limit = np.float32(layer.criterion)
    return (values > limit if layer.worse == "high" else values < limit).any()


EXTRAS = (
    "",
    'food_chain = { uptake = "soil" }\n',
    "soil_life.subtract_background = false\n",
    'standards.name = "cn"\n',
    "scenarios.limed.lime_to_ph = 7\n",
    "background.zn = 300\n",
    WATER + "zn = 0.1\n",
    WATER + "zn = 900\n",
)
# Each spoils an assessment that is otherwise clean, or comes close to that. Contents are × MASC.
FAULTS = (
    *({"zinc": times} for times in (0.4, 0.97, 1.05, 8)),
    *({"peak": times} for times in (0.4, 0.97, 1.05, 8)),
    *({"ph": ph} for ph in (4, NAN)),
    *({"extra": extra} for extra in EXTRAS),
    {"column": "Cd heranalyse (mg/kg)"},
    {"extra": "contaminants.pb = 80\n"},  # only the advisory layers fail
)


def is_rightly_cleared(folder, receptors, layers, zinc=0.05, peak=0.05, ph=5, extra="", column=""):
    """Whether the run gives the all-clear. If it does, nothing may fail in any layer."""
    write(folder / "zn.tif", np.resize([0.05, zinc], (2, 5)) * masc("zn"))
    write(folder / "ph.tif", [[5] * 5, [5] * 4 + [ph]])
    cadmium = np.array([0.05, 0.06] * 4 + [0.05, peak]) * masc("cd", ["soil_life"])
    source = (
        sampled(folder, "Cd", cadmium)
        + ", variogram = { nugget = 1, partial_sill = 0.01, range = 9 }"
    )
    text = f'receptors = [{receptors}]\nsoil = {{ ph = "ph.tif", organic_matter = 5, clay = 3 }}\n'
    text += 'contaminants.zn = "zn.tif"\n'
    if column:
        rows = (folder / "lab.csv").read_text("utf-8").splitlines()
        rows = [f"{row},{90 if at else column}" for at, row in enumerate(rows)]
        (folder / "lab.csv").write_text("\n".join(rows), "utf-8")
    text += f"{grid_of(2)}samples = {{ {source} }}\n{extra}"
    if not run_assessment(folder, f"layers = [{layers}]\n{text}", workers=1).answer["all_clear"]:
        return False
    assert not column
    whole = run_assessment(folder, text, workers=1)
    judged = [x for x in whole.layers.values() if x.criterion is not None and not x.advisory]
    assert not [layer.name for layer in judged if fails(layer, whole.read(layer.name))]
    assert not (cadmium > whole.read("masc_cd").ravel()).any()
    assert np.isfinite(whole.read("verdict")).all()
    return True


def test_no_all_clear_stands_beside_a_failing_layer_or_sample(tmp_path_factory):
    cleared = []

    @seed(1)
    @settings(
        max_examples=20, deadline=None, database=None, suppress_health_check=list(HealthCheck)
    )
    @given(
        fault=st.sampled_from(FAULTS),
        receptors=st.sampled_from(
            ['"soil_life"', '"soil_life", "barn_owl"', '"soil_life", "potato"']
        ),
        layers=st.sampled_from(['"*"', '"quotient_zn"', '"verdict"']),
    )
    def check(fault, receptors, layers):
        folder = tmp_path_factory.mktemp("random")
        cleared.append(is_rightly_cleared(folder, receptors, layers, **fault))

    check()
    assert len(cleared) / 2 < sum(cleared) < len(cleared)


def test_by_the_law_alone_shares_are_of_the_land_with_a_class(run):
    text = f'{SAND}contaminants.pah10 = "pah.tif"\nscenarios.dug.remove = ["pah10"]'
    result = run(text, pah=[1, 1, 1, 100, NAN])
    assert result.answer["headline"].startswith("1 ha of the 4 ha (25%) exceeds the legal")
    assert "Scenario “dug” brings 1 ha within the limit." in told(result)


def test_a_scenario_on_clean_land_speaks_of_no_land_that_fails(run):
    text = f'{LIFE}{SAND}contaminants.zn = "zn.tif"\nscenarios.limed.lime_to_ph = 7'
    assert "Scenario “limed” puts no land beyond the limit." in told(run(text, zn=[20, 30]))
