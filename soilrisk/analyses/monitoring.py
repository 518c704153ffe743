"""A monitoring table of water, wide or long, as samples with a site and a date."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from unicodedata import normalize

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.tables import AmbiguousDates, Table
from soilrisk.geo.tables.aspects import columns_of
from soilrisk.geo.tables.description import Aspect, Role
from soilrisk.geo.tables.headers import key
from soilrisk.geo.tables.long import is_long
from soilrisk.geo.tables.widening import widen
from soilrisk.layers.formulas.water.exports import measured_rows, numbered, spots, with_column
from soilrisk.notes import listed, routine, warning

# Each in order of preference.
_SITE = (
    "site", "Meetobject.lokaalID", "Meetobject.code", "Meetpunt.identificatie", "Meetpunt.lokaalID",
    "location", "locatie", "meetpunt", "station",
)  # fmt: skip
_DATE = (
    "date", "datum", "Begindatum", "Monsterophaaldatum", "Waarnemingdatum", "monsterdatum",
    "sample date", "sampling date", "datetime", "Resultaatdatum",
)  # fmt: skip
_SAMPLE = (
    "sample",
    "monster",
    "sample id",
    "sample name",
    "Monster.identificatie",
    "Monster.lokaalID",
)

_IN_SITE_HEADER = re.compile("locati(on|e)|station|meet(punt|object|plaats)|messstelle")
_ORDINAL = "ordinal of the sample"


@dataclass(frozen=True)
class Monitoring:
    """A row for each sample."""

    table: Table  # with a column for each quantity
    sites: list[str] | None
    dates: Array | None
    rows: Array  # each sample's first row in the table as it was given
    headers: tuple[str, ...]  # those that gave the sites and the dates


def site_header(table: Table, given: str | None, also: Iterable[str] = ()) -> str | None:
    """The column that names the sites, which may `also` have these names."""
    if given is not None:
        return table.column(given)
    if found := _filled(table, (*_SITE, *also)):
        return found[0]
    columns = list(columns_of(table, Aspect.SITE)) or [
        one
        for one in table.columns
        if _IN_SITE_HEADER.search(key(one.header)) and not one.is_numeric
    ]
    found = [column.header for column in columns if any(column.cells)]
    if len(found) > 1:
        note = warning(
            "site_column",
            "took {column} as the site. For {others}, add --site-column or call it 'site'.",
            column=repr(found[0]),
            others=listed(found[1:]),
        )
        table.note(note.at(table.path))
    return next(iter(found), None)


def read_monitoring(
    table: Table,
    quantities: Collection[Quantity],
    site: str | None,
    day_first: bool | None,
    date_names: Iterable[str] = (),
    in_water: bool = True,
    spot_numbers: Array | None = None,
) -> Monitoring:
    """In a long table, a sample is all that was measured at one `site` on one day.

    What is not measured `in_water` is not told apart into dissolved and total. `spot_numbers`
    tell apart the places that share a name.
    """
    has_parameters = is_long(table)
    dates, headers = _dates(table, _date_headers(table, date_names, has_parameters), day_first)
    sites, samples = table.text(site) if site else None, np.arange(len(table))
    if has_parameters:
        sites = sites and one_spelling(sites, table)
        dates = None if dates is None else dates.astype("datetime64[D]").astype(dates.dtype)
        samples = _samples(table, sites, dates)
        if spot_numbers is not None:
            samples = numbered(zip(samples, spot_numbers, strict=True))
    measured = with_column(table, _ORDINAL, samples)
    if in_water:
        measured = measured_rows(measured, quantities, samples)
    if in_water and site is None:
        _refuse_other_places(measured, headers)
    wide = widen(measured, quantities, by=[_ORDINAL])
    rows = np.unique(samples, return_index=True)[1][wide.numbers(_ORDINAL).astype(int)]
    return Monitoring(
        replace(wide, columns=[one for one in wide.columns if one.header != _ORDINAL]),
        sites and [sites[row] for row in rows],
        None if dates is None else dates[rows],
        rows,
        (*headers, *filter(None, [site])),
    )


def one_spelling(sites: Iterable[str], table: Table) -> list[str]:
    """Names that differ in letter case or a closing full stop alone are those of one site."""
    sites = list(sites)
    firsts: dict[str, str] = {}
    spelling = {}
    for site in dict.fromkeys(sites):
        spelling[site] = firsts.setdefault(normalize("NFKC", site).casefold().rstrip("."), site)
        if spelling[site] != site:
            note = routine(
                "site_spelling",
                "site {site} is taken to be {other}.",
                site=repr(site),
                other=repr(spelling[site]),
            )
            table.note(note.at(table.path))
    return [spelling[site] for site in sites]


def _refuse_other_places(table: Table, dates: list[str]) -> None:
    """Without a column of sites, measurements that seem repeats may be from different places."""
    if (parameter := table.header(Role.PARAMETER)) is None:
        return
    repeats = list(zip(table.text(_ORDINAL), table.text(parameter), strict=True))
    known = {table.header(Role.VALUE), table.header(Role.UNIT), *dates}
    known |= {column.header for aspect in Aspect for column in columns_of(table, aspect)}
    for column in table.columns:
        differs = len(set(zip(repeats, column.cells, strict=True))) > len(set(repeats))
        if differs and not (table.is_companion(column) or column.header in known):
            cure = "give it as --site-column or call it 'site'"
            raise InputError(
                f"{table.path}: names no sites, and rows that would be averaged differ in "
                f"{column.header!r}. If that or another column names the places, {cure}; if all "
                "are of one place, add a column 'site'."
            )


def _filled(table: Table, names: Iterable[str]) -> list[str]:
    """The headers with these names, in their order. Exports have many columns that are empty."""
    filled = [column for column in table.columns if any(column.cells)]
    found = (
        column.header
        for name in names
        for column in filled
        if key(name) in (key(column.header), key(column.label.name))
    )
    return list(dict.fromkeys(found))


def _date_headers(table: Table, more_names: Iterable[str], is_long: bool) -> list[str]:
    """A long table's dates are also found by their cells, for without them days are pooled."""
    if named := _filled(table, (*_DATE, *more_names)):
        return named
    columns = list(columns_of(table, Aspect.DATE))
    if is_long:
        columns += [column for column in table.columns if not column.is_numeric]
    return next(([one.header] for one in columns if _holds_dates(table, one.header)), [])


def _dates(
    table: Table, headers: list[str], day_first: bool | None
) -> tuple[Array | None, list[str]]:
    """Each row's date, from the first column that has one for it; and the headers used."""
    dates, used = None, []
    for header in headers:
        rows = np.arange(len(table)) if dates is None else np.flatnonzero(np.isnat(dates))
        undated = table.take(rows)
        if dates is not None and not _holds_dates(undated, header):
            continue
        found = _read_dates(undated, header, day_first)
        dates = found if dates is None else dates
        dates[rows] = found
        used.append(header)
    if dates is None and (empty := table.find("date", "datum")):
        return table.dates(empty), [empty]
    return dates, used


def _holds_dates(table: Table, header: str) -> bool:
    for day_first in (True, False):
        with suppress(InputError):
            return not np.isnat(replace(table, notes=[]).dates(header, day_first)).all()
    return False


def _read_dates(table: Table, header: str, day_first: bool | None) -> Array:
    try:
        return table.dates(header, day_first)
    except AmbiguousDates:
        if key(header) != "waarnemingdatum":
            raise
        return table.dates(header, day_first=True)  # as Waterinfo writes them


def _samples(table: Table, sites: list[str] | None, dates: Array | None) -> Array:
    """The sample of each row. Without sites or dates, whatever else tells samples apart does."""
    days = [] if dates is None else dates.tolist()
    parts: list[Iterable[object]] = [sites or spots(table)]
    parts += [days] if any(days) else [column.cells for column in columns_of(table, Aspect.DATE)]
    if sites is None or not any(days):
        parts += map(table.text, _filled(table, _SAMPLE))
    return numbered(zip(*parts, strict=True))
