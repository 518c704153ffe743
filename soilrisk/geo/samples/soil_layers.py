"""The layers of soil that are mapped apart, and the samples that count in each."""

from dataclasses import dataclass

import numpy as np

from soilrisk.arrays import Array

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
