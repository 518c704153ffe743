"""A table of samples that is described once and read once, and gives all that it holds."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress, repeat
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from pyproj import CRS

from soilrisk.arrays import Array
from soilrisk.errors import InputError, Routine
from soilrisk.geo.crs import crs_name, unit_metres
from soilrisk.geo.grid import Bounds
from soilrisk.geo.quantity import WET_BASIS, Quantity
from soilrisk.geo.samples.files import Cache, open_samples
from soilrisk.geo.samples.places import (
    Locations,
    check_fit,
    coordinate_columns,
    coordinate_pairs,
    locate,
)
from soilrisk.geo.samples.systems import own_crs, stated_crs
from soilrisk.geo.source import About, Samples
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.column import Column, as_text, is_missing
from soilrisk.geo.tables.companions import unit_column
from soilrisk.geo.tables.headers import (
    ELEMENTS,
    Label,
    is_coordinate,
    is_element,
    is_named,
    is_trace_unit,
    naming,
    resembles,
    spaced,
)
from soilrisk.geo.tables.long import (
    LongLayout,
    labels_of,
    long_layout,
    measurements,
    named,
    parameters,
)
from soilrisk.geo.tables.reader import interpret
from soilrisk.geo.tables.rows import Aspect, at_depth, check_alike, columns_of
from soilrisk.notes import counted, listed

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_SAMPLES = 1_000_000
_SPOT_METRES = 0.01
_STRATA = (Aspect.DEPTH, Aspect.MEDIUM, Aspect.SAMPLE_TYPE, Aspect.YEAR)


def read_sample_table(
    path: str | Path,
    quantities: Iterable[Quantity],
    *,
    data: "DataFrame | None" = None,
    crs: str | None = None,
    x: str | None = None,
    y: str | None = None,
    where: Mapping[str, Any] | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    missing: Iterable[str | float] = (),
    columns: Mapping[str, str] | None = None,
    coordinates: Mapping[str, Any] | None = None,
    detection_limit: Mapping[str, float] | None = None,
    depth: Sequence[float] | None = None,
    below_limit: float = 0.5,
    negative_is_limit: bool = False,
    cache: Cache | None = None,
) -> "SampleTable":
    """The table in a file, or in `data`, which `path` then names. docs/tables.md has the keys.

    `quantities` are all that may be asked of it. Calls that share a `cache` parse a file once.
    """
    path, quantities, missing = Path(path), tuple(quantities), tuple(missing)

    def described(stored: Table) -> SampleTable:
        table = interpret(stored, where=where, decimal=decimal, missing=missing, roles=columns)
        limits = detection_limit or {}
        notation = replace(
            table.notation, detection_limits=limits, negative_is_limit=negative_is_limit
        )
        table = replace(table, notation=notation)
        if depth is not None:
            table = at_depth(table, *depth)
        layout = long_layout(table, quantities)
        return SampleTable(table, layout, quantities, crs, x, y, below_limit)

    axes_given = bool(x or y)
    return described(
        open_samples(path, data, layer, encoding, coordinates, quantities, axes_given, cache)
    )


@dataclass(frozen=True, eq=False)
class SampleTable:
    table: Table
    layout: LongLayout | None  # None for a wide table
    quantities: tuple[Quantity, ...]
    crs: str | None  # like x and y, as the user gave it
    x: str | None
    y: str | None
    below_limit: float
    _spots: dict[Any, "_Spots"] = field(default_factory=dict, init=False, repr=False)

    @property
    def states_crs(self) -> bool:
        return stated_crs(self.table) is not None

    @property
    def notes(self) -> list[str]:
        """What was assumed of the whole table, and how its rows differ."""
        table = self._own_notes()
        check_alike(table, note=_STRATA)
        return table.notes

    def holds(self, quantity: Quantity) -> bool:
        """Whether it has a value of the quantity, under a name that leaves no doubt."""
        columns = [column for column in self.table.columns if not column.is_companion]
        wide = (columns[at] for at in naming([one.label for one in columns], quantity))
        if any(any(_says_something(column)) for column in wide):
            return True
        if self.layout is None or not (names := named(self._parameters, quantity)):
            return False
        said = _says_something(self.table.get(self.layout.value))
        return any(name in names for name in compress(self._parameter_of_rows, said))

    def resembling(self, quantity: Quantity) -> list[str]:
        """The columns or parameters that may be the quantity, for the user to give as `column`."""
        labels = list(self._labels.values())
        return [
            name
            for at, (name, label) in enumerate(self._labels.items())
            if name in self._unrecognised
            and resembles(label.name, quantity)
            and not is_element(labels, at)
        ]

    @property
    def unknown_substances(self) -> list[str]:
        """The columns or parameters that hold a content, but none of the quantities."""
        held = [quantity for quantity in self.quantities if self.holds(quantity)]
        variants = {name for quantity in held for name in self.resembling(quantity)}
        return [
            name if name in self._parameters else label.name
            for name, label in self._unrecognised.items()
            if name not in variants and (is_trace_unit(label.unit) or self._is_element(name))
        ]

    def locations(self) -> Locations:
        """The places of all rows, in the table's own CRS."""
        table = self._own_notes()
        places = locate(table, self.crs, self.x, self.y)
        check_fit(table, places, places.crs, None)
        return places

    def values(self, quantity: Quantity, column: str | None = None, **options: Any) -> Array:
        """The quantity in each of its rows, wherever they lie. `samples` has the options."""
        table, header, _ = self._measurements(self._own_notes(), quantity, column)
        table = _with_place(table, self._axes)
        return table.quantity(quantity, column=header, below_limit=self.below_limit, **options)

    def samples(
        self,
        quantity: Quantity,
        crs: CRS | None,
        *,
        near: Bounds | None = None,
        column: str | None = None,
        unit: str | None = None,
        scale: float | None = None,
        nodata: float | None = None,
    ) -> Samples:
        """The samples of `quantity` in `crs`; None keeps their own.

        `near` is the grid's bounds, which they must overlap. `about.details` names every column
        that was used; its "column" is what the table calls the quantity.
        """
        whole = self._own_notes()
        table, header, name = self._measurements(whole, quantity, column)
        axes = coordinate_columns(whole, own_crs(table, self.crs), self.x, self.y) or ()
        table = _with_place(table, axes)
        values, limits = table.measure(
            quantity,
            column=header,
            unit=unit,
            scale=scale,
            nodata=nodata,
            below_limit=self.below_limit,
        )
        if not (known := ~np.isnan(values)).any():
            raise InputError(
                f"{table.path}: no row has any value of {quantity.title}. Check the columns, "
                "and where."
            )
        table = table.keep(known, Routine(f"with no value of {quantity.title}"))
        if is_trace_unit(quantity.unit):
            _note_wet_basis(table)
        # Most quantities of a wide table have the same rows.
        if (same := (tuple(table.lines), crs, near)) not in self._spots:
            self._spots[same] = _find_spots(replace(table, notes=[]), self.crs, axes, crs, near)
        spots = self._spots[same]
        table.note(*spots.notes)
        table = table if spots.placed.all() else table.take(np.flatnonzero(spots.placed))
        # A spot has a limit only if nothing was detected in any of its rows.
        means, limits = spots.mean(values[known]), spots.mean(limits[known])

        units = dict.fromkeys(filter(None, [unit] if unit else table.row_units(header)))
        counts = {
            "rows": len(table),
            "samples": len(means),
            "non_detects": int((limits >= 0).sum()),
        }
        about = About(
            kind="samples",
            value_range=(float(means.min()), float(means.max())),
            files=table.files,
            folder=table.path if table.path.is_dir() else None,
            crs=crs_name(spots.own.crs),
            extent=spots.own.bounds,
            unit=", ".join(units) or None,
            notes=tuple(table.notes),
            details={"column": name, **self._used(table, header, axes), **counts},
        )
        return Samples(spots.x.copy(), spots.y.copy(), means, about, limits)

    def _measurements(
        self, whole: Table, quantity: Quantity, column: str | None
    ) -> tuple[Table, str, str]:
        if quantity.own_rows:
            found = measurements(quantity.own_rows(whole, quantity, column), quantity, column)
        else:
            found = measurements(whole, quantity, column, self.layout, self._places_of_rows)
        table, header, name = found
        _check_count(_count(table, header), table.path)
        return table, header, name

    def _used(self, table: Table, header: str, axes: Sequence[str]) -> dict[str, str]:
        """The headers of the other columns that went into a quantity, by role."""
        column = table.get(header)
        used: dict[str, str | None] = dict(zip("xy", axes, strict=False))
        if self.layout and header == self.layout.value:
            used |= vars(self.layout)
        elif units := unit_column(table.columns, column):
            used["unit"] = units.header
        return {role: name for role, name in (used | dict(column.companions)).items() if name}

    def _own_notes(self) -> Table:
        """The table with a copy of its notes, so that each quantity gets only its own."""
        return replace(self.table, notes=list(self.table.notes))

    @cached_property
    def _axes(self) -> Sequence[str]:
        """The likely headers of x and y, if the table has no points of its own."""
        pairs = [(self.x, self.y)] if self.x and self.y else coordinate_pairs(self.table)
        return pairs[0] if pairs and not self.table.points else ()

    @cached_property
    def _places_of_rows(self) -> list[tuple[Any, ...]]:
        """Of a long table, as they are written."""
        if self.layout is None:
            return []
        if points := self.table.points:
            return list(zip(points.x.tolist(), points.y.tolist(), strict=True))
        return list(zip(*(self.table.get(header).cells for header in self._axes), strict=True))

    @cached_property
    def _parameters(self) -> dict[str, Label]:
        return labels_of(self.table, self.layout) if self.layout else {}

    @cached_property
    def _parameter_of_rows(self) -> list[str]:
        return parameters(self.table, self.layout) if self.layout else []

    @cached_property
    def _labels(self) -> dict[str, Label]:
        """The label of each column of numbers and of each parameter."""
        value = self.layout.value if self.layout else None
        columns = [one for one in self.table.columns if one.is_numeric and not one.is_companion]
        return {one.header: one.label for one in columns if one.header != value} | self._parameters

    @cached_property
    def _unrecognised(self) -> dict[str, Label]:
        known = {name for quantity in self.quantities for name in named(self._labels, quantity)}
        return {name: label for name, label in self._labels.items() if name and name not in known}

    def _is_element(self, name: str) -> bool:
        labels, label = list(self._labels.values()), self._labels[name]
        if is_element(labels, list(self._labels).index(name)):
            return True
        symbol = spaced(label.name).partition(" ")[0]
        harmless = {word for one in self.quantities if one.logarithmic for word in one.harmless}
        return (
            symbol in ELEMENTS
            and not is_coordinate(label)
            and (len(symbol) > 1 or label.unit is not None)
            and is_named(label.name, [symbol], sorted(harmless))
        )


def _says_something(column: Column) -> Iterator[bool]:
    """Whether each row has a value, or else is marked as a non-detect."""
    rows = zip(column.cells, column.signs or repeat(""), strict=False)
    return (sign == "<" or not is_missing(cell) for cell, sign in rows)


def _note_wet_basis(table: Table) -> None:
    for column in columns_of(table, Aspect.FRACTION):
        if wet := [
            text for text in map(as_text, set(column.cells)) if WET_BASIS.fullmatch(spaced(text))
        ]:
            table.note(
                f"{table.path}: {column.header!r} says {listed(sorted(wet))}, but contents are "
                "read as of dry soil, and so come out too low. Ask the lab for the dry basis."
            )


def _with_place(table: Table, axes: Sequence[str]) -> Table:
    """Without the rows that lie nowhere, like a lab's blanks and its line of methods."""
    if not axes:
        return table
    east, north = (table.get(header).cells for header in axes)
    blank = set(filter(is_missing, {*east, *north}))
    placed = [x not in blank or y not in blank for x, y in zip(east, north, strict=True)]
    return table.keep(placed, "with no usable coordinates") if any(placed) else table


def _count(table: Table, header: str) -> int:
    return sum(n for cell, n in Counter(table.get(header).cells).items() if not is_missing(cell))


def _check_count(count: int, path: Path, about: str = "") -> None:
    if count > MAX_SAMPLES:
        raise InputError(
            f"{path}: has {about}{count:,} samples, and the limit is {MAX_SAMPLES:,}. "
            "Choose fewer with where, or give them as a raster."
        )


@dataclass(frozen=True)
class _Spots:
    """The distinct places of some rows, in the order in which the table first has them."""

    x: Array
    y: Array
    placed: Array  # whether each row has a place
    numbers: Array  # the spot of each row that has
    own: Locations  # those rows in the table's own CRS
    notes: list[str]

    def mean(self, values: Array) -> Array:
        """Each spot's mean of the values of all rows."""
        return np.bincount(self.numbers, values[self.placed]) / np.bincount(self.numbers)


def _find_spots(
    table: Table, given_crs: str | None, axes: Sequence[str], crs: CRS | None, near: Bounds | None
) -> _Spots:
    own = locate(table, given_crs, *axes)
    check_fit(table, own, crs or own.crs, near)
    moved = own.to(crs or own.crs)
    placed = moved.known
    table = table.keep(placed, "with no usable coordinates")
    own = Locations(own.x[placed], own.y[placed], own.crs)

    rounded = np.round((own.x + 1j * own.y) * (unit_metres(own.crs) / _SPOT_METRES))
    _, firsts, numbers = np.unique(rounded, return_index=True, return_inverse=True)
    numbers, firsts = np.argsort(np.argsort(firsts))[numbers], np.sort(firsts)

    sizes = np.bincount(numbers)
    if (shared := sizes[sizes > 1]).size:
        rows, sharing = int(shared.sum()), counted(len(shared), "spot")
        table.note(Routine(f"{table.path}: averaged {rows:,} samples that share {sharing}."))
        unlike = (Aspect.MEDIUM, Aspect.FRACTION, Aspect.SPECIES)
        others = (Aspect.DATE, Aspect.METHOD, Aspect.SITE)
        check_alike(table, stop=unlike, note=others, within=numbers)
    check_alike(table, stop=[Aspect.STATISTIC], note=(*_STRATA, Aspect.FRACTION, Aspect.SPECIES))
    x, y = moved.x[placed][firsts], moved.y[placed][firsts]
    return _Spots(x, y, placed, numbers, own, table.notes)
