"""Finds what the verdict rests on, and which receptors' caveats bear on it."""

from collections.abc import Iterator

from soilrisk.layers.formulas.verdict import Cause
from soilrisk.layers.outputs.findings import kinds
from soilrisk.layers.outputs.findings.kinds import Finding, Named
from soilrisk.layers.outputs.findings.tallies import Tallies
from soilrisk.models.flags import FALLBACK
from soilrisk.models.layer import Layer
from soilrisk.text import Text

# Assumed, from the largest error on the unsafe side that is known: the roe deer's cadmium.
_REACH = 10  # times the highest content


def of_the_scope(tallies: Tallies) -> Iterator[Finding]:
    given, causes = tallies.given, tallies.each("cause")
    if judges := [(name, each) for name, cause in causes.items() for each in _receptors(cause)]:
        unsafe = [each for name, each in judges if _may_understate(tallies, name, each.name)]
        receptors = tuple(dict.fromkeys(each for _, each in judges))
        limits = sorted(
            {basis.limit for cause in causes.values() for basis in cause.bases.values()}
        )
        yield kinds.JudgedFor(receptors, tuple(limits), tuple(dict.fromkeys(unsafe)))
    for name, cause in causes.items():
        what, areas = tallies.substance(name), tallies.occurring(cause)
        verdict, critical = (tallies.each(role).get(name) for role in ("verdict", "critical"))
        by_law = not cause.codes or (critical and critical.uses != cause.uses)  # on some land
        if cause.codes and all(basis.limit != "ecological" for basis in cause.bases.values()):
            yield kinds.ForPeopleOnly(what)
        elif areas.keys() == {Cause.NO_STANDARD}:
            yield kinds.NoStandard(what)
        elif by_law and verdict and tallies.area(verdict) > tallies.beyond(verdict):
            yield kinds.ByStandardOnly(what)
    for part, whole in given.covered.items():
        if part not in causes:
            yield kinds.CoveredBySum(tallies.substance(part), tallies.substance(whole))
    if unknown := tuple(name for name in given.unknown if name not in given.in_doubt):
        yield kinds.UnknownSubstances(unknown)


def of_assumptions(tallies: Tallies) -> Iterator[Finding]:
    if assumed := tallies.given.assumed:
        yield kinds.AssumedSoil(next(iter(assumed.values())), tuple(assumed))
    for name, flags in tallies.each("flags").items():
        if flags.codes and (area := tallies.occurring(flags).get(FALLBACK.value)):
            yield kinds.StandIn(tallies.substance(name), flags.name, area)


def idle_caveats(tallies: Tallies) -> set[Text]:
    """The caveats that bear on nothing in this result.

    A receptor's bear on it if it sets a limit that is exceeded, or if it errs on the unsafe side
    within reach of the contents found: that may be why it sets none.
    """
    every = [tallies, *tallies.deeper]
    idle = {text for each in every for layer in _of_receptors(each) for text in layer.caveats}
    return idle.difference(*(_bearing(each, idle) for each in every))


def _of_receptors(tallies: Tallies) -> list[Layer]:
    return [layer for layer in tallies.known.values() if layer.receptor and not layer.scenario]


def _bearing(tallies: Tallies, caveats: set[Text]) -> set[Text]:
    """Those of the receptors' `caveats` that bear on one soil layer."""
    layers = _of_receptors(tallies)
    weighing = {
        (substance, name)
        for substance in {str(layer.substance) for layer in layers}
        for name in _exceeded(tallies, substance)
    }
    if not weighing <= {(layer.substance, layer.receptor) for layer in layers}:
        return caveats  # any may be that of the receptor whose layers were not chosen
    return {
        text
        for layer in layers
        if (layer.substance, layer.receptor) in weighing
        or (layer.role == "mixture" and _mixture_fails(tallies, layer))
        or (layer.topic in ("crops", "water") and layer.is_judged and tallies.beyond(layer))
        or _may_understate(tallies, str(layer.substance), str(layer.receptor))
        for text in layer.caveats
    }


def _receptors(layer: Layer) -> list[Named]:
    return [Named(name, layer.labels[code]) for name, code in layer.codes.items()]


def _exceeded(tallies: Tallies, substance: str) -> list[str]:
    """The receptors that set the limit on failing land; else, if anything exceeds it, anywhere."""
    if hits := tallies.hits(substance):
        return [hit.receptor.name for hit in hits]
    own = [layer for layer in tallies.judged if layer.substance == substance]
    samples = [each for each in tallies.given.samples if each.substance == substance]
    if not (any(map(tallies.beyond, own)) or any(each.failing for each in samples)):
        return []
    if critical := tallies.each("critical").get(substance):
        areas = tallies.occurring(critical)
        return [name for name, code in critical.codes.items() if code in areas]
    return [layer.receptor for layer in own if layer.receptor]


def _mixture_fails(tallies: Tallies, mixture: Layer) -> bool:
    cause = tallies.overall("cause")
    if cause is None or mixture.topic == "water":
        return tallies.beyond(mixture) > 0
    return Cause.MIXTURE_ALONE in tallies.occurring(cause)


def _may_understate(tallies: Tallies, substance: str, receptor: str) -> bool:
    """Whether it errs on the unsafe side, and is not known to be far from any content."""
    own = [x for x in tallies.known.values() if x.substance == substance and not x.scenario]
    bases = [x.bases[receptor] for x in own if receptor in x.bases and not x.advisory]
    if not any(basis.errs == "unsafe" for basis in bases):
        return False
    limit = next((x for x in own if (x.role, x.receptor) == ("receptor_masc", receptor)), None)
    content = tallies.each("input").get(substance)
    if not (limit and content):
        return True
    results = [
        x for each in tallies.given.samples if each.substance == substance for x in each.worst
    ]
    highest = max([tallies.total(content, "max"), *(result.value for result in results)])
    return not _REACH * highest < tallies.total(limit, "min")
