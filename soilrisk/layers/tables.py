"""The tables and vector files of a result."""

from pathlib import Path

import shapely

from soilrisk.geo.kriging import Kriged, Nearest
from soilrisk.geo.polygons.writing import write_geopackage
from soilrisk.geo.tables import write_csv
from soilrisk.layers.next_samples import write_next_samples
from soilrisk.layers.plan import Plan
from soilrisk.layers.remediation import write_remediation_areas
from soilrisk.layers.result import SAMPLES, SUMMARY, ZONES, Result
from soilrisk.layers.summary import Read, summarise
from soilrisk.layers.zones_file import write_zones


def write_summaries(plan: Plan, read: Read, folder: Path, workers: int) -> None:
    summary = summarise(plan.layers, read, plan.grid, plan.inputs.region, plan.zones, workers)
    write_csv(summary, folder / SUMMARY)
    if plan.zones:
        write_zones(summary, plan.zones, folder / ZONES)
    _write_samples(plan, folder / SAMPLES)


def write_advice(result: Result) -> list[str]:
    """Where to remediate and where to sample, from the finished layers. Returns notes."""
    if any(name.startswith("exceedance_") for name in result.layers):
        write_next_samples(result, result.folder / "next_samples.csv")
    return write_remediation_areas(result, result.folder / "remediate.gpkg")


def _write_samples(plan: Plan, path: Path) -> None:
    layers = {}
    for quantity, given in plan.inputs.bound.items():
        if isinstance(given.source, Kriged | Nearest):
            samples = given.source.samples
            points = shapely.points(samples.x, samples.y)
            layers[quantity] = points, {"value": given.convert(samples.values)}
    if layers:
        write_geopackage(path, layers, plan.grid.crs, "Point")
