"""Dutch soil investigations in SIKB0101 XML, from a file, a folder or a zip, as a long table."""

import lzma
import os
import re
import zipfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache, partial
from io import FileIO
from itertools import starmap
from operator import itemgetter
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from soilrisk.errors import InputError
from soilrisk.geo.crs import RD_NEW, parse_crs, transform_points
from soilrisk.geo.samples.sikb.formats import has_namespace, skipped, unread_format
from soilrisk.geo.samples.sikb.message import Message, Place, read_message
from soilrisk.geo.samples.sikb.results import HEADERS, Results, Row
from soilrisk.geo.tables.cells import MAX_BYTES
from soilrisk.geo.tables.description import Description, Meaning, Role
from soilrisk.geo.tables.table import Points, Table
from soilrisk.notes import Note, counted, listed, phrase, routine

MAX_FILES = 100_000
MAX_TOTAL_BYTES = 20 * MAX_BYTES  # unpacked

_ROLES = {
    "file": Role.FILE,
    "sample": Role.NAME,
    "borehole": Role.PARTS,
    "top (m)": Role.TOP,
    "bottom (m)": Role.BOTTOM,
    "parameter": Role.PARAMETER,
    "sign": Role.QUALIFIER,
    "value": Role.VALUE,
    "unit": Role.UNIT,
    "result": Role.RESULT,
}
_SUFFIXES = (".xml", ".zip", ".ags")
_OF_A_LAYER = (".shp", ".tab", ".mif", ".gdbtable", ".adf")  # GDAL reads their folder or zip
_SNIFFED = 1 << 16  # bytes
_UNREADABLE = (
    OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError,
)  # fmt: skip


class _Document(NamedTuple):
    name: str  # within the folder or the zip
    origin: str  # for messages
    size: int
    open: Callable[[], IO[bytes]]


def is_sikb(path: Path) -> bool:
    """Whether this is an XML file, or a folder or a zip in which there is SIKB0101.

    It is also one whose only investigations cannot be read, so that `read_sikb` can name them.
    """
    if not (path.is_dir() or _is_named(path.name, ".zip")):
        return _is_named(path.name, ".xml")
    if path.is_file():
        return _zip_has_sikb(path, path.stat().st_size, path.stat().st_mtime_ns)
    return _has_sikb(path)


@lru_cache(maxsize=8)
def _zip_has_sikb(path: Path, *version: int) -> bool:
    """Opening a zip of many files is slow, so it is done once for each `version`."""
    return _has_sikb(path)


def _has_sikb(path: Path) -> bool:
    has_unread = False
    try:
        for start in map(_start, _documents(path, _files(path))):
            if has_namespace(start):
                return True
            has_unread = has_unread or unread_format(start) is not None
        return has_unread and not _has_layer(path)
    except InputError:
        return False


def _has_layer(path: Path) -> bool:
    if path.is_dir():
        return any(_is_named(file.name, *_OF_A_LAYER) for file in path.iterdir())
    with _reading(str(path)), zipfile.ZipFile(path) as archive:
        return any(_is_named(name, *_OF_A_LAYER) for name in archive.namelist())


def read_sikb(path: Path) -> Table:
    """A row for each analysis at each borehole that its sample came from.

    An analysis that does not count has one row, with the reason under `left out`.
    """
    _check_total(path, sum(1 for _ in _entries(path)), 0)
    files = sorted(_files(path))
    _check_sizes(path, _documents(path, files))
    rows, notes = _gather(path, files)
    if not any(row.place and not row.left_out for row in rows):
        cure = "Give a soil investigation in SIKB0101 XML, with its boreholes and its analyses."
        if unplaced := [row.sample for row in rows if not row.left_out]:
            cure = f"Each sample leads to no borehole with coordinates: {listed(unplaced)}. {cure}"
        raise InputError(" ".join([f"{path}: has no analysis of soil at a place.", cure, *notes]))
    points = _points(rows, path, notes)
    columns = {header: map(itemgetter(at), rows) for at, header in enumerate(HEADERS)}
    lines = [row.line for row in rows]
    table = Table.of(path, columns, lines=lines, points=points, files=tuple(files), notes=notes)
    return _described(table)


def _described(table: Table) -> Table:
    """The table with the roles that its columns have."""
    why = phrase("a header of {dialect}", dialect="SIKB0101")
    columns = {header: Meaning(role, why) for header, role in _ROLES.items()}
    reasons = {cell: str(cell) for cell in set(table.get("left out").cells) if cell}
    columns["left out"] = Meaning(Role.LEFT_OUT, why, leaves_out=reasons)
    return replace(table, description=Description(columns))


def _gather(path: Path, files: list[Path]) -> tuple[list[Row], list[Note]]:
    results = Results(path)
    unread: dict[str | None, list[str]] = defaultdict(list)  # names, by their format
    for document in _documents(path, files):
        format_ = unread_format(_start(document))
        is_other = format_ or _is_named(document.name, ".ags")
        if not is_other and (message := _read(document)).is_sikb:
            results.add(document.name, message)
        else:
            unread[format_].append(document.name)
    rows, notes = results.finish()
    return rows, [*notes, *(skipped(*each).at(path) for each in unread.items())]


def _files(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
    yield from filter(Path.is_file, starmap(Path, _entries(path)))


def _entries(path: Path) -> Iterator[tuple[str, str]]:
    """The folder and name of each file. As plain text, they are quick to count."""
    for folder, _, names in os.walk(path):
        yield from ((folder, name) for name in names if _is_named(name, *_SUFFIXES))


def _is_named(name: str, *suffixes: str) -> bool:
    """macOS puts a file `._name` of its own beside each one that it copies or packs."""
    return name.lower().endswith(suffixes) and not name.rpartition("/")[2].startswith("._")


def _documents(path: Path, files: Iterable[Path]) -> Iterator[_Document]:
    """A zip is never unpacked to disk, and stays open only while its turn lasts."""
    for file in files:
        name = file.relative_to(path).as_posix() if file != path else file.name
        with _reading(str(file)):
            if not _is_named(file.name, ".zip"):
                yield _Document(name, str(file), file.stat().st_size, partial(FileIO, file))
                continue
            with zipfile.ZipFile(file) as archive:
                for member in sorted(archive.infolist(), key=lambda member: member.filename):
                    if _is_named(member.filename, *_SUFFIXES):
                        yield _Document(
                            member.filename,
                            f"{file}, {member.filename}",
                            member.file_size,  # zipfile reads no more than this
                            partial(archive.open, member),
                        )


@contextmanager
def _reading(origin: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _UNREADABLE as error:
        raise InputError(
            f"{origin}: cannot be read ({getattr(error, 'strerror', None) or error}). Check the "
            "path; a zip must be whole, and have no password."
        ) from None


def _start(document: _Document) -> bytes:
    with _reading(document.origin), document.open() as file:
        return file.read(_SNIFFED).replace(b"\0", b"")  # UTF-16 has a zero beside each letter


def _check_sizes(path: Path, documents: Iterator[_Document]) -> None:
    total = 0
    for count, document in enumerate(documents, start=1):
        total += document.size
        if _is_named(document.name, ".zip"):
            raise InputError(f"{document.origin}: is a zip in a zip. Unpack the outer one.")
        if document.size > MAX_BYTES and not _is_named(document.name, ".ags"):
            raise InputError(
                f"{document.origin}: is larger than {MAX_BYTES // 10**6} MB, the limit for one "
                "SIKB0101 file. Export the investigation in parts, to one folder."
            )
        _check_total(path, count, total)


def _check_total(path: Path, files: int, size: int) -> None:
    if files > MAX_FILES or size > MAX_TOTAL_BYTES:
        raise InputError(
            f"{path}: holds more than {MAX_FILES:,} files or {MAX_TOTAL_BYTES // 10**9} GB of "
            "XML, the limits for SIKB0101. Assess the area in parts."
        )


def _read(document: _Document) -> Message:
    with _reading(document.origin), document.open() as file:
        return read_message(file, document.origin)


def _points(rows: Sequence[Row], path: Path, notes: list[Note]) -> Points:
    """The places in their own coordinate system, or in RD New if they have several.

    Rows that are left out have no say in this, and get no place if theirs is in another system.
    """
    counts = Counter(_epsg(row.place.crs) for row in rows if row.place and not row.left_out)
    if "" in counts and len(counts) > 1:
        raise InputError(
            f"{path}: {counted(counts[''], 'row')} at boreholes without a coordinate system "
            "(srsName), among others that have one. Export them again, or read them apart."
        )
    places: dict[str, dict[int, Place]] = defaultdict(dict)  # by system and by row
    for at, row in enumerate(rows):
        if row.place:
            places[_epsg(row.place.crs)][at] = row.place
    x, y = np.full((2, len(rows)), np.nan)
    for name in counts:
        first, second = np.array([place[:2] for place in places[name].values()]).T
        if name and (crs := parse_crs(name, str(path))).is_geographic:
            # Files differ in their order of axes. In all the Netherlands, latitude is the larger.
            first, second = np.minimum(first, second), np.maximum(first, second)
        if len(counts) > 1:
            first, second = transform_points(first, second, crs, parse_crs(RD_NEW, ""))
        x[list(places[name])], y[list(places[name])] = first, second
    if len(counts) == 1:
        return Points(x, y, next(iter(counts)) or None)
    moved = routine(
        "sikb_moved", "has places in {systems}, all moved to RD New.", systems=listed(counts)
    )
    notes.append(moved.at(path))
    return Points(x, y, RD_NEW)


@lru_cache(maxsize=16)
def _epsg(name: str | None) -> str:
    """A coordinate system by its EPSG code alone, so that no other text in a file is acted on.

    >>> _epsg("urn:ogc:def:crs:EPSG::28992"), _epsg("http://www.opengis.net/def/crs/EPSG/0/4258")
    ('EPSG:28992', 'EPSG:4258')
    """
    text = (name or "").strip()[-100:].replace("CRS84", "4326")
    code = re.search(r"[0-9]{4,6}(?=$|,crs:)", text)  # of a compound, the horizontal part
    return f"EPSG:{code[0]}" if code else ""
