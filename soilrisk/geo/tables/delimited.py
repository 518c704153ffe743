"""Text tables: their encoding, their separator and their cells."""

import codecs
import csv
import io
import re
import sys
from collections import Counter
from dataclasses import replace
from itertools import islice
from pathlib import Path

from soilrisk.errors import InputError
from soilrisk.geo.tables.cells import Cells, check_cells, check_columns
from soilrisk.geo.tables.column import Cell, as_number
from soilrisk.notes import Note, warning

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_ESCAPED_AS_CP1252 = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}
_SEPARATORS = "\t;|,"  # a tie goes to the first, since commas also stand in numbers
_LINES_SNIFFED = 200
_CHARACTERS_SNIFFED = 1_000_000


def read_delimited(path: Path, encoding: str | None) -> Cells:
    text, notes = read_text(path, encoding)
    return replace(parse_delimited(text, path), notes=notes)


def parse_delimited(text: str, path: Path) -> Cells:
    if hint := re.match(r'"?sep=([^\r\n"])"?(?=[\r\n])', text, re.IGNORECASE):
        text = text[hint.end() :]
    start = io.StringIO(text[:_CHARACTERS_SNIFFED], newline="")
    first_lines = list(islice(start, _LINES_SNIFFED))
    separator = hint[1] if hint else _separator(first_lines)
    # Counted before they are parsed, which takes a hundred times as long.
    end = len(text.rstrip(separator + "\r\n"))
    lines = max(text.count("\n", 0, end), text.count("\r", 0, end))
    check_cells(lines + text.count(separator, 0, end), path)
    check_columns(max((line.count(separator) + 1 for line in first_lines), default=0), path)
    stream = io.StringIO(text, newline="")
    cells = Cells([], [], separator)
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=True)
    line, width = 1, 0
    try:
        for fields in reader:
            row: list[Cell] = list(map(sys.intern, map(str.strip, fields)))
            if any(row):
                cells.rows.append(row)
                cells.lines.append(line)
                if len(row) > width:
                    check_columns(width := len(row), path)
                if len(row) < width:
                    check_cells(width * len(cells.rows), path)
            line = reader.line_num + 1
    except csv.Error as error:
        if "field limit" in str(error):
            raise InputError(
                f"{path}, line {line}: a cell is longer than {csv.field_size_limit():,} "
                'characters, the limit for a cell. Shorten it, or close its quotation mark (").'
            ) from None
        raise InputError(
            f'{path}, line {line}: a quotation mark (") does not close at the end of its cell. '
            "Remove it, or save the table as a workbook."
        ) from None
    check_cells(width * len(cells.rows), path)
    return cells


def read_text(path: Path, encoding: str | None) -> tuple[str, list[Note]]:
    """The file's text, and a note if its encoding is a guess."""
    raw = path.read_bytes()
    marked = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    stated = marked or encoding or _unmarked_utf16(raw)
    notes = []
    try:
        text = raw.decode(stated or "utf-8")
    except LookupError:
        raise InputError(
            f'{path}: there is no encoding {encoding!r}. Give one like "utf-8" or "cp1252".'
        ) from None
    except ValueError:
        if stated:
            raise InputError(f"{path}: is not {stated} text. Save it as UTF-8.") from None
        # Byte by byte, so that a UTF-8 file with a few lines pasted in keeps its own characters.
        text = raw.decode("utf-8", "surrogateescape").translate(_ESCAPED_AS_CP1252)
        guess = warning(
            "encoding_guessed",
            "not UTF-8, so read as Windows-1252. If names look wrong, save it as UTF-8 or give "
            "its encoding.",
        )
        notes.append(guess.at(path))
    if "\0" in text:
        raise InputError(f"{path}: is not a table. Give a CSV file, a workbook or a point layer.")
    return text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a"), notes


def _unmarked_utf16(raw: bytes) -> str | None:
    """In UTF-16, every other byte of Western text is zero."""
    even, odd = raw[0:1000:2], raw[1:1000:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > 0.8 * len(high) and low.count(0) < 0.1 * len(low):
            return name
    return None


def _separator(lines: list[str]) -> str:
    """The one that cuts the most lines into equally many cells."""
    lines = [line[:20_000] for line in lines if line.strip()]
    agreement = {separator: _agreement(lines, separator) for separator in _SEPARATORS}
    best = max(agreement, key=agreement.__getitem__)
    if agreement[best]:
        return best
    return " " if _agreement(lines, " ") == len(lines) else "\t"


def _agreement(lines: list[str], separator: str) -> int:
    rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in lines]
    cut = [row for row in rows if len(row) > 1]
    if all(as_number(separator.join(row).strip()) for row in cut):
        return 0  # the decimal commas of a single column
    return max(Counter(map(len, cut)).values())
