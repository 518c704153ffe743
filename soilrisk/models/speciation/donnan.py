"""The diffuse layer of a humic molecule, whose counter-ions cancel its charge (Tipping 1994)."""

import math

import numpy as np
from scipy.constants import Avogadro

from soilrisk.arrays import Array
from soilrisk.models.speciation.constants import Humic

LARGEST_VOLUME = 0.25  # L/L: layers overlap, and together take no more of the water than this
LOW_CHARGE_FACTOR = 1000.0  # g/eq: a layer fades as its molecule's charge falls below 1 meq/g


def layer_volume(humic: Humic, strength: Array) -> tuple[Array, Array]:
    """The volume [L/g] of a shell one Debye length thick, and d ln volume / d ln I."""
    thickness = 3.04e-10 / np.sqrt(strength)
    outer = humic.radius + thickness
    shell = outer * outer * outer - humic.radius**3
    volume = 1000 * Avogadro / humic.molar_mass * 4 * math.pi / 3 * shell
    return volume, -1.5 * thickness * outer * outer / shell


def accumulation(single: Array, double: Array, normality: Array) -> Array:
    """R, by which counter-ions of charge 1 and 2 [mol/L] are drawn in to give `normality` [eq/L].

    It solves single·R + 2·double·R² = normality.

    >>> float(accumulation(np.array(0.01), np.array(0.001), np.array(0.3)))
    10.0
    """
    return 2 * normality / (single + np.sqrt(single**2 + 8 * double * normality))
