"""A time series of water samples: each metal against its HC5, and the mixture's risk."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from soilrisk.analyses.water.report import WaterReport
from soilrisk.errors import InputError
from soilrisk.layers.formulas.water.outputs import ACCEPTED_FRACTION
from soilrisk.maps.figures import COLOURS, new_figure, plain
from soilrisk.models.substances import SUBSTANCES

MOST_SITES = 4
_LONGEST_NAME = 40


def draw(risk: WaterReport) -> Figure:
    """Draws a panel for each metal. Of many sites it shows those with the highest msPAF."""
    if not risk.is_series:
        raise InputError(
            f"{risk.inputs[0]}: no site has samples on two dates, so there is no plot over time. "
            "Give a series with a column 'date', or ask for no plot."
        )
    table = risk.table.assign(**risk.dissolved, site=risk.labels, lowest=risk.lowest_mspaf)
    table = table.dropna(subset="date").sort_values("date")
    worst = table.groupby("site")["lowest"].max().sort_values(ascending=False, kind="stable")
    figure = new_figure(8, 1.2 + 1.9 * (len(risk.dissolved) + 1))
    *panels, mixture = figure.subplots(len(risk.dissolved) + 1, sharex=True)
    key = {}
    for site, colour in zip(worst.index[:MOST_SITES], COLOURS, strict=False):
        rows = table[table["site"] == site]
        for axes, metal in zip(panels, risk.dissolved, strict=True):
            _line(axes, rows, metal, colour, "o-")
            _line(axes, rows, f"hc5_{metal}", colour, "_--")
        key[site] = _line(
            mixture, rows.assign(percent=100 * rows["mspaf"]), "percent", colour, "o-"
        )

    for axes, metal in zip(panels, risk.dissolved, strict=True):
        axes.set_ylabel(f"{SUBSTANCES[metal].en} (µg/L)")
        if np.any(risk.dissolved[metal] > 0):
            axes.set_yscale("log")
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter("")
    mixture.axhline(100 * ACCEPTED_FRACTION, color="grey", linestyle=":")
    mixture.set(ylabel="msPAF (% of species)", ylim=(0, None))
    mixture.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))

    names = [plain(site[:_LONGEST_NAME]) for site in key]
    styles = [
        Line2D([], [], color="grey", marker="o", markersize=3),
        Line2D([], [], color="grey", linestyle="--"),
    ]
    figure.legend(
        [*key.values(), *styles],
        [*names, "measured", "HC5 of that day's water"],
        loc="outside lower center",
        ncols=3,
        frameon=False,
    )
    chosen = f": the {len(key)} of {len(worst)} sites most at risk" if len(worst) > len(key) else ""
    figure.suptitle(f"Dissolved metals and their risk over time{chosen}", fontsize="medium")
    return figure


def _line(axes: Axes, rows: pd.DataFrame, column: str, colour: str, style: str) -> Line2D:
    known = rows.dropna(subset=column)
    (line,) = axes.plot(known["date"], known[column], style, color=colour, markersize=3, lw=1)
    return line
