"""Model II in water that does not change, for maps: tabulated once, then looked up per cell."""

from functools import lru_cache
from threading import Lock

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from soilrisk.arrays import Array
from soilrisk.models.mussel.water import MODEL_YEAR, Water, particulate_metal
from soilrisk.models.mussel.year_classes import YearClasses

# After three years every mussel is a recruit of the run itself, so each year is the same.
SETTLED_YEAR = 3
STEP = 2.0  # days

_BUILDING = Lock()  # so that tiles on threads wait for one table


def settled_content(model: YearClasses, dissolved: Array, poc: Array, adsorbed: Array) -> Array:
    """The population's mean over a year [µg/g ash-free dry weight], once the start is forgotten."""
    with _BUILDING:
        table = _table(model)
    return table((dissolved + particulate_metal(poc, adsorbed), poc))


@lru_cache(maxsize=32)
def _table(model: YearClasses) -> RegularGridInterpolator:
    """By total metal and POC. It is linear in the metal, but for a threshold's bend."""
    totals = np.array([0.0, 1.0])
    if model.threshold:
        # At about this concentration, uptake just makes up for loss at the threshold.
        bend = 1e-3 * model.threshold / (model.efficiency * model.retention)
        totals = np.r_[0, np.geomspace(0.01, 100, 120), 1e4] * bend
    pocs = np.r_[0, np.geomspace(0.01, 100, 40), 1e3, 1e5]
    total, poc = (np.stack([grid, grid]) for grid in np.meshgrid(totals, pocs, indexing="ij"))
    water = Water(np.array([0, (SETTLED_YEAR + 1) * MODEL_YEAR]), total, poc, np.zeros(2))
    days = SETTLED_YEAR * MODEL_YEAR + np.arange(STEP / 2, MODEL_YEAR, STEP)
    means = model.content(water, days, STEP).mean(axis=0)
    return RegularGridInterpolator((totals, pocs), means, bounds_error=False, fill_value=None)
