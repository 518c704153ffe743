"""The cadmium basket's BCF and MASC, against writing one GeoTIFF of the same size."""

from functools import partial
from pathlib import Path

import numpy as np
import rasterio
from rasterio.transform import from_origin

from benchmarks.harness import Figure, seconds
from soilrisk.arrays import Array
from soilrisk.models import crops
from soilrisk.models.crops.receptor import Accumulator
from soilrisk.models.parameters import load_parameters
from soilrisk.models.soil import Soil

SIZE, TILE = 2048, 512


def measure(scratch: Path) -> list[Figure]:
    random = np.random.default_rng(1)
    shape = ((SIZE // TILE) ** 2, TILE, TILE)
    synthetic = (
        random.lognormal(0, 1, shape),
        random.uniform(4, 7.5, shape),
        random.uniform(1, 30, shape),
        random.uniform(1, 40, shape),
    )
    tiles = np.stack(synthetic, axis=1, dtype=np.float32)
    usual, self_sufficient = _basket(), _basket(home_grown=1.0)
    bcf = usual.bcf(tiles[:, 0], Soil(*tiles.swapaxes(0, 1)[1:])).reshape(SIZE, SIZE)
    writing = seconds(partial(_write, bcf, scratch / "bcf.tif"))

    def figure(name: str, basket: Accumulator, at_most: float | None) -> Figure:
        computing = seconds(partial(_compute, basket, tiles))
        detail = f"{computing:.2f} s against {writing:.2f} s (deflate), {SIZE} × {SIZE} cells"
        return Figure(name, computing / writing, at_most=at_most, detail=detail)

    return [
        figure("Cd basket's BCF and MASC / writing one GeoTIFF", usual, 3),
        # The MASC then lies within the relations' ranges, where it has no closed form.
        figure("the same for a gardener who grows everything", self_sufficient, None),
    ]


def _basket(**settings: float) -> Accumulator:
    found = crops.receptors(crops.Settings(**settings), load_parameters())
    return next(one for one in found if (one.substance, one.name) == ("cd", "basket"))


def _compute(basket: Accumulator, tiles: Array) -> None:
    for cadmium, *properties in tiles:
        basket.bcf(cadmium, Soil(*properties))
        basket.masc(Soil(*properties))


def _write(values: Array, path: Path) -> None:
    place = {"crs": "EPSG:28992", "transform": from_origin(150_000, 400_000, 25, 25)}
    layout = {"tiled": True, "blockxsize": TILE, "blockysize": TILE, "compress": "deflate"}
    with rasterio.open(
        path, "w", "GTiff", SIZE, SIZE, 1, dtype="float32", **place, **layout
    ) as out:
        out.write(values, 1)
