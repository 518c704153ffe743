"""Telling apart the places that share the name of a site."""

from collections.abc import Sequence

import numpy as np
from pyproj import CRS, Geod

from soilrisk.arrays import Array
from soilrisk.geo.crs import transform_points
from soilrisk.geo.samples.places import Locations

SAME_PLACE_METRES = 100  # assumed: the fixes of several visits to one site differ by less
_WGS84, _EARTH = CRS.from_epsg(4326), Geod(ellps="WGS84")


def spot_numbers(names: Sequence[str], places: Locations) -> Array:
    """For each row, which of the places of its name it is from, counted from 1.

    A row without coordinates is from its name's only place. Among several, it gets a number after
    theirs, for it may be from any.
    """
    longitudes, latitudes = transform_points(places.x, places.y, places.crs, _WGS84)
    is_placed = np.isfinite(longitudes) & np.isfinite(latitudes)
    numbers, firsts = np.ones(len(names), int), dict[str, list[tuple[float, float]]]()
    for row in np.flatnonzero(is_placed).tolist():
        here, known = (longitudes[row], latitudes[row]), firsts.setdefault(names[row], [])
        near = (n for n, at in enumerate(known) if _EARTH.inv(*at, *here)[2] <= SAME_PLACE_METRES)
        numbers[row] = next(near, len(known)) + 1
        if numbers[row] > len(known):
            known.append(here)
    for row in np.flatnonzero(~is_placed).tolist():
        if (count := len(firsts.get(names[row], ()))) > 1:
            numbers[row] = count + 1
    return numbers


def labels_of(names: Sequence[str], spots: Array) -> list[str]:
    """The names, with a number for each further place.

    >>> labels_of(["Inlet", "Inlet"], np.array([1, 2]))
    ['Inlet', 'Inlet (place 2)']
    """
    pairs = zip(names, spots, strict=True)
    return [name if spot == 1 else f"{name} (place {spot})" for name, spot in pairs]
