"""How well kriging predicts each sample from the others, in figures and in words."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from soilrisk.arrays import Array
from soilrisk.geo.kriging.equations import Kriging
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.source import Samples
from soilrisk.notes import Note, phrase, routine, warning
from soilrisk.text import Text, joined, numerals, verbatim

_OUTLYING = 4.0  # kriging standard deviations
_MOST_OUTLIERS = 0.02  # of the samples; more of them are a part of the pattern
_OUTLIERS_LISTED = 3
_FEW_SAMPLES = 100
_LITTLE_EXPLAINED = 0.1
_LAGS = 15  # classes of distance in an empirical variogram
_MOST_CENTRES = 1000  # samples that it pairs with those around them
_MOST_AROUND = 300  # samples around each, on average
_Z_50, _Z_90 = 0.6745, 1.6449  # half the width of these intervals of the standard normal


def outliers(errors: Array, variances: Array) -> Array:
    """The samples that their neighbours predict far worse than they should, the worst first."""
    # Close samples that differ by a usual amount are no outliers: they show the nugget.
    usual = np.median(np.abs(errors)) / _Z_50
    excess = np.abs(errors) - _OUTLYING * np.maximum(np.sqrt(variances), usual)
    worst = np.argsort(-excess, kind="stable")[: math.ceil(_MOST_OUTLIERS * len(errors))]
    return worst[excess[worst] > 0]


def cross_validation(values: Array, errors: Array, variances: Array) -> dict[str, float]:
    """Leave-one-out figures, on the scale that is kriged."""
    square, spread = float(np.mean(errors**2)), float(values.var())
    return {
        "rmse": math.sqrt(square),
        "mean_error": float(errors.mean()),
        "explained": 1 - square / spread if spread else 0.0,
        "within_90_percent_interval": float(np.mean(errors**2 <= _Z_90**2 * variances)),
    }


def empirical_variogram(kriging: Kriging) -> dict[str, list[float]]:
    """Half the mean squared difference between pairs of samples, by class of distance.

    It reaches a third of the survey's diagonal, or less where that would hold very many pairs.
    """
    points, values = kriging.points.T, kriging.values
    step = math.ceil(len(values) / _MOST_CENTRES)
    furthest = float(np.linalg.norm(np.ptp(points, axis=0))) / 3
    if len(values) > _MOST_AROUND:
        to_last, _ = kriging.tree.query(points[:: 20 * step], k=[_MOST_AROUND])
        furthest = min(furthest, float(np.median(to_last)))
    pairs = KDTree(points[::step]).sparse_distance_matrix(
        kriging.tree, furthest, output_type="ndarray"
    )
    one, other = pairs["i"] * step, pairs["j"]
    once = (one < other) | (other % step != 0)  # two centres have found each other
    apart, differences = pairs["v"][once], (values[one] - values[other])[once]
    lag = np.minimum(apart * (_LAGS / furthest), _LAGS - 1).astype(int)
    counts = np.bincount(lag)

    def means(of: Array) -> list[float]:
        totals = np.bincount(lag, of)[counts > 0]
        return [float(f"{mean:.4g}") for mean in totals / counts[counts > 0]]

    return {
        "distance_m": means(apart),
        "semivariance": means(differences**2 / 2),
        "pairs": counts[counts > 0].tolist(),
    }


def describe(details: Mapping[str, Any], quantity: Quantity, reach: Text) -> Note:
    """How the map was kriged and how well. `reach` says which cells stay unknown."""
    variogram, rmse = details["variogram"], details["leave_one_out"]["rmse"]
    if details["logarithmic"]:
        error = phrase(
            "a factor {factor} (RMSE of the log {rmse})",
            factor=numerals(f"{math.exp(rmse):.2f}"),
            rmse=numerals(f"{rmse:.3f}"),
        )
    else:
        error = joined(
            [numerals(f"{rmse:.3g}"), verbatim(quantity.unit)], " " if quantity.unit else ""
        )
    if details["variogram_fitted"]:
        kind = phrase("a fitted {model} variogram", model=variogram["model"])
    else:
        kind = phrase("a given {model} variogram", model=variogram["model"])
    return routine(
        "kriged",
        "kriged from {count} samples with {variogram} (nugget {nugget}, partial sill {sill}, "
        "range {range} m). A sample that is left out is missed by typically {error}. {reach}",
        count=details["samples"],
        variogram=kind,
        nugget=variogram["nugget"],
        sill=variogram["partial_sill"],
        range=variogram["range"],
        error=error,
        reach=reach,
    )


def roughness(details: Mapping[str, Any]) -> Iterator[Note]:
    """A doubt that holds alike for all quantities of a small survey."""
    if details.get("variogram_fitted") and details["samples"] < _FEW_SAMPLES:
        yield warning(
            "rough_variogram",
            "a variogram from {count} samples is rough, so probabilities may be too sure.",
            count=details["samples"],
        )


def doubts(details: Mapping[str, Any], samples: Samples, odd: Array) -> Iterator[Note]:
    """Reasons to trust the map less than it suggests."""
    check, count = details["leave_one_out"], details["samples"]
    if check["explained"] < _LITTLE_EXPLAINED:
        yield warning(
            "no_spatial_pattern",
            "the samples show little or no spatial pattern. The map is close to a local average, "
            "and single samples can lie far from it.",
        )
    covered = check["within_90_percent_interval"]
    if covered < 0.85 - 2 * math.sqrt(0.9 * 0.1 / count):
        yield warning(
            "intervals_too_narrow",
            "only {share} % of the samples lie in their 90 % interval, so the map is less sure "
            "than its errors and probabilities say.",
            share=round(100 * covered),
        )
    if odd.size:
        spots = [_spot(samples, at) for at in odd[:_OUTLIERS_LISTED]]
        if odd.size > _OUTLIERS_LISTED:
            spots.append(phrase("and {count} more", count=odd.size - _OUTLIERS_LISTED))
        yield warning(
            "spatial_outliers",
            "far out of line with the samples around: {spots}. Kriging flattens such peaks. Check "
            'them, and compare with interpolation = "nearest".',
            spots=joined(spots, "; "),
        )


def _spot(samples: Samples, at: int) -> Text:
    place = f"{samples.x[at]:.8g}, {samples.y[at]:.8g}"
    return phrase("{value} at {place}", value=float(samples.values[at]), place=place)
