"""Places as points in metres, and how far from its samples a map may reach.

An array of points has its two or three coordinates along the first axis.
"""

import math

import numpy as np
from pyproj import CRS
from scipy.spatial import ConvexHull, KDTree, QhullError

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.crs import crs_name
from soilrisk.geo.grid import Grid, Tile
from soilrisk.geo.source import Samples
from soilrisk.notes import phrase
from soilrisk.text import Text, joined, numerals


def in_metres(x: Array, y: Array, crs: CRS) -> Array:
    """Points between which distances are metres.

    Degrees become points in space: a chord of 500 km is 0.03 % shorter than its arc.
    """
    unit = crs.axis_info[0].unit_conversion_factor  # to metres, or to radians
    east, north = np.asarray(x, float) * unit, np.asarray(y, float) * unit
    if not crs.is_geographic:
        return np.stack(np.broadcast_arrays(east, north))
    ellipsoid = crs.get_geod()
    assert ellipsoid is not None
    normal = ellipsoid.a / np.sqrt(1 - ellipsoid.es * np.sin(north) ** 2)
    parallel, height = normal * np.cos(north), normal * (1 - ellipsoid.es) * np.sin(north)
    return np.stack(np.broadcast_arrays(parallel * np.cos(east), parallel * np.sin(east), height))


def squared_distance(a: Array, b: Array) -> Array:
    # In place, for kriging spends much of its time here.
    total = np.subtract(a[0], b[0], dtype=float)
    total *= total
    for first, second in zip(a[1:], b[1:], strict=True):
        step = first - second
        step *= step
        total += step
    return total


def distance(a: Array, b: Array) -> Array:
    total = squared_distance(a, b)
    total **= 0.5
    return total


def usual_reach(points: Array) -> float:
    """Twice the spacing [m] of two or more samples: no holes among them, and little beyond."""
    count = points.shape[1]
    to_fourth, _ = KDTree(points.T).query(points.T, k=[min(5, count)])
    return 2 * max(float(np.quantile(to_fourth, 0.9)), math.sqrt(_hull_area(points) / count))


def within_reach(tree: KDTree, reach: float, tile: Tile) -> Array:
    """Which cells lie at most `reach` metres from a sample."""
    x, y = tile.centres()
    places = in_metres(x, y[:, None], tile.grid.crs).reshape(-1, len(x) * len(y))
    middle = places[:, [0, -1]].mean(axis=1)
    if tree.query(middle)[0] + distance(places, middle[:, None]).max() < reach:
        return np.ones(tile.shape, bool)
    apart, _ = tree.query(places.T, distance_upper_bound=np.nextafter(reach, np.inf))
    return np.isfinite(apart).reshape(tile.shape)


def default_reach(samples: Samples, grid: Grid) -> float:
    """The usual reach [m] of two or more samples, rounded, and at least a cell."""
    return _as_reach(usual_reach(in_metres(samples.x, samples.y, grid.crs)), grid)


def spacing(samples: Samples, grid: Grid) -> float:
    """The median distance [m] from a sample to the next, rounded, and at least a cell."""
    points = in_metres(samples.x, samples.y, grid.crs).T
    to_next, _ = KDTree(points).query(points, k=[2])
    return _as_reach(float(np.median(to_next)), grid)


def choose_reach(samples: Samples, grid: Grid, max_distance: float | None) -> tuple[float, Text]:
    """How far [m] from the nearest sample a cell still gets a value, and words that say so."""
    points = in_metres(samples.x, samples.y, grid.crs)
    if max_distance is not None:
        if not 0 < max_distance < math.inf:
            raise InputError(
                f"{origin(samples)}: max_distance must be a positive number of metres."
            )
        reach = float(max_distance)
    elif len(samples.x) < 2:
        raise InputError(
            f"{origin(samples)}: one sample does not show how far it holds. Add max_distance, in "
            "metres, or give its value as a number."
        )
    else:
        reach = default_reach(samples, grid)
    _refuse_out_of_reach(samples, points, grid, reach)
    words = [
        phrase(
            "Cells over {reach} m from every sample are unknown.", reach=numerals(f"{reach:,.10g}")
        )
    ]
    if max_distance is None:
        words.append(phrase("Set max_distance to change that."))
    return reach, joined(words, " ")


def origin(samples: Samples) -> str:
    """The samples' name in messages."""
    return samples.about.path.name if samples.about.path else "samples"


def _as_reach(metres: float, grid: Grid) -> float:
    cell = max(float(side.max()) for side in grid.cell_metres)
    return float(f"{max(metres, cell):.2g}")


def _hull_area(points: Array) -> float:
    centred = points - points.mean(axis=1, keepdims=True)
    _, axes = np.linalg.eigh(centred @ centred.T)
    try:
        return ConvexHull(centred.T @ axes[:, -2:]).volume
    except QhullError:  # too few, or on a line
        return 0.0


def _refuse_out_of_reach(samples: Samples, points: Array, grid: Grid, reach: float) -> None:
    x, y = samples.x, samples.y
    west, south, east, north = grid.bounds
    on_grid = in_metres(x.clip(west, east), y.clip(south, north), grid.crs)
    if distance(points, on_grid).min() > reach:
        raise InputError(
            f"{origin(samples)}: no sample lies within {reach:,.10g} m of the grid. They cover x "
            f"{x.min():.8g} to {x.max():.8g}, y {y.min():.8g} to {y.max():.8g}, and the grid x "
            f"{west:.8g} to {east:.8g}, y {south:.8g} to {north:.8g} in {crs_name(grid.crs)}. "
            "Check crs, x and y, and the grid's bounds."
        )
