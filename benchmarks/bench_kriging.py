"""Kriging against PyKrige's C backend, on one thread, with synthetic samples."""

import time
from pathlib import Path

import numpy as np
from pykrige.ok import OrdinaryKriging
from pyproj import CRS
from threadpoolctl import threadpool_limits

from benchmarks.harness import Figure, seconds
from soilrisk.geo.grid import Grid
from soilrisk.geo.kriging import krige
from soilrisk.geo.kriging.preparation import NEIGHBOURS
from soilrisk.geo.source import About, Samples
from soilrisk.layers.inputs.quantities import QUANTITIES

ZINC = QUANTITIES["zn"]
VARIOGRAM = {"model": "spherical", "nugget": 0.05, "partial_sill": 0.6, "range": 5000.0}
ROWS_FOR_PYKRIGE = 250  # at a time: it holds several numbers for each neighbour of each cell


def measure(scratch: Path) -> list[Figure]:
    with threadpool_limits(1):
        return [*against_pykrige(155), *against_pykrige(5000), scaling()]


def against_pykrige(count: int, neighbours: int = NEIGHBOURS) -> list[Figure]:
    """Both give the estimate and its variance on a million cells. PyKrige's set-up is left out."""
    grid, samples = survey(count, side=1000)
    ours, theirs = np.empty((2, 2, grid.height, grid.width))

    start = time.perf_counter()
    source = krige(
        samples, ZINC, grid, neighbours=neighbours, variogram=VARIOGRAM, max_distance=1e6
    )
    for tile in grid.tiles(512):
        ours[:, *tile.within(grid.whole)] = source.read_with_error(tile)
    our_time = time.perf_counter() - start

    parameters = {"nugget": 0.05, "psill": 0.6, "range": 5000.0}
    reference = OrdinaryKriging(
        samples.x, samples.y, np.log(samples.values), "spherical", parameters
    )
    x, y = grid.whole.centres()
    start = time.perf_counter()
    for row in range(0, grid.height, ROWS_FOR_PYKRIGE):
        rows = slice(row, row + ROWS_FOR_PYKRIGE)
        theirs[:, rows] = reference.execute(
            "grid", x, y[rows], backend="C", n_closest_points=neighbours
        )
    their_time = time.perf_counter() - start

    difference = np.abs(np.stack([np.log(ours[0]), ours[1] ** 2]) - theirs).max()
    name = f"kriging {count:,} samples"
    detail = f"{our_time:.2f} s against {their_time:.2f} s, {neighbours} neighbours"
    return [
        Figure(
            f"{name}: times as fast as PyKrige", their_time / our_time, at_least=2, detail=detail
        ),
        Figure(f"{name}: largest difference from PyKrige", float(difference), at_most=1e-5),
    ]


def scaling() -> Figure:
    """The whole job, the variogram's fit included, at the same density of samples."""
    small, large = (whole_job(*survey(*size)) for size in [(5000, 894), (50_000, 2828)])
    return Figure(
        "kriging ten times the samples and cells: times as long",
        large / small,
        at_most=11,
        detail=f"50,000 samples onto 8 million cells in {large:.0f} s, a tenth in {small:.1f} s",
    )


def whole_job(grid: Grid, samples: Samples) -> float:
    def work() -> None:
        source = krige(samples, ZINC, grid)
        for tile in grid.tiles(512):
            source.read_with_error(tile)

    return seconds(work, repeats=1)


def survey(count: int, side: int) -> tuple[Grid, Samples]:
    grid = Grid(CRS(28992), 100_000, 450_000, 25, 25, side, side)
    west, south, east, north = grid.bounds
    random = np.random.default_rng(count)
    x, y = random.uniform(west, east, count), random.uniform(south, north, count)
    values = np.exp(5 + np.sin(x / 1500) * np.cos(y / 2000) + random.normal(0, 0.25, count))
    return grid, Samples(x, y, values, About("synthetic", (values.min(), values.max())))
