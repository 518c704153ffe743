"""The one answer of the page, the terminal and run.json: a headline, and a few sentences."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from soilrisk.layers.formulas.verdict import Cause
from soilrisk.maps import doubts, statements
from soilrisk.maps.findings import Tallies
from soilrisk.maps.statements import Statement
from soilrisk.maps.wording import hectares, listed, share
from soilrisk.models.layer import Layer
from soilrisk.text import Text, joined, translated

_LIMITS = {
    "ecological": translated("the ecological limit"),
    "food": translated("the food limit"),
    "intake": translated("the limit for human intake"),
    "screening": translated("a screening value"),
    "law": translated("the legal standard"),
}
_FAR_MORE = 3  # times the share of the land


@dataclass(frozen=True)
class Answer:
    headline: Text
    sentences: tuple[Statement, ...] = ()
    all_clear: bool = False

    def in_english(self) -> dict[str, Any]:
        """As run.json holds it."""
        return {
            "headline": self.headline.en,
            "sentences": [sentence.text.en for sentence in self.sentences],
            "all_clear": self.all_clear,
        }


def answer_of(tallies: Tallies) -> Answer:
    """The all-clear is given only if no layer or sample fails, and nothing lacks a verdict."""
    gaps = list(doubts.gaps(tallies))
    warning = next(_warnings(tallies, bool(gaps)), None)
    sentences = (
        *statements.verdicts(tallies),
        *doubts.assumed_soil(tallies),
        *statements.causes(tallies),
        *statements.zones(tallies),
        *_under(translated("Other limits"), statements.other_failures(tallies)),
        *_under(
            translated("How sure is that?"),
            [
                *doubts.samples(tallies, warning),
                *doubts.expectation(tallies),
                *gaps,
                *doubts.scope(tallies),
            ],
        ),
        *_under(translated("Scenarios"), statements.scenarios(tallies)),
    )
    if warning:
        return Answer(warning, sentences)
    bases = [basis for cause in tallies.each("cause").values() for basis in cause.bases.values()]
    limit = _limit({basis.limit for basis in bases})
    headline = translated("No substance assessed is above {limit}.").format(limit=limit)
    return Answer(headline, sentences, all_clear=True)


def _under(heading: Text, part: Iterable[Statement]) -> Iterator[Statement]:
    for at, statement in enumerate(part):
        yield statement if at else replace(statement, heading=heading)


def _warnings(tallies: Tallies, has_gaps: bool) -> Iterator[Text]:
    """A headline for each reason to withhold the all-clear, the gravest first."""
    verdict = tallies.overall("verdict")
    if verdict and tallies.beyond(verdict):
        yield joined([_failing_soil(tallies, verdict), *_besides(tallies, verdict)], " ")
    for layer in statements.failing_apart(tallies):
        yield _failing_layer(tallies, layer)
    counts = doubts.judged_samples(tallies)
    if failing := [each for each in counts if each["failing"]]:
        first = [each for each in failing if each["against"] == failing[0]["against"]]
        parts = listed([doubts.sample_count(tallies, each) for each in first], most=3)
        text = translated("Samples are above the limit, though the map is not: {counts}.")
        yield text.format(counts=parts)
    # The law's class says nothing of the ecological risk, and so clears no land.
    clearing = [each for each in tallies.judged if each is verdict or each.topic == "water"]
    if not any(map(tallies.area, clearing)):
        nothing = translated("There is no result here to hold against a limit.")
        yield translated("There is no verdict.") if has_gaps else nothing
    if has_gaps:
        yield translated(
            "Nothing fails where there is a verdict, but the assessment is incomplete."
        )
    natural = [*tallies.by_cause(Cause.NATURAL)]
    natural += [each["substance"] for each in counts if each["natural"]]
    if natural:
        text = translated(
            "The content is within the background wherever it is above the limit, for {what}."
        )
        yield text.format(what=listed([tallies.name_of(name) for name in dict.fromkeys(natural)]))
    for layer in filter(tallies.beyond, tallies.judged):
        yield _failing_layer(tallies, layer)
    for layer in tallies.known.values():
        if layer.scenario and layer.is_judged and tallies.beyond(layer):
            text = translated("Nothing fails today, but scenario “{name}” goes beyond a limit.")
            yield text.format(name=layer.scenario)


def _failing_soil(tallies: Tallies, verdict: Layer) -> Text:
    names, kinds = [], set()
    for layer in statements.failing_substances(tallies):
        names.append(tallies.name_of(str(layer.substance)))
        hit = statements.receptors_hit(tallies, layer.substance)
        kinds |= {"screening" if basis.only_clears else basis.limit for _, basis, _ in hit} or {
            "law"
        }
    if any(statements.is_overshadowed(tallies, layer) for layer in tallies.judged):
        kinds.add("ecological")
    if alone := statements.mixture_hectares(tallies)[1]:
        kinds.add("ecological")
        if alone > tallies.beyond(verdict) / 4:
            names.append(translated("the substances together"))
    text = translated("This soil exceeds {limit}, for {what}.")
    if tallies.is_map:
        text = translated("{share} of the {area} assessed exceeds {limit}, for {what}.")
    area = tallies.assessed(verdict)
    return text.format(
        share=share(tallies.beyond(verdict), area),
        area=hectares(area),
        limit=_limit(kinds),
        what=listed(names, most=4),
    )


def _besides(tallies: Tallies, verdict: Layer) -> Iterator[Text]:
    """What would make the share of the land that fails a false comfort."""
    usual = _FAR_MORE * tallies.beyond(verdict) / tallies.assessed(verdict)
    if many := [
        doubts.sample_count(tallies, each)
        for each in doubts.judged_samples(tallies)
        if each["against"] == "masc" and each["failing"] > max(usual * each["count"], 1)
    ]:
        text = translated("A far larger share of the samples does: {counts}.")
        yield text.format(counts=listed(many, most=2))
    if any(layer.topic == "water" for layer in statements.failing_apart(tallies)):
        yield translated("The water exceeds its limit too.")


def _limit(kinds: Collection[str]) -> Text:
    if set(kinds) == {"ecological", "screening"}:
        return _LIMITS["ecological"]
    return _LIMITS[next(iter(kinds))] if len(kinds) == 1 else translated("a limit")


def _failing_layer(tallies: Tallies, layer: Layer) -> Text:
    text = translated("{title}: beyond the limit.")
    if tallies.is_map:
        text = translated("{title}: beyond the limit on {share} of the {area} assessed.")
    area = tallies.area(layer)
    return text.format(
        title=layer.title, share=share(tallies.beyond(layer), area), area=hectares(area)
    )
