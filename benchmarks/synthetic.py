"""Synthetic rasters that compress like real ones: spatially correlated, noisy, and with nodata."""

from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS
from scipy.ndimage import gaussian_filter, map_coordinates

from soilrisk.geo.grid import TILE_SIZE, Grid

CELL = 25  # m
NAMES = ("cd", "ph", "om", "clay")
ASSESSMENT = """
title = "Synthetic soil"
contaminants.cd = "cd.tif"
soil = { ph = "ph.tif", organic_matter = "om.tif", clay = "clay.tif" }
"""
_COARSE = 16  # cells between the nodes of a pattern


def write_soil(folder: Path, width: int, height: int) -> Path:
    """Four rasters, a sixth of them water, and the assessment of their default receptors."""
    folder.mkdir(exist_ok=True)
    grid = Grid(CRS(28992), 0, 625_000, CELL, CELL, width, height)
    random = np.random.default_rng(0)
    land = _pattern(grid, random, smoothness=8)
    soil = {
        "cd": lambda z: np.exp(0.8 * z - 1),
        "ph": lambda z: np.clip(5.5 + 0.8 * z, 3, 9),
        "om": lambda z: np.clip(np.exp(1.5 + 0.5 * z), 0, 100),
        "clay": lambda z: np.clip(np.exp(2.2 + 0.7 * z), 0, 100),
    }
    profile = {"width": width, "height": height, "crs": grid.crs, "transform": grid.transform}
    profile |= {"count": 1, "dtype": "float32", "nodata": -9999, "compress": "deflate"}
    profile |= {"tiled": True, "blockxsize": TILE_SIZE, "blockysize": TILE_SIZE, "predictor": 3}
    for name, from_normal in soil.items():
        pattern = _pattern(grid, random, smoothness=3)
        with rasterio.open(folder / f"{name}.tif", "w", num_threads=2, **profile) as dataset:
            for tile in grid.tiles(TILE_SIZE):
                values = from_normal(pattern(tile) + random.normal(0, 0.2, tile.shape))
                dataset.write(np.where(land(tile) < 1, values, -9999), 1, window=tile.window)
    (folder / "assessment.toml").write_text(ASSESSMENT, "utf-8")
    return folder / "assessment.toml"


def _pattern(grid, random, smoothness):
    """A smooth standard normal field, as a function of a tile."""
    shape = grid.height // _COARSE + 2, grid.width // _COARSE + 2
    nodes = gaussian_filter(random.normal(size=shape), smoothness)
    nodes = (nodes - nodes.mean()) / nodes.std()

    def on(tile):
        rows, cols = tile.within(grid.whole)
        return map_coordinates(nodes, np.mgrid[rows, cols] / _COARSE, order=1)

    return on
