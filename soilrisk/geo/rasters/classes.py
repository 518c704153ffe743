"""A raster of classes with a look-up table, as a source."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import MOST_NAMES_LISTED, InputError, NothingOnGrid
from soilrisk.geo.crs import crs_name
from soilrisk.geo.grid import Grid, Tile
from soilrisk.geo.rasters.header import read_header
from soilrisk.geo.rasters.placement import Aligned, Resampled, extents, place
from soilrisk.geo.source import About
from soilrisk.notes import phrase, warning
from soilrisk.text import Text, joined, numerals, verbatim

MAX_CLASSES = 100_000
_AREA = verbatim("{name} ({area} ha)")


@dataclass(frozen=True)
class ClassRaster:
    stored: Aligned | Resampled
    codes: Array  # ascending
    values: Array  # of each code
    about: About

    def read(self, tile: Tile) -> Array:
        codes = self.stored.read(tile)
        index = np.searchsorted(self.codes, codes).clip(max=len(self.codes) - 1)
        return np.where(self.codes[index] == codes, self.values[index], np.float32("nan"))


def open_class_raster(
    path: str | Path,
    lookup: Mapping[str, float],
    grid: Grid,
    *,
    band: int | str | None = None,
    layer: str | None = None,
    crs: object = None,
    nodata: float | None = None,
    data: bytes | None = None,
) -> ClassRaster:
    """Each cell's value in `lookup`, which is in the models' unit. Other classes are unknown."""
    path = Path(path)
    header = read_header(path, band, layer, crs, nodata, data)
    stored, notes = place(header, grid, classes=True)
    hectares = _hectares_by_class(path, stored, grid)
    if not hectares:
        raise NothingOnGrid(
            f"{path}: has no classes within the grid. {extents(header, grid)} Check its crs and "
            "nodata, and the grid's bounds."
        )
    by_code = _by_code(path, lookup, stored.band.float_type)
    codes = sorted(hectares.keys() & by_code.keys())
    unknown = {
        f"{code:.10g}": round(hectares[code], 4) for code in hectares.keys() - by_code.keys()
    }
    if not codes:
        raise NothingOnGrid(
            f"{path}: none of its classes is in the look-up table. Add them: {_listed(unknown)}."
        )
    if unknown:
        note = warning(
            "unknown_classes",
            "classes without a value in the look-up table are unknown: {classes}.",
            classes=_listed(unknown),
        )
        notes.append(note.at(path.name))
    values = np.array([by_code[code] for code in codes], np.float32)
    about = About(
        "class raster",
        (float(values.min()), float(values.max())),
        header.files,
        crs_name(header.band.crs),
        header.extent,
        notes=(*header.notes, *notes),
        details={"band": header.band.index, "unknown_classes_ha": unknown},
    )
    return ClassRaster(stored, np.array(codes), values, about)


def _by_code(path: Path, lookup: Mapping[str, float], float_type: np.dtype) -> dict[float, float]:
    """The table by number, for "7", "07" and "7.0" are one class."""
    by_code: dict[float, float] = {}
    for name, value in lookup.items():
        try:
            code = float(float_type.type(name))
        except ValueError:
            continue  # a raster holds only numbers
        if not math.isnan(value) and by_code.setdefault(code, value) != value:
            raise InputError(
                f"{path}: its look-up table has two values for class {name}. Keep one."
            )
    return by_code


def _hectares_by_class(path: Path, stored: Aligned | Resampled, grid: Grid) -> dict[float, float]:
    hectares: dict[float, float] = defaultdict(float)
    for tile in grid.tiles(512):
        codes = stored.read(tile)
        known = ~np.isnan(codes)
        present = np.unique(codes[known])
        areas = np.broadcast_to(tile.cell_hectares()[:, None], tile.shape)[known]
        totals = np.bincount(np.searchsorted(present, codes[known]), areas)
        for code, area in zip(present.tolist(), totals.tolist(), strict=True):
            hectares[code] += area
        if len(hectares) > MAX_CLASSES:
            raise InputError(
                f"{path}: has over {MAX_CLASSES:,} different values, so these are no classes. "
                "Use it without a look-up table."
            )
    return hectares


def _listed(hectares: Mapping[str, float]) -> Text:
    """The classes with their areas, for a message. The largest come first."""
    names = sorted(hectares, key=lambda name: -hectares[name])
    areas = (
        _AREA.format(name=name, area=numerals(f"{hectares[name]:,.2f}"))
        for name in names[:MOST_NAMES_LISTED]
    )
    shown, rest = joined(areas, ", "), len(names) - MOST_NAMES_LISTED
    return phrase("{some} and {count} more", some=shown, count=rest) if rest > 0 else shown
