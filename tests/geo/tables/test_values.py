import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from soilrisk.errors import InputError
from soilrisk.geo.tables import AmbiguousDates
from soilrisk.geo.tables.column import as_number
from tests.support.tables import table_of


def column_of(folder, *cells, header="v", **options):
    return table_of(folder, f"site;{header}\n" + "".join(f"A;{c}\n" for c in cells), **options)


def test_detection_limits_are_halved_and_counted(tmp_path):
    table = column_of(tmp_path, "<0,2", "< 1", "3", ">10")
    assert table.numbers("v").tolist() == [0.1, 0.5, 3, 10]
    assert "2 values below the detection limit, taken as 0.5 × the limit" in table.notes[0]
    assert "1 value marked '>'" in table.notes[1]
    assert table.numbers("v", below_limit=1).tolist() == [0.2, 1, 3, 10]


@pytest.mark.parametrize(
    "text",
    [
        "ph;cd;cd_flag;pb\n5;2;<;8\n6;3;=;9\n",
        "Cd <;ph;pb;Cd (mg/kg)\n<;5;8;2\n;6;9;3\n",
        "ph;cd;;pb\n5;<;2;8\n6;;3;9\n",
    ],
)
def test_a_sign_in_its_own_column_goes_to_its_values_only(tmp_path, text):
    table = table_of(tmp_path, text)
    assert [table.numbers(name).tolist() for name in ("ph", "cd", "pb")] == [[5, 6], [1, 3], [8, 9]]


@pytest.mark.parametrize(
    "text",
    [
        "ph;;cd;pb\n5;<;2;8\n6;;3;9\n",
        "ph;<;cd;<;pb\n5;<;2;;8\n6;;3;=;9\n",
        "ph;teken;cd;pb\n5;<;2;8\n6;;3;9\n",
        "ph;pb;cd;flag\n5;8;2;<\n6;9;3;\n",
        "ph;pb;y;flag;cd\n5;8;1;<;2\n6;9;1;-;3\n",
        "ph;cd;flag;pb\n5;2;<;8\n6;3;;9\n",
    ],
)
def test_a_sign_that_names_no_values_changes_none_and_is_asked_about(tmp_path, text):
    table = table_of(tmp_path, text)
    assert [table.numbers(name).tolist() for name in ("ph", "cd", "pb")] == [[5, 6], [2, 3], [8, 9]]
    assert [note.code for note in table.notes if note.is_question] == ["untied_qualifier"]


@pytest.mark.parametrize(
    "marker",
    ["ND", "NA", "n.b.", "-", "", "n/a", "NaN", "n.v.t.", "#N/A", "#DIV/0!", "#WAARDE!", "N.S."],
)
def test_missing_markers(tmp_path, marker):
    np.testing.assert_equal(column_of(tmp_path, 1, marker, 2).numbers("v"), [1, np.nan, 2])


@pytest.mark.parametrize("cell", ["about 5", "inf", "1e999", "5 mg/kg", "1_0"])
def test_other_text_is_refused_with_its_line(tmp_path, cell):
    with pytest.raises(InputError, match=r"column 'v', line 3: .* is not a number"):
        column_of(tmp_path, 1, cell, 2).numbers("v")
    with pytest.raises(InputError, match=r"line 2: .* is not a number"):  # nor is it a row of units
        column_of(tmp_path, cell, 1, 2).numbers("v")


@pytest.mark.parametrize(
    ("beside", "value"),
    [("0.5", 1.234), ("0.123", 1.234), ("0,5", 1234), ("1.234.567", 1234), ("<0,2", 1234)],
)
def test_the_whole_column_decides_the_decimal_mark(tmp_path, beside, value):
    assert column_of(tmp_path, "1.234", beside).numbers("v")[0] == value


def test_rows_left_out_by_where_help_to_decide(tmp_path):
    table = table_of(tmp_path, "site;v\nA;1.234\nB;0,5\n", where={"site": "A"})
    assert table.numbers("v").tolist() == [1234]
    assert "'1.234' was read as 1234" in table.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "id;v\n1;1.234\n",
        "id;v\n1,5;1.234\n",
        "id;v\n1.1;1.234\n1.2;850\n",
        'id,v\n1,"1,234"\n',
        "id;v\n1;1.234\n2;0.5\n3;0,5\n",
    ],
)
def test_an_undecided_mark_stops(tmp_path, text):
    with pytest.raises(InputError, match=r"line 2: .* could be 1.234 or 1234. .* add decimal = "):
        table_of(tmp_path, text).numbers("v")


@pytest.mark.parametrize("text", ["id,v\n1,1.234\n2,850\n", "ph;v\n5.5;1.234\n"])
def test_the_rest_of_the_file_can_confirm_a_decimal_point(tmp_path, text):
    assert table_of(tmp_path, text).numbers("v")[0] == 1.234


def test_a_given_decimal_mark_is_used_and_checked(tmp_path):
    assert column_of(tmp_path, "1.234", decimal=",").numbers("v")[0] == 1234
    assert column_of(tmp_path, "1.234", decimal=".").numbers("v")[0] == 1.234
    with pytest.raises(InputError, match="does not fit decimal"):
        column_of(tmp_path, "1.5", decimal=",").numbers("v")


@given(st.floats(-1e9, 1e9), st.sampled_from(["", ",.2f", ",.0f", ".3f", ".4e"]))
def test_numbers_read_back_in_both_notations(value, style):
    english = format(value, style)
    dutch = english.translate(str.maketrans(".,", ",."))
    meant = float(english.replace(",", ""))
    assert as_number(english).by_mark["."] == as_number(dutch).by_mark[","] == meant


@pytest.mark.parametrize(
    "written",
    [
        *("2024-03-31", "2024/3/31", "20240331", "31-3-2024", "31.03.24", "3/31/2024"),
        *("31 Mar 2024", "31-mrt-24", "31 maart 2024", "March 31, 2024", "45382"),
        *("2024-03-31T00:00:00Z", "2024-03-31 05:30+05:30", "3/31/2024 12:00 AM", "31-3-2024 0:00"),
    ],
)
def test_dates(tmp_path, written):
    dates = column_of(tmp_path, written, "").dates("v")
    assert dates.tolist() == [np.datetime64("2024-03-31T00:00:00").item(), None]


def test_day_and_month_are_decided_by_the_column_the_header_or_the_user(tmp_path):
    february = np.datetime64("2024-02-01")
    assert column_of(tmp_path, "1-2-2024", "13-2-2024").dates("v")[0] == february
    assert column_of(tmp_path, "2/1/2024", "2/13/2024").dates("v")[0] == february
    assert column_of(tmp_path, "1-2-2024", header="v (dd-mm-yyyy)").dates("v")[0] == february
    assert column_of(tmp_path, "1-2-2024").dates("v", day_first=True)[0] == february
    with pytest.raises(AmbiguousDates):
        column_of(tmp_path, "1-2-2024").dates("v")


@pytest.mark.parametrize("cells", [["2024-02-30"], ["spring"], ["12"], ["13-1-2024", "1-13-2024"]])
def test_impossible_dates_are_refused(tmp_path, cells):
    with pytest.raises(InputError, match="like 2024-01-31"):
        column_of(tmp_path, "2024-01-01", *cells).dates("v")
