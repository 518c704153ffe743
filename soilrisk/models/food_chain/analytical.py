"""The analytical method of Elbers and Traas (1993), appendix II: a check without any draws.

Error theory gives the organ content's mean and variance from its derivatives. Taking those
numerically spares deriving new formulas for each web.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from soilrisk.models.food_chain.receptor import Animal
from soilrisk.models.soil import Soil

NUDGE = 0.01  # SDs, for the derivatives
LN_SOIL_BRACKET = (-200.0, 200.0)


@dataclass(frozen=True)
class Outcome:
    organ: float  # mg/kg dry
    protection: float
    masc: float  # mg/kg


def approximate(animal: Animal, concentration: float, soil: Soil) -> Outcome:
    """Takes the organ content as normal, or with log-logistic factors as log-normal.

    Its `organ` is that distribution's median.
    """
    is_log = animal.chain.is_logarithmic
    limit = math.log(animal.noec) if is_log else animal.noec

    def excess(ln_soil: float) -> float:
        mean, sd = _moments(animal, math.exp(ln_soil), soil)
        return mean + ndtri(animal.protected) * sd - limit

    mean, sd = _moments(animal, concentration, soil)
    return Outcome(
        organ=math.exp(mean) if is_log else mean,
        protection=float(ndtr((limit - mean) / sd) if sd else mean < limit),
        masc=math.exp(brentq(excess, *LN_SOIL_BRACKET, maxiter=500)),
    )


def _moments(animal: Animal, concentration: float, soil: Soil) -> tuple[float, float]:
    """The mean and SD of the organ content, or of its logarithm: equations 6 and 8."""
    chain, contents = animal.chain, animal.contents(concentration, soil)
    centre = float(chain.response(contents, {}))
    steps = np.array([-NUDGE, NUDGE])
    nudged = [chain.response(contents, {f.name: f.at(steps)}) for f in chain.varying]
    curvature = sum(down - 2 * centre + up for down, up in nudged) / NUDGE**2
    slopes = [(up - down) / (2 * NUDGE) for down, up in nudged]
    return float(centre + curvature / 2), math.hypot(*slopes)
