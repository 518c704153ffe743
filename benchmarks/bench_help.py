"""`soilrisk --help`, against starting Python and doing nothing."""

import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks.harness import Figure, seconds


def measure(scratch: Path) -> list[Figure]:
    def python(*arguments: str) -> float:
        line = [sys.executable, *arguments]
        return seconds(partial(subprocess.run, line, check=True, capture_output=True), 10)

    helping, idle = python("-m", "soilrisk", "--help"), python("-c", "")
    return [
        Figure("seconds", helping, at_most=0.3),
        Figure("time over Python's own start", helping / idle, detail=f"that takes {idle:.3f} s"),
    ]
