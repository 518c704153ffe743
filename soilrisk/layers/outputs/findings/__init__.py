"""What a result comes to, as typed findings. The all-clear follows from them, and from no word."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self, TypeVar

from pydantic import TypeAdapter

from soilrisk.geo.samples.soil_layers import SoilLayer
from soilrisk.layers.outputs.findings import (
    depths,
    failures,
    gaps,
    grounds,
    land_use,
    options,
    samples,
)
from soilrisk.layers.outputs.findings.kinds import KINDS, Finding, Verdict
from soilrisk.layers.outputs.findings.stored import ResultTallies
from soilrisk.layers.outputs.findings.tallies import Tallies
from soilrisk.layers.outputs.result import Result
from soilrisk.layers.outputs.volumes import SQUARE_METRES

Kind = TypeVar("Kind", bound=Finding)

_FINDERS = (
    failures.of_the_verdict,
    failures.of_other_layers,
    failures.of_the_background,
    options.of_scenarios,
    options.of_the_horizon,
    samples.of_samples,
    samples.of_probabilities,
    depths.of_depths,
    land_use.of_uses,
    grounds.of_the_scope,
    grounds.of_assumptions,
    gaps.in_the_soil,
    gaps.in_other_layers,
    gaps.in_the_inputs,
)


@dataclass(frozen=True)
class Findings:
    """Those of the top soil layer and of the whole run, with those of each `deeper` layer."""

    found: tuple[Finding, ...]
    land: float  # hectares on which a verdict is asked for
    is_map: bool = True  # or else one soil
    soil_layer: SoilLayer | None = None
    deeper: tuple["Findings", ...] = ()

    @classmethod
    def from_tallies(cls, tallies: Tallies) -> Self:
        found = tuple(finding for finder in _FINDERS for finding in finder(tallies))
        deeper = tuple(map(cls.from_tallies, tallies.deeper))
        return cls(found, tallies.land, tallies.given.is_map, tallies.given.soil_layer, deeper)

    @classmethod
    def from_result(cls, result: Result) -> Self:
        """Those that it holds. A result of an earlier release has only the figures for them."""
        if stored := result.record.get("findings"):
            return cls._from_stored(stored)
        return cls.from_tallies(ResultTallies(result))

    @classmethod
    def _from_stored(cls, stored: Mapping[str, Any]) -> Self:
        return cls(
            tuple(map(_restored, stored["found"])),
            stored["land_ha"],
            soil_layer=stored["soil_layer"] and SoilLayer(**stored["soil_layer"]),
            deeper=tuple(map(cls._from_stored, stored["deeper"])),
        )

    @property
    def by_depth(self) -> list["Findings"]:
        return [self, *self.deeper]

    @property
    def volume(self) -> float:
        """The cubic metres of its own soil layer that fail; 0 if the depth is unknown."""
        if not (self.verdict and self.soil_layer):
            return 0
        return SQUARE_METRES * self.verdict.failing * self.soil_layer.thickness

    @property
    def all_clear(self) -> bool:
        return not any(finding.bars for each in self.by_depth for finding in each.found)

    @property
    def verdict(self) -> Verdict | None:
        return next(iter(self.of(Verdict)), None)

    def of(self, kind: type[Kind]) -> list[Kind]:
        return [finding for finding in self.found if isinstance(finding, kind)]

    def as_stored(self) -> dict[str, Any]:
        """The entry `findings` of run.json."""
        found = [{"kind": type(x).__name__, "bars": x.bars, **asdict(x)} for x in self.found]
        return {
            "land_ha": self.land,
            "soil_layer": self.soil_layer and asdict(self.soil_layer),
            "found": found,
            "deeper": [each.as_stored() for each in self.deeper],
        }


def _restored(stored: Mapping[str, Any]) -> Finding:
    return TypeAdapter(KINDS[stored["kind"]]).validate_python(stored)
