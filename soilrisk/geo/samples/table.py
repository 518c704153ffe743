"""A table of samples, described once: where each row lies, and whether it counts."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.samples.files import Cache, Coordinates, SampleFile
from soilrisk.geo.samples.joining import Placed
from soilrisk.geo.samples.limit import check_before_reading, check_count
from soilrisk.geo.samples.names import with_name
from soilrisk.geo.samples.places import Locations, check_fit, fitting_systems, locate, with_places
from soilrisk.geo.samples.soil_layers import DEEPEST
from soilrisk.geo.samples.strays import named_rows, stray_places
from soilrisk.geo.samples.systems import check_one_system, no_crs, stated_crs
from soilrisk.geo.samples.unexplained import with_the_rest
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.column import is_missing
from soilrisk.geo.tables.contents import IN_DOUBT, Series, series_of, with_contents
from soilrisk.geo.tables.depths import ROLES, UNIT_ASSUMED, depths_of, with_depths
from soilrisk.geo.tables.describing import describe
from soilrisk.geo.tables.description import Description, Keys, Role
from soilrisk.geo.tables.following import followed, left_out
from soilrisk.geo.tables.long import is_long, with_own_units
from soilrisk.geo.tables.reasons import NO_PLACE, OTHER_DEPTH, STRAY
from soilrisk.geo.tables.status import with_soil_only
from soilrisk.notes import (
    Note,
    as_questions,
    choice,
    counted,
    listed,
    phrase,
    question,
    routine,
    stop,
    warning,
)

if TYPE_CHECKING:
    from pandas import DataFrame

_USUAL_SYSTEMS = {"EPSG:28992": "RD New", "EPSG:4326": "WGS 84"}


@dataclass(frozen=True, eq=False)
class SampleTable:
    table: Table  # with every row of the file, and the description
    keys: Keys
    quantities: tuple[Quantity, ...]
    rows: "DataFrame"  # sample, file, x, y, top, bottom, left_out, result and specimen
    places: Locations | None  # None while a question on them is open
    series: dict[str, Series]
    notes: tuple[Note, ...]  # on the whole table, with its questions

    @property
    def description(self) -> Description:
        return self.table.description

    def holds(self, quantity: str) -> bool:
        """Whether it has a value of the quantity, under a name that leaves no doubt of that."""
        return quantity in self.description.held or quantity in self.description.unsettled

    def specimens_with(self, quantity: str) -> set[int]:
        """The specimens on the map that have a result for the quantity."""
        own = (
            self.rows.iloc[self.series[name].rows]
            for name in self.description.held.get(quantity, ())
        )
        return {each for rows in own for each in rows.loc[rows["left_out"] == "", "specimen"]}

    def has(self, name: str) -> bool:
        """Whether a column or a parameter has this name."""
        return name in self.series or self.table.find(name) is not None

    def resembling(self, quantity: str) -> list[str]:
        """The columns or parameters that may be the quantity, but whose names leave doubt."""
        meanings = {**self.description.columns, **self.description.parameters}
        return [
            name
            for name, one in meanings.items()
            if (one.why, one.quantity) == (IN_DOUBT, quantity)
        ]

    @property
    def in_doubt(self) -> list[str]:
        """The names that may be those of a contaminant which it does not hold otherwise."""
        asked = [
            one.name
            for one in self.quantities
            if one.logarithmic and one.name in self.description.doubts
        ]
        return [name for own in asked if not self.holds(own) for name in self.resembling(own)]

    @property
    def not_assessed(self) -> list[str]:
        """The names of the contents that are none of the quantities."""
        meanings = {**self.description.columns, **self.description.parameters}
        unknown = (
            self.series[name] for name, one in meanings.items() if one.role == Role.NOT_ASSESSED
        )
        return [one.name if one.is_parameter else one.label.name for one in unknown]


def read_sample_table(
    path: Path,
    quantities: Iterable[Quantity],
    keys: Keys,
    *,
    data: "DataFrame | None" = None,
    coordinates: Coordinates | None = None,
    cache: Cache | None = None,
) -> SampleTable:
    """The table in a file, or in `data`, which `path` then names.

    `quantities` are all that may be asked of it. Calls that share a `cache` parse a file once.
    It stops only if the columns cannot be told; all other questions are among its notes.
    """
    quantities = tuple(quantities)
    keys = replace(keys, has_coordinates=coordinates is not None)
    if data is None and path.is_file():
        check_before_reading(path, quantities, keys)
    file = SampleFile(path, data, quantities, keys, {} if cache is None else cache)
    return described(file.open(coordinates), quantities, keys)


def described(placed: Placed, quantities: tuple[Quantity, ...], keys: Keys) -> SampleTable:
    table = placed.table
    description = with_name(describe(table, quantities, keys), table, keys)
    table = followed(table, with_soil_only(description, table), keys)
    table = with_own_units(table) if is_long(table) else table
    table = replace(table, description=with_depths(table.description, table, keys))
    reasons, stops = left_out(table, keys), list[Note]()
    with as_questions(stops):
        table = with_places(table, keys)
    plain = [one for one in quantities if not one.own_rows]
    chosen, spots = reasons == "", _spots_as_written(table)
    table = replace(table, description=with_contents(table, plain, keys, chosen, spots))
    series = series_of(table)
    if not keys.depth:  # refused before the places are read, which takes the longest
        held = table.description.held.values()
        counts = (sum(int(chosen[series[name].rows].sum()) for name in own) for own in held)
        check_count(min(counts, default=0), table.path)

    rows = _rows(table, placed, spots)
    has_places = not stops
    if keys.depth:
        with as_questions(stops):
            table, at_depth = _at_depth(table, rows[chosen], *keys.depth)
            reasons[np.flatnonzero(chosen)[~at_depth]] = OTHER_DEPTH
    places = None
    with as_questions(stops):
        if keys.crs is None and stated_crs(table) is None:
            check_one_system(table)
            raise table.refusal(_which_system(table, has_places))
        if has_places:
            places = _located(table, reasons, keys)
            rows["x"], rows["y"] = (
                np.where(places.known, axis, np.nan) for axis in (places.x, places.y)
            )
            reasons[(reasons == "") & ~places.known] = NO_PLACE
            _set_strays_aside(table, places, rows, reasons, keys)
    rows["left_out"] = reasons
    table = replace(table, description=with_the_rest(table, rows, spots, series))
    notes = (*stops, *table.notes, *table.description.notes)
    return SampleTable(table, keys, quantities, rows, places, series, tuple(dict.fromkeys(notes)))


def numbered(*columns: Iterable[object]) -> Array:
    """The same number for the rows that are equal in all these columns, counting from zero."""
    numbers = np.zeros(1, np.int64)
    for column in columns:
        codes, distinct = pd.factorize(np.asarray(column, object), use_na_sentinel=False)
        numbers = pd.factorize(numbers * len(distinct) + codes)[0]
    return numbers


def _spots_as_written(table: Table) -> Array:
    if table.points:
        return numbered(table.points.x, table.points.y)
    axes = [table.get(header).cells for header in map(table.header, (Role.X, Role.Y)) if header]
    return numbered(*axes) if axes else np.arange(len(table))


def _rows(table: Table, placed: Placed, spots: Array) -> "DataFrame":
    def text(role: Role) -> list[str] | None:
        header = table.header(role)
        return table.text(header) if header else None

    tops, bottoms = depths_of(table)
    has_own = ~np.isnan(placed.tops)
    rows = pd.DataFrame(
        {
            "sample": np.array(text(Role.NAME) or text(Role.PARTS) or [""] * len(table), object),
            "file": np.array(text(Role.FILE) or [table.path.name] * len(table), object),
            "x": np.nan,
            "y": np.nan,
            "top": np.where(has_own, placed.tops, tops),
            "bottom": np.where(has_own, placed.bottoms, bottoms),
            "result": numbered(numbers) if (numbers := text(Role.RESULT)) else placed.results,
        }
    )
    # The rows of one specimen share their pH, clay and organic matter.
    keys = (rows["sample"], rows["file"], spots, rows["top"], rows["bottom"])
    return rows.assign(specimen=numbered(*keys) if is_long(table) else np.arange(len(table)))


def _at_depth(table: Table, rows: "DataFrame", top: float, bottom: float) -> tuple[Table, Array]:
    """Whether the middle of each of these rows lies from `top` to `bottom`, in metres."""
    if not 0 <= top < bottom < DEEPEST:
        raise InputError(
            f"{table.path}: depth is [{top:g}, {bottom:g}]. Give the top and the bottom in metres "
            f"below the surface, less than {DEEPEST}, as in depth = [0, 0.3]."
        )
    headers = list(filter(None, map(table.header, ROLES)))
    middles = ((rows["top"] + rows["bottom"]) / 2).round(6).to_numpy()
    used = listed(headers or list(filter(None, [table.header(Role.PARTS)])))
    on_unit = on_the_depth_unit(table)
    if on_unit and on_unit.is_question:
        raise table.refusal(_which_unit(table, headers))
    if not headers and np.isnan(middles).all():
        raise InputError(
            f"{table.path}: no columns plainly give the depth of each row. Name them, as in "
            'columns = { top = "From", bottom = "To" }, or choose rows with where.'
        )
    kept = (top <= middles) & (middles <= bottom)
    if not kept.any():
        raise InputError(
            f"{table.path}: by {used}, no row has its middle from {top:g} to {bottom:g} m deep. "
            "Check depth, which is in metres."
        )
    if on_unit:
        table.note(on_unit)
    if np.isnan(middles).any():
        why = phrase("with no depth in {columns}", columns=used)
        table.note(table.on_rows(rows.index[np.isnan(middles)].to_numpy(), why))
    note = routine(
        "at_depth",
        "by {columns}, {rows} lie from {top} to {bottom} m deep.",
        columns=used,
        rows=counted(int(kept.sum()), "row"),
        top=float(top),
        bottom=float(bottom),
    )
    table.note(note.at(table.path))
    return table.choosing(headers), kept


def on_the_depth_unit(table: Table) -> Note | None:
    """A stop if the unit of its depths is not clear, and a warning if that is only assumed."""
    if not (headers := list(filter(None, map(table.header, ROLES)))):
        return None
    meant = table.description.columns[headers[0]]
    if meant.unit is None:
        return _which_unit(table, headers).at(table.path)
    note = warning(
        "depth_unit_assumed",
        "no unit is given for {columns}, so {unit} is assumed.",
        columns=listed(headers),
        unit=meant.unit,
    )
    return note.at(table.path) if meant.why == UNIT_ASSUMED else None


def _which_unit(table: Table, headers: list[str]) -> Note:
    role = str(table.description.columns[headers[0]].role)
    asked = stop("depth_unit", "the unit of {columns} is not clear.", columns=listed(headers))
    return asked.offering(
        *(choice("it is {unit}", {"columns": {role: {"unit": u}}}, unit=u) for u in ("m", "cm"))
    )


def _which_system(table: Table, has_places: bool) -> Note:
    fitting = fitting_systems(table, _USUAL_SYSTEMS) if has_places else []
    choices = (choice("it is {name}", {"crs": code}, name=_USUAL_SYSTEMS[code]) for code in fitting)
    return no_crs().offering(*choices)


def _located(table: Table, reasons: Array, keys: Keys) -> Locations:
    """The place of every row. Only those of the rows that are mapped have to be right."""
    x, y = np.full((2, len(table)), np.nan)
    has_cells = _has_coordinates(table)
    mapped = np.flatnonzero((reasons == "") & has_cells)
    if not mapped.size:
        raise InputError(f"{table.path}: no row has coordinates. Fill them in, or check x and y.")
    own = table if len(mapped) == len(table) else table.take(mapped)
    places = locate(own, keys.crs)
    check_fit(own, places, places.crs, None)
    x[mapped], y[mapped] = places.x, places.y
    if (unplaced := np.flatnonzero((reasons == "") & ~Locations(x, y, places.crs).known)).size:
        table.note(table.on_rows(unplaced, phrase("with no usable coordinates")))
    for reason in set(reasons) - {""}:
        with suppress(InputError):
            if (rows := np.flatnonzero((reasons == reason) & has_cells)).size:
                others = locate(replace(table.take(rows), notes=[]), keys.crs).to(places.crs)
                x[rows], y[rows] = others.x, others.y
    return Locations(x, y, places.crs)


def _has_coordinates(table: Table) -> Array:
    """False for the rows that lie nowhere, like a lab's blanks and its line of methods."""
    if table.points:
        return ~np.isnan(table.points.x)
    east, north = (table.get(str(table.header(role))).cells for role in (Role.X, Role.Y))
    blank = set(filter(is_missing, {*east, *north}))
    return np.array([x not in blank or y not in blank for x, y in zip(east, north, strict=True)])


def _set_strays_aside(
    table: Table, places: Locations, rows: "DataFrame", reasons: Array, keys: Keys
) -> None:
    if keys.strays == "keep":
        return
    mapped = np.flatnonzero(reasons == "")
    strays = mapped[stray_places(Locations(places.x[mapped], places.y[mapped], places.crs))]
    reasons[strays] = STRAY
    if strays.size and keys.strays is None:
        asked = question(
            "stray_place",
            "{rows} lies far from all other samples, so it is judged but does not stretch the map. "
            "Check its coordinates.",
            rows=named_rows(rows.iloc[strays].assign(line=[table.lines[at] for at in strays])),
        ).offering(
            choice("they are right", {"strays": "keep"}),
            choice("it can stay off the map", {"strays": "leave_out"}),
        )
        table.note(asked.at(table.path))
