"""A run with a map of five uses, against the same run without."""

from pathlib import Path

from benchmarks.harness import Figure, command, ratio
from benchmarks.synthetic import ASSESSMENT, CELL, write_soil
from tests.support.polygons import patchwork, write_layer

SIZE, PARCELS, ROUNDS = 2048, 5000, 2
USES = ("nature", "farmland", "residential", "industry", "none")


def measure(scratch: Path) -> list[Figure]:
    """Small parcels are the dearest case, for every tile then holds every use."""
    plain = write_soil(scratch, SIZE, SIZE)
    parcels = patchwork(PARCELS, (0, 625_000 - SIZE * CELL, SIZE * CELL, 625_000))  # synthetic
    write_layer(scratch / "use.gpkg", parcels, use=[USES[n % 5] for n in range(len(parcels))])
    by_use = scratch / "by_use.toml"
    by_use.write_text(ASSESSMENT + 'land_use = { path = "use.gpkg", column = "use" }\n', "utf-8")
    without, mapped = (
        min(command("run", file, "--out", scratch / f"{file.stem}{n}") for n in range(ROUNDS))
        for file in (plain, by_use)
    )
    return [
        ratio("time with land use / without", mapped.seconds, without.seconds, at_most=1.25),
        Figure("peak memory with land use [MB]", mapped.megabytes, at_most=1000),
    ]
