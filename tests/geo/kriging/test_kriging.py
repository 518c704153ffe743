import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pykrige.ok import OrdinaryKriging
from pyproj import CRS
from pytest import approx

from soilrisk.errors import InputError
from soilrisk.geo.grid import Grid
from soilrisk.geo.kriging import krige, nearest
from soilrisk.layers.inputs.quantities import QUANTITIES
from tests.support.fields import log_field, samples_of, survey
from tests.support.rasters import NORTH, WEST, rd_grid, read_in_tiles

CD, CLAY, GRID = QUANTITIES["cd"], QUANTITIES["clay"], rd_grid(41, 37)
VARIOGRAM = {"model": "spherical", "nugget": 0.1, "partial_sill": 0.9, "range": 200}


def scattered(count, values=None, seed=0):
    random = np.random.default_rng(seed)
    x, y = WEST + random.uniform(0, 410, count), NORTH - random.uniform(0, 370, count)
    if values is None:
        values = np.exp(np.sin(x / 60) + np.cos(y / 80) + random.normal(0, 0.2, count))
    return samples_of(x, y, values)


def on_a_lattice():
    """Many samples are equally far from a cell."""
    x, y = np.meshgrid(WEST + np.arange(5, 410, 40), NORTH - np.arange(5, 370, 40))
    return samples_of(x.ravel(), y.ravel(), scattered(x.size).values)


def notes(source):
    return " ".join(source.about.notes)


@pytest.mark.parametrize(("model", "their_range"), [("spherical", 200), ("exponential", 600)])
@pytest.mark.parametrize("count", [20, 600])
def test_estimates_and_variances_equal_pykriges(model, their_range, count):
    samples = scattered(count)
    options = {"neighbours": 12, "max_distance": 1000, "variogram": VARIOGRAM | {"model": model}}
    estimate, sd = krige(samples, CD, GRID, **options).read_with_error(GRID.whole)
    parameters = {"nugget": 0.1, "psill": 0.9, "range": their_range}
    reference = OrdinaryKriging(samples.x, samples.y, np.log(samples.values), model, parameters)
    expected = reference.execute("grid", *GRID.whole.centres(), backend="loop", n_closest_points=12)
    assert_allclose([np.log(estimate), sd**2], expected, atol=1e-6)


@pytest.mark.parametrize("neighbours", [1, 5, 24])
@pytest.mark.parametrize("nugget", [0, 0.1])
def test_patches_of_every_size_give_what_each_cell_would_alone(neighbours, nugget):
    """A tight cluster among sparse samples, so that patches are halved down to single cells."""
    sparse, dense = scattered(60), scattered(200, seed=1)
    x = np.append(sparse.x, WEST + 100 + (dense.x - WEST) / 20)
    y = np.append(sparse.y, NORTH - 100 + (dense.y - NORTH) / 20)
    samples = samples_of(x, y, np.append(sparse.values, dense.values))
    options = {"variogram": VARIOGRAM | {"nugget": nugget}, "max_distance": 1000}
    source = krige(samples, CD, GRID, neighbours=neighbours, **options)
    estimate, sd = source.read_with_error(GRID.whole)

    places = np.stack(np.meshgrid(*GRID.whole.centres()), axis=-1).reshape(-1, 1, 2)
    points = np.column_stack([x, y])
    own = np.argsort(np.linalg.norm(places - points, axis=-1))[:, :neighbours]

    def semivariance(a, b):
        h = np.minimum(np.linalg.norm(a - b, axis=-1) / 200, 1)
        return np.where(h > 0, nugget + 0.9 * (1.5 * h - 0.5 * h**3), 0)

    matrices = np.ones((len(own), neighbours + 1, neighbours + 1))
    matrices[:, :-1, :-1] = semivariance(points[own][:, None], points[own][:, :, None])
    matrices[:, -1, -1] = 0
    towards = np.column_stack([semivariance(places, points[own]), np.ones(len(own))])
    weights = np.linalg.solve(matrices, towards[..., None])[..., 0]
    expected = np.exp((weights[:, :-1] * np.log(samples.values)[own]).sum(axis=1))
    assert_allclose(estimate.ravel(), expected, rtol=2e-7)
    assert_allclose(sd.ravel(), np.sqrt((weights * towards).sum(axis=1)), rtol=2e-7)


def test_quantities_share_a_search_only_where_it_is_the_same():
    samples, moved = scattered(60), scattered(60, seed=1)
    other = samples_of(samples.x, samples.y, moved.values)
    cases = [(samples, {}), (other, {}), (moved, {}), (other, {"neighbours": 5})]
    cases.append((other, {"max_distance": 20}))
    sources = [krige(each, CD, GRID, variogram=VARIOGRAM, **options) for each, options in cases]
    for source in sources:
        with ThreadPoolExecutor(1) as alone:
            expected = alone.submit(source.read, GRID.whole).result()
        assert_array_equal(source.read(GRID.whole), expected)
        assert_array_equal(source.covers(GRID.whole), np.isfinite(expected))


def test_a_sample_left_out_is_what_a_map_without_it_gives():
    samples, options = scattered(40), {"variogram": VARIOGRAM, "estimate": "mean"}
    x, y = np.append(samples.x, WEST + 205), np.append(samples.y, NORTH - 105)
    with_it = krige(samples_of(x, y, np.append(samples.values, 50)), CD, GRID, **options)
    without = krige(samples, CD, GRID, **options).read(GRID.whole)[10, 20]
    assert_allclose(with_it.left_out[-1], without, rtol=1e-6)


def test_the_empirical_variogram_counts_each_pair_once():
    samples = samples_of(WEST + np.array([0, 10, 20, 100]), np.full(4, NORTH), [10, 12, 18, 50])
    found = krige(samples, CLAY, GRID, variogram=VARIOGRAM).about.details["empirical_variogram"]
    assert found == {"distance_m": [10, 20], "semivariance": [(2 + 18) / 2, 32], "pairs": [2, 1]}


@pytest.mark.parametrize("max_distance", [30, 1000])
def test_coverage_is_where_the_map_has_values(max_distance):
    source = krige(scattered(20), CD, GRID, variogram=VARIOGRAM, max_distance=max_distance)
    assert_array_equal(source.covers(GRID.whole), np.isfinite(source.read(GRID.whole)))


def test_a_cell_on_a_sample_has_its_value():
    samples = on_a_lattice()
    estimate, sd = krige(samples, CD, GRID, variogram=VARIOGRAM).read_with_error(GRID.whole)
    assert_allclose(estimate[::4, ::4].ravel(), samples.values, rtol=1e-6)
    assert sd[::4, ::4].max() < 1e-6


def test_the_mean_is_that_of_the_lognormal():
    median, sd = krige(scattered(60), CD, GRID).read_with_error(GRID.whole)
    mean = krige(scattered(60), CD, GRID, estimate="mean").read(GRID.whole)
    assert_allclose(mean, median * np.exp(sd**2 / 2), rtol=1e-6)


@pytest.mark.parametrize("interpolate", [lambda *given: krige(given[0], CD, given[1]), nearest])
@pytest.mark.parametrize("samples", [scattered(150), on_a_lattice()], ids=["random", "lattice"])
def test_tilings_masks_threads_and_copies_give_the_same_bits(interpolate, samples):
    source = interpolate(samples, GRID)
    whole = source.read(GRID.whole)
    assert np.isfinite(whole).all()
    assert_array_equal(read_in_tiles(source.read, GRID, 9), whole)
    mask = np.random.default_rng(0).random(whole.shape) < 0.02
    assert_array_equal(source.read(GRID.whole, mask), np.where(mask, whole, np.nan))
    assert np.isnan(source.read(GRID.whole, np.zeros_like(mask))).all()
    with ThreadPoolExecutor(3) as pool:
        for copy in pool.map(pickle.loads(pickle.dumps(source)).read, [GRID.whole] * 3):
            assert_array_equal(copy, whole)


def test_the_order_of_the_samples_changes_nothing():
    samples = on_a_lattice()
    backwards = samples_of(samples.x[::-1], samples.y[::-1], samples.values[::-1])
    assert_array_equal(*(krige(each, CD, GRID).read(GRID.whole) for each in (samples, backwards)))


def test_the_reported_variogram_gives_the_same_map():
    fitted = krige(scattered(80), CD, GRID)
    details = json.loads(json.dumps(fitted.about.details, allow_nan=False))
    again = krige(scattered(80), CD, GRID, variogram=details["variogram"])
    assert_array_equal(again.read(GRID.whole), fitted.read(GRID.whole))


@pytest.mark.parametrize("count", [150, 1000])
def test_the_fit_finds_a_known_variogram(count):
    random, grid, found = np.random.default_rng(1), rd_grid(64, 64), []
    for _ in range(8 if count < 200 else 2):
        samples, _ = survey(random, np.exp(log_field(random, 64, 8, nugget=0.2)), grid, count)
        variogram = krige(samples, CD, grid).kriging.variogram
        found.append(variogram.sill * (1 - variogram.correlation(np.array([20, 80]))))
    assert np.mean(found, axis=0) == approx(1 - 0.8 * np.exp([-0.25, -1]), rel=0.2)


def test_one_hot_spot_is_named_and_leaves_the_variogram_alone():
    clean = scattered(100)
    spiked = samples_of(clean.x, clean.y, np.where(np.arange(100) == 7, 5000, clean.values))
    sources = [krige(each, CD, GRID) for each in (clean, spiked)]
    assert f"5000 at {clean.x[7]:.8g}" in notes(sources[1])
    assert "out of line" not in notes(sources[0])
    errors = [np.median(each.read_with_error(GRID.whole)[1]) for each in sources]
    assert errors[1] == approx(errors[0], rel=0.1)


@settings(max_examples=25)
@given(
    st.lists(st.sampled_from([0, 0, 0.1, 0.1, 0.3, 1e-6, 1e6]), min_size=10, max_size=30),
    st.sampled_from(["median", "mean"]),
)
def test_zeros_and_hot_spots_give_possible_estimates(values, estimate):
    source = krige(scattered(len(values), values), CD, GRID, estimate=estimate, max_distance=1000)
    content, sd = source.read_with_error(GRID.whole)
    assert ((content >= 0) & (content <= CD.highest)).all()
    assert np.isfinite(sd).all()


def test_zeros_are_reported():
    assert "taken as 0.5, half" in notes(krige(scattered(12, np.arange(12)), CD, GRID))


def test_one_detection_among_thousands():
    values = np.where(np.arange(3000) == 1234, 8, 0.1)
    estimate = krige(scattered(3000, values), CD, GRID).read(GRID.whole)
    assert np.median(estimate) == approx(0.1)


def test_a_percentage_stays_within_its_range():
    samples = scattered(40, np.arange(40) % 2 * 100)
    clay = krige(samples, CLAY, GRID, variogram=VARIOGRAM | {"nugget": 0}).read(GRID.whole)
    assert (np.nanmin(clay), np.nanmax(clay)) == (0, 100)


@pytest.mark.parametrize("value", [0, 0.35])
def test_equal_samples_give_a_constant(value):
    source = krige(scattered(30, value), CD, GRID)
    assert (source.read(GRID.whole) == np.float32(value)).all()
    assert "all samples have one value" in notes(source)


@pytest.mark.parametrize("apart", [1e-9, 1e-3])
@pytest.mark.parametrize("variogram", [None, VARIOGRAM | {"nugget": 0}])
def test_near_duplicates_give_no_wild_estimates(apart, variogram):
    first = scattered(30)
    values = np.append(first.values, 2 * first.values)
    samples = samples_of(np.append(first.x, first.x + apart), np.tile(first.y, 2), values)
    estimate = krige(samples, CD, GRID, variogram=variogram).read(GRID.whole)
    assert values.min() / 2 < np.nanmin(estimate) < np.nanmax(estimate) < values.max() * 2


def test_samples_on_a_line():
    x = WEST + np.arange(10, 400, 20)
    estimate = krige(samples_of(x, NORTH - 5, np.arange(1, 21)), CD, GRID).read(GRID.whole)
    assert np.isfinite(estimate[0]).all()
    assert np.isnan(estimate[-1]).all()


def test_weak_evidence_is_reported():
    noise = np.random.default_rng(0).lognormal(size=40)
    assert "no spatial pattern" in notes(krige(scattered(40, noise), CD, GRID))
    assert "from 40 samples is rough" in notes(krige(scattered(40), CD, GRID))
    too_sure = {"partial_sill": 0.001, "range": 200}
    assert "less sure than" in notes(krige(scattered(60), CD, GRID, variogram=too_sure))
    assert len(krige(scattered(150), CD, GRID).about.notes) == 1


@pytest.mark.parametrize("max_distance", [None, 55])
def test_cells_far_from_any_sample_are_unknown(max_distance):
    samples, grid = scattered(100), rd_grid(90, 37)
    x, y = grid.whole.centres()
    apart = np.hypot(x[:, None] - samples.x, y[:, None, None] - samples.y)
    kriged = krige(samples, CD, grid, max_distance=max_distance)
    reach = kriged.about.details["reach_m"]
    assert reach == max_distance or 60 < reach < 150
    in_reach = apart.min(axis=-1) <= reach
    assert_array_equal(np.isfinite(kriged.read(grid.whole)), in_reach)
    expected = np.where(in_reach, samples.values[apart.argmin(axis=-1)], np.nan).astype("float32")
    assert_array_equal(nearest(samples, grid, max_distance=max_distance).read(grid.whole), expected)


def test_distances_are_metres_on_a_grid_in_degrees():
    grid = Grid(CRS(4326), 5, 52.1, 0.002, 0.002, 50, 50)
    samples = samples_of([5.0503, 5.9], [52.0504, 52], [2, 3])
    x, y = np.meshgrid(*grid.whole.centres())
    metres = grid.crs.get_geod().inv(x, y, np.full_like(x, 5.0503), np.full_like(x, 52.0504))[2]
    known = np.isfinite(nearest(samples, grid, max_distance=2000).read(grid.whole))
    assert_array_equal(known, metres <= 2000)
    variogram = {"model": "exponential", "partial_sill": 1, "range": 1000}
    source = krige(samples, CD, grid, neighbours=1, max_distance=1e4, variogram=variogram)
    _, sd = source.read_with_error(grid.whole)
    assert_allclose(sd**2, 2 * (1 - np.exp(-metres / 1000)), rtol=1e-5)


@pytest.mark.parametrize(
    ("count", "options", "message"),
    [
        (9, {}, 'too few samples.*interpolation = "nearest"'),
        (1, {"variogram": VARIOGRAM}, "too few samples"),
        (20, {"neighbours": 0}, "neighbours"),
        (300, {"neighbours": 300}, "from 1 to 256"),
        (20, {"estimate": "meen"}, "Did you mean 'mean'"),
        (20, {"max_distance": -1}, "max_distance must be"),
        (20, {"variogram": VARIOGRAM | {"sill": 1}}, "unknown key 'sill'"),
        (20, {"variogram": VARIOGRAM | {"model": "cubic"}}, "'spherical' or 'exponential'"),
        (20, {"variogram": {"partial_sill": 0, "range": 1}}, "both 0"),
    ],
)
def test_what_cannot_be_kriged_is_refused(count, options, message):
    with pytest.raises(InputError, match=message):
        krige(scattered(count), CD, GRID, **options)


def test_one_sample_gives_no_map_without_a_distance():
    source = nearest(scattered(1), GRID)
    assert "add max_distance" in notes(source) and not source.covers(GRID.whole).any()


def test_samples_far_from_the_grid_give_both_extents():
    with pytest.raises(InputError, match=r"They cover x 150.*the grid x 0 to 100"):
        krige(scattered(20), CD, rd_grid(10, 10, west=0))
