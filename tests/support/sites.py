"""Synthetic assessments of a few tiles, and ways to compare what they give."""

import json

import numpy as np
from affine import Affine
from shapely import box

from soilrisk.layers.fingerprint import checksum
from tests.support.polygons import write_layer
from tests.support.rasters import NORTH, WEST, write_raster
from tests.support.soil_maps import write_bro

SHAPE = (4, 1600)
TILE_COLUMNS = [0, 512, 1024, 1536]

SIMPLE = """
receptors = ["soil_life"]
layers = ["input_cd", "paf_cd"]
soil = { organic_matter = 5, clay = 3 }
contaminants.cd = "cd.tif"
"""

RANGING = """
receptors = ["soil_life", "barn_owl"]
layers = ["input_cd", "protection_*", "critical_cd", "flags_cd"]
grid = { region = "region.gpkg", bounds = [150000, 399960, 166000, 400000] }
soil = { ph = 5, organic_matter = 5, clay = 3 }
contaminants.cd = "cd.tif"
food_chain = { uptake = "constant", home_range.barn_owl = 30 }
scenarios.capped = { cap.cd = 2 }
"""

EVERYTHING = """
receptors = ["soil_life", "barn_owl", "mole", "lettuce", "basket"]
grid = { region = "region.gpkg", zones = { path = "parts.gpkg", name = "name" } }
soil = { map = "soil.gpkg", clay = { path = "classes.tif", lookup = { 1 = 3, 2 = 20 } } }
time = { deposition.cd = 1 }
mussel = { cd = "cd.tif", poc = 5, cd_adsorbed = 20 }

[contaminants]
cd = { path = "cd.tif", error = 0.5 }
pb = { path = "samples.csv", crs = "EPSG:28992" }
cu = { path = "samples.csv", crs = "EPSG:28992", interpolation = "nearest" }
zn = { path = "parts.gpkg", column = "zn" }
ni = "degrees.tif"

[food_chain]
home_range.barn_owl = 30
habitat.barn_owl = { path = "parts.gpkg", column = "name", lookup = { west = 1, east = 0.5 } }
diet_map.barn_owl = { path = "parts.gpkg", column = "name", diets = { west = "groningen" } }

[water]
zn = "cd.tif"
ph = 7
doc = 6
temperature = 12
hardness = { value = 2.1, unit = "mmol/L" }
alkalinity = 2.7
na = 25
cl = 50
so4 = 48

[scenarios]
limed = { lime_to_ph = 6, cap.cd = 1, remove = ["pb", "zn"], area = "region.gpkg" }
moved = { diet.barn_owl = "holocene" }
"""


def cadmium(seed=0):
    values = np.random.default_rng(seed).uniform(0.2, 6, SHAPE)
    values[1, 500:520] = np.nan
    return values


def strip(first, last):
    """These columns of the grid."""
    return box(WEST + 10 * first, NORTH - 10 * SHAPE[0], WEST + 10 * last, NORTH)


def write_site(folder, text=SIMPLE):
    """The assessment `text`, with the files that it names."""
    write_raster(folder / "cd.tif", cadmium())
    if "region.gpkg" in text:
        write_layer(folder / "region.gpkg", [strip(0, 1020)])
    if "parts.gpkg" in text:
        _write_other_sources(folder)
    (folder / "site.toml").write_text(text, "utf-8")
    return folder / "site.toml"


def _write_other_sources(folder):
    halves = [strip(0, 600), strip(600, 1600)]
    write_layer(folder / "parts.gpkg", halves, name=["west", "east"], zn=[50.0, 400.0])
    write_bro(folder / "soil.gpkg", halves, ["Hn21", "Mn35A"])
    write_raster(folder / "classes.tif", 1 + (cadmium() > 3), dtype="uint8")
    degrees = Affine(0.05, 0, 5, 0, -0.05, 52)
    write_raster(folder / "degrees.tif", np.tile(np.arange(5, 25), (20, 1)), degrees, crs=4326)
    low, high = (WEST, NORTH - 40, 20, 5), (WEST + 10_000, NORTH, 300, 90)
    rows = np.random.default_rng(0).uniform(low, high, (40, 4))
    np.savetxt(folder / "samples.csv", rows, "%.2f", ",", header="x,y,pb,cu", comments="")


def change(file, old, new):
    text = file.read_text("utf-8")
    assert old in text
    file.write_text(text.replace(old, new), "utf-8")


def contents(folder):
    """The checksum of every file that a user sees."""
    paths = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    return {
        name: checksum(path)
        for name, path in paths.items()
        if path.is_file() and not name.startswith(".soilrisk")
    }


def outcome(folder):
    """Of a complete result: the checksums of those files that hold no date."""
    found = contents(folder)
    listed = json.loads((folder / "run.json").read_text("utf-8"))["files"]
    assert {name: file["sha256"] for name, file in listed.items()}.items() <= found.items()
    return {name: found[name] for name in found if name.endswith((".tif", ".qml", ".csv"))}
