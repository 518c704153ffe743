"""The colours that the GeoTIFFs, the page, the print figure and QGIS share."""

import itertools
from collections.abc import Sequence

import numpy as np

from soilrisk.layers.formulas.land_use import PER_USE
from soilrisk.models.layer import Layer

# Brewer's and Tol's schemes, which readers with a colour vision deficiency can tell apart. Each
# ramp runs from light to dark. Orange and red are kept for what is beyond a criterion.
COMPLYING = ("#cfe3f0", "#92c0dd", "#4f94c4")
_FAILING = ("#fdc070", "#f58a3c", "#cf4420", "#7f1212")
_VERDICTS = ("#cfe3f0", "#74add1", "#f58a3c", "#8e1515")
RANKED = ("#f1ecf6", "#d4cbe6", "#b3a2d0", "#9277b8", "#71499e", "#46206e")
_NEUTRAL = ("#f3f6cf", "#c7e9b4", "#7fcdbb", "#41b6c4", "#2c7fb8", "#253494")
GAINED = ("#b5e0d8", "#5ab4ac", "#01665e")
LOST = ("#ecd6a1", "#cf9f4c", "#8c510a")
NOTHING = "#e4e4e0"
_DISTINCT = (
    *("#332288", "#88ccee", "#ddcc77", "#cc6677", "#117733", "#882255", "#44aa99", "#999933"),
    *("#aa4499", "#ee8866", "#77aadd", "#ffaabb", "#bbcc33", "#666666", "#99ddff", "#663333"),
)


def class_colours(layer: Layer) -> dict[int, str]:
    """The colour of each class, by rising code."""
    codes = sorted(layer.labels)
    if layer.role == "verdict":
        return dict(zip(codes, _VERDICTS, strict=False))
    if layer.role == "verdict_by_use":
        return {code: (NOTHING, *_VERDICTS)[code % PER_USE] for code in codes}
    if layer.worse:
        return dict(zip(codes, ranked_colours(layer, list(map(layer.fails, codes))), strict=True))
    return dict(zip(codes, itertools.cycle(_DISTINCT)))


def ranked_colours(layer: Layer, fails: Sequence[bool]) -> list[str]:
    """The colours of bands by rising value, given whether each fails."""
    if not layer.is_judged:
        colours = _spaced(RANKED if layer.worse else _NEUTRAL, len(fails))
    else:
        colours = _spaced(COMPLYING, fails.count(False))[::-1] + _spaced(_FAILING, sum(fails))
    return colours[::-1] if layer.worse == "low" else colours


def _spaced(ramp: Sequence[str], count: int) -> list[str]:
    """So many colours along a ramp, evenly apart."""
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in ramp])
    places = np.linspace(0, len(ramp) - 1, count) if count > 1 else [len(ramp) // 2] * count
    mixed = [np.interp(places, range(len(ramp)), channel) for channel in channels.T]
    return [f"#{bytes(colour.tolist()).hex()}" for colour in np.round(mixed).astype(int).T]
