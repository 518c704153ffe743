"""Headers: the name and the unit in `Cadmium (Cd) (mg/kg ds)`."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from soilrisk.geo.quantity import Quantity
from soilrisk.geo.units import is_trace_unit, plain_unit

_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]")
_UNIT = re.compile(
    r".*[/%°‰].*|-|pp[mb]|[mun]?m|[ck]m|met(er|re)s?|[kc]|(deg|o)c|celsius|kelvin|degrees?|[dhs]"
    r"|days?|dag(en)?|hrs?|hours?|uur|uren|min|minutes?|wk|weeks?|weken|yr|years?|jaar|dh|psu|k?g"
    r"|(dd|mm|[yj]{4})[-.](mm|dd)[-.](dd|[yj]+)"
)
_AMOUNT = r"(?:[mμunpdk]?g|[mμun]?mol|meq)"
_PER = r"(?:kg|100 ?g|g|l|m3)"
# A unit without brackets ends its header: "Cd mg/kg ds", "cd_ug_kg", "clay %".
_LAST_WORDS = re.compile(
    rf"[\s_,;:]+(?:in\s+)?(?:(?P<amount>{_AMOUNT})[\s_.]?(?:per[\s_])?(?P<per>{_PER})(?:-1)?"
    rf"(?:[\s_]?d[smw])?|(?P<percent>pct|perc|percent|procent)|(?P<unit>pp[mb]|{_AMOUNT}\s?/.+))$"
    r"|[\s_,]*(?P<symbol>[%°].*)$",
    re.IGNORECASE,
)
# Or it stands anywhere else: "Cd_ppm_511", "mg/kg Cd", "% clay", "Cdppm".
_ANY_WORD = re.compile(
    r"(?:(?<![^\W_])|(?<=^[a-z]{2}))(?:(?P<amount>[mμun]?g)[\s_./]?(?P<per>k?g|l)"
    r"(?:[\s_]d[smw])?|(?P<unit>pp[mb])|(?P<percent>pct|^%))(?![^\W_])",
    re.IGNORECASE,
)
_AFTER_UNIT = re.compile(r"[\s_]+(tot[a-z]*\b.*|\d+[a-z]?)$|[,;]\s.*", re.IGNORECASE)
_METHOD_CODE = re.compile(r"( \d+[a-z]?)+$")
_WEIGHT = re.compile(r"[\s_]+(wt|gew|mass[ae]?)[.-]*$", re.IGNORECASE)
# Where words meet in "TPb", "Pb2" and "208Pb".
_JOINTS = re.compile(r"(?<=[A-Za-z])(?=[A-Z][a-z])|(?<=[a-z])(?=[A-Z\d])|(?<=\d)(?=[A-Z])")
_LONGEST = 300  # characters; longer text is no name or unit

# Words that may stand beside the name of a long table's column: "Unidad de medida".
FILLER = (
    "result", "report", "reported", "final", "lab", "analysis", "analytical", "parameter", "param",
    "measure", "measured", "measurement", "numeric", "name", "code", "description", "of", "std",
    "naam", "omschrijving", "analyse", "de", "del", "du", "di", "medida", "mesure", "misura",
    "nom", "nombre", "value", "conc",
)  # fmt: skip
# In order of preference: a bare "value" may as well be that of a guideline.
VALUE_NAMES = (
    "meetwaarde", "resultaat", "result", "gehalte", "concentratie", "concentration", "conc",
    "messwert", "ergebnis", "gehalt", "konzentration", "resultat", "teneur", "resultado",
    "concentracion", "risultato", "waarde", "value", "wert", "valeur", "valor", "valore",
)  # fmt: skip
UNIT_NAMES = (
    "eenheid", "unit", "units", "uom", "einheit", "masseinheit", "unite", "unidad", "unidades",
    "unidade", "unita", "enhet", "enhed", "jednostka", "jednotka", "yksikko",
)  # fmt: skip
IDENTIFIERS = ("id", "no", "nr", "number", "sample", "monster", "objectid", "fid", "cas")
# Numbers under these words were not measured by a lab, or have no detection limit.
NO_RESULTS = (
    *IDENTIFIERS, "site", "plot", "station", "probe", "date", "datum", "time", "year", "jaar",
    "depth", "diepte", "tiefe", "top", "bottom", "from", "to", "van", "tot", "z", "elevation", "ph",
)  # fmt: skip
# Beside a name, these say that a column holds an error, another fraction or a standard.
_SOMETHING_ELSE = re.compile(
    r"\b(err|errore?|erreur|erro|sd|std|stdev|rsd|cv|se|\d?sigma|2s|u95|uncertainty|\w*onzekerheid"
    r"|fout|\w*fehler|\w*unsicherheit|incert\w+|log\w*|ln|ratio"
    r"|ext|extr\w*|ech|exch\w*|edta|dtpa|cacl2|nh4no3|hcl|mehlich\d?|water|dissolved|soluble"
    r"|availa\w+|beschikba\w+|bio\w+|leach\w*|eluaa?te?|uitloging|tclp|splp|plant|crop|gewas|kidney"
    r"|liver|bg|background|achtergrond\w*|hintergrund\w*|natural|guideline|norm|\w*standa\w+"
    r"|target|threshold|screening|criteri\w+|interventi\w+|seuil|umbral|soglia|sgv|gac|aw|gssd"
    r"|(streef|tussen|toets|grens)waarde|(grenz|pruf|richt|vorsorge)wert|index"
    r"|class|klasse|flag|\d{3}(?! ?um)|[36]|iii|vi?|methyl|me ?hg|me)\b"
)
# Those that soil surveys report.
ELEMENTS = frozenset({
    "ag", "al", "as", "au", "b", "ba", "be", "bi", "br", "c", "ca", "cd", "ce", "cl", "co", "cr",
    "cs", "cu", "dy", "er", "eu", "f", "fe", "ga", "gd", "ge", "hf", "hg", "ho", "i", "in", "ir",
    "k", "la", "li", "lu", "mg", "mn", "mo", "n", "na", "nb", "nd", "ni", "os", "p", "pb", "pd",
    "pr", "pt", "rb", "re", "rh", "ru", "s", "sb", "sc", "se", "si", "sm", "sn", "sr", "ta", "tb",
    "te", "th", "ti", "tl", "tm", "u", "v", "w", "y", "yb", "zn", "zr",
})  # fmt: skip
# These symbols also stand for organic matter and carbon, sums of bases and serial numbers.
_ALSO_ABBREVIATIONS = ("mo", "co", "v", "sb", "sn")
_AROUND_AXIS = (
    "[ck]oord[a-z]*|coo|point|geometriepunt|utm|rd|gps|wgs|etrs|laea|pos|dd|dec|decimal|[0-9]+"
    "|bng|l93|location|measure"
)
_AXES = {
    "x": "x|e|easting|east|oost|este|est|leste|ost|rechtswert|ostwert|rechts|rw",
    "y": "y|n|northing|north|noord|norte|nord|hochwert|nordwert|hoch|hw",
    "longitude": "longitud(?:e|ine)?|long?|lng|lengtegraad|la?e?nge(?:ngrad)?",
    "latitude": "latitud(?:e|ine)?|lat|breedtegraad|breite(?:ngrad)?",
}
_AXIS_IN_WORD = {
    axis: re.compile(f"({_AROUND_AXIS})?(?:{names})({_AROUND_AXIS})?")
    for axis, names in _AXES.items()
}


@dataclass(frozen=True)
class Label:
    name: str  # without the unit
    unit: str | None


def parse_header(header: str) -> Label:
    """A header's name and unit.

    >>> parse_header("Organische stof (% (m/m) ds)")
    Label(name='Organische stof', unit='% (m/m) ds')
    >>> parse_header("cd_ug_kg")
    Label(name='cd', unit='ug/kg')
    >>> parse_header("Co_ppm_511")
    Label(name='Co', unit='ppm')
    """
    text = unicodedata.normalize("NFKC", header).replace("−", "-")
    if len(text) > _LONGEST:
        return Label(text[:_LONGEST], None)
    for group in reversed(list(_BRACKETS.finditer(text))):
        parts = re.split(r"[,;]\s+", (group[1] or group[2] or "").strip())
        is_symbol = parts == ["K"] and key(text[: group.start()]) in ("kalium", "potassium")
        units = [part for part in parts if is_unit(part) and plain_unit(part + "/") != "/"]
        if units and not is_symbol:
            rest = [f" ({part})" for part in parts if part != units[0] and plain_unit(part)]
            name = text[: group.start()] + text[group.end() :] + "".join(rest)
            return Label(name.strip(), None if units[0] == "-" else _micro(units[0]))
    if (found := _LAST_WORDS.search(text)) and found.start():
        unit = _unit_of(found)
        name = _WEIGHT.sub("", text[: found.start()])
        if after := _AFTER_UNIT.search(unit):
            return Label(_joined(name, after[0]), unit[: after.start()])
        return Label(name, unit)
    if (found := _ANY_WORD.search(text)) and key(
        name := _joined(text[: found.start()], text[found.end() :])
    ):
        return Label(name, _unit_of(found))
    return Label(text, None)


def _unit_of(found: re.Match[str]) -> str:
    ratio = found["amount"] and f"{found['amount']}/{found['per']}"
    return _micro(ratio or found["unit"] or found.groupdict().get("symbol") or "%")


def _joined(before: str, after: str) -> str:
    """The name around a unit. A number after the unit is the lab's code for its method."""
    after = "" if _METHOD_CODE.fullmatch(" " + spaced(after)) else after
    return f"{before.rstrip(' _')} {after.lstrip(' _,;')}".strip()


def _micro(unit: str) -> str:
    """Normalising turns the micro sign into a Greek letter; this turns it back."""
    return unit.replace("μ", "µ").replace("Μ", "µ")


def is_unit(text: str) -> bool:
    return text == "-" or (len(text) < _LONGEST and bool(_UNIT.fullmatch(plain_unit(text))))


def words(name: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", name).casefold().replace("μ", "u")
    return re.findall(r"[^\W_]+|[<>]", plain)


@lru_cache(maxsize=4096)
def spaced(name: str) -> str:
    """The words of a name, in lower case and without accents.

    >>> spaced("Unidad_de_medición")
    'unidad de medicion'
    """
    letters = unicodedata.normalize("NFKD", " ".join(words(re.sub(r"±|\+/-", " error ", name))))
    return re.sub("[\u0300-\u036f]", "", letters)


def key(name: str) -> str:
    """What stays of a name whatever its letter case, accents, spaces and punctuation."""
    return spaced(name).replace(" ", "")


def is_named(name: str, names: Iterable[str], harmless: Iterable[str] = ()) -> bool:
    """Whether `name` consists of `names` and `harmless` words alone.

    >>> is_named("Cadmium (Cd)", ["cd", "cadmium"]), is_named("Cd (CaCl2)", ["cd", "cadmium"])
    (True, False)
    """
    text = spaced(name[:_LONGEST])
    # A symbol of one letter begins or ends many words, so it has to stand alone.
    names = tuple(one for one in names if len(key(one)) > 1 or key(one) in text.split())
    wanted, glued, filler = _patterns(names, tuple(harmless))
    if glued.fullmatch(key(text)):
        return True
    return wanted.fullmatch(key(filler.sub(" ", text))) is not None


@lru_cache(maxsize=1024)
def _patterns(names: tuple[str, ...], harmless: tuple[str, ...]) -> list[re.Pattern[str]]:
    """The patterns of the names alone, of names with filler glued on, and of words of filler."""
    nothing = "(?!)"
    wanted = "|".join(filter(None, map(key, names))) or nothing
    phrases = sorted(filter(None, map(spaced, harmless)), key=len, reverse=True)
    filler = "|".join(phrase.replace(" ", " ?") for phrase in phrases) or nothing
    glued = f"({filler}){{0,3}}({wanted})({wanted}|{filler}){{0,4}}"
    return [re.compile(each) for each in (f"({wanted}){{1,5}}", glued, rf"\b({filler})\b")]


def names_quantity(name: str, quantity: Quantity) -> bool:
    """Whether `name` is one of the quantity's, with nothing beside it that alters its meaning."""
    names = (quantity.name, *quantity.aliases)
    if is_named(name.replace(" as ", " "), names, quantity.harmless):  # "Lead as Pb"
        return True
    # After a word like "total" a number is a method's code; after the name it may be an isotope's.
    start = _METHOD_CODE.sub("", spaced(name[:_LONGEST]))
    is_code = start.rpartition(" ")[2] in quantity.harmless
    return is_code and is_named(start, names, quantity.harmless)


def mentions(name: str, names: Iterable[str]) -> bool:
    """Whether one of `names` stands in `name` as whole words."""
    return any(f" {spaced(one)} " in f" {spaced(name)} " for one in names if key(one))


def resembles(name: str, quantity: Quantity) -> bool:
    """Whether `name` may be the quantity, so that the user can be asked."""
    names = (quantity.name, *quantity.aliases, *quantity.akin)
    is_initials = key(name) in quantity.akin
    return is_initials or mentions(name, names) or mentions(_JOINTS.sub(" ", name), names[:1])


def says_something_else(name: str) -> bool:
    """Whether a name has a word by which it is no total content.

    >>> [says_something_else(name) for name in ("Pb Fehler", "Pb dup", "Se dup")]
    [True, False, False]
    """
    if mentions(name, ["aqua regia"]):  # the usual total, though it is called extractable
        return False
    first, _, rest = spaced(name).partition(" ")
    return _SOMETHING_ELSE.search(rest if first in ELEMENTS else spaced(name)) is not None


def is_ratio(name: str) -> bool:
    """Whether a name divides one element by another, like Cd/Zn."""
    parts = [part.strip() for part in name.split("/")]
    return len(set(parts)) == 2 and all(one.istitle() and key(one) in ELEMENTS for one in parts)


def naming(labels: Sequence[Label], quantity: Quantity) -> list[int]:
    """The positions of the labels that name the quantity, as read among the others."""
    found = []
    for at, label in enumerate(labels):
        if not names_quantity(label.name, quantity):
            continue
        symbol = key(label.name)
        if not quantity.logarithmic:
            is_meant = symbol == quantity.name or not is_element(labels, at)
        elif len(symbol) == len(words(label.name)) > 1:
            is_meant = False  # M.O. and S/N are initials
        elif symbol in _ALSO_ABBREVIATIONS:
            is_meant = _is_spelled_as_element(labels, at)
        else:
            is_meant = True
        if is_meant:
            found.append(at)
    return found


def is_element(labels: Sequence[Label], at: int) -> bool:
    """Whether a label like `Os` or `Y` has a content's unit, or stands among other elements."""
    label = labels[at]
    if key(label.name) not in ELEMENTS or label.unit:
        return key(label.name) in ELEMENTS and is_trace_unit(label.unit)
    # In capitals or in lower case, "OS" among the metals is organic matter.
    is_symbol = label.name.istitle() or len(label.name) == 1
    return is_symbol and len(words(label.name)) == 1 and len(symbols_spelled_alike(labels, at)) > 1


def _is_spelled_as_element(labels: Sequence[Label], at: int) -> bool:
    label = labels[at]
    if label.unit:
        return plain_unit(label.unit) not in ("%", "g/kg", "cmol/kg", "cmolc/dm3", "cmol(+)/kg")
    alike = {key(labels[other].name) for other in symbols_spelled_alike(labels, at)}
    return label.name.istitle() or not alike.issubset(_ALSO_ABBREVIATIONS)


def symbols_spelled_alike(labels: Sequence[Label], at: int) -> set[int]:
    """The other labels that are symbols of elements, in the same letter case as this one."""
    spellings = [
        spell
        for spell in (str.title, str.upper, str.lower)
        if spell(labels[at].name) == labels[at].name
    ]
    return {
        other
        for other, label in enumerate(labels)
        if other != at
        and key(label.name) in ELEMENTS - {"y"}
        and any(spell(label.name) == label.name for spell in spellings)
    }


def axis_of(label: Label) -> tuple[str, str] | None:
    """The axis that a header names, and the rest of its name, which its partner shares.

    >>> axis_of(Label("XCOO", None)), axis_of(Label("Latitude_WGS84", None))
    (('x', 'coo'), ('latitude', 'wgs84'))
    """
    if is_trace_unit(label.unit) or label.unit == "%":
        return None
    axes: list[tuple[str, str]] = []
    rest: list[str] = []
    for word in spaced(label.name).split():
        matches = {axis: pattern.fullmatch(word) for axis, pattern in _AXIS_IN_WORD.items()}
        axes += [(axis, word) for axis, found in matches.items() if found]
        rest += next((found.groups("") for found in matches.values() if found), [word])
    if not axes:
        return None
    axis, word = max(axes, key=lambda found: len(found[1]))  # as in "Longitude (X)"
    # N goes with E alone: beside X it is nitrogen.
    return axis, ("-" if word in ("e", "n") else "") + "".join(rest)


def is_coordinate(label: Label) -> bool:
    """Whether a header names a coordinate even without a partner."""
    found = axis_of(label)
    rest = f"|-?({_AROUND_AXIS}){{1,3}}"
    return found is not None and re.fullmatch(rest, found[1][:40]) is not None
