"""The sentences of the answer on what fails. Each function words one kind of finding, or a few."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from soilrisk.layers.formulas.verdict import SERIOUS
from soilrisk.layers.outputs.findings import Findings, kinds
from soilrisk.maps.wording import amount, hectares, listed, metres, number, share
from soilrisk.text import Text, joined, translated, verbatim

MOST_CAUSES = 4
MOST_OF_A_KIND = 2
_MINOR = 0.05  # of the land that fails: a receptor that decides less goes unnamed

_KINDS = {"food": translated("food limit"), "intake": translated("limit for human intake")}
_EVIDENCE = {
    "field": translated("based on field data"),
    "measured": translated("measured toxicity"),
    "screening": translated("screening value"),
}
_ERRS = {
    "safe": translated("errs on the safe side"),
    "unsafe": translated("may understate the risk"),
}


@dataclass(frozen=True)
class Statement:
    text: Text
    layer: str | None = None  # the one that shows it
    fraction: float | None = None  # of the land, for a bar
    heading: Text | None = None  # on the page, of the part that it opens


def where(findings: Findings, area: float) -> Text:
    """The words that place a statement, with a space before them. One soil needs none."""
    return translated(" on {area}").format(area=hectares(area)) if findings.is_map else verbatim("")


def with_areas(findings: Findings, areas: Iterable[tuple[Text, float]]) -> Text:
    """Names with their hectares, largest first. Those on as much land stand together."""
    by_extent: dict[Text, list[Text]] = {}
    for name, area in sorted(areas, key=lambda each: -each[1]):
        by_extent.setdefault(where(findings, area), []).append(name)
    parts = [joined([listed(names, 12), extent], "") for extent, names in by_extent.items()]
    return listed(parts, 12)


def times(quotient: float) -> Text:
    """With enough digits to show that it is not 1."""
    digits = next((digits for digits in range(2, 8) if number(quotient, digits).en != "1"), 8)
    return number(quotient, digits)


def verdicts(findings: Findings) -> Iterator[Statement]:
    if verdict := findings.verdict:
        serious = translated("serious (half of the species or of a population affected)")
        labels = {**verdict.layer.labels, SERIOUS: serious}
        parts = [
            joined([labels[code], where(findings, area)], "")
            for code, area in sorted(verdict.areas.items(), reverse=True)
        ]
        text = translated("Verdict: {parts}.").format(parts=listed(parts))
        if findings.deeper and (layer := findings.soil_layer):
            text = translated("Verdict on the top layer, {depth}: {parts}.").format(
                depth=metres(layer.top, layer.bottom), parts=listed(parts)
            )
        yield Statement(text, verdict.layer.name)


def causes(findings: Findings) -> Iterator[Statement]:
    failing = findings.of(kinds.SubstanceFails)
    shown = failing if len(failing) <= MOST_CAUSES + 1 else failing[:MOST_CAUSES]
    for each in shown:
        yield Statement(_cause(findings, each), each.layer, each.area / findings.land)
    if rest := [(each.substance.title, each.area) for each in failing[len(shown) :]]:
        text = translated("The limit is also exceeded by {what}.")
        yield Statement(text.format(what=with_areas(findings, rest)))
    for mixture in findings.of(kinds.MixtureFails):
        yield Statement(_mixture(findings, mixture), mixture.layer, mixture.area / findings.land)
    if any(hit.basis.only_clears for each in failing for hit in each.hits):
        yield Statement(
            translated("A screening value on the safe side can clear a soil, but not condemn it.")
        )


def _cause(findings: Findings, fails: kinds.SubstanceFails) -> Text:
    what, extent = fails.substance.title.capitalised(), where(findings, fails.area)
    if not fails.hits:
        text = translated("{what} exceeds the legal standard{where}.")
        return text.format(what=what, where=extent)
    if not findings.is_map:
        extent = translated(" by a factor of {times}").format(times=times(fails.quotient))
    whom = [
        _receptor(hit, share(hit.area, fails.area) if len(fails.hits) > 1 else None)
        for rank, hit in enumerate(fails.hits)
        if rank == 0 or hit.area >= _MINOR * fails.area
    ]
    text = translated("{what} exceeds the limit{where}. Most sensitive: {whom}.")
    return text.format(what=what, where=extent, whom=listed(whom, most=3))


def _receptor(hit: kinds.Hit, part: Text | None) -> Text:
    basis = hit.basis
    words = [part, _KINDS.get(basis.limit), _EVIDENCE[basis.evidence], _ERRS.get(basis.errs)]
    return verbatim("{title} ({words})").format(
        title=hit.receptor.title, words=joined(filter(None, words), ", ")
    )


def _mixture(findings: Findings, mixture: kinds.MixtureFails) -> Text:
    text = translated(
        "The substances together (msPAF) exceed soil life's limit{where}; on {alone} of that no "
        "substance does so alone."
    )
    if mixture.alone == mixture.area:
        text = translated(
            "The substances together (msPAF) exceed soil life's limit{where}, though none does so "
            "alone."
        )
    return text.format(where=where(findings, mixture.area), alone=hectares(mixture.alone))


def backgrounds(findings: Findings) -> Iterator[Statement]:
    """Where the verdict and the quotient seem to disagree, and why."""
    if natural := findings.of(kinds.WithinBackground):
        first, lowest = max(natural, key=lambda each: each.area), verbatim("")
        if len(natural) == 1 and first.lowest_limit is not None:
            value = verbatim("{value} mg/kg").format(value=number(first.lowest_limit, 2))
            lowest = translated(" (down to {value})").format(value=value)
        what = with_areas(findings, ((each.substance.title, each.area) for each in natural))
        text = translated(
            "The content is within the background, but the limit{lowest} lies below it, for {what}."
        )
        yield Statement(text.format(lowest=lowest, what=what), first.layer)
    if high := [(each.substance.title, each.area) for each in findings.of(kinds.HighBackground)]:
        text = translated(
            "Your own background lies above the default limit, for {what}. The verdict holds only "
            "if that content is natural."
        )
        yield Statement(text.format(what=with_areas(findings, high)))
    if unable := findings.of(kinds.CannotRank):
        pair = translated("{whom} for {what}")
        areas = [
            (pair.format(whom=each.receptor.title, what=each.substance.title), each.area)
            for each in unable
        ]
        text = translated(
            "A receptor that fails on background soil cannot rank land. That holds for {whom}."
        )
        yield Statement(text.format(whom=with_areas(findings, areas)))


def zones(findings: Findings) -> Iterator[Statement]:
    for worst in findings.of(kinds.WorstZone):
        text = translated("Of the zones, {zone} has the most land beyond the limit: {area}.")
        yield Statement(text.format(zone=worst.zone, area=hectares(worst.area)))


def other_limits(findings: Findings) -> Iterator[Statement]:
    by_topic: dict[str, list[kinds.LayerFails]] = {}
    for fails in findings.of(kinds.LayerFails):
        if fails.tells_more:
            by_topic.setdefault(fails.layer.topic, []).append(fails)
    if crops := findings.of(kinds.CropFails):
        by_topic.pop("crops", None)
        yield _crops(findings, crops)
    for failing in by_topic.values():
        shown = failing if len(failing) <= MOST_OF_A_KIND + 1 else failing[:MOST_OF_A_KIND]
        for each in shown:
            yield Statement(_failure(findings, each), each.layer.name)
        if rest := failing[len(shown) :]:
            items = [_quoted(each.layer.title, where(findings, each.area)) for each in rest]
            text = translated("Also beyond the limit: {layers}.")
            yield Statement(text.format(layers=listed(items, most=3)), rest[0].layer.name)
    for alone in findings.of(kinds.ClassFailsAlone):
        text = translated("Only the legal class fails{where}, and not the verdict.")
        yield Statement(text.format(where=where(findings, alone.area)))
    yield from _complying(findings)
    yield from _advisory(findings)


def _crops(findings: Findings, crops: list[kinds.CropFails]) -> Statement:
    items = [
        translated("{what} in {crop}{where}").format(
            what=each.substance.title, crop=each.crop.title, where=where(findings, each.area)
        )
        for each in crops
    ]
    text = translated("Above a limit for food or intake: {crops}.")
    return Statement(text.format(crops=listed(items, most=MOST_CAUSES)), crops[0].layer)


def _quoted(title: Text, rest: Text | str = "") -> Text:
    return translated("“{title}”{rest}").format(title=title, rest=rest)


def _failure(findings: Findings, fails: kinds.LayerFails) -> Text:
    layer = fails.layer
    if layer.kind == "classes":
        parts = [
            _quoted(layer.legend[code], where(findings, area))
            for code, area in sorted(fails.classes.items(), reverse=True)
        ]
        return verbatim("{title}: {parts}.").format(title=layer.title, parts=listed(parts))
    text = translated("{title} is above {limit}{where}, and reaches {worst}.")
    if layer.worse == "low":
        text = translated("{title} is below {limit}{where}, and falls to {worst}.")
    limit = amount(float(layer.criterion or 0), layer)
    digits = 2 if amount(fails.worst, layer, 2) != limit else 5
    words = text.format(
        title=_quoted(layer.title),
        limit=limit,
        where=where(findings, fails.area),
        worst=amount(fails.worst, layer, digits),
    )
    if fails.is_over_range:
        ranging = translated("That is over its home range; the verdict is cell by cell.")
        return joined([words, ranging], " ")
    return words


def _complying(findings: Findings) -> Iterator[Statement]:
    for law in findings.of(kinds.ClassComplies):
        text = translated("{title}: at worst “{label}”.")
        yield Statement(text.format(title=law.layer.title, label=law.worst), law.layer.name)
    for animal in findings.of(kinds.RangeComplies):
        text = translated(
            "Over its home range, “{title}” is within its limit; the verdict is cell by cell."
        )
        yield Statement(text.format(title=animal.layer.title), animal.layer.name)


def _advisory(findings: Findings) -> Iterator[Statement]:
    by_substance: dict[Text, list[kinds.Advisory]] = {}
    for each in sorted(findings.of(kinds.Advisory), key=lambda each: -each.area):
        by_substance.setdefault(each.substance.title, []).append(each)
    for what, animals in by_substance.items():
        text = translated("Advisory only, for {what}: within the limit of {whom}.")
        whom = listed([each.receptor.title for each in animals])
        if failing := [(each.receptor.title, each.area) for each in animals if each.area]:
            text = translated(
                "Advisory only, and no part of the verdict: {what} exceeds the limit of {whom}."
            )
            whom = with_areas(findings, failing)
        yield Statement(text.format(what=what, whom=whom), animals[0].layer)
