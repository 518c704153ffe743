"""Lab results, each with its sample's name, place, depth, file and line."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pyproj import CRS

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.crs import transform_points, unit_metres
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.samples.joining import Placed
from soilrisk.geo.samples.strays import named_rows, stray_values
from soilrisk.geo.samples.table import SampleTable, numbered
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.aspects import check_alike, columns_of
from soilrisk.geo.tables.codes import REJECTS
from soilrisk.geo.tables.column import as_text
from soilrisk.geo.tables.contents import Series, series_of, with_contents
from soilrisk.geo.tables.description import IGNORED, Aspect, Role, Stated
from soilrisk.geo.tables.headers import UNIT_NAMES, is_named, resembles, spaced
from soilrisk.geo.tables.long import is_long, with_own_units
from soilrisk.geo.tables.numbers import read_as_written
from soilrisk.geo.tables.reasons import NOT_USED, OTHER_INPUT, REJECTED, STILL_JUDGED, STRAY, UNKNOWN_SUBSTANCE
from soilrisk.geo.tables.table import not_plainly
from soilrisk.geo.units import WET_BASIS, is_trace_unit
from soilrisk.notes import Note, Unsettled, listed, question, warning
from soilrisk.text import translated

SPOT_METRES = 0.01
_STRATA = (Aspect.DEPTH, Aspect.MEDIUM, Aspect.SAMPLE_TYPE, Aspect.YEAR)
_OF_ONE_QUANTITY = ("column", "unit", "scale")
_ROW = "row in the table"  # the header under which a quantity's own rows keep their positions


@dataclass(frozen=True, eq=False)
class Measured:
    """The results of one quantity in one table.

    `results` has the columns of `SampleTable.rows`, and `line`, `value`, `non_detect` and `unit`.
    A non-detect's `value` is its detection limit, and `taken` is what stands for it on a map.
    """

    quantity: Quantity
    source: SampleTable
    results: pd.DataFrame
    notes: tuple[Note, ...]
    unit: str | None  # as the table or a key states it
    details: Mapping[str, str]  # the columns that went into it, by role


def measured(source: SampleTable, quantity: Quantity) -> Measured:
    """Reads a quantity by the table's description. What is mapped must be beyond doubt."""
    try:
        found = _measured(source, quantity)
    except Unsettled as error:
        raise Unsettled(*(_for_the_table(note, quantity) for note in error.notes)) from None
    return replace(found, notes=tuple(_for_the_table(note, quantity) for note in found.notes))


def _for_the_table(note: Note, quantity: Quantity) -> Note:
    """The note whose keys for one column stand under that quantity in `columns`."""

    def moved(settings: Mapping[str, Any]) -> Mapping[str, Any]:
        is_own = settings.keys() <= set(_OF_ONE_QUANTITY)
        return {"columns": {quantity.name: settings}} if is_own else settings

    if not note.choices:
        return note
    return note.but(choices=tuple(one._replace(settings=moved(one.settings)) for one in note.choices))


def _measured(source: SampleTable, quantity: Quantity) -> Measured:
    table, series, rows = _own_rows(source, quantity)
    described, stated = table.description, source.keys.of(quantity.name)
    if quantity.name in described.unsettled:
        raise Unsettled(described.unsettled[quantity.name])
    if quantity.name not in described.held:
        if any(one.quantity == quantity.name and one.role != Role.NOT_USED for one in ()):
            pass
        near = [name for name, one in series.items() if resembles(name, quantity) and len(one.rows)]
        raise table.refusal(not_plainly(quantity, near, [*series] if is_long(table) else table.headers))
    own = [series[name] for name in described.held[quantity.name]]
    header, name = own[0].header, own[0].name
    positions = np.sort(np.concatenate([one.rows for one in own]))
    table = _narrowed(table, header, name if own[0].is_parameter else None)
    results = _as_written(table, header, positions, rows, quantity, stated)

    is_mapped = results["left_out"].isin(("", STRAY)).to_numpy()
    # A wide table's empty cells are read too, so that a note can tell of their words.
    is_read = rows["left_out"].isin(("", STRAY)).to_numpy()
    read = np.flatnonzero(is_read) if not own[0].is_parameter else positions[is_mapped]
    part = table.take(read)
    taken, limits = part.measure(
        quantity, column=header, unit=stated.unit, scale=stated.scale, below_limit=source.keys.below_limit
    )
    results = results.reindex(np.union1d(positions, read[~np.isnan(taken)]))
    at = read[~np.isnan(taken)]
    known = ~np.isnan(taken)
    results.loc[at, list(rows)] = rows.loc[at]
    results.loc[at, "line"] = np.asarray(part.get(header).lines)[known]
    results.loc[at, "taken"] = taken[known]
    results.loc[at, "value"] = np.where(np.isnan(limits), taken, limits)[known]
    results.loc[at, "non_detect"] = ~np.isnan(limits[known])
    results.loc[at, "unit"] = quantity.unit
    if not known.any():
        raise InputError(
            f"{table.path}: no row has any value of {quantity.title}. Check the columns, and where."
        )
    part = part if known.all() else part.take(np.flatnonzero(known))
    _check_rows(part, results.loc[at], quantity, source)
    units = dict.fromkeys(filter(None, [stated.unit] if stated.unit else part.row_units(header)))
    notes = (*table.notes, *_on_unread(results, table, header))
    details = {"column": name, **_used(source.table, table, header)}
    return Measured(quantity, source, results, notes, ", ".join(units) or None, details)
