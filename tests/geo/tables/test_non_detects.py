"""Every way to mark a non-detect gives the same values: <0.4, 1.5 and 3 mg/kg."""

import numpy as np
import pytest

from soilrisk.errors import InputError
from soilrisk.geo.tables import TABLE_FLAGS
from soilrisk.layers.inputs.quantities import QUANTITIES
from tests.support.tables import Sheet, placed, samples_of, sheet_of, table_of, text_file


def assert_first_is_a_non_detect(samples):
    np.testing.assert_allclose(samples.values, [0.2, 1.5, 3])
    np.testing.assert_allclose(samples.detection_limits, [0.4, np.nan, np.nan])
    assert samples.non_detects.tolist() == [True, False, False]
    assert any("1 value below the detection limit" in note for note in samples.about.notes)


@pytest.mark.parametrize(
    "cell",
    [
        "<0.4", "≤ 0,4", "0.4 U", "0.4UJ", "<0.4 U", "ND (0.4)", "nd<0.4", "0.4 nd", "U 0.4",
        "<LOD (0.4)", "<LQ 0,4", "LT 0.4", "kleiner 0,4", "'<0.4",
    ],
)  # fmt: skip
def test_in_the_cell(tmp_path, cell):
    assert_first_is_a_non_detect(samples_of(tmp_path, f"Cd\n{cell}\n1.5 J\n3"))


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize(
    "text",
    [
        "Pb;Cd;Cd qualifier\n9;0.4;UJ\n9;1.5;B\n9;3;",
        "Cd;Unit;Method;Qualifier\n0.4;mg/kg;a;ND\n1.5;mg/kg;a;\n3;mg/kg;a;",
        "Cd;Cd_detected;Pb\n0.4;FALSE;9\n1.5;TRUE;9\n3;TRUE;9",
        "Cd;Pb;Cd censored\n0.4;9;1\n1.5;9;0\n3;9;0",
        "Cd;Cd <LOD;Pb\n0.4;x;9\n1.5;;9\n3;;9",
        "Cd;Cd undetected;Pb\n0.4;yes;9\n1.5;no;9\n3;no;9",
        "Cd;Cd >LOD;Pb\n0.4;no;9\n1.5;yes;9\n3;yes;9",
        "Analyte;Result;Comment\nCd;0.4;below detection limit\nCd;1.5;below action level\nCd;3;",
        "Cd;Cd det;Pb\n0.4;ND;9\n1.5;D;9\n3;D;9",
        "Cd;Pb;D_Cd\n0.4;9;0\n1.5;9;1\n3;9;1",
        "Analyte;Result;Status;Toets\nCd;0.4;<LOQ;\nCd;1.5;quantified;<AW\nCd;3;quantified;",
        "Analyte;Result;Detect\nCd;0.4;Non-detect\nCd;1.5;Detect\nCd;3;Detect",
        "Analyte;Result;Censoring\nCd;0.4;left\nCd;1.5;none\nCd;3;none",
        "Parámetro;Valor;Calificador\nCd;0.4;ND\nCd;1.5;\nCd;3;",
        "Analyte;Result;Qualifier\nCd;0.4;U,H\nCd;1.5;D\nCd;3;",
        "Analyte;Result;Qualifier\nCd;0.4;UD\nCd;1.5;D\nCd;3;",
        "Analyte;Result;Qualifier\nCd;0.4;<0.4\nCd;1.5;\nCd;3;",
        "Analyte;Result;Operator\nCd;0.4;LT\nCd;1.5;EQ\nCd;3;EQ",
        "Analyte;Result;Detect_flag\nCd;0.4;N\nCd;1.5;TR\nCd;3;Y",
        "Analyte;Result;Detected\nCd;0.4;0\nCd;1.5;-1\nCd;3;-1",
        "Analyte;Result;Above RL\nCd;0.4;no\nCd;1.5;yes\nCd;3;yes",
        "Analyte;Result;Detected at LOQ\nCd;0.4;no\nCd;1.5;yes\nCd;3;yes",
        "Stoff;Messwert;unter BG\nCd;0,4;ja\nCd;1,5;nein\nCd;3;nein",
        "Paramètre;Résultat;Code remarque\nCd;0,4;10\nCd;1,5;1\nCd;3;1",
        "Parameter;Waarde;Kwaliteitsoordeel.code\nCd;0,4;07\nCd;1,5;00\nCd;3;00",
        "Parameter;Numeriekewaarde;Alfanumeriekewaarde\nCd;0,4;<0,4\nCd;1,5;1,5\nCd;3;",
        "Analyte;Value;As reported\nCd;;<0.4\nCd;1.5;1.5\nCd;3;3",
        "Analyte;Result;DET_LIMIT\nCd;;0.4\nCd;1.5;0.4\nCd;3;0.4",
        "Cd;Pb;Cd_txt\n0.4;9;<0.4\n1.5;9;1.5\n3;9;3",
        "Cd;Pb;CdQual\n0.4;9;U\n1.5;9;\n3;9;",
        "Cd;Pb;CdCen\n0.4;9;TRUE\n1.5;9;FALSE\n3;9;FALSE",
        "Cd;Cd LOD;Pb\n;0.4;9\n1.5;0.4;9\n3;0.4;9",
        "Cd (mg/kg);Cd detection limit (ppb)\nBDL;400\n1.5;400\n3;400",
        "Cd;Cd LOD;Cd LOQ\n<LOD;0.4;1\n1.5;0.4;1\n3;0.4;1",
        "Cd;Cd LOD;Cd LOQ\n<LOQ;0.1;0.4\n1.5;0.1;0.4\n3;0.1;0.4",
        "Analyte;Result;Detect_flag\nCd;0.4;N\nCd;1.5;Y\nCd;3;Y",
        "Analyte;Result;Lab_qual;MDL;RL\nCd;;U;0.1;0.4\nCd;1.5;;0.1;0.4\nCd;3;;0.1;0.4",
        "Analyte;Result;Qualifier;RL\nCd;0;U;0.4\nCd;1.5;;0.4\nCd;3;;0.4",
        "Analyte;Result;Qualifier;RL\nCd;0.2;U;0.4\nCd;1.5;;0.4\nCd;3;;0.4",
        "Analyte;Result;Reporting limit\nCd;ND;0.4\nCd;1.5;0.4\nCd;3;0.4",
        "Parameter;Messwert;Bestimmungsgrenze\nCd;n.n.;0,4\nCd;1,5;0,4\nCd;3;0,4",
        "Paramètre;Résultat;Limite de quantification\nCd;<LQ;0,4\nCd;1,5;0,4\nCd;3;0,4",
        "Parameter;Limietsymbool;Waarde;Kwaliteitsoordeel.code\nCd;<;0,2;05\nCd;;1,5;00\nCd;;3;05",
        "CharacteristicName;ResultDetectionConditionText;ResultMeasureValue;"
        "ResultMeasure/MeasureUnitCode;DetectionQuantitationLimitMeasure/MeasureValue;"
        "DetectionQuantitationLimitMeasure/MeasureUnitCode\n"
        "Cadmium;Not Detected;;;400;ug/kg\nCadmium;;1.5;mg/kg;;\nCadmium;;3;mg/kg;;",
    ],
)
def test_in_other_columns(tmp_path, text, case):
    assert_first_is_a_non_detect(samples_of(tmp_path, case(text)))


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        *(
            (f"Cd (µg/kg)\n{word}\n1500\n3000", {"detection_limit": {"cd": 0.4, "pb": 9}})
            for word in ("<LOD", "< d.l.", "<PQL", "bdl", "b.d.", "ND", "N/D", "Not detected", "<0")
        ),
        ("Cd;Q\n;U\n1.5;\n3;", {"detection_limit": {"cd": 0.4}}),
        ("Cd\n-0.4\n1.5\n3\n-9999", {"negative_is_limit": True, "missing": [-9999]}),
        (
            "a;b;c;d\nCd;;U;0.4\nCd;1.5;;0.4\nCd;3;;0.4",
            {"columns": {"parameter": "a", "value": "b", "qualifier": "c", "limit": "d"}},
        ),
    ],
)
def test_by_a_key(tmp_path, text, keys):
    assert_first_is_a_non_detect(samples_of(tmp_path, text, **keys))


def test_a_row_of_limits_under_the_header(tmp_path):
    text = "id;x;y;Cd\nUnit;;;ppm\nDetection limit;;;0.4\nMethod;;;AR-MS\n"
    rows = placed("Cd\n<DL\n1.5\n3").splitlines()[1:]
    path = text_file(tmp_path, text + "".join(f"S;{row}\n" for row in rows))
    table = Sheet(path, crs="EPSG:28992")
    assert_first_is_a_non_detect(table.samples("cd"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Cd\n<LOD\n1", r"line 2: '<LOD' is a non-detect.*detection_limit = \{ cd = "),
        ("Cd\n1\n< about 0.4", "line 3: '< about 0.4' is not a number"),
        ("Cd;Q\n1;\n;U", "line 3: the empty cell is a non-detect"),
        ("Cd\n1\n-0.1", "If negative contents are detection limits, add negative_is_limit"),
    ],
)
def test_without_a_limit_the_reading_stops_and_no_cure_drops_the_row(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as refusal:
        samples_of(tmp_path, text)
    assert "nodata" not in str(refusal.value)
    assert "missing =" not in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [
        "Analyte;Result;Target\nCd;0.4;<5\nCd;1.5;<5",
        "Analyte;Result;Blank\nCd;0.4;<0.1\nCd;1.5;<0.1",
        "Analyte;Result;LOD\nCd;0.4;1\nCd;1.5;1",
    ],
)
def test_what_marks_no_non_detect(tmp_path, text):
    np.testing.assert_allclose(samples_of(tmp_path, text).values, [0.4, 1.5])


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("Cd;Q;Pb;Q\n0.4;U;9;\n1.5;J;9;U", [0.2, 0.4]),
        ("Q;Cd;Q;Pb\nU;0.4;;9\n;1.5;U;9", [0.2, 0.4]),
        ("Cd;;Pb\n0.4;U;9\n1.5;;9", [0.2, 0.4, 0.4]),
        ("Cd;Kode;Pb\n0.4;U;9\n1.5;;9", [0.2, 0.4, 0.4]),
        ("Cd;Q;Pb\n0.4;U;9\n1.5;;9", [0.2, 0.4, 0.4]),
        ("pH;teken;Cd;Pb\n5;<;0.4;8\n6;;1.5;9", [0.2, 0.4, 0.4]),
        ("Cd;Benzene;Qualifier\n0.4;1;U\n1.5;2;", [0.2, 0.4]),
        ("Cd;PAK;<\n0.4;1;<\n1.5;2;", [0.2, 0.4]),
    ],
)
def test_a_qualifier_is_not_tied_to_its_neighbour(tmp_path, text, answers, case):
    sheet = sheet_of(tmp_path, case(text))
    assert sheet.values("cd").tolist() == [0.4, 1.5]
    assert sheet.answers("untied_qualifier", "cd") == [[first, 1.5] for first in answers]


@pytest.mark.parametrize(
    "text",
    [
        "Cd;Cd_flag\n0.4;1\n1.5;0",
        "Cd;Qualifier\n0.4;L\n1.5;",
        "Analyte;Result;Detect\nCd;0.4;\nCd;1.5;Y",
        "Cd;Cd below limit\n0.4;yes\n1.5;no",
        "Cd;Cd above limit\n0.4;no\n1.5;yes",
        "Cd;Cd onder grens\n0.4;ja\n1.5;nee",
        "Cd;Cd flag\n0.4;<limit\n1.5;",
    ],
)
def test_a_code_that_may_mean_something_else_is_asked_about(tmp_path, text):
    sheet = sheet_of(tmp_path, text)
    assert sheet.values("cd").tolist() == [0.4, 1.5]
    assert sheet.answers("unknown_code", "cd") == [[0.2, 1.5], [0.4, 1.5]]


@pytest.mark.parametrize(
    "text",
    [
        "Parameter;Waarde;Limiet\nCd;;0.4\nCd;1.5;0.4",
        "Cd;Cd BG\n;0.4\n1.5;0.4",
        "RL;Cd\n0.4;\n0.4;1.5",
        "RL;Cd\n0.4;ND\n0.7;1.5",  # the level of a polder
    ],
)
def test_a_limit_that_may_be_something_else_invents_no_result(tmp_path, text):
    sheet = sheet_of(tmp_path, text)
    assert sheet.values("cd").tolist() == [1.5]
    assert sheet.answers("untied_limit", "cd") == [[0.2, 1.5], [1.5]]


def test_repeated_limits_and_qualifiers_take_one_answer_each(tmp_path):
    sheet = sheet_of(tmp_path, "Cd;RL;Q;Pb;RL;Q\n;0.4;U;9;1;\n1.5;0.4;;;1;U\n3;0.4;;9;1;")
    assert sheet.values("cd").tolist() == [1.5, 3]
    first, second = sheet.questions
    sheet = sheet.choosing(first.choices[0]).choosing(second.choices[0])
    assert_first_is_a_non_detect(sheet.samples("cd"))
    assert (sheet.values("pb").tolist(), sheet.questions) == ([9, 0.5, 9], [])


def test_a_substance_that_was_never_detected_gets_its_codes_by_a_choice(tmp_path):
    sheet = sheet_of(tmp_path, "Pb;Q;Cd;Q\n2;;;U\n4;;;U", detection_limit={"cd": 0.4})
    assert sheet.answers("untied_qualifier", "cd") == [[0.2, 0.2], None, None]
    assert sheet.answers("untied_qualifier", "pb") == [[2, 4], [1, 2], [2, 4]]


def test_a_marker_is_no_negative_limit(tmp_path):
    with pytest.raises(InputError, match="add nodata = -9999"):
        samples_of(tmp_path, "Cd\n-0.4\n-9999\n3", negative_is_limit=True)


def test_a_command_is_offered_no_key(tmp_path):
    with pytest.raises(InputError, match=r"not known. .* write it in the cell like <0.2.$"):
        table_of(tmp_path, "id;Cd\nA;<LOD\nB;1", spelling=TABLE_FLAGS).quantity(QUANTITIES["cd"])


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Cd\nND\n1.5\n3", {}),
        ("Cd\nND\n1.5\n3", {"detection_limit": {"cd": 0.4}, "missing": ["nd"]}),
        ("Cd\nlost\n1.5\n3", {"missing": ["Lost"]}),
        ("Cd;Cd RL\nN.S.;0.4\n1.5;0.4\n3;0.4", {}),
        ("Cd;Hg (LOD 0.1)\n;0.4\n1.5;0.5\n3;0.6", {}),
        ("Cd;Cd total ext;Cd +/-\n;<LOD;1\n1.5;<LOD;1\n3;<LOD;1", {}),
        ("Plot;Analyte;Result\nD;Cd;\nU;Cd;1.5\nA;Cd;3", {}),
        ("RL;Cd\n12.5;\n12.7;1.5\n13.1;3", {}),  # the reduced level of the ground
        ("Cd;Cd flag;Land use\n0.4;R;U\n1.5;;U\n3;;R", {}),
    ],
)
def test_what_is_no_non_detect(tmp_path, text, keys):
    samples = samples_of(tmp_path, text, **keys)
    assert (samples.values.tolist(), samples.non_detects.any()) == ([1.5, 3], False)


def test_a_spot_is_a_non_detect_only_if_all_its_rows_are(tmp_path):
    text = "x;y;Cd\n155000;463000;<1\n155000;463000;<3\n156000;463000;<1\n156000;463000;4.5\n"
    table = Sheet(text_file(tmp_path, text), crs="EPSG:28992")
    samples = table.samples("cd")
    np.testing.assert_allclose([samples.values, samples.detection_limits], [[1, 2.5], [2, np.nan]])


def test_bounds_for_a_censored_fit(tmp_path):
    table = table_of(tmp_path, "id;v;qualifier\nA;2;U\nB;>9;\nC;4;\n")
    assert table.signs("v").tolist() == ["<", ">", ""]
    assert (table.numbers("v", None).tolist(), table.notes) == ([2, 9, 4], [])
