"""Opening a table, whichever kind of file holds it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError, suggest
from soilrisk.geo.file_kinds import is_vector_file
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.tables.cells import MAX_BYTES, Cells, SeveralLayers, check_cells
from soilrisk.geo.tables.delimited import read_delimited
from soilrisk.geo.tables.describing import describe
from soilrisk.geo.tables.description import Keys, Role, Stated
from soilrisk.geo.tables.following import followed, left_out
from soilrisk.geo.tables.layout import find_columns
from soilrisk.geo.tables.numbers import Notation
from soilrisk.geo.tables.table import Points, Table
from soilrisk.geo.tables.workbook import is_workbook, read_workbook, sheet_names
from soilrisk.notes import Spelling, Unsettled, among_keys, as_flags, spelled

if TYPE_CHECKING:
    from pandas import DataFrame

    from soilrisk.geo.vectors import VectorLayer

NO_KEYS = among_keys()  # for a table that is given by its path alone
TABLE_FLAGS = as_flags("where", "layer", "decimal", "encoding")  # for a command's main table


def read_table(
    path: str | Path,
    quantities: Iterable[Quantity] = (),
    *,
    data: "DataFrame | None" = None,
    values: str | None = None,
    where: Mapping[str, Any] | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    spelling: Spelling = NO_KEYS,
) -> Table:
    """A text table, a workbook's sheet or a point layer; or `data`, which `path` then names.

    It may hold `quantities`, or one column of `values`. `where` gives the value or values to keep,
    by column. `layer` names the sheet or layer. `encoding` and `decimal` are needed only where the
    file leaves them in doubt. `spelling` says how the user can give these, for messages to offer.
    """
    with spelled(spelling):
        table = replace(open_table(Path(path), data, layer, encoding), spelling=spelling)
    keys = Keys({Role.VALUE: Stated(values)}, where=where or {}, decimal=decimal)
    table = followed(table, describe(table, quantities, keys), keys)
    table.note(*table.description.notes)
    if stops := [note for note in table.notes if note.severity == "stop"]:
        raise Unsettled(*stops)
    return table.take(np.flatnonzero(left_out(table, keys) == ""))


def open_table(
    path: Path,
    data: "DataFrame | None" = None,
    layer: str | None = None,
    encoding: str | None = None,
    lay_out: Callable[[Cells, Path], Table] | None = None,
) -> Table:
    """The columns as the file has them. `lay_out` finds these among the cells of a sheet."""
    if data is not None:
        return replace(_read_frame(path, data), files=(path,))
    if is_vector_file(path):
        return _table_of_layer(_choose_layer(path, layer))
    return (lay_out or table_of_cells)(_read_cells(path, layer, encoding), path)


def layer_names(path: Path) -> list[str]:
    """The sheets of a workbook or the layers of a vector file; other files have none."""
    if is_vector_file(path):
        from soilrisk.geo.vectors import layers_of

        return list(layers_of(path))
    is_book = path.is_file() and is_workbook(path)
    return sheet_names(path) if is_book else []


def _read_cells(path: Path, layer: str | None, encoding: str | None) -> Cells:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(
                f"{path}: is larger than {MAX_BYTES // 10**6} MB, the limit for a table. "
                "Remove the rows and columns that are not needed."
            )
        if is_workbook(path):
            return read_workbook(path, layer)
        if layer is not None:
            raise InputError(f"{path}: is a text table, which has no sheets. Leave layer out.")
        return read_delimited(path, encoding)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def table_of_cells(sheet: Cells, path: Path) -> Table:
    columns, remarks, skipped = find_columns(sheet, path)
    notation = Notation(separator=sheet.separator, columns=[one.cells for one in columns])
    notes = sheet.notes + skipped
    return Table(path, columns, columns[0].lines, notation, notes, None, remarks, files=(path,))


def _table_of_layer(chosen: "VectorLayer") -> Table:
    # GDAL is slow to load, and most tables do without it.
    import shapely

    from soilrisk.geo.vectors import files_of

    path, info = chosen.path, chosen.info()
    check_cells(info["features"] * len(info["fields"]), path)
    if not (info["features"] and len(info["fields"])):
        raise InputError(
            f"{path}: layer {chosen.name!r} has no values. Export it again, with them."
        )
    contents, points = chosen.read(), None
    if chosen.geometry_type is not None:
        shapes = shapely.from_wkb(contents.wkb, on_invalid="ignore")
        points = _points(shapes, chosen.stated_crs(), path)
    return Table.of(
        path, contents.columns, points=points, files=files_of(path), notes=contents.notes
    )


def _read_frame(path: Path, frame: "DataFrame") -> Table:
    check_cells(frame.size, path)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns, points = [], None
    for header, values in frame.items():
        if values.dtype.name != "geometry":
            if values.dtype.name.lower() == "float32":
                columns.append((header, values.to_numpy("float32", na_value=float("nan"))))
            else:
                columns.append((header, values.astype(object).where(values.notna(), None)))
        elif points is None or header == getattr(frame, "active_geometry_name", None):
            crs = values.array.crs
            points = _points(values.to_numpy(), crs.to_wkt() if crs else None, path)
    return Table.of(path, columns, points=points)


def _choose_layer(path: Path, name: str | None) -> "VectorLayer":
    from soilrisk.geo.vectors import layers_of

    layers = layers_of(path)
    if name is not None:
        by_folded = {key.casefold(): layer for key, layer in layers.items()}
        if named := layers.get(name) or by_folded.get(name.casefold()):
            return named
        raise InputError(f"{path}: no layer {name!r}. {suggest(name, layers)}")
    points = [key for key, layer in layers.items() if "Point" in (layer.geometry_type or "")]
    if len(found := points or list(layers)) > 1:
        raise SeveralLayers.among(found, path)
    return layers[found[0]]


def _points(shapes: Array, crs: str | None, path: Path) -> Points:
    import shapely

    if (several := shapely.get_num_coordinates(shapes) > 1).any():
        row = int(several.argmax())
        raise InputError(
            f"{path}: feature {row + 1} is a {shapes[row].geom_type}, not one point. "
            "Give a layer of points."
        )
    x, y, _, _ = shapely.bounds(shapes).T
    return Points(x, y, crs)
