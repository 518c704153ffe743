"""Animals whose results are shown, but set neither the lowest limit nor the verdict."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import soilrisk
from soilrisk.errors import InputError
from soilrisk.geo.tables import read_csv
from soilrisk.layers.formulas.verdict import ABOVE_LIMIT, ACCEPTABLE, SERIOUS
from soilrisk.models.receptor import ADVISORY
from tests.support.assessments import run_assessment, survey
from tests.support.rasters import write_raster

CLAY = {"ph": 7.2, "clay": 35, "organic_matter": 4}
ON_CLAY = "soil = { ph = 7.2, clay = 35, organic_matter = 4 }\n"
COUNTING = {"advisory": []}


def lead(content, receptors=None, **food_chain):
    return soilrisk.point({"pb": content}, **CLAY, receptors=receptors, food_chain=food_chain)


def test_the_owl_fails_on_lead_and_the_soil_passes():
    shown, counted = lead(75), lead(75, **COUNTING)
    assert shown.layers.keys() == counted.layers.keys()
    for name in ("protection_pb_barn_owl", "masc_pb_barn_owl", "organ_pb_barn_owl"):
        assert shown.values[name] == counted.values[name]
        assert shown.layers[name].criterion == counted.layers[name].criterion
    assert shown.values["protection_pb_barn_owl"] < 0.95
    assert shown.values["masc_pb"] == shown.values["masc_pb_soil_life"]
    assert (shown.values["critical_pb"], shown.values["verdict"]) == ("soil life", "acceptable")
    assert counted.values["masc_pb"] == counted.values["masc_pb_barn_owl"]
    assert counted.values["verdict"] == "above the limit"
    assert not any(layer.advisory for layer in counted.layers.values())


def test_an_advisory_animal_makes_no_soil_serious():
    animals = ["soil_life", "shrew"]
    assert lead(400, animals).values["protection_pb_shrew"] < 0.5
    assert lead(400, animals).values["verdict"] == "above the limit"
    assert lead(400, animals, **COUNTING).values["verdict"] == "serious"


def test_animals_count_where_no_other_receptor_has_the_substance():
    alone = lead(75, ["roe_deer", "barn_owl"])
    assert alone.values == lead(75, ["roe_deer", "barn_owl"], **COUNTING).values
    assert alone.values["verdict"] == "above the limit"
    assert not any(x.advisory or ADVISORY in x.caveats for x in alone.layers.values())


def test_any_substance_of_the_food_chain_can_be_advisory_and_no_other():
    found = soilrisk.point({"cd": 3, "pb": 75}, **CLAY, food_chain={"advisory": ["cd"]})
    assert {layer.substance for layer in found.layers.values() if layer.advisory} == {"cd"}
    with pytest.raises(InputError, match=r"food_chain.advisory: 'zn' does not fit.*pb"):
        lead(75, advisory=["zn"])


def test_every_layer_of_an_advisory_animal_is_written_and_marked(tmp_path):
    write_raster(tmp_path / "pb.tif", np.full((3, 3), 75))
    text = ON_CLAY + (
        'receptors = ["barn_owl", "soil_life"]\n'
        'layers = ["*", "organ_*", "coverage_*", "flags_pb_*"]\n'
        'contaminants = { pb = { path = "pb.tif", error = 1 }, cd = 0.3 }\n'
        "food_chain.home_range.barn_owl = 200\n"
        "scenarios.dug.cap.pb = 70\n"
    )
    result = run_assessment(tmp_path, text)
    marked = {name for name, layer in result.layers.items() if layer.advisory}
    assert marked == {name for name in result.layers if name.endswith("pb_barn_owl")}
    assert marked > {"coverage_pb_barn_owl", "scenarios/dug/change_protection_pb_barn_owl"}
    for name in ("protection_pb_barn_owl", "scenarios/dug/protection_pb_barn_owl"):
        assert ADVISORY in result.layers[name].caveats and (result.read(name) < 0.95).all()
    assert ADVISORY not in result.layers["verdict"].caveats
    assert (result.read("exceedance_pb") < 0.01).all()
    assert (result.read("verdict") == ACCEPTABLE).all()


def test_the_receptors_after_an_advisory_one_keep_their_codes(tmp_path):
    write_raster(tmp_path / "pb.tif", [[75, 300, 3000]])
    text = 'receptors = ["barn_owl", "soil_life"]\ncontaminants.pb = "pb.tif"\n'
    result = run_assessment(tmp_path, ON_CLAY + text)
    assert result.layers["critical_pb"].codes == {"soil_life": 2}
    assert_array_equal(result.read("critical_pb"), [[2, 2, 2]])
    assert_array_equal(result.read("verdict_pb"), [[ACCEPTABLE, ABOVE_LIMIT, SERIOUS]])


@pytest.mark.parametrize(("advisory", "verdict"), [(["pb"], "acceptable"), ([], "above the limit")])
def test_a_measurement_is_not_judged_by_an_advisory_animal(tmp_path, advisory, verdict):
    samples = survey()[["x", "y"]].assign(**{"Pb (mg/kg)": np.linspace(70, 78, 30)})
    samples.to_csv(tmp_path / "lab.csv", index=False)
    text = f'samples = {{ path = "lab.csv", crs = "EPSG:28992" }}\nfood_chain.advisory = {advisory}'
    result = run_assessment(tmp_path, ON_CLAY + text)
    assert set(read_csv(result.folder / "measurements.csv")["verdict"]) == {verdict}
