"""The layers of soil that are mapped apart, and the samples that count in each."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from soilrisk.arrays import Array
from soilrisk.text import Text, joined, numerals

DEEPEST = 10  # m; a range that goes deeper was meant in centimetres
_STEP = 0.5  # m
_MOST_OWN_RANGES = 8
_NEARLY_ALL = 0.9  # of the samples
_SLIGHTLY = 0.25  # m by which the ends of samples may differ from those of their one layer
_DIGITS = 6  # of metres


@dataclass(frozen=True)
class SoilLayer:
    top: float  # metres below the surface
    bottom: float

    @property
    def name(self) -> str:
        """In centimetres, as its folder has it.

        >>> SoilLayer(0.5, 1).name, SoilLayer(0.025, 0.3).name
        ('50-100', '2.5-30')
        """
        return f"{round(100 * self.top, 4):g}-{round(100 * self.bottom, 4):g}"

    @property
    def thickness(self) -> float:
        return round(self.bottom - self.top, _DIGITS)

    def holds_middle(self, tops: Array, bottoms: Array) -> Array:
        """A middle on the border between two layers lies in the lower one."""
        middles = np.round((tops + bottoms) / 2, _DIGITS)
        return (self.top <= middles) & (middles < self.bottom)

    def counts(self, tops: Array, bottoms: Array) -> Array:
        """Whether it holds the middle of each sample, or the sample covers half of it."""
        shared = np.minimum(bottoms, self.bottom) - np.maximum(tops, self.top)
        return self.holds_middle(tops, bottoms) | (np.round(2 * shared, _DIGITS) >= self.thickness)


@dataclass(frozen=True)
class Within:
    """Chooses the samples that count in a layer. Without a layer it chooses none."""

    layer: SoilLayer | None
    takes_unknown: bool = False  # whether samples without a depth count too
    apart_from: tuple[SoilLayer, ...] = ()  # the layers whose samples do not count

    def holds(self, tops: Array, bottoms: Array) -> Array:
        chosen = np.isnan(tops) & self.takes_unknown
        if self.layer:
            chosen |= self.layer.counts(tops, bottoms)
        for other in self.apart_from:
            chosen &= ~other.counts(tops, bottoms)
        return chosen


def layers_of_samples(tops: Array, bottoms: Array, border: float | None = None) -> list[SoilLayer]:
    """The layers that suit samples at these depths, from the top down. None crosses `border`.

    Litter above the surface lies in no layer.

    >>> tops, bottoms = np.array([[0, 0.2, 1.6], [0.4, 0.9, 1.9]])
    >>> [each.name for each in layers_of_samples(tops, bottoms)]
    ['0-50', '50-100', '150-200']
    """
    middles = np.round((tops + bottoms) / 2, _DIGITS)
    in_soil = (middles >= 0) & (middles < DEEPEST)
    tops, bottoms = tops[in_soil].clip(min=0), bottoms[in_soil]
    if not tops.size:
        return []
    layers = _usual_range(tops, bottoms) or _own_ranges(tops, bottoms) or _steps(tops, bottoms)
    parts = (part for layer in layers for part in _cut(layer, border))
    return [part for part in parts if part.counts(tops, bottoms).any()]


def from_the_surface(layers: list[SoilLayer], border: float | None = None) -> list[SoilLayer]:
    """The layers, with one at the surface before them if none of them is a topsoil.

    >>> [each.name for each in from_the_surface([SoilLayer(1, 2)])]
    ['0-50', '100-200']
    """
    if not layers or layers[0].top < _SLIGHTLY:
        return layers
    return [SoilLayer(0.0, min(layers[0].top, _STEP, border or _STEP)), *layers]


def in_metres(layers: Iterable[SoilLayer]) -> Text:
    """The layers in words.

    >>> print(in_metres([SoilLayer(0, 0.5), SoilLayer(0.5, 1)]))
    0–0.5 m, 0.5–1 m
    """
    return joined((numerals(f"{each.top:g}–{each.bottom:g} m") for each in layers), ", ")


def _own_ranges(tops: Array, bottoms: Array) -> list[SoilLayer]:
    """The samples' own ranges, if nearly all samples share a few that do not overlap.

    The commonest come first. A rarer one adds only what is still free around its middle.
    """
    ranges, counts = np.unique(np.column_stack([tops, bottoms]), axis=0, return_counts=True)
    layers: list[SoilLayer] = []
    for top, bottom in ranges[np.argsort(-counts, kind="stable")]:
        if any(each.holds_middle(top, bottom) for each in layers):
            continue
        if top == bottom or len(layers) == _MOST_OWN_RANGES:
            return []
        middle = round((top + bottom) / 2, _DIGITS)
        above = [each.bottom for each in layers if each.bottom <= middle]
        below = [each.top for each in layers if each.top > middle]
        layers.append(SoilLayer(float(max([top, *above])), float(min([bottom, *below]))))
    fitting = sum(np.sum((tops == each.top) & (bottoms == each.bottom)) for each in layers)
    return sorted(layers, key=lambda each: each.top) if fitting >= _NEARLY_ALL * tops.size else []


def _usual_range(tops: Array, bottoms: Array) -> list[SoilLayer]:
    """The median range, if all samples share a depth and differ only slightly from that range."""
    usual = SoilLayer(*(float(np.quantile(ends, 0.5, method="higher")) for ends in (tops, bottoms)))
    farthest = np.abs([tops - usual.top, bottoms - usual.bottom]).max().round(_DIGITS)
    are_alike = tops.max() < bottoms.min() and farthest <= _SLIGHTLY
    return [usual] if are_alike and usual.counts(tops, bottoms).all() else []


def _steps(tops: Array, bottoms: Array) -> list[SoilLayer]:
    """The steps that hold a sample. A lone step reaches no farther than its samples' ranges do."""
    steps = (SoilLayer(top, top + _STEP) for top in np.arange(0, DEEPEST, _STEP).tolist())
    first, *rest = (step for step in steps if step.counts(tops, bottoms).any())
    if rest or (tops == bottoms).any():
        return [first, *rest]
    return [SoilLayer(max(first.top, float(tops.min())), min(first.bottom, float(bottoms.max())))]


def _cut(layer: SoilLayer, border: float | None) -> list[SoilLayer]:
    if border is None or not layer.top < border < layer.bottom:
        return [layer]
    return [SoilLayer(layer.top, border), SoilLayer(border, layer.bottom)]
