"""How a raster lies on the grid: which of its cells are needed, and how they are resampled.

Resampling works in blocks that are fixed to the grid, so no value depends on the tiling.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.crs import (
    crs_name,
    full_turn,
    lacks_datum_shift,
    same_crs,
    spanned,
    transform_bounds,
    transform_points,
    wrapped,
)
from soilrisk.geo.grid import Grid, Tile
from soilrisk.geo.rasters.band import Band, Box
from soilrisk.geo.rasters.header import Header
from soilrisk.notes import Note, phrase, routine, warning
from soilrisk.text import numerals

SNAP = 1e-3  # of a raster's cell: edges closer than this are one edge
_LATTICE = 33  # points along a block's side that are transformed exactly
_TOLERANCE = 0.01  # of a raster's cell, for the points in between

MAX_CELLS = 20_000_000_000  # of a raster, within the grid
MAX_COARSENING = 1000  # a raster's cells along the side of one of the grid's
_BLOCK_SIDE = 1024  # in a raster's cells or in points, whichever are more


@dataclass(frozen=True)
class Aligned:
    """The band's cells are the grid's."""

    band: Band
    top: int  # the grid's corner in the band
    left: int

    def read(self, tile: Tile) -> Array:
        top, left = self.top + tile.row, self.left + tile.col
        return self.band.read(Box(top, top + tile.height, left, left + tile.width))


@dataclass(frozen=True)
class Resampled(ABC):
    band: Band
    block_size: int

    def read(self, tile: Tile) -> Array:
        values = np.empty(tile.shape, self.band.float_type)
        wanted = _box(tile)
        size, grid = self.block_size, tile.grid
        for row in range(tile.row // size * size, wanted.bottom, size):
            for col in range(tile.col // size * size, wanted.right, size):
                height, width = min(size, grid.height - row), min(size, grid.width - col)
                block = Tile(grid, row, col, height, width)
                part = _box(block).overlap(wanted)
                values[part.within(wanted)] = self._resample(block)[part.within(_box(block))]
        return values

    @abstractmethod
    def _resample(self, block: Tile) -> Array: ...


@dataclass(frozen=True)
class Averaged(Resampled):
    """The mean of the known values, weighted by area. For a band whose edges run as the grid's."""

    def _resample(self, block: Tile) -> Array:
        rows = np.arange(block.row, block.row + block.height + 1)
        cols = np.arange(block.col, block.col + block.width + 1)
        top, down = _overlaps(locate(self.band, block.grid, rows, cols[:1])[0].ravel())
        left, across = _overlaps(locate(self.band, block.grid, rows[:1], cols)[1].ravel())
        stored = self.band.read(Box(top, top + down.shape[1], left, left + across.shape[1]))
        known = ~np.isnan(stored)
        total, area = ((across @ (down @ each).T).T for each in (np.where(known, stored, 0), known))
        return _ratio(total, area)


@dataclass(frozen=True)
class Probed(Resampled):
    """The mean or the commonest of the values at a square of points in each cell."""

    points: int  # along a cell's side
    classes: bool

    def _resample(self, block: Tile) -> Array:
        rows, cols = self._positions(block)
        top, bottom, left, right = self.band.box
        inside = (rows >= top) & (rows < bottom) & (cols >= left) & (cols < right)
        values = np.full(inside.shape, np.nan, self.band.float_type)
        if inside.any():
            rows, cols = rows[inside].astype(np.intp), cols[inside].astype(np.intp)
            box = Box(int(rows.min()), int(rows.max()) + 1, int(cols.min()), int(cols.max()) + 1)
            values[inside] = self.band.read(box)[rows - box.top, cols - box.left]
        if self.points == 1:
            return values
        split = values.reshape(block.height, self.points, block.width, self.points)
        by_cell = split.swapaxes(1, 2).reshape(*block.shape, -1)
        if self.classes:
            return _commonest(by_cell)
        return _ratio(np.nansum(by_cell, axis=-1, dtype=float), (~np.isnan(by_cell)).sum(axis=-1))

    def _positions(self, block: Tile) -> tuple[Array, Array]:
        """Where the points lie in the band: interpolated, if the projection is smooth here."""
        down = (np.arange(block.height * self.points) + 0.5) / self.points
        across = (np.arange(block.width * self.points) + 0.5) / self.points
        steps = np.linspace(0, 1, _LATTICE)
        lattice = locate(
            self.band, block.grid, block.row + steps * block.height, block.col + steps * block.width
        )
        if all(map(_is_smooth, lattice)):
            rows, cols = (
                _stretch(_stretch(each.T, across / block.width).T, down / block.height)
                for each in lattice
            )
        else:
            rows, cols = locate(self.band, block.grid, block.row + down, block.col + across)
        # A point on an edge must fall to the same side everywhere, whatever the rounding.
        return rows + 1e-6, cols + 1e-6


def locate(band: Band, grid: Grid, rows: Array, cols: Array) -> tuple[Array, Array]:
    """The band's fractional row and column where the grid's `rows` and `cols` cross, or NaN."""
    east, north = grid.west + cols * grid.cell_width, grid.north - rows * grid.cell_height
    x, y = transform_points(east, north[:, None], grid.crs, band.crs)
    shown = np.isfinite(x) & np.isfinite(y)
    transform, inverse = band.transform, ~band.transform
    x, y = np.where(shown, x, np.nan), np.where(shown, y, np.nan)
    x, y = wrapped(x, band.middle, band.crs) - transform.c, y - transform.f
    return inverse.d * x + inverse.e * y, inverse.a * x + inverse.b * y


def _box(tile: Tile) -> Box:
    return Box(tile.row, tile.row + tile.height, tile.col, tile.col + tile.width)


def _overlaps(edges: Array) -> tuple[int, sparse.csr_array]:
    """The first of the band's cells that `edges` span, and each interval's length in each."""
    snap = SNAP * min(1, abs(edges[1] - edges[0]))
    edges = np.where(np.abs(edges - np.round(edges)) < snap, np.round(edges), edges)
    low, high = np.minimum(edges[:-1], edges[1:]), np.maximum(edges[:-1], edges[1:])
    first = int(np.floor(low.min()))
    starts = np.arange(first, np.ceil(high.max()))
    lengths = np.minimum(high[:, None], starts + 1) - np.maximum(low[:, None], starts)
    return first, sparse.csr_array(np.maximum(lengths, 0))


def _ratio(total: Array, weight: Array) -> Array:
    return np.divide(total, weight, out=np.full(total.shape, np.nan), where=weight > 0)


def _commonest(values: Array) -> Array:
    """The mode of the known values along the last axis; of equals, the lowest."""
    ordered = np.sort(values)
    place = np.arange(values.shape[-1], dtype=np.int32)
    starts_run = np.diff(ordered, prepend=np.nan) != 0  # each NaN is a run of one, and comes last
    run_length = place - np.maximum.accumulate(np.where(starts_run, place, 0), axis=-1)
    return np.take_along_axis(ordered, run_length.argmax(axis=-1, keepdims=True), -1)[..., 0]


def _is_smooth(lattice: Array) -> bool:
    bend = max(np.abs(np.diff(lattice, 2, axis)).max() for axis in (0, 1))
    return bool(bend / 4 < _TOLERANCE)  # linear interpolation errs by bend / 8 along each axis


def _stretch(lattice: Array, shares: Array) -> Array:
    """Rows interpolated at `shares` of the way from the first to the last."""
    weight, before = np.modf(shares * (len(lattice) - 1))
    index = before.astype(np.intp)
    return lattice[index] + np.diff(lattice, axis=0)[index] * weight[:, None]


def place(header: Header, grid: Grid, *, classes: bool) -> tuple[Aligned | Resampled, list[Note]]:
    """The reader of the raster on `grid`, and notes on what that does."""
    band = header.band
    steps = np.linspace(0, 1, 129)
    rows, cols = locate(band, grid, steps * grid.height, steps * grid.width)
    warped = not same_crs(band.crs, grid.crs)
    crosses_seam = _crosses_seam(band, cols)
    box = _needed(header, grid, rows, cols, margin=1 if warped else 0)
    band = replace(band, box=box._replace(left=0, right=band.box.right) if crosses_seam else box)
    parallel = not (warped or crosses_seam or band.transform.b or band.transform.d)
    if parallel and (corner := _shared_corner(grid, rows, cols)):
        return Aligned(band, *corner), []

    coarsening = _coarsening(band, grid, rows, cols)
    reader: Resampled
    if parallel and not classes:
        reader, method = Averaged(band, _block_size(coarsening)), phrase("the mean by area")
    elif coarsening < 1.2:
        reader, method = (
            Probed(band, _block_size(1), 1, classes),
            phrase("the value at each centre"),
        )
    else:
        points = math.ceil(2 * coarsening - SNAP)
        reader = Probed(band, _block_size(points), points, classes)
        method = phrase("the commonest class") if classes else phrase("the mean")
    size = numerals(f"{math.sqrt(abs(band.transform.determinant)):.4g}")
    if warped:
        notes = [
            routine(
                "raster_warped",
                "resampled from cells of {size} in {crs} to the grid, taking {method}.",
                size=size,
                crs=crs_name(band.crs),
                method=method,
            )
        ]
    else:
        notes = [
            routine(
                "raster_resampled",
                "resampled from cells of {size} to the grid, taking {method}.",
                size=size,
                method=method,
            )
        ]
    if warped and lacks_datum_shift(band.crs, grid.crs):
        notes.append(
            warning(
                "no_datum_shift",
                "no datum shift is known from its coordinate system to the grid's, so it may lie "
                "some hundred metres off. Set crs to its EPSG code.",
            )
        )
    return reader, [note.at(band.path.name) for note in notes]


def extents(header: Header, grid: Grid) -> str:
    """Where the raster and the grid lie, for a message."""
    crs = header.band.crs
    own = spanned(header.extent, crs)
    if not same_crs(crs, grid.crs):
        moved = transform_bounds(header.extent, crs, grid.crs)
        own += f" ({spanned(moved, grid.crs)})" if np.isfinite(moved).all() else ""
    return f"It covers {own}, and the grid {spanned(grid.bounds, grid.crs)}."


def _crosses_seam(band: Band, cols: Array) -> bool:
    """Whether the grid runs past the raster's last longitude, and on at its first."""
    if not band.crs.is_geographic:
        return False
    return bool((np.abs(np.diff(cols) * band.transform.a) > full_turn(band.crs) / 2).any())


def _needed(header: Header, grid: Grid, rows: Array, cols: Array, margin: int) -> Box:
    """The raster's cells under the grid, whose points lie at `rows` and `cols`."""
    band, box = header.band, Box(0, 0, 0, 0)
    if not np.isnan(rows).all():
        box = Box(*_span(rows, margin), *_span(cols, margin)).overlap(band.box)
    if not box.cells:
        raise InputError(
            f"{band.path}: does not overlap the grid. {extents(header, grid)} Check the crs of "
            "each input and the grid's bounds."
        )
    if box.cells > MAX_CELLS:
        raise InputError(
            f"{band.path}: has {box.cells:,} cells within the grid, and the limit is "
            f"{MAX_CELLS:,}. Choose a smaller area or a coarser raster."
        )
    return box


def _span(positions: Array, margin: int) -> tuple[int, int]:
    low, high = np.nanmin(positions), np.nanmax(positions)
    snap = SNAP * min(1, high - low)
    return math.floor(low + snap) - margin, math.ceil(high - snap) + margin


def _shared_corner(grid: Grid, rows: Array, cols: Array) -> tuple[int, int] | None:
    """The row and column of the grid's corner, if all of its edges are the raster's."""
    top, left = round(rows[0, 0]), round(cols[0, 0])
    corners = rows[0, 0], cols[0, 0], rows[-1, -1], cols[-1, -1]
    exact = top, left, top + grid.height, left + grid.width
    return (top, left) if np.allclose(corners, exact, rtol=0, atol=SNAP) else None


def _coarsening(band: Band, grid: Grid, rows: Array, cols: Array) -> float:
    """How many of the raster's cells go along the longer side of one of the grid's."""
    sides = [
        np.hypot(np.diff(rows, axis=axis), np.diff(cols, axis=axis)) * (len(rows) - 1) / cells
        for axis, cells in enumerate((grid.height, grid.width))
    ]
    coarsening = float(max(np.nanmedian(side) for side in sides))
    if coarsening > MAX_COARSENING:
        raise InputError(
            f"{band.path}: its cells are {coarsening:.0f} times finer than the grid's, and the "
            f"limit is {MAX_COARSENING}. Choose a smaller cell_size or a coarser raster."
        )
    return coarsening


def _block_size(per_cell: float) -> int:
    """The side of a block in cells. It is a power of two, so that no block straddles tiles."""
    return 2 ** math.floor(math.log2(np.clip(_BLOCK_SIDE / per_cell, 1, 256)))
