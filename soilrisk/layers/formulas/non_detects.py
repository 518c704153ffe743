"""The non-detect that is a cell's nearest sample, and what the law counts for it."""

from dataclasses import replace
from functools import partial

import numpy as np

from soilrisk.arrays import UNKNOWN, Array
from soilrisk.geo.grid import Tile
from soilrisk.geo.kriging import Nearest
from soilrisk.layers.formula import TILE, Formula
from soilrisk.layers.inputs.binding import Inputs
from soilrisk.models.layer import Layer, Role
from soilrisk.models.standards import ROUNDING, Standard
from soilrisk.text import verbatim

ROLES: tuple[Role, ...] = ("detection_limit", "stand_in")


def detection_limits(substance: str, inputs: Inputs) -> Nearest | None:
    """A source of the detection limit of each cell's nearest sample, if that is a non-detect."""
    samples = inputs.bound[substance].samples
    if samples is None or samples.detection_limits is None or not samples.non_detects.any():
        return None
    limits = replace(samples, values=samples.detection_limits)
    return Nearest(limits, inputs.grid.crs, np.inf, samples.about)


def nearest_non_detect(substance: str, inputs: Inputs) -> Formula:
    """The limit of each cell's nearest sample and what the map took for it, or else unknown.

    A map without non-detects has these layers too, for a single result brings its own values.
    """
    layers = tuple(
        Layer(f"{role}_{substance}", verbatim(role), "", "verdict", substance=substance, role=role)
        for role in ROLES
    )
    limits, samples = detection_limits(substance, inputs), inputs.bound[substance].samples
    if limits is None or samples is None:
        return Formula(layers, (TILE,), _none)
    numbers = replace(limits, samples=replace(samples, values=np.arange(len(samples.values))))
    return Formula(
        layers, (TILE,), partial(_nearest, numbers, limits.samples.values, samples.values)
    )


def counted_content(standard: Standard, content: Array, limit: Array, stand_in: Array) -> Array:
    """What the law counts for a content that rests on a non-detect.

    Where the neighbours or a clean-up bring it below the non-detect's `stand_in`, it keeps that
    proportion. Where the neighbours raise it, it counts as no less than it is.
    """
    if standard.non_detect_factor is None:
        return content
    by_law = standard.non_detect_factor * limit
    share = np.divide(content, stand_in, out=np.ones_like(content), where=content < stand_in)
    counted = np.where(content <= stand_in * ROUNDING, by_law * share, np.fmax(content, by_law))
    return np.where(limit <= standard.reporting_limit * ROUNDING, 0, counted)


def _none(_: Tile) -> tuple[np.float32, np.float32]:
    return UNKNOWN, UNKNOWN


def _nearest(numbers: Nearest, limits: Array, values: Array, tile: Tile) -> tuple[Array, Array]:
    nearest = numbers.read(tile).astype(int)
    return limits[nearest], values[nearest]
