"""The bands of a layer: one definition for the page, the print figure and QGIS."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from soilrisk.arrays import Array
from soilrisk.layers.outputs.colours import (
    COMPLYING,
    GAINED,
    LOST,
    NOTHING,
    RANKED,
    class_colours,
    ranked_colours,
)
from soilrisk.maps.wording import number, shown_unit
from soilrisk.models.layer import Layer
from soilrisk.text import Text, translated, verbatim

UNKNOWN = 255  # the band of a cell without a value

_FRACTIONS = (0.0001, 0.001, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9)
_MULTIPLES = {"high": (0.25, 0.5, 1, 2, 5, 10), "low": (0.1, 0.2, 0.5, 1, 2, 4)}


@dataclass(frozen=True)
class Band:
    top: float  # the highest float32 in it; of a class, its code
    colour: str
    label: Text
    fails: bool = False


@dataclass(frozen=True)
class Spread:
    """Where a layer's values lie. NaN if it has none."""

    low: float = math.nan  # 5th percentile
    high: float = math.nan  # 95th percentile
    least: float = math.nan
    most: float = math.nan


@dataclass(frozen=True)
class Scale:
    layer: Layer
    bands: tuple[Band, ...]  # by rising value

    def classify(self, values: Array) -> Array:
        """The index of each value's band, or UNKNOWN."""
        values = np.asarray(values, np.float32)
        index = np.zeros(values.shape, np.uint8)
        for band in self.bands[:-1]:
            index += values > band.top
        unknown = np.isnan(values)
        if self.layer.kind == "classes":
            unknown = values != np.array([band.top for band in self.bands], np.float32)[index]
        index[unknown] = UNKNOWN
        return index

    def legend(self, present: Array) -> list[int]:
        """The bands to list, the worst first. Unranked classes are listed only if `present`."""
        order = list(range(len(self.bands)))
        if self.layer.kind == "classes" and not self.layer.worse:
            return [index for index in order if (present == index).any()]
        return order if self.layer.worse == "low" else order[::-1]


def scale_of(layer: Layer, spread: Spread) -> Scale:
    if layer.kind == "flags":
        clear = Band(0, NOTHING, translated("within the models' range"))
        return Scale(
            layer, (clear, Band(math.inf, RANKED[4], translated("outside a model's range")))
        )
    if layer.kind == "classes":
        return Scale(layer, _class_bands(layer))
    if layer.topic == "change":
        return _change_scale(layer, spread)
    if layer.criterion is not None and layer.worse:
        return _ranked_scale(layer, _breaks_around(layer, layer.criterion, spread))
    return _ranked_scale(layer, _round_breaks(spread))


def _class_bands(layer: Layer) -> tuple[Band, ...]:
    colours = class_colours(layer).items()
    return tuple(
        Band(code, colour, layer.legend[code], layer.fails(code)) for code, colour in colours
    )


def _ranked_scale(layer: Layer, breaks: Sequence[float]) -> Scale:
    tops = _tops(layer, breaks)
    fails = [layer.fails(top) for top in tops]
    return Scale(
        layer, tuple(map(Band, tops, ranked_colours(layer, fails), _labels(layer, breaks), fails))
    )


def _change_scale(layer: Layer, spread: Spread) -> Scale:
    reach = max(abs(spread.least), abs(spread.most))
    largest = round_numbers(reach / 10, reach * 0.8)[-1] if 0 < reach < math.inf else 1
    breaks = [largest * part for part in (-1, -0.2, -0.01, 0.01, 0.2, 1)]
    down, up = {"high": (GAINED, LOST), "low": (LOST, GAINED)}.get(
        layer.worse or "", (COMPLYING, RANKED[1::2])
    )
    colours = (*down[::-1], NOTHING, *up)
    return Scale(layer, tuple(map(Band, _tops(layer, breaks), colours, _labels(layer, breaks))))


def _tops(layer: Layer, breaks: Sequence[float]) -> list[float]:
    """A value on the criterion complies, so each break belongs to the band on its better side."""
    tops = np.array(breaks, np.float32)
    if layer.worse == "low":
        tops = np.nextafter(tops, -np.inf)
    return [*tops.tolist(), math.inf]


def _breaks_around(layer: Layer, criterion: float, spread: Spread) -> list[float]:
    if layer.unit == "fraction" and 0 < criterion < 1:
        risk = round(criterion if layer.worse == "high" else 1 - criterion, 9)
        complying = [step for step in _FRACTIONS if step < risk][-2:]
        failing = [step for step in _FRACTIONS if step > risk][:3]
        others = [step if layer.worse == "high" else 1 - step for step in complying + failing]
    elif criterion > 0:
        others = [criterion * times for times in _MULTIPLES[layer.worse or "high"]]
    else:
        others = _round_breaks(spread)
    return sorted({criterion, *others})


def _round_breaks(spread: Spread) -> list[float]:
    """Up to five round numbers among the values: steps of 1, 2, 5 where they span decades.

    >>> _round_breaks(Spread(0.3, 12, 0.1, 18)), _round_breaks(Spread(4.2, 7.1, 4, 8))
    ([0.5, 1.0, 2.0, 5.0, 10.0], [5.0, 6.0, 7.0])
    """
    low, high = spread.low, spread.high
    if not -math.inf < low < high < math.inf:
        low, high = spread.least, spread.most
    if not -math.inf < low < high < math.inf:
        return [float(f"{low:.3g}")] if math.isfinite(low) else []
    if 0 < low < high / 10:
        steps = round_numbers(max(low, high / 1e5), high)
        return steps[:: -math.ceil(len(steps) / 5)][::-1]
    step = round_numbers((high - low) / 5, high - low)[0]
    multiples = range(math.floor(low / step) + 1, math.ceil(high / step))
    return [float(f"{multiple * step:.9g}") for multiple in multiples]


def round_numbers(low: float, high: float) -> list[float]:
    """Those of 1, 2 or 5 times a power of ten."""
    decades = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    steps = (float(f"{digit}e{decade}") for decade in decades for digit in (1, 2, 5))
    return [step for step in steps if low <= step <= high]


def _labels(layer: Layer, breaks: Sequence[float]) -> list[Text]:
    if not breaks:
        return [translated("any value")]
    times, _ = shown_unit(layer)
    edges = [number(edge * times, 6) for edge in breaks]
    under, over = ("< {a}", "≥ {a}") if layer.worse == "low" else ("≤ {a}", "> {a}")
    between = (
        translated("{a} to {b}").format(a="{a}", b="{b}")
        if breaks[0] < 0
        else verbatim("{a} – {b}")
    )
    return [
        verbatim(under).format(a=edges[0]),
        *(between.format(a=a, b=b) for a, b in itertools.pairwise(edges)),
        verbatim(over).format(a=edges[-1]),
    ]
