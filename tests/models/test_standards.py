import numpy as np
import pandas as pd
import pytest
from pytest import approx

import soilrisk
from soilrisk import InputError, Soil
from soilrisk.models.parameters import load_parameters
from soilrisk.models.soil import ph_kcl
from soilrisk.models.standards import Settings, chosen_standards, dutch_standards

STANDARD_SOIL = Soil(organic_matter=10, clay=25)
RELEASED = """
[soil_life.substances.cd.standards]
value = { background = 0.6, residential = 6, industrial = 30, intervention = 60 }
unit = "mg/kg in standard soil"
source = "our province, 2026"
"""
OWN = """
[standards.ours]
title.en = "Our class"
classes = [{ en = "Clean" }, { en = "Watch" }, { en = "Act" }]
limits = ["target", "action"]

[standards.ours.substances.cd]
limits = { value = { target = 1, action = 5 }, unit = "mg/kg", source = "synthetic" }
"""


def standards(name, **choice):
    return chosen_standards(Settings(name=name, **choice), load_parameters())[0].substances


def point(tmp_path, text, **sections):
    (tmp_path / "own.toml").write_text(text, "utf-8")
    soil = {"organic_matter": 10, "clay": 25, "receptors": ["soil_life"]}
    return soilrisk.point({"cd": 2}, **soil, parameters=[tmp_path / "own.toml"], **sections)


def test_a_class_includes_its_upper_limit():
    contents = np.array([0.6, 0.61, 1.2, 4.3, 13, 13.1, np.nan], np.float32)
    classes, _ = dutch_standards()["cd"].judge(contents, STANDARD_SOIL)
    np.testing.assert_equal(classes, [1, 2, 2, 3, 4, 5, np.nan])


@pytest.mark.parametrize(
    ("substance", "organic_matter", "counts_as"),
    [("pah10", 4, 20), ("pah10", 20, 10), ("pah10", 60, 20 / 3), ("pcb7", 4, 50), ("pfos", 4, 20)],
)
def test_the_correction_of_20_mg_per_kg(substance, organic_matter, counts_as):
    standard = dutch_standards()[substance]
    _, ratio = standard.judge(20, Soil(organic_matter=organic_matter))
    assert ratio * standard.table[-1][0] == approx(counts_as)


@pytest.mark.parametrize("dtype", [float, np.float32])
def test_german_zinc_in_clay_takes_the_lighter_class_below_ph_6(dtype):
    ph = ph_kcl(np.array([5.9, 6.0, np.nan]), "cacl2").astype(dtype)
    (limit,) = standards("de", texture="clay")["zn"].limits(Soil(ph))
    np.testing.assert_equal(limit, [150, 200, np.nan])


def test_the_german_values_do_not_hold_above_9_percent_carbon():
    soil = Soil(organic_matter=np.array([9, 9.1, np.nan]) * 1.72)
    classes, _ = standards("de", texture="sand")["zn"].judge(61, soil)
    np.testing.assert_equal(classes, [2, np.nan, 2])


def test_chinese_cadmium_follows_the_land():
    soil = Soil(ph_kcl(6.9, "h2o"))
    lands = ({"land": "paddy"}, {"land": "orchard"}, {})
    assert [standards("cn", **land)["cd"].limits(soil)[0] for land in lands] == [0.6, 0.3, 0.3]


def test_the_dutch_tables(reference_data):
    table = pd.read_csv(reference_data / "standards" / "nl.csv", index_col=0).drop("ba")
    assert table.index.tolist() == list(standards("nl"))
    for row in table.fillna({"clay_min": 0, "om_max": 100}).itertuples():
        highest = np.fmax(row.intervention, row.indicative_level)
        limits = np.array([row.background, row.residential, row.industrial, highest])
        for clay, matter in [(1, 1), (8, 14), (40, 45)]:
            held = max(clay, row.clay_min), np.clip(matter, row.om_min, row.om_max)
            factor = (row.a + row.b * held[0] + row.c * held[1]) / (row.a + 25 * row.b + 10 * row.c)
            ours = dutch_standards()[row.Index].limits(Soil(organic_matter=matter, clay=clay))
            assert ours == approx(limits * factor), row.Index
    for name, *limits in pd.read_csv(reference_data / "standards" / "nl_pfas.csv").to_numpy():
        assert dutch_standards()[name].limits(STANDARD_SOIL) == approx(np.array(limits) / 1000)


def test_the_german_table(reference_data):
    table = pd.read_csv(reference_data / "standards" / "de.csv", index_col=0)
    bounds, textures = table.pop("one_class_lower_below_ph").fillna(0), list(table)
    for place, texture in enumerate(textures):
        ours = standards("de", texture=texture)
        assert ours.keys() == {*table.index, "benzo_a_pyrene", "pcb7"}
        for name, ph in ((name, ph) for name in table.index for ph in (4.9, 5, 5.9, 6)):
            applies = textures[max(place - 1, 0)] if ph < bounds[name] else texture
            assert ours[name].limits(Soil(ph_kcl(ph, "cacl2"))) == approx(
                [table.loc[name, applies]]
            )


@pytest.mark.parametrize("land", ["paddy", "orchard", "other"])
def test_the_chinese_table_with_bands_that_include_their_upper_bounds(reference_data, land):
    table = pd.read_csv(reference_data / "standards" / "cn.csv").replace("ddt_sum", "ddx")
    ours = standards("cn", land=land)
    assert ours.keys() == set(table["substance"])
    for name, rows in table.groupby("substance"):
        lands = (land, "all") if land in set(rows["land"]) else ("other", "all")
        expected = rows[rows["land"].isin(lands)].iloc[:, 3:].to_numpy()
        for ph in ([5.5, 6.5, 7.5, 9], [3, 5.51, 6.51, 7.51]):
            limits = ours[name].limits(Soil(ph_kcl(np.array(ph), "h2o").astype(np.float32)))
            assert np.broadcast_to(np.reshape(limits, (len(limits), -1)), expected.shape) == approx(
                expected
            )


def test_limits_under_soil_life_set_the_class_and_leave_the_ecology_alone(tmp_path):
    before, after = point(tmp_path, ""), point(tmp_path, RELEASED)
    assert [each.values["quality_class"] for each in (before, after)] == [
        "Industrial",
        "Residential",
    ]
    assert after.values["quotient_cd"] == before.values["quotient_cd"]
    layer = after.layers["quality_class"]
    assert "Dutch" not in layer.title.en and layer.sources == ("our province, 2026",)
    assert any("sets only the class" in note for note in after.warnings)


def test_a_correction_under_soil_life_holds_for_the_class_and_the_curve(tmp_path):
    (tmp_path / "own.toml").write_text(
        "[soil_life.substances.cd.correction]\n"
        "value = { a = 1, b = 0, c = 0, lowest_clay = 2, organic_matter_range = [2, 100] }\n"
        'unit = "a: 1; b and c: per %; limits: %"\nsource = "synthetic"\n',
        "utf-8",
    )
    values = soilrisk.point(
        {"cd": 1.2}, receptors=["soil_life"], parameters=[tmp_path / "own.toml"]
    ).values
    assert (values["masc_cd"], values["quality_class"]) == (approx(1.37, 0.005), "Residential")


def test_a_substance_has_one_class(tmp_path):
    with pytest.raises(InputError, match="pfos has a class already"):
        point(tmp_path, RELEASED.replace(".cd.", ".pfos."))


def test_other_dutch_limits_leave_the_ecology_alone(tmp_path):
    text = RELEASED.replace(
        "soil_life.substances.cd.standards", "standards.nl.substances.cd.limits"
    )
    values = point(tmp_path, text).values
    assert (values["masc_cd"], values["quality_class"]) == (approx(1.37, 0.005), "Residential")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("action = 5", "action = 0.5", "give target ≤ action"),
        ("action = 5", "actoin = 5", "Did you mean 'action'"),
        ("target = 1, ", "", "add the limit 'target'"),
        ("target = 1", "target = [1, 2]", "one more value than ph_bounds"),
        (', { en = "Act" }', "", "one more class than limits"),
        ("substances.cd", "substances.cadmium", "Did you mean 'cd'"),
        ('"mg/kg"', '"µg/kg"', "Give it in 'mg/kg"),
        ("limits = { value", "limits_for.park = { value", "'park'"),
    ],
)
def test_wrong_standards_are_refused(tmp_path, old, new, message):
    assert point(tmp_path, OWN, standards={"name": "ours"}).values["quality_class"] == "Watch"
    with pytest.raises(InputError, match=message):
        point(tmp_path, OWN.replace(old, new), standards={"name": "ours"})


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"name": "fr"}, "Choose from .*'nl'.*'none'"),
        ({"name": "de"}, "Add texture = one of 'sand', 'loam_silt', 'clay'"),
        ({"name": "de", "texture": "loam"}, "Did you mean 'loam_silt'"),
        ({"name": "cn", "texture": "sand"}, "do not depend on it"),
        ({"land": "paddy"}, "do not depend on it"),
        ({"name": "cn"}, "class of cd .* needs the soil's ph"),
    ],
)
def test_a_wrong_choice_is_refused(tmp_path, section, message):
    with pytest.raises(InputError, match=message):
        point(tmp_path, "", standards=section)
