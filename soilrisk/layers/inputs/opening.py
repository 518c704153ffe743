"""From the description of an input to a source, whatever kind of file it is."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, Literal

from pyproj import CRS

from soilrisk.errors import InputError
from soilrisk.geo.grid import Bounds, Grid
from soilrisk.geo.kriging import Fits, krige, nearest
from soilrisk.geo.lookup import read_lookup
from soilrisk.geo.polygons import (
    Polygons,
    holds_polygons,
    open_polygon_attribute,
    open_polygon_classes,
    read_polygons,
)
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.rasters import is_raster, open_class_raster, open_raster
from soilrisk.geo.samples.sikb import is_sikb
from soilrisk.geo.samples.table import SampleTable, read_sample_table
from soilrisk.geo.source import About, Constant, Samples, Source
from soilrisk.layers.fingerprint import stamp
from soilrisk.layers.inputs.quantities import QUANTITIES
from soilrisk.layers.inputs.specs import THIS_QUANTITY, PolygonSpec, SourceSpec
from soilrisk.layers.threads import Threads

Kind = Literal["constant", "raster", "polygons", "samples"]

_NEAR_METRES = 1000

_UNITS = ("unit", "scale")
_RASTER = ("band", "layer", "crs", "nodata")
_TABLE = (
    "crs", "x", "y", "layer", "where", "depth", "encoding", "decimal", "missing", "columns",
    "coordinates", "below_limit", "detection_limit", "negative_is_limit",
)  # fmt: skip
VALUE_KEYS = ("column", "nodata", *_UNITS)
KRIGING_KEYS = ("neighbours", "estimate", "variogram")
_POLYGONS = ("layer", "crs", "where", "column")


class Sheets:
    """The tables of samples in an assessment. Each is read once, however often it is named."""

    def __init__(
        self, quantities: Mapping[str, Quantity] = QUANTITIES, fits: Fits | None = None
    ) -> None:
        self.quantities = quantities  # all that a table may hold
        self.fits = fits or Fits()
        self.interpolated: dict[tuple[int, str], Source] = {}  # by spec's id and quantity
        self._files: dict[Any, Any] = {}
        self._tables: dict[str, SampleTable] = {}

    def of(self, spec: SourceSpec, quantity: Quantity | None = None) -> SampleTable:
        assert spec.path is not None
        options = spec.given(*_TABLE)
        if spec.crs is not None:
            options["crs"] = str(spec.crs)
        if spec.coordinates:
            options["coordinates"] = spec.coordinates.model_dump(exclude_none=True)
        if quantity and (limit := (spec.detection_limit or {}).get(THIS_QUANTITY)):
            options["detection_limit"] = {quantity.name: limit}
        key = repr((spec.path, options))
        if key not in self._tables:
            if spec.coordinates and spec.coordinates.data:
                options["coordinates"]["data"] = spec.coordinates.content
            self._tables[key] = read_sample_table(
                spec.path, self.quantities.values(), data=spec.content, cache=self._files, **options
            )
        return self._tables[key]

    def samples(
        self, spec: SourceSpec, quantity: Quantity, crs: CRS, near: Bounds | None = None
    ) -> Samples:
        return self.of(spec, quantity).samples(quantity, crs, near=near, **spec.given(*VALUE_KEYS))


def kind_of(spec: SourceSpec) -> Kind:
    if spec.path is None:
        return "constant"
    if spec.data:
        return spec.data.kind
    kind = _kind_of_file(spec.path, spec.layer, stamp(spec.path))
    return "samples" if kind == "raster" and (spec.x or spec.y) else kind


@lru_cache(maxsize=64)
def _kind_of_file(path: Path, layer: str | None, version: tuple[int, ...]) -> Kind:
    """To find this out GDAL may parse the whole file, so it is done once for each `version`."""
    if is_sikb(path):  # GDAL would take it for GML, and find the polygons of its sites
        return "samples"
    if holds_polygons(path, layer):
        return "polygons"
    return "raster" if is_raster(path, layer) else "samples"


def open_source(
    spec: SourceSpec, quantity: Quantity, grid: Grid, sheets: Sheets, origin: str
) -> Source:
    """`origin` names the assessment file, for messages on what is written there."""
    kind, origin = kind_of(spec), f"{origin}: {quantity.name}"
    if kind == "samples":
        ready = sheets.interpolated.pop((id(spec), quantity.name), None)
        return ready or _interpolation(spec, quantity, grid, sheets, origin)()
    return _OPENERS[kind](spec, quantity, grid, origin)


def interpolate_side_by_side(
    wanted: Iterable[tuple[SourceSpec, Quantity]], grid: Grid, sheets: Sheets, origin: str
) -> None:
    """Makes the sources of those that are samples on several threads, for `open_source` to give."""
    tasks = {
        (id(spec), quantity.name): _interpolation(
            spec, quantity, grid, sheets, f"{origin}: {quantity.name}"
        )
        for spec, quantity in wanted
        if kind_of(spec) == "samples"
    }
    sources = Threads(sheets.fits.threads).results(list(tasks.values()))
    sheets.interpolated = dict(zip(tasks, sources, strict=True))


def polygons_of(
    spec: SourceSpec | PolygonSpec, crs: CRS | None, near: Bounds | None = None
) -> Polygons:
    assert spec.path is not None
    if spec.data and spec.data.kind != "polygons":
        raise InputError(f"{spec.path}: has no polygons. Give a GeoDataFrame of polygons.")
    source_crs = None if spec.crs is None else str(spec.crs)
    options = {"layer": spec.layer, "where": spec.where, "data": spec.content}
    return read_polygons(spec.path, crs, source_crs=source_crs, near=near, **options)


def _constant(spec: SourceSpec, quantity: Quantity, grid: Grid, origin: str) -> Source:
    _refuse_other_keys(spec, "a number", origin, "value")
    assert spec.value is not None
    value = spec.value * (spec.scale or 1) * quantity.factor(spec.unit, origin)
    quantity.check(value, value, origin)
    return Constant(value, About("constant", (value, value), unit=spec.unit))


def _raster(spec: SourceSpec, quantity: Quantity, grid: Grid, origin: str) -> Source:
    _refuse_other_keys(spec, "a raster", origin, *_RASTER, "lookup")
    path, options = spec.path, spec.given(*_RASTER) | {"data": spec.content}
    assert path is not None
    if spec.lookup:
        return _classes(
            spec, quantity, origin, lambda lookup: open_class_raster(path, lookup, grid, **options)
        )
    return open_raster(path, quantity, grid, **options, **spec.given(*_UNITS))


def _polygons(spec: SourceSpec, quantity: Quantity, grid: Grid, origin: str) -> Source:
    _refuse_other_keys(spec, "polygons", origin, *_POLYGONS, "lookup" if spec.lookup else "nodata")
    polygons, column = polygons_of(spec, grid.crs, grid.bounds), spec.column
    if not spec.lookup:
        options = spec.given("column", "nodata", *_UNITS)
        return open_polygon_attribute(polygons, quantity, grid, **options)
    if column is None:
        raise InputError(
            f"{origin}: a lookup needs the column of {spec.path} that holds the classes. "
            f"Add column = one of {', '.join(map(repr, polygons.columns))}."
        )
    return _classes(
        spec, quantity, origin, lambda lookup: open_polygon_classes(polygons, column, lookup, grid)
    )


def _interpolation(
    spec: SourceSpec, quantity: Quantity, grid: Grid, sheets: Sheets, origin: str
) -> Callable[[], Source]:
    """Reads the samples. What is left to do may be done on another thread."""
    keys = (*_TABLE, *VALUE_KEYS, "interpolation", "max_distance")
    if spec.interpolation == "nearest":
        _refuse_other_keys(spec, "the nearest sample", origin, *keys)
        samples = sheets.samples(spec, quantity, grid.crs, _within_reach(spec, grid))
        return partial(nearest, samples, grid, max_distance=spec.max_distance)
    _refuse_other_keys(spec, "samples", origin, *keys, *KRIGING_KEYS)
    samples = sheets.samples(spec, quantity, grid.crs, _within_reach(spec, grid))
    options = spec.given("max_distance", *KRIGING_KEYS)
    return partial(krige, samples, quantity, grid, fits=sheets.fits, **options)


def _within_reach(spec: SourceSpec, grid: Grid) -> Bounds:
    """Samples beside the grid inform it too."""
    metres = spec.max_distance or _NEAR_METRES
    width, height = (metres / sizes[0] for sizes in grid.cell_metres)
    across, up = width * grid.cell_width, height * grid.cell_height
    west, south, east, north = grid.bounds
    return west - across, south - up, east + across, north + up


def _classes(
    spec: SourceSpec, quantity: Quantity, origin: str, open_map: Callable[[dict[str, float]], Any]
) -> Source:
    lookup = spec.lookup
    assert lookup is not None
    if lookup.path is None:
        factor = (spec.scale or 1) * quantity.factor(spec.unit, origin)
        values = {name: value * factor for name, value in (lookup.classes or {}).items()}
        quantity.check(min(values.values()), max(values.values()), origin)
        return open_map(values)
    options = {"key": lookup.key, "column": lookup.column, "data": lookup.content}
    values, header, notes = read_lookup(lookup.path, quantity, **options, **spec.given(*_UNITS))
    source = open_map(values)
    about = source.about
    about = replace(about, files=(*about.files, lookup.path), notes=(*about.notes, *notes))
    return replace(source, about=replace(about, details={**about.details, "lookup_column": header}))


def _refuse_other_keys(spec: SourceSpec, kind: str, origin: str, *keys: str) -> None:
    """A key without effect is refused: the user believes that it has one."""
    for key in spec.given(*SourceSpec.model_fields):
        if key not in (*keys, *_UNITS, "path", "data", "note"):
            raise InputError(f"{origin}: {key} does not apply to {kind}. Remove it.")


_OPENERS = {"constant": _constant, "raster": _raster, "polygons": _polygons}
