"""Reads a table by its description: values get their marks and limits, and rows their reasons."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.tables.codes import HALVED, REJECTS
from soilrisk.geo.tables.column import (
    Cell,
    Column,
    as_cell,
    as_number,
    as_text,
    is_below_limit,
    is_nd,
    meaning,
    size_of,
)
from soilrisk.geo.tables.description import Description, Keys, Role
from soilrisk.geo.tables.headers import key, mentions
from soilrisk.geo.tables.reasons import NOT_CHOSEN
from soilrisk.geo.tables.table import Table
from soilrisk.notes import counted, listed, warning
from soilrisk.text import translated


def followed(table: Table, described: Description, keys: Keys) -> Table:
    """The table with all its rows, whose values know what their tied columns say of them."""
    if keys.decimal not in (None, ".", ","):
        raise InputError(f'{table.path}: decimal is {keys.decimal!r}. Give "." or ",".')
    notation = replace(
        table.notation,
        decimal=keys.decimal,
        missing=frozenset(meaning(as_cell(cell)) for cell in keys.missing),
        nodata=keys.nodata,
        detection_limits=keys.detection_limit,
        negative_is_limit=keys.negative_is_limit,
    )
    table = replace(table, description=described, notation=notation, notes=list(table.notes))
    tied = {header for meant in described.columns.values() for header in meant.of}
    columns = [_tied(one, table) if one.header in tied else one for one in table.columns]
    return replace(table, columns=columns).choosing(map(table.column, keys.where))


def left_out(table: Table, keys: Keys) -> Array:
    """Why each row is left out, or "". The table's notes count them.

    A column by which `where` chooses is the user's to judge, and leaves nothing out by itself.
    """
    reasons = np.where(table.matches(keys.where), "", NOT_CHOSEN).astype(object)
    for header, meant in table.description.columns.items():
        if not meant.leaves_out or header in table.chosen:
            continue
        cells = table.get(header).cells
        own = np.array([meant.leaves_out.get(cell, "") for cell in cells], object)
        for reason in dict.fromkeys(filter(None, own[reasons == ""])):
            rows = np.flatnonzero((own == reason) & (reasons == "")).tolist()
            reasons[rows] = reason
            if meant.role == Role.LEFT_OUT:
                continue  # a format's reader has counted these
            note = warning(
                "rows_left_out",
                "left out {rows} by {column} ({codes}), first on line {line}: {reason}.",
                rows=counted(len(rows), "row"),
                column=repr(header),
                codes=listed(sorted({as_text(cells[row]) for row in rows})),
                line=str(table.lines[rows[0]]),
                reason=translated(reason),
            )
            table.note(note.at(table.path))
    if (reasons != "").all():
        raise InputError(
            f"{table.path}: has only rows that are left out ({', '.join(dict.fromkeys(reasons))}). "
            "Is this the right table?"
        )
    return reasons


def _tied(values: Column, table: Table) -> Column:
    described, header = table.description, values.header
    for text in map(table.get, described.headers(Role.TEXT, header)):
        pairs = zip(values.cells, text.cells, strict=True)
        fuller = set(filter(_says_more, set(text.cells)))
        cells = [said if said in fuller or cell == "" else cell for cell, said in pairs]
        values = values.with_cells(cells)
    for qualifiers in map(table.get, described.headers(Role.QUALIFIER, header)):
        marks = described.columns[qualifiers.header].marks
        said = [marks[cell] for cell in qualifiers.cells]
        values = replace(
            values, signs=list(map(_merged, values.signs, said)) if values.signs else said
        )
    if limits := list(map(table.get, described.headers(Role.LIMIT, header))):
        values = _with_limits(values, limits, table)
    return values


def _says_more(text: Cell) -> bool:
    number = as_number(text)
    return number is not None and number.sign != ""


def _merged(old: Cell, new: str) -> Cell:
    both = (old, new)
    if HALVED in both and "<" in both:
        return HALVED + "<"
    return next((mark for mark in (REJECTS, "<", ">", "=") if mark in both), old or new)


def _with_limits(values: Column, limits: list[Column], table: Table) -> Column:
    """The values, with its limit in the place of each non-detect that does not state it."""
    # A lab reports down to its limit of quantification, which lies above that of detection.
    limits.sort(key=lambda one: bool(re.search(r"lod|dl\b|det|\bld\b|nach|nwg", key(one.header))))
    sure = {one.header for one in limits if table.description.columns[one.header].fills_empty}
    size = len(values.cells)
    cells, signs = list(values.cells), list(values.signs or [""] * size)
    units = list(values.units or [""] * size)
    limit_units = {one.header: _limit_units(one, values, table) for one in limits}
    unstated = _unstated(values)
    for row, cell in enumerate(values.cells):
        if not (cell in unstated or signs[row] == "<") or signs[row] == REJECTS:
            continue
        is_marked = signs[row] == "<" or cell != ""
        known = [one for one in limits if is_marked or one.header in sure]
        known = [one for one in known if as_number(one.cells[row])]
        if not known or meaning(cell) in table.notation.missing:
            continue
        # A flagged result under every limit is a stand-in for it, such as 0 or half of it.
        is_stand_in = not size_of(cell) or all(
            size_of(cell) < size_of(one.cells[row]) and not limit_units[one.header][row]
            for one in known
        )
        if is_stand_in:
            named = [one for one in known if mentions(one.header, [as_text(cell).lstrip("<")])]
            limit = (named or known)[0]
            cells[row], signs[row] = limit.cells[row], "<"
            units[row] = limit_units[limit.header][row] or units[row]
    given = units if any(units) else None
    return replace(values.with_cells(cells), signs=signs, units=given)


def _unstated(values: Column) -> set[Cell]:
    """The cells that may be non-detects without a number."""
    return {one for one in set(values.cells) if one == "" or is_nd(one) or is_below_limit(one)}


def _limit_units(limits: Column, values: Column, table: Table) -> Sequence[Cell]:
    """The unit of each limit, where the table gives the limits a unit of their own."""
    if header := table.description.header(Role.LIMIT_UNIT, values.header):
        return table.get(header).cells
    return [limits.label.unit or ""] * len(limits.cells)
