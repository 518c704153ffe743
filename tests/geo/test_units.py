import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from soilrisk.geo.units import METRES, is_trace_unit, plain_unit, units_in

MICROGRAMS = [
    "µg/kg",
    "UG/KG DS",
    "μg kg⁻¹",
    "ug/kgds",
    "mcg/kg",
    "Âµg/kg",
    "micrograms per kilogram dry weight",
    "Mikrogramm pro Kilogramm",
    "microgrammes par kilogramme",
]


@pytest.mark.parametrize("spelling", MICROGRAMS)
def test_a_spelling_means_the_same_alone_and_in_a_sentence(spelling):
    assert plain_unit(spelling) == "ug/kg"
    assert units_in(f"All contents in {spelling}, unless marked.") == ["µg/kg"]
    assert is_trace_unit(spelling)


@pytest.mark.parametrize(
    ("spelling", "plain"),
    [
        ("parts per million", "ppm"),
        ("weight percent", "%"),
        ("gew.-%", "%"),
        ("‰", "g/kg"),
        ("milligrams per litre", "mg/l"),
        ("µS/cm", "us/cm"),
        ("mg/kg wet weight", "mg/kgwetweight"),
    ],
)
def test_other_units_stay_apart(spelling, plain):
    assert plain_unit(spelling) == plain


@pytest.mark.parametrize(
    "text", ["GGD report", "GLDAS variogram", "95 % quantile", "Mg and Hg, kilometre 5", "egg"]
)
def test_plain_words_hold_no_unit(text):
    assert units_in(text) == []


def test_lengths():
    assert [METRES[unit] for unit in ("kilometres", "cm", "feet")] == [1000, 0.01, 0.3048]
    assert METRES["us_survey_foot"] == pytest.approx(0.3048006096, abs=1e-10)


PIECES = st.sampled_from([*"µmnkgl/ _%?1", "mol", "gram", "micro", "per", "kg", "ppb", "Cd"])


@settings(max_examples=300, derandomize=True)
@given(st.lists(PIECES | st.text(max_size=2)).map("".join))
def test_a_unit_that_is_found_is_found_again_by_itself(text):
    found = units_in(f"{text} ; ng/g")
    assert "ng/g" in found
    assert [units_in(unit) for unit in found] == [[unit] for unit in found]
