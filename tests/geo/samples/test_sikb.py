import re
import zipfile
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from soilrisk.errors import InputError
from soilrisk.geo.samples.sikb import is_sikb, read_sikb
from soilrisk.geo.tables.long import measurements
from soilrisk.geo.tables.reader import interpret
from soilrisk.layers.inputs.quantities import QUANTITIES
from soilrisk.models.substances import PUBLISHED
from tests.support.sikb import (
    HAS_PART,
    IN_BOREHOLE,
    IN_MIXED_SAMPLE,
    ZINC,
    analysis,
    borehole,
    guid,
    investigation,
    message,
    sample,
)
from tests.support.tables import text_file

HOLE = borehole("B1")
JAR = sample("S1", (IN_BOREHOLE, "B1"), centimetres=(10, 40))
PLAIN = message(HOLE, JAR, analysis("S1", 85))


def read_table(path):
    return interpret(read_sikb(path))


@pytest.fixture
def read(tmp_path):
    return lambda *features: read_table(text_file(tmp_path, message(*features), name="soil.xml"))


def rows(table, *headers):
    return list(zip(*map(table.text, headers), strict=True))


def values(table, key):
    part, header, _ = measurements(table, QUANTITIES[key], None)
    return part.quantity(QUANTITIES[key], column=header).tolist()


def noted(table, words):
    return any(words in note for note in table.notes)


def packed(path, **files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(f"export/{name}.xml", text)
    return path


def test_the_official_dispatch(reference_data):
    table = read_table(reference_data / "sikb" / "dispatch.xml")
    assert rows(table, "sample", "borehole", "parameter", "sign", "value", "unit") == [
        ("MM01", "PB01", "SIKB 1116", "<", "0.078", "mg/kg"),
        ("MM01", "PB01", "SIKB 1097", "<", "0.001", "mg/kg"),
        ("PB01-POT3", "PB01", "SIKB 1116", "", "0.08", "mg/kg"),
        ("PB01-POT3", "PB01", "SIKB 1097", "<", "0.002", "mg/kg"),
    ]
    assert (values(table, "pb"), values(table, "hg")) == ([0.039, 0.08], [0.0005, 0.001])
    assert rows(table, "top (m)", "bottom (m)")[1:3] == [("0.3", "0.5"), ("1.2", "2")]
    assert table.text("quality code") == ["04"] * 4
    assert (table.points.x[0], table.points.y[0]) == approx((4.3589546, 52.0041087))
    assert noted(table, "(relatedObservation): 'PB01-POT3'") and noted(table, "of groundwater")


def test_the_official_registration_tells_field_from_laboratory(reference_data):
    table = read_table(reference_data / "sikb" / "registration-xrf.xml")
    assert rows(table, "sample", "sample type")[:2] == [("POT1", "field"), ("MM01", "laboratory")]


def test_the_substances_codes_are_those_of_the_code_list(reference_data):
    codes = pd.read_csv(reference_data / "sikb" / "codes.csv").query("list == 'Parameter'")
    names = codes.set_index("ID")["Omschrijving"]
    for key in ("as", "ba", "cd", "co", "cr", "cu", "hg", "mo", "ni", "pb", "sb", "sn", "v", "zn"):
        codes = [int(name[5:]) for name in PUBLISHED[key].names if name.startswith("sikb ")]
        assert names[codes].tolist() == [PUBLISHED[key].title.nl]


def test_a_mixed_sample_counts_at_each_borehole_whichever_side_states_the_link(read):
    table = read(
        borehole("B1", "1000 400000"),
        borehole("B2", "2000 400000", links=[(1, "c")]),
        sample("a", (IN_BOREHOLE, "B1"), centimetres=(0, 20), kind=1),
        sample("b", (IN_BOREHOLE, "B1"), (IN_MIXED_SAMPLE, "MM"), centimetres=(20, 50), kind=1),
        sample("c", centimetres=(5, 30), kind=1),
        sample("MM", (HAS_PART, "a"), (HAS_PART, "c"), (HAS_PART, "MM")),
        analysis("MM", 85),
    )
    found = rows(table, "borehole", "top (m)", "bottom (m)", "value")
    assert found == [("B1", "0", "0.5", "85"), ("B2", "0.05", "0.3", "85")]
    assert table.points.x.tolist() == [1000, 2000]
    assert noted(table, "counts at each of its boreholes")


def test_the_sample_that_lists_an_analysis_gets_it(read):
    other = sample("S2", (IN_BOREHOLE, "B1"), lists=["lead"], holds=analysis("", 7, ZINC))
    table = read(HOLE, JAR, other, analysis("S1", 85, name="lead"))
    assert rows(table, "sample", "value") == [("S2", "7"), ("S2", "85")]
    assert noted(table, "relatedObservation")


def test_units_signs_quality_codes_and_soil_properties(read):
    table = read(
        HOLE,
        JAR,
        analysis("S1", 85_000, unit=131),
        analysis("S1", 9000, quality=50),
        analysis("S1", 20, ZINC, sign="&lt;"),
        analysis("S1", 3.4, 1319, unit=1),
        analysis("S1", 17, None, quantity=1118, condition=3, unit=1),
        analysis("S1", 44, None, quantity=1118, condition=184, unit=1),  # below 16 µm
        analysis("S1", 19, None, quantity=1118, condition=179, unit=1),  # of the mineral part
        analysis("S1", 5.2, None, quantity=1398, condition=302, unit=119),
    )
    found = {key: values(table, key) for key in ("pb", "zn", "organic_matter", "clay", "ph")}
    assert found == {"pb": [85], "zn": [10], "organic_matter": [3.4], "clay": [17], "ph": [5.2]}
    assert "pH-KCl" in table.text("parameter")


@pytest.mark.parametrize(
    ("features", "why"),
    [
        ([sample("S2", (IN_BOREHOLE, "B1"), compartment=2)], "1 of groundwater"),
        ([sample("S2", (IN_BOREHOLE, "B1"), compartment=37)], "another compartment"),
        ([sample("S2", (HAS_PART, "S1"), kind=9)], "leached"),
        ([sample("S2")], "leads to no borehole"),
        ([sample("S2", (IN_BOREHOLE, "B0")), borehole("B0", "0 0")], "leads to no borehole"),
        ([], "not in the files"),
    ],
)
def test_what_is_not_soil_at_a_place_is_left_out_and_counted(read, features, why):
    table = read(HOLE, JAR, analysis("S1", 85), *features, analysis("S2", 900))
    assert values(table, "pb") == [85] and noted(table, why)


@pytest.mark.parametrize(
    "other",
    [{"condition": 453}, {"quantity": 4937}, {"quantity": 2720, "unit": 60}, {"value": "NaN"}],
    ids=["leached", "a fraction of the standard", "per litre", "no number"],
)
def test_lead_on_another_basis_is_not_the_soils_content(read, other):
    table = read(HOLE, JAR, analysis("S1", 85), analysis("S1", **{"value": 900} | other))
    assert values(table, "pb") == [85]


def test_an_analysis_of_the_samples_pore_water_is_not_of_soil(read):
    process = (
        '<m:AnalysisProcess gml:id="p"><m:compartment>x:23</m:compartment></m:AnalysisProcess>'
    )
    leached = analysis("S1", 900).replace("<m:result>", '<m:procedure xlink:href="#p"/><m:result>')
    assert values(read(HOLE, JAR, analysis("S1", 85), leached, process), "pb") == [85]


def test_a_level_above_nap_is_no_depth(read):
    level = JAR.replace("</m:value>", "</m:value><m:condition>urn:x:id:12</m:condition>")
    assert read(HOLE, level, analysis("S1", 85)).text("top (m)") == [""]


@pytest.mark.parametrize("position", ["52.155172 5.387203", "5.387203 52.155172"])
def test_places_in_several_systems_and_axis_orders_come_together(read, position):
    tower = borehole("B2", position, "http://www.opengis.net/def/crs/EPSG/0/4258")
    second = sample("S2", (IN_BOREHOLE, "B2"))
    points = read(HOLE, JAR, tower, second, analysis("S1", 85), analysis("S2", 9)).points
    assert [*points.x, *points.y] == approx([155_000, 155_000, 463_000, 463_000], abs=2)


def test_a_folder_a_zip_and_any_encoding_give_the_same(tmp_path):
    texts = {f"site{number}": investigation(number) for number in range(3)}
    (folder := tmp_path / "folder" / "deeper").mkdir(parents=True)
    for (name, text), encoding in zip(texts.items(), ("utf-8-sig", "utf-16", "utf-8"), strict=True):
        text_file(folder, text, encoding, f"{name}.XML")
    text_file(folder, "<metadata/>", name="z.xml")
    loose, zipped = read_table(folder.parent), read_table(packed(tmp_path / "all.zip", **texts))
    assert len(loose) == 24 and rows(loose, "sample", "value") == rows(zipped, "sample", "value")
    assert noted(loose, "skipped 'deeper/z.xml'")


def test_the_labs_file_finds_its_boreholes_in_the_fields_file_by_guid_alone(tmp_path):
    lab = message(sample("MM", (HAS_PART, "S1")), analysis("MM", 85))
    files = {"a_lab": lab, "b_field": message(HOLE, JAR)}
    table = read_table(packed(tmp_path / "both.zip", **files))
    assert rows(table, "sample", "borehole", "top (m)") == [("MM", "B1", "0.1")]
    local = {name: text.replace(guid("S1"), "s1") for name, text in files.items()}
    with pytest.raises(InputError, match="leads to no borehole"):
        read_table(packed(tmp_path / "local.zip", **local))


@pytest.mark.parametrize("name", ["export", "export.zip"])
def test_a_folder_or_a_zip_is_drafted_and_checked_like_any_table(cli, tmp_path, name):
    texts = {f"site{number}": investigation(7 * number) for number in range(3)}
    zipfile.ZipFile(packed(tmp_path / "export.zip", **texts)).extractall(tmp_path)
    draft = tmp_path / "assessment.toml"
    assert cli("init", tmp_path / name, "--out", draft).status == 0
    draft.write_text(f'[samples]\npath = "{name}"\ndepth = [0, 0.3]\n[soil]\nassume = "sand"')
    status, report, _ = cli("check", draft)
    assert status == 0 and "SIKB 1116" in report and "SIKB 1693" in report
    assert "site0.xml" not in report


def test_a_shapefiles_metadata_is_not_sikb(tmp_path):
    assert not is_sikb(packed(tmp_path / "shape.zip", **{"a.shp": "<about>From SIKB0101</about>"}))


@pytest.mark.parametrize("entity", ['"85"', 'SYSTEM "value.txt"'])
def test_no_entity_is_expanded_or_fetched(tmp_path, entity):
    text_file(tmp_path, "85", name="value.txt")
    text = f"<!DOCTYPE x [<!ENTITY value {entity}>]>{PLAIN.replace('>85<', '>&value;<')}"
    with pytest.raises(InputError, match="has a DOCTYPE"):
        read_table(text_file(tmp_path, text, name="soil.xml"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN[:-40], "not well-formed"),
        ('<?xml version="1.0" encoding="nonsense"?>' + PLAIN, "not well-formed"),
        ("<a>" * 101, "nested more than 100"),
        ("<workbook/>", "not SIKB0101"),
        (message(HOLE, JAR), "no analysis of soil"),
    ],
    ids=["cut off", "encoding", "nesting", "other XML", "no analyses"],
)
def test_a_file_that_cannot_be_used_says_why(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"soil\.xml.*{cause}"):
        read_table(text_file(tmp_path, text, name="soil.xml"))


@pytest.mark.parametrize(
    ("limit", "value"),
    [
        ("MAX_BYTES", len(PLAIN) - 1),
        ("MAX_TOTAL_BYTES", 2 * len(PLAIN) - 1),
        ("MAX_FILES", 1),
        ("message.MAX_ELEMENTS", 5),
        ("results.MAX_LINKS", 1),
    ],
)
def test_input_past_a_limit_is_refused(tmp_path, monkeypatch, limit, value):
    monkeypatch.setattr(f"soilrisk.geo.samples.sikb.{limit}", value)
    with pytest.raises(InputError, match="the limit"):
        read_table(packed(tmp_path / "two.zip", a=PLAIN, b=PLAIN))


PIECES = re.split(r'(?=[<"])|(?<=[>"])', investigation(1, boreholes=2))
ODD = ["", "-1", "1e999", "nan", "9" * 5000, "١٢", "<", "&x;", "0 0 0", "#", "EPSG:99999", "\0"]


@settings(max_examples=300)
@given(st.dictionaries(st.integers(0, len(PIECES) - 1), st.sampled_from(ODD + PIECES), max_size=3))
def test_a_mangled_message_gives_a_table_or_an_input_error(tmp_path_factory, changes):
    text = "".join(changes.get(at, piece) for at, piece in enumerate(PIECES))
    with suppress(InputError):
        table = read_table(text_file(tmp_path_factory.getbasetemp(), text, name="mangled.xml"))
        assert len(table) == len(table.points.x) > 0


@settings(max_examples=300)
@given(st.dictionaries(st.integers(0, 10**4), st.integers(0, 255), min_size=1, max_size=4))
def test_a_mangled_zip_gives_a_table_or_an_input_error(tmp_path_factory, changes):
    path = packed(tmp_path_factory.getbasetemp() / "mangled.zip", a=PLAIN)
    content = bytearray(path.read_bytes())
    for at, byte in changes.items():
        content[at % len(content)] = byte
    path.write_bytes(content)
    is_sikb(path)
    with suppress(InputError):
        assert read_sikb(path).text("value") == ["85"]


@pytest.mark.parametrize(
    ("number", "more"),
    [
        ("0,4", ""),
        ("", "<m:alphanumericValue>&lt; 0,4</m:alphanumericValue>"),
        ("0", '<m:reportingLimit uom="urn:immetingen:Eenheid:id:58">0.4</m:reportingLimit>'),
    ],
)
def test_a_non_detect_keeps_its_limit_wherever_that_stands(read, number, more):
    result = analysis("S1", number, sign="<").replace("</m:result>", f"{more}</m:result>")
    assert rows(read(HOLE, JAR, result), "sign", "value", "unit") == [("<", "0.4", "mg/kg")]


def test_a_non_detect_without_a_limit_is_not_left_out(read):
    with pytest.raises(InputError, match="its detection limit is not known"):
        values(read(HOLE, JAR, analysis("S1", 85), analysis("S1", "", sign="<")), "pb")


def test_a_place_in_older_gml_with_a_compound_system(read):
    hole = borehole("B1", "155000,463000,2", "urn:ogc:def:crs,crs:EPSG::28992,crs:EPSG::5709")
    points = read(hole.replace("gml:pos", "gml:coordinates"), JAR, analysis("S1", 85)).points
    assert (*points.x, *points.y, points.crs) == (155_000, 463_000, "EPSG:28992")
