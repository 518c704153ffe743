"""Synthetic mixed samples, which list their boreholes."""

from math import isnan

import pytest
from pyproj import CRS

from soilrisk.geo.samples.measurements import measured
from soilrisk.geo.samples.parts import parts_of
from soilrisk.geo.samples.points import pooled
from soilrisk.geo.tables.reasons import NO_PLACE, REPLACED
from soilrisk.layers.inputs.quantities import QUANTITIES
from tests.support.tables import sample_table, text_file

HOLES = "Boring;X;Y\nB01;155000;463000\nB02;155040;463010\nB03;155090;463070"


@pytest.mark.parametrize(
    ("cell", "parts"),
    [
        ("B01+B02", "b01, b02"),
        ("B01 en B02", "b01, b02"),
        ("B01 t/m B03", "b01, b02, b03"),
        ("B09+B01", "b09, b01"),
        ("MM1: B01+B02", "b01, b02"),
        ("MM1 (B01, B02)", "b01, b02"),
        ("MM1 B01+B02 zand", "b01, b02"),
        ("MM 2 01 (0-30) 03 (0-50)", "1 0-0.3, 3 0-0.5"),
        ("MM1, 01: 0-30, 02: 50-100", "1 0-0.3, 2 0.5-1"),
        ("01-1 (0,0-0,3) 09 (0,5-1,0)", "1 0-0.3, 9 0.5-1"),
        ("B01+B02 (0-50)", "b01 0-0.5, b02 0-0.5"),
        ("MM1 (0-50): B01+B02", "b01 0-0.5, b02 0-0.5"),
        ("BH 1 (0-30) BH 2 (0-40)", "bh 1 0-0.3, bh 2 0-0.4"),
        ("MM 1", ""),
        ("MM1 (0-50)", ""),
        ("sand, clay", ""),
    ],
)
def test_the_parts_that_a_cell_lists(cell, parts):
    found = parts_of(cell, {"b01", "b02", "b03", "1", "2", "3", "bh 1", "bh 2"})
    told = (name if isnan(top) else f"{name} {top:g}-{bottom:g}" for name, top, bottom in found)
    assert ", ".join(told) == parts


def lead(sheet, *columns):
    results = pooled([measured(sheet.source, QUANTITIES["pb"])], CRS(28992))
    return results[list(columns)].fillna(-1).to_numpy().tolist()


def test_a_mix_is_one_result_that_yields_to_a_part_at_its_depth(tmp_path):
    text = """Monster;Deelmonsters;Pb (mg/kg)
MM1;B01 (0-30) B02 (0-50) B09 (0-40);200
M2;B01 (0-30);520
M3;B02 (50-100);15"""
    holes = {"path": text_file(tmp_path, HOLES, name="holes.csv")}
    sheet = sample_table(tmp_path, text, coordinates=holes)
    assert lead(sheet, "result", "x", "bottom", "value", "left_out") == [
        [0, 155_000, 0.3, 200, REPLACED],
        [0, 155_040, 0.5, 200, ""],
        [0, -1, 0.4, 200, NO_PLACE],
        [1, 155_000, 0.3, 520, ""],
        [2, 155_040, 1, 15, ""],
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Monster;X;Y;Pb (mg/kg)\nB01;155000;463000;520\nB02;155040;463010;\nB01+B02;;;200",
        "Monster;Boringen;X;Y;Pb (mg/kg)\nM1;B01;155000;463000;520\n;B02;155040;463010;\n"
        "MM1;B01, B02;;;200",
        "Monster;;B01;B02;B01+B02\nX;;155000;155040;\nY;;463000;463010;\nPb;mg/kg;520;;200",
    ],
)
def test_boreholes_in_the_same_table(tmp_path, text):
    assert lead(sample_table(tmp_path, text), "x", "value", "left_out") == [
        [155_000, 520, ""],
        [155_000, 200, REPLACED],
        [155_040, 200, ""],
    ]
