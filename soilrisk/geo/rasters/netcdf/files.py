"""Opening a netCDF file safely, and looking around in it."""

import mmap
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from soilrisk.errors import InputError

_SMALL_BYTES = 2**20
LOCK = threading.RLock()  # the netCDF library is not safe on threads

Variable = Any  # netCDF4.Variable


@contextmanager
def opened(path: Path, content: bytes | None) -> Iterator[netCDF4.Dataset]:
    """The library gets the bytes and not the path, which on Windows could have no accent."""
    try:
        memory: Any = content
        if content is None:
            with path.open("rb") as file:
                memory = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        if len(memory) < _SMALL_BYTES and memory[:3] == b"CDF":
            memory = memory[:] + b"\xff" * _SMALL_BYTES  # it reads past the end of a small file
        with LOCK, netCDF4.Dataset("memory", memory=memory) as dataset:
            yield dataset
    except InputError:
        raise
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"{path}: cannot be read as netCDF ({cause}). Check that it is whole, or save it as a "
            "GeoTIFF."
        ) from None


def tags_of(item: Any) -> dict[str, Any]:
    return {key: item.getncattr(key) for key in item.ncattrs()}


def is_numeric(variable: Variable) -> bool:
    return np.dtype(variable.dtype).kind in "iuf"


def in_scope(variable: Variable) -> dict[str, Variable]:
    """The variables of its group and of the groups above."""
    found: dict[str, Variable] = {}
    group = variable.group()
    while group is not None:
        found, group = group.variables | found, group.parent
    return found
