"""All files here are synthetic."""

import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from soilrisk.errors import InputError
from soilrisk.geo.samples.ags import HEADERS, is_ags, read_ags
from soilrisk.geo.samples.measurements import measured
from soilrisk.geo.tables.reasons import LAB_CHECK, LEACHATE, NO_SOIL
from soilrisk.layers.inputs.quantities import QUANTITIES
from soilrisk.notes import Note
from tests.support.tables import Sheet, text_file


def group(name, headings, *data, units=""):
    """Cells are parted by `|`."""
    blank = "|" * headings.count("|")
    lines = [f"GROUP|{name}", f"HEADING|{headings}", f"UNIT|{units or blank}", f"TYPE|{blank}"]
    lines += [f"DATA|{one}" for one in data]
    return "".join('"' + line.replace("|", '","') + '"\r\n' for line in lines) + "\r\n"


def lead_at(*locations):
    return group("ERES", "LOCA_ID|ERES_CODE|ERES_RVAL", *(f"{one}|Pb|85" for one in locations))


KEYS = "LOCA_ID|SAMP_TOP|SAMP_REF|SAMP_TYPE|SAMP_ID"
GRID = "LOCA_ID|LOCA_NATE|LOCA_NATN|LOCA_GREF|LOCA_LAT|LOCA_LON"
SITE = "".join(
    [
        group("PROJ", "PROJ_ID|PROJ_NAME", "1|Café"),
        group("ABBR", "ABBR_HDNG|ABBR_CODE|ABBR_DESC", "ELRG_CODE|7440-66-6|Zinc"),
        group("LOCA", GRID, "TP1|400001|300002|OSGB||", "TP2|400062|300011|||", "TP3|||||"),
        group(
            "SAMP",
            f"{KEYS}|SAMP_BASE|SAMP_TYPC",
            "TP1|10|2|ES|a|40|Normal",
            "TP2|150|1|ES|b|180|Blank",
            units="|cm||||cm|",
        ),
        group(
            "ERES",
            f"{KEYS}|ERES_CODE|ERES_MATX|ERES_NAME|ERES_RVAL|ERES_RUNI|ERES_RTXT|ERES_BAS",
            "TP1|0.10|2|ES|a|7439-92-1|SOLID|Lead|1.234|mg/kg|1.234|DRY",
            "TP3|0.30|||c|7440-50-8|SOLID|||mg/kg|<5|",
        ),
        group(
            "ELRG",
            f"{KEYS}|ELRG_CODE|ELRG_RVAL|ELRG_RUNI|ELRG_TADE",
            "TP2|1.5|1|ES|b|7440-66-6|58|mg/kg|CEN_2_1",
        ),
        group(
            "GCHM",
            f"{KEYS}|GCHM_CODE|GCHM_TTYP|GCHM_RESL|GCHM_UNIT|GCHM_DLM",
            "TP1|0.10|2|ES|a|OGM|SOLID_TOTAL|3.4|%|0.1",
            "TP1|0.10|2|ES|a|AS|SOLID_ACID EXTRACT|0.2|%|",
        ),
        group("IRDX", "LOCA_ID|IRDX_DPTH|IRDX_PH", "TP2|0.5|6.1", "TP2|1.0|"),
    ]
)


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (path := tmp_path / "site.txt").write_bytes(text.encode(encoding))
        return path

    return write


def rows(table, *headers):
    return list(zip(*map(table.text, headers), strict=True))


def test_every_group_of_results_stands_under_the_headings_of_eres(file):
    table = read_ags(file(SITE))
    assert tuple(table.headers[: len(HEADERS)]) == HEADERS
    assert rows(table, "sample", "SAMP_TOP", "SAMP_BASE", "ERES_NAME", "ERES_RVAL", "group") == [
        ("TP1 ES2 0.1 m", "0.1", "0.4", "Lead", "1.234", "ERES"),
        ("TP3 0.3 m", "0.3", "", "7440-50-8", "", "ERES"),
        ("TP2 ES1 1.5 m", "1.5", "1.8", "Zinc", "58", "ELRG"),
        ("TP1 ES2 0.1 m", "0.1", "0.4", "organic matter", "3.4", "GCHM"),
        ("TP1 ES2 0.1 m", "0.1", "0.4", "GCHM code AS", "0.2", "GCHM"),
        ("TP2 0.5 m", "0.5", "", "pH", "6.1", "IRDX"),
    ]
    assert rows(table, "ERES_RTXT", "ERES_BAS")[:2] == [("1.234", "DRY"), ("<5", "")]
    assert rows(table, "ERES_TADE", "SAMP_TYPC")[2] == ("CEN_2_1", "Blank")
    assert rows(table, "ERES_MATX", "ERES_RUNI", "ERES_RDLM")[3] == ("SOLID_TOTAL", "%", "0.1")
    assert table.numbers("ERES_RVAL")[0] == 1.234
    for line, value in zip(table.lines, table.text("ERES_RVAL"), strict=True):
        assert re.match(f'"DATA".*"{value}"', SITE.splitlines()[line - 1])
    assert table.points.crs == "EPSG:27700" and not table.notes
    assert table.points.x[:3].tolist() == approx([400_001, np.nan, 400_062], nan_ok=True)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SITE, "utf-16"),
        (SITE, "utf-16-be"),
        ("\n" + SITE, "utf-8-sig"),
        (SITE, "cp1252"),
        (SITE.replace("\r\n", "\r"), "utf-8"),
        (SITE.replace('"', "").replace("\r\n", ",,\n"), "utf-8"),
        (SITE.replace("Café", 'a 6" pipe').replace("Normal", "two\r\nlines"), "utf-8"),
    ],
    ids=["UTF-16", "unmarked", "marked", "Windows", "CR", "spreadsheet", "remarks"],
)
def test_the_way_of_saving_changes_nothing(file, text, encoding):
    headers = "sample", "SAMP_BASE", "ERES_NAME", "ERES_RVAL"
    plain = rows(read_ags(file(SITE)), *headers)
    assert is_ags(path := file(text, encoding)) and rows(read_ags(path), *headers) == plain


def test_a_table_with_a_column_of_groups_is_not_ags(file, tmp_path):
    assert not any(is_ags(file(text)) for text in ('"GROUP","ZINC"\n"a","1"', "", "x,y\n1,2"))
    assert not is_ags(tmp_path) and not is_ags(tmp_path / "absent.ags")


@pytest.mark.parametrize(
    ("specimen", "depths", "notes"),
    [("1.2|1.3", ("1.2", "1.3"), 0), ("1.2|", ("1.2", "1.5"), 0), ("0.00|", ("1", "1.5"), 1)],
)
def test_a_specimens_depths_hold_within_its_sample(file, specimen, depths, notes):
    headings = "LOCA_ID|SAMP_TOP|SAMP_BASE|SPEC_DPTH|SPEC_BASE|ERES_RVAL"
    table = read_ags(file(group("ERES", headings, f"A|1|1.5|{specimen}|85")))
    assert rows(table, "SAMP_TOP", "SAMP_BASE") == [depths]
    assert [isinstance(note, Note) for note in table.notes] == [True] * notes


def test_samples_at_one_depth_keep_their_own_names_and_bases(file):
    samples = group("SAMP", f"{KEYS}|SAMP_BASE", "A|1|||a|2", "A|1|||b|3", units="|ft||||ft")
    results = group("ERES", f"{KEYS}|ERES_RVAL", "||||a|7", "||||b|8", "A|||||9")
    assert rows(read_ags(file(samples + results)), "sample", "SAMP_BASE") == [
        ("A 0.3048 m (a)", "0.6096"),
        ("A 0.3048 m (b)", "0.9144"),
        ("A 0.3048 m", ""),
    ]


@pytest.mark.parametrize(
    ("cells", "place"),
    [
        ("7|9|||", (7, 9, None)),
        ("7|9|LOCAL||", (7, 9, None)),
        ("7|9|ITM||", (7, 9, "EPSG:2157")),
        ("7|9|epsg 2263||", (7, 9, "EPSG:2263")),
        ("0|0|OSGB|51:30:00|-0:07:30", (-0.125, 51.5, "EPSG:4326")),
        ("|||51.125|-1.250", (-1.25, 51.125, "EPSG:4326")),
    ],
)
def test_a_place_has_a_system_only_if_the_file_names_one(file, cells, place):
    points = read_ags(file(group("LOCA", GRID, f"A|{cells}") + lead_at("A"))).points
    assert (*points.x, *points.y, points.crs) == place


def test_places_come_together_in_the_commonest_system(file):
    # The true origin of the British grid is at 49° N, 2° W, some 120 m from that place in WGS 84.
    places = "A|7|9|OSGB||", "B|8|9|OSGB||", "C||||49:00:00|-2:00:00", "D|5|5|LOCAL||"
    table = read_ags(file(group("LOCA", GRID, *places) + lead_at(*"ABCD")))
    assert (table.points.x[2], table.points.y[2]) == approx((400_000, -100_000), abs=200)
    assert np.isnan(table.points.x[3]) and "'D'" in table.notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('"**PROJ"\r\n"*PROJ_ID"\r\n"1"\r\n', "is AGS 3"),
        (group("LOCA", GRID, "A|7|9|||"), "no chemical results"),
        (lead_at("A")[:-6], "line 5: a quotation mark"),
        (lead_at("A", "B").replace('"DATA","B"', '"DTA","B"'), "line 5: a quotation mark"),
        (lead_at("A|B"), "line 5: has 4 cells under the 3 headings"),
        (SITE.replace('"GROUP","ABBR"', ""), "line 8: a HEADING line is out of place"),
        (SITE.replace('"cm"', '"yd"'), "gives 'yd' for SAMP_TOP"),
        (SITE.replace('"0.30"', '"deep"'), "SAMP_TOP is 'deep'"),
        (SITE + group("LOCA", GRID, "TP1|7|9|OSGB||"), "'TP1' has a second place"),
        (SITE.replace("ERES_BAS", "ERES_RVAL"), "stands twice"),
    ],
    ids=range(10),
)
def test_a_file_that_cannot_be_used_says_why(file, text, cause):
    path = file(text)
    assert is_ags(path)
    with pytest.raises(InputError, match=rf"site\.txt.*{cause}"):
        read_ags(path)


@pytest.mark.parametrize(
    "limit", ["samples.ags.MAX_BYTES", "samples.ags.MAX_COLUMNS", "tables.cells.MAX_CELLS"]
)
def test_input_past_a_limit_is_refused(file, monkeypatch, limit):
    monkeypatch.setattr(f"soilrisk.geo.{limit}", 10)
    with pytest.raises(InputError, match="the limit"):
        read_ags(file(SITE))


PIECES = re.split(r'(?=")|(?<=")', SITE)
ODD = ["", "-1", "1e308", "nan", "9" * 5000, "١٢", '"', "\n", "\0", "EPSG:99999", "EPSG:4978"]


@settings(max_examples=300)
@given(st.dictionaries(st.integers(0, len(PIECES) - 1), st.sampled_from(ODD + PIECES), max_size=3))
def test_a_mangled_file_gives_a_table_or_an_input_error(tmp_path_factory, changes):
    path = tmp_path_factory.getbasetemp() / "mangled.ags"
    path.write_bytes("".join(changes.get(at, one) for at, one in enumerate(PIECES)).encode())
    with suppress(InputError):
        table = read_ags(path)
        assert len(table) == len(table.points.x) == len(set(table.lines)) > 0


def lead_with(tmp_path, heading, usual, other):
    """Two results of lead that differ under one heading."""
    places = group("LOCA", GRID, "A|400001|300002|OSGB||", "B|400062|300011|OSGB||")
    data = (f"A|0.1|Lead|85|mg/kg|{usual}", f"B|0.1|Lead|3|mg/kg|{other}")
    results = group("ERES", f"LOCA_ID|SAMP_TOP|ERES_NAME|ERES_RVAL|ERES_RUNI|{heading}", *data)
    return measured(Sheet(text_file(tmp_path, places + results)).source, QUANTITIES["pb"])


@pytest.mark.parametrize(
    ("heading", "usual", "other", "reason"),
    [
        *(("ERES_MATX", "SOLID", code, NO_SOIL) for code in ("LIQUID", "GAS", "WATER")),
        *(
            ("ERES_MATX", "SOLID", code, LEACHATE)
            for code in ("CEN_10_1", "NRA", "TCLP", "SPLP", "AUS_DI", "SOLID_2:1 WATER EXTRACT")
        ),
        ("ERES_MATX", "SOLID", "SOLID_TOTAL", ""),
        ("ERES_TADE", "SOLID_TOTAL", "CEN_2_1", LEACHATE),
        *(("ERES_RTCD", "TRG", code, LAB_CHECK) for code in ("SUR", "IS", "IC")),
        ("ERES_RTYP", "Initial", "Reanalysis", ""),
        ("SAMP_TYPC", "Normal", "Trip blank", LAB_CHECK),
        ("SAMP_TYPC", "Normal", "Duplicate", ""),
    ],
)
def test_only_results_of_the_soil_count(tmp_path, heading, usual, other, reason):
    results = lead_with(tmp_path, heading, usual, other).results
    assert results[["value", "left_out"]].to_numpy().tolist() == [[85, ""], [3, reason]]


def test_a_wet_basis_is_told(tmp_path):
    assert "wet_soil" in [note.code for note in lead_with(tmp_path, "ERES_BAS", "DRY", "WET").notes]


def test_sulphate_is_no_arsenic(tmp_path):
    assert Sheet(text_file(tmp_path, SITE)).held == {"pb", "cu", "organic_matter", "ph"}
