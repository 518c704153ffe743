"""Each cell takes the value of its nearest sample."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from pyproj import CRS
from scipy.spatial import KDTree

from soilrisk.arrays import Array
from soilrisk.geo.grid import Grid, Tile
from soilrisk.geo.kriging.space import choose_reach, in_metres, origin, within_reach
from soilrisk.geo.source import About, Samples
from soilrisk.notes import routine, warning


@dataclass(frozen=True)
class Nearest:
    samples: Samples
    crs: CRS
    reach: float  # m
    about: About

    def read(self, tile: Tile, mask: Array | None = None) -> Array:
        """Unknown also where `mask` is false."""
        wanted = np.ones(tile.shape, bool) if mask is None else mask
        x, y = tile.centres()
        points = in_metres(x, y[:, None], self.crs)[:, wanted]
        just_beyond = np.nextafter(self.reach, np.inf)
        _, index = self._tree.query(points.T, distance_upper_bound=just_beyond)
        values = np.full(tile.shape, np.nan, np.float32)
        values[wanted] = np.append(self.samples.values, np.nan)[index]  # past the end: too far
        return values

    @property
    def left_out(self) -> Array:
        """What the map would give at each sample, had it been made without that sample."""
        _, index = self._tree.query(self._tree.data, k=[2])
        return np.append(self.samples.values, np.nan)[index[:, 0]]  # past the end: no other

    def covers(self, tile: Tile) -> Array:
        """Which cells get a value."""
        return within_reach(self._tree, self.reach, tile)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(in_metres(self.samples.x, self.samples.y, self.crs).T)


def nearest(samples: Samples, grid: Grid, *, max_distance: float | None = None) -> Nearest:
    """The nearest sample's value, up to `max_distance` metres from it.

    Without that distance a single sample gives no cell a value.
    """
    if len(samples.x) == 1 and max_distance is None:
        reach = 0.0
        note = warning(
            "one_place",
            "one place does not show how far its samples hold, so they are judged but give no "
            "map. For a map, add max_distance, in metres.",
        )
    else:
        reach, on_reach = choose_reach(samples, grid, max_distance)
        note = routine(
            "nearest_sample",
            "each cell takes the value of its nearest sample. {reach}",
            reach=on_reach,
        )
    about = replace(
        samples.about,
        kind="nearest sample",
        interpolated=True,
        notes=(*samples.about.notes, note.at(origin(samples))),
        details={**samples.about.details, "samples": len(samples.x), "reach_m": reach},
    )
    return Nearest(samples, grid.crs, reach, about)
