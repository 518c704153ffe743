"""The sentences of the answer on how sure it is: the samples, the gaps and the scope."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Protocol

from soilrisk.geo.tables.reasons import OTHER_DEPTH
from soilrisk.layers.outputs.findings import Findings, kinds
from soilrisk.maps.statements import MOST_CAUSES, Statement, times, where, with_areas
from soilrisk.maps.wording import hectares, listed, metres, number, share
from soilrisk.text import Text, joined, translated, verbatim

_SAMPLES = {
    "masc": translated("Samples above the limit: {counts}."),
    "law": translated("Samples in a class that fails: {counts}."),
    "water": translated("Water samples above the limit: {counts}."),
}
_REASONS: Mapping[kinds.Reason, Text] = {
    "undetected": translated(
        "There is no verdict for {what}: it was not detected, but the detection limit is above the "
        "MASC."
    ),
    "unclassed": translated(
        "There is no class for {what}: it was not detected, but the detection limit is above the "
        "legal standard."
    ),
    "soil": translated("There is no verdict for {what}: a soil property is unknown."),
    "content": translated("There is no verdict for {what}: the content is unknown."),
    "undecided": translated(
        "There is no verdict for {what}: it is above the lowest legal class, and there is no "
        "receptor to judge it by."
    ),
    "parts": translated(
        "There is no verdict for {what}: the standard is for a sum, and parts of it cannot pass it."
    ),
    "indicative": translated(
        "There is no verdict for {what}: it is above its indicative level, and has no standard."
    ),
}
_LEFT_OUT = {
    "soil": translated("The soil has no verdict, for the choice of layers leaves it out."),
    "water": translated("The water has no verdict, for the choice of layers leaves it out."),
}
_SOILS = {
    "sand": translated("sand"),
    "loam": translated("loam"),
    "clay": translated("clay"),
    "peat": translated("peat"),
    "standard": translated("the Dutch standard soil"),
}
_PROPERTIES = {
    "ph": verbatim("pH"),
    "organic_matter": translated("organic matter"),
    "clay": translated("clay content"),
}
_MOST_NAMED = 6
_MOST_DEEPEST = 2


class OnSubstance(Protocol):
    @property
    def substance(self) -> kinds.Named: ...


def substances(found: Iterable[OnSubstance], most: int = 12) -> Text:
    """The substances of at least one finding, each once."""
    return listed(list(dict.fromkeys(each.substance.title for each in found)), most)


def sample_count(fails: kinds.SamplesFail) -> Text:
    words = _count(fails.failing, fails.count, fails.substance)
    if fails.against != "masc":
        return words
    return translated("{count} (up to {times}×)").format(count=words, times=times(fails.highest))


def _count(part: int, whole: int, substance: kinds.Named) -> Text:
    return translated("{failing} of {count} for {what}").format(
        failing=number(part), count=number(whole), what=substance.title
    )


def samples(findings: Findings, in_headline: Collection[kinds.Finding]) -> Iterator[Statement]:
    """How the lab's results fare. No count of the headline returns, and none is named twice."""
    worse = findings.of(kinds.WorseSample)
    named = [(each.substance, each.result) for each in worse]
    is_class_told = any(
        each.tells_more and each.layer.role == "legal_class"
        for each in findings.of(kinds.LayerFails)
    )
    for against, text in _SAMPLES.items():
        failing = [each for each in findings.of(kinds.SamplesFail) if each.against == against]
        is_named = all(x.failing == 1 and (x.substance, x.worst) in named for x in failing)
        is_told = all(each in in_headline for each in failing)
        if not (is_told or (against == "law" and (is_class_told or is_named))):
            counts = listed(list(map(sample_count, failing)), most=MOST_CAUSES)
            yield Statement(text.format(counts=counts))
    results = [result_words(what, result) if result else what.title for what, result in named]
    deepest = [x for below in findings.of(kinds.OpenBelow) for x in deepest_results(below)]
    yield from _named_results(findings, besides=[*results, *deepest])
    if worse:
        pairs = zip(worse, results, strict=True)
        results = [each.substance.title if words in deepest else words for each, words in pairs]
        text = translated("The worst sample is worse than the map: “{label}”, for {what}.")
        parts = [text.format(label=worse[0].label, what=listed(results))]
        if name := worse[0].in_tables:
            parts.append(translated("The tables call that class “{name}”.").format(name=name))
        yield Statement(joined(parts, " "))
    excused = findings.of(kinds.SamplesWithinBackground)
    if excused and not findings.of(kinds.WithinBackground) and not findings.of(kinds.SamplesFail):
        text = translated("Some samples of {what} exceed the limit, but not the background.")
        yield Statement(text.format(what=substances(excused)))


def _named_results(findings: Findings, besides: Collection[Text]) -> Iterator[Statement]:
    """Each substance's worst result above its limit, and those that the map does not show."""
    failing = findings.of(kinds.SamplesFail)
    limited = {each.substance for each in failing if each.against != "law"}
    failing = [each for each in failing if each.against != "law" or each.substance not in limited]
    unseen = [(each.substance, one) for each in failing for one in each.not_shown]
    unseen.sort(key=lambda each: (not each[1].left_out, -each[1].level))
    hidden = [result_words(*each) for each in unseen]
    worst = [result_words(each.substance, each.worst) for each in failing if each.worst]
    if shown := [each for each in worst if each not in (*hidden, *besides)]:
        text = translated("Furthest above their limits: {results}.")
        yield Statement(text.format(results=listed(shown, MOST_CAUSES + 1)))
    if others := [each for each in hidden if each not in besides]:
        named = others[:_MOST_NAMED]
        told = len(named) + len(hidden) - len(others)
        if rest := sum(each.not_shown_count for each in failing) - told:
            named.append(translated("{count} more in measurements.csv").format(count=number(rest)))
        text = translated("Above a limit, though the map does not show it: {results}.")
        yield Statement(text.format(results=listed(named, _MOST_NAMED + 1)))


def deepest_results(below: kinds.OpenBelow) -> list[Text]:
    return [result_words(*each) for each in below.deepest[:_MOST_DEEPEST]]


def result_words(substance: kinds.Named, result: kinds.LabResult) -> Text:
    line = translated("line {line} of {file}").format(line=str(result.line), file=result.file)
    about = [
        verbatim("{what} {value} {unit}").format(
            what=substance.title, value=number(result.value, 4), unit=result.unit
        )
    ]
    if result.top is not None and result.bottom is not None:
        about.append(metres(result.top, result.bottom))
    if result.left_out and not (result.left_out == OTHER_DEPTH and result.top is not None):
        about.append(translated(result.left_out))
    return verbatim("{sample} ({about})").format(
        sample=result.sample[:60] or line, about=joined(about, ", ")
    )


def expectation(findings: Findings) -> Iterator[Statement]:
    expected = sorted(findings.of(kinds.Expected), key=lambda each: -each.area)
    parts = [
        translated("{area} ({share}) for {what}").format(
            area=hectares(each.area), share=share(each.share, 1), what=each.substance.title
        )
        for each in expected
    ]
    if parts:
        text = translated("By the probabilities, expect a content above the MASC on {parts}.")
        yield Statement(text.format(parts=listed(parts, most=MOST_CAUSES)), expected[0].layer)


def assumed_soil(findings: Findings) -> Iterator[Statement]:
    for assumed in findings.of(kinds.AssumedSoil):
        text = translated("The soil is assumed to be {soil}. Not measured: {properties}.")
        properties = listed([_PROPERTIES[name] for name in assumed.properties])
        yield Statement(text.format(soil=_SOILS[assumed.soil], properties=properties))


def gaps(findings: Findings, in_headline: Collection[kinds.Finding]) -> Iterator[Statement]:
    """The land that was asked for and lacks a verdict."""
    return map(Statement, _land_without_verdict(findings, in_headline))


def on_inputs(findings: Findings) -> Iterator[Statement]:
    """The results and the inputs that lack a verdict, or one that can be believed."""
    yield from map(Statement, _results_without_verdict(findings))
    yield from map(Statement, _blind_samples(findings))
    yield from map(Statement, _doubtful_inputs(findings))


def _land_without_verdict(
    findings: Findings, in_headline: Collection[kinds.Finding]
) -> Iterator[Text]:
    yield from (_LEFT_OUT[each.medium] for each in findings.of(kinds.LeftOut))
    if findings.of(kinds.NoContent):
        yield translated("No content is known anywhere in the area.")
    lacking = findings.of(kinds.NoVerdict)
    for land in findings.of(kinds.LandWithoutVerdict):
        is_told = {hectares(each.area) for each in lacking} == {hectares(land.area)}
        if findings.verdict and not (is_told or land in in_headline):
            yield translated("Another {area} has no verdict.").format(area=hectares(land.area))
    for reason, text in _REASONS.items():
        if areas := [(x.substance.title, x.area) for x in lacking if x.reason == reason]:
            yield text.format(what=with_areas(findings, areas))
    if others := findings.of(kinds.NotAssessed):
        text = translated("The ecological risk of {what} is not assessed.")
        yield text.format(what=substances(others))
    for unknown in findings.of(kinds.LayerUnknown):
        text = translated("“{title}” is unknown{where}.")
        yield text.format(title=unknown.layer.title, where=where(findings, unknown.area))


def _results_without_verdict(findings: Findings) -> Iterator[Text]:
    for reason, text in _REASONS.items():
        if results := [x for x in findings.of(kinds.SamplesWithoutVerdict) if x.reason == reason]:
            yield text.format(what=listed(list(map(_worst_and_others, results))))


def _worst_and_others(results: kinds.SamplesWithoutVerdict) -> Text:
    worst = result_words(results.substance, results.worst)
    if results.count == 1:
        return worst
    rest = translated("{count} more in measurements.csv").format(count=number(results.count - 1))
    return listed([worst, rest])


def _blind_samples(findings: Findings) -> Iterator[Text]:
    """Those of the soil are told once for each substance, and only if the map does not tell."""
    mapped = {
        each.substance
        for each in findings.of(kinds.NoVerdict)
        if each.reason in ("undetected", "unclassed")
    }
    blind = findings.of(kinds.BlindSamples)
    soil = {
        x.substance: x for x in blind[::-1] if x.against != "water" and x.substance not in mapped
    }
    if counts := [_count(each.blind, each.count, what) for what, each in soil.items()]:
        text = translated(
            "Samples that were not detected, but whose detection limit is above the limit: "
            "{counts}."
        )
        yield text.format(counts=listed(counts))
    if counts := [_count(x.blind, x.count, x.substance) for x in blind if x.against == "water"]:
        text = translated(
            "Water samples that were not detected, but whose detection limit is above the limit: "
            "{counts}. Around them the map neither clears nor condemns."
        )
        yield text.format(counts=listed(counts))


def _doubtful_inputs(findings: Findings) -> Iterator[Text]:
    if low := findings.of(kinds.ImplausiblyLow):
        text = translated("The samples of {what} lie far below any soil's: check their unit.")
        yield text.format(what=substances(low))
    for asked in findings.of(kinds.OpenQuestion)[:MOST_CAUSES]:
        yield translated("An open question: {cause}").format(cause=asked.cause)
    for doubtful in findings.of(kinds.DoubtfulNames):
        text = translated("Not assessed, for the name leaves doubt of what was measured: {what}.")
        yield text.format(what=listed(list(map(verbatim, doubtful.names))))
    if findings.of(kinds.Cropped):
        yield translated(
            "Part of the region or of an input lies beyond the grid, and is not assessed."
        )


def scope(findings: Findings) -> Iterator[Statement]:
    """For whom and by what the soil was judged. Where it fails, the causes say for whom."""
    if findings.verdict and not findings.verdict.failing:
        yield from map(_judged_for, findings.of(kinds.JudgedFor))
    if for_people := findings.of(kinds.ForPeopleOnly):
        text = translated("The risk of {what} to wildlife and soil life is not assessed.")
        yield Statement(text.format(what=substances(for_people)))
    if by_law := findings.of(kinds.ByStandardOnly):
        text = translated("Judged by the legal standard alone, for want of a receptor: {what}.")
        yield Statement(text.format(what=substances(by_law)))
    if without := findings.of(kinds.NoStandard):
        text = translated("There is no standard for {what}, only an indicative level.")
        yield Statement(text.format(what=substances(without)))
    if parts := findings.of(kinds.CoveredBySum):
        text = translated("Judged as part of a sum: {what}.")
        yield Statement(text.format(what=substances(parts, _MOST_NAMED)))
    if stand_ins := findings.of(kinds.StandIn):
        text = translated(
            "A soil property or the given background is unknown for {what}: a simpler model or a "
            "default stands in."
        )
        what = with_areas(findings, ((each.substance.title, each.area) for each in stand_ins))
        yield Statement(text.format(what=what), max(stand_ins, key=lambda each: each.area).layer)
    for unknown in findings.of(kinds.UnknownSubstances):
        text = translated("The samples also hold {what}, which soilrisk cannot assess.")
        yield Statement(text.format(what=listed(list(map(verbatim, unknown.names)))))


def _judged_for(judged: kinds.JudgedFor) -> Statement:
    whom = listed([each.title for each in judged.receptors])
    parts = [translated("The soil was judged for {whom}.").format(whom=whom)]
    if unsafe := [each.title for each in judged.understated]:
        parts.append(
            translated("The risk may be understated for {whom}.").format(whom=listed(unsafe))
        )
    return Statement(joined(parts, " "))
