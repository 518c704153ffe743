"""What is found in a result: on the background, on advisory layers, and which caveats bear."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

import soilrisk
from soilrisk.layers.outputs.findings import Findings, kinds
from soilrisk.layers.outputs.findings.tallies import Circumstances, SampleCount, Tallies
from soilrisk.maps.answer import answer_of
from soilrisk.text import verbatim
from tests.support.answers import LIFE, NAN, NORTH, WEST, grid_of, told, write
from tests.support.assessments import SAND, run_assessment
from tests.support.results import VERDICTS, declared

ACID_SAND = {"ph": 5, "organic_matter": 5, "clay": 3}
WORM_EATER = """
[food_chain.species.wader]
title = { en = "wader" }
diets.usual = { value = { invertebrates = 1.0 }, unit = "fraction", source = "synthetic" }
[food_chain.species.wader.body]
weight = { value = 250, unit = "g", source = "synthetic" }
intake_coefficient = { value = 0.648, unit = "g dry/day", source = "Nagy (1987)" }
intake_exponent = { value = 0.651, unit = "1", source = "Nagy (1987)" }
dry_matter = { value = 0.3, unit = "fraction", source = "synthetic" }
years = { value = 12, unit = "years", source = "synthetic" }
"""


def run(folder, text, **maps):
    for name, values in maps.items():
        write(folder / f"{name}.tif", values)
    return run_assessment(folder, text, workers=1)


def found(result, kind):
    return Findings.from_result(result).of(kind)


def test_the_stored_findings_are_those_that_the_figures_give(tmp_path):
    text = f'{SAND}contaminants = {{ cd = "cd.tif", pb = 90 }}\nscenarios.dug.remove = ["cd"]'
    result = run(tmp_path, text, cd=[0.1, 3, 60, NAN])
    stored = Findings.from_result(result)
    del result.record["findings"]
    assert Findings.from_result(result) == stored
    assert answer_of(stored).in_english() == result.answer


@pytest.mark.parametrize("layers", ["*", "verdict"])
def test_an_own_background_above_the_default_limit_bars_the_all_clear(tmp_path, layers):
    limit = soilrisk.point({"cu": 1}, **ACID_SAND).values["masc_cu"]
    text = f'layers = ["{layers}"]\n{SAND}contaminants.cu = "cu.tif"\nbackground.cu = "own.tif"'
    own = np.array([0.97, 1.03, 1.03, NAN, 5]) * limit
    result = run(tmp_path, text, cu=[5, 5, 5, 5, NAN], own=own)
    assert [(x.substance.name, x.area) for x in found(result, kinds.HighBackground)] == [("cu", 2)]
    assert "own background of copper" in result.answer["headline"]
    assert not result.answer["all_clear"]
    assert run(tmp_path, text, own=[0.97 * limit] * 5).answer["all_clear"]


@pytest.mark.parametrize(("background", "all_clear"), [(400, False), (20, True)])
def test_one_soil_is_held_to_the_same(background, all_clear):
    answer = soilrisk.point({"zn": 15}, background={"zn": background}, **ACID_SAND).answer
    assert answer["all_clear"] == all_clear


def test_a_receptor_that_fails_on_background_soil_cannot_rank_land(tmp_path):
    (tmp_path / "wader.toml").write_text(WORM_EATER, "utf-8")
    text = f'parameters = ["wader.toml"]\n{SAND}contaminants.cd = "cd.tif"\n'
    result = run(tmp_path, f'receptors = ["soil_life", "wader"]\n{text}', cd=[0.3, 0.6, NAN])
    assert [(x.receptor.name, x.area) for x in found(result, kinds.CannotRank)] == [("wader", 2)]
    assert "cannot rank land. That holds for wader for cadmium" in told(result)
    assert not found(run(tmp_path, LIFE + text), kinds.CannotRank)


@pytest.mark.parametrize("layers", ["*", "verdict"])
def test_an_advisory_layer_is_named_but_does_not_bar(tmp_path, layers):
    text = f'layers = ["{layers}"]\n{SAND}contaminants.pb = "pb.tif"\n'
    result = run(tmp_path, text, pb=[80, 10])
    assert result.answer["all_clear"] and "exceeds the limit of barn owl on 1 ha" in told(result)
    assert not run(tmp_path, text + "food_chain.advisory = []").answer["all_clear"]


def test_a_detection_limit_above_the_limit_bars_also_without_a_place(tmp_path):
    rows = [f"{WEST + 50 + 100 * at},{NORTH - 50},0.1" for at in range(5)]
    (tmp_path / "lab.csv").write_text("\n".join(["x,y,Cd (mg/kg)", *rows, ",,<5"]), "utf-8")
    result = run(tmp_path, f'{LIFE}{SAND}{grid_of(1)}samples = {{ path = "lab.csv", crs = 28992 }}')
    assert [(x.blind, x.count) for x in found(result, kinds.BlindSamples)] == [(1, 6)]
    assert not result.answer["all_clear"]


@pytest.mark.parametrize(("header", "values"), [("PAK 10", (0.1, 2.4)), ("Ba", (20, 330))])
def test_a_mean_hides_no_result_that_has_no_verdict(tmp_path, header, values):
    low, high = values
    rows = [f"B{at},{WEST + 50 + 100 * (at % 5)},{NORTH - 50},0.1,{low}" for at in range(10)]
    text = f'{LIFE}{SAND}{grid_of(1)}samples = {{ path = "lab.csv", crs = 28992 }}'
    for last, all_clear in (low, True), (high, False):
        table = [f"Sample,x,y,Cd (mg/kg),{header} (mg/kg)", *rows]
        table += [f"B99,{WEST + 50},{NORTH - 50},0.1,{last}"]
        (tmp_path / "lab.csv").write_text("\n".join(table), "utf-8")
        result = run(tmp_path, text)
        assert (result.read("verdict") == 1).all()
        assert result.answer["all_clear"] == all_clear != ("B99" in told(result))


def test_barium_bars_nothing_where_it_was_not_measured(tmp_path):
    result = run(
        tmp_path, f'{LIFE}{SAND}contaminants = {{ cd = 0.1, ba = "ba.tif" }}', ba=[40, NAN]
    )
    assert result.answer["all_clear"] and "no standard for barium" in told(result)


def test_a_class_that_fails_for_one_substance_is_not_told_as_complying():
    given = {"cd": 0.1, "benzo_a_pyrene": 50}
    sentences = soilrisk.point(given, standards={"name": "cn"}, **ACID_SAND).answer["sentences"]
    assert ["at worst" in each for each in sentences if "Chinese" in each] == [False]


def test_the_parts_of_a_sum_are_the_least_that_it_can_be(tmp_path):
    text = f'{SAND}contaminants = {{ pah10 = "pah.tif", benzo_a_pyrene = "bap.tif" }}'
    result = run(tmp_path, text, pah=[1, 1, 1, NAN, NAN, NAN], bap=[1.05, 9, 60, 0.1, 60, NAN])
    np.testing.assert_equal(result.read("verdict"), [[1, NAN, 3, NAN, 3, NAN]])
    assert result.answer["headline"].startswith("2 ha of the 5 ha (40%) exceeds the legal")


@pytest.mark.parametrize(("part", "all_clear"), [(0.3, True), (30, False)])
def test_a_lab_result_that_is_larger_than_its_sum_is_not_covered(tmp_path, part, all_clear):
    rows = [f"{WEST + 50 + 100 * at},{NORTH - 50},0.8,{0.1 if at else part}" for at in range(5)]
    header = "x,y,PAK 10 (mg/kg),Naftaleen (mg/kg)"
    (tmp_path / "lab.csv").write_text("\n".join([header, *rows]), "utf-8")
    result = run(tmp_path, f'{SAND}{grid_of(1)}samples = {{ path = "lab.csv", crs = 28992 }}')
    assert result.answer["all_clear"] == all_clear


def test_the_worst_sample_is_said_to_be_above_the_intervention_value(tmp_path):
    rows = [f"B{at},{WEST + 50 + 100 * (at % 5)},{NORTH - 50},20" for at in range(10)]
    table = ["Sample,x,y,Zn (mg/kg)", *rows, f"B14,{WEST + 50},{NORTH - 50},500"]
    (tmp_path / "lab.csv").write_text("\n".join(table), "utf-8")
    result = run(tmp_path, f'{LIFE}{SAND}{grid_of(1)}samples = {{ path = "lab.csv", crs = 28992 }}')
    assert "“Heavily contaminated”, for B14 (zinc 500 mg/kg)" in told(result)
    assert "“Above the intervention value”" in told(result)


def caveats_on_the_page(result):
    html = (result.folder / "map.html").read_text("utf-8")
    page = json.loads(html.split('id="data">')[1].split("</script>")[0])
    return " ".join(text["en"] for text in page["depths"][0]["caveats"])


@pytest.mark.parametrize(
    ("cadmium", "life", "deer"), [(0.02, False, False), (3, True, False), (20, True, True)]
)
def test_a_caveat_shows_where_its_receptor_fails_or_may_understate(tmp_path, cadmium, life, deer):
    text = f'receptors = ["soil_life", "roe_deer"]\n{SAND}contaminants.cd = "cd.tif"'
    one = soilrisk.point({"cd": cadmium}, receptors=["soil_life", "roe_deer"], **ACID_SAND)
    assert (one.values["verdict"] != "background") == life
    for shown in caveats_on_the_page(run(tmp_path, text, cd=cadmium)), " ".join(one.warnings):
        assert ("screening curve" in shown, "unsafe side" in shown) == (life, deer)


LAYERS = st.builds(
    declared,
    st.just("any"),
    topic=st.sampled_from(["wildlife", "soil_life", "water", "uncertainty"]),
    role=st.sampled_from(["result", "mixture", "quotient", "exceedance"]),
    scenario=st.sampled_from([None, None, "limed"]),
    on_request=st.booleans(),
    advisory=st.booleans(),
    worse=st.just("high"),
    criterion=st.just(1),
)


def test_no_all_clear_stands_beside_a_failing_layer_a_failing_result_or_a_question():
    verdict = declared("verdict", role="verdict", kind="classes", worse="high", criterion=2)
    clean = [(replace(verdict, labels=VERDICTS), 1)]
    clean += [(declared("cause", role="cause", kind="classes"), 0)]
    outcomes = []

    @seed(1)
    @settings(max_examples=300, deadline=None, database=None)
    @given(
        layers=st.lists(st.tuples(LAYERS, st.sampled_from([0.2, 1, 1.01])), max_size=4),
        failing=st.sampled_from([0, 0, 0, 1]),
        against=st.sampled_from(["masc", "law", "water"]),
        is_asked=st.sampled_from([False, False, False, True]),
    )
    def check(layers, failing, against, is_asked):
        named = [(replace(x, name=f"layer_{at}"), value) for at, (x, value) in enumerate(layers)]
        circumstances = Circumstances(
            scenarios=["limed"],
            samples=[SampleCount(substance="cd", against=against, count=3, failing=failing)],
            questions=[verbatim("Which column?")] * is_asked,
        )
        findings = Findings.from_tallies(Tallies.of_one_soil([*clean, *named], {}, circumstances))
        fails = any(value > 1 and not layer.advisory for layer, value in layers)
        assert answer_of(findings).all_clear == (not (fails or failing or is_asked))
        outcomes.append(findings.all_clear)

    check()
    assert len(outcomes) / 5 < sum(outcomes) < len(outcomes) * 4 / 5
