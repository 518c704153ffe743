"""From the description of an input to a source, whatever kind of file it is."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from pyproj import CRS

from soilrisk.errors import InputError
from soilrisk.geo.grid import Bounds, Grid
from soilrisk.geo.kriging import krige, nearest
from soilrisk.geo.lookup import read_lookup
from soilrisk.geo.polygons import (
    Polygons,
    open_polygon_attribute,
    open_polygon_classes,
    read_polygons,
)
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.rasters import open_class_raster, open_raster
from soilrisk.geo.source import About, Constant, Source
from soilrisk.layers.inputs.specs import (
    ConstantSpec,
    KrigingKeys,
    LookupSpec,
    PolygonSpec,
    PolygonValuesSpec,
    RasterSpec,
    SourceSpec,
    TableSpec,
)
from soilrisk.layers.inputs.tables import TableCache
from soilrisk.layers.threads import Threads

_NEAR_METRES = 1000


def open_source(
    spec: SourceSpec, quantity: Quantity, grid: Grid, tables: TableCache, origin: str
) -> Source:
    """`origin` names the assessment file, for messages on what is written there."""
    origin = f"{origin}: {quantity.name}"
    match spec:
        case ConstantSpec():
            return _constant(spec, quantity, origin)
        case RasterSpec():
            return _raster(spec, quantity, grid, origin)
        case PolygonValuesSpec():
            return _polygons(spec, quantity, grid, origin)
        case TableSpec():
            ready = tables.interpolated.pop((id(spec), quantity.name), None)
            return ready or _interpolation(spec, quantity, grid, tables)()


def interpolate_side_by_side(
    wanted: Iterable[tuple[SourceSpec, Quantity]], grid: Grid, tables: TableCache
) -> None:
    """Makes the sources of those that are samples on several threads, for `open_source` to give."""
    tasks = {
        (id(spec), quantity.name): _interpolation(spec, quantity, grid, tables)
        for spec, quantity in wanted
        if isinstance(spec, TableSpec)
    }
    sources = Threads(tables.fits.threads).results(list(tasks.values()))
    tables.interpolated = dict(zip(tasks, sources, strict=True))


def polygons_of(spec: PolygonSpec, crs: CRS | None, near: Bounds | None = None) -> Polygons:
    if spec.data and spec.data.kind != "polygons":
        raise InputError(f"{spec.path}: has no polygons. Give a GeoDataFrame of polygons.")
    source_crs = None if spec.crs is None else str(spec.crs)
    options = {"layer": spec.layer, "where": spec.where, "data": spec.content}
    return read_polygons(spec.path, crs, source_crs=source_crs, near=near, **options)


def _constant(spec: ConstantSpec, quantity: Quantity, origin: str) -> Source:
    value = spec.value * (spec.scale or 1) * quantity.factor(spec.unit, origin)
    quantity.check(value, value, origin)
    return Constant(value, About("constant", (value, value), unit=spec.unit))


def _raster(spec: RasterSpec, quantity: Quantity, grid: Grid, origin: str) -> Source:
    options = spec.given("band", "layer", "crs", "nodata") | {"data": spec.content}
    if spec.lookup:
        open_map = partial(open_class_raster, spec.path, grid=grid, **options)
        return _classes(spec, spec.lookup, quantity, origin, open_map)
    return open_raster(spec.path, quantity, grid, **options, **spec.given("unit", "scale"))


def _polygons(spec: PolygonValuesSpec, quantity: Quantity, grid: Grid, origin: str) -> Source:
    polygons, column = polygons_of(spec, grid.crs, grid.bounds), spec.column
    if not spec.lookup:
        options = spec.given("column", "nodata", "unit", "scale")
        return open_polygon_attribute(polygons, quantity, grid, **options)
    if column is None:
        raise InputError(
            f"{origin}: a lookup needs the column of {spec.path} that holds the classes. "
            f"Add column = one of {', '.join(map(repr, polygons.columns))}."
        )
    open_map = partial(open_polygon_classes, polygons, column, grid=grid)
    return _classes(spec, spec.lookup, quantity, origin, open_map)


def _interpolation(
    spec: TableSpec, quantity: Quantity, grid: Grid, tables: TableCache
) -> Callable[[], Source]:
    """Reads the samples. What is left to do may be done on another thread."""
    samples = tables.samples(spec, quantity, grid.crs, within_reach(spec, grid))
    if not samples.x.size:
        return partial(Constant, math.nan, replace(samples.about, kind="no samples"))
    if spec.interpolation == "nearest":
        return partial(nearest, samples, grid, max_distance=spec.max_distance)
    options = spec.given("max_distance", *KrigingKeys.model_fields)
    return partial(krige, samples, quantity, grid, fits=tables.fits, **options)


def within_reach(spec: TableSpec, grid: Grid) -> Bounds:
    """Samples beside the grid inform it too."""
    metres = spec.max_distance or _NEAR_METRES
    width, height = (metres / sizes[0] for sizes in grid.cell_metres)
    across, up = width * grid.cell_width, height * grid.cell_height
    west, south, east, north = grid.bounds
    return west - across, south - up, east + across, north + up


def _classes(
    spec: RasterSpec | PolygonValuesSpec,
    lookup: LookupSpec,
    quantity: Quantity,
    origin: str,
    open_map: Callable[[dict[str, float]], Any],
) -> Source:
    if lookup.path is None:
        factor = (spec.scale or 1) * quantity.factor(spec.unit, origin)
        values = {name: value * factor for name, value in (lookup.classes or {}).items()}
        quantity.check(min(values.values()), max(values.values()), origin)
        return open_map(values)
    options = {"key": lookup.key, "column": lookup.column, "data": lookup.content}
    values, header, notes = read_lookup(
        lookup.path, quantity, **options, **spec.given("unit", "scale")
    )
    source = open_map(values)
    about = source.about
    about = replace(about, files=(*about.files, lookup.path), notes=(*about.notes, *notes))
    return replace(source, about=replace(about, details={**about.details, "lookup_column": header}))
