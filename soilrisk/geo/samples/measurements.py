"""Lab results, each with its sample's name, place, depth, file and line."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.crs import unit_metres
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.samples.limit import check_count
from soilrisk.geo.samples.strays import named_rows, stray_values
from soilrisk.geo.samples.table import SampleTable, numbered
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.aspects import check_alike, columns_of
from soilrisk.geo.tables.column import as_text
from soilrisk.geo.tables.contents import Series, series_of, with_contents
from soilrisk.geo.tables.description import IGNORED, Aspect, Role
from soilrisk.geo.tables.headers import UNIT_NAMES, is_named, names_quantity, resembles, spaced
from soilrisk.geo.tables.long import is_long, with_own_units
from soilrisk.geo.tables.numbers import read_as_written
from soilrisk.geo.tables.reasons import REJECTED, STILL_JUDGED, STRAY
from soilrisk.geo.tables.table import not_plainly
from soilrisk.geo.units import WET_BASIS, is_trace_unit
from soilrisk.notes import Note, Unsettled, choice, listed, question, warning
from soilrisk.text import translated

SPOT_METRES = 0.01
_STRATA = (Aspect.DEPTH, Aspect.MEDIUM, Aspect.SAMPLE_TYPE, Aspect.YEAR)
_OF_ONE_COLUMN = {"column", "unit", "scale"}
_POSITION = "position in the table"  # the header under which chosen rows keep theirs
_NUMBER_WITH_MARK = re.compile(r">? ?\d[\d.,]* ?\D+")


@dataclass(frozen=True, eq=False)
class Measured:
    """The results of one quantity in one table.

    `results` has the columns of `SampleTable.rows`, and `line`, `value`, `non_detect` and `unit`.
    A non-detect's `value` is its detection limit, and `taken` is what stands for it on a map.
    """

    source: SampleTable
    results: pd.DataFrame
    notes: tuple[Note, ...]
    unit: str | None  # as the table or a key states it
    details: Mapping[str, str]  # the columns that went into it, by role
    takes_highest: bool = False  # whether a sample has a result for each of several compounds


def measured(
    source: SampleTable, quantity: Quantity, unit: str | None = None, scale: float | None = None
) -> Measured:
    """Reads a quantity by the table's description. What is mapped must be beyond doubt."""
    stated = source.keys.of(quantity.name)
    try:
        found = _measured(source, quantity, stated.unit or unit, stated.scale or scale)
    except Unsettled as error:
        raise Unsettled(*(_for_the_table(note, quantity) for note in error.notes)) from None
    return replace(found, notes=tuple(_for_the_table(note, quantity) for note in found.notes))


def as_listed(
    source: SampleTable, name: str, quantity: Quantity | None, reason: str
) -> pd.DataFrame:
    """The results under a name that is not mapped, left out for `reason` or for their own."""
    series = source.series[name]
    stated = source.keys.of(quantity.name if quantity else "")
    table = source.table.only(_needed(source.table, series.header)).take(series.rows)
    results = _as_written(
        table, series.header, source.rows.iloc[series.rows], quantity, stated.unit, stated.scale
    )
    is_open = results["left_out"].isin(STILL_JUDGED)
    return results.assign(left_out=results["left_out"].mask(is_open, reason))


def _for_the_table(note: Note, quantity: Quantity) -> Note:
    """The note whose keys for one column stand under that quantity in `columns`."""

    def moved(settings: Mapping[str, Any]) -> Mapping[str, Any]:
        return (
            {"columns": {quantity.name: settings}}
            if settings.keys() <= _OF_ONE_COLUMN
            else settings
        )

    return note.but(
        choices=tuple(one._replace(settings=moved(one.settings)) for one in note.choices)
    )


def _measured(
    source: SampleTable, quantity: Quantity, unit: str | None, scale: float | None
) -> Measured:
    table, series, rows = _own_rows(source, quantity)
    by_header: dict[str, list[Series]] = {}
    for one in _series(table, series, quantity):
        by_header.setdefault(one.header, []).append(one)
    found = [
        _in_column(source, table, own, rows, quantity, unit, scale) for own in by_header.values()
    ]
    results = [
        one.results.assign(result=one.results["result"] * len(found) + at)
        for at, one in enumerate(found)
    ]
    return replace(
        found[0],
        results=pd.concat(results, ignore_index=len(found) > 1),
        notes=tuple(dict.fromkeys(note for one in found for note in one.notes)),
        takes_highest=quantity.takes_highest,
    )


def _in_column(
    source: SampleTable,
    table: Table,
    own: list[Series],
    rows: pd.DataFrame,
    quantity: Quantity,
    unit: str | None,
    scale: float | None,
) -> Measured:
    header, positions = own[0].header, np.sort(np.concatenate([one.every for one in own]))
    table = table.only(_needed(table, header))
    if own[0].is_parameter:
        table = table.with_column(replace(table.get(header), parameter=own[0].name))

    mapped = positions[np.isin(rows["left_out"].to_numpy()[positions], ("", STRAY))]
    check_count(sum(np.isin(one.rows, mapped, assume_unique=True).sum() for one in own), table.path)
    part = table if len(mapped) == len(table) else table.take(mapped)
    taken, limits = part.measure(
        quantity, column=header, unit=unit, scale=scale, below_limit=source.keys.below_limit
    )
    if not (known := ~np.isnan(taken)).any():
        raise InputError(
            f"{table.path}: no row has any value of {quantity.title} and a place. Check the "
            "columns, and where."
        )
    part, taken, limits = (
        (part, taken, limits)
        if known.all()
        else (part.take(np.flatnonzero(known)), taken[known], limits[known])
    )
    results = rows.iloc[mapped[known]].assign(
        line=part.get(header).lines,
        value=np.where(np.isnan(limits), taken, limits),
        non_detect=~np.isnan(limits),
        taken=taken,
        unit=quantity.unit,
    )
    _check_rows(part, results, quantity, source)
    if (others := np.setdiff1d(positions, mapped[known], assume_unique=True)).size:
        rest = table.take(others)
        written = _as_written(
            rest, header, rows.iloc[others], quantity, unit, scale, source.keys.below_limit
        )
        table.note(*_on_unread(rest, header, written, rows.iloc[others]))
        # All that keeps a result of a mapped row off the map is its own qualifier.
        written["left_out"] = written["left_out"].replace(["", STRAY], REJECTED)
        results = pd.concat([results, written]).sort_index() if len(written) else results
    units = dict.fromkeys(filter(None, [unit] if unit else part.row_units(header)))
    details = {"column": own[0].name, **_used(source.table, own[0])}
    return Measured(source, results, tuple(table.notes), ", ".join(units) or None, details)


def _own_rows(
    source: SampleTable, quantity: Quantity
) -> tuple[Table, dict[str, Series], pd.DataFrame]:
    """The table with notes of its own; for a quantity that has a rule for them, only its rows."""
    table = replace(source.table, notes=[])
    if quantity.own_rows is None:
        return table, source.series, source.rows
    (positions,) = Table.of(table.path, {_POSITION: range(len(table))}).columns
    table = replace(table, columns=[*table.columns, positions])
    table = table.take(np.flatnonzero(source.rows["left_out"].isin(STILL_JUDGED)))
    table = quantity.own_rows(table, quantity, source.keys.of(quantity.name).column or None)
    table = with_own_units(table) if is_long(table) else table
    rows = source.rows.iloc[np.array(table.get(_POSITION).cells, int)]
    keys, everywhere = replace(source.keys, ignore=()), np.ones(len(rows), bool)
    contents = with_contents(table, [quantity], keys, everywhere, numbered(rows["x"], rows["y"]))
    table = replace(table, description=contents)
    return table, series_of(table), rows


def _series(table: Table, series: dict[str, Series], quantity: Quantity) -> list[Series]:
    described = table.description
    if quantity.name in described.unsettled:
        raise Unsettled(described.unsettled[quantity.name])
    if quantity.name in described.held:
        return [series[name] for name in described.held[quantity.name]]
    meanings = {**described.columns, **described.parameters}
    filled = (one for one in series.values() if len(one.rows))
    near = [
        one.name
        for one in filled
        if resembles(one.name, quantity) and not names_quantity(one.label.name, quantity)
    ]
    if not near and any(one.quantity == quantity.name for one in meanings.values()):
        raise InputError(
            f"{table.path}: no row has any value of {quantity.title}. Check the columns, and where."
        )
    names = [name for name in series if series[name].is_parameter] or table.headers
    raise table.refusal(not_plainly(quantity, near, names))


def _needed(table: Table, header: str) -> list[str]:
    """The column of values, and those that tell of its unit or of how its rows differ."""
    described = table.description
    ignored = {name for name, meant in described.columns.items() if meant.why == IGNORED}
    of_units = [one.header for one in table.columns if is_named(one.label.name, UNIT_NAMES)]
    tied = described.headers(Role.UNIT)
    return [
        header,
        *described.headers(Role.UNIT, of=header),
        *(name for name in of_units if name not in ignored and name not in tied),
        *(name for own in described.aspects.values() for name in own),
    ]


def _as_written(
    table: Table,
    header: str,
    rows: pd.DataFrame,
    quantity: Quantity | None,
    unit: str | None,
    scale: float | None,
    below_limit: float = 0.5,
) -> pd.DataFrame:
    """The rows that have a result, in the models' unit where their own can be brought to that."""
    read = read_as_written(table.get(header), table.notation)
    units = [own or unit for own in table.row_units(header)]
    factors = {
        own: quantity.factor(own, "") * (scale or 1)
        for own in set(units)
        if quantity and quantity.accepts(own)
    }
    with np.errstate(over="ignore"):
        values = read.values * [factors.get(own, 1) for own in units]
    is_below, is_converted = read.signs == "<", np.array([own in factors for own in units], bool)
    if quantity and (limit := table.notation.detection_limits.get(quantity.name)):
        values[is_below & ~(values > 0)] = limit
    is_possible = is_converted & (
        quantity is not None and (quantity.lowest <= values) & (values <= quantity.highest)
    )
    results = rows.assign(
        line=table.get(header).lines,
        value=values,
        non_detect=is_below,
        taken=np.where(is_possible, values * np.where(is_below, below_limit, 1), np.nan),
        unit=[quantity.unit if quantity and own in factors else own or "" for own in units],
    )
    return results[~np.isnan(values) | is_below]


def _on_unread(
    table: Table, header: str, written: pd.DataFrame, rows: pd.DataFrame
) -> Iterator[Note]:
    """A result like "530 *" that is not mapped stops nothing, but it cannot be judged either."""
    column = table.get(header)
    is_unread = rows["left_out"].isin(STILL_JUDGED) & ~rows.index.isin(written.index)
    cells = {as_text(column.cells[at]) for at in np.flatnonzero(is_unread).tolist()}
    cells = {cell for cell in cells if _NUMBER_WITH_MARK.fullmatch(cell[:60])}
    if unread := sorted(cell for cell in cells if not table.notation.is_absent(cell)):
        asked = question(
            "unread_result",
            "{cells} in rows that are not mapped is not a number, and so is not judged.",
            cells=listed(unread),
        )
        yield asked.offering(choice("nothing was measured", {"missing": unread})).at(
            table.origin(column)
        )


def _check_rows(
    table: Table, results: pd.DataFrame, quantity: Quantity, source: SampleTable
) -> None:
    """Tells how the rows that are mapped together differ, and stops if they cannot be."""
    metres = unit_metres(source.places.crs) if source.places else 1
    spots = spots_of(results["x"].to_numpy(), results["y"].to_numpy(), metres)
    if source.places and len(results) > spots.max() + 1:
        unlike = (Aspect.MEDIUM, Aspect.FRACTION, Aspect.SPECIES)
        others = (Aspect.DATE, Aspect.METHOD, Aspect.SITE)
        check_alike(table, stop=unlike, within=spots)
        # Samples at other depths are told apart by that, whatever else they differ in.
        check_alike(table, note=others, within=numbered(spots, results["top"], results["bottom"]))
    check_alike(table, stop=[Aspect.STATISTIC], note=(*_STRATA, Aspect.FRACTION, Aspect.SPECIES))
    if is_trace_unit(quantity.unit):
        table.note(*_on_wet_basis(table))
    if quantity.logarithmic and (strays := stray_values(results["taken"].to_numpy())).any():
        note = warning(
            "stray_value",
            "{rows} lies hundreds of times from all other values of {what}, at {value} {unit}. "
            "Check for a wrong unit, or a date's day number.",
            rows=named_rows(results[strays]),
            what=translated(quantity.title),
            value=float(results["value"][strays].max()),
            unit=quantity.unit,
        )
        table.note(note.at(table.path))


def spots_of(x: Array, y: Array, metres: float) -> Array:
    """The same number for places within a centimetre. `metres` is the size of their unit."""
    return pd.factorize(np.round((x + 1j * y) * (metres / SPOT_METRES)) + 0, use_na_sentinel=False)[
        0
    ]


def _on_wet_basis(table: Table) -> Iterator[Note]:
    for column in columns_of(table, Aspect.FRACTION):
        texts = sorted(map(as_text, set(column.cells)))
        if wet := [text for text in texts if WET_BASIS.fullmatch(spaced(text))]:
            yield warning(
                "wet_soil",
                "{column} says {words}, but contents are read as of dry soil, and so come out too "
                "low. Ask the lab for the dry basis.",
                column=repr(column.header),
                words=listed(wet),
            ).at(table.path)


def _used(table: Table, series: Series) -> dict[str, str]:
    """The headers of the other columns that went into a quantity, by role."""
    own = (Role.X, Role.Y, *((Role.PARAMETER, Role.VALUE) if series.is_parameter else ()))
    used = {role: table.description.headers(role) for role in own}
    for role in (Role.UNIT, Role.QUALIFIER, Role.LIMIT):
        used[role] = table.description.headers(role, of=series.header)
    return {str(role): ", ".join(headers) for role, headers in used.items() if headers}
