"""Measurements of one quantity at points, read from a lab sheet or a point layer."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.crs import crs_name
from soilrisk.geo.grid import Bounds
from soilrisk.geo.locations import Locations, check_fit, locate
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.source import About
from soilrisk.geo.tables import Table, read_table
from soilrisk.geo.tables.column import counted, listed
from soilrisk.geo.tables.headers import key
from soilrisk.geo.tables.long import measurements

MAX_SAMPLES = 1_000_000
_SPOT_METRES = 0.01
_EARTH_RADIUS = 6.371e6  # m
# Parts of headers whose values tell samples at one spot apart.
_STRATA = (
    "depth", "diepte", "traject", "laag", "layer", "horizon", "couche", "profondeur",
    "bovenkant", "onderkant", "mmv", "campa", "jaar", "year", "datum", "date",
    "method", "hoedanigheid", "matrix", "compartiment", "extract",
)  # fmt: skip


@dataclass(frozen=True)
class Samples:
    """In the grid's CRS and the models' unit; no NaN, and no two at one spot."""

    x: Array
    y: Array
    values: Array
    about: About


def read_samples(
    path: str | Path,
    quantity: Quantity,
    crs: CRS | None,
    *,
    near: Bounds | None = None,
    source_crs: str | None = None,
    column: str | None = None,
    x: str | None = None,
    y: str | None = None,
    unit: str | None = None,
    scale: float | None = None,
    nodata: float | None = None,
    layer: str | None = None,
    where: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    below_limit: float = 0.5,
) -> Samples:
    """The samples of `quantity` in a wide or long table, in `crs`; None keeps their own.

    `near` is the grid's bounds, which they must overlap. `source_crs` is the table's own CRS.
    `about.details["column"]` is what the table calls the quantity.
    """
    whole = read_table(path, where=where, layer=layer, encoding=encoding, decimal=decimal)
    table, header, name = measurements(whole, quantity, column)
    values = table.quantity(
        quantity, column=header, unit=unit, scale=scale, nodata=nodata, below_limit=below_limit
    )
    table, values = _keep(table, values, ~np.isnan(values), f"value of {quantity.title}")
    _check_count(table)
    own = locate(table, source_crs, x, y)
    crs = crs or own.crs
    check_fit(table, own, crs, near)
    moved = own.to(crs)
    known = moved.known
    table, values = _keep(table, values, known, "usable coordinates")
    own = Locations(own.x[known], own.y[known], own.crs)
    firsts, means = _merge(table, _spots(own), values)
    units = dict.fromkeys(filter(None, [unit] if unit else table.row_units(header)))
    about = About(
        kind="samples",
        value_range=(float(means.min()), float(means.max())),
        files=table.points.files if table.points else (table.path,),
        crs=crs_name(own.crs),
        extent=own.bounds,
        unit=", ".join(units) or None,
        notes=tuple(table.notes),
        details={"column": name, "rows": len(table), "samples": len(means)},
    )
    return Samples(moved.x[known][firsts], moved.y[known][firsts], means, about)


def _check_count(table: Table) -> None:
    if len(table) > MAX_SAMPLES:
        raise InputError(
            f"{table.path}: has {len(table):,} samples, and the limit is {MAX_SAMPLES:,}. "
            "Choose fewer with where, or give them as a raster."
        )


def _keep(table: Table, values: Array, kept: Array, what: str) -> tuple[Table, Array]:
    if kept.all():
        return table, values
    if not kept.any():
        raise InputError(f"{table.path}: no row has any {what}. Check the columns, and where.")
    table.notes.append(
        f"{table.path}: left out {counted(int((~kept).sum()), 'row')} with no {what}, first on "
        f"line {table.lines[int(kept.argmin())]}."
    )
    return table.take(np.flatnonzero(kept)), values[kept]


def _spots(places: Locations) -> Array:
    """A number for each place, shared by those that agree to the centimetre."""
    metres = places.crs.axis_info[0].unit_conversion_factor  # or radians
    metres *= _EARTH_RADIUS if places.crs.is_geographic else 1
    rounded = np.round(np.column_stack([places.x, places.y]) * (metres / _SPOT_METRES))
    return np.unique(rounded, axis=0, return_inverse=True)[1].ravel()


def _merge(table: Table, spots: Array, values: Array) -> tuple[Array, Array]:
    """Each spot's first row and mean value, in the table's order."""
    _, firsts, sizes = np.unique(spots, return_index=True, return_counts=True)
    if (shared := sizes[sizes > 1]).size:
        table.notes.append(
            f"{table.path}: averaged {int(shared.sum()):,} samples that share "
            f"{counted(len(shared), 'spot')}."
        )
        _warn_of_strata(table, spots, firsts)
    order = np.argsort(firsts)
    return firsts[order], (np.bincount(spots, values) / sizes)[order]


def _warn_of_strata(table: Table, spots: Array, firsts: Array) -> None:
    """Samples of different depths, years or methods are seldom meant to be averaged."""
    for header in (header for word in _STRATA for header in table.headers if word in key(header)):
        texts = np.array(table.text(header))
        if (differs := texts != texts[firsts[spots]]).any():
            found = texts[np.isin(spots, spots[differs])].tolist()
            table.notes.append(
                f"{table.path}: averaged samples differ in {header!r} ({listed(found)}). To use "
                f'one kind, add where = {{ "{header}" = "{found[0]}" }}.'
            )
            return
