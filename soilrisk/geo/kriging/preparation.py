"""Sets kriging up: checks the samples, fits a variogram, and reports how well it predicts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError, suggest
from soilrisk.geo.grid import Grid
from soilrisk.geo.kriging.equations import Kriging
from soilrisk.geo.kriging.ordinary import Estimate, Kriged
from soilrisk.geo.kriging.report import (
    cross_validation,
    describe,
    doubts,
    empirical_variogram,
    outliers,
    roughness,
)
from soilrisk.geo.kriging.space import choose_reach, in_metres, origin
from soilrisk.geo.kriging.variogram import Fits, Variogram
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.source import Samples
from soilrisk.notes import Note, warning
from soilrisk.schema import validate
from soilrisk.text import joined, translated, verbatim

NEIGHBOURS = 24
MAX_NEIGHBOURS = 256
FEWEST_TO_FIT = 10


def krige(
    samples: Samples,
    quantity: Quantity,
    grid: Grid,
    *,
    neighbours: int | None = None,
    max_distance: float | None = None,
    estimate: Estimate = "median",
    variogram: Mapping[str, Any] | Variogram | None = None,
    fits: Fits | None = None,
) -> Kriged:
    """Ordinary kriging from the nearest `neighbours`, up to `max_distance` metres from a sample.

    A content is kriged as its natural log, and `variogram` is then of that log.
    """
    name = joined([verbatim(origin(samples)), translated(quantity.title)], ", ")
    given = None if variogram is None else validate(Variogram, variogram, f"{name}, variogram")
    neighbours = min(NEIGHBOURS if neighbours is None else neighbours, len(samples.x))
    _check(name.en, len(samples.x), neighbours, estimate, given)
    reach, on_reach = choose_reach(samples, grid, max_distance)
    fits = fits or Fits()

    order = np.lexsort((samples.y, samples.x))  # so that the order of the rows changes nothing
    ordered = Samples(
        samples.x[order], samples.y[order], samples.values[order].astype(float), samples.about
    )
    is_constant = np.ptp(ordered.values) == 0
    logarithmic = quantity.logarithmic and bool(ordered.values.any())
    values, notes = _logs(ordered.values) if logarithmic else (ordered.values, [])
    points = in_metres(ordered.x, ordered.y, grid.crs)
    details: dict[str, Any] = {"samples": len(values), "reach_m": reach, "estimate": estimate}
    if is_constant and given is None:
        kriging = Kriging(points, values, Variogram(nugget=1e-30, partial_sill=0, range=reach), 1)
        errors = variances = np.zeros(len(values))
        notes.append(
            warning(
                "constant_samples",
                "all samples have one value, so the map has it too, and its error is given as 0 "
                "for want of any spread. {reach}",
                reach=on_reach,
            )
        )
    else:
        kriging = Kriging(points, values, given or fits.of(points, values), neighbours)
        errors, variances = kriging.leave_one_out()
        odd = outliers(errors, variances)
        if given is None and odd.size and np.ptp(np.delete(values, odd)) > 0:
            robust = fits.of(np.delete(points, odd, axis=1), np.delete(values, odd))
            kriging = replace(kriging, variogram=robust)
            errors, variances = kriging.leave_one_out()
        details |= {
            "neighbours": neighbours,
            "logarithmic": logarithmic,
            "variogram": kriging.variogram.model_dump(),
            "variogram_fitted": given is None,
            "leave_one_out": cross_validation(values, errors, variances),
            "empirical_variogram": empirical_variogram(kriging),
        }
        notes.append(describe(details, quantity, on_reach))
        notes += doubts(details, ordered, odd)

    notes = [note.at(name) for note in notes]
    notes += [note.at(origin(samples)) for note in roughness(details)]
    about = replace(
        samples.about,
        kind="kriged samples",
        interpolated=True,
        estimate=estimate,
        notes=(*samples.about.notes, *notes),
        details={**samples.about.details, **details},
    )
    limits = quantity.lowest, quantity.highest
    left_out = np.stack([values + errors, variances])[:, np.argsort(order)]
    return Kriged(samples, kriging, grid.crs, reach, logarithmic, estimate, limits, about, left_out)


def _check(name: str, count: int, neighbours: int, estimate: str, given: Variogram | None) -> None:
    if count < (2 if given else FEWEST_TO_FIT):
        raise InputError(
            f"{name}: too few samples to krige: {count}, where a fitted variogram needs "
            f'{FEWEST_TO_FIT} and a given one 2. Use interpolation = "nearest", or give a '
            "variogram."
        )
    if not 1 <= neighbours <= MAX_NEIGHBOURS:
        raise InputError(f"{name}: set neighbours to a number from 1 to {MAX_NEIGHBOURS}.")
    if estimate not in get_args(Estimate):
        raise InputError(
            f"{name}: no estimate {estimate!r}. {suggest(estimate, get_args(Estimate))}"
        )


def _logs(contents: Array) -> tuple[Array, list[Note]]:
    floor = contents[contents > 0].min() / 2
    zeros = np.count_nonzero(contents <= 0)
    note = warning(
        "zero_without_log",
        "0 has no log, so it is taken as {floor}, half the lowest other value ({zeros} of {count} "
        "samples).",
        floor=float(floor),
        zeros=int(zeros),
        count=len(contents),
    )
    return np.log(np.maximum(contents, floor)), [note] if zeros else []
