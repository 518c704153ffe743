import numpy as np
import pytest

from soilrisk.errors import InputError
from soilrisk.geo.tables.widening import widen
from soilrisk.layers.inputs.quantities import QUANTITIES
from tests.support.tables import placed, sample_table, samples_of, table_of

ROWS = "\nPb;12;mg/kg\nBenzene;3;mg/kg\nCd;1500;µg/kg\nCd;<0.4;mg/kg"


@pytest.mark.parametrize(
    "headers",
    [
        "PARAMETER_NAME;CONCENTRATION;PARAMETER_UNITS",
        "chemical_name;result_value;result_unit",
        "Parámetro;Valor;Unidad de medida",
        "Paramètre;Résultat;Unité",
        "Stoff;Messwert;Einheit",
        "Aine;Tulos;Yksikkö",
        "a;b;c",
    ],
)
def test_a_long_table_under_any_headers(tmp_path, headers):
    table = sample_table(tmp_path, placed(headers + ROWS))
    assert sorted(table.held) == ["cd", "pb"]
    assert table.source.not_assessed == ["Benzene"]
    samples = table.samples("cd")
    np.testing.assert_allclose(samples.values, [1.5, 0.2])
    used = [samples.about.details[role] for role in ("parameter", "value", "unit")]
    assert used == headers.split(";")


def test_of_two_nameless_columns_of_numbers_neither_is_guessed(tmp_path):
    text = "a;b;c\nLead;1;7\nCadmium;2;8"
    with pytest.raises(InputError, match=r"none of 'b', 'c' is plainly.*columns = \{ value"):
        samples_of(tmp_path, text)
    assert samples_of(tmp_path, text, columns={"value": "c"}).values.tolist() == [8]


def test_codes_that_happen_to_be_symbols_make_no_long_table(tmp_path):
    text = "state;texture;value\nCO;clay;1\nMO;sand;2\nTX;clay;3\nNY;clay;3\nOH;loam;3"
    assert sample_table(tmp_path, placed(text)).source.description.parameters == {}


def test_a_role_that_does_not_exist(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'value'"):
        samples_of(tmp_path, "a;b\nCd;1", columns={"values": "b"})


SERIES = """site;soil;Grootheid.code;Parameter.code;sign;value;unit;medium
A;sand;CONCTTE;Cd;<;0,4;mg/kg;soil
A;sand;pH;;;5,5;;soil
B;clay;CONCTTE;CD;;1500;µg/kg;soil
B;clay;CONCTTE;Cd;;2,5;mg/kg;{}
B;clay;CONCTTE;Pb;;20;mg/kg;soil
"""


def test_widening_gives_the_table_that_the_user_could_have_made(tmp_path):
    wide = widen(
        table_of(tmp_path, SERIES.format("soil"), quantities=QUANTITIES.values()),
        QUANTITIES.values(),
        ["site"],
    )
    assert (wide.text("site"), wide.text("soil")) == (["A", "B"], ["sand", "clay"])
    values = [wide.quantity(QUANTITIES[name]) for name in ("cd", "ph", "pb")]
    np.testing.assert_allclose(values, [[0.2, 2], [5.5, np.nan], [np.nan, 20]])
    assert "1 sample with several values of Cd" in wide.notes[0]
    assert widen(wide, QUANTITIES.values(), ["site"]) is wide


def test_widening_averages_no_two_media(tmp_path):
    with pytest.raises(InputError, match="differ in medium"):
        widen(table_of(tmp_path, SERIES.format("grass")), QUANTITIES.values(), ["site"])
