"""The MASC and the verdict follow the use of each cell. All data are synthetic."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal

import soilrisk
from soilrisk.errors import InputError
from soilrisk.geo.tables import read_csv
from soilrisk.layers.formulas.verdict import ABOVE_LIMIT, ACCEPTABLE, BACKGROUND
from tests.support.assessments import run_assessment, summary_row, survey, write_assessment
from tests.support.polygons import write_layer
from tests.support.rasters import NORTH, WEST, write_raster

USES = ("nature", "farmland", "residential", "industry")
LOAM = {"ph": 6.1, "clay": 15, "organic_matter": 3}
SOIL = "soil = { ph = 6.1, clay = 15, organic_matter = 3 }\n"
CLASSES = "classes = { nature = 1, farmland = 2, residential = 3, industry = [4, 7], none = 5 }"
MAPPED = f'land_use = {{ path = "use.tif", {CLASSES} }}\n'


def run_row(folder, uses, more="", **contents):
    """One row of cells of 0.01 ha."""
    for name, values in {"use": uses, **contents}.items():
        write_raster(folder / f"{name}.tif", [values])
    files = "".join(f'contaminants.{name} = "{name}.tif"\n' for name in contents)
    return run_assessment(folder, SOIL + files + (more if "land_use" in more else MAPPED + more))


def told(result):
    return " ".join([result.answer["headline"], *result.answer["sentences"]])


def box(first, last):
    return shapely.box(WEST + 10 * first, NORTH - 10, WEST + 10 * last, NORTH)


def test_four_uses_equal_four_runs_with_one_use_each(tmp_path):
    random, shape = np.random.default_rng(1), (12, 12)
    uses = random.integers(1, 5, shape)
    write_raster(tmp_path / "use.tif", uses)
    for name, median in {"cd": 1, "zn": 200, "pah10": 3, "clay": 12}.items():
        values = random.lognormal(np.log(median), 0.4 if name == "clay" else 1, shape)
        write_raster(
            tmp_path / f"{name}.tif", np.where(random.random(shape) < 0.05, np.nan, values)
        )
    text = (
        'receptors = ["barn_owl", "soil_life", "lettuce"]\n'
        'soil = { ph = 5.5, organic_matter = 4, clay = "clay.tif" }\n'
        'contaminants = { cd = "cd.tif", zn = "zn.tif", pah10 = "pah10.tif" }\n'
        "food_chain.home_range.barn_owl = 30\n"
    )
    together = run_assessment(tmp_path, text + MAPPED)
    assert_array_equal(together.read("land_use"), uses)
    for code, use in enumerate(USES, start=1):
        alone = run_assessment(tmp_path, f'land_use = "{use}"\n{text}', out=tmp_path / use)
        assert {"verdict", "masc_cd", "critical_cd"} < alone.layers.keys() <= together.layers.keys()
        for name in together.layers:
            own = alone.read(name)[uses == code] if name in alone.layers else np.nan
            assert_array_equal(together.read(name)[uses == code], own, name)


def test_each_use_has_its_level_and_its_receptors(tmp_path):
    result = run_row(tmp_path, [1, 2, 3, 4, 5], zn=[400] * 5, cd=[0.2] * 5)

    def masc(substance, max_paf, receptors=None):
        found = soilrisk.point(
            {substance: 1}, **LOAM, receptors=receptors, soil_life={"max_paf": max_paf}
        )
        return found.values[f"masc_{substance}"]

    for name in ("zn", "cd"):
        wild, built = masc(name, 0.05), [masc(name, x, ["soil_life"]) for x in (0.2, 0.4)]
        assert_allclose(result.read(f"masc_{name}")[0], [wild, wild, *built, np.nan], rtol=1e-5)
    assert_array_equal(result.read("verdict")[0], [3, 3, 2, 2, np.nan])
    owl = summary_row(result, "protection_cd_barn_owl")
    assert (owl["area_ha"], owl["unknown_ha"]) == (0.02, 0)
    assert result.answer["headline"].startswith("0.02 ha of the 0.04 ha")
    assert "0.01 ha of 0.01 ha (farmland), 0 ha of 0.01 ha (residential)" in told(result)
    assert "Human health and groundwater are not assessed." in told(result)
    marked = gpd.read_file(result.folder / "remediate.gpkg", layer="class above use")
    assert marked["area_ha"].tolist() == [0.03]  # this zinc is in the industrial class


def test_what_does_not_apply_bars_no_all_clear(tmp_path):
    write_layer(tmp_path / "site.gpkg", [box(0, 4)])
    more = 'grid.region = "site.gpkg"'
    result = run_row(tmp_path, [1, 4, 5, 5], more, cd=[0.1, 3, 900, np.nan], zn=[30, 400, 9e3, 1])
    assert result.answer["all_clear"], told(result)
    assert summary_row(result, "verdict")["unknown_ha"] == 0
    assert "0.02 ha has the use “none”" in told(result)


def test_the_mixture_is_held_to_the_level_of_the_use(tmp_path):
    result = run_row(tmp_path, [3, 4], zn=[440] * 2, cu=[200] * 2)
    assert (result.read("quotient_zn") < 1).all() and (result.read("quotient_cu") < 1).all()
    assert ((result.read("mspaf") > 0.2) & (result.read("mspaf") < 0.4)).all()
    assert_array_equal(result.read("verdict")[0], [ABOVE_LIMIT, ACCEPTABLE])


def test_without_a_receptor_the_class_of_the_use_decides(tmp_path):
    # The limits of PAH are 1.5, 6.8 and 40; cadmium has only the mole, which is no town's animal.
    more = f'receptors = ["mole"]\n[land_use]\npath = "use.tif"\n{CLASSES}\nuses.industry.class = 5'
    pah, cd = [1, 3, 3, 20, 20, 50], [0.1, 0.1, 0.7, 2, 2, 2]
    result = run_row(tmp_path, [1, 1, 3, 3, 4, 4], more, pah10=pah, cd=cd)
    assert_array_equal(result.read("verdict_pah10")[0], [BACKGROUND, 3, 2, 3, 2, 3])
    assert_array_equal(result.read("verdict_cd")[0], [BACKGROUND, BACKGROUND, 2, 3, 2, 2])
    assert np.isnan(result.read("masc_cd")[0, 2:]).all()


def test_other_standards_suit_every_use_in_their_first_class(tmp_path):
    more = 'standards.name = "cn"\nland_use = "industry"'
    result = run_row(tmp_path, [4, 4], more, cd=[0.1, 0.9])
    assert_array_equal(result.read("quality_class")[0], [1, 2])
    assert "On 0.01 ha the legal class is above the one that suits the use" in told(result)


def test_an_own_use_brings_its_receptors_and_other_land_is_nature(tmp_path):
    more = (
        '[land_use]\npath = "use.tif"\nclasses = { garden = 8, farmland = 2 }\n'
        'uses.garden = { receptors = ["soil_life", "basket"], max_paf = 0.1, class = 2 }'
    )
    result = run_row(tmp_path, [8, 2, 9, np.nan], more, cd=[1] * 4)
    assert_array_equal(result.read("land_use")[0], [6, 2, 1, 1])
    assert_array_equal(np.isnan(result.read("masc_cd_basket")[0]), [False, True, True, True])
    assert_array_equal(np.isnan(result.read("masc_cd_mole")[0]), [True, False, False, False])
    assert any("0.02 ha no use. That land is judged as nature" in x for x in result.warnings)


def test_regions_and_zones_of_a_polygon_map(tmp_path):
    write_raster(tmp_path / "zn.tif", [[400] * 9])
    write_layer(tmp_path / "use.gpkg", [box(0, 2), box(2, 3.4)], kind=["bos", "bedrijf"])
    write_layer(tmp_path / "parts.gpkg", [box(0, 3.4), box(7, 9)], name=["west", "east"])
    text = SOIL + (
        'contaminants.zn = "zn.tif"\n'
        'grid.regions = { path = "parts.gpkg", name = "name" }\n'
        'grid.zones = { path = "parts.gpkg", name = "name" }\n'
        '[land_use]\npath = "use.gpkg"\ncolumn = "kind"\n'
        'classes = { nature = ["bos"], industry = ["bedrijf"] }'
    )
    west, east = soilrisk.run_regions(write_assessment(tmp_path, text))
    assert_array_equal(west.read("land_use")[0], [1, 1, 4, 4])  # the last has its centre outside
    rows = west.summary.query("layer == 'verdict_by_use' and zone == 'west' and area_ha > 0")
    assert dict(rows.dropna(subset="class")[["class", "area_ha"]].values) == pytest.approx(
        {"nature: above the limit": 0.02, "industry: acceptable": 0.014}
    )
    assert "In the zone west: 0.02 ha of 0.02 ha (nature) and 0 ha of 0.014 ha" in told(west)
    assert (east.read("land_use") == 1).all()
    assert any("All land is judged as nature" in note for note in east.warnings)


def test_a_lab_result_has_the_use_of_its_cell_or_else_the_strictest(tmp_path):
    samples = survey()[["x", "y"]].assign(**{"Zn (mg/kg)": 400.0, "PAK 10 (mg/kg)": 20.0})
    samples.iloc[:, 2:] += np.linspace(0, 1, 30)[:, None]
    samples.loc[0, ["x", "y"]] = np.nan
    samples.to_csv(tmp_path / "lab.csv", index=False)
    edges = [(-500, 400), (400, 700), (700, 1500)]
    strips = [shapely.box(WEST + a, NORTH - 500, WEST + b, NORTH + 1500) for a, b in edges]
    write_layer(tmp_path / "use.gpkg", strips, use=["industry", "none", "farmland"])
    text = SOIL + (
        'samples = { path = "lab.csv", crs = "EPSG:28992" }\ngrid.cell_size = 50\n'
        'land_use = { path = "use.gpkg", column = "use" }'
    )
    table = read_csv(run_assessment(tmp_path, text).folder / "measurements.csv")
    east = table["x"] - WEST
    expected = np.select([east < 400, east < 700], ["acceptable", ""], "above the limit")
    assert east.isna().sum() == 2 and len(set(expected)) == 3
    assert table["verdict"].fillna("").tolist() == expected.tolist()


def test_a_table_takes_its_use_from_a_flag(tmp_path, cli):
    survey().to_csv(tmp_path / "lab.csv", index=False)
    run = ("run", tmp_path / "lab.csv", "--crs", "EPSG:28992", "--soil", "sand", "--use")
    assert "Did you mean 'residential'?" in cli(*run, "residental").err
    assert "judged by its use: residential" in " ".join(cli(*run, "residential").out.split())
    assert 'land_use = "residential"' in (tmp_path / "out" / "assessment.toml").read_text("utf-8")
    assert not list((tmp_path / "out").glob("*barn_owl*"))
    with pytest.raises(InputError, match='Set land_use = "industry"'):
        soilrisk.check(tmp_path / "out" / "assessment.toml", use="industry")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('land_use = "residental"', "'residental' is not a land use. Did you mean 'residential'"),
        ('land_use = { path = "cd.tif", classes.industy = 1 }', "classes: 'industy' is not a land"),
        ('land_use = { path = "cd.tif", classes = { none = 1, nature = 1 } }', "Keep one"),
        ('land_use = { path = "cd.tif", classes.none = 2 }', "none of its classes"),
        ('land_use = { use = "nature", uses.industri.class = 2 }', "Did you mean 'industry'"),
        ('land_use = { use = "nature", uses.nature.class = 6 }', "'nl' have no class 6. Choose"),
        ('land_use = { use = "nature", uses.nature.class = 0 }', "'nl' have no class 0"),
        ('land_use = { use = "nature", uses.nature.receptors = ["mol"] }', "Did you mean 'mole'"),
        ('land_use = { use = "nature", column = "type" }', "column does not apply"),
        ("land_use = {}", "either the path of a map, or one use"),
    ],
)
def test_a_wrong_land_use_is_refused(tmp_path, keys, message):
    write_raster(tmp_path / "cd.tif", [[1]])
    with pytest.raises(InputError, match=message):
        soilrisk.check(write_assessment(tmp_path, f'{SOIL}contaminants.cd = "cd.tif"\n{keys}'))


def test_a_scenario_and_a_choice_of_layers_follow_the_use(tmp_path):
    more = 'layers = ["verdict"]\nscenarios.dig.cap.zn = 400'
    result = run_row(tmp_path, [1, 3, 5], more, zn=[900] * 3)
    assert_array_equal(result.read("scenarios/dig/verdict")[0], [ABOVE_LIMIT, ACCEPTABLE, np.nan])
    assert "0.01 ha of 0.01 ha (residential)" in told(result)


def test_land_that_is_all_left_out_gets_no_all_clear(tmp_path):
    result = run_row(tmp_path, [5], 'land_use = "none"', zn=[900])
    assert result.answer["headline"] == "There is no result here to hold against a limit."
    assert "0.01 ha has the use “none”" in told(result)


def test_a_lab_result_above_its_uses_class_counts_though_the_map_hides_it(tmp_path):
    samples = survey()[["x", "y"]].assign(**{"PAK 10 (mg/kg)": np.linspace(2, 3, 30).astype(str)})
    samples.loc[0] = [np.nan, np.nan, "20"]
    samples.loc[1] = [np.nan, np.nan, "<20"]
    settings = {
        "samples": {"data": samples, "crs": 28992},
        "soil": LOAM,
        "grid": {"cell_size": 100},
        "land_use": "residential",
    }
    result = soilrisk.run(settings, tmp_path)
    assert np.nanmax(result.read("verdict")) == ACCEPTABLE
    verdicts = read_csv(tmp_path / "measurements.csv")["verdict"].fillna("")
    assert verdicts[:3].tolist() == ["above the limit", "", "acceptable"]
    assert result.answer["headline"].startswith(
        "Samples are above the limit, though the map is not"
    )
    assert "detection limit is above the limit: 1 of 30" in told(result)


def test_a_clean_up_goes_down_to_the_limit_of_each_use(tmp_path):
    more = 'scenarios.dig = { where = "above_limit", clean_to = "limit", depth = 0.5 }'
    result = run_row(tmp_path, [1, 3, 4, 5], more, zn=[2000] * 4)
    left = result.read("scenarios/dig/input_zn")[0]
    assert_allclose(left, [*result.read("masc_zn")[0, :3], 2000], rtol=0.01)
    assert_array_equal(result.read("scenarios/dig/verdict")[0], [2, 2, 2, np.nan])
    assert read_csv(result.folder / "options.csv")["volume_m3"].tolist() == pytest.approx([150])
    assert read_csv(result.folder / "cleanup_curves.csv")["area_ha"].max() == pytest.approx(0.03)
