"""The layers of a run on rasters."""

import hashlib
import json

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from rio_cogeo import cog_validate

import soilrisk
from soilrisk.layers.formula import TILE, Evaluation
from soilrisk.layers.plan.assessment import read_assessment
from soilrisk.layers.plan.planning import make_plan
from tests.support.assessments import SAND, run_assessment, summary_row
from tests.support.rasters import write_raster

NAN = np.nan
DIET = {"uptake": "soil", "diet": {"barn_owl": "flevoland"}}
SHAPE = (530, 600)  # four tiles
RASTERS = """
contaminants = { cd = "cd.tif", zn = 300 }
soil = { ph = "ph.tif", organic_matter = 10, clay = "clay.tif" }
food_chain.uptake = "soil"
food_chain.diet.barn_owl = "flevoland"
"""
OWL = 'receptors = ["soil_life", "barn_owl"]' + RASTERS


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("rasters"), np.random.default_rng(1)
    cd, ph = random.lognormal(0, 1, SHAPE), random.uniform(3.5, 7.5, SHAPE)
    clay = random.uniform(1, 40, SHAPE)
    cd[0, 0] = ph[0, 1] = clay[0, 2] = NAN
    for name, values in {"cd": cd, "ph": ph, "clay": clay}.items():
        write_raster(folder / f"{name}.tif", values, nodata=NAN)
    return run_assessment(folder, OWL, workers=2)


def test_the_folder_holds_the_layers_of_the_contract(result):
    assert set(result.layers) == {
        *("input_cd", "input_zn", "input_ph", "input_organic_matter", "input_clay"),
        *("protection_cd_barn_owl", "paf_cd", "paf_zn", "mspaf", "quality_class"),
        *("verdict", "quality_class_substance", "background_cd", "background_zn"),
        *("masc_cd_barn_owl", "masc_cd_soil_life", "masc_zn_soil_life"),
        *(
            f"{kind}_{s}"
            for kind in ("masc", "critical", "quotient", "verdict", "flags")
            for s in ("cd", "zn")
        ),
    }
    for name in ("map.html", "summary.csv", "run.json", "remediate.gpkg", "masc_cd.qml"):
        assert (result.folder / name).stat().st_size


def test_every_layer_is_a_described_cloud_optimised_geotiff(result):
    for name, layer in result.layers.items():
        assert cog_validate(result.path(name), strict=True, quiet=True) == (True, [], []), name
        with rasterio.open(result.path(name)) as dataset:
            assert (dataset.dtypes[0] == "float32") == (layer.kind == "number")
            assert dataset.nodata is not None
            assert dataset.units[0] and dataset.descriptions[0] == layer.title.en
            assert dataset.crs.to_epsg() == 28992 and dataset.transform.e < 0


def test_each_cell_holds_what_the_model_gives(result):
    cd, ph, clay = (result.read(f"input_{name}") for name in ("cd", "ph", "clay"))
    soil = soilrisk.Soil(ph.astype(float), 10.0, clay.astype(float))
    owl, life = (
        soilrisk.receptor(name, "cd", food_chain=DIET) for name in ("barn_owl", "soil_life")
    )
    assert_allclose(result.read("protection_cd_barn_owl"), 1 - owl.risk(cd, soil), atol=1e-4)
    assert_allclose(result.read("paf_cd"), life.risk(cd, soil), atol=1e-6)
    lowest = np.minimum(owl.masc(soil), life.masc(soil))
    assert_allclose(result.read("masc_cd"), lowest, rtol=1e-4)
    assert_allclose(result.read("quotient_cd"), cd / lowest, rtol=1e-4)
    both = 1 - (1 - result.read("paf_cd")) * (1 - result.read("paf_zn"))
    assert_allclose(result.read("mspaf"), both, atol=1e-6)


def test_the_critical_receptor_has_the_lowest_masc(result):
    labels = {label.en: code for code, label in result.layers["critical_cd"].labels.items()}
    critical, lowest = result.read("critical_cd"), result.read("masc_cd")
    for name in ("soil_life", "barn_owl"):
        sets_it = critical == labels[name.replace("_", " ")]
        assert sets_it.any()
        assert_array_equal(lowest[sets_it], result.read(f"masc_cd_{name}")[sets_it])


@pytest.mark.parametrize(
    ("layer", "without_cd_ph_clay"),
    [
        ("protection_cd_barn_owl", [True, True, False]),
        ("masc_cd_barn_owl", [False, True, False]),
        ("paf_cd", [True, False, True]),
        ("masc_cd", [False, True, True]),
        ("critical_cd", [False, True, True]),
        ("paf_zn", [False, False, True]),
        ("flags_cd", [False, False, False]),
    ],
)
def test_a_layer_is_unknown_only_where_an_input_that_it_needs_is(result, layer, without_cd_ph_clay):
    unknown = np.isnan(result.read(layer))
    assert unknown[0, :3].tolist() == without_cd_ph_clay
    assert unknown.sum() == sum(without_cd_ph_clay)


def test_cells_outside_a_models_range_are_flagged(result):
    ph, clay, flags = (result.read(name) for name in ("input_ph", "input_clay", "flags_cd"))
    assert_array_equal(flags > 0, (ph < 4) | (ph > 6.5) | (clay < 2))


def test_the_summary_counts_the_hectares_above_the_masc(result):
    above = (result.read("quotient_cd") > 1).sum() / 100
    assert summary_row(result, "quotient_cd")["beyond_criterion_ha"] == approx(above, rel=1e-5)


def test_the_record_has_checksums_parameters_and_assumptions(result):
    record = json.loads((result.folder / "run.json").read_text("utf-8"))
    cd = (result.folder.parent / "cd.tif").read_bytes()
    assert record["inputs"]["cd"]["files"][0]["sha256"] == hashlib.sha256(cd).hexdigest()
    assert record["parameters"]["soil_life"]["screening_sigma"]["value"] == 0.666
    assert record["version"] == soilrisk.__version__
    assert any("taken as pH-KCl" in note for note in record["warnings"])


def test_tile_size_and_workers_change_nothing(result, tmp_path):
    file = result.folder.parent / "assessment.toml"
    plan, alone = make_plan(read_assessment(file), file), soilrisk.run(file, tmp_path, workers=1)
    stored = {name: result.read(name) for name in result.layers}
    for name, values in stored.items():
        assert_array_equal(alone.read(name), values)
    for tile in plan.grid.tiles(201):
        layers = Evaluation(plan.formulas, {TILE: tile}, tile.shape)
        for name, values in stored.items():
            assert_array_equal(layers[name], values[tile.within(plan.grid.whole)], name)


def test_soil_life_mascs_hold_through_rasters(tmp_path):
    checked = {"as": 24.8, "cd": 1.37, "cr": 66.7, "cu": 51.4, "hg": 0.801, "ni": 41.8, "pb": 148.3}
    checked["zn"] = 183
    write_raster(tmp_path / "clay.tif", [[25, 25]])
    contents = "\n".join(f"contaminants.{name} = {masc}" for name, masc in checked.items())
    soil = 'soil = { organic_matter = 10, clay = "clay.tif" }'
    settings = 'receptors = ["soil_life"]\nsoil_life.curve = "screening"'
    result = run_assessment(tmp_path, f"{settings}\n{soil}\n{contents}")
    for name, masc in checked.items():
        assert_allclose(result.read(f"masc_{name}"), masc, rtol=0.005)
        assert_allclose(result.read(f"paf_{name}"), 0.05, atol=0.001)


def test_layers_chooses_what_is_written(tmp_path):
    write_raster(tmp_path / "cd.tif", [[1, 2]])
    choice = 'layers = ["masc_cd", "organ_*_weasel"]\ncontaminants.cd = "cd.tif"\n'
    result = run_assessment(tmp_path, choice + SAND)
    written = {path.stem for path in result.folder.glob("*.tif")}
    assert written == set(result.layers) == {"masc_cd", "organ_cd_weasel"}


def test_time_gives_the_years_until_the_masc_is_passed_or_met(tmp_path):
    write_raster(tmp_path / "cd.tif", [[0.37, 2]])
    result = run_assessment(
        tmp_path,
        """
        receptors = ["soil_life"]
        soil = { organic_matter = 10, clay = 25 }
        contaminants = { cd = "cd.tif", lindane = 1 }
        time = { years = 10, deposition.cd = { value = 3.25, unit = "mg/m2/year" } }
        """,
    )
    assert_allclose(result.read("future_cd"), [[0.47, 2.1]], rtol=1e-5)
    assert_allclose(result.read("years_until_passed_cd"), [[100, 0]], rtol=0.01)
    assert_allclose(result.read("years_until_met_cd"), [[0, 1000]])
    halvings = np.log2(1 / result.read("masc_lindane"))
    assert_allclose(result.read("years_until_met_lindane"), halvings * 190 / 365.25, rtol=1e-5)


def test_an_error_raster_gives_the_probability_of_passing_the_masc(tmp_path):
    write_raster(tmp_path / "cd.tif", [[1.5, 1.5]])
    write_raster(tmp_path / "sd.tif", [[0, 1]])
    contents = 'contaminants.cd = { path = "cd.tif", error = "sd.tif" }\n'
    result = run_assessment(tmp_path, 'receptors = ["soil_life"]\n' + contents + SAND)
    variance = np.log(1 + 1 / 1.5**2)
    draws = np.random.default_rng(0).lognormal(np.log(1.5) - variance / 2, variance**0.5, 200_000)
    share = (draws > result.read("masc_cd")[0, 1]).mean()
    assert_allclose(result.read("exceedance_cd"), [[1, share]], atol=0.005)
