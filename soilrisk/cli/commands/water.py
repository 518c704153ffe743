from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from soilrisk.cli.shared import ParameterFiles, Where, row_filter, warn

if TYPE_CHECKING:
    from soilrisk.analyses.water import WaterRisk


def command(
    sites: Annotated[
        Path, typer.Argument(help="Water samples, with units in the headers or in Aquo's layout.")
    ],
    out: Annotated[Path, Option(metavar="RESULT.csv", help="The table of results to write.")],
    tests: Annotated[
        Path | None, Option(metavar="TABLE", help="Toxicity tests, to replace the default curves.")
    ] = None,
    crs: Annotated[
        str | None, Option("--crs", metavar="CRS", help="Of x and y, such as EPSG:28992.")
    ] = None,
    where: Where = None,
    parameters: ParameterFiles = None,
) -> None:
    """Assess dissolved Cu, Zn and Cd in surface water, with biotic ligand models."""
    from soilrisk.maps.water_report import assess_water

    risk = assess_water(
        sites, out, tests=tests, where=row_filter(where), crs=crs, parameters=parameters or ()
    )
    warn([*risk.notes, *(caveat.en for caveat in risk.layers[0].caveats)])
    _print_summary(risk)


def _print_summary(risk: "WaterRisk") -> None:
    table, criterion = risk.table, risk.layers[0].criterion or 0
    known = table.dropna(subset="mspaf")
    print(
        f"More than {100 * criterion:g} % of species are affected in "
        f"{(known['mspaf'] > criterion).sum()} of the {len(known)} samples with an msPAF."
    )
    if len(known):
        worst = known.loc[known["mspaf"].idxmax()]
        print(f"The highest is {100 * worst['mspaf']:.3g} %, at {worst['site']}.")
    if len(known) < len(table):
        print(f"Without an msPAF: {len(table) - len(known)}. The column flags says why.")
    if flagged := (known["flags"] != "").sum():
        print(f"With an msPAF, but outside a model's range or partly estimated: {flagged}.")
    print(f"Wrote {', '.join(map(str, risk.files))}.")
