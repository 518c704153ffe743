import subprocess
import sys

import pytest

from tests.support.assessments import SAND, write_assessment
from tests.support.rasters import write_raster

CD = 'contaminants.cd = "cd.tif"\n'
GOOD = 'receptors = ["soil_life"]\n' + CD + SAND
AREA = 'contaminants.cd = 1\ngrid.crs = "EPSG:28992"\n' + SAND


@pytest.fixture
def folder(tmp_path):
    write_raster(tmp_path / "cd.tif", [[1, 2]])
    write_raster(tmp_path / "ph.tif", [[38, 79]])
    write_raster(tmp_path / "phh2o.tif", [[5, 6]])
    return tmp_path


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('receptors = ["barnowl"]\n' + CD + SAND, ["assessment.toml", "Did you mean 'barn_owl'"]),
        (GOOD + "food_chain.uptak = 1", ["assessment.toml", "Did you mean 'uptake'"]),
        (GOOD + 'food_chain.uptake = "soyl"', ["food_chain.uptake", "'soil'"]),
        (GOOD + 'food_chain.diet.barn_owl = "holoceen"', ["'holocene'"]),
        (GOOD + "contaminants.lood = 1", ["'lood'", "Did you mean 'pb'"]),
        (GOOD + "contaminants.pb = -1", ["the value is -1"]),
        (GOOD + "contaminants.pb = nan", ["contaminants.pb", "finite"]),
        (GOOD + 'contaminants.pb = "cd.tiff"', ["there is no file", "Did you mean 'cd.tif'"]),
        (GOOD + 'contaminants.pb = { path = "cd.tif", where.a = 1 }', ["where does not apply"]),
        (GOOD + 'layers = ["masc_cadmium"]', ["'masc_cd'"]),
        (GOOD + "time.deposition.pb = 1", ["'pb' is no contaminant"]),
        (GOOD + "scenarios.clean.cap.pb = 1", ["scenarios.clean", "'pb' is no contaminant"]),
        (GOOD + 'scenarios."../up".lime_to_ph = 6', ["names a folder"]),
        (GOOD + "title = Kempen", ["not valid TOML", "quotes"]),
        (GOOD + "format = 2", ["format"]),
        (CD + "soil.ph = 5", ["soil_life needs the soil's organic_matter and clay"]),
        (CD + SAND.replace("ph = 5", 'ph = "ph.tif"'), ["ph.tif", "38 to 79", "scale = 0.1"]),
        (CD + SAND.replace("organic_matter = 5", "organic_carbon = 90"), ['unit = "g/kg"']),
        (GOOD + "scenarios.clean.cap.ph = 0", ["'ph' is no contaminant"]),
        (GOOD + 'grid = { crs = "EPSG:3857", cell_size = 10 }', ["2.59 times their true size"]),
        (GOOD + 'contaminants.pb = { value = 9, unit = "µg/kg", error = 1 }', ["error has none"]),
        (GOOD + "contaminants.pb = { value = 9, scale = 0.1, error = 1 }", ["error has none"]),
        (GOOD + 'contaminants.pb = { value = 9, error = { value = 30, unit = "%" } }', ["'%'"]),
        (CD + SAND.replace("ph = 5", 'ph = "phh2o.tif"'), ['Add method = "h2o"']),
        (SAND, ["nothing to assess"]),
        (AREA, ["cell_size"]),
        (AREA + "grid.cell_size = 10", ["no area to map"]),
        (AREA + "grid.cell_size = 10\ngrid.bounds = [9, 9, 0, 0]", ["west, south, east, north"]),
        (GOOD + "grid.cell_size = 0.0001", ["the limit is", "cell_size"]),
        (GOOD + "grid.cell_size = 0.01", ["the limit is 0.1 m"]),
        (GOOD + 'grid = { crs = "EPSG:4326", cell_size = 25 }', ["degree"]),
    ],
)
def test_bad_input_gets_status_2_and_a_cure(folder, cli, text, words):
    status, out, err = cli("run", write_assessment(folder, text))
    assert (status, out) == (2, "")
    for word in words:
        assert word in err
    assert not (folder / "out").exists()


def test_earlier_results_stay_after_bad_input(folder, cli):
    status, out, _ = cli("run", write_assessment(folder, GOOD), "--out", folder / "maps")
    assert status == 0 and str(folder / "maps" / "map.html") in out
    before = {path: path.read_bytes() for path in (folder / "maps").glob("*.*") if path.is_file()}
    write_raster(folder / "cd.tif", [[1, -9999]])
    status, _, err = cli("run", folder / "assessment.toml", "--out", folder / "maps")
    assert status == 2 and "nodata" in err
    assert len(before) > 10 and before == {path: path.read_bytes() for path in before}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_assessment_saved_by_notepad_is_read(folder, cli, encoding):
    (folder / "a.toml").write_text('title = "Fryslân"\n' + GOOD, encoding, newline="\r\n")
    assert cli("check", folder / "a.toml").out.startswith("Fryslân\n")


def test_help_imports_no_heavy_package():
    command = [sys.executable, "-X", "importtime", "-m", "soilrisk", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and "example" in done.stdout
    assert not imported & {"numpy", "pydantic", "rasterio", "pandas", "matplotlib"}
