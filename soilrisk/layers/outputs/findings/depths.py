"""Finds what the soil layers come to together, and what the depths of the samples leave open."""

from collections.abc import Iterator

from soilrisk.layers.formulas.any_depth import FAILS, OPEN
from soilrisk.layers.outputs.findings import kinds
from soilrisk.layers.outputs.findings.kinds import Finding
from soilrisk.layers.outputs.findings.tallies import Tallies


def of_depths(tallies: Tallies) -> Iterator[Finding]:
    given = tallies.given
    if together := tallies.overall("any_depth"):
        areas, land = tallies.occurring(together), tallies.asked(together)
        undecided = areas.get(OPEN, 0) + land - tallies.area(together)
        yield kinds.AnyDepth(areas.get(FAILS, 0), undecided, land)
    if given.open_below:
        deepest = tuple((tallies.substance(x.substance), x.result) for x in given.deepest)
        yield kinds.OpenBelow(given.open_below, deepest)
    if given.at_other_depth:
        yield kinds.AtOtherDepth(given.at_other_depth)
    for name in given.not_sampled:
        yield kinds.NotSampled(tallies.substance(name))
