"""The analyses of one message after another as rows, each with its sample and its borehole.

Whole numbers are IDs in the code lists of SIKB0101 14.9, which it shares with Aquo.
"""

import re
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from soilrisk.geo.samples.sikb.message import LAYER, SAMPLE, Analysis, Feature, Message, Place
from soilrisk.geo.samples.sikb.sources import Source, count_places, sources_of
from soilrisk.geo.tables.cells import check_cells
from soilrisk.notes import Note, listed, warning
from soilrisk.text import joined, numerals, translated

HEADERS = (
    "file", "sample", "sample type", "borehole", "date", "top (m)", "bottom (m)",
    "parameter", "sign", "value", "unit", "quality code", "result", "left out",
)  # fmt: skip

# Each reason to leave an analysis out, with the words that count it in a note.
_REASONS = {
    "sample not in the files": translated("{count} of a sample that is not in the files"),
    "groundwater": translated("{count} of groundwater"),
    "no sample or layer": translated("{count} of no sample or layer"),
    "not soil": translated("{count} of another compartment than soil"),
    "averaged, sieved, leached or a piece of material": translated(
        "{count} of averaged, sieved or leached samples or pieces of material"
    ),
    "not a content or a soil property": translated(
        "{count} of something other than a content or a soil property"
    ),
    "no number": translated("{count} without a number"),
}

_SOIL, _GROUNDWATER = 1, 2  # in the list Compartiment
_FIELD_SAMPLES = (1, 3)  # in the list MonsterType
_DERIVED_SAMPLES = (4, 7, 8, 9, 12)  # averaged, sieved, a piece of material, leached, concluded

_MASS_FRACTION, _CONCENTRATION = 2725, 2720  # in the list Parameter
_OF_DRY_SOIL = (1, 8, 92, 93)  # in the list Hoedanigheid; the last two are oil's C10–C40

# The soil's properties, by parameter and condition. Substances go by their ID.
_PROPERTIES: dict[tuple[int, ...], str] = {
    (1319,): "organic matter",
    (1318,): "organic carbon",
    (1318, 7): "organic carbon",
    (1318, 81): "organic carbon",
    (1574,): "organic carbon",
    (1574, 81): "organic carbon",
    (1118, 2): "clay",
    (1118, 3): "clay",
    (1118, 179): "clay of the mineral part",
    (1398,): "pH",
    (1398, 302): "pH-KCl",
    (1398, 129): "pH-CaCl2",
}
_CONTENT_UNITS = {
    **dict.fromkeys((1, 2, 3, 7, 123), "%"),
    **dict.fromkeys((30, 31, 111, 114, 225), "g/kg"),
    **dict.fromkeys((58, 59), "mg/kg"),
    **dict.fromkeys((13, 131, 255), "µg/kg"),
    **dict.fromkeys((77, 78, 330), "ng/kg"),
}
_OTHER_UNITS = {4: "%", 6: "%", 14: "µg/L", 60: "mg/L", 119: "", 132: "ppm"}
_OF_MINERAL_PART = (4, 6)  # units
_GUID = re.compile(r"_?[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}", re.IGNORECASE)
_UNKNOWN = Feature(SAMPLE, "", None, None, None, None, None, None)


class Row(NamedTuple):
    """The cells under HEADERS, and then where the row is from."""

    file: str
    sample: str
    sample_type: str
    borehole: str
    date: str | None
    top: float | None
    bottom: float | None
    parameter: str
    sign: str
    value: float | None
    unit: str
    quality: str | None
    result: int
    left_out: str
    line: int
    place: Place | None


class _Found(NamedTuple):
    """An analysis, with what the files say of its sample."""

    result: int
    file: str
    analysis: Analysis
    subject: str
    sample: Feature | None
    sources: list[Source]


class Results:
    """Gathers rows from one message after another."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._rows: list[Row] = []
        self._results = 0
        self._left_out: Counter[str] = Counter()
        self._remarks: dict[str, dict[str, None]] = defaultdict(dict)  # the samples, by remark
        self._analyses: set[str] = set()
        # A lab's file has the analyses, and the field's file their boreholes.
        self._together = Message()
        self._waiting: list[_Found] = []

    def add(self, file: str, message: Message) -> None:
        trace = cache(partial(sources_of, message=message, path=self._path))
        for analysis in message.analyses:
            self._results += 1
            subject = self._subject(analysis, message)
            sample, sources = message.features.get(subject), trace(subject)
            found = _Found(self._results, file, analysis, subject, sample, sources)
            is_not_soil = sample and sample.compartment not in (_SOIL, None)
            if is_not_soil or count_places(sources) == len(sources):
                self._take(found)
            else:
                self._waiting.append(found)
        self._share(message)

    def finish(self) -> tuple[list[Row], list[Note]]:
        """The rows in the order of the files, and notes."""
        for found in self._waiting:
            shared = sources_of(found.subject, self._together, self._path)
            if sample := self._together.features.get(found.subject):
                sources = max(shared, found.sources, key=count_places)
                found = found._replace(sample=sample, sources=sources)
            self._take(found)
        self._rows.sort(key=lambda row: row.result)
        return self._rows, [note.at(self._path) for note in self._notes()]

    def _notes(self) -> Iterator[Note]:
        if self._left_out:
            counts = (
                _REASONS[why].format(count=numerals(f"{count:,}"))
                for why, count in self._left_out.items()
            )
            yield warning(
                "sikb_left_out", "analyses left out: {counts}.", counts=joined(counts, "; ")
            )
        if samples := self._remarks["mixed"]:
            yield warning(
                "sikb_mixed_sample",
                "a mixed sample counts at each of its boreholes, so the map is smoother and looks "
                "surer than the soil is: {samples}.",
                samples=listed(samples),
            )
        if samples := self._remarks["own depths"]:
            yield warning(
                "sikb_own_depths",
                "a sample keeps its own depths, though its parts reach further: {samples}.",
                samples=listed(samples),
            )
        if samples := self._remarks["other sample"]:
            yield warning(
                "sikb_other_sample",
                "analyses that name another sample (featureOfInterest) were given to the one that "
                "lists them (relatedObservation): {samples}.",
                samples=listed(samples),
            )
        if samples := self._remarks["repeated"]:
            yield warning(
                "sikb_repeated",
                "analyses that stand in several files count each time: {samples}.",
                samples=listed(samples),
            )

    def _share(self, message: Message) -> None:
        """Only a GUID means the same in every file."""
        for own, feature in message.features.items():
            if _GUID.fullmatch(own):
                earlier = self._together.features.get(own, feature)
                fields = zip(earlier, feature, strict=True)
                merged = (new if old in (None, "") else old for old, new in fields)
                self._together.features[own] = Feature._make(merged)
        for links, shared in (
            (message.origins, self._together.origins),
            (message.parents, self._together.parents),
        ):
            for own in filter(_GUID.fullmatch, links):
                shared[own] = list(dict.fromkeys([*shared[own], *links[own]]))

    def _subject(self, analysis: Analysis, message: Message) -> str:
        """The feature that lists an analysis under relatedObservation wins over its own word."""
        claims = message.claims.get(analysis.id, [])
        if not claims or analysis.subject in claims:
            return analysis.subject or ""
        if analysis.subject:
            self._remark("other sample", message.features[claims[0]])
        return claims[0]

    def _take(self, found: _Found) -> None:
        analysis, sample, sources = found.analysis, found.sample or _UNKNOWN, found.sources
        if why := _why_not(found):
            self._left_out[why] += 1
            if len(sources) > 1:  # one row is enough to account for it
                sources = [Source("", None, [part for one in sources for part in one.parts])]
        else:
            self._remark_on(analysis, sample, sources)
        self._rows += (_row(found, sample, source, why) for source in sources)
        check_cells((len(self._rows) - self._left_out.total()) * len(HEADERS), self._path)

    def _remark_on(self, analysis: Analysis, sample: Feature, sources: list[Source]) -> None:
        if _GUID.fullmatch(analysis.id) and analysis.id in self._analyses:
            self._remark("repeated", sample)
        self._analyses.add(analysis.id)
        if len(sources) > 1:
            self._remark("mixed", sample)
        if sample.top is not None and sample.bottom is not None:
            top, bottom = _span([sample, *(part for one in sources for part in one.parts)])
            if (top, bottom) != (sample.top, sample.bottom):
                self._remark("own depths", sample)

    def _remark(self, remark: str, sample: Feature) -> None:
        self._remarks[remark][sample.name] = None


def _row(found: _Found, sample: Feature, source: Source, why: str) -> Row:
    """The depths are the sample's own, or else those of its parts at this borehole."""
    analysis = found.analysis
    has_depths = sample.top is not None and sample.bottom is not None
    top, bottom = _span([sample] if has_depths else source.parts)
    in_field = sample.kind == LAYER or sample.sample_type in _FIELD_SAMPLES
    return Row(
        file=found.file,
        sample=sample.name,
        sample_type="field" if in_field else "laboratory",
        borehole=source.name,
        date=sample.date or next((part.date for part in source.parts if part.date), None),
        top=top,
        bottom=bottom,
        parameter=_property(analysis) or sys.intern(_coded_name(analysis)),
        sign=analysis.sign,
        value=analysis.value,
        unit=sys.intern(_unit(analysis.unit)),
        quality=None if analysis.quality is None else sys.intern(f"{analysis.quality:02}"),
        result=found.result,
        left_out=why,
        line=analysis.line,
        place=source.place,
    )


def _span(features: list[Feature]) -> tuple[float | None, float | None]:
    return (
        min((one.top for one in features if one.top is not None), default=None),
        max((one.bottom for one in features if one.bottom is not None), default=None),
    )


def _unit(code: int | None) -> str:
    if code is None:
        return ""
    return _CONTENT_UNITS.get(code) or _OTHER_UNITS.get(code, f"SIKB unit {code}")


def _conditions(analysis: Analysis) -> list[int]:
    """Those that make it something other than the content of dry soil."""
    return [code for code in analysis.conditions if code not in _OF_DRY_SOIL]


def _property(analysis: Analysis) -> str | None:
    name = _PROPERTIES.get((analysis.parameter or analysis.quantity or 0, *_conditions(analysis)))
    is_of_mineral_part = name == "clay" and analysis.unit in _OF_MINERAL_PART
    return "clay of the mineral part" if is_of_mineral_part else name


def _coded_name(analysis: Analysis) -> str:
    """What was measured, under a name that shows any other basis."""
    if (code := analysis.parameter or analysis.quantity) is None:
        return ""
    conditions = " and ".join(map(str, _conditions(analysis)))
    return f"SIKB {code} under condition {conditions}" if conditions else f"SIKB {code}"


def _is_content(analysis: Analysis) -> bool:
    code = analysis.parameter or analysis.quantity
    is_per_mass = (
        analysis.quantity in (None, code, _CONCENTRATION) and analysis.unit in _CONTENT_UNITS
    )
    return code is not None and (analysis.quantity == _MASS_FRACTION or is_per_mass)


def _why_not(found: _Found) -> str:
    """The reason why an analysis is left out, which is empty for one that counts."""
    analysis, sample = found.analysis, found.sample
    if sample is None:
        return "sample not in the files"
    compartments = {sample.compartment, analysis.compartment}
    compartments |= {part.compartment for source in found.sources for part in source.parts}
    if _GROUNDWATER in compartments or sample.kind == "Filter":
        return "groundwater"
    if sample.kind not in (SAMPLE, LAYER):
        return "no sample or layer"
    if compartments - {_SOIL, None}:
        return "not soil"
    if sample.sample_type in _DERIVED_SAMPLES:
        return "averaged, sieved, leached or a piece of material"
    if not (_property(analysis) or _is_content(analysis)):
        return "not a content or a soil property"
    if analysis.value is None and analysis.sign != "<":  # a non-detect is never left out
        return "no number"
    return ""
