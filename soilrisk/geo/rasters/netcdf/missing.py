"""Which stored values of a variable mean unknown: its markers, and all beyond its valid range."""

import math
from collections.abc import Iterable
from typing import Any

import netCDF4
import numpy as np

from soilrisk.arrays import Array
from soilrisk.geo.labels import marker_tags, numbers_in
from soilrisk.geo.rasters.band import (
    ROUNDING,
)
from soilrisk.geo.rasters.netcdf.files import Variable, tags_of
from soilrisk.notes import Note, counted, warning

Range = tuple[float, float]


def meant_type(variable: Variable) -> np.dtype:
    dtype = np.dtype(variable.dtype)
    is_unsigned = str(tags_of(variable).get("_Unsigned")).lower() == "true" and dtype.kind == "i"
    return np.dtype(f"u{dtype.itemsize}") if is_unsigned else dtype


def _as_stored(given: Any, variable: Variable) -> list[float]:
    """An attribute's numbers as they compare with the variable's values."""
    if isinstance(given, str):  # against the conventions, but common
        given = numbers_in(given)
    numbers, dtype = np.atleast_1d(given).astype(float), meant_type(variable)
    if dtype.kind != variable.dtype.kind:
        numbers = np.where(numbers < 0, numbers + 256.0**dtype.itemsize, numbers)
    return numbers.tolist()


def missing_markers(variable: Variable, scale: float, offset: float) -> tuple[float, ...]:
    tags, dtype = tags_of(variable), variable.dtype
    # Cells that were never written hold a default, but in bytes every value may be meant.
    default: Any = netCDF4.default_fillvals[dtype.str[1:]] if dtype.itemsize > 1 else []
    given = marker_tags({"_FillValue": default} | tags)
    markers = [marker for each in given for marker in _as_stored(each, variable)]
    missing = np.atleast_1d(tags.get("missing_value", []))
    if dtype.kind != "f" and missing.dtype.kind == "f" and scale:  # it may be meant unpacked
        packed = np.round((missing.astype(float) - offset) / scale, 2)
        markers += packed[np.abs(packed) < 256.0**dtype.itemsize].tolist()
    return tuple(markers)


def valid_range(
    variable: Variable, scale: float, offset: float, cells: Iterable[Array]
) -> tuple[Range, list[Note]]:
    """The valid stored values, and a note if that took a guess.

    CF gives the range of packed values packed, and in their type. Floats are mostly meant
    unpacked, but whole ones may be either. Only then are the stored `cells` looked at.
    """
    tags = tags_of(variable)
    ends = tags.get("valid_min", -math.inf), tags.get("valid_max", math.inf)
    stated = tags.get("valid_range", ends)
    packed, unpacked = [], []
    for given in map(str, numbers_in(stated)) if isinstance(stated, str) else stated:
        (limit,) = _as_stored(given, variable)
        packed.append(limit)
        is_float = variable.dtype.kind != "f" and np.asarray(given).dtype.kind == "f"
        if is_float and math.isfinite(limit) and scale > 0:
            limit = float(np.round((float(given) - offset) / scale, 2))
        unpacked.append(limit)
    as_packed, as_unpacked = _widened(*packed), _widened(*unpacked)
    if packed == unpacked or not all(limit.is_integer() for limit in filter(math.isfinite, packed)):
        return as_unpacked, []

    markers, lost = missing_markers(variable, scale, offset), np.zeros(2, int)
    for values in cells:
        known = values[~np.isin(values, markers)]
        lost += [np.sum((known < low) | (known > high)) for low, high in (as_packed, as_unpacked)]
    if not lost.all():  # a range that all cells keep to is the one that was meant
        return (as_unpacked if lost[0] else as_packed), []
    storable = np.iinfo(meant_type(variable))
    fits = all(storable.min <= limit <= storable.max for limit in filter(math.isfinite, unpacked))
    is_packed = lost[0] <= lost[1] and (scale > 1 or not fits)
    low, high = chosen = as_packed if is_packed else as_unpacked
    note = warning(
        "valid_range_unclear",
        "its valid range may be of the packed or the unpacked values. Values from {low} to {high} "
        "were kept, which leaves out {cells}. Give the range in the type of the variable.",
        low=low * scale + offset,
        high=high * scale + offset,
        cells=counted(int(lost[0 if is_packed else 1]), "cell"),
    )
    return chosen, [note]


def _widened(*limits: float) -> Range:
    low, high = np.clip(limits, -1e38, 1e38).tolist()
    return low - ROUNDING * abs(low), high + ROUNDING * abs(high)
