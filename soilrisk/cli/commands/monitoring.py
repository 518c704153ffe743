"""The commands that read monitoring data of surface water: `water` and `mussel`."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Argument, Option, confirm

import soilrisk
from soilrisk.cli import shared
from soilrisk.errors import InputError
from soilrisk.notes import warning

if TYPE_CHECKING:
    from soilrisk.analyses.mussel.simulation import MusselResult
    from soilrisk.analyses.water.report import WaterReport


SiteColumn = Annotated[
    str | None, Option(metavar="NAME", help="The column that names the sites. Default: like site.")
]
DayFirst = Annotated[
    bool | None, Option("--day-first/--month-first", help="How to read a date like 03-04-2024.")
]
Outcome = TypeVar("Outcome")


@shared.reads_table
def water(
    sites: Annotated[
        Path, Argument(help="Water samples, wide with units in the headers, or long.")
    ],
    out: shared.Out,
    tests: Annotated[
        Path | None, Option(metavar="TABLE", help="Toxicity tests, to replace the default curves.")
    ] = None,
    crs: Annotated[
        str | None,
        Option(
            "--crs", metavar="CRS", help="The system of x and y, such as EPSG:28992, for a map."
        ),
    ] = None,
    site_column: SiteColumn = None,
    day_first: DayFirst = None,
    plot: shared.PlotBesideOut = None,
    parameters: shared.ParameterFiles = None,
    **table_options: Any,
) -> None:
    """Assess dissolved Cu, Zn and Cd in surface water."""
    assess = partial(
        soilrisk.assess_water,
        sites,
        tests=tests,
        crs=crs,
        site_column=site_column,
        parameters=parameters or (),
        **table_options,
    )
    risk = _with_order_of_dates(assess, day_first)
    shared.warn(risk.warnings)
    shared.print_written(risk.write(out))
    if plot or risk.is_series:
        shared.draw(risk, plot or out.with_suffix(".png"))
    elif (picture := out.with_suffix(".png")).exists():
        shared.warn([warning("earlier_plot", "is not of these results.").at(picture)])
    _print_water(risk)


def _print_water(risk: "WaterReport") -> None:
    criterion, lowest = risk.layers[0].criterion or 0, risk.lowest_mspaf
    is_whole, exceeds = risk.is_whole, lowest > criterion
    # A sample that lacks a metal is judged only if it fails on those that it has.
    judged = risk.table[is_whole | exceeds]
    print(
        f"More than {100 * criterion:g} % of species are affected in {exceeds.sum()} of the "
        f"{len(judged)} samples that can be judged."
    )
    if lowest.notna().any():
        worst = lowest.idxmax()
        share = f"{'' if is_whole[worst] else 'at least '}{100 * lowest[worst]:.3g} %"
        print(f"The highest is {share}, at {risk.labels[worst]}.")
    if partial_failures := (exceeds & ~is_whole).sum():
        print(f"Without an msPAF, but over that on the metals they have: {partial_failures}.")
    if unjudged := len(risk.table) - len(judged):
        print(f"Without an msPAF, and not judged: {unjudged}. The column flags says why.")
    if flagged := (is_whole & (risk.table["flags"] != "")).sum():
        print(f"With an msPAF, but outside a model's range or partly estimated: {flagged}.")


@shared.reads_table
def mussel(
    series: Annotated[
        Path,
        Argument(
            help="A row per sample: date, and dissolved cd, cu, zn, cr or hg in µg/L. For model "
            "II also poc and cd_adsorbed, and so on."
        ),
    ],
    out: shared.Out,
    daily: Annotated[bool, Option("--daily", help="Write a row for every day.")] = False,
    calibration: Annotated[
        str, Option(metavar="NAME", help="western_scheldt or north_sea.")
    ] = "western_scheldt",
    measured: Annotated[
        Path | None,
        Option(metavar="TABLE", help="Mussels to fit the models to: date, metals in µg/g."),
    ] = None,
    site_column: SiteColumn = None,
    day_first: DayFirst = None,
    keep_outliers: Annotated[
        bool, Option("--keep-outliers", help="Keep samples of over 10 times the mean.")
    ] = False,
    plot: shared.PlotBesideOut = None,
    save: shared.Save = None,
    parameters: shared.ParameterFiles = None,
    **table_options: Any,
) -> None:
    """Predict metals in mussels from a series of water samples."""
    if save and not measured:
        raise InputError("--save writes a calibration. Add --measured TABLE to calibrate on.")
    simulate = partial(
        soilrisk.simulate_mussels,
        series,
        calibration=calibration,
        measured=measured,
        site_column=site_column,
        keep_outliers=keep_outliers,
        parameters=parameters or (),
        **table_options,
    )
    result = _with_order_of_dates(simulate, day_first)
    shared.warn(result.warnings)
    shared.print_written(result.write(out, daily=daily))
    shared.save_fit(result, save)
    shared.draw(result, plot or out.with_suffix(".png"))
    _print_fits(result)
    _print_means(result)


def _with_order_of_dates(analyse: Callable[..., Outcome], day_first: bool | None) -> Outcome:
    """Where the day or the month could come first, a user at a terminal is asked."""
    from soilrisk.geo.tables import AmbiguousDates

    try:
        return analyse(day_first=day_first)
    except AmbiguousDates as doubt:
        if not (sys.stdin and sys.stdin.isatty()):
            raise InputError(f"{doubt} Or add --day-first or --month-first.") from None
        print(doubt, file=sys.stderr)
    return analyse(day_first=confirm("Does the day come first?", default=None, err=True))


def _print_fits(result: "MusselResult") -> None:
    rows = [["metal", "model", "fitted", "value", "95 % interval", "n", "typical error"]]
    for (metal, model), fit in result.fits.items():
        error = f"× {fit.error_after:.2f} (was × {fit.error_before:.2f})"
        for name, estimate in fit.estimates.items():
            value, interval = f"{estimate.value:.3g}", estimate.as_text()[2] or "undetermined"
            rows.append([metal, model, name, value, interval, str(fit.measurements), error])
    if result.fits:
        shared.print_table(rows)
        print()


def _print_means(result: "MusselResult") -> None:
    from soilrisk.models.mussel.parameters import METALS

    formats = {"model1": ".4g", "model2": ".4g", "food_share": ".0%"}
    has_sites = "site" in result.daily
    rows = [["site", "metal", "model I", "model II", "from food"]]
    for site, days in (
        result.daily.groupby("site", sort=False) if has_sites else [("", result.daily)]
    ):
        means = days.mean(numeric_only=True).dropna()
        for metal in (metal for metal in METALS if f"model1_{metal}" in means):
            cells = [
                format(means[key], form) if (key := f"{name}_{metal}") in means else "-"
                for name, form in formats.items()
            ]
            rows.append([site, metal, *cells])
    print("Means over the series, in µg/g ash-free dry weight:")
    shared.print_table(row if has_sites else row[1:] for row in rows)
