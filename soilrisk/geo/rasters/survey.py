"""One pass over a band's values, to find their range and markers that pose as data."""

import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from soilrisk.arrays import Array
from soilrisk.geo.rasters.band import HUGE, Band, without_huge

_MARKERS = (999, 999.9, 9999, 9999.9, 32767, 65535, 99999, 999999)
_BYTE_MARKERS = (255,)
_FEWEST_IN_A_SPIKE = 5


@dataclass
class Survey:
    """Of the stored values, before any scale."""

    markers: tuple[float, ...]
    low: float = math.inf
    high: float = -math.inf
    known: int = 0
    zeros: int = 0
    huge: int = 0
    _equal: Counter[float] = field(default_factory=Counter)
    _near: Counter[float] = field(default_factory=Counter)  # within 2 %
    _above_half: Counter[float] = field(default_factory=Counter)

    @classmethod
    def of(cls, band: Band) -> "Survey":
        survey = cls(_BYTE_MARKERS if band.dtype == "uint8" else _MARKERS)
        for box in band.chunks():
            survey._add(band.decode(box))
        return survey

    def suspect(self) -> float | None:
        """A usual marker for no data that stands alone at the top, or as a spike among the rest."""
        for marker, count in self._equal.items():
            alone = count == self._above_half[marker]
            spike = count >= _FEWEST_IN_A_SPIKE and count > self._near[marker] - count
            if count and (alone or spike):
                return marker
        return None

    def _add(self, values: Array) -> None:
        low, high = float(np.fmin.reduce(values, None)), float(np.fmax.reduce(values, None))
        if math.isnan(low):
            return
        if max(-low, high) >= HUGE:
            self.huge += int(np.count_nonzero(np.abs(values) >= HUGE))
            self._add(without_huge(values))
            return
        self.low, self.high = min(self.low, low), max(self.high, high)
        self.known += values.size - int(np.count_nonzero(np.isnan(values)))
        self.zeros += int(np.count_nonzero(values == 0)) if low <= 0 else 0
        for marker in self.markers:
            if high > marker / 2:
                values = values[values > marker / 2]
                self._above_half[marker] += values.size
                self._equal[marker] += int(np.count_nonzero(values == marker))
                self._near[marker] += int(np.count_nonzero(np.abs(values / marker - 1) < 0.02))
