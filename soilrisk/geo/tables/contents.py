"""Describes which columns, or which parameters of a long table, hold which quantity."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from soilrisk.arrays import Array
from soilrisk.errors import InputError, suggest
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.tables.codes import Heading
from soilrisk.geo.tables.column import Cell, Column, is_missing, size_of
from soilrisk.geo.tables.description import (
    BY_KEY,
    IGNORED,
    STATED_ROLES,
    Description,
    Keys,
    Meaning,
    Role,
    Stated,
)
from soilrisk.geo.tables.headers import (
    ELEMENTS,
    FILLER,
    VALUE_NAMES,
    Label,
    is_coordinate,
    is_element,
    is_named,
    is_ratio,
    key,
    mentions,
    names_quantity,
    naming,
    resembles,
    says_something_else,
    spaced,
    symbols_spelled_alike,
)
from soilrisk.geo.tables.long import is_long, labels_of, parameters
from soilrisk.geo.tables.table import Table, one_of
from soilrisk.geo.units import is_trace_unit
from soilrisk.notes import Note, choice, listed, phrase, question, stop, warning
from soilrisk.text import Text, translated

_BY_NAME = phrase("by its name")
_UNKNOWN = phrase("soilrisk does not know this substance")
IN_DOUBT = phrase("its name leaves doubt of what was measured")
_ANOTHER = phrase("another column holds this quantity")
_EMPTY = phrase("it has no value")
_WORDS_TOO = ("as", "be", "co", "mo", "se", "v")  # symbols that stand in many other headers
_HIGHEST_OSMIUM = 1  # mg/kg, far above that of any soil


@dataclass(frozen=True, eq=False)
class Series:
    """The results under one name: those of a column, or of a parameter in a long table."""

    name: str
    label: Label
    header: str  # of the column with its values
    rows: Array  # those that have a value or a non-detect
    every: Array  # also those that have none
    is_parameter: bool


def series_of(table: Table) -> dict[str, Series]:
    """All that could be results, by name."""
    found, described, every = {}, table.description, np.arange(len(table))
    for column in table.columns:
        meant = described.columns.get(column.header)
        is_free = meant is None or meant.role in (Role.NOT_USED, Role.NOT_ASSESSED)
        if is_free or (
            meant and meant.role == Role.VALUE and (meant.quantity or not is_long(table))
        ):
            rows = np.flatnonzero(_says_something(column, table))
            found[column.header] = Series(
                column.header, column.label, column.header, rows, every, False
            )
    if is_long(table):
        value, labels = str(table.header(Role.VALUE)), labels_of(table)
        said = _says_something(table.get(value), table)
        rows_of = pd.Series(every).groupby(np.array(parameters(table), object)).indices
        for name, label in labels.items():
            found[name] = Series(
                name, label, value, rows_of[name][said[rows_of[name]]], rows_of[name], True
            )
    return found


def _says_something(column: Column, table: Table) -> Array:
    distinct = set(column.cells)
    absent = set(filter(table.notation.is_absent, distinct))
    silent = absent | set(filter(is_missing, distinct))
    said = np.array([cell not in silent for cell in column.cells], bool)
    if column.signs:
        pairs = zip(column.cells, column.signs, strict=True)
        said |= [sign == "<" and cell not in absent for cell, sign in pairs]
    return said


def with_contents(
    table: Table, quantities: Sequence[Quantity], keys: Keys, chosen: Array, places: Array
) -> Description:
    """The table's description with the quantities that its `chosen` rows hold.

    `places` has the same number for the rows of one place.
    """
    return _Contents(table, quantities, keys, chosen, places).described()


class _Contents:
    def __init__(
        self, table: Table, quantities: Sequence[Quantity], keys: Keys, chosen: Array, places: Array
    ) -> None:
        self._table, self._keys, self._chosen, self._places = table, keys, chosen, places
        self._quantities = [_preferring(one, keys.prefer) for one in quantities]
        self._series = {name: one for name, one in series_of(table).items() if name}
        self._labels = [one.label for one in self._series.values()]
        self._ignored = {name for wanted in keys.ignore for name in self._to_ignore(wanted)}
        self._meanings: dict[str, Meaning] = {}
        self._held: dict[str, tuple[str, ...]] = {}
        self._unsettled: dict[str, Note] = {}
        self._notes: dict[str, list[Note]] = defaultdict(list)  # by quantity

    def described(self) -> Description:
        self._set_aside_other_inputs()
        stated_first = sorted(self._quantities, key=lambda one: self._keys.leaves_open(one.name))
        fitting = {one.name: self._find(one) for one in stated_first}
        asked = self._unsettled.keys() - {one.name for one in self._quantities if one.has_kin}
        self._one_question_for_all({name: own for name, own in fitting.items() if name in asked})
        self._doubt()
        for at, series in enumerate(self._series.values()):
            if series.name not in self._meanings and self._is_content(series, at):
                why = IGNORED if series.name in self._ignored else _UNKNOWN
                role = Role.NOT_USED if series.name in self._ignored else Role.NOT_ASSESSED
                self._mean(series, role, why)
        of_rows = {name for name, series in self._series.items() if series.is_parameter}
        columns = {name: one for name, one in self._meanings.items() if name not in of_rows}
        path = self._table.path
        return replace(
            self._table.description.adding(columns),
            doubts={name: tuple(one.at(path) for one in own) for name, own in self._notes.items()},
            parameters={name: one for name, one in self._meanings.items() if name in of_rows},
            held=self._held,
            unsettled={name: one.at(path) for name, one in self._unsettled.items()},
        )

    def _mean(self, series: Series, role: Role, why: Text, quantity: str | None = None) -> None:
        earlier = self._meanings.get(series.name)
        if earlier is None or (role == Role.VALUE != earlier.role):
            self._meanings[series.name] = Meaning(role, why, quantity, series.label.unit)

    def _rows(self, series: Series) -> Array:
        return series.rows[self._chosen[series.rows]]

    def _called(self, name: str) -> list[Series]:
        if name in self._series and not self._series[name].is_parameter:
            return [self._series[name]]
        header = self._table.find(name)
        alike = (one for one in self._series.values() if one.is_parameter)
        found = [one for one in alike if key(name) in (key(one.name), key(one.label.name))]
        is_column = header in self._series and name not in self._series
        return [self._series[str(header)]] if is_column else found

    def _to_ignore(self, name: str) -> list[str]:
        if not (found := self._called(name)) and not self._table.find(name):
            known = [*self._table.headers, *self._series]
            raise InputError(
                f"{self._table.path}: ignore: no column {name!r}. {suggest(name, known)}"
            )
        return [one.name for one in found]

    def _set_aside_other_inputs(self) -> None:
        """A column that is named for an error or a background is explained."""
        known = {*STATED_ROLES, *(one.name for one in self._quantities)}
        for name, stated in self._keys.columns.items():
            if name not in known and stated.column:
                for series in self._called(stated.column):
                    self._mean(series, Role.NOT_USED, BY_KEY)

    def _find(self, quantity: Quantity) -> list[Series]:
        """Decides where a quantity stands. Returns all that would fit."""
        stated = self._keys.of(quantity.name)
        named = self._naming(quantity)
        given = self._given(quantity, stated, named)
        fitting = named if given is None else given
        fitting = [one for one in fitting if one.name not in self._ignored]
        if given is None:
            fitting = [one for one in fitting if not self._is_stated(one)]
        filled = [one for one in fitting if len(self._rows(one))]
        usable = [one for one in filled if quantity.accepts(one.label.unit)] or filled
        if prefer := self._keys.prefer:
            usable = [one for one in usable if mentions(one.label.name, [prefer])] or usable
        if len(usable) > 1 and not (quantity.takes_highest or self._are_one(usable, quantity)):
            names = [one.name for one in usable]
            self._unsettled[quantity.name] = one_of(translated(quantity.title), names)
        elif usable:
            self._held[quantity.name] = tuple(one.name for one in usable)
            for series in usable:
                self._mean(series, Role.VALUE, _BY_NAME if given is None else BY_KEY, quantity.name)
        elif given == [] and stated.column:
            near = [name for name in self._series if resembles(name, quantity)]
            self._unsettled[quantity.name] = _no_such(str(stated.column), near or [*self._series])
        elif fitting and not any(len(one.rows) for one in fitting):
            what = translated(quantity.title)
            self._notes[quantity.name].append(
                warning("no_value", "{what} has no value, and is left out.", what=what)
            )
        for series in named:
            is_off = stated.column is False or series.name in self._ignored
            if quantity.takes_highest and not is_off and len(self._rows(series)):
                continue  # no compound stands in for another
            why = BY_KEY if is_off else _ANOTHER if len(self._rows(series)) else _EMPTY
            self._mean(series, Role.NOT_USED, why, quantity.name)
        return usable

    def _is_stated(self, series: Series) -> bool:
        meant = self._meanings.get(series.name)
        return meant is not None and meant.why == BY_KEY and meant.role == Role.VALUE

    def _given(
        self, quantity: Quantity, stated: Stated, named: list[Series]
    ) -> list[Series] | None:
        """What a key gives for the quantity; None if it leaves that open."""
        if not stated.column:
            return None if stated.column is None else []
        if is_long(self._table) and self._table.find(stated.column) == self._table.header(
            Role.VALUE
        ):
            # With the column of values given and one parameter left, `where` has chosen.
            left = [
                one for one in self._series.values() if one.is_parameter and len(self._rows(one))
            ]
            return left if len({key(one.name) for one in left}) == 1 else None
        found = self._called(stated.column)
        is_usual = names_quantity(stated.column, quantity)
        return found if found or not ((is_usual and named) or stated.is_optional) else None

    def _naming(self, quantity: Quantity) -> list[Series]:
        every = list(self._series.values())
        named = [at for at in naming(self._labels, quantity) if not self._is_homonym(at, quantity)]
        return [every[at] for at in named]

    def _is_homonym(self, at: int, quantity: Quantity) -> bool:
        """By its cells, Mo can be the month, and OS osmium."""
        series = list(self._series.values())[at]
        symbol = key(series.label.name)
        if series.label.unit or symbol not in ("mo", "os") or not len(series.rows):
            return False
        sizes = set(map(size_of, self._cells(series)))
        if symbol == "os":
            return max(sizes) < _HIGHEST_OSMIUM and len(symbols_spelled_alike(self._labels, at)) > 1
        has_year = any(key(one.label.name) in ("year", "yr") for one in self._table.columns)
        return quantity.logarithmic and has_year and sizes <= set(range(1, 13))

    def _cells(self, series: Series) -> Iterator[Cell]:
        return map(self._table.get(series.header).cells.__getitem__, series.rows.tolist())

    def _at(self, series: Sequence[Series]) -> list[set[int]]:
        return [set(self._places[self._rows(one)].tolist()) for one in series]

    def _are_one(self, found: list[Series], quantity: Quantity) -> bool:
        """Whether parameters are spellings of one name, or bare names that never share a place."""
        if not all(one.is_parameter for one in found):
            return False
        if len({key(one.label.name) for one in found}) == 1:
            return True
        bare = replace(quantity, harmless=())  # a further word may name a method, as in pH-KCl
        places = self._at(found)
        are_apart = len(set().union(*places)) == sum(map(len, places))
        if not (are_apart and all(names_quantity(one.label.name, bare) for one in found)):
            return False
        names, what = listed(one.name for one in found), translated(quantity.title)
        self._notes[quantity.name].append(
            warning("spellings", "took {names} together as {what}.", names=names, what=what)
        )
        return True

    def _one_question_for_all(self, fitting: dict[str, list[Series]]) -> None:
        """Where each of several quantities has a column for each method, one word chooses."""
        fitting = {name: found for name, found in fitting.items() if len(found) > 1}
        words = [_telling_words(found) for found in fitting.values()]
        if len(fitting) < 2 or not (shared := sorted(set.intersection(*words))):
            return
        asked = stop(
            "several_methods",
            "several substances have a column for each method, as in {columns}.",
            columns=listed(one.name for one in next(iter(fitting.values()))),
        ).offering(*(choice("{word} is meant", {"prefer": w}, word=repr(w)) for w in shared))
        self._unsettled |= dict.fromkeys(fitting, asked)

    def _doubt(self) -> None:
        """Asks about the numbers under a quantity's name that nothing explains."""
        by_words: dict[str, dict[str, Series]] = defaultdict(dict)
        for quantity in (one for one in self._quantities if not one.has_kin):
            for series in self._resembling(quantity):
                self._mean(series, Role.NOT_USED, IN_DOUBT, quantity.name)
                rest = _other_words(series, quantity)
                if quantity.name in self._unsettled or not self._keys.leaves_open(quantity.name):
                    continue
                if quantity.name in self._held:
                    is_element = quantity.name in ELEMENTS and quantity.accepts(series.label.unit)
                    if is_element and not says_something_else(series.label.name):
                        self._notes[quantity.name].append(self._second_column(quantity, series))
                elif quantity.logarithmic:
                    group = rest if quantity.name not in by_words[rest] else series.name
                    by_words[group][quantity.name] = series
                else:
                    self._notes[quantity.name].append(
                        _perhaps({quantity.name: series}).but(severity="warning")
                    )
        for found in by_words.values():
            for name in found:
                self._notes[name].append(_perhaps(found))

    def _resembling(self, quantity: Quantity) -> Iterator[Series]:
        akin = {word for one in self._quantities if not one.logarithmic for word in one.akin}
        for at, series in enumerate(self._series.values()):
            name = series.label.name
            if series.name in {*self._meanings, *self._ignored} or not resembles(name, quantity):
                continue
            # In per cent and not spelled as a symbol, MO is organic matter.
            is_initials = series.label.unit == "%" and key(name) in akin and not name.istitle()
            if is_ratio(name) or (is_initials and quantity.logarithmic):
                continue
            is_osmium = not (quantity.logarithmic or is_initials) and self._is_content(series, at)
            is_word = quantity.name in _WORDS_TOO and not (
                self._is_content(series, at)
                or _bears_symbol(name, quantity)
                or is_named(name, [quantity.name], (*VALUE_NAMES, *FILLER))
                or (quantity.name in self._held and spaced(name).startswith(f"{quantity.name} "))
            )
            if self._is_numbers(series) and not (is_osmium or is_word):
                yield series

    def _is_numbers(self, series: Series) -> bool:
        """Whether it has numbers that could be results, as those under "Hg LOD" are not."""
        if not len(self._rows(series)):
            return False
        column = self._table.get(series.header)
        if series.is_parameter:
            return any(map(size_of, self._cells(series)))
        heading = Heading.of(column)
        is_of_others = (heading.limits or heading.says_qualifier) and not re.search(
            r"\d", heading.rest
        )
        return column.is_numeric and any(map(size_of, column.first_cells)) and not is_of_others

    def _is_content(self, series: Series, at: int) -> bool:
        """Whether it holds a content by its unit or by its symbol."""
        label = series.label
        if not self._is_numbers(series):
            return False
        if is_trace_unit(label.unit) or is_element(self._labels, at):
            return True
        symbol = spaced(label.name).partition(" ")[0]
        harmless = {word for one in self._quantities if one.logarithmic for word in one.harmless}
        return (
            symbol in ELEMENTS
            and not is_coordinate(label)
            and (len(symbol) > 1 or label.unit is not None)
            and is_named(label.name, [symbol], sorted(harmless))
        )

    def _second_column(self, quantity: Quantity, series: Series) -> Note:
        return question(
            "second_column",
            "{what} is read from {names}, but {other} could hold it too.",
            what=translated(quantity.title),
            names=listed(self._held[quantity.name]),
            other=repr(series.name),
        ).offering(
            choice("{name} does not matter", {"ignore": [series.name]}, name=repr(series.name)),
            choice(
                "{name} is meant", {"columns": {quantity.name: series.name}}, name=repr(series.name)
            ),
        )


def _preferring(quantity: Quantity, word: str | None) -> Quantity:
    return replace(quantity, harmless=(*quantity.harmless, word)) if word else quantity


def _telling_words(found: Sequence[Series]) -> set[str]:
    """The words that only one of these has in its name."""
    words = [word for one in found for word in set(spaced(one.label.name).split())]
    return {word for word in words if words.count(word) == 1}


def _other_words(series: Series, quantity: Quantity) -> str:
    own = {word for name in (quantity.name, *quantity.aliases) for word in spaced(name).split()}
    return " ".join(word for word in spaced(series.label.name).split() if word not in own)


def _bears_symbol(name: str, quantity: Quantity) -> bool:
    """Whether a name has a symbol as chemists write it, or else a whole name of the substance."""
    symbol = quantity.name.title()
    has_symbol = len(symbol) > 1 and re.search(f"{symbol}(?![a-z])", name) is not None
    return has_symbol or mentions(name, [one for one in quantity.aliases if len(one) > 2])


def _perhaps(found: dict[str, Series]) -> Note:
    """One question for all the quantities whose names have the same further words."""
    names = [one.name for one in found.values()]
    settings = {"columns": {name: one.name for name, one in found.items()}}
    return question(
        "doubtful_name",
        "{columns} is not used, for its name leaves doubt of what was measured.",
        columns=listed(names),
    ).offering(
        choice("it is what is to be mapped", settings),
        choice("it does not matter", {"ignore": names}),
    )


def _no_such(name: str, known: Sequence[str]) -> Note:
    return stop(
        "no_such_column",
        "no column or parameter {name}. The table has {names}.",
        name=repr(name),
        names=listed(sorted(known, key=lambda one: key(one)[:2] != key(name)[:2])),
    )
