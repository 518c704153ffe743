"""Opening a table, whichever kind of file holds it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from soilrisk.arrays import Array
from soilrisk.errors import InputError, suggest
from soilrisk.geo.file_kinds import is_vector_file
from soilrisk.geo.tables.column import Cures, as_cell, meaning
from soilrisk.geo.tables.companions import attach_companions
from soilrisk.geo.tables.layout import find_columns
from soilrisk.geo.tables.numbers import Notation
from soilrisk.geo.tables.rejected import without_rejected
from soilrisk.geo.tables.sheets import MAX_BYTES, SeveralLayers, Sheet, check_cells, read_delimited
from soilrisk.geo.tables.table import Points, Table
from soilrisk.geo.tables.workbook import is_workbook, read_workbook, sheet_names
from soilrisk.notes import listed

if TYPE_CHECKING:
    from pandas import DataFrame

    from soilrisk.geo.vectors import VectorLayer

ROLES = ("parameter", "value", "unit", "qualifier", "limit", "top", "bottom")


def read_table(
    path: str | Path,
    *,
    data: "DataFrame | None" = None,
    where: Mapping[str, Any] | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    cures: Cures = Cures.KEYS,
) -> Table:
    """A text table, a workbook's sheet or a point layer; or `data`, which `path` then names.

    `where` gives the value or values to keep, by column. `layer` names the sheet or layer.
    `encoding` and `decimal` are needed only where the file leaves them in doubt. `cures` says
    which of these the user can give, for messages to offer.
    """
    stored = open_table(Path(path), data=data, layer=layer, encoding=encoding, cures=cures)
    return interpret(stored, where=where, decimal=decimal)


def open_table(
    path: Path,
    *,
    data: "DataFrame | None" = None,
    layer: str | None = None,
    encoding: str | None = None,
    cures: Cures,
) -> Table:
    """The cells as the file has them, for `interpret` to make sense of."""
    if data is not None:
        table = replace(_read_frame(path, data), files=(path,))
    elif is_vector_file(path):
        table = table_of_layer(choose_layer(path, layer, cures))
    else:
        table = table_of_sheet(_read_sheet(path, layer, encoding, cures), path)
    return replace(table, cures=cures)


def interpret(
    table: Table,
    *,
    where: Mapping[str, Any] | None = None,
    decimal: str | None = None,
    missing: Iterable[str | float] = (),
    roles: Mapping[str, str] | None = None,
) -> Table:
    """The chosen rows that are not rejected, with qualifiers and limits given to their values.

    `missing` has further cells that stand for no value, and `roles` the columns of any of ROLES.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f'{table.path}: decimal is {decimal!r}. Give "." or ",".')
    if unknown := [role for role in roles or {} if role not in ROLES]:
        raise InputError(
            f"{table.path}: columns has no {unknown[0]!r}. {suggest(unknown[0], ROLES)}"
        )
    headers = {role: table.column(name) for role, name in (roles or {}).items()}
    absent = frozenset(meaning(as_cell(cell)) for cell in missing)
    table = replace(
        table,
        columns=attach_companions(table.columns, headers, absent),
        notation=replace(table.notation, decimal=decimal, missing=absent),
        notes=list(table.notes),
        roles=headers,
    )
    return without_rejected(table.where(where or {}))


def layer_names(path: Path) -> list[str]:
    """The sheets of a workbook or the layers of a vector file; other files have none."""
    if is_vector_file(path):
        from soilrisk.geo.vectors import layers_of

        return list(layers_of(path))
    is_book = path.is_file() and is_workbook(path)
    return sheet_names(path) if is_book else []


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


def table_of_sheet(sheet: Sheet, path: Path) -> Table:
    columns, remarks, skipped = find_columns(sheet, path)
    notation = Notation(separator=sheet.separator, columns=[one.cells for one in columns])
    notes = sheet.notes + skipped
    return Table(path, columns, columns[0].lines, notation, notes, None, remarks, files=(path,))


def table_of_layer(chosen: "VectorLayer", ids: Array | None = None) -> Table:
    """The features with these ids, or else all."""
    # GDAL is slow to load, and most tables do without it.
    import shapely

    from soilrisk.geo.vectors import files_of

    path, info = chosen.path, chosen.info()
    check_cells(info["features"] * len(info["fields"]), path)
    if not (info["features"] and len(info["fields"])):
        raise InputError(
            f"{path}: layer {chosen.name!r} has no values. Export it again, with them."
        )
    contents, points = chosen.read(ids=ids), None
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


def choose_layer(path: Path, name: str | None, cures: Cures) -> "VectorLayer":
    from soilrisk.geo.vectors import layers_of

    layers = layers_of(path)
    if name is not None:
        by_folded = {key.casefold(): layer for key, layer in layers.items()}
        if named := layers.get(name) or by_folded.get(name.casefold()):
            return named
        raise InputError(f"{path}: no layer {name!r}. {suggest(name, layers)}")
    points = [key for key, layer in layers.items() if "Point" in (layer.geometry_type or "")]
    if len(found := points or list(layers)) > 1:
        cure = cures.choose(
            edit="Export one to a file of its own.",
            key="Choose one with layer.",
            flag="Choose one with --layer.",
        )
        raise SeveralLayers(f"{path}: has the layers {listed(found)}. {cure}")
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
