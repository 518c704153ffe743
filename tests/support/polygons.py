"""Synthetic polygon files."""

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from soilrisk.geo.polygons import read_polygons

RD = CRS("EPSG:28992")


def write_layer(path, geometries, crs=RD, options=None, **columns):
    gpd.GeoDataFrame(columns, geometry=list(geometries), crs=crs).to_file(path, **(options or {}))
    return path


def polygons_of(folder, geometries, crs=RD, **columns):
    return read_polygons(write_layer(folder / "shapes.gpkg", geometries, crs, **columns), crs)


def patchwork(count, bounds, seed=0):
    """`count` polygons that fill `bounds` without gaps or overlaps."""
    points = np.random.default_rng(seed).uniform(bounds[:2], bounds[2:], (count, 2))
    frame = shapely.box(*bounds)
    cells = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=frame)
    return shapely.intersection(shapely.get_parts(cells), frame)


def in_tiles(read, grid, size):
    """The whole grid, put together from tiles of `size`."""
    whole = np.full((grid.height, grid.width), -1.0)
    for tile in grid.tiles(size):
        whole[tile.within(grid.whole)] = read(tile)
    return whole
