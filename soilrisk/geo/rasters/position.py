"""Where a raster lies: its coordinate system, by its own word or the user's, and its extent."""

from pathlib import Path

import numpy as np
from affine import Affine
from pyproj import CRS

from soilrisk.errors import InputError
from soilrisk.geo.crs import crs_name, parse_crs, same_crs
from soilrisk.geo.grid import Bounds
from soilrisk.geo.rasters.band import (
    Description,
)
from soilrisk.notes import Note, warning


def position(
    path: Path, stated: Description, given: object
) -> tuple[CRS, Affine, Bounds, tuple[Note, ...]]:
    """The CRS, the transform in its unit, the extent, and notes."""
    crs, notes = _choose_crs(path, stated.crs, given)
    transform = stated.transform
    if transform.is_identity or transform.is_degenerate or not np.isfinite(transform[:6]).all():
        raise InputError(f"{path}: has no position and cell size. Georeference it in a GIS.")
    if stated.metres_per_unit and crs.is_projected:
        factor = round(stated.metres_per_unit / crs.axis_info[0].unit_conversion_factor, 12)
        transform = Affine(*(factor * each for each in transform[:6]))
    cols, rows = np.meshgrid([0, stated.shape[1]], [0, stated.shape[0]])
    x = transform.a * cols + transform.b * rows + transform.c
    y = transform.d * cols + transform.e * rows + transform.f
    fits_degrees = np.abs(x).max() <= 400 and np.abs(y).max() <= 100
    if crs.is_geographic and (not fits_degrees or stated.metres_per_unit == 1000):
        raise InputError(
            f"{path}: its coordinates reach {x.max():.0f}, {y.max():.0f}, but {crs_name(crs)} is "
            "in degrees. Set crs to the system that it is really in."
        )
    if crs.is_projected and stated.in_degrees and fits_degrees:
        raise InputError(
            f"{path}: its coordinates are in degrees, but {crs_name(crs)} is not. Set crs to the "
            'system that it is really in, as in crs = "EPSG:4326".'
        )
    extent = float(x.min()), float(y.min()), float(x.max()), float(y.max())
    return crs, transform, extent, notes


def _choose_crs(path: Path, stated: str | None, given: object) -> tuple[CRS, tuple[Note, ...]]:
    if given is None and stated is None:
        raise InputError(
            f"{path}: does not say which coordinate system it is in. Add crs, as in "
            'crs = "EPSG:28992" for RD New.'
        )
    chosen = parse_crs(stated if given is None else given, str(path))
    if given is None or stated is None:
        return chosen, ()
    name = crs_name(chosen)
    try:
        own = parse_crs(stated, str(path))
    except InputError:
        note = warning("crs_unusable", "read as {crs}; its own system is unusable.", crs=name)
        return chosen, (note.at(path.name),)
    if same_crs(chosen, own):
        return chosen, ()
    note = warning(
        "crs_overruled", "read as {crs}, though it says {own}.", crs=name, own=crs_name(own)
    )
    return chosen, (note.at(path.name),)
