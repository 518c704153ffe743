"""Valid polygons with their attributes."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS
from shapely.affinity import translate

from soilrisk.arrays import Array
from soilrisk.errors import InputError, suggest
from soilrisk.geo.crs import full_turn
from soilrisk.geo.grid import Bounds, Grid, Tile
from soilrisk.geo.polygons.outlines import Outlines, mask
from soilrisk.geo.tables.describing import describe_units
from soilrisk.geo.tables.numbers import Notation
from soilrisk.geo.tables.table import Table
from soilrisk.notes import Note


@dataclass(frozen=True, eq=False)
class Polygons:
    """There is at least one polygon. Several threads may use them at once."""

    path: Path
    geometries: Array  # of shapely polygons and multipolygons, in `crs`
    crs: CRS
    columns: Mapping[str, Array]
    ids: Array  # each feature's number in the file
    file_crs: CRS
    file_bounds: Bounds  # in `file_crs`
    files: tuple[Path, ...]
    notes: tuple[Note, ...]
    layer: str = ""  # its name in the file

    def __len__(self) -> int:
        return len(self.geometries)

    @property
    def bounds(self) -> Bounds:
        return bounds_of(self.geometries)

    def column(self, name: str) -> str:
        """The column of this name, in whatever letter case the file has it."""
        return find_column(name, self.columns, self.path)

    def text(self, column: str) -> list[str]:
        """A column's value for each polygon; empty where it has none."""
        return as_text(self.columns[self.column(column)])

    def turned_onto(self, bounds: Bounds) -> "Polygons":
        """The polygons at the longitudes of `bounds`, whether those run to 180° or to 360°."""
        if not self.crs.is_geographic:
            return self
        frame, turn, geometries = shapely.box(*bounds), full_turn(self.crs), self.geometries.copy()
        west, _, east, _ = shapely.bounds(geometries).T
        for row in np.flatnonzero((west + turn < bounds[2]) | (east - turn > bounds[0])):
            parts = [
                translate(part, shift)
                for part in shapely.get_parts(geometries[row])
                for shift in (-turn, 0, turn)
            ]
            if on_grid := [part for part in parts if part.intersects(frame)]:
                geometries[row] = shapely.union_all(on_grid)
        return replace(self, geometries=geometries)

    def covers(self, tile: Tile) -> Array:
        """Whether each cell's centre lies in a polygon."""
        return mask(tile, self._outlines.spans(tile))

    def touches(self, tile: Tile) -> Array:
        """Whether any of each cell's area lies in a polygon."""
        return mask(tile, self._outlines.spans(tile), self._outlines.crossed(tile))

    def hectares(self, grid: Grid) -> Array:
        """The area of each polygon that lies on the grid."""
        inside = clipped(self.geometries, shapely.box(*grid.bounds))
        middle = np.nan_to_num(shapely.bounds(inside)[:, 1::2].mean(axis=1), nan=grid.north)
        row = np.clip((grid.north - middle) / grid.cell_height, 0, grid.height - 1).astype(int)
        cells = shapely.area(inside) / (grid.cell_width * grid.cell_height)
        return cells * grid.whole.cell_hectares()[row]

    def table(self) -> Table:
        """The attributes, to be read as any table is."""
        if not self.columns:
            return Table(self.path, [], self.ids.tolist(), Notation(), [])
        table = Table.of(self.path, self.columns, lines=self.ids.tolist())
        return replace(table, description=describe_units(table))

    @cached_property
    def _outlines(self) -> Outlines:
        return Outlines.of(self.geometries)


def bounds_of(geometries: Array) -> Bounds:
    west, south, east, north = shapely.total_bounds(geometries).tolist()
    return west, south, east, north


def clipped(geometries: Array, frame: shapely.Geometry) -> Array:
    """The part of each polygon that lies in `frame`; possibly empty."""
    frame = copy.copy(frame)  # once prepared, it is not safe on threads
    shapely.prepare(frame)
    inside = np.where(shapely.intersects(frame, geometries), geometries, shapely.Polygon())
    for row in np.flatnonzero(~shapely.is_empty(inside) & ~shapely.covers(frame, inside)):
        inside[row] = only_areas(shapely.intersection(inside[row], frame))
    return inside


def only_areas(geometry: shapely.Geometry) -> shapely.Geometry:
    """The geometry without the stray lines and points that an intersection or a repair leaves."""
    if isinstance(geometry, shapely.Polygon | shapely.MultiPolygon):
        return geometry
    parts = shapely.get_parts(shapely.get_parts(geometry))
    areas = [part for part in parts if isinstance(part, shapely.Polygon)]
    return shapely.MultiPolygon(areas)


def find_column(name: str, columns: Mapping[str, Array], path: Path) -> str:
    for column in (name, *columns):
        if column in columns and column.casefold() == name.casefold():
            return column
    cure = suggest(name, columns) if columns else "It has no columns at all."
    raise InputError(f"{path}: no column {name!r}. {cure}")


def as_text(values: Array) -> list[str]:
    """A column's values as text, which is empty where a value is missing.

    >>> as_text(np.array([2.0, 0.5, np.nan])), as_text(np.array([" Hn21 ", None]))
    (['2', '0.5', ''], ['Hn21', ''])
    """
    if values.dtype.kind == "f":
        return ["" if text == "nan" else text.removesuffix(".0") for text in map(str, values)]
    return ["" if value is None else str(value).strip() for value in values]
