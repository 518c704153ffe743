"""Runs a plan into an output folder: tiles, the summary, the layers, the map, and then the swap."""

import errno
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from pyogrio.errors import DataLayerError, DataSourceError
from rich.filesize import decimal
from threadpoolctl import threadpool_limits

from soilrisk.arrays import Array
from soilrisk.geo.grid import TILE_SIZE, Grid
from soilrisk.layers.engine import record
from soilrisk.layers.engine.cluster import connected
from soilrisk.layers.engine.output_folder import OutputFolder, link
from soilrisk.layers.engine.progress import Progress
from soilrisk.layers.engine.tiles import Computed, Job
from soilrisk.layers.fingerprint import Fingerprints, require_unchanged, stamp
from soilrisk.layers.formula import REGION, TILE, Formula, required
from soilrisk.layers.outputs import reports
from soilrisk.layers.outputs.findings import Findings
from soilrisk.layers.outputs.geotiff import write_layer
from soilrisk.layers.outputs.result import Result, read_layer
from soilrisk.layers.outputs.summary import Read
from soilrisk.layers.plan.plan import Plan
from soilrisk.layers.threads import Threads, Workers, bounded_cache
from soilrisk.models.layer import Layer

# Adds the map, given each layer's overview, and returns the answer for run.json.
Draw = Callable[[Result, Mapping[str, Array]], dict[str, Any]]

_NO_ROOM = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}


@dataclass(frozen=True)
class Options:
    workers: int
    scheduler: str | None
    progress: Progress
    draw: Draw


def check_output(plan: Plan, out: Path) -> None:
    """Refuses a run that would replace an input, or a file that no run wrote."""
    OutputFolder(out).check_safe(reports.file_names(plan), plan.files)


def execute(plan: Plan, out: Path, options: Options) -> Result:
    """Whatever stops it, old and new results are not mixed, and the next run resumes."""
    folder = OutputFolder(out)
    # Our own threads fill the cores; the BLAS's would only get in their way.
    with _explained(folder), folder.locked(), bounded_cache(), threadpool_limits(1, "blas"):
        check_output(plan, out)
        fingerprints = Fingerprints(plan.assessment.checksums)
        keys = fingerprints.layer_keys(plan.formulas, plan.grid)
        described = record.describe(plan, fingerprints, keys)
        require_unchanged(plan.stamps)  # so each checksum is of what was read
        if folder.holds(described["key"], Threads(options.workers)):
            record.mark_all_reused(folder.path)
            folder.clear_work()
        else:
            _Run(plan, keys, folder, options).complete(described)
            folder.publish()
        return Result(out)


@contextmanager
def _explained(folder: OutputFolder) -> Iterator[None]:
    """Says what a failure to write means. SQLite does not pass on its cause."""
    cure = (
        f"Free some space and run again: that resumes from the work in {folder.work}. "
        "To give up instead, delete that folder."
    )
    try:
        yield
    except (DataSourceError, DataLayerError) as error:
        cause = "SQLite could not write a GeoPackage. This disk, or that for temporary files, is"
        raise OSError(errno.EIO, f"{folder.path}: {cause} probably full. {cure}") from error
    except OSError as error:
        if error.errno in _NO_ROOM:
            cause = f"the disk is full ({error.strerror})"
        elif error.errno == errno.EIO:
            cause = f"the disk is full, or failing ({error.strerror})"
        else:
            raise
        raise OSError(error.errno, f"{folder.path}: {cause}. {cure}") from error


class _Run:
    def __init__(
        self, plan: Plan, keys: Mapping[str, str], folder: OutputFolder, options: Options
    ) -> None:
        self.plan, self.folder, self.options = plan, folder, options
        self.layers = [*plan.layers, *plan.working]
        self.keys = {layer.name: keys[layer.name] for layer in self.layers}
        folder.recover(set(self.keys.values()))
        finished = {name: key for name, key in self.keys.items() if key in folder.finished}
        self.computed = Computed(
            folder.tiles,
            keys={name: key for name, key in self.keys.items() if name not in finished},
            reused={name: folder.layer_path(key) for name, key in finished.items()},
        )
        self.stamps = dict(plan.stamps)
        self.stamps |= {path: stamp(path) for path in self.computed.reused.values()}

    def complete(self, described: dict[str, Any]) -> None:
        """Leaves a whole result in the staging folder."""
        plan, staged, progress = self.plan, self.folder.staged, self.options.progress
        written = {layer.name for layer in plan.layers}
        described["reused"] = sorted(written & self.computed.reused.keys())
        staged.mkdir()
        with self._workers() as workers:
            self._compute_tiles(workers)
            with progress.stage("Summary"):
                overviews, described["judgement"] = reports.write_summaries(
                    plan, self.computed.read, staged, workers
                )
            layers = self._write_layers(workers)
            with progress.stage("Map"):
                record.write_record(described, staged)
                result = Result(staged)
                findings = Findings.from_result(result).as_stored()
                described["findings"] = result.record["findings"] = findings
                reports.write_advice(result, workers)
                draw = partial(self.options.draw, result, overviews)
                (described["answer"],) = workers.results([draw])
        record.write_record(described | {"files": record.checksums(staged, layers)}, staged)

    def _workers(self) -> AbstractContextManager[Workers]:
        if self.options.scheduler:
            return connected(self.options.scheduler, self.folder.tiles.folder, self.stamps)
        return nullcontext(Threads(self.options.workers))

    def _compute_tiles(self, workers: Workers) -> None:
        keys, reused = self.computed.keys, self.computed.reused
        stored = [
            Formula((layer,), (TILE,), partial(read_layer, reused[layer.name]))
            for layer in self.layers
            if layer.name in reused
        ]
        formulas = required([*self.plan.formulas, *stored], [REGION, *keys])
        job = Job(formulas, keys, self.folder.tiles, self.stamps)
        tiles = [tile for tile in self.plan.grid.tiles(TILE_SIZE) if job.lacks(tile)]
        self._check_room(len(keys) * sum(tile.height * tile.width for tile in tiles))
        done = workers.results([partial(job.compute, tile) for tile in tiles])
        self.options.progress.complete("Tiles", done, len(tiles))

    def _write_layers(self, workers: Workers) -> dict[str, dict[str, str]]:
        """Stages the layers and the features. Returns each layer's entry in run.json."""
        plan, folder, read = self.plan, self.folder, self.computed.read
        # Features need Python's lock and layers do not, so they go well together.
        tasks: list[Callable[[], Any]] = [
            partial(
                reports.write_features,
                own.inputs.bound,
                [layer for layer in own.working if layer.depth == own.depth],
                read,
                plan.grid,
                folder.staged / own.folder,
            )
            for own in plan.by_depth
        ]
        for layer in plan.layers:
            tasks.append(partial(_finish, layer, self.keys[layer.name], read, plan.grid, folder))
        done = self.options.progress.complete("Layers", workers.results(tasks), len(tasks))
        checksums = done[len(plan.by_depth) :]
        entries = {}
        for layer, sha256 in zip(plan.layers, checksums, strict=True):
            name, key = f"{layer.name}.tif", self.keys[layer.name]
            link(folder.layer_path(key), folder.staged / name)
            entries[name] = {"sha256": sha256, "key": key}
        return entries

    def _check_room(self, values: int) -> None:
        """Unknown and uniform tiles take no room, so only a hopeless run is refused."""
        free = shutil.disk_usage(self.folder.path).free
        if free < values:
            needed = f"{decimal(free)} is free, and this run may need {decimal(4 * values)}"
            raise OSError(errno.ENOSPC, needed)


def _finish(layer: Layer, key: str, read: Read, grid: Grid, folder: OutputFolder) -> str:
    """Writes a layer, unless an earlier run or a lost worker did. Returns its checksum."""
    sha256 = folder.finished.get(key) or folder.sealed_checksum(key)
    if sha256 is None:
        path = folder.layer_path(key)
        path.parent.mkdir(parents=True, exist_ok=True)
        sha256 = write_layer(layer, partial(read, layer.name), grid, path)
        folder.seal(key, sha256)
    folder.tiles.discard(key)
    return sha256
