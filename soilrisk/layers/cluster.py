"""The engine's tiles on a dask.distributed cluster whose workers share our storage."""

import pickle
import uuid
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

from soilrisk.errors import InputError
from soilrisk.geo.grid import Tile
from soilrisk.layers.engine import Job
from soilrisk.layers.fingerprint import code_key
from soilrisk.layers.geotiff import bounded_cache

CONNECT_SECONDS = 10


def on_cluster(job: Job, tiles: Sequence[Tile], address: str) -> Iterator[None]:
    """Yields once for each finished tile. Dask gives a lost worker's tiles to another."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError(
            "--scheduler needs dask.distributed. Install soilrisk with its extra: [cluster]."
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{address}: no Dask scheduler answers ({error}). Start one with `dask scheduler`, "
            "and give the address that it prints."
        ) from None
    # The job travels as a file, which outlives any worker and spares the scheduler its size.
    path = job.store.folder.with_name(f"job-{uuid.uuid4().hex}")
    with client:
        if not client.nthreads():
            raise InputError(f"{address}: has no workers. Start one with `dask worker {address}`.")
        path.write_bytes(pickle.dumps((job, tiles)))
        futures = client.map(_compute, range(len(tiles)), path=path, code=code_key(), pure=False)
        try:
            for future in as_completed(futures, loop=client.loop):
                yield future.result()
        except KilledWorker:
            raise OSError(f"{address}: workers keep dying; they may be short of memory") from None


def _compute(index: int, path: Path, code: str) -> None:
    if code != code_key():
        raise InputError(
            "A Dask worker has other versions of soilrisk, NumPy, SciPy, GDAL or pyproj. "
            "Install the same ones on every machine, and restart the workers."
        )
    job, tiles = _load(path)
    with bounded_cache():
        job.compute(tiles[index])


@lru_cache(maxsize=1)
def _load(path: Path) -> tuple[Job, Sequence[Tile]]:
    try:
        return pickle.loads(path.read_bytes())
    except FileNotFoundError:
        raise InputError(
            f"{path.parents[1]}: a Dask worker cannot see this folder. Put the inputs and the "
            "output on storage that every worker has under the same path."
        ) from None
