"""How a raster lies on the grid: which of its cells are needed, and how they are resampled."""

import math
from dataclasses import replace

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.crs import crs_name, lacks_datum_shift, same_crs, spanned, transform_bounds
from soilrisk.geo.grid import Grid
from soilrisk.geo.rasters.band import Band, Box
from soilrisk.geo.rasters.header import Header
from soilrisk.geo.rasters.resampling import SNAP, Aligned, Averaged, Probed, Resampled, locate

MAX_CELLS = 20_000_000_000  # of a raster, within the grid
MAX_COARSENING = 1000  # a raster's cells along the side of one of the grid's
_BLOCK_SIDE = 1024  # in a raster's cells or in points, whichever are more


def place(header: Header, grid: Grid, *, classes: bool) -> tuple[Aligned | Resampled, list[str]]:
    """The reader of the raster on `grid`, and notes on what that does."""
    band = header.band
    steps = np.linspace(0, 1, 129)
    rows, cols = locate(band, grid, steps * grid.height, steps * grid.width)
    warped = not same_crs(band.crs, grid.crs)
    band = replace(band, box=_needed(header, grid, rows, cols, margin=1 if warped else 0))
    parallel = not (warped or band.transform.b or band.transform.d)
    if parallel and (corner := _shared_corner(grid, rows, cols)):
        return Aligned(band, *corner), []

    coarsening = _coarsening(band, grid, rows, cols)
    reader: Resampled
    if parallel and not classes:
        reader, method = Averaged(band, _block_size(coarsening)), "the mean by area"
    elif coarsening < 1.2:
        reader, method = Probed(band, _block_size(1), 1, classes), "the value at each centre"
    else:
        points = math.ceil(2 * coarsening - SNAP)
        reader = Probed(band, _block_size(points), points, classes)
        method = "the commonest class" if classes else "the mean"
    cells = f"cells of {math.sqrt(abs(band.transform.determinant)):.4g}"
    cells += f" in {crs_name(band.crs)}" if warped else ""
    notes = [f"{band.path.name}: resampled from {cells} to the grid, taking {method}."]
    if warped and lacks_datum_shift(band.crs, grid.crs):
        notes.append(
            f"{band.path.name}: no datum shift is known from its coordinate system to the grid's, "
            "so it may lie some hundred metres off. Set crs to its EPSG code."
        )
    return reader, notes


def extents(header: Header, grid: Grid) -> str:
    """Where the raster and the grid lie, for a message."""
    crs = header.band.crs
    own = spanned(header.extent, crs)
    if not same_crs(crs, grid.crs):
        moved = transform_bounds(header.extent, crs, grid.crs)
        own += f" ({spanned(moved, grid.crs)})" if np.isfinite(moved).all() else ""
    return f"It covers {own}, and the grid {spanned(grid.bounds, grid.crs)}."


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
    """A power of two, so that blocks do not straddle tiles."""
    return 2 ** math.floor(math.log2(np.clip(_BLOCK_SIDE / per_cell, 1, 256)))
