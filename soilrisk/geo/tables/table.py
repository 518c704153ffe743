"""A table whose columns are found by name and read as text, numbers, quantities or dates."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError, suggest
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.tables.column import Cell, Column, as_cell, as_text, is_missing, meaning
from soilrisk.geo.tables.conversion import (
    check_level,
    check_range,
    check_stored,
    refuse_unit_elsewhere,
    row_factors,
)
from soilrisk.geo.tables.dates import read_dates
from soilrisk.geo.tables.description import COMPANIONS, Description, Role
from soilrisk.geo.tables.headers import UNIT_NAMES, is_named, key, names_quantity, naming, resembles
from soilrisk.geo.tables.layout import name_columns
from soilrisk.geo.tables.numbers import Notation, at_share_of_limit, read_numbers
from soilrisk.geo.units import plain_unit
from soilrisk.notes import (
    Choice,
    Note,
    Spelling,
    Unsettled,
    among_keys,
    choice,
    counted,
    listed,
    phrase,
    stop,
    warning,
)
from soilrisk.text import Text, translated

_MOST_OFFERED = 6
_OF_ONE_COLUMN = among_keys("column", "unit", "scale", "nodata")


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
    notes: list[Note]  # grows as columns are read, and is shared with tables made from this one
    points: Points | None = None  # a point layer's own coordinates
    remarks: str = ""  # the titles and footnotes around it
    spelling: Spelling = _OF_ONE_COLUMN  # how its user can answer a question
    files: tuple[Path, ...] = ()  # all that were read
    description: Description = field(default_factory=Description)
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
        notes: Iterable[Note] = (),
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
        return list(self._by_header)

    @cached_property
    def _by_header(self) -> dict[str, Column]:
        return {column.header: column for column in self.columns}

    def header(self, role: Role, of: str | None = None) -> str | None:
        """The column that is described with this role, and tied to `of` if that is given."""
        found = self.description.headers(role, of)
        return next((header for header in found if header in self._by_header), None)

    def is_companion(self, column: Column) -> bool:
        """Whether it holds the qualifiers or the detection limits of another."""
        meant = self.description.columns.get(column.header)
        return meant is not None and meant.role in COMPANIONS

    def find(self, *names: str) -> str | None:
        """The header with the first of these names that occurs, ignoring case and unit."""
        for name in names:
            if name in self._by_header:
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
                f"{self.origin(column)}: mixes the units {listed(units.values())}. Use one."
            )
        return next(iter(units.values()), column.label.unit)

    def row_units(self, header: str) -> list[str | None]:
        """Each row's unit: from a column of units if there is one, or else from the header."""
        column = self.get(header)
        beside = self.header(Role.UNIT, of=column.header)
        cells = self.get(beside).cells if beside else [""] * len(self)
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
        with self._about(column) as notes:
            read = read_numbers(column, self.notation)
            if below_limit is not None:
                notes += at_share_of_limit(read.values, read.signs, below_limit)
            notes += read.notes
        return read.values

    def signs(self, header: str) -> Array:
        """For each row "<" if its number is a detection limit, ">" if a lower bound, or ""."""
        with self._about(column := self.get(header)):
            return read_numbers(column, self.notation).signs

    def dates(self, header: str, day_first: bool | None = None) -> Array:
        """datetime64[s], NaT where missing."""
        column = self.get(header)
        dates, notes = read_dates(column, day_first, str(self.origin(column)))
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
        raise self.refusal(not_plainly(quantity, near, self.headers))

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
        notation = self.notation if nodata is None else replace(self.notation, nodata=nodata)
        with self._about(found) as notes:
            read = read_numbers(found, notation, quantity)
            values, is_below = read.values.copy(), read.signs == "<"
            can_vouch = self.spelling({"nodata": 0}) is not None
            on_stored = check_stored(quantity, values[~is_below], notation, can_vouch)

            known = ~np.isnan(values)
            factors, on_units = self._factors(found, known, quantity, unit)
            if scale is None or (scale == 100 and found.shows_percent):
                scale = 1.0  # a cell that shows 4 % is read as 4 already
            with np.errstate(over="ignore"):  # the range check refuses what overflows
                values[known] *= factors * scale
            if limit := notation.detection_limits.get(quantity.name):
                values[is_below & ~(values > 0)] = limit
            limits = np.where(is_below, values, np.nan)
            if below_limit is not None:
                notes += at_share_of_limit(values, read.signs, below_limit)
            notes += [*read.notes, *on_units, *on_stored]
            has_unit = any(self.row_units(found.header))
            notes += check_range(quantity, values, read.values, found.lines, notation, has_unit)
            notes += check_level(quantity, values)
        return values, limits

    def only(self, headers: Iterable[str]) -> "Table":
        """The table with only these columns."""
        kept = set(headers)
        return replace(self, columns=[one for one in self.columns if one.header in kept])

    def take(self, rows: Sequence[int] | Array) -> "Table":
        """The table with only these rows, given by position."""
        positions = np.asarray(rows, int).tolist()
        return replace(
            self,
            columns=[column.take(positions) for column in self.columns],
            lines=[self.lines[row] for row in positions],
            points=self.points and self.points.take(positions),
        )

    def keep(self, kept: Sequence[bool] | Array, why: Text) -> "Table":
        """The table with the `kept` rows. A note counts the others: "left out 3 rows `why`"."""
        kept = np.asarray(kept, bool)
        if kept.all():
            return self
        if not kept.any():
            raise InputError(f"{self.path}: has only rows {why}. Is this the right table?")
        self.note(self.on_rows(np.flatnonzero(~kept), why))
        return self.take(np.flatnonzero(kept))

    def on_rows(self, rows: Array, why: Text) -> Note:
        """The note that these rows are left out."""
        return warning(
            "rows_left_out",
            "left out {rows} {why}, first on line {line}.",
            rows=counted(len(rows), "row"),
            why=why,
            line=str(self.lines[rows[0]]),
        ).at(self.path)

    def with_units(self, header: str, units: Sequence[str | None]) -> "Table":
        """The table with these units for the rows of a column; None keeps a row's own."""
        cells = [new or old or "" for new, old in zip(units, self.row_units(header), strict=True)]
        return self.with_column(replace(self.get(header), units=cells))

    def with_column(self, column: Column) -> "Table":
        """The table with this column in the place of the one with its header."""
        columns = [column if one.header == column.header else one for one in self.columns]
        return replace(self, columns=columns)

    def matches(self, accepted: Mapping[str, Any]) -> Array:
        """Whether each row has the given value, or one of a list of values, in each column."""
        kept = np.ones(len(self), bool)
        for name, values in accepted.items():
            column = self.get(name)
            among = "" if kept.all() else " among the rows that are left"
            kept &= _matching(column, kept, values, f"{self.origin(column)}{among}")
        return kept

    def choosing(self, headers: Iterable[str]) -> "Table":
        """The table, knowing that the user has chosen its rows by these columns."""
        return replace(self, chosen=self.chosen.union(headers))

    def note(self, *notes: Note) -> None:
        """Adds the notes that it does not have yet."""
        spelled = (note.but(self.spelling) for note in notes)
        self.notes.extend(note for note in spelled if note not in self.notes)

    def refusal(self, asked: Note) -> Unsettled:
        """The error for a question about this table."""
        return Unsettled(asked.at(self.path).but(self.spelling))

    def get(self, name: str) -> Column:
        """The column whose header `column` gives."""
        return self._by_header[self.column(name)]

    def origin(self, column: Column) -> Text:
        """The words by which a message points at a column."""
        path, header = self.path, repr(column.header)
        if name := column.parameter:
            return phrase(
                "{path}, column {column} of {name}", path=path, column=header, name=repr(name)
            )
        return phrase("{path}, column {column}", path=path, column=header)

    @contextmanager
    def _about(self, column: Column) -> Iterator[list[Note]]:
        """Gives a list for notes, and lets those and any question say which column is meant."""
        notes: list[Note] = []
        try:
            yield notes
        except Unsettled as error:
            asked = (one.at(self.origin(column)).but(self.spelling) for one in error.notes)
            raise Unsettled(*asked) from None
        self.note(*(note.at(self.origin(column)) for note in notes))

    def _candidates(self, quantity: Quantity) -> list[Column]:
        columns = [column for column in self.columns if not self.is_companion(column)]
        return [columns[at] for at in naming([column.label for column in columns], quantity)]

    def _only(self, found: list[Column], what: str) -> Column:
        found = [column for column in found if not self.is_companion(column)] or found
        if len(found) > 1:
            raise self.refusal(one_of(translated(what), [column.header for column in found]))
        return found[0]

    def _factors(
        self, column: Column, known: Array, quantity: Quantity, given: str | None
    ) -> tuple[Array, list[Note]]:
        """The factor to the models' unit for each row that is `known`, and notes."""
        units = [one for one, has in zip(self.row_units(column.header), known, strict=True) if has]
        if given is None and None in units:
            loose = [one for one in self.columns if is_named(one.label.name, UNIT_NAMES)]
            texts = {as_text(cell) for one in loose for cell in set(one.cells)} - set(units)
            refuse_unit_elsewhere(quantity, [column.label.name, self.remarks, *sorted(texts)])
        return row_factors(quantity, units, given)


def not_plainly(quantity: Quantity, near: Sequence[str], names: Sequence[str]) -> Note:
    """The question which of a table's columns or parameters holds a quantity."""
    return stop(
        "no_column",
        "no column is plainly {what}. Name it {name}; the table has {names}.",
        what=translated(quantity.title),
        name=repr((*quantity.aliases, quantity.name)[0]),
        names=listed(near or names),
    ).offering(*map(_column_is, near[:_MOST_OFFERED]))


def one_of(what: Text, names: Sequence[str]) -> Note:
    return stop(
        "several_columns",
        "{what} could be any of the columns {names}. Rename all but the one that is meant.",
        what=what,
        names=listed(names),
    ).offering(*map(_column_is, names[:_MOST_OFFERED]))


def _column_is(name: str) -> Choice:
    return choice("{name} is meant", {"column": name}, name=repr(name))


def _matching(column: Column, among: Array, accepted: Any, origin: str) -> Array:
    """Whether each row has this value or one of these, in any letter case; 1 is also `1,0`."""
    values = accepted if isinstance(accepted, list | tuple | set) else [accepted]
    if not values:
        raise InputError(f"{origin}: where lists no value. Give at least one.")
    meanings = {cell: meaning(cell) for cell in dict.fromkeys(compress(column.cells, among))}
    wanted = {meaning(as_cell(value)): value for value in values}
    for meant, value in wanted.items():
        if meant not in meanings.values():
            raise InputError(
                f"{origin}: no row has {value!r}. Its values are {listed(map(as_text, meanings))}."
            )
    return np.array([meanings.get(cell) in wanted for cell in column.cells], bool)


def _as_cells(values: Iterable[Any]) -> list[Cell]:
    if isinstance(values, np.ndarray):
        # A float32 0.2 is meant as 0.2, not as 0.200000003.
        meant = values.astype(str).astype(float) if values.dtype == np.float32 else values
        values = meant.tolist()
    return list(map(as_cell, values))
