"""The key `layers`: which layers a run writes, and which others its answer needs."""

from collections.abc import Collection, Iterator, Sequence
from fnmatch import fnmatchcase
from posixpath import basename

from soilrisk.errors import InputError, suggest
from soilrisk.layers.formula import LAND_USE, REGION, TILE, Formula, required
from soilrisk.layers.inputs.binding import Inputs
from soilrisk.models.layer import Layer, by_substance

_FOR_FINDINGS = (
    "cause",
    "class_fails",
    "above_use",
    "verdict_by_use",
    "serious",
    "excess",
    "exceedance",
    "below_background",
    "high_background",
    "horizon",
)


def chosen_layers(patterns: Sequence[str], formulas: Sequence[Formula], origin: str) -> list[Layer]:
    """The layers whose path or file name matches a pattern.

    `*` leaves out the layers that come on request. Name them, as in `organ_*`, to get them.
    """
    layers = [layer for layer in _layers(formulas) if not layer.is_internal]
    names: set[str] = set()
    for pattern in patterns:
        matches = [
            layer
            for layer in layers
            if fnmatchcase(layer.name, pattern) or fnmatchcase(basename(layer.name), pattern)
        ]
        if not matches:
            hint = suggest(pattern, (layer.name for layer in layers))
            raise InputError(f"{origin}: layers: this assessment has no {pattern!r}. {hint}")
        usual = [layer for layer in matches if not layer.on_request]
        names.update(layer.name for layer in usual or matches)
    names.update(layer.base for layer in layers if layer.name in names and layer.base)
    # The map takes a layer that a scenario lacks as unchanged by it.
    names.update(layer.name for layer in layers if layer.base in names and layer.role != "change")
    return [layer for layer in layers if layer.name in names]


def for_the_answer(
    chosen: Sequence[Layer], formulas: Sequence[Formula], inputs: Inputs, measured: Collection[str]
) -> tuple[list[Layer], dict[str, list[Layer]]]:
    """The layers to compute but not to write, and for each `measured` input those that judge it.

    One quotient or verdict brings the whole verdict on the soil, and one judged layer of the water
    brings all of those, so that a choice of layers cannot make a result look cleaner.
    """
    wanted = {LAND_USE} if inputs.uses else set()  # the summary tells by it where a layer applies
    wanted |= {layer.name for layer in _layers(formulas) if layer.role == "treated"}
    checks: dict[str, list[Layer]] = {}
    sampled = {name: layer for name, layer in inputs.layers.items() if name in measured}
    if any(layer.role in ("quotient", "verdict") for layer in chosen):
        wanted.update(_for_the_verdict(formulas))
        judged = by_substance(_layers(formulas), "verdict")
        wanted.update(inputs.layers[name].name for name in judged)  # for the clean-up curves
        for role in ("excess", "legal_class", "background", "verdict", "cause"):
            for substance, layer in by_substance(_layers(formulas), role).items():
                if substance in sampled:
                    checks.setdefault(substance, []).append(layer)
    if any(map(_judges_water, chosen)):
        for formula in formulas:
            if judging := list(filter(_judges_water, formula.layers)):
                wanted.update(layer.name for layer in judging)
                checks |= {name: judging for name in sampled if sampled[name].name in formula.needs}
    wanted |= sources_of([layer for own in checks.values() for layer in own], formulas)
    wanted -= {layer.name for layer in chosen}
    return [layer for layer in _layers(formulas) if layer.name in wanted], checks


def _judges_water(layer: Layer) -> bool:
    return layer.topic == "water" and layer.is_judged


def sources_of(layers: Sequence[Layer], formulas: Sequence[Formula]) -> set[str]:
    """The layers behind these that are read from the map, and not computed from other layers."""
    behind = required(formulas, (layer.name for layer in layers))
    read = {layer.name for layer in _layers([each for each in behind if TILE in each.needs])}
    needs = {need for formula in behind for need in formula.needs if need in read}
    return needs - {REGION, *steps_on_the_map(formulas)}


def steps_on_the_map(formulas: Sequence[Formula]) -> list[str]:
    """The layers that tell a cell whether its nearest sample is a non-detect."""
    on_the_map = _layers([each for each in formulas if TILE in each.needs])
    return [layer.name for layer in on_the_map if layer.is_internal]


def _for_the_verdict(formulas: Sequence[Formula]) -> Iterator[str]:
    # A lower limit for food, or a screening value, would hide the harm to other receptors.
    mixed = {
        substance
        for substance, verdict in by_substance(_layers(formulas), "verdict").items()
        if not all(basis.shows_harm for basis in verdict.bases.values())
    }
    for formula in formulas:
        for layer in formula.layers:
            if layer.role == "verdict":
                wanted = not (layer.scenario and layer.substance)
            elif layer.role in ("affected", "highest_excess"):
                wanted = True
            elif layer.role in _FOR_FINDINGS:
                wanted = not layer.scenario
            elif not layer.is_judged or layer.on_request:
                wanted = False
            elif layer.receptor:
                is_advised = layer.advisory and not layer.scenario
                wanted = formula.margin > 0 or layer.substance in mixed or is_advised
            else:
                wanted = layer.role == "legal_class"
            if wanted:
                yield layer.name


def _layers(formulas: Sequence[Formula]) -> list[Layer]:
    return [layer for formula in formulas for layer in formula.layers]
