"""Rows that are not alike, rejected rows, and depths."""

import numpy as np
import pytest

from soilrisk.errors import InputError
from soilrisk.geo.tables import TABLE_FLAGS
from soilrisk.geo.tables.aspects import check_alike
from soilrisk.geo.tables.description import Aspect
from soilrisk.layers.inputs.quantities import QUANTITIES
from tests.support.tables import sample_table, samples_of, table_of

CD = QUANTITIES["cd"]


@pytest.mark.parametrize(
    ("header", "meant", "other"),
    [
        ("Sample type", "Soil", "Street dust"),
        ("Matrix", "grond", "baggerspecie"),
        ("MATRIX_CODE", "SO", "SE"),
        ("ActivityMediaName", "Soil", "Sediment"),
        ("Probenart", "Oberboden", "Auflage"),
        ("Tipo de muestra", "Suelo", "Sedimento"),
        ("Type d'échantillon", "Sol", "Mousse"),
        ("Depth (cm)", "5-20", "20-40"),
        ("Djup", "0-10", "20-30"),
        ("Kind", "Soil", "Vegetation"),
        ("Extraction", "aqua regia", "0.01 M CaCl2"),
        ("Entnahmetiefe", "0-10", "10-30"),
        ("Horizon", "A", "C"),
        ("Näyte", "Soil", "Road dust"),
        ("Fraction", "total", "<63 µm"),
    ],
)
def test_a_note_offers_the_where_that_keeps_the_soil(tmp_path, header, meant, other):
    text = f"{header};Cd (ppm)\n{other};9\n{other};8\n{meant};1"
    (note,) = samples_of(tmp_path, text).about.notes
    assert f'add where = {{ "{header}" = "{meant}" }}' in note
    chosen = samples_of(tmp_path, text, where={header: meant})
    assert (chosen.values.tolist(), chosen.about.notes) == ([1], ())


@pytest.mark.parametrize(
    "text",
    [
        "Soil type;Cd (ppm)\nsand;1\nclay;2",
        "Medium sand (%);Clay fraction;Cd (ppm)\n20;0.2;1\n30;0.3;2",
        "Date;Analysis date;Cd (ppm)\n2024-03-01;2024-05-01;1\n2024-03-02;2025-01-01;2",
        "Matrix;Groundwater depth;Cd (ppm)\nSoil;1.2;1\nSOIL;1.5;2",
        "Stat_ID;Texture;Cd (ppm)\n1;sandy soil;1\n2;clay soil;2",
        "Zone;Site;Cd (ppm)\n1;a;1\n2;b;2",
    ],
)
def test_an_ordinary_survey_gets_no_note(tmp_path, text):
    assert samples_of(tmp_path, text).about.notes == ()


def test_contents_of_wet_soil_get_a_note(tmp_path):
    (note,) = samples_of(tmp_path, "Basis;Cd (ppm)\nWet;1\nWet;2").about.notes
    assert "'Basis' says 'Wet'" in note


def test_no_cure_keeps_one_day_of_a_long_survey(tmp_path):
    rows = [f"{2001 + day % 3}-05-{day:02};1" for day in range(1, 29)]
    (note,) = samples_of(tmp_path, "\n".join(["Date;Cd (ppm)", *rows])).about.notes
    assert "'2001', '2002', '2003'" in note
    assert "where = " not in note


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Medium", ("Soil", "Grass")),
        ("Fraction", ("total", "CaCl2")),
        ("Statistic", ("mean", "sd")),
    ],
)
def test_what_would_be_averaged_to_a_wrong_number_stops(tmp_path, header, values):
    text = f"x;y;{header};Cd\n155000;463000;{values[1]};3\n155000;463000;{values[0]};1"
    with pytest.raises(InputError, match=f'"{header}" = "{values[0]}"'):
        sample_table(tmp_path, text).samples("cd")
    pooled = sample_table(tmp_path, text, where={header: list(values)}).samples("cd")
    assert pooled.values.tolist() == [2]


def test_commands_share_the_rule_and_get_their_own_cure(tmp_path):
    table = table_of(tmp_path, "Soort;v\nmol;1\nmuis;2\nmuis;3", spelling=TABLE_FLAGS)
    with pytest.raises(InputError, match=r'differ in species.*add --where "Soort=muis"'):
        check_alike(table, stop=[Aspect.SPECIES])
    check_alike(table, stop=[Aspect.SPECIES], within=np.array([0, 1, 1]))
    assert table.notes == []


ZONES = "E;N;{};Cd\n500200;5650300;{};1\n500300;5650400;{};2"


@pytest.mark.parametrize(
    "zones",
    [
        ("UTM zone", 32, 33),
        ("Zone", "32U", "33U"),
        ("Huso", 33, 33),
        ("EPSG", 32632, 32633),
        ("CRS", "WGS 84 / UTM zone 32N", "WGS 84 / UTM zone 33N"),
    ],
)
def test_another_coordinate_zone_stops(tmp_path, zones):
    with pytest.raises(InputError, match=f"'{zones[0]}' has"):
        sample_table(tmp_path, ZONES.format(*zones), "EPSG:32632").samples("cd")


@pytest.mark.parametrize("zones", [("UTM zone", "32U", "32V"), ("Zone", 1, 2), ("Zone", "A", "B")])
def test_one_coordinate_zone_is_read(tmp_path, zones):
    assert sample_table(tmp_path, ZONES.format(*zones), "EPSG:32632").locations().known.all()


def test_a_column_may_state_the_crs(tmp_path):
    table = sample_table(tmp_path, ZONES.format("EPSG", 25832, 25832.0), None)
    assert table.locations().crs.to_epsg() == 25832


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        *(("Kwaliteitsoordeel.code", "00", code) for code in ("50", "70", "84", "99")),
        ("KWALITEITSOORDEEL_CODE", "Normale waarde", "Hiaat waarde"),
        ("KwaliteitsoordeelCode", "90", "Afgekeurde waarde op basis van uitbijter"),
        ("Validation qualifier", "J", "R"),
        ("ResultStatusIdentifier", "Accepted", "Rejected"),
        ("Reportable_result", "Yes", "No"),
    ],
)
def test_rejected_rows_are_left_out_and_counted(tmp_path, header, good, bad):
    text = f"id;value;{header}\nA;1;{good}\nB;2;{bad}\n"
    table = table_of(tmp_path, text)
    assert table.numbers("value").tolist() == [1]
    assert f"left out 1 row by {header!r} ({bad!r}), first on line 3: rejected" in table.notes[0]
    assert len(table_of(tmp_path, text, where={header: [good, bad]})) == 2


@pytest.mark.parametrize("header", ["QC type", "Sample type", "QC", "Soort monster"])
def test_a_labs_own_checks_are_no_samples(tmp_path, header):
    kinds = ["Sample", "Field blank", "Field duplicate", "MATRIX SPIKE DUP", "veldblanco", "blank"]
    text = f"value;{header}\n" + "".join(f"{at};{kind}\n" for at, kind in enumerate(kinds))
    table = table_of(tmp_path, text)
    assert table.numbers("value").tolist() == [0, 2, 5] and "left out 3 rows" in table.notes[0]


def test_a_replicate_and_a_score_are_not_rejected(tmp_path):
    assert len(table_of(tmp_path, "QC;quality;v\nR;70;1\nN;50;2\n")) == 2


@pytest.mark.parametrize(
    ("headers", "depths", "keys"),
    [
        ("top (m);bottom (m)", "0;0.5|0.1;0.3|0.5;1", {}),
        ("Bovenkant (cm-mv);Onderkant (cm-mv)", "0;50|10;30|50;100", {}),
        ("Depth_from;Depth_to", "0;50|10;30|50;100", {}),
        ("van;tot", "0;-0,5|-0,1;-0,3|-0,5;-1", {}),
        ("Tiefe von [m];Tiefe bis [m]", "0;0,5|0,1;0,3|0,5;1", {}),
        ("start_depth;end_depth;depth_unit", "0;1;ft|1;2;ft|2;3;ft", {}),
        ("Traject (m-mv)", "0,0-0,5|0,1 - 0,3|0,5-1,0", {}),
        ("top (m);bottom (m)", "0;0.5|0.1;0.3|1e308;1e308", {}),
        ("Depth", "0-5 cm|5-15 cm|60-90 cm", {}),
        ("a (cm);b (cm)", "0;5|1;3|60;90", {"columns": {"top": "a", "bottom": "b"}}),
    ],
)
def test_a_depth_range_keeps_the_rows_whose_middle_lies_in_it(tmp_path, headers, depths, keys):
    rows = [f"{depth};{value}" for value, depth in enumerate(depths.split("|"), start=1)]
    samples = samples_of(tmp_path, "\n".join([f"{headers};Cd", *rows]), depth=[0, 0.5], **keys)
    assert samples.values.tolist() == [1, 2]
    assert not any("differ in depth" in note for note in samples.about.notes)


@pytest.mark.parametrize(
    ("text", "depth", "message"),
    [
        ("Cd\n1", [0, 0.3], "no columns plainly give the depth"),
        ("top;bottom;Cd\n0;5;1", [0, 0.3], "the unit of 'top', 'bottom' is not clear"),
        ("top (m);bottom (m);Cd\n1;2;1", [0, 0.3], "no row has its middle"),
        ("top (m);bottom (m);Cd\n1;2;1", [0.3, 0], "Give the top and the bottom"),
        ("top (cm);bottom (cm);Cd\n0;20;1\n60;90;2", [0, 30], "in metres"),
    ],
)
def test_depths_that_cannot_be_used(tmp_path, text, depth, message):
    with pytest.raises(InputError, match=message):
        samples_of(tmp_path, text, depth=depth)


@pytest.mark.parametrize(
    "text",
    [
        "Depth;Cd\n0-6 in;1\n12-24 in;9",
        "Depth_in;Cd\n0-6;1\n12-24;9",
        "Depth in cm;Cd\n0-40;1\n40-60;9",
        "Top (cm);Bottom (cm);Cd\n-5;0;9\n0;20;1",
        "Top (cm);Bottom (cm);Cd\n0;-20;1\n-40;-60;9",
    ],
)
def test_depths_in_inches_and_above_the_surface(tmp_path, text):
    assert samples_of(tmp_path, text, depth=[0, 0.3]).values.tolist() == [1]


@pytest.mark.parametrize(
    ("header", "kept", "code", "expected"),
    [
        ("Rejected", "no", "yes", [1]),
        ("QC", "pass", "fail", [1]),
        ("Status", "pass", "fail", [1, 9]),
    ],
)
def test_a_flag_rejects_a_row_but_a_verdict_does_not(tmp_path, header, kept, code, expected):
    assert samples_of(tmp_path, f"Cd;{header}\n1;{kept}\n9;{code}").values.tolist() == expected
