"""A start for Newton's method. It sets how many steps a water takes, not where they end."""

import numpy as np

from soilrisk.arrays import Array
from soilrisk.models.speciation.equations import FIRST_HUMIC, STRENGTH, Batch, Equations
from soilrisk.models.speciation.humic import charge_per_ln_attraction
from soilrisk.models.speciation.inorganic import IONS, METAL, Species

_BINDING = [0, 1, METAL]  # Ca, Mg and the metal


def first_guess(equations: Equations, batch: Batch, fixed_activity: bool) -> Array:
    movable = np.ones((IONS, 1))
    movable[METAL] = not fixed_activity
    unknowns = np.empty((equations.unknowns, len(batch.kelvin)))
    unknowns[:IONS], unknowns[STRENGTH] = _inorganic(equations.species, batch, movable)
    unknowns[FIRST_HUMIC:] = -0.25 * unknowns[STRENGTH]  # about what fulvic acid has near pH 7
    for _ in range(2):
        _allow_for_binding(equations, batch, movable, unknowns)
    return unknowns


def _inorganic(species: Species, batch: Batch, movable: Array) -> tuple[Array, Array]:
    """The ln activities and ln I without humic matter, roughly."""
    ln_free = batch.ln_totals.copy()
    ln_free[species.ions.index("co3")] -= np.log(
        species.carbonate_forms(np.exp(batch.ln_constants))
    )
    ln_gamma = np.zeros_like(batch.ln_constants)
    for _ in range(3):
        ln_activity = batch.ln_constants + species.from_ions(ln_free)
        balances = species.balances(np.exp(ln_activity - ln_gamma))
        ln_free -= movable * (np.log(balances[:IONS]) - batch.ln_totals)
        ln_strength = np.minimum(np.log(balances[STRENGTH]), -1.0)
        ln_gamma, _ = species.ln_gamma(np.exp(ln_strength), batch.kelvin)
    return ln_free, ln_strength


def _allow_for_binding(equations: Equations, batch: Batch, movable: Array, unknowns: Array) -> None:
    """A Newton step for each binding ion and each charge by itself, without diffuse layers."""
    species = equations.species
    ln_activity = batch.ln_constants + species.from_ions(unknowns[:IONS])
    ln_gamma, _ = species.ln_gamma(np.exp(unknowns[STRENGTH]), batch.kelvin)
    totals = species.balances(np.exp(ln_activity - ln_gamma))[_BINDING]
    slopes = totals.copy()
    for number, molecule in enumerate(equations.molecules):
        place, mass = FIRST_HUMIC + number, equations.mass_per_doc[number] * batch.doc
        bound, d_bound = molecule.bind(ln_activity, unknowns[place])
        totals += mass * bound[_BINDING]
        slopes += mass * d_bound[_BINDING, _BINDING]
        ratio = charge_per_ln_attraction(molecule.humic, unknowns[STRENGTH])
        unknowns[place] -= (bound[-1] - ratio * unknowns[place]) / (d_bound[-1, -1] - ratio)
    step = (np.log(totals) - batch.ln_totals[_BINDING]) * totals / slopes
    unknowns[_BINDING] -= movable[_BINDING] * np.clip(step, -8, 8)
