from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from soilrisk.cli.shared import Json, Where, print_json, print_table, row_filter, warn
from soilrisk.errors import InputError

if TYPE_CHECKING:
    from soilrisk.analyses.ssd import SsdFit

PERCENTAGES = (1, 5, 10, 20, 50)
STATISTICS = {
    "aicc": "AICc",
    "kolmogorov_smirnov": "KS",
    "cramer_von_mises": "CvM",
    "anderson_darling": "AD",
    "p_value": "p of AD",
}


def command(
    table: Annotated[Path, Argument(help="A row per toxicity test.")],
    column: Annotated[str, Option(metavar="NAME", help="The column of no-effect concentrations.")],
    distributions: Annotated[
        str | None,
        Option(
            metavar="NAMES",
            help="Some of lognormal,loglogistic,gamma,weibull,loggumbel. Default: all.",
        ),
    ] = None,
    method: Annotated[
        str, Option(metavar="mle|etx", help="Averaged likelihood fits, or the Dutch log-normal.")
    ] = "mle",
    plot: Annotated[Path | None, Option(metavar="FILE", help="A png, pdf or svg to draw.")] = None,
    save: Annotated[
        Path | None, Option(metavar="FILE", help="A parameter file with the fit as a soil curve.")
    ] = None,
    substance: Annotated[
        str | None, Option(metavar="NAME", help="The substance to save it for: cd, zn …")
    ] = None,
    where: Where = None,
    layer: Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    decimal: Annotated[
        str | None, Option(metavar=".|,", help="The decimal mark, if 1.234 could be either.")
    ] = None,
    json: Json = False,
) -> None:
    """Fit a species sensitivity distribution to toxicity tests, and give its HC5."""
    from soilrisk.analyses.ssd import fit_ssd

    if bool(save) != bool(substance):
        raise InputError("To write a parameter file, give both --save FILE and --substance NAME.")
    fit = fit_ssd(
        table,
        column,
        method=method,
        distributions=(distributions or "").replace(",", " ").split(),
        where=row_filter(where),
        layer=layer,
        decimal=decimal,
    )
    warn(fit.notes)
    if plot:
        from soilrisk.maps.ssd_plot import plot_ssd

        plot_ssd(fit, plot)
    if save and substance:
        warn(fit.save(save, substance))
    if json:
        print_json(_record(fit))
    else:
        _print_summary(fit)


def _record(fit: "SsdFit") -> dict[str, Any]:
    record: dict[str, Any] = {}
    for percent in PERCENTAGES:
        record |= {f"hc{percent}": fit.hc(percent), f"hc{percent}_interval": fit.interval(percent)}
    return {
        **record,
        "hc5_weighted_mean": fit.model.weighted_mean_hc5,
        "confidence": fit.model.confidence,
        "unit": fit.toxicity.unit,
        "method": fit.method,
        "species": len(fit.toxicity.values),
        "fits": [
            asdict(one.curve)
            | {"hc5": float(one.curve.hazardous(0.05))}
            | {name: getattr(one, name) for name in ("log_likelihood", *STATISTICS)}
            for one in fit.model.fits
        ],
        "notes": fit.notes,
    }


def _print_summary(fit: "SsdFit") -> None:
    record = _record(fit)
    print(f"{record['species']} species, method {fit.method}\n")
    rows = [["", record["unit"] or "estimate", f"{100 * record['confidence']:g} % interval"]]
    for name in (f"hc{percent}" for percent in PERCENTAGES):
        low, high = record[f"{name}_interval"]
        rows.append([name.upper(), f"{record[name]:.4g}", f"{low:.3g} to {high:.3g}"])
    print_table(rows)
    columns = {"weight": "weight", "hc5": "HC5", "shape": "shape", "scale": "scale", **STATISTICS}
    if fit.method == "etx":  # its HC5 also allows for the size of the sample
        del columns["weight"], columns["hc5"], columns["aicc"]
    print()
    print_table(
        [["", *columns.values()]]
        + [[one["distribution"], *(f"{one[n]:.4g}" for n in columns)] for one in record["fits"]]
    )
    if len(record["fits"]) > 1 and record["hc5_weighted_mean"]:
        print(
            "\nWeighted mean of the lognormal, loglogistic and gamma HC5s, as in ssdtools 0.3.4: "
            f"{record['hc5_weighted_mean']:.4g}"
        )
