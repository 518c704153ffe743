"""How dissolved Cu, Zn or Cd is shared among its free ion, inorganic complexes and humic matter."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import lru_cache
from pathlib import Path

import numpy as np

from soilrisk.arrays import Array, Values
from soilrisk.errors import InputError, suggest
from soilrisk.models.parameters import load_parameters
from soilrisk.models.speciation.constants import METALS, Constants
from soilrisk.models.speciation.equations import Batch, Equations
from soilrisk.models.speciation.inorganic import MAJOR_IONS, METAL
from soilrisk.models.speciation.solver import solve

ZERO_CELSIUS = 273.15  # K
CHUNK = 768  # waters solved together: it bounds the memory, and larger is no faster
_TRACE = 1e-30  # mol/L: stands for zero, which has no logarithm
_RESULTS = ("dissolved", "free", "activity", "bound", "ionic_strength", "alkalinity")
_ACTIVITIES = (*MAJOR_IONS, "h", "oh")


@dataclass(frozen=True, kw_only=True)
class Water:
    """DOC in mg/L, temperature in °C, the rest in mol/L: floats, or arrays that broadcast."""

    ph: Values
    doc: Values
    temperature: Values
    ca: Values
    mg: Values
    na: Values
    k: Values
    cl: Values
    so4: Values
    dic: Values

    def values(self) -> list[Values]:
        return [getattr(self, field.name) for field in fields(self)]


@dataclass(frozen=True)
class Speciation:
    """A metal in equilibrium with a water, in mol/L. All is NaN where `converged` is false."""

    dissolved: Array  # the metal in all its forms
    free: Array  # the concentration of its free ion
    activity: Array  # of its free ion
    bound: Array  # the fraction held by humic matter, at its sites and in its diffuse layer
    ionic_strength: Array
    alkalinity: Array  # inorganic [eq/L]
    activities: Mapping[str, Array]  # of ca, mg, na, k, cl, so4, co3, h and oh
    converged: Array  # false also where an input is NaN or negative


def speciate(
    metal: str,
    water: Water,
    *,
    dissolved: Values | None = None,
    activity: Values | None = None,
    chemistry: str = "model_vi",
    parameters: Iterable[str | Path] = (),
) -> Speciation:
    """The equilibrium of "cu", "zn" or "cd", from its `dissolved` total or its free `activity`.

    `chemistry` is "model_vi" (with NIST's inorganic constants) or "model_v" (with WHAM's).

    >>> meuse = Water(ph=7.71, doc=3.69, temperature=14.75, ca=1.65e-3, mg=2.92e-4, na=1.09e-3,
    ...               k=1.18e-4, cl=1.41e-3, so4=5.31e-4, dic=2.82e-3)
    >>> print(speciate("zn", meuse, dissolved=2.17e-7).bound.round(2))
    0.6
    """
    constants = load_parameters(parameters).section("speciation", Constants)
    for name, known in ((metal, METALS), (chemistry, constants.chemistries)):
        if name not in known:
            raise InputError(f"Speciation knows no {name!r}. {suggest(name, known)}")
    solver = Solver(constants, chemistry, metal)
    if dissolved is not None and activity is None:
        return solver.from_dissolved(water, dissolved)
    if activity is not None and dissolved is None:
        return solver.from_activity(water, activity)
    raise InputError("Give the metal either as `dissolved` or as `activity`.")


@dataclass(frozen=True)
class Solver:
    """Speciates one metal in one chemistry."""

    constants: Constants
    chemistry: str
    metal: str

    def from_dissolved(self, water: Water, dissolved: Values) -> Speciation:
        return self._solve(water, dissolved, fixed_activity=False)

    def from_activity(self, water: Water, activity: Values) -> Speciation:
        return self._solve(water, activity, fixed_activity=True)

    def _solve(self, water: Water, amount: Values, fixed_activity: bool) -> Speciation:
        equations = _equations(self.constants.model_dump_json(), self.chemistry, self.metal)
        given = np.broadcast_arrays(*water.values(), amount)
        shape, size = given[0].shape, given[0].size
        results = np.full((len(_RESULTS) + len(_ACTIVITIES), size), np.nan)
        for start in range(0, size, CHUNK):
            inputs = np.array([values.flat[start : start + CHUNK] for values in given], float)
            possible = np.flatnonzero(_possible(inputs))
            if possible.size:
                with np.errstate(all="ignore"):  # a water that runs off is dropped, and stays NaN
                    found = _solve_chunk(equations, inputs.take(possible, 1), fixed_activity)
                results[:, start + possible] = found
        named = dict(zip(_RESULTS + _ACTIVITIES, (r.reshape(shape) for r in results), strict=True))
        activities = {ion: named.pop(ion) for ion in _ACTIVITIES}
        return Speciation(**named, activities=activities, converged=~np.isnan(named["bound"]))


@lru_cache(maxsize=32)
def _equations(constants: str, chemistry: str, metal: str) -> Equations:
    return Equations(Constants.model_validate_json(constants), chemistry, metal)


def _possible(inputs: Array) -> Array:
    _, doc, _, *totals = inputs
    return np.isfinite(inputs).all(axis=0) & (np.min([doc, *totals], axis=0) >= 0)


def _solve_chunk(equations: Equations, inputs: Array, fixed_activity: bool) -> Array:
    """A row for each of _RESULTS and _ACTIVITIES."""
    ph, doc, kelvin, totals = inputs[0], inputs[1], inputs[2] + ZERO_CELSIUS, inputs[3:]
    species = equations.species
    ln_constants = species.ln_constants(ph, kelvin)
    batch = Batch(np.log(np.maximum(totals, _TRACE)), ln_constants, kelvin, doc / 1000)
    found = solve(equations, batch, fixed_activity)
    present = totals > 0
    results = np.vstack(
        [
            found.totals[METAL] * present[METAL],
            found.concentration[METAL] * present[METAL],
            found.activity[METAL] * present[METAL],
            found.organic_metal / found.totals[METAL],
            found.strength,
            species.alkalinity(found.concentration) * found.bulk_share,
            found.activity[:METAL] * present[:METAL],
            np.exp(ln_constants[[species.names.index("h"), species.names.index("oh")]]),
        ]
    )
    return np.where(np.isnan(found.strength), np.nan, results)
