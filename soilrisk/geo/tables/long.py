"""The long layout of lab exports: a row per measurement, with its parameter named in a column."""

from collections.abc import Sequence
from dataclasses import replace

from soilrisk.geo.quantity import Quantity
from soilrisk.geo.tables.aspects import aspects_of
from soilrisk.geo.tables.codes import Heading
from soilrisk.geo.tables.column import Column, as_text, size_of
from soilrisk.geo.tables.description import BY_CELLS, BY_HEADER, Description, Keys, Meaning, Role
from soilrisk.geo.tables.headers import (
    ELEMENTS,
    FILLER,
    IDENTIFIERS,
    NO_RESULTS,
    VALUE_NAMES,
    Label,
    is_coordinate,
    is_named,
    key,
    mentions,
    names_quantity,
    parse_header,
    resembles,
    says_something_else,
)
from soilrisk.geo.tables.table import Table
from soilrisk.geo.units import is_trace_unit
from soilrisk.notes import Choice, Note, choice, listed, phrase, question, stop, warning

_PARAMETER_NAMES = (
    "parameter", "param", "stof", "component", "analyse", "analyte", "substance", "determinand",
    "element", "compound", "chemical", "variable", "characteristic", "constituent", "contaminant",
    "stoff", "analyt", "parametre", "parametro", "analito", "elemento",
)  # fmt: skip
_MOST_NAMES = 2000  # a column with more distinct texts holds no parameters
_MOST_OFFERED = 6


def with_layout(
    described: Description, table: Table, quantities: Sequence[Quantity], keys: Keys
) -> Description:
    """The description with one column of parameters and one of values, if the table has them."""
    free = [one for one in table.columns if one.header not in described.columns]
    given = [table.get(header) for header in described.headers(Role.PARAMETER)]
    parameter = _most_telling(given, quantities)
    if parameter is None and keys.leaves_open(Role.PARAMETER):
        parameter = _parameter_column(free, quantities)
    found, notes, is_wide = {}, [], _is_wide(free, quantities)
    if not described.header(Role.VALUE) and keys.leaves_open(Role.VALUE):
        named = _named_as_values(free, parameter)
        if named and (parameter or not is_wide):
            found[named[0].header] = Meaning(Role.VALUE, BY_HEADER)
            if parameter:
                others = [one for one in free if _may_exceed(one, named[0], parameter)]
                notes += _on_other_values([*named, *others])
        elif parameter and (given or (not is_wide and _known(parameter, quantities))):
            candidates = _could_be_values(table, described, quantities, keys)
            if len(candidates) == 1:
                found[candidates[0].header] = Meaning(Role.VALUE, BY_CELLS)
            notes.append(_on_nameless_values(parameter, candidates, table))
    has_values = bool(found or described.header(Role.VALUE))
    if parameter and has_values and not given:
        found[parameter.header] = Meaning(Role.PARAMETER, phrase("it names what was measured"))
    second = Meaning(Role.NOT_USED, phrase("another column names the parameters"))
    found |= {one.header: second for one in given if one is not parameter or not has_values}
    return described.adding(found, *(note.at(table.path) for note in notes))


def _parameter_column(free: Sequence[Column], quantities: Sequence[Quantity]) -> Column | None:
    named = [one for one in free if is_named(one.label.name, _PARAMETER_NAMES, FILLER)]
    if found := _most_telling(named, quantities):
        return found
    if _is_wide(free, quantities):
        return None
    return next((one for one in free if names_substances(one, quantities)), None)


def _most_telling(columns: Sequence[Column], quantities: Sequence[Quantity]) -> Column | None:
    """Of a code and a description, the one in which more quantities are recognised."""
    filled = [one for one in columns if one.first_cells]
    if len(filled) < 2:
        return next(iter(filled), None)
    return max(filled, key=lambda one: (len(_known(one, quantities)), not one.is_numeric))


def names_substances(column: Column, quantities: Sequence[Quantity]) -> bool:
    """Whether its cells name substances, whatever its header."""
    if column.is_numeric or len(cells := set(column.cells)) > _MOST_NAMES:
        return False
    names = set(map(as_text, cells)) - {""}
    known = _known(column, [one for one in quantities if one.logarithmic] or quantities)
    symbols = {name for name in names if key(name) in ELEMENTS}
    # Among the codes of states or plots, a few happen to be symbols.
    return bool(known - symbols or (known and 2 * len(symbols) > len(names)))


def _is_wide(columns: Sequence[Column], quantities: Sequence[Quantity]) -> bool:
    """Whether the header of any column of numbers speaks of a content."""
    names = [column.label.name for column in columns if column.is_numeric]
    return any(resembles(name, one) for one in quantities if one.logarithmic for name in names)


def _known(column: Column, quantities: Sequence[Quantity]) -> set[str]:
    """The cells of a column that name any of these quantities."""
    names = sorted(map(as_text, set(column.cells)))[:_MOST_NAMES]
    labels = {name: parse_header(name).name for name in names}
    return {name for name in names if any(names_quantity(labels[name], one) for one in quantities)}


def _named_as_values(free: Sequence[Column], parameter: Column | None) -> list[Column]:
    """The columns whose headers say that they hold values, the likeliest first."""

    def rank(column: Column) -> tuple[bool, bool, bool, int]:
        is_fixed = parameter is None or _is_fixed(column, parameter)
        name = key(column.label.name)
        places = (at for at, word in enumerate(VALUE_NAMES) if word in name)
        return is_fixed, "final" not in name, name not in VALUE_NAMES, next(places, 0)

    named = [one for one in free if is_named(one.label.name, VALUE_NAMES, FILLER)]
    named = [one for one in named if one.is_numeric] or named[:1]
    return sorted(named, key=rank) if len(named) > 1 else named


def _is_fixed(column: Column, parameter: Column) -> bool:
    """Whether it is the same in all rows of a parameter, as a guideline is."""
    return len(set(zip(parameter.cells, column.cells, strict=True))) == len(set(parameter.cells))


def _may_exceed(other: Column, values: Column, parameter: Column) -> bool:
    """Whether a column like "Corrected result" could hold higher results than those read."""
    name = other.label.name
    if not (mentions(name, VALUE_NAMES) and other.is_numeric) or _is_fixed(other, parameter):
        return False
    if says_something_else(name) or mentions(name, NO_RESULTS) or Heading.of(other).limits:
        return False
    pairs = set(zip(other.cells, values.cells, strict=True))
    return any(size_of(cell) > size_of(value) for cell, value in pairs)


def _on_other_values(named: Sequence[Column]) -> list[Note]:
    headers = list(dict.fromkeys(one.header for one in named))
    if len(named) == 1 or len({tuple(map(size_of, one.cells)) for one in named}) == 1:
        return []
    asked = question(
        "second_value_column",
        "took {column} as the results, but {others} could hold them too.",
        column=repr(headers[0]),
        others=listed(headers[1:]),
    )
    return [asked.offering(*map(_as_values, headers))]


def _could_be_values(
    table: Table, described: Description, quantities: Sequence[Quantity], keys: Keys
) -> list[Column]:
    """The columns of numbers that are nothing else."""
    taken = {header for own in aspects_of(table, described, keys).values() for header in own}
    found = [
        column
        for column in table.columns
        if column.is_numeric
        and column.header not in {*taken, *described.columns}
        and not Heading.of(column).limits
        and any(map(size_of, column.first_cells))
        and not is_coordinate(column.label)
        and not mentions(column.label.name, IDENTIFIERS)
        and not any(names_quantity(column.label.name, one) for one in quantities)
    ]
    return [one for one in found if is_trace_unit(one.label.unit)] or found


def _on_nameless_values(parameter: Column, candidates: Sequence[Column], table: Table) -> Note:
    headers, name = [one.header for one in candidates], repr(parameter.header)
    if len(headers) == 1:
        return warning(
            "values_by_cells",
            "took {column} as the values of {parameter}.",
            column=repr(headers[0]),
            parameter=name,
        )
    return stop(
        "no_value_column",
        "has a row for each {parameter}, but none of {columns} is plainly the column of values. "
        "Name it 'value'.",
        parameter=name,
        columns=listed(headers or table.headers),
    ).offering(*map(_as_values, headers[:_MOST_OFFERED]))


def _as_values(header: str) -> Choice:
    return choice("{column} holds the results", {"columns": {"value": header}}, column=repr(header))


def is_long(table: Table) -> bool:
    return table.header(Role.PARAMETER) is not None


def parameters(table: Table) -> list[str]:
    """What each row measures. Aquo names a pH or a temperature in a column of its own."""
    names = table.text(str(table.header(Role.PARAMETER)))
    others = [one for one in table.columns if is_named(one.label.name, ["grootheid"], FILLER)]
    if not (others := [one for one in others if one.first_cells]):
        return names
    other = min(others, key=lambda one: "code" not in key(one.header))
    return [
        as_text(cell) if name.casefold() in ("", "nvt") else name
        for name, cell in zip(names, other.cells, strict=True)
    ]


def with_own_units(table: Table) -> Table:
    """The table whose values carry their units: from the parameter's name, or from its column."""
    value, names = str(table.header(Role.VALUE)), table.text(str(table.header(Role.PARAMETER)))
    in_name = {name: parse_header(name).unit for name in set(names)}
    own = table.get(value).units or [""] * len(table)
    units = [as_text(first) or in_name[name] for first, name in zip(own, names, strict=True)]
    return table.with_units(value, units)


def labels_of(table: Table) -> dict[str, Label]:
    """The name and the first unit of each parameter, as a wide table's header would give them."""
    units = table.row_units(str(table.header(Role.VALUE)))
    labels: dict[str, Label] = {}
    for name, unit in dict.fromkeys(zip(parameters(table), units, strict=True)):
        label = parse_header(name)
        labels.setdefault(name, replace(label, unit=label.unit or unit))
    return labels
