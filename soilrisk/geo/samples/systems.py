"""The coordinate system of a table, and the zones and datums that its rows state."""

import re
from collections import defaultdict
from itertools import chain

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.crs import crs_name, parse_crs, same_crs
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.aspects import columns_of, only_one_kind
from soilrisk.geo.tables.column import Column, as_text, is_missing, meaning
from soilrisk.geo.tables.description import IGNORED, Aspect
from soilrisk.geo.tables.headers import key, spaced
from soilrisk.notes import Choice, Note, choice, listed, stop, warning

_ZONE = re.compile(r"(?:.*(?:utm|mga|zone))?(\d\d?)(?:[a-z]|north|south)?")
_SYSTEM = re.compile(r"\b(utm|mga)( ?[zs]one)? ?\d|\bzone\b|\bepsg|^srs\b")
_SIDE = re.compile(r".*\d(?:(?P<north>n|north)|(?P<south>s|south))")
_BAND_S = (3_500_000, 4_450_000)  # the northings from 32° to 40° north
_MOST_OFFERED = 6
_DATUM = re.compile(r"(nad|wgs|etrs|ed|gda|agd|osgb|sad|sirgas)\d{2,4}")
_EPSG = re.compile(r"(?:epsg)?(\d{4,5})")


def note_datums(table: Table) -> None:
    for column in table.columns:
        if not _DATUM.fullmatch(key(_first_text(column))):
            continue
        texts = map(as_text, dict.fromkeys(column.cells))
        if len(datums := {key(one): one for one in texts if _DATUM.fullmatch(key(one[:20]))}) > 1:
            note = warning(
                "several_datums",
                "{column} has {datums}, but all rows are read on one datum, so places may be 200 m "
                "off.",
                column=repr(column.header),
                datums=listed(datums.values()),
            )
            table.note(note.offering(*only_one_kind(column.header, datums.values())).at(table.path))


def no_crs() -> Note:
    asked = stop("no_crs", "does not say which coordinate system it is in.")
    return asked.suggesting(
        choice("it is RD New (longitude and latitude are EPSG:4326)", {"crs": "EPSG:28992"})
    )


def stated_crs(table: Table) -> str | None:
    """The CRS that a point layer states, or that a column gives for all rows by its EPSG code."""
    if table.points:
        return table.points.crs
    for column in system_columns(table):
        codes = _by_number(column, _EPSG)
        if len(codes) == 1 and not _is_bare_zone(column):
            return f"EPSG:{min(codes)}"
    return None


def own_crs(table: Table, given: str | None) -> CRS:
    """The CRS that the user gave, or else the one that the table states."""
    stated = stated_crs(table)
    if given is None and stated is None:
        check_one_system(table)
        raise table.refusal(no_crs())
    crs = parse_crs(stated if given is None else given, str(table.path))
    if given is not None and stated is not None:
        try:
            said = CRS(stated)
        except CRSError:
            return crs
        if not same_crs(crs, said):
            note = warning(
                "other_crs",
                "read as {crs}, though it says {said}.",
                crs=crs_name(crs),
                said=crs_name(said),
            )
            table.note(note.at(table.path))
    return crs


def _by_number(column: Column, pattern: re.Pattern[str]) -> dict[int, list[str]]:
    """The cells that give each zone or code; none unless all cells give one."""
    cells = defaultdict(list)
    for text in map(as_text, dict.fromkeys(column.cells)):
        if found := pattern.fullmatch(key(as_text(meaning(text[:100])))):
            cells[int(found[1])].append(text)
        elif not is_missing(text):
            return {}
    return cells


def system_columns(table: Table) -> list[Column]:
    """The columns that give each row's zone or system, by their headers or else by their cells."""
    named = {column.header for column in columns_of(table, Aspect.ZONE)}
    return [
        column
        for column in table.columns
        if column.header in named
        or (
            not _is_ignored(table, column)
            and _SYSTEM.search(_heading(column))
            and (_by_number(column, _ZONE) or _by_number(column, _EPSG))
        )
    ]


def _is_ignored(table: Table, column: Column) -> bool:
    meant = table.description.columns.get(column.header)
    return meant is not None and meant.why == IGNORED


def _heading(column: Column) -> str:
    """The header and the first cell, either of which may say what a column holds."""
    return spaced(f"{column.label.name} {_first_text(column)}")


def _first_text(column: Column) -> str:
    return next((as_text(cell)[:60] for cell in column.cells[:100] if not is_missing(cell)), "")


def _is_bare_zone(column: Column) -> bool:
    """Such a column may as well number the parts of a site."""
    return not re.search(r"utm|\bmga|huso|fus|epsg|crs|\bsrs|srid|oordinat", _heading(column))


def check_zone(table: Table, crs: CRS, headers: tuple[str, str], north: Array) -> None:
    """The same easting in the next zone lies hundreds of kilometres away."""
    if not (named := re.search(r"zone (\d+)", crs.name, re.IGNORECASE)):
        return
    own = int(named[1])
    said = re.search(r"(?:utm|mga) ?(?:zone ?|z)?(\d\d?)(?!\d)", spaced(headers[0]))
    if said and int(said[1]) != own and int(said[1]) <= 60:
        raise InputError(
            f"{table.path}: {headers[0]!r} names zone {said[1]}, but {crs_name(crs)} is zone "
            f"{own}. Give the crs of that zone, or other columns as x and y."
        )
    for column in system_columns(table):
        zones = _by_number(column, _ZONE)
        are_neighbours = crs.utm_zone and all(abs(zone - own) < 4 for zone in zones)
        if zones.keys() - {own} and (are_neighbours or not _is_bare_zone(column)):
            asked = stop(
                "other_zone",
                "{column} has {zones}, but {crs} is zone {zone}. Give the crs of that zone, or the "
                "places as longitude and latitude.",
                column=repr(column.header),
                zones=listed(chain(*zones.values())),
                crs=crs_name(crs),
                zone=own,
            )
            raise table.refusal(asked.offering(*_only(column, zones.get(own, []))))
        if crs.utm_zone and own in zones:
            _check_hemisphere(table, column, crs, zones[own], north)


def _check_hemisphere(
    table: Table, column: Column, crs: CRS, zones: list[str], north: Array
) -> None:
    """S is the south, unless the northings are those of the latitude band that is called S."""
    own, other = ("north", "south") if str(crs.utm_zone).endswith("N") else ("south", "north")
    sides = {zone: found.lastgroup for zone in zones if (found := _SIDE.fullmatch(key(zone)))}
    foreign = [zone for zone, side in sides.items() if side == other]
    northings = north[np.isin(table.text(column.header), foreign) & ~np.isnan(north)]
    is_band = ((_BAND_S[0] < northings) & (northings < _BAND_S[1])).all()
    if foreign and not (own == "north" and is_band and own not in sides.values()):
        asked = stop(
            "other_hemisphere",
            "{column} has {zones}, but {crs} is zone {zone}, in one hemisphere. Give the places as "
            "longitude and latitude.",
            column=repr(column.header),
            zones=listed(zones),
            crs=crs_name(crs),
            zone=str(crs.utm_zone),
        )
        raise table.refusal(asked.offering(*_only(column, [z for z in zones if z not in foreign])))


def _only(column: Column, cells: list[str]) -> list[Choice]:
    settings = {"where": {column.header: cells if len(cells) > 1 else "".join(cells)}}
    return [choice("only {value} is meant", settings, value=listed(cells))] if cells else []


def check_one_system(table: Table) -> None:
    for column in system_columns(table):
        cells = [as_text(cell) for cell in dict.fromkeys(column.cells) if not is_missing(cell)]
        kinds = _by_number(column, _ZONE) or _by_number(column, _EPSG) or set(map(key, cells))
        if len(kinds) > 1 and not _is_bare_zone(column):
            asked = stop(
                "several_systems",
                "{column} has {systems}, but all rows are read in one coordinate system.",
                column=repr(column.header),
                systems=listed(cells),
            )
            raise table.refusal(
                asked.offering(*only_one_kind(column.header, cells[:_MOST_OFFERED]))
            )
