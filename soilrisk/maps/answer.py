"""The one answer of the page, the terminal and run.json: a headline, and a few sentences."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from soilrisk.layers.outputs.findings import Findings
from soilrisk.maps import depths, doubts, land_use, options, statements
from soilrisk.maps.headline import headline_of
from soilrisk.maps.statements import Statement
from soilrisk.text import Text, joined, translated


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


def answer_of(findings: Findings) -> Answer:
    headline = headline_of(findings)
    text = joined(filter(None, [headline.text, depths.covered(findings)]), " ")
    of_the_top = partial(depths.of_the_top, findings)
    how_sure = [
        *doubts.samples(findings, headline.tells),
        *of_the_top(doubts.expectation(findings)),
        *of_the_top(doubts.gaps(findings, headline.tells)),
        *doubts.on_inputs(findings),
        *doubts.scope(findings),
        *depths.limits_of_the_depth(findings),
    ]
    by_depth = [*depths.volumes(findings), *depths.of_deeper_layers(findings)]
    sentences = (
        *statements.verdicts(findings),
        *doubts.assumed_soil(findings),
        *of_the_top(statements.causes(findings)),
        *of_the_top(statements.backgrounds(findings)),
        *of_the_top(statements.zones(findings)),
        *_under(translated("By land use"), land_use.by_use(findings)),
        *_under(translated("By depth"), by_depth),
        *_under(translated("Other limits"), of_the_top(statements.other_limits(findings))),
        *_under(translated("How sure is that?"), how_sure),
        *_under(translated("Scenarios"), options.scenarios(findings)),
        *_under(translated("In time"), options.horizon(findings)),
    )
    return Answer(text, sentences, findings.all_clear)


def _under(heading: Text, part: Iterable[Statement]) -> Iterator[Statement]:
    for at, statement in enumerate(part):
        yield statement if at else replace(statement, heading=heading)
