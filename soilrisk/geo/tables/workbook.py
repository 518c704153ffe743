"""Workbooks: xlsx, xls, xlsb and ods, with what their sheets show besides the stored values."""

import io
import re
import struct
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import cast
from xml.parsers import expat

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from soilrisk.errors import InputError, suggest
from soilrisk.geo.tables.column import Cell, Cures, as_cell, as_number, is_below_limit, plain_digits
from soilrisk.geo.tables.sheets import MAX_BYTES, SeveralLayers, Sheet, check_cells
from soilrisk.notes import counted, listed

MAX_UNPACKED_BYTES = 4 * MAX_BYTES
_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_NESTING = 100
_CHUNK = 1 << 22
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_SECTION = re.compile(r'(?:"[^"]*"|\\.|[^;])+')
_CONDITION = re.compile(r"\[([<>]?)(=?)(-?\d*\.?\d+)\]")
_LITERAL = re.compile(r'"[^"]*"|\\.')
# Kinds of record in an xlsb file.
_ROW, _DIMENSION, _SHEET = 0, 148, 156
_VALUES = {*range(2, 12), 62}
_LEAST_CELL_BYTES = 11
Attributes = dict[str, str]


@dataclass
class _Looks:
    """What a sheet shows that its stored values do not say. Lines count from 1, columns from 0."""

    hidden: set[int] = field(default_factory=set)
    formats: dict[tuple[int, int], str] = field(default_factory=dict)  # by line and column
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # as in Sheet


def is_workbook(path: Path) -> bool:
    """By its first bytes, for lab systems also export text under the name .xls."""
    with path.open("rb") as file:
        return file.read(4) in (_ZIP, _XLS)


def sheet_names(path: Path) -> list[str]:
    """The names of the visible sheets."""
    with _opened(path) as (book, _):
        return _visible(book)


def read_workbook(path: Path, layer: str | None, cures: Cures) -> Sheet:
    """The sheet with this name, or else the only one that holds a table."""
    with _opened(path) as (book, looks_of):
        if layer is None:
            sheets = {name: _cells(book, name, looks_of(name), path) for name in _visible(book)}
            return _only_table(sheets, path, cures)
        names = {name.strip().casefold(): name for name in book.sheet_names}
        if (name := names.get(layer.strip().casefold())) is None:
            raise InputError(f"{path}: no sheet {layer!r}. {suggest(layer, book.sheet_names)}")
        return _cells(book, name, looks_of(name), path)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[CalamineWorkbook, Callable[[str], _Looks]]]:
    """The workbook, and a function that gives a sheet's looks or refuses it for its size."""
    try:
        with path.open("rb") as file:
            looks_of = _archive_looks(path) if file.read(4) == _ZIP else _xls_looks(path)
            file.seek(0)
            with CalamineWorkbook.from_filelike(file) as book:
                yield book, looks_of
    except InputError:
        raise
    except (
        *(CalamineError, zipfile.BadZipFile, zlib.error, expat.ExpatError),
        *(ValueError, LookupError, EOFError, RuntimeError, OverflowError, struct.error),
    ) as error:
        raise InputError(
            f"{path}: cannot be read as a workbook ({error}). Save it again as xlsx, without a "
            "password or stray cells far from the table."
        ) from None


def _visible(book: CalamineWorkbook) -> list[str]:
    return [
        about.name
        for about in book.sheets_metadata
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
    ]


def _only_table(sheets: dict[str, Sheet], path: Path, cures: Cures) -> Sheet:
    filled = [name for name, sheet in sheets.items() if sheet.rows]
    tables = [name for name in filled if _has_numbers(sheets[name])] or filled
    if len(tables) > 1:
        cure = cures.choose(
            edit="Hide all but one.",
            key="Choose one with layer, or hide the others.",
            flag="Choose one with --layer, or hide the others.",
        )
        raise SeveralLayers(f"{path}: has the sheets {listed(tables)}. {cure}")
    if not tables:
        return Sheet([], [])
    sheet = sheets[tables[0]]
    if len(filled) > 1:
        sheet.notes.append(f"{path}: read sheet {tables[0]!r}, the only one with numbers.")
    return sheet


def _has_numbers(sheet: Sheet) -> bool:
    return any(as_number(cell) for row in sheet.rows for cell in row)


def _cells(book: CalamineWorkbook, name: str, looks: _Looks, path: Path) -> Sheet:
    stored = book.get_sheet_by_name(name)
    check_cells(stored.height * stored.width, path)
    top, left = stored.start or (0, 0)
    sheet = Sheet([], [], merged=[(at - left, first, last) for at, first, last in looks.merged])
    for line, values in enumerate(stored.to_python(), start=top + 1):
        row = list(map(as_cell, values))
        if looks.formats:
            row = [
                shown(one, looks.formats.get((line, at), "")) for at, one in enumerate(row, left)
            ]
        if any(cell != "" for cell in row):
            sheet.rows.append(row)
            sheet.lines.append(line)
    if hidden := sorted(looks.hidden.intersection(sheet.lines)):
        sheet.notes.append(
            f"{path}: {counted(len(hidden), 'hidden row')} read like the others, first on line "
            f"{hidden[0]}. If hidden rows are not meant to count, delete them."
        )
    return sheet


def shown(cell: Cell, number_format: str) -> Cell:
    """The cell as text, if its number format shows it as a bound or as a percentage.

    >>> shown(0.2, '"<"0.0'), shown(0.04, "0.0%"), shown(0.01, '[<0.05]"<0.05";0.00')
    ('<0.2', '4%', '<0.05')
    """
    if not number_format or isinstance(cell, str):
        return cell
    section = re.sub(r"\[[^\]]*\]", "", _section(cell, number_format[:255]))
    literal = section.strip('"')
    if _LITERAL.fullmatch(section) and (is_below_limit(literal) or as_number(literal)):
        return literal
    sign = next((sign for sign in "<≤>" if sign in section), "")
    percent = "%" if "%" in _LITERAL.sub("", section) else ""
    if not (sign or percent):
        return cell
    return sign + plain_digits((abs(cell) if sign else cell) * (100 if percent else 1)) + percent


def _section(value: float, number_format: str) -> str:
    """The part of a format that applies: by its condition, or else by the value's sign."""
    sections = _SECTION.findall(number_format) or [""]
    if not _CONDITION.search(number_format):
        at = 1 if value < 0 else 2 if value == 0 else 0
        return sections[at if at < len(sections) else 0]
    for section in sections:
        if not (condition := _CONDITION.search(section)):
            return section
        order, or_equal, bound = condition[1], condition[2], float(condition[3])
        if {"<": value < bound, ">": value > bound}.get(order) or (or_equal and value == bound):
            return section
    return ""


def _is_telling(number_format: str) -> bool:
    return any(mark in number_format for mark in "<≤>%")


def _xls_looks(path: Path) -> Callable[[str], _Looks]:
    import xlrd

    try:
        book = xlrd.open_workbook(path, io.StringIO(), formatting_info=True)
    except Exception:  # xlrd fails in many ways; calamine says what is wrong, or reads the values
        return lambda name: _Looks()
    formats = {at: one.format_str or "" for at, one in book.format_map.items()}
    styles = [formats.get(style.format_key, "") for style in book.xf_list]
    telling = {at: style for at, style in enumerate(styles) if _is_telling(style)}

    def looks_of(name: str) -> _Looks:
        if name not in book.sheet_names():
            return _Looks()
        sheet = book.sheet_by_name(name)
        cells = ((row, at) for row in range(sheet.nrows) for at in range(sheet.ncols))
        return _Looks(
            {row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden},
            {
                (row + 1, at): style
                for row, at in cells
                if (style := telling.get(sheet.cell_xf_index(row, at)))
            },
            [(left, top + 1, bottom) for top, bottom, left, _ in sheet.merged_cells],
        )

    return looks_of


def _archive_looks(path: Path) -> Callable[[str], _Looks]:
    with zipfile.ZipFile(path) as archive:
        members = archive.namelist()
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path}: unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB, the limit "
                "for a workbook. Remove the sheets and rows that are not needed."
            )
    if "content.xml" in members:
        return _ods_looks(path).__getitem__
    if "xl/workbook.bin" in members:
        parts = _xlsb_sheets(path)
        return lambda name: _xlsb_looks(path, parts[name])
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(members):
        return lambda name: _Looks()
    targets = _targets(path, "xl/_rels/workbook.xml.rels")
    sheets = {
        one["name"]: targets[one["id"]] for one in _elements(path, "xl/workbook.xml", "sheet")
    }
    styles = _xlsx_styles(path) if "xl/styles.xml" in members else {}
    return lambda name: _xlsx_looks(path, sheets[name], styles)


def _targets(path: Path, member: str) -> dict[str, str]:
    links = _elements(path, member, "Relationship")
    return {link["Id"]: str(PurePosixPath("xl", link["Target"])).lstrip("/") for link in links}


def _xlsb_sheets(path: Path) -> dict[str, str]:
    """The member of the archive that holds each sheet."""
    targets, sheets = _targets(path, "xl/_rels/workbook.bin.rels"), {}
    for kind, body in _records(path, "xl/workbook.bin"):
        if kind == _SHEET:  # two numbers, and two texts that each follow their length
            end = 12 + 2 * int.from_bytes(body[8:12], "little")
            if member := targets.get(body[12:end].decode("utf-16-le")):
                sheets[body[end + 4 :].decode("utf-16-le")] = member
    return sheets


def _xlsb_looks(path: Path, member: str) -> _Looks:
    """Only its size is checked: calamine makes room for every cell up to the farthest value."""
    with zipfile.ZipFile(path) as archive:
        room = archive.getinfo(member).file_size // _LEAST_CELL_BYTES
    lines = width = 0
    for kind, body in _records(path, member):
        if kind in _VALUES:
            width = max(width, int.from_bytes(body[:4], "little") + 1)
            check_cells(lines * width, path)
        elif kind == _ROW:
            lines = max(lines, int.from_bytes(body[:4], "little") + 1)
        elif kind == _DIMENSION:  # a quick refusal; by itself it also counts empty cells
            top, bottom, left, right = struct.unpack_from("<4I", body)
            check_cells(min((bottom - top + 1) * (right - left + 1), room), path)
    return _Looks()


def _records(path: Path, member: str) -> Iterator[tuple[int, bytes]]:
    """The kind and the content of each record in a binary part of the archive."""

    def number() -> int:
        value = 0
        for shift in (0, 7, 14, 21):
            byte = file.read(1)[0]
            value |= (byte & 127) << shift
            if byte < 128:
                break
        return value

    with zipfile.ZipFile(path) as archive, archive.open(member) as part:
        file = io.BufferedReader(cast(io.RawIOBase, part))
        while file.peek(1):
            yield number(), file.read(number())


def _xlsx_styles(path: Path) -> dict[str, str]:
    """The number format of each style that shows a sign or a percentage, by the style's number."""
    formats, styles = dict(_BUILT_IN_FORMATS), list[str]()

    def start(tag: str, attributes: Attributes) -> None:
        if tag == "numFmt" and not styles:  # later ones belong to conditional formats
            formats[attributes["numFmtId"]] = attributes["formatCode"]
        elif tag == "cellXfs":
            styles.clear()
        elif tag == "xf":
            styles.append(formats.get(attributes.get("numFmtId", ""), ""))

    _walk(path, "xl/styles.xml", start)
    return {str(at): style for at, style in enumerate(styles) if _is_telling(style)}


def _xlsx_looks(path: Path, member: str, styles: dict[str, str]) -> _Looks:
    # Counted before they are parsed, which takes a hundred times as long.
    cells = 0
    for chunk in _chunks(path, member):
        check_cells(cells := cells + chunk.count(b"</c>"), path)
    looks, line, at, width = _Looks(), 0, -1, 0

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal line, at, width
        if tag == "c":
            line, at = _position(attributes["r"]) if "r" in attributes else (line, at + 1)
            if style := styles.get(attributes.get("s", "0")):
                looks.formats[line, at] = style
        elif tag in ("v", "is"):
            width = max(width, at + 1)
            check_cells(line * width, path)
        elif tag == "row":
            line, at = int(attributes.get("r", line + 1)), -1
            if attributes.get("hidden") in ("1", "true"):
                looks.hidden.add(line)
        elif tag == "mergeCell" and ":" in attributes["ref"]:
            (top, left), (bottom, _) = map(_position, attributes["ref"].split(":"))
            looks.merged.append((left, top, bottom))

    _walk(path, member, start)
    return looks


def _position(reference: str) -> tuple[int, int]:
    """The line and column of a cell.

    >>> _position("AB12")
    (12, 27)
    """
    letters, column = reference.rstrip("0123456789"), 0
    for letter in letters[:4].upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]), column - 1


def _ods_looks(path: Path) -> dict[str, _Looks]:
    sheets: dict[str, _Looks] = defaultdict(_Looks)
    looks, lines, columns, width, is_hidden = _Looks(), range(1, 1), range(0), 0, False
    number_begins = False

    def show_as(style: str) -> None:
        looks.formats.update({(line, at): style for line in lines for at in columns})

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal looks, lines, columns, width, is_hidden, number_begins
        if tag == "table":
            looks, lines, width = sheets[attributes.get("name", "")], range(1, 1), 0
        elif tag == "table-row":
            lines = range(lines.stop, lines.stop + int(attributes.get("number-rows-repeated", 1)))
            columns, is_hidden = range(0), attributes.get("visibility", "visible") != "visible"
        elif tag in ("table-cell", "covered-table-cell"):
            repeats = int(attributes.get("number-columns-repeated", 1))
            columns = range(columns.stop, columns.stop + repeats)
            kind = attributes.get("value-type")
            number_begins = kind == "float"
            if kind:
                width = max(width, columns.stop)
                check_cells((lines.stop - 1) * width, path)
                looks.hidden.update(lines if is_hidden else ())
            if kind == "percentage":
                show_as("0%")
            if (span := int(attributes.get("number-rows-spanned", 1))) > 1:
                looks.merged.append((columns.start, lines.start, lines.start + span - 1))

    def text(shown_text: str) -> None:
        nonlocal number_begins
        if number_begins and shown_text.strip():
            number_begins = False
            if shown_text[0] in "<≤>":
                show_as(f'"{shown_text[0]}"0')

    _walk(path, "content.xml", start, text)
    return sheets


def _elements(path: Path, member: str, wanted: str) -> list[Attributes]:
    found: list[Attributes] = []
    _walk(path, member, lambda tag, attributes: found.append(attributes) if tag == wanted else None)
    return found


def _walk(
    path: Path,
    member: str,
    start: Callable[[str, Attributes], None],
    text: Callable[[str], None] | None = None,
) -> None:
    """Calls `start` for each element of an XML file in the archive, with names without prefix."""

    depth = 0

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1

    def bare(tag: str, attributes: Attributes) -> None:
        nonlocal depth
        if (depth := depth + 1) > _MAX_NESTING:
            raise ValueError(f"it is nested more than {_MAX_NESTING} deep")
        if ":" in tag or tag == "sheet":
            attributes = {name.rpartition(":")[2]: value for name, value in attributes.items()}
        start(tag.rpartition(":")[2], attributes)

    def refuse(*_: object) -> None:
        raise ValueError("it declares a document type")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = bare, refuse
    parser.EndElementHandler, parser.CharacterDataHandler = end, text
    for chunk in _chunks(path, member):
        parser.Parse(chunk)


def _chunks(path: Path, member: str) -> Iterator[bytes]:
    with zipfile.ZipFile(path) as archive, archive.open(member) as file:
        while chunk := file.read(_CHUNK):
            yield chunk
