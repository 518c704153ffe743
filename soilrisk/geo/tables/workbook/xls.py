"""The looks of an xls sheet."""

import io
from pathlib import Path

import xlrd

from soilrisk.geo.tables.workbook.looks import Looks, LooksReader
from soilrisk.geo.tables.workbook.number_formats import is_telling


def looks_reader(path: Path) -> LooksReader:
    try:
        book = xlrd.open_workbook(path, io.StringIO(), formatting_info=True, ragged_rows=True)
    except Exception:  # xlrd fails in many ways; calamine says what is wrong, or reads the values
        return lambda name: Looks(are_known=False)
    codes = {at: one.format_str or "" for at, one in book.format_map.items()}
    styles = [codes.get(style.format_key, "") for style in book.xf_list]
    formats = {at: code for at, code in enumerate(styles) if is_telling(code)}

    def looks_of(name: str) -> Looks:
        if name not in book.sheet_names():
            return Looks(are_known=False)
        sheet = book.sheet_by_name(name)
        cells = ((row, at) for row in range(sheet.nrows) for at in range(sheet.row_len(row)))
        return Looks(
            hidden={row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden},
            formats={
                (row + 1, at): code
                for row, at in cells
                if (code := formats.get(sheet.cell_xf_index(row, at)))
            },
            merged=[(left, top + 1, bottom) for top, bottom, left, _ in sheet.merged_cells],
        )

    return looks_of
