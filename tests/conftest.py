import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

# Parallel test processes would fight over the cores with the BLAS's threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def require():
    """Skips a test for want of something, except in CI, which must have everything."""

    def check(present, reason):
        if not present:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)

    return check


@pytest.fixture(scope="session")
def reference_data(require):
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("SOILRISK_DATA", default))
    require(folder.is_dir(), "no reference data: set SOILRISK_DATA to its folder")
    return folder


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs `soilrisk` with the given arguments, in this process."""
    from soilrisk.cli import main

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run
