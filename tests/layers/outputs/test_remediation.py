import geopandas as gpd
import numpy as np
import pytest
from pytest import approx
from rasterio.features import rasterize
from scipy import ndimage

from soilrisk.geo.grid import Grid
from soilrisk.geo.polygons import patches
from soilrisk.layers.formulas.verdict import Cause
from soilrisk.layers.outputs.remediation import mixture_name, write_remediation_areas
from soilrisk.models.layer import Layer
from soilrisk.text import verbatim
from tests.support.answers import areas as all_areas
from tests.support.assessments import run_nickel
from tests.support.polygons import RD

LABELS = {1: verbatim("mole"), 2: verbatim("barn owl")}


def areas_of(folder, quotient, critical=1):
    """The areas for these layers on cells of 0.01 ha, and the grid."""
    grid = Grid(RD, 150_000.1, 400_000.1, 10, 10, *quotient.shape[::-1])
    maps = {"excess": quotient, "cause": critical * (quotient > 1)}
    of_cd = {"labels": LABELS, "codes": {"mole": 1, "barn_owl": 2}, "substance": "cd"}
    layers = [Layer(name, verbatim(""), "", "verdict", role=name, **of_cd) for name in maps]

    def read(name, tile):
        return np.asarray(maps[name], np.float32)[tile.within(grid.whole)]

    write_remediation_areas(layers, read, grid, folder / "remediate.gpkg")
    return gpd.read_file(folder / "remediate.gpkg", layer="cd"), grid


def drawn(areas, grid, values):
    burnt = zip(areas.geometry, values, strict=True)
    return rasterize(burnt, grid.whole.shape, transform=grid.transform, dtype="float32")


def test_areas_are_the_patches_of_the_whole_map_without_seams(tmp_path):
    noise = np.random.default_rng(0).normal(size=(2, 600, 1100))
    waves = ndimage.gaussian_filter(noise, (0, 6, 6))
    quotient, critical = np.float32(np.exp(20 * waves[0])), 1 + (waves[1] > 0.03)
    quotient[100:120] = np.nan
    areas, grid = areas_of(tmp_path, quotient, critical)
    peaks = np.zeros_like(quotient)
    count = 0
    for code in LABELS:
        labels, found = ndimage.label((quotient > 1) & (critical == code))
        peaks += np.r_[0, ndimage.maximum(np.nan_to_num(quotient), labels, range(1, found + 1))][
            labels
        ]
        count += found
    assert len(areas) == count
    assert np.array_equal(drawn(areas, grid, areas["highest_quotient"]), peaks)
    codes = areas["critical_receptor"].map({"mole": 1, "barn owl": 2})
    assert np.array_equal(drawn(areas, grid, codes), critical * (quotient > 1))
    assert areas.is_valid.all() and (areas.count_geometries() == 1).all()
    assert list(areas["area_ha"]) == approx(sorted(areas.area / 1e4, reverse=True))


@pytest.mark.parametrize("value", [1.0, np.nan])
def test_a_clean_map_gives_an_empty_layer(tmp_path, value):
    areas, _ = areas_of(tmp_path, np.full((3, 600), value))
    assert areas.empty


def test_speckle_is_written_in_full(tmp_path, monkeypatch):
    monkeypatch.setattr(patches, "BATCH_BYTES", 100_000)
    quotient = np.zeros((40, 600))
    quotient[:20:2, ::2], quotient[2, 2], quotient[30:, 500:] = 2, 7, 1.5
    areas, _ = areas_of(tmp_path, quotient)
    assert list(areas["area_ha"]) == [10] + [0.01] * 3000
    assert list(areas["highest_quotient"][:3]) == [1.5, 7, 2]


@pytest.mark.parametrize("cause", [cause for cause in Cause if cause >= Cause.NATURAL])
def test_land_that_is_not_shown_to_fail_is_none_to_remediate(tmp_path, cause):
    assert areas_of(tmp_path, np.full((3, 3), 2.0), int(cause))[0].empty


@pytest.mark.parametrize("layers", ["*", "quotient_ni"])
def test_serious_land_and_a_failing_class_have_their_layers_and_hectares(tmp_path, layers):
    result = run_nickel(tmp_path, f'layers = ["{layers}"]')
    found = {
        name: [(area.area_ha, area.geometry.bounds[0] - 150_000) for area in own.itertuples()]
        for name, own in all_areas(result).items()
    }
    assert found == {"ni": [(0.01, 40)], "serious land": [(0.01, 40)], "class fails": [(0.02, 10)]}
    rows = [row for row in result.record["judgement"]["rows"] if row["layer"] == "class_fails"]
    assert {row["class"]: row["area_ha"] for row in rows} == approx(
        {"": 0.05, "other": 0.03, "class_fails": 0.02}
    )
    assert not {"class_fails", "serious"} & result.layers.keys()


def test_without_standards_no_class_fails(tmp_path):
    result = run_nickel(tmp_path, 'standards.name = "none"')
    assert all_areas(result).keys() == {"ni", "serious land"}


def test_the_mixture_gives_way_to_a_substance_of_its_name():
    assert (mixture_name(["cd"]), mixture_name(["mixture"])) == ("mixture", "all substances")
