"""The sentences of the answer on how sure it is: the samples, and what was not assessed."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from soilrisk.layers.formulas.verdict import Cause
from soilrisk.layers.formulas.water.quantities import WATER_QUANTITIES
from soilrisk.maps.findings import Tallies
from soilrisk.maps.statements import (
    MOST_CAUSES,
    Statement,
    failing_apart,
    substances_on,
    times,
    where,
)
from soilrisk.maps.wording import hectares, listed, number, share
from soilrisk.models.flags import FALLBACK
from soilrisk.models.layer import Layer
from soilrisk.text import Text, joined, translated, verbatim

_SAMPLES = {
    "masc": translated("Samples above the limit: {counts}."),
    "law": translated("Samples in a class that fails: {counts}."),
    "water": translated("Water samples above the limit: {counts}."),
}
_GAPS = {
    Cause.UNDETECTED: translated(
        "There is no verdict for {what}: it was not detected, but the detection limit is above the "
        "MASC."
    ),
    Cause.MISSING: translated("There is no verdict for {what}: a soil property is unknown."),
}
_UNCLASSED = translated(
    "There is no class for {what}: it was not detected, but the detection limit is above the legal "
    "standard."
)
_NO_CONTENT = translated("There is no verdict for {what}: the content is unknown.")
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
_SLIVER = 1e-6  # of an area: less is the rounding of sums


def judged_samples(tallies: Tallies) -> list[dict[str, Any]]:
    """The counts for each substance and kind of limit, with the most failing samples first."""
    counts = tallies.record.get("judgement", {}).get("samples", [])
    return sorted(counts, key=lambda each: -each["failing"])


def sample_count(tallies: Tallies, counted: Mapping[str, Any]) -> Text:
    words = translated("{failing} of {count} for {what}").format(
        failing=number(counted["failing"]),
        count=number(counted["count"]),
        what=tallies.name_of(counted["substance"]),
    )
    if counted["against"] != "masc":
        return words
    highest = counted["highest"] or float("inf")  # JSON has no infinity
    return translated("{count} (up to {times}×)").format(count=words, times=times(highest))


def samples(tallies: Tallies, headline: Text | None) -> Iterator[Statement]:
    """How the lab's results fare. No count of the `headline` returns, nor is one named twice."""
    counts = judged_samples(tallies)
    label, worst = _in_a_worse_class(tallies)
    is_told = any(layer.role == "legal_class" for layer in failing_apart(tallies))
    for against, text in _SAMPLES.items():
        failing = [each for each in counts if each["against"] == against and each["failing"]]
        parts = [sample_count(tallies, each) for each in failing]
        is_named = all(each["failing"] == 1 and each in worst for each in failing)
        is_headline = headline and all(part.en in headline.en for part in parts)
        if failing and not (is_headline or (against == "law" and (is_told or is_named))):
            yield Statement(text.format(counts=listed(parts, most=MOST_CAUSES)))
    # A result of an earlier release does not name its samples.
    named = [
        _result(tallies, each["substance"], one) for each in worst for one in each.get("worst", ())
    ]
    yield from _named_results(tallies, besides=named)
    if label:
        what = listed(named or [tallies.name_of(each["substance"]) for each in worst])
        text = translated("The worst sample is worse than the map: “{label}”, for {what}.")
        yield Statement(text.format(label=label, what=what))
    excused = [each for each in counts if each["natural"]]
    if excused and not (tallies.by_cause(Cause.NATURAL) or any(each["failing"] for each in counts)):
        text = translated("Some samples of {what} exceed the limit, but not the background.")
        yield Statement(
            text.format(what=listed([tallies.name_of(each["substance"]) for each in excused]))
        )


def _named_results(tallies: Tallies, besides: Collection[Text]) -> Iterator[Statement]:
    """Each substance's worst result above its limit, and those that the map does not show."""
    failing = [each for each in judged_samples(tallies) if each["failing"] and "worst" in each]
    limited = {each["substance"] for each in failing if each["against"] != "law"}
    failing = [
        each for each in failing if each["against"] != "law" or each["substance"] not in limited
    ]
    unseen = [(each["substance"], one) for each in failing for one in each["not_shown"]]
    unseen.sort(key=lambda each: (not each[1]["left_out"], -(each[1]["level"] or 0)))
    hidden = [_result(tallies, *each) for each in unseen]
    worst = [_result(tallies, each["substance"], one) for each in failing for one in each["worst"]]
    if shown := [each for each in worst if each not in (*hidden, *besides)]:
        text = translated("The highest results: {results}.")
        yield Statement(text.format(results=listed(shown, MOST_CAUSES + 1)))
    if others := [each for each in hidden if each not in besides]:
        named = others[:_MOST_NAMED]
        told = len(named) + len(hidden) - len(others)
        if rest := sum(each["not_shown_count"] for each in failing) - told:
            named.append(translated("{count} more in measurements.csv").format(count=number(rest)))
        text = translated("Above a limit, though the map does not show it: {results}.")
        yield Statement(text.format(results=listed(named, _MOST_NAMED + 1)))


def _result(tallies: Tallies, substance: str, result: Mapping[str, Any]) -> Text:
    line = translated("line {line} of {file}").format(line=str(result["line"]), file=result["file"])
    about = [
        verbatim("{what} {value} {unit}").format(
            what=tallies.name_of(substance), value=number(result["value"], 4), unit=result["unit"]
        )
    ]
    about += [translated(result["left_out"])] if result["left_out"] else []
    return verbatim("{sample} ({about})").format(
        sample=result["sample"][:60] or line, about=joined(about, ", ")
    )


def _in_a_worse_class(tallies: Tallies) -> tuple[Text | None, list[dict[str, Any]]]:
    """The class of the worst samples, and their counts, if no cell is as bad: kriging smooths."""
    for classes in tallies.judged:
        if classes.role != "legal_class" or classes.substance or not tallies.area(classes):
            continue
        mapped = max(code for code, area in tallies.class_hectares(classes).items() if area)
        for code in range(max(classes.labels), mapped, -1):
            label = classes.labels[code]
            if found := [one for one in judged_samples(tallies) if one["worst_class"] == label.en]:
                return label, found
    return None, []


def expectation(tallies: Tallies) -> Iterator[Statement]:
    """A kriged map is smoother than the soil. The mean probability is the share to expect."""
    # Half a detection limit says nothing of the probability.
    undetected = tallies.by_cause(Cause.UNDETECTED)
    expected = [
        (tallies.total(layer, "mean"), tallies.area(layer), name, layer)
        for name, layer in tallies.each("exceedance").items()
        if name not in undetected and tallies.total(layer, "mean") >= 0.005
    ]
    expected.sort(key=lambda each: -each[0] * each[1])
    parts = [
        translated("{area} ({share}) for {what}").format(
            area=hectares(mean * area), share=share(mean, 1), what=tallies.name_of(name)
        )
        for mean, area, name, _ in expected
    ]
    if parts:
        text = translated("By the probabilities, expect a content above the MASC on {parts}.")
        yield Statement(text.format(parts=listed(parts, most=MOST_CAUSES)), expected[0][3].name)


def scope(tallies: Tallies) -> Iterator[Statement]:
    """For whom the soil was judged. Where it fails, the causes say so."""
    causes = {name: cause for name, cause in tallies.each("cause").items() if cause.codes}
    bases = [
        (cause.labels[code], cause.bases[name])
        for cause in causes.values()
        for name, code in cause.codes.items()
    ]
    verdict = tallies.overall("verdict")
    if bases and verdict and tallies.area(verdict) and not tallies.beyond(verdict):
        names = list(dict.fromkeys(title for title, _ in bases))
        parts = [translated("The soil was judged for {whom}.").format(whom=listed(names))]
        if unsafe := list(dict.fromkeys(title for title, basis in bases if basis.errs == "unsafe")):
            text = translated("The risk may be understated for {whom}.")
            parts.append(text.format(whom=listed(unsafe)))
        yield Statement(joined(parts, " "))
    if for_people := [
        tallies.name_of(name)
        for name, cause in causes.items()
        if all(basis.limit != "ecological" for basis in cause.bases.values())
    ]:
        text = translated("The risk of {what} to wildlife and soil life is not assessed.")
        yield Statement(text.format(what=listed(for_people)))
    yield from _stand_ins(tallies)
    in_doubt = tallies.record.get("judgement", {}).get("in_doubt", [])
    if unknown := [name for name in tallies.record.get("not_assessed", []) if name not in in_doubt]:
        text = translated("The samples also hold {what}, which soilrisk cannot assess.")
        yield Statement(text.format(what=listed(list(map(verbatim, unknown)))))


def _stand_ins(tallies: Tallies) -> Iterator[Statement]:
    """Where the limit does not rest on the evidence, or the background, that the rest has."""
    areas = {
        name: area
        for name, flags in tallies.each("flags").items()
        if flags.codes and (area := tallies.class_hectares(flags).get(FALLBACK.value))
    }
    if areas:
        text = translated(
            "A soil property or the given background is unknown for {what}: a simpler model or a "
            "default stands in."
        )
        shown = tallies.each("flags")[max(areas, key=areas.__getitem__)].name
        yield Statement(text.format(what=substances_on(tallies, areas)), shown)


def assumed_soil(tallies: Tallies) -> Iterator[Statement]:
    assumed = {
        name: described["details"]["assumed"]
        for name, described in tallies.record.get("inputs", {}).items()
        if "assumed" in described.get("details", {})
    }
    if assumed:
        text = translated("The soil is assumed to be {soil}. Not measured: {properties}.")
        properties = listed([_PROPERTIES[name] for name in assumed])
        soil = _SOILS[next(iter(assumed.values()))]
        yield Statement(text.format(soil=soil, properties=properties))


def gaps(tallies: Tallies) -> Iterator[Statement]:
    """All that was asked for and lacks a verdict, or a verdict that can be believed."""
    yield from map(Statement, _soil_gaps(tallies))
    yield from map(Statement, _other_gaps(tallies))


def _soil_gaps(tallies: Tallies) -> Iterator[Text]:
    verdict = tallies.overall("verdict")
    if verdict is None and tallies.contaminants and tallies.setting("layers") not in (None, ["*"]):
        yield translated("The soil has no verdict, for the choice of layers leaves it out.")
        return
    limited = {name: cause for name, cause in tallies.each("cause").items() if cause.codes}
    if verdict and limited:
        yield from _land_without_verdict(tallies, verdict, limited)
    undetected = tallies.by_cause(Cause.UNDETECTED)
    if unclassed := {name: area for name, area in undetected.items() if name not in limited}:
        yield _UNCLASSED.format(what=substances_on(tallies, unclassed))
    if others := [tallies.name_of(name) for name in tallies.contaminants if name not in limited]:
        text = translated("The ecological risk of {what} is not assessed.")
        yield text.format(what=listed(others, most=12))


def _land_without_verdict(
    tallies: Tallies, verdict: Layer, causes: Mapping[str, Layer]
) -> Iterator[Text]:
    if not (land := _land(tallies)):
        yield translated("No content is known anywhere in the area.")
    unmeasured = {name: land - tallies.area(cause) for name, cause in causes.items()}
    reasons = {
        text: {name: area for name, area in tallies.by_cause(cause).items() if name in causes}
        for cause, text in _GAPS.items()
    }
    reasons[_NO_CONTENT] = {name: ha for name, ha in unmeasured.items() if ha > _SLIVER * land}
    lacking = land - tallies.area(verdict)
    told = {hectares(area).en for areas in reasons.values() for area in areas.values()}
    if tallies.area(verdict) and lacking > _SLIVER * land and told != {hectares(lacking).en}:
        yield translated("Another {area} has no verdict.").format(area=hectares(lacking))
    for text, areas in reasons.items():
        if areas:
            yield text.format(what=substances_on(tallies, areas))


def _land(tallies: Tallies) -> float:
    """The region or, without one, all that has a content: a grid's empty corners do not count."""
    if (cause := tallies.overall("cause")) is None:
        return 0
    has_region = tallies.setting("grid", "region") is not None
    return tallies.area(cause) + (tallies.total(cause, "unknown_ha") if has_region else 0)


def _other_gaps(tallies: Tallies) -> Iterator[Text]:
    water = [layer for layer in tallies.judged if layer.topic == "water" and layer.substance]
    if tallies.setting("water") and not water:
        yield translated("The water has no verdict, for the choice of layers leaves it out.")
    verdict = tallies.overall("verdict")
    asked = {layer.name: _water_area(tallies, layer) for layer in water}
    for layer in tallies.judged:
        if verdict and layer.role == "legal_class" and not layer.substance:
            asked[layer.name] = tallies.area(verdict)
    for name, area in asked.items():
        layer = tallies.known[name]
        if (lacking := area - tallies.area(layer)) > _SLIVER * area:
            text = translated("“{title}” is unknown{where}.")
            yield text.format(title=layer.title, where=where(tallies, lacking))
    if blind := [
        sample_count(tallies, each | {"failing": each["undetected"]})
        for each in judged_samples(tallies)
        if each["against"] == "water" and each.get("undetected")
    ]:
        text = translated(
            "Water samples that were not detected, but whose detection limit is above the limit: "
            "{counts}. Around them the map neither clears nor condemns."
        )
        yield text.format(counts=listed(blind))
    judgement = tallies.record.get("judgement", {})
    if low := [tallies.name_of(name) for name in judgement.get("implausible", [])]:
        text = translated("The samples of {what} lie far below any soil's: check their unit.")
        yield text.format(what=listed(low))
    questions = [
        Text(note["cause"])
        for note in tallies.record.get("notes", ())
        if note["severity"] == "question"
    ]
    for cause in list(dict.fromkeys(questions))[:MOST_CAUSES]:
        yield translated("An open question: {cause}").format(cause=cause)
    if not questions and (in_doubt := list(map(verbatim, judgement.get("in_doubt", [])))):
        text = translated("Not assessed, for the name leaves doubt of what was measured: {what}.")
        yield text.format(what=listed(in_doubt))
    if judgement.get("is_cropped"):
        yield translated(
            "Part of the region or of an input lies beyond the grid, and is not assessed."
        )


def _water_area(tallies: Tallies, layer: Layer) -> float:
    """Where its metal was measured; if that was not written, anywhere."""
    quantity = WATER_QUANTITIES[str(layer.substance)].name
    measured = (each for each in tallies.known.values() if each.quantity == quantity)
    whole = tallies.area(layer) + tallies.total(layer, "unknown_ha")
    return next(map(tallies.area, measured), whole)
