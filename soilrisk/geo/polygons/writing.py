"""Writing polygons or points to a GeoPackage."""

import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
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
    description: str = "",
) -> None:
    """Geometries and their columns by layer name, whole or not at all."""
    with new_geopackage(path, crs, geometry_type, description) as add:
        for name, (geometries, columns) in layers.items():
            add(name, shapely.to_wkb(geometries), columns)


@contextmanager
def new_geopackage(
    path: str | Path, crs: CRS, geometry_type: str = "MultiPolygon", description: str = ""
) -> Iterator[Callable[[str, Array, Mapping[str, Array]], None]]:
    """Gives a function that adds rows to a layer: its name, the geometries as WKB, and columns."""
    # SQLite is slow on network drives, and pyogrio misreads a path with a "!".
    with TemporaryDirectory() as folder, whole_file(path) as temporary:
        local, begun = Path(folder, "polygons.gpkg"), set()

        def add(name: str, geometries: Array, columns: Mapping[str, Array]) -> None:
            pyogrio.raw.write(
                local,
                geometries,
                list(columns.values()),
                list(columns),
                layer=name,
                append=name in begun,
                driver="GPKG",
                geometry_type=geometry_type,
                promote_to_multi=geometry_type == "MultiPolygon",
                crs=crs.to_wkt(),
                layer_options={"DESCRIPTION": description} if description else None,
                dataset_options={"VERSION": "1.3"},  # older QGIS warns of anything newer
            )
            begun.add(name)

        yield add
        shutil.copyfile(local, temporary)
