"""The size and the looks of an xlsx sheet.

openpyxl is given only the elements that are needed. Its `load_workbook` makes an object of each
cell in a merged range however large, fails on flaws in a font or a chart, and finds no sheets in a
Strict Open XML file; in read-only mode it gives neither hidden rows nor merged cells.
"""

import re
from xml.etree.ElementTree import iterparse, parse

from openpyxl.styles.numbers import BUILTIN_FORMATS, NumberFormatList
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.worksheet._reader import WorkSheetParser

from soilrisk.geo.tables.cells import check_cells
from soilrisk.geo.tables.workbook.archive import Archive, Attributes
from soilrisk.geo.tables.workbook.looks import Looks, LooksReader
from soilrisk.geo.tables.workbook.number_formats import is_telling

_STYLES = "xl/styles.xml"
_HIDES_OR_MERGES = re.compile(rb"""hidden\s*=\s*["'](1|true)|mergeCell""")
_OVERLAP = 100  # bytes, so that a word is found also where two chunks part it


def looks_reader(archive: Archive) -> LooksReader:
    targets = archive.targets("xl/_rels/workbook.xml.rels")
    sheets = archive.elements("xl/workbook.xml", "sheet")
    parts = {sheet["name"]: targets[sheet["id"]] for sheet in sheets}
    formats = _telling_formats(archive) if _STYLES in archive else {}

    def looks_of(name: str) -> Looks:
        _check_size(archive, parts[name])
        if formats or _may_hide_or_merge(archive, parts[name]):
            return _looks(archive, parts[name], formats)
        return Looks()

    return looks_of


def _check_size(archive: Archive, part: str) -> None:
    # Counted before they are parsed, which takes a hundred times as long.
    cells = 0
    for chunk in archive.chunks(part):
        check_cells(cells := cells + chunk.count(b"</c>"), archive.path)
    line = column = height = width = 0

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal line, column, height, width
        if tag == "c" and (reference := attributes.get("r")):
            letters = reference.rstrip("0123456789")
            line, column = int(reference[len(letters) :]), column_index_from_string(letters)
        elif tag == "c":
            column += 1
        elif tag == "row":
            line, column = int(attributes.get("r", line + 1)), 0
        elif tag in ("v", "is") and (line > height or column > width):
            height, width = max(height, line), max(width, column)
            check_cells(height * width, archive.path)

    archive.walk(part, start)


def _telling_formats(archive: Archive) -> dict[int, str]:
    """The number format of each style that shows a bound or a percentage, by the style's number."""
    archive.walk(_STYLES)
    with archive.open(_STYLES) as file:
        styles = parse(file)
    codes = dict(BUILTIN_FORMATS)
    for own in styles.iterfind("{*}numFmts"):
        codes |= {one.numFmtId: one.formatCode for one in NumberFormatList.from_tree(own).numFmt}
    used = (int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {at: codes[one] for at, one in enumerate(used) if is_telling(codes.get(one, ""))}


def _may_hide_or_merge(archive: Archive, part: str) -> bool:
    tail = b""
    for chunk in archive.chunks(part):
        if _HIDES_OR_MERGES.search(tail + chunk):
            return True
        tail = chunk[-_OVERLAP:]
    return False


def _looks(archive: Archive, part: str, formats: dict[int, str]) -> Looks:
    looks, parser = Looks(), WorkSheetParser(None, [], data_only=True)
    with archive.open(part) as file:
        for _, element in iterparse(file):
            tag = element.tag.rpartition("}")[2]
            if tag == "row":
                line, cells = parser.parse_row(element)
                for cell in cells:
                    if number_format := formats.get(cell["style_id"] or 0):
                        looks.formats[cell["row"], cell["column"] - 1] = number_format
                if parser.row_dimensions.pop(str(line), {}).get("hidden") in ("1", "true"):
                    looks.hidden.add(line)
                element.clear()
            elif tag == "c":
                del element[:]  # its value comes from calamine
            elif tag == "mergeCell":
                left, top, _, bottom = range_boundaries(element.attrib["ref"])
                looks.merged.append((left - 1, top, bottom))
    return looks
