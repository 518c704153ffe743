"""Opening a table, whichever kind of file holds it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from soilrisk.errors import InputError
from soilrisk.geo.tables.companions import attach_signs
from soilrisk.geo.tables.cures import Cures
from soilrisk.geo.tables.delimited import read_delimited
from soilrisk.geo.tables.layout import find_columns
from soilrisk.geo.tables.numbers import Notation
from soilrisk.geo.tables.points import is_vector_file, read_points
from soilrisk.geo.tables.sheet import MAX_BYTES, Sheet
from soilrisk.geo.tables.table import Table
from soilrisk.geo.tables.workbook import is_workbook, read_workbook


def read_table(
    path: str | Path,
    *,
    where: Mapping[str, Any] | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    cures: Cures = Cures.KEYS,
) -> Table:
    """A text table, a workbook's sheet or a point layer.

    `where` gives the value or values to keep, by column. `layer` names the sheet or layer.
    `encoding` and `decimal` are needed only where the file leaves them in doubt. `cures` says
    which of these the user can give, for messages to offer.
    """
    path = Path(path)
    if decimal not in (None, ".", ","):
        raise InputError(f'{path}: decimal is {decimal!r}. Give "." or ",".')
    points, separator, remarks = None, None, ""
    if is_vector_file(path):
        columns, points, notes = read_points(path, layer, cures)
    else:
        sheet = _read_sheet(path, layer, encoding, cures)
        columns, remarks, skipped = find_columns(sheet, path)
        separator, notes = sheet.separator, sheet.notes + skipped
    notation = Notation(decimal, separator, [column.cells for column in columns])
    columns = attach_signs(columns)
    table = Table(path, columns, columns[0].lines, notation, notes, points, remarks, cures)
    return table.where(where or {})


def _read_sheet(path: Path, layer: str | None, encoding: str | None, cures: Cures) -> Sheet:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(
                f"{path}: is larger than {MAX_BYTES // 10**6} MB, the limit for a table. "
                "Remove the rows and columns that are not needed."
            )
        if is_workbook(path):
            return read_workbook(path, layer, cures)
        if layer is not None:
            raise InputError(f"{path}: is a text table, which has no sheets. Leave layer out.")
        return read_delimited(path, encoding, cures)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
