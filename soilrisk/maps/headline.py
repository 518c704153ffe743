"""The first sentence of the answer: the gravest finding, or else the all-clear."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from soilrisk.layers.formulas.verdict import ABOVE_LIMIT
from soilrisk.layers.outputs.findings import Findings, kinds
from soilrisk.maps.doubts import OnSubstance, sample_count, substances
from soilrisk.maps.wording import hectares, listed, number, share
from soilrisk.text import Text, joined, translated

_LIMITS = {
    "ecological": translated("the ecological limit"),
    "food": translated("the food limit"),
    "intake": translated("the limit for human intake"),
    "screening": translated("a screening value"),
    "law": translated("the legal standard"),
}
_FAR_MORE = 3  # times the share of the land
_MUCH = 0.1  # of the land


class Headline(NamedTuple):
    text: Text
    tells: tuple[kinds.Finding, ...] = ()  # the findings that no sentence needs to repeat


def headline_of(findings: Findings) -> Headline:
    all_clear, findings = findings.all_clear, _at_any_depth(findings)
    if not all_clear:
        return next(_objections(findings))
    limits: set[str] = {limit for each in findings.of(kinds.JudgedFor) for limit in each.limits}
    limits |= {"law" for _ in findings.of(kinds.ByStandardOnly)}
    text = translated("No substance assessed is above {limit}.")
    return Headline(text.format(limit=_limit(limits)))


def _at_any_depth(findings: Findings) -> Findings:
    """The findings of all soil layers as those of one, in which each cell counts once."""
    if not findings.deeper:
        return findings
    of_one_layer = (kinds.Verdict, kinds.LandWithoutVerdict, kinds.NothingJudged)
    every = [finding for each in findings.by_depth for finding in each.found]
    found = [finding for finding in every if not isinstance(finding, of_one_layer)]
    land = findings.land
    if all(each.of(kinds.NothingJudged) for each in findings.by_depth):
        found.append(kinds.NothingJudged())
    for together in findings.of(kinds.AnyDepth):
        land = together.land
        found += [kinds.LandWithoutVerdict(together.undecided)] * (together.undecided > 0)
        verdicts = (each.verdict for each in findings.by_depth if each.verdict)
        found += [replace(each, areas={ABOVE_LIMIT: together.failing}) for each in verdicts][:1]
    return Findings(tuple(found), land)


def _objections(findings: Findings) -> Iterator[Headline]:
    """A headline for each reason to withhold the all-clear, the gravest first."""
    if findings.verdict and (area := findings.verdict.failing):
        yield _together(Headline(_failing_soil(findings, area)), *_besides(findings, area))
    layers = findings.of(kinds.LayerFails)
    for fails in (each for each in layers if each.tells_more):
        yield _together(Headline(_failing_layer(findings, fails)), *_without_verdict(findings))
    if failing := findings.of(kinds.SamplesFail):
        first = tuple(each for each in failing if each.against == failing[0].against)
        text = translated("Samples are above the limit, though the map is not: {counts}.")
        if findings.of(kinds.NothingJudged):
            text = translated("Samples are above the limit: {counts}.")
        counts = text.format(counts=listed(list(map(sample_count, first)), most=3))
        yield _together(
            Headline(counts, first if len(first) <= 3 else ()), *_without_verdict(findings)
        )
    if findings.of(kinds.NothingJudged):
        for judged in findings.of(kinds.ResultsJudged):
            text = translated("No land has a verdict. Of {count} lab results, {passing} pass.")
            yield Headline(text.format(count=number(judged.count), passing=number(judged.passing)))
        nothing = translated("There is no result here to hold against a limit.")
        yield Headline(translated("There is no verdict.") if findings.of(kinds.Gap) else nothing)
    incomplete = Headline(
        translated("Nothing fails where there is a verdict, but the assessment is incomplete.")
    )
    if findings.of(kinds.Gap):
        yield _together(incomplete, *_without_verdict(findings))
    if high := findings.of(kinds.HighBackground):
        text = translated(
            "Nothing fails, but your own background of {what} lies above the default limit."
        )
        yield Headline(text.format(what=substances(high, 4)))
    natural: list[OnSubstance] = [*findings.of(kinds.WithinBackground)]
    natural += findings.of(kinds.SamplesWithinBackground)
    if natural:
        text = translated(
            "The content is within the background wherever it is above the limit, for {what}."
        )
        yield Headline(text.format(what=substances(natural, 4)))
    for fails in layers:
        yield Headline(_failing_layer(findings, fails))
    for scenario in (each for each in findings.of(kinds.Scenario) if each.fails):
        text = translated("Nothing fails today, but scenario “{name}” goes beyond a limit.")
        yield Headline(text.format(name=scenario.name))
    yield incomplete


def _together(*parts: Headline) -> Headline:
    told = tuple(finding for part in parts for finding in part.tells)
    return Headline(joined((part.text for part in parts), " "), told)


def _failing_soil(findings: Findings, area: float) -> Text:
    names, limits = [], set[str]()
    for fails in findings.of(kinds.SubstanceFails):
        names.append(fails.substance.title)
        bases = [hit.basis for hit in fails.hits]
        limits |= {"screening" if each.only_clears else each.limit for each in bases} or {"law"}
    if any(each.is_hidden_harm for each in findings.of(kinds.LayerFails)):
        limits.add("ecological")
    for mixture in findings.of(kinds.MixtureFails):
        limits.add("ecological")
        if mixture.alone > area / 4 or not names:
            names.append(translated("the substances together"))
    text = translated("This soil exceeds {limit}, for {what}.")
    if findings.is_map:
        text = translated("{area} of the {land} ({share}) exceeds {limit}, for {what}.")
    return text.format(
        area=hectares(area),
        land=hectares(findings.land),
        share=share(area, findings.land),
        limit=_limit(limits),
        what=listed(list(dict.fromkeys(names)), most=4),
    )


def _besides(findings: Findings, area: float) -> Iterator[Headline]:
    """What would make the share of the land that fails a false comfort."""
    yield from _without_verdict(findings)
    usual = _FAR_MORE * area / findings.land
    many = tuple(
        each
        for each in findings.of(kinds.SamplesFail)
        if each.against == "masc" and each.failing > max(usual * each.count, 1)
    )
    if many:
        text = translated("A far larger share of the samples does: {counts}.")
        counts = listed(list(map(sample_count, many)), most=2)
        yield Headline(text.format(counts=counts), many if len(many) <= 2 else ())
    if any(x.tells_more and x.layer.topic == "water" for x in findings.of(kinds.LayerFails)):
        yield Headline(translated("The water exceeds its limit too."))


def _without_verdict(findings: Findings) -> Iterator[Headline]:
    for lacking in findings.of(kinds.LandWithoutVerdict):
        if findings.is_map and lacking.area >= _MUCH * findings.land:
            text = translated("{area} ({share}) has no verdict.").format(
                area=hectares(lacking.area), share=share(lacking.area, findings.land)
            )
            yield Headline(text, (lacking,))


def _limit(limits: Collection[str]) -> Text:
    if set(limits) == {"ecological", "screening"}:
        return _LIMITS["ecological"]
    return _LIMITS[next(iter(limits))] if len(limits) == 1 else translated("a limit")


def _failing_layer(findings: Findings, fails: kinds.LayerFails) -> Text:
    text = translated("{title}: beyond the limit.")
    if findings.is_map:
        text = translated("{title}: beyond the limit on {area} of the {land} ({share}).")
    return text.format(
        title=fails.layer.title,
        area=hectares(fails.area),
        land=hectares(fails.land),
        share=share(fails.area, fails.land),
    )
