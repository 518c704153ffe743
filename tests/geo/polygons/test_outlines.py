import numpy as np
import shapely
from hypothesis import given
from hypothesis import strategies as st
from rasterio.features import rasterize

from soilrisk.geo.grid import Grid
from soilrisk.geo.polygons import read_polygons
from soilrisk.geo.polygons.outlines import Outlines, mask
from tests.support.polygons import RD, in_tiles

# Multiples of half a cell, so that outlines run through cell centres and along cell edges.
CORNERS = st.lists(st.tuples(st.integers(-3, 23), st.integers(-3, 23)), min_size=3, max_size=9)


def test_provinces_have_the_cells_that_gdal_gives_them(reference_data):
    path = reference_data / "netherlands" / "NL_prov.shp"
    region = read_polygons(path, RD, where={"provincien": ["Limburg", "Noord-Brabant"]})
    grid = Grid.covering((70_000.37, 300_000, 200_000, 420_000.37), 200, RD)
    centres, touched = (
        rasterize(region.geometries, grid.whole.shape, transform=grid.transform, all_touched=every)
        for every in (False, True)
    )
    assert np.array_equal(in_tiles(region.covers, grid, 64), centres)
    # GDAL is out by a cell or two where an outline only grazes it.
    assert np.count_nonzero(in_tiles(region.touches, grid, 64) != touched) <= 2


@given(CORNERS, st.integers(1, 7))
def test_a_polygon_and_its_surroundings_share_out_the_cells_in_any_tiling(corners, size):
    grid = Grid(RD, 0.3, 1.3, 0.1, 0.1, 10, 10)
    hull = shapely.multipoints(0.3 + 0.05 * np.array(corners)).convex_hull
    if hull.area < 1e-6:
        return
    around = shapely.box(-1, -1, 3, 3).difference(hull)
    inside, outside = (Outlines.of(np.array([shape])) for shape in (hull, around))
    covered = in_tiles(lambda tile: mask(tile, inside.spans(tile)), grid, size)
    assert np.array_equal(covered, ~mask(grid.whole, outside.spans(grid.whole)))


@given(CORNERS, st.integers(1, 7))
def test_touched_cells_are_those_with_area_in_the_polygon(corners, size):
    grid = Grid(RD, 0, 20, 2, 2, 10, 10)
    hull = shapely.multipoints(corners).convex_hull
    if not hull.area:
        return
    outlines = Outlines.of(np.array([hull]))
    touched = in_tiles(lambda t: mask(t, outlines.spans(t), outlines.crossed(t)), grid, size)
    x, y = np.meshgrid(*grid.whole.centres())
    shared = shapely.intersection(shapely.box(x - 1, y - 1, x + 1, y + 1), hull)
    assert np.array_equal(touched, shapely.area(shared) > 1e-9)
