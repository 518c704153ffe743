"""Named zones, and how much of each cell they cover."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from exactextract import exact_extract
from exactextract.feature import JSONFeature, JSONFeatureSource
from exactextract.raster import NumPyRasterSource
from pyproj import CRS

from soilrisk.arrays import Array, Values
from soilrisk.errors import InputError
from soilrisk.geo.grid import Grid, Tile
from soilrisk.geo.polygons.outlines import in_cells
from soilrisk.geo.polygons.shapes import Polygons, only_areas
from soilrisk.notes import Note, warning

MAX_ZONES = 20_000  # the Netherlands has fewer neighbourhoods
UNNAMED = "(no name)"


@dataclass(frozen=True, eq=False)
class Zones:
    """Areas to report on, in the order of their names. They may overlap."""

    names: tuple[str, ...]
    geometries: Array
    crs: CRS
    files: tuple[Path, ...]
    notes: tuple[Note, ...]

    @classmethod
    def of(cls, polygons: Polygons, name_column: str) -> "Zones":
        """Polygons of one name are one zone."""
        rows = defaultdict(list)
        for row, name in enumerate(polygons.text(name_column)):
            rows[name or UNNAMED].append(row)
        if len(rows) > MAX_ZONES:
            raise InputError(
                f"{polygons.path}: {name_column!r} names {len(rows):,} zones, and the limit is "
                f"{MAX_ZONES:,}. Name a coarser column, or choose zones with where."
            )
        names = tuple(sorted(rows, key=_reading_order))
        geometries = np.array([merged(polygons.geometries[rows[name]]) for name in names])
        notes = polygons.notes
        if UNNAMED in rows:
            note = warning(
                "unnamed_zone",
                "{count} polygon(s) without a name form zone {zone}.",
                count=len(rows[UNNAMED]),
                zone=UNNAMED,
            )
            notes += (note.at(polygons.path),)
        return cls(names, geometries, polygons.crs, polygons.files, notes)


def _reading_order(name: str) -> tuple[str, str]:
    """Numbers sort by size, and other names by the alphabet."""
    return name.zfill(20) if name.isdecimal() else name.casefold(), name


def merged(geometries: Array) -> shapely.Geometry:
    return geometries[0] if len(geometries) == 1 else shapely.union_all(geometries)


class Piece(NamedTuple):
    """The part of a shape on one tile."""

    shape: int
    cells: Array | slice  # in the flattened tile
    hectares: Values  # of each of these cells, within the shape; one number if all are alike


class Coverage:
    """The area that shapes cover of each cell. Several threads may use it at once."""

    def __init__(self, shapes: Sequence[shapely.Geometry], grid: Grid) -> None:
        # In cells, with y upwards, so that no result depends on the size of the coordinates.
        scaled = shapely.transform(shapes, lambda points: in_cells(points, grid) * (1, -1))
        broken = ~shapely.is_valid(scaled)  # rounding can pinch a sliver
        scaled[broken] = shapely.make_valid(scaled[broken], method="structure")
        self._shapes = scaled
        self._index = shapely.STRtree(scaled)

    def near(self, tile: Tile) -> list[int]:
        """The shapes that may have a piece on this tile."""
        return sorted(self._index.query(_frame(tile)).tolist())

    def pieces(self, tile: Tile) -> Iterator[Piece]:
        frame = _frame(tile)
        by_row = tile.cell_hectares()
        whole = float(by_row[0]) if np.ptp(by_row) == 0 else np.repeat(by_row, tile.width)
        for shape in self.near(tile):
            inside = only_areas(shapely.intersection(self._shapes[shape], frame))
            if inside.area == frame.area:
                yield Piece(shape, slice(None), whole)
            elif inside.area:
                cells, fractions = _fractions(inside, tile)
                yield Piece(shape, cells, by_row[cells // tile.width] * fractions)


def _frame(tile: Tile) -> shapely.Polygon:
    return shapely.box(tile.col, -tile.row - tile.height, tile.col + tile.width, -tile.row)


class _Feature(JSONFeature):
    """Hands exactextract the geometry as it is, without a detour through GeoJSON."""

    def __init__(self, wkb: bytes) -> None:
        super().__init__()
        self.wkb = wkb

    def geometry(self) -> bytes:
        return self.wkb


class _Features(JSONFeatureSource):
    def __iter__(self) -> Iterator[_Feature]:
        return iter(self.src)


def _fractions(shape: shapely.Geometry, tile: Tile) -> tuple[Array, Array]:
    raster = NumPyRasterSource(np.zeros(tile.shape, np.int8), *_frame(tile).bounds)
    (found,) = exact_extract(raster, _Features([_Feature(shape.wkb)]), ["cell_id", "coverage"])
    cells, fractions = found["properties"]["cell_id"], found["properties"]["coverage"]
    return np.asarray(cells, np.intp), np.asarray(fractions)
