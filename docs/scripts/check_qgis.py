"""Opens each layer of a run in QGIS, and compares what it draws with soilrisk's own colours.

    python docs/scripts/check_qgis.py OUT [--qgis-python /usr/bin/python3]

QGIS finds the styles by itself, and draws in web Mercator with its own PROJ. Each pixel is then
traced back to its cell. Pixels on the very edge of a cell could go either way, and are left out.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from pyproj import CRS

from soilrisk.geo.crs import transform_bounds, transform_points
from soilrisk.layers.outputs.result import Result
from soilrisk.maps.display import Display
from soilrisk.maps.scales import UNKNOWN

MERCATOR = CRS.from_epsg(3857)
PIXELS = 2000
EDGE = 0.2  # of a cell; QGIS reprojects to within about a pixel, so cells need 6 pixels or more


def cells_under_pixels(grid, extent):
    """Which pixels lie well within a cell, and the rows and columns of those cells."""
    west, south, east, north = extent
    steps = (np.arange(PIXELS) + 0.5) / PIXELS
    pixels = np.meshgrid(west + steps * (east - west), north - steps * (north - south))
    x, y = transform_points(*pixels, MERCATOR, grid.crs)
    row, col = (grid.north - y) / grid.cell_height, (x - grid.west) / grid.cell_width
    clear = (abs(row % 1 - 0.5) < 0.5 - EDGE) & (abs(col % 1 - 0.5) < 0.5 - EDGE)
    clear &= (row > 0) & (row < grid.height) & (col > 0) & (col < grid.width)
    return clear, (row[clear].astype(int), col[clear].astype(int))


def own_colours(display, layer):
    scale = display.scale(layer)
    palette = np.zeros((UNKNOWN + 1, 4), np.uint8)
    for index, band in enumerate(scale.bands):
        palette[index] = [*bytes.fromhex(band.colour[1:]), 255]
    return palette[scale.classify(display.result.read(layer.name))]


def compare(result, qgis_python, scratch):
    west, south, east, north = transform_bounds(result.grid.bounds, result.grid.crs, MERCATOR)
    side = max(east - west, north - south)
    extent = west, south, west + side, south + side
    pictures = {name: scratch / f"{number}.png" for number, name in enumerate(result.layers)}
    files = {str(result.path(name)): str(picture) for name, picture in pictures.items()}
    subprocess.run(
        [qgis_python, Path(__file__).with_name("draw_in_qgis.py")],
        input=json.dumps({"extent": extent, "pixels": PIXELS, "files": files}).encode(),
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen"},
        check=True,
    )
    clear, cells = cells_under_pixels(result.grid, extent)
    display, differing = Display(result), 0
    for name, layer in result.layers.items():
        drawn = np.asarray(Image.open(pictures[name]).convert("RGBA"))[clear]
        if count := (drawn != own_colours(display, layer)[cells]).any(axis=1).sum():
            print(f"{name}: {count} pixels differ")
        differing += count
    print(f"{len(pictures)} layers, {clear.sum():,} pixels each: {differing} differ")
    return differing


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder")
    parser.add_argument("--qgis-python", default="/usr/bin/python3")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(int(compare(Result(arguments.folder), arguments.qgis_python, Path(scratch)) > 0))
