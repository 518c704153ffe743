"""Writing a layer as a cloud-optimised GeoTIFF."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import rasterio
from rasterio.io import DatasetWriter, MemoryFile

from soilrisk._version import __version__
from soilrisk.arrays import Array
from soilrisk.files import whole_file
from soilrisk.geo.crs import placed_geotiff
from soilrisk.geo.grid import Grid, Tile
from soilrisk.layers.outputs.cog import encoding, tags_of, write_cog
from soilrisk.layers.outputs.colours import class_colours
from soilrisk.models.flags import BITS, fit_16_bits
from soilrisk.models.layer import Layer

_GEO_KEYS = (34735, 34736, 34737)  # their tags


def write_layer(layer: Layer, read: Callable[[Tile], Array], grid: Grid, path: Path) -> str:
    """The file appears whole or not at all. Returns its SHA-256."""
    nodata = _nodata(layer)

    def as_stored(tile: Tile) -> Array:
        values = read(tile)
        return values if layer.kind == "number" else np.fmin(values, nodata).astype(nodata.dtype)

    # Looking up a CRS is slow, so all layers share its keys.
    keys = {tag: value for tag, value in tags_of(placed_geotiff(grid)).items() if tag in _GEO_KEYS}
    tags = keys | tags_of(_one_cell(grid, layer))
    worse = layer.worse if layer.kind == "classes" else None
    with whole_file(path) as partial:
        return write_cog(partial, tags, as_stored, grid, nodata, worse)


def _nodata(layer: Layer) -> np.number:
    """What stands for an unknown cell, in the type that the layer is stored in."""
    if layer.kind == "flags":
        return np.uint16(65535) if fit_16_bits(layer.labels) else np.uint32(2**BITS)
    return np.uint8(255) if layer.kind == "classes" else np.float32("nan")


def _one_cell(grid: Grid, layer: Layer) -> bytes:
    """A GeoTIFF of the grid's first cell, which describes the layer but has no CRS."""
    nodata = _nodata(layer)
    profile = {"width": 1, "height": 1, "count": 1, "dtype": nodata.dtype, "nodata": nodata.item()}
    profile |= {"transform": grid.transform, **encoding(nodata.dtype)}
    with rasterio.Env(GDAL_PAM_ENABLED="NO"), MemoryFile() as file:
        with file.open(driver="GTiff", **profile) as dataset:
            _describe(dataset, layer)
        return file.read()


def _describe(dataset: DatasetWriter, layer: Layer) -> None:
    dataset.set_band_description(1, layer.title.en)
    dataset.set_band_unit(1, layer.unit or "1")
    if layer.kind == "classes":
        colours = class_colours(layer).items()
        dataset.write_colormap(1, {code: tuple(bytes.fromhex(rgb[1:])) for code, rgb in colours})
    tags = {
        "TIFFTAG_SOFTWARE": f"soilrisk {__version__}",
        "worse": layer.worse,
        "criterion": layer.criterion,
        "caveats": " ".join(caveat.en for caveat in layer.caveats),
        "sources": "; ".join(layer.sources),
    }
    tags |= {f"value_{code}": label.en for code, label in layer.labels.items()}
    dataset.update_tags(**{name: tag for name, tag in tags.items() if tag not in (None, "")})
