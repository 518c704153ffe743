"""A long table as the wide one that its user could have made."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from soilrisk.geo.quantity import Quantity
from soilrisk.geo.tables.aspects import check_alike
from soilrisk.geo.tables.column import Cell, Column, is_missing
from soilrisk.geo.tables.description import Aspect, Role
from soilrisk.geo.tables.headers import Label, key, naming
from soilrisk.geo.tables.long import is_long, labels_of, parameters, with_own_units
from soilrisk.geo.tables.table import Table
from soilrisk.geo.units import plain_unit
from soilrisk.notes import counted, routine


def widen(table: Table, quantities: Iterable[Quantity], by: Sequence[str]) -> Table:
    """A long table with a row for each sample and a column for each parameter; a wide one as it is.

    The headers in `by` identify a sample. Other columns stay if they have one value in each
    sample. Repeated measurements of the `quantities` are averaged.
    """
    if not is_long(table):
        return table
    table, value = with_own_units(table), str(table.header(Role.VALUE))
    numbers: dict[tuple[str, ...], int] = {}
    identities = zip(*map(table.text, by), strict=True) if by else [()] * len(table)
    samples = [numbers.setdefault(identity, len(numbers)) for identity in identities]
    wide = table.take(np.unique(samples, return_index=True)[1])

    measuring = (table.header(Role.PARAMETER), value, table.header(Role.UNIT, of=value))
    columns = [
        kept
        for column, kept in zip(table.columns, wide.columns, strict=True)
        if column.header not in measuring
        and not table.is_companion(column)
        and len(set(zip(samples, column.cells, strict=True))) == len(wide)
    ]
    labels, rows_of = labels_of(table), defaultdict(list)
    meant = {list(labels)[at]: one for one in quantities for at in naming([*labels.values()], one)}
    for row, name in enumerate(parameters(table)):
        rows_of[key(labels[name].name)].append(row)
    for name, label in labels.items():
        if not (rows := rows_of.pop(key(label.name), None)) or not name:
            continue
        part = table.take(rows)
        header = f"{name} #2" if name in table.headers else name
        column = _spread(part, value, [samples[row] for row in rows], wide, name, meant.get(name))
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
        note = routine(
            "repeats_averaged",
            "{samples} with several values of {name}, which were averaged.",
            samples=counted(len(repeated), "sample"),
            name=name,
        )
        part.note(note.at(part.path))
    return replace(column, cells=cells, lines=lines, signs=signs, units=units)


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
