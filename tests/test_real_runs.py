"""Whole assessments on real files, as their publishers give them."""

import geopandas as gpd
import numpy as np
import pandas as pd
from pytest import approx
from rasterio.features import rasterize

import soilrisk
from soilrisk.geo.tables import read_csv

RMQS_METALS = {metal: f"{metal}_tot_hf" for metal in ("cd", "cr", "cu", "ni", "pb", "zn")}
RMQS_METALS["hg"] = "hg_tot_79"


def run(folder, text):
    (folder / "assessment.toml").write_text(text, "utf-8")
    return soilrisk.run(folder / "assessment.toml", out=folder / "out")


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
    sheet = (
        f"""path = '{path}', x = "x_theo", y = "y_theo", crs = "EPSG:2154", where.no_couche = 1"""
    )
    metals = "\n".join(f'{name} = {{ {sheet}, column = "{c}" }}' for name, c in RMQS_METALS.items())
    result = run(
        tmp_path,
        f"""
        receptors = ["soil_life"]
        layers = ["input_*", "mspaf"]
        grid = {{ crs = "EPSG:2154", cell_size = 2000 }}
        [soil]
        ph = {{ {sheet}, column = "ph_eau_6_1", method = "h2o" }}
        organic_carbon = {{ {sheet}, column = "carbone_16_5_1", unit = "g/kg" }}
        clay = {{ {sheet}, column = "argile", unit = "g/kg" }}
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
    grid = result.grid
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
