"""Polygon files: reading and repairing them, and laying them on the grid."""

from soilrisk.geo.polygons.reading import holds_polygons as holds_polygons
from soilrisk.geo.polygons.reading import read_polygons as read_polygons
from soilrisk.geo.polygons.shapes import Polygons as Polygons
from soilrisk.geo.polygons.sources import open_polygon_attribute as open_polygon_attribute
from soilrisk.geo.polygons.sources import open_polygon_classes as open_polygon_classes
from soilrisk.geo.polygons.zones import Zones as Zones
