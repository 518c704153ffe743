"""Where a table's rows lie: finding the coordinates, and checking that they can be right."""

import re
from dataclasses import dataclass, replace

import numpy as np
from pyproj import CRS

from soilrisk.arrays import Array
from soilrisk.errors import InputError, Routine
from soilrisk.geo.crs import (
    crs_name,
    lacks_datum_shift,
    same_crs,
    spanned,
    transform_points,
    unit_metres,
)
from soilrisk.geo.grid import Bounds
from soilrisk.geo.samples.systems import check_one_system, check_zone, note_datums, own_crs
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.column import Cell, Column, as_number
from soilrisk.geo.tables.headers import axis_of, is_coordinate, is_element, key, spaced
from soilrisk.notes import counted, listed

_DEGREES = CRS("OGC:CRS84")
# People use a CRS a little beyond its official area: by this share of that area's size.
_AREA_MARGIN = 0.1
_UTM_MARGIN = 6.0  # degrees; whole countries are mapped in one zone
_FARTHEST = 1e12  # a larger coordinate is a marker for no data
_PARTNERS = {"x": "y", "longitude": "latitude"}
_METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "feet": 0.3048}
_NO_PLACE = (0, -1, -99, -999, -9999, -99999, 999, 9999, 99999, 999999)  # as both x and y
_HEMISPHERES = {"longitude": ("e", "east", "w", "west"), "latitude": ("n", "north", "s", "south")}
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


def locate(
    table: Table, source_crs: str | None = None, x: str | None = None, y: str | None = None
) -> Locations:
    """The rows' places in their own CRS. What is assumed goes to the table's notes."""
    crs = own_crs(table, source_crs)
    if headers := coordinate_columns(table, crs, x, y):
        places = _read_places(table, headers, crs)
        if not (crs.is_geographic and _is_longitude(table.get(headers[0]))):
            check_zone(table, crs, headers)
            check_one_system(table)
        _refuse_degrees(table, headers, places)
        note_datums(table)
    else:
        assert table.points is not None
        places = Locations(table.points.x, table.points.y, crs)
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
    unit = next((word for word in spaced(header).split() if word in _METRES), None)
    if unit is None or abs(_METRES[unit] / own - 1) < 1e-4:
        return values
    if (unit, own) != ("km", 1):
        raise InputError(
            f"{table.path}: {header!r} is in {unit}, but the unit of {crs_name(crs)} is the "
            f"{crs.axis_info[0].unit_name}. Give the crs that has this unit, or correct the header."
        )
    table.note(Routine(f"{table.path}: {header!r} was converted from km to m."))
    return values.clip(-_FARTHEST, _FARTHEST) * 1000


def _angles(table: Table, axis: str, header: str, partner: str) -> Array:
    """Degrees, with the minutes, seconds and hemisphere that the header or other columns give."""
    column, sides = table.get(header), _HEMISPHERES[axis]
    values = table.with_column(_in_degrees(column)).numbers(header)
    size, is_negative = np.abs(values), np.signbit(values)
    is_whole = not (size % 1 > 0).any()
    side = re.fullmatch(rf"\w+ (?:(?:dec\w*|deg\w*|dd) )*({sides[2]}|{sides[3]})", spaced(header))
    # Where signs are written, they hold whatever the header says.
    if side and not is_negative.any() and side[1] not in spaced(partner).split():
        is_negative[:] = True
        table.note(f"{table.path}: {header!r} was read as degrees {sides[3]}.")
    for other in table.columns:
        is_own = axis == (axis_of(other.label) or ("", ""))[0] and other is not column
        part = re.search(r" (?:(m|min|minutes?)|s|sec|seconds?)$", spaced(other.header))
        if is_own and part and is_whole and other.is_numeric:
            size = size + np.nan_to_num(table.numbers(other.header)) / (60 if part[1] else 3600)
            table.note(Routine(f"{table.path}: {other.header!r} was added to {header!r}."))
        elif is_own or re.fullmatch("hemi.*|ew|ns", key(other.label.name)):
            said = [text.casefold() for text in table.text(other.header)]
            if set(said) <= {"", *sides} and (beyond := np.isin(said, sides[2:])).any():
                is_negative |= beyond
                table.note(f"{table.path}: {other.header!r} gave the hemisphere of {header!r}.")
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
        if near is None and not _in_area(places.to(crs)).any():
            if _in_area(places.swapped().to(crs)).any():
                raise InputError(
                    f"{origin}: the samples span {own}, outside the area of the grid's "
                    f"{crs_name(crs)}. {swap}"
                )
            table.note(f"{origin}: lies outside the area of {crs_name(crs)}. Check each crs.")
        table.note(Routine(f"{origin}: moved from {crs_name(places.crs)} to {crs_name(crs)}."))
        if lacks_datum_shift(places.crs, crs):
            table.notes.append(f"{origin}: no datum shift is known; places may be 100 m off.")


def coordinate_columns(
    table: Table, crs: CRS, x: str | None = None, y: str | None = None
) -> tuple[str, str] | None:
    """The headers of x and y; None if the table's own points are used."""
    if table.points and not (x or y):
        return None
    east, north = (table.column(name) if name else None for name in (x, y))
    if east and north:
        pairs = [(east, north)]
    else:
        pairs = coordinate_pairs(table, crs.is_geographic)
        pairs = [pair for pair in pairs if east in (None, pair[0]) and north in (None, pair[1])]
        pairs = pairs or [(east or _alone(table, "x"), north or _alone(table, "y"))]
    if len(pairs) > 1:
        pairs = [pair for pair in pairs if _can_be_right(table, pair, crs)] or pairs
    east, north = pairs[0]
    if east == north:
        raise InputError(f"{table.path}: x and y are both {east!r}. Give two columns.")
    first = crs.axis_info[0]
    if not (x or y) and (first.abbrev.upper(), first.direction) == ("X", "north"):
        _note_axis_order(table, (east, north), crs)
    return east, north


def coordinate_pairs(table: Table, degrees_first: bool = False) -> list[tuple[str, str]]:
    """The pairs of columns that are named alike but for their axes, the plainest names first."""
    axes, ranked = _axes(table), []
    for at, (axis, rest) in axes.items():
        partners = [other for other, its in axes.items() if its == (_PARTNERS.get(axis), rest)]
        for other in partners:
            labels = table.columns[at].label, table.columns[other].label
            if axis == "longitude" or all(table.columns[one].is_numeric for one in (at, other)):
                is_plain = all(map(is_coordinate, labels))
                is_other_kind = (axis == "x") == degrees_first
                has_no_x = "x" not in key(labels[0].name)
                rank = (is_other_kind, not is_plain, abs(other - at), has_no_x, bool(rest))
                ranked.append((rank, table.columns[at].header, table.columns[other].header))
    return [(east, north) for _, east, north in sorted(ranked, key=lambda one: one[0])]


def _axes(table: Table) -> dict[int, tuple[str, str]]:
    """What `axis_of` gives for each column that has an axis, and is not yttrium."""
    labels = [column.label for column in table.columns]
    found = {at: axis_of(label) for at, label in enumerate(labels)}
    return {at: axis for at, axis in found.items() if axis and not is_element(labels, at)}


def _alone(table: Table, axis: str) -> str:
    """The column of a coordinate whose partner has another kind of name."""
    names = ("x", "longitude") if axis == "x" else ("y", "latitude")
    columns = [table.columns[at] for at, (its, _) in _axes(table).items() if its in names]
    found = [column.header for column in columns if is_coordinate(column.label)]
    if len(found) != 1:
        elsewhere = table.cures.choose(
            edit="",
            sample_key=" If they are on another sheet or in another file, add "
            'coordinates = { layer = "sites", on = "id" }, or give a path in place of layer.',
        )
        raise InputError(
            f"{table.path}: no column is plainly the {axis} coordinate. Give {axis} as one of "
            f"{listed(found or table.headers)}.{elsewhere}"
        )
    return found[0]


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
        cure = table.cures.choose(
            edit="swap the headers", key=f'add x = "{north}" and y = "{east}"'
        )
        table.note(
            f"{table.path}: read {east!r} as the easting, though {crs_name(crs)} calls the "
            f"northing X. If {east!r} is the northing, {cure}."
        )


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
