"""netCDF files, placed by their coordinate variables and masked as the CF conventions say.

GDAL takes the last dimension for x whatever it is, trusts an outdated GeoTransform attribute, and
knows only one marker for missing values.
"""

import math
import mmap
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from affine import Affine
from pyproj import CRS
from pyproj.exceptions import CRSError

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.grid import MAX_SIDE
from soilrisk.geo.rasters.band import (
    MAX_BLOCK_BYTES,
    ROUNDING,
    Box,
    Description,
    choose_band,
    choose_layer,
)
from soilrisk.geo.rasters.labels import Label, marker_tags, numbers_in, tag_labels
from soilrisk.geo.units import METRES

MAX_BANDS = 65_536  # as in GDAL
_AXES = {
    "x": r"(rd|utm)?_?x|r?lon|long|(grid_)?longitude|east(ing)?|projection_x|degrees?_?e(ast)?",
    "y": r"(rd|utm)?_?y|r?lat|(grid_)?latitude|north(ing)?|projection_y|degrees?_?n(orth)?",
}
_AXIS_ENDING = r"[sc]?([ _-]?(coord.*|rd|utm|m))?"
_CRS_KEYS = "crs_wkt", "spatial_ref", "esri_pe_string"
_OTHER_CRS_KEYS = "epsg", "epsg_code", "crs", "proj4", "proj4_params", "proj4string", "proj4text"
_UNEVEN = 0.02  # of a cell: how far a coordinate may lie from its place in an even row
_SMALL_BYTES = 2**20
_LOCK = threading.RLock()  # the netCDF library is not safe on threads

Variable = Any  # netCDF4.Variable


@dataclass(frozen=True)
class NetcdfStorage:
    """One map of a variable, from north to south and from west to east."""

    path: Path
    variable: str
    selection: tuple[int | str, ...]  # for each dimension "x", "y" or an index
    reversed_axes: tuple[str, ...]
    dtype: str  # which differs from the variable's if that is marked as unsigned
    valid: tuple[float, float]
    content: bytes | None  # of a file that exists only in memory

    def read(self, box: Box, dtype: np.dtype) -> Array:
        spans = {"y": (box.top, box.bottom), "x": (box.left, box.right)}
        with _opened(self.path, self.content) as dataset:
            variable = dataset[self.variable]
            variable.set_auto_maskandscale(False)
            for axis in self.reversed_axes:
                size = variable.shape[self.selection.index(axis)]
                spans[axis] = size - spans[axis][1], size - spans[axis][0]
            stored = variable[
                tuple(slice(*spans[at]) if isinstance(at, str) else at for at in self.selection)
            ]
        if self.selection.index("x") < self.selection.index("y"):
            stored = stored.T
        stored = np.flip(stored, tuple(map("yx".index, self.reversed_axes)))
        values = stored.astype(self.dtype, copy=False).astype(dtype, order="C")
        values[(values < self.valid[0]) | (values > self.valid[1])] = np.nan
        return values


def as_netcdf(array: Any, path: Path) -> bytes:
    """An xarray DataArray as a netCDF file in memory, so that the same rules read both."""
    if array.dtype.kind not in "biuf" or array.ndim < 2 or not array.size:
        raise InputError(f"{path}: is no map. Give an array of numbers, with x and y coordinates.")
    name = re.sub(r"\W+", " ", str(array.name or "")).strip()
    lines = {str(key): line for key, line in array.coords.items() if line.dtype.kind in "iuf"}
    name = name if name and name not in (*lines, *array.dims) else "values"
    mapping = {key: array.encoding[key] for key in ["grid_mapping"] if key in array.encoding}
    with _LOCK:
        dataset = netCDF4.Dataset("memory", "w", memory=1, format="NETCDF3_64BIT_DATA")
        for dimension, size in array.sizes.items():
            dataset.createDimension(str(dimension), size)
        for key, line in lines.items():
            if line.ndim < 2:
                _add_variable(dataset, key, line, line.attrs)
        _add_variable(dataset, name, array, mapping | array.attrs)
        return bytes(dataset.close())


def _add_variable(dataset: netCDF4.Dataset, name: str, array: Any, tags: dict[str, Any]) -> None:
    values = array.to_numpy()
    values = values.astype(np.promote_types(values.dtype, "u1" if values.dtype != "f2" else "f4"))
    dimensions, fill = tuple(map(str, array.dims)), tags.get("_FillValue")
    variable = dataset.createVariable(name, values.dtype, dimensions, fill_value=fill)
    variable.set_auto_maskandscale(False)
    variable[...] = values
    for key, value in tags.items():
        if key != "_FillValue" and re.fullmatch(r"\w+", str(key)):
            variable.setncattr(key, value if np.asarray(value).dtype.kind in "iuf" else str(value))


def describe_netcdf(
    path: Path, band: int | str | None, layer: str | None, content: bytes | None = None
) -> Description:
    with _opened(path, content) as dataset:
        maps = _maps(dataset)
        if not maps:
            raise InputError(f"{path}: has no variable with rows and columns. Give a gridded file.")
        name = choose_layer(path, list(maps), layer)
        variable, tags = maps[name], _tags(maps[name])
        if content is None:
            _check_size(path, dataset, variable)
        axes = _find_axes(path, variable)
        index, selection, band_name = _select(path, variable, axes, band)
        mapping = _grid_mapping(variable, axes["x"].name)
        metres = _metres_per_unit(path, axes)
        x, y = (_centres(path, axes[axis]) for axis in "xy")
        across, down = _steps(x, y, mapping)
        west, north = x.min() - across / 2, y.max() + down / 2
        dtype = _dtype(variable)
        scale, offset = float(tags.get("scale_factor", 1)), float(tags.get("add_offset", 0))
        backwards = {"x": x[0] > x[-1], "y": y[0] < y[-1]}
        storage = NetcdfStorage(
            path if content else path.absolute(),
            name,
            selection,
            tuple(axis for axis in backwards if backwards[axis]),
            dtype.name,
            _valid_range(variable, scale, offset),
            content,
        )
        labels = [Label(path, "name", name), Label(path, "name", band_name)]
        labels += tag_labels(path, tags)
        labels += tag_labels(path, _tags(dataset), is_shared=len(maps) > 1)
        return Description(
            storage,
            index,
            dtype.name,
            (len(y), len(x)),
            Affine(across, 0, float(west), 0, -down, float(north)),
            _stated_crs(tags | mapping, metres),
            _markers(variable, scale, offset),
            scale,
            offset,
            in_strips=_is_in_strips(variable, selection.index("x")),
            labels=tuple(labels),
            classes=next((key for key in ("flag_values", "flag_meanings") if key in tags), None),
            metres_per_unit=metres,
            in_degrees=str(_tags(axes["x"]).get("units", "")).lower().startswith("deg"),
        )


@contextmanager
def _opened(path: Path, content: bytes | None) -> Iterator[netCDF4.Dataset]:
    """The library gets the bytes and not the path, which on Windows could have no accent."""
    try:
        memory: Any = content
        if content is None:
            with path.open("rb") as file:
                memory = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        if len(memory) < _SMALL_BYTES and memory[:3] == b"CDF":
            memory = memory[:] + b"\xff" * _SMALL_BYTES  # it reads past the end of a small file
        with _LOCK, netCDF4.Dataset("memory", memory=memory) as dataset:
            yield dataset
    except InputError:
        raise
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"{path}: cannot be read as netCDF ({cause}). Check that it is whole, or save it as a "
            "GeoTIFF."
        ) from None


def _tags(item: Any) -> dict[str, Any]:
    return {key: item.getncattr(key) for key in item.ncattrs()}


def _maps(group: netCDF4.Dataset) -> dict[str, Variable]:
    """The variables that could be maps, by name; those in groups by their path."""
    variables = group.variables.values()
    helpers = {
        name
        for variable in variables
        for key in ("coordinates", "bounds", "climatology")
        for name in str(_tags(variable).get(key, "")).split()
    }
    prefix = "" if group.path == "/" else f"{group.path}/"
    maps = {
        prefix + variable.name: variable
        for variable in variables
        if variable.ndim > 1 and _is_numeric(variable) and variable.name not in helpers
    }
    for child in group.groups.values():
        maps |= _maps(child)
    return maps


def _is_numeric(variable: Variable) -> bool:
    return np.dtype(variable.dtype).kind in "iuf"


def _in_scope(variable: Variable) -> dict[str, Variable]:
    """The variables of its group and of the groups above."""
    found: dict[str, Variable] = {}
    group = variable.group()
    while group is not None:
        found, group = group.variables | found, group.parent
    return found


def _check_size(path: Path, dataset: netCDF4.Dataset, variable: Variable) -> None:
    if max(variable.shape) > MAX_SIDE or not min(variable.shape):
        raise InputError(
            f"{path}: {variable.name} has {' × '.join(map(str, variable.shape))} values, but a "
            f"side must have 1 to {MAX_SIDE:,}. Clip it to the region."
        )
    chunks = variable.chunking()
    if isinstance(chunks, list) and math.prod(chunks) * variable.dtype.itemsize > MAX_BLOCK_BYTES:
        raise InputError(
            f"{path}: {variable.name} has blocks of {math.prod(chunks):,} cells, and the limit is "
            "1 GB a block. Save it with smaller chunks, or as a tiled GeoTIFF."
        )
    claimed = sum(
        math.prod(each.shape) * np.dtype(each.dtype).itemsize for each in dataset.variables.values()
    )
    if dataset.data_model.startswith("NETCDF3") and claimed > path.stat().st_size:
        raise InputError(f"{path}: is shorter than its header says. Copy or export it again.")


def _is_in_strips(variable: Variable, across: int) -> bool:
    chunks = variable.chunking()
    return isinstance(chunks, list) and chunks[across] >= variable.shape[across]


def _find_axes(path: Path, variable: Variable) -> dict[str, Variable]:
    """The variables that hold x and y. A dimension's own variable goes before any other."""
    lines = [
        each
        for each in _in_scope(variable).values()
        if each.ndim == 1 and each.dimensions[0] in variable.dimensions and _is_numeric(each)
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
    tags = _tags(line)
    hints = [line.name, *map(tags.get, ("axis", "standard_name", "units", "long_name"))]
    for hint in (str(hint).lower() for hint in hints if hint is not None):
        for axis, pattern in _AXES.items():
            if re.fullmatch(f"({pattern}){_AXIS_ENDING}", hint):
                return axis
    return None


def _select(
    path: Path, variable: Variable, axes: dict[str, Variable], band: int | str | None
) -> tuple[int, tuple[int | str, ...], str]:
    """Each combination of the other dimensions, such as time and depth, is a band."""
    along = {line.dimensions[0]: axis for axis, line in axes.items()}
    sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
    others = {name: size for name, size in sizes.items() if name not in along}
    if math.prod(others.values()) > MAX_BANDS:
        raise InputError(f"{path}: {variable.name} has over {MAX_BANDS:,} maps. Export one.")
    scope = _in_scope(variable)
    steps = [
        [f"{name}={step}" for step in (scope[name][:] if name in scope else range(size))]
        for name, size in others.items()
    ]
    names = dict(enumerate(map(" ".join, product(*steps)), 1))
    index = choose_band(path, names, band)
    places = np.unravel_index(index - 1, tuple(others.values()))
    chosen: dict[str, int | str] = {**along, **dict(zip(others, map(int, places), strict=True))}
    return index, tuple(chosen[name] for name in variable.dimensions), names[index]


def _centres(path: Path, line: Variable) -> Array:
    """Where the cells' centres lie along an axis. They must be evenly spaced."""
    bounds = _in_scope(line).get(str(_tags(line).get("bounds")))
    stored = np.ma.asarray((line if bounds is None else bounds)[:])
    meant = stored.data.astype(float)
    meant[[0, -1]] = stored.data[[0, -1]].astype(str)  # a float32 5.005 is meant as 5.005
    if str(_tags(line).get("units", "")).lower().startswith("deg") or "lon" in line.name.lower():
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


def _steps(x: Array, y: Array, mapping: dict[str, Any]) -> tuple[float, float]:
    """The width and height of a cell. One row or column alone does not show them."""
    across, down = (float(f"{np.ptp(each) / max(len(each) - 1, 1):.13g}") for each in (x, y))
    if len(stated := str(mapping.get("GeoTransform", "")).split()) == 6:
        return across or abs(float(stated[1])), down or abs(float(stated[5]))
    return across or down, down or across


def _metres_per_unit(path: Path, axes: dict[str, Variable]) -> float | None:
    """None where the coordinates are in degrees, or do not state their unit."""
    units = {str(_tags(line).get("units", "")).strip().lower() for line in axes.values()}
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


def _grid_mapping(variable: Variable, x: str) -> dict[str, Any]:
    """Of several, as in "wgs84: lat lon rd: x y", the one that names `x`."""
    scope, text = _in_scope(variable), str(_tags(variable).get("grid_mapping", "spatial_ref crs"))
    listed = re.findall(r"(\w+):((?:\s+\w+\b(?!:))*)", text)
    names = [name for name, axes in listed if x in axes.split()] or text.replace(":", " ").split()
    return next((_tags(scope[name]) for name in names if name in scope), {})


def _stated_crs(tags: dict[str, Any], metres: float | None) -> str | None:
    if wording := next((tags[key] for key in _CRS_KEYS if tags.get(key)), None):
        return str(wording)
    if "horizontal_datum_name" not in tags:  # CF's own terms then lose the datum shift
        folded = {key.casefold(): value for key, value in tags.items()}
        for key in _OTHER_CRS_KEYS:
            with suppress(CRSError, KeyError):
                # A name is left out: PROJ takes any that resembles it.
                if re.search(r"[:=\[]|^\d+$", wording := str(folded[key])):
                    return CRS(wording).to_wkt()
    # CF gives the false origin in the unit of the coordinates.
    origin = {key: tags[key] * (metres or 1) for key in tags if key.startswith("false_")}
    with suppress(CRSError, KeyError):
        return CRS.from_cf(tags | origin).to_wkt()
    return None


def _dtype(variable: Variable) -> np.dtype:
    dtype = np.dtype(variable.dtype)
    is_unsigned = str(_tags(variable).get("_Unsigned")).lower() == "true" and dtype.kind == "i"
    return np.dtype(f"u{dtype.itemsize}") if is_unsigned else dtype


def _as_stored(given: Any, variable: Variable) -> list[float]:
    """An attribute's numbers as they compare with the variable's values."""
    if isinstance(given, str):  # against the conventions, but common
        given = numbers_in(given)
    numbers, dtype = np.atleast_1d(given).astype(float), _dtype(variable)
    if dtype.kind != variable.dtype.kind:
        numbers = np.where(numbers < 0, numbers + 256.0**dtype.itemsize, numbers)
    return numbers.tolist()


def _markers(variable: Variable, scale: float, offset: float) -> tuple[float, ...]:
    tags, dtype = _tags(variable), variable.dtype
    # Cells that were never written hold a default, but in bytes every value may be meant.
    default: Any = netCDF4.default_fillvals[dtype.str[1:]] if dtype.itemsize > 1 else []
    given = marker_tags({"_FillValue": default} | tags)
    markers = [marker for each in given for marker in _as_stored(each, variable)]
    missing = np.atleast_1d(tags.get("missing_value", []))
    if dtype.kind != "f" and missing.dtype.kind == "f" and scale:  # it may be meant unpacked
        packed = np.round((missing.astype(float) - offset) / scale, 2)
        markers += packed[np.abs(packed) < 256.0**dtype.itemsize].tolist()
    return tuple(markers)


def _valid_range(variable: Variable, scale: float, offset: float) -> tuple[float, float]:
    tags = _tags(variable)
    ends = tags.get("valid_min", -math.inf), tags.get("valid_max", math.inf)
    limits = []
    stated = tags.get("valid_range", ends)
    for given in map(str, numbers_in(stated)) if isinstance(stated, str) else stated:
        (limit,) = _as_stored(given, variable)
        is_unpacked = variable.dtype.kind != "f" and np.asarray(given).dtype.kind == "f"
        if is_unpacked and math.isfinite(limit) and scale > 0:
            limit = float(np.round((limit - offset) / scale, 2))
        limits.append(float(np.clip(limit, -1e38, 1e38)))
    low, high = limits
    return low - ROUNDING * abs(low), high + ROUNDING * abs(high)
