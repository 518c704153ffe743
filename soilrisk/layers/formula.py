"""A formula makes layers from other layers. An assessment is a list of them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from soilrisk.arrays import Array
from soilrisk.layers.threads import stop_if_abandoned
from soilrisk.models.layer import Layer

TILE = "tile"  # among a formula's needs: the Tile being computed, in place of a layer
REGION = "region"  # the layer that is 1 in the assessed area, and unknown outside it
LAND_USE = "land_use"  # the layer with the code of each cell's use, if the assessment gives any


def input_name(quantity: str) -> str:
    """The name under which an input's layer is declared, and under which formulas need it."""
    return f"input_{quantity}"


def masc_name(substance: str) -> str:
    """The same for the lowest MASC of a substance."""
    return f"masc_{substance}"


@dataclass(frozen=True)
class Formula:
    """`compute` takes one array for each of `needs`, and returns one for each of `layers`.

    With a single layer it returns the bare array. Classes and flags are floats too; NaN is unknown.
    `compute` is a module's function, a method of a frozen dataclass, or a partial of either: what
    it is bound to decides whether stored results can be reused, and travels to other machines.
    """

    layers: tuple[Layer, ...]
    needs: tuple[str, ...]
    compute: Callable[..., Any]
    margin: int = 0  # how many cells around a cell its value depends on
    fills_gaps: bool = False  # if not, a cell is unknown wherever one of the needs is


class Evaluation:
    """The layers of one tile or point, each computed once, when first asked for."""

    def __init__(
        self, formulas: Iterable[Formula], given: Mapping[str, Any], shape: tuple[int, ...]
    ) -> None:
        self._formulas = {layer.name: formula for formula in formulas for layer in formula.layers}
        self._values = dict(given)
        self._shape = shape
        self._unknown: dict[str, Array | None] = {TILE: None}

    def __getitem__(self, name: str) -> Any:
        if name not in self._values:
            self._apply(self._formulas[name])
        return self._values[name]

    def _apply(self, formula: Formula) -> None:
        needs = [self[need] for need in formula.needs]
        stop_if_abandoned()
        results = formula.compute(*needs)
        if len(formula.layers) == 1:
            results = (results,)
        for layer, result in zip(formula.layers, results, strict=True):
            # Always float32, so that a layer read back from disk equals a computed one.
            values = np.broadcast_to(np.asarray(result, np.float32), self._shape)
            if not formula.fills_gaps:
                values = self._masked(values, formula.needs)
            self._values[layer.name] = values

    def _masked(self, values: Array, needs: Iterable[str]) -> Array:
        masks = [mask for mask in map(self._unknown_cells, needs) if mask is not None]
        if not masks:
            return values
        # Most models pass NaN on by themselves, and looking is cheaper than copying.
        invented = reduce(np.logical_or, masks) & ~np.isnan(values)
        return np.where(invented, np.float32("nan"), values) if invented.any() else values

    def _unknown_cells(self, name: str) -> Array | None:
        if name not in self._unknown:
            unknown = np.isnan(self[name])
            self._unknown[name] = unknown if unknown.any() else None
        return self._unknown[name]


def required(formulas: Iterable[Formula], names: Iterable[str]) -> list[Formula]:
    """The formulas behind the layers `names`, each after those that it needs."""
    by_layer = {layer.name: formula for formula in formulas for layer in formula.layers}
    found: dict[int, Formula] = {}

    def visit(name: str) -> None:
        if name != TILE and id(formula := by_layer[name]) not in found:
            for need in formula.needs:
                visit(need)
            found[id(formula)] = formula

    for name in names:
        visit(name)
    return list(found.values())
