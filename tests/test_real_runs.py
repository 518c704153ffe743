"""Whole assessments on real files, as their publishers give them."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from rasterio.features import rasterize

import soilrisk
from soilrisk.geo.tables import read_csv
from tests.support.assessments import sampled

RMQS_METALS = {metal: f"{metal}_tot_hf" for metal in ("cd", "cr", "cu", "ni", "pb", "zn")}
RMQS_METALS["hg"] = "hg_tot_79"


def run(folder, text):
    (folder / "assessment.toml").write_text(text, "utf-8")
    return soilrisk.run(folder / "assessment.toml", out=folder / "out")


def run_briefly(folder, text):
    assert len(text.strip().splitlines()) <= 20
    return run(folder, text)


def assert_samples(result, quantity, x, y, values):
    """The run's samples are these, averaged where they share a spot."""
    read = pd.DataFrame({"x": np.round(x, 2), "y": np.round(y, 2), "value": values}).dropna()
    expected = read.groupby(["x", "y"], sort=False, as_index=False).mean()
    used = sampled(result, quantity)
    assert_allclose(used[:, :2], expected[["x", "y"]], rtol=0, atol=0.02, err_msg=quantity)
    assert_allclose(used[:, 2], expected["value"], rtol=1e-6, err_msg=quantity)


def summary_of(result, layer):
    rows = read_csv(result.folder / "summary.csv", text=["zone"])
    return (
        rows[rows["layer"] == layer].astype({"zone": object}).fillna({"zone": ""}).set_index("zone")
    )


def test_the_bro_clip_gives_a_soil_to_all_but_its_dug_out_polygon(tmp_path, reference_data):
    path = reference_data / "netherlands" / "bro_soilmap.gpkg"
    result = run(
        tmp_path,
        f"""
        receptors = ["soil_life"]
        grid = {{ crs = "EPSG:28992", cell_size = 50 }}
        soil.map = '{path}'
        contaminants.cd = 2.0
        """,
    )
    areas, units = (gpd.read_file(path, layer=name) for name in ("soilarea", "soilarea_soilunit"))
    dug_out = areas["maparea_id"].isin(units["maparea_id"][units["soilunit_code"] == "AP"])
    grid = result.grid
    # The nudge puts centres that lie on an outline south-east of it, for GDAL as for us.
    nudged = areas.geometry[~dug_out].translate(-1e-4, 1e-6)
    expected = rasterize(nudged, grid.whole.shape, transform=grid.transform)
    assert (len(areas), dug_out.sum()) == (24, 1)
    for layer in ("input_ph", "input_organic_matter", "input_clay", "paf_cd"):
        assert np.array_equal(~np.isnan(result.read(layer)), expected), layer
    assert np.nanmin(result.read("input_organic_matter")) < 8  # river clay
    assert np.nanmax(result.read("input_organic_matter")) > 30  # peat
    assert any("no profile for 'AP' (908 ha)" in note for note in result.warnings)


def test_limburg_by_name(tmp_path, reference_data):
    path = reference_data / "netherlands" / "NL_prov.shp"
    result = run(
        tmp_path,
        f"""
        receptors = ["soil_life"]
        soil = {{ ph = 5, organic_matter = 4, clay = 8 }}
        contaminants.cd = 50
        [grid]
        crs = "EPSG:28992"
        cell_size = 250
        region = {{ path = '{path}', where = {{ provincien = "Limburg" }} }}
        zones = {{ path = '{path}', name = "provincien" }}
        """,
    )
    limburg = gpd.read_file(path).set_index("provincien").geometry["Limburg"]
    quotient = summary_of(result, "quotient_cd")
    assert result.grid.bounds == approx(limburg.bounds, abs=250)
    assert list(quotient["beyond_criterion_ha"][["", "Limburg"]]) == approx(
        [limburg.area / 1e4] * 2
    )
    assert quotient["unknown_ha"].sum() == approx(0, abs=1e-3)
    assert quotient["area_ha"].drop(["", "Limburg"]).sum() < 1


def test_france_from_the_monitoring_network(tmp_path, reference_data):
    path = reference_data / "rmqs" / "pc_sols_campagne1.csv"
    metals = "\n".join(f'{name}.column = "{column}"' for name, column in RMQS_METALS.items())
    result = run_briefly(
        tmp_path,
        f"""
        receptors = ["soil_life"]
        layers = ["input_*", "mspaf"]
        samples = {{ path = '{path}', crs = "EPSG:2154", where.no_couche = 1 }}
        [soil]
        ph = {{ column = "ph_eau_6_1", method = "h2o" }}
        organic_carbon = {{ column = "carbone_16_5_1", unit = "g/kg" }}
        clay = {{ column = "argile", unit = "g/kg" }}
        [contaminants]
        {metals}
        """,
    )
    sites = pd.read_csv(path, sep=";", na_values="ND", low_memory=False).query("no_couche == 1")
    expected = {name: sites[column] for name, column in RMQS_METALS.items()} | {
        "ph": (sites["ph_eau_6_1"] - 2.23) / 0.777,
        "organic_matter": sites["carbone_16_5_1"] / 10 * 1.72,
        "clay": sites["argile"] / 10,
    }
    for name, measured in expected.items():
        assert_samples(result, name, sites["x_theo"], sites["y_theo"], measured)
    grid = result.grid
    assert (grid.crs.to_epsg(), grid.cell_width) == (2154, 2000)
    rows = ((grid.north - sites["y_theo"]) // 2000).astype(int).clip(0, grid.height - 1)
    columns = ((sites["x_theo"] - grid.west) // 2000).astype(int).clip(0, grid.width - 1)
    for name, measured in expected.items():
        mapped = pd.Series(result.read(f"input_{name}")[rows, columns], sites.index)
        assert (mapped / measured).median() == approx(1, abs=0.15), name
        assert mapped.corr(measured, method="spearman") > 0.7, name
    mixture = result.read("mspaf")
    assert 0 <= np.nanmin(mixture) < np.nanmax(mixture) <= 1
    # France has 54 million hectares; the corners of its grid are sea and other countries.
    assert 50e6 < summary_of(result, "mspaf")["area_ha"][""] < 75e6


def test_metaleurop_needs_only_a_soil(tmp_path, reference_data, cli):
    path = reference_data / "surveys" / "metaleurop-soils.geojson"
    assert cli("run", path, "--soil", "loam", "--out", tmp_path).status == 0
    result, soils = soilrisk.Result(tmp_path), gpd.read_file(path)
    assert list(result.record["settings"]["contaminants"]) == ["cd", "pb", "zn"]
    for metal in ("cd", "pb", "zn"):
        assert_samples(result, metal, soils.geometry.x, soils.geometry.y, soils[metal])
    assert not result.record["answer"]["all_clear"]
    assert "assumed" in " ".join(result.record["answer"]["sentences"])


def test_the_baseline_soils_of_the_usa(tmp_path, reference_data):
    path = reference_data / "surveys" / "usgs-top5.xls"
    result = run_briefly(
        tmp_path,
        f"""
        layers = ["quotient_cd"]
        samples = {{ path = '{path}', crs = "EPSG:4326", interpolation = "nearest" }}
        soil.assume = "loam"
        grid.cell_size = 50000
        """,
    )
    soils = pd.read_excel(path, header=12, skiprows=[13], engine="calamine")
    soils = soils[soils["Latitude"].notna()]
    places = gpd.points_from_xy(soils["Longitude"], soils["Latitude"], crs=4326)
    places = places.to_crs(result.grid.crs)
    metals = ["as", "ba", "cd", "co", "cr", "cu", "hg", "mo", "ni", "pb", "sb", "sn", "v", "zn"]
    assert set(result.record["settings"]["contaminants"]) >= set(metals)
    for metal in metals:
        text = soils[f"Top5_{metal.title()}"].astype(str)
        values = pd.to_numeric(text.str.lstrip("<").replace({"N.S.": None, "INS": None}))
        values = values.where(~text.str.startswith("<"), values / 2)
        assert_samples(result, metal, places.x, places.y, values.to_numpy())
    # Its "total clay" is a sum of minerals, and no grain size.
    assert result.record["inputs"]["clay"]["kind"] == "assumed soil"


def test_the_till_of_lapland(tmp_path, reference_data):
    path = reference_data / "surveys" / "lapland-till.gpkg"
    result = run_briefly(
        tmp_path,
        f"""
        layers = ["quotient_ni"]
        samples.path = '{path}'
        soil.assume = "sand"
        grid.cell_size = 2000
        """,
    )
    till = gpd.read_file(path)
    for metal in ("ba", "co", "cr", "cu", "mn", "ni", "zn"):
        values = till[f"{metal.title()}_ppm_511"]
        values = values.where(till[f"{metal.title()}_511P_T"] != "<", values / 2)
        assert_samples(result, metal, till.geometry.x, till.geometry.y, values)


def test_few_french_sites_fail_against_their_own_subsoil(tmp_path, reference_data):
    path = reference_data / "rmqs" / "pc_sols_campagne1.csv"
    metals = "\n".join(f'{name}.column = "{column}"' for name, column in RMQS_METALS.items())
    others = "\n".join(f"{name} = false" for name in ("as", "co", "mo", "tl", "mn"))
    result = run(
        tmp_path,
        f"""
        layers = ["verdict"]
        samples = {{ path = '{path}', crs = "EPSG:2154", interpolation = "nearest" }}
        grid.cell_size = 5000
        background.depth = [0.3, 0.5]
        [soil]
        ph = {{ column = "ph_eau_6_1", method = "h2o" }}
        organic_carbon = {{ column = "carbone_16_5_1", unit = "g/kg" }}
        clay = {{ column = "argile", unit = "g/kg" }}
        [contaminants]
        {metals}
        {others}
        """,
    )
    sites = pd.read_csv(path, sep=";", na_values="ND", low_memory=False).query("no_couche == 1")
    grid = result.grid
    rows = ((grid.north - sites["y_theo"]) // 5000).astype(int)
    columns = ((sites["x_theo"] - grid.west) // 5000).astype(int)
    verdicts = result.read("verdict")[rows, columns]
    assert np.isfinite(verdicts).mean() > 0.98
    assert (verdicts > 2).sum() / np.isfinite(verdicts).sum() <= 0.055


@pytest.mark.parametrize("name", ["dispatch.xml", "registration-xrf.xml"])
def test_the_sikb_examples_get_their_samples_judged(tmp_path, reference_data, cli, name):
    path = reference_data / "sikb" / name
    assert cli("run", path, "--soil", "sand", "--out", tmp_path).status == 0
    results = read_csv(tmp_path / "measurements.csv")
    of_soil = results[results["substance"].isin(["pb", "hg"]) & results["left_out"].isna()]
    assert len(of_soil) >= 2 and of_soil["verdict"].notna().all()
