"""Site investigations in AGS 4, as a long table under the headings of its group ERES.

Headings and codes are those of the standard dictionary of AGS 4.1.1.
"""

import codecs
import csv
import io
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from soilrisk.errors import InputError
from soilrisk.geo.crs import parse_crs, transform_points
from soilrisk.geo.tables.cells import MAX_BYTES, MAX_COLUMNS, check_cells
from soilrisk.geo.tables.column import Cell, as_number, as_text, is_missing
from soilrisk.geo.tables.delimited import read_text
from soilrisk.geo.tables.table import Points, Table
from soilrisk.notes import Note, listed, warning

HEADERS = (
    "sample", "LOCA_ID", "SAMP_ID", "SAMP_REF", "SAMP_TYPE", "SAMP_TOP", "SAMP_BASE",
    "ERES_MATX", "ERES_CODE", "ERES_NAME", "ERES_RTYP", "ERES_RVAL", "ERES_RUNI", "ERES_RTXT",
    "ERES_DETF", "ERES_RDLM", "ERES_DUNI", "ERES_LQLF", "ERES_IQLF", "ERES_RRES", "group",
)  # fmt: skip

_RESULTS = ("ERES", "ELRG", "GCHM", "IRDX")  # the last is a test in the field, with a pH
_NEEDED = (*_RESULTS, "LOCA", "SAMP", "ABBR")
# The headings that differ from those of ERES by more than the name of their group.
_AS_IN_ERES = {
    "GCHM_TTYP": "ERES_MATX",
    "GCHM_RESL": "ERES_RVAL",
    "GCHM_UNIT": "ERES_RUNI",
    "GCHM_DLM": "ERES_RDLM",
    "IRDX_DPTH": "SAMP_TOP",
    "IRDX_PH": "ERES_RVAL",
}
_SAMPLE_KEYS = ("LOCA_ID", "SAMP_TOP", "SAMP_REF", "SAMP_TYPE", "SAMP_ID")
_OF_THE_SAMPLE = (*_SAMPLE_KEYS, "SAMP_BASE", "SAMP_DTIM", "SAMP_MATX", "SAMP_TYPC")
_DEPTHS = ("SAMP_TOP", "SAMP_BASE", "SPEC_DPTH", "SPEC_BASE")
_PROPERTIES = {
    ("GCHM", "PH"): "pH",
    ("GCHM", "OGM"): "organic matter",
    ("GCHM", "TOC"): "organic carbon",
    ("GCHM", "LOI"): "loss on ignition",
    ("ERES", "P1334"): "pH",
    ("ELRG", "P1334"): "pH",
    ("IRDX", ""): "pH",
}
_METRES = {"": 1.0, "m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
_GRIDS = {
    **dict.fromkeys(("OSGB", "OSGB36", "OSGB1936", "BNG"), "EPSG:27700"),
    "ITM": "EPSG:2157",
    "OSI": "EPSG:29903",
}
_DATUMS = {"": "EPSG:4326", "WGS84": "EPSG:4326", "ETRS89": "EPSG:4258", "OSGB36": "EPSG:4277"}

_SNIFFED = 1 << 12  # bytes
_START = re.compile(rb'\s*(?:(?P<four>"?GROUP"?, ?"?[A-Z0-9]{4}"?[,\s]+"?HEADING\b)|"\*\*\??\w+")')
_DESCRIPTOR = re.compile(r'\s*"?(GROUP|HEADING|UNIT|TYPE|DATA)"?\s*,')
_ANGLE = re.compile(r"([-+]?)([0-9]{1,3}):([0-5]?[0-9]):([0-5]?[0-9](?:\.[0-9]*)?) ?([NESW]?)")

_Row = dict[str, Cell]


@dataclass
class _Group:
    name: str
    headings: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    lines: list[int] = field(default_factory=list)
    cells: list[list[str]] = field(default_factory=list)

    def rows(self) -> Iterator[tuple[int, dict[str, str]]]:
        for line, cells in zip(self.lines, self.cells, strict=True):
            yield line, dict(zip(self.headings, cells, strict=True))


class _Place(NamedTuple):
    x: float
    y: float
    system: str  # an EPSG code, or else the file's own word

    @property
    def crs(self) -> str | None:
        return self.system if re.fullmatch("EPSG:[0-9]{4,6}", self.system) else None


def ags_version(start: bytes) -> int | None:
    """The version of AGS with which these bytes begin, in any encoding.

    >>> ags_version(b'"GROUP","PROJ"\\n"HEADING"'), ags_version(b'"**PROJ"'), ags_version(b"GROUP,")
    (4, 3, None)
    """
    marks = codecs.BOM_UTF8 + codecs.BOM_UTF16_LE
    found = _START.match(start.replace(b"\0", b"").lstrip(marks))
    return None if found is None else 4 if found["four"] else 3


def is_ags(path: Path) -> bool:
    """Whether the file is AGS 3 or 4, whatever its name."""
    try:
        with path.open("rb") as file:
            return ags_version(file.read(_SNIFFED)) is not None
    except OSError:
        return False


def read_ags(path: Path, encoding: str | None = None) -> Table:
    """A row for each chemical result, with its sample's depths in metres and its location."""
    text, on_encoding = _text(path, encoding)
    groups = _groups(text, path)
    results = [group for group in groups if group.name in _RESULTS]
    headers = dict.fromkeys([*HEADERS, *(one for group in results for one in group.headings)])
    check_cells(len(headers) * sum(len(group.lines) for group in results), path)
    lines, rows = [], []
    for line, row in _results(groups, path):
        lines.append(line)
        rows.append(row)
    if not rows:
        raise InputError(
            f"{path}: is AGS 4, but has no chemical results, which stand in the groups ERES, ELRG "
            "and GCHM. Ask for the file with the laboratory's results."
        )
    _name_samples(rows)
    notes = _take_specimen_depths(rows)
    points = _points([as_text(row.get("LOCA_ID", "")) for row in rows], groups, path, notes)
    headers |= dict.fromkeys(one for one in _OF_THE_SAMPLE if any(one in row for row in rows))
    table = Table.of(
        path,
        {header: [row.get(header) for row in rows] for header in headers},
        lines=lines,
        points=points,
        files=(path,),
        notes=[*on_encoding, *(note.at(path) for note in notes)],
    )
    return replace(table, notation=replace(table.notation, decimal="."))  # so 1.234 is no thousand


def _text(path: Path, encoding: str | None) -> tuple[str, Iterable[Note]]:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(
                f"{path}: is larger than {MAX_BYTES // 10**6} MB, the limit for a table. Export "
                "only the groups LOCA, SAMP, ABBR and those with chemical results."
            )
        text, notes = read_text(path, encoding)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if ags_version(text[:_SNIFFED].encode(errors="replace")) == 3:
        raise InputError(f"{path}: is AGS 3, a version that is not read. Ask for it as AGS 4.")
    return text, notes


def _records(text: str) -> Iterator[tuple[int, str, str]]:
    """The line, descriptor and text of each record.

    A line without a descriptor goes on with the one before, as a remark with a line break does.
    So a quotation mark that does not close can never swallow a result.
    """
    start, descriptor = 0, ""
    lines: list[str] = []
    for number, line in enumerate(io.StringIO(text, newline=None), start=1):
        if found := _DESCRIPTOR.match(line):
            if descriptor:
                yield start, descriptor, "".join(lines)
            start, descriptor, lines = number, found[1], [line]
        elif line.strip(", \t\n"):
            lines.append(line)
    if descriptor:
        yield start, descriptor, "".join(lines)


def _groups(text: str, path: Path) -> list[_Group]:
    """The groups that are needed. Faults in the rows of the others do no harm."""
    groups, group, count = [], None, 0
    for line, descriptor, record in _records(text):
        origin = f"{path}, line {line}"
        if descriptor == "GROUP":
            group = _Group(_cells(record, origin)[0].upper())
            groups.append(group)
        elif group is None or (descriptor == "HEADING") == bool(group.headings):
            raise InputError(
                f"{origin}: a {descriptor} line is out of place. A group of AGS 4 starts with a "
                "GROUP line and one HEADING line. Export the file again."
            )
        elif descriptor == "HEADING":
            group.headings = _headings(_cells(record, origin), group.name, origin)
        elif group.name in _NEEDED and descriptor != "TYPE":
            cells, width = _cells(record, origin), len(group.headings)
            if len(cells) < width or any(cells[width:]):
                raise InputError(
                    f"{origin}: has {len(cells)} cells under the {width} headings of "
                    f"{group.name}. Give it a cell for each heading, or export the file again."
                )
            if descriptor == "UNIT":
                group.units = dict(zip(group.headings, cells, strict=False))
            else:
                group.lines.append(line)
                group.cells.append(cells[:width])
                check_cells(count := count + width, path)
    return [group for group in groups if group.name in _NEEDED]


def _cells(record: str, origin: str) -> list[str]:
    """Those after the descriptor."""
    try:
        cells = next(csv.reader([record.strip()], skipinitialspace=True, strict=True))
    except csv.Error:
        raise InputError(
            f'{origin}: a quotation mark (") does not close at the end of its cell, or the next '
            'line does not start with "DATA". Write a quotation mark inside a cell twice.'
        ) from None
    return [sys.intern(cell.strip()) for cell in cells[1:]] or [""]


def _headings(cells: list[str], group: str, origin: str) -> list[str]:
    while len(cells) > 1 and not cells[-1]:  # a spreadsheet pads its lines
        cells.pop()
    headings = [cell.upper() for cell in cells]
    if group in _RESULTS:
        headings = [_AS_IN_ERES.get(one) or re.sub(f"^{group}_", "ERES_", one) for one in headings]
    if group in _NEEDED and len(set(headings)) < len(headings):
        raise InputError(f"{origin}: a heading of {group} stands twice. Remove one of them.")
    if len(headings) > MAX_COLUMNS:
        raise InputError(
            f"{origin}: has more than {MAX_COLUMNS:,} headings, the limit for a table. Export "
            "the file again."
        )
    return headings


def _named(groups: list[_Group], name: str) -> list[_Group]:
    """A group stands more than once where files were pasted together."""
    return [group for group in groups if group.name == name]


def _results(groups: list[_Group], path: Path) -> Iterator[tuple[int, _Row]]:
    described = {
        (row.get("ABBR_HDNG", ""), row.get("ABBR_CODE", "")): row.get("ABBR_DESC", "")
        for group in _named(groups, "ABBR")
        for _, row in group.rows()
    }
    samples = [row for group in _named(groups, "SAMP") for _, row in _in_metres(group, path)]
    by_keys: dict[tuple[str, ...], dict[tuple[Cell, ...], _Row]] = {}
    for group in (group for group in groups if group.name in _RESULTS):
        for line, row in _in_metres(group, path):
            if group.name != "IRDX":
                keys = tuple(key for key in _SAMPLE_KEYS if row.get(key, "") != "")
                if keys not in by_keys:
                    by_keys[keys] = _indexed(samples, keys)
                sample = by_keys[keys].get(tuple(row[key] for key in keys), {})
                row |= {key: cell for key, cell in sample.items() if row.get(key, "") == ""}
            elif not row.get("ERES_RVAL"):
                continue
            row["group"] = group.name
            row["ERES_RUNI"] = row.get("ERES_RUNI") or group.units.get("ERES_RVAL", "")
            if not row.get("ERES_NAME"):
                row["ERES_NAME"] = _name(group.name, as_text(row.get("ERES_CODE", "")), described)
            yield line, row


def _indexed(samples: list[_Row], keys: tuple[str, ...]) -> dict[tuple[Cell, ...], _Row]:
    """What SAMP says of the sample with these keys. Of several, it is what they agree on."""
    index: dict[tuple[Cell, ...], _Row] = {}
    if not {"LOCA_ID", "SAMP_ID"}.intersection(keys):
        return index
    for sample in samples:
        identity = tuple(sample.get(key, "") for key in keys)
        earlier = index.get(identity, sample)
        shared = (key for key in _OF_THE_SAMPLE if key in sample)
        index[identity] = {key: sample[key] for key in shared if earlier.get(key) == sample[key]}
    return index


def _name(group: str, code: str, described: Mapping[tuple[str, str], str]) -> str:
    """The codes of GCHM must not pass for symbols: its `AS` is acid-soluble sulphate."""
    bare = f"GCHM code {code}" if group == "GCHM" else code
    return _PROPERTIES.get((group, code.upper())) or described.get((f"{group}_CODE", code)) or bare


def _in_metres(group: _Group, path: Path) -> Iterator[tuple[int, _Row]]:
    """The rows, with their depths as numbers."""
    factors = {one: _metres(group, one, path) for one in _DEPTHS if one in group.headings}
    for line, cells in group.rows():
        row: _Row = dict(cells)
        for heading, factor in factors.items():
            depth = _number(cells[heading], heading, f"{path}, line {line}")
            row[heading] = "" if depth is None else round(depth * factor, 6)
        yield line, row


def _metres(group: _Group, heading: str, path: Path) -> float:
    unit = group.units.get(heading, "")
    if unit.lower() not in _METRES:
        raise InputError(
            f"{path}: the UNIT line of {group.name} gives {unit!r} for {heading}. Give m, cm, mm "
            "or ft."
        )
    return _METRES[unit.lower()]


def _number(cell: str, heading: str, origin: str) -> float | None:
    if is_missing(cell):
        return None
    number = as_number(cell)
    if number is None or number.sign:
        raise InputError(f"{origin}: {heading} is {cell[:60]!r}. Give a number, or leave it empty.")
    return number.by_mark["." if "." in number.by_mark else ","]


def _name_samples(rows: list[_Row]) -> None:
    """A name is like `TP1 ES2 0.5 m`, with SAMP_ID added where that tells two samples apart."""
    identifiers = defaultdict(set)
    for row in rows:
        location, top, reference, kind, own = (as_text(row.get(key, "")) for key in _SAMPLE_KEYS)
        label = reference if reference.startswith(kind) else reference and kind + reference
        name = " ".join(filter(None, (location or own, label, top and f"{top} m")))
        row["sample"] = sys.intern(name)
        identifiers[name].add(own)
    for row in rows:
        if len(identifiers[as_text(row["sample"])]) > 1 and row.get("SAMP_ID"):
            row["sample"] = f"{row['sample']} ({row['SAMP_ID']})"


def _take_specimen_depths(rows: list[_Row]) -> list[Note]:
    """A specimen's depths are the more exact, unless they lie outside its sample."""
    outside = []
    for row in rows:
        top, base, own_top, own_base = (row.get(heading, "") for heading in _DEPTHS)
        downward = [one for one in (top, own_top, own_base, base) if isinstance(one, float)]
        if downward == sorted(downward):
            row["SAMP_TOP"] = top if own_top == "" else own_top
            row["SAMP_BASE"] = base if own_base == "" else own_base
        elif (own_top, own_base) != ("", ""):
            outside.append(as_text(row["sample"]))
    if not outside:
        return []
    note = warning(
        "ags_specimen_outside",
        "a specimen's depths lie outside its sample, so those of the sample hold: {samples}.",
        samples=listed(outside),
    )
    return [note]


def _points(locations: list[str], groups: list[_Group], path: Path, notes: list[Note]) -> Points:
    """All places in the system that most locations have."""
    places = _places(set(locations) - {""}, groups, path)
    systems = Counter(found[0].system for found in places.values())
    system = max(systems, key=systems.__getitem__, default="")
    crs = _Place(0, 0, system).crs
    usable: dict[str, dict[str, _Place]] = defaultdict(dict)  # by system and by location
    for location, found in places.items():
        if fit := [one for one in found if one.system == system or (crs and one.crs)]:
            usable[fit[0].system][location] = fit[0]
    moved: dict[str, tuple[float, float]] = {}
    for name, together in usable.items():
        x, y = np.array([place[:2] for place in together.values()]).T
        if name != system:
            x, y = transform_points(x, y, parse_crs(name, str(path)), parse_crs(system, str(path)))
        moved.update(zip(together, zip(x, y, strict=True), strict=True))
    if lost := [location for location in places if location not in moved]:
        notes.append(
            warning(
                "ags_other_grid",
                "locations that cannot be brought into the grid of the others have no place: "
                "{locations}. Name each location's grid in LOCA_GREF.",
                locations=listed(lost),
            )
        )
    points = np.array([moved.get(location, (np.nan, np.nan)) for location in locations])
    points[~np.isfinite(points).all(axis=1)] = np.nan
    return Points(points[:, 0], points[:, 1], crs)


def _places(needed: set[str], groups: list[_Group], path: Path) -> dict[str, list[_Place]]:
    """Each location's place in a grid, and then in degrees, as far as it has these."""
    places: dict[str, list[_Place]] = {}
    for group in _named(groups, "LOCA"):
        # A file often names its grid on some of its lines only.
        grids = {_system(row.get("LOCA_GREF", ""), _GRIDS) for _, row in group.rows()} - {""}
        usual = grids.pop() if len(grids) == 1 else ""
        for line, row in group.rows():
            if (location := row.get("LOCA_ID", "")) not in needed:
                continue
            origin = f"{path}, line {line}"
            grid = _in_grid(row, usual, origin)
            if grid and grid.system in _GRIDS.values():  # any other may itself be in feet
                east, north = (_metres(group, one, path) for one in ("LOCA_NATE", "LOCA_NATN"))
                grid = grid._replace(x=grid.x * east, y=grid.y * north)
            found = [place for place in (grid, _in_degrees(row)) if place]
            if found and places.setdefault(location, found)[0] != found[0]:
                raise InputError(f"{origin}: {location!r} has a second place. Keep one of them.")
    return places


def _system(cell: str, known: Mapping[str, str]) -> str:
    word = re.sub(r"[\s_-]", "", cell.upper())
    return known.get(word) or re.sub("^EPSG:?", "EPSG:", word)


def _in_grid(row: Mapping[str, str], usual: str, origin: str) -> _Place | None:
    x, y = (_number(row.get(one, ""), one, origin) for one in ("LOCA_NATE", "LOCA_NATN"))
    if x is None or y is None or x == y == 0:  # 0 stands for unknown
        return None
    return _Place(x, y, _system(row.get("LOCA_GREF", ""), _GRIDS) or usual)


def _in_degrees(row: Mapping[str, str]) -> _Place | None:
    x, y = (_degrees(row.get(one, "")) for one in ("LOCA_LON", "LOCA_LAT"))
    if x is None or y is None or x == y == 0 or abs(x) > 180 or abs(y) > 90:
        return None
    return _Place(x, y, _system(row.get("LOCA_LLZ", ""), _DATUMS))


def _degrees(cell: str) -> float | None:
    """An angle as degrees, minutes and seconds, or as a decimal number.

    >>> _degrees("-0:07:30"), _degrees("0:07:30.0 W"), _degrees("51.5"), _degrees("51:70:00")
    (-0.125, -0.125, 51.5, None)
    """
    if found := _ANGLE.fullmatch(cell):
        angle = int(found[2]) + int(found[3]) / 60 + float(found[4]) / 3600
        return -angle if found[1] == "-" or found[5] in ("S", "W") else angle
    number = as_number(cell)
    return min(number.by_mark.values(), key=abs) if number and not number.sign else None
