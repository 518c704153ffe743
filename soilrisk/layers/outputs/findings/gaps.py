"""Finds all that was asked for and lacks a verdict, or a verdict that can be believed."""

from collections.abc import Iterator, Mapping

from soilrisk.layers.formulas.verdict import Cause
from soilrisk.layers.formulas.water.quantities import WATER_QUANTITIES
from soilrisk.layers.outputs.findings import kinds
from soilrisk.layers.outputs.findings.kinds import Finding, Named, Reason
from soilrisk.layers.outputs.findings.tallies import Tallies
from soilrisk.models.layer import Layer

_REASONS: Mapping[int, Reason] = {
    Cause.UNDETECTED: "undetected",
    Cause.MISSING: "soil",
    Cause.UNDECIDED: "undecided",
    Cause.PARTS_ONLY: "parts",
    Cause.INDICATIVE: "indicative",
}
_SLIVER = 1e-6  # of an area: less is the rounding of sums


def in_the_soil(tallies: Tallies) -> Iterator[Finding]:
    given, verdict = tallies.given, tallies.overall("verdict")
    # The law's class alone says nothing of the ecological risk, and so clears no land.
    clearing = [each for each in tallies.judged if each is verdict or each.topic == "water"]
    if not any(map(tallies.area, clearing)):
        yield kinds.NothingJudged()
    if verdict is None and given.contaminants and given.chooses_layers:
        yield kinds.LeftOut("soil")
        return
    if verdict and not tallies.land and verdict.uses != ():
        yield kinds.NoContent()
    elif verdict and (lacking := tallies.land - tallies.area(verdict)) > _SLIVER * tallies.land:
        yield kinds.LandWithoutVerdict(lacking)
    causes = tallies.each("cause")
    for cause in causes.values():
        yield from _of_a_substance(tallies, cause)
    for each in given.open_results:
        if each.substance not in tallies.by_cause(each.cause):
            what = tallies.substance(each.substance)
            yield kinds.SamplesWithoutVerdict(what, _REASONS[each.cause], each.count, each.worst)
    for name in (*given.contaminants, *given.uncovered):
        if name not in causes and name not in given.covered:
            yield kinds.NotAssessed(tallies.substance(name))


def in_other_layers(tallies: Tallies) -> Iterator[Finding]:
    water = [layer for layer in tallies.judged if layer.topic == "water" and layer.substance]
    if tallies.given.has_water and not water:
        yield kinds.LeftOut("water")
    asked = [(layer, _water_area(tallies, layer)) for layer in water]
    if verdict := tallies.overall("verdict"):
        classes = [x for x in tallies.judged if x.role == "legal_class" and not x.substance]
        asked += [(layer, tallies.area(verdict)) for layer in classes]
    for layer, area in asked:
        if (lacking := area - tallies.area(layer)) > _SLIVER * area:
            yield kinds.LayerUnknown(Named(layer.name, layer.title), lacking)


def in_the_inputs(tallies: Tallies) -> Iterator[Finding]:
    given = tallies.given
    yield from map(kinds.OpenQuestion, dict.fromkeys(given.questions))
    if given.in_doubt and not given.questions:
        yield kinds.DoubtfulNames(tuple(given.in_doubt))
    if given.is_cropped:
        yield kinds.Cropped()


def _of_a_substance(tallies: Tallies, cause: Layer) -> Iterator[Finding]:
    what, areas = tallies.substance(cause.substance), tallies.occurring(cause)
    reasons = _REASONS if cause.codes else {**_REASONS, Cause.UNDETECTED: "unclassed"}
    for code, area in areas.items():
        if code in reasons:
            yield kinds.NoVerdict(what, reasons[code], area)
    verdict = tallies.each("verdict").get(what.name)
    if verdict is None:  # it has only an indicative level, which bars nothing where it is unknown
        return
    if (unknown := tallies.land - tallies.area(cause)) > _SLIVER * tallies.land:
        yield kinds.NoVerdict(what, "content", unknown)
    # An earlier release gave neither a verdict nor a reason where a class complied.
    explained = sum(areas.get(code, 0) for code in reasons)
    if tallies.area(cause) - explained - tallies.area(verdict) > _SLIVER * tallies.land:
        yield kinds.NotAssessed(what)


def _water_area(tallies: Tallies, layer: Layer) -> float:
    """Where its metal was measured; if that was not written, anywhere."""
    quantity = WATER_QUANTITIES[str(layer.substance)].name
    measured = (each for each in tallies.known.values() if each.quantity == quantity)
    whole = tallies.area(layer) + tallies.total(layer, "unknown_ha")
    return next(map(tallies.area, measured), whole)
