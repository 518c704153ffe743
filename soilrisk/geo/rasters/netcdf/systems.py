"""The coordinate system that netCDF attributes state."""

import re
from contextlib import suppress
from typing import Any

from pyproj import CRS
from pyproj.exceptions import CRSError

from soilrisk.geo.rasters.netcdf.files import Variable, in_scope, tags_of

_CRS_KEYS = "crs_wkt", "spatial_ref", "esri_pe_string"
_FALSE_ORIGIN = "false_easting", "false_northing"
_OTHER_CRS_KEYS = (
    "epsg", "epsg_code", "crs", "proj4", "proj4_params", "proj4string", "proj4text", "srs",
    "projection", "coordinate_system", "coordinate_reference_system", "spatial_reference",
)  # fmt: skip


def grid_mapping(variable: Variable, x: str) -> dict[str, Any]:
    """Of several, as in "wgs84: lat lon rd: x y", the one that names `x`."""
    scope, text = in_scope(variable), str(tags_of(variable).get("grid_mapping", "spatial_ref crs"))
    listed = re.findall(r"(\w+):((?:\s+\w+\b(?!:))*)", text)
    names = [name for name, axes in listed if x in axes.split()] or text.replace(":", " ").split()
    return next((tags_of(scope[name]) for name in names if name in scope), {})


def stated_crs(tags: dict[str, Any], metres: float | None) -> str | None:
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
    with suppress(CRSError, KeyError):
        origin = {key: float(tags[key]) * (metres or 1) for key in tags if key in _FALSE_ORIGIN}
        return CRS.from_cf(tags | origin).to_wkt()
    return None
