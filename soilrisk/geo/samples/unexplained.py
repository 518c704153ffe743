"""Describes the columns that are left, and asks about those that could hide a failure."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from soilrisk.arrays import Array
from soilrisk.geo.samples.systems import system_columns
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.aspects import only_one_kind
from soilrisk.geo.tables.column import Column, as_text, is_missing, size_of
from soilrisk.geo.tables.contents import Series
from soilrisk.geo.tables.description import BY_HEADER, Aspect, Description, Meaning, Role
from soilrisk.geo.tables.long import is_long, parameters
from soilrisk.geo.units import is_trace_unit
from soilrisk.notes import Note, choice, listed, phrase, question

if TYPE_CHECKING:
    from pandas import DataFrame

_NOTHING = phrase("it says nothing that soilrisk uses")
_CHOOSES = phrase("where chooses rows by it")
_MOST_KINDS = 6  # a column with more names its rows, rather than their kinds


def with_the_rest(
    table: Table, rows: "DataFrame", spots: Array, series: dict[str, Series]
) -> Description:
    """The description in which every column and parameter has a role, in the table's order."""
    described = table.description
    told = {header: aspect for aspect, own in [*described.aspects.items()][::-1] for header in own}
    told |= {column.header: Aspect.ZONE for column in system_columns(table)}
    columns = {}
    for column in table.columns:
        header = column.header
        if header in described.columns:
            columns[header] = described.columns[header]
        elif header in told:
            columns[header] = Meaning(told[header], BY_HEADER)
        elif header in table.chosen:
            columns[header] = Meaning(Role.STATUS, _CHOOSES)
        else:
            columns[header] = Meaning(Role.NOT_USED, _NOTHING)
    free = [one for one in table.columns if columns[one.header].why == _NOTHING]
    notes = [*_on_units(table, free, series), *_on_kinds(table, free, rows, spots)]
    names = [name for name, one in series.items() if one.is_parameter]
    unused = Meaning(Role.NOT_USED, _NOTHING)
    parameters = {name: described.parameters.get(name, unused) for name in names}
    described = replace(described, columns=columns, parameters=parameters)
    return described.adding({}, *(note.at(table.path) for note in notes))


def _on_units(table: Table, free: list[Column], series: dict[str, Series]) -> Iterator[Note]:
    held = (series[name] for names in table.description.held.values() for name in names)
    if all(one.label.unit or table.header(Role.UNIT, of=one.header) for one in held):
        return
    for column in free:
        if any(is_trace_unit(as_text(cell)[:60]) for cell in column.first_cells):
            yield question(
                "untied_units",
                "{column} holds units, but of which values is not plain.",
                column=repr(column.header),
            ).offering(
                choice("they are those of the contents", {"columns": {"unit": column.header}}),
                choice("it does not matter", {"ignore": [column.header]}),
            )


def _on_kinds(table: Table, free: list[Column], rows: "DataFrame", spots: Array) -> Iterator[Note]:
    """Asks about a column whose few values part most of the rows that would be averaged."""
    if not (kinds := [one for one in free if _tells_kinds(one)]):
        return
    keys = {"spot": spots, "top": rows["top"], "bottom": rows["bottom"]}
    frame = pd.DataFrame(keys | ({"parameter": parameters(table)} if is_long(table) else {}))
    groups = frame.groupby(list(frame), dropna=False, sort=False).ngroup()[rows["left_out"] == ""]
    groups = groups[groups.duplicated(keep=False)]
    for column in kinds if len(groups) else ():
        cells = pd.Series([as_text(column.cells[row]) for row in groups.index], groups.index)
        if 2 * (cells.groupby(groups).nunique() > 1).sum() > groups.nunique():
            values = [text for text in np.unique(cells).tolist() if not is_missing(text)]
            yield question(
                "unexplained_rows",
                "rows that are averaged differ in {column}, which has {values}.",
                column=repr(column.header),
                values=listed(values),
            ).offering(
                *only_one_kind(column.header, values),
                choice("it does not matter", {"ignore": [column.header]}),
            )


def _tells_kinds(column: Column) -> bool:
    cells = column.first_cells
    are_codes = not column.is_numeric or all(size_of(cell) in range(10) for cell in cells)
    return 0 < len(cells) <= _MOST_KINDS and are_codes
