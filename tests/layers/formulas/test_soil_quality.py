"""The class by a country's standards, on maps."""

import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from rasterio.transform import rowcol

import soilrisk
from tests.support.assessments import run_assessment, summary_row
from tests.support.rasters import write_raster
from tests.support.soils import write_dutch_package

NAN = np.nan
SAND = {"ph": 5, "organic_matter": 4, "clay": 3}
SOIL = 'receptors = ["soil_life"]\nsoil = { ph = 5, organic_matter = 4, clay = 3 }\n'
OWN = """
[substances.tbt]
title = { en = "tributyltin", nl = "tributyltin" }
spellings = ["TBT-cation"]

[standards.utopia]
title.en = "Utopian class"
classes = [{ en = "Clean" }, { en = "Watch" }, { en = "Act" }]
limits = ["target", "action"]
depends_on = "land"
choices = ["park", "works"]

[standards.utopia.substances.tbt]
limits = { value = { target = 0.1, action = 1 }, unit = "mg/kg", source = "Soil Act (synthetic)" }
limits_for.works = { value = { target = 1, action = 9 }, unit = "mg/kg", source = "Works Act" }
"""


def labels(result, layer):
    codes = result.read(layer)[0]
    return [None if np.isnan(code) else result.layers[layer].labels[code].en for code in codes]


@pytest.fixture(scope="module")
def dutch(tmp_path_factory):
    """In this sand, lead's limits are 32.4, 136, 343 and 343, and PAH's 1.5, 6.8, 40 and 40."""
    folder = tmp_path_factory.mktemp("classes")
    write_raster(folder / "pb.tif", [[10, 10, 300, 140, 400, 300]])
    write_raster(folder / "pah.tif", [[1, 20, 20, 20, NAN, NAN]], nodata=NAN)
    write_raster(folder / "pfos.tif", [[4, 1, 1, 2, 1, 1]])
    sections = """
    scenarios.clean.remove = ["pb", "pah10", "pfos"]
    [contaminants]
    pb = "pb.tif"
    pah10 = "pah.tif"
    pfos = { path = "pfos.tif", unit = "µg/kg" }
    ba = 2000
    """
    return run_assessment(folder, SOIL + sections)


def test_the_class_is_the_worst_and_only_a_failure_needs_no_other_substance(dutch):
    assert_array_equal(dutch.read("quality_class"), [[1, 3, 3, 3, 5, NAN]])
    assert summary_row(dutch, "quality_class")["beyond_criterion_ha"] == pytest.approx(0.01)


def test_within_the_worst_class_the_substance_nearest_to_its_highest_limit_sets_it(dutch):
    expected = ["None above its lowest limit", "PAH (10)", "Lead", "PAH (10)", "Lead", None]
    assert labels(dutch, "quality_class_substance") == expected


def test_pfas_are_judged_apart(dutch):
    assert_array_equal(dutch.read("pfas_class"), [[3, 1, 1, 2, 1, 1]])
    assert (dutch.layers["pfas_class"].criterion, dutch.layers["quality_class"].criterion) == (2, 4)


def test_a_scenario_cleans_substances_without_a_receptor(dutch):
    assert_array_equal(dutch.read("scenarios/clean/quality_class"), [[1, 1, 1, 1, NAN, NAN]])
    assert_array_equal(dutch.read("scenarios/clean/pfas_class"), 1)
    assert "scenarios/clean/change_quality_class" not in dutch.layers


def test_the_notes_say_what_the_class_and_the_receptors_leave_out(dutch):
    notes = " ".join(dutch.warnings)
    missing = "cadmium, cobalt, copper, mercury, molybdenum, nickel, zinc, PCB (7), mineral oil."
    assert f"usual substances: {missing}" in notes
    assert "no limit for ba" in notes and "risk of pah10, pfos, ba is not assessed" in notes


def test_a_substance_with_a_standard_needs_no_receptor():
    assert soilrisk.point({"pah10": 20}, organic_matter=4).values["quality_class"] == "Industrial"
    with pytest.raises(soilrisk.InputError, match="needs the soil's organic_matter"):
        soilrisk.point({"pah10": 20})
    with pytest.raises(soilrisk.InputError, match="Choose standards that have it"):
        soilrisk.point({"pah10": 20}, **SAND, standards={"name": "none"})


def test_without_standards_there_is_no_class_and_the_ecology_stays():
    dutch, none = (
        soilrisk.point({"zn": 300}, **SAND, standards={"name": n}) for n in ("nl", "none")
    )
    assert not [name for name in none.values if "class" in name]
    assert none.values["quotient_zn"] == dutch.values["quotient_zn"]


def test_a_class_that_nobody_asked_for_may_lack_its_soil():
    result = soilrisk.point({"cd": 1}, ph=5, receptors=["roe_deer"])
    assert "quality_class" not in result.values
    assert any("cd has no class" in note and "clay" in note for note in result.warnings)


def test_a_substance_without_an_intervention_value_fails_above_its_highest_limit(tmp_path):
    write_raster(tmp_path / "zn.tif", [[100, 900, 100]])
    write_raster(tmp_path / "cd.tif", [[0.5, 0.1, 2.1]])
    sections = 'standards.name = "cn"\ncontaminants = { zn = "zn.tif", cd = "cd.tif" }'
    result = run_assessment(tmp_path, SOIL + sections)
    assert_array_equal(result.read("quality_class"), [[2, 2, 3]])
    for layer in ("quality_class", "quality_class_zn"):
        assert summary_row(result, layer)["beyond_criterion_ha"] == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("land", "classes", "edition"),
    [
        ("park", ["Watch", "Act"], "Soil Act (synthetic)"),
        ("works", ["Clean", "Watch"], "Works Act"),
    ],
)
def test_a_parameter_file_alone_adds_a_country_and_a_substance(tmp_path, land, classes, edition):
    (tmp_path / "own.toml").write_text(OWN, "utf-8")
    rows = "x,y,TBT-cation (µg/kg)\n150040,400050,500\n150160,400050,2000\n"
    (tmp_path / "lab.csv").write_text(rows, "utf-8")
    result = run_assessment(
        tmp_path,
        f"""
        parameters = ["own.toml"]
        grid = {{ crs = 28992, cell_size = 100, bounds = [150000, 400000, 150200, 400100] }}
        standards = {{ name = "utopia", land = "{land}" }}
        contaminants.tbt = {{ path = "lab.csv", crs = 28992, interpolation = "nearest" }}
        """,
    )
    assert labels(result, "quality_class") == classes
    assert labels(result, "quality_class_substance")[1] == "Tributyltin"
    assert result.layers["quality_class"].sources == (edition,)


def test_one_command_runs_the_usual_dutch_package_and_pah_alone_sets_the_class(tmp_path, cli):
    sheet, out = write_dutch_package(tmp_path), tmp_path / "out"
    status, printed, _ = cli("run", sheet, "--crs", "EPSG:28992", "--out", out)
    result = soilrisk.Result(out)
    assert status == 0 and not any("usual substances" in note for note in result.warnings)
    assessed = {layer.substance for layer in result.layers.values() if layer.role == "input"}
    usual = "ba cd co cu hg mo ni pb zn pah10 pcb7 mineral_oil"
    assert assessed - {None} == {*usual.split(), "pfos"}
    assert np.nanmax(result.read("pfas_class")) == 1

    polluted, clean = (rowcol(result.grid.transform, 150_000 + at, 400_000 + at) for at in (100, 0))
    classes, setter = result.read("quality_class"), result.read("quality_class_substance")
    assert classes[clean] == 1 < classes[polluted]
    assert setter[polluted] == result.layers["quality_class_substance"].codes["pah10"]
    # Kriging flattens the one peak, and the answer makes up for that.
    assert re.search(
        r"“Industrial”, for [^(]+ \(PAH \(10\) [\d.]+ mg/kg\)", " ".join(result.answer["sentences"])
    )
    assert "“Industrial”" in printed


def test_by_the_nearest_sample_a_cell_has_that_samples_class(tmp_path):
    write_dutch_package(tmp_path)
    result = run_assessment(
        tmp_path,
        """
        layers = ["quality_class*"]
        grid = { cell_size = 50, bounds = [149975, 400075, 150225, 400125] }
        samples = { path = "lab.csv", crs = 28992, interpolation = "nearest" }
        """,
    )
    assert_array_equal(result.read("quality_class"), [[1, 1, 3, 1, 1]])
    assert labels(result, "quality_class_substance")[2] == "PAH (10)"
