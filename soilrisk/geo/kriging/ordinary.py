"""Kriged samples as a source."""

import hashlib
import threading
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np
from pyproj import CRS

from soilrisk.arrays import Array
from soilrisk.geo.grid import Tile
from soilrisk.geo.kriging.equations import Kriging
from soilrisk.geo.kriging.neighbours import Patches, find_neighbours, in_whole_patches
from soilrisk.geo.kriging.space import in_metres, within_reach
from soilrisk.geo.source import About, Samples

Estimate = Literal["median", "mean"]

_BYTES_KEPT = 2**27  # by each thread; a tile's search takes about 90 MB


class _Searches(threading.local):
    """What a thread has found for its tile, which quantities at the same places share."""

    def __init__(self) -> None:
        self.tile: Tile | None = None
        self.neighbours: dict[Hashable, list[Patches]] = {}
        self.covered: dict[Hashable, Array] = {}

    def on(self, tile: Tile) -> Self:
        if tile != self.tile:
            self.tile, self.neighbours, self.covered = tile, {}, {}
        return self


_searches = _Searches()


@dataclass(frozen=True)
class Kriged:
    samples: Samples
    kriging: Kriging  # of the values' natural logs, if `logarithmic`
    crs: CRS
    reach: float  # m
    logarithmic: bool
    estimate: Estimate
    limits: tuple[float, float]  # no estimate lies outside them
    about: About
    from_others: Array  # each sample's estimate from the others and its variance, as kriged

    @property
    def left_out(self) -> Array:
        """What the map would give at each sample, had it been made without that sample."""
        return self._in_own_unit(*self.from_others)

    def covers(self, tile: Tile) -> Array:
        """Which cells get a value. This takes only distances."""
        kept = _searches.on(tile).covered
        if self._places not in kept:
            kept[self._places] = within_reach(self.kriging.tree, self.reach, tile)
        return kept[self._places]

    def read(self, tile: Tile, mask: Array | None = None) -> Array:
        """Unknown also where `mask` is false: those cells are not computed."""
        return self.read_with_error(tile, mask)[0]

    def read_with_error(self, tile: Tile, mask: Array | None = None) -> tuple[Array, Array]:
        """The estimate, and the kriging standard deviation: of the natural log, for a content."""
        outer = in_whole_patches(tile)
        inner = tile.within(outer)
        wanted = np.zeros(outer.shape, bool)
        wanted[inner] = True if mask is None else mask
        found = np.full((2, wanted.size), np.nan, np.float32)
        for patches in self._neighbours(outer, wanted):
            estimate, variance = self.kriging.predict(patches)
            known = wanted.take(patches.cells) & (patches.nearest <= self.reach)
            cells = patches.cells[known]
            found[0][cells] = self._in_own_unit(estimate, variance)[known]
            found[1][cells] = np.sqrt(variance[known])
        values, errors = (np.ascontiguousarray(each.reshape(outer.shape)[inner]) for each in found)
        return values, errors

    @cached_property
    def _places(self) -> Hashable:
        """The same for all quantities that have their samples at the same places, and one reach."""
        return hashlib.sha256(self.kriging.points.tobytes()).digest(), self.reach

    def _neighbours(self, tile: Tile, wanted: Array) -> Iterator[Patches]:
        kriging, kept = self.kriging, _searches.on(tile).neighbours
        key = self._places, kriging.neighbours, wanted.tobytes()
        if key in kept:
            yield from kept[key]
            return
        x, y = tile.centres()
        places, found = in_metres(x, y[:, None], self.crs), []
        room = _BYTES_KEPT - sum(each.nbytes for earlier in kept.values() for each in earlier)
        search = find_neighbours(kriging.tree, kriging.neighbours, self.reach, places, wanted)
        for patches in search:
            yield patches
            if (room := room - patches.nbytes) >= 0:
                found.append(patches)
        if room >= 0:
            kept[key] = found

    def _in_own_unit(self, estimate: Array, variance: Array) -> Array:
        if self.logarithmic:
            with np.errstate(over="ignore"):
                estimate = np.exp(estimate + variance / 2 if self.estimate == "mean" else estimate)
        return estimate.clip(*self.limits)
