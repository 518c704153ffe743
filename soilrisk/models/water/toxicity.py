"""How a water moderates a metal's toxicity (Leiden BLM report 2006, appendix B).

An effect sets in at a free-ion activity of tolerance × moderator. The tolerance belongs to the
organism and the endpoint, the moderator to the water.
"""

from collections.abc import Mapping

import numpy as np

from soilrisk.arrays import Array, Values
from soilrisk.models.speciation.constants import InorganicSet
from soilrisk.models.water.constants import ToxicityModel

CALCIUM_CARBONATE = 100_087  # mg/mol


def moderator(
    model: ToxicityModel, activities: Mapping[str, Array], inorganic: InorganicSet, metal: str
) -> Array:
    """(1 + Σ K_X·{X}) / (K_M + K_MOH·β·{OH} + K_MCO3·β·{CO3}); for a line, 10^(slope·pH)."""
    if model.line:
        return np.power(activities["h"], -model.line[1])
    assert model.metal is not None
    competition = np.ones_like(activities["h"])
    for ion, log_k in model.competitors.items():
        competition = competition + 10**log_k * activities[ion]
    affinity: Values = 10**model.metal.free
    for partner, complex_log_k in (("oh", model.metal.oh), ("co3", model.metal.co3)):
        if complex_log_k is not None:
            beta = inorganic.formation_constant(metal, partner)
            affinity = affinity + 10**complex_log_k * beta * activities[partner]
    return competition / affinity


def published_tolerance(model: ToxicityModel) -> float | None:
    """f/(1 − f) for an occupancy f, or 10^intercept for a line; None if neither is known."""
    if model.line:
        return 10 ** model.line[0]
    return model.occupancy and model.occupancy / (1 - model.occupancy)


def hardness(ca: Values, mg: Values) -> Array:
    """In mg CaCO3/L, from calcium and magnesium in mol/L."""
    return CALCIUM_CARBONATE * np.add(ca, mg, dtype=float)
