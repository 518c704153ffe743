"""How well kriging predicts each sample from the others, in figures and in words."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from soilrisk.arrays import Array
from soilrisk.geo.kriging.equations import Kriging
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.source import Samples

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


def describe(details: Mapping[str, Any], quantity: Quantity) -> str:
    variogram, check = details["variogram"], details["leave_one_out"]
    error = f"{check['rmse']:.3g} {quantity.unit}".rstrip()
    if details["logarithmic"]:
        error = f"a factor {math.exp(check['rmse']):.2f} (RMSE of the log {check['rmse']:.3f})"
    return (
        f"kriged from {details['samples']:,} samples with a "
        f"{'fitted' if details['variogram_fitted'] else 'given'} {variogram['model']} variogram "
        f"(nugget {variogram['nugget']:g}, partial sill {variogram['partial_sill']:g}, range "
        f"{variogram['range']:g} m). A sample that is left out is missed by typically {error}."
    )


def roughness(details: Mapping[str, Any]) -> list[str]:
    """A doubt that holds alike for all quantities of a small survey."""
    count = details["samples"]
    if not details.get("variogram_fitted") or count >= _FEW_SAMPLES:
        return []
    return [f"a variogram from {count} samples is rough, so probabilities may be too sure."]


def doubts(details: Mapping[str, Any], samples: Samples, odd: Array) -> list[str]:
    """Reasons to trust the map less than it suggests."""
    check, count, notes = details["leave_one_out"], details["samples"], []
    if check["explained"] < _LITTLE_EXPLAINED:
        notes.append(
            "the samples show little or no spatial pattern. The map is close to a local average, "
            "and single samples can lie far from it."
        )
    covered = check["within_90_percent_interval"]
    if covered < 0.85 - 2 * math.sqrt(0.9 * 0.1 / count):
        notes.append(
            f"only {100 * covered:.0f} % of the samples lie in their 90 % interval, so the map is "
            "less sure than its errors and probabilities say."
        )
    if odd.size:
        listed = "; ".join(
            f"{samples.values[at]:g} at {samples.x[at]:.8g}, {samples.y[at]:.8g}"
            for at in odd[:_OUTLIERS_LISTED]
        )
        more = f"; and {odd.size - _OUTLIERS_LISTED} more" if odd.size > _OUTLIERS_LISTED else ""
        notes.append(
            f"far out of line with the samples around: {listed}{more}. Kriging flattens such "
            'peaks. Check them, and compare with interpolation = "nearest".'
        )
    return notes
