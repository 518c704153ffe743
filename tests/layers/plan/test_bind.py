"""The phase that binds the inputs, and the notes of a plan."""

from dataclasses import FrozenInstanceError

import pytest

import soilrisk
from soilrisk.layers.inputs.tables import TableCache
from soilrisk.layers.plan.assessment import read_assessment
from soilrisk.layers.plan.bind import bind_inputs, site_of
from soilrisk.layers.plan.planning import make_plan
from soilrisk.layers.plan.settling import settle
from soilrisk.models.parameters import load_parameters
from soilrisk.notes import Note
from tests.support.rasters import write_raster

ASSESSMENT = """
receptors = ["barn_owl"]
contaminants.cd = { path = "cd.tif", error = 0.2 }
soil = { ph = 5.1, organic_carbon = 3, clay = 7 }
background.cd = 0.3
food_chain = { home_range.barn_owl = 20, habitat.barn_owl = 0.5 }
time.deposition.cd = 2
mussel.cd = 0.1
"""


@pytest.fixture
def file(tmp_path):
    write_raster(tmp_path / "cd.tif", [[0.4, 1.3], [2.2, 0.9]])
    (tmp_path / "a.toml").write_text(ASSESSMENT)
    return tmp_path / "a.toml"


def test_one_phase_binds_every_input_and_can_be_repeated(file):
    parameters, tables = load_parameters(), TableCache()
    settled = settle(read_assessment(file), parameters, tables, "a.toml")
    site = site_of(settled, tables, "a.toml", has_bounds=False)
    (first, notes), (second, again) = (
        bind_inputs(settled, site, parameters, tables, "a.toml") for _ in range(2)
    )
    assert {"cd_sd", "habitat_barn_owl", "deposition_cd", "mussel_dissolved_cd"} < set(first.bound)
    assert first.layers == second.layers == make_plan(settled.assessment, file).inputs.layers
    assert notes == again
    with pytest.raises(FrozenInstanceError):
        first.is_cropped = True


def test_a_note_loses_its_folders_and_stays_a_note(file):
    notes = make_plan(read_assessment(file), file).notes
    (note,) = (each for each in notes if isinstance(each, Note) and each.code == "carbon_converted")
    assert note.startswith("a.toml: organic matter is taken as 1.72 ×")
    assert note.text.nl.startswith("a.toml: ")


def test_the_record_lists_routine_notes_by_their_severity(file):
    record = soilrisk.run(file).record
    assert any("organic carbon" in note for note in record["routine"])
    assert any("taken as pH-KCl" in note for note in {*record["warnings"]} - {*record["routine"]})
