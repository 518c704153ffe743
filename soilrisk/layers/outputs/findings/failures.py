"""Finds what fails on the map: the verdict, its causes and the other layers."""

import math
from collections.abc import Iterator
from dataclasses import replace

from soilrisk.layers.formulas.marked_land import MARKED
from soilrisk.layers.formulas.verdict import Cause
from soilrisk.layers.outputs.findings import kinds
from soilrisk.layers.outputs.findings.kinds import Finding, Named
from soilrisk.layers.outputs.findings.tallies import Tallies
from soilrisk.models.layer import Layer

ROUNDING = 1 + 1e-6  # of sums of hectares


def of_the_verdict(tallies: Tallies) -> Iterator[Finding]:
    verdict = tallies.overall("verdict")
    if verdict and tallies.area(verdict):
        yield kinds.Verdict(_bare(verdict), tallies.occurring(verdict))
    for layer in _failing_verdicts(tallies):
        excess = tallies.each("excess").get(str(layer.substance))
        yield kinds.SubstanceFails(
            tallies.substance(layer.substance),
            layer.name,
            tallies.beyond(layer),
            tuple(tallies.hits(layer.substance)),
            tallies.total(excess, "max") if excess else math.inf,
        )
    causes = tallies.occurring(cause) if (cause := tallies.overall("cause")) else {}
    if alone := causes.get(Cause.MIXTURE_ALONE):
        shown = (each.name for each in tallies.judged if each.role == "mixture" and each.receptor)
        yield kinds.MixtureFails(causes.get(Cause.MIXTURE, 0) + alone, alone, next(shown, None))
    for layer in [verdict] if verdict else _failing_apart(tallies)[:1]:
        areas = tallies.beyond_by_zone(layer)
        if len(areas) > 1 and max(areas.values()) > 0:
            yield kinds.WorstZone(*max(areas.items(), key=lambda each: each[1]))


def of_other_layers(tallies: Tallies) -> Iterator[Finding]:
    apart = {layer.name for layer in _failing_apart(tallies)}
    for layer in filter(tallies.beyond, tallies.judged):
        if layer.role != "verdict":
            yield _layer_fails(tallies, layer, layer.name in apart)
        cause = tallies.each("cause").get(str(layer.substance))
        if cause and layer.topic == "crops" and layer.name in apart:
            crop = Named(str(layer.receptor), cause.labels[cause.codes[str(layer.receptor)]])
            what = tallies.substance(layer.substance)
            yield kinds.CropFails(what, crop, layer.name, tallies.beyond(layer))
    if (alone := tallies.overall("class_fails")) and (area := tallies.occurring(alone).get(MARKED)):
        yield kinds.ClassFailsAlone(area)
    yield from _complying(tallies)
    yield from _advisory(tallies)


def of_the_background(tallies: Tallies) -> Iterator[Finding]:
    for name, area in tallies.by_cause(Cause.NATURAL).items():
        masc = tallies.each("masc").get(name)
        lowest = tallies.total(masc, "min") if masc and tallies.area(masc) else None
        shown = tallies.each("verdict")[name].name
        yield kinds.WithinBackground(tallies.substance(name), shown, area, lowest)
    for name, layer in tallies.each("high_background").items():
        if high := tallies.occurring(layer).get(1):
            yield kinds.HighBackground(tallies.substance(name), high)
    for name, layer in tallies.each("below_background").items():
        for hit in tallies.receptors(layer):
            yield kinds.CannotRank(tallies.substance(name), hit.receptor, hit.area)


def _bare(layer: Layer) -> Layer:
    """The layer without what the record holds of it already, and no sentence needs."""
    return replace(layer, caveats=(), sources=(), bases={})


def _failing_verdicts(tallies: Tallies) -> list[Layer]:
    """The verdict layer of each failing substance, largest area first."""
    own = [layer for layer in tallies.judged if layer.role == "verdict" and layer.substance]
    return list(filter(tallies.beyond, own))


def _layer_fails(tallies: Tallies, layer: Layer, is_apart: bool) -> kinds.LayerFails:
    worst = tallies.total(layer, "min" if layer.worse == "low" else "max")
    classes = tallies.occurring(layer)
    return kinds.LayerFails(
        layer=_bare(layer),
        area=tallies.beyond(layer),
        land=max(tallies.asked(layer), 0 if layer.topic == "water" else tallies.land),
        worst=max(classes, default=worst),
        classes={code: area for code, area in classes.items() if layer.fails(code)},
        tells_more=is_apart,
        is_over_range=_is_over_range(tallies, layer),
        is_hidden_harm=_is_hidden_harm(tallies, layer),
    )


def _failing_apart(tallies: Tallies) -> list[Layer]:
    """The layers that fail besides the verdict. A mixture counts only if it adds to its parts."""
    failing = [x for x in tallies.judged if tallies.beyond(x) and tells_more(tallies, x)]
    parts = {(x.topic, tallies.beyond(x)) for x in failing if x.role != "mixture"}
    return [
        layer
        for layer in failing
        if layer.role != "mixture" or (layer.topic, tallies.beyond(layer)) not in parts
        if not _rests_on_non_detects(tallies, layer)
    ]


def tells_more(tallies: Tallies, layer: Layer) -> bool:
    """Whether a judged layer can tell more than the verdict does."""
    if tallies.overall("verdict") is None:
        return layer.role != "exceedance" or {each.role for each in tallies.judged} == {layer.role}
    if layer.role == "legal_class":
        return not layer.on_request
    is_other = layer.topic in ("water", "crops")
    return is_other or _is_over_range(tallies, layer) or _is_hidden_harm(tallies, layer)


def _is_over_range(tallies: Tallies, layer: Layer) -> bool:
    return layer.receptor in tallies.given.home_ranges and layer.unit == "fraction"


def _is_hidden_harm(tallies: Tallies, layer: Layer) -> bool:
    """Whether a layer shows harm where a food limit or a screening value is the lower limit."""
    basis = layer.bases.get(layer.receptor or "")
    if not (basis and basis.shows_harm and layer.substance) or layer.on_request or layer.scenario:
        return False
    hits = tallies.hits(layer.substance)
    told = sum(hit.area for hit in hits if hit.basis.shows_harm)
    return any(not hit.basis.shows_harm for hit in hits) and tallies.beyond(layer) > told


def _rests_on_non_detects(tallies: Tallies, layer: Layer) -> bool:
    """Whether a layer fails for no other reason than a detection limit above the limit."""
    if layer.topic == "water":
        return any(
            each.undetected == each.count > 0
            for each in tallies.given.samples
            if (each.against, each.substance) == ("water", layer.substance)
        )
    undetected = tallies.by_cause(Cause.UNDETECTED).get(layer.substance or "", 0)
    verdict = tallies.each("verdict").get(layer.substance or "")
    if not (layer.receptor and verdict) or tallies.beyond(verdict):
        return False
    return tallies.beyond(layer) <= undetected * ROUNDING


def _complying(tallies: Tallies) -> Iterator[Finding]:
    """The law and a home range can be milder than the verdict, and a reader must see both."""
    failing = {layer.substance for layer in _failing_verdicts(tallies)}
    # A substance may fail in a class in which the others, and so their worst class, comply.
    failed = [x.labels for x in tallies.judged if x.role == "legal_class" and tallies.beyond(x)]
    for layer in tallies.judged:
        if tallies.beyond(layer) or not tallies.area(layer) or layer.labels in failed:
            continue
        shown = Named(layer.name, layer.title)
        if layer.role == "legal_class" and not layer.substance:
            yield kinds.ClassComplies(shown, layer.legend[max(tallies.occurring(layer))])
        elif _is_over_range(tallies, layer) and layer.substance in failing:
            yield kinds.RangeComplies(shown)


def _advisory(tallies: Tallies) -> Iterator[Finding]:
    """Each advisory receptor of a substance, by its layer that fails on most land."""
    layers = [x for x in tallies.known.values() if x.advisory and x.is_judged and not x.scenario]
    layers = sorted(filter(tallies.area, layers), key=tallies.beyond)
    worst = {(x.substance, x.receptor): x for x in layers}
    for (substance, name), layer in worst.items():
        receptor = Named(str(name), layer.receptor_title or layer.title)
        yield kinds.Advisory(
            tallies.substance(substance), receptor, layer.name, tallies.beyond(layer)
        )
