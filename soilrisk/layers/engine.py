"""Computes layers tile by tile, so that memory does not grow with the map."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from soilrisk.geo.grid import Tile
from soilrisk.layers.formula import REGION, TILE, Evaluation, Formula
from soilrisk.layers.threads import in_order
from soilrisk.layers.tile_store import TileStore


@dataclass(frozen=True)
class Job:
    """All that a thread, or a worker on another machine, needs to compute any tile."""

    formulas: Sequence[Formula]  # each after those that it needs
    keys: Mapping[str, str]  # of the layers to store, by name
    store: TileStore

    def lacks(self, tile: Tile) -> list[str]:
        return [name for name, key in self.keys.items() if not self.store.has(key, tile)]

    def compute(self, tile: Tile) -> None:
        padded = tile.padded(self._margin())
        layers = Evaluation(self.formulas, {TILE: padded}, padded.shape)
        inner = tile.within(padded)
        is_outside = np.isnan(layers[REGION][inner]).all()
        for name in self.lacks(tile):
            values = np.full(1, np.nan) if is_outside else layers[name][inner]
            self.store.write(self.keys[name], tile, values)

    def _margin(self) -> int:
        margins = {TILE: 0}
        for formula in self.formulas:
            margin = formula.margin + max(margins[need] for need in formula.needs)
            margins |= {layer.name: margin for layer in formula.layers}
        return max(margins.values())


def on_threads(job: Job, tiles: Sequence[Tile], workers: int) -> Iterator[None]:
    """Yields once for each finished tile."""
    return in_order(job.compute, tiles, workers)
