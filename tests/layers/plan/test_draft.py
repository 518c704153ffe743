import shutil
import tomllib
from pathlib import Path

import pytest
import shapely
from shapely import box

import soilrisk
from soilrisk.layers.plan.draft import init
from tests.support.assessments import survey
from tests.support.polygons import write_layer
from tests.support.tables import workbook

SQUARES = [box(150_000, 400_000, 151_000, 401_000), box(151_000, 400_000, 152_000, 401_000)]
SHEET = """x;y;diepte;Lood (Pb) (mg/kg ds);Zink;pH-H2O;Cd (CaCl2)
150000;400000;0-25;30;100;6,1;0,1
190000;430000;25-50;<10;120;5,5;0,2
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("lab.csv").write_text(SHEET, "utf-8")


def draft(*files, **options):
    """The settings, and the comments as one line."""
    text = init(files, **options).read_text("utf-8")
    return tomllib.loads(text), text.replace("\n# ", " ")


def test_a_lab_sheet_gives_its_quantities_and_marks_what_is_open():
    settings, text = draft("lab.csv", crs="EPSG:28992")
    assert settings["samples"] == {"path": "lab.csv", "crs": "EPSG:28992"}
    assert settings["contaminants"] == {"zn": {"column": "Zink", "unit": "mg/kg"}}
    assert "pb from 'Lood (Pb) (mg/kg ds)': 2 samples with a value. From 5 to 30 mg/kg." in text
    assert "ph from 'pH-H2O'" in text
    for question in ("no unit is stated", "is cadmium one of 'Cd (CaCl2)'"):
        assert f"DECIDE: {question}" in text
    assert "Mapped apart: 0–" in text and "where =" not in text
    assert "DECIDE: no file gives organic matter [%] or clay" in text


def test_a_draft_runs_once_its_soil_is_chosen():
    survey().to_csv("lab.csv", index=False)
    path = init("lab.csv", crs="EPSG:28992")
    text = path.read_text("utf-8").replace('# [soil]\n# assume = "?"', '[soil]\nassume = "sand"')
    path.write_text(text, "utf-8")
    assert "zn: kriged samples" in soilrisk.check(path)


def test_a_workbooks_sheet_can_be_chosen(cli):
    rows = [["x", "y", "Cd (mg/kg)"], [150_000, 400_000, 1]]
    workbook(Path(), spring=rows, autumn=rows)
    assert "--layer" in cli("init", "lab.xlsx").err
    assert "'winter'" in cli("init", "lab.csv", "--layer", "winter").err
    settings, _ = draft("lab.xlsx", "lab.csv", layer="autumn", crs="EPSG:28992")
    book, sheet = settings["samples"]
    assert book == {"path": "lab.xlsx", "layer": "autumn", "crs": "EPSG:28992"}
    assert sheet["path"] == "lab.csv" and "layer" not in sheet


def test_polygons_alone_get_a_grid():
    write_layer("quality.gpkg", SQUARES, **{"Cd (mg/kg)": [1, 2]})
    assert draft("quality.gpkg")[0]["grid"] == {"crs": "EPSG:28992", "cell_size": 5}


def test_a_crs_is_never_guessed(cli):
    write_layer("soils.gpkg", SQUARES, code=["Hn21", "zEZ21"])
    settings, _ = draft("lab.csv", "soils.gpkg")
    assert settings["samples"]["crs"] == "?"
    outcome = cli("check", "assessment.toml")
    assert outcome.status == 2 and "'?' is not a known coordinate system" in outcome.err


def test_each_layer_of_a_geopackage_finds_its_role():
    layers = {
        "soils": (SQUARES, {"code": ["Hn21", "zEZ21"]}),
        "towns": (SQUARES, {"code": ["GM1", "GM2"], "statnaam": ["Weert", "Venlo"]}),
        "border": (SQUARES[:1], {}),
        "quality": (SQUARES, {"Cd (mg/kg)": [1, 2]}),
        "samples": (shapely.centroid(SQUARES), {"Zn (mg/kg)": [50, 60]}),
    }
    for name, (shapes, columns) in layers.items():
        write_layer("all.gpkg", shapes, options={"layer": name}, **columns)
    settings, _ = draft("all.gpkg")
    assert settings["soil"]["map"] == {"path": "all.gpkg", "layer": "soils"}
    assert settings["grid"]["zones"] == {"path": "all.gpkg", "layer": "towns", "name": "statnaam"}
    assert settings["grid"]["region"]["layer"] == "border"
    assert settings["contaminants"]["cd"]["layer"] == "quality"
    assert settings["samples"] == {"path": "all.gpkg", "layer": "samples"}


def test_rasters_go_by_their_names_and_bring_their_problems(reference_data):
    shutil.copy(reference_data / "rasters" / "meuse-no-crs.ag", "cadmium.asc")
    others = [reference_data / "rasters" / name for name in ("soilgrids-clay.tif", "bodemv.asc")]
    Path("project").mkdir()
    settings, text = draft("cadmium.asc", *others, out="project/a.toml")
    assert settings["contaminants"]["cd"] == {"path": "../cadmium.asc", "crs": "?", "unit": "mg/kg"}
    assert settings["grid"] == {}
    assert 'add unit = "g/kg"' in text and "bodemv.asc: a raster whose name" in text


def test_a_second_table_of_a_quantity_is_pooled_with_the_first():
    shutil.copy("lab.csv", "old.csv")
    settings, _ = draft("lab.csv", "old.csv")
    assert [table["path"] for table in settings["samples"]] == ["lab.csv", "old.csv"]
    assert "pb" not in settings.get("contaminants", {})


def test_users_text_stays_text():
    column, name = 'naam"\\\n[soil]', 'a"\r\n[contaminants]\x7f'
    write_layer("zones.geojson", SQUARES, **{column: [name, "b"]})
    settings, _ = draft("zones.geojson")
    assert settings.keys() == {"title", "grid"}
    assert settings["grid"]["zones"]["name"] == column


def test_nothing_is_overwritten_and_useless_files_write_nothing(cli):
    Path("notes.txt").write_text("a,b\n1,2\n", "utf-8")
    for arguments, cause in [
        (["notes.txt"], "no column names a contaminant"),
        (["lab.csv", "absent.csv"], "no such file"),
        (["lab.csv", "--out", "lab.csv"], "exists already"),
    ]:
        outcome = cli("init", *arguments)
        assert outcome.status == 2 and cause in outcome.err
    assert Path("lab.csv").read_text("utf-8") == SHEET
    assert not Path("assessment.toml").exists()
