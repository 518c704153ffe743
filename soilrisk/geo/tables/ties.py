"""Describes the columns that say something of the values: qualifiers, limits and units.

Such a column is tied to values by a key, by a dialect, by their name, or by its words alone where
there are no other values. Without a tie the numbers stand as they are, and a question says so.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from soilrisk.geo.quantity import Quantity
from soilrisk.geo.tables import codes
from soilrisk.geo.tables.codes import DOUBTFUL, REJECTS, Heading
from soilrisk.geo.tables.column import (
    SIGNS,
    Cell,
    Column,
    as_number,
    as_text,
    is_below_limit,
    is_nd,
    size_of,
)
from soilrisk.geo.tables.description import (
    BY_CELLS,
    BY_HEADER,
    BY_KEY,
    COMPANIONS,
    Description,
    Keys,
    Meaning,
    Role,
)
from soilrisk.geo.tables.headers import (
    ELEMENTS,
    NO_RESULTS,
    UNIT_NAMES,
    is_coordinate,
    key,
    mentions,
    names_quantity,
    spaced,
)
from soilrisk.geo.tables.table import Table
from soilrisk.geo.units import is_trace_unit
from soilrisk.notes import Choice, Note, choice, listed, phrase, question

_MOST_OWNERS_OFFERED = 4
_UNTIED = phrase("it is not plain which values it speaks of")


@dataclass(frozen=True)
class Owners:
    """The columns of values that others can be tied to."""

    table: Table
    value: str | None  # the one column of values, if the table has that
    quantities: Sequence[Quantity]

    @cached_property
    def columns(self) -> list[Column]:
        if self.value:
            return [self.table.get(self.value)]
        return [
            column
            for column in self.table.columns
            if (column.is_numeric or not column.first_cells)
            and Heading.of(column).rest
            and not (Heading.of(column).limits or is_coordinate(column.label))
        ]

    @cached_property
    def results(self) -> list[Column]:
        """Those that could have non-detects, as a depth or a pH cannot."""
        if self.value or not self.quantities:
            return self.columns
        return [
            column
            for column in self.columns
            if is_trace_unit(column.label.unit)
            or key(column.label.name) in ELEMENTS
            or ((quantity := self.quantity(column)) and quantity.unit)
        ]

    @cached_property
    def unknown(self) -> list[Column]:
        """The other numbers that a lab may have measured, like those under a bare "Benzene"."""
        results = {one.header for one in self.results}
        return [
            column
            for column in self.columns
            if column.first_cells
            and column.header not in results
            and not (self.quantity(column) or mentions(column.label.name, NO_RESULTS))
        ]

    def quantity(self, column: Column) -> Quantity | None:
        return self._quantity_named(column.label.name)

    def named(self, words: str) -> Column | None:
        """The one column that these words name, in its own spelling or in another."""
        found = [one for one in self.columns if key(words) == key(one.label.name)]
        found = found or [one for one in self.columns if words == Heading.of(one).rest]
        if not found and (quantity := self._quantity_named(words)):
            found = [one for one in self.columns if self.quantity(one) is quantity]
        return found[0] if len(found) == 1 else None

    def beside(self, column: Column, step: int) -> Column | None:
        """The results next to a column, past any other qualifiers, limits and units."""
        at = self.table.headers.index(column.header)
        for other in self.table.columns[at + 1 :] if step > 0 else self.table.columns[:at][::-1]:
            if any(other is one for one in self.results):
                return other
            if Heading.of(other).rest and not mentions(other.label.name, UNIT_NAMES):
                break
        return None

    def _quantity_named(self, name: str) -> Quantity | None:
        return next((one for one in self.quantities if names_quantity(name, one)), None)


def with_ties(described: Description, owners: Owners, keys: Keys) -> Description:
    """The description with each column of qualifiers or limits, and with the questions on them."""
    table, untied = owners.table, defaultdict(list)
    stated = dict(_stated_ties(owners, keys))
    for column in table.columns:
        given = stated.get(column.header) or described.columns.get(column.header)
        if given and given.role not in COMPANIONS:
            continue
        meant = _given(column, given, owners) if given else _guessed(column, owners)
        if meant is None:
            continue
        if meant.why != BY_KEY and _is_switched_off(meant, owners, keys):
            meant = replace(meant, role=Role.NOT_USED, why=BY_KEY, of=())
        elif not meant.of:
            if _could_matter(meant, owners):
                untied[Role(meant.role), key(column.label.name)].append(column)
            meant = replace(meant, role=Role.NOT_USED, why=_UNTIED)
        meant = _with_stated_codes(meant, keys)
        described = described.adding({column.header: meant})
    questions = [note for one in table.columns for note in _doubts(one, described, owners)]
    questions += (_whose(role, columns, owners) for (role, _), columns in untied.items())
    return described.adding({}, *(one.at(table.path) for one in questions))


def _stated_ties(owners: Owners, keys: Keys) -> Iterator[tuple[str, Meaning]]:
    table, by_name = owners.table, {one.name: one for one in owners.quantities}
    for name, stated in keys.columns.items():
        for role, header in ((Role.QUALIFIER, stated.qualifier), (Role.LIMIT, stated.limit)):
            if header:
                own = (isinstance(stated.column, str) and table.find(stated.column)) or owners.value
                own = own or table.find(name) if name not in by_name else own
                values = own or table.column_of(by_name[name])
                yield table.column(header), Meaning(role, BY_KEY, of=(values,))


def _is_switched_off(meant: Meaning, owners: Owners, keys: Keys) -> bool:
    """Whether a key says that these values have no such column, or another."""
    if meant.role not in (Role.QUALIFIER, Role.LIMIT):
        return False
    general = keys.of(meant.role).column
    quantities = filter(None, (owners.quantity(owners.table.get(one)) for one in meant.of))
    own = [getattr(keys.of(quantity.name), meant.role) for quantity in quantities]
    # Values may have several columns of qualifiers, but only one of limits is wanted.
    return any(one is False or (one and meant.role == Role.LIMIT) for one in (general, *own))


def _given(column: Column, given: Meaning, owners: Owners) -> Meaning:
    """A column whose role a key or a dialect gives, with its values and its marks."""
    heading = Heading.of(column)
    named = owners.named(heading.rest) if heading.rest else None
    of = given.of or ((named.header,) if named else ())
    if not of and (given.why == BY_KEY or len(owners.results) == 1):
        of = tuple(one.header for one in owners.results if one is not column)
    marks = given.marks
    if given.role == Role.QUALIFIER and not marks:
        marks = codes.answers_of(column, heading) or codes.marks_of(column, heading)
    return replace(given, of=of, marks=marks, fills_empty=given.role == Role.LIMIT)


def _guessed(column: Column, owners: Owners) -> Meaning | None:
    """None for a column that says nothing of any values; without `of`, if of unknown ones."""
    if twin := _twin(column, owners):
        return Meaning(Role.TEXT, BY_CELLS, of=(twin.header,))
    heading = Heading.of(column)
    texts = set(map(as_text, column.first_cells))
    if texts & SIGNS.keys() and not any(map(str.isalnum, "".join(texts))):
        # The signs say what it is, so a name with a method's code will do, as in "Co_511P_T".
        name = " ".join(word for word in heading.rest.split() if len(word) > 1 and word.isalpha())
        if name and (owner := owners.named(name)) and owner is not column:
            signs = codes.marks_of(column, heading)
            return Meaning(Role.QUALIFIER, BY_HEADER, of=(owner.header,), marks=signs)
    if heading.limits and mentions(column.label.name, UNIT_NAMES):
        return Meaning(Role.LIMIT_UNIT, BY_HEADER, of=(owners.value,)) if owners.value else None
    owner = owners.named(heading.rest) if heading.rest and heading.words else None
    if owner is column or (heading.rest and owner is None):
        return None
    is_named = owner is not None
    if not is_named and len(owners.results) == 1 and all(one is column for one in owners.unknown):
        owner = owners.results[0]
    of = (owner.header,) if owner else ()
    if marks := codes.answers_of(column, heading):
        return Meaning(Role.QUALIFIER, BY_HEADER, of=of, marks=marks)
    if heading.limits and column.is_numeric:
        return _limits(column, heading, owner, is_named, owners)
    if is_named and heading.says_flag and (marks := codes.unexplained_answers(column)):
        return Meaning(Role.QUALIFIER, BY_HEADER, of=of, marks=marks)
    is_plain = heading.says_qualifier or (is_named and heading.says_flag)
    is_code = is_plain or heading.says_flag or heading.says_remark or not column.label.name
    if not is_code or any(map(as_number, column.first_cells)):
        return None
    marks = codes.marks_of(column, heading)
    if is_plain:
        return Meaning(Role.QUALIFIER, BY_HEADER, of=of, marks=marks)
    marks = {cell: DOUBTFUL if mark == REJECTS else mark for cell, mark in marks.items()}
    if heading.says_flag:
        return Meaning(Role.QUALIFIER, BY_HEADER, of=of, marks=marks)
    if {"<", ">"}.isdisjoint(marks.values()):
        return None
    # Where no cell says "measured" by being empty or in words, LT and U1 name people or places.
    if len(marks) > 1 and {"", "="}.isdisjoint(marks.values()) and not codes.in_full(marks):
        return None
    marks = {cell: mark if mark in ("<", ">") else "" for cell, mark in marks.items()} | {
        cell: mark for cell, mark in marks.items() if mark == "="
    }
    return Meaning(Role.QUALIFIER, BY_CELLS, of=of if codes.in_full(marks) else (), marks=marks)


def _limits(
    column: Column, heading: Heading, owner: Column | None, is_named: bool, owners: Owners
) -> Meaning | None:
    """Limits that are in any doubt serve only the results that are marked as non-detects."""
    is_sure = owner is not None and heading.says_only_a_limit(is_named)
    if not is_sure and column.label.unit and not is_trace_unit(column.label.unit):
        return None
    # Beside a place, a bare RL that differs from row to row is the level of the ground.
    is_level = not (is_named or owners.value) and len(set(column.cells)) > max(
        1, len(column.cells) / 2
    )
    of = (
        (owner.header,)
        if owner and (is_sure or (_lies_below(column, owner) and not is_level))
        else ()
    )
    return Meaning(Role.LIMIT, BY_HEADER, of=of, fills_empty=is_sure)


def _lies_below(limits: Column, values: Column) -> bool:
    """A detection limit lies below most results, and an elevation or a standard need not."""
    pairs = set(zip(limits.cells, values.cells, strict=True))
    sizes = [(size_of(limit), size_of(value)) for limit, value in pairs]
    below = [limit <= value for limit, value in sizes if limit and value]
    return 2 * sum(below) >= len(below)


def _twin(text: Column, owners: Owners) -> Column | None:
    """A database keeps each result as a number and as text, and only the text has its `<`."""
    name = spaced(text.label.name)
    signed = {one for one in set(text.cells) if str(one)[:1] == "<" and as_number(one)}
    if not signed or codes.LIMIT.search(name):
        return None
    values = owners.columns[0] if owners.value else owners.named(name.rpartition(" ")[0] or "-")
    if values is None or values is text:
        return None
    pairs = set(zip(values.cells, text.cells, strict=True))
    below = [(size_of(cell), size_of(said)) for cell, said in pairs if said in signed]
    measured = [(size_of(cell), size_of(said)) for cell, said in pairs if said not in signed]
    agreed = [number == said for number, said in measured if number and said]
    repeats = (
        all(number in (0, limit, limit / 2) for number, limit in below)
        and 2 * sum(agreed) >= len(agreed)
        and (any(agreed) or any(number for number, _ in below))
    )
    return values if repeats else None


def _with_stated_codes(meant: Meaning, keys: Keys) -> Meaning:
    stated = {code.casefold(): codes.STATED_MARKS[word] for code, word in keys.codes.items()}
    marks: Mapping[Cell, str] = {
        # An empty cell is a code only where it is in doubt.
        cell: stated.get(as_text(cell).casefold(), mark) if cell != "" or mark == DOUBTFUL else mark
        for cell, mark in meant.marks.items()
    }
    return replace(meant, marks=marks)


def _could_matter(untied: Meaning, owners: Owners) -> bool:
    if untied.role == Role.QUALIFIER:
        return not {"<", ">", DOUBTFUL}.isdisjoint(untied.marks.values())
    cells = (cell for one in owners.results for cell in set(one.cells))
    return untied.role == Role.LIMIT and any(
        cell == "" or is_nd(cell) or is_below_limit(cell) for cell in cells
    )


def _doubts(column: Column, described: Description, owners: Owners) -> Iterator[Note]:
    """The questions that a tied column leaves open."""
    meant = described.columns.get(column.header)
    if meant is None or not meant.of:
        return
    values = owners.table.get(meant.of[0])
    pairs = zip(column.cells, values.cells, strict=True)
    if meant.role == Role.LIMIT and not meant.fills_empty:
        empty = {
            row for row, (limit, value) in enumerate(pairs) if value == "" and as_number(limit)
        }
        for header in described.headers(Role.QUALIFIER, of=values.header):
            marks, cells = described.columns[header].marks, owners.table.get(header).cells
            empty = {row for row in empty if marks[cells[row]] not in ("<", REJECTS)}
        if empty:
            yield _whose(Role.LIMIT, [column], owners, values)
    elif DOUBTFUL in meant.marks.values():
        found = {cell for cell, value in pairs if meant.marks[cell] == DOUBTFUL and value != ""}
        for code in sorted(map(as_text, found)):
            yield _what_it_means(code)


def _what_it_means(code: str) -> Note:
    what = phrase("the qualifier {code}", code=repr(code)) if code else phrase("an empty flag")
    other = choice("it marks a non-detect", {"codes": {code: "non_detect"}})
    if code.casefold() in ("r", "ur", "rejected"):
        other = choice("it rejects the value", {"codes": {code: "rejected"}})
    return question(
        "unknown_code",
        "labs differ on what {what} means, so its values are read as they stand.",
        what=what,
    ).offering(other, choice("they were measured", {"codes": {code: "measured"}}))


def _whose(role: Role, columns: list[Column], owners: Owners, likely: Column | None = None) -> Note:
    headers = [column.header for column in columns]
    asked = question(
        "untied_qualifier",
        "{columns} may mark non-detects, but of which values is not plain, so all are read as "
        "they stand.",
        columns=listed(headers),
    )
    if role == Role.LIMIT:
        asked = question(
            "untied_limit",
            "{columns} may hold the detection limits of empty results, which are read as missing.",
            columns=listed(headers),
        )
    options = [[owners.beside(column, step) for column in columns] for step in (-1, 1)]
    if len(columns) == 1:
        options += [[one] for one in owners.results[:_MOST_OWNERS_OFFERED]]
    offered = (_tie(role, headers, own, owners) for own in ([[likely]] if likely else options))
    choices = {one.label: one for one in offered if one}
    return asked.offering(*choices.values(), choice("that is not so", {"ignore": headers}))


def _tie(
    role: Role, headers: list[str], own: Sequence[Column | None], owners: Owners
) -> Choice | None:
    values = [one for one in own if one]
    if len({one.header for one in values}) < len(headers):
        return None
    settings: dict[str, object] = {str(role): headers[0]}
    if len(owners.results) > 1:
        quantities = map(owners.quantity, values)
        names = [q.name if q else one.header for q, one in zip(quantities, values, strict=True)]
        settings = {name: {str(role): header} for name, header in zip(names, headers, strict=True)}
    of = listed(one.header for one in values)
    return choice("those of {values} are meant", {"columns": settings}, values=of)
