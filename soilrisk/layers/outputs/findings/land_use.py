"""Finds how the land of each use fares."""

from collections.abc import Iterator, Mapping

from soilrisk.layers.formula import LAND_USE
from soilrisk.layers.formulas.land_use import PER_USE
from soilrisk.layers.formulas.marked_land import MARKED
from soilrisk.layers.formulas.verdict import ACCEPTABLE
from soilrisk.layers.outputs.findings import kinds
from soilrisk.layers.outputs.findings.kinds import Finding, UseArea
from soilrisk.layers.outputs.findings.tallies import Tallies
from soilrisk.models.land_use import NONE
from soilrisk.models.layer import Layer


def of_uses(tallies: Tallies) -> Iterator[Finding]:
    verdicts = tallies.overall("verdict_by_use")
    uses = next((x for x in tallies.known.values() if x.quantity == LAND_USE), None)
    if not (verdicts and uses):
        return
    left_out = (x for code, x in tallies.occurring(uses).items() if uses.labels[code].en == NONE)
    yield kinds.ByUse(_areas(uses, tallies.occurring(verdicts)), sum(left_out))
    for zone, hectares in tallies.class_hectares_by_zone(verdicts).items():
        if any(each.failing for each in _areas(uses, hectares)):
            yield kinds.ZoneByUse(zone, _areas(uses, hectares))
    if (mark := tallies.overall("above_use")) and (area := tallies.occurring(mark).get(MARKED)):
        yield kinds.ClassAboveUse(area)


def _areas(uses: Layer, hectares: Mapping[int, float]) -> tuple[UseArea, ...]:
    found = []
    for use, title in uses.labels.items():
        own = {code % PER_USE: area for code, area in hectares.items() if code // PER_USE == use}
        if land := sum(own.values()):
            failing = sum(area for verdict, area in own.items() if verdict > ACCEPTABLE)
            found.append(UseArea(title, land, failing))
    return tuple(found)
