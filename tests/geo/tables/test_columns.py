import numpy as np
import pytest

from soilrisk.errors import InputError
from soilrisk.layers.inputs.quantities import QUANTITIES
from tests.support.tables import table_of

CD = QUANTITIES["cd"]


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize(
    ("header", "name", "factor"),
    [
        ("Cadmium (Cd) (mg/kg ds)", "cd", 1),
        ("Cd [µg/kg d.s.]", "cd", 0.001),
        ("Cd µg/kg ds", "cd", 0.001),
        ("Cd (µg kg⁻¹)", "cd", 0.001),
        ("cd_ug_kg", "cd", 0.001),
        ("Cd_ppb", "cd", 0.001),
        ("Cd (ug kg)", "cd", 0.001),
        ("Cadmiumgehalte in mg/kg", "cd", 1),
        ("Total lead (Pb), g/kg", "pb", 1000),
        ("Zink [Zn]", "zn", 1),
        ("gamma-HCH (lindaan) (µg/kg ds)", "lindane", 0.001),
        ("Organische stof (% (m/m) ds)", "organic_matter", 1),
        ("OrganicMatter %", "organic_matter", 1),
        ("TOC (g/kg)", "organic_carbon", 0.1),
        ("Lutum", "clay", 1),
        ("Korrelgrootte < 2 µm (Lutum) (% vd DS)", "clay", 1),
        ("Zuurgraad (pH-KCl)", "ph", 1),
        ("pH (-)", "ph", 1),
    ],
)
def test_lab_headers_are_recognised_with_their_unit(tmp_path, case, header, name, factor):
    table = table_of(tmp_path, f"site;{case(header)}\nA;5\n")
    assert [key for key, quantity in QUANTITIES.items() if table.has(quantity)] == [name]
    assert table.quantity(QUANTITIES[name]) == pytest.approx([5 * factor])


@pytest.mark.parametrize(
    "header", ["Cd (CaCl2)", "cd_ext_66_1", "Cadmium uitloging (mg/kg ds)", "Cd in kidney"]
)
def test_another_fraction_is_never_picked(tmp_path, header):
    table = table_of(tmp_path, f"site;{header}\nA;5\n")
    for column in (None, "Cd"):
        with pytest.raises(InputError, match="is meant, add column = "):
            table.quantity(CD, column=column)
    assert table.quantity(CD, column=header).tolist() == [5]


def test_the_content_is_told_from_a_leachate(tmp_path):
    table = table_of(tmp_path, "Cd (µg/L);Cd (EDTA) (mg/kg);Cd (mg/kg)\n1;2;3\n")
    assert table.quantity(CD).tolist() == [3]


@pytest.mark.parametrize("headers", ["Cd;Cd", "Cd;Cadmium", "Cd (mg/kg);Cd (µg/kg)", "Cd;Cd total"])
def test_two_columns_that_fit_are_not_chosen_between(tmp_path, headers):
    table = table_of(tmp_path, f"{headers}\n1;2\n")
    with pytest.raises(InputError, match="could be any of the columns"):
        table.quantity(CD)
    assert table.numbers(table.headers[1]).tolist() == [2]


@pytest.mark.parametrize(
    ("text", "name", "options", "message"),
    [
        ("Cd (µg/L)\n1", "cd", {}, "'µg/L' is not a unit of cadmium"),
        ("Cd (mg/kg ww)\n1", "cd", {}, "is not a unit of cadmium"),
        ("Cd (µg/kg)\n1", "cd", {"unit": "mg/kg"}, "the table says 'µg/kg'"),
        ("Cd;unit\n1;µg/kg\n2;", "cd", {}, "some rows have no unit"),
        ("Cd;unit\n1;mg/kg\n2;µg/L", "cd", {"unit": "mg/kg"}, "Choose the other rows with where"),
        ("Alle gehalten in µg/kg ds\nid;Cd\nA;1", "cd", {}, "the file mentions µg/kg"),
        ("Cd;Zn;unit\n1;2;ug/kg", "cd", {}, "the file mentions µg/kg"),
        ("id,Cd,Zn\nA,<dl,<dl\nB,1,2", "cd", {}, "line 2: '<dl' is a non-detect"),
        ("Cd\n1\n-9999", "cd", {}, "line 3: .* add nodata = -9999"),
        ("pH\n38\n79", "ph", {}, "add scale = 0.1"),
        ("clay\n20\n250", "clay", {}, 'add unit = "g/kg"'),
        ("Cd\n1", "cd", {"column": "Cdd"}, "Did you mean 'Cd'"),
    ],
)
def test_units_and_values_that_cannot_be_right(tmp_path, text, name, options, message):
    with pytest.raises(InputError, match=message):
        table_of(tmp_path, text).quantity(QUANTITIES[name], **options)


def test_unit_scale_and_nodata(tmp_path):
    table = table_of(tmp_path, "clay\n2500\n-9999\n")
    clay = table.quantity(QUANTITIES["clay"], unit="g/kg", scale=0.1, nodata=-9999)
    np.testing.assert_allclose(clay, [25, np.nan])


def test_assumptions_are_noted_once(tmp_path):
    table = table_of(tmp_path, "clay\n0.25\n")
    for _ in range(2):
        table.quantity(QUANTITIES["clay"])
    assumed, fractions = table.notes
    assert "% is assumed" in assumed
    assert "scale = 100" in fractions


def test_find_and_unit(tmp_path):
    table = table_of(tmp_path, "Time (d),Kalium (K),temperature (K),Cadmium (Cd)\n1,2,3,4\n")
    assert [table.unit(header) for header in table.headers] == ["d", None, "K", None]
    assert table.find("tijd", "time") == "Time (d)"
    assert table.find("cd", "cadmium") == "Cadmium (Cd)"
    assert table.find("conc") is None


LAYERS = "laag;kind;cd\n1;Top;1\n1,0;top;2\n2;deep;x\n3;deep;4\n"


@pytest.mark.parametrize(
    ("where", "values"),
    [
        ({"laag": 1}, [1, 2]),
        ({"LAAG": ["1", 3.0]}, [1, 2, 4]),
        ({"kind": "TOP"}, [1, 2]),
        ({"kind": "deep", "laag": 3}, [4]),
    ],
)
def test_where(tmp_path, where, values):
    assert table_of(tmp_path, LAYERS, where=where).numbers("cd").tolist() == values


def test_where_without_a_match_lists_the_values(tmp_path):
    with pytest.raises(InputError, match=r"no row has 4. Its values are '1', '1,0', '2', '3'"):
        table_of(tmp_path, LAYERS, where={"laag": [1, 4]})
