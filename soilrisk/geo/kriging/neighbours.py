"""The nearest samples of many cells, with one search for each patch of cells."""

import numpy as np
from scipy.spatial import KDTree

from soilrisk.arrays import Array
from soilrisk.geo.kriging.space import distance, squared_distance

_SPARE = 8  # samples found for a patch, beyond those that a cell needs


def neighbour_sets(tree: KDTree, patches: Array, count: int) -> tuple[Array, Array]:
    """For each point, its `count` nearest samples by ascending index, and the least distance.

    `patches` is indexed by coordinate, patch and point. A point picks from the samples nearest to
    the middle of its patch, and gets a search of its own where those may not be enough.
    """
    middles = (patches[..., 0] + patches[..., -1]) / 2
    searched = min(count + _SPARE, tree.n)
    radii, found = tree.query(middles.T, k=range(1, searched + 1))
    found.sort()
    squares = squared_distance(patches[..., None], tree.data.T[:, found[:, None]])
    ordered = np.sort(squares)
    chosen = squares <= ordered[..., count - 1, None]

    doubtful = np.zeros(patches.shape[1:], bool)
    if count < searched:
        doubtful |= ordered[..., count - 1] == ordered[..., count]  # a tie
    if searched < tree.n:
        surely_searched = radii[:, -1:] - distance(patches, middles[..., None])
        doubtful |= np.sqrt(ordered[..., count - 1]) >= surely_searched
    chosen[doubtful] = np.arange(searched) < count  # any will do for now

    sets = np.broadcast_to(found[:, None], chosen.shape)[chosen].reshape(*doubtful.shape, count)
    least = np.sqrt(ordered[..., 0])
    distances, own = tree.query(patches[:, doubtful].T, k=range(1, count + 1))
    sets[doubtful], least[doubtful] = np.sort(own), distances[:, 0]
    return sets, least
