"""The food chain through whole assessments, on synthetic rasters of 10 m cells."""

from importlib.resources import files

import numpy as np
import pytest
from pytest import approx
from shapely import box

import soilrisk
from soilrisk.errors import InputError
from soilrisk.layers.formula import TILE, Evaluation
from soilrisk.layers.formulas.receptors import receptor_formulas
from soilrisk.layers.formulas.wildlife import Section, bind_habitat, refine
from soilrisk.layers.inputs.binding import Inputs, Opener
from soilrisk.layers.inputs.quantities import QUANTITIES
from soilrisk.layers.inputs.specs import RasterSpec
from soilrisk.models import food_chain
from soilrisk.models.parameters import load_parameters
from soilrisk.models.soil import Soil
from soilrisk.models.substances import SUBSTANCES
from tests.support.biomag import FIELD_VALUES, RECOMPUTED, Simulation, receptor
from tests.support.polygons import write_layer
from tests.support.rasters import NORTH, WEST, rd_grid, read_in_tiles, write_raster

SAND = Soil(5, 5)
PROTECTION, ORGAN = "protection_cd_barn_owl", "organ_cd_barn_owl"
MASC, COVERAGE = "masc_cd_barn_owl", "coverage_cd_barn_owl"
THIN = 4


@pytest.fixture
def assess(tmp_path):
    def run(content, *section, species="barn_owl", substance="cd", top="", ph=5, organic_matter=5):
        for name, values in {substance: content, "ph": ph, "om": organic_matter}.items():
            write_raster(tmp_path / f"{name}.tif", np.broadcast_to(values, np.shape(content)))
        suffix = f"{substance}_{species}"
        layers = [f"*_{suffix}", f"organ_{suffix}", f"flags_{substance}", f"quotient_{substance}"]
        layers += [f"coverage_{suffix}"] * any("home_range" in line for line in section)
        lines = [
            f"{top}\nreceptors = [{species!r}]\nlayers = {layers}",
            'soil = { ph = "ph.tif", organic_matter = "om.tif" }',
            f'contaminants.{substance} = "{substance}.tif"\n[food_chain]',
        ]
        (tmp_path / "a.toml").write_text("\n".join([*lines, *section]), "utf-8")
        return soilrisk.run(tmp_path / "a.toml", out=tmp_path / "out")

    return run


@pytest.mark.parametrize("case", RECOMPUTED, ids=str)
def test_recomputed_results_of_the_report(assess, case):
    species, diet, substance, content, distribution, _, protection, masc = case
    section = ['uptake = "constant"', f"distribution = {distribution!r}"]
    section += [f"diet.{species} = {diet!r}"] if diet else []
    result = assess([[content, np.nan]], *section, species=species, substance=substance)
    protected = result.read(f"protection_{substance}_{species}")[0]
    assert protected == approx([protection, np.nan], abs=0.005, nan_ok=True)
    assert result.read(f"masc_{substance}_{species}") == approx(masc, rel=0.02)


@pytest.mark.parametrize(("species", "kidneys", "masc"), FIELD_VALUES)
def test_the_default_is_field_mode(assess, species, kidneys, masc):
    result = assess([[0.3, 2.9]], species=species)
    assert result.read(f"organ_cd_{species}")[0] == approx(kidneys, rel=0.1)
    assert result.read(f"masc_cd_{species}") == approx(masc, rel=0.25)
    assert result.read("flags_cd")[0].tolist() == [2, 0]  # 0.3 lies below the calibrated contents


def test_soil_dependent_results_match_a_direct_simulation(assess):
    cd, ph, organic_matter = [0.1, 0.5, 1, 3], [3.5, 5, 6, 8], [1, 5, 9, 40]
    result = assess([cd], 'uptake = "soil"', ph=ph, organic_matter=organic_matter)
    direct = Simulation("barn_owl", 500_000)
    assert result.read(PROTECTION)[0] == approx(
        direct.protection(cd, ph, organic_matter), abs=0.002
    )
    assert result.read(MASC)[0] == approx(direct.masc(ph, organic_matter), rel=0.005)
    assert result.read("flags_cd")[0].tolist() == [1, 0, 0, 1]
    assert "conservative screening value" in result.layers[MASC].caveats[0].en


def test_a_substance_from_a_parameter_file_gets_its_layers(assess, tmp_path):
    lindane = files(food_chain).joinpath("lindane.toml").read_text("utf-8")
    (tmp_path / "own.toml").write_text(lindane.replace("lindane", "twin"), "utf-8")
    result = assess([[100.0]], substance="twin", top='parameters = ["own.toml"]')
    expected = receptor("barn_owl", "lindane").protection(100, SAND)
    assert result.read("protection_twin_barn_owl") == approx(expected, abs=1e-5)


def test_a_uniform_map_is_the_same_with_a_home_range(assess):
    cd = np.full((30, 30), 0.4)
    cd[10:14, 5:20] = np.nan
    result = assess(cd)
    plain = {name: result.read(name) for name in (PROTECTION, ORGAN, MASC)}
    ranging = assess(cd, "home_range.barn_owl = 100")
    for name, values in plain.items():
        assert ranging.read(name) == approx(values, rel=1e-5, nan_ok=True)


def test_a_hot_cell_spreads_its_food_over_the_circle_across_a_tile_edge(assess):
    cd = np.zeros((21, 530))
    cd[10, 510] = 500
    result = assess(cd, "home_range.barn_owl = 50")
    rows, columns = np.indices(cd.shape)
    circle = np.hypot(rows - 10, columns - 510) <= 5
    # Had the soil been averaged, the organ would hold 15 times as much.
    share = receptor("barn_owl").organ(500, SAND) / circle.sum()
    assert result.read(ORGAN) == approx(circle * share, rel=1e-5)
    assert result.read(MASC) == approx(receptor("barn_owl").masc(SAND), rel=1e-5)
    assert "radius of 50 m" in result.layers[PROTECTION].caveats[-1].en


def test_habitat_weights_the_food(assess, tmp_path):
    write_raster(tmp_path / "land.tif", [[1, 2, 3, 3, 3, 9]])
    habitat = 'habitat.barn_owl = { path = "land.tif", lookup = { 1 = 1, 2 = 0.25, 3 = 0 } }'
    cd = [[1, 6, 50, 50, 50, 50]]
    result = assess(cd, 'uptake = "constant"', "home_range.barn_owl = 10", habitat)
    eaten = result.read(ORGAN)[0] / receptor("barn_owl", uptake="constant").organ(1, SAND)
    assert eaten == approx([2, 2, 6, np.nan, np.nan, np.nan], rel=1e-5, nan_ok=True)
    # Of each circle's five cells, two or three lie outside the grid.
    assert result.read(COVERAGE)[0] == approx([1.25 / 4.25, 1.25 / 3.25, 0.25 / 2.25, 0, 0, 0])


def test_thin_coverage_is_flagged(assess):
    cd = np.ones((9, 9))
    cd[3:6, 5:8], cd[4, 6] = np.nan, 1
    result = assess(cd, "home_range.barn_owl = 15")
    cells = ([2, 0, 0, 4, 3], [2, 2, 0, 6, 6])
    assert result.read(COVERAGE)[cells] == approx([1, 6 / 9, 4 / 9, 1 / 9, np.nan], nan_ok=True)
    assert result.read("flags_cd")[cells].tolist() == [0, 0, THIN, THIN, 0]
    assert "less than half" in result.layers["flags_cd"].labels[THIN].en


@pytest.mark.parametrize("home_range", ["", "home_range.barn_owl = 20"])
@pytest.mark.parametrize("source", ['path = "areas.tif"', 'path = "areas.gpkg"\ncolumn = "code"'])
def test_diets_by_region(assess, tmp_path, source, home_range):
    write_raster(tmp_path / "areas.tif", [[7, 8, 9]])
    cells = [box(WEST + x, NORTH - 10, WEST + x + 10, NORTH) for x in (0, 10)]
    write_layer(tmp_path / "areas.gpkg", cells, code=[7, 8])
    diets = 'diets = { 7 = "flevoland", 8 = "groningen" }'
    section = [home_range, 'diet.barn_owl = "holocene"', "[food_chain.diet_map.barn_owl]"]
    result = assess([[0.5] * 3], *section, source, diets)
    owls = [
        receptor("barn_owl", diet={"barn_owl": diet})
        for diet in ("flevoland", "groningen", "holocene")
    ]
    assert result.read(PROTECTION)[0] == approx([o.protection(0.5, SAND) for o in owls], abs=1e-5)
    assert result.read("quotient_cd")[0] == approx([0.5 / o.masc(SAND) for o in owls], rel=1e-5)
    assert any("the diet is 'holocene'" in note for note in result.warnings)


@pytest.mark.parametrize("size", [11, 16])
def test_tile_size_changes_nothing(tmp_path, size):
    random, grid = np.random.default_rng(2), rd_grid(40, 33)
    specs = {}
    for name, (low, high) in {
        "cd": (0, 2),
        "ph": (4, 7),
        "organic_matter": (1, 9),
        "h": (0, 1),
    }.items():
        values = np.where(
            random.random((33, 40)) < 0.05, np.nan, random.uniform(low, high, (33, 40))
        )
        specs[name] = RasterSpec(path=write_raster(tmp_path / f"{name}.tif", values))
    section = Section(home_range={"barn_owl": 70}, habitat={"barn_owl": specs.pop("h")})
    opener = Opener(grid, "a.toml")
    owl = food_chain.animal("barn_owl", "cd", section, load_parameters())
    soil = [opener.bind(spec, QUANTITIES[name], SUBSTANCES["cd"]) for name, spec in specs.items()]
    bindings = (*soil, bind_habitat(owl, section, opener))
    inputs = Inputs(grid=grid, origin="a.toml", bindings=bindings)
    formulas = refine(receptor_formulas(owl, SUBSTANCES["cd"]), [owl], section, inputs)
    margin = max(formula.margin for formula in formulas)

    for name in (PROTECTION, ORGAN, COVERAGE, "flags_cd_barn_owl"):

        def compute(tile, name=name):
            padded = tile.padded(margin)
            layers = Evaluation([*inputs.formulas, *formulas], {TILE: padded}, padded.shape)
            return layers[name][tile.within(padded)]

        whole = compute(grid.whole)
        assert np.nanstd(whole) > 0
        assert np.array_equal(read_in_tiles(compute, grid, size), whole, equal_nan=True)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("home_range.barnowl = 100", "a.toml.*Did you mean 'barn_owl'"),
        ("home_range.barn_owl = 0", "greater than 0"),
        ("home_range.barn_owl = 1e6", "100,000 cells"),
        ("habitat.barn_owl = 1", "Add a home_range for barn_owl"),
        ('home_range.barn_owl = 50\nhabitat.barn_owl = "cd.tif"', 'unit = "%"'),
        ('diet_map.barn_owl = { path = "cd.tif", diets = { 50 = "flevo" } }', "'flevoland'"),
    ],
)
def test_bad_settings_are_refused(assess, line, message):
    with pytest.raises(InputError, match=message):
        assess([[50.0]], line)
