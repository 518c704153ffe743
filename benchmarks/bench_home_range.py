"""A whole run with a home range of 1 km on 25 m cells, against the same run without one."""

import shutil
from functools import partial
from pathlib import Path

import numpy as np
from affine import Affine
from scipy.ndimage import gaussian_filter

import soilrisk
from benchmarks.harness import Figure, seconds
from tests.support.rasters import NORTH, WEST, write_raster

SIDE = 2048
ASSESSMENT = """
receptors = ["barn_owl"]
soil = { ph = "ph.tif", organic_matter = "om.tif" }
contaminants = { cd = "cd.tif" }
[food_chain]
"""
HOME_RANGE = "home_range.barn_owl = 1000\n"
SECTIONS = {
    "none": "",
    "home range": HOME_RANGE,
    "home range and habitat": HOME_RANGE + 'habitat.barn_owl = "habitat.tif"',
}


def write_inputs(folder: Path) -> None:
    """Synthetic: patterns with noise, and a twentieth of the cells unknown."""
    random = np.random.default_rng(5)

    def pattern() -> np.ndarray:
        smooth = gaussian_filter(random.normal(size=(SIDE, SIDE)), 12)
        return smooth / smooth.std() + random.normal(0, 0.2, smooth.shape)

    rasters = {
        "cd": np.where(pattern() > 1.65, np.nan, np.exp(pattern() - 0.7)),
        "ph": np.clip(5.5 + 0.8 * pattern(), 3, 9),
        "om": np.clip(np.exp(1.5 + 0.5 * pattern()), 0, 100),
        "habitat": np.clip(0.5 + 0.4 * pattern(), 0, 1),
    }
    for name, values in rasters.items():
        write_raster(folder / f"{name}.tif", values, Affine(25, 0, WEST, 0, -25, NORTH), tiled=True)


def run(folder: Path, section: str) -> None:
    (folder / "a.toml").write_text(ASSESSMENT + section, "utf-8")
    shutil.rmtree(soilrisk.run(folder / "a.toml", out=folder / "out", workers=2).folder)


def measure(scratch: Path) -> list[Figure]:
    write_inputs(scratch)
    times = {name: seconds(partial(run, scratch, text), 2) for name, text in SECTIONS.items()}
    plain = times.pop("none")
    return [
        Figure(
            f"1 km {name}: time over a run without",
            time / plain,
            at_most=2,
            detail=f"{time:.1f} s against {plain:.1f} s; barn owl alone, {SIDE**2:,} cells",
        )
        for name, time in times.items()
    ]
