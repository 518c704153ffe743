import re
import shutil
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from soilrisk.errors import InputError
from soilrisk.geo.samples.sikb import is_sikb, read_sikb
from soilrisk.geo.tables.describing import describe
from soilrisk.geo.tables.description import Keys
from soilrisk.geo.tables.following import followed, left_out
from soilrisk.models.substances import PUBLISHED
from soilrisk.notes import Note
from tests.support.sikb import (
    HAS_PART,
    HAS_SPLIT,
    IN_BOREHOLE,
    IN_MIXED_SAMPLE,
    IS_REANALYSIS_OF,
    IS_SPLIT_OF,
    ZINC,
    analysis,
    borehole,
    guid,
    investigation,
    message,
    sample,
)
from tests.support.tables import Sheet, text_file

HOLE = borehole("B1")
JAR = sample("S1", (IN_BOREHOLE, "B1"), centimetres=(10, 40))
PLAIN = message(HOLE, JAR, analysis("S1", 85))


def read_table(path):
    """The rows that count."""
    table = read_sikb(path)
    table = followed(table, describe(table, (), Keys()), Keys())
    return table.take(np.flatnonzero(left_out(table, Keys()) == ""))


@pytest.fixture
def read_all(tmp_path):
    return lambda *features: read_sikb(text_file(tmp_path, message(*features), name="soil.xml"))


@pytest.fixture
def read(tmp_path):
    return lambda *features: read_table(text_file(tmp_path, message(*features), name="soil.xml"))


def rows(table, *headers):
    return list(zip(*map(table.text, headers), strict=True))


def values(table, key):
    return Sheet(table.path).values(key).tolist()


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
    ("features", "result", "why", "note"),
    [
        ([sample("S2", compartment=2)], {}, "groundwater", "1 of groundwater"),
        ([sample("S2", (IN_BOREHOLE, "B1"), compartment=37)], {}, "not soil", "compartment"),
        ([sample("S2", (HAS_PART, "S1"), kind=9)], {}, "averaged, sieved, leached", "leached"),
        ([], {}, "sample not in the files", "not in the files"),
        ([sample("S2")], {"quantity": 2720, "unit": 60}, "not a content", "other than a content"),
        ([sample("S2")], {"value": "NaN"}, "no number", "1 without a number"),
        ([sample("S2", (HAS_PART, "W")), sample("W", compartment=2)], {}, "groundwater", "1 of"),
    ],
)
def test_what_does_not_count_is_a_row_with_its_reason(read_all, features, result, why, note):
    other = analysis("S2", **{"value": 900} | result)
    table = read_all(HOLE, JAR, other, analysis("S1", 85), *features)
    assert rows(table, "result", "parameter") == [("1", "SIKB 1116"), ("2", "SIKB 1116")]
    reasons = table.text("left out")
    assert reasons[0].startswith(why) and reasons[1] == "" and noted(table, note)


def test_each_analysis_of_the_official_dispatch_is_a_row_with_its_line(reference_data):
    path = reference_data / "sikb" / "dispatch.xml"
    text = re.sub(r"(?s)<!--.*?-->", lambda m: "\n" * m[0].count("\n"), path.read_text("utf-8"))
    starts = [text.count("\n", 0, m.start()) + 1 for m in re.finditer(r"<\w+:Analysis\s", text)]
    table = read_sikb(path)
    assert list(table.lines) == starts and len(starts) == 20
    assert table.headers[-3:] == ["quality code", "result", "left out"]
    assert table.notes and all(isinstance(note, Note) for note in table.notes)


def test_lines_are_those_of_each_file_and_results_run_on(tmp_path):
    table = read_sikb(packed(tmp_path / "two.zip", a=PLAIN, b="\n\n" + PLAIN))
    assert rows(table, "file", "result") == [("export/a.xml", "1"), ("export/b.xml", "2")]
    assert list(table.lines) == [4, 6]


@pytest.mark.parametrize(("links", "hole"), [([], ""), ([(IN_BOREHOLE, "B0")], "B0")])
def test_soil_without_a_place_is_a_row_without_a_point(read_all, links, hole):
    lost = [sample("J", *links, centimetres=(20, 70)), sample("S2", (HAS_PART, "J"))]
    lost += [borehole("B0", "0 0"), analysis("S2", 900)]
    table = read_all(HOLE, JAR, analysis("S1", 85), *lost)
    found = rows(table, "sample", "borehole", "top (m)", "bottom (m)", "value", "left out")
    assert found[1:] == [("S2", hole, "0.2", "0.7", "900", "")]
    assert np.isnan(table.points.x).tolist() == [False, True]
    with pytest.raises(InputError, match=r"no analysis of soil at a place.*'S2'"):
        read_all(*lost)


def test_a_mixed_sample_also_stands_for_its_borehole_without_coordinates(read_all):
    mix = sample("MM", (HAS_PART, "S1"), (HAS_PART, "J"))
    jar, plot = sample("J", (IN_BOREHOLE, "B0")), borehole("P", "0 0", links=[(1, "S1")])
    table = read_all(HOLE, JAR, borehole("B0", "0 0"), plot, jar, mix, analysis("MM", 85))
    assert rows(table, "borehole", "result") == [("B1", "1"), ("B0", "1")]
    assert np.isnan(table.points.x).tolist() == [False, True]


@pytest.mark.parametrize("crs", ["", "EPSG:99999", "EPSG:4258"])
def test_a_row_that_is_left_out_has_no_say_in_the_coordinate_system(read_all, crs):
    well, water = borehole("B2", "52 5", crs), sample("W", (IN_BOREHOLE, "B2"), compartment=2)
    table = read_all(HOLE, JAR, well, water, analysis("S1", 85), analysis("W", 9))
    assert table.points.crs == "EPSG:28992" and np.isnan(table.points.x).tolist() == [False, True]


def test_every_condition_counts_in_any_order(read):
    conditions = [(1, 92), (1, 85), (85, 1), (453, 1, 85)]
    oil = [analysis("S1", 60, 1200, condition=one) for one in conditions]
    clay = analysis("S1", 17, None, quantity=1118, condition=(1, 2), unit=1)
    fraction = "SIKB 1200 under condition 85"
    found = read(HOLE, JAR, *oil, clay).text("parameter")
    assert found == ["SIKB 1200", fraction, fraction, f"{fraction} and 453", "clay"]


@pytest.mark.parametrize(
    ("links", "of_the_mix", "places"),
    [
        ([(HAS_PART, "S2"), (IS_SPLIT_OF, "MM")], [], [("B2", "0.2")]),
        ([(HAS_PART, "S2")], [(HAS_SPLIT, "A")], [("B2", "0.2")]),
        ([(IN_BOREHOLE, "B2"), (IS_SPLIT_OF, "MM")], [], [("B2", "0.2")]),
        ([(IS_REANALYSIS_OF, "MM")], [], [("B1", "0.1"), ("B2", "0.2")]),
        ([(HAS_PART, "lost"), (IS_SPLIT_OF, "MM")], [], [("", "")]),
        ([(HAS_PART, "lost"), (IS_REANALYSIS_OF, "S2")], [], [("B2", "0.2")]),
    ],
)
def test_a_split_part_lies_at_its_own_jar(read, links, of_the_mix, places):
    table = read(
        HOLE,
        JAR,
        borehole("B2", "155100 463000"),
        sample("S2", (IN_BOREHOLE, "B2"), centimetres=(20, 60)),
        sample("MM", (HAS_PART, "S1"), (HAS_PART, "S2"), *of_the_mix),
        sample("A", *links),
        analysis("MM", 300),
        analysis("A", 1100),
    )
    found = rows(table, "result", "borehole", "top (m)")
    assert found == [("1", "B1", "0.1"), ("1", "B2", "0.2"), *(("2", *one) for one in places)]


OLDER = '<?xml version="1.0"?>\n<!-- <a> --><bodeminformatie><metainformatie versie="9.1.0"/>'
UNREAD = [
    ("old.xml", OLDER + "</bodeminformatie>", "older version of SIKB0101"),
    ("lab.xml", '<labresultaat xmlns="http://www.sikb.nl/x" versie="9.0.0"/>', "older version"),
    ("site.AGS", '"GROUP","PROJ"\r\n"HEADING","PROJ_ID"\r\n', "AGS 4"),
    ("site.ags", '"**PROJ"\r\n"*PROJ_ID"\r\n', "AGS 3"),
]


@pytest.mark.parametrize("packing", ["folder", "zip"])
@pytest.mark.parametrize(("name", "text", "words"), UNREAD, ids=[one[0] for one in UNREAD])
def test_a_format_that_is_not_read_is_named(tmp_path, packing, name, text, words):
    def gathered(title, files):
        (folder := tmp_path / title).mkdir()
        for each, content in files.items():
            text_file(folder, content, name=each)
        if packing == "zip":
            return Path(shutil.make_archive(str(folder), "zip", folder))
        return folder

    alone = gathered("alone", {name: text})
    assert is_sikb(alone)
    with pytest.raises(InputError, match=f"{name}.*{words}"):
        read_sikb(alone)
    among = read_sikb(gathered("among", {name: text, "soil.xml": PLAIN}))
    assert len(among) == 1 and noted(among, words) and noted(among, name)
    assert not is_sikb(gathered("layer", {name: text, "holes.shp": ""}))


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
        (OLDER, "older version of SIKB0101"),
    ],
    ids=["cut off", "encoding", "nesting", "other XML", "no analyses", "version 9"],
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
        ("sources.MAX_LINKS", 1),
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
        table = read_sikb(text_file(tmp_path_factory.getbasetemp(), text, name="mangled.xml"))
        assert len(table) == len(table.points.x) > 0
        assert len(set(table.text("result"))) == text.count("<m:Analysis ")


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
