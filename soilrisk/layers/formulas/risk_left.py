"""Two measures of the risk that tell scenarios apart also where they leave the same verdict."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from soilrisk.arrays import Array
from soilrisk.layers.formula import Formula
from soilrisk.layers.formulas.verdict import ACCEPTABLE
from soilrisk.models.layer import Layer, Role, by_substance
from soilrisk.text import verbatim


def risk_formulas(formulas: Sequence[Formula]) -> list[Formula]:
    """Those that the soil's `formulas` allow. They are stored whichever layers are written."""
    layers = [layer for formula in formulas for layer in formula.layers]
    found = [
        Formula((_layer("affected"),), (layer.name,), np.positive)
        for layer in layers
        if layer.role == "mixture"
    ][:1]
    verdicts, excesses = by_substance(layers, "verdict"), by_substance(layers, "excess")
    if needs := tuple(x.name for name in excesses for x in (verdicts[name], excesses[name])):
        found.append(Formula((_layer("highest_excess"),), needs, _highest, fills_gaps=True))
    return found


def _layer(role: Role) -> Layer:
    return Layer(role, verbatim(role), "", "verdict", role=role)


def _highest(*pairs: Array) -> Array:
    """The highest quotient of the substances that fail, or else 0."""
    both = zip(pairs[::2], pairs[1::2], strict=True)
    return reduce(np.fmax, (np.where(own > ACCEPTABLE, excess, 0) for own, excess in both))
