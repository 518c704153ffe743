"""Grids, rasters, polygons, tables and kriging. Knows nothing of toxicology."""
