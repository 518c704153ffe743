"""The findings: typed facts about a result, each of which knows whether it bars the all-clear.

They hold all that is needed to word them. Areas are hectares, and one soil counts as 1 ha.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import BeforeValidator

from soilrisk.layers.formulas.verdict import ACCEPTABLE
from soilrisk.layers.outputs.options import Option
from soilrisk.models.layer import Basis, Layer
from soilrisk.text import Text

# JSON has no infinity, so run.json holds null for it.
Peak = Annotated[float, BeforeValidator(lambda value: math.inf if value is None else value)]
Against = Literal["masc", "law", "water"]
Reason = Literal[
    "content",  # the content is unknown
    "soil",  # a soil property is unknown
    "undetected",  # the detection limit is above the MASC
    "unclassed",  # the detection limit is above the legal standard
    "undecided",  # there is no receptor, and the class neither is the lowest nor fails
    "parts",  # only parts of a sum are given, and they do not fail it
    "indicative",  # there is no standard, and the indicative level is exceeded
]

KINDS: dict[str, type["Finding"]] = {}  # by the name under which run.json holds them


@dataclass(frozen=True)
class Named:
    """A substance, a receptor or a layer."""

    name: str
    title: Text


@dataclass(frozen=True)
class Hit:
    """A receptor, on the failing land where it is the most sensitive."""

    receptor: Named
    basis: Basis
    area: float


@dataclass(frozen=True)
class UseArea:
    use: Text
    land: float  # where any content is known
    failing: float


@dataclass(frozen=True)
class LabResult:
    sample: str
    file: str
    line: int
    value: float
    unit: str
    left_out: str  # why the map does not use it, if so
    level: Peak  # its quotient, or the code of its class
    top: float | None = None  # metres
    bottom: float | None = None


@dataclass(frozen=True)
class Finding:
    def __init_subclass__(cls) -> None:
        KINDS[cls.__name__] = cls

    @property
    def bars(self) -> bool:
        """Whether it withholds the all-clear."""
        return False


@dataclass(frozen=True)
class Objection(Finding):
    @property
    def bars(self) -> bool:
        return True


@dataclass(frozen=True)
class Gap(Objection):
    """Something that was asked for lacks a verdict, or a verdict that can be believed."""


# What fails


@dataclass(frozen=True)
class Verdict(Finding):
    layer: Layer
    areas: Mapping[int, float]  # by the code of each verdict that occurs

    @property
    def failing(self) -> float:
        return sum(area for code, area in self.areas.items() if code > ACCEPTABLE)

    @property
    def bars(self) -> bool:
        return self.failing > 0


@dataclass(frozen=True)
class SubstanceFails(Objection):
    substance: Named
    layer: str
    area: float
    hits: tuple[Hit, ...] = ()  # largest area first; none where the legal standard decides
    quotient: Peak = math.inf  # the highest


@dataclass(frozen=True)
class MixtureFails(Objection):
    area: float
    alone: float  # where no substance fails by itself
    layer: str | None = None


@dataclass(frozen=True)
class LayerFails(Objection):
    """Any layer with a criterion, other than a verdict."""

    layer: Layer
    area: float
    land: float  # on which it was asked for
    worst: Peak
    classes: Mapping[int, float]  # the area of each class that fails
    tells_more: bool  # than the verdict does
    is_over_range: bool = False  # whether it is an animal's mean over its home range
    is_hidden_harm: bool = False  # whether a lower food limit or screening value hides it


@dataclass(frozen=True)
class CropFails(Objection):
    substance: Named
    crop: Named
    layer: str
    area: float


@dataclass(frozen=True)
class ClassFailsAlone(Objection):
    """The legal class fails on land whose verdict does not."""

    area: float


@dataclass(frozen=True)
class WorstZone(Finding):
    zone: str
    area: float


@dataclass(frozen=True)
class Scenario(Finding):
    """Gains are on balance: what comes within the limit, less what goes beyond it."""

    name: str
    layer: str | None  # the one that shows it best
    fails: bool
    gained: float | None = None  # by the verdict, if there is one
    undecided: float = 0  # what fails today, and then has no verdict
    serious: tuple[float, float] = (0, 0)  # before and after
    others: tuple[tuple[Text, float], ...] = ()  # what each layer besides the verdict gains
    option: Option | None = None  # a result of an earlier release has none

    @property
    def bars(self) -> bool:
        return self.fails


@dataclass(frozen=True)
class Horizon(Finding):
    """What fails in the top soil layer after the years of [time]."""

    years: float
    failing: float
    today: float
    undecided: float = 0  # how much more land has no verdict then


# What does not count against the land


@dataclass(frozen=True)
class ClassComplies(Finding):
    layer: Named
    worst: Text


@dataclass(frozen=True)
class RangeComplies(Finding):
    """An animal is protected over its home range, though cells fail for the substance."""

    layer: Named


@dataclass(frozen=True)
class Advisory(Finding):
    """A receptor whose layers are written, but are no part of the verdict."""

    substance: Named
    receptor: Named
    layer: str
    area: float  # beyond its criterion


# The background


@dataclass(frozen=True)
class WithinBackground(Objection):
    """The content is above the limit, but not above the background."""

    substance: Named
    layer: str
    area: float
    lowest_limit: float | None = None  # mg/kg


@dataclass(frozen=True)
class HighBackground(Objection):
    """The user's own background lies above the limit that would hold without it."""

    substance: Named
    area: float


@dataclass(frozen=True)
class CannotRank(Finding):
    """A receptor fails on background soil, and so cannot tell clean land from polluted land."""

    substance: Named
    receptor: Named
    area: float


# The lab's results


@dataclass(frozen=True)
class SamplesFail(Objection):
    substance: Named
    against: Against
    failing: int
    count: int
    highest: Peak  # quotient
    worst: LabResult | None = None  # a result of an earlier release names no samples
    not_shown: tuple[LabResult, ...] = ()  # the worst of those that the map does not show
    not_shown_count: int = 0


@dataclass(frozen=True)
class ResultsJudged(Finding):
    """How many of the lab's results pass."""

    passing: int
    count: int


@dataclass(frozen=True)
class SamplesWithinBackground(Objection):
    substance: Named


@dataclass(frozen=True)
class WorseSample(Finding):
    """The worst class of all samples is worse than any cell's, for kriging smooths."""

    substance: Named
    label: Text
    result: LabResult | None = None
    in_tables: str | None = None  # the name of a failing class there, if that is another


@dataclass(frozen=True)
class Expected(Finding):
    """The area above the MASC that the probabilities lead one to expect."""

    substance: Named
    layer: str
    area: float
    share: float


# Depth


@dataclass(frozen=True)
class AnyDepth(Finding):
    """The soil layers together, with each cell once. Their own findings say what bars."""

    failing: float
    undecided: float
    land: float


@dataclass(frozen=True)
class OpenBelow(Finding):
    """The places where the deepest sample still fails, and the deepest of those samples."""

    count: int
    deepest: tuple[tuple[Named, LabResult], ...]


@dataclass(frozen=True)
class AtOtherDepth(Finding):
    """Samples that lie in no soil layer."""

    count: int


@dataclass(frozen=True)
class NotSampled(Finding):
    """No sample of a deeper soil layer was tested for a substance."""

    substance: Named


# Land use


@dataclass(frozen=True)
class ByUse(Finding):
    areas: tuple[UseArea, ...]
    left_out: float = 0  # the land whose use is `none`


@dataclass(frozen=True)
class ZoneByUse(Finding):
    """The same for a zone in which some land fails."""

    zone: str
    areas: tuple[UseArea, ...]


@dataclass(frozen=True)
class ClassAboveUse(Finding):
    """The legal class is above the one that suits the use, whatever the verdict."""

    area: float


# What the verdict rests on


@dataclass(frozen=True)
class JudgedFor(Finding):
    receptors: tuple[Named, ...]
    limits: tuple[str, ...] = ("ecological",)  # their kinds, as `Basis.limit` has them
    understated: tuple[Named, ...] = ()  # those that err on the unsafe side, near the contents


@dataclass(frozen=True)
class ForPeopleOnly(Finding):
    substance: Named


@dataclass(frozen=True)
class ByStandardOnly(Finding):
    """A substance without a receptor passes by its legal class."""

    substance: Named


@dataclass(frozen=True)
class NoStandard(Finding):
    """A substance has only an indicative level, and stays within it."""

    substance: Named


@dataclass(frozen=True)
class CoveredBySum(Finding):
    substance: Named
    whole: Named


@dataclass(frozen=True)
class UnknownSubstances(Finding):
    names: tuple[str, ...]  # as the table has them


@dataclass(frozen=True)
class StandIn(Finding):
    """A simpler model or a default fills a gap in an input."""

    substance: Named
    layer: str
    area: float


@dataclass(frozen=True)
class AssumedSoil(Finding):
    soil: str
    properties: tuple[str, ...]


# What lacks a verdict


@dataclass(frozen=True)
class NothingJudged(Objection):
    """No land has a verdict on the soil, and no water has one."""


@dataclass(frozen=True)
class LandWithoutVerdict(Gap):
    area: float


@dataclass(frozen=True)
class NoVerdict(Gap):
    substance: Named
    reason: Reason
    area: float


@dataclass(frozen=True)
class SamplesWithoutVerdict(Gap):
    """Lab results that have no verdict, for a reason that no cell of the map has."""

    substance: Named
    reason: Reason
    count: int
    worst: LabResult


@dataclass(frozen=True)
class NoContent(Gap):
    """No content is known anywhere in the area."""


@dataclass(frozen=True)
class NotAssessed(Gap):
    substance: Named


@dataclass(frozen=True)
class LeftOut(Gap):
    """The choice of layers leaves out the verdict."""

    medium: Literal["soil", "water"]


@dataclass(frozen=True)
class LayerUnknown(Gap):
    layer: Named
    area: float


@dataclass(frozen=True)
class BlindSamples(Gap):
    """Non-detects whose detection limit is above the limit."""

    substance: Named
    against: Against
    blind: int
    count: int


@dataclass(frozen=True)
class ImplausiblyLow(Gap):
    substance: Named


@dataclass(frozen=True)
class OpenQuestion(Gap):
    cause: Text


@dataclass(frozen=True)
class DoubtfulNames(Gap):
    """Columns that may hold a contaminant. Only results of an earlier release have no question."""

    names: tuple[str, ...]


@dataclass(frozen=True)
class Cropped(Gap):
    """Part of the region or of an input lies beyond the grid."""
