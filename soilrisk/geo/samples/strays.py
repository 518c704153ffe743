"""Rows that lie far from all others, in place or in value, as a lost sign or a date puts them."""

import numpy as np
import pandas as pd

from soilrisk.arrays import Array
from soilrisk.geo.crs import unit_metres
from soilrisk.geo.samples.places import Locations
from soilrisk.lists import few_of
from soilrisk.notes import phrase
from soilrisk.text import Text

_FEWEST = 6  # among fewer, nothing is usual
_MOST_STRAYS = 0.05  # of the places; more are a site of their own
_FAR = 20  # times the size of the area of all the others
_LEAST_METRES = 1000
_MOST_ODD_VALUES = 0.2
_ODD = 200  # times the nearest other value


def named_rows(rows: pd.DataFrame) -> Text:
    """The first few by their `line` and their `sample`."""
    pairs = dict.fromkeys(zip(rows["line"], rows["sample"], strict=True))
    return few_of(
        (
            phrase("line {line} ({sample})", line=str(line), sample=sample[:60])
            if sample
            else phrase("line {line}", line=str(line))
            for line, sample in pairs
        ),
        most=5,
    )


def stray_places(places: Locations) -> Array:
    """Whether each row lies far beyond the area of nearly all the others."""
    known = places.known
    spots = np.unique(places.x[known] + 1j * places.y[known])
    if len(spots) < _FEWEST:
        return np.zeros(len(known), bool)
    middle = complex(np.median(spots.real), np.median(spots.imag))

    def metres(points: Array) -> Array:
        east, north = points.real - middle.real, points.imag - middle.imag
        if places.crs.is_geographic:
            east = ((east + 180) % 360 - 180) * np.cos(np.radians(middle.imag))
        return np.hypot(east, north) * unit_metres(places.crs)

    others = np.sort(metres(spots))[: -max(1, int(_MOST_STRAYS * len(spots)))]
    reach = max(_FAR * 2 * others[-1], _LEAST_METRES)
    points = np.where(known, places.x, middle.real) + 1j * np.where(known, places.y, middle.imag)
    return metres(points) > reach


def stray_values(values: Array) -> Array:
    """Whether each value lies beyond a wide gap, above or below most of the others."""
    positive = np.sort(values[values > 0])
    if len(positive) < _FEWEST:
        return np.zeros(len(values), bool)
    most = max(1, int(_MOST_ODD_VALUES * len(positive)))
    gaps = np.flatnonzero(positive[1:] / _ODD > positive[:-1])
    low = max((positive[at] for at in gaps if at < most), default=0)
    high = min((positive[at + 1] for at in gaps if at >= len(positive) - 1 - most), default=np.inf)
    return (values >= high) | ((values > 0) & (values <= low))
