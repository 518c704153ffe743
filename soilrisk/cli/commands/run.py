from pathlib import Path
from typing import Annotated

import typer

import soilrisk
from soilrisk.cli.shared import AssessmentFile, print_result


def command(
    file: AssessmentFile,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The output folder. Default: out, beside FILE."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Threads. Default: the cores, at most 8.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Compute the tiles on this Dask cluster.")
    ] = None,
) -> None:
    """Run an assessment: GeoTIFF layers, a map and a summary."""
    results = soilrisk.run_regions(file, out, workers=workers, scheduler=scheduler, progress=True)
    for result in results:
        print_result(result)
