"""Areas to remediate: the patches of cells above the MASC, as polygons."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from soilrisk.arrays import Array
from soilrisk.geo.grid import Tile
from soilrisk.geo.polygons.patches import Patches, find_patches
from soilrisk.geo.polygons.sources import in_hectares
from soilrisk.geo.polygons.writing import write_geopackage
from soilrisk.layers.result import Result, read_layer

# For each substance. A speckled map has millions, which would stall the run and then the GIS.
MOST_AREAS = 10_000
MOST_CORNERS = 250_000

_UNKNOWN_RECEPTOR = -1


def write_remediation_areas(result: Result, path: str | Path) -> list[str]:
    """A GeoPackage with a layer for each substance; returns notes on what it leaves out.

    An area is a patch of cells above the MASC with one critical receptor. A result without
    quotients gets no file.
    """
    layers, notes = {}, []
    for name, layer in result.layers.items():
        if (substance := layer.substance) and name == f"quotient_{substance}":
            patches = _patches(result, substance)
            geometries = patches.table["geometry"].to_numpy(object)
            layers[substance] = geometries, _columns(result, substance, patches)
            notes += [f"{Path(path).name}, {substance}: {note}" for note in _limits(patches)]
    if layers:
        write_geopackage(path, layers, result.grid.crs)
    return notes


def _patches(result: Result, substance: str) -> Patches:
    def read(tile: Tile) -> tuple[Array, Array]:
        quotient = read_layer(result.path(f"quotient_{substance}"), tile)
        above = quotient > 1
        receptor: Array | int = _UNKNOWN_RECEPTOR
        if f"critical_{substance}" in result.layers and above.any():
            critical = read_layer(result.path(f"critical_{substance}"), tile)
            receptor = np.nan_to_num(critical, nan=_UNKNOWN_RECEPTOR)
        return np.where(above, receptor, np.float32("nan")), quotient

    return find_patches(read, result.grid, MOST_AREAS, MOST_CORNERS)


def _columns(result: Result, substance: str, patches: Patches) -> dict[str, Array]:
    critical, table = result.layers.get(f"critical_{substance}"), patches.table
    names = {code: label.en for code, label in critical.labels.items()} if critical else {}
    return {
        "area_ha": table["hectares"].to_numpy(float).round(8),
        "critical_receptor": np.array([names.get(code) for code in table["code"]], object),
        "highest_quotient": table["peak"].to_numpy(np.float32),
    }


def _limits(patches: Patches) -> Iterator[str]:
    if patches.left_out:
        yield (
            f"holds the {len(patches.table):,} largest areas. Left out are {patches.left_out:,} "
            f"more, together {in_hectares(patches.left_out_hectares)}, with quotients up to "
            f"{patches.left_out_peak:.3g}. The quotient layer and the summary have them all."
        )
    if patches.block > 1:
        yield (
            f"the outlines are too intricate, and are drawn around blocks of {patches.block} × "
            f"{patches.block} cells. area_ha counts only the cells above the MASC."
        )
