"""Against the tables of Versluijs and Otte (2001)."""

import numpy as np
import pytest
from pytest import approx

from tests.support.crops import (
    PROPOSED,
    Q95,
    STANDARD,
    TABLE_6_2,
    TABLE_7_4,
    TABLE_7_4_LEAD,
    TEN_SOILS,
    by_name,
    soil_of,
    variant,
)


def basket_bcf(name, metal, soil=TEN_SOILS):
    return variant(name)[metal, "basket"].bcf(Q95[metal], soil)


def on_ten_soils(name, metal):
    return np.broadcast_to(basket_bcf(name, metal), 10)


def as_printed(text, rel=0.0):
    """Equal to the printed digits, or within `rel`."""
    return approx(float(text), abs=0.51 * 10.0 ** -len(text.partition(".")[2]), rel=rel)


@pytest.mark.parametrize("metal", TABLE_6_2)
def test_geometric_means_reproduce_table_6_2(metal):
    assert basket_bcf("geometric_mean", metal) == as_printed(str(TABLE_6_2[metal]))


@pytest.mark.parametrize("metal", TABLE_7_4)
def test_mixed_scheme_reproduces_table_7_4(metal):
    assert on_ten_soils("mixed", metal) == approx(TABLE_7_4[metal], rel=0.15)


def test_arsenic_gives_table_7_4_only_with_the_means_as_misprinted(tmp_path):
    assert on_ten_soils("mixed", "as") == approx(0.006, abs=0.0005)
    swapped = tmp_path / "swapped.toml"
    swapped.write_text(
        "[crops.relations.garden.as]\n"
        'spinach.mean = { value = 0.067, unit = "kg/kg dry", source = "as printed" }\n'
    )
    assert by_name([swapped])["as", "basket"].bcf(24, TEN_SOILS) == approx(0.009, abs=0.0009)


def test_lead_follows_its_coefficients_and_the_meta_model_follows_table_7_4():
    assert sorted(np.round(on_ten_soils("mixed", "pb"), 3))[::9] == [0.003, 0.008]
    assert on_ten_soils("meta_mixed", "pb") == approx(TABLE_7_4_LEAD, rel=0.06)
    assert basket_bcf("meta_mixed", "pb", STANDARD) == as_printed("0.017")
    mascs = [variant(name)["pb", "basket"].masc(STANDARD) for name in ("mixed", "meta_mixed")]
    assert mascs == approx([10_300, 2350], rel=0.005)


TABLE_7_3 = {
    "as": [0.005] + [0.004] * 5 + [0.003, 0.004, 0.003, 0.003],
    "cd": [0.30, 0.26, 0.24, 0.19, 0.16, 0.14, 0.15, 0.27, 0.15, 0.16],
    "cu": [0.37, 0.33, 0.33, 0.34, 0.20, 0.20, 0.20, 0.24, 0.20, 0.20],
    "hg": [0.10, 0.08, 0.07, 0.09, 0.08, 0.08, 0.08, 0.08, 0.10, 0.10],
    "ni": [0.022] * 4 + [0.025] * 6,
    "zn": [0.21, 0.30, 0.16, 0.13, 0.12, 0.12, 0.12, 0.31, 0.13, 0.14],
}


@pytest.mark.parametrize("metal", TABLE_7_3)
def test_clamped_scheme_reproduces_table_7_3(metal):
    assert on_ten_soils("clamped", metal) == approx(TABLE_7_3[metal], rel=0.1, abs=0.0006)


@pytest.mark.parametrize(
    ("metal", "printed", "ratio"),
    [
        ("as", [0.004, 0.004], (0.75, 0.9)),
        ("cd", [0.19, 0.32], (0.7, 0.8)),
        ("cu", [0.11, 0.39], (0.95, 1.05)),
        ("hg", [0.08, 0.10], (0.95, 1.05)),
        ("ni", [0.06, 0.02], (0.9, 1.1)),
        ("zn", [0.23, 0.39], (0.5, 0.6)),
    ],
)
def test_extrapolated_scheme_beside_table_7_2_on_the_standard_soils(metal, printed, ratio):
    ours = np.array([basket_bcf("extrapolated", metal, soil) for soil in (STANDARD, PROPOSED)])
    assert (ratio[0] < ours / printed).all() and (ours / printed < ratio[1]).all()


@pytest.mark.parametrize(
    ("name", "metal", "soil", "printed"),
    [
        ("meta_extrapolated", "cd", soil_of(6, 3, 10), "0.28"),
        ("meta_extrapolated", "cu", soil_of(6, 3, 10), "0.23"),
        ("meta_extrapolated", "zn", soil_of(5, 30, 30), "0.29"),
        ("meta_clamped", "cd", soil_of(6, 3, 10), "0.18"),
        ("meta_clamped", "cu", soil_of(5, 1, 1), "0.49"),
        ("meta_clamped", "zn", soil_of(5, 1, 1), "0.43"),
    ],
)
def test_meta_models_give_the_values_below_tables_7_5_and_7_6(name, metal, soil, printed):
    assert basket_bcf(name, metal, soil) == as_printed(printed, rel=0.08)


@pytest.mark.parametrize(
    ("metal", "printed"),
    [
        ("cd", {0.8: "0.73", 3.2: "0.60", 12: "0.30"}),
        ("cu", {36: "0.58", 45: "0.51", 190: "0.08"}),
        ("cr", {100: "0.007", 380: "0.0003"}),
        ("ni", {35: "0.08", 44: "0.06", 210: "0.0001"}),
        ("pb", {85: "0.031", 359: "0.014", 530: "0.008"}),
        ("zn", {140: "0.97", 720: "0.3"}),
    ],
)
def test_lubben_and_sauerbeck_reproduce_table_8_3(metal, printed):
    basket = variant("lubben_sauerbeck")[metal, "basket"]
    for content, bcf in printed.items():
        assert basket.bcf(content, STANDARD) == as_printed(bcf)


@pytest.mark.parametrize(
    ("metal", "alone", "with_ph"),
    [
        ("as", "0.034", "0.031"),
        ("cd", "0.37", "0.36"),
        ("cu", "0.19", "0.15"),
        ("hg", "0.77", "0.33"),
        ("ni", "0.042", "0.16"),
        ("pb", "0.020", "0.014"),
        ("zn", "0.26", "0.29"),
    ],
)
def test_bechtel_jacobs_reproduce_tables_8_9_and_9_1(metal, alone, with_ph):
    assert basket_bcf("bechtel_jacobs", metal) == as_printed(alone, rel=0.06)
    assert basket_bcf("bechtel_jacobs_ph", metal, STANDARD) == as_printed(with_ph, rel=0.06)


@pytest.mark.parametrize(
    ("metal", "content", "bcf"), [("ba", 625, "0.14"), ("co", 240, "0.019"), ("cr", 380, "0.25")]
)
def test_table_b18_gives_the_values_below_it(metal, content, bcf):
    basket = variant("bechtel_jacobs_ph")[metal, "basket"]
    assert basket.bcf(content, STANDARD) == as_printed(bcf, rel=0.06)


@pytest.mark.parametrize(
    ("metal", "crop", "standard", "proposed"),
    [
        ("as", "potato", "0.003", "0.008"),
        ("as", "carrot", "0.02", "0.04"),
        ("cd", "lettuce", "0.6", "2.0"),  # printed the other way round, against its own pH term
        ("cu", "lettuce", "0.18", "0.36"),
        ("hg", "spinach", "0.25", "0.25"),
        ("pb", "spinach", "0.02", "0.02"),
        ("zn", "potato", "0.05", "0.12"),
    ],
)
def test_fbs_reproduces_table_8_12(metal, crop, standard, proposed):
    bcf = variant("fbs")[metal, crop].bcf
    assert bcf(1, STANDARD) == as_printed(standard, rel=0.13)
    assert bcf(1, PROPOSED) == as_printed(proposed, rel=0.13)


def test_fbs_zinc_in_lettuce_is_printed_with_the_moisture_of_spinach():
    lettuce = variant("fbs")["zn", "lettuce"]
    as_spinach = [lettuce.fresh_content(1, soil) / 0.084 for soil in (STANDARD, PROPOSED)]
    assert as_spinach == approx([0.09, 0.31], rel=0.14)


@pytest.mark.parametrize(
    ("metal", "median", "printed"),
    [
        ("as", 11, "0.00085 0.00020 0.00018 0.00016"),
        ("cd", 0.87, "0.16 0.05 0.07 0.07"),
        ("cu", 19, "0.25 0.09 0.14 0.14"),
        ("hg", 0.09, "0.034 0.009 0.012 0.011"),
        ("pb", 55, "0.0020 0.0006 0.0014 0.0018"),
        ("zn", 159, "0.083 0.025 0.039 0.037"),
    ],
)
def test_meuse_potatoes_reproduce_table_b22(metal, median, printed):
    bcf, typical = variant("meuse_clamped")[metal, "potato"].bcf, soil_of(6.45, 1.3, 13.6)
    # Column E fits a proposed standard soil of 20 % clay better than table 7.1's of 15 %.
    ours = [bcf(median, typical), *(bcf(720, s) for s in (typical, STANDARD, soil_of(5, 2.9, 20)))]
    assert ours == [as_printed(value, rel=0.04) for value in printed.split()]
    assert bcf(720, PROPOSED) == approx(float(printed.split()[-1]), rel=0.2)


def test_meuse_endive_reproduces_table_b28_with_its_sign_mended():
    bcf = variant("meuse")["cd", "endive"].bcf
    assert [bcf(12, STANDARD), bcf(12, PROPOSED)] == approx([0.57, 1.62], rel=0.1)


@pytest.mark.parametrize(
    ("metal", "printed"),
    [("as", 0.0020), ("cd", 0.17), ("cu", 0.19), ("hg", 0.033), ("pb", 0.006), ("zn", 0.16)],
)
def test_meuse_basket_reproduces_table_b33(metal, printed):
    assert variant("meuse")[metal, "basket"].bcf(720, STANDARD) == approx(printed, rel=0.07)


@pytest.mark.parametrize(
    ("metal", "printed"),
    [("as", 0.021), ("cd", 0.37), ("cu", 0.10), ("ni", 0.082), ("pb", 0.013), ("zn", 0.22)],
)
def test_csoil_constants_give_the_last_column_of_table_6_2(metal, printed):
    assert basket_bcf("csoil", metal) == approx(printed, rel=0.07)


def test_baskets_of_appendix_7():
    ours = {
        metal: variant()[metal, "basket"].bcf(50, STANDARD) for metal in ("ba", "co", "cr", "mo")
    }
    assert ours == approx({"ba": 0.017, "co": 0.58, "cr": 0.011, "mo": 0.12})


def test_pore_water_follows_table_b1_or_with_its_oxide_table_b2():
    soil = soil_of(5, 10 / 1.72, 10)
    basic = 10 ** (-1.18 + 0.61 - 0.26 * 5 - 0.60 + 0.33)
    refined = 10 ** (-1.39 + 0.48 - 0.32 * 5 - 0.84 + 0.22 + 0.37 * 2)
    assert variant()["cd", "pore_water"].content(10, soil) == approx(basic)
    assert by_name(aluminium=50)["cd", "pore_water"].content(10, soil) == approx(basic)
    assert by_name(iron=100)["cd", "pore_water"].content(10, soil) == approx(refined)
