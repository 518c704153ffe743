"""Describes the columns that give a unit for each row."""

import re
from collections.abc import Sequence

from soilrisk.geo.tables.column import Cell, Column, as_text
from soilrisk.geo.tables.description import BY_CELLS, BY_HEADER, Description, Keys, Meaning, Role
from soilrisk.geo.tables.headers import (
    FILLER,
    UNIT_NAMES,
    VALUE_NAMES,
    is_named,
    is_unit,
    key,
    mentions,
    spaced,
)
from soilrisk.geo.tables.ties import Owners
from soilrisk.geo.units import is_trace_unit, plain_unit
from soilrisk.notes import phrase

_FOR_THE_ROW = phrase("it gives the unit of all contents in its row")


def with_units(described: Description, owners: Owners, keys: Keys) -> Description:
    if keys.of(Role.UNIT).column is False:
        return described
    free = [one for one in owners.table.columns if one.header not in described.columns]
    if given := described.header(Role.UNIT):
        of = (owners.value,) if owners.value else _of_the_row(owners)
        return described.adding({given: Meaning(Role.UNIT, described.columns[given].why, of=of)})
    found = _of_long(free, owners.columns[0], owners) if owners.value else {}
    others = {
        header: one for header, one in _of_wide(free, owners).items() if owners.value not in one.of
    }
    return described.adding(others | found)


def _of_long(free: Sequence[Column], values: Column, owners: Owners) -> dict[str, Meaning]:
    """Where results stand twice, "Final unit" goes with "Final result", or else it follows it."""

    def kind(column: Column) -> set[str]:
        return set(spaced(column.label.name).split()) - {*VALUE_NAMES, *UNIT_NAMES}

    named = [one for one in free if mentions(one.label.name, UNIT_NAMES) or _is_bare(one)]
    named = [
        one for one in named if _is_bare(one) or _holds_units(one) or kind(one) == kind(values)
    ]
    alike = [one for one in named if kind(values) and kind(one) == kind(values)]
    following = [one for one in named if _next_to(one, owners, -1) is values]
    by_header = alike or following or sorted(named, key=_preference)
    if found := by_header or list(filter(_holds_units, free)):
        why = BY_HEADER if by_header else BY_CELLS
        return {found[0].header: Meaning(Role.UNIT, why, of=(values.header,))}
    return {}


def _of_wide(free: Sequence[Column], owners: Owners) -> dict[str, Meaning]:
    found, columns = {}, owners.table.columns
    bare = [one for one in free if is_named(one.label.name, UNIT_NAMES)]
    if not (bare or owners.value):
        bare = [one for one in free if not one.is_numeric and _holds_only_contents(one)]
    for_contents = list(filter(_holds_units, bare))
    bare = [one for one in bare if not _names_parts(one)]
    step = _side_of_values(bare, owners)
    for column in bare:
        if len(for_contents) == 1 and column is for_contents[0] and _is_for_the_row(column, owners):
            found[column.header] = Meaning(Role.UNIT, _FOR_THE_ROW, of=_of_the_row(owners))
        elif (own := _next_to(column, owners, step)) and own.is_numeric and _is_bare(column):
            found[column.header] = Meaning(Role.UNIT, BY_HEADER, of=(own.header,))
    by_name = {key(one.label.name): one.header for one in columns}
    for column in free:
        name = key(column.label.name)
        rests = [rest for word in UNIT_NAMES for rest in _without(name, key(word))]
        named = [one.header for one in map(owners.named, rests) if one]
        if owner := next(filter(None, [*map(by_name.get, rests), *named]), None):
            found[column.header] = Meaning(Role.UNIT, BY_HEADER, of=(owner,))
    return found


def _names_parts(column: Column) -> bool:
    """A "Unit" with several values, of which none is one, names strata or parts of the site."""
    texts = [as_text(cell) for cell in column.first_cells]
    return len(texts) > 1 and not (any(map(is_unit, texts)) or _holds_units(column))


def _side_of_values(units: Sequence[Column], owners: Owners) -> int:
    """Units follow their values, unless there are several and more of them precede results."""

    def fitting(step: int) -> int:
        return sum(_next_to(one, owners, step) is own for one in units for own in owners.results)

    return 1 if len(units) > 1 and fitting(1) > fitting(-1) else -1


def _of_the_row(owners: Owners) -> tuple[str, ...]:
    """The contents that have no unit in their header. A share of clay is no content."""
    bare = [one for one in owners.results if not one.label.unit]
    quantities = map(owners.quantity, bare)
    contents = [one for one, q in zip(bare, quantities, strict=True) if not q or q.logarithmic]
    return tuple(one.header for one in contents or bare)


def _is_for_the_row(units: Column, owners: Owners) -> bool:
    """A column with nothing but % may as well be that of the clay or the moisture."""
    if owners.value or not owners.quantities:
        return False
    has_shares = any(
        not one.label.unit and one.header not in _of_the_row(owners) for one in owners.results
    )
    has_shares |= any(_next_to(units, owners, -1) is one for one in owners.unknown)
    return not has_shares or any(is_trace_unit(as_text(cell)) for cell in units.first_cells)


def _without(name: str, word: str) -> list[str]:
    return [
        rest for rest in (name.removeprefix(word), name.removesuffix(word)) if rest != name and rest
    ]


def _next_to(column: Column, owners: Owners, step: int) -> Column | None:
    at = owners.table.headers.index(column.header) + step
    return owners.table.columns[at] if 0 <= at < len(owners.table.columns) else None


def _is_bare(column: Column) -> bool:
    return is_named(column.label.name, UNIT_NAMES, FILLER)


def _preference(column: Column) -> tuple[bool, bool]:
    return not is_named(column.label.name, UNIT_NAMES), not _is_bare(column)


def _holds_units(column: Column) -> bool:
    return not column.is_numeric and any(map(_is_concentration_unit, column.first_cells))


def _holds_only_contents(column: Column) -> bool:
    cells = column.first_cells
    is_trace = any(is_trace_unit(as_text(cell)[:60]) for cell in cells[:10])
    return is_trace and all(map(_is_concentration_unit, cells))


def _is_concentration_unit(cell: Cell) -> bool:
    text = as_text(cell)[:60]
    return is_trace_unit(text) or re.fullmatch(r"%|[mun]?g/(k?g|l)", plain_unit(text)) is not None
