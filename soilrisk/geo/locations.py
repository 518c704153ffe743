"""Where a table's rows lie: finding the coordinates, and checking that they can be right."""

from dataclasses import dataclass

import numpy as np
from pyproj import CRS

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.crs import (
    crs_name,
    lacks_datum_shift,
    parse_crs,
    same_crs,
    spanned,
    transform_points,
)
from soilrisk.geo.grid import Bounds
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.column import counted, listed
from soilrisk.geo.tables.companions import LATITUDE_NAMES, LONGITUDE_NAMES, X_NAMES, Y_NAMES

_DEGREES = CRS("OGC:CRS84")
# People use a CRS a little beyond its official area: by this share of that area's size.
_AREA_MARGIN = 0.1
_UTM_MARGIN = 6.0  # degrees; whole countries are mapped in one zone


@dataclass(frozen=True)
class Locations:
    """A place for each row of a table, NaN where it has none."""

    x: Array
    y: Array
    crs: CRS

    @property
    def bounds(self) -> Bounds:
        x, y = self.x[self.known], self.y[self.known]
        return float(x.min()), float(y.min()), float(x.max()), float(y.max())

    @property
    def known(self) -> Array:
        return np.isfinite(self.x) & np.isfinite(self.y)

    def to(self, crs: CRS) -> "Locations":
        return Locations(*transform_points(self.x, self.y, self.crs, crs), crs)

    def swapped(self) -> "Locations":
        return Locations(self.y, self.x, self.crs)

    def within(self, bounds: Bounds) -> Array:
        west, south, east, north = bounds
        return (west <= self.x) & (self.x <= east) & (south <= self.y) & (self.y <= north)


def locate(
    table: Table, source_crs: str | None = None, x: str | None = None, y: str | None = None
) -> Locations:
    """The rows' places in their own CRS. What is assumed goes to the table's notes."""
    points = table.points
    stated = points.crs if points else None
    if points and not (x or y):
        places = Locations(points.x, points.y, _own_crs(table, source_crs, stated))
    else:
        crs = _own_crs(table, source_crs, stated)
        headers = _coordinate_columns(table, crs, x, y)
        east, north = (table.numbers(header) for header in headers)
        # 0, 0 is what databases write for an unknown place.
        unknown = (east == 0) & (north == 0) & ~_in_area(Locations(east, north, crs))
        places = Locations(np.where(unknown, np.nan, east), north, crs)
    if not places.known.any():
        raise InputError(f"{table.path}: no row has coordinates. Fill them in, or check x and y.")
    return places


def check_fit(table: Table, places: Locations, crs: CRS, near: Bounds | None) -> None:
    """Stops unless the places can be right in their own CRS and, if given, reach into `near`."""
    origin, own = table.path, spanned(places.bounds, places.crs)
    cure = table.cures.choose(edit="", key=", or give them as x and y")
    swap = f"Swapping x and y would fit: exchange the columns{cure}."
    if near is not None:
        grid = spanned(near, crs)
        inside, swapped = (each.to(crs).within(near).sum() for each in (places, places.swapped()))
        if swapped and not inside:
            raise InputError(f"{origin}: the samples span {own}, but the grid {grid}. {swap}")
        if not _overlap(places.to(crs), near):
            raise InputError(
                f"{origin}: lies outside the grid. The samples span {own}, and the grid {grid}. "
                "Check the file and its crs."
            )
    outside = places.known & ~_in_area(places)
    swappable = outside & _in_area(places.swapped())
    if swappable.any():
        line = table.lines[int(swappable.argmax())]
        which = "the samples lie" if outside[places.known].all() else f"line {line} lies"
        raise InputError(f"{origin}: {which} outside the area of {crs_name(places.crs)}. {swap}")
    if outside[places.known].all() and (near is None or places.crs.is_geographic):
        raise InputError(
            f"{origin}: the samples span {own}, which is outside the area of that coordinate "
            "system. Check crs, and the unit of x and y."
        )
    if outside.any():
        table.notes.append(
            f"{origin}: {counted(int(outside.sum()), 'row')} outside the area of "
            f"{crs_name(places.crs)}, first on line {table.lines[int(outside.argmax())]}. "
            "Check the coordinates."
        )
    if not same_crs(places.crs, crs):
        table.notes.append(f"{origin}: moved from {crs_name(places.crs)} to {crs_name(crs)}.")
        if lacks_datum_shift(places.crs, crs):
            table.notes.append(f"{origin}: no datum shift is known; places may be 100 m off.")


def _own_crs(table: Table, given: str | None, stated: str | None) -> CRS:
    if given is None and stated is None:
        raise InputError(
            f"{table.path}: does not say which coordinate system it is in. Add crs, as in "
            'crs = "EPSG:28992" (RD New) or "EPSG:4326" (longitude and latitude).'
        )
    crs = parse_crs(stated if given is None else given, str(table.path))
    if given is not None and stated is not None and not same_crs(crs, CRS(stated)):
        table.notes.append(
            f"{table.path}: read as {crs_name(crs)}, though it says {crs_name(CRS(stated))}."
        )
    return crs


def _coordinate_columns(table: Table, crs: CRS, x: str | None, y: str | None) -> list[str]:
    headers = []
    for axis, given, metric, angular in (
        ("x", x, X_NAMES, LONGITUDE_NAMES),
        ("y", y, Y_NAMES, LATITUDE_NAMES),
    ):
        names = angular + metric if crs.is_geographic else metric + angular
        if not (header := table.column(given) if given else table.find(*names)):
            raise InputError(
                f"{table.path}: no column is plainly the {axis} coordinate. Give {axis} as one of "
                f"{listed(table.headers)}."
            )
        headers.append(header)
    if headers[0] == headers[1]:
        raise InputError(f"{table.path}: x and y are both {headers[0]!r}. Give two columns.")
    return headers


def _in_area(places: Locations) -> Array:
    """Which places lie where their CRS is meant to be used."""
    area = places.crs.area_of_use
    if area is None or area.west > area.east:
        degrees = places if places.crs.is_geographic else places.to(_DEGREES)
        return degrees.within((-180, -90, 360, 90))
    margin = _AREA_MARGIN * max(area.east - area.west, area.north - area.south)
    margin = _UTM_MARGIN if places.crs.utm_zone else margin
    south, north = max(area.south - margin, -90), min(area.north + margin, 90)
    return places.to(_DEGREES).within((area.west - margin, south, area.east + margin, north))


def _overlap(places: Locations, near: Bounds) -> bool:
    """Samples around a small grid inform it, though none lies inside."""
    if not places.known.any():
        return False
    west, south, east, north = places.bounds
    return west <= near[2] and near[0] <= east and south <= near[3] and near[1] <= north
