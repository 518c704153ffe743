"""Whether a file, or data in memory, is a raster, polygons or a table of samples."""

from functools import lru_cache
from pathlib import Path

from soilrisk.geo.polygons import holds_polygons
from soilrisk.geo.rasters import is_raster
from soilrisk.geo.samples.sikb import is_sikb
from soilrisk.layers.fingerprint import stamp
from soilrisk.layers.inputs.data import Data, Kind


def kind_of(path: Path, layer: str | None, data: Data | None, *, names_places: bool) -> Kind:
    """`names_places` says that x or y is given, so that text on a lattice is no raster."""
    if data:
        return data.kind
    kind = _kind_of_file(path, layer, stamp(path))
    return "samples" if kind == "raster" and names_places else kind


@lru_cache(maxsize=64)
def _kind_of_file(path: Path, layer: str | None, version: tuple[int, ...]) -> Kind:
    """To find this out GDAL may parse the whole file, so it is done once for each `version`."""
    if is_sikb(path):  # GDAL would take it for GML, and find the polygons of its sites
        return "samples"
    if holds_polygons(path, layer):
        return "polygons"
    return "raster" if is_raster(path, layer) else "samples"
