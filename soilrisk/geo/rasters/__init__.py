"""Rasters in any format, grid and coordinate system, as sources on the one grid."""

from soilrisk.geo.rasters.attributes import attribute_table as attribute_table
from soilrisk.geo.rasters.classes import open_class_raster as open_class_raster
from soilrisk.geo.rasters.formats import is_raster as is_raster
from soilrisk.geo.rasters.header import raster_grid as raster_grid
from soilrisk.geo.rasters.numbers import open_raster as open_raster
