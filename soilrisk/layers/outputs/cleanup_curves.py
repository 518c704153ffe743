"""For each failing substance, the area and the volume above each of a series of clean-up levels."""

from collections.abc import Sequence
from contextlib import closing
from functools import partial, reduce
from pathlib import Path

import numpy as np
import pandas as pd

from soilrisk.arrays import Array
from soilrisk.geo.grid import TILE_SIZE, Tile
from soilrisk.geo.polygons.zones import Coverage
from soilrisk.geo.tables import write_csv
from soilrisk.layers.formula import LAND_USE
from soilrisk.layers.outputs.summary import Read, cell_hectares, whole_area
from soilrisk.layers.outputs.volumes import SQUARE_METRES
from soilrisk.layers.plan.plan import Plan
from soilrisk.layers.threads import Workers

_ROUND = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_LEVELS = np.array([0, *(float(f"{x}e{power}") for power in range(-6, 7) for x in _ROUND)])  # mg/kg
_COLUMNS = ["substance", "level_mg_kg", "area_ha", "volume_m3"]

# For each soil layer that has the substance: the layer of its content, and the metres or NaN.
_Strata = Sequence[tuple[str, float]]


def write_cleanup_curves(
    plan: Plan, summary: pd.DataFrame, read: Read, path: Path, workers: Workers
) -> None:
    """`summary` includes the rows of the working layers."""
    beyond = set(summary.loc[summary["beyond_criterion_ha"] > 0, "layer"])
    verdicts = [x for x in (*plan.layers, *plan.working) if x.role == "verdict" and not x.scenario]
    failing = dict.fromkeys(x.substance for x in verdicts if x.substance and x.name in beyond)
    rows = []
    if failing:
        strata = [_strata(plan, name) for name in failing]
        land = Coverage([whole_area(plan.grid, plan.inputs.region)], plan.grid)
        left_out = [use.code for use in plan.inputs.uses if not use.is_assessed]
        tally = partial(_tally, strata, read, land, left_out)
        tasks = [partial(tally, tile) for tile in plan.grid.tiles(TILE_SIZE)]
        with closing(workers.results(tasks)) as by_tile:
            curves = reduce(np.add, by_tile)
        for name, (areas, volumes) in zip(failing, curves, strict=True):
            rows += [
                (name, _LEVELS[at], round(areas[at], 8), round(volumes[at], 4))
                for at in _telling(areas, volumes)
            ]
    write_csv(pd.DataFrame(rows, columns=_COLUMNS), path)


def _strata(plan: Plan, substance: str) -> _Strata:
    return [
        (own.inputs.layers[substance].name, own.soil_layer.thickness if own.soil_layer else np.nan)
        for own in plan.by_depth
        if substance in own.inputs.layers
    ]


def _tally(
    substances: Sequence[_Strata], read: Read, land: Coverage, left_out: Sequence[int], tile: Tile
) -> Array:
    """For each substance, the hectares and the cubic metres above each level.

    Land whose use is among the codes `left_out` does not count.
    """
    hectares, found = cell_hectares(land, tile).ravel(), []
    if left_out:
        hectares = np.where(np.isin(read(LAND_USE, tile).ravel(), left_out), 0, hectares)

    def above(exceeded: Array) -> Array:
        return np.bincount(exceeded, hectares, len(_LEVELS) + 1)[::-1].cumsum()[::-1][1:]

    for strata in substances:
        # How many levels each cell exceeds. Contents are float32, and one on a level complies.
        counts = [
            np.searchsorted(_LEVELS.astype(np.float32), np.fmax(read(name, tile), 0).ravel())
            for name, _ in strata
        ]
        areas = list(map(above, counts))
        volumes = sum(own * metres for own, (_, metres) in zip(areas, strata, strict=True))
        in_any = above(reduce(np.maximum, counts)) if len(counts) > 1 else areas[0]
        found.append((in_any, SQUARE_METRES * volumes))
    return np.array(found)


def _telling(areas: Array, volumes: Array) -> range:
    """From the last level that all the soil exceeds to the first that none does."""
    amounts = areas if np.isnan(volumes).any() else volumes
    first, last = int((amounts == amounts[0]).sum()) - 1, int((amounts > 0).sum())
    return range(len(amounts))[first : last + 1]
