"""The cells of a workbook's sheet: the values that calamine reads, as the sheet shows them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from soilrisk.errors import InputError, suggest
from soilrisk.geo.tables.cells import Cells, SeveralLayers, check_cells
from soilrisk.geo.tables.column import as_cell, as_number
from soilrisk.geo.tables.workbook import ods, xlsb
from soilrisk.geo.tables.workbook.archive import Archive
from soilrisk.geo.tables.workbook.looks import Looks, LooksReader
from soilrisk.geo.tables.workbook.number_formats import shown
from soilrisk.notes import Note, counted, listed, warning

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(path: Path) -> bool:
    """By its first bytes, for lab systems also export text under the name .xls."""
    return _signature(path) in (_ZIP, _XLS)


def sheet_names(path: Path) -> list[str]:
    """The names of the visible sheets."""
    with _opened(path) as (book, _):
        return _visible(book)


def read_workbook(path: Path, layer: str | None) -> Cells:
    """The sheet with this name, or else the only one that holds a table."""
    with _opened(path) as (book, looks_of):
        if layer is None:
            sheets = {name: _cells(book, name, looks_of(name), path) for name in _visible(book)}
            return _only_table(sheets, path)
        names = {name.strip().casefold(): name for name in book.sheet_names}
        if (name := names.get(layer.strip().casefold())) is None:
            raise InputError(f"{path}: no sheet {layer!r}. {suggest(layer, book.sheet_names)}")
        return _cells(book, name, looks_of(name), path)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[CalamineWorkbook, LooksReader]]:
    """The workbook, and a function that gives a sheet's looks or refuses it for its size.

    Call that before a sheet is loaded: calamine makes room for every cell up to the farthest value.
    """
    with (
        path.open("rb") as file,
        _refusing_damage(path),
        _looks_reader(path) as looks_of,
        CalamineWorkbook.from_filelike(file) as book,
    ):
        yield book, looks_of


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # four parsers fail in many ways, and a panic is no Exception
        raise InputError(
            f"{path}: cannot be read as a workbook ({error}). Save it again as xlsx, without a "
            "password or stray cells far from the table."
        ) from None


@contextmanager
def _looks_reader(path: Path) -> Iterator[LooksReader]:
    """The one for the file's format. openpyxl and xlrd are loaded only for their own."""
    if _signature(path) == _XLS:
        from soilrisk.geo.tables.workbook import xls

        yield xls.looks_reader(path)
        return
    with Archive(path) as archive:
        if "content.xml" in archive:
            yield ods.looks_reader(archive)
        elif "xl/workbook.bin" in archive:
            yield xlsb.looks_reader(archive)
        elif "xl/workbook.xml" in archive and "xl/_rels/workbook.xml.rels" in archive:
            from soilrisk.geo.tables.workbook import xlsx

            yield xlsx.looks_reader(archive)
        else:
            yield lambda name: Looks(are_known=False)


def _signature(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4)


def _visible(book: CalamineWorkbook) -> list[str]:
    return [
        about.name
        for about in book.sheets_metadata
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
    ]


def _only_table(sheets: dict[str, Cells], path: Path) -> Cells:
    filled = [name for name, sheet in sheets.items() if sheet.rows]
    tables = [name for name in filled if _has_numbers(sheets[name])] or filled
    if len(tables) > 1:
        raise SeveralLayers.among(tables, path)
    if not tables:
        return Cells([], [])
    sheet = sheets[tables[0]]
    if len(filled) > 1:
        note = warning(
            "only_sheet_with_numbers",
            "read sheet {sheet}, the only one with numbers.",
            sheet=listed(tables),
        )
        sheet.notes.append(note.at(path))
    return sheet


def _has_numbers(sheet: Cells) -> bool:
    return any(as_number(cell) for row in sheet.rows for cell in row)


def _cells(book: CalamineWorkbook, name: str, looks: Looks, path: Path) -> Cells:
    stored = book.get_sheet_by_name(name)
    check_cells(stored.height * stored.width, path)
    top, left = stored.start or (0, 0)
    sheet = Cells([], [], merged=[(at - left, first, last) for at, first, last in looks.merged])
    for line, values in enumerate(stored.to_python(), start=top + 1):
        if values.count("") == len(values):
            continue
        row = list(map(as_cell, values))
        if looks.formats:
            row = [
                shown(cell, code) if (code := looks.formats.get((line, at))) else cell
                for at, cell in enumerate(row, left)
            ]
        if any(cell != "" for cell in row):
            sheet.rows.append(row)
            sheet.lines.append(line)
    sheet.notes.extend(note.at(path) for note in _on_looks(looks, sheet.lines))
    return sheet


def _on_looks(looks: Looks, lines: list[int]) -> Iterator[Note]:
    if not looks.are_known:
        yield warning(
            "looks_not_read",
            "only its stored values could be read. If it has hidden rows, merged cells, or number "
            "formats that show < or a percentage, save it as xlsx.",
        )
    if hidden := sorted(looks.hidden.intersection(lines)):
        yield warning(
            "hidden_rows",
            "{rows} read like the others, first on line {line}. If hidden rows are not meant to "
            "count, delete them.",
            rows=counted(len(hidden), "hidden row"),
            line=str(hidden[0]),
        )
