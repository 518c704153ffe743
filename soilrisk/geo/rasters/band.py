"""One band of a raster file: its stored values, NaN where it has none."""

import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Protocol, TypeVar
from weakref import WeakSet

import numpy as np
from affine import Affine
from pyproj import CRS

from soilrisk.arrays import Array
from soilrisk.errors import InputError, suggest
from soilrisk.geo.labels import Label
from soilrisk.notes import Note

T = TypeVar("T")

# Programs round their markers for no data (±3.4e38, 1e31) in different ways. Nothing real is
# this large, so every such value is unknown.
HUGE = 1e30
ROUNDING = 1e-7  # of a number that has once been a float32: 99.9 comes back as 99.900002
MAX_BLOCK_BYTES = 1_000_000_000  # a block is unpacked whole
_CELLS_AT_ONCE = 2**21
_MOST_THREADS = 4
_BYTES_KEPT_WHOLE = 2**27  # of all bands together
_SLAB_ROWS = 256
_SLABS_KEPT = 4
_MAX_SLAB_CELLS = 2**23


class Box(NamedTuple):
    """Rows from `top` up to `bottom`, and columns from `left` up to `right`."""

    top: int
    bottom: int
    left: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        return max(self.bottom - self.top, 0), max(self.right - self.left, 0)

    @property
    def cells(self) -> int:
        return self.shape[0] * self.shape[1]

    def overlap(self, other: "Box") -> "Box":
        top, left = max(self.top, other.top), max(self.left, other.left)
        return Box(top, min(self.bottom, other.bottom), left, min(self.right, other.right))

    def within(self, outer: "Box") -> tuple[slice, slice]:
        rows = slice(self.top - outer.top, self.bottom - outer.top)
        return rows, slice(self.left - outer.left, self.right - outer.left)


class Storage(Protocol):
    """It opens its file for each read, so threads share nothing and no handle outlives a run."""

    def read(self, box: Box, dtype: np.dtype) -> Array:
        """A new array of a box within the raster, with NaN where the file masks a cell."""
        ...


@dataclass(frozen=True)
class Description:
    """What a file says of one of its bands, whatever its format."""

    storage: Storage
    index: int
    dtype: str
    shape: tuple[int, int]
    transform: Affine
    crs: str | None
    nodata: tuple[float, ...]
    scale: float
    offset: float
    in_strips: bool = False
    labels: tuple[Label, ...] = ()
    classes: str | None = None  # what shows that its values are classes: "a palette" …
    metres_per_unit: float | None = None  # of `transform`, if stated apart from the CRS
    in_degrees: bool = False  # likewise
    is_picture: bool = False  # the band is one of its colours
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True)
class Band:
    path: Path
    storage: Storage
    index: int
    dtype: str
    crs: CRS
    coefficients: tuple[float, ...]  # of `transform`
    middle: float  # the x halfway across the whole raster
    box: Box  # the cells in use; all others are unknown
    nodata: tuple[float, ...]
    in_strips: bool  # stored so that whole rows must be decoded

    @property
    def transform(self) -> Affine:
        return Affine(*self.coefficients)

    @property
    def float_type(self) -> np.dtype:
        """The smallest floating-point type that holds the stored values exactly."""
        return np.promote_types(self.dtype, np.float32)

    def read(self, box: Box) -> Array:
        """A new array of any box, also one that reaches beyond the raster."""
        values = np.full(box.shape, np.nan, self.float_type)
        if (inside := box.overlap(self.box)).cells:
            for piece, decoded in self._pieces_over(inside):
                part = piece.overlap(inside)
                values[part.within(box)] = decoded[part.within(piece)]
        return without_huge(values)

    def scan(self, look: Callable[[Array], T]) -> list[T]:
        """What `look` finds in each part of the band. While there is room, the cells are kept."""
        room = _BYTES_KEPT_WHOLE - sum(each.nbytes for each in _whole_bands)
        fits = self.box.cells * self.float_type.itemsize <= room
        whole = np.empty(self.box.shape, self.float_type) if fits else None

        def look_at(chunk: Box) -> T:
            values = self._decode(chunk)
            if whole is not None:
                whole[chunk.within(self.box)] = values
            return look(values)

        with ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1)) as pool:
            found = list(pool.map(look_at, self._chunks()))
        self._decoded.whole = whole
        _whole_bands.add(self._decoded)
        return found

    def _pieces_over(self, box: Box) -> Iterator[tuple[Box, Array]]:
        """Boxes that together cover this one, with their values."""
        if self._decoded.whole is not None:
            yield self.box, self._decoded.whole
        elif self.in_strips and _SLAB_ROWS * self.box.shape[1] <= _MAX_SLAB_CELLS:
            for slab in self._slabs_over(box):
                yield slab, self._decoded.slab(slab, self._decode)
        else:
            yield box, self._decode(box)

    def _decode(self, box: Box) -> Array:
        """A box within the raster, with NaN for what the file or the user marks as no data."""
        values = self.storage.read(box, self.float_type)
        for marker in self.nodata:
            if abs(marker) >= HUGE:
                without_huge(values)
            elif marker % 1 and values.dtype == np.float64:
                np.putmask(values, np.abs(values - marker) <= ROUNDING * abs(marker), np.nan)
            else:
                np.putmask(values, values == marker, np.nan)
        return values

    def _chunks(self) -> Iterator[Box]:
        """The cells in use, in boxes that are quick to read and small enough to hold."""
        top, bottom, left, right = self.box
        width = min(right - left, _CELLS_AT_ONCE if self.in_strips else 4096)
        height = _CELLS_AT_ONCE // width
        height = height // 512 * 512 or height  # whole blocks, in most tiled files
        for row in range(top, bottom, height):
            for col in range(left, right, width):
                yield Box(row, row + height, col, col + width).overlap(self.box)

    def _slabs_over(self, box: Box) -> Iterator[Box]:
        first = box.top - (box.top - self.box.top) % _SLAB_ROWS
        for top in range(first, box.bottom, _SLAB_ROWS):
            yield self.box._replace(top=top, bottom=min(top + _SLAB_ROWS, self.box.bottom))

    @cached_property
    def _decoded(self) -> "_Decoded":
        return _Decoded()


def choose_layer(path: Path, names: Sequence[str], layer: str | None) -> str:
    """The variable or table of this name, or else the only one."""
    if layer is None and len(names) != 1:
        raise InputError(f'{path}: holds {", ".join(names)}. Choose one with layer = "…".')
    if layer is not None and layer not in names:
        raise InputError(f"{path}: has no layer {layer!r}. {suggest(layer, names)}")
    return layer or names[0]


def choose_band(path: Path, names: Mapping[int, str | None], band: int | str | None) -> int:
    """The band with this number or name, or else the only one."""
    matches = [index for index, name in names.items() if band is None or band in (index, name)]
    if len(matches) == 1:
        return matches[0]
    listed = [f"{index} ({name})" if name else str(index) for index, name in names.items()]
    cause = f"has {len(names)} bands" if band is None else f"has no single band {band!r}"
    choices = ", ".join(listed[:20]) + (" …" if len(listed) > 20 else "")
    raise InputError(f"{path}: {cause}. Set band to one of {choices}.")


def without_huge(values: Array) -> Array:
    """`values`, with NaN put in place of the huge and the infinite."""
    np.putmask(values, np.abs(values) >= HUGE, np.nan)
    return values


class _Decoded:
    """The cells of a band that need not be decoded again. They do not travel to other machines."""

    def __init__(self) -> None:
        self.whole: Array | None = None
        self._slabs: dict[Box, Array] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Decoded, ()

    @property
    def nbytes(self) -> int:
        return 0 if self.whole is None else self.whole.nbytes

    def slab(self, slab: Box, decode: Callable[[Box], Array]) -> Array:
        """The last few are kept, or each tile in a row would decode them all again."""
        with self._lock:
            values = self._slabs.pop(slab) if slab in self._slabs else decode(slab)
            self._slabs[slab] = values
            if len(self._slabs) > _SLABS_KEPT:
                del self._slabs[next(iter(self._slabs))]
            return values


_whole_bands: WeakSet[_Decoded] = WeakSet()
