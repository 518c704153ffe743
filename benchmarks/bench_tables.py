"""Checking a long table against a wide one with the same values, and against ten times its rows.

The values are synthetic: 26 substances at random places.
"""

import time
from pathlib import Path

import numpy as np
import pandas as pd

import soilrisk
from benchmarks.harness import Figure

SUBSTANCES = [
    "Cd", "Cu", "Pb", "Zn", "As", "Hg", "Ni", "Cr", "Ba", "Co", "Mo", "Sb", "Sn", "V", "Tl",
    "PAH10", "Mineral oil", "PCB7", "DDT", "DDE", "DDD", "Lindane", "HCB", "PCP", "PFOS", "PFOA",
]  # fmt: skip
FEW, MANY = 1_000, 10_000
ROUNDS = 3


def _write(folder: Path, count: int) -> tuple[Path, Path]:
    random = np.random.default_rng(0)
    places = {"x": (150_000, 155_000), "y": (400_000, 405_000)}
    table = pd.DataFrame(
        {"Sample": [f"S{number}" for number in range(count)]}
        | {axis: random.uniform(*ends, count).round(1) for axis, ends in places.items()}
        | {name: random.lognormal(2, 0.7, count).round(3) for name in SUBSTANCES}
    )
    wide, long = folder / f"wide-{count}.csv", folder / f"long-{count}.csv"
    table.rename(columns={name: f"{name} (mg/kg)" for name in SUBSTANCES}).to_csv(wide, index=False)
    rows = table.melt(["Sample", "x", "y"], var_name="Parameter", value_name="Value")
    rows.assign(Unit="mg/kg").to_csv(long, index=False)
    return wide, long


def _processor_seconds(path: Path) -> float:
    """The best of a few rounds. Cells take their nearest sample, so no variogram is fitted."""
    samples = {"path": path, "crs": 28992, "interpolation": "nearest"}
    assessment = {"samples": samples, "grid": {"cell_size": 50}, "soil": {"assume": "sand"}}
    times = []
    for _ in range(ROUNDS):
        start = time.process_time()
        soilrisk.check(assessment)
        times.append(time.process_time() - start)
    return min(times)


def measure(scratch: Path) -> list[Figure]:
    seconds = {
        count: list(map(_processor_seconds, _write(scratch, count))) for count in (FEW, MANY)
    }
    figures = [
        Figure(
            f"a long table of {count:,} samples against a wide one",
            long / wide,
            at_most=2,
            detail=f"{long:.2f} s against {wide:.2f} s",
        )
        for count, (wide, long) in seconds.items()
    ]
    growth = seconds[MANY][1] / seconds[FEW][1]
    return [*figures, Figure("ten times the rows of a long table", growth, at_most=12)]
