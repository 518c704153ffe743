"""Each entry of an assessment becomes the class of its kind of source."""

import pytest
from shapely import box

from soilrisk.errors import InputError
from soilrisk.layers.inputs import specs
from soilrisk.schema import validate
from tests.support.polygons import write_layer
from tests.support.rasters import NORTH, WEST, write_raster


@pytest.fixture
def read(tmp_path):
    write_raster(tmp_path / "cd.tif", [[0.4, 1.3]])
    write_layer(tmp_path / "cd.gpkg", [box(WEST, NORTH - 10, WEST + 10, NORTH)], cd=[0.7])
    (tmp_path / "lab.csv").write_text("name,x,y,cd\na,160003,370011,0.4\nb,160050,370007,1.3\n")
    return lambda entry: validate(specs.ContaminantSpec, entry, "a.toml", {"folder": tmp_path})


@pytest.mark.parametrize(
    ("entry", "kind"),
    [
        (0.4, specs.ConstantSpec),
        ({"value": 0, "path": None, "band": None}, specs.ConstantSpec),
        ("cd.tif", specs.RasterSpec),
        ("cd.gpkg", specs.PolygonValuesSpec),
        ("lab.csv", specs.TableSpec),
        ({"column": "Cd"}, specs.FromSamples),
    ],
)
def test_the_entry_decides_the_class(read, entry, kind):
    assert type(read(entry).written) is kind


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"value": 1, "crs": 28992}, "crs does not apply to a number. Remove it."),
        ({"path": "cd.tif", "x": None, "depth": [0, 1]}, "depth does not apply to a raster"),
        ({"path": "cd.gpkg", "band": 1}, "band does not apply to polygons"),
        ({"path": "cd.gpkg", "lookup": {"a": 1}, "nodata": 0}, "nodata does not apply to polygons"),
        ({"band": 1}, "band does not apply to samples"),
        ({"path": "lab.csv", "interpolation": "nearest", "neighbours": 3}, "the nearest sample"),
        ({"value": 1, "path": "cd.tif"}, "either a value or a path"),
        ({"value": 1, "eror": 1}, "Did you mean 'error'"),
        ({"value": 1, "error": {"path": "cd.tif", "scale": 0}}, "a.toml: error.scale: should be"),
    ],
)
def test_a_key_that_does_not_fit_is_refused(read, entry, message):
    with pytest.raises(InputError, match=message):
        read(entry)


def test_an_entry_is_recorded_as_it_was_written(read):
    entry = {"value": 400, "unit": "µg/kg", "error": {"column": "sd"}}
    assert read(entry).model_dump(mode="json", exclude_none=True) == entry


def test_every_key_is_described():
    classes = [
        each
        for name, each in vars(specs).items()
        if isinstance(each, type) and issubclass(each, specs.Keys) and not name.startswith("_")
    ]
    bare = {key for each in classes for key, x in each.model_fields.items() if not x.description}
    assert bare == {"written"}  # which is no key of a file
