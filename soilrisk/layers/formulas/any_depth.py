"""The land whose verdict fails at any depth, so that the headline counts each cell once."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from soilrisk.arrays import UNKNOWN, Array
from soilrisk.layers.formula import Formula
from soilrisk.layers.formulas.verdict import ACCEPTABLE, first_of
from soilrisk.models.layer import Layer
from soilrisk.text import verbatim

PASSES, FAILS, OPEN = 0, 1, 2
_LABELS = {PASSES: verbatim("passes"), FAILS: verbatim("fails"), OPEN: verbatim("open")}


def any_depth_formulas(layers: Sequence[Layer]) -> list[Formula]:
    """From the verdict and the cause of each soil layer among `layers`, if there are any."""
    overall = [layer for layer in layers if not (layer.substance or layer.scenario)]
    causes = {layer.depth: layer.name for layer in overall if layer.role == "cause"}
    verdicts = {layer.depth: layer.name for layer in overall if layer.role == "verdict"}
    needs = tuple(name for depth in causes for name in (verdicts[depth], causes[depth]))
    layer = Layer(
        "any_depth", verbatim(""), "", "verdict", kind="classes", labels=_LABELS, role="any_depth"
    )
    layer = replace(layer, uses=next((x.uses for x in overall if x.role == "cause"), None))
    return [Formula((layer,), needs, _at_any_depth, fills_gaps=True)] if needs else []


def _at_any_depth(*pairs: Array) -> Array:
    """A soil layer has a cause wherever it has a content."""
    verdicts, causes = pairs[::2], pairs[1::2]
    is_open = [np.isnan(own) & ~np.isnan(why) for own, why in zip(verdicts, causes, strict=True)]
    return first_of(
        (np.isnan(reduce(np.fmax, causes)), UNKNOWN),
        (reduce(np.fmax, verdicts) > ACCEPTABLE, FAILS),
        (np.any(is_open, axis=0), OPEN),
        otherwise=PASSES,
    )
