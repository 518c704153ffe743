"""Measurements of one quantity at points."""

from dataclasses import dataclass

from soilrisk.arrays import Array
from soilrisk.geo.source import About


@dataclass(frozen=True)
class Samples:
    """In the grid's CRS and the models' unit; no NaN, and no two at one spot."""

    x: Array
    y: Array
    values: Array
    about: About
