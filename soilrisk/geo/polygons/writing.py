"""Writing polygons or points to a GeoPackage."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import pyogrio
import shapely
from pyproj import CRS

from soilrisk.arrays import Array
from soilrisk.files import whole_file


def write_geopackage(
    path: str | Path,
    layers: Mapping[str, tuple[Array, Mapping[str, Array]]],
    crs: CRS,
    geometry_type: str = "MultiPolygon",
) -> None:
    """Geometries and their columns by layer name, whole or not at all."""
    # SQLite is slow on network drives, and pyogrio misreads a path with a "!".
    with TemporaryDirectory() as folder, whole_file(path) as temporary:
        local = Path(folder, "polygons.gpkg")
        for name, (geometries, columns) in layers.items():
            pyogrio.raw.write(
                local,
                shapely.to_wkb(geometries),
                list(columns.values()),
                list(columns),
                layer=name,
                driver="GPKG",
                geometry_type=geometry_type,
                promote_to_multi=geometry_type == "MultiPolygon",
                crs=crs.to_wkt(),
                dataset_options={"VERSION": "1.3"},  # older QGIS warns of anything newer
            )
        shutil.copyfile(local, temporary)
