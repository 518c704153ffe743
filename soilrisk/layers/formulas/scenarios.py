"""Scenarios: the assessment again with limed or cleaned soil or other diets, and the difference."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, model_validator

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.grid import Grid, Tile
from soilrisk.geo.polygons import Polygons
from soilrisk.layers.fingerprint import Fingerprints
from soilrisk.layers.formula import REGION, TILE, Formula, required
from soilrisk.layers.inputs.binding import Inputs
from soilrisk.layers.inputs.opening import polygons_of
from soilrisk.layers.inputs.specs import PolygonSpec
from soilrisk.models.layer import Layer, by_substance
from soilrisk.notes import Note, warning
from soilrisk.schema import Schema
from soilrisk.text import numerals, translated

_CHANGE = translated("Change: {title}")
_AREA = translated("Where the measures apply")


class Scenario(Schema):
    description: str = ""
    lime_to_ph: Annotated[float, Field(ge=3, le=8)] | None = None  # pH-KCl
    cap: Mapping[str, NonNegativeFloat] = {}  # the highest content that is left, mg/kg
    remove: tuple[str, ...] = ()  # down to the background value
    area: PolygonSpec | None = None
    diet: Mapping[str, str] = {}

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        treats_soil = bool(self.lime_to_ph or self.cap or self.remove)
        if not (treats_soil or self.diet):
            raise ValueError("a scenario needs lime_to_ph, cap, remove or diet.")
        if self.area and self.diet:
            raise ValueError("a diet changes everywhere, so it cannot have an area.")
        if both := self.cap.keys() & set(self.remove):
            raise ValueError(f"choose cap or remove for {min(both)}, not both.")
        return self


def bind_areas(
    scenarios: Mapping[str, Scenario], grid: Grid, origin: str
) -> tuple[dict[str, Polygons], list[Note]]:
    """The polygons of each scenario that has an area."""
    areas, notes = {}, []
    for name, scenario in scenarios.items():
        if scenario.area is None:
            continue
        areas[name] = polygons_of(scenario.area, grid.crs).turned_onto(grid.bounds)
        hectares = areas[name].hectares(grid).sum()
        if hectares < grid.whole.cell_hectares().min():
            note = warning(
                "scenario_area_small",
                "its area covers only {hectares} ha of the grid, less than a cell. Only cells with "
                "their centre in it are treated.",
                hectares=numerals(f"{hectares:.2g}"),
            )
            notes.append(note.at(f"{origin}: scenarios.{name}"))
    return areas, notes


def scenario_formulas(
    name: str,
    scenario: Scenario,
    base: Sequence[Formula],
    variant: Sequence[Formula],
    inputs: Inputs,
) -> tuple[list[Formula], list[Note]]:
    """The layers that differ from `base`, and the change in the main ones.

    `variant` is `base` with the scenario's diets.
    """
    prefix = f"scenarios/{name}/"
    origin = f"{inputs.origin}: scenarios.{name}"
    area = _area(inputs.areas.get(name), prefix)
    backgrounds = by_substance((layer for each in base for layer in each.layers), "background")
    found = [
        Formula((_in_scenario(inputs.layers[quantity], name),), needs, compute, fills_gaps=True)
        for quantity, needs, compute in _measures(scenario, area, backgrounds, inputs, origin)
    ]
    changed = {layer.base for formula in found for layer in formula.layers}
    fingerprints = Fingerprints()
    before = {formula.layers[0].name: formula for formula in base}
    cleaned = {*scenario.cap, *scenario.remove}
    for formula in required(variant, (each.layers[0].name for each in variant)):
        first = formula.layers[0]
        twin = before.get(first.name)
        is_same = twin is formula or fingerprints.of(twin) == fingerprints.of(formula)
        # The error of the mapped content says nothing of the content that a clean-up leaves.
        is_void = first.topic == "uncertainty" and first.substance in cleaned
        if is_void or (is_same and changed.isdisjoint(formula.needs)):
            continue
        needs = tuple(prefix + need if need in changed else need for need in formula.needs)
        layers = tuple(_in_scenario(layer, name) for layer in formula.layers)
        found.append(replace(formula, layers=layers, needs=needs))
        changed.update(layer.name for layer in formula.layers)
    main = [layer for formula in found for layer in formula.layers if _is_main(layer)]
    notes = []
    if all(formula.layers[0].topic in ("input", "flags") for formula in found):
        note = warning(
            "scenario_without_effect", "changes no result, for no chosen receptor responds to it."
        )
        notes.append(note.at(origin))
    return [area, *found, *map(_change, main)], notes


def _area(polygons: Polygons | None, prefix: str) -> Formula:
    layer = Layer(f"{prefix}area", _AREA, "", "input", on_request=True)
    return Formula((layer,), (TILE, REGION), partial(_covered, polygons))


def _measures(
    scenario: Scenario,
    area: Formula,
    backgrounds: Mapping[str, Layer],
    inputs: Inputs,
    origin: str,
) -> Iterator[tuple[str, tuple[str, ...], Callable[..., Array]]]:
    """For each treated quantity: its name, and the needs and the function that give it anew."""

    def needs(*quantities: str) -> tuple[str, ...]:
        for quantity in quantities:
            if quantity not in inputs.layers:
                raise InputError(f"{origin}: needs {quantity}, which is not an input. Add it.")
        return area.layers[0].name, *(inputs.layers[quantity].name for quantity in quantities)

    if scenario.lime_to_ph:
        yield "ph", needs("ph"), partial(_limed, scenario.lime_to_ph)
    for substance, highest in scenario.cap.items():
        yield substance, needs(substance), partial(_capped, highest)
    for substance in dict.fromkeys(scenario.remove):
        if substance not in backgrounds:
            raise InputError(
                f"{origin}: {substance} has no background value. Give one under [background], or "
                "the soil's organic_matter and clay for the Dutch one, or use cap."
            )
        yield substance, (*needs(substance), backgrounds[substance].name), _removed


def _in_scenario(layer: Layer, name: str) -> Layer:
    return replace(layer, name=f"scenarios/{name}/{layer.name}", scenario=name, base=layer.name)


def _is_main(layer: Layer) -> bool:
    is_judged = layer.criterion is not None and layer.topic != "uncertainty"
    return layer.kind == "number" and not layer.on_request and (is_judged or layer.role == "masc")


def _change(layer: Layer) -> Formula:
    assert layer.base is not None
    change = replace(
        layer,
        name=f"scenarios/{layer.scenario}/change_{layer.base}",
        title=_CHANGE.format(title=layer.title),
        topic="change",
        role="change",
        criterion=None,
    )
    return Formula((change,), (layer.name, layer.base), np.subtract)


def _covered(polygons: Polygons | None, tile: Tile, region: Array) -> Array:
    return region if polygons is None else polygons.covers(tile)


def _limed(target: float, area: Array, ph: Array) -> Array:
    return np.where(area == 1, np.maximum(ph, target), ph)


def _capped(highest: Array | float, area: Array, content: Array) -> Array:
    return np.where(area == 1, np.minimum(content, highest), content)


def _removed(area: Array, content: Array, background: Array) -> Array:
    return _capped(background, area, content)
