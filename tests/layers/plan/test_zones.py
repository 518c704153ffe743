"""Zones that lie partly or wholly outside the assessed area."""

import geopandas as gpd
import numpy as np
import pytest
from shapely import box

from soilrisk.layers.plan.assessment import read_assessment
from soilrisk.layers.plan.planning import make_plan
from tests.support.assessments import SAND, write_assessment
from tests.support.rasters import NORTH, WEST, write_raster


def notes_on(folder, strips, grid="", crs=28992):
    """The raster runs from 0 to 100 m; each strip is a name, and its west and east."""
    write_raster(folder / "cd.tif", np.full((10, 10), 0.2, np.float32))
    shapes = [box(WEST + west, NORTH - 100, WEST + east, NORTH) for _, west, east in strips]
    zones = gpd.GeoDataFrame({"name": [strip[0] for strip in strips]}, geometry=shapes, crs=28992)
    zones.to_crs(crs).to_file(folder / "zones.geojson")
    keys = 'contaminants.cd = "cd.tif"\ngrid.zones = { path = "zones.geojson", name = "name" }\n'
    file = write_assessment(folder, SAND + keys + grid)
    return [note for note in make_plan(read_assessment(file), file).notes if "zones" in note.code]


@pytest.mark.parametrize("crs", [28992, 4326])
def test_land_off_a_grid_that_nobody_chose_is_a_question(tmp_path, crs):
    strips = [("far", 9000, 9100), ("in", 0, 100), ("cut", 70, 110)]
    strips += [("split", 0, 40), ("split", 9000, 9060)]
    (note,) = notes_on(tmp_path, strips, crs=crs)
    assert note.severity == "question"
    assert "unknown: 'cut' (25%), 'split' (60%), 'far' (100%)." in note


@pytest.mark.parametrize(
    "grid",
    [
        f"grid.bounds = [{WEST}, {NORTH - 100}, {WEST + 50}, {NORTH}]",
        'grid.region = { path = "zones.geojson", where = { name = "west" } }',
    ],
)
def test_land_outside_the_chosen_area_is_only_told(tmp_path, grid):
    (note,) = notes_on(tmp_path, [("west", 0, 50), ("middle", 40, 80)], grid)
    assert note.endswith("out: 'middle' (75%).")
    assert note.severity == ("routine" if "region" in grid else "warning")


def test_zones_that_fill_the_grid_get_no_note(tmp_path):
    assert not notes_on(tmp_path, [("a", 0, 30), ("b", 30, 100)], crs=4326)
