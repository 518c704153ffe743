"""A layer's declaration. It drives the file name, the GeoTIFF tags, the legend and the help."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np

from soilrisk.text import Text

# The question that a layer answers; the map groups its layers by it, in this order.
Topic = Literal[
    "verdict",  # is the soil over its limit, and for whom?
    "uncertainty",  # how sure is that?
    "limit",  # how much may this soil hold?
    "wildlife",
    "soil_life",
    "crops",
    "water",
    "time",
    "change",  # what does a scenario gain?
    "input",
    "flags",
]

# What a layer is to the others. Code finds a layer by this, and never by its name.
Role = Literal[
    "input",  # a quantity as the models saw it
    "error",  # the standard deviation of a content's natural log
    "background",  # the natural content
    "receptor_masc",  # the limit for one receptor
    "masc",  # the lowest of those limits
    "critical",  # the receptor that sets it
    "quotient",  # the content divided by it
    "exceedance",  # the probability that the content exceeds it
    "mixture",  # the species affected by all substances together
    "legal_class",  # the class by a country's standards
    "verdict",  # of one substance, or without a substance of all together
    "verdict_by_use",  # the overall verdict and the land use in one code
    "flags",
    "change",  # a scenario's layer minus its base
    "cause",  # why a cell has its verdict. From here to "step", none is written
    "any_depth",  # whether the verdict fails in any soil layer
    "class_fails",  # 1 where a legal class fails and the verdict does not, and else 0
    "above_use",  # 1 where a legal class is above the one that suits the use, and else 0
    "suited_class",  # the class that suits a cell's use
    "max_paf",  # soil life's criterion on a cell's use
    "serious",  # 1 where the verdict is serious, and else 0
    "below_background",  # the receptor that sets the limit, where that lies below the background
    "high_background",  # where the user's own background lies above the default limit
    "excess",  # the content divided by the lowest known limit, or the msPAF by its criterion
    "unclassed",  # where a non-detect leaves open whether the law's class fails
    "parts",  # the total of those parts of a sum that are given
    "detection_limit",  # that of the nearest sample, if it is a non-detect
    "stand_in",  # the content that the map took for that non-detect
    "treated",  # 1 where a scenario changes the soil, and else 0
    "affected",  # the msPAF, to compare scenarios by
    "highest_excess",  # the same for the highest excess of the substances that fail
    "horizon",  # the verdict on the future contents
    "step",  # any other step towards the verdict
    "result",  # any other result of a model
]

_ROLES = get_args(Role)
_INTERNAL = _ROLES[_ROLES.index("cause") : _ROLES.index("step") + 1]


@dataclass(frozen=True)
class Basis:
    """What a receptor's limit for one substance is, and how far it can be trusted."""

    limit: Literal["ecological", "food", "intake"]  # intake is that of a person
    evidence: Literal["field", "measured", "screening"]  # field data; measured toxicity
    errs: Literal["safe", "unsafe", "unknown"] = "unknown"  # the side on which it is known to

    @property
    def only_clears(self) -> bool:
        """Whether it is a screening value on the safe side, which cannot condemn a soil."""
        return (self.limit, self.evidence, self.errs) == ("ecological", "screening", "safe")

    @property
    def shows_harm(self) -> bool:
        """Whether a content above it means harm to wildlife or soil life."""
        return self.limit == "ecological" and not self.only_clears


@dataclass(frozen=True)
class Layer:
    """What one GeoTIFF holds."""

    name: str  # the file's path in the output folder, without ".tif"
    title: Text
    unit: str  # "fraction" for 0–1; "" for ratios, classes and flags
    topic: Topic
    worse: Literal["high", "low"] | None = None
    criterion: float | None = None  # a cell fails where it is worse than this
    kind: Literal["number", "classes", "flags"] = "number"
    labels: Mapping[int, Text] = field(default_factory=dict)  # by class code, or by bit value
    codes: Mapping[str, int] = field(default_factory=dict)  # each receptor's class, or its bits
    caveats: tuple[Text, ...] = ()  # shown wherever the layer is
    sources: tuple[str, ...] = ()  # the publications behind it, by author and year
    substance: str | None = None
    receptor: str | None = None
    scenario: str | None = None
    base: str | None = None  # for a scenario's layer: its counterpart without the scenario
    on_request: bool = False  # written only where the assessment names it
    role: Role = "result"
    quantity: str | None = None  # of an input: its key in the assessment and in run.json
    bases: Mapping[str, Basis] = field(default_factory=dict)  # by each receptor behind it
    depth: str | None = None  # of a soil layer below the top one, in centimetres: "50-100"
    receptor_title: Text | None = None
    advisory: bool = False  # it is shown, but no part of the lowest limit or the verdict
    renamed: Mapping[int, Text] = field(default_factory=dict)  # classes that have a newer name
    uses: tuple[int, ...] | None = None  # the land uses on which it applies, if not on all land

    @property
    def legend(self) -> dict[int, Text]:
        """The labels for readers. Tables keep the English of `labels`, which programs rely on."""
        return {**self.labels, **self.renamed}

    @property
    def is_judged(self) -> bool:
        """Whether a cell of this layer can fail."""
        return self.criterion is not None and self.worse is not None

    def fails(self, value: float) -> bool:
        """A value on the criterion complies. Both count as float32, in which layers are stored."""
        if not self.is_judged:
            return False
        stored, criterion = np.float32(value), np.float32(self.criterion)
        return bool(stored > criterion if self.worse == "high" else stored < criterion)

    @property
    def is_internal(self) -> bool:
        return self.role in _INTERNAL


def by_substance(
    layers: Iterable[Layer], role: Role, scenario: str | None = None, depth: str | None = None
) -> dict[str, Layer]:
    """Each substance's layer of this role, under one scenario or none, in one soil layer."""
    return {
        layer.substance: layer
        for layer in layers
        if layer.role == role
        and layer.substance
        and (layer.scenario, layer.depth) == (scenario, depth)
    }
