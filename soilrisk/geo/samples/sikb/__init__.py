"""Dutch soil investigations in SIKB0101 XML, from a file, a folder or a zip, as a long table."""

import lzma
import os
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from io import FileIO
from itertools import starmap
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from soilrisk.errors import InputError, Routine
from soilrisk.geo.crs import RD_NEW, parse_crs, transform_points
from soilrisk.geo.samples.sikb.message import Message, Place, read_message
from soilrisk.geo.samples.sikb.results import HEADERS, Results
from soilrisk.geo.tables.sheets import MAX_BYTES
from soilrisk.geo.tables.table import Points, Table
from soilrisk.notes import counted, listed

MAX_FILES = 100_000
MAX_TOTAL_BYTES = 20 * MAX_BYTES  # unpacked

_NAMESPACE = b"www.sikb.nl/im"  # how those of all versions begin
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
    """Whether this is an XML file, or a folder or a zip in which there is SIKB0101."""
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
    try:
        return any(map(_has_namespace, _documents(path, _files(path))))
    except InputError:
        return False


def read_sikb(path: Path) -> Table:
    """A row for each analysis of soil at each borehole that its sample came from."""
    _check_total(path, sum(1 for _ in _entries(path)), 0)
    files = sorted(_files(path))
    _check_sizes(path, _documents(path, files))
    results, foreign = Results(path), []
    for document in _documents(path, files):
        if (message := _read(document)).is_sikb:
            results.add(document.name, message)
        else:
            foreign.append(document.name)
    rows, places, notes = results.finish()
    if foreign:
        notes.append(f"{path}: skipped {listed(foreign)}, which is not SIKB0101.")
    if not rows:
        cure = "Give a soil investigation in SIKB0101 XML, with its boreholes and its analyses."
        raise InputError(" ".join([f"{path}: has no analysis of soil at a place.", cure, *notes]))
    columns = dict(zip(HEADERS, zip(*rows, strict=True), strict=True))
    points = _points(places, path, notes)
    return Table.of(path, columns, points=points, files=tuple(files), notes=notes)


def _files(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
    yield from filter(Path.is_file, starmap(Path, _entries(path)))


def _entries(path: Path) -> Iterator[tuple[str, str]]:
    """The folder and name of each file. As plain text, they are quick to count."""
    for folder, _, names in os.walk(path):
        yield from ((folder, name) for name in names if _is_named(name, ".xml", ".zip"))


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
                    if _is_named(member.filename, ".xml", ".zip"):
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


def _has_namespace(document: _Document) -> bool:
    with _reading(document.origin), document.open() as file:
        start = file.read(_SNIFFED).replace(b"\0", b"")  # UTF-16 has a zero beside each letter
    return _NAMESPACE in start


def _check_sizes(path: Path, documents: Iterator[_Document]) -> None:
    total = 0
    for count, document in enumerate(documents, start=1):
        total += document.size
        if _is_named(document.name, ".zip"):
            raise InputError(f"{document.origin}: is a zip in a zip. Unpack the outer one.")
        if document.size > MAX_BYTES:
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


def _points(places: Sequence[Place], path: Path, notes: list[str]) -> Points:
    """The places in their own coordinate system, or in RD New if they have several."""
    x, y = np.array([place[:2] for place in places]).T
    names = np.array([_epsg(place.crs) for place in places])
    counts = Counter(names.tolist())
    if "" in counts:
        if len(counts) > 1:
            raise InputError(
                f"{path}: {counted(counts[''], 'row')} at boreholes without a coordinate system "
                "(srsName), among others that have one. Export them again, or read them apart."
            )
        return Points(x, y, None)
    for name in counts:
        crs, rows = parse_crs(name, str(path)), names == name
        if crs.is_geographic:
            # Files differ in their order of axes. In all the Netherlands, latitude is the larger.
            x[rows], y[rows] = np.minimum(x, y)[rows], np.maximum(x, y)[rows]
        if len(counts) > 1:
            x[rows], y[rows] = transform_points(x[rows], y[rows], crs, parse_crs(RD_NEW, ""))
    if len(counts) == 1:
        return Points(x, y, str(names[0]))
    notes.append(Routine(f"{path}: has places in {listed(counts)}, all moved to RD New."))
    return Points(x, y, RD_NEW)


def _epsg(name: str | None) -> str:
    """A coordinate system by its EPSG code alone, so that no other text in a file is acted on.

    >>> _epsg("urn:ogc:def:crs:EPSG::28992"), _epsg("http://www.opengis.net/def/crs/EPSG/0/4258")
    ('EPSG:28992', 'EPSG:4258')
    """
    text = (name or "").strip()[-100:].replace("CRS84", "4326")
    code = re.search(r"[0-9]{4,6}(?=$|,crs:)", text)  # of a compound, the horizontal part
    return f"EPSG:{code[0]}" if code else ""
