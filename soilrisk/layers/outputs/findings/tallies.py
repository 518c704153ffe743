"""The figures from which findings follow: of a map, or of one soil as if it were 1 ha."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

from soilrisk.geo.samples.soil_layers import SoilLayer
from soilrisk.layers.outputs.findings.kinds import Against, Hit, LabResult, Named, Peak
from soilrisk.layers.outputs.options import Option
from soilrisk.models.layer import Layer, Role, by_substance
from soilrisk.text import Text, verbatim


@dataclass(frozen=True, kw_only=True)
class SampleCount:
    """How the lab's results of one substance fare against one kind of limit."""

    substance: str
    against: Against
    count: int
    failing: int = 0
    undetected: int = 0  # non-detects whose detection limit would fail
    natural: int = 0  # above the limit, but within the background
    highest: Peak = 0
    labels: Mapping[int, Text] = field(default_factory=dict)  # of its legal classes
    worst_code: int | None = None
    worst: tuple[LabResult, ...] = ()  # one at most
    not_shown: tuple[LabResult, ...] = ()
    not_shown_count: int = 0


@dataclass(frozen=True, kw_only=True)
class OpenResults:
    """The lab's results of one substance that have no verdict, for one cause."""

    substance: str
    cause: int
    count: int
    worst: LabResult


@dataclass(frozen=True, kw_only=True)
class Deepest:
    substance: str
    result: LabResult


@dataclass(frozen=True, kw_only=True)
class Circumstances:
    """What was asked for, and what reading the inputs brought to light."""

    is_map: bool = False
    soil_layer: SoilLayer | None = None
    depth: str | None = None  # as the layers have it
    contaminants: Sequence[str] = ()
    not_sampled: Sequence[str] = ()  # those of other soil layers
    covered: Mapping[str, str] = field(default_factory=dict)  # the sum of each part that has one
    uncovered: Sequence[str] = ()  # the parts that are neither mapped nor covered
    has_region: bool = False
    has_water: bool = False
    chooses_layers: bool = False
    home_ranges: Sequence[str] = ()  # the animals that have one
    scenarios: Sequence[str] = ()
    options: Sequence[Option] = ()
    years: float | None = None  # of [time]
    assumed: Mapping[str, str] = field(default_factory=dict)  # the typical soil, by property
    samples: Sequence[SampleCount] = ()
    open_results: Sequence[OpenResults] = ()
    results: int = 0  # of the lab, of substances that get a verdict
    passing: int = 0
    at_other_depth: int = 0
    open_below: int = 0
    deepest: Sequence[Deepest] = ()
    questions: Sequence[Text] = ()
    unknown: Sequence[str] = ()  # what the samples hold besides
    in_doubt: Sequence[str] = ()  # those of them that may be a known contaminant
    implausible: Sequence[str] = ()
    is_cropped: bool = False


@dataclass
class Tallies:
    known: Mapping[str, Layer]  # also those that were computed but not written
    totals: Mapping[str, Mapping[str, float]]  # by layer and column of the summary
    classes: Mapping[str, Mapping[int, float]]  # hectares, by layer and code
    substances: Mapping[str, Text]  # the title of each that is known, the user's own too
    given: Circumstances
    deeper: Sequence["Tallies"] = ()  # each knows only the layers of its own depth

    @classmethod
    def of_one_soil(
        cls,
        values: Iterable[tuple[Layer, float]],
        substances: Mapping[str, Text],
        given: Circumstances,
    ) -> Self:
        known, totals, classes = {}, {}, {}
        for layer, value in values:
            area = 0.0 if math.isnan(value) else 1.0
            known[layer.name] = layer
            totals[layer.name] = {"area_ha": area, "min": value, "max": value}
            totals[layer.name]["beyond_criterion_ha"] = float(layer.fails(value))
            if area and layer.kind == "classes":
                classes[layer.name] = {int(value): area}
        return cls(known, totals, classes, substances, given)

    def total(self, layer: Layer, statistic: str) -> float:
        """A statistic of the whole area; NaN where the summary has none."""
        return float(self.totals.get(layer.name, {}).get(statistic, math.nan))

    def area(self, layer: Layer) -> float:
        """The hectares on which a layer has a value."""
        return self.total(layer, "area_ha")

    def beyond(self, layer: Layer) -> float:
        """The hectares on which a judged layer fails."""
        return self.total(layer, "beyond_criterion_ha")

    def class_hectares(self, layer: Layer) -> dict[int, float]:
        """The area of each class or flag, by its code."""
        return dict(self.classes.get(layer.name, {}))

    def occurring(self, layer: Layer) -> dict[int, float]:
        """The same, of the classes that occur."""
        return {code: area for code, area in self.class_hectares(layer).items() if area}

    def beyond_by_zone(self, layer: Layer) -> Mapping[str, float]:
        return {}

    def class_hectares_by_zone(self, layer: Layer) -> Mapping[str, Mapping[int, float]]:
        return {}

    def asked(self, layer: Layer) -> float:
        """The region or, without one, where the layer has a value: empty corners do not count."""
        return self.area(layer) + (self.total(layer, "unknown_ha") if self.given.has_region else 0)

    @cached_property
    def land(self) -> float:
        """The hectares on which a verdict is asked for."""
        cause = self.overall("cause")
        return self.asked(cause) if cause else 0

    def each(self, role: Role) -> dict[str, Layer]:
        """Each substance's layer of this role."""
        return by_substance(self.known.values(), role, depth=self.given.depth)

    def overall(self, role: Role, scenario: str | None = None) -> Layer | None:
        """The layer of this role over all substances."""
        wanted = role, None, scenario
        for layer in self.known.values():
            if (layer.role, layer.substance, layer.scenario) == wanted:
                return layer
        return None

    def by_cause(self, cause: int) -> dict[str, float]:
        """The hectares of each substance whose verdict has this cause anywhere."""
        areas = {name: self.occurring(layer) for name, layer in self.each("cause").items()}
        return {name: own[cause] for name, own in areas.items() if cause in own}

    def receptors(self, layer: Layer) -> list[Hit]:
        """The receptors that are classes of this layer anywhere, largest area first."""
        areas = self.occurring(layer)
        hits = [
            Hit(Named(name, layer.labels[code]), layer.bases[name], areas[code])
            for name, code in layer.codes.items()
            if code in areas
        ]
        return sorted(hits, key=lambda hit: -hit.area)

    def hits(self, substance: str | None) -> list[Hit]:
        """Each receptor that is the most sensitive where the substance fails."""
        cause = self.each("cause").get(substance or "")
        return self.receptors(cause) if cause else []

    def substance(self, name: str | None) -> Named:
        return Named(str(name), self.substances.get(str(name)) or verbatim(str(name)))

    @cached_property
    def judged(self) -> list[Layer]:
        """The layers that count if they fail, without the scenarios' own: most failing first."""
        layers = [layer for layer in self.known.values() if layer.is_judged and not layer.scenario]
        return sorted((each for each in layers if not each.advisory), key=self.beyond, reverse=True)
