"""Speciation with humic binding, against PHREEQC's inorganic speciation of the same waters."""

import tracemalloc
from pathlib import Path

import numpy as np
from phreeqc import Phreeqc

from benchmarks.harness import Figure, seconds
from soilrisk.models.parameters import load_parameters
from soilrisk.models.speciation import speciate
from soilrisk.models.speciation.constants import Constants
from tests.support.waters import phreeqc_database, phreeqc_input, random_waters

WATERS = 10_000


def measure(scratch: Path) -> list[Figure]:
    water, copper = random_waters(WATERS, seed=1), _copper(WATERS)
    ours = seconds(lambda: speciate("cu", water, dissolved=copper))
    batch = phreeqc_input(water, "cu", copper)
    usual, bare = Phreeqc(), Phreeqc()
    usual.LoadBuiltInDatabase("minteq.v4.dat")
    inorganic = load_parameters().section("speciation", Constants).inorganic["nist"]
    bare.LoadDatabaseString(phreeqc_database(inorganic, "cu"))
    small, large = _work_space(WATERS), _work_space(10 * WATERS)
    return [
        _speed_up("minteq.v4.dat", usual, batch, ours),
        _speed_up("a database of only our species", bare, batch, ours),
        Figure(
            "speciation: working memory for 10 times the waters",
            large / small,
            at_most=1.1,
            detail=f"{small / 1e6:.1f} and {large / 1e6:.1f} MB beside inputs and results",
        ),
    ]


def _copper(count: int) -> np.ndarray:
    return 10 ** np.random.default_rng(2).uniform(-10, -5, count)


def _speed_up(database: str, phreeqc: Phreeqc, batch: str, ours: float) -> Figure:
    def run() -> None:
        if phreeqc.RunString(batch):
            raise RuntimeError(phreeqc.GetErrorString())

    theirs = seconds(run)
    return Figure(
        f"speciation: times faster than PHREEQC with {database}",
        theirs / ours,
        at_least=3,
        detail=f"{1e6 * ours / WATERS:.0f} against {1e6 * theirs / WATERS:.0f} µs a water",
    )


def _work_space(count: int) -> int:
    water, copper = random_waters(count, seed=1), _copper(count)
    tracemalloc.start()
    result = speciate("cu", water, dissolved=copper)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    if result.converged.mean() < 0.999:
        raise RuntimeError("too few waters converged")
    return peak - kept
