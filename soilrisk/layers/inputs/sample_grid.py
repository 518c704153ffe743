"""A grid that suits samples: in metres, true to area, and with several cells between neighbours."""

import math

import numpy as np
from pyproj import CRS, Proj
from scipy.spatial import KDTree

from soilrisk.errors import InputError
from soilrisk.geo.crs import crs_name, parse_crs, same_crs
from soilrisk.geo.grid import Bounds, Grid
from soilrisk.geo.kriging.space import in_metres
from soilrisk.geo.samples.places import Locations
from soilrisk.layers.inputs.grid import GridSection
from soilrisk.layers.inputs.opening import polygons_of
from soilrisk.notes import Note, routine, warning

_DEGREES = CRS("EPSG:4326")
_CELL_SIZES = [step * 10**power for power in range(6) for step in (1, 2, 5)]  # m
_CELLS_BETWEEN_SAMPLES = 4
_FEWEST_ALONG_A_SIDE = 100
_MOST_CELLS = 500_000  # a first map should not take long
_AREA_ERROR = 0.01  # half of what a grid may have, for it reaches beyond the samples


def grid_for_samples(
    section: GridSection, places: Locations, reach: float | None, origin: str
) -> tuple[GridSection, list[Note]]:
    """The section with the crs, cell size and bounds that it leaves open, and notes.

    `reach` [m] is how far a sample holds. A single one has no spacing to show that.
    """
    if section.crs is None:
        section = section.model_copy(update={"crs": metric_crs(places)})
        if section.bounds and not same_crs(parse_crs(section.crs, origin), places.crs):
            raise InputError(
                f"{origin}: the samples are in {crs_name(places.crs)}, but suit a grid in "
                f"{section.crs}, so it is unclear what bounds are in. Add crs under [grid]."
            )
    if section.cell_size is not None:
        return section, []
    crs = parse_crs(section.crs, f"{origin}: grid.crs")
    places = places.to(crs)
    area = section.bounds or (polygons_of(section.region, crs).bounds if section.region else None)
    west, south, east, north = area or places.bounds
    unit = Grid(crs, west, (south + north) / 2 + 0.5, 1, 1, 1, 1).cell_metres[1][0]  # in metres
    spacing = _spacing(places) or 2 * (reach or 0)
    margins = 0 if area else spacing  # the outermost samples stand for some ground beyond them too
    metres = cell_size((east - west) * unit + margins, (north - south) * unit + margins, spacing)
    size = float(f"{metres / unit:.2g}")
    section = section.model_copy(update={"cell_size": size})
    if not area:
        bounds = _in_whole_cells(places.bounds, size, margin=max(spacing / 2 / unit, size))
        section = section.model_copy(update={"bounds": bounds})
    if 0 < spacing < metres:
        note = warning(
            "coarse_grid_chosen",
            "cells of {size} m in {crs} were chosen for so large an area, but most samples lie "
            "within {spacing} m of the next. To see their detail, give a smaller cell_size or "
            "bounds under [grid].",
            size=metres,
            crs=crs_name(crs),
            spacing=math.ceil(spacing),
        )
    else:
        note = routine(
            "grid_chosen",
            "cells of {size} m in {crs} were chosen to suit the samples. Set them under [grid].",
            size=metres,
            crs=crs_name(crs),
        )
    return section, [note.at(origin)]


def metric_crs(places: Locations) -> str:
    """The places' own system if it will do, else their UTM zone, else an equal-area projection."""
    degrees = places.to(_DEGREES)
    longitude, latitude = degrees.x[degrees.known], degrees.y[degrees.known]
    middle = float(np.angle(np.exp(1j * np.radians(longitude)).mean(), deg=True))  # also at 180°
    zone = math.floor((middle + 180) / 6) % 60 + 1
    utm = CRS.from_epsg((32600 if latitude.mean() >= 0 else 32700) + zone)
    for crs in (places.crs, utm):
        if crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1:
            scales = Proj(crs).get_factors(longitude, latitude).areal_scale
            # Near the equator Web Mercator's sphere hides a part of its error.
            if np.abs(np.subtract(scales, 1)).max() <= _AREA_ERROR and crs.to_epsg() != 3857:
                return crs_name(crs) if crs.to_authority(min_confidence=100) else crs.to_wkt()
    return f"+proj=laea +lat_0={latitude.mean():.0f} +lon_0={middle:.0f} +datum=WGS84 +units=m"


def cell_size(width: float, height: float, spacing: float) -> int:
    """A round size for the cells of an area, with samples at this spacing. All are in metres.

    >>> cell_size(2800, 3900, spacing=107), cell_size(900_000, 1_000_000, spacing=50)
    (20, 2000)
    """
    wanted = min(spacing / _CELLS_BETWEEN_SAMPLES, max(width, height) / _FEWEST_ALONG_A_SIDE)
    fine = max((size for size in _CELL_SIZES if size <= wanted), default=_CELL_SIZES[0])
    affordable = (size for size in _CELL_SIZES if width * height <= _MOST_CELLS * size**2)
    return max(fine, next(affordable, _CELL_SIZES[-1]))


def _spacing(places: Locations) -> float:
    """The usual distance [m] from a sample to the next."""
    if np.count_nonzero(places.known) < 2:
        return 0.0
    points = in_metres(places.x[places.known], places.y[places.known], places.crs).T
    return float(np.median(KDTree(points).query(points, k=[2])[0]))


def _in_whole_cells(bounds: Bounds, size: float, margin: float) -> Bounds:
    west, south = (math.floor((edge - margin) / size) * size for edge in bounds[:2])
    east, north = (math.ceil((edge + margin) / size) * size for edge in bounds[2:])
    return west, south, east, north
