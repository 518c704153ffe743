"""One SIKB0101 message: its samples, boreholes and analyses, and the links between them.

The XML is read as a stream, and only these features are kept. Elements go by their local names,
for each version of the standard has namespaces of its own.
"""

import html
import math
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO, NamedTuple, NoReturn
from xml.etree.ElementTree import Element, SubElement
from xml.parsers import expat

from soilrisk.errors import InputError

MAX_NESTING = 100  # the standard's own examples reach 12
MAX_ELEMENTS = 500_000  # in one feature, which is in memory whole

SAMPLE, LAYER = "Sample", "Layer"
_PLACES = ("Borehole", "Trench", "Plot", "MeasurementObject", "Filter")
_KEPT = frozenset((SAMPLE, LAYER, *_PLACES, "Analysis", "AnalysisProcess"))

# The list RelatedSamplingFeatureRollen: a link leads to what a feature came from, or the reverse.
_TO_ORIGIN, _FROM_ORIGIN = {4, 6, 10}, {1, 2, 9}
_TO_PARENT, _FROM_PARENT = {18, 24}, {17, 23}  # the sample that was split, or analysed again

_METRES = {19: 0.01, 66: 0.001, 115: 1.0, 174: 0.1}  # by ID in the list Eenheid
_BELOW_SURFACE = (None, 8, 11)  # in the list Hoedanigheid; others are levels, such as NAP


class Place(NamedTuple):
    first: float  # the coordinates, in the order of the file
    second: float
    crs: str | None


class Feature(NamedTuple):
    """A sample, a layer, or a place such as a borehole. Numbers are IDs in the code lists."""

    kind: str
    name: str
    compartment: int | None
    sample_type: int | None
    top: float | None  # m below the surface
    bottom: float | None
    date: str | None
    place: Place | None


class Analysis(NamedTuple):
    """One result. Whole numbers are IDs in the code lists."""

    id: str
    line: int
    subject: str | None  # the feature that the analysis itself says it is of
    process: str | None
    quantity: int | None
    parameter: int | None
    conditions: tuple[int, ...]
    sign: str
    value: float | None
    unit: int | None
    quality: int | None
    compartment: int | None = None  # that of its process, which may differ from the sample's


@dataclass
class Message:
    """Everything is known by its `gml:id`."""

    is_sikb: bool = False
    analyses: list[Analysis] = field(default_factory=list)
    features: dict[str, Feature] = field(default_factory=dict)
    origins: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    parents: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    claims: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))  # by analysis
    compartments: dict[str | None, int | None] = field(default_factory=dict)  # by process


def read_message(file: IO[bytes], origin: str) -> Message:
    """Reads no entity and nothing outside the file. `origin` names the file in messages."""
    parser = expat.ParserCreate(namespace_separator=" ")
    reader = _Reader(origin, lambda: parser.CurrentLineNumber)
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = reader.refuse_doctype
    parser.StartNamespaceDeclHandler = reader.declare
    parser.StartElementHandler = reader.start
    parser.EndElementHandler = reader.end
    parser.CharacterDataHandler = reader.add_text
    try:
        while chunk := file.read(1 << 22):
            parser.Parse(chunk)
        parser.Parse(b"", True)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:  # the last two: its encoding
        raise InputError(f"{origin}: is not well-formed XML ({error}). Export it again.") from None
    finally:
        del reader.line  # or the reader and the parser, with its buffer, keep each other alive
    message = reader.message
    message.analyses = [
        one._replace(compartment=message.compartments.get(one.process)) for one in message.analyses
    ]
    return message


class _Reader:
    """Builds the tree of one feature at a time, and drops it once it is read."""

    def __init__(self, origin: str, line: Callable[[], int]) -> None:
        self.origin = origin
        self.line = line
        self.message = Message()
        self._nesting = 0
        self._elements = 0
        self._unnamed = 0
        self._open: list[Element] = []
        self._starts: list[int] = []  # the line of each open feature
        self._text: list[str] = []

    def refuse_doctype(self, *_: object) -> NoReturn:
        """Entities can be declared only there, so none is ever expanded or fetched."""
        raise InputError(
            f"{self.origin}: has a DOCTYPE, which SIKB0101 does not use and which can hide other "
            "content. Remove it, or export the file again."
        )

    def declare(self, _prefix: str | None, namespace: str | None) -> None:
        self.message.is_sikb |= "sikb" in (namespace or "").lower()

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self._nesting += 1
        if self._nesting > MAX_NESTING:
            self._refuse(f"elements nested more than {MAX_NESTING} deep")
        tag = _local(name)
        if not self._open and tag not in _KEPT:
            return
        self._elements = self._elements + 1 if self._open else 1
        if self._elements > MAX_ELEMENTS:
            self._refuse(f"a feature of more than {MAX_ELEMENTS:,} elements")
        local = {_local(key): value for key, value in attributes.items()}
        element = SubElement(self._open[-1], tag, local) if self._open else Element(tag, local)
        self._open.append(element)
        if tag in _KEPT:
            self._starts.append(self.line())
        self._text.clear()

    def add_text(self, text: str) -> None:
        if self._open:
            self._text.append(text)

    def end(self, _name: str) -> None:
        self._nesting -= 1
        if not self._open:
            return
        element = self._open.pop()
        element.text = "".join(self._text).strip()
        self._text.clear()
        if element.tag in _KEPT:
            if not element.get("id"):
                self._unnamed += 1
                element.set("id", f"#{self._unnamed}")
            _add(self.message, element, self._starts.pop())
            del element[:]  # inside another feature, it stays as a mere link

    def _refuse(self, what: str) -> NoReturn:
        raise InputError(f"{self.origin}: has {what}, the limit for SIKB0101. Export it again.")


def _add(message: Message, element: Element, line: int) -> None:
    own = element.attrib["id"]
    if element.tag == "Analysis":
        message.analyses.append(_analysis(element, line))
    elif element.tag == "AnalysisProcess":
        message.compartments[own] = _code(element.find("compartment"))
    else:
        message.features[own] = _feature(element)
        for analysis in filter(None, map(_target, element.findall("relatedObservation"))):
            message.claims[analysis].append(own)
        for link in element.findall("relatedSamplingFeature/*"):
            role, other = _code(link.find("role")), _target(link.find("relatedSamplingFeature"))
            if other and role in _TO_ORIGIN:
                message.origins[own].append(other)
            elif other and role in _FROM_ORIGIN:
                message.origins[other].append(own)
            elif other and role in _TO_PARENT:
                message.parents[own].append(other)
            elif other and role in _FROM_PARENT:
                message.parents[other].append(own)


def _feature(element: Element) -> Feature:
    moment = element.findtext("samplingTime//timePosition") or element.findtext("startTime") or ""
    date = re.match(r"\d{4}-\d\d-\d\d", moment)
    return Feature(
        kind=element.tag,
        name=element.findtext("name") or "",
        compartment=_code(element.find("materialClass")),
        sample_type=_code(element.find("specimenType")),
        top=_depth(element.find("upperDepth/Depth")),
        bottom=_depth(element.find("lowerDepth/Depth")),
        date=date[0] if date else None,
        place=_place(element),
    )


def _analysis(element: Element, line: int) -> Analysis:
    sign = html.unescape(element.findtext("result//limitSymbol") or "")
    worded = html.unescape(element.findtext("result//alphanumericValue") or "")
    if not sign and worded.startswith(("<", ">")):
        sign = worded[0]
    # A non-detect may state its limit alone, or beside a 0.
    tags = ("numericValue", "reportingLimit", "quantitationLimit", "detectionLimit")
    found = (element.find(f"result//{tag}") for tag in (tags if sign == "<" else tags[:1]))
    measures = [one for one in found if one is not None] or [Element("none")]
    measure = max(measures, key=lambda one: (bool(_number(one.text)), bool(one.text)))
    conditions = map(_code, element.iterfind("physicalProperty//condition"))
    return Analysis(
        id=element.attrib["id"],
        line=line,
        subject=_target(element.find("featureOfInterest")),
        process=_target(element.find("procedure")),
        quantity=_code(element.find("physicalProperty//quantity")),
        parameter=_code(element.find("physicalProperty//parameter")),
        conditions=tuple(sorted({code for code in conditions if code is not None})),
        sign=sign,
        value=_number(measure.text or (worded.lstrip("<>") if measure.get("uom") else "")),
        unit=_unit(measure),
        quality=_code(element.find("result//qualityIndicatorType")),
    )


def _depth(depth: Element | None) -> float | None:
    if depth is None or (measure := depth.find("value")) is None:
        return None
    value, metres = _number(measure.text), _METRES.get(_unit(measure) or 0)
    if value is None or metres is None or _code(depth.find("condition")) not in _BELOW_SURFACE:
        return None
    return round(value * metres, 6)


def _place(feature: Element) -> Place | None:
    """A point, or the middle of the outline of a trench or a plot."""
    holders = [one for one in feature if one.tag in ("geometry", "shape", "samplingLocation")]
    parts = [part for holder in holders for part in holder.iter()]
    crs = next(filter(None, (part.get("srsName") for part in parts)), None)
    in_3d = any(part.get("srsDimension") == "3" for part in parts)
    points: list[tuple[float | None, float | None]] = []
    for part in parts:
        if part.tag in ("pos", "posList"):
            numbers = [_number(word) for word in (part.text or "").split()]
            step = 3 if in_3d or len(numbers) == 3 else 2
            points += zip(numbers[0::step], numbers[1::step], strict=False)
        elif part.tag == "coordinates":
            corners = (word.split(",") for word in (part.text or "").replace(", ", ",").split())
            points += [(_number(one[0]), _number(one[1])) for one in corners if len(one) > 1]
    known = [(first, second) for first, second in points if first and second]  # 0 means unknown
    if not known:
        return None
    first, second = (min(axis) / 2 + max(axis) / 2 for axis in zip(*known, strict=True))
    return Place(first, second, crs)


def _target(link: Element | None) -> str | None:
    """The id of the feature that an element refers to, or holds."""
    if link is None:
        return None
    return link[0].get("id") if len(link) else link.get("href", "").rpartition("#")[2] or None


def _code(element: Element | None) -> int | None:
    return None if element is None else _id(element.get("href") or element.text or "")


def _unit(measure: Element) -> int | None:
    """0 stands for a unit that is given, but not by its ID."""
    unit = measure.get("uom", "").strip()
    return (_id(unit) or 0) if unit else None


def _id(urn: str) -> int | None:
    """The ID at the end of a reference to a code list.

    >>> _id("urn:immetingen:Eenheid:id:58"), _id("58"), _id("m2")
    (58, 58, None)
    """
    found = re.fullmatch(r"[0-9]{1,9}", urn.strip().rpartition(":")[2])
    return int(found[0]) if found else None


def _number(text: str | None) -> float | None:
    try:
        number = float((text or "").replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def _local(name: str) -> str:
    return name.rpartition(" ")[2]
