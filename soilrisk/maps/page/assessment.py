"""map.html: a finished assessment on one page that works from disk."""

from collections.abc import Mapping
from dataclasses import asdict
from functools import partial
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
from pyproj import CRS

from soilrisk.arrays import Array
from soilrisk.geo.crs import crs_name, transform_bounds, transform_points
from soilrisk.geo.grid import Bounds, Grid
from soilrisk.layers.outputs.findings import Findings
from soilrisk.layers.outputs.findings.grounds import idle_caveats
from soilrisk.layers.outputs.overview import (
    overview,
    overview_factor,
    overview_rule,
    overview_shape,
)
from soilrisk.layers.outputs.result import MAP, Result, inputs_at, read_layer
from soilrisk.maps import features
from soilrisk.maps.answer import Answer, answer_of
from soilrisk.maps.display import Display
from soilrisk.maps.page.document import packed_layer, write_document
from soilrisk.maps.wording import resolution
from soilrisk.models.layer import Layer
from soilrisk.text import Text, translated

_MERCATOR = CRS.from_epsg(3857)
_MERCATOR_LATITUDE = 85.05
_NODES = 65  # each way; across all of France, interpolating between them errs by some metres


def write_map(result: Result, overviews: Mapping[str, Array] | None = None) -> Answer:
    """Writes the page, and returns the answer on it.

    `overviews` are by `overview_factor(grid, len(layers))`; any that lack are made here.
    """
    display, grid = Display(result), result.grid
    factor = overview_factor(grid, len(result.layers))
    layers = []
    for name, layer in display.layers.items():
        values = (overviews or {}).get(name)
        if values is None:
            values = overview(layer, partial(read_layer, result.path(name)), grid, factor)
        layers.append(packed_layer(display.scale(layer), values) | _facts(display, layer, factor))
    answer = answer_of(Findings.from_result(result))
    content = {
        **display.settings,
        "title": result.title,
        "answer": answer,
        "remarks": display.remarks,
        "main": display.main.name,
        "layers": layers,
        "depths": [_soil_layer(display, depth, overviews or {}) for depth in display.depths],
        "substances": display.substances,
        "grid": _placement(grid, factor),
        "scenarios": result.record.get("scenarios", []),
        "zones": features.zones(display),
        "warnings": [note["text"] for note in result.record.get("notes", ())] or result.warnings,
    }
    write_document(content, _degrees_around(grid), result.folder / MAP)
    return answer


def _soil_layer(
    display: Display, depth: str | None, overviews: Mapping[str, Array]
) -> dict[str, Any]:
    """All that goes with the layers of one depth."""
    main = display.main_at(depth)
    return {
        "depth": depth,
        "metres": display.metres(depth),
        "main": main.name,
        "caveats": [*main_caveats(display, depth), *_hatching(display, main)],
        "class_fails": _class_fails(display, depth, overviews),
        "samples": features.samples(display, depth),
        "unseen": features.unseen_samples(display, depth),
        "advice": features.next_samples(display.result, depth),
        "kriging": features.kriging(display, depth),
        "inputs": _inputs(display, depth),
    }


def main_caveats(display: Display, depth: str | None = None) -> list[Text]:
    """Those of the layer that a depth opens on, less those that bear on no verdict."""
    main = display.main_at(depth)
    idle = idle_caveats(display) if main.role in ("verdict", "quotient") else set()
    return [text for text in main.caveats if text not in idle]


def _class_fails(
    display: Display, depth: str | None, overviews: Mapping[str, Array]
) -> dict[str, Any] | None:
    """The mark on the opening map. It has no GeoTIFF, so only the run itself can draw it."""
    mark, area = display.marked_by_class(depth)
    if not (mark and area and mark.name in overviews):
        return None
    return packed_layer(display.scale(mark), overviews[mark.name]) | {"area": area}


def _hatching(display: Display, main: Layer) -> list[Text]:
    """The most widespread reason why cells of the first layer are hatched."""
    raised = [
        (area, display.layers[name].labels[bit])
        for name, bits in display.flag_bits(main).items()
        for bit, area in display.class_hectares(display.layers[name]).items()
        if area > 0 and bit & bits
    ]
    if not raised:
        return []
    text = translated("Hatched cells are outside a model's range. Most often: {reason}.")
    return [text.format(reason=max(raised, key=lambda flag: flag[0])[1])]


def _degrees_around(grid: Grid) -> Bounds:
    west, south, east, north = transform_bounds(grid.bounds, grid.crs, features.WGS84)
    return west, max(south, -_MERCATOR_LATITUDE), east, min(north, _MERCATOR_LATITUDE)


def _placement(grid: Grid, factor: int) -> dict[str, Any]:
    """A mesh that says which cell lies under each of its nodes on the web map.

    The page keeps values in the grid's own cells, and warps them to web Mercator as it draws. So a
    click finds the GeoTIFF's own cell.
    """
    box = transform_bounds(_degrees_around(grid), features.WGS84, _MERCATOR)
    west, south, east, north = box
    nodes = np.meshgrid(np.linspace(west, east, _NODES), np.linspace(north, south, _NODES))
    x, y = transform_points(nodes[0], nodes[1], _MERCATOR, grid.crs)
    return {
        **asdict(grid),
        "crs": crs_name(grid.crs),
        "decimals": 5 if grid.crs.is_geographic else 0,
        "factor": factor,
        "shape": overview_shape(grid, factor),
        "box": box,
        "nodes": _NODES,
        "cols": ((x - grid.west) / grid.cell_width).round(4).ravel().tolist(),
        "rows": ((grid.north - y) / grid.cell_height).round(4).ravel().tolist(),
    }


def _facts(display: Display, layer: Layer, factor: int) -> dict[str, Any]:
    return {
        "area": display.area(layer),
        "beyond": display.beyond(layer),
        "volume": display.total(layer, "volume_m3"),
        "untold_depth": display.untold_depth(layer),
        "gained": display.total(layer, "gained_ha"),
        "areas": display.class_hectares(layer),
        "flags": display.flag_bits(layer),
        "resolution": resolution(display.result.grid, factor, overview_rule(layer)),
    }


def _inputs(display: Display, depth: str | None) -> list[dict[str, Any]]:
    """Files by their names alone: a page that is sent on should not show its maker's folders."""
    return [
        {
            "title": display.input_title(quantity, depth),
            "kind": described["kind"],
            "files": [PureWindowsPath(file["path"]).name for file in described.get("files", [])],
        }
        for quantity, described in inputs_at(display.result, depth).items()
    ]
