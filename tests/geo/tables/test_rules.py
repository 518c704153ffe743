"""A guess lowers, invents and drops nothing; what could hide a failure is asked, and no more."""

import pytest

from soilrisk.errors import InputError
from tests.support.tables import sample_table, sheet_of

WIDE = ("Cu (mg/kg)", "200", "40")
LONG = ("Parameter;Value;Unit", "Cu;200;mg/kg", "Cu;40;mg/kg")


def read(sheet):
    """The values of each quantity, in a sheet that has to raise no question."""
    assert sheet.questions == []
    return {name: sheet.values(name).tolist() for name in sheet.held}


@pytest.mark.parametrize("layout", [WIDE, LONG])
@pytest.mark.parametrize("form", ["{0};{1}", "{1};{0}"])
@pytest.mark.parametrize(
    "column",
    [
        ("Asbestos detected", "no", "yes"),
        ("Asbest aangetoond", "nee", "ja"),
        ("Asbestos ID", "Not Detected", "Chrysotile"),
        ("Below water table", "yes", "no"),
        ("Cu below standard", "yes", "no"),
        ("Hg qualifier", "U", ""),
        ("Operator", "LT", "JB"),
        ("Land use", "U", "B"),
        ("Flag colour", "R", "G"),
        ("Trend", "<", ">"),
        ("Collar RL", "12.5", "13.1"),
        ("Screening value", "190", "190"),
    ],
)
def test_a_column_that_says_nothing_of_copper_changes_nothing(tmp_path, layout, form, column):
    sheet = sheet_of(tmp_path, "\n".join(map(form.format, layout, column)))
    assert read(sheet) == {"cu": [200, 40]}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Analyte;Result;RL;Qualifier\nLead;;1;U\nLead;30;1;", {"pb": [0.5, 30]}),
        (
            "Analyte;Result;Unit\nLead as Pb;900;mg/kg\nArsenic as As;8;mg/kg",
            {"pb": [900], "as": [8]},
        ),
        ("Cu;Pb;Code\n20;4;U1\n50;3;U2", {"cu": [20, 50], "pb": [4, 3]}),
        ("Depth;pH;Pb;Qualifier\n5;6;4;U\n5;7;30;", {"ph": [6, 7], "pb": [2, 30]}),
    ],
)
def test_an_ordinary_sheet_raises_no_question(tmp_path, text, expected):
    assert read(sheet_of(tmp_path, text)) == expected


@pytest.mark.parametrize(
    ("text", "name", "code", "answers"),
    [
        ("Zn;AS_RESULT\n20;900", "as", "doubtful_name", [[900], None]),
        ("V;V rerun\n20;900", "v", "second_column", [[20], [900]]),
    ],
)
def test_numbers_under_a_symbol_that_is_also_a_word(tmp_path, text, name, code, answers):
    assert sheet_of(tmp_path, text).answers(code, name) == answers


@pytest.mark.parametrize(
    "other",
    [
        "Pb Error", "Pb ±", "Pb Fehler", "Pb incertitude", "Pb Grenzwert", "Pb interventiewaarde",
        "Pb threshold", "Pb EDTA", "Pb/Ca", "Cd/Zn", "M.O.", "MO (%)",
        "C.O. (%)", "S/N",
    ],
)  # fmt: skip
def test_what_is_plainly_no_content_raises_no_question(tmp_path, other):
    assert read(sheet_of(tmp_path, f"Pb;{other}\n20;3\n30;4")) == {"pb": [20, 30]}


def test_two_abbreviations_do_not_make_each_other_elements(tmp_path):
    assert sheet_of(tmp_path, "Pb;MO;CO\n20;3;2").held.isdisjoint({"mo", "co"})
    assert sheet_of(tmp_path, "PB;MO;CO\n20;3;2").held == {"pb", "mo", "co"}


def test_total_mercury(tmp_path):
    assert read(sheet_of(tmp_path, "THg;MeHg\n46;0.1")) == {"hg": [46]}


@pytest.mark.parametrize("header", ["TPb", "Pb-T", "208Pb"])
def test_a_name_in_doubt_is_asked_about(tmp_path, header):
    sheet = sheet_of(tmp_path, f"Zn;{header}\n50;900")
    assert sheet.held == {"zn"}
    assert sheet.answers("doubtful_name", "pb") == [[900], None]


@pytest.mark.parametrize(
    "header", ["TPb", "Pb dup", "Pb_2", "Pb 250 um", "Pb extracted with aqua regia"]
)
def test_a_second_column_of_a_substance(tmp_path, header):
    sheet = sheet_of(tmp_path, f"Pb;{header}\n50;900")
    assert sheet.values("pb").tolist() == [50]
    assert sheet.answers("second_column", "pb") == [[50], [900]]


@pytest.mark.parametrize(
    ("results", "other", "cells"),
    [
        ("Result", "Value", [190, 190]),
        ("Gehalte", "Waarde", [190, 190]),
        ("Ergebnis", "Wert", [190, 190]),
        ("Result", "Corrected result", [250, 50]),
        ("Result", "Result (dry)", [250, 50]),
        ("Resultado", "Resultado 2", [150, 400]),
    ],
)
def test_a_second_column_of_values(tmp_path, results, other, cells):
    text = f"Parameter;{other};{results}\nCu;{cells[0]};200\nCu;{cells[1]};40"
    sheet = sheet_of(tmp_path, text)
    assert sheet.values("cu").tolist() == [200, 40]
    assert sheet.answers("second_value_column", "cu") == [[200, 40], cells]


@pytest.mark.parametrize("other", ["Result ID", "pH value", "Gestandaardiseerde waarde"])
def test_other_numbers_are_no_second_column_of_values(tmp_path, other):
    sheet = sheet_of(tmp_path, f"Parameter;Result;{other}\nCd;2;6\nCd;4;7")
    assert read(sheet)["cd"] == [2, 4]


@pytest.mark.parametrize(
    ("text", "lead", "zinc"),
    [
        ("Units;Pb;Pb Error;Zn\n%;2.5;0.1;1\nppm;40;4;50", [25_000, 40], [10_000, 50]),
        ("Pb;Zn;Mode\n2.5;1;wt%\n40;50;ppm", [25_000, 40], [10_000, 50]),
        ("Pb;Zn;Enhet\n2.5;1;%", [25_000], [10_000]),
        ("Pb;Einheit;Zn;Einheit\n2.5;g/kg;70;mg/kg", [2500], [70]),
        ("Einheit;Pb;Einheit;Zn\ng/kg;2.5;mg/kg;70", [2500], [70]),
        ("Pb;Zn;Lead unit\n2.5;70;%", [25_000], [70]),
        ("Pb;Zn;Moisture;Unit\n25;70;12;%", [25], [70]),
        ("Pb;Zn;Unit\n25;70;Fill\n30;80;Alluvium", [25, 30], [70, 80]),
    ],
)
def test_units_in_a_column(tmp_path, text, lead, zinc):
    found = read(sheet_of(tmp_path, text))
    assert found == {"pb": pytest.approx(lead), "zn": pytest.approx(zinc)}


def test_one_word_chooses_the_method_of_all_substances(tmp_path):
    sheet = sheet_of(tmp_path, "Cu.AR;Cu.ICP;Pb.AR;Pb.ICP\n10;20;30;40")
    with pytest.raises(InputError) as refusal:
        sheet.values("cu")
    (asked,) = refusal.value.notes
    assert [one.settings for one in asked.choices] == [{"prefer": "ar"}, {"prefer": "icp"}]
    answers = [read(sheet.choosing(one)) for one in asked.choices]
    assert answers == [{"cu": [10], "pb": [30]}, {"cu": [20], "pb": [40]}]


def test_one_nodata_serves_all_columns(tmp_path):
    sheet = sheet_of(tmp_path, "As;Cd;Pb\n-9999;-9999;12\n-9999;2;42", nodata=-9999)
    assert read(sheet) == {"cd": [2], "pb": [12, 42]}
    assert any("arsenic has no value" in note for note in sheet.notes)


def test_aquos_83_is_a_normal_value(tmp_path):
    text = "Parameter;Waarde;Kwaliteitsoordeel.code\nPb;20;00\nPb;9000;83\nPb;7;82"
    assert read(sheet_of(tmp_path, text)) == {"pb": [20, 9000]}


@pytest.mark.parametrize(
    ("header", "cell", "is_soil"),
    [
        *(("Sample", one, False) for one in ("NIST 2711a", "SiO2 blank", "ERM-CC141", "BCR-142R")),
        *(("Sample", one, True) for one in ("ERM-01", "BCR 2", "Blankenberge")),
        *(("Type", one, False) for one in ("Blank", "Blanc", "CRM", "Matériau de référence")),
        *(("Type", one, True) for one in ("Leach field soil", "Leach pad")),
        *(
            ("Matrix", one, False)
            for one in ("LEACHATE", "Eluat", "Leaching test", "Soil leachate")
        ),
    ],
)
def test_checks_and_leachate_are_left_out_and_nothing_else(tmp_path, header, cell, is_soil):
    sheet = sheet_of(tmp_path, f"{header};Pb\nSoil;20\n{cell};900")
    assert sheet.values("pb").tolist() == ([20, 900] if is_soil else [20])
    assert any(note.code == "rows_left_out" for note in sheet.notes) != is_soil


def test_leachate_is_not_averaged_with_its_soil(tmp_path):
    rows = ("SOLID;Lead;379;mg/kg", "LEACHATE;Lead;0.95;mg/kg")
    text = "x;y;Matrix;Determinand;Result;Unit\n" + "".join(f"155000;463000;{r}\n" for r in rows)
    assert sample_table(tmp_path, text).samples("pb").values.tolist() == [379]


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        ("Cd;Pb\n2;30", {"ignore": ["Pb"]}, {"cd": [2]}),
        ("Analyte;Result\nCd;2\nLead;30", {"ignore": ["Lead"]}, {"cd": [2]}),
        ("Cd;Cd qualifier\n2;U", {"ignore": ["Cd qualifier"]}, {"cd": [2]}),
        ("Cd;Pb\n2;30", {"columns": {"pb": False}}, {"cd": [2]}),
        ("Cd;Qualifier\n2;U", {"columns": {"qualifier": False}}, {"cd": [2]}),
        ("Cd;Cd <\n2;<", {"columns": {"cd": {"qualifier": False}}}, {"cd": [2]}),
        (
            "Cd;Qualifier\n2;X\n4;U\n6;Z",
            {"codes": {"x": "non_detect", "U": "measured", "Z": "rejected"}},
            {"cd": [1, 4]},
        ),
        (
            "a;b;c;Pb\n400;U;100;9\n;;600;8\n3000;;100;7",
            {"columns": {"cd": {"column": "a", "unit": "µg/kg", "qualifier": "b", "limit": "c"}}},
            {"cd": [0.2, 0.3, 3], "pb": [9, 8, 7]},
        ),
    ],
)
def test_keys_state_or_switch_off_any_part(tmp_path, text, keys, expected):
    found = read(sheet_of(tmp_path, text, **keys))
    assert found == {name: pytest.approx(values) for name, values in expected.items()}
