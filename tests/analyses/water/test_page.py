"""What the map of water samples says, and what a rerun leaves beside its table."""

import json
import re

import geopandas as gpd
import pandas as pd
import pytest

from soilrisk.analyses.water.report import assess_water
from tests.support.waters import write_samples

CLEAN = {"cu (µg/L)": 1, "zn (µg/L)": 2, "cd (µg/L)": 0.01, "lon": 5.4, "lat": 51.3}
DIRTY = CLEAN | {"zn (µg/L)": 900}


def page_of(table):
    """The page's data, and its answer as text."""
    page = assess_water(table).write(table.with_name("out.csv"))[-1].read_text("utf-8")
    assert table.parent.name not in page
    data = json.loads(re.search(r'id="data">(.*?)</script>', page)[1])
    texts = [data["answer"]["headline"], *(each["text"] for each in data["answer"]["sentences"])]
    return data, " ".join(text["en"] for text in texts)


def test_a_failing_site_without_a_place_counts_and_is_named(tmp_path):
    rows = CLEAN, DIRTY | {"site": "outfall", "lon": None}, CLEAN | {"site": "ditch", "lat": None}
    data, answer = page_of(write_samples(tmp_path / "in.csv", *rows))
    assert "all metals: beyond the limit at 1 of 3 sites" in answer
    assert "coordinates: 'outfall', 'ditch'. Of these, beyond the limit: 'outfall'." in answer
    assert data["sites"]["names"] == ["brook"]


@pytest.mark.parametrize("is_long", [False, True])
def test_places_of_one_name_are_two_sites_but_a_wandering_fix_is_not(tmp_path, is_long):
    rows = [CLEAN | {"date": "2024-01-15"}, DIRTY | {"date": "2024-01-15", "lat": 52.3}]
    table = write_samples(tmp_path / "in.csv", *rows, CLEAN | {"date": "2024-02-15", "lon": 5.4004})
    if is_long:
        long = pd.read_csv(table).melt(["site", "date", "lon", "lat"], var_name="parameter")
        long.to_csv(table, index=False)
    data, answer = page_of(table)
    assert data["sites"]["names"] == ["brook", "brook (place 2)"]
    assert [round(latitude, 1) for latitude, _ in data["sites"]["places"]] == [51.3, 52.3]
    assert "at 1 of 2 sites" in answer
    assert assess_water(table).dissolved["zn"].tolist() == [2, 900, 2]


def test_a_detection_limit_neither_fails_a_site_nor_clears_it(tmp_path):
    hc5 = assess_water(write_samples(tmp_path / "in.csv", CLEAN)).table.iloc[0]
    rows = [
        CLEAN | {"site": "high", "cd (µg/L)": "<5", "cu (µg/L)": "<1"},
        CLEAN | {"site": "just", "cd (µg/L)": f"<{1.2 * hc5.hc5_cd:.4f}"},
        CLEAN | {"site": "low", "cd (µg/L)": "<0.02"},
        DIRTY | {"site": "zinc", "cd (µg/L)": "<5"},
        CLEAN
        | {"site": "both"}
        | {f"{m} (µg/L)": f"<{0.95 * hc5[f'hc5_{m}']:.4f}" for m in ("cd", "zn")},
    ]
    _, answer = page_of(write_samples(tmp_path / "in.csv", *rows))
    assert "all metals: beyond the limit at 1 of 2 sites" in answer
    assert "cadmium: not shown to fail or to pass at 'high', 'just', 'zinc', 'both'," in answer
    assert "zinc: not shown to fail or to pass at 'both'," in answer
    assert "copper: not shown" not in answer


@pytest.mark.parametrize("is_own", [False, True])
def test_a_rerun_without_places_deletes_its_earlier_map_and_nothing_else(tmp_path, is_own):
    out, points, page = assess_water(write_samples(tmp_path / "in.csv", CLEAN)).write(
        tmp_path / "out.csv"
    )
    if is_own:
        page.write_text("<p>mine</p>", "utf-8")
        gpd.read_file(points).assign(remark="mine").to_file(points, layer="sites")
    assess_water(write_samples(tmp_path / "in.csv")).write(out)
    assert (points.exists(), page.exists()) == (is_own, is_own)
