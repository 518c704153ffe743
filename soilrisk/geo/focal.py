"""Sums and means over a circle around each cell.

Every cell's sum adds the same numbers in the same order, wherever its tile begins, so tilings
agree to the last bit. Fourier transforms and summed-area tables of floats do not.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from soilrisk.arrays import Array
from soilrisk.geo.grid import Grid, Tile


@dataclass(frozen=True)
class Circle:
    """The cells whose centres lie within `radius` metres of a cell's centre."""

    radius: float

    def margin(self, grid: Grid) -> int:
        """The most cells that it reaches in any direction."""
        return int(self._reach / min(size.min() for size in grid.cell_metres))

    def sum(self, values: Array, tile: Tile) -> Array:
        """Of float32 values without NaN. Whatever lies outside the tile counts as zero."""
        sums = np.empty(tile.shape, np.float32)
        for start, stop, half_widths in self._bands(tile):
            first = max(start - len(half_widths) + 1, 0)
            around = values[first : stop + len(half_widths) - 1]
            sums[start:stop] = _sum_of_runs(around, half_widths)[start - first : stop - first]
        return sums

    def cells(self, tile: Tile) -> Array:
        """How many cells a whole circle has, as a column with a value for each row."""
        counts = np.empty((tile.height, 1), np.float32)
        for start, stop, half_widths in self._bands(tile):
            runs = [2 * half + 1 for half in half_widths]
            counts[start:stop] = 2 * sum(runs) - runs[0]
        return counts

    @property
    def _reach(self) -> float:
        return self.radius * (1 + 1e-9)  # a centre on the circle is inside, whatever the rounding

    def _bands(self, tile: Tile) -> Iterator[tuple[int, int, list[int]]]:
        """Runs of rows with the same circle, and its half-widths from the middle row outward.

        On a grid in degrees, the circle gains cells toward the pole.
        """
        rows = slice(tile.row, tile.row + tile.height)
        width, height = (size[rows, None] for size in tile.grid.cell_metres)
        left = self._reach**2 - (height * np.arange(int(self._reach / height.min()) + 1)) ** 2
        halves = np.where(left >= 0, np.sqrt(np.abs(left)) // width, -1).astype(int)
        starts = [0, *(np.flatnonzero(np.diff(halves, axis=0).any(axis=1)) + 1).tolist()]
        for start, stop in zip(starts, [*starts[1:], tile.height], strict=True):
            yield start, stop, [half for half in halves[start].tolist() if half >= 0]


class FocalMean:
    """Weighted means over a circle. A cell of weight zero is left out, whatever its value."""

    def __init__(self, circle: Circle, weights: Array, tile: Tile) -> None:
        self._circle, self._weights, self._tile = circle, weights, tile
        self.weight = circle.sum(weights, tile)  # within each cell's circle

    def __call__(self, values: Array) -> Array:
        """NaN where the whole circle has no weight."""
        weighted = np.where(self._weights > 0, values, np.float32(0)) * self._weights
        with np.errstate(invalid="ignore"):
            return self._circle.sum(weighted, self._tile) / self.weight


def _sum_of_runs(values: Array, half_widths: list[int]) -> Array:
    """A circle as horizontal runs, each grown from the shorter one above it."""
    height, width = values.shape
    widest = half_widths[0]
    # All rows in one line, with zeros between them: shifted slices of it are contiguous.
    stride = width + widest
    size = height * stride
    line = np.zeros(size + 2 * widest + 1, np.float32)
    line[widest : widest + size].reshape(height, stride)[:, :width] = values
    pairs = line[:-1] + line[1:]
    run, half = line.copy(), 0  # run[i] is the sum of line[i : i + 2 × half + 1]
    total = np.zeros(size, np.float32)
    for offset in reversed(range(min(len(half_widths), height))):
        while half < half_widths[offset]:
            run[: -2 * half - 2] += pairs[2 * half + 1 :]
            half += 1
        centred, shift = run[widest - half :][:size], offset * stride
        total[: size - shift] += centred[shift:]
        if offset:
            total[shift:] += centred[:-shift]
    return total.reshape(height, stride)[:, :width]
