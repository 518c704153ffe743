"""Newton's method for many waters at once. Each water takes its own steps and stops by itself."""

from typing import NamedTuple

import numpy as np

from soilrisk.arrays import Array
from soilrisk.models.speciation.equations import STRENGTH, Batch, Equations, State
from soilrisk.models.speciation.guess import first_guess
from soilrisk.models.speciation.inorganic import IONS, METAL

TOLERANCE = 1e-9  # relative, on every balance
MOST_STEPS = 80
_BOLD_STEPS = 12  # a water that needs more is going round in circles, and slows down
_LONGEST_ION_STEP, _LONGEST_OTHER_STEP = 5.0, 2.0  # in ln units
_HIGHEST_LN_STRENGTH = -0.01  # the electrostatic term changes sign at I = 1 mol/L


class Solution(NamedTuple):
    """Concentrations [mol/L] at equilibrium; NaN for a water that did not get there."""

    activity: Array  # of each free ion
    strength: Array
    concentration: Array  # of each species
    totals: Array  # of each ion
    organic_metal: Array
    bulk_share: Array  # of the water: what lies outside the diffuse layers


def solve(equations: Equations, batch: Batch, fixed_activity: bool) -> Solution:
    """With `fixed_activity`, the batch gives the metal's activity in place of its total."""
    count, species = len(batch.kelvin), len(equations.species.names)
    rows = [(IONS,), (), (species,), (IONS,), (), ()]
    solution = Solution(*(np.full((*shape, count), np.nan) for shape in rows))
    places, unknowns = np.arange(count), first_guess(equations, batch, fixed_activity)
    for step in range(MOST_STEPS):
        state = equations.evaluate(unknowns, batch)
        if fixed_activity:
            state.residual[METAL] = unknowns[METAL] - batch.ln_totals[METAL]
            state.d_residual[METAL] = np.eye(equations.unknowns)[METAL, :, None]
        error = abs(state.residual).max(axis=0)
        done = error < TOLERANCE
        if done.any():
            for stored, found in zip(solution, _solution(unknowns, state), strict=True):
                stored[..., places[done]] = found[..., done]
        going = ~done & np.isfinite(error)
        if not going.any():
            break
        change = _newton_step(state, going)
        if not going.all():
            places, batch = places[going], batch.only(going)
            unknowns = np.compress(going, unknowns, axis=1)
        unknowns = _advance(unknowns, change, 1.0 if step < _BOLD_STEPS else 0.5)
    return solution


def _solution(unknowns: Array, state: State) -> Solution:
    activity, strength = np.exp(unknowns[:IONS]), np.exp(unknowns[STRENGTH])
    return Solution(
        activity, strength, state.concentration, state.totals, state.organic_metal, state.bulk_share
    )


def _newton_step(state: State, going: Array) -> Array:
    jacobian = np.moveaxis(state.d_residual, -1, 0)
    residual = state.residual.T[..., None]
    if not going.all():
        jacobian, residual = jacobian[going], residual[going]
    try:
        change = np.linalg.solve(jacobian, -residual)
    except np.linalg.LinAlgError:  # one singular water must not take the others with it
        regular = np.linalg.slogdet(jacobian).sign != 0
        change = np.full(residual.shape, np.nan)
        change[regular] = np.linalg.solve(jacobian[regular], -residual[regular])
    return np.ascontiguousarray(change[..., 0].T)


def _advance(unknowns: Array, change: Array, damping: float) -> Array:
    """A step in Newton's direction, no longer than the derivatives can be trusted."""
    stride = np.maximum(
        abs(change[:IONS]).max(axis=0) / _LONGEST_ION_STEP,
        abs(change[IONS:]).max(axis=0) / _LONGEST_OTHER_STEP,
    )
    moved = unknowns + damping * change / np.maximum(stride, 1)
    moved[STRENGTH] = np.minimum(moved[STRENGTH], _HIGHEST_LN_STRENGTH)
    return moved
