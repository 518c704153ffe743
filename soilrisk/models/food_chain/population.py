"""A population's organ contents in any soil, and the soil content at which they reach the NOEC."""

import threading
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from soilrisk.arrays import Array
from soilrisk.models.food_chain.chain import Chain
from soilrisk.models.food_chain.tables import REACH, STEP, split, tabulate

DRAWS = 2**17
NODES = 2048  # on either side of two foods that are equally limiting
LN_TOLERANCE = 1e-5
MOST_STEPS = 50  # five or six are usual

_building = threading.Lock()


class Population:
    def __init__(self, chain: Chain, noec: float, protection: float) -> None:
        self.table = tabulate(chain.draw(DRAWS), protection)
        self._noec = noec
        self._exponents = [uptake.exponent for uptake in chain.uptakes]
        alone = self.table.critical(list(np.eye(len(self._exponents))))
        self._ln_limits: list[float] = np.log(noec / alone).tolist()
        if len(self._exponents) == 2:
            self._spacing = 2 * REACH * STEP / min(self._exponents) / NODES
            lead = self._spacing * np.arange(-NODES, NODES + 2)
            ln_masc = self._solve([np.maximum(lead, 0), np.maximum(-lead, 0)])
            self._together = ln_masc.astype(np.float32)

    def masc(self, ln_factors: Sequence[Array]) -> Array:
        """The soil content [mg/kg] at the protected fraction, from each uptake's soil factor."""
        parts = zip(self._ln_limits, ln_factors, self._exponents, strict=True)
        # ln MASC if the animal met only this uptake. Together they give a lower one.
        alone = [(limit - ln_factor) / exponent for limit, ln_factor, exponent in parts]
        if len(alone) == 1:
            return np.exp(alone[0])
        if len(alone) > 2:
            return np.exp(self._solve(alone)).astype(np.result_type(*alone))
        # With two, how much lower depends only on how far apart they are.
        node, beyond = split((alone[0] - alone[1]) / self._spacing + NODES, 2 * NODES)
        left, right = self._together.take(node), self._together[1:].take(node)
        return np.exp(np.minimum(*alone) + left + beyond * (right - left))

    def _solve(self, alone: Sequence[Array]) -> Array:
        """ln MASC, by the secant method. Each cell stops by itself, so its tile plays no part."""
        stacked = np.array(np.broadcast_arrays(*alone), np.float64)
        cells = stacked.reshape(len(alone), -1)
        root = cells.min(axis=0)
        active = np.flatnonzero(np.isfinite(root))
        excess = self._ln_excess(root[active], cells[:, active])
        # The excess rises no faster than the steepest uptake, and no slower than the flattest.
        flattest, steepest = min(self._exponents), max(self._exponents)
        slope = np.full(active.shape, steepest)
        for _ in range(MOST_STEPS):
            if not (open_ := np.abs(excess) > LN_TOLERANCE).any():
                break
            active, before, step = active[open_], excess[open_], (excess / slope)[open_]
            root[active] -= step
            excess = self._ln_excess(root[active], cells[:, active])
            slope = np.clip((before - excess) / step, flattest, steepest)
        root[active[np.abs(excess) > LN_TOLERANCE]] = np.nan
        return root.reshape(stacked.shape[1:])

    def _ln_excess(self, ln_soil: Array, alone: Array) -> Array:
        parts = zip(self._ln_limits, alone, self._exponents, strict=True)
        contents = [np.exp(limit + exponent * (ln_soil - own)) for limit, own, exponent in parts]
        return np.log(self.table.critical(contents) / self._noec)


_built = lru_cache(maxsize=256)(Population)


def population(chain: Chain, noec: float, protection: float) -> Population:
    """Built once in each process, however many threads ask."""
    with _building:
        return _built(chain, noec, protection)
