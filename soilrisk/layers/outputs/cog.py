"""The bytes of a cloud-optimised GeoTIFF, laid out as GDAL's COG driver does.

That driver needs an uncompressed copy of the whole layer, and takes three times as long. Here each
block is read once, deflated with ISA-L, and shrunk into the overviews on the way. GDAL still
encodes all that describes the layer: its tags are taken from a file of one cell.
"""

import hashlib
import math
import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, NamedTuple

import numpy as np
from isal import isal_zlib

from soilrisk.arrays import Array
from soilrisk.geo.grid import TILE_SIZE, Grid, Tile

CLASSIC_BYTES = 4_000_000_000  # a larger file must be a BigTIFF

_BYTES_IN_MEMORY = 2**25  # of packed blocks; more wait in a temporary file
_LAYOUT = (
    b"GDAL_STRUCTURAL_METADATA_SIZE=000140 bytes\nLAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\n"
    b"BLOCK_LEADER=SIZE_AS_UINT4\nBLOCK_TRAILER=LAST_4_BYTES_REPEATED\n"
    b"KNOWN_INCOMPATIBLE_EDITION=NO\n \0"
)
# TIFF's tags and types, by their numbers.
_IS_OVERVIEW, _WIDTH, _HEIGHT, _OFFSETS, _SIZES = 254, 256, 257, 324, 325
_ENCODING = {258, 259, 262, 277, 284, 317, 320, 322, 323, 339, 42113}  # an overview has these too
_LONG, _LONG8 = 4, 16
_BYTES_OF_TYPE = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 12: 8, 16: 8}


class _Tag(NamedTuple):
    type: int
    content: bytes


Tags = dict[int, _Tag]


def encoding(dtype: np.dtype) -> dict[str, object]:
    """GDAL's options for the file of one cell, which say how the blocks are packed."""
    blocks = {"tiled": True, "blockxsize": TILE_SIZE, "blockysize": TILE_SIZE, "sparse_ok": True}
    predictor = 3 if dtype.kind == "f" else 1
    return blocks | {"compress": "deflate", "predictor": predictor, "endianness": "little"}


def write_cog(
    path: Path,
    tags: Tags,
    read: Callable[[Tile], Array],
    grid: Grid,
    nodata: np.generic,
    worse: str | None,
) -> str:
    """Writes the tiles, which have the type of `nodata`, and returns the file's SHA-256.

    `worse` says of ranked classes which end, "high" or "low", the overviews keep.
    """
    with SpooledTemporaryFile(_BYTES_IN_MEMORY, dir=str(path.parent)) as spool:
        pyramid = _Pyramid(read, grid, nodata, worse, spool)
        pyramid.pack(len(pyramid.shapes) - 1, 0, 0)
        digest = hashlib.sha256()
        with path.open("wb") as file:
            for part in pyramid.parts(tags):
                digest.update(part)
                file.write(part)
    return digest.hexdigest()


class _Pyramid:
    """The blocks of a layer, at level 0, and of overviews that each halve the level before."""

    def __init__(
        self,
        read: Callable[[Tile], Array],
        grid: Grid,
        nodata: np.generic,
        worse: str | None,
        spool: IO[bytes],
    ) -> None:
        self.read, self.grid, self.nodata, self.spool = read, grid, nodata, spool
        self.worse = worse
        self.shapes = [(grid.height, grid.width)]
        while max(self.shapes[-1]) > TILE_SIZE:
            height, width = self.shapes[-1]
            self.shapes.append((math.ceil(height / 2), math.ceil(width / 2)))
        # By level, and by first row and column: where a block lies in the spool, and its size.
        self.blocks: list[dict[tuple[int, int], tuple[int, int]]] = [{} for _ in self.shapes]

    def pack(self, level: int, row: int, col: int) -> Array:
        """Packs a block, after all those below it, and returns its values."""
        height, width = self.shapes[level]
        if level == 0:
            shape = min(TILE_SIZE, height - row), min(TILE_SIZE, width - col)
            tile = Tile(self.grid, row, col, *shape)
            block = self.read(tile)
            if block.shape != (TILE_SIZE, TILE_SIZE):
                margins = (0, TILE_SIZE - tile.height), (0, TILE_SIZE - tile.width)
                block = np.pad(block, margins, constant_values=self.nodata)
        else:
            block, half = np.full((TILE_SIZE, TILE_SIZE), self.nodata), TILE_SIZE // 2
            for top in range(0, min(TILE_SIZE, height - row), half):
                for left in range(0, min(TILE_SIZE, width - col), half):
                    below = self.pack(level - 1, 2 * (row + top), 2 * (col + left))
                    block[top : top + half, left : left + half] = _halved(below, self.worse)
        packed = _deflated(block)
        self.blocks[level][row, col] = self.spool.tell(), len(packed)
        self.spool.write(packed)
        return block

    def parts(self, tags: Tags) -> Iterator[bytes]:
        """The file: all directories first, and then the blocks, from the smallest overview on."""
        levels = [[blocks[at] for at in sorted(blocks)] for blocks in self.blocks]
        sizes = [np.array([size for _, size in level]) for level in levels]
        is_big = self.spool.tell() > CLASSIC_BYTES
        length = len(_header(self._directories(tags, sizes, 0, is_big), is_big))
        yield _header(self._directories(tags, sizes, length, is_big), is_big)
        for level in reversed(levels):
            for start, size in level:
                self.spool.seek(start)
                packed = self.spool.read(size)
                yield from (struct.pack("<I", size), packed, packed[-4:])

    def _directories(self, tags: Tags, sizes: list[Array], start: int, is_big: bool) -> list[Tags]:
        """The tags of each level, if the blocks begin at byte `start`."""
        of_overview = {tag: tags[tag] for tag in _ENCODING & tags.keys()}
        of_overview[_IS_OVERVIEW] = _longs(1)
        directories = []
        for level, (height, width) in reversed(list(enumerate(self.shapes))):
            ends = start + np.cumsum(sizes[level] + 8)  # a block has 4 bytes before it and 4 after
            own = {_WIDTH: _longs(width), _HEIGHT: _longs(height), _SIZES: _longs(sizes[level])}
            own[_OFFSETS] = _longs(ends - 4 - sizes[level], _LONG8 if is_big else _LONG)
            directories.append((of_overview if level else tags) | own)
            start = int(ends[-1])
        return directories[::-1]


def _halved(block: Array, worse: str | None) -> Array:
    """Of each 2 × 2 cells: the worst known class, the mean of the known numbers, or the first."""
    if worse:
        # Inverted or not, the worst class is the lowest. Nodata, 255, stays the highest.
        ranks = block if worse == "low" else 254 - block
        rows = np.minimum(ranks[::2], ranks[1::2])
        worst = np.minimum(rows[:, ::2], rows[:, 1::2])
        return worst if worse == "low" else 254 - worst
    if block.dtype.kind != "f":
        return block[::2, ::2]

    def totals(values: Array) -> Array:
        rows = values[::2] + values[1::2]
        return rows[:, ::2] + rows[:, 1::2]

    unknown = np.isnan(block)
    with np.errstate(invalid="ignore", over="ignore"):
        if not unknown.any():
            return totals(block) / 4
        known = block.copy()
        known[unknown] = 0
        return totals(known) / (4 - totals(unknown.view(np.uint8)))


def _deflated(block: Array) -> bytes:
    content = np.ascontiguousarray(block)
    if block.dtype.kind == "f":
        # TIFF's predictor for floats: a row's bytes by falling significance, as differences.
        bits = content.view(np.uint32)
        rows = np.hstack([(bits >> shift).astype(np.uint8) for shift in (24, 16, 8, 0)])
        content = np.empty_like(rows)
        content[:, 0] = rows[:, 0]
        np.subtract(rows[:, 1:], rows[:, :-1], out=content[:, 1:])
    return isal_zlib.compress(content.data, 1)


def _longs(values: Array | int, kind: int = _LONG) -> _Tag:
    return _Tag(kind, np.asarray(values).astype(f"<u{_BYTES_OF_TYPE[kind]}").tobytes())


def tags_of(tiff: bytes) -> Tags:
    """The first directory of a classic little-endian TIFF."""
    (start,) = struct.unpack_from("<I", tiff, 4)
    (count,) = struct.unpack_from("<H", tiff, start)
    tags = {}
    for at in range(start + 2, start + 2 + 12 * count, 12):
        tag, kind, number, offset = struct.unpack_from("<HHII", tiff, at)
        size = number * _BYTES_OF_TYPE[kind]
        place = offset if size > 4 else at + 8
        tags[tag] = _Tag(kind, tiff[place : place + size])
    return tags


def _header(directories: list[Tags], is_big: bool) -> bytes:
    """The signature and the chain of directories, each followed by its longer values."""
    signature = b"II+\0\x08\0\0\0" if is_big else b"II*\0"
    count_bytes, word = (8, 8) if is_big else (2, 4)

    def number(value: int, size: int = word) -> bytes:
        return value.to_bytes(size, "little")

    header = signature + number(len(signature) + word + len(_LAYOUT)) + _LAYOUT
    for tags in directories:
        end = len(header) + count_bytes + len(tags) * (4 + 2 * word) + word
        entries, values = number(len(tags), count_bytes), b""
        for tag, (kind, content) in sorted(tags.items()):
            entries += struct.pack("<HH", tag, kind) + number(len(content) // _BYTES_OF_TYPE[kind])
            if len(content) <= word:
                entries += content.ljust(word, b"\0")
            else:
                entries += number(end + len(values))
                values += content + b"\0" * (len(content) % 2)  # each starts on an even byte
        header += entries + number(0 if tags is directories[-1] else end + len(values)) + values
    return header
