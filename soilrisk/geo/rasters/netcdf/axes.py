"""Where a variable's cells lie, by its coordinate variables."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.rasters.netcdf.files import Variable, in_scope, is_numeric, tags_of
from soilrisk.geo.units import METRES

_AXES = {
    "x": r"(rd|utm)?_?x|r?lon|long|(grid_)?longitude|east(ing)?|projection_x|degrees?_?e(ast)?",
    "y": r"(rd|utm)?_?y|r?lat|(grid_)?latitude|north(ing)?|projection_y|degrees?_?n(orth)?",
}
_AXIS_ENDING = r"[sc]?([ _-]?(coord.*|rd|utm|m))?"
_UNEVEN = 0.02  # of a cell: how far a coordinate may lie from its place in an even row


def find_axes(path: Path, variable: Variable) -> dict[str, Variable]:
    """The variables that hold x and y. A dimension's own variable goes before any other."""
    lines = [
        each
        for each in in_scope(variable).values()
        if each.ndim == 1 and each.dimensions[0] in variable.dimensions and is_numeric(each)
    ]
    lines.sort(key=lambda each: each.name in each.dimensions)
    axes = {axis: each for each in lines if (axis := _axis_of(each))}
    if len({each.dimensions for each in axes.values()}) < 2:
        raise InputError(
            f"{path}: has no position, for {variable.name} runs along "
            f"{', '.join(variable.dimensions)}, and no two of these have x and y coordinates. "
            'Give those the attribute axis = "X" and "Y", or save it as a GeoTIFF in a GIS.'
        )
    return axes


def _axis_of(line: Variable) -> str | None:
    tags = tags_of(line)
    hints = [line.name, *map(tags.get, ("axis", "standard_name", "units", "long_name"))]
    for hint in (str(hint).lower() for hint in hints if hint is not None):
        for axis, pattern in _AXES.items():
            if re.fullmatch(f"({pattern}){_AXIS_ENDING}", hint):
                return axis
    return None


def cell_centres(path: Path, line: Variable) -> Array:
    """Where the cells' centres lie along an axis. They must be evenly spaced."""
    bounds = in_scope(line).get(str(tags_of(line).get("bounds")))
    stored = np.ma.asarray((line if bounds is None else bounds)[:])
    meant = stored.data.astype(float)
    meant[[0, -1]] = stored.data[[0, -1]].astype(str)  # a float32 5.005 is meant as 5.005
    if str(tags_of(line).get("units", "")).lower().startswith("deg") or "lon" in line.name.lower():
        meant = _unwrapped(meant)
    centres = meant.reshape(len(line), -1).mean(axis=1)
    even = np.linspace(centres[0], centres[-1], len(centres))
    step = np.ptp(centres) / max(len(centres) - 1, 1)
    rounding = 2 * np.spacing(np.abs(stored.data).max()) if stored.dtype.kind == "f" else 0
    is_even = np.abs(centres - even).max() <= min(max(_UNEVEN * step, rounding), step / 4)
    if np.ma.is_masked(stored) or not is_even:
        raise InputError(
            f"{path}: its coordinates in {line.name} are not evenly spaced. Resample it to a "
            "regular grid, as with gdalwarp -geoloc or cdo remapbil."
        )
    return centres


def _unwrapped(degrees: Array) -> Array:
    """Longitudes without the jump at 180° or 360°."""
    if np.ptp(degrees) > 360:  # GDAL calls metres degrees too, in a file without a CRS
        return degrees
    return np.unwrap(degrees.ravel(), period=360).reshape(degrees.shape)


def cell_size(x: Array, y: Array, mapping: dict[str, Any]) -> tuple[float, float]:
    """The width and height of a cell. One row or column alone does not show them."""
    across, down = (float(f"{np.ptp(each) / max(len(each) - 1, 1):.13g}") for each in (x, y))
    if len(stated := str(mapping.get("GeoTransform", "")).split()) == 6:
        return across or abs(float(stated[1])), down or abs(float(stated[5]))
    return across or down, down or across


def metres_per_unit(path: Path, axes: dict[str, Variable]) -> float | None:
    """None where the coordinates are in degrees, or do not state their unit."""
    units = {str(tags_of(line).get("units", "")).strip().lower() for line in axes.values()}
    found = {
        METRES.get(unit, math.nan)
        for unit in units
        if not re.fullmatch(r"|1|-|unknown|deg.*", unit)
    }
    if len(found) > 1 or any(map(math.isnan, found)):
        raise InputError(
            f"{path}: its coordinates are in {' and '.join(sorted(units))}. Give both in m, km, "
            "feet or degrees."
        )
    return next(iter(found), None)
