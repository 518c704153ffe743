"""From an analysis to its sample, and through mixed samples to the boreholes that it stands for.

Whole numbers are IDs in the code lists of SIKB0101 14.9, which it shares with Aquo.
"""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from soilrisk.errors import InputError
from soilrisk.geo.samples.sikb.message import LAYER, SAMPLE, Analysis, Feature, Message, Place
from soilrisk.geo.tables.sheets import check_cells
from soilrisk.notes import listed

HEADERS = (
    "file", "sample", "sample type", "borehole", "date", "top (m)", "bottom (m)",
    "parameter", "sign", "value", "unit", "quality code",
)  # fmt: skip
MAX_LINKS = 2_000  # behind one sample; a mixed one has some tens

Row = tuple[str | float | None, ...]

_SOIL, _GROUNDWATER = 1, 2  # in the list Compartiment
_FIELD_SAMPLES = (1, 3)  # in the list MonsterType
_DERIVED_SAMPLES = (4, 7, 8, 9, 12)  # averaged, sieved, a piece of material, leached, concluded

_MASS_FRACTION, _CONCENTRATION = 2725, 2720  # in the list Parameter
_OF_DRY_SOIL = (None, 1, 8, 92, 93)  # in the list Hoedanigheid; the last two are oil's C10–C40

# The soil's properties, by parameter and condition. Substances go by their ID.
_PROPERTIES = {
    (1319, None): "organic matter",
    (1318, None): "organic carbon",
    (1318, 7): "organic carbon",
    (1574, None): "organic carbon",
    (1118, 2): "clay",
    (1118, 3): "clay",
    (1118, 179): "clay of the mineral part",
    (1398, None): "pH",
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


class _Source(NamedTuple):
    """A borehole, and the samples from it that went into an analysis."""

    name: str
    place: Place
    parts: list[Feature]


class Results:
    """Gathers rows from one message after another."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._rows: list[Row] = []
        self._places: list[Place] = []
        self._left_out: Counter[str] = Counter()
        self._remarks: dict[str, dict[str, None]] = {}  # with the samples that each applies to
        self._analyses: set[str] = set()
        # A lab's file has the analyses, and the field's file their boreholes.
        self._together = Message()
        self._unplaced: list[tuple[str, Analysis, str, Feature | None]] = []

    def add(self, file: str, message: Message) -> None:
        found: dict[str, list[_Source]] = {}
        for analysis in message.analyses:
            subject = self._subject(analysis, message)
            if subject not in found:
                found[subject] = self._sources(subject, message)
            if found[subject]:
                self._take(file, analysis, message.features[subject], found[subject])
            else:
                self._unplaced.append((file, analysis, subject, message.features.get(subject)))
        self._share(message)

    def finish(self) -> tuple[list[Row], list[Place], list[str]]:
        """The rows under HEADERS, the place of each, and notes."""
        for file, analysis, subject, own in self._unplaced:
            sample = self._together.features.get(subject) or own
            if sample is None:
                self._left_out["of a sample that is not in the files"] += 1
            else:
                self._take(file, analysis, sample, self._sources(subject, self._together))
        notes = [f"{remark}: {listed(samples)}" for remark, samples in self._remarks.items()]
        if self._left_out:
            counts = (f"{count:,} {why}" for why, count in self._left_out.items())
            notes.insert(0, f"analyses left out: {'; '.join(counts)}")
        return self._rows, self._places, [f"{self._path}: {note}." for note in notes]

    def _share(self, message: Message) -> None:
        """Only a GUID means the same in every file."""
        for own, feature in message.features.items():
            if _GUID.fullmatch(own):
                earlier = self._together.features.get(own, feature)
                fields = zip(earlier, feature, strict=True)
                merged = (new if old in (None, "") else old for old, new in fields)
                self._together.features[own] = Feature._make(merged)
        for own, origins in message.origins.items():
            if _GUID.fullmatch(own):
                known = self._together.origins[own]
                known[:] = dict.fromkeys([*known, *origins])

    def _subject(self, analysis: Analysis, message: Message) -> str:
        """The feature that lists an analysis under relatedObservation wins over its own word."""
        claims = message.claims.get(analysis.id, [])
        if not claims or analysis.subject in claims:
            return analysis.subject or ""
        if analysis.subject:
            self._remark(
                "analyses that name another sample (featureOfInterest) were given to the one that "
                "lists them (relatedObservation)",
                message.features[claims[0]],
            )
        return claims[0]

    def _sources(self, subject: str, message: Message) -> list[_Source]:
        sources: dict[str, _Source] = {}
        links = [(subject, subject)]  # each from a feature to what it came from
        seen = set(links)
        for part, origin in links:  # the list grows as links are followed
            if (feature := message.features.get(origin)) is None:
                continue
            if feature.place:
                source = sources.setdefault(origin, _Source(feature.name, feature.place, []))
                source.parts.append(message.features[part])
                continue
            further = dict.fromkeys((origin, each) for each in message.origins.get(origin, ()))
            links += [link for link in further if link not in seen]
            seen.update(further)
            if len(links) > MAX_LINKS:
                raise InputError(
                    f"{self._path}: a sample has more than {MAX_LINKS:,} links to its parts, the "
                    "limit for SIKB0101. Export it again."
                )
        return list(sources.values())

    def _take(self, file: str, analysis: Analysis, sample: Feature, sources: list[_Source]) -> None:
        parameter = _parameter(analysis)
        if why := _why_not(analysis, parameter, sample, sources):
            self._left_out[why] += 1
            return
        if _GUID.fullmatch(analysis.id) and analysis.id in self._analyses:
            self._remark("analyses that stand in several files count each time", sample)
        self._analyses.add(analysis.id)
        if len(sources) > 1:
            self._remark(
                "a mixed sample counts at each of its boreholes, so the map is smoother and looks "
                "surer than the soil is",
                sample,
            )
        in_field = sample.kind == LAYER or sample.sample_type in _FIELD_SAMPLES
        result = (
            parameter,
            analysis.sign,
            analysis.value,
            _unit(analysis.unit),
            None if analysis.quality is None else f"{analysis.quality:02}",
        )
        for source in sources:
            date = sample.date or source.parts[0].date
            about = (file, sample.name, "field" if in_field else "laboratory", source.name, date)
            self._rows.append((*about, *self._depths(sample, source.parts), *result))
            self._places.append(source.place)
        check_cells(len(self._rows) * len(HEADERS), self._path)

    def _depths(self, sample: Feature, parts: list[Feature]) -> tuple[float | None, float | None]:
        """The sample's own, or else from the top of its parts to their bottom."""
        top = min((part.top for part in parts if part.top is not None), default=None)
        bottom = max((part.bottom for part in parts if part.bottom is not None), default=None)
        if sample.top is None or sample.bottom is None:
            return top, bottom
        if (top is not None and top < sample.top) or (bottom or 0) > sample.bottom:
            self._remark("a sample keeps its own depths, though its parts reach further", sample)
        return sample.top, sample.bottom

    def _remark(self, remark: str, sample: Feature) -> None:
        self._remarks.setdefault(remark, {})[sample.name] = None


def _unit(code: int | None) -> str:
    if code is None:
        return ""
    return _CONTENT_UNITS.get(code) or _OTHER_UNITS.get(code, f"SIKB unit {code}")


def _parameter(analysis: Analysis) -> str | None:
    """What was measured, under a name that shows any other basis. None if it is not a content."""
    code = analysis.parameter or analysis.quantity
    condition = None if analysis.condition in _OF_DRY_SOIL else analysis.condition
    if name := _PROPERTIES.get((code or 0, condition)):
        is_of_mineral_part = name == "clay" and analysis.unit in _OF_MINERAL_PART
        return "clay of the mineral part" if is_of_mineral_part else name
    is_per_mass = (
        analysis.quantity in (None, code, _CONCENTRATION) and analysis.unit in _CONTENT_UNITS
    )
    if code is None or not (analysis.quantity == _MASS_FRACTION or is_per_mass):
        return None
    return f"SIKB {code}" if condition is None else f"SIKB {code} under condition {condition}"


def _why_not(
    analysis: Analysis, parameter: str | None, sample: Feature, sources: list[_Source]
) -> str | None:
    """Why an analysis is left out, if it is."""
    compartments = {sample.compartment, analysis.compartment}
    compartments |= {part.compartment for source in sources for part in source.parts}
    if _GROUNDWATER in compartments or sample.kind == "Filter":
        return "of groundwater"
    if sample.kind not in (SAMPLE, LAYER):
        return "of no sample or layer"
    if compartments - {_SOIL, None}:
        return "of another compartment than soil"
    if sample.sample_type in _DERIVED_SAMPLES:
        return "of averaged, sieved or leached samples or pieces of material"
    if parameter is None:
        return "of something other than a content or a soil property"
    if analysis.value is None and analysis.sign != "<":  # a non-detect is never left out
        return "without a number"
    return None if sources else "of a sample that leads to no borehole with coordinates"
