"""From a described table to measurements, and from those to the points of a map."""
