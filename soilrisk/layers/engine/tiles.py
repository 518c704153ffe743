"""Computes layers tile by tile and keeps them on disk, so that a large map needs little memory."""

import shutil
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from isal import isal_zlib

from soilrisk.arrays import Array
from soilrisk.files import rename
from soilrisk.geo.grid import Tile
from soilrisk.layers.fingerprint import require_unchanged
from soilrisk.layers.formula import REGION, TILE, Evaluation, Formula
from soilrisk.layers.outputs.result import read_layer
from soilrisk.layers.threads import stop_if_abandoned


@dataclass(frozen=True)
class TileStore:
    """A folder for each layer's key, with a file for each tile: raw float32, then a checksum."""

    folder: Path

    def prepare(self, keys: set[str]) -> None:
        """Keeps the sound tiles of these layers, and drops all others."""
        for stale in self.folder.glob("*"):
            if stale.name not in keys:
                self.discard(stale.name)
        for key in keys:
            (self.folder / key).mkdir(parents=True, exist_ok=True)
        for path in list(self.folder.glob("*/*")):
            # After a power cut, a file can have its name and size but not its content.
            if path.suffix or (content := path.read_bytes())[-4:] != _checksum(content[:-4]):
                path.unlink(missing_ok=True)

    def discard(self, key: str) -> None:
        shutil.rmtree(self.folder / key, ignore_errors=True)

    def has(self, key: str, tile: Tile) -> bool:
        return self._path(key, tile).exists()

    def write(self, key: str, tile: Tile, values: Array) -> None:
        """A uniform tile, such as one that is wholly unknown, is kept as a single value."""
        cells = np.ascontiguousarray(values, np.float32).ravel()
        bits = cells.view(np.uint32)
        if bits[0] == bits[-1] == bits[len(bits) // 2] and (bits == bits[0]).all():
            cells = cells[:1]
        path = self._path(key, tile)
        partial = path.with_suffix(f".{uuid.uuid4().hex[:8]}")
        with partial.open("wb") as file:
            file.writelines((cells.data, _checksum(cells.data)))
        rename(partial, path)

    def read(self, key: str, tile: Tile) -> Array:
        cells = np.fromfile(self._path(key, tile), np.float32)[:-1]
        return np.full(tile.shape, cells[0]) if cells.size == 1 else cells.reshape(tile.shape)

    def _path(self, key: str, tile: Tile) -> Path:
        return self.folder / key / f"{tile.row}-{tile.col}-{tile.height}-{tile.width}"


def _checksum(content: bytes | memoryview) -> bytes:
    return isal_zlib.crc32(content).to_bytes(4)


@dataclass(frozen=True)
class Computed:
    """The layers of a run once its tiles are done, for a thread or a worker to read."""

    store: TileStore
    keys: Mapping[str, str]  # of the layers in the store, by name
    reused: Mapping[str, Path]  # the GeoTIFFs of the others

    def read(self, name: str, tile: Tile) -> Array:
        stop_if_abandoned()
        if name in self.reused:
            return read_layer(self.reused[name], tile)
        return self.store.read(self.keys[name], tile)


@dataclass(frozen=True)
class Job:
    """All that a thread, or a worker on another machine, needs to compute any tile."""

    formulas: Sequence[Formula]  # each after those that it needs
    keys: Mapping[str, str]  # of the layers to store, by name
    store: TileStore
    stamps: Mapping[Path, tuple[int, ...]]  # of the files that the keys stand for

    def lacks(self, tile: Tile) -> list[str]:
        return [name for name, key in self.keys.items() if not self.store.has(key, tile)]

    def compute(self, tile: Tile) -> None:
        padded = tile.padded(self._margin())
        layers = Evaluation(self.formulas, {TILE: padded}, padded.shape)
        inner = tile.within(padded)
        is_outside = np.isnan(layers[REGION][inner]).all()
        unknown = np.full(1, np.nan)
        found = {name: unknown if is_outside else layers[name][inner] for name in self.lacks(tile)}
        # For each tile, or one from a changed file could be kept under the old key.
        require_unchanged(self.stamps)
        for name, values in found.items():
            self.store.write(self.keys[name], tile, values)

    def _margin(self) -> int:
        margins = {TILE: 0}
        for formula in self.formulas:
            margin = formula.margin + max(margins[need] for need in formula.needs)
            margins |= {layer.name: margin for layer in formula.layers}
        return max(margins.values())
