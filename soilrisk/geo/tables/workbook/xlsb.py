"""The size of an xlsb sheet. Its looks are not read."""

import io
import struct
from collections.abc import Iterator
from typing import cast

from soilrisk.geo.tables.cells import MAX_COLUMNS, check_cells
from soilrisk.geo.tables.workbook.archive import Archive
from soilrisk.geo.tables.workbook.looks import Looks, LooksReader

# Kinds of record.
_ROW, _DIMENSION, _SHEET = 0, 148, 156
_VALUES = {*range(2, 12), 62}
_LEAST_CELL_BYTES = 11


def looks_reader(archive: Archive) -> LooksReader:
    parts = _sheet_parts(archive)

    def looks_of(name: str) -> Looks:
        _check_size(archive, parts[name])
        return Looks(are_known=False)

    return looks_of


def _sheet_parts(archive: Archive) -> dict[str, str]:
    """The part of the archive that holds each sheet."""
    targets, parts = archive.targets("xl/_rels/workbook.bin.rels"), {}
    for kind, body in _records(archive, "xl/workbook.bin"):
        if kind == _SHEET:  # two numbers, and two texts that each follow their length
            end = 12 + 2 * int.from_bytes(body[8:12], "little")
            if part := targets.get(body[12:end].decode("utf-16-le")):
                parts[body[end + 4 :].decode("utf-16-le")] = part
    return parts


def _check_size(archive: Archive, part: str) -> None:
    room = archive.getinfo(part).file_size // _LEAST_CELL_BYTES
    lines = width = 0
    for kind, body in _records(archive, part):
        if kind in _VALUES:
            width = max(width, int.from_bytes(body[:4], "little") + 1)
            if width > MAX_COLUMNS:
                raise ValueError(f"a cell lies beyond column {MAX_COLUMNS:,}")
            check_cells(lines * width, archive.path)
        elif kind == _ROW:
            lines = max(lines, int.from_bytes(body[:4], "little") + 1)
        elif kind == _DIMENSION:  # a quick refusal; by itself it also counts empty cells
            top, bottom, left, right = struct.unpack_from("<4I", body)
            check_cells(min((bottom - top + 1) * (right - left + 1), room), archive.path)


def _records(archive: Archive, part: str) -> Iterator[tuple[int, bytes]]:
    """The kind and the content of each record in a binary part."""

    def number() -> int:
        value = 0
        for shift in (0, 7, 14, 21):
            byte = file.read(1)[0]
            value |= (byte & 127) << shift
            if byte < 128:
                break
        return value

    with archive.open(part) as unpacked:
        file = io.BufferedReader(cast(io.RawIOBase, unpacked))
        while file.peek(1):
            yield number(), file.read(number())
