"""The coordinate system of a table, and the zones and datums that its rows state."""

import re
from collections import defaultdict
from itertools import chain

from pyproj import CRS
from pyproj.exceptions import CRSError

from soilrisk.errors import InputError
from soilrisk.geo.crs import crs_name, parse_crs, same_crs
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.column import Column, as_text, is_missing, meaning
from soilrisk.geo.tables.headers import key, spaced
from soilrisk.geo.tables.rows import Aspect, columns_of
from soilrisk.notes import listed

_ZONE = re.compile(r"(?:.*(?:utm|mga|zone))?(\d\d?)(?:[a-z]|north|south)?")
_SYSTEM = re.compile(r"\b(utm|mga)( ?[zs]one)? ?\d|\bzone\b|\bepsg|^srs\b")
_DATUM = re.compile(r"(nad|wgs|etrs|ed|gda|agd|osgb|sad|sirgas)\d{2,4}")
_EPSG = re.compile(r"(?:epsg)?(\d{4,5})")


def note_datums(table: Table) -> None:
    for column in table.columns:
        if not _DATUM.fullmatch(key(_first_text(column))):
            continue
        texts = map(as_text, dict.fromkeys(column.cells))
        if len(datums := {key(one): one for one in texts if _DATUM.fullmatch(key(one[:20]))}) > 1:
            cure = table.cures.where(column.header, next(iter(datums.values())))
            table.note(
                f"{table.path}: {column.header!r} has {listed(datums.values())}, but all rows are "
                f"read on one datum, so places may be 200 m off. To use one, {cure}."
            )


def stated_crs(table: Table) -> str | None:
    """The CRS that a point layer states, or that a column gives for all rows by its EPSG code."""
    if table.points:
        return table.points.crs
    for column in _system_columns(table):
        codes = _by_number(column, _EPSG)
        if len(codes) == 1 and not _is_bare_zone(column):
            return f"EPSG:{min(codes)}"
    return None


def own_crs(table: Table, given: str | None) -> CRS:
    """The CRS that the user gave, or else the one that the table states."""
    stated = stated_crs(table)
    if given is None and stated is None:
        check_one_system(table)
        raise InputError(
            f"{table.path}: does not say which coordinate system it is in. Add crs, as in "
            'crs = "EPSG:28992" (RD New) or "EPSG:4326" (longitude and latitude).'
        )
    crs = parse_crs(stated if given is None else given, str(table.path))
    if given is not None and stated is not None:
        try:
            said = CRS(stated)
        except CRSError:
            return crs
        if not same_crs(crs, said):
            table.note(f"{table.path}: read as {crs_name(crs)}, though it says {crs_name(said)}.")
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


def _system_columns(table: Table) -> list[Column]:
    """The columns that give each row's zone or system, by their headers or else by their cells."""
    named = {column.header for column in columns_of(table, Aspect.ZONE)}
    return [
        column
        for column in table.columns
        if column.header in named
        or (
            _SYSTEM.search(_heading(column))
            and (_by_number(column, _ZONE) or _by_number(column, _EPSG))
        )
    ]


def _heading(column: Column) -> str:
    """The header and the first cell, either of which may say what a column holds."""
    return spaced(f"{column.label.name} {_first_text(column)}")


def _first_text(column: Column) -> str:
    return next((as_text(cell)[:60] for cell in column.cells[:100] if not is_missing(cell)), "")


def _is_bare_zone(column: Column) -> bool:
    """Such a column may as well number the parts of a site."""
    return not re.search(r"utm|\bmga|huso|fus|epsg|crs|\bsrs|srid|oordinat", _heading(column))


def check_zone(table: Table, crs: CRS, headers: tuple[str, str]) -> None:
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
    for column in _system_columns(table):
        zones = _by_number(column, _ZONE)
        are_neighbours = crs.utm_zone and all(abs(zone - own) < 4 for zone in zones)
        if zones.keys() - {own} and (are_neighbours or not _is_bare_zone(column)):
            cure = "Give the crs of that zone"
            if own in zones:
                cure = f"To map this zone, {table.cures.where(column.header, *zones[own])}"
            raise InputError(
                f"{table.path}: {column.header!r} has {listed(chain(*zones.values()))}, but "
                f"{crs_name(crs)} is zone {own}. {cure}; or give the places as longitude and "
                "latitude."
            )


def check_one_system(table: Table) -> None:
    for column in _system_columns(table):
        cells = [as_text(cell) for cell in dict.fromkeys(column.cells) if not is_missing(cell)]
        kinds = _by_number(column, _ZONE) or _by_number(column, _EPSG) or set(map(key, cells))
        if len(kinds) > 1 and not _is_bare_zone(column):
            raise InputError(
                f"{table.path}: {column.header!r} has {listed(cells)}, but all rows are read in "
                f"one coordinate system. To use one, {table.cures.where(column.header, cells[0])}."
            )
