"""What a raster file says of itself, and what the user says in its place."""

import math
from dataclasses import dataclass
from pathlib import Path

from soilrisk.geo.grid import Bounds, Grid
from soilrisk.geo.labels import (
    Label,
)
from soilrisk.geo.rasters.band import (
    Band,
    Box,
    Description,
)
from soilrisk.geo.rasters.description import describe
from soilrisk.geo.rasters.formats import (
    local_files,
)
from soilrisk.geo.rasters.mosaic import with_parts
from soilrisk.geo.rasters.position import position
from soilrisk.notes import Note


@dataclass(frozen=True)
class Header:
    band: Band
    extent: Bounds
    files: tuple[Path, ...]
    stated: Description
    parts: list[tuple[Label, ...]]  # the labels of each file behind a mosaic
    notes: tuple[Note, ...]


def read_header(
    path: Path,
    band: int | str | None,
    layer: str | None,
    crs: object,
    nodata: float | None,
    data: bytes | None = None,
) -> Header:
    """`data` is a netCDF file in memory, which `path` then only names."""
    files = (path,) if data else local_files(path)
    stated = describe(path, band, layer, data)
    stated, parts = (stated, []) if data else with_parts(path, stated, nodata)
    chosen_crs, transform, extent, notes = position(path, stated, crs)
    markers = (*stated.nodata, nodata)
    chosen = Band(
        path if data else path.absolute(),
        stated.storage,
        stated.index,
        stated.dtype,
        chosen_crs,
        tuple(transform)[:6],
        (extent[0] + extent[2]) / 2,
        Box(0, stated.shape[0], 0, stated.shape[1]),
        tuple(float(each) for each in markers if each is not None and not math.isnan(each)),
        stated.in_strips,
    )
    return Header(chosen, extent, files, stated, parts, (*stated.notes, *notes))


def raster_grid(
    path: str | Path, *, crs: object = None, layer: str | None = None, data: bytes | None = None
) -> Grid:
    """The raster's own grid; for a rotated one, the north-up grid that covers it."""
    path = Path(path)
    if not data:
        local_files(path)
    stated = describe(path, 1, layer, data)
    chosen_crs, transform, extent, _ = position(path, stated, crs)
    if transform.b or transform.d:
        cell_size = float(f"{math.sqrt(abs(transform.determinant)):.12g}")
        return Grid.covering(extent, cell_size, chosen_crs)
    (west, _, _, north), (height, width) = extent, stated.shape
    return Grid(chosen_crs, west, north, abs(transform.a), abs(transform.e), width, height)


def states_crs(path: Path) -> bool:
    """Whether the raster says which coordinate system it is in."""
    local_files(path)
    return describe(path, 1, None).crs is not None
