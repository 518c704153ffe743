"""[[samples]], and what `describe` says of an assessment's tables. Data are synthetic."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Transformer

import soilrisk
from soilrisk.models.soil import ph_kcl
from tests.support.assessments import sampled

X, Y = 150_050 + 100 * np.arange(6), 400_050 + 70 * (np.arange(6) % 2)
BARE = pd.DataFrame({"x": X, "y": Y, "Cd (mg/kg)": 0.3, "Zn (mg/kg)": 40})
LIFE = {"receptors": ["soil_life"]}


@pytest.fixture(autouse=True)
def rounds(tmp_path, monkeypatch):
    """Two rounds that differ in CRS, unit and the method of pH."""
    monkeypatch.chdir(tmp_path)
    lon, lat = Transformer.from_crs(28992, 4326, always_xy=True).transform(X[3:], Y[3:])
    first = {"x": X[:3], "y": Y[:3], "Cd (mg/kg)": [0.2, 0.3, 0.4], "pH-KCl": [4, 5, 6]}
    second = {"lon": lon, "lat": lat, "Cd (µg/kg)": [500, 600, 7000], "pH-H2O": [5, 6, 7]}
    soil = {"Organic matter (%)": 4, "Clay (%)": 7}
    frames = [pd.DataFrame(one | soil) for one in (first, second)]
    for name, frame in zip("ab", frames, strict=True):
        frame.insert(0, "Sample", [f"{name}{at}" for at in range(3)])
        frame.to_csv(f"{name}.csv", index=False)
    return frames


FILES = [{"path": "a.csv", "crs": 28992}, {"path": "b.csv", "crs": 4326}]


def assert_pooled(result):
    contents = np.column_stack([X, Y, [0.2, 0.3, 0.4, 0.5, 0.6, 7]])
    np.testing.assert_allclose(sampled(result, "cd"), contents, rtol=1e-6)
    expected = [4, 5, 6, *ph_kcl(np.array([5.0, 6, 7]), "h2o")]
    np.testing.assert_allclose(sampled(result, "ph")[:, 2], expected, rtol=1e-6)
    listed = pd.read_csv(result.folder / "measurements.csv").query("substance == 'cd'")
    np.testing.assert_allclose(listed[["x", "y", "value"]], contents, rtol=1e-6)
    assert listed["file"].nunique() == 2


def test_tables_are_pooled_on_one_scale():
    assert_pooled(soilrisk.run(LIFE | {"samples": FILES}, "out"))


def test_frames_are_pooled_as_files_are(rounds):
    entries = [{"data": rounds[0], "crs": 28992}, {"data": rounds[1], "crs": 4326}]
    assert_pooled(soilrisk.run(LIFE | {"samples": entries}, "out"))


def test_the_draft_of_several_tables_runs():
    draft = soilrisk.init(["a.csv", "b.csv"], "assessment.toml", crs=28992)
    assert draft.read_text("utf-8").count("\n[[samples]]") == 2
    assert_pooled(soilrisk.run(draft))


def test_each_region_judges_its_own_results_also_with_home_ranges():
    halves = [shapely.box(x, 400_000, x + 300, 400_200) for x in (150_000, 150_300)]
    gpd.GeoDataFrame({"name": ["west", "east"]}, geometry=halves, crs=28992).to_file("r.gpkg")
    grid = {"regions": {"path": "r.gpkg", "name": "name"}, "cell_size": 20}
    given = {"receptors": ["soil_life", "weasel"], "food_chain": {"home_range": {"weasel": 100}}}
    found = soilrisk.run_regions(given | {"samples": FILES, "grid": grid}, "out")
    judged = {
        one.folder.name: list(
            pd.read_csv(one.folder / "measurements.csv").dropna(subset="limit")["sample"]
        )
        for one in found
    }
    assert judged == {"west": ["a0", "a1", "a2"], "east": ["b0", "b1", "b2"]}


def applied(given, settings):
    """Tables merge, and all else replaces."""
    if not (isinstance(given, dict) and isinstance(settings, dict)):
        return settings
    return given | {key: applied(given.get(key), value) for key, value in settings.items()}


def write_bare(name):
    BARE.to_csv(name, index=False)


@pytest.mark.parametrize(
    ("given", "count"),
    [
        ({"samples": {"path": "c.csv"}}, 2),
        ({"samples": "c.csv"}, 2),
        ({"samples": [{"path": "c.csv"}, {"path": "d.csv"}]}, 3),
        ({"samples": [FILES[0], {"path": "d.csv"}]}, 1),
        ({"contaminants": {"cd": {"path": "c.csv"}, "zn": "d.csv"}}, 3),
        ({"contaminants": {"cd": {"path": "c.csv"}, "zn": "c.csv"}}, 2),
        ({"samples": [FILES[0], {"data": BARE}]}, 1),
    ],
)
def test_all_questions_come_at_once_and_each_choice_settles_its_own(given, count):
    write_bare("c.csv")
    write_bare("d.csv")
    given = LIFE | given
    asked = soilrisk.describe(given)["questions"]
    assert len(asked) == count
    for at, one in enumerate(asked):
        left = soilrisk.describe(applied(given, one["choices"][0]["settings"]))["questions"]
        assert [each["message"] for each in left] == [
            each["message"] for each in asked[:at] + asked[at + 1 :]
        ]


def test_check_prints_its_json_also_when_a_question_stops_it(cli):
    write_bare("c.csv")
    status, out, _ = cli("check", "c.csv", "--json")
    described = json.loads(out)
    assert status == 2 and described == soilrisk.describe("c.csv")
    assert [one["severity"] for one in described["questions"]] == ["stop", "stop"]
    cadmium = described["tables"][0]["columns"][2]
    assert (cadmium["quantity"], cadmium["unit"]) == ("cd", "mg/kg")
    status, out, _ = cli("check", "c.csv", "--json", "--crs", 28992, "--soil", "sand")
    assert status == 0 and not json.loads(out)["questions"]
