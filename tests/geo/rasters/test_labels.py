"""Units, pH methods and classes, wherever a raster states them."""

import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import rasterio.shutil
from pytest import approx

from soilrisk.errors import InputError
from soilrisk.geo.rasters import open_raster
from soilrisk.layers.inputs.quantities import QUANTITIES
from tests.support.assessments import run_assessment
from tests.support.rasters import rd_grid, write_raster, write_vrt

GRID = rd_grid(3, 2)
CLASSES = [[1, 2, 1], [2, 2, 1]]
TABLE = """<PAMDataset><PAMRasterBand band="1"><GDALRasterAttributeTable>
<FieldDefn index="0"><Name>{}</Name><Type>1</Type><Usage>0</Usage></FieldDefn>
<FieldDefn index="1"><Name>Value</Name><Type>0</Type><Usage>5</Usage></FieldDefn>
<Row index="0"><F>0.25</F><F>1</F></Row><Row index="1"><F>8</F><F>2</F></Row>
</GDALRasterAttributeTable></PAMRasterBand></PAMDataset>"""


@pytest.fixture
def tif(tmp_path):
    def write(name="a.tif", value=400, tags=None, band_tags=None, bands=1, **profile):
        path = write_raster(tmp_path / name, np.full((bands, 2, 3), value), **profile)
        with rasterio.open(path, "r+") as dataset:
            dataset.update_tags(**tags or {})
            dataset.update_tags(1, **band_tags or {})
        return path

    return write


def value(path, quantity="cd", **options):
    return open_raster(path, QUANTITIES[quantity], GRID, **options).read(GRID.whole)[0, 0]


def mapped(folder, soil="", cd="2", layer="input_cd"):
    text = 'receptors = ["soil_life"]\nlayers = ["input_*"]\n'
    text += f"[soil]\nclay = 9\norganic_matter = 4\n{soil}\n"
    return run_assessment(folder, f"{text}[contaminants]\ncd = {cd}").read(layer)


@pytest.mark.parametrize(
    "stated",
    [
        {"units": ["µg kg-1"]},
        {"tags": {"units": "ug/kg"}},
        {"tags": {"TIFFTAG_IMAGEDESCRIPTION": "Cadmium in topsoil, in µg per kg"}},
        {"band_tags": {"UNIT": "ppb"}},
        {"band_tags": {"Eenheid": "µg Cd/kg ds"}},
        {"band_tags": {"long_name": "Cd [ng/g]"}},
        {"descriptions": ["Cd (ug/kg)"], "units": ["ppb"]},
        {"descriptions": ["cd_ugkg_p95"]},
        {"descriptions": ["Cd in micrograms per kilogram"]},
        {"descriptions": ["Cd in Mikrogramm pro Kilogramm"]},
        {"descriptions": ["Cd in parts per billion"]},
        {"descriptions": ["Cd (mcg/kg)"]},
        {"descriptions": ["µg Cd kg-1"]},
        {"descriptions": ["CdUgPerKg"]},
        {"descriptions": ["Cd (Âµg/kg)"]},
        {"descriptions": ["Cd (?g/kg)"]},
        {"name": "cd_ug_kg.tif"},
    ],
)
def test_a_unit_is_used_wherever_it_is_stated(tif, stated):
    path = tif(**stated)
    assert value(path) == approx(0.4)
    assert value(write_vrt(path.with_name("mosaic.vrt"), path.name)) == approx(0.4)
    assert value(path, unit="mg/kg") == 400


@pytest.mark.parametrize(
    "stated",
    [
        {"crs": "EPSG:7415"},
        {"tags": {"units": "metre", "lat#units": "degrees_north", "history": "from ug/kg"}},
        {"tags": {"comment": "Detection limit 5 ug/kg; pH in 0.01 mol/l; 20 % clay"}},
        {"descriptions": ["Cd, 95 % quantile, 0-30 cm"], "units": ["unknown"]},
    ],
)
def test_the_units_of_other_things_are_not_the_values(tif, stated):
    path = tif(**stated)
    assert value(path) == 400
    rasterio.shutil.copy(path, path.with_suffix(".vrt"), driver="VRT")
    assert value(path.with_suffix(".vrt")) == 400


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"units": ["mg/kg"], "descriptions": ["Cd (ug/kg)"]}, "but in"),
        ({"tags": {"units": "ppm"}, "band_tags": {"units": "ppb"}}, "but in"),
        ({"descriptions": ["Cd (g/ha)"]}, "not a unit of cadmium"),
        ({"units": ["log10(mg/kg)"]}, "not a unit of cadmium"),
        ({"descriptions": ["ln_cd"]}, "speaks of a logarithm"),
        ({"descriptions": ["log10Cd"]}, "speaks of a logarithm"),
        ({"descriptions": ["sqrt(Cd)"]}, "speaks of a logarithm"),
        ({"name": "cd_kg_ha.tif"}, "not a unit of cadmium"),
        ({"tags": {"measurement_unit": "mg/l"}}, "not a unit of cadmium"),
        ({"units": ["0.01 mg/kg"]}, "not a unit of cadmium"),
        ({"bands": 2, "tags": {"title": "Cd, and Hg in ug/kg"}}, "another of its maps"),
    ],
)
def test_a_unit_in_doubt_stops(tif, stated, message):
    with pytest.raises(InputError, match=message):
        value(tif(**stated), band=1)
    assert value(tif(**stated), band=1, unit="mg/kg") == 400


@pytest.mark.parametrize(
    ("second", "message"),
    [({"units": ["mg/kg"]}, "but in"), ({}, "state no unit"), ({"scales": [2]}, "different scal")],
)
def test_the_files_of_a_mosaic_must_agree(tif, second, message):
    path = tif(units=["ug/kg"])
    with pytest.raises(InputError, match=message):
        value(write_vrt(path.with_name("a.vrt"), path.name, tif("b.tif", **second).name))


def test_a_mosaic_takes_the_scale_of_its_files_unless_it_applies_one(tif):
    path = tif(scales=[0.5], units=["ug/kg"])
    mosaic = write_vrt(path.with_name("a.vrt"), path.name)
    assert value(mosaic) == approx(0.2)
    text = mosaic.read_text("utf-8").replace("Simple", "Complex")
    mosaic.write_text(text.replace("<SourceB", "<ScaleRatio>0.0005</ScaleRatio><SourceB"), "utf-8")
    assert value(mosaic) == approx(0.2)


@pytest.mark.parametrize(
    "stated",
    [
        {"descriptions": ["phh2o_0-5cm_mean"]},
        {"units": ["pH (H₂O)"]},
        {"tags": {"method": "1:5 H2O"}},
        {"band_tags": {"long_name": "Soil pH in water"}},
    ],
)
def test_a_ph_method_is_used_wherever_it_is_stated(tif, tmp_path, stated):
    tif("plain.tif", 6)
    expected = mapped(tmp_path, 'ph = { path = "plain.tif", method = "h2o" }', layer="input_ph")
    write_vrt(tmp_path / "a.vrt", tif(value=6, **stated).name)
    assert (expected < 5.5).all()
    assert (mapped(tmp_path, 'ph = "a.vrt"', layer="input_ph") == expected).all()
    with pytest.raises(InputError, match=r'in h2o.*method is "kcl"'):
        mapped(tmp_path, 'ph = { path = "a.tif", method = "kcl" }')


def test_two_ph_methods_stop_until_one_is_chosen(tif, tmp_path):
    tif(value=6, descriptions=["pH-KCl"], tags={"comment": "derived from pH-CaCl2"})
    with pytest.raises(InputError, match="Add method"):
        mapped(tmp_path, 'ph = "a.tif"')
    assert (
        mapped(tmp_path, 'ph = { path = "a.tif", method = "kcl" }', layer="input_ph") == 6
    ).all()


def test_a_palette_marks_classes_unless_a_unit_is_given(tmp_path):
    path = write_raster(tmp_path / "a.tif", CLASSES, dtype="uint8")
    with rasterio.open(path, "r+") as dataset:
        dataset.write_colormap(1, {1: (255, 0, 0, 255), 2: (0, 0, 255, 255)})
    for each in (path, write_vrt(tmp_path / "a.vrt", "a.tif")):
        with pytest.raises(InputError, match=r"has a palette.*lookup = "):
            value(each)
    assert value(path, unit="mg/kg") == 1


@pytest.mark.parametrize("table", ["a.tif.vat.dbf", "a.tif", "a.img"])
def test_an_attribute_table_marks_classes_and_serves_as_their_lookup(tmp_path, table):
    path = write_raster(tmp_path / "a.tif", CLASSES, dtype="uint8")

    def write_table(column):
        if table.endswith("dbf"):
            rows = pd.DataFrame({"Value": [1, 2], column: [0.25, 8]})
            pyogrio.write_dataframe(rows, tmp_path / table, driver="ESRI Shapefile")
        else:
            (tmp_path / "a.tif.aux.xml").write_text(TABLE.format(column), "utf-8")

    write_table("Count")
    assert value(path) == 1
    write_table("CD")
    if table == "a.img":
        rasterio.shutil.copy(path, path := tmp_path / table, driver="HFA")
    with pytest.raises(InputError, match=f'lookup = {{ path = "{table}", column'):
        value(path)
    cd = f'{{ path = "{path.name}", lookup = {{ path = "{table}", column = "CD" }} }}'
    assert mapped(tmp_path, cd=cd).tolist() == [[0.25, 8, 0.25], [8, 8, 0.25]]


@pytest.mark.parametrize(
    "stated",
    [
        {"descriptions": ["Cd (mg/kg x 100)"]},
        {"descriptions": ["Cd (0.01 mg/kg)"]},
        {"band_tags": {"scale_factor": "0.01"}, "dtype": "int16"},
    ],
)
def test_a_scale_that_is_only_mentioned_stops(tif, stated):
    with pytest.raises(InputError, match="Set scale"):
        value(tif(**stated))
    assert value(tif(**stated), scale=0.01) == 4
    assert value(tif(**stated, scales=[0.01])) == 4


@pytest.mark.parametrize("stated", [{"name": "log_cd.tif"}, {"tags": {"scale_factor": "0.01"}}])
def test_what_may_only_tell_of_its_past_gets_a_note(tif, stated):
    source = open_raster(tif(**stated), QUANTITIES["cd"], GRID)
    assert source.read(GRID.whole)[0, 0] == 400
    assert any("speaks of a" in note for note in source.about.notes)


def test_tags_mark_missing_values_and_classes_as_in_netcdf(tif):
    with pytest.raises(InputError, match="has no values"):
        value(tif(band_tags={"missing_value": "400"}))
    assert value(tif(tags={"nodata": "cells with under 400 samples"})) == 400
    with pytest.raises(InputError, match="lookup"):
        value(tif(band_tags={"flag_meanings": "clean dirty"}))


def test_the_gaps_of_a_mosaic_are_unknown_and_its_zeros_are_not(tmp_path):
    write_raster(tmp_path / "a.tif", [[0, 2], [4, 5]])
    mosaic = write_vrt(tmp_path / "a.vrt", "a.tif")
    place = 'xOff="0" yOff="0" xSize="2" ySize="2"'
    text = mosaic.read_text("utf-8").replace("<NoDataValue>-9999</NoDataValue>", "")
    text = text.replace("<SourceB", f"<SrcRect {place}/><DstRect {place}/><SourceB")
    mosaic.write_text(text, "utf-8")
    found = open_raster(mosaic, QUANTITIES["cd"], GRID).read(GRID.whole)
    np.testing.assert_array_equal(found, [[0, 2, np.nan], [4, 5, np.nan]])


def test_mosaics_nest_eight_deep(tif):
    path = tif()
    for level in range(8):
        path = write_vrt(path.with_name(f"{level}.vrt"), path.name)
    assert value(path) == 400
    with pytest.raises(InputError, match="nested too deeply"):
        value(write_vrt(path.with_name("top.vrt"), path.name))


@pytest.mark.parametrize(
    "stated",
    [
        {"tags": {"TIFFTAG_IMAGEDESCRIPTION": "Cd in Qg/kg"}},
        {"band_tags": {"units": "Qg/kg"}},
        {"units": ["Qg/kg"]},
        {"descriptions": ["Cd (Qg/kg)"]},
    ],
)
def test_a_unit_in_windows_text_is_used(tif, stated):
    path = tif(**stated)
    path.write_bytes(path.read_bytes().replace(b"Qg/kg", "µg/kg".encode("cp1252")))
    assert value(path) == approx(0.4)


@pytest.mark.parametrize("entry", ["data units = ug/kg", "description = {Cd in ug/kg}"])
def test_a_unit_in_an_envi_header_is_used(tmp_path, entry):
    path = write_raster(tmp_path / "a.bil", np.full((2, 3), 400), driver="ENVI")
    with path.with_suffix(".hdr").open("a", encoding="utf-8") as header:
        header.write(f"{entry}\n")
    assert value(path) == approx(0.4)


def test_organic_carbon_is_not_taken_for_organic_matter(tif):
    path = tif(value=4, descriptions=["soc_0-5cm_mean"])
    with pytest.raises(InputError, match="Give it as organic_carbon"):
        value(path, "organic_matter")
    assert value(path, "organic_carbon") == value(path, "organic_matter", scale=1) == 4
    assert value(tif(value=4, descriptions=["Organic matter, from SOC"]), "organic_matter") == 4


@pytest.mark.parametrize(
    "name",
    ["zn", "Zinc (mg/kg)", "topsoil_pb_2020", "ZnTotal", "as", "Total As in soil", "Fe", "BaP"],
)
def test_a_band_named_for_another_substance_stops_until_it_is_confirmed(tif, name):
    path = tif(descriptions=[name], scales=[0.5])
    for each in (path, write_vrt(path.with_name("a.vrt"), path.name)):
        with pytest.raises(InputError, match=r"given as cadmium.*another substance.*scale = 0\.5"):
            value(each, unit="mg/kg")
    source = open_raster(path, QUANTITIES["cd"], GRID, scale=0.5)
    assert source.read(GRID.whole)[0, 0] == 200
    assert [note.code for note in source.about.notes] == ["perhaps_other_substance"]


@pytest.mark.parametrize(
    "name", ["Cd, from zinc", "content as predicted", "se", "v", "mean_V2", "co-kriged", "Band 1"]
)
def test_words_that_only_look_like_another_substance_pass(tif, name):
    assert open_raster(tif(descriptions=[name]), QUANTITIES["cd"], GRID).about.notes == ()


@pytest.mark.parametrize("bands", [3, 4])
def test_a_picture_stops(tif, bands):
    path = tif(value=200, bands=bands, dtype="uint8", photometric="RGB")
    mosaic = write_vrt(path.with_name("a.vrt"), path.name)
    for each, band in [(path, None), (path, 2), (mosaic, None)]:
        with pytest.raises(InputError, match="is a picture"):
            value(each, band=band)
    assert value(path, band=2, unit="mg/kg") == 200


def test_three_named_bands_of_bytes_are_no_picture(tif):
    path = tif(value=20, bands=3, dtype="uint8", descriptions=["cd", "pb", "zn"])
    assert value(path, band="cd") == 20
