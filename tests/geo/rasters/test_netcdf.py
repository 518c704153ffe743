import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import netCDF4
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_array_equal
from pyproj import CRS
from pytest import approx

from soilrisk.errors import InputError
from soilrisk.geo.crs import transform_points
from soilrisk.geo.rasters import open_raster, raster_grid
from soilrisk.geo.rasters.netcdf import as_netcdf
from soilrisk.layers.inputs.quantities import QUANTITIES
from tests.support.rasters import RD_STRING, rd_grid, write_vrt

CD, GRID = QUANTITIES["cd"], rd_grid(3, 2)
X, Y = GRID.whole.centres()
VALUES = np.array([[1, 2, 3], [4, 5, 6]])
RD = {"crs_wkt": CRS(28992).to_wkt()}
YX = {"y": (Y, {}), "x": (X, {})}


@pytest.fixture(params=["NETCDF4", "NETCDF3_CLASSIC"])
def nc(tmp_path, request):
    """Writes `values` along `axes`, each of which has its coordinates and their attributes."""

    def write(axes, values, dtype="f4", mapping=RD, name="cd", **tags):
        path = tmp_path / "Fryslân" / "a.nc"
        path.parent.mkdir(exist_ok=True)
        with netCDF4.Dataset(path, "w", format=request.param) as dataset:
            for axis, (coordinates, attributes) in axes.items():
                dataset.createDimension(axis, len(coordinates))
                line = dataset.createVariable(axis, np.asarray(coordinates).dtype, (axis,))
                line[:] = coordinates
                line.setncatts(attributes)
            dataset.createVariable("crs", "i4").setncatts(mapping)
            fill = tags.pop("_FillValue", None)
            variable = dataset.createVariable(name, dtype, tuple(axes), fill_value=fill)
            variable[:] = values
            variable.setncatts({"grid_mapping": "crs", **tags})
        return path

    return write


def read(path, grid=GRID, **options):
    return open_raster(path, CD, grid, **options).read(grid.whole)


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize(("down", "across"), [(1, 1), (-1, 1), (1, -1), (-1, -1)])
def test_any_order_gives_the_same_map(nc, transposed, down, across):
    axes, values = {"y": (Y[::down], {}), "x": (X[::across], {})}, VALUES[::down, ::across]
    path = nc(dict(reversed(axes.items())), values.T) if transposed else nc(axes, values)
    assert raster_grid(path) == GRID
    assert_array_equal(read(path), VALUES)
    assert_array_equal(read(path, rd_grid(2, 1)), [[1, 2]])


@pytest.mark.parametrize(
    "axes",
    [
        {"northing": (Y, {"units": "meter"}), "easting": (X, {"units": "meter"})},
        {"row": (Y / 1000, {"axis": "Y", "units": "km"}), "x": (X / 1000, {"units": "km"})},
        {"j": (Y, {"standard_name": "projection_y_coordinate"}), "xc": (X.astype("i4"), {})},
    ],
)
def test_coordinates_go_before_an_outdated_geotransform(nc, axes):
    path = nc(axes, VALUES, mapping=RD | {"GeoTransform": "149000 10 0 401000 0 -10"})
    assert raster_grid(path).bounds == approx(GRID.bounds, abs=1e-6)
    assert_array_equal(read(path), VALUES)


def test_a_projection_in_cf_terms_has_its_false_origin_in_the_unit_of_x(nc):
    mapping = {
        "grid_mapping_name": "lambert_azimuthal_equal_area",
        "longitude_of_projection_origin": 10.0,
        "latitude_of_projection_origin": 52.0,
        "false_easting": 4321.0,
        "false_northing": 3210.0,
    }
    axes = {"y": ([3209.5, 3208.5], {"units": "km"}), "x": (4321.5 + np.r_[:3], {"units": "km"})}
    grid = raster_grid(nc(axes, VALUES, mapping=mapping))
    assert transform_points(grid.west, grid.north, grid.crs, CRS(4326)) == approx((10, 52))


def test_longitudes_may_start_again_halfway(nc):
    axes = {"lat": ([0.5, -0.5], {}), "lon": (np.float32([178.5, 179.5, -179.5]), {})}
    assert raster_grid(nc(axes, VALUES, mapping={}), crs=4326).bounds == (178, -1, 181, 1)


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ({"y": (Y, {}), "x": (X + np.r_[0, 0, 5], {})}, "x are not evenly spaced"),
        ({"y": (Y, {}), "x": (X[[1, 0, 2]], {})}, "x are not evenly spaced"),
        ({"a": (Y, {}), "b": (X, {})}, "no two of these have x and y"),
        ({"y": (Y, {"units": "rad"}), "x": (X, {"units": "rad"})}, "coordinates are in rad"),
        ({"lat": ([52.0, 51], {}), "lon": ([4.0, 5, 6], {"units": "degrees_east"})}, "in degrees"),
    ],
)
def test_coordinates_that_give_no_sure_place_stop(nc, axes, message):
    with pytest.raises(InputError, match=message):
        raster_grid(nc(axes, VALUES))


@pytest.mark.parametrize(
    ("dtype", "stored", "tags"),
    [
        ("f4", [0, 2, nan], {"_FillValue": nan, "missing_value": np.float32(0)}),
        ("f4", [0.1, 2, 77], {"missing_value": [0.1, 77]}),
        ("f4", [0, 2, 77], {"valid_range": np.float32([1, 50])}),
        ("f4", [0, 2, 77], {"valid_min": 1, "valid_max": 50}),
        ("f4", [3, 2, 77], {"missing_value": "3", "valid_range": "1, 50"}),
        ("i2", [-32767, 2, -32767], {}),
        ("i2", [5, 20, 600], {"scale_factor": 0.1, "valid_range": np.int16([10, 500])}),
        ("i2", [5, 20, 600], {"scale_factor": 0.1, "valid_range": np.float32([1, 50])}),
        ("i1", [-1, -56, -1], {"_Unsigned": "true", "_FillValue": -1, "scale_factor": 0.01}),
    ],
)
def test_every_way_to_mark_a_missing_value_holds(nc, dtype, stored, tags):
    assert_array_equal(read(nc(YX, [stored, stored], dtype, **tags)), [[nan, 2, nan]] * 2)


def test_depths_are_bands_wherever_their_dimension_stands(nc):
    axes = {"y": (Y, {}), "depth": ([0.05, 0.3], {}), "x": (X, {})}
    path = nc(axes, np.stack([VALUES, 2 * VALUES], axis=1))
    with pytest.raises(InputError, match=r"1 \(depth=0.05\), 2 \(depth=0.3\)"):
        read(path)
    assert_array_equal(read(path, band=2), 2 * VALUES)


@pytest.mark.parametrize("labels", [{"name": "cd_ug_kg"}, {"long_name": "Cadmium (µg/kg)"}])
def test_the_name_of_a_variable_states_its_unit(nc, labels):
    assert_array_equal(read(nc(YX, 1000 * VALUES, **labels)), VALUES)


def test_a_mosaic_of_a_transposed_variable_stops(nc):
    tags = {"x": {"axis": "X", "units": "m"}, "y": {"axis": "Y", "units": "m"}}
    axes = {"x": (X, tags["x"]), "y": (Y, tags["y"])}
    path = nc(axes, VALUES.T, mapping=RD | {"GeoTransform": "0 10 0 20 0 -10"})
    with pytest.raises(InputError, match="by its coordinates"):
        read(write_vrt(path.with_suffix(".vrt"), path.name))


def test_the_library_never_sees_a_path_which_windows_would_garble(nc, monkeypatch):
    path, names, opener = nc(YX, VALUES), [], netCDF4.Dataset
    monkeypatch.setattr(
        netCDF4, "Dataset", lambda name, **keys: names.append(name) or opener(name, **keys)
    )
    assert_array_equal(read(path), VALUES)
    assert set(names) == {"memory"}


@pytest.mark.parametrize("side", [60, 600])
def test_threads_agree_and_a_file_cut_short_stops(nc, side):
    grid = rd_grid(side, side)
    (x, y), values = grid.whole.centres(), np.random.default_rng(0).random((side, side), "f4")
    path = nc({"y": (y, {}), "x": (x, {})}, values)
    source, tiles = open_raster(path, CD, grid), list(grid.tiles(side // 3))
    with ThreadPoolExecutor(4) as pool:
        for tile, part in zip(tiles, pool.map(source.read, tiles), strict=True):
            assert_array_equal(part, values[tile.within(grid.whole)])
    os.truncate(path, path.stat().st_size // 2)
    with pytest.raises(InputError, match=r"shorter than its header|Check that it is whole"):
        read(path, grid)


@pytest.mark.parametrize(
    ("dtype", "marker", "tags"),
    [
        ("f8", 99.9, {"missing_value": np.float32(99.9)}),
        ("f4", 99, {"NoData_value": 99.0, "missing_value": "n.a."}),
        ("i2", 990, {"missing_value": np.float32(99), "scale_factor": 0.1}),
        ("f4", 99, {"valid_range": "0-50"}),
    ],
)
def test_markers_hold_also_against_the_conventions(nc, dtype, marker, tags):
    stored = np.where(VALUES == 1, marker, np.round(VALUES / tags.get("scale_factor", 1)))
    assert_array_equal(read(nc(YX, stored, dtype, **tags)), [[nan, 2, 3], [4, 5, 6]])


def test_rounding_does_not_put_a_value_out_of_range(nc):
    assert read(nc(YX, np.full((2, 3), 0.7), "f8", valid_max=np.float32(0.7))) == approx(0.7)
    found = read(nc(YX, VALUES - 4, "i2", scale_factor=0.1, add_offset=0.29))
    assert found[0].tolist() == approx([0, 0.09, 0.19])


@pytest.mark.parametrize(
    "mapping", [{"EPSG_code": "EPSG:28992"}, {"epsg": 28992}, {"proj4_params": RD_STRING}]
)
def test_a_code_goes_before_cf_terms_without_a_datum(nc, mapping):
    rough = {"grid_mapping_name": "stereographic", "latitude_of_projection_origin": 52.156}
    assert raster_grid(nc(YX, VALUES, mapping=rough | mapping)) == GRID


def test_of_two_grid_mappings_that_of_x_and_y_counts(nc):
    path = nc(YX, VALUES, grid_mapping="wgs: lat lon crs: x y")
    with netCDF4.Dataset(path, "a") as dataset:
        dataset.createVariable("wgs", "i4").crs_wkt = CRS(4326).to_wkt()
    assert raster_grid(path) == GRID


@pytest.mark.parametrize(
    "tags", [{"crs": "EPSG:28992"}, {"EPSG": 28992}, {"projection": RD_STRING}, RD]
)
def test_a_global_attribute_gives_the_crs_of_a_variable_without_one(nc, tags):
    for mapping, code in [({}, 28992), ({"epsg": 32631}, 32631)]:
        path = nc(YX, VALUES, mapping=mapping)
        with netCDF4.Dataset(path, "a") as dataset:
            dataset.setncatts(tags)
        assert raster_grid(path).crs.to_epsg() == code


def test_a_variable_named_for_another_metal_stops(nc):
    with pytest.raises(InputError, match=r"the name 'zn' of a\.nc speaks of another substance"):
        read(nc(YX, VALUES, name="zn"), layer="zn")


def through_xarray(path, change=lambda array: array):
    plain = shutil.copy(path, path.parents[1])  # on Windows, xarray cannot open the accent
    with pytest.importorskip("xarray").open_dataset(plain) as dataset:
        return read(path, data=as_netcdf(change(dataset["cd"].load()), path), crs=28992)


@pytest.mark.parametrize("reader", [read, through_xarray])
@pytest.mark.parametrize(
    ("scale", "valid", "stored", "expected"),
    [
        (0.01, np.int16([1, 32000]), [20, 0, 400], [0.2, nan, 4]),
        (0.01, np.float32([1, 32000]), [20, 0, 400], [0.2, nan, 4]),
        (0.01, np.float32([1, 300]), [20, -1, 300], [0.2, nan, 3]),
        (20.0, np.float32([0, 250]), [3, 251, 200], [60, nan, 4000]),
        (0.01, np.float32([0, 1000]), [20, -1, 4000], [0.2, nan, 40]),
        (0.01, np.float32([0.5, 30]), [20, 60, 4000], [nan, 0.6, nan]),
    ],
)
def test_a_valid_range_is_packed_or_not_as_its_cells_show(
    nc, reader, scale, valid, stored, expected
):
    path = nc(YX, [stored] * 2, "i2", scale_factor=scale, valid_range=valid, _FillValue=-1)
    assert reader(path)[0].tolist() == approx(expected, nan_ok=True)


def test_unsigned_bytes_keep_their_values_through_xarray(nc):
    tags = {"_Unsigned": "true", "scale_factor": 0.1, "valid_range": np.int8([1, -6])}
    path = nc(YX, [[0, -56, 20]] * 2, "i1", **tags)
    assert_array_equal(through_xarray(path), [[nan, 20, 2]] * 2)


def test_a_valid_range_that_took_a_guess_gets_a_note(nc):
    path = nc(YX, [[3, 251, 200]] * 2, "i2", scale_factor=20.0, valid_range=np.float32([0, 250]))
    assert "from 0 to 5000 were kept" in open_raster(path, CD, GRID).about.notes[0]


def test_a_packed_range_does_not_hold_for_values_computed_from_it(nc):
    path = nc(YX, 10 * VALUES, "i2", scale_factor=0.01, valid_range=np.int16([1, 32000]))
    doubled = through_xarray(path, lambda array: (2 * array).assign_attrs(array.attrs))
    assert doubled == approx(0.2 * VALUES)


ATTRIBUTES = st.text("0123456789 ,.-e:EPSG", max_size=12) | st.lists(
    st.floats(width=32) | st.integers(-300, 300), min_size=1, max_size=3
)


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(["valid_range", "valid_min", "valid_max"]), ATTRIBUTES, ATTRIBUTES)
def test_odd_attributes_leave_cells_as_they_are_or_unknown_or_stop(nc, key, limit, wording):
    path = nc(YX, 2 * VALUES, "i2", mapping={}, scale_factor=0.5, **{key: limit})
    with netCDF4.Dataset(path, "a") as dataset:
        dataset.setncatts({"crs": wording, "false_easting": wording})
    with suppress(InputError):
        found = read(path, crs=28992)
        assert ((found == VALUES) | np.isnan(found)).all()
