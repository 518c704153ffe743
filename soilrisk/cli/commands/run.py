"""The commands that lead to an assessment's maps."""

from pathlib import Path
from typing import Annotated

import typer

import soilrisk
from soilrisk.cli.shared import Json, print_json, print_result

File = Annotated[
    Path, typer.Argument(metavar="FILE", help="An assessment (TOML), or a table of samples.")
]
Crs = Annotated[
    str | None,
    typer.Option(
        "--crs", metavar="CRS", help="The coordinate system, such as EPSG:28992, if none is stated."
    ),
]
Layer = Annotated[
    str | None, typer.Option(metavar="NAME", help="The table's sheet or layer, if it has several.")
]
Soil = Annotated[
    str | None,
    typer.Option(
        metavar="TYPE",
        help="For a table that lacks soil properties, assume sand, loam, clay, peat or standard.",
    ),
]
Use = Annotated[
    str | None,
    typer.Option(
        "--use",
        metavar="USE",
        help="For a table, judge the land as nature, farmland, residential or industry.",
    ),
]


def example(folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("meuse")) -> None:
    """Write the Meuse example to DIR and run it into DIR/out."""
    print_result(soilrisk.example(folder, progress=True))


def init(
    files: Annotated[
        list[Path], typer.Argument(help="Soil maps, boundaries, lab sheets and rasters.")
    ],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The file to write; it must not exist.")
    ] = Path("assessment.toml"),
    crs: Crs = None,
    layer: Layer = None,
) -> None:
    """Draft an assessment file from your own files."""
    from soilrisk.layers.plan.draft.entry import DECIDE

    draft = soilrisk.init(files, out, crs=crs, layer=layer)
    marks = draft.read_text("utf-8").count(f"# {DECIDE}:")
    first = f"Settle the {marks} line(s) marked {DECIDE}, then" if marks else "Now"
    print(f"Wrote {out}. {first} try: soilrisk check {out}")


def check(
    file: File,
    crs: Crs = None,
    soil: Soil = None,
    layer: Layer = None,
    use: Use = None,
    json: Json = False,
) -> None:
    """Say how an assessment's inputs are understood."""
    if not json:
        print(soilrisk.check(file, crs=crs, soil=soil, layer=layer, use=use))
        return
    described = soilrisk.describe(file, crs=crs, soil=soil, layer=layer, use=use)
    print_json(described)
    if stops := [one["message"] for one in described["questions"] if one["severity"] == "stop"]:
        raise soilrisk.InputError("\n".join(stops))


def run(
    file: File,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The output folder. Default: out, beside FILE."),
    ] = None,
    crs: Crs = None,
    soil: Soil = None,
    layer: Layer = None,
    use: Use = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Threads. Default: the cores, at most 8.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Do the work on this Dask cluster.")
    ] = None,
) -> None:
    """Make maps and a summary from samples or an assessment."""
    from soilrisk.layers.plan.sheet import ASSESSMENT, is_sheet
    from soilrisk.layers.threads import keep_freed_memory

    keep_freed_memory()
    results = soilrisk.run_regions(
        file, out, crs=crs, soil=soil, layer=layer, use=use, workers=workers,
        scheduler=scheduler, progress=True,
    )  # fmt: skip
    for result in results:
        print_result(result)
    if is_sheet(file):
        print(f"To add or change a key, edit {results[0].folder / ASSESSMENT} and run that.")


def figure(
    folder: Annotated[Path, typer.Argument(metavar="OUT", help="The output folder of a run.")],
    layer: Annotated[str, typer.Argument(help="The layer to draw, such as quotient_cd.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The png, pdf or svg to write.")],
    language: Annotated[
        str | None, typer.Option(help="en or nl. Default: as the run's map.")
    ] = None,
) -> None:
    """Draw a layer for print, with its legend and caveats."""
    from soilrisk.layers.outputs.result import Result
    from soilrisk.maps.print_figure import figure

    figure(Result(folder), layer.removesuffix(".tif"), out, language=language)
    print(out)
