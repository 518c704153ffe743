"""Tables and arrays in memory, which stand for files in an assessment given as a dictionary."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import rasterio
import shapely

from soilrisk.errors import InputError

Kind = Literal["raster", "polygons", "samples"]
KINDS = "a DataFrame, a GeoDataFrame or an xarray DataArray"


@dataclass(frozen=True, eq=False, repr=False)
class Data:
    kind: Kind
    content: Any  # a frame; for a raster, the bytes of a netCDF file
    checksum: str


def with_data_named(settings: Any, found: dict[Path, str], keys: tuple[str, ...] = ()) -> Any:
    """A copy of the settings in which each `data` is `Data`, with a path made of its keys.

    That path is its name in messages and run.json. `found` receives the checksum of each.
    """
    if _is_data(settings):
        settings = {"data": settings}
    if keys == ("samples",) and isinstance(settings, list | tuple):
        return [with_data_named(one, found, (*keys, str(at))) for at, one in enumerate(settings)]
    if not isinstance(settings, Mapping):
        return _plain(settings)
    named = {
        key: value if key == "data" else with_data_named(value, found, (*keys, str(key)))
        for key, value in settings.items()
    }
    if _is_data(named.get("data")):
        path = Path(".".join([*keys, "data"]))
        if "path" in named:
            raise InputError(f"{'.'.join(keys)}: has both data and a path. Give one.")
        named |= {"data": _as_data(named["data"], path), "path": path}
        found[path] = named["data"].checksum
    return named


def _plain(value: Any) -> Any:
    """A value as an assessment file would have it, such as a frame's `crs` or `total_bounds`."""
    if isinstance(value, pyproj.CRS | rasterio.CRS):
        return value.to_wkt()
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def _is_data(value: Any) -> bool:
    # xarray is an extra, so its class is known by name.
    return isinstance(value, pd.DataFrame | gpd.GeoSeries) or type(value).__name__ == "DataArray"


def _as_data(value: Any, path: Path) -> Data:
    if isinstance(value, gpd.GeoSeries):
        value = gpd.GeoDataFrame(geometry=value)
    if not isinstance(value, pd.DataFrame):
        from soilrisk.geo.rasters.netcdf import as_netcdf  # its library is slow to load

        content = as_netcdf(value, path)
        return Data("raster", content, hashlib.sha256(content).hexdigest())
    frame = value.reset_index(drop=not any(value.index.names) or _repeats_a_column(value))
    is_located = isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name is not None
    if not is_located:
        return Data("samples", pd.DataFrame(frame), _checksum(frame, None))
    has_areas = (shapely.get_dimensions(frame.geometry.to_numpy()) == 2).any()
    return Data("polygons" if has_areas else "samples", frame, _checksum(frame.to_wkb(), frame.crs))


def _repeats_a_column(frame: pd.DataFrame) -> bool:
    return any(name in frame.columns for name in frame.index.names)


def _checksum(frame: pd.DataFrame, crs: Any) -> str:
    digest = hashlib.sha256(repr((list(frame.columns), crs and crs.to_wkt())).encode())
    for _, column in frame.items():
        digest.update(repr(np.asarray(column, object).tolist()).encode())
    return digest.hexdigest()
