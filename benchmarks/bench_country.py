"""Synthetic rasters the size of the Netherlands at 25 m. It needs some 20 GB of disk."""

from pathlib import Path

from benchmarks.harness import Figure, command, growth
from benchmarks.synthetic import write_soil


def measure(scratch: Path) -> list[Figure]:
    tenth = command("run", write_soil(scratch / "tenth", 3542, 4124), "--workers", 2)
    whole = command("run", write_soil(scratch / "whole", 11_200, 13_040), "--workers", 2)
    return growth(tenth, whole, megabytes=1000, times=11)
