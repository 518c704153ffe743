"""An xarray DataArray, written as the netCDF file that it stands for."""

import re
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.rasters.netcdf.files import LOCK

_RANGE_KEYS = {"valid_range", "valid_min", "valid_max"}
_PACKING_KEYS = "scale_factor", "add_offset", "_Unsigned"
_STORABLE = {"bool": "uint8", "float16": "float32"}  # in place of types that netCDF lacks


def as_netcdf(array: Any, path: Path) -> bytes:
    """An xarray DataArray as a netCDF file in memory, so that the same rules read both."""
    if array.dtype.kind not in "biuf" or array.ndim < 2 or not array.size:
        raise InputError(f"{path}: is no map. Give an array of numbers, with x and y coordinates.")
    name = re.sub(r"\W+", " ", str(array.name or "")).strip()
    lines = {str(key): line for key, line in array.coords.items() if line.dtype.kind in "iuf"}
    name = name if name and name not in (*lines, *array.dims) else "values"
    mapping = {key: array.encoding[key] for key in ["grid_mapping"] if key in array.encoding}
    with LOCK:
        dataset = netCDF4.Dataset("memory", "w", memory=1, format="NETCDF3_64BIT_DATA")
        for dimension, size in array.sizes.items():
            dataset.createDimension(str(dimension), size)
        for key, line in lines.items():
            if line.ndim < 2:
                _add_variable(dataset, key, line.dims, line.to_numpy(), line.attrs)
        values, tags = _as_stored(array)
        _add_variable(dataset, name, array.dims, values, mapping | tags)
        return bytes(dataset.close())


def _as_stored(array: Any) -> tuple[Array, dict[str, Any]]:
    """The values and attributes, which agree again on a valid range.

    xarray unpacks the values, but leaves their range packed. So the values are packed again, and
    if they have since been changed so that they cannot be, their range is dropped.
    """
    values, tags, encoding = array.to_numpy(), dict(array.attrs), array.encoding
    ranges = _RANGE_KEYS & tags.keys()
    if not ranges or values.dtype.kind != "f":
        return values, tags
    if packing := {key: encoding[key] for key in _PACKING_KEYS if key in encoding}:
        if packed := _packed(values, encoding):
            return packed[0], tags | packing | {"_FillValue": packed[1]}
    else:  # computing loses the encoding, but a range in short integers still shows its origin
        types = {key: np.asarray(tags[key]).dtype for key in ranges if "dtype" not in encoding}
        ranges = {key for key, dtype in types.items() if dtype.kind in "iu" and dtype.itemsize < 8}
    return values, {key: value for key, value in tags.items() if key not in ranges}


def _packed(values: Array, encoding: dict[str, Any]) -> tuple[Array, Any] | None:
    """The values as the file had them, and its fill value. None if packing would change them."""
    dtype = np.dtype(encoding.get("dtype", float))
    exact = (values.astype(float) - encoding.get("add_offset", 0)) / encoding.get("scale_factor", 1)
    if dtype.kind == "f":
        return exact.astype(dtype), None
    is_unsigned = str(encoding.get("_Unsigned")).lower() == "true"
    limits, known = np.iinfo(f"u{dtype.itemsize}" if is_unsigned else dtype), np.isfinite(exact)
    whole = np.round(np.where(known, exact, 0)).clip(limits.min, limits.max)
    fill = encoding.get("_FillValue", encoding.get("missing_value"))
    fill = None if fill is None else np.ravel(fill)[:1].astype(dtype)[0]
    is_same = np.allclose(whole[known], exact[known], rtol=1e-6, atol=0.01)
    if not is_same or (fill is None and not known.all()):
        return None
    stored = whole.astype(limits.dtype).view(dtype)
    return (stored if fill is None else np.where(known, stored, fill)), fill


def _add_variable(
    dataset: netCDF4.Dataset, name: str, dims: Any, values: Array, tags: dict[str, Any]
) -> None:
    values = values.astype(_STORABLE.get(values.dtype.name, values.dtype.name))
    dimensions, fill = tuple(map(str, dims)), tags.get("_FillValue")
    variable = dataset.createVariable(name, values.dtype, dimensions, fill_value=fill)
    variable.set_auto_maskandscale(False)
    variable[...] = values
    for key, value in tags.items():
        if key != "_FillValue" and re.fullmatch(r"\w+", str(key)):
            variable.setncattr(key, value if np.asarray(value).dtype.kind in "iuf" else str(value))
