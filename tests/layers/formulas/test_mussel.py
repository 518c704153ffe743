import pickle

import numpy as np
import pytest
from pytest import approx

from soilrisk.errors import InputError
from soilrisk.layers.fingerprint import Fingerprints
from soilrisk.layers.formula import TILE, Evaluation
from soilrisk.layers.formulas import mussel
from soilrisk.layers.inputs.binding import Inputs, Opener
from soilrisk.models.parameters import load_parameters
from soilrisk.schema import validate
from tests.support.rasters import rd_grid, write_raster

GRID = rd_grid(3, 1)


def section(**keys):
    return validate(mussel.Section, keys, "test.toml")


def formulas(**keys):
    given = section(**keys)
    bindings = mussel.bind(given, Opener(GRID, "test.toml"))
    inputs = Inputs(grid=GRID, origin="test.toml", bindings=tuple(bindings))
    made = mussel.formulas(given, load_parameters())
    return [*inputs.formulas, *made]


def test_rasters_of_water_give_layers_of_mussels(tmp_path):
    dissolved = write_raster(tmp_path / "cd.tif", [[0.49, np.nan, 0.49]])
    poc = write_raster(tmp_path / "poc.tif", [[5.4, 5.4, np.nan]])
    made = pickle.loads(pickle.dumps(formulas(cd=dissolved, cu=3, poc=poc, cd_adsorbed=21)))
    layers = Evaluation(made, {TILE: GRID.whole}, (1, 3))
    for name, expected in {
        "mussel_model1_cd": [7.35, np.nan, 7.35],
        "mussel_model1_cu": [15, 15, 15],
        "mussel_model2_cd": [3.80, np.nan, np.nan],
        "mussel_food_share_cd": [0.188, np.nan, np.nan],
        "input_mussel_dissolved_cd": [0.49, np.nan, 0.49],
    }.items():
        assert layers[name][0] == approx(expected, rel=0.003, nan_ok=True)


def test_another_calibration_is_another_result():
    water = {"cd": 0.5, "poc": 5, "cd_adsorbed": 20}
    usual, other = (
        Fingerprints().layer_keys(formulas(calibration=name, **water), GRID)
        for name in ("western_scheldt", "north_sea")
    )
    changed = {name for name in usual if usual[name] != other[name]}
    assert changed == {"mussel_model1_cd", "mussel_model2_cd"}


def test_metals_come_first_among_the_sources():
    located = section(poc=3, cu_adsorbed=2, cu=1).located()
    assert [spec.value for spec, _ in located] == [1, 2, 3]
    assert [quantity.unit for _, quantity in located] == ["µg/L", "µg/g", "mg/L"]


@pytest.mark.parametrize(
    "keys, message",
    [
        ({}, "no dissolved metal"),
        ({"cd": 1, "cd_adsorbed": 20}, "needs both cd and poc"),
        ({"cd": 1, "poc": 5}, "poc serves model II only"),
        ({"hg": 1, "calibration": "north_sea"}, "has no hg"),
        ({"cd": 1, "calibration": "northsea"}, "Did you mean 'north_sea'"),
    ],
)
def test_an_incomplete_section_gets_a_message(keys, message):
    with pytest.raises(InputError, match=message):
        formulas(**keys)
