"""Where a table's rows lie: finding the coordinates, and checking that they can be right."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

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
    unit_metres,
)
from soilrisk.geo.grid import Bounds
from soilrisk.geo.samples.axes import (
    HEMISPHERE,
    HEMISPHERES,
    MINUTES,
    alone,
    coordinate_pairs,
    geometry_column,
    parts_of_angle,
    points_in,
)
from soilrisk.geo.samples.systems import (
    check_one_system,
    check_zone,
    note_datums,
    own_crs,
    stated_crs,
)
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.column import Cell, Column, as_number
from soilrisk.geo.tables.description import BY_CELLS, BY_HEADER, Keys, Meaning, Role
from soilrisk.geo.tables.headers import axis_of, key, spaced
from soilrisk.geo.units import METRES
from soilrisk.notes import choice, counted, listed, phrase, routine, stop, warning

_DEGREES = CRS("OGC:CRS84")
_ANY_PLANE = CRS("EPSG:3857")
# People use a CRS a little beyond its official area: by this share of that area's size.
_AREA_MARGIN = 0.1
_UTM_MARGIN = 6.0  # degrees; whole countries are mapped in one zone
OUTSIDE_THE_GRID = "outside_the_grid"  # the code of that question
_SITE_GRID = 20_000  # m from its 0, 0
_FAR_ORIGIN = 100_000  # m; so large a false easting puts 0, 0 outside the area on purpose
_FARTHEST = 1e12  # a larger coordinate is a marker for no data
_NO_PLACE = (0, -1, -99, -999, -9999, -99999, 999, 9999, 99999, 999999)  # as both x and y
_PART = r"(\d{1,3}(?:[.,]\d{1,12})?)"
# O is left out: it is east in Dutch and German, and west in French and Spanish.
_ANGLE = re.compile(
    rf"([-NESWZ]?) ?{_PART}(?:(?:[°º:] ?| ){_PART}(?:(?:['′’:] ?| ){_PART})?)?"
    rf"[°º'′’\"″”]{{0,2}} ?([NESWZ]?)",
    re.IGNORECASE,
)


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
        return (np.abs(self.x) < _FARTHEST) & (np.abs(self.y) < _FARTHEST)

    def to(self, crs: CRS) -> "Locations":
        return Locations(*transform_points(self.x, self.y, self.crs, crs), crs)

    def swapped(self) -> "Locations":
        return Locations(self.y, self.x, self.crs)

    def within(self, bounds: Bounds) -> Array:
        west, south, east, north = bounds
        return (west <= self.x) & (self.x <= east) & (south <= self.y) & (self.y <= north)


def with_places(table: Table, keys: Keys) -> Table:
    """The table whose description has its coordinates, or with the points of its geometry."""
    described = table.description
    east, north = table.header(Role.X), table.header(Role.Y)
    if table.points and not (keys.of(Role.X).column or keys.of(Role.Y).column):
        unused = Meaning(Role.NOT_USED, phrase("the file's own points are used"))
        return replace(
            table, description=described.adding(dict.fromkeys(filter(None, (east, north)), unused))
        )
    free = table.only(h for h in table.headers if h not in described.columns or h in (east, north))
    geometry = table.header(Role.GEOMETRY)
    if not (geometry or east or north or coordinate_pairs(free)) and keys.leaves_open(
        Role.GEOMETRY
    ):
        geometry = geometry_column(free)
    if geometry:
        found = {geometry: described.columns.get(geometry, Meaning(Role.GEOMETRY, BY_CELLS))}
        return replace(
            table, points=points_in(table.get(geometry)), description=described.adding(found)
        )
    given = keys.crs or stated_crs(table)
    crs = parse_crs(given, str(table.path)) if given else _ANY_PLANE
    axes = _coordinate_columns(free, crs, east, north)
    found = {}
    for header, role, axis in zip(axes, (Role.X, Role.Y), HEMISPHERES, strict=True):
        found[header] = described.columns.get(header, Meaning(role, BY_HEADER))
        found |= parts_of_angle(free, header, axis) if crs.is_geographic else {}
    return replace(table, points=None, description=described.adding(found))


def locate(table: Table, source_crs: str | None = None) -> Locations:
    """The places of a described table in their own CRS. What is assumed goes to its notes."""
    crs = own_crs(table, source_crs)
    if table.points:
        places = Locations(table.points.x, table.points.y, crs)
    else:
        headers = str(table.header(Role.X)), str(table.header(Role.Y))
        places = _read_places(table, headers, crs)
        if not (crs.is_geographic and _is_longitude(table.get(headers[0]))):
            check_zone(table, crs, headers, places.y)
            check_one_system(table)
        _refuse_degrees(table, headers, places)
        note_datums(table)
    if crs.is_geographic:  # longitudes of 0 to 360
        places = replace(
            places, x=np.where((places.x > 180) & (places.x <= 360), places.x - 360, places.x)
        )
    if not places.known.any():
        raise InputError(f"{table.path}: no row has coordinates. Fill them in, or check x and y.")
    return places


def _is_longitude(column: Column) -> bool:
    found = axis_of(column.label)
    return found is not None and found[0] == "longitude"


def _read_places(table: Table, headers: tuple[str, str], crs: CRS) -> Locations:
    if crs.is_geographic:
        east = _angles(table, "longitude", *headers)
        north = _angles(table, "latitude", *reversed(headers))
    else:
        east, north = (_lengths(table, header, crs) for header in headers)
    unknown = _stands_for_no_place(Locations(east, north, crs))
    return Locations(np.where(unknown, np.nan, east), north, crs)


def _stands_for_no_place(places: Locations) -> Array:
    """Databases write 0, 0 or the like for an unknown place. It is one only among the others."""
    marked = (places.x == places.y) & np.isin(places.x, _NO_PLACE)
    if not marked.any():
        return marked
    is_possible = _in_area(places)
    if (others := Locations(places.x[~marked], places.y[~marked], places.crs)).known.any():
        west, south, east, north = others.bounds
        size = max(east - west, north - south, 1000 / unit_metres(places.crs))
        is_possible &= places.within((west - size, south - size, east + size, north + size))
    return marked & ~is_possible


def _lengths(table: Table, header: str, crs: CRS) -> Array:
    """Projected coordinates in the unit of `crs`."""
    values, own = table.numbers(header), unit_metres(crs)
    unit = next((word for word in spaced(header).split() if word in METRES), None)
    if unit is None or abs(METRES[unit] / own - 1) < 1e-4:
        return values
    if (unit, own) != ("km", 1):
        raise InputError(
            f"{table.path}: {header!r} is in {unit}, but the unit of {crs_name(crs)} is the "
            f"{crs.axis_info[0].unit_name}. Give the crs that has this unit, or correct the header."
        )
    note = routine("from_km", "{column} was converted from km to m.", column=repr(header))
    table.note(note.at(table.path))
    return values.clip(-_FARTHEST, _FARTHEST) * 1000


def _angles(table: Table, axis: str, header: str, partner: str) -> Array:
    """Degrees, with the minutes, seconds and hemisphere that the header or other columns give."""
    column, sides = table.get(header), HEMISPHERES[axis]
    values = table.with_column(_in_degrees(column)).numbers(header)
    size, is_negative = np.abs(values), np.signbit(values)
    side = re.fullmatch(rf"\w+ (?:(?:dec\w*|deg\w*|dd) )*({sides[2]}|{sides[3]})", spaced(header))
    # Where signs are written, they hold whatever the header says.
    if side and not is_negative.any() and side[1] not in spaced(partner).split():
        is_negative[:] = True
        note = warning(
            "hemisphere_in_header", "{column} was read as negative degrees.", column=repr(header)
        )
        table.note(note.at(table.path))
    for other in table.description.headers(Role.COORDINATE, of=header):
        unit = table.description.columns[other].unit
        if unit == HEMISPHERE:
            is_negative |= np.isin([text.casefold() for text in table.text(other)], sides[2:])
        else:
            size = size + np.nan_to_num(table.numbers(other)) / (60 if unit == MINUTES else 3600)
    return np.where(is_negative, -size, size)


def _refuse_degrees(table: Table, headers: tuple[str, str], places: Locations) -> None:
    """Read as metres, degrees put all samples in one heap at the origin of the projection."""
    degrees = Locations(places.x[places.known], places.y[places.known], _DEGREES)
    if places.crs.is_geographic or not (degrees.x.size and _in_area(degrees).all()):
        return
    west, south, east, north = degrees.bounds
    is_heap = 0 < max(east - west, north - south) < 5 and bool((degrees.x % 0.5).any())
    if is_heap or _is_longitude(table.get(headers[0])):
        raise InputError(
            f"{table.path}: {listed(headers)} look like degrees, which {crs_name(places.crs)} "
            "does not use. For longitude and latitude, give EPSG:4326 as the crs."
        )


def _in_degrees(column: Column) -> Column:
    """The column with a number in the place of each cell like 5°15'36"W."""
    degrees: dict[Cell, Cell] = {}
    for cell in set(column.cells):
        if isinstance(cell, str) and not as_number(cell) and (found := _ANGLE.fullmatch(cell)):
            before, *parts, after = found.groups("")
            numbers = [float(part.replace(",", ".") or 0) for part in parts]
            if max(numbers[1:]) < 60 and not (before and after):
                sign = -1 if (before + after).upper() in ("-", "W", "S", "Z") else 1
                degrees[cell] = sign * (numbers[0] + numbers[1] / 60 + numbers[2] / 3600)
    return replace(column, cells=[degrees.get(cell, cell) for cell in column.cells])


def check_fit(table: Table, places: Locations, crs: CRS, near: Bounds | None) -> None:
    """Stops unless the places can be right in their own CRS and, if given, reach into `near`."""
    origin, own = table.path, spanned(places.bounds, places.crs)
    swap = "Swapping x and y would fit: exchange the columns, or their headers."
    if near is not None:
        grid = spanned(near, crs)
        inside, swapped = (each.to(crs).within(near).sum() for each in (places, places.swapped()))
        if swapped and not inside:
            raise InputError(f"{origin}: the samples span {own}, but the grid {grid}. {swap}")
        if not _overlap(places.to(crs), near):
            asked = stop(
                OUTSIDE_THE_GRID,
                "lies outside the grid. The samples span {samples}, and the grid {grid}. Check the "
                "file and its crs.",
                samples=own,
                grid=grid,
            )
            raise table.refusal(asked)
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
    if _is_site_grid(places):
        raise InputError(
            f"{origin}: the samples span {own}, which is outside the area of that coordinate "
            "system, at its 0, 0. If this is a site grid, convert it to national coordinates."
        )
    notes = []
    if outside.any():
        note = warning(
            "outside_the_system",
            "{rows} outside the area of {crs}, first on line {line}. Check the coordinates.",
            rows=counted(int(outside.sum()), "row"),
            crs=crs_name(places.crs),
            line=str(table.lines[int(outside.argmax())]),
        )
        notes.append(note)
    if not same_crs(places.crs, crs):
        old, new = crs_name(places.crs), crs_name(crs)
        if near is None and not _in_area(places.to(crs)).any():
            if _in_area(places.swapped().to(crs)).any():
                raise InputError(
                    f"{origin}: the samples span {own}, outside the area of the grid's {new}. "
                    f"{swap}"
                )
            notes.append(
                warning(
                    "outside_the_grids_system",
                    "lies outside the area of {crs}. Check each crs.",
                    crs=new,
                )
            )
        notes.append(routine("moved", "moved from {old} to {new}.", old=old, new=new))
        if lacks_datum_shift(places.crs, crs):
            notes.append(
                warning("no_datum_shift", "no datum shift is known; places may be 100 m off.")
            )
    table.note(*(note.at(origin) for note in notes))


def _is_site_grid(places: Locations) -> bool:
    operation = places.crs.coordinate_operation if places.crs.is_projected else None
    eastings = (
        float(one.value) for one in (operation.params if operation else ()) if "asting" in one.name
    )
    reach = _FAR_ORIGIN if places.crs.utm_zone else _SITE_GRID  # a zone's eastings start beyond it
    is_near_zero = max(map(abs, places.bounds)) * unit_metres(places.crs) < reach
    return is_near_zero and max(eastings, default=0) >= _FAR_ORIGIN


def fitting_systems(table: Table, candidates: Iterable[str]) -> list[str]:
    """Those coordinate systems in whose area all places of a described table would lie."""
    found = []
    for name in candidates:
        with suppress(InputError):
            places = locate(replace(table, notes=[]), name)
            found += [name] if _in_area(places)[places.known].all() else []
    return found


def _coordinate_columns(table: Table, crs: CRS, x: str | None, y: str | None) -> tuple[str, str]:
    """The headers of x and y, either of which may be known already."""
    if x and y:
        return x, y
    pairs = coordinate_pairs(table, crs.is_geographic)
    pairs = [pair for pair in pairs if x in (None, pair[0]) and y in (None, pair[1])]
    pairs = pairs or [(x or alone(table, "x"), y or alone(table, "y"))]
    if len(pairs) > 1:
        pairs = [pair for pair in pairs if _can_be_right(table, pair, crs)] or pairs
    east, north = pairs[0]
    if east == north:
        raise InputError(f"{table.path}: x and y are both {east!r}. Give two columns.")
    first = crs.axis_info[0]
    if not (x or y) and (first.abbrev.upper(), first.direction) == ("X", "north"):
        _note_axis_order(table, (east, north), crs)
    return east, north


def _can_be_right(table: Table, headers: tuple[str, str], crs: CRS) -> bool:
    try:
        places = _read_places(replace(table, notes=[]), headers, crs)
    except InputError:
        return False
    return bool(_in_area(places).any())


def _note_axis_order(table: Table, headers: tuple[str, str], crs: CRS) -> None:
    """Surveyors in Poland, Finland and elsewhere call the northing X."""
    east, north = headers
    if "x" in key(east) and _can_be_right(table, (north, east), crs):
        note = warning(
            "axis_order",
            "read {column} as the easting, though {crs} calls the northing X.",
            column=repr(east),
            crs=crs_name(crs),
        )
        other = choice("{column} is the northing", {"x": north, "y": east}, column=repr(east))
        table.note(note.offering(other).at(table.path))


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
