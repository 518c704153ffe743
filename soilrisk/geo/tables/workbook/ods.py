"""The size and the looks of the sheets in an ods file."""

from bisect import bisect
from collections import defaultdict
from functools import cache
from pathlib import Path

from soilrisk.geo.tables.cells import check_cells
from soilrisk.geo.tables.workbook.archive import Archive, Attributes
from soilrisk.geo.tables.workbook.looks import Looks, LooksReader
from soilrisk.geo.tables.workbook.number_formats import is_telling
from soilrisk.geo.tables.workbook.ods_styles import Styles


def looks_reader(archive: Archive) -> LooksReader:
    styles = Styles()
    if "styles.xml" in archive:
        archive.walk("styles.xml", styles.start, styles.text)
    content = _Content(archive.path, styles)
    archive.walk("content.xml", content.start, content.text)
    return content.sheets.__getitem__


class _Content:
    """Follows a walk through the content, in which one element may stand for many rows or cells."""

    def __init__(self, path: Path, styles: Styles) -> None:
        self.sheets: dict[str, Looks] = defaultdict(Looks)
        self._path, self._styles = path, styles
        self._number_format = cache(styles.number_format)
        self._begin_sheet(Looks())

    def _begin_sheet(self, looks: Looks) -> None:
        self._looks, self._lines, self._columns, self._width = looks, range(1, 1), range(0), 0
        self._row: Attributes = {}
        self._column_starts, self._column_styles = [0], list[str]()
        self._awaits_text = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag in ("table-cell", "covered-table-cell"):
            self._begin_cell(attributes)
        elif tag == "table-row":
            self._lines = _following(self._lines, attributes.get("number-rows-repeated"))
            self._row, self._columns = attributes, range(0)
        elif tag == "table-column":
            repeats = int(attributes.get("number-columns-repeated", 1))
            self._column_starts.append(self._column_starts[-1] + repeats)
            self._column_styles.append(attributes.get("default-cell-style-name", ""))
        elif tag == "table":
            self._begin_sheet(self.sheets[attributes.get("name", "")])
        elif not self.sheets:
            self._styles.start(tag, attributes)

    def text(self, text: str) -> None:
        if not self.sheets:
            self._styles.text(text)
        elif self._awaits_text and text.strip():
            # A number without a style of its own may still be saved with the sign that it showed.
            self._awaits_text = False
            if text[0] in "<≤>≥":
                self._show_as(f'"{text[0]}"0')

    def _begin_cell(self, attributes: Attributes) -> None:
        self._columns = _following(self._columns, attributes.get("number-columns-repeated"))
        self._awaits_text = False
        if (span := int(attributes.get("number-rows-spanned", 1))) > 1:
            top = self._lines.start
            self._looks.merged.append((self._columns.start, top, top + span - 1))
        if not (kind := attributes.get("value-type")):
            return
        self._width = max(self._width, self._columns.stop)
        check_cells((self._lines.stop - 1) * self._width, self._path)
        if self._row.get("visibility", "visible") != "visible":
            self._looks.hidden.update(self._lines)
        own = attributes.get("style-name") or self._row.get("default-cell-style-name")
        for column in self._columns:
            code = self._number_format(own or self._column_style(column))
            self._awaits_text = kind == "float" and not code
            if not is_telling(code):
                code = "0%" if kind == "percentage" else ""
            if code:
                self._looks.formats.update({(line, column): code for line in self._lines})

    def _column_style(self, column: int) -> str:
        at = bisect(self._column_starts, column) - 1
        return self._column_styles[at] if at < len(self._column_styles) else ""

    def _show_as(self, code: str) -> None:
        self._looks.formats.update(
            {(line, at): code for line in self._lines for at in self._columns}
        )


def _following(last: range, repeats: str | None) -> range:
    if (count := int(repeats or 1)) < 1:
        raise ValueError(f"a row or a cell is repeated {count} times")
    return range(last.stop, last.stop + count)
