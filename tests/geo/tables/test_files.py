import datetime

import geopandas
import numpy as np
import pytest
import shapely

from soilrisk.errors import InputError
from soilrisk.geo.tables import TABLE_FLAGS, cells, read_table, reader
from soilrisk.geo.tables.workbook import archive as workbooks
from soilrisk.layers.inputs.quantities import QUANTITIES
from tests.support.tables import table_of, text_file, workbook

CD = QUANTITIES["cd"]
CLEAN = "site,Cd (µg/kg),pH\nFryslân,1500,5.5\nB,250.5,6\n"
DUTCH = "site;Cd (µg/kg);pH\nFryslân;1500;5,5\nB;250,5;6\n"
BODY = CLEAN.partition("\n")[2]


def assert_clean(table):
    assert table.text("site") == ["Fryslân", "B"]
    assert table.quantity(CD) == pytest.approx([1.5, 0.2505])
    assert table.numbers("ph").tolist() == [5.5, 6]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        DUTCH,
        DUTCH.replace(";", "\t"),
        DUTCH.replace("1500", "1.500"),
        DUTCH.replace("1500", "1\u00a0500,0"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\r\n"),
        CLEAN.replace("\n", "\n\n,,\n"),
        CLEAN.replace("site,Cd (µg/kg),pH", "SITE,CD (UG/KG),PH"),
        CLEAN.replace("250.5", '"2.505e2"'),
        "sep=;\n" + DUTCH,
        "Bodemonderzoek Kempen, fase 2, concept, 2024\n\n" + CLEAN,
        "Project;12345;\nDatum;1-2-2024;\n;;\n" + DUTCH,
        "Sample,Results,\n" + CLEAN,
        "site,Cd,pH\n,µg/kg ds,-\n" + BODY,
        "site,Cd,pH\n[-],[µg/kg],[-]\n" + BODY,
        ",µg/kg,\nsite,Cd,pH\n" + BODY,
        CLEAN + "Gemiddelde,875.25,5.75\n* measured by the second lab,,\n",
        CLEAN.replace("B,", "site,Cd (µg/kg),pH\nB,"),
        "site cd_ug_kg  ph\nFryslân 1500  5.5\nB   250.5 6\n",
    ],
)
def test_a_text_table_reads_like_the_clean_one(tmp_path, text):
    assert_clean(table_of(tmp_path, text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(tmp_path, encoding):
    table = read_table(text_file(tmp_path, DUTCH, encoding))
    assert_clean(table)
    assert any("Windows-1252" in note for note in table.notes) == (encoding == "cp1252")


def test_a_file_put_together_from_two_encodings(tmp_path):
    header, _, body = DUTCH.partition("\n")
    (tmp_path / "lab.csv").write_bytes(header.encode("utf-8") + b"\n" + body.encode("cp1252"))
    assert_clean(read_table(tmp_path / "lab.csv"))


def test_a_given_encoding_is_used_and_checked(tmp_path):
    path = text_file(tmp_path, DUTCH, "cp850")
    assert_clean(read_table(path, encoding="cp850"))
    with pytest.raises(InputError, match="is not utf-8 text"):
        read_table(path, encoding="utf-8")
    with pytest.raises(InputError, match="no encoding 'dutch'"):
        read_table(path, encoding="dutch")


def test_skipped_rows_are_reported_and_lines_are_the_files(tmp_path):
    table = table_of(tmp_path, 'Title\n\nsite,cd\n"two\nlines",1\n\nB,2\nTotal,3\n')
    assert table.lines == [4, 7]
    assert "line 3 as the header" in table.notes[0]
    assert "from line 8" in table.notes[1]


@pytest.mark.parametrize("text", ["conc\n1,5\n2,5\n", "Title\n\nconc\n1.5\n2.5\n"])
def test_a_single_column(tmp_path, text):
    assert table_of(tmp_path, text).numbers("conc").tolist() == [1.5, 2.5]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("code,name\nA,sand\nB,clay\n", 2),
        ("t,c\n1,2\n", 1),
        ("site,cd\nA,ND\nB,1\n", 2),
        (",site,2019,2020\n0,A,1,2\n1,B,3,4\n", 2),
        ("fraction,cd\ntotal,1\ndissolved,2\ntotal,3\n", 3),
        ("x,y,cd\n1,2,0.5\n3,4\n", 2),
    ],
)
def test_rows_of_data_are_not_taken_for_anything_else(tmp_path, text, rows):
    assert len(table_of(tmp_path, text)) == rows


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("x,y,cd\n", "no rows of values"),
        ("1,2,3\n4,5,6\n", "has no header"),
        ("x,y,cd\n1,2,3\n1,2,0,5\n", "line 3: has 4 cells, but the header has 3"),
        ("x,y,cd,remark\n1,2,3,\n1,2,0,5,\n", "line 3: has 5 cells"),
        ('site,cd\n"A,1\nB,2\n', "line 2: a quotation mark"),
        ("II*\0\x08\0\0\0\x01\x02\x03\x04\x05\x06", "is not a table"),
        pytest.param("a," * 20_000 + "\n1,2\n", "more than 16,384 columns", id="wide"),
        pytest.param("a," * 9000 + "\n1,2" * 3000, "more than 25,000,000 cells", id="ragged"),
        pytest.param("a,b\n1," + "c" * 200_000, "line 2: a cell is longer than", id="long cell"),
        ("PK\x03\x04 cut short", "cannot be read as a workbook"),
    ],
)
def test_broken_files_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        table_of(tmp_path, text)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    for path in (tmp_path / "none.csv", tmp_path):
        with pytest.raises(InputError, match="Check the path"):
            read_table(path)


@pytest.mark.parametrize(
    ("module", "limit"),
    [(reader, "MAX_BYTES"), (cells, "MAX_CELLS"), (workbooks, "MAX_UNPACKED_BYTES")],
)
def test_limits_are_stated(tmp_path, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 5)
    with pytest.raises(InputError, match="the limit for a"):
        read_table(workbook(tmp_path, lab=ROWS))


ROWS = [["site", "Cd (µg/kg)", "pH"], ["Fryslân", 1500, 5.5], ["B", "250,5", 6]]


def test_a_workbook_with_a_title_and_a_sheet_of_remarks(tmp_path):
    shifted = [[None, *row] for row in [[], ["Results"], [], *ROWS]]
    table = read_table(workbook(tmp_path, remarks=[["Read me"]], lab=shifted))
    assert_clean(table)
    assert table.lines == [5, 6]


def test_a_workbook_keeps_numbers_and_dates_as_stored(tmp_path):
    rows = [["id", "cd", "date"], [7, 1.234, datetime.date(2024, 2, 1)]]
    table = read_table(workbook(tmp_path, lab=rows), decimal=",")
    assert (table.text("id"), table.numbers("cd")[0]) == (["7"], 1.234)
    assert table.dates("date")[0] == np.datetime64("2024-02-01")


def test_an_unclear_sheet_is_asked_for(tmp_path):
    path = workbook(tmp_path, top=ROWS, deep=ROWS[:2])
    with pytest.raises(InputError, match=r"'top', 'deep'. .* add --layer top"):
        read_table(path, spelling=TABLE_FLAGS)
    with pytest.raises(InputError, match="Did you mean 'deep'"):
        read_table(path, layer="diep")
    assert_clean(read_table(path, layer="TOP"))


def test_text_exported_under_a_workbooks_name(tmp_path):
    assert_clean(read_table(text_file(tmp_path, DUTCH, name="lab.xls")))


def point_layer(geometry):
    columns = {"site": ["Fryslân", "B"], "cd_ug_kg": [1500, 250.5], "ph": [5.5, 6]}
    return geopandas.GeoDataFrame(columns, geometry=geometry, crs=28992)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_point_layers(tmp_path, suffix):
    point_layer([shapely.Point(1, 2), None]).to_file(tmp_path / f"lab.{suffix}")
    table = read_table(tmp_path / f"lab.{suffix}")
    assert_clean(table)
    np.testing.assert_equal([table.points.x, table.points.y], [[1, np.nan], [2, np.nan]])
    assert table.points.crs == "EPSG:28992"


def test_layers_that_are_unclear_or_not_points(tmp_path):
    path = tmp_path / "lab.gpkg"
    point_layer([shapely.box(0, 0, 1, 1)] * 2).to_file(path, layer="plots")
    with pytest.raises(InputError, match="feature 1 is a Polygon"):
        read_table(path)
    point_layer([shapely.MultiPoint([(1, 2)])] * 2).to_file(path, layer="old")
    assert_clean(read_table(path))
    point_layer([shapely.Point(1, 2)] * 2).to_file(path, layer="new")
    with pytest.raises(InputError, match=r"'old', 'new'. .* add --layer old"):
        read_table(path, spelling=TABLE_FLAGS)
    assert_clean(read_table(path, layer="new"))
