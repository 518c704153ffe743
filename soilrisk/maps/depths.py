"""The sentences of the answer on depth: each soil layer's hectares and cubic metres."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from soilrisk.layers.outputs.findings import Findings, kinds
from soilrisk.maps import doubts, statements
from soilrisk.maps.statements import Statement
from soilrisk.maps.wording import cubic_metres, hectares, listed, metres, number
from soilrisk.text import Text, translated

_NEARLY_ALL = 0.9  # of the land of the largest soil layer


def covered(findings: Findings) -> Text | None:
    """The sentence that ends the headline. Soil layers that touch are told as one range."""
    ranges: list[list[float]] = []
    for layer in filter(None, (each.soil_layer for each in findings.by_depth)):
        if ranges and ranges[-1][1] == layer.top:
            ranges[-1][1] = layer.bottom
        else:
            ranges.append([layer.top, layer.bottom])
    if not ranges:
        return None
    text, areas = translated("This covers {depths} deep."), [x.land for x in findings.by_depth]
    if min(areas) < _NEARLY_ALL * max(areas):
        text = translated("This covers {depths} deep, but not everywhere.")
    return text.format(depths=listed([metres(*each) for each in ranges]))


def volumes(findings: Findings) -> Iterator[Statement]:
    """A single soil layer needs a sentence only if it fails."""
    for each in findings.by_depth:
        if each.soil_layer and each.verdict and (findings.deeper or each.verdict.failing):
            yield Statement(_of_a_layer(each), each.verdict.layer.name)
    failing = [each.volume for each in findings.by_depth if each.volume]
    if len(failing) > 1:
        yield Statement(
            translated("In all, {volume} fails.").format(volume=cubic_metres(sum(failing)))
        )
    for below in findings.of(kinds.OpenBelow):
        named = doubts.deepest_results(below)
        if rest := below.count - len(named):
            named.append(translated("{count} more places").format(count=number(rest)))
        text = translated(
            "The deepest sample still fails, so any volume is a lower bound: {places}."
        )
        yield Statement(text.format(places=listed(named)))


def _of_a_layer(findings: Findings) -> Text:
    assert findings.soil_layer and findings.verdict
    depth = metres(findings.soil_layer.top, findings.soil_layer.bottom)
    if not (area := findings.verdict.failing):
        text = translated("At {depth}, nothing fails on the {area} that has a verdict.")
        return text.format(depth=depth, area=hectares(sum(findings.verdict.areas.values())))
    names = [each.substance.title for each in findings.of(kinds.SubstanceFails)]
    names += [translated("the substances together") for _ in findings.of(kinds.MixtureFails)]
    return translated("At {depth}, {area} fails, which is {volume}, for {what}.").format(
        depth=depth,
        area=hectares(area),
        volume=cubic_metres(findings.volume),
        what=listed(names, 4),
    )


def of_deeper_layers(findings: Findings) -> Iterator[Statement]:
    """All that bars the all-clear there, besides the verdict, and what was not sampled there."""
    for each in findings.deeper:
        if each.of(kinds.NoContent) and findings.of(kinds.NoContent):
            continue
        assert each.soil_layer
        depth = metres(each.soil_layer.top, each.soil_layer.bottom)
        barring = replace(each, found=tuple(one for one in each.found if one.bars))
        told = [
            *statements.backgrounds(barring),
            *statements.other_limits(barring),
            *doubts.gaps(barring, ()),
        ]
        yield from _placed(each, told)
        if absent := each.of(kinds.NotSampled):
            text = translated("At {depth}, no sample was tested for {what}.")
            yield Statement(text.format(depth=depth, what=doubts.substances(absent)))


def of_the_top(findings: Findings, told: Iterable[Statement]) -> Iterable[Statement]:
    """Sentences on the top layer, which must say so if there are others."""
    return _placed(findings, told) if findings.deeper else told


def _placed(findings: Findings, told: Iterable[Statement]) -> Iterator[Statement]:
    """A deeper layer's title has its depth already, and the water has none."""
    assert findings.soil_layer
    depth = metres(findings.soil_layer.top, findings.soil_layer.bottom)
    layers = [each.layer for each in findings.of(kinds.LayerFails)]
    as_they_are = {layer.name for layer in layers if layer.depth or layer.topic == "water"}
    for statement in told:
        text = translated("At {depth}: {sentence}").format(depth=depth, sentence=statement.text)
        yield statement if statement.layer in as_they_are else replace(statement, text=text)


def limits_of_the_depth(findings: Findings) -> Iterator[Statement]:
    if findings.is_map and findings.verdict and not findings.soil_layer:
        yield Statement(
            translated("No depth is given: this holds for the soil that the inputs describe.")
        )
    for others in findings.of(kinds.AtOtherDepth):
        text = translated("Samples at another depth, which are judged but not mapped: {count}.")
        yield Statement(text.format(count=number(others.count)))
