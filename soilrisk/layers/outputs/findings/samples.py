"""Finds how the lab's results fare, each judged by itself, and what the probabilities add."""

from collections.abc import Iterator, Sequence

from soilrisk.layers.formulas.verdict import Cause
from soilrisk.layers.outputs.findings import kinds
from soilrisk.layers.outputs.findings.kinds import Finding
from soilrisk.layers.outputs.findings.tallies import SampleCount, Tallies

_LEAST_EXPECTED = 0.005  # of the land: less would be printed as none


def of_samples(tallies: Tallies) -> Iterator[Finding]:
    counts = sorted(tallies.given.samples, key=lambda each: -each.failing)
    for each in counts:
        what = tallies.substance(each.substance)
        if each.failing:
            yield kinds.SamplesFail(
                substance=what,
                against=each.against,
                failing=each.failing,
                count=each.count,
                highest=each.highest,
                worst=next(iter(each.worst), None),
                not_shown=each.not_shown,
                not_shown_count=each.not_shown_count,
            )
        if each.natural:
            yield kinds.SamplesWithinBackground(what)
        if each.undetected:
            yield kinds.BlindSamples(what, each.against, each.undetected, each.count)
    if tallies.given.results:
        yield kinds.ResultsJudged(tallies.given.passing, tallies.given.results)
    yield from _in_a_worse_class(tallies, counts)
    for name in tallies.given.implausible:
        yield kinds.ImplausiblyLow(tallies.substance(name))


def of_probabilities(tallies: Tallies) -> Iterator[Finding]:
    """A kriged map is smoother than the soil. The mean probability is the share to expect."""
    undetected = tallies.by_cause(Cause.UNDETECTED)  # half a limit says nothing of a probability
    for name, layer in tallies.each("exceedance").items():
        mean = tallies.total(layer, "mean")
        if name not in undetected and mean >= _LEAST_EXPECTED:
            area = mean * tallies.area(layer)
            yield kinds.Expected(tallies.substance(name), layer.name, area, mean)


def _in_a_worse_class(tallies: Tallies, counts: Sequence[SampleCount]) -> Iterator[Finding]:
    classes = tallies.overall("legal_class")
    if not (classes and tallies.area(classes)):
        return
    # PFAS has classes of its own.
    counts = [each for each in counts if each.labels == classes.labels]
    worst = max((each.worst_code or 0 for each in counts), default=0)
    mapped = [classes, *filter(None, (each.overall("legal_class") for each in tallies.deeper))]
    if worst > max(code for layer in mapped for code in tallies.occurring(layer)):
        is_renamed = worst in classes.renamed and classes.fails(worst)
        in_tables = classes.labels[worst].en if is_renamed else None
        for each in counts:
            if each.worst_code == worst:
                what = tallies.substance(each.substance)
                yield kinds.WorseSample(
                    what, classes.legend[worst], next(iter(each.worst), None), in_tables
                )
