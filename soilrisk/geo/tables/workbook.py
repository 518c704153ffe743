"""Workbooks: xlsx, xls, xlsb and ods."""

import zipfile
from pathlib import Path

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from soilrisk.errors import InputError, suggest
from soilrisk.geo.tables.cells import as_cell, as_number
from soilrisk.geo.tables.column import listed
from soilrisk.geo.tables.cures import Cures
from soilrisk.geo.tables.sheet import MAX_BYTES, Sheet, check_cells

MAX_UNPACKED_BYTES = 4 * MAX_BYTES
_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(path: Path) -> bool:
    """By its first bytes, for lab systems also export text under the name .xls."""
    with path.open("rb") as file:
        return file.read(4) in _SIGNATURES


def read_workbook(path: Path, layer: str | None, cures: Cures) -> Sheet:
    try:
        _check_unpacked_size(path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            if layer is None:
                return _only_table(book, path, cures)
            names = {name.strip().casefold(): name for name in book.sheet_names}
            if (name := names.get(layer.strip().casefold())) is None:
                raise InputError(f"{path}: no sheet {layer!r}. {suggest(layer, book.sheet_names)}")
            return _cells(book.get_sheet_by_name(name), path)
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path}: cannot be read as a workbook ({error}). Save it again as xlsx, without a "
            "password or stray cells far from the table."
        ) from None


def _check_unpacked_size(path: Path) -> None:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{path}: unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB, the limit "
                    "for a workbook. Remove the sheets and rows that are not needed."
                )


def _only_table(book: CalamineWorkbook, path: Path, cures: Cures) -> Sheet:
    sheets = {
        about.name: _cells(book.get_sheet_by_name(about.name), path)
        for about in book.sheets_metadata
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
    }
    filled = [name for name, sheet in sheets.items() if sheet.rows]
    tables = [name for name in filled if _has_numbers(sheets[name])] or filled
    if len(tables) > 1:
        cure = cures.choose(
            edit="Hide all but one.",
            key="Choose one with layer, or hide the others.",
            flag="Choose one with --layer, or hide the others.",
        )
        raise InputError(f"{path}: has the sheets {listed(tables)}. {cure}")
    if not tables:
        return Sheet([], [])
    sheet = sheets[tables[0]]
    if len(filled) > 1:
        sheet.notes.append(f"{path}: read sheet {tables[0]!r}, the only one with numbers.")
    return sheet


def _has_numbers(sheet: Sheet) -> bool:
    return any(as_number(cell) for row in sheet.rows for cell in row)


def _cells(stored: CalamineSheet, path: Path) -> Sheet:
    check_cells(stored.height * stored.width, path)
    sheet = Sheet([], [])
    first_line = stored.start[0] + 1 if stored.start else 1
    for line, values in enumerate(stored.to_python(), start=first_line):
        row = list(map(as_cell, values))
        if any(cell != "" for cell in row):
            sheet.rows.append(row)
            sheet.lines.append(line)
    return sheet
