"""What a result comes to, as typed findings. The all-clear follows from them, and from no word."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self, TypeVar

from pydantic import TypeAdapter

from soilrisk.layers.outputs.findings import failures, gaps, grounds, samples
from soilrisk.layers.outputs.findings.kinds import KINDS, Finding, Verdict
from soilrisk.layers.outputs.findings.stored import ResultTallies
from soilrisk.layers.outputs.findings.tallies import Tallies
from soilrisk.layers.outputs.result import Result

Kind = TypeVar("Kind", bound=Finding)

_FINDERS = (
    failures.of_the_verdict,
    failures.of_other_layers,
    failures.of_the_background,
    failures.of_scenarios,
    samples.of_samples,
    samples.of_probabilities,
    grounds.of_the_scope,
    grounds.of_assumptions,
    gaps.in_the_soil,
    gaps.in_other_layers,
    gaps.in_the_inputs,
)


@dataclass(frozen=True)
class Findings:
    found: tuple[Finding, ...]
    land: float  # hectares on which a verdict is asked for
    is_map: bool = True  # or else one soil

    @classmethod
    def from_tallies(cls, tallies: Tallies) -> Self:
        found = tuple(finding for finder in _FINDERS for finding in finder(tallies))
        return cls(found, tallies.land, tallies.given.is_map)

    @classmethod
    def from_result(cls, result: Result) -> Self:
        """Those that it holds. A result of an earlier release has only the figures for them."""
        if stored := result.record.get("findings"):
            return cls(tuple(map(_restored, stored["found"])), stored["land_ha"])
        return cls.from_tallies(ResultTallies(result))

    @property
    def all_clear(self) -> bool:
        return not any(finding.bars for finding in self.found)

    @property
    def verdict(self) -> Verdict | None:
        return next(iter(self.of(Verdict)), None)

    def of(self, kind: type[Kind]) -> list[Kind]:
        return [finding for finding in self.found if isinstance(finding, kind)]

    def as_stored(self) -> dict[str, Any]:
        """The entry `findings` of run.json."""
        found = [{"kind": type(x).__name__, "bars": x.bars, **asdict(x)} for x in self.found]
        return {"land_ha": self.land, "found": found}


def _restored(stored: Mapping[str, Any]) -> Finding:
    return TypeAdapter(KINDS[stored["kind"]]).validate_python(stored)
