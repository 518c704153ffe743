from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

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
from soilrisk.errors import InputError

if TYPE_CHECKING:
    from soilrisk.analyses.bcf import BcfFit
    from soilrisk.models.estimation import Estimate

LABELS = {"bcf": "BCF", "half_life": "half-life ({})", "time_to_95": "95 % of steady state ({})"}


def command(
    table: Annotated[Path, typer.Argument(help="A row per sample: time and conc.")],
    water: Annotated[float, Option(metavar="CW", help="The concentration in the water.")],
    uptake_time: Annotated[float, Option(metavar="T", help="When uptake ended.")],
    method: Annotated[str, Option(help="simultaneous, sequential or graphical.")] = "simultaneous",
    initial: Annotated[
        float | None, Option(metavar="C0", help="The burden at time 0. Default: as sampled then.")
    ] = None,
    log_residuals: Annotated[bool, Option("--log-residuals", help="Fit ln conc.")] = False,
    growth_rate: Annotated[
        float | None, Option(metavar="KG", help="The slope of ln weight, to correct k2 with.")
    ] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="A png, pdf or svg to draw.")] = None,
    save: Annotated[
        Path | None, Option(metavar="FILE", help="A food-web parameter file to write.")
    ] = None,
    substance: Annotated[str | None, Option(help="Save the half-life for this substance.")] = None,
    species: Annotated[str | None, Option(help="Save the BCF instead, for this species.")] = None,
    where: Where = None,
    parameters: ParameterFiles = None,
    json: Json = False,
) -> None:
    """Fit uptake and depuration rates, and the BCF, to a bioconcentration test."""
    from soilrisk.analyses.bcf import fit_bcf

    if (save or substance or species) and not (save and substance):
        raise InputError("To write a parameter file, give both --save FILE and --substance NAME.")
    fit = fit_bcf(
        table,
        water=water,
        uptake_time=uptake_time,
        method=method,
        initial=initial,
        log_residuals=log_residuals,
        growth_rate=growth_rate,
        where=row_filter(where),
    )
    warn(fit.notes)
    if plot:
        from soilrisk.maps.bcf import plot_bcf

        plot_bcf(fit, plot)
    if save and substance:
        warn(fit.save(save, substance, species, parameters or ()))
    if json:
        print_json(_record(fit))
    else:
        _print_summary(fit)


def _one_compartment(fit: "BcfFit") -> dict[str, "Estimate"]:
    return {name: getattr(fit, name) for name in ("k1", "k2", "bcf", "half_life", "time_to_95")}


def _record(fit: "BcfFit") -> dict[str, Any]:
    corrected, two = fit.growth_corrected, fit.two_compartments
    return {
        **_flat(_one_compartment(fit)),
        "method": fit.method,
        "samples": fit.experiment.time.size,
        "time_unit": fit.time_unit,
        "initial": fit.experiment.initial,
        "growth_corrected": _flat(vars(corrected)) if corrected else None,
        "two_phase_p": fit.two_phase_p,
        "two_compartments": _flat(vars(two)) if two else None,
        "notes": fit.notes,
    }


def _flat(estimates: Mapping[str, "Estimate"]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for name, one in estimates.items():
        keys = (name, f"{name}_se", f"{name}_interval")
        values = (one.value, one.standard_error, [one.low, one.high])
        record |= dict(zip(keys, values, strict=True)) if one.is_determined else dict.fromkeys(keys)
    return record


def _print_summary(fit: "BcfFit") -> None:
    groups = {f"One compartment, {fit.method}": _one_compartment(fit)}
    if fit.growth_corrected:
        groups["Corrected for growth"] = vars(fit.growth_corrected)
    if fit.two_compartments:
        groups["Two compartments"] = vars(fit.two_compartments)
    rows = [["", "value", "std. error", "95 % interval"]]
    for title, estimates in groups.items():
        rows.append([title, "", "", ""])
        for name, estimate in estimates.items():
            label = LABELS.get(name, name + " (per {})").format(fit.time_unit)
            rows.append([f"  {label}", *estimate.as_text()])
    print_table(rows)
    if fit.two_phase_p is not None:
        finding = "two phases" if fit.two_compartments else "no sign of a second phase"
        print(f"\nDepuration: {finding} (p = {fit.two_phase_p:.2g}).")
