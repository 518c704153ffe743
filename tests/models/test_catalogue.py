"""What holds for every receptor."""

import inspect
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import soilrisk
from soilrisk.errors import InputError
from soilrisk.layers.inputs.soil import SoilSection
from soilrisk.models import flags
from soilrisk.models.catalogue import ModelSettings, all_receptors, choose_receptors
from soilrisk.models.parameters import load_parameters
from soilrisk.models.soil import PROPERTIES, Soil

EVERY = all_receptors(ModelSettings(), load_parameters())
LIMITED = [receptor for receptor in EVERY if math.isfinite(receptor.criterion)]
SOILS = st.builds(
    Soil, ph=st.floats(3, 9), organic_matter=st.floats(0.1, 90), clay=st.floats(0.1, 80)
)


@settings(max_examples=25)
@given(SOILS)
def test_the_masc_is_the_lowest_content_at_which_the_risk_reaches_the_criterion(soil):
    for receptor in LIMITED:
        masc, name = float(receptor.masc(soil)), (receptor.name, receptor.substance)
        assert receptor.risk(masc, soil) == approx(receptor.criterion, rel=0.01), name
        lower = masc * np.geomspace(1e-4, 0.98, 60)
        assert (receptor.risk(lower, soil) < receptor.criterion).all(), name


def test_an_unknown_input_gives_an_unknown_result():
    known = {"ph": 5.0, "organic_matter": 5.0, "clay": 10.0}
    for receptor in LIMITED:
        assert np.isnan(receptor.risk(np.nan, Soil(**known))), receptor.name
        only_needed = Soil(**{name: known[name] for name in receptor.needs})
        assert receptor.masc(only_needed) == approx(receptor.masc(Soil(**known))), receptor.name


def test_clean_soil_is_no_risk():
    soil = Soil(5.0, 5.0, 10.0)
    for receptor in LIMITED:
        # The Eco-SSLs' line for pentachlorophenol in small mammals starts at 0.198 mg/kg.
        floor = {("ecossl_birds", "pcp"): 0.00104, ("ecossl_mammals", "pcp"): 0.00306}
        expected = floor.get((receptor.name, receptor.substance), 0)
        assert receptor.risk(0.0, soil) == approx(expected, abs=1e-4), receptor.name


def test_a_flag_bit_has_one_meaning_and_all_flags_stand_in_the_table():
    table = [each for each in vars(flags).values() if isinstance(each, flags.Flag)]
    assert len({flag.bit for flag in table}) == len(table)
    assert max(flag.bit for flag in table) < flags.BITS
    assert {flag for receptor in EVERY for flag in receptor.flags} <= set(table)


def test_every_soil_property_can_be_given(cli):
    assert PROPERTIES.keys() <= vars(Soil()).keys()
    assert PROPERTIES.keys() <= SoilSection.model_fields.keys()
    assert PROPERTIES.keys() <= inspect.signature(soilrisk.point).parameters.keys()
    options = cli("point", "--help").out
    assert [name for name in PROPERTIES if f"--{name.replace('_', '-')} " not in options] == []


def test_the_default_is_soil_life_and_the_species_that_have_parameters():
    chosen, notes = choose_receptors(EVERY, None, ["lindane", "zn"])
    assert {(receptor.name, receptor.substance) for receptor in chosen} == {
        ("soil_life", "lindane"),
        ("soil_life", "zn"),
        ("weasel", "lindane"),
        ("barn_owl", "lindane"),
    }
    assert notes == []


def test_the_mole_comes_last_and_fails_an_acid_sand_that_the_others_pass():
    found = soilrisk.point({"cd": 0.8}, ph=4.6, organic_matter=4, clay=3)
    codes = found.layers["critical_cd"].codes
    assert list(codes) == ["soil_life", "roe_deer", "kestrel", "weasel", "barn_owl", "mole"]
    assert [name for name in codes if found.values[f"masc_cd_{name}"] < 0.8] == ["mole"]
    assert (found.values["critical_cd"], found.values["verdict"]) == ("mole", "above the limit")


def test_the_default_mole_asks_for_no_property_that_the_others_do_without():
    without_ph = {"organic_matter": 4, "clay": 3, "food_chain": {"uptake": "constant"}}
    found = soilrisk.point({"cd": 0.8}, **without_ph)
    assert found.values["critical_cd"] == "barn owl" and "masc_cd_mole" not in found.values
    assert any("mole is not assessed for cd. Add ph" in note for note in found.warnings)
    with pytest.raises(InputError, match="mole needs the soil's ph"):
        soilrisk.point({"cd": 0.8}, receptors=["barn_owl", "mole"], **without_ph)


def test_a_pair_without_parameters_lists_what_there_is():
    with pytest.raises(InputError, match=r"mole has no parameters for zn.* cd\. .*soil_life"):
        choose_receptors(EVERY, ["mole"], ["zn"])
