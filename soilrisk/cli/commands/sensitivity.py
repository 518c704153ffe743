from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from soilrisk.cli.shared import Json, ParameterFiles, print_json, print_table, warn


def command(
    species: Annotated[str, typer.Argument(help="An animal, such as barn_owl.")],
    concentration: Annotated[float, Option(help="In the soil, mg/kg dry.")],
    substance: Annotated[str, Option(help="cd, pb, lindane, or one of your own.")] = "cd",
    ph: Annotated[float | None, Option(help="pH-KCl.")] = None,
    organic_matter: Annotated[float | None, Option(help="%")] = None,
    clay: Annotated[float | None, Option(help="%; only for regressions of your own.")] = None,
    uptake: Annotated[str, Option(help="soil, constant or field.")] = "soil",
    diet: Annotated[str | None, Option(help="One of the animal's diets.")] = None,
    spread: Annotated[
        float, Option(help="The ln-SD assumed for parameters without one; 0 leaves them out.")
    ] = 0.2,
    plot: Annotated[Path | None, Option(metavar="FILE", help="A png, pdf or svg to draw.")] = None,
    parameters: ParameterFiles = None,
    json: Json = False,
) -> None:
    """Which BCF or parameter drives an animal's result."""
    from soilrisk.analyses.sensitivity import sensitivity

    result = sensitivity(
        species,
        concentration,
        substance=substance,
        ph=ph,
        organic_matter=organic_matter,
        clay=clay,
        spread=spread,
        parameters=parameters or (),
        uptake=uptake,
        diet={species: diet} if diet else {},
    )
    if plot:
        from soilrisk.maps.sensitivity import plot_sensitivity

        plot_sensitivity(result, plot)
    warn(result.notes)
    if json:
        print_json(asdict(result))
        return
    print(f"Share of the variance in the organ content: {result.title}\n")
    assumed = f"assumed, ln-SD {spread:g}"
    shares = [
        (i.factor, f"{i.first_order:6.1%}", f"{i.total:6.1%}", assumed if i.assumed else "given")
        for i in result.indices
    ]
    print_table([("factor", " alone", " total", "spread"), *shares])
    print()
    outcomes = {"simulation": result.simulated, "analytical check": result.analytical}
    rows = [
        (k, f"{o.organ:.4g}", f"{o.protection:.1%}", f"{o.masc:.4g}") for k, o in outcomes.items()
    ]
    print_table([("method", "median organ (mg/kg)", "protected", "MASC (mg/kg)"), *rows])
