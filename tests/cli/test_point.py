import json

import pytest
from pytest import approx

SAND = "--ph", 5, "--organic-matter", 5, "--clay", 3


def test_point_gives_the_reports_owl_with_its_caveat(cli):
    settings = "--set", "food_chain.uptake=constant", "--set", "food_chain.distribution=logistic"
    status, out, err = cli("point", "--cd", 2.9, *SAND, *settings, "--json")
    values = json.loads(out)
    assert status == 0
    assert values["protection_cd_barn_owl"] == approx(0.028, abs=0.005)
    assert values["masc_cd"] == approx(0.433, rel=0.02)
    assert values["critical_cd"] == "barn owl"
    assert "conservative screening value" in err


def test_the_table_shows_units_and_flags(cli):
    out = cli("point", "--cd", 1, "--ph", 7.5, "--organic-matter", 5, "--receptor", "mole").out
    rows = {line.split()[0]: line for line in out.splitlines()}
    assert "mg/kg" in rows["masc_cd_mole"] and "outside the range" in rows["flags_cd"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (SAND, "nothing to assess"),
        (("--cd", 1), "needs the soil's"),
        (("--cd", -1, *SAND), "cd is -1"),
        (("--cd", "nan", *SAND), "cd is nan"),
        (("--cd", 1, *SAND, "--ph", 65), "between 2 and 11"),
        (("--cd", 1, *SAND, "--receptor", "owl"), "barn_owl"),
        (("--cd", 1, *SAND, "--set", "uptake=constant"), "SECTION.KEY=VALUE"),
    ],
)
def test_bad_input(cli, arguments, words):
    status, _, err = cli("point", *arguments)
    assert status == 2 and words in err


def test_every_substance_has_an_option_and_users_own_go_by_set(cli, tmp_path):
    out = cli("point", "--mineral-oil", 100, "--co", 30, *SAND, "--cec", 8, "--json").out
    values = json.loads(out)
    assert values["quality_class_mineral_oil"] == "Industrial" and values["paf_co"] > 0.05

    (tmp_path / "own.toml").write_text(
        'substances.tbt.title.en = "tributyltin"\n[soil_life.substances.tbt.curve]\n'
        'value = { mu = 1, sigma = 0.5 }\nunit = "log10 mg/kg"\nsource = "synthetic"',
        "utf-8",
    )
    own = "--parameters", tmp_path / "own.toml", "--set", "contaminants.tbt=10"
    assert json.loads(cli("point", *own, "--json").out)["paf_tbt"] == approx(0.5)


def test_a_class_that_does_not_hold_for_the_soil_is_unknown(cli):
    german = "--set", "standards.name=de", "--set", "standards.texture=sand"
    out = cli("point", "--zn", 50, *SAND, "--organic-matter", 40, *german).out
    assert ["quality_class", "unknown"] in [line.split()[:2] for line in out.splitlines()]


@pytest.mark.parametrize(
    ("advisory", "critical"),
    [("[]", "barn owl"), ("[cd, pb]", "soil life"), ('["pb"]', "soil life")],
)
def test_set_takes_a_list(cli, advisory, critical):
    soil = "--ph", 7.2, "--organic-matter", 4, "--clay", 35
    out = cli("point", "--pb", 75, *soil, "--set", f"food_chain.advisory={advisory}", "--json").out
    assert json.loads(out)["critical_pb"] == critical
