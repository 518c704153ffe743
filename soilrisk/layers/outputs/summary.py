"""Areas and statistics of every layer, for the whole area and for each zone.

`area_ha` is the area where a layer has a value, and `unknown_ha` the rest of the land to whose use
it applies. Cells count by the share of them that lies in the region and the zone.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from soilrisk.arrays import Array
from soilrisk.geo.grid import TILE_SIZE, Grid, Tile
from soilrisk.geo.polygons import Polygons, Zones
from soilrisk.geo.polygons.shapes import clipped
from soilrisk.geo.polygons.writing import write_geopackage
from soilrisk.geo.polygons.zones import Coverage, merged
from soilrisk.geo.tables.headers import words
from soilrisk.layers.formula import LAND_USE
from soilrisk.layers.outputs.overview import Overview, shrunk
from soilrisk.layers.outputs.tally import Tally
from soilrisk.layers.threads import Workers
from soilrisk.models.layer import Layer

_LABELS = ["layer", "zone", "class", "unit"]
_NUMBERS = ["area_ha", "unknown_ha", "mean", "min", "p5", "p50", "p95", "max"]
_NUMBERS += ["criterion", "beyond_criterion_ha", "gained_ha"]

Read = Callable[[str, Tile], Array]
Tallies = dict[int, list[Tally]]  # by shape, one for each layer

_OF_CELLS = (
    "Means, percentiles and extremes are those of the map's cells, which vary less than samples. "
    "Those of any samples are in zone_samples.csv."
)
_MOST_COLUMNS = 1990  # SQLite holds 2,000

# Where there is no room for all, the last are left to summary.csv.
_STATISTICS = ["beyond_criterion_ha", "gained_ha", "mean", "area_ha", "unknown_ha"]
_STATISTICS += ["max", "min", "p50", "p95", "p5"]


def summarise(
    layers: Sequence[Layer],
    read: Read,
    grid: Grid,
    region: Polygons | None,
    zones: Zones | None,
    workers: Workers,
    overviews: Mapping[str, Overview] | None = None,
) -> pd.DataFrame:
    """A row for each layer and zone, and for each class or flag in it.

    The whole area has an empty zone name. Zones outside the region or the grid have no rows.
    The `overviews` of any layers are filled in on the same pass.
    """
    names = ["", *(zones.names if zones else ())]
    coverage = Coverage(_shapes(grid, region, zones), grid)
    rows: dict[tuple[int, int], list[dict[str, Any]]] = {}
    for shape, tallies in _totals(layers, read, coverage, grid, workers, overviews or {}):
        for number, (layer, tally) in enumerate(zip(layers, tallies, strict=True)):
            labels = {"layer": layer.name, "zone": names[shape], "class": "", "unit": layer.unit}
            rows[number, shape] = [labels | row for row in tally.rows(layer)]
    ordered = [row for key in sorted(rows) for row in rows[key]]
    return pd.DataFrame(ordered, columns=_LABELS + _NUMBERS).astype(dict.fromkeys(_NUMBERS, float))


def whole_area(grid: Grid, region: Polygons | None) -> shapely.Geometry:
    return merged(region.geometries) if region else shapely.box(*grid.bounds)


def cell_hectares(land: Coverage, tile: Tile) -> Array:
    """How much of each cell lies in the one shape of `land`."""
    found = np.zeros(tile.height * tile.width)
    for piece in land.pieces(tile):
        found[piece.cells] = piece.hectares
    return found.reshape(tile.shape)


def _shapes(grid: Grid, region: Polygons | None, zones: Zones | None) -> list[shapely.Geometry]:
    """The whole area, then the part of each zone that lies in it."""
    whole = whole_area(grid, region)
    return [whole, *(clipped(zones.geometries, whole) if zones else ())]


def _totals(
    layers: Sequence[Layer],
    read: Read,
    coverage: Coverage,
    grid: Grid,
    workers: Workers,
    overviews: Mapping[str, Overview],
) -> Iterator[tuple[int, list[Tally]]]:
    """Each shape's tallies as soon as they are complete, so that few are in memory at once."""
    tiles = list(grid.tiles(TILE_SIZE))
    last_tile = {shape: index for index, tile in enumerate(tiles) for shape in coverage.near(tile)}
    running: Tallies = {}
    rules = {name: (small.rule, small.factor) for name, small in overviews.items()}
    tasks = [partial(_tally_tile, layers, read, coverage, rules, tile) for tile in tiles]
    with closing(workers.results(tasks, large=True)) as by_tile:
        for index, (found, blocks) in enumerate(by_tile):
            for name, values in blocks.items():
                overviews[name].place(tiles[index], values)
            for shape, tallies in found.items():
                if shape in running:
                    tallies = [a + b for a, b in zip(running[shape], tallies, strict=True)]
                running[shape] = tallies
            for shape in [shape for shape in running if last_tile[shape] == index]:
                yield shape, running.pop(shape)


def _tally_tile(
    layers: Sequence[Layer],
    read: Read,
    coverage: Coverage,
    rules: Mapping[str, tuple[str, int]],
    tile: Tile,
) -> tuple[Tallies, dict[str, Array]]:
    """The tallies of a tile, and its blocks of the overviews that have these rules and factors."""

    def values_of(name: str) -> Array:
        return np.asarray(read(name, tile), np.float32).ravel()

    @cache
    def pieces_on(uses: tuple[int, ...] | None) -> list[tuple[int, Any, Any]]:
        if uses is None:
            return list(pieces)
        applies, every = np.isin(values_of(LAND_USE), uses), np.arange(tile.height * tile.width)
        return [
            (
                shape,
                every[cells][applies[cells]],
                ha if isinstance(ha, float) else ha[applies[cells]],
            )
            for shape, cells, ha in pieces
        ]

    pieces, blocks = list(coverage.pieces(tile)), {}
    names = {layer.name for layer in layers}
    tallies: Tallies = {piece.shape: [] for piece in pieces}
    if not pieces:
        return tallies, {}
    for layer in layers:
        values, base = values_of(layer.name), None
        if layer.name in rules:
            blocks[layer.name] = shrunk(values.reshape(tile.shape), *rules[layer.name])
        if layer.base in names and layer.criterion is not None and layer.topic != "change":
            base = values_of(str(layer.base))
        for shape, cells, hectares in pieces_on(layer.uses):
            before = None if base is None else base[cells]
            tallies[shape].append(Tally.of(layer, values[cells], hectares, before))
    return tallies, blocks


def write_zones(summary: pd.DataFrame, zones: Zones, path: str | Path) -> None:
    """Writes the summary for a GIS, in columns `<layer>_<statistic>` and `<layer>_<class>_ha`."""
    rows = summary[summary["zone"] != ""]
    present = np.isin(zones.names, rows["zone"].unique().tolist())
    names = np.array(zones.names, object)[present]
    found: dict[str, tuple[int, np.ndarray]] = {}
    for (layer, label), group in rows.groupby(["layer", "class"], sort=False):
        numbers = group.groupby("zone")[_STATISTICS].sum(min_count=1).reindex(names)
        for rank, statistic in enumerate(_STATISTICS):
            if numbers[statistic].notna().any():
                column = "_".join([layer, *words(label), "ha" if label else statistic])
                found[column] = rank, numbers[statistic].to_numpy()
    kept = set(sorted(found, key=lambda column: found[column][0])[:_MOST_COLUMNS])
    columns = {"zone": names} | {
        name: values for name, (_, values) in found.items() if name in kept
    }
    write_geopackage(
        path, {"zones": (zones.geometries[present], columns)}, zones.crs, description=_OF_CELLS
    )
