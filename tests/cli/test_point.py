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
