"""Point layers: tables that carry their own coordinates and CRS."""

import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from soilrisk.arrays import Array
from soilrisk.errors import InputError, suggest
from soilrisk.geo.tables.cells import as_cell
from soilrisk.geo.tables.column import Column, listed
from soilrisk.geo.tables.cures import Cures
from soilrisk.geo.tables.layout import name_columns
from soilrisk.geo.tables.sheet import check_cells

if TYPE_CHECKING:
    from soilrisk.geo.polygons.datasets import VectorLayer

_SUFFIXES = (".gpkg", ".shp", ".geojson", ".json", ".gdb", ".fgb", ".gml", ".kml", ".sqlite")


@dataclass(frozen=True)
class Points:
    x: Array  # NaN where a feature has no geometry
    y: Array
    crs: str | None  # as the file words it
    files: tuple[Path, ...]

    def take(self, rows: Sequence[int]) -> "Points":
        return replace(self, x=self.x[list(rows)], y=self.y[list(rows)])


def is_vector_file(path: Path) -> bool:
    suffix = path.suffix.lower()
    return suffix in _SUFFIXES or (suffix == ".zip" and zipfile.is_zipfile(path))


def read_points(
    path: Path, layer: str | None, cures: Cures
) -> tuple[list[Column], Points | None, list[str]]:
    """The attributes, the points unless the layer is a plain table, and notes."""
    # GDAL is slow to load, and most tables do without it.
    from soilrisk.geo.polygons.datasets import files_of, layers_of

    chosen = _choose(layers_of(path), layer, path, cures)
    info = chosen.info()
    check_cells(info["features"] * len(info["fields"]), path)
    if not (info["features"] and len(info["fields"])):
        raise InputError(
            f"{path}: layer {chosen.name!r} has no values. Export it again, with them."
        )
    contents = chosen.read()
    cells = [list(map(as_cell, _plain(values))) for values in contents.columns.values()]
    columns = name_columns(list(contents.columns), cells, range(1, len(cells[0]) + 1))
    if chosen.geometry_type is None:
        return columns, None, list(contents.notes)
    crs = None if "undefined" in (info["crs"] or "undefined").casefold()[:40] else info["crs"]
    x, y = _coordinates(contents.wkb, path)
    return columns, Points(x, y, crs, files_of(path)), list(contents.notes)


def _plain(values: Array) -> list[object]:
    """A float32 0.2 is meant as 0.2, not as 0.200000003."""
    return (values.astype(str).astype(float) if values.dtype == "float32" else values).tolist()


def _choose(
    layers: dict[str, "VectorLayer"], name: str | None, path: Path, cures: Cures
) -> "VectorLayer":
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
        raise InputError(f"{path}: has the layers {listed(found)}. {cure}")
    return layers[found[0]]


def _coordinates(wkb: Array, path: Path) -> tuple[Array, Array]:
    import shapely

    shapes = shapely.from_wkb(wkb, on_invalid="ignore")
    if (several := shapely.get_num_coordinates(shapes) > 1).any():
        row = int(several.argmax())
        raise InputError(
            f"{path}: feature {row + 1} is a {shapes[row].geom_type}, not one point. "
            "Give a layer of points."
        )
    x, y, _, _ = shapely.bounds(shapes).T
    return x, y
