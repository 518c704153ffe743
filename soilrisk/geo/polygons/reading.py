"""Reading a polygon file: choosing rows, repairing shapes and moving them to the grid's CRS."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from soilrisk.arrays import Array
from soilrisk.errors import InputError, NothingOnGrid, suggest
from soilrisk.geo.class_keys import class_key
from soilrisk.geo.crs import (
    crs_name,
    full_turn,
    lacks_datum_shift,
    parse_crs,
    same_crs,
    spanned,
    transform_bounds,
    transform_points,
)
from soilrisk.geo.grid import Bounds
from soilrisk.geo.polygons.shapes import (
    Polygons,
    as_text,
    bounds_of,
    find_column,
    only_areas,
)
from soilrisk.geo.vectors import FrameLayer, files_of, layers_of, polygon_layer
from soilrisk.notes import Note, routine, warning

MAX_POLYGONS = 5_000_000
_EDGES_ACROSS = 200  # a long straight edge bends in another CRS, so it is cut up first


def holds_polygons(path: str | Path, layer: str | None = None) -> bool:
    """Whether this is a vector file with polygons, in `layer` if one is named."""
    try:
        if layer is not None:
            return polygon_layer(Path(path), layer) is not None
        return any(each.holds_polygons() for each in layers_of(Path(path)).values())
    except InputError:
        return False


def read_polygons(
    path: str | Path,
    crs: CRS | None,
    *,
    source_crs: CRS | str | int | None = None,
    layer: str | None = None,
    where: Mapping[str, Any] | None = None,
    near: Bounds | None = None,
    data: Any = None,
) -> Polygons:
    """The polygons of a file, valid and in `crs`; None keeps the file's.

    `source_crs` stands in for the file's own. `where` gives the value or values to keep, by
    column. With `near`, in `crs`, polygons far from those bounds are left out. `data` is a
    GeoDataFrame, which `path` then only names.
    """
    path = Path(path)
    vector = polygon_layer(path, layer) if data is None else FrameLayer(data)
    info = vector.info()
    _check_count(info["features"], path)
    file_crs, notes = _file_crs(vector.stated_crs(), source_crs, info["total_bounds"], path)
    crs = crs or file_crs
    windows = _windows(near, crs, file_crs, info["total_bounds"])
    # A wrong name in `where` is held against all names, so then all are read.
    contents = vector.read(None if where or not len(windows) else bounds_of(windows))
    rows = _matching(contents.columns, where or {}, len(contents.wkb), path)
    geometries = shapely.from_wkb(contents.wkb[rows], on_invalid="fix")
    file_bounds = bounds_of(geometries) if where else info["total_bounds"]
    if len(windows):
        nearby = shapely.intersects(windows[:, None], shapely.envelope(geometries)).any(axis=0)
        if nearby.any():  # a feature that cannot be read may lie here too, and must be counted
            nearby |= shapely.is_missing(geometries)
        rows, geometries = rows[nearby], geometries[nearby]
    if near and not len(rows):
        raise NothingOnGrid(
            f"{path}: lies outside the grid. It spans {spanned(file_bounds, file_crs)}, and the "
            f"grid {spanned(near, crs)}. Check the file and its crs."
        )
    if file_crs.is_geographic and _jumping(geometries, file_crs).any():
        raise InputError(
            f"{path}: has an edge that runs most of the way round the Earth, or else across 180°. "
            "Split the polygon at 180°, or give longitudes from 0 to 360."
        )
    if not same_crs(file_crs, crs):
        geometries = _moved(geometries, file_crs, crs, path, notes)
    geometries, kept = _repaired(geometries, path, notes)
    rows, geometries = rows[kept], geometries[kept]
    columns = {name: values[rows] for name, values in contents.columns.items()}
    all_notes = (*contents.notes, *notes)
    polygons = Polygons(
        path,
        geometries,
        crs,
        columns,
        contents.ids[rows],
        file_crs,
        file_bounds,
        files_of(path),
        all_notes,
        vector.name,
    )
    return polygons.turned_onto(near) if near else polygons


def _check_count(count: int, path: Path) -> None:
    if count == 0:
        raise InputError(f"{path}: the layer is empty. Export it again, with its polygons.")
    if count > MAX_POLYGONS:
        raise InputError(
            f"{path}: has {count:,} polygons, and the limit is {MAX_POLYGONS:,}. Clip it to the "
            "region, or give it as a raster."
        )


def _file_crs(
    stated: str | None, given: CRS | str | int | None, bounds: Bounds | None, path: Path
) -> tuple[CRS, list[Note]]:
    if given is None and stated is None:
        raise InputError(
            f"{path}: does not say which coordinate system it is in. Add it, as in "
            'crs = "EPSG:28992".'
        )
    crs = parse_crs(stated if given is None else given, str(path))
    if bounds is None:
        raise InputError(f"{path}: none of its features has an area. Give a layer of polygons.")
    west, south, east, north = bounds
    if crs.is_geographic and (max(-west, east) > 361 or max(-south, north) > 91):
        raise InputError(
            f"{path}: spans {spanned(bounds, crs)}, but these are no degrees. "
            'Give its true coordinate system, as in crs = "EPSG:28992".'
        )
    if given is None or (stated and same_crs(crs, CRS(stated))):
        return crs, []
    if stated:
        note = warning(
            "polygon_crs_overruled",
            "read as {crs}, as given, though the file says {stated}.",
            crs=crs_name(crs),
            stated=crs_name(CRS(stated)),
        )
    else:
        note = routine("polygon_crs_given", "read as {crs}, as given.", crs=crs_name(crs))
    return crs, [note.at(path)]


def _windows(near: Bounds | None, crs: CRS, file_crs: CRS, file_bounds: Bounds) -> Array:
    """Boxes in the file's CRS that cover `near`; none if that cannot narrow the search."""
    if near is None:
        return np.array([])
    west, south, east, north = near
    if not same_crs(crs, file_crs):
        west, south, east, north = transform_bounds(near, crs, file_crs)
        margin = 0.01 * max(east - west, north - south)
        if not margin > 0:
            return np.array([])
        west, south, east, north = west - margin, south - margin, east + margin, north + margin
    turns = (-full_turn(file_crs), full_turn(file_crs)) if file_crs.is_geographic else ()
    shifts = [
        turn for turn in turns if west + turn < file_bounds[2] and east + turn > file_bounds[0]
    ]
    return np.array([shapely.box(west + by, south, east + by, north) for by in (0, *shifts)])


def _jumping(geometries: Array, crs: CRS) -> Array:
    """Which polygons have an edge across 180°, other than the edge of a map of the world."""
    parts, polygon = shapely.get_parts(geometries, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    turns = np.abs(np.diff(points[:, 0])) / full_turn(crs)
    jumps = (np.diff(ring) == 0) & (turns > 0.75) & (turns < 1 - 1e-9)
    return np.isin(np.arange(len(geometries)), polygon[part[ring[1:][jumps]]])


def _matching(
    columns: Mapping[str, Array], where: Mapping[str, Any], count: int, path: Path
) -> Array:
    kept = np.ones(count, bool)
    for name, wanted in where.items():
        column = find_column(name, columns, path)
        texts = [class_key(text) for text in as_text(columns[column])]
        accepted: set[str] = set()
        for value in wanted if isinstance(wanted, list | tuple) else [wanted]:
            accepted |= _spellings(class_key(value), set(texts) - {""}, column, path)
        kept &= [text in accepted for text in texts]
    if where and not kept.any():
        raise InputError(f"{path}: no polygon meets all of where = {dict(where)}. Loosen it.")
    return np.flatnonzero(kept)


def _spellings(wanted: str, present: set[str], column: str, path: Path) -> set[str]:
    """Letter case counts only where the file has the value exactly."""
    if wanted in present:
        return {wanted}
    if alike := {text for text in present if text.casefold() == wanted.casefold()}:
        return alike
    cure = suggest(wanted, sorted(present)) if present else "That column is empty."
    raise InputError(f"{path}: no polygon has {column} = {wanted!r}. {cure}")


def _moved(geometries: Array, source: CRS, target: CRS, path: Path, notes: list[Note]) -> Array:
    def move(points: Array) -> Array:
        moved = np.column_stack(transform_points(points[:, 0], points[:, 1], source, target))
        if not np.isfinite(moved).all():
            raise InputError(
                f"{path}: has places that {crs_name(target)} cannot show. Check its crs, or clip "
                "it to the region."
            )
        return moved

    note = routine(
        "polygons_moved",
        "moved from {source} to {target}.",
        source=crs_name(source),
        target=crs_name(target),
    )
    notes.append(note.at(path))
    if lacks_datum_shift(source, target):
        note = warning(
            "no_datum_shift", "no datum shift is known, so places may be off by 100 m or more."
        )
        notes.append(note.at(path))
    west, south, east, north = bounds_of(geometries)
    if (size := max(east - west, north - south)) > 0:
        valid = shapely.is_valid(geometries)  # cutting up would halve a bow-tie
        geometries[valid] = shapely.segmentize(geometries[valid], size / _EDGES_ACROSS)
    moved = shapely.transform(geometries, move)
    if target.is_geographic:  # PROJ starts again at 180°, also halfway along an edge
        turn, across = full_turn(target), _jumping(moved, target)
        moved[across] = shapely.transform(
            moved[across], lambda x, y: (x % turn, y), interleaved=False
        )
    return moved


def _repaired(geometries: Array, path: Path, notes: list[Note]) -> tuple[Array, Array]:
    """Valid polygons, and which of them have an area."""
    present = ~shapely.is_missing(geometries)
    broken = present & ~shapely.is_valid(geometries)
    # "structure" keeps both halves of a bow-tie, and the ground where two parts overlap.
    geometries[broken] = shapely.make_valid(
        geometries[broken], method="structure", keep_collapsed=False
    )
    for row in np.flatnonzero(present):
        geometries[row] = only_areas(geometries[row])
    kept = shapely.area(geometries) > 0
    if not kept.any():
        raise InputError(f"{path}: none of its features has an area. Give a layer of polygons.")
    if count := int(np.count_nonzero(broken & kept)):
        note = routine(
            "polygons_repaired",
            "repaired {count} invalid polygon(s), keeping all of their area.",
            count=count,
        )
        notes.append(note.at(path))
    if count := int(np.count_nonzero(~kept)):
        note = warning(
            "features_without_area", "left out {count} feature(s) without an area.", count=count
        )
        notes.append(note.at(path))
    return geometries, kept
