"""A source: the values of one quantity on any tile of the grid."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Protocol

import numpy as np

from soilrisk.arrays import Array
from soilrisk.geo.grid import Bounds, Tile
from soilrisk.notes import Note


@dataclass(frozen=True)
class About:
    """What was understood of an input, for `soilrisk check` and run.json."""

    kind: str  # "raster", "constant", "kriged samples" …
    value_range: tuple[float, float]  # in the models' unit
    files: tuple[Path, ...] = ()  # all that were read, sidecars too
    crs: str | None = None  # the input's own, by its short name
    extent: Bounds | None = None  # in that CRS
    unit: str | None = None  # as given; None where the models' unit was assumed
    notes: tuple[Note, ...] = ()  # every assumption and repair, each a sentence naming the file
    details: Mapping[str, Any] = field(default_factory=dict)  # further facts, fit for JSON
    interpolated: bool = False  # whether the source is `Interpolated`
    estimate: Literal["median", "mean"] | None = None  # what an `Estimated` source gives
    folder: Path | None = None  # where a whole folder of `files` was given

    @property
    def path(self) -> Path | None:
        """What the user named as this input."""
        return self.folder or next(iter(self.files), None)


@dataclass(frozen=True)
class Samples:
    """One quantity at points, in the grid's CRS and the models' unit. No two share a spot."""

    x: Array
    y: Array
    values: Array
    about: About
    detection_limits: Array | None = None  # of the non-detects; NaN for a measured sample
    names: Array | None = None  # of the samples at each spot

    @property
    def non_detects(self) -> Array:
        """Whether each sample lay below its detection limit."""
        if self.detection_limits is None:
            return np.zeros(len(self.values), bool)
        return ~np.isnan(self.detection_limits)


class Source(Protocol):
    """A frozen dataclass that pickles, and that several threads may read at once.

    Its fields, with the checksums of `about.files`, decide whether stored results can be reused.
    """

    @property
    def about(self) -> About: ...

    def read(self, tile: Tile) -> Array:
        """float32 in the models' unit, NaN where unknown, and the same in every tiling."""
        ...


class Interpolated(Source, Protocol):
    """A source that is computed from samples, and so does best to skip cells that nobody needs."""

    @property
    def samples(self) -> Samples: ...

    def read(self, tile: Tile, mask: Array | None = None) -> Array:
        """The values are also unknown where `mask` is false."""
        ...

    def covers(self, tile: Tile) -> Array:
        """Which cells get a value. This takes far less time than the values do."""
        ...

    @property
    def left_out(self) -> Array:
        """What the map would give at each sample, had it been made without that sample."""
        ...


class Estimated(Interpolated, Protocol):
    """A source that knows its own error."""

    def read_with_error(self, tile: Tile, mask: Array | None = None) -> tuple[Array, Array]: ...


@dataclass(frozen=True)
class Constant:
    value: float
    about: About

    def read(self, tile: Tile) -> Array:
        return np.full(tile.shape, self.value, np.float32)
