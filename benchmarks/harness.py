"""What every benchmark shares. A benchmark is a module with `measure(scratch) -> list[Figure]`."""

import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import psutil


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""  # the measurements behind the value

    @property
    def met(self) -> bool:
        too_low = self.at_least is not None and not self.value >= self.at_least
        too_high = self.at_most is not None and not self.value <= self.at_most
        return not (too_low or too_high)


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest wall time of `repeats` calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # peak resident memory, sampled every 10 ms


def command(*arguments: object) -> Cost:
    """The cost of `soilrisk` with these arguments, in a process of its own."""
    line = [sys.executable, "-m", "soilrisk", *map(str, arguments)]
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.01)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, line)
    return Cost(time.perf_counter() - start, peak / 1e6)


def growth(tenth: Cost, whole: Cost, megabytes: float, times: float) -> list[Figure]:
    """The figures of a large run beside one of a tenth of its size."""
    memory = f"{tenth.megabytes:.0f} MB for a tenth"
    both = f"{whole.seconds:.0f} s against {tenth.seconds:.1f} s"
    ratio = whole.seconds / tenth.seconds
    return [
        Figure("peak memory [MB]", whole.megabytes, at_most=megabytes, detail=memory),
        Figure("time for ten times the input", ratio, at_most=times, detail=both),
    ]
