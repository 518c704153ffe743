"""A soil map's polygons with their codes and profiles, from whichever tables the file has."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.dutch_soil_map.profiles import PROFILE, PROPERTIES, profiled_code, units_in
from soilrisk.geo.grid import Grid
from soilrisk.geo.polygons import Polygons, read_polygons
from soilrisk.geo.polygons.shapes import as_text
from soilrisk.geo.vectors import VectorLayer, layers_of, polygon_layer
from soilrisk.notes import Note, warning

_AREAS, _AREA_ID = "soilarea", "maparea_id"
_UNITS, _PROFILES, _HORIZONS = "soilarea_soilunit", "soilarea_normalsoilprofile", "soilhorizon"
_FEATURES_PROBED = 1000


@dataclass(frozen=True)
class SoilMap:
    polygons: Polygons
    codes: list[str]  # for each polygon; the units of an association are joined by "/"
    profiles: list[int | None]  # where the file itself names one
    horizons: pd.DataFrame | None  # where the file has its own
    notes: list[Note]


def is_soil_map(path: str | Path, layer: str | None = None) -> bool:
    """Whether this is the BRO soil map, a clip of it, or polygons with Dutch soil codes."""
    try:
        tables = _tables(Path(path))
        if layer in (None, _AREAS) and (_UNITS in tables or _PROFILES in tables):
            return True
        first = polygon_layer(Path(path), layer).read(limit=_FEATURES_PROBED)
    except InputError:
        return False
    return _code_column(first.columns) is not None


def area_layer(path: Path, layer: str | None) -> str | None:
    """The layer with the soils; the full BRO map has other polygons too."""
    return layer or (_AREAS if _AREAS in _tables(path) else None)


def read_soil_map(
    path: Path,
    grid: Grid,
    column: str | None,
    layer: str | None,
    crs: Any,
    where: Mapping[str, Any] | None,
    data: Any = None,
) -> SoilMap:
    tables, layer = (_tables(path), area_layer(path, layer)) if data is None else ({}, layer)
    polygons = read_polygons(
        path, grid.crs, source_crs=crs, layer=layer, where=where, near=grid.bounds, data=data
    )
    has_ids = _AREA_ID in map(str.casefold, polygons.columns)
    if column is None and has_ids and (_UNITS in tables or _PROFILES in tables):
        return _from_tables(polygons, tables)
    found = column or _code_column(polygons.columns)
    if found is None:
        # Area numbers differ between editions, so they alone do not lead to a profile.
        raise InputError(
            f"{path}: none of the columns {', '.join(map(repr, polygons.columns))} holds Dutch "
            "soil codes like Hn21. Name the one that does as column. A clip of the BRO map needs "
            f"its table {_UNITS} in the same GeoPackage."
        )
    note = warning(
        "soil_code_column", "soil codes taken from the column {column}.", column=repr(found)
    )
    notes = [] if column else [note]
    return SoilMap(polygons, polygons.text(found), [None] * len(polygons), None, notes)


def _tables(path: Path) -> dict[str, VectorLayer]:
    return {name.casefold(): layer for name, layer in layers_of(path).items()}


def _code_column(columns: Mapping[str, Array]) -> str | None:
    """The column with the most different soil codes, if they fill a fair part of it."""
    counts = {}
    for name, values in columns.items():
        texts = [text for text in as_text(values[:_FEATURES_PROBED]) if text]
        codes = [text for text in texts if profiled_code(units_in(text)[0])]
        if len(codes) > len(texts) / 4:
            counts[name] = len({units_in(code)[0] for code in codes})
    return max(counts, key=counts.__getitem__, default=None)


def _from_tables(polygons: Polygons, tables: Mapping[str, VectorLayer]) -> SoilMap:
    units: dict[str, list[str]] = defaultdict(list)
    if _UNITS in tables:
        rows = _frame(tables[_UNITS], [_AREA_ID, "soilunit_sequencenumber", "soilunit_code"])
        for area, _, code in rows.dropna().sort_values(list(rows)[1]).itertuples(index=False):
            units[area].append(code)
    profile_of: dict[str, int] = {}
    if _PROFILES in tables:
        rows = _frame(tables[_PROFILES], [_AREA_ID, PROFILE]).dropna().drop_duplicates(_AREA_ID)
        profile_of = dict(zip(rows[_AREA_ID], map(int, rows[PROFILE]), strict=True))
    areas = polygons.text(_AREA_ID)
    codes = ["/".join(units[area]) for area in areas]
    horizons = _horizons(tables[_HORIZONS]) if _HORIZONS in tables else None
    return SoilMap(polygons, codes, [profile_of.get(area) for area in areas], horizons, [])


def _horizons(table: VectorLayer) -> pd.DataFrame:
    rows = _frame(table, [PROFILE, "lowervalue", "uppervalue", *PROPERTIES.values()])
    rows = rows.apply(pd.to_numeric, errors="coerce")
    # The BRO's lower value is the smaller depth: the top of the horizon.
    return rows.rename(columns={"lowervalue": "ztop", "uppervalue": "zbottom"})


def _frame(table: VectorLayer, wanted: list[str]) -> pd.DataFrame:
    columns = {name.casefold(): values for name, values in table.read().columns.items()}
    if missing := [name for name in wanted if name not in columns]:
        raise InputError(
            f"{table.path}: its table {table.name} lacks {', '.join(missing)}. Use the "
            "GeoPackage as the BRO gives it, or name a column of soil codes as column."
        )
    return pd.DataFrame({name: columns[name] for name in wanted})
