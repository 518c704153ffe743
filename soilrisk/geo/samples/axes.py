"""Which columns could be coordinates, by their headers or as well-known text."""

import re
from statistics import median

import numpy as np

from soilrisk.geo.tables import Table
from soilrisk.geo.tables.column import Column, as_text, size_of
from soilrisk.geo.tables.description import BY_HEADER, Meaning, Role
from soilrisk.geo.tables.headers import axis_of, is_coordinate, is_element, key, spaced
from soilrisk.geo.tables.table import Points
from soilrisk.notes import choice, listed, stop

HEMISPHERES = {"longitude": ("e", "east", "w", "west"), "latitude": ("n", "north", "s", "south")}
MINUTES, SECONDS, HEMISPHERE = "minutes", "seconds", "hemisphere"  # the units of their columns

_PARTNERS = {"x": "y", "longitude": "latitude"}
_NUMBER = r"[-+]?\d+\.?\d*(?:e[-+]?\d+)?"
_POINT = re.compile(
    rf"(?:srid=(\d+);)? ?(?:multi)?point ?z?m? ?\(+ ?({_NUMBER}) +({_NUMBER})[-+\d.e ]*\)+", re.I
)
_MOST_YTTRIUM = 1000  # mg/kg
_MOST_OFFERED = 6


def coordinate_pairs(table: Table, degrees_first: bool = False) -> list[tuple[str, str]]:
    """The pairs of columns that are named alike but for their axes, the plainest names first."""
    axes, ranked = _axes(table), []
    for at, (axis, rest) in axes.items():
        partners = [other for other, its in axes.items() if its == (_PARTNERS.get(axis), rest)]
        for other in partners:
            east, north = table.columns[at], table.columns[other]
            if axis == "longitude" or (east.is_numeric and north.is_numeric):
                is_plain = is_coordinate(east.label) and is_coordinate(north.label)
                is_other_kind = (axis == "x") == degrees_first
                has_no_x = "x" not in key(east.label.name)
                are_unlike = len(partners) > 1 and _is_large(east) != _is_large(north)
                rank = (is_other_kind, not is_plain, are_unlike, has_no_x, bool(rest))
                ranked.append((rank, abs(other - at), at, east.header, north.header))
    return [(east, north) for *_, east, north in sorted(ranked)]


def _is_large(column: Column) -> bool:
    return median(map(size_of, column.first_cells or [0.0])) > _MOST_YTTRIUM


def _axes(table: Table) -> dict[int, tuple[str, str]]:
    """What `axis_of` gives for each column that has an axis, and is no element.

    Among elements, Y is yttrium unless a bare X has no other partner.
    """
    labels = [column.label for column in table.columns]
    found = {at: axis for at, label in enumerate(labels) if (axis := axis_of(label))}
    sure = {at: axis for at, axis in found.items() if not is_element(labels, at)}
    xs = {rest for axis, rest in sure.values() if axis == "x"}
    has_bare_x = any(key(label.name) == "x" for label in labels)
    has_other_y = any(
        axis == "y" and is_coordinate(labels[at]) and (rest == "" or rest not in xs)
        for at, (axis, rest) in sure.items()
    )
    if has_bare_x and not has_other_y:
        return {at: axis for at, axis in found.items() if at in sure or axis == ("y", "")}
    return sure


def alone(table: Table, axis: str) -> str:
    """The column of a coordinate whose partner has another kind of name."""
    names = ("x", "longitude") if axis == "x" else ("y", "latitude")
    columns = [table.columns[at] for at, (its, _) in _axes(table).items() if its in names]
    found = [column.header for column in columns if is_coordinate(column.label)]
    if len(found) == 1:
        return found[0]
    asked = stop(
        f"no_{axis}",
        "no column is plainly the {axis} coordinate. Give {axis} as one of {columns}; or, if the "
        "places are on another sheet or in another file, give that as coordinates.",
        axis=axis,
        columns=listed(found or table.headers),
    )
    choices = (choice("{name} is meant", {axis: name}, name=repr(name)) for name in found)
    raise table.refusal(asked.offering(*list(choices)[:_MOST_OFFERED]))


def parts_of_angle(table: Table, header: str, axis: str) -> dict[str, Meaning]:
    """The columns with the minutes, the seconds or the hemisphere of a coordinate in degrees."""
    found = {}
    is_whole = not any(size_of(cell) % 1 for cell in table.get(header).first_cells)
    for other in table.columns:
        is_own = axis == (axis_of(other.label) or ("", ""))[0] and other.header != header
        part = re.search(r" (?:(m|min|minutes?)|s|sec|seconds?)$", spaced(other.header))
        said = {as_text(cell).casefold() for cell in other.first_cells}
        if is_own and part and is_whole and other.is_numeric:
            unit = MINUTES if part[1] else SECONDS
        elif (is_own or re.fullmatch("hemi.*|ew|ns", key(other.label.name))) and said:
            unit = HEMISPHERE if said <= set(HEMISPHERES[axis]) else ""
        else:
            continue
        if unit:
            found[other.header] = Meaning(Role.COORDINATE, BY_HEADER, unit=unit, of=(header,))
    return found


def geometry_column(table: Table) -> str | None:
    """The first column whose cells are points in well-known text."""
    for column in table.columns:
        if any(_POINT.fullmatch(as_text(cell)[:200]) for cell in column.first_cells):
            return column.header
    return None


def points_in(column: Column) -> Points:
    """NaN for a cell that is no point."""
    found = {cell: _POINT.fullmatch(as_text(cell)[:200]) for cell in set(column.cells)}
    codes = {one[1] for one in found.values() if one}
    places = {cell: (float(one[2]), float(one[3])) for cell, one in found.items() if one}
    x, y = np.array([places.get(cell, (np.nan, np.nan)) for cell in column.cells]).T
    code = codes.pop() if len(codes) == 1 else None
    return Points(x, y, code and f"EPSG:{code}")
