"""Major ions that were not measured, from what was."""

from dataclasses import replace

import numpy as np

from soilrisk.arrays import Array, Values
from soilrisk.models.speciation import Solver, Water

_ROUNDS = 4  # alkalinity is almost linear in DIC, and each round gains a digit or more


def split_hardness(
    ca: Values, mg: Values, hardness: Values, calcium_per_magnesium: float
) -> tuple[Array, Array]:
    """Ca and Mg, with the unknown ones taken from their sum, `hardness`; all in mol/L.

    One that would have to be negative stays unknown.
    """
    usual_mg = np.divide(hardness, 1 + calcium_per_magnesium)
    mg = np.where(np.isnan(mg), np.where(np.isnan(ca), usual_mg, hardness - ca), mg)
    ca = np.where(np.isnan(ca), hardness - mg, ca)
    return np.where(ca < 0, np.nan, ca), np.where(mg < 0, np.nan, mg)


def dic_from_alkalinity(water: Water, alkalinity: Values, solver: Solver) -> Array:
    """The DIC [mol/L] that gives this inorganic alkalinity [eq/L]; NaN if OH⁻ alone gives more."""

    def alkalinity_at(dic: Values) -> Array:
        return solver.from_dissolved(replace(water, doc=0.0, dic=dic), 0.0).alkalinity

    of_water = alkalinity_at(0.0 * np.asarray(alkalinity))
    of_carbonate = np.where(alkalinity > of_water, alkalinity - of_water, np.nan)
    dic = of_carbonate
    for _ in range(_ROUNDS):
        dic = dic * of_carbonate / (alkalinity_at(dic) - of_water)
    return dic
