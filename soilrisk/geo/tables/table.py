"""A table whose columns are found by name and read as text, numbers, quantities or dates."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError, Routine, suggest
from soilrisk.geo.quantity import Quantity, plain_unit
from soilrisk.geo.tables.column import Cell, Column, Cures, as_cell, as_text, is_missing, meaning
from soilrisk.geo.tables.companions import UNIT_NAMES, unit_column
from soilrisk.geo.tables.dates import read_dates
from soilrisk.geo.tables.headers import is_named, key, names_quantity, naming, resembles
from soilrisk.geo.tables.layout import name_columns
from soilrisk.geo.tables.numbers import Notation, Readings, at_share_of_limit, read_numbers
from soilrisk.geo.tables.units import (
    check_level,
    check_range,
    check_stored,
    refuse_unit_elsewhere,
    row_factors,
)
from soilrisk.notes import counted, listed


@dataclass(frozen=True)
class Points:
    x: Array  # NaN where a feature has no geometry
    y: Array
    crs: str | None  # as the file words it

    def take(self, rows: Sequence[int]) -> "Points":
        return replace(self, x=self.x[list(rows)], y=self.y[list(rows)])


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    path: Path
    columns: Sequence[Column]
    lines: Sequence[int]  # each row's line in the file; in a point layer, its feature's number
    notation: Notation
    notes: list[str]  # grows as columns are read, and is shared with tables made from this one
    points: Points | None = None  # a point layer's own coordinates
    remarks: str = ""  # the titles and footnotes around it
    cures: Cures = Cures.KEYS
    files: tuple[Path, ...] = ()  # all that were read
    roles: Mapping[str, str] = field(default_factory=dict)  # headers that the user gave, by role
    chosen: frozenset[str] = frozenset()  # the headers by whose values the user chose rows

    @classmethod
    def of(
        cls,
        path: Path,
        values: Mapping[str, Iterable[Any]] | Sequence[tuple[Any, Iterable[Any]]],
        *,
        lines: Sequence[int] | None = None,
        points: Points | None = None,
        files: tuple[Path, ...] = (),
        notes: Iterable[str] = (),
    ) -> "Table":
        """A table of values in memory, by header. `path` is its name in messages."""
        pairs = list(values.items() if isinstance(values, Mapping) else values)
        cells = [_as_cells(column) for _, column in pairs]
        if not cells or not cells[0]:
            raise InputError(f"{path}: has no values. Give a table with columns and rows.")
        lines = range(1, len(cells[0]) + 1) if lines is None else lines
        columns = name_columns([as_cell(header) for header, _ in pairs], cells, lines)
        return cls(path, columns, lines, Notation(columns=cells), list(notes), points, files=files)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def headers(self) -> list[str]:
        return [column.header for column in self.columns]

    def find(self, *names: str) -> str | None:
        """The header with the first of these names that occurs, ignoring case and unit."""
        for name in names:
            if name in self.headers:
                return name
            found = [
                column
                for column in self.columns
                if key(name) and key(name) in (key(column.header), key(column.label.name))
            ]
            if found:
                return self._only(found, repr(name)).header
        found = [column for column in self.columns if is_named(column.label.name, names)]
        return self._only(found, repr(names[0])).header if found else None

    def column(self, *names: str) -> str:
        """As `find`, for a column that must be there."""
        if header := self.find(*names):
            return header
        raise InputError(f"{self.path}: no column {names[0]!r}. {suggest(names[0], self.headers)}")

    def unit(self, header: str) -> str | None:
        """The unit in the header or under it; for a long table, the one in its rows."""
        column = self.get(header)
        units = {plain_unit(u): u for u in map(as_text, column.units or ()) if not is_missing(u)}
        if len(units) > 1:
            raise InputError(
                f"{self._origin(column)}: mixes the units {listed(units.values())}. Use one."
            )
        return next(iter(units.values()), column.label.unit)

    def row_units(self, header: str) -> list[str | None]:
        """Each row's unit: from a column of units if there is one, or else from the header."""
        column = self.get(header)
        beside = unit_column(self.columns, column)
        cells = beside.cells if beside else [""] * len(self)
        if column.units:
            cells = [own or other for own, other in zip(column.units, cells, strict=True)]
        units = {
            cell: column.label.unit if is_missing(cell) else as_text(cell) for cell in set(cells)
        }
        return [units[cell] for cell in cells]

    def text(self, header: str) -> list[str]:
        return list(map(as_text, self.get(header).cells))

    def numbers(self, header: str, below_limit: float | None = 0.5) -> Array:
        """float64, NaN where missing. `<0,2` is `below_limit` × 0.2; None leaves it at 0.2."""
        self.unit(header)  # numbers in mixed units mean nothing
        column = self.get(header)
        read = self._read(column)
        on_limits = at_share_of_limit(read.values, read.signs, below_limit, self._origin(column))
        self.note(*on_limits, *read.notes)
        return read.values

    def signs(self, header: str) -> Array:
        """For each row "<" if its number is a detection limit, ">" if a lower bound, or ""."""
        return self._read(self.get(header)).signs

    def dates(self, header: str, day_first: bool | None = None) -> Array:
        """datetime64[s], NaT where missing."""
        column = self.get(header)
        dates, notes = read_dates(column, day_first, self._origin(column))
        self.note(*notes)
        return dates

    def has(self, quantity: Quantity) -> bool:
        return bool(self._candidates(quantity))

    def column_of(self, quantity: Quantity, column: str | None = None) -> str:
        """The header that is `column`, or else the one that names `quantity` and nothing more."""
        if column is not None and (self.find(column) or not names_quantity(column, quantity)):
            return self.column(column)
        if found := self._candidates(quantity):
            fitting = [one for one in found if quantity.accepts(one.label.unit)]
            return self._only(fitting or found, quantity.title).header
        near = [header for header in self.headers if resembles(header, quantity)]
        cure = self.cures.choose(
            edit=f"Name it {(*quantity.aliases, quantity.name)[0]!r}.",
            key=f"If one of {listed(near)} is meant, give it as column."
            if near
            else f"Name it {quantity.name!r}, or give column: one of {listed(self.headers)}.",
        )
        raise InputError(f"{self.path}: no column is plainly {quantity.title}. {cure}")

    def quantity(self, quantity: Quantity, **options: Any) -> Array:
        """The values that `measure` gives."""
        return self.measure(quantity, **options)[0]

    def measure(
        self,
        quantity: Quantity,
        *,
        column: str | None = None,
        unit: str | None = None,
        scale: float | None = None,
        nodata: float | None = None,
        below_limit: float | None = 0.5,
    ) -> tuple[Array, Array]:
        """The values, NaN where missing, and the limits of the non-detects, NaN for the others.

        Both are in the models' unit. Impossible values are refused.
        """
        found = self.get(self.column_of(quantity, column))
        origin = self._origin(found)
        read = self._read(found, quantity, nodata)
        values, is_below = read.values, read.signs == "<"
        is_vouched = nodata is not None or float in map(type, self.notation.missing)
        notes = check_stored(quantity, values[~is_below], is_vouched, origin, self.cures)

        known = ~np.isnan(values)
        factors, on_units = self._factors(found, known, quantity, unit)
        if scale is None or (scale == 100 and found.shows_percent):
            scale = 1.0  # a cell that shows 4 % is read as 4 already
        with np.errstate(over="ignore"):  # the range check refuses what overflows
            values[known] *= factors * scale
        if limit := self.notation.detection_limits.get(quantity.name):
            values[is_below & ~(values > 0)] = limit
        limits = np.where(is_below, values, np.nan)
        on_limits = at_share_of_limit(values, read.signs, below_limit, origin)
        notes += check_range(quantity, values, found.lines, origin, self.cures)
        notes += check_level(quantity, values, origin)
        self.note(*on_limits, *read.notes, *on_units, *notes)
        return values, limits

    def take(self, rows: Sequence[int] | Array) -> "Table":
        """The table with only these rows, given by position."""
        positions = [int(row) for row in rows]
        return replace(
            self,
            columns=[column.take(positions) for column in self.columns],
            lines=[self.lines[row] for row in positions],
            points=self.points and self.points.take(positions),
        )

    def keep(self, kept: Sequence[bool] | Array, why: str) -> "Table":
        """The table with the `kept` rows. A note counts the others: "left out 3 rows `why`"."""
        kept = np.asarray(kept, bool)
        if kept.all():
            return self
        if not kept.any():
            raise InputError(f"{self.path}: has only rows {why}. Is this the right table?")
        rows, line = counted(int((~kept).sum()), "row"), self.lines[int(kept.argmin())]
        note = f"{self.path}: left out {rows} {why}, first on line {line}."
        self.note(Routine(note) if isinstance(why, Routine) else note)
        return self.take(np.flatnonzero(kept))

    def with_units(self, header: str, units: Sequence[str | None]) -> "Table":
        """The table with these units for the rows of a column; None keeps a row's own."""
        cells = [new or old or "" for new, old in zip(units, self.row_units(header), strict=True)]
        return self.with_column(replace(self.get(header), units=cells))

    def with_column(self, column: Column) -> "Table":
        """The table with this column in the place of the one with its header."""
        columns = [column if one.header == column.header else one for one in self.columns]
        return replace(self, columns=columns)

    def where(self, accepted: Mapping[str, Any]) -> "Table":
        """The rows that have the given value, or one of a list of values, in each column."""
        table = self
        for name, values in accepted.items():
            column = table.get(name)
            among = "" if table is self else " among the rows that are left"
            rows = _matching_rows(column, values, self._origin(column) + among)
            table = table.take(rows).choosing([column.header])
        return table

    def choosing(self, headers: Iterable[str]) -> "Table":
        """The table, knowing that the user has chosen its rows by these columns."""
        return replace(self, chosen=self.chosen.union(headers))

    def note(self, *notes: str) -> None:
        """Adds the notes that it does not have yet."""
        self.notes.extend(note for note in notes if note not in self.notes)

    def get(self, name: str) -> Column:
        """The column whose header `column` gives."""
        return self.columns[self.headers.index(self.column(name))]

    def _candidates(self, quantity: Quantity) -> list[Column]:
        columns = [column for column in self.columns if not column.is_companion]
        return [columns[at] for at in naming([column.label for column in columns], quantity)]

    def _only(self, found: list[Column], what: str) -> Column:
        found = [column for column in found if not column.is_companion] or found
        if len(found) > 1:
            cure = self.cures.choose(
                edit="Rename all but the one that is meant.",
                key="Give the column by its whole name, or rename the others.",
            )
            raise InputError(
                f"{self.path}: {what} could be any of the columns "
                f"{listed(column.header for column in found)}. {cure}"
            )
        return found[0]

    def _read(
        self, column: Column, quantity: Quantity | None = None, nodata: float | None = None
    ) -> Readings:
        notation = replace(self.notation, nodata=nodata)
        return read_numbers(column, notation, self._origin(column), self.cures, quantity)

    def _factors(
        self, column: Column, known: Array, quantity: Quantity, given: str | None
    ) -> tuple[Array, list[str]]:
        """The factor to the models' unit for each row that is `known`, and notes."""
        origin = self._origin(column)
        units = [one for one, has in zip(self.row_units(column.header), known, strict=True) if has]
        if given is None and None in units:
            loose = [one for one in self.columns if is_named(one.label.name, UNIT_NAMES)]
            texts = {as_text(cell) for one in loose for cell in one.cells} - set(units)
            elsewhere = [column.label.name, self.remarks, *sorted(texts)]
            refuse_unit_elsewhere(quantity, elsewhere, origin, self.cures)
        return row_factors(quantity, units, given, origin, self.cures)

    def _origin(self, column: Column) -> str:
        of = f" of {column.parameter!r}" if column.parameter else ""
        return f"{self.path}, column {column.header!r}{of}"


def _matching_rows(column: Column, accepted: Any, origin: str) -> list[int]:
    """The rows with this value or one of these values, in any letter case; 1 is also `1,0`."""
    values = accepted if isinstance(accepted, list | tuple | set) else [accepted]
    if not values:
        raise InputError(f"{origin}: where lists no value. Give at least one.")
    meanings = {cell: meaning(cell) for cell in dict.fromkeys(column.cells)}
    wanted = {meaning(as_cell(value)): value for value in values}
    for meant, value in wanted.items():
        if meant not in meanings.values():
            raise InputError(
                f"{origin}: no row has {value!r}. Its values are {listed(map(as_text, meanings))}."
            )
    return [row for row, cell in enumerate(column.cells) if meanings[cell] in wanted]


def _as_cells(values: Iterable[Any]) -> list[Cell]:
    if isinstance(values, np.ndarray):
        # A float32 0.2 is meant as 0.2, not as 0.200000003.
        meant = values.astype(str).astype(float) if values.dtype == np.float32 else values
        values = meant.tolist()
    return list(map(as_cell, values))
