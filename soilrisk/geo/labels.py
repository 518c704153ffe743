"""What a map says of its values in words: their substance and unit, and the method of a pH."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from soilrisk.errors import InputError
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.units import METRES, plain_words, units_in
from soilrisk.notes import Note, phrase, routine, warning
from soilrisk.text import Text, joined, translated, verbatim

_UNIT_KEYS = re.compile(
    r"((data|value|band|z|measurement)[ _]?)?"
    r"(units?(_?type|[ _]of[ _]measure(ment)?)?|uom|eenheid|einheit|unit[eé]s?)"
)
_MARKER_KEYS = re.compile(r"_?fill_?value|missing_?value|no_?data(_?val(ue)?s?)?", re.IGNORECASE)
_NEUTRAL_PACKING = {"scale_factor": 1, "scales": 1, "add_offset": 0, "offsets": 0}
_NUMBER = re.compile(r"(?<![\w.])[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_NAME_KEYS = ("long_name", "name", "variable")
_NO_UNIT = ("", "unknown", "unspecified", "none")
_DEGREES = re.compile(r"deg(ree)?s?", re.IGNORECASE)
_MEASURE = re.compile(r"\d ?[^\W_]+")  # as in "detection limit 5 ug/kg"
_FACTOR = re.compile(r"\b(log|ln)|\b10|0\.0*1\b|[x×*] ?\d")  # as in "0.1 mg/kg" and "log(mg/kg)"
_MULTIPLE = re.compile(r"(/k?g|pp[mb]|%)\)? ?[x×*] ?10|(?<![\d.-])0\.0*1 ?([mu]?g/|pp[mb]|%)")
_LOGARITHM = re.compile(r"(?<![^\W_])(log(10|2|1p|arithm)?|ln|sqrt)(?![^\W_])")
_CARBON = re.compile(r"(?<![a-z])([st]?oc|c[ _]?org|carbon|koolstof)(?![a-z])")
_MATTER = re.compile(r"(?<![a-z])(s?om|matter|stof|humus)(?![a-z])")
WATER_AS_METHOD = r"(?:water|eau)(?:extract|suspensi|(?![a-z]))"  # and not a "waterschap"
_PH_METHOD = re.compile(
    rf"(kcl|cacl2|h2o(?!2))|(?<![a-z])ph[\W_]*(?:(?:measured )?in[\W_]*)?{WATER_AS_METHOD}"
)
_WORD = re.compile(r"[^\W\d_]+|\d+")
_CAPITAL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z][a-z])(?=[A-Z])")
# Spelled so, these are English, a standard error, a version, or a way to interpolate.
_NO_SUBSTANCE = re.compile(r"(?<=\w )(as|be)(?= \w)|\b(se|SE|v|V(?= \d+$)|TIN|[cC]o(?= [kK]rig))\b")
_KINDS = {
    "unit": translated("the unit {text} of {file}"),
    "name": translated("the name {text} of {file}"),
    "file name": translated("the file name {text} of {file}"),
    "layer": translated("the layer {text} of {file}"),
    "remark": translated("the remark {text} of {file}"),
    "tag": translated("the tag {text} of {file}"),
}


@dataclass(frozen=True)
class Label:
    file: Path
    kind: Literal["unit", "name", "file name", "layer", "remark", "tag"]
    text: str
    is_shared: bool = False  # with other bands or variables, of which it may speak

    def __str__(self) -> str:
        return self.cited.en

    @property
    def cited(self) -> Text:
        return _KINDS[self.kind].format(text=repr(self.text[:60]), file=self.file.name)

    @property
    def plain(self) -> str:
        return unicodedata.normalize("NFKC", self.text).casefold()

    @property
    def words(self) -> str:
        return plain_words(self.text)

    @property
    def states_scale(self) -> bool:
        """As in "scale_factor = 0.1" and "Cd (mg/kg × 100)"."""
        return self.kind == "tag" or (self.kind == "name" and bool(_MULTIPLE.search(self.words)))


def tag_labels(file: Path, tags: Mapping[str, object], is_shared: bool = False) -> Iterator[Label]:
    """The labels among a band's or a file's tags."""
    for key, value in tags.items():
        key, text = key.casefold(), str(value).strip()
        if _UNIT_KEYS.fullmatch(key):
            if not is_coordinate_unit(text):
                yield Label(file, "unit", text)
        elif key in _NEUTRAL_PACKING:
            if set(numbers_in(text)) - {_NEUTRAL_PACKING[key]}:
                yield Label(file, "tag", f"{key} = {text}", is_shared)
        elif "#" not in key and "history" not in key:  # those speak of other variables and files
            yield Label(file, "name" if key in _NAME_KEYS else "remark", text, is_shared)


def marker_tags(tags: Mapping[str, object]) -> list[object]:
    """The tags that name a value for no data, and are not prose."""
    found = (value for key, value in tags.items() if _MARKER_KEYS.fullmatch(key))
    found = (" ".join(each) if isinstance(each, list) else each for each in found)  # texts
    return [each for each in found if not (isinstance(each, str) and re.search("[a-z]{2}", each))]


def numbers_in(text: object) -> list[float]:
    """The numbers in a tag's text.

    >>> numbers_in("(-9999.0, 1e20)"), numbers_in("0-100"), numbers_in("n.a.")
    ([-9999.0, 1e+20], [0.0, 100.0], [])
    """
    return [float(number) for number in _NUMBER.findall(str(text))]


def is_coordinate_unit(unit: str) -> bool:
    """Whether coordinates come in this unit: degrees, or a length of at least a foot."""
    return METRES.get(unit.casefold(), 0) >= METRES["ft"] or bool(_DEGREES.fullmatch(unit))


def choose_unit(
    path: Path, parts: Sequence[Sequence[Label]], quantity: Quantity, given: str | None
) -> tuple[str | None, list[Note]]:
    """The unit of the values, and notes. `given` overrules the labels, which must else agree.

    `parts` has the labels of the raster itself, and then those of each file in its mosaic.
    """
    if not quantity.unit:
        return given, []
    by_part = [_own_first(_units(labels, quantity)) for labels in parts]
    stated = {unit: label for units in reversed(by_part) for unit, label in units.items()}
    if given is not None:
        factor = quantity.factor(given, str(path))
        others = [u for u in stated if not quantity.accepts(u) or quantity.factor(u, "") != factor]
        note = warning(
            "unit_overruled",
            "read as {unit}, though it says {own}.",
            unit=given,
            own=joined(map(verbatim, others), ", "),
        )
        return given, [note.at(path.name)] if others else []
    doubts = _check_logarithm(path, [label for labels in parts for label in labels], quantity)
    by_factor = {quantity.factor(unit, str(path)): unit for unit in stated}
    if not by_factor:
        return None, doubts
    factor, unit = next(iter(by_factor.items()))
    if other := next((each for each in by_factor.values() if each != unit), None):
        raise InputError(
            f"{path}: is in {unit} by {stated[unit]}, but in {other} by {stated[other]}. If one "
            f'unit holds for all its cells, add it, as in unit = "{unit}".'
        )
    if factor == 1:
        return unit, doubts
    if stated[unit].is_shared:
        raise InputError(
            f"{path}: {stated[unit]} mentions {unit}, perhaps for another of its maps or columns. "
            f'Add unit = "{unit}" or unit = "{quantity.unit}".'
        )
    if not (by_part[0] or all(by_part[1:])):
        raise InputError(
            f"{path}: {stated[unit].file.name} is in {unit}, and other files of the mosaic state "
            f'no unit. If it holds for all, add unit = "{unit}".'
        )
    note = routine(
        "unit_converted", "converted from {unit}, by {label}.", unit=unit, label=stated[unit].cited
    )
    severity = "routine" if stated[unit].kind == "unit" else "warning"
    return unit, [note.but(severity=severity).at(path.name), *doubts]


def _check_logarithm(path: Path, labels: list[Label], quantity: Quantity) -> list[Note]:
    """A name stops the run. Other text gets a note, for it may only tell how the map was made."""
    found = [label for label in labels if not label.is_shared and _LOGARITHM.search(label.words)]
    if not found:
        return []
    label = next((label for label in found if label.kind == "name"), found[0])
    note = warning(
        "perhaps_logarithm",
        "{label} speaks of a logarithm or root. Give the values themselves, or if these are, say "
        'so with unit = "{unit}".',
        label=label.cited,
        unit=quantity.unit,
    )
    if label.kind == "name":
        raise InputError(note.at(path))
    return [note.at(path.name)]


def check_not_carbon(path: Path, labels: Iterable[Label], scale: float) -> list[Note]:
    """Organic carbon is 1.72 times less than organic matter. A file's name gets only a note."""
    own = [label for label in labels if label.kind in ("name", "file name") and not label.is_shared]
    found = [label for label in own if _CARBON.search(label.words)]
    if not found or any(_MATTER.search(label.words) for label in own if label.kind == "name"):
        return []
    cure = phrase(
        "Give it as organic_carbon, or if it is organic matter after all, add scale = {scale}.",
        scale=f"{scale:g}",
    )
    if name := next((label for label in found if label.kind == "name"), None):
        raise InputError(f"{path}: {name} speaks of organic carbon. {cure}")
    note = warning(
        "perhaps_carbon",
        "read as organic matter, though its name speaks of carbon. {cure}",
        cure=cure,
    )
    return [note.at(path.name)]


def check_substance(
    path: Path, labels: Iterable[Label], quantity: Quantity, scale: float, *, is_confirmed: bool
) -> list[Note]:
    """Refuses a map that is named for another substance, unless it also names its own."""
    names = [label for label in labels if label.kind in ("name", "unit") and not label.is_shared]
    own = [label for label in names if _mentions(label, (quantity.name, *quantity.aliases))]
    others = [label for label in names if label not in own and _mentions(label, quantity.rivals)]
    if not others:
        return []
    if not (own or is_confirmed):
        raise InputError(
            f"{path}: is given as {quantity.title}, but {others[0]} speaks of another substance. "
            f"Check path, band and layer. If it is {quantity.title} after all, say so with "
            f"scale = {scale:g}."
        )
    note = warning(
        "perhaps_other_substance",
        "read as {quantity}, though {label} speaks of another substance.",
        quantity=translated(quantity.title),
        label=others[0].cited,
    )
    return [note.at(path.name)]


def _mentions(label: Label, names: Iterable[str]) -> bool:
    """Whether one of the names stands in the label as whole words."""
    spellings = {label.text, _CAPITAL.sub(" ", label.text)}  # "BaP" is one word, "ZnTotal" two
    words = " ; ".join(_NO_SUBSTANCE.sub("", _spaced(each)) for each in spellings).casefold()
    return any(f" {_spaced(name).casefold()} " in f" {words} " for name in names)


def _spaced(text: str) -> str:
    return " ".join(_WORD.findall(unicodedata.normalize("NFKC", text)))


def ph_methods(labels: Iterable[Label]) -> dict[str, str]:
    """Each method of measuring pH that the labels name, with the label that names it.

    >>> ph_methods([Label(Path("a.nc"), "name", "pH in water"), Label(Path("a.nc"), "name", "pH")])
    {'h2o': "the name 'pH in water' of a.nc"}
    """
    named = (
        (found[1] or "h2o", label) for label in labels for found in _PH_METHOD.finditer(label.plain)
    )
    return {method: str(label) for method, label in _own_first(named).items()}


def _own_first(statements: Iterable[tuple[str, Label]]) -> dict[str, Label]:
    """What the band's own labels state; failing that, what those of the whole file do."""
    found = list(statements)
    return {text: label for text, label in found if not label.is_shared} or dict(found)


def _units(labels: Iterable[Label], quantity: Quantity) -> Iterator[tuple[str, Label]]:
    for label in labels:
        text = _MEASURE.sub("", label.words) if label.kind == "remark" else label.words
        found = [unit for unit in units_in(text) if unit != "%" or label.kind == "name"]
        if label.kind == "unit":
            if quantity.accepts(label.text) or len(found) != 1 or _FACTOR.search(text):
                found = [] if text in _NO_UNIT else [label.text]
        elif label.kind in ("remark", "layer", "tag") or (
            label.kind == "file name" and any(map(quantity.accepts, found))
        ):
            # Free text also speaks of other things, such as an extract in mol/l.
            found = list(filter(quantity.accepts, found))
        yield from ((unit, label) for unit in found)
