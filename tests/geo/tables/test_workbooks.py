"""What a sheet shows besides its stored values, in each format; and workbooks past the limits."""

import numpy as np
import openpyxl
import pytest

from soilrisk.errors import InputError
from soilrisk.geo.tables import read_table
from soilrisk.geo.tables.workbook import read_workbook
from soilrisk.geo.tables.workbook.number_formats import is_telling, shown
from soilrisk.layers.inputs.quantities import QUANTITIES
from tests.support.tables import workbook
from tests.support.workbooks import FORMATS, ROWS, edited, ods, ods_cell, ods_file, xls, xlsb, xlsx


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_a_sheet_is_read_as_it_is_shown(tmp_path, write):
    table = read_table(write(tmp_path))
    assert "1 hidden row read like the others, first on line 4" in table.notes[0]
    assert table.numbers("x").tolist() == [7, 7, 8]
    assert table.quantity(QUANTITIES["cd"]).tolist() == [0.1, 1.5, 3]
    for scale in (None, 100):  # assessments written for the stored fractions have scale = 100
        matter = table.quantity(QUANTITIES["organic_matter"], scale=scale)
        np.testing.assert_allclose(matter, [4, 12.5, 10])


@pytest.mark.parametrize(
    ("value", "style", "cell"),
    [
        (0.2, r"\<0.00", "<0.2"),
        (1.234, '"< "0.000', "<1.2340"),
        (-0.2, '0.0;"<"0.0', "<0.2"),
        (0.2, '0.0;"<"0.0', 0.2),
        (0.3, '[<0.05]"<0.05";0.00', 0.3),
        (0.3, "[Red][<1]0.0;0", 0.3),
        (0.0, '0.0;-0.0;"<LOD"', "<LOD"),
        (4.0, '0.0" %"', 4.0),
        (4.0, r"0.0\%", 4.0),
        (600.0, "_<0.0", 600.0),
        (600.0, "*>0.0", 600.0),
        (0.8, "0.0_%", 0.8),
        (0.8, "0.0%_%", "80%"),
        (0.2, '_;"<"0.0', "<0.2"),
        (0.2, '_""<"0.0', "<0.2"),
        (0.2, r"\_<0.0", "<0.2"),
        (0.2, '"[<]"General', "<0.2"),
        (0.2, "[$<-413]0.0", "<0.2"),
        (9.0, '"≥"0', ">9"),
        (0.5, '0.0" U"', "<0.5"),
        (0.5, '0.0" (<LOD)"', "<0.5"),
        (12.0, '0" (<2 µm)"', 12.0),
        (0.0, '0.0;;"<LOD"', "<LOD"),
        (-1.0, '0.0;;"<LOD"', -1.0),
        (0.0, r"0.0;-0.0;\<\L\O\D_)", "<LOD"),
        (0.0, '[<>0]0.0;"<0.1"', "<0.1"),
        (0.001, '[<5E-2]"<0.05";0.00', "<0.05"),
        (5.0, '[>100]">100";"<"0;0', 5.0),
        (-0.2, '"<"0.0;@', "<0.2"),
        (0.2, '0;0;0;"<"@', 0.2),
        ("0,2", '0;0;0;"<"@', "<0,2"),
        ("<0,2", '"<"@', "<0,2"),
        ("0,2", '"<"0.0', "0,2"),
        (0.0, '_-* #,##0.00_-;-* #,##0.00_-;_-* "-"??_-;_-@_-', 0.0),
    ],
)
def test_number_formats(value, style, cell):
    assert shown(value, style) == cell
    assert is_telling(style) or cell == value


def rows_of(path):
    return read_workbook(path, None).rows


@pytest.mark.parametrize("write", [xlsx, xls])
def test_the_room_for_a_sign_is_no_sign(tmp_path, monkeypatch, write):
    monkeypatch.setitem(FORMATS, (1, 1), "_<0.0")
    monkeypatch.setitem(FORMATS, (1, 2), "0.00_%")
    assert rows_of(write(tmp_path))[1] == [7, 0.2, 0.04]


def test_the_number_styles_of_an_ods_file(tmp_path):
    number = "<number:number/>"
    styles = {
        "limit": "<number:text>&lt;0.05</number:text>",
        "low": f'{number}<style:map style:condition="value()&lt;0.05" '
        'style:apply-style-name="limit"/>',
        "filled": f"<number:fill-character>&lt;</number:fill-character>{number}",
        "unit": f"{number}<number:text> %</number:text>",
    }
    declared = "".join(
        f'<number:number-style style:name="{name}">{body}</number:number-style>'
        f'<style:style style:name="{name}" style:family="table-cell" '
        f'style:data-style-name="{name}"/>'
        for name, body in styles.items()
    )
    heir = (
        '<style:style style:name="heir" style:family="table-cell" style:parent-style-name="low"/>'
    )
    filled = ods_cell(600, "&lt;&lt;600", more='table:style-name="filled"')
    unit = ods_cell(4, "4 %", more='table:style-name="unit"')
    path = ods_file(
        tmp_path,
        ["", ods_cell(0.01, "&lt;0.05"), filled, ods_cell(0.01)],
        ["", ods_cell(0.3), unit, ods_cell(0.02)],
        styles=declared + heir,
        columns='<table:table-column table:number-columns-repeated="2" '
        'table:default-cell-style-name="heir"/>',
    )
    assert rows_of(path) == [["<0.05", 600, 0.01], [0.3, 4, 0.02]]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"),
        (b'<family val="2"', b'<family val="34"'),
        (b"<sheetPr", b'<sheetPr synchVertical="1"'),
        (b'<mergeCell ref="B2:B3"', b'<mergeCell ref="E9:XFD1048576"/><mergeCell ref="B2:B3"'),
    ],
    ids=["strict", "font", "attribute", "vast merge"],
)
def test_what_openpyxl_cannot_load_whole_keeps_its_looks(tmp_path, old, new):
    table = read_table(edited(xlsx(tmp_path), old, new))
    assert table.quantity(QUANTITIES["cd"]).tolist() == [0.1, 1.5, 3]
    assert table.numbers("x").tolist() == [7, 7, 8]
    assert table.notes[0].code == "hidden_rows"


def test_a_hidden_row_is_found_in_a_sheet_without_other_looks(tmp_path):
    path = edited(workbook(tmp_path, lab=ROWS), b'<row r="3"', b"<row hidden = 'true' r='3'")
    assert "first on line 3" in read_table(path).notes[0]


@pytest.mark.parametrize("root", [b"<worksheet", b"<styleSheet"])
def test_entities_and_deep_nesting_are_refused(tmp_path, root):
    for opening, message in ((b"<!DOCTYPE a>", "document type"), (b"<a>" * 101, "100 deep")):
        with pytest.raises(InputError, match=message):
            read_table(edited(xlsx(tmp_path), root, opening + root))


def test_a_header_merged_over_its_row_of_units(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path, lab=[["x", "Cd"], [None, "ppb"], [1, 500]]))
    book.active.merge_cells("A1:A2")
    book.save(tmp_path / "lab.xlsx")
    assert read_table(tmp_path / "lab.xlsx").quantity(QUANTITIES["cd"]).tolist() == [0.5]


def test_a_small_file_that_spans_too_many_cells_is_refused_before_it_is_loaded(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path, lab=ROWS))
    book.active["CL1000000"] = 1
    book.save(tmp_path / "lab.xlsx")
    wide = ods_cell(1, more='table:number-columns-repeated="90"')
    repeated = ods_file(tmp_path, ['table:number-rows-repeated="1000000"', wide])
    for path in (tmp_path / "lab.xlsx", repeated):
        with pytest.raises(InputError, match="more than 25,000,000 cells"):
            read_table(path)


def test_an_xlsb_sheet_is_measured_by_its_values_before_it_is_read(tmp_path):
    assert read_table(xlsb(tmp_path, 1, 0)).quantity(QUANTITIES["cd"]).tolist() == [1.5]
    with pytest.raises(InputError, match="more than 25,000,000 cells"):
        read_table(xlsb(tmp_path, 1_000_000, 98))
    with pytest.raises(InputError, match="beyond column 16,384"):
        read_table(xlsb(tmp_path, 1, 8_000_000))


def test_a_note_says_when_only_the_values_could_be_read(tmp_path):
    assert read_table(xlsb(tmp_path)).notes[0].code == "looks_not_read"
