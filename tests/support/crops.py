"""The soils and tables of Versluijs and Otte (2001), and synthetic measurements of a crop."""

from functools import cache

import numpy as np
import pandas as pd

from soilrisk.models import crops
from soilrisk.models.parameters import load_parameters
from soilrisk.models.soil import Soil


def soil_of(ph, organic_carbon, clay):
    return Soil(ph, organic_carbon * 1.72, clay)


# Table 7.1: poor sand, sand, loess, proposed standard, loam, clay, standard, reclaimed peat,
# clayey peat, peat.
TEN_SOILS = soil_of(
    np.array([5, 5.5, 6, 5, 6, 6.4, 6, 5, 5.4, 5]),
    np.array([1, 3, 3, 2.9, 4, 5, 5.8, 10, 15, 30]),
    np.array([1.0, 3, 10, 15, 16, 24, 25, 4, 35, 30]),
)
STANDARD, PROPOSED = soil_of(6, 5.8, 25), soil_of(5, 2.9, 15)
Q95 = {"as": 24, "cd": 3.2, "cu": 45, "hg": 0.2, "ni": 44, "pb": 359, "zn": 720}

TABLE_6_2 = {"as": 0.009, "cd": 0.51, "cu": 0.32, "hg": 0.15, "ni": 0.025, "pb": 0.009, "zn": 0.22}
TABLE_7_4 = {
    "cd": [0.36, 0.34, 0.33, 0.35, 0.32, 0.31, 0.31, 0.34, 0.32, 0.32],
    "cu": [0.33, 0.30, 0.30, 0.33, 0.20, 0.20, 0.20, 0.20, 0.20, 0.20],
    "hg": [0.15] * 10,
    "ni": [0.030] * 4 + [0.028] * 6,
    "zn": [0.25, 0.33, 0.21, 0.18, 0.18, 0.18, 0.18, 0.34, 0.18, 0.18],
}
TABLE_7_4_LEAD = [0.024, 0.021, 0.019, 0.020, 0.018, 0.017, 0.017, 0.017, 0.015, 0.015]

TRUE = {"intercept": 1.0, "soil": 0.6, "ph": -0.18, "organic_carbon": -0.3, "clay": 0.15}


def by_name(files=(), **settings):
    """Receptors by substance and name."""
    found = crops.receptors(crops.Settings(**settings), load_parameters(files))
    return {(one.substance, one.name): one for one in found}


@cache
def variant(name="mixed"):
    return by_name(variant=name)


def true_content(soil, ph, organic_carbon, clay):
    a, b, c, d, e = TRUE.values()
    return 10 ** (a + c * ph) * soil**b * organic_carbon**d * clay**e


def synthetic_samples(n=60, noise=0.1, seed=1):
    """Plant contents by TRUE, with normal noise in their log10."""
    random = np.random.default_rng(seed)
    columns = {
        "soil": random.lognormal(0.5, 0.9, n),
        "ph": random.uniform(4.5, 7.5, n),
        "organic_carbon": random.lognormal(1, 0.5, n),
        "clay": random.uniform(2, 35, n),
    }
    plant = true_content(**columns) * 10 ** random.normal(0, noise, n)
    return pd.DataFrame({**columns, "plant": plant})
