"""Small synthetic workbooks in each format."""

import struct
import zipfile

import openpyxl
import xlwt

ROWS = [["x", "Cd", "OM"], [7, 0.2, 0.04], [None, 1.5, 0.125], [8, 3, 0.1]]
FORMATS = {(1, 1): '"<"0.0', (1, 2): "0%", (2, 2): "0.0%", (3, 2): "0.00%"}


def xlsx(folder):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append([None, *row])
    for (row, at), style in FORMATS.items():
        book.active.cell(row + 1, at + 2).number_format = style
    book.active.merge_cells("B2:B3")
    book.active.row_dimensions[4].hidden = True
    book.save(folder / "lab.xlsx")
    return folder / "lab.xlsx"


def xls(folder):
    book = xlwt.Workbook()
    sheet = book.add_sheet("lab", cell_overwrite_ok=True)
    for row, cells in enumerate(ROWS):
        for at, cell in enumerate(cells):
            sheet.write(row, at, cell, xlwt.easyxf(num_format_str=FORMATS.get((row, at))))
    sheet.write_merge(1, 2, 0, 0, 7)
    sheet.row(3).hidden = True
    book.save(folder / "lab.xls")
    return folder / "lab.xls"


def ods_cell(value, text="", kind="float", more=""):
    kind = "string" if isinstance(value, str) else kind
    stored = "" if kind == "string" else f'office:value="{value}"'
    return (
        f'<table:table-cell office:value-type="{kind}" {stored} {more}>'
        f"<text:p>{text or value}</text:p></table:table-cell>"
    )


def ods_file(folder, *rows, styles="", columns=""):
    body = "".join(
        f"<table:table-row {about}>{''.join(row)}</table:table-row>" for about, *row in rows
    )
    with zipfile.ZipFile(folder / "lab.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content><office:automatic-styles>{styles}</office:automatic-styles>"
            '<office:spreadsheet><table:table table:name="lab">'
            f"{columns}{body}</table:table></office:spreadsheet></office:document-content>",
        )
    return folder / "lab.ods"


def ods(folder):
    shares = [ods_cell(row[2], kind="percentage") for row in ROWS[1:]]
    merged = ods_cell(7, more='table:number-rows-spanned="2"')
    return ods_file(
        folder,
        ["", *map(ods_cell, ROWS[0])],
        ["", merged, ods_cell(0.2, "&lt;0.2"), shares[0]],
        ["", "<table:covered-table-cell/>", ods_cell(1.5), shares[1]],
        ['table:visibility="filter"', ods_cell(8), ods_cell(3), shares[2]],
    )


def xlsb(folder, last_row=1, last_column=0):
    """The header "cd" in the first cell, and 1.5 in another. It claims the whole sheet."""

    def record(kind, body=b""):
        return (
            bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7])
            + b"%c" % len(body)
            + body
        )

    def text(word):
        return struct.pack("<I", len(word)) + word.encode("utf-16-le")

    def link(kind, target):
        kind = f"http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}"
        one = f'<Relationship Id="rId1" Type="{kind}" Target="{target}"/>'
        return f"<Relationships>{one}</Relationships>"

    book = [record(156, bytes(8) + text("rId1") + text("lab")), record(144), record(132)]
    sheet = [
        *(record(148, struct.pack("<4I", 0, 2**20 - 1, 0, 2**14 - 1)), record(145)),
        *(record(0, bytes(17)), record(6, bytes(8) + text("cd"))),
        record(0, struct.pack("<I13x", last_row)),
        *(record(5, struct.pack("<I4xd", last_column, 1.5)), record(146)),
    ]
    with zipfile.ZipFile(folder / "lab.xlsb", "w") as archive:
        archive.writestr("_rels/.rels", link("officeDocument", "xl/workbook.bin"))
        archive.writestr("xl/_rels/workbook.bin.rels", link("worksheet", "worksheets/sheet1.bin"))
        archive.writestr("xl/workbook.bin", b"".join(book))
        archive.writestr("xl/worksheets/sheet1.bin", b"".join(sheet))
    return folder / "lab.xlsb"


def parts_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(path, parts):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def edited(path, old, new):
    """The workbook with these bytes replaced in each of its parts."""
    parts = parts_of(path)
    assert any(old in content for content in parts.values())
    return zipped(path, {name: content.replace(old, new) for name, content in parts.items()})
