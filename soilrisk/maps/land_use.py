"""The sentences of the answer on the use of the land."""

from collections.abc import Iterable, Iterator

from soilrisk.layers.outputs.findings import Findings, kinds
from soilrisk.maps.statements import Statement
from soilrisk.maps.wording import hectares, listed, metres
from soilrisk.text import Text, joined, translated

_MOST_ZONES = 3
_LAYER = "verdict_by_use"


def by_use(findings: Findings) -> Iterator[Statement]:
    for own in findings.by_depth:
        for text, layer in _of_a_soil_layer(own, is_top=own is findings):
            if findings.deeper and (depth := own.soil_layer):
                text = joined([metres(depth.top, depth.bottom), text], ": ")
            yield Statement(text, layer if own is findings else None)
    for found in findings.of(kinds.ByUse):
        if found.left_out:
            text = translated("{area} has the use “none”, and is not assessed.")
            yield Statement(text.format(area=hectares(found.left_out)), "land_use")
        if any(not x.hits for own in findings.by_depth for x in own.of(kinds.SubstanceFails)):
            text = translated("Without a receptor, the standard is the class that suits the use.")
            yield Statement(text)
        yield Statement(translated("Human health and groundwater are not assessed."))


def _of_a_soil_layer(findings: Findings, *, is_top: bool) -> Iterator[tuple[Text, str | None]]:
    for found in findings.of(kinds.ByUse):
        if is_top and len(found.areas) == 1:
            text = translated("The land is judged by its use: {use}.")
            yield text.format(use=found.areas[0].use), "land_use"
        elif len(found.areas) > 1 and (is_top or any(each.failing for each in found.areas)):
            text = translated("Beyond the limit of its use: {areas}.")
            yield text.format(areas=_failing(found.areas)), _LAYER
    zones = sorted(findings.of(kinds.ZoneByUse), key=lambda x: -sum(a.failing for a in x.areas))
    if any(len(found.areas) == 1 for found in findings.of(kinds.ByUse)):
        zones = []  # they would only repeat the zones' own figures
    for zone in zones[:_MOST_ZONES]:
        text = translated("In the zone {zone}: {areas}.")
        yield text.format(zone=zone.zone, areas=_failing(zone.areas)), _LAYER
    if len(zones) > _MOST_ZONES:
        yield translated("The other zones are in summary.csv."), None
    for above in findings.of(kinds.ClassAboveUse):
        text = translated("On {area} the legal class is above the one that suits the use.")
        yield text.format(area=hectares(above.area)), None


def _failing(areas: Iterable[kinds.UseArea]) -> Text:
    text = translated("{failing} of {land} ({use})")
    parts = [
        text.format(failing=hectares(each.failing), land=hectares(each.land), use=each.use)
        for each in areas
    ]
    return listed(parts, most=len(parts))
