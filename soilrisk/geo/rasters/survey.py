"""One pass over a band's values, to find their range and markers that pose as data."""

import math
import os
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace

import numpy as np

from soilrisk.arrays import Array
from soilrisk.geo.rasters.band import HUGE, Band, without_huge

_MARKERS = (999, 999.9, 9999, 9999.9, 32767, 65535, 99999, 999999)
_BYTE_MARKERS = (255,)
_FEWEST_IN_A_SPIKE = 5
_MOST_THREADS = 4


@dataclass(frozen=True)
class Survey:
    """Of the stored values, before any scale. Surveys of two parts add up to that of the whole."""

    low: float = math.inf
    high: float = -math.inf
    known: int = 0
    zeros: int = 0
    huge: int = 0
    equal: Counter[float] = field(default_factory=Counter)  # to each usual marker
    near: Counter[float] = field(default_factory=Counter)  # within 2 % of it
    above_half: Counter[float] = field(default_factory=Counter)

    def __add__(self, other: "Survey") -> "Survey":
        return Survey(
            min(self.low, other.low),
            max(self.high, other.high),
            self.known + other.known,
            self.zeros + other.zeros,
            self.huge + other.huge,
            self.equal + other.equal,
            self.near + other.near,
            self.above_half + other.above_half,
        )

    def suspect(self) -> float | None:
        """A usual marker for no data that stands alone at the top, or as a spike among the rest."""
        for marker, count in self.equal.items():
            alone = count == self.above_half[marker]
            spike = count >= _FEWEST_IN_A_SPIKE and count > self.near[marker] - count
            if count and (alone or spike):
                return marker
        return None


def survey_band(band: Band) -> Survey:
    markers = _BYTE_MARKERS if band.dtype == "uint8" else _MARKERS
    with ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1)) as pool:
        parts = pool.map(lambda box: _survey(band.decode(box), markers), band.chunks())
        return sum(parts, Survey())


def _survey(values: Array, markers: tuple[float, ...]) -> Survey:
    low, high = float(np.fmin.reduce(values, None)), float(np.fmax.reduce(values, None))
    if math.isnan(low):
        return Survey()
    if max(-low, high) >= HUGE:
        huge = _count(np.abs(values) >= HUGE)
        return replace(_survey(without_huge(values), markers), huge=huge)
    survey = Survey(low, high, values.size - _count(np.isnan(values)), _count(values == 0))
    for marker in markers:
        if high > marker / 2:
            survey.above_half[marker] = _count(values > marker / 2)
        if high > 0.98 * marker:
            survey.near[marker] = _count((values > 0.98 * marker) & (values < 1.02 * marker))
            survey.equal[marker] = _count(values == marker)
    return survey


def _count(cells: Array) -> int:
    return int(np.count_nonzero(cells))
