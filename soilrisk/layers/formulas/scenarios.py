"""Scenarios: the assessment again with limed or cleaned soil or other diets, and the difference."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.grid import Grid, Tile
from soilrisk.geo.polygons import Polygons
from soilrisk.layers.fingerprint import Fingerprints
from soilrisk.layers.formula import LAND_USE, REGION, TILE, Formula, input_name, required
from soilrisk.layers.formulas.cleaning import Cleaning, Measure, lowered
from soilrisk.layers.formulas.judge import following, overall_verdict_among
from soilrisk.layers.formulas.marked_land import deciding_classes
from soilrisk.layers.formulas.verdict import ABOVE_LIMIT, ACCEPTABLE
from soilrisk.layers.inputs.binding import Inputs
from soilrisk.layers.inputs.opening import polygons_of
from soilrisk.layers.inputs.specs import PolygonSpec
from soilrisk.models.layer import Layer, by_substance
from soilrisk.models.standards import Standards
from soilrisk.models.substances import Substance
from soilrisk.notes import Note, warning
from soilrisk.schema import Schema
from soilrisk.text import numerals, translated, verbatim

_CHANGE = translated("Change: {title}")
_AREA = translated("Where the measures apply")


def _require_target(value: Any) -> Any:
    if value not in ("limit", "background", None) and not (type(value) is int and value > 0):
        raise ValueError(
            f'should be "limit", "background" or the number of a class, but is {value!r}.'
        )
    return value


class Cost(Schema):
    per_m3: NonNegativeFloat | None = None
    per_ha: NonNegativeFloat | None = None
    currency: str = ""

    @model_validator(mode="after")
    def _has_a_price(self) -> Self:
        if self.per_m3 is None and self.per_ha is None:
            raise ValueError("give per_m3, per_ha or both.")
        return self

    def of(self, hectares: float, cubic_metres: float | None) -> float | None:
        """It is unknown if it needs a volume that is."""
        if self.per_m3 and cubic_metres is None:
            return None
        return round((self.per_ha or 0) * hectares + (self.per_m3 or 0) * (cubic_metres or 0), 2)


class Scenario(Schema):
    description: str = ""
    lime_to_ph: Annotated[float, Field(ge=3, le=8)] | None = None  # pH-KCl
    cap: Mapping[str, NonNegativeFloat] = {}  # the highest content that is left, mg/kg
    remove: tuple[str, ...] = ()  # down to the background value
    clean_to: Annotated[
        Literal["limit", "background"] | int | None, BeforeValidator(_require_target)
    ] = None
    area: PolygonSpec | None = None
    where: Literal["serious", "above_limit", "class_fails"] | None = None
    depth: PositiveFloat | None = None  # metres treated, where there are no soil layers
    cost: Cost | None = None
    diet: Mapping[str, str] = {}

    @property
    def treats_soil(self) -> bool:
        return bool(self.lime_to_ph or self.cap or self.remove or self.clean_to)

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not (self.treats_soil or self.diet):
            raise ValueError("a scenario needs clean_to, lime_to_ph, cap, remove or diet.")
        if self.area and self.diet:
            raise ValueError("a diet changes everywhere, so it cannot have an area.")
        if self.where and self.diet:
            raise ValueError("a diet changes everywhere, so it cannot go with where.")
        if self.clean_to and (self.cap or self.remove):
            raise ValueError("clean_to holds for every substance. Leave out cap and remove.")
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
    substances: Collection[str],
    laws: Sequence[Standards],
    known: Mapping[str, Substance],
) -> tuple[list[Formula], list[Note]]:
    """The layers that differ from `base`, the change in the main ones, and the land treated.

    `variant` is `base` with the scenario's diets.
    """
    prefix = f"scenarios/{name}/"
    origin = f"{inputs.origin}: scenarios.{name}"
    _require_classes(scenario, laws, origin)
    variant = required(variant, (each.layers[0].name for each in variant))
    today = [layer for each in base for layer in each.layers]
    area = _area(inputs.areas.get(name), _chosen_land(scenario, today), prefix)
    if spared := tuple(use.code for use in inputs.uses if not use.is_assessed):
        compute = partial(_without_uses, spared, area.compute)
        area = replace(area, needs=(LAND_USE, *area.needs), compute=compute, fills_gaps=True)
    cleaning = Cleaning(prefix, area.layers[0].name, variant, known)
    measures = [
        *_measures(scenario, area, by_substance(today, "background"), inputs, origin),
        *_clean_up(scenario, cleaning, substances, laws, inputs),
    ]
    found = [
        Formula((_in_scenario(inputs.layers[quantity], name),), needs, compute, fills_gaps=True)
        for quantity, needs, compute in measures
    ]
    treated = _treated(name, [formula.layers[0] for formula in found], substances)
    changed = {layer.base for formula in found for layer in formula.layers}
    fingerprints = Fingerprints()
    before = {formula.layers[0].name: formula for formula in base}
    cleaned = [each.quantity for each in measures if each.quantity in substances]
    for formula in variant:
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
    # A clean-up starts from today's contents, and aims at the limits of the limed soil.
    limed = changed - following(variant, map(input_name, cleaned))
    steps = [
        replace(step, needs=tuple(prefix + need if need in limed else need for need in step.needs))
        for step in cleaning.steps
    ]
    main = [layer for formula in found for layer in formula.layers if _is_main(layer)]
    notes = []
    if scenario.clean_to and (left := [each for each in substances if each not in cleaned]):
        note = warning(
            "scenario_leaves_substances",
            "does not lower {substances}, for which clean_to gives no level.",
            substances=", ".join(left),
        )
        notes.append(note.at(origin))
    if all(formula.layers[0].topic in ("input", "flags") for formula in found):
        note = warning(
            "scenario_without_effect", "changes no result, for no chosen receptor responds to it."
        )
        notes.append(note.at(origin))
    return [area, *steps, *found, *treated, *map(_change, main)], notes


def _require_classes(scenario: Scenario, laws: Sequence[Standards], origin: str) -> None:
    number = scenario.clean_to if isinstance(scenario.clean_to, int) else None
    if not laws and (number or scenario.where == "class_fails"):
        raise InputError(
            f"{origin}: needs classes, but has no standards. Name some in [standards]."
        )
    last = max((each.criterion for law in laws for each in law.substances.values()), default=0)
    if number and number > last:
        classes = [f"{code} ({label})" for code, label in laws[0].classes.items() if code <= last]
        raise InputError(
            f"{origin}.clean_to: the standards have no class {number} to clean to. Choose from "
            f"{', '.join(classes)}."
        )


def _chosen_land(scenario: Scenario, today: Sequence[Layer]) -> dict[str, float] | None:
    """For `where`: a cell is chosen if any of these layers is above its value there."""
    if scenario.where is None:
        return None
    if scenario.where == "class_fails":
        classes = deciding_classes(today)
        return {layer.name: layer.criterion for layer in classes if layer.criterion}
    verdict = overall_verdict_among(today)
    spared = ABOVE_LIMIT if scenario.where == "serious" else ACCEPTABLE
    return {verdict.name: spared} if verdict else {}


def _area(polygons: Polygons | None, chosen: Mapping[str, float] | None, prefix: str) -> Formula:
    layer = Layer(f"{prefix}area", _AREA, "", "input", on_request=True)
    if chosen is None:
        return Formula((layer,), (TILE, REGION), partial(_covered, polygons))
    compute = partial(_covered_and_above, polygons, tuple(chosen.values()))
    return Formula((layer,), (TILE, REGION, *chosen), compute, fills_gaps=True)


def _without_uses(
    codes: Sequence[int], area: Callable[..., Array], use: Array, *needs: Any
) -> Array:
    """Land that is not assessed is not treated either."""
    return np.where(np.isin(use, codes), 0, area(*needs))


def _treated(name: str, anew: Sequence[Layer], substances: Collection[str]) -> list[Formula]:
    """The land that has a content, and on which an input that is made `anew` differs."""
    layer = Layer(
        f"scenarios/{name}/treated", verbatim("treated"), "", "input", scenario=name, role="treated"
    )
    needs = tuple(need for each in anew for need in (str(each.base), each.name))
    contents, compute = tuple(map(input_name, substances)), partial(_any_differs, len(needs))
    return [Formula((layer,), needs + contents, compute, fills_gaps=True)] if needs else []


def _clean_up(
    scenario: Scenario,
    cleaning: Cleaning,
    substances: Collection[str],
    laws: Sequence[Standards],
    inputs: Inputs,
) -> list[Measure]:
    match scenario.clean_to:
        case "limit":
            return cleaning.to_limit(substances)
        case "background":
            return cleaning.to_background(substances)
        case int(number):
            return cleaning.to_class(substances, number, laws, inputs.layers)
    return []


def _measures(
    scenario: Scenario,
    area: Formula,
    backgrounds: Mapping[str, Layer],
    inputs: Inputs,
    origin: str,
) -> Iterator[Measure]:
    """Those that name their quantity."""

    def needs(*quantities: str) -> tuple[str, ...]:
        for quantity in quantities:
            if quantity not in inputs.layers:
                raise InputError(f"{origin}: needs {quantity}, which is not an input. Add it.")
        return area.layers[0].name, *(inputs.layers[quantity].name for quantity in quantities)

    if scenario.lime_to_ph:
        yield Measure("ph", needs("ph"), partial(_limed, scenario.lime_to_ph))
    for substance, highest in scenario.cap.items():
        yield Measure(substance, needs(substance), partial(_capped, highest))
    for substance in dict.fromkeys(scenario.remove):
        if substance not in backgrounds:
            raise InputError(
                f"{origin}: {substance} has no background value. Give one under [background], or "
                "the soil's organic_matter and clay for the Dutch one, or use cap."
            )
        yield Measure(substance, (*needs(substance), backgrounds[substance].name), lowered)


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


def _covered_and_above(
    polygons: Polygons | None, spared: Sequence[float], tile: Tile, region: Array, *layers: Array
) -> Array:
    is_above = np.any([own > most for own, most in zip(layers, spared, strict=True)], axis=0)
    return region * _covered(polygons, tile, region) * is_above


def _limed(target: float, area: Array, ph: Array) -> Array:
    return np.where(area == 1, np.maximum(ph, target), ph)


def _capped(highest: float, area: Array, content: Array) -> Array:
    return lowered(area, content, highest)


def _any_differs(paired: int, *values: Array) -> Array:
    """The first values are `paired`, as before and after. The rest are the contents."""
    pairs = zip(values[:paired:2], values[1:paired:2], strict=True)
    differs = np.any([(before != after) & ~np.isnan(before) for before, after in pairs], axis=0)
    return differs & np.any([~np.isnan(content) for content in values[paired:]], axis=0)
