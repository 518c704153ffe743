"""Keys that change whenever anything behind a layer does, so that no stale result is reused."""

import dataclasses
import glob
import hashlib
import inspect
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio
import scipy
import shapely
from pydantic import BaseModel

from soilrisk.errors import InputError
from soilrisk.geo.grid import Grid
from soilrisk.layers.formula import REGION, TILE, Formula

_SOURCE_SUFFIXES = {".py", ".toml", ".csv", ".po", ".html", ".css", ".js"}
_PLAIN = (type(None), bool, int, float, str, bytes, np.generic, slice, range)


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def stamp(path: Path) -> tuple[int, ...]:
    """A cheap sign of a file's change during a run. On POSIX, no program can put ctime back."""
    try:
        status = path.stat()
    except (OSError, ValueError):  # its reader says what is wrong with the path
        return ()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def stamps_around(paths: Iterable[Path]) -> dict[Path, tuple[int, ...]]:
    """The stamps of files that are yet to be read, with their sidecars or a folder's members."""
    files = []
    for path in set(paths):
        files.append(path)
        with suppress(OSError, ValueError):
            sidecars = path.parent.glob(f"{glob.escape(path.stem)}.*")
            files += path.iterdir() if path.is_dir() else sidecars
    return {file: stamp(file) for file in files}


def require_unchanged(stamps: Mapping[Path, tuple[int, ...]]) -> None:
    for path, before in stamps.items():
        if stamp(path) != before:
            raise InputError(f"{path}: changed during the run. Run again.")


@cache
def code_key() -> str:
    """The key of this package's code and parameters, and of the libraries that compute."""
    versions = [library.__version__ for library in (np, scipy, rasterio, pyproj, shapely)]
    versions += [rasterio.__gdal_version__, pyproj.proj_version_str, shapely.geos_version_string]
    digest = hashlib.sha256(repr(versions).encode())
    package = Path(__file__).parents[1]
    for path in sorted(package.rglob("*"), key=Path.as_posix):
        if path.suffix in _SOURCE_SUFFIXES:
            digest.update(path.read_bytes())
    return digest.hexdigest()


class Fingerprints:
    """Hashes values field by field, and files by their content, each only once."""

    def __init__(self, checksums: Mapping[Path, str] = {}) -> None:
        """`checksums` are known already, as of data in memory, whose paths are only names."""
        self._known: dict[int, tuple[Any, bytes]] = {}  # holding the value keeps its id its own
        self._checksums: dict[Path, str] = dict(checksums)

    def layer_keys(self, formulas: Iterable[Formula], grid: Grid) -> dict[str, str]:
        """The key of each layer, by name. Each of `formulas` comes after those that it needs."""
        keys = {TILE: self.of((grid, code_key())).hex()}
        for formula in formulas:
            # The grid and the region shape even a layer that asks for neither.
            needs = [keys[TILE], keys.get(REGION), *(keys[need] for need in formula.needs)]
            for layer in formula.layers:
                keys[layer.name] = self.of((layer, formula, needs)).hex()[:32]
        return keys

    def checksum(self, path: Path) -> str:
        if path not in self._checksums:
            if path.is_dir():
                self._checksums[path] = self.of(sorted(path.iterdir())).hex()
            else:
                self._checksums[path] = checksum(path)
        return self._checksums[path]

    def of(self, value: Any) -> bytes:
        if isinstance(value, _PLAIN):
            return hashlib.sha256(repr(value).encode()).digest()
        if id(value) not in self._known:
            digest = hashlib.sha256(_full_name(type(value)).encode())
            for part in self._parts(value):
                digest.update(self.of(part))
            self._known[id(value)] = value, digest.digest()
        return self._known[id(value)][1]

    def _parts(self, value: Any) -> Iterator[Any]:
        match value:
            case Path():
                yield self.checksum(value)
            case np.ndarray() if value.dtype.hasobject:
                yield from (value.shape, *value.ravel())
            case np.ndarray():
                content = hashlib.sha256(np.ascontiguousarray(value).view(np.uint8).data).digest()
                yield from (value.dtype.str, value.shape, content)
            case shapely.Geometry():
                yield value.wkb
            case pyproj.CRS() | rasterio.CRS():
                yield value.to_wkt()
            case partial():
                yield from (value.func, value.args, value.keywords)
            case _ if inspect.ismethod(value):
                yield from (value.__func__, value.__self__)
            case _ if inspect.isfunction(value) or isinstance(value, type | np.ufunc):
                yield _full_name(value)
            case _ if dataclasses.is_dataclass(value):
                yield from (getattr(value, field.name) for field in dataclasses.fields(value))
            case BaseModel():
                yield from (getattr(value, name) for name in type(value).model_fields)
            case Mapping():
                yield from value.items()
            case set() | frozenset():
                yield from sorted(map(self.of, value))
            case tuple() | list() | rasterio.Affine():
                yield from value
            case _:
                raise TypeError(f"cannot tell whether a {type(value).__name__} has changed")


def _full_name(definition: Any) -> str:
    name = getattr(definition, "__qualname__", definition.__name__)
    if "<" in name:
        raise TypeError(f"cannot tell whether {name} has changed: define it in a module")
    return f"{getattr(definition, '__module__', 'numpy')}.{name}"
