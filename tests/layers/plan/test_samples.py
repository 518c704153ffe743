"""The [samples] section: one table that gives all that it holds."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from shapely import box

import soilrisk
from soilrisk.geo.tables import reader
from soilrisk.layers.plan.assessment import read_assessment
from soilrisk.layers.plan.planning import make_plan
from tests.support.assessments import run_assessment, sampled, survey, write_assessment
from tests.support.polygons import write_layer
from tests.support.rasters import write_raster
from tests.support.tables import workbook

HEAD = 'receptors = ["soil_life"]\nlayers = ["input_*", "quotient_*"]\n'
SAMPLES = '[samples]\npath = "lab.csv"\ncrs = 28992\n'
ASSUMED = HEAD + 'soil.assume = "sand"\n' + SAMPLES


@pytest.fixture
def plan(tmp_path):
    def make(text, table=None):
        (survey() if table is None else table).to_csv(tmp_path / "lab.csv", index=False)
        file = write_assessment(tmp_path, text)
        return make_plan(read_assessment(file), file)

    return make


def kinds(plan):
    return {name: given.source.about.kind for name, given in plan.inputs.bound.items()}


def values(plan, name):
    return plan.inputs.bound[name].samples.values


def test_it_gives_the_same_maps_as_a_source_for_each_column(tmp_path):
    survey().to_csv(tmp_path / "lab.csv", index=False)
    head = HEAD + "grid = { crs = 28992, cell_size = 100 }\nsoil.organic_matter = 4\n"
    keys = ("contaminants.cd", "contaminants.zn", "soil.ph", "soil.clay")
    sources = "".join(f'{key} = {{ path = "lab.csv", crs = 28992 }}\n' for key in keys)
    apart = run_assessment(tmp_path, head + sources, out=tmp_path / "apart")
    once = run_assessment(tmp_path, head + SAMPLES)
    assert list(once.layers) == list(apart.layers) and "quotient_zn" in once.layers
    for name in apart.layers:
        assert_array_equal(once.read(name), apart.read(name))
    assert_array_equal(sampled(once, "zn"), survey()[["x", "y", "Zn (mg/kg)"]])


@pytest.mark.parametrize(
    "text",
    [
        ASSUMED + "[contaminants]\ncd = { where.x = [%s], variogram = %s }",
        HEAD + "grid = { crs = 28992, cell_size = 100 }\nsoil.assume = 'sand'\n[contaminants]\n"
        "zn = { path = 'lab.csv', crs = 28992 }\n"
        "cd = { path = 'lab.csv', crs = 28992, where.x = [%s], variogram = %s }",
    ],
    ids=["described once", "named twice"],
)
def test_a_table_is_read_once(plan, monkeypatch, text):
    calls, read = [], reader.read_delimited
    monkeypatch.setattr(reader, "read_delimited", lambda *a: calls.append(a) or read(*a))
    some = ", ".join(map(str, survey()["x"][:5]))
    made = plan(text % (some, "{ nugget = 0.1, partial_sill = 1, range = 300 }"))
    assert (len(calls), len(values(made, "cd")), len(values(made, "zn"))) == (1, 5, 30)


def test_own_entries_win_and_false_leaves_out(plan):
    table = survey().assign(**{"Pb (mg/kg)": 10.0, "Pb deep": np.arange(30) + 50.0})
    entries = '[contaminants]\nzn = false\ncd = 2.5\npb = { column = "Pb deep", unit = "g/kg" }\n'
    made = plan(HEAD + SAMPLES + entries + '[soil]\nassume = "peat"\nclay = false', table)
    assert kinds(made) == {
        "cd": "constant",
        "pb": "kriged samples",
        "ph": "kriged samples",
        "organic_matter": "assumed soil",
        "clay": "assumed soil",
    }
    assert_allclose(values(made, "pb"), 1000 * table["Pb deep"])


def test_the_soil_comes_from_its_key_then_the_map_then_the_samples(plan, tmp_path):
    write_layer(tmp_path / "soils.gpkg", [box(149e3, 399e3, 152e3, 402e3)], code=["Hn21"])
    table = survey().assign(**{"Organic carbon (%)": 2.0, "CEC (cmol/kg)": 12.0})
    made = plan(HEAD + SAMPLES + '[soil]\nmap = "soils.gpkg"\nassume = "peat"\nph = {}', table)
    files = {name: given.source.about.files[0].name for name, given in made.inputs.bound.items()}
    assert [files[name] for name in ("ph", "organic_matter", "clay", "cec")] == [
        "lab.csv",
        "soils.gpkg",
        "soils.gpkg",
        "lab.csv",
    ]
    assert "its clay is not used for the map, for the soil map comes first" in " ".join(made.notes)
    assert plan(ASSUMED, table).inputs.bound["organic_matter"].value_range == pytest.approx(
        [3.44] * 2
    )


def test_an_entry_adds_to_the_keys_of_the_table(plan):
    table = survey(48).assign(year=[2020, 2024] * 24, lab=["a", "a", "b", "b"] * 12, sd=0.5)
    keys = 'where.year = 2024\nunit = "mg/kg"\nneighbours = 8\n[contaminants]\n'
    entries = 'cd = { where.lab = "b", error.column = "sd" }\nzn.interpolation = "nearest"'
    made = plan(ASSUMED + keys + entries, table)
    assert_array_equal(values(made, "cd"), table["Cd (mg/kg)"][3::4])
    assert_array_equal(values(made, "cd_sd"), [0.5] * 12)
    assert_array_equal(values(made, "ph"), table["pH-KCl"][1::2])
    assert kinds(made)["zn"] == "nearest sample"
    assert made.inputs.bound["ph"].source.about.details["neighbours"] == 8


def test_a_long_table_with_its_own_words_and_coordinates_elsewhere(tmp_path):
    sites = survey(12)
    rows = [[f"S{n}", "Cd", 100 + n, "µg/kg", 0, 20] for n in range(12)]
    rows += [[f"S{n}", "Cd", 9000, "µg/kg", 50, 100] for n in range(12)]
    rows[0][2], rows[1][2] = "<LOD", "lost"
    workbook(
        tmp_path,
        results=[["id", "wat", "hoeveel", "waarin", "top (cm)", "bottom (cm)"], *rows],
        sites=[["id", "x", "y"], *([f"S{n}", sites.x[n], sites.y[n]] for n in range(12))],
    )
    result = run_assessment(
        tmp_path,
        ASSUMED.replace("lab.csv", "lab.xlsx")
        + """
        layer = "results"
        missing = ["lost"]
        columns = { parameter = "wat", value = "hoeveel", unit = "waarin" }
        coordinates = { layer = "sites", on = "id" }
        detection_limit = { cd = 0.08 }
        depth = [0, 0.25]
        """,
    )
    expected = sites[["x", "y"]].assign(cd=[0.04, np.nan, *np.arange(102, 112) / 1000]).dropna()
    assert_allclose(sampled(result, "cd"), expected)


def test_too_few_samples_to_krige_give_the_nearest_value(plan):
    rare = {"Hg (mg/kg)": [0.1, 0.2, 0.3] + [None] * 27, "Cu (mg/kg)": [30] + [None] * 29}
    made = plan(ASSUMED, survey().assign(**rare))
    assert [kinds(made)[name] for name in ("cd", "hg", "cu")] == [
        "kriged samples",
        "nearest sample",
        "nearest sample",
    ]
    assert "mercury has 3 samples, and kriging needs 10" in " ".join(made.notes)


def test_what_is_not_assessed_is_listed(tmp_path):
    others = {"Rhenium (mg/kg)": 0.01, "Pb (CaCl2) (mg/kg)": 0.2}
    survey().assign(**others).to_csv(tmp_path / "lab.csv", index=False)
    result = run_assessment(tmp_path, ASSUMED)
    assert list(result.record["settings"]["contaminants"]) == ["cd", "zn"]
    assert [name[:2] for name in result.record["not_assessed"]] == ["Rh", "Pb"]
    assert 'columns = { pb = "Pb (CaCl2) (mg/kg)" }' in " ".join(result.warnings)


def test_check_names_every_column_used(tmp_path):
    survey().rename(columns={"x": "Easting", "y": "Northing"}).to_csv(tmp_path / "lab.csv")
    report = soilrisk.check(write_assessment(tmp_path, ASSUMED))
    for header in ("Easting", "Northing", "Cd (mg/kg)", "Zn (mg/kg)", "pH-KCl", "Clay (%)"):
        assert header in report.partition("Layers to write")[0]


def test_points_are_found_beside_polygons(plan, tmp_path):
    table = survey()
    points = gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.x, table.y), crs=28992)
    write_layer(tmp_path / "site.gpkg", [box(0, 0, 1, 1)], options={"layer": "plots"}, cd=[1])
    points.to_file(tmp_path / "site.gpkg", layer="borings")
    assert_array_equal(
        values(plan(ASSUMED.replace("lab.csv", "site.gpkg")), "cd"), table.iloc[:, 2]
    )


def test_a_raster_of_a_contaminant_keeps_its_grid_if_the_samples_give_only_soil(plan, tmp_path):
    write_raster(tmp_path / "cd.tif", np.ones((4, 4)))
    text = ASSUMED + '[contaminants]\ncd = "cd.tif"\n'
    assert plan(text + "zn = false").grid.cells == 16
    assert plan(text).grid.cells > 10_000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + 'contaminants.cd.column = "Cd"', r"contaminants.cd: .* or add \[samples\]"),
        (ASSUMED + 'column = "Cd"', "column belongs to one input"),
        (ASSUMED + "detection_limit = 0.2", "give each substance its own"),
        (ASSUMED + "detection_limit.cadmum = 0.2", "'cadmum'"),
        (ASSUMED + "depth = [0.5, 0]", "the top and the bottom in metres"),
        (ASSUMED + "[contaminants]\nzink = false", "'zink' is not a substance"),
        (ASSUMED + "[contaminants]\npb = {}", "no column is plainly lead"),
        (ASSUMED + "[contaminants]\ncd = false\nzn = false", "gives no contaminant"),
        (ASSUMED.replace("lab.csv", "cd.tif"), "is a raster"),
    ],
)
def test_mistakes_are_named(plan, tmp_path, text, message):
    write_raster(tmp_path / "cd.tif", np.ones((4, 4)))
    with pytest.raises(soilrisk.InputError, match=message):
        plan(text)


def scattered(west, south, east, north):
    random = np.random.default_rng(2)
    x, y = random.uniform(west, east, 40), random.uniform(south, north, 40)
    return pd.DataFrame({"x": x, "y": y, "Cd (mg/kg)": random.uniform(1, 2, 40)})


@pytest.mark.parametrize(
    ("crs", "bounds", "name", "cell_size"),
    [
        (28992, (150_000, 400_000, 150_060, 400_040), "RD New", 1),
        (28992, (150_000, 400_000, 180_000, 420_000), "RD New", 200),
        (4326, (5.7, 50.9, 5.74, 50.94), "UTM zone 31N", 20),
        (4326, (150.9, -33.9, 151.3, -33.6), "UTM zone 56S", 200),
        (3857, (634_000, 6_603_000, 639_000, 6_610_000), "UTM zone 31N", 20),
        (2263, (980_000, 190_000, 1_000_000, 210_000), "UTM zone 18N", 50),
        (4326, (-124, 26, -68, 48), "Lambert Azimuthal Equal Area", 20_000),
    ],
    ids=["a garden", "a district", "degrees", "south", "Web Mercator", "feet", "a continent"],
)
def test_the_grid_suits_the_samples(plan, crs, bounds, name, cell_size):
    made = plan(ASSUMED.replace("28992", str(crs)), scattered(*bounds))
    grid, samples = made.grid, made.inputs.bound["cd"].samples
    assert name in grid.crs.to_wkt() and grid.cell_width == cell_size
    west, south, east, north = grid.bounds
    assert west < samples.x.min() and samples.x.max() < east
    assert south < samples.y.min() and samples.y.max() < north


def test_what_the_grid_section_gives_is_kept(plan):
    in_degrees, table = ASSUMED.replace("28992", "4326"), scattered(5.7, 50.9, 5.74, 50.94)
    grid = plan(in_degrees + "[grid]\ncrs = 28992", table).grid
    assert (grid.crs.to_epsg(), grid.cell_width) == (28992, 20)
    assert plan(in_degrees + "[grid]\ncell_size = 75", table).grid.cell_width == 75
    assert 10 < plan(in_degrees + "[grid]\ncrs = 4326", table).grid.cell_metres[1][0] < 30
    bounds = (150_200, 400_200, 150_400, 400_400)
    grid = plan(ASSUMED + f"[grid]\nbounds = {list(bounds)}").grid
    assert (grid.bounds, grid.cell_width) == (bounds, 2)
    with pytest.raises(soilrisk.InputError, match="unclear what bounds are in"):
        plan(in_degrees + "[grid]\nbounds = [5.7, 50.9, 5.74, 50.94]", table)


def test_a_single_sample_is_mapped_as_far_as_it_is_said_to_hold(plan):
    assert "For a map, add max_distance" in " ".join(plan(ASSUMED, survey(1)).notes)
    grid = plan(ASSUMED + "max_distance = 500", survey(1)).grid
    assert (grid.cell_width, grid.width, grid.height) == (10, 101, 101)


def test_cells_that_hide_the_samples_detail_get_a_note(plan):
    province = ASSUMED + "[grid]\nbounds = [100000, 350000, 200000, 450000]"
    assert "cells of 200 m in EPSG:28992 were chosen for so large" in " ".join(plan(province).notes)
    assert "cells of 10 m in EPSG:28992 were chosen to suit" in " ".join(plan(ASSUMED).notes)


def test_a_background_from_a_column_of_the_samples(plan):
    table = survey().assign(**{"Natural (µg/kg)": lambda rows: 500 * rows["Zn (mg/kg)"]})
    made = plan(ASSUMED + '[background]\nzn = { column = "Natural" }', table)
    assert_allclose(values(made, "background_zn"), table["Zn (mg/kg)"] / 2)
    with pytest.raises(soilrisk.InputError, match="give a value, a path or a column"):
        plan(ASSUMED + "[background]\nzn = {}")
