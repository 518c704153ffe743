import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import CRS, Geod
from pytest import approx
from scipy.signal import convolve

from soilrisk.geo.focal import Circle, FocalMean
from soilrisk.geo.grid import Grid

METRES = Grid(CRS(28992), 150_000, 400_000, 25, 40, 31, 23)
DEGREES = Grid(CRS(4326), 5, 70, 0.25, 0.25, 40, 60)


def noise(grid):
    return np.random.default_rng(1).lognormal(0, 3, grid.whole.shape).astype(np.float32)


@given(st.integers(1, 1500))
def test_sums_equal_a_convolution_with_the_circle(radius):
    rows, columns = np.ogrid[-40:41, -60:61]
    kernel = np.hypot(40 * rows, 25 * columns) <= radius
    circle, values = Circle(radius), noise(METRES)
    expected = convolve(values.astype(float), kernel.astype(float), "same", "fft")
    assert circle.sum(values, METRES.whole) == approx(expected, rel=1e-5)
    assert (circle.cells(METRES.whole) == kernel.sum()).all()


@pytest.mark.parametrize(("grid", "radius"), [(METRES, 200), (DEGREES, 90_000)])
@pytest.mark.parametrize("size", [3, 7, 16])
def test_tiles_agree_to_the_last_bit(grid, radius, size):
    circle, values = Circle(radius), noise(grid)
    whole = circle.sum(values, grid.whole)
    for tile in grid.tiles(size):
        padded = tile.padded(circle.margin(grid))
        sums = circle.sum(values[padded.within(grid.whole)], padded)
        assert np.array_equal(sums[tile.within(padded)], whole[tile.within(grid.whole)])


@pytest.mark.parametrize("row", [5, 50])
def test_a_circle_in_degrees_follows_distances_on_the_ellipsoid(row):
    spot = np.zeros(DEGREES.whole.shape, np.float32)
    spot[row, 20] = 1
    reached = Circle(90_000).sum(spot, DEGREES.whole) > 0
    x, y = np.meshgrid(*DEGREES.whole.centres())
    distance = Geod(ellps="WGS84").inv(x, y, 0 * x + x[row, 20], 0 * y + y[row, 20])[2]
    assert reached[distance < 89_000].all() and not reached[distance > 91_000].any()


def test_means_are_weighted_and_leave_out_cells_without_weight():
    grid = Grid(CRS(28992), 0, 10, 10, 10, 6, 1)
    weights = np.float32([[1, 0.25, 0, 0, 0, 1]])
    means = FocalMean(Circle(10), weights, grid.whole)(np.float32([[2, 7, np.nan, 9, 9, 4]]))
    assert means[0] == approx([3, 3, 7, np.nan, 4, 4], nan_ok=True)
