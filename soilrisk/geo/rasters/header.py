"""What a raster file says of itself, and what the user says in its place."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pyproj import CRS
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.io import DatasetReader

from soilrisk.errors import InputError, suggest
from soilrisk.geo.crs import crs_name, parse_crs, same_crs
from soilrisk.geo.grid import Bounds, Grid
from soilrisk.geo.rasters.band import Band, Box
from soilrisk.geo.rasters.formats import inspected, local_files


@dataclass(frozen=True)
class Header:
    band: Band
    extent: Bounds
    files: tuple[Path, ...]
    scale: float
    offset: float
    unit: str | None
    notes: tuple[str, ...]


def read_header(
    path: Path, band: int | str | None, layer: str | None, crs: object, nodata: float | None
) -> Header:
    files = local_files(path)
    variable = _choose_variable(path, layer)
    with inspected(path, variable) as dataset:
        index = _choose_band(path, dataset, band)
        at = index - 1
        if "complex" in dataset.dtypes[at]:
            raise InputError(f"{path}: holds complex numbers. Give a raster of real values.")
        chosen_crs, notes = _choose_crs(path, dataset, crs)
        extent = _extent(path, dataset, chosen_crs)
        markers = (dataset.nodatavals[at], nodata)
        is_plain_tiff = dataset.driver == "GTiff" and dataset.compression is None
        chosen = Band(
            path.absolute(),
            variable,
            index,
            dataset.dtypes[at],
            chosen_crs,
            tuple(dataset.transform)[:6],
            Box(0, dataset.height, 0, dataset.width),
            tuple(float(each) for each in markers if each is not None and not math.isnan(each)),
            has_mask=not {MaskFlags.all_valid, MaskFlags.nodata} & {*dataset.mask_flag_enums[at]},
            in_strips=dataset.block_shapes[at][1] == dataset.width and not is_plain_tiff,
        )
        scale, offset, unit = dataset.scales[at], dataset.offsets[at], dataset.units[at]
    return Header(chosen, extent, files, scale, offset, unit or None, notes)


def raster_grid(path: str | Path, *, crs: object = None, layer: str | None = None) -> Grid:
    """The raster's own grid; for a rotated one, the north-up grid that covers it."""
    path = Path(path)
    header = read_header(path, 1, layer, crs, None)
    transform, (height, width) = header.band.transform, header.band.box.shape
    if transform.b or transform.d:
        cell_size = float(f"{math.sqrt(abs(transform.determinant)):.12g}")
        return Grid.covering(header.extent, cell_size, header.band.crs)
    west, _, _, north = header.extent
    return Grid(header.band.crs, west, north, abs(transform.a), abs(transform.e), width, height)


def _choose_variable(path: Path, layer: str | None) -> str | None:
    with inspected(path) as dataset:
        if dataset.driver != "netCDF":
            if layer is not None:
                raise InputError(f"{path}: has no layers. Remove layer, or choose a band instead.")
            return None
        if dataset.count:
            names = [dataset.tags(1)["NETCDF_VARNAME"]]
        else:
            listed = dataset.tags(ns="SUBDATASETS")
            names = [name.rpartition(":")[2] for key, name in listed.items() if "_NAME" in key]
    if layer is None and len(names) != 1:
        raise InputError(f'{path}: holds {", ".join(names)}. Choose one with layer = "…".')
    if layer is not None and layer not in names:
        raise InputError(f"{path}: has no layer {layer!r}. {suggest(layer, names)}")
    return layer


def _choose_band(path: Path, dataset: DatasetReader, band: int | str | None) -> int:
    names = dict(zip(dataset.indexes, dataset.descriptions, strict=True))
    if band is None:
        kinds = zip(dataset.indexes, dataset.colorinterp, strict=True)
        matches = [index for index, kind in kinds if kind != ColorInterp.alpha]
    else:
        matches = [index for index, name in names.items() if band in (index, name)]
    if len(matches) == 1:
        return matches[0]
    listed = [f"{index} ({name})" if name else str(index) for index, name in names.items()]
    cause = f"has {len(names)} bands" if band is None else f"has no single band {band!r}"
    choices = ", ".join(listed[:20]) + (" …" if len(listed) > 20 else "")
    raise InputError(f"{path}: {cause}. Set band to one of {choices}.")


def _choose_crs(path: Path, dataset: DatasetReader, given: object) -> tuple[CRS, tuple[str, ...]]:
    if given is None and not dataset.crs:
        raise InputError(
            f"{path}: does not say which coordinate system it is in. Add crs, as in "
            'crs = "EPSG:28992" for RD New.'
        )
    stated = dataset.crs.to_wkt(version="WKT2_2019") if dataset.crs else None
    chosen = parse_crs(stated if given is None else given, str(path))
    if given is None or stated is None or same_crs(chosen, CRS(stated)):
        return chosen, ()
    note = f"{path.name}: read as {crs_name(chosen)}, though it says {crs_name(CRS(stated))}."
    return chosen, (note,)


def _extent(path: Path, dataset: DatasetReader, crs: CRS) -> Bounds:
    transform = dataset.transform
    if transform.is_identity or transform.is_degenerate or not np.isfinite(transform[:6]).all():
        raise InputError(f"{path}: has no position and cell size. Georeference it in a GIS.")
    cols, rows = np.meshgrid([0, dataset.width], [0, dataset.height])
    x = transform.a * cols + transform.b * rows + transform.c
    y = transform.d * cols + transform.e * rows + transform.f
    if crs.is_geographic and (np.abs(x).max() > 400 or np.abs(y).max() > 100):
        raise InputError(
            f"{path}: its coordinates reach {x.max():.0f}, {y.max():.0f}, but {crs_name(crs)} is "
            "in degrees. Set crs to the system that it is really in."
        )
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())
