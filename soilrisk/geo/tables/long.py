"""The long layout of lab exports: a row per measurement, with its parameter named in a column."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from soilrisk.errors import InputError, Routine
from soilrisk.geo.quantity import Quantity, plain_unit
from soilrisk.geo.tables.column import Cell, Column, as_text, is_missing
from soilrisk.geo.tables.companions import UNIT_NAMES, first_named, unit_column, value_column
from soilrisk.geo.tables.headers import (
    ELEMENTS,
    Label,
    is_coordinate,
    is_named,
    is_trace_unit,
    key,
    mentions,
    names_quantity,
    naming,
    parse_header,
    resembles,
)
from soilrisk.geo.tables.qualifiers import FILLER
from soilrisk.geo.tables.rows import Aspect, check_alike, columns_of
from soilrisk.geo.tables.table import Table
from soilrisk.notes import counted, listed

_PARAMETER_NAMES = (
    "parameter", "param", "stof", "component", "analyse", "analyte", "substance", "determinand",
    "element", "compound", "chemical", "variable", "characteristic", "constituent", "contaminant",
    "stoff", "analyt", "parametre", "parametro", "analito", "elemento",
)  # fmt: skip
_IDENTIFIERS = ("id", "no", "nr", "number", "sample", "monster", "objectid", "fid", "cas")
_MOST_NAMES = 2000  # a column with more distinct texts holds no parameters


@dataclass(frozen=True)
class LongLayout:
    """The headers of a long table's columns."""

    parameter: str
    value: str
    unit: str | None


def long_layout(table: Table, quantities: Iterable[Quantity] = ()) -> LongLayout | None:
    """The layout, if the table is long: as the user gave it, by its headers, or by its cells."""
    quantities = list(quantities)
    parameter = table.roles.get("parameter") or _parameter_column(table, quantities)
    if parameter is None:
        return None
    named = value_column(table.columns)
    value = table.roles.get("value") or (named.header if named else None)
    if value is None:
        is_long = not _is_wide(table, quantities) and _known(table.get(parameter), quantities)
        if not (is_long or "parameter" in table.roles):
            return None
        value = _value_by_cells(table, parameter, quantities)
    return LongLayout(parameter, value, table.roles.get("unit") or _unit_column(table, value))


def _parameter_column(table: Table, quantities: list[Quantity]) -> str | None:
    """Of a code and a description, the one in which more quantities are recognised."""
    named = [one for one in table.columns if is_named(one.label.name, _PARAMETER_NAMES, FILLER)]
    if filled := [one for one in named if not all(map(is_missing, set(one.cells)))]:
        return max(
            filled, key=lambda one: (len(_known(one, quantities)), not one.is_numeric)
        ).header
    if _is_wide(table, quantities):
        return None
    for column in table.columns:
        names = {as_text(cell) for cell in set(column.cells)} - {""}
        if column.is_companion or len(names) > _MOST_NAMES or column.is_numeric:
            continue
        known = _known(column, [one for one in quantities if one.logarithmic] or quantities)
        symbols = {name for name in names if key(name) in ELEMENTS}
        # Among the codes of states or plots, a few happen to be symbols.
        if known - symbols or (known and 2 * len(symbols) > len(names)):
            return column.header
    return None


def _is_wide(table: Table, quantities: list[Quantity]) -> bool:
    """Whether the header of any column of numbers speaks of a content."""
    names = [column.label.name for column in table.columns if column.is_numeric]
    return any(resembles(name, one) for one in quantities if one.logarithmic for name in names)


def _known(column: Column, quantities: Sequence[Quantity]) -> set[str]:
    """The cells of a column that name any of these quantities."""
    names = sorted(map(as_text, set(column.cells)))[:_MOST_NAMES]
    labels = {name: parse_header(name).name for name in names}
    return {name for name in names if any(names_quantity(labels[name], one) for one in quantities)}


def _value_by_cells(table: Table, parameter: str, quantities: list[Quantity]) -> str:
    """The only column of numbers that is nothing else."""
    described = {column.header for aspect in Aspect for column in columns_of(table, aspect)}
    numeric = [one for one in table.columns if one.is_numeric and not one.is_companion]
    found = [
        column
        for column in numeric
        if column.header not in described
        and not is_coordinate(column.label)
        and not mentions(column.label.name, _IDENTIFIERS)
        and not any(names_quantity(column.label.name, one) for one in quantities)
    ]
    found = [one for one in found if is_trace_unit(one.label.unit)] or found
    if len(found) != 1:
        cure = table.cures.choose(
            edit="Name it 'value'.", sample_key='Name it, as in columns = { value = "Result" }.'
        )
        raise InputError(
            f"{table.path}: has a row for each {parameter!r}, but none of "
            f"{listed(one.header for one in found or table.columns)} is plainly the column of "
            f"values. {cure} If each sample has a column, transpose the table."
        )
    table.note(f"{table.path}: took {found[0].header!r} as the values of {parameter!r}.")
    return found[0].header


def _unit_column(table: Table, value: str) -> str | None:
    by_cells = (
        column
        for column in table.columns
        if not column.is_numeric and any(map(_is_concentration_unit, set(column.cells)))
    )
    found = unit_column(table.columns, table.get(value)) or first_named(table.columns, UNIT_NAMES)
    found = found or next(by_cells, None)
    return found.header if found else None


def _is_concentration_unit(cell: Cell) -> bool:
    text = as_text(cell)[:60]
    return is_trace_unit(text) or re.fullmatch(r"%|[mun]?g/(k?g|l)", plain_unit(text)) is not None


def parameters(table: Table, layout: LongLayout) -> list[str]:
    """What each row measures. Aquo names a pH or a temperature in a column of its own."""
    names = table.text(layout.parameter)
    columns = [one for one in table.columns if not all(map(is_missing, set(one.cells)))]
    if (other := first_named(columns, ["grootheid.code", "grootheid"])) is None:
        return names
    return [
        as_text(cell) if name.casefold() in ("", "nvt") else name
        for name, cell in zip(names, other.cells, strict=True)
    ]


def labels_of(table: Table, layout: LongLayout) -> dict[str, Label]:
    """The name and the first unit of each parameter, as a wide table's header would give them."""
    units = table.text(layout.unit) if layout.unit else [""] * len(table)
    labels: dict[str, Label] = {}
    for name, unit in dict.fromkeys(zip(parameters(table, layout), units, strict=True)):
        label = parse_header(name)
        unit = unit or table.get(layout.value).label.unit or ""
        labels.setdefault(name, Label(label.name, label.unit or unit or None))
    return labels


def named(labels: dict[str, Label], quantity: Quantity) -> list[str]:
    """The parameters that are this quantity, beyond doubt."""
    names = list(labels)
    return [names[at] for at in naming(list(labels.values()), quantity)]


def measures(table: Table, *quantities: Quantity) -> bool:
    """Whether the table, wide or long, has any of these under a name that leaves no doubt."""
    if any(map(table.has, quantities)):
        return True
    layout = long_layout(table, quantities)
    labels = labels_of(table, layout) if layout else {}
    return any(named(labels, quantity) for quantity in quantities)


def measurements(
    table: Table,
    quantity: Quantity,
    column: str | None,
    layout: LongLayout | None = None,
    places: Sequence[Hashable] = (),
) -> tuple[Table, str, str]:
    """The rows that measure `quantity`, the header of their values, and what the table calls it.

    In a long table, `column` may be the column of values or the name of the parameter. Given
    the `places` of the rows, bare names that never share a place are taken together.
    """
    layout = layout or long_layout(table, [quantity])
    header = None if column is None else table.find(column)
    is_wide = table.has(quantity) if column is None else header is not None
    if layout is None or (is_wide and header != layout.value):
        header = table.column_of(quantity, column)
        if unit := table.roles.get("unit") if layout is None else None:
            table = table.with_units(header, table.text(unit))
        return table, header, header
    labels = labels_of(table, layout)
    chosen = _chosen(labels, quantity, None if header else column, bool(header))
    names, places_of = parameters(table, layout), defaultdict(set)
    near = [name for name in labels if resembles(name, quantity)]
    for name, place in zip(names, places if len({*near, *chosen}) > 1 else (), strict=False):
        places_of[name].add(place)
    covered = set().union(*(places_of[name] for name in chosen))
    are_apart = len(covered) == sum(len(places_of[name]) for name in chosen) > 0
    bare = replace(quantity, harmless=())  # a further word may name a method, as in pH-KCl
    are_bare = all(names_quantity(labels[name].name, bare) for name in chosen)
    spellings = len({key(labels[name].name) for name in chosen})
    if spellings != 1 and not (are_apart and are_bare):
        cause = "several parameters could be" if chosen else "no parameter is plainly"
        raise InputError(
            f"{table.path}, column {layout.parameter!r}: {cause} {quantity.title}. Give the one "
            f"that is meant as column: {listed(chosen or near or labels)}."
        )
    if spellings > 1:
        table.note(f"{table.path}: took {listed(chosen)} together as {quantity.title}.")
    if column is None and (lost := [name for name in near if places_of[name] - covered]):
        table.note(
            f"{table.path}: some places have no {listed(chosen)} but {listed(lost)}, which was "
            f"left out. If that is {quantity.title} too, give it the same name."
        )
    rows = [row for row, name in enumerate(names) if name in chosen]
    table = _with_own_units(table.take(rows), layout)
    values = replace(table.get(layout.value), parameter=chosen[0])
    return table.with_column(values), layout.value, chosen[0]


def _chosen(
    labels: dict[str, Label], quantity: Quantity, given: str | None, told: bool
) -> list[str]:
    if given is not None:
        exact = [name for name in labels if key(given) in (key(name), key(labels[name].name))]
        if exact or not names_quantity(given, quantity):
            return exact
    # With the column of values given and one parameter left, the user has chosen by `where`.
    if told and len(set(map(key, labels))) == 1:
        return list(labels)
    return named(labels, quantity)


def _with_own_units(table: Table, layout: LongLayout) -> Table:
    """The table whose values carry their units: from the parameter's name, or from its column."""
    names = table.text(layout.parameter)
    in_name = {name: parse_header(name).unit for name in set(names)}
    beside = table.text(layout.unit) if layout.unit else [""] * len(table)
    own = table.get(layout.value).units or [""] * len(table)
    units = [
        as_text(first) or in_name[name] or (None if is_missing(unit) else unit)
        for first, name, unit in zip(own, names, beside, strict=True)
    ]
    return table.with_units(layout.value, units)


def widen(table: Table, quantities: Iterable[Quantity], by: Sequence[str]) -> Table:
    """A long table with a row for each sample and a column for each parameter; a wide one as it is.

    The headers in `by` identify a sample. Other columns stay if they have one value in each
    sample. Repeated measurements of the `quantities` are averaged.
    """
    quantities = list(quantities)
    if (layout := long_layout(table, quantities)) is None:
        return table
    table = _with_own_units(table, layout)
    numbers: dict[tuple[str, ...], int] = {}
    identities = zip(*map(table.text, by), strict=True) if by else [()] * len(table)
    samples = [numbers.setdefault(identity, len(numbers)) for identity in identities]
    wide = table.take(np.unique(samples, return_index=True)[1])

    measuring = (layout.parameter, layout.value, layout.unit)
    columns = [
        kept
        for column, kept in zip(table.columns, wide.columns, strict=True)
        if column.header not in measuring
        and not column.is_companion
        and len(set(zip(samples, column.cells, strict=True))) == len(wide)
    ]
    labels, rows_of = labels_of(table, layout), defaultdict(list)
    meant = {name: one for one in quantities for name in named(labels, one)}
    for row, name in enumerate(parameters(table, layout)):
        rows_of[key(labels[name].name)].append(row)
    for name, label in labels.items():
        if not (rows := rows_of.pop(key(label.name), None)) or not name:
            continue
        part = table.take(rows)
        header = f"{name} #2" if name in table.headers else name
        column = _spread(
            part, layout.value, [samples[row] for row in rows], wide, name, meant.get(name)
        )
        columns.append(replace(column, header=header, label=Label(label.name, None)))
    return replace(wide, columns=columns)


def _spread(
    part: Table, value: str, samples: list[int], wide: Table, name: str, quantity: Quantity | None
) -> Column:
    """One parameter's rows as a column of the `wide` table."""
    column, size = part.get(value), len(wide)
    cells: list[Cell] = [""] * size
    signs, units, lines = cells.copy(), cells.copy(), list(wide.lines)
    rows_of, own_units = defaultdict(list), part.row_units(value)
    for row, sample in enumerate(samples):
        sign = column.signs[row] if column.signs else ""
        if sign or not is_missing(column.cells[row]):
            rows_of[sample].append(row)
            cells[sample], signs[sample] = column.cells[row], sign
            units[sample], lines[sample] = own_units[row] or "", column.lines[row]
    repeated = {sample: rows for sample, rows in rows_of.items() if len(rows) > 1}
    if repeated and quantity is not None:
        unlike = [Aspect.MEDIUM, Aspect.SPECIES, Aspect.STATISTIC, Aspect.FRACTION]
        others = [Aspect.DEPTH, Aspect.SAMPLE_TYPE, Aspect.METHOD]
        check_alike(part, stop=unlike, note=others, within=np.array(samples))
        for sample, rows in repeated.items():
            cells[sample], signs[sample], units[sample] = _mean(part.take(rows), value, quantity)
        part.note(
            Routine(
                f"{part.path}: {counted(len(repeated), 'sample')} with several values of {name}, "
                "which were averaged."
            )
        )
    return replace(column, cells=cells, lines=lines, signs=signs, units=units, companions={})


def _mean(rows: Table, value: str, quantity: Quantity) -> tuple[Cell, str, str]:
    """The cell, sign and unit that stand for repeated measurements."""
    rows, units = replace(rows, notes=[]), rows.row_units(value)
    if len({plain_unit(unit or "") for unit in units}) > 1:
        values, limits = rows.measure(quantity, column=value)
        unit = quantity.unit
    else:
        values, unit = rows.numbers(value), units[0] or ""
        limits = np.where(rows.signs(value) == "<", rows.numbers(value, None), np.nan)
    if not np.isnan(limits).any():
        return float(limits.mean()), "<", unit
    known = values[~np.isnan(values)]
    return float(known.mean()) if known.size else "", "", unit
