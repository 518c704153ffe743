"""Where one more sample would help most.

A cell whose probability of exceeding the MASC is p gets the wrong verdict with probability
min(p, 1 − p). A new sample lowers that in the cells around it, by an amount that is known on
average before the sample is taken (Chevalier et al. 2014).
"""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
from pyproj import CRS
from scipy.ndimage import uniform_filter
from scipy.spatial import KDTree
from scipy.special import ndtri, owens_t

from soilrisk.arrays import Array
from soilrisk.geo.crs import transform_points
from soilrisk.geo.grid import Grid
from soilrisk.geo.kriging.equations import error_correlation
from soilrisk.geo.kriging.space import distance, in_metres, usual_reach
from soilrisk.geo.kriging.variogram import Variogram
from soilrisk.geo.tables import write_csv
from soilrisk.layers.outputs.result import SAMPLES, Result, folder_at, inputs_at, read_layer
from soilrisk.layers.threads import Workers
from soilrisk.models.layer import Layer, by_substance

COLUMNS = [
    "substance",
    "rank",
    "x",
    "y",
    "longitude",
    "latitude",
    "probability",
    "gain_ha",
    "radius_m",
    "basis",
]
PLACES = 10  # for each substance
_CANDIDATES = 120
_NEIGHBOURS = 32
_MOST_CELLS = 250_000  # of a larger map, every so many cells are read
_STEPS = np.linspace(-1, 1, 24)  # across the radius; an even number leaves out the spot itself
_ASSUMED_RANGE = 0.1  # of the map's diagonal: an error map does not say how its errors cohere


def write_next_samples(
    result: Result, path: str | Path, workers: Workers, depth: str | None = None
) -> None:
    """For each probability layer, well-separated places by the hectares that they would settle."""
    probabilities = by_substance(result.layers.values(), "exceedance", depth=depth)
    tasks = [partial(_advice, result, *each) for each in probabilities.items()]
    rows = [row for own in workers.results(tasks) for row in own]
    write_csv(pd.DataFrame(rows, columns=COLUMNS), Path(path))


def doubt_removed(probability: Array, correlation: Array) -> Array:
    """By how much a sample lowers the chance of a wrong verdict on a cell, on average.

    `correlation` is between the errors of the map at the sample and at the cell.

    >>> doubt_removed(np.array([0.2, 0.2, 0.5]), np.array([0, 1, 0.5])).round(3)
    array([0.   , 0.2  , 0.167])
    """
    doubt = np.minimum(probability, 1 - probability)
    slope = np.sqrt(1 - correlation**2) / np.maximum(np.abs(correlation), 1e-12)
    return np.maximum(doubt - 2 * owens_t(ndtri(doubt), slope), 0)


@dataclass(frozen=True)
class _Doubts:
    """A probability layer, with what tells how its errors hang together."""

    grid: Grid
    stride: int
    probability: Array  # of every `stride`-th row and column
    samples: Array  # m
    variogram: Variogram
    radius: float  # m; gains are counted this far from a place

    def best_places(self) -> list[tuple[float, int, int]]:
        """The gain [ha], row and column of each, a radius or more apart."""
        ranked = sorted(((self._gain(*cell), *cell) for cell in self._candidates()), reverse=True)
        chosen: list[tuple[float, int, int]] = []
        spots: list[Array] = []
        for gain, row, col in ranked:
            if gain <= 0 or len(chosen) == PLACES:
                break
            spot = self._metres(row, col)
            if all(distance(spot, other) >= self.radius for other in spots):
                chosen.append((gain, row, col))
                spots.append(spot)
        return chosen

    def centre(self, row: Array | int, col: Array | int) -> tuple[Array, Array]:
        grid, stride = self.grid, self.stride
        x = grid.west + (np.asarray(col) * stride + 0.5) * grid.cell_width
        return x, grid.north - (np.asarray(row) * stride + 0.5) * grid.cell_height

    def _candidates(self) -> list[tuple[int, int]]:
        """Spots amid much doubt and away from samples: the best of each square of the map."""
        doubt = np.nan_to_num(np.minimum(self.probability, 1 - self.probability))
        across = max(round(self.radius / max(self._step_metres(len(doubt) // 2))), 1)
        rows, cols = np.nonzero(doubt > 1e-4)
        promise = uniform_filter(doubt, across | 1, mode="constant")[rows, cols]
        if self.samples.size:
            to_sample, _ = self._tree.query(self._metres(rows, cols).T)
            promise = promise * (1 - self.variogram.correlation(to_sample))
        order = np.argsort(-promise, kind="stable")
        side = math.ceil(across / 2)
        squares = rows[order] // side * doubt.shape[1] + cols[order] // side
        best = order[np.sort(np.unique(squares, return_index=True)[1])[:_CANDIDATES]]
        return list(zip(rows[best].tolist(), cols[best].tolist(), strict=True))

    def _gain(self, row: int, col: int) -> float:
        """The hectares around a spot that its sample would put right, on average."""
        width, height = self._step_metres(row)
        east, south = (steps.ravel() * self.radius for steps in np.meshgrid(_STEPS, _STEPS))
        rows, cols = row + south / height, col + east / width
        at = np.round([rows, cols]).astype(int)
        on_map = ((at.T >= 0) & (self.probability.shape > at.T)).all(axis=1)
        counted = on_map & (np.hypot(east, south) <= self.radius)
        spot, nearby = self._metres(row, col), self.samples
        if nearby.shape[1] > _NEIGHBOURS:
            nearby = nearby[:, self._tree.query(spot, k=_NEIGHBOURS)[1]]
        places = self._metres(rows[counted], cols[counted])
        correlation = error_correlation(self.variogram, nearby, spot, places)
        removed = doubt_removed(self.probability[*at[:, counted]].astype(float), correlation)
        return float(np.nansum(removed)) * ((_STEPS[1] - _STEPS[0]) * self.radius) ** 2 / 10_000

    def _metres(self, row: Array | int, col: Array | int) -> Array:
        return in_metres(*self.centre(row, col), self.grid.crs)

    def _step_metres(self, row: int) -> tuple[float, float]:
        widths, heights = self.grid.cell_metres
        return widths[row * self.stride] * self.stride, heights[row * self.stride] * self.stride

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.samples.T)


def _advice(result: Result, substance: str, layer: Layer) -> list[tuple[object, ...]]:
    grid = result.grid
    samples = _sample_points(result, substance, layer.depth)
    fitted = inputs_at(result, layer.depth).get(substance, {}).get("details", {}).get("variogram")
    variogram = Variogram(**fitted) if fitted else _assumed_variogram(grid)
    radius = variogram.practical_range
    if samples.shape[1] > 1:
        radius = min(radius, usual_reach(samples))  # further off, other samples say more
    stride = math.ceil(math.sqrt(grid.cells / _MOST_CELLS))
    probability = _thinned(result.path(layer.name), grid, stride)
    doubts = _Doubts(grid, stride, probability, samples, variogram, radius)
    rows: list[tuple[object, ...]] = []
    for rank, (gain, row, col) in enumerate(doubts.best_places(), start=1):
        x, y = doubts.centre(row, col)
        degrees = transform_points(x, y, grid.crs, CRS(4326))
        position = (round(float(each), 6) for each in (x, y, *degrees))
        figures = round(float(probability[row, col]), 2), float(f"{gain:.2g}"), round(radius)
        basis = "variogram" if fitted else "assumed range"
        rows.append((substance, rank, *position, *figures, basis))
    return rows


def _assumed_variogram(grid: Grid) -> Variogram:
    widths, heights = grid.cell_metres
    diagonal = math.hypot(widths.mean() * grid.width, heights.sum())
    return Variogram(partial_sill=1, range=_ASSUMED_RANGE * diagonal)


def _sample_points(result: Result, substance: str, depth: str | None) -> Array:
    path = folder_at(result, depth) / SAMPLES
    if not path.is_file() or substance not in pyogrio.list_layers(path)[:, 0]:
        return np.empty((2, 0))
    points = pyogrio.read_dataframe(path, layer=substance, columns=[]).geometry
    x, y = transform_points(points.x, points.y, points.crs, result.grid.crs)
    return in_metres(x, y, result.grid.crs)


def _thinned(path: Path, grid: Grid, stride: int) -> Array:
    """Every `stride`-th row and column. Overviews will not do: they average 0 and 1 to doubt."""
    thinned = np.empty((math.ceil(grid.height / stride), math.ceil(grid.width / stride)), "float32")
    for tile in grid.tiles(1024):
        part = read_layer(path, tile)[-tile.row % stride :: stride, -tile.col % stride :: stride]
        row, col = math.ceil(tile.row / stride), math.ceil(tile.col / stride)
        thinned[row : row + part.shape[0], col : col + part.shape[1]] = part
    return thinned
