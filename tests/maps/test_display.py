import pytest

from soilrisk.maps.display import Display
from soilrisk.maps.page.assessment import main_caveats
from soilrisk.maps.page.document import background
from soilrisk.text import verbatim
from tests.support.results import KEMPEN, OWL_CAVEAT, declared, quotient, write_kempen, write_result

WATER = declared("paf_cu", "water", "fraction", worse="high", criterion=0.05)


@pytest.mark.parametrize(
    ("values", "main"),
    [
        ([(quotient("zn"), 0.9), (quotient("pb"), 2)], "quotient_pb"),
        ([(WATER, 0.9), (quotient(), 0.3)], "quotient_cd"),
        ([(declared("input_ph", "input"), 7), (WATER, 0.9)], "paf_cu"),
        ([(declared("input_ph", "input"), 7), (declared("mussel_cd", "time"), 3)], "mussel_cd"),
        ([(quotient(), float("nan")), (WATER, 0.01)], "paf_cu"),
    ],
)
def test_without_a_verdict_the_page_opens_on_what_fails_most(tmp_path, values, main):
    assert Display(write_result(tmp_path, KEMPEN, values)).main.name == main


def test_a_scenario_keeps_the_flags_of_the_base_that_it_does_not_change(tmp_path):
    display = Display(write_kempen(tmp_path))
    flags = display.flag_bits(display.layers["scenarios/cap/quotient_cd"])
    assert list(flags) == ["flags_cd"]
    assert display.flag_bits(display.layers["quotient_zn"]) == {}


def test_a_probability_carries_the_caveats_of_its_limit(tmp_path):
    limit = declared("masc_cd", "limit", substance="cd", caveats=(OWL_CAVEAT,))
    chance = declared(
        "exceedance_cd",
        "uncertainty",
        role="exceedance",
        substance="cd",
        worse="high",
        criterion=0.5,
    )
    display = Display(write_result(tmp_path, KEMPEN, [(limit, 2), (chance, 0.7)]))
    assert display.layers["exceedance_cd"].caveats == (OWL_CAVEAT,)


@pytest.mark.parametrize(("code", "caveats"), [(1, (OWL_CAVEAT,)), (2, ()), (3, (OWL_CAVEAT,))])
def test_the_page_drops_a_caveat_only_if_its_receptor_is_known_to_set_no_limit(
    tmp_path, code, caveats
):
    codes = {"owl": 1, "mole": 2, "not written": 3}
    labels = {code: verbatim(name) for name, code in codes.items()}
    values = [
        (quotient(caveats=(OWL_CAVEAT,)), 2),
        (
            declared(
                "critical_cd",
                role="critical",
                substance="cd",
                kind="classes",
                labels=labels,
                codes=codes,
            ),
            code,
        ),
        (
            declared(
                "masc_cd_owl",
                "limit",
                role="receptor_masc",
                substance="cd",
                receptor="owl",
                caveats=(OWL_CAVEAT,),
            ),
            1,
        ),
        (
            declared(
                "masc_cd_mole", "limit", role="receptor_masc", substance="cd", receptor="mole"
            ),
            1,
        ),
    ]
    assert tuple(main_caveats(Display(write_result(tmp_path, KEMPEN, values)))) == caveats


def test_pdok_is_the_background_in_the_netherlands_only():
    meuse, antwerp = (5.72, 50.95, 5.77, 51.0), (4.3, 51.1, 4.5, 51.3)
    assert ["pdok" in background(place).tiles for place in (meuse, antwerp)] == [True, False]
