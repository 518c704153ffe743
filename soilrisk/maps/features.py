"""The points and polygons that a run leaves beside its layers: samples, advice and zones."""

from itertools import repeat
from typing import Any

import geopandas as gpd
import numpy as np
import pyogrio
import shapely
from pyproj import CRS

from soilrisk.arrays import Array
from soilrisk.geo.crs import transform_points
from soilrisk.geo.tables import read_csv
from soilrisk.layers.outputs.result import (
    NEXT_SAMPLES,
    SAMPLES,
    ZONES,
    Result,
    folder_at,
    inputs_at,
)
from soilrisk.maps.display import Display
from soilrisk.models.layer import Layer

WGS84 = CRS.from_epsg(4326)

# With these the page stays small enough to send.
MOST_SAMPLES = 40_000
MOST_PAIRS = 400  # in a plot of one quantity
MOST_ZONES = 500
MOST_VERTICES = 50_000
_OF_KRIGING = ("samples", "logarithmic", "variogram", "empirical_variogram", "leave_one_out")


def samples(display: Display, depth: str | None = None) -> list[dict[str, Any]]:
    """For each sampled quantity: latitude, longitude and value. Of too many, the highest.

    `limits` are the detection limits of the non-detects, by their place among the points.
    """
    path = folder_at(display.result, depth) / SAMPLES
    quantities = pyogrio.list_layers(path)[:, 0] if path.is_file() else []
    sampled = []
    for quantity in quantities:
        frame = gpd.read_file(path, layer=quantity)
        shown = frame.nlargest(MOST_SAMPLES // len(quantities) // len(display.depths), "value")
        places = latitudes_longitudes(shown.geometry.x, shown.geometry.y, frame.crs)
        values = list(map(_rounded, shown["value"]))
        limits = shown.reindex(columns=["detection_limit"])["detection_limit"].to_numpy(float)
        sampled.append(
            {
                "quantity": quantity,
                "title": display.input_title(quantity, depth),
                "unit": getattr(display.input(quantity, depth), "unit", ""),
                "count": len(frame),
                "points": np.column_stack([places, values]).tolist(),
                "limits": {at: _rounded(limits[at]) for at in np.flatnonzero(limits > 0).tolist()},
            }
        )
    return sampled


def unseen_samples(display: Display, depth: str | None = None) -> list[dict[str, Any]]:
    """The samples that are above a limit in a cell where the verdict would not show it."""
    found = []
    for counted in display.result.record.get("judgement", {}).get("samples", []):
        depths = counted.get("unseen_depths", repeat(None))
        here = [
            place for place, own in zip(counted["unseen"], depths, strict=False) if own == depth
        ]
        if here and counted["against"] != "law":
            x, y = np.transpose(here)
            places = latitudes_longitudes(x, y, display.result.grid.crs).tolist()
            found.append({"substance": counted["substance"], "places": places})
    return found


def kriging(display: Display, depth: str | None = None) -> list[dict[str, Any]]:
    """For each kriged quantity: its variogram, and the samples against their predictions."""
    found, path = [], folder_at(display.result, depth) / SAMPLES
    for quantity, described in inputs_at(display.result, depth).items():
        details = described.get("details", {})
        if "variogram" not in details:
            continue
        frame = gpd.read_file(path, layer=quantity, ignore_geometry=True)
        pairs = frame.reindex(columns=["value", "left_out"]).dropna().sort_values("value")
        # Evenly by rank, so that the cloud keeps its shape and its extremes.
        kept = np.unique(np.linspace(0, len(pairs) - 1, min(len(pairs), MOST_PAIRS)).round())
        found.append(
            {
                "title": display.input_title(quantity, depth),
                "unit": getattr(display.input(quantity, depth), "unit", ""),
                "pairs": [list(map(_rounded, pair)) for pair in pairs.to_numpy()[kept.astype(int)]],
                **{key: details.get(key) for key in _OF_KRIGING},
            }
        )
    return found


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def next_samples(result: Result, depth: str | None = None) -> list[dict[str, Any]]:
    path = folder_at(result, depth) / NEXT_SAMPLES
    if not path.is_file() or (frame := read_csv(path, text=["substance"])).empty:
        return []
    places = latitudes_longitudes(frame["x"], frame["y"], result.grid.crs).tolist()
    return frame[["substance", "rank"]].assign(place=places).to_dict("records")


def latitudes_longitudes(x: Any, y: Any, crs: Any) -> Array:
    return np.column_stack(transform_points(x, y, crs, WGS84)[::-1]).round(6)


def read_zones(result: Result) -> gpd.GeoDataFrame | None:
    path = result.folder / ZONES
    if not path.is_file():
        return None
    return gpd.read_file(path, layer="zones", columns=["zone"]).to_crs(result.grid.crs)


def zones(display: Display) -> dict[str, Any] | None:
    """Outlines, and each layer's statistics. Of too many zones, the worst on the main layer."""
    if (every := read_zones(display.result)) is None:
        return None
    beyond = every["zone"].map(display.by_zone(display.main)["beyond_criterion_ha"])
    shown = every.loc[beyond.fillna(0).nlargest(MOST_ZONES).index].sort_index()
    names = shown["zone"].tolist()
    outlines = _simplified(shown.geometry.to_numpy(), display.result.grid.cell_width / 4)
    return {
        "count": len(every),
        "names": names,
        "rings": [_rings(outline, shown.crs) for outline in outlines],
        "tables": {name: _table(display, layer, names) for name, layer in display.layers.items()},
    }


def _simplified(outlines: Array, tolerance: float) -> Array:
    for _ in range(8):
        outlines = shapely.simplify(outlines, tolerance)
        if shapely.get_num_coordinates(outlines).sum() <= MOST_VERTICES:
            break
        tolerance *= 3
    return outlines


def _rings(outline: shapely.Geometry, crs: Any) -> list[Any]:
    rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(outline)))
    return [latitudes_longitudes(ring[:, 0], ring[:, 1], crs).tolist() for ring in rings]


def _table(display: Display, layer: Layer, names: list[str]) -> list[tuple[str, list[float]]]:
    rows = display.by_zone(layer).reindex(names)
    columns = ["beyond_criterion_ha", "gained_ha", "area_ha"]
    if layer.kind == "number":
        columns += ["mean", "min" if layer.worse == "low" else "max"]
    if layer.role == "verdict":  # a column for each verdict, under its code
        classes = display.classes_by_zone(layer).rename(columns=str).iloc[:, ::-1]
        rows = rows.join(classes)
        columns = [*columns[:2], *classes]
    return [
        (column, [float(f"{value:.7g}") for value in rows[column]])
        for column in columns
        if column in rows and rows[column].notna().any()
    ]
