"""Telling a vector file by its name, without loading GDAL."""

import zipfile
from pathlib import Path

_SUFFIXES = (
    ".gpkg", ".shp", ".dbf", ".geojson", ".json", ".gdb", ".fgb", ".gml", ".kml", ".sqlite",
)  # fmt: skip
_ARCHIVES = (".zip", ".kmz")


def is_vector_file(path: Path) -> bool:
    if (suffix := path.suffix.lower()) in _ARCHIVES:
        return zipfile.is_zipfile(path)
    return suffix in _SUFFIXES
