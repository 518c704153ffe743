"""Layers as GDAL and Pillow's libtiff read them back."""

from dataclasses import replace

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from pyproj import CRS
from rasterio.errors import CRSError
from rio_cogeo import cog_validate

from soilrisk.errors import InputError
from soilrisk.layers.fingerprint import checksum
from soilrisk.layers.outputs import cog
from soilrisk.layers.outputs.geotiff import write_layer
from soilrisk.layers.outputs.result import read_layer
from soilrisk.maps.scales import Spread, scale_of
from soilrisk.models.layer import Layer
from soilrisk.text import verbatim
from tests.support.faults import file_size_limit, posix_only
from tests.support.rasters import rd_grid

NOISE = Layer("noise", verbatim("Noise <µ>"), "mg/kg", "input")


def noise(height, width):
    values = np.random.default_rng(0).random((height, width), np.float32) * 200
    return np.where(values < 50, np.float32("nan"), values.round(1))


def write(path, values, layer=NOISE, crs=None):
    grid = rd_grid(*values.shape[::-1])
    grid = replace(grid, crs=CRS(crs)) if crs else grid
    digest = write_layer(layer, lambda tile: values[tile.within(grid.whole)], grid, path)
    assert digest == checksum(path)
    return grid


@pytest.mark.parametrize("kind", ["number", "classes", "flags"])
@pytest.mark.parametrize("shape", [(1, 1), (512, 512), (513, 1025), (2100, 3)])
@pytest.mark.parametrize("is_big", [False, True])
def test_a_layer_reads_back_exactly(tmp_path, monkeypatch, kind, shape, is_big):
    if is_big:
        monkeypatch.setattr(cog, "CLASSIC_BYTES", 0)
    path, values = tmp_path / "a.tif", noise(*shape) if kind == "number" else noise(*shape).round()
    grid = write(path, values, replace(NOISE, kind=kind))
    assert_array_equal(read_layer(path, grid.whole), values)
    assert path.read_bytes()[2] == (43 if is_big else 42)
    assert cog_validate(path, strict=True, quiet=True) == (True, [], [])
    with rasterio.open(path) as dataset:
        assert dataset.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert (dataset.crs.to_epsg(), dataset.transform) == (28992, grid.transform)
        assert (dataset.descriptions, dataset.units) == (("Noise <µ>",), ("mg/kg",))


@pytest.mark.parametrize(
    "kind, labels",
    [("number", {}), ("classes", {}), ("flags", {}), ("flags", {2**20: verbatim("Wide")})],
    ids=["float32", "uint8", "uint16", "uint32"],
)
def test_a_layer_is_what_gdals_own_driver_makes_of_it(tmp_path, kind, labels):
    values = noise(1024, 1200).round() * (2**12 if labels else 1)
    write(tmp_path / "ours.tif", values, replace(NOISE, kind=kind, labels=labels, criterion=2))
    resampling = "average" if kind == "number" else "nearest"
    options = {"compress": "deflate", "resampling": resampling, "overviews": "ignore_existing"}
    rasterio.shutil.copy(tmp_path / "ours.tif", tmp_path / "gdal.tif", "COG", **options)
    assert_array_equal(read_layer(tmp_path / "gdal.tif", rd_grid(1200, 1024).whole), values)
    for level in (None, 0, 1):
        with (
            rasterio.open(tmp_path / "ours.tif", overview_level=level) as ours,
            rasterio.open(tmp_path / "gdal.tif", overview_level=level) as gdal,
        ):
            assert repr(ours.profile) == repr(gdal.profile)  # NaN is not equal to itself
            assert (ours.tags(), ours.overviews(1)) == (gdal.tags(), gdal.overviews(1))
            assert_allclose(ours.read(), gdal.read(), rtol=1e-6)


def test_another_reader_gets_the_same_values(tmp_path):
    values = noise(520, 600)
    values[0, :3] = np.inf, -np.inf, 3e38
    write(tmp_path / "a.tif", values)
    with Image.open(tmp_path / "a.tif") as image:
        assert_array_equal(np.asarray(image), values)


@pytest.mark.filterwarnings("ignore:Mean of empty slice")
def test_each_overview_holds_the_means_of_the_known_cells_before_it(tmp_path):
    values = noise(1028, 1200)
    values[:512, :512] = np.nan_to_num(values[:512, :512])
    write(tmp_path / "a.tif", values)
    for level in range(2):
        values = np.nanmean(values.reshape(len(values) // 2, 2, -1, 2), axis=(1, 3))
        with rasterio.open(tmp_path / "a.tif", overview_level=level) as dataset:
            assert_allclose(dataset.read(1), values, rtol=1e-6)


@posix_only
@pytest.mark.parametrize("bytes_in_memory", [1, 2**25])
def test_a_layer_is_whole_or_absent_wherever_the_disk_fills(tmp_path, monkeypatch, bytes_in_memory):
    monkeypatch.setattr(cog, "_BYTES_IN_MEMORY", bytes_in_memory)
    path, values = tmp_path / "a.tif", noise(100, 600)
    write(path, values)
    whole = path.stat().st_size
    path.unlink()
    for size in (100, whole // 2, whole - 1):
        with file_size_limit(size), pytest.raises(OSError, match="too large"):
            write(path, values)
        assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "crs", [3035, 2263, "ESRI:102003", "+proj=tmerc +lon_0=7.3 +ellps=bessel +towgs84=500,50,400"]
)
def test_an_uncommon_crs_is_kept(tmp_path, crs):
    write(tmp_path / "a.tif", noise(2, 2), crs=crs)
    with rasterio.open(tmp_path / "a.tif") as dataset:
        assert CRS(dataset.crs).coordinate_operation or CRS(dataset.crs).is_bound
        assert CRS(dataset.crs).ellipsoid == CRS(crs).ellipsoid


def test_no_layer_is_written_in_a_crs_that_a_geotiff_cannot_hold(tmp_path):
    rotated = "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +o_lon_p=0 +lon_0=10 +R=6371229"
    with pytest.raises(InputError, match="cannot hold the grid's CRS"):
        write(tmp_path / "a.tif", noise(2, 2), crs=rotated)
    assert not list(tmp_path.iterdir())


def test_no_layer_is_written_while_gdal_lacks_its_proj_database(tmp_path, monkeypatch):
    class WithoutDatabase:
        @staticmethod
        def from_epsg(code):
            raise CRSError("Cannot find proj.db")

    monkeypatch.setattr(rasterio, "CRS", WithoutDatabase)
    monkeypatch.setenv("PROJ_DATA", "elsewhere")
    with pytest.raises(InputError, match="Unset PROJ_DATA"):
        write(tmp_path / "a.tif", noise(7, 2))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("worse, worst", [("high", np.fmax), ("low", np.fmin)])
def test_ranked_classes_keep_their_worst_and_their_colours_at_every_level(tmp_path, worse, worst):
    codes = [0, 1, 4, 254]
    labels = {code: verbatim(str(code)) for code in codes}
    layer = replace(NOISE, kind="classes", worse=worse, criterion=1, labels=labels)
    random, path = np.random.default_rng(0), tmp_path / "a.tif"
    values = random.choice([*codes, np.nan], (515, 1027), p=[0.05] * 4 + [0.8]).astype("f4")
    write(path, values, layer)
    assert cog_validate(path, strict=True, quiet=True) == (True, [], [])
    colours = {band.top: band.colour for band in scale_of(layer, Spread()).bands}
    for frame, level in enumerate([None, 0, 1]):
        with rasterio.open(path, overview_level=level) as dataset, Image.open(path) as image:
            image.seek(frame)
            assert_array_equal(dataset.read(1), np.fmin(values, 255))
            assert_array_equal(np.asarray(image), np.fmin(values, 255))
            for table in (dataset.colormap(1), np.reshape(image.getpalette(), (-1, 3)).tolist()):
                assert {code: f"#{bytes(table[code][:3]).hex()}" for code in codes} == colours
        even = np.pad(values, [(0, size % 2) for size in values.shape], constant_values=np.nan)
        values = worst.reduce(even.reshape(len(even) // 2, 2, -1, 2), axis=(1, 3))
