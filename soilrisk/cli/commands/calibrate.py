from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from soilrisk.cli.shared import (
    Json,
    ParameterFiles,
    Where,
    print_json,
    print_table,
    row_filter,
    warn,
)


def command(
    table: Annotated[
        Path,
        typer.Argument(
            help="A row per animal: genus, site, soil_cd, ph, organic_matter, kidney_cd."
        ),
    ],
    out: Annotated[Path | None, Option(metavar="FILE", help="The parameter file to write.")] = None,
    substance: Annotated[str, Option(help="cd, pb, lindane, or one of your own.")] = "cd",
    measured: Annotated[str | None, Option(metavar="COLUMN", help="The organ's content.")] = None,
    site: Annotated[str | None, Option(metavar="COLUMN", help="The trapping site.")] = None,
    ph_method: Annotated[str | None, Option(help="kcl, cacl2 or h2o.")] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="A png, pdf or svg to draw.")] = None,
    where: Where = None,
    decimal: Annotated[str | None, Option(metavar=".|,", help="The decimal mark.")] = None,
    parameters: ParameterFiles = None,
    json: Json = False,
) -> None:
    """Check the food chain against trapped animals, and calibrate it on them."""
    from soilrisk.analyses.field_calibration import calibrate_field

    result = calibrate_field(
        table,
        substance=substance,
        measured=measured,
        site=site,
        ph_method=ph_method,
        where=row_filter(where),
        decimal=decimal,
        parameters=parameters or (),
    )
    if plot:
        from soilrisk.maps.field_calibration import plot_field_calibration

        plot_field_calibration(result, plot)
    warn(result.notes)
    if out:
        result.save(out)
        warn([f'To use {out}, list it under parameters and set uptake = "field" in [food_chain].'])
    if json:
        fits = {name: fit.model_dump(exclude_unset=True) for name, fit in result.fits.items()}
        print_json({"fits": fits, "scores": [asdict(score) for score in result.scores]})
        return
    print("Predicted over measured: the median, and the animals within a factor of 3.")
    print(f"Field mode is cross-validated: each of {result.sites} sites was left out in turn.\n")
    rows = [("", "animals", *result.predicted)]
    for group, scores in groupby(result.scores, lambda score: score.group):
        modes = list(scores)
        cells = [
            f"{s.median_ratio:.3g} ({s.within_factor_3:.0%})" if s.animals else "-" for s in modes
        ]
        rows.append((group, str(modes[-1].animals), *cells))
    print_table(rows)
