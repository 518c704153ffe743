"""The same results read the same in every form of table, however the file was saved."""

import pytest

from tests.support.lab_reports import (
    FORMS,
    MARKINGS,
    Result,
    Sample,
    read,
    reported,
    rows_of,
    saved,
)

SAMPLES = [
    Sample("Ré1", 155_010, 463_020, {"Cd": Result(0.35, True), "Pb": Result(1250)}),
    Sample("B2", 155_230, 463_140, {"Cd": Result(1.7), "Pb": Result(13, True)}),
    Sample("B3", 155_120, 463_360, {"Cd": Result(12.25), "Pb": Result(88.5)}),
]

pytestmark = pytest.mark.parametrize("form", FORMS)


@pytest.mark.parametrize(
    ("separator", "decimal"), [(",", "."), (",", ","), (";", ","), ("\t", ","), ("|", ".")]
)
def test_any_separator_gives_the_same_values(tmp_path, form, separator, decimal):
    rows = rows_of(form, SAMPLES, decimal=decimal)
    assert read(saved(rows, tmp_path / "lab.csv", separator)) == reported(SAMPLES)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_any_encoding_gives_the_same_values(tmp_path, form, encoding):
    path = saved(rows_of(form, SAMPLES), tmp_path / "lab.csv", encoding=encoding)
    assert read(path) == reported(SAMPLES)


@pytest.mark.parametrize("case", [str.upper, str.lower])
@pytest.mark.parametrize("marking", ["<", "U", "flag"])
def test_any_letter_case_gives_the_same_values(tmp_path, form, case, marking):
    rows = [list(map(case, row)) for row in rows_of(form, SAMPLES, marking)]
    assert read(saved(rows, tmp_path / "lab.csv")) == reported(SAMPLES)


@pytest.mark.parametrize(
    "title",
    [
        [["Soil survey 2024"]],
        [["Cadmium and lead, by the old mill", "", "", ""], []],
        [["Project", "2417"], ["Date", "31-01-2024"], []],
    ],
)
def test_a_title_changes_no_value(tmp_path, form, title):
    rows = [*title, *rows_of(form, SAMPLES)]
    assert read(saved(rows, tmp_path / "lab.csv")) == reported(SAMPLES)


@pytest.mark.parametrize("marking", MARKINGS)
def test_any_marking_gives_the_same_non_detects(tmp_path, form, marking):
    assert read(saved(rows_of(form, SAMPLES, marking), tmp_path / "lab.csv")) == reported(SAMPLES)
