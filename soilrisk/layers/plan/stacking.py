"""Joins the plans of several soil layers, each made as if it lay at the surface, into one."""

from collections.abc import Sequence
from dataclasses import replace

from soilrisk.geo.samples.soil_layers import SoilLayer, in_metres
from soilrisk.layers.formula import REGION, TILE, Formula
from soilrisk.layers.formulas.any_depth import any_depth_formulas
from soilrisk.layers.inputs.binding import Binding
from soilrisk.layers.plan.plan import Plan
from soilrisk.models.layer import Layer
from soilrisk.text import translated

_TITLE = translated("{title}, at {depth}")


def stacked(top: Plan, deeper: Sequence[Plan]) -> Plan:
    """The top layer's plan, which also computes and writes the layers of the `deeper` ones."""
    if not deeper:
        return top
    below = [_Renaming(plan.soil_layer).plan(plan) for plan in deeper if plan.soil_layer]
    plans = [top, *below]
    layers = [layer for plan in plans for layer in plan.layers]
    working = [layer for plan in plans for layer in plan.working]
    shared = any_depth_formulas([*layers, *working])
    formulas = {each.layers[0].name: each for plan in plans for each in plan.formulas}
    return replace(
        top,
        formulas=[*formulas.values(), *shared],
        layers=layers,
        working=[*working, *(formula.layers[0] for formula in shared)],
        stamps={path: stamp for plan in plans for path, stamp in plan.stamps.items()},
        deeper=below,
    )


class _Renaming:
    """Moves a plan's layers into the folder of their depth. The region is that of every depth."""

    def __init__(self, soil_layer: SoilLayer) -> None:
        self._depth = soil_layer.name
        self._metres = in_metres([soil_layer])

    def plan(self, plan: Plan) -> Plan:
        bindings = tuple(map(self._binding, plan.inputs.bindings))
        return replace(
            plan,
            inputs=replace(plan.inputs, bindings=bindings),
            formulas=list(map(self._formula, plan.formulas)),
            layers=[self._layer(each) for each in plan.layers if each.name != REGION],
            working=[self._layer(each) for each in plan.working if each.name != REGION],
            checks={name: list(map(self._layer, own)) for name, own in plan.checks.items()},
            steps_on_the_map=list(map(self._name, plan.steps_on_the_map)),
        )

    def _name(self, name: str) -> str:
        return name if name in (TILE, REGION) else f"depths/{self._depth}/{name}"

    def _layer(self, layer: Layer) -> Layer:
        if layer.name == REGION:
            return layer
        return replace(
            layer,
            name=self._name(layer.name),
            title=_TITLE.format(title=layer.title, depth=self._metres),
            base=layer.base and self._name(layer.base),
            depth=self._depth,
        )

    def _formula(self, formula: Formula) -> Formula:
        layers, needs = map(self._layer, formula.layers), map(self._name, formula.needs)
        return replace(formula, layers=tuple(layers), needs=tuple(needs))

    def _binding(self, binding: Binding) -> Binding:
        return replace(
            binding,
            layer=self._layer(binding.layer),
            error=binding.error and self._layer(binding.error),
            deviation=binding.deviation and self._name(binding.deviation),
        )
