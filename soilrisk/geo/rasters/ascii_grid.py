"""ASCII grids of ESRI, Surfer and GRASS. GDAL reads NA as 0, and shears rows that are too long."""

import codecs
import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

import numpy as np
from affine import Affine

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.grid import MAX_SIDE
from soilrisk.geo.rasters.band import Box

_KEY = rb"ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|d[xy]|nodata(?:_value)?|byteorder"
_ENTRY = re.compile(rb"(?:%s)?\s*(%s)[ \t]+(\S+)" % (codecs.BOM_UTF8, _KEY), re.IGNORECASE)
_GRASS_KEY = rb"north|south|east|west|rows|cols|null|type|multiplier|proj|zone"
_GRASS_ENTRY = re.compile(
    rb"(?:%s)?\s*(%s)[ \t]*:[ \t]*(\S+)" % (codecs.BOM_UTF8, _GRASS_KEY), re.IGNORECASE
)
_ANGLE = re.compile(rb"(\d{1,3}(?::\d\d?){0,2}(?:\.\d+)?)([NESW])", re.IGNORECASE)  # "52:30N"
_SURFER = re.compile(rb"DSAA" + rb"\s+(\S+)" * 8)  # columns, rows, and the ranges of x, y and z
_SURFER_BLANK = 1.70141e38
# As R, GRASS, Python, Excel and Microsoft's C library write them.
_UNKNOWN = re.compile(
    rb"#?n/?a|null|none|nodata|\*+|[-.?]|[-+]?(nan\S*|1\.#(ind|qnan|inf)\d*)", re.IGNORECASE
)
_HEADER_BYTES = 4096
_BLOCK_BYTES = 2**20
_CURE = "Export it again, or save it as a GeoTIFF."


@dataclass(frozen=True)
class AsciiGrid:
    path: Path
    shape: tuple[int, int]
    coefficients: tuple[float, ...]  # of the transform
    nodata: float  # NaN if the header names no number
    start: int  # the byte at which the values begin
    is_surfer: bool = False  # its rows run from south to north, in lines of ten values
    scale: float = 1.0
    null: bytes | None = None  # GRASS's own word for an unknown cell

    def read(self, box: Box, dtype: np.dtype) -> Array:
        offsets, counts = self._index
        height, width = self.shape
        top = height - box.bottom if self.is_surfer else box.top
        first, last = top * width, (top + box.shape[0]) * width
        blocks = range(np.searchsorted(counts, first, "right") - 1, np.searchsorted(counts, last))
        with _opened(self.path) as file:
            file.seek(offsets[blocks.start])
            texts = (file.read(offsets[block + 1] - offsets[block]) for block in blocks)
            values = np.concatenate([self._numbers(text) for text in texts])
        skipped = counts[blocks.start]
        rows = values[first - skipped : last - skipped].reshape(-1, width)
        return rows[:: -1 if self.is_surfer else 1, box.left : box.right].astype(dtype)

    def has_words(self) -> bool:
        """Whether any cell is a word such as NA."""
        offsets, _ = self._index
        with _opened(self.path) as file:
            file.seek(offsets[0])
            return any(np.isnan(self._numbers(text)).any() for text in _blocks(file))

    @cached_property
    def _index(self) -> tuple[list[int], list[int]]:
        """The byte at which each block of text begins, and the number of values before it."""
        offsets, counts, lines = [self.start], [0], Counter[int]()
        with _opened(self.path) as file:
            file.seek(self.start)
            for text in _blocks(file):
                lengths = [len(_cells(line)) for line in text.splitlines()]
                lines.update(filter(None, lengths))
                offsets.append(offsets[-1] + len(text))
                counts.append(counts[-1] + sum(lengths))
                if counts[-1] > math.prod(self.shape):
                    raise self._mismatch("more values")
        if counts[-1] < math.prod(self.shape):
            raise self._mismatch(f"only {counts[-1]:,} values")
        if not self.is_surfer:
            self._check_lines(lines)
        return offsets, counts

    def _check_lines(self, lines: Counter[int]) -> None:
        """A row may be wrapped over several lines, but lines that look like rows must be rows."""
        height, width = self.shape
        if lines.total() == height and lines[width] > 0 and len(lines) > 1:
            raise self._mismatch(f"rows of {min(lines):,} to {max(lines):,} values")
        if lines == {height: width} and width != height > 1 and width > 1:
            raise self._mismatch(f"{width:,} rows of {height:,}")

    def _mismatch(self, found: str) -> InputError:
        height, width = self.shape
        return InputError(
            f"{self.path}: its header says {height:,} rows of {width:,} values, but it has "
            f"{found}. Correct the header, or export it again."
        )

    def _numbers(self, text: bytes) -> Array:
        cells = _cells(text)
        try:
            return np.array(cells, float)
        except ValueError:
            numbers = {
                cell: math.nan if cell == self.null else _number(cell, self.path)
                for cell in dict.fromkeys(cells)
            }
            return np.array([numbers[cell] for cell in cells])


def is_ascii_grid(head: bytes) -> bool:
    """Whether a file that begins so is an ASCII grid."""
    is_grass = {"north", "cols"} <= _entries(head, _GRASS_ENTRY)[0].keys()
    return is_grass or head.startswith(b"DSAA") or "ncols" in _entries(head, _ENTRY)[0]


def read_ascii_grid(path: Path) -> AsciiGrid:
    """The grid as its header describes it. The values are counted when they are first read."""
    with _opened(path) as file:
        head = file.read(_HEADER_BYTES)
    grass, start = _entries(head, _GRASS_ENTRY)
    if grass:
        numbers = _grass_numbers(grass, path)
    elif surfer := _SURFER.match(head):
        numbers, start = _surfer_numbers(surfer, path), surfer.end()
    else:
        entries, start = _entries(head, _ENTRY)
        numbers = {key: _number(text, path) for key, text in entries.items() if key != "byteorder"}

    def number(*keys: str) -> float:
        found = next((numbers[key] for key in keys if key in numbers), math.nan)
        if not math.isfinite(found):
            raise InputError(f"{path}: its header has no number for {keys[0]}. {_CURE}")
        return found

    for key in ("ncols", "nrows"):
        if number(key) < 1 or not number(key).is_integer():
            raise InputError(f"{path}: {key} is {number(key):.15g}. Make it a whole number.")
    height, width = int(number("nrows")), int(number("ncols"))
    across, down = number("cellsize", "dx"), number("cellsize", "dy")
    if min(across, down) <= 0:
        raise InputError(f"{path}: its cellsize is {min(across, down):g}. {_CURE}")
    west = number("xllcorner", "xllcenter") - (0 if "xllcorner" in numbers else across / 2)
    south = number("yllcorner", "yllcenter") - (0 if "yllcorner" in numbers else down / 2)
    transform = Affine(across, 0, west, 0, -down, south + height * down)
    nodata = numbers.get("nodata_value", numbers.get("nodata", math.nan))
    grid = AsciiGrid(
        path.absolute(),
        (height, width),
        tuple(transform)[:6],
        nodata,
        start,
        is_surfer=bool(_SURFER.match(head)),
        scale=numbers.get("multiplier", 1.0),
        null=grass.get("null"),
    )
    if 2 * height * width > (size := path.stat().st_size - start):
        raise grid._mismatch(f"room for only {size // 2:,}")
    if max(height, width) > MAX_SIDE:
        raise InputError(
            f"{path}: has {width:,} × {height:,} cells, and the limit is {MAX_SIDE:,} along a "
            "side. Clip it to the region."
        )
    return grid


def _surfer_numbers(header: re.Match[bytes], path: Path) -> dict[str, float]:
    """Surfer's header under ESRI's keys."""
    columns, rows, west, east, south, north, _, _ = (_number(it, path) for it in header.groups())
    return {
        "ncols": columns,
        "nrows": rows,
        "xllcenter": west,
        "yllcenter": south,
        "dx": (east - west) / max(columns - 1, 1),
        "dy": (north - south) / max(rows - 1, 1),
        "nodata": _SURFER_BLANK,
    }


def _grass_numbers(entries: dict[str, bytes], path: Path) -> dict[str, float]:
    """GRASS's header under ESRI's keys. It gives the outer edges of the cells."""
    keys = "north", "south", "east", "west", "rows", "cols"
    if missing := [key for key in keys if key not in entries]:
        raise InputError(f"{path}: its header has no number for {missing[0]}. {_CURE}")
    north, south, east, west, rows, columns = (_coordinate(entries[key], path) for key in keys)
    if east <= west and _ANGLE.fullmatch(entries["east"]):  # across 180°
        east += 360
    numbers = {
        "ncols": columns,
        "nrows": rows,
        "xllcorner": west,
        "yllcorner": south,
        "dx": (east - west) / max(columns, 1),
        "dy": (north - south) / max(rows, 1),
        "multiplier": _number(entries.get("multiplier", b"1"), path),
    }
    with suppress(KeyError, ValueError):  # it may be a word
        numbers["nodata"] = float(entries["null"])
    return numbers


def _coordinate(text: bytes, path: Path) -> float:
    if not (angle := _ANGLE.fullmatch(text)):
        return _number(text, path)
    degrees = sum(float(part) / 60**place for place, part in enumerate(angle[1].split(b":")))
    return -degrees if angle[2].upper() in b"SW" else degrees


def _entries(head: bytes, pattern: re.Pattern[bytes]) -> tuple[dict[str, bytes], int]:
    """The header's values by key, and the byte at which it ends."""
    entries, end = {}, 0
    while entry := pattern.match(head, end):
        entries[entry[1].decode().lower().replace("centre", "center")] = entry[2]
        end = entry.end()
    return entries, end


def _blocks(file: BinaryIO) -> Iterator[bytes]:
    """The rest of the file in pieces, which end with a line if they can, and else with a value."""
    rest = b""
    while more := file.read(_BLOCK_BYTES):
        text = rest + more
        line_end = max(text.rfind(b"\n"), text.rfind(b"\r"))
        cut = line_end + 1 or max(text.rfind(b" "), text.rfind(b"\t")) + 1 or len(text)
        rest = text[cut:]
        yield text[:cut]
    yield rest


def _cells(text: bytes) -> list[bytes]:
    # Ctrl-Z ends a DOS file. Python would take 1_0 for 10, so the underscore must fail.
    return text.replace(b",", b".").replace(b"\x1a", b" ").replace(b"_", b"?").split()


def _number(cell: bytes, path: Path) -> float:
    try:
        return float(cell.replace(b",", b"."))
    except ValueError:
        if _UNKNOWN.fullmatch(cell):
            return math.nan
    raise InputError(
        f"{path}: holds {cell[:30].decode('latin-1')!r}, which is no number. Put spaces between "
        "the values, and write NA for an unknown one."
    )


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
