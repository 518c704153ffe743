"""The progress of a run, on standard error."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

import rich.progress
from rich.console import Console

T = TypeVar("T")


@dataclass(frozen=True)
class Progress:
    shown: bool

    def track(self, what: str, steps: Iterable[T], total: int) -> Iterator[T]:
        with self._bar() as bar:
            task = bar.add_task(what, total=total)
            for step in steps:
                bar.advance(task)
                yield step

    @contextmanager
    def stage(self, what: str) -> Iterator[None]:
        """Work that has no steps to count."""
        with self._bar() as bar:
            task = bar.add_task(what, total=None)
            yield
            bar.update(task, total=1, completed=1)

    def _bar(self) -> rich.progress.Progress:
        return rich.progress.Progress(
            rich.progress.TextColumn("{task.description:<7}"),
            rich.progress.BarColumn(),
            rich.progress.TaskProgressColumn(),
            rich.progress.TimeElapsedColumn(),
            console=Console(stderr=True, quiet=not self.shown),
            disable=not self.shown,
            redirect_stdout=False,
            refresh_per_second=4,
        )
