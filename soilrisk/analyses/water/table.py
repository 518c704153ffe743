"""A table of water samples, wide or long: what was measured, where and when."""

import re
from dataclasses import dataclass

import numpy as np

from soilrisk.analyses.monitoring import Monitoring, one_spelling, read_monitoring, site_header
from soilrisk.analyses.water.spots import SAME_PLACE_METRES, labels_of, spot_numbers
from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.crs import RD_NEW
from soilrisk.geo.samples.axes import coordinate_pairs
from soilrisk.geo.samples.places import Locations, check_fit, locate, with_places
from soilrisk.geo.samples.systems import stated_crs
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.description import Keys
from soilrisk.geo.tables.headers import axis_of, mentions
from soilrisk.geo.tables.long import is_long
from soilrisk.layers.formulas.water.exports import surface_water
from soilrisk.layers.formulas.water.quantities import TITLES, WATER_QUANTITIES
from soilrisk.layers.formulas.water.tables import find_columns, read_quantity
from soilrisk.models.speciation.constants import METALS
from soilrisk.notes import listed, warning

# In a long table, a name or an id may as well be that of the parameter or the measurement.
_NAMES_IN_WIDE = ("name", "naam")
_SAMPLES = ("sample", "monster", "sample id", "sample name")  # these stand in for sites
_SHARE_OF_LIMIT = 0.5  # what a non-detect counts as


@dataclass(frozen=True)
class WaterSamples:
    sites: list[str]
    labels: list[str]  # the same, but different for the places that share a name
    dates: Array | None
    places: Locations | None
    measured: dict[str, Array]  # in the units of WATER_QUANTITIES
    detection_limits: dict[str, Array]  # by metal; NaN where it was detected


def read_samples(
    table: Table, crs: str | None, site_column: str | None, day_first: bool | None
) -> WaterSamples:
    table, quantities = surface_water(table), WATER_QUANTITIES.values()
    site = site_header(table, site_column, () if is_long(table) else _NAMES_IN_WIDE)
    site = site or site_header(table, None, _SAMPLES if is_long(table) else (*_SAMPLES, "id"))
    places, spots = _places(table, crs), np.ones(len(table), int)
    names = table.text(site) if site else [""] * len(table)
    names = one_spelling(names, table) if is_long(table) else names
    if places:
        spots = spot_numbers(names, places)
    samples = read_monitoring(table, quantities, site, day_first, spot_numbers=spots)
    if places:
        rows = samples.rows
        if is_long(table) and site:
            rows = _placed(rows, places, labels_of(names, spots))
        places = Locations(places.x[rows], places.y[rows], places.crs)
    headers = find_columns(samples.table, WATER_QUANTITIES)
    measured = {
        key: read_quantity(samples.table, key, header, _SHARE_OF_LIMIT)
        for key, header in headers.items()
    }
    limits = {
        key: np.where(samples.table.signs(header) == "<", measured[key] / _SHARE_OF_LIMIT, np.nan)
        for key, header in headers.items()
        if key in METALS
    }
    _note_near_misses(samples.table, headers)
    sites = samples.sites or _stand_ins(samples)
    labels = _labels(table, sites, spots[samples.rows])
    return WaterSamples(sites, labels, samples.dates, places, measured, limits)


def _labels(table: Table, sites: list[str], spots: Array) -> list[str]:
    if len(set(zip(sites, spots, strict=True))) == len(set(sites)):
        return sites
    note = warning(
        "site_at_several_places",
        "{sites}: sampled at places more than {metres} m apart, which count as separate sites.",
        sites=listed(site for site, spot in zip(sites, spots, strict=True) if spot > 1),
        metres=SAME_PLACE_METRES,
    )
    table.note(note.at(table.path))
    return labels_of(sites, spots)


def _placed(rows: Array, places: Locations, sites: list[str]) -> Array:
    """These rows; for one without coordinates, the first of its site that has them."""
    located = {sites[row]: row for row in np.flatnonzero(places.known)[::-1]}
    known = places.known
    return np.array([row if known[row] else located.get(sites[row], row) for row in rows])


def _stand_ins(samples: Monitoring) -> list[str]:
    """Names for the sites of a table that has none."""
    table = samples.table
    if samples.dates is not None:
        note = warning(
            "one_site",
            "names no sites, so all rows count as one site. If a column names them, add "
            "--site-column.",
        )
        table.note(note.at(table.path))
        return [table.path.stem] * len(table)
    note = warning(
        "sites_by_line",
        "names no sites, so rows are named by their line. If a column names them, add "
        "--site-column.",
    )
    table.note(note.at(table.path))
    return [f"line {line}" for line in table.lines]


def _note_near_misses(table: Table, found: dict[str, str]) -> None:
    unread = [column for column in table.columns if column.header not in found.values()]
    for key, quantity in WATER_QUANTITIES.items():
        near = [one.header for one in unread if mentions(one.label.name, quantity.aliases)]
        if near and key not in found:
            note = warning(
                "column_not_read",
                "{columns} was not read as {quantity}. If it is that, name it {key} with its unit.",
                columns=listed(near),
                quantity=TITLES[key],
                key=repr(key),
            )
            table.note(note.at(table.path))


def _places(table: Table, crs: str | None) -> Locations | None:
    pairs = coordinate_pairs(table, degrees_first=True)
    if not (pairs or table.points):
        if crs is None:
            return None
        raise InputError(
            f"{table.path}: has no coordinates. Name them x and y, or leave --crs out."
        )
    if (crs := crs or _own_crs(table, [east for east, _ in pairs])) is None:
        return None
    places = locate(with_places(table, Keys(crs=crs)), crs)
    check_fit(table, places, places.crs, None)
    return places


def _own_crs(table: Table, eastings: list[str]) -> str | None:
    """As a column or a header says. Without one there is no map, but there are results."""
    try:
        if stated := stated_crs(table):
            return stated
    except InputError as several:
        table.note(
            warning(
                "no_map_for_several_crs", "{error} Until then there is no map.", error=str(several)
            )
        )
        return None
    if header := table.find("Referentiehorizontaal.code"):
        codes = set(re.findall(r"\d{4,5}", " ".join(set(table.text(header)))))
        if len(codes) == 1:
            return f"EPSG:{codes.pop()}"
    if any(mentions(header, ["rd"]) for header in eastings):
        return RD_NEW
    axes = (axis_of(table.get(header).label) for header in eastings)
    if any(axis and axis[0] == "longitude" for axis in axes):
        note = warning("wgs84_assumed", "longitude and latitude are taken as WGS 84.")
        table.note(note.at(table.path))
        return "EPSG:4326"
    note = warning(
        "no_map_without_crs",
        "does not say which coordinate system it is in, so there is no map. For RD New, add --crs "
        "EPSG:28992.",
    )
    table.note(note.at(table.path))
    return None
