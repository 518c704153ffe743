"""Polygons as sources: a cell takes the value of the polygon that its centre lies in."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from soilrisk.arrays import Array
from soilrisk.errors import MOST_NAMES_LISTED, InputError, NothingOnGrid
from soilrisk.geo.class_keys import class_key
from soilrisk.geo.crs import crs_name, spanned
from soilrisk.geo.grid import Grid, Tile
from soilrisk.geo.labels import Label, choose_unit, ph_methods
from soilrisk.geo.polygons.outlines import Outlines, last_polygon, union
from soilrisk.geo.polygons.shapes import Polygons
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.source import About, Source
from soilrisk.geo.tables.headers import mentions
from soilrisk.lists import few_of
from soilrisk.notes import Note, warning
from soilrisk.text import Text, numerals, verbatim

_SURVEY_TILE = 2048
_MOST_TWINS = 0.01  # of the area; fewer are slips of the pen
_WITH_AREA = verbatim("{what} ({area})")


@dataclass(frozen=True, eq=False)
class PolygonValues:
    outlines: Outlines
    values: Array  # float32, for each outline and then NaN, which index −1 finds
    about: About

    def read(self, tile: Tile) -> Array:
        return self.values[last_polygon(tile, self.outlines.spans(tile))]


@dataclass(frozen=True, eq=False)
class Mosaic:
    """Polygons laid on a grid. Where they overlap the smallest counts, as a hot spot in a zone."""

    polygons: Polygons
    hectares: Array  # of each polygon, within the grid
    order: Array  # those within the grid, from large to small
    outlines: Outlines  # of their separate parts, from large to small
    owners: Array  # the polygon of each part
    notes: tuple[Note, ...]

    @classmethod
    def of(cls, polygons: Polygons, grid: Grid) -> "Mosaic":
        hectares = polygons.hectares(grid)
        order = np.argsort(-shapely.area(polygons.geometries), kind="stable")
        order = order[hectares[order] > 0]
        if not len(order):
            raise NothingOnGrid(
                f"{polygons.path}: lies outside the grid. It spans "
                f"{spanned(polygons.file_bounds, polygons.file_crs)}, and the grid "
                f"{spanned(grid.bounds, grid.crs)}. Check the file and its crs."
            )
        parts, owners = shapely.get_parts(polygons.geometries[order], return_index=True)
        by_size = np.argsort(-shapely.area(parts), kind="stable")
        outlines, owners = Outlines.of(parts[by_size]), order[owners[by_size]]
        notes = (note.at(polygons.path) for note in _survey(outlines, owners, hectares, grid))
        return cls(polygons, hectares, order, outlines, owners, (*polygons.notes, *notes))

    def source(
        self,
        values: Array,
        kind: str,
        notes: Iterable[Note],
        details: Mapping[str, Any],
        unit: str | None = None,
    ) -> Source:
        """A source of `values`, one for each polygon; one within the grid must have a value."""
        polygons, shown = self.polygons, values[self.owners]
        about = About(
            kind,
            (float(np.nanmin(shown)), float(np.nanmax(shown))),
            polygons.files,
            crs_name(polygons.file_crs),
            polygons.file_bounds,
            unit,
            (*self.notes, *notes),
            {"polygons": len(self.order), **details},
        )
        return PolygonValues(self.outlines, np.r_[shown, np.nan].astype(np.float32), about)

    def check_twins(self, values: Array) -> list[Note]:
        """Where one outline has several values, as for two depths or years, none is the smaller."""
        shapes = self.polygons.geometries[self.order]
        keys = np.c_[shapely.bounds(shapes), shapely.area(shapes)].round(6)
        rank = np.lexsort(keys.T)
        first, second = self.order[rank[:-1]], self.order[rank[1:]]
        alike = (np.diff(keys[rank], axis=0) == 0).all(axis=1)
        alike &= ~np.isclose(values[first], values[second], atol=0, equal_nan=True)
        first, second = first[alike], second[alike]
        geometries = self.polygons.geometries
        area = self.hectares[first[shapely.equals(geometries[first], geometries[second])]].sum()
        path = self.polygons.path
        if area > _MOST_TWINS * self.hectares.sum():
            raise InputError(
                f"{path}: on {in_hectares(area)}, polygons of the same outline have different "
                "values, as for two depths or years. Choose among them with where, or remove all "
                "but one."
            )
        note = warning(
            "twin_polygons",
            "on {area}, polygons of the same outline have different values, as for two depths or "
            "years; the last in the file counts.",
            area=in_hectares(area),
        )
        return [note.at(path)] if area else []

    def all_unknown(self, values: Array) -> bool:
        return bool(np.isnan(values[self.order]).all())

    def hectares_by(self, names: list[str], chosen: Array) -> dict[str, float]:
        """The area of the `chosen` polygons by their names, the largest first."""
        totals: dict[str, float] = defaultdict(float)
        for row in self.order[chosen[self.order]]:
            totals[names[row] or "(empty)"] += float(self.hectares[row])
        return {name: round(totals[name], 4) for name in sorted(totals, key=lambda n: -totals[n])}


def open_polygon_attribute(
    polygons: Polygons,
    quantity: Quantity,
    grid: Grid,
    *,
    column: str | None = None,
    unit: str | None = None,
    scale: float | None = None,
    nodata: float | None = None,
) -> Source:
    """The quantity from a column, which is found and read as in any table."""
    mosaic, table = Mosaic.of(polygons, grid), polygons.table()
    header = table.column_of(quantity, column)
    # The name of a layer may state a unit or method, but perhaps for another of its columns.
    is_about_it = len(polygons.columns) == 1 or mentions(
        polygons.layer, (quantity.name, *quantity.aliases)
    )
    labels, notes = [Label(polygons.path, "layer", polygons.layer, not is_about_it)], list[Note]()
    if unit is None and table.unit(header) is None:
        unit, on_unit = choose_unit(polygons.path, [labels], quantity, None)
        notes += on_unit
    values = table.quantity(quantity, column=header, unit=unit, scale=scale, nodata=nodata)
    if mosaic.all_unknown(values):
        raise InputError(
            f"{polygons.path}: no polygon within the grid has a value in {header!r}. "
            "Name another column."
        )
    notes += [*table.notes, *mosaic.check_twins(values)]
    if empty := mosaic.hectares[np.isnan(values)].sum():
        note = warning(
            "polygons_without_value",
            "{column} has no value on {area}.",
            column=repr(header),
            area=in_hectares(empty),
        )
        notes.append(note.at(polygons.path))
    details: dict[str, Any] = {"column": header}
    if quantity.name == "ph" and (methods := ph_methods(labels)):
        details["ph_methods"] = methods
    return mosaic.source(values, "polygons", notes, details, unit or table.unit(header))


def open_polygon_classes(
    polygons: Polygons, column: str, lookup: Mapping[str, float], grid: Grid
) -> Source:
    """Each class's value in `lookup`, which is in the models' unit. Other classes are unknown."""
    mosaic, classes = Mosaic.of(polygons, grid), polygons.text(column)
    by_key: dict[str, float] = {}
    for name, value in lookup.items():
        if not np.isnan(value) and by_key.setdefault(class_key(name), value) != value:
            raise InputError(
                f"{polygons.path}: its look-up table has two values for class {name}. Keep one."
            )
    values = np.array([by_key.get(class_key(name), np.nan) for name in classes])
    unknown = mosaic.hectares_by(classes, np.isnan(values))
    if mosaic.all_unknown(values):
        raise NothingOnGrid(
            f"{polygons.path}: none of the classes in {column!r} is in the look-up table. Name "
            f"another column, or add them: {with_hectares(unknown)}."
        )
    note = warning(
        "classes_without_value",
        "the look-up table has no value for {classes}.",
        classes=with_hectares(unknown),
    ).at(polygons.path)
    details = {"column": polygons.column(column), "unknown_classes_ha": unknown}
    notes = mosaic.check_twins(values) + ([note] if unknown else [])
    return mosaic.source(values, "class polygons", notes, details)


def with_hectares(
    hectares: Mapping[str, float], worded: Callable[[str], Text | str] = repr
) -> Text:
    """Names with their areas, for a message.

    >>> print(with_hectares({"AP": 1234.5, "water": 0.021}))
    'AP' (1,234 ha), 'water' (0.021 ha)
    """
    names = list(hectares)
    each = (
        _WITH_AREA.format(what=worded(name), area=in_hectares(hectares[name])) for name in names
    )
    shown = few_of(each, MOST_NAMES_LISTED)
    if rest := names[MOST_NAMES_LISTED:]:
        return _WITH_AREA.format(what=shown, area=in_hectares(sum(hectares[name] for name in rest)))
    return shown


def in_hectares(area: float) -> Text:
    return numerals(f"{area:,.0f} ha" if area >= 100 else f"{area:.3g} ha")


def _survey(outlines: Outlines, owners: Array, hectares: Array, grid: Grid) -> Iterable[Note]:
    """What the grid cannot show of the polygons."""
    overlap, shows = 0.0, hectares == 0
    for tile in grid.tiles(_SURVEY_TILE):
        part, start, stop = outlines.spans(tile)
        shows[owners[part]] = True
        order = np.argsort(start)
        start, stop = start[order], stop[order]
        reached = np.r_[0, np.maximum.accumulate(stop)][:-1]
        twice = start < reached
        start, stop = union(start[twice], np.minimum(stop, reached)[twice])
        start, stop = start[start < stop], stop[start < stop]
        overlap += float(((stop - start) * tile.cell_hectares()[start // tile.width]).sum())
    if overlap:
        yield warning(
            "polygons_overlap",
            "polygons overlap on {area}; there the smallest counts.",
            area=in_hectares(overlap),
        )
    if len(hidden := hectares[~shows]):
        yield warning(
            "polygons_hidden",
            "{count} polygon(s), together {area}, hold no cell's centre and do not show. A "
            "smaller cell_size shows them.",
            count=len(hidden),
            area=in_hectares(hidden.sum()),
        )
