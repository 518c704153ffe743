"""Finds what may come: each scenario over all soil layers, and the verdict at the horizon."""

from collections.abc import Iterator
from dataclasses import replace

from soilrisk.layers.formulas.verdict import ACCEPTABLE, SERIOUS
from soilrisk.layers.outputs.findings import kinds
from soilrisk.layers.outputs.findings.failures import ROUNDING, tells_more
from soilrisk.layers.outputs.findings.kinds import Finding
from soilrisk.layers.outputs.findings.tallies import Tallies


def of_scenarios(tallies: Tallies) -> Iterator[Finding]:
    options = {option.scenario: option for option in tallies.given.options}
    for name in tallies.given.scenarios:
        own = [
            (each, layer)
            for each in (tallies, *tallies.deeper)
            for layer in each.known.values()
            if layer.scenario == name and layer.is_judged and not layer.advisory
        ]
        gains = [(x, each.total(x, "gained_ha")) for each, x in own if tells_more(each, x)]
        gains = sorted((x for x in gains if x[1]), key=lambda x: (x[1] > 0, -abs(x[1])))
        verdict = tallies.overall("verdict", name)
        found = kinds.Scenario(
            name,
            verdict.name if verdict else next((layer.name for layer, _ in gains), None),
            fails=any(each.beyond(layer) for each, layer in own),
            others=tuple((layer.title, gain) for layer, gain in gains),
        )
        if option := options.get(name):
            yield replace(
                found,
                gained=option.gained_ha,
                undecided=option.undecided_ha or 0,
                serious=(option.serious_today_ha or 0, option.serious_ha or 0),
                option=option,
            )
        else:
            yield _by_the_summary(tallies, found)


def of_the_horizon(tallies: Tallies) -> Iterator[Finding]:
    today, then = tallies.overall("verdict"), tallies.overall("horizon")
    if today and then and (years := tallies.given.years):
        failing = sum(area for code, area in tallies.occurring(then).items() if code > ACCEPTABLE)
        undecided = _unless_rounding(tallies, tallies.area(today) - tallies.area(then))
        yield kinds.Horizon(years, failing, tallies.beyond(today), undecided)


def _by_the_summary(tallies: Tallies, found: kinds.Scenario) -> kinds.Scenario:
    """A result of an earlier release has no options, and one soil layer."""
    base, verdict = tallies.overall("verdict"), tallies.overall("verdict", found.name)
    if base is None:
        return found
    before, after = (tallies.occurring(x).get(SERIOUS, 0) for x in (base, verdict or base))
    gained = tallies.total(verdict, "gained_ha") if verdict else 0
    rest = _unless_rounding(
        tallies, tallies.beyond(base) - tallies.beyond(verdict or base) - gained
    )
    return replace(found, gained=gained, undecided=rest, serious=(before, after))


def _unless_rounding(tallies: Tallies, hectares: float) -> float:
    return hectares if hectares > (ROUNDING - 1) * tallies.land else 0
