"""The output folder: one run at a time, and old results replaced only by complete new ones."""

import json
import os
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from soilrisk.errors import InputError
from soilrisk.files import whole_file
from soilrisk.layers.fingerprint import checksum
from soilrisk.layers.result import RECORD, Result
from soilrisk.layers.tile_store import TileStore


class OutputFolder:
    """Work in progress lies in the hidden folder `.soilrisk`, under no final name."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self.work = self.path / ".soilrisk"
        self.tiles = TileStore(self.work / "tiles")
        self.staged = self.work / "staged"
        self._layers = self.work / "layers"
        self._retired = self.work / "retired"
        self._journal = self.work / "written.json"  # what is ours while run.json is being replaced

    @contextmanager
    def locked(self) -> Iterator[None]:
        try:
            self.work.mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError, PermissionError) as error:
            raise InputError(
                f"{self.path}: cannot be the output folder ({error.strerror}). Choose another."
            ) from None
        lock = FileLock(self.work / "lock", timeout=0)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(
                f"{self.path}: another run is writing here. Wait for it, or choose another folder."
            ) from None
        try:
            yield
        finally:
            lock.release()

    def check_safe(self, names: Iterable[str], inputs: Iterable[Path]) -> None:
        """Refuses to replace an input, or a file that no run wrote."""
        ours = self._ours()
        for name in names:
            if name not in ours and (self.path / name).exists():
                raise InputError(
                    f"{self.path / name}: exists, and no run wrote it. Move it, or choose another "
                    "output folder."
                )
        replaced = {(self.path / name).resolve() for name in ours}
        for path in inputs:
            if path.resolve() in replaced:
                raise InputError(
                    f"{path}: is an input, and this run would replace it. Choose another output "
                    "folder."
                )

    def layer_path(self, key: str) -> Path:
        """Where a finished layer waits until it is published."""
        return self._layers / f"{key}.tif"

    def recover(self, keys: Collection[str]) -> None:
        """Keeps those of these layers that earlier runs finished, and clears all else away."""
        for folder in (self.staged, self._retired):
            shutil.rmtree(folder, ignore_errors=True)
        self._layers.mkdir(exist_ok=True)
        wanted = set(map(self.layer_path, keys))
        for path in self._layers.iterdir():
            # A linked file may be a published one, which another program can have changed since.
            if path not in wanted or path.stat().st_nlink > 1:
                path.unlink()
        for name, file in self._published().items():
            path, key = self.path / name, file.get("key")
            if key in keys and path.is_file() and checksum(path) == file["sha256"]:
                link(path, self.layer_path(key))
        self.tiles.prepare({key for key in keys if not self.layer_path(key).exists()})

    def publish(self) -> None:
        """Moves the staged files into place. At no moment are old and new files both there.

        run.json goes first and comes last, so a folder that has it is complete.
        """
        new = sorted(staged_files(self.staged), key=lambda name: name == RECORD)
        old = sorted(self._ours(), key=lambda name: name != RECORD)
        self.check_safe(new, ())
        with whole_file(self._journal) as journal:
            journal.write_text(json.dumps([*old, *new]), "utf-8")
        self._retire([name for name in old if (self.path / name).is_file()])
        for name in new:
            _move(self.staged / name, self.path / name)
        for folder in sorted({each for name in old for each in Path(name).parents[:-1]})[::-1]:
            with suppress(OSError):  # not empty
                (self.path / folder).rmdir()
        self.clear_work()
        self._journal.unlink()

    def clear_work(self) -> None:
        for path in self.work.iterdir():
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            elif path.name not in ("lock", self._journal.name):
                path.unlink()

    def _retire(self, names: list[str]) -> None:
        for done, name in enumerate(names):
            try:
                _move(self.path / name, self._retired / name)
            except PermissionError:  # Windows, while a GIS has the file open
                for moved in reversed(names[:done]):
                    _move(self._retired / moved, self.path / moved)
                raise InputError(
                    f"{self.path / name}: cannot be replaced. Close it in the program that has it "
                    "open, and run again; the finished layers are kept."
                ) from None

    def _published(self) -> dict[str, Any]:
        if not (self.path / RECORD).exists():
            return {}
        return Result(self.path).record.get("files", {}) | {RECORD: {}}

    def _ours(self) -> set[str]:
        names = set(self._published())
        if self._journal.exists():
            names.update(json.loads(self._journal.read_text("utf-8")))
        inside = self.path.resolve()
        return {name for name in names if (inside / name).parent.resolve().is_relative_to(inside)}


def staged_files(folder: Path) -> list[str]:
    paths = (path for path in folder.rglob("*") if path.is_file())
    return sorted(path.relative_to(folder).as_posix() for path in paths)


def link(source: Path, target: Path) -> None:
    """A second name for a file, or a copy where the disk has no hard links."""
    target.parent.mkdir(parents=True, exist_ok=True)
    target.unlink(missing_ok=True)
    try:
        os.link(source, target)
    except OSError:
        with whole_file(target) as copy:
            shutil.copyfile(source, copy)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)
