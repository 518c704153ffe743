"""measurements.csv and the all-clear: each lab result is judged by itself. Data are synthetic."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import soilrisk
from soilrisk.models.soil import ORGANIC_MATTER_PER_CARBON
from tests.support.answers import LIFE, NORTH, WEST, grid_of, told, write
from tests.support.assessments import SAND, run_assessment
from tests.support.polygons import write_layer

SAMPLES = '[samples]\npath = "lab.csv"\ncrs = 28992\n'
SITE = (WEST, NORTH - 100, WEST + 500, NORTH)
CD = "Cd (mg/kg)"
SOILS = pd.DataFrame({"ph": [4, 7, 5.5], "organic_matter": [2, 30, 6], "clay": [2, 40, 12]})


def clean(count=5, **columns):
    places = {"x": [WEST + 50 + 100 * at for at in range(count)], "y": NORTH - 50}
    names = [f"B{at}" for at in range(count)]
    return pd.DataFrame({"Sample": names, **places, CD: 0.2, **columns})


def with_hot(table, cells):
    hot = {"Sample": "HOT", "x": WEST + 50, "y": NORTH - 50, CD: 9.0} | cells
    return pd.concat([table, pd.DataFrame([hot])], ignore_index=True)


def assess(folder, table, text):
    table.to_csv(folder / "lab.csv", index=False)
    return run_assessment(folder, LIFE + text, workers=1)


def results(result, substance="cd"):
    table = pd.read_csv(result.folder / "measurements.csv", dtype={"left_out": object})
    table = table.fillna({"left_out": ""})
    return table[table["substance"] == substance]


def point(content, **soil):
    return soilrisk.point({"cd": content}, receptors=["soil_life"], **soil).values


def assert_as_point(row, **soil):
    expected = point(row["value"], **soil)
    assert row["limit"] == pytest.approx(expected["masc_cd"], rel=1e-4)
    assert row["verdict"].lower() == expected["verdict_cd"].lower()
    assert row["class"].lower() == expected["quality_class"].lower()


def own_soils():
    soil = {"pH-KCl": SOILS["ph"], "Organic matter (%)": SOILS["organic_matter"]}
    return clean(3, **soil, **{"Clay (%)": SOILS["clay"], CD: 1.3})


@pytest.mark.parametrize("is_long", [False, True])
@pytest.mark.parametrize(
    "soil", ["", SAND, 'soil.map = "soils.gpkg"\n'], ids=["own", "sand", "map"]
)
def test_a_result_is_judged_with_its_own_soil(tmp_path, is_long, soil):
    write_layer(tmp_path / "soils.gpkg", [shapely.box(*SITE)], code=["Hn21"])
    table = own_soils()
    if is_long:
        table = table.melt(["Sample", "x", "y"], var_name="Parameter", value_name="Value")
        table[["Parameter", "Unit"]] = table["Parameter"].str.extract(r"(.+?)(?: \((.*)\))?$")
    found = results(assess(tmp_path, table, soil + grid_of(1) + SAMPLES))
    assert " ".join(found.columns[:14]) == (
        "sample file line x y top bottom substance value non_detect limit verdict class left_out"
    )
    assert list(found["sample"]) == ["B0", "B1", "B2"] and list(found["line"]) == [2, 3, 4]
    assert found["verdict"].nunique() > 1
    for row, own in zip(found.to_dict("records"), SOILS.to_dict("records"), strict=True):
        assert_as_point(row, **own)


@pytest.mark.parametrize("soil", ["", SAND])
def test_own_ph_in_water_and_organic_carbon_are_converted(tmp_path, soil):
    own = {"pH-H2O": [5, 7.5], "Organic carbon (%)": [1, 9], "Clay (%)": [4, 30], CD: 1.3}
    text = soil + grid_of(1) + SAMPLES
    clean(2, **own).to_csv(tmp_path / "lab.csv", index=False)
    found = results(run_assessment(tmp_path, 'receptors = ["potato"]\n' + text, workers=1))
    for limit, ph, carbon, clay in zip(found["limit"], [5, 7.5], [1, 9], [4, 30], strict=True):
        soil = {"ph": ph, "organic_matter": carbon * ORGANIC_MATTER_PER_CARBON, "clay": clay}
        expected = soilrisk.point({"cd": 1.3}, receptors=["potato"], ph_method="h2o", **soil)
        assert limit == pytest.approx(expected.values["masc_cd"], rel=1e-4)


DEPTHS = {"Top (m)": 0.0, "Bottom (m)": 0.5}
COUNTING = {
    "averaged": ({}, {CD: 1.5}, "", ""),
    "deeper": (DEPTHS, {"Top (m)": 1, "Bottom (m)": 1.5}, "depth = [0, 0.5]", "another depth"),
    "unplaced": ({}, {"x": None, "y": None}, "", "no place"),
    "stray": ({}, {"x": WEST + 90_000}, "", "far from all other samples"),
    "replaced": ({}, {}, '[contaminants]\ncd = "cd.tif"', "another input is mapped"),
}


@pytest.mark.parametrize(("columns", "cells", "keys", "reason"), COUNTING.values(), ids=COUNTING)
def test_a_result_that_the_map_hides_bars_the_all_clear(tmp_path, columns, cells, keys, reason):
    write(tmp_path / "cd.tif", [0.2] * 5)
    table = with_hot(clean(12, **columns), cells)
    result = assess(tmp_path, table, SAND + SAMPLES + 'interpolation = "nearest"\n' + keys)
    hot = results(result).iloc[-1]
    assert hot["left_out"] == reason
    assert_as_point(hot, ph=5, organic_matter=5, clay=3)
    assert not result.answer["all_clear"] and told(result).count("HOT (cadmium") == 1
    assert f"{result.answer['headline']} {told(result)}".count("1 of 13 for cadmium (up") == 1


NOT_COUNTING = {
    "blank": ({"Sample type": "Soil"}, {"Sample type": "Blank"}, "", "blank"),
    "rejected": ({"Cd qualifier": ""}, {"Cd qualifier": "R"}, "", "rejected"),
    "where": ({"Round": "new"}, {"Round": "old"}, 'where = { Round = "new" }', "removed by where"),
    "bounds": ({}, {"x": WEST + 650}, f"[grid]\nbounds = {list(SITE)}\ncrs = 28992", "outside"),
    "region": ({}, {"x": WEST + 650}, '[grid]\nregion = "site.gpkg"', "outside"),
}


@pytest.mark.parametrize(
    ("columns", "cells", "keys", "reason"), NOT_COUNTING.values(), ids=NOT_COUNTING
)
def test_a_result_of_other_soil_is_listed_but_not_judged(tmp_path, columns, cells, keys, reason):
    site = shapely.box(*SITE)
    gpd.GeoSeries([site], crs=28992).to_file(tmp_path / "site.gpkg")
    result = assess(tmp_path, with_hot(clean(**columns), cells), SAND + SAMPLES + keys)
    hot = results(result).iloc[-1]
    assert hot["sample"] == "HOT" and reason in hot["left_out"] and pd.isna(hot["verdict"])
    assert result.answer["all_clear"] and "HOT" not in told(result)


def test_leachate_is_listed_but_not_judged(tmp_path):
    table = with_hot(clean(Matrix="Soil"), {"Matrix": "Leachate"})
    result = assess(tmp_path, table, SAND + SAMPLES)
    assert results(result).iloc[-1]["left_out"] == "leachate" and result.answer["all_clear"]


def test_a_result_without_a_place_takes_the_lowest_limit_of_the_map_or_its_own(tmp_path):
    unplaced = own_soils().assign(x=None, y=None)
    table = pd.concat([own_soils()[1:], unplaced[:2]])
    *_, poor, rich = results(assess(tmp_path, table, SAMPLES)).to_dict("records")
    assert_as_point(poor, **SOILS.iloc[0])
    assert_as_point(rich, **SOILS.iloc[2])


def test_a_stray_keeps_its_own_soil(tmp_path):
    table = clean(12, **{"Organic matter (%)": 2, "Clay (%)": 2})
    table = with_hot(table, {"x": WEST + 90_000, "Organic matter (%)": 30, "Clay (%)": 40})
    result = assess(tmp_path, table, SAMPLES + 'interpolation = "nearest"')
    assert_as_point(results(result).iloc[-1], organic_matter=30, clay=40)


def test_one_file_under_two_entries_lists_each_result_once_with_its_own_soil(tmp_path):
    entry = '[[samples]]\npath = "lab.csv"\ncrs = 28992\nwhere = {{ Round = "{}" }}\n'
    table = own_soils().assign(Round=["a", "b", "b"])
    found = results(assess(tmp_path, table, SAND + entry.format("a") + entry.format("b")))
    for row, own in zip(found.to_dict("records"), SOILS.to_dict("records"), strict=True):
        assert_as_point(row, **own)


def test_the_points_of_the_map_have_their_samples_names(tmp_path):
    result = assess(tmp_path, with_hot(clean(2), {}), SAND + SAMPLES)
    points = gpd.read_file(result.folder / "samples.gpkg", layer="cd")
    assert list(points["sample"]) == ["B0; HOT", "B1"]


def test_a_rerun_notices_a_change_that_leaves_the_map_as_it_was(tmp_path):
    unplaced = {"x": None, "y": None}
    first = assess(tmp_path, with_hot(clean(), unplaced | {CD: 0.2}), SAND + SAMPLES)
    assert first.answer["all_clear"]
    again = assess(tmp_path, with_hot(clean(), unplaced), SAND + SAMPLES)
    assert not again.answer["all_clear"] and results(again).iloc[-1]["value"] == 9
