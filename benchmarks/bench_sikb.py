"""Reading 1,000 SIKB0101 files against 100.

Each is the standard's own dispatch.xml (187 kB) from the reference data, under identifiers and
at a place of its own.
"""

import os
import re
import time
import tracemalloc
from pathlib import Path

from benchmarks.harness import Figure
from soilrisk.geo.samples.sikb import read_sikb

DATA = Path(os.environ.get("SOILRISK_DATA", Path(__file__).parents[2] / "shared" / "data"))
FEW, MANY = 100, 1_000
ROWS_PER_FILE = 20  # 4 of soil, and 16 that are left out


def _write_copies(folder: Path, count: int) -> Path:
    original = (DATA / "sikb" / "dispatch.xml").read_text("utf-8")
    folder.mkdir()
    for number in range(count):
        text = re.sub(r"(?<=-[0-9a-f]{4}-)[0-9a-f]{4}(?=-[0-9a-f]{12})", f"{number:04x}", original)
        text = text.replace("52.00410874694697", f"{52 + number / 1e4:.6f}")
        (folder / f"{number}.xml").write_text(text, "utf-8")
    return folder


def _processor_seconds(folder: Path) -> float:
    start = time.process_time()
    read_sikb(folder)
    return time.process_time() - start


def _peak_megabytes(folder: Path, count: int) -> float:
    tracemalloc.start()
    table = read_sikb(folder)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(table) == ROWS_PER_FILE * count
    return peak / 1e6


def measure(scratch: Path) -> list[Figure]:
    folders = {count: _write_copies(scratch / str(count), count) for count in (FEW, MANY)}
    read_sikb(folders[FEW])  # so that neither time includes the imports
    few, many = map(_processor_seconds, folders.values())
    small, large = (_peak_megabytes(folder, count) for count, folder in folders.items())
    times = f"{many:.1f} s against {few:.2f} s"
    memory = f"{small:.1f} MB for {FEW} files"
    return [
        Figure(
            "SIKB: processor time for ten times the files", many / few, at_most=12, detail=times
        ),
        Figure(f"SIKB: memory allocated for {MANY:,} files [MB]", large, at_most=30, detail=memory),
    ]
