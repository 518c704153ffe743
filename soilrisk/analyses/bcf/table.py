"""A table of a bioconcentration test, checked to hold one test at one exposure level."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from soilrisk.arrays import Array
from soilrisk.errors import InputError, first_few
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.aspects import check_alike
from soilrisk.geo.tables.column import Column, as_number
from soilrisk.geo.tables.description import Aspect
from soilrisk.models.bioconcentration.experiment import Experiment
from soilrisk.notes import listed, warning
from soilrisk.text import numerals

TIME = ("time", "t", "day", "days", "hour", "hours", "tijd", "dag", "dagen", "uur")
CONCENTRATION = ("conc", "concentration", "cf", "cfish", "concentratie", "gehalte")
WATER = ("expw", "cw", "water", "cwater", "conc water", "water concentration", "exposure", "exps")
TREATMENT = ("treatment", "dose", "level", "behandeling", "dosering")
ABOUT_SAMPLE = ("replicate", "rep", "id", "sample", "tank", "fish", "weight", "length", "lipid")
DAYS_PER = {
    **dict.fromkeys(("d", "day", "days", "dag", "dagen"), 1.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "uur", "uren"), 1 / 24),
    **dict.fromkeys(("min", "minute", "minutes"), 1 / 1440),
    **dict.fromkeys(("wk", "week", "weeks", "weken"), 7.0),
}

# OECD 305 lets the water vary by 20 % around its mean, so by this factor from end to end.
ONE_LEVEL = 1.2 / 0.8
BLANK_NOISE = 0.15  # of the highest concentration: how far below zero a blank can push a sample


class Headers(NamedTuple):
    time: str
    concentration: str


def find_headers(table: Table, time: str | None, concentration: str | None) -> Headers:
    """The columns as given, or by their names. The only other column is the concentration."""
    time = table.column(time) if time else table.find(*TIME)
    if time is None:
        raise _no_column(table, "time", "--time-column", table.headers)
    if found := table.column(concentration) if concentration else table.find(*CONCENTRATION):
        return Headers(time, found)
    described = {time, *map(table.find, (*WATER, *TREATMENT, *ABOUT_SAMPLE))}
    others = [
        one.header for one in table.columns if _has_numbers(one) and one.header not in described
    ]
    if len(others) != 1:
        raise _no_column(table, "conc", "--column", others or table.headers)
    note = warning(
        "concentration_column",
        "took {column} as the concentration in the organisms.",
        column=repr(others[0]),
    )
    table.notes.append(note.at(table.path))
    return Headers(time, others[0])


def _has_numbers(column: Column) -> bool:
    return any(map(as_number, column.cells))


def _no_column(table: Table, name: str, flag: str, headers: list[str]) -> InputError:
    return InputError(f"{table.path}: no column {name!r}. Give {flag} as one of {listed(headers)}.")


def read_experiment(
    table: Table, headers: Headers, water: float, uptake_time: float, initial: float | None
) -> Experiment:
    """Times keep the table's unit. What is assumed or left out goes into the table's notes."""
    for name, value in (("water concentration", water), ("uptake time", uptake_time)):
        if not 0 < value < math.inf:
            raise InputError(f"the {name} is {value:g}. Give a number above zero.")
    if initial is not None and not 0 <= initial < math.inf:
        raise InputError(f"the initial burden is {initial:g}. Give zero or more.")
    check_alike(table, stop=[Aspect.SPECIES, Aspect.SUBSTANCE], note=[Aspect.SAMPLE_TYPE])
    time, concentration = table.numbers(headers.time), _concentrations(table, headers.concentration)
    used = ~np.isnan(time + concentration)
    if not used.any():
        raise InputError(f"{table.path}: no row has both a time and a concentration. Fill them in.")
    if not used.all():
        table.notes.append(
            warning(
                "incomplete_rows",
                "Rows left out for want of a time or a concentration: {count}.",
                count=sum(~used),
            )
        )
    table = table.take(np.flatnonzero(used))
    experiment = Experiment(time[used], concentration[used], water, uptake_time, initial)
    _check_signs(table, experiment)
    _check_exposure(table, experiment)
    if not table.find(*WATER, *TREATMENT):
        _compare_replicates(table, experiment)
    return experiment


def time_unit(table: Table, header: str) -> str:
    """The table's unit of time, as a key of DAYS_PER."""
    unit = (table.unit(header) or header).casefold()
    if unit in DAYS_PER:
        return unit
    if table.unit(header):
        raise InputError(f"{table.path}: time is in {unit!r}. Give it in min, h, d or weeks.")
    table.notes.append(
        warning(
            "days_assumed",
            "Time is taken to be in days. For hours, call the column '{column} (h)'.",
            column=header,
        )
    )
    return "d"


def _concentrations(table: Table, header: str) -> Array:
    """Half a detection limit would level off the depuration curve, so those samples are dropped."""
    values, signs = table.numbers(header, below_limit=None), table.signs(header)
    is_below = (signs == "<") & ~np.isnan(values)
    if (signs == ">").any():
        table.notes.append(
            warning(
                "above_range",
                "Samples marked '>', taken at that bound: {count}.",
                count=(signs == ">").sum(),
            )
        )
    if is_below.any():
        table.notes.append(
            warning(
                "non_detects_left_out",
                "Samples below the detection limit, not used: {count}.",
                count=is_below.sum(),
            )
        )
    return np.where(is_below, np.nan, values)


def _check_signs(table: Table, experiment: Experiment) -> None:
    lines, concentration = np.array(table.lines), experiment.concentration
    if too_early := lines[experiment.time < 0].tolist():
        raise InputError(
            f"{table.path}, line {too_early[0]}: the time is negative. Count from the start of "
            "uptake."
        )
    if negative := lines[concentration < -BLANK_NOISE * concentration.max()].tolist():
        raise InputError(
            f"{table.path}, line {negative[0]}: the concentration is negative. If the sample is "
            "missing, leave the cell empty."
        )
    if (concentration < 0).any():
        table.notes.append(
            warning(
                "negatives_kept",
                "Concentrations just below zero were kept, as after a blank correction.",
            )
        )


def _check_exposure(table: Table, experiment: Experiment) -> None:
    # Strictly within uptake, for a measured concentration is zero before and after it.
    exposed = (experiment.time > 0) & (experiment.time < experiment.uptake_time)
    if not exposed.any():
        exposed = experiment.time == experiment.uptake_time
    during = table.take(np.flatnonzero(exposed))
    if (header := table.find(*TREATMENT)) and len(set(during.text(header)) - {""}) > 1:
        raise _mixed(during, header)
    if not (header := table.find(*WATER)):
        return
    try:
        levels = during.numbers(header)
    except InputError:  # levels by name, such as "low" and "high"
        if len(set(during.text(header)) - {""}) > 1:
            raise _mixed(during, header) from None
        return
    levels = levels[~np.isnan(levels)]
    if levels.size and levels.max() > ONE_LEVEL * levels.min():
        raise _mixed(during, header)
    if levels.size and not math.isclose(levels.mean(), experiment.water, rel_tol=0.05):
        table.notes.append(
            warning(
                "exposure_differs",
                "The water concentration is given as {given}, but column {column} has {found}. "
                "Unless their units differ, k1 and the BCF are off by that factor.",
                given=experiment.water,
                column=repr(header),
                found=levels.mean(),
            )
        )


def _mixed(table: Table, header: str) -> InputError:
    levels = list(dict.fromkeys(filter(None, table.text(header))))
    return InputError(
        f"{table.path}: mixes exposure levels: column {header!r} has {first_few(levels)}. "
        f"Fit one level at a time, as with "
        f"{table.spelling({'where': {header: levels[-1]}})}. If this is "
        "one test whose water varied, remove the column and give its time-weighted mean."
    )


def _compare_replicates(table: Table, experiment: Experiment) -> None:
    """Where no column names the levels, they show as a jump between replicates at every time."""
    found = experiment.only((experiment.time > 0) & (experiment.concentration > 0))
    by_time = pd.Series(np.log(found.concentration)).groupby(found.time)
    jumps = by_time.diff().groupby(by_time.cumcount()).agg(["mean", "sem", "count"])
    size = jumps["mean"].abs()
    steady = size[(jumps["count"] >= 4) & (size > np.log(ONE_LEVEL)) & (size > 3 * jumps["sem"])]
    if len(steady):
        table.notes.append(
            warning(
                "mixed_exposure",
                "The table may mix exposure levels: at every time, one sample differs from the "
                "next by a factor of about {factor}. If so, give each row its level in a column "
                "'expw', and choose one with --where.",
                factor=numerals(f"{np.exp(steady.max()):.1f}"),
            )
        )
