import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from soilrisk.cli.shared import ParameterFiles, Where, print_table, row_filter, warn
from soilrisk.errors import InputError

if TYPE_CHECKING:
    from soilrisk.analyses.mussel import MusselResult


def command(
    series: Annotated[
        Path,
        typer.Argument(
            help="A row per sample: date, and dissolved cd, cu, zn, cr or hg in µg/L. For model "
            "II also poc and cd_adsorbed, and so on."
        ),
    ],
    out: Annotated[Path, Option(metavar="FILE", help="The CSV file to write.")],
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="A png, pdf or svg. Default: a png beside --out.")
    ] = None,
    calibration: Annotated[str, Option(help="western_scheldt or north_sea.")] = "western_scheldt",
    measured: Annotated[
        Path | None, Option(metavar="TABLE", help="Mussels to calibrate on: date, metals in µg/g.")
    ] = None,
    save: Annotated[
        Path | None, Option(metavar="FILE", help="Write the fit to --measured as a parameter file.")
    ] = None,
    daily: Annotated[bool, Option("--daily", help="Write a row for every day.")] = False,
    day_first: Annotated[
        bool | None, Option("--day-first/--month-first", help="How to read a date like 03-04-2024.")
    ] = None,
    keep_outliers: Annotated[
        bool, Option("--keep-outliers", help="Keep samples of over 10 times the mean.")
    ] = False,
    where: Where = None,
    parameters: ParameterFiles = None,
) -> None:
    """Metals in mussels, from a monitoring series of the water."""
    from soilrisk.analyses.mussel import simulate_mussels
    from soilrisk.files import refuse_overwriting
    from soilrisk.geo.tables import AmbiguousDates
    from soilrisk.maps.figures import figure_format
    from soilrisk.maps.mussel import plot_mussels

    plot = plot or out.parent / f"{out.stem}.png"
    figure_format(plot)
    outputs = [path for path in (out, plot, save) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("Give the table, the plot and the parameter file different names.")
    if save and not measured:
        raise InputError("--save writes a calibration. Add --measured TABLE to calibrate on.")
    for path in outputs:
        refuse_overwriting(path, series, measured or series, *parameters or ())

    simulate = partial(
        simulate_mussels,
        series,
        calibration=calibration,
        measured=measured,
        keep_outliers=keep_outliers,
        where=row_filter(where),
        parameters=parameters or (),
    )
    try:
        result = simulate(day_first=day_first)
    except AmbiguousDates as doubt:
        result = simulate(day_first=_ask_if_day_is_first(doubt))
    warn(result.notes)
    result.write(out, daily)
    plot_mussels(result, plot)
    if save:
        result.save_calibration(save)
    _print_fits(result)
    _print_means(result)
    print(f"Wrote {', '.join(map(str, outputs))}.", file=sys.stderr)


def _ask_if_day_is_first(doubt: InputError) -> bool:
    if not (sys.stdin and sys.stdin.isatty()):
        raise InputError(f"{doubt} Or add --day-first or --month-first.") from None
    print(doubt, file=sys.stderr)
    return typer.confirm("Does the day come first?", default=None, err=True)


def _print_fits(result: "MusselResult") -> None:
    rows = [["metal", "model", "fitted", "value", "95 % interval", "n", "typical error"]]
    for (metal, model), fit in result.fits.items():
        error = f"× {fit.error_after:.2f} (was × {fit.error_before:.2f})"
        for name, estimate in fit.estimates.items():
            value, interval = f"{estimate.value:.3g}", estimate.as_text()[2] or "undetermined"
            rows.append([metal, model, name, value, interval, str(fit.measurements), error])
    if result.fits:
        print_table(rows)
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
    print_table(row if has_sites else row[1:] for row in rows)
