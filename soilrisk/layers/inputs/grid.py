"""The [grid] section, and the grid that follows from it and from the inputs."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import PositiveFloat, model_validator
from pyproj import CRS

from soilrisk.errors import InputError
from soilrisk.geo.crs import (
    crs_name,
    parse_crs,
    placed_geotiff,
    same_crs,
    spanned,
    transform_bounds,
    unit_metres,
    worst_area_scale,
)
from soilrisk.geo.grid import MAX_SIDE, Bounds, Grid
from soilrisk.geo.polygons import Polygons
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.rasters import raster_grid
from soilrisk.layers.inputs.opening import polygons_of
from soilrisk.layers.inputs.specs import NamedPolygonSpec, PolygonSpec, RasterSpec, TableSpec
from soilrisk.layers.inputs.tables import TableCache
from soilrisk.schema import Schema

MAX_CELLS = 10_000_000_000
MIN_CELL_METRES = 0.1
MAX_CELL_METRES = 1_000_000
MAX_AREA_ERROR = 0.02
_FARTHEST = 1e9  # no coordinate system has larger coordinates

Located = tuple[RasterSpec | PolygonSpec | TableSpec, Quantity | None]  # a soil map has none


class GridSection(Schema):
    crs: str | int | None = None
    cell_size: PositiveFloat | None = None
    bounds: Bounds | None = None
    region: PolygonSpec | None = None
    regions: NamedPolygonSpec | None = None  # each name gets a run and a folder of its own
    zones: NamedPolygonSpec | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.region and self.regions:
            raise ValueError("give region or regions, not both.")
        if self.bounds and not (
            self.bounds[0] < self.bounds[2] and self.bounds[1] < self.bounds[3]
        ):
            raise ValueError("give bounds in the order west, south, east, north.")
        return self


def make_grid(
    section: GridSection, located: Sequence[Located], tables: TableCache, origin: str
) -> tuple[Grid, Polygons | None]:
    """The grid and the region. `located` are the inputs that are files, contaminants first."""
    first_raster = next((spec for spec, _ in located if isinstance(spec, RasterSpec)), None)
    template = _grid_of(first_raster) if first_raster else None
    crs = _crs(section, template, origin)
    region = polygons_of(section.region, crs) if section.region else None
    if template and section.cell_size is None and same_crs(crs, template.crs):
        lattice = template
    elif section.cell_size is None:
        raise InputError(
            f"{origin}: no raster in {crs_name(crs)} sets the size of the cells. "
            "Add cell_size under [grid]."
        )
    else:
        lattice = Grid(crs, 0, 0, section.cell_size, section.cell_size, 0, 0)
    if section.bounds:
        west, _, _, north = bounds = section.bounds
        lattice = replace(lattice, west=west, north=north)
    else:
        bounds = region.bounds if region else _extent(located, crs, tables, origin)
    _check_size(bounds, lattice, origin)
    grid = _cells_around(bounds, lattice)
    _check_areas(grid, origin)
    placed_geotiff(grid)  # refuses now what could not be written later
    region = region.turned_onto(grid.bounds) if region else None
    if region and not _overlap(region.bounds, grid.bounds):
        raise InputError(
            f"{origin}: the region spans {spanned(region.bounds)}, outside the bounds "
            f"{spanned(grid.bounds)}. Correct the bounds, or leave them out."
        )
    return grid, region


def _grid_of(spec: RasterSpec) -> Grid:
    return raster_grid(spec.path, crs=spec.crs, layer=spec.layer, data=spec.content)


def _crs(section: GridSection, template: Grid | None, origin: str) -> CRS:
    if section.crs is not None:
        return parse_crs(section.crs, f"{origin}: grid.crs")
    if template is None:
        raise InputError(
            f"{origin}: no input is a raster, so the grid must be given. Add, for example:\n"
            '[grid]\ncrs = "EPSG:28992"\ncell_size = 25'
        )
    return template.crs


def _extent(located: Sequence[Located], crs: CRS, tables: TableCache, origin: str) -> Bounds:
    """The first input's extent; where that is samples, the extent of all that its table gives."""
    if not located:
        raise InputError(
            f"{origin}: every input is a number, so there is no area to map. "
            "Add bounds or a region under [grid], or use `soilrisk point`."
        )
    first = located[0][0]
    if isinstance(first, RasterSpec):
        grid = _grid_of(first)
        return (
            grid.bounds if same_crs(grid.crs, crs) else transform_bounds(grid.bounds, grid.crs, crs)
        )
    if isinstance(first, PolygonSpec):
        return polygons_of(first, crs).bounds
    sampled = [
        tables.samples(spec, quantity, crs)
        for spec, quantity in located
        if quantity and isinstance(spec, TableSpec) and spec.path == first.path
    ]
    x, y = np.hstack([(samples.x, samples.y) for samples in sampled])
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def _cells_around(bounds: Bounds, lattice: Grid) -> Grid:
    """The cells of `lattice`, continued in every direction, that cover `bounds`."""
    west, south, east, north = bounds
    width, height = lattice.cell_width, lattice.cell_height
    # Rounding keeps a bound that lies on a cell's edge from asking for one more cell.
    left = math.floor(round((west - lattice.west) / width, 6))
    right = math.ceil(round((east - lattice.west) / width, 6))
    top = math.floor(round((lattice.north - north) / height, 6))
    bottom = math.ceil(round((lattice.north - south) / height, 6))
    return replace(
        lattice,
        west=lattice.west + left * width,
        north=lattice.north - top * height,
        width=max(right - left, 1),
        height=max(bottom - top, 1),
    )


def _check_size(bounds: Bounds, lattice: Grid, origin: str) -> None:
    """This comes before the cells are counted, for their number may overflow."""
    crs, axis = lattice.crs, lattice.crs.axis_info[0]
    unit = f"the unit of {crs_name(crs)}, the {axis.unit_name}"
    cure = f"cell_size and bounds are in {unit}: check them."
    west, south, east, north = bounds
    width, height = (east - west) / lattice.cell_width, (north - south) / lattice.cell_height
    metres = lattice.cell_height * unit_metres(crs)
    if not (width * height <= MAX_CELLS and max(width, height) <= MAX_SIDE):
        raise InputError(
            f"{origin}: the grid would have {width:,.10g} × {height:,.10g} cells, and the limit "
            f"is {MAX_CELLS:,}, or {MAX_SIDE:,} along a side. {cure}"
        )
    if crs.is_geographic and max(abs(south), abs(north)) > 90.5:
        raise InputError(f"{origin}: the grid would reach past the poles. {cure}")
    if crs.is_geographic and lattice.cell_height > 2:
        raise InputError(f"{origin}: cells would be {lattice.cell_height:g} degrees high. {cure}")
    if not MIN_CELL_METRES <= metres <= MAX_CELL_METRES:
        limit = MIN_CELL_METRES if metres < MIN_CELL_METRES else MAX_CELL_METRES
        raise InputError(
            f"{origin}: cells would be {metres:g} m, and the limit is {limit:,} m. {cure}"
        )
    if max(map(abs, bounds)) > _FARTHEST:
        raise InputError(
            f"{origin}: the grid would lie off the Earth, at {spanned(bounds)}. {cure}"
        )


def _check_areas(grid: Grid, origin: str) -> None:
    """Hectares and distances are taken from the map, which Web Mercator, for one, inflates."""
    if grid.crs.is_projected and abs((scale := worst_area_scale(grid)) - 1) > MAX_AREA_ERROR:
        raise InputError(
            f"{origin}: on this grid {crs_name(grid.crs)} shows areas {scale:.3g} times their true "
            "size. Under [grid], give the crs of the country's own maps or one of equal areas, "
            "and a cell_size; the inputs are warped to it."
        )


def _overlap(a: Bounds, b: Bounds) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]
