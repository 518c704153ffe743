"""The half of check_qgis.py that runs in QGIS's own Python: draws GeoTIFFs in web Mercator."""

import json
import sys

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsRasterLayer,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor


def draw(geotiff, picture, extent, pixels):
    layer = QgsRasterLayer(geotiff)
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    settings.setOutputSize(QSize(pixels, pixels))
    settings.setExtent(QgsRectangle(*extent))
    settings.setBackgroundColor(QColor(0, 0, 0, 0))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(picture)


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    print("QGIS", Qgis.QGIS_VERSION)
    order = json.load(sys.stdin)
    for geotiff, picture in order["files"].items():
        draw(geotiff, picture, order["extent"], order["pixels"])
    application.exitQgis()
