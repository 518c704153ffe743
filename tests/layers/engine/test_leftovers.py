"""Nothing from an earlier run, or from an earlier input, passes for part of a result."""

import geopandas as gpd
import pytest
from shapely import box

import soilrisk
from soilrisk.errors import InputError
from soilrisk.layers.engine import run as engine
from soilrisk.layers.fingerprint import checksum
from soilrisk.layers.plan import planning
from tests.support.assessments import survey, write_assessment
from tests.support.sites import change

SITE = """
receptors = ["soil_life"]
layers = ["verdict", "exceedance_cd"]
parameters = ["own.toml"]
samples = { path = "lab.csv", crs = 28992 }
soil.organic_matter = 4
grid.cell_size = 100
"""
ZONES = 'grid.zones = { path = "parts.shp", name = "name" }'
REGIONS = 'grid.regions = { path = "parts.shp", name = "name", where.name = %s }'


@pytest.fixture
def site(tmp_path):
    survey().to_csv(tmp_path / "lab.csv", index=False)
    (tmp_path / "own.toml").write_text("# nothing yet\n", "utf-8")
    halves = [box(west, 400_000, west + 500, 401_000) for west in (150_000, 150_500)]
    parts = gpd.GeoDataFrame({"name": ["West", "East"]}, geometry=halves, crs=28992)
    parts.to_file(tmp_path / "parts.shp")
    return lambda more="": write_assessment(tmp_path, SITE + more)


def codes(result):
    return {note["code"] for note in result.record["notes"] if note["code"].startswith("earlier")}


def save_while_planning(monkeypatch, path):
    def save_and_go_on(*given, formulas=planning._formulas):
        path.write_bytes(path.read_bytes() + b"\n")
        return formulas(*given)

    monkeypatch.setattr(planning, "_formulas", save_and_go_on)


@pytest.mark.parametrize("name", ["lab.csv", "own.toml", "parts.dbf"])
def test_an_input_that_is_saved_after_its_reading_stops_the_run(site, tmp_path, monkeypatch, name):
    save_while_planning(monkeypatch, tmp_path / name)
    with pytest.raises(InputError, match=f"{name}: changed during the run"):
        soilrisk.run(site(ZONES))


def test_the_assessment_has_the_checksum_of_what_was_read(site, monkeypatch):
    file = site()
    before = checksum(file)
    save_while_planning(monkeypatch, file)
    assert soilrisk.run(file).record["other_inputs"][0]["sha256"] == before != checksum(file)


def test_every_file_of_a_run_is_refused_before_any_work(site, tmp_path, monkeypatch):
    written = soilrisk.run(site(ZONES)).record["files"]
    assert {"next_samples.csv", "zones.gpkg", "verdict.qml"} <= written.keys()
    monkeypatch.delattr(engine, "_Run")
    for number, name in enumerate(written):
        (out := tmp_path / str(number)).mkdir()
        (out / name).write_text("mine", "utf-8")
        with pytest.raises(InputError, match=f"{name}: exists"):
            soilrisk.run(site(ZONES), out)


def test_a_file_in_the_last_region_is_refused_before_the_first(site, tmp_path):
    (tmp_path / "out" / "East").mkdir(parents=True)
    (tmp_path / "out" / "East" / "results.qgs").write_text("mine", "utf-8")
    with pytest.raises(InputError, match="exists, and no run wrote it"):
        soilrisk.run_regions(site(REGIONS % '["West", "East"]'))
    assert not (tmp_path / "out" / "West").exists()


def test_results_that_a_run_does_not_replace_are_named(site, tmp_path):
    soilrisk.run(site(), tmp_path / "out" / "variant")
    assert not any(map(codes, soilrisk.run_regions(site(REGIONS % '["West", "East"]'))))
    assert any("'East', 'West' are from an earlier run" in n for n in soilrisk.run(site()).warnings)
    (west,) = soilrisk.run_regions(site(REGIONS % '"West"'))
    assert codes(west) == {"earlier_whole_area", "earlier_regions"}
    assert any("folders 'East' are" in note for note in west.warnings)
    assert soilrisk.Result(tmp_path / "out" / "East").path("verdict").exists()


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_tables_assessment_goes_with_its_results_unless_edited(site, tmp_path, is_edited):
    out = soilrisk.run(tmp_path / "lab.csv", crs=28992, soil="sand").folder
    written = out / "assessment.toml"
    if is_edited:
        change(written, "sand", "peat")
    assert not codes(soilrisk.run(written, out)) and written.exists()
    assert codes(soilrisk.run(site())) == ({"earlier_assessment"} if is_edited else set())
    assert written.exists() == is_edited
