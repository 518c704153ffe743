import numpy as np
import pandas as pd
import pytest

import soilrisk
from soilrisk.geo.dutch_soil_map.profiles import profiles_by_code, standard_horizons, topsoil
from soilrisk.maps.display import Display


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return soilrisk.example(tmp_path_factory.mktemp("example") / "meuse")


@pytest.fixture(scope="module")
def samples(result):
    return pd.read_csv(result.folder.parent / "samples.csv")


def test_the_map_follows_the_155_samples(result, samples):
    grid = result.grid
    cells = (
        ((grid.north - samples.y) // 20).astype(int),
        ((samples.x - grid.west) // 20).astype(int),
    )
    mapped = result.read("input_zn")[cells]
    assert len(samples) == 155
    assert np.corrcoef(np.log(mapped), np.log(samples["zinc (mg/kg)"]))[0, 1] > 0.9


def test_typical_values_are_those_of_the_soil_classes_and_the_map_says_so(result, samples):
    profiles = topsoil(standard_horizons(), 0.25)
    for code, rows in samples.groupby("soil class"):
        typical = profiles[profiles_by_code()[code.replace("Bkd26", "BKd25")][0]]
        assert np.allclose(rows["typical pH-KCl"], typical["ph"])
        assert np.allclose(rows["typical clay (%)"], typical["clay"])
    assert "Not measured" in (result.folder / "map.html").read_text("utf-8")


@pytest.mark.parametrize("crop", ["lettuce", "potato"])
def test_it_shows_where_a_crop_passes_the_cadmium_limit(result, crop):
    (layer,) = (
        layer
        for layer in result.layers.values()
        if (layer.receptor, layer.substance, layer.criterion) == (crop, "cd", 0.1)
        and layer.scenario is None
    )
    content = result.read(layer.name)
    assert (content > 0.1).any() and (content < 0.1).any()


def test_a_layer_is_hatched_only_for_the_flags_of_the_receptors_behind_it(result):
    display = Display(result)
    owl, lettuce, life, verdict = (
        display.flag_bits(result.layers[name])["flags_cd"]
        for name in ("protection_cd_barn_owl", "bcf_cd_lettuce", "paf_cd", "quotient_cd")
    )
    assert owl and lettuce and not owl & lettuce
    assert "soil_life" in display.deciding(result.layers["quotient_cd"], "cd")
    assert life and verdict & life == life and not verdict & lettuce


def test_the_page_does_not_show_the_folder_that_it_was_made_in(result):
    assert result.folder.parents[1].name not in (result.folder / "map.html").read_text("utf-8")


def test_a_changed_example_is_not_overwritten(tmp_path, cli):
    (tmp_path / "assessment.toml").write_text("mine", "utf-8")
    status, _, err = cli("example", tmp_path)
    assert status == 2 and "another folder" in err
    assert (tmp_path / "assessment.toml").read_text("utf-8") == "mine"
