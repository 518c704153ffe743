"""Small synthetic tables, written as users' programs would."""

import openpyxl

from soilrisk.geo.tables import read_table


def text_file(folder, text, encoding="utf-8", name="lab.csv"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


def table_of(folder, text, **options):
    return read_table(text_file(folder, text), **options)


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "lab.xlsx")
    return folder / "lab.xlsx"
