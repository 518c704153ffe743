"""zone_samples.csv against pandas and SciPy. Data are synthetic."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from shapely import box

import soilrisk
from tests.support.answers import LIFE, NORTH, WEST
from tests.support.assessments import SAND, run_assessment
from tests.support.polygons import write_layer

PB, CD = "Pb (mg/kg)", "Cd (mg/kg)"
SAMPLES = 'samples = { path = "lab.csv", crs = 28992, interpolation = "nearest" }\n'
ZONES = 'zones = { path = "zones.gpkg", name = "name" }'


def assess(folder, table, more=SAND, grid=ZONES):
    """The zones are `west` and `east`, 250 m wide each, and `empty` to their south."""
    shapes = [box(WEST + x, NORTH - 100, WEST + x + 250, NORTH) for x in (0, 250)]
    shapes.append(box(WEST, NORTH - 200, WEST + 500, NORTH - 100))
    write_layer(folder / "zones.gpkg", shapes, name=["west", "east", "empty"])
    table.to_csv(folder / "lab.csv", index=False)
    area = f"crs = 28992\ncell_size = 50\nbounds = {[WEST, NORTH - 200, WEST + 500, NORTH]}"
    result = run_assessment(folder, f"{LIFE}{SAMPLES}{more}\n[grid]\n{area}\n{grid}", workers=1)
    found = pd.read_csv(result.folder / "zone_samples.csv", dtype={"zone": object, "class": object})
    return found.fillna({"zone": "", "class": ""})


def along(east, **columns):
    return pd.DataFrame({"x": WEST + np.array(east), "y": NORTH - 50, **columns})


def expected(values):
    mean, error = values.mean(), stats.sem(values)
    upper = stats.t.interval(0.9, len(values) - 1, mean, error)[1]
    return pytest.approx([len(values), mean, upper, *values.quantile([0.5, 0.8, 0.95, 1])])


def figures(row):
    return list(row[["n", "mean", "ucl95", "p50", "p80", "p95", "max"]])


def test_each_zone_has_the_statistics_of_its_samples(tmp_path):
    random = np.random.default_rng(1)
    contents = {name: random.lognormal(mu, 1, 24).round(2) for name, mu in ((PB, 4), (CD, 0))}
    table = along(np.arange(24) * 20 + 15, **contents)
    found = assess(tmp_path, table)
    assert " ".join(found) == (
        "zone top bottom substance n non_detects mean ucl95 p50 p80 p95 max class"
    )
    assert list(found["zone"]) == ["east", "east", "west", "west"]
    assert found["top"].isna().all()
    for _, row in found.iterrows():
        own = table[(table["x"] > WEST + 250) == (row["zone"] == "east")]
        assert figures(row) == expected(own[{"pb": PB, "cd": CD}[row["substance"]]])
    with closing(sqlite3.connect(tmp_path / "out" / "zones.gpkg")) as zones:
        assert "map's cells" in zones.execute("select description from gpkg_contents").fetchone()[0]


def test_without_zones_the_assessed_area_is_one(tmp_path):
    found = assess(tmp_path, along([50, 150, 450, 700], **{PB: [10, 20, 90, 5000]}), grid="")
    assert list(found["zone"]) == [""]
    assert figures(found.iloc[0]) == expected(pd.Series([10, 20, 90]))


def test_a_mixed_sample_counts_once_in_each_of_its_zones(tmp_path):
    boreholes = along([20, 60, 100, 300, 150], Sample=["B1", "B2", "B3", "B4", "B5"])
    mixed = pd.DataFrame({"Sample": ["MM1"], "Boringen": "B1+B2+B3+B4", PB: 300})
    table = pd.concat([boreholes.assign(**{PB: [None] * 4 + [20]}), mixed])
    east, west = (row for _, row in assess(tmp_path, table).iterrows())
    assert figures(west) == expected(pd.Series([300, 20]))
    assert (east["n"], east["mean"]) == (1, 300) and np.isnan(east["ucl95"])


def test_the_class_is_that_of_the_mean_on_the_mean_soil(tmp_path):
    soils = {"Clay (%)": [2, 58, 2, 4], "Organic matter (%)": [2, 28, 2, 4], "pH-KCl": 6}
    found = assess(tmp_path, along([50, 150, 350, 450], **{PB: [70, 30] * 2}, **soils), more="")
    by_point = [
        soilrisk.point({"pb": 50}, receptors=["soil_life"], ph=6, clay=clay, organic_matter=matter)
        for clay, matter in ((3, 3), (30, 15))
    ]
    assert list(found["class"].str.lower()) == [x.values["quality_class"].lower() for x in by_point]
    assert found["class"].nunique() == 2


def test_non_detects_count_as_on_the_map_and_by_the_law_for_the_class(tmp_path):
    """On this soil cadmium is “Residential” from 0.349 mg/kg: between 0.5 and 0.7 times 0.6."""
    table = along([50, 150, 350, 450], **{CD: ["<0.6", "<0.6", "<40", "0.2"]})
    found = assess(tmp_path, table, "soil = { ph = 5, organic_matter = 2, clay = 2 }")
    assert found[["non_detects", "mean", "class"]].to_numpy().tolist() == [
        [1, 10.1, ""],
        [2, 0.3, "Residential"],
    ]


def test_a_sample_counts_in_each_soil_layer_that_it_covers(tmp_path):
    east = [20, 60, 100, 140, 180, 220]
    top = along(east, **{"Top (m)": 0, "Bottom (m)": 0.5, PB: [10, 14, 30, 22, 18, 11]})
    deep = along(east, **{"Top (m)": 0.5, "Bottom (m)": 1, PB: [900, 400, 30, 75, 120, 60]})
    both = along([240], **{"Top (m)": 0, "Bottom (m)": 1, PB: 55})
    layers = "depth.layers = [[0, 0.5], [0.5, 1]]"
    found = assess(tmp_path, pd.concat([top, deep, both]), SAND + layers)
    assert found[["top", "bottom"]].to_numpy().tolist() == [[0, 0.5], [0.5, 1]]
    for at, own in enumerate((top, deep)):
        assert figures(found.iloc[at]) == expected(pd.concat([own, both])[PB])
