"""Which factor drives an animal's organ content: Sobol indices, after Saltelli et al. (2010)."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.models.food_chain.chain import STORED, Factor
from soilrisk.models.food_chain.receptor import Animal
from soilrisk.models.soil import Soil

SAMPLES = 2**14


@dataclass(frozen=True)
class Index:
    """A factor's share of the variance: alone, and with its interactions."""

    factor: str
    first_order: float
    total: float
    assumed: bool  # it has no spread in the parameters, and was given one


def sobol_indices(animal: Animal, concentration: float, soil: Soil, spread: float) -> list[Index]:
    """The largest first. Parameters that do not vary get the ln-SD `spread`."""
    chain, contents = animal.chain, animal.contents(concentration, soil)
    # The only food is all of the diet, and a larger stored fraction than 1 means nothing.
    pinned = {STORED, *(chain.shares if len(chain.shares) == 1 else ())}
    fixed = [f for f in chain.factors if spread and not f.sd and f.name not in pinned]
    factors = [*chain.varying, *(_spread(factor, spread) for factor in fixed)]
    if not factors:
        raise InputError(f"nothing varies for {animal.name}. Give a spread above zero.")
    if len(factors) == 1:  # scipy needs two
        return [Index(factors[0].name, 1.0, 1.0, not chain.varying)]

    def response(probabilities: Array) -> Array:
        inside = np.clip(probabilities, 1e-12, 1 - 1e-12)
        values = {f.name: f.quantile(p) for f, p in zip(factors, inside, strict=True)}
        return chain.response(contents, values)

    uniform = [stats.uniform()] * len(factors)
    result = stats.sobol_indices(func=response, n=SAMPLES, dists=uniform, rng=1993)
    shares = np.clip([result.first_order, result.total_order], 0, 1)
    indices = [
        Index(factor.name, first, total, factor not in chain.varying)
        for factor, first, total in zip(factors, *shares.tolist(), strict=True)
    ]
    return sorted(indices, key=lambda index: -index.total)


def _spread(factor: Factor, ln_sd: float) -> Factor:
    return replace(factor, mean=math.log(factor.at(0.0)), sd=ln_sd, shape="loglogistic")
