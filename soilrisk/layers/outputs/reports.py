"""The tables and vector files of a result."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, cast

import shapely

from soilrisk.arrays import Array
from soilrisk.geo.grid import Grid
from soilrisk.geo.polygons.writing import write_geopackage
from soilrisk.geo.source import Interpolated
from soilrisk.geo.tables import write_csv
from soilrisk.layers.inputs.binding import Input
from soilrisk.layers.outputs.cleanup_curves import write_cleanup_curves
from soilrisk.layers.outputs.judgement import judge
from soilrisk.layers.outputs.measurements import judge_results, with_cells, write_measurements
from soilrisk.layers.outputs.next_samples import write_next_samples
from soilrisk.layers.outputs.options import write_options
from soilrisk.layers.outputs.overview import Overview, overview_factor
from soilrisk.layers.outputs.remediation import write_remediation_areas
from soilrisk.layers.outputs.result import (
    CLEANUP_CURVES,
    MAP,
    MEASUREMENTS,
    NEXT_SAMPLES,
    OPTIONS,
    PROJECT,
    REMEDIATE,
    SAMPLES,
    SUMMARY,
    ZONE_SAMPLES,
    ZONES,
    Result,
    depths_of,
    folder_at,
    treated_file,
)
from soilrisk.layers.outputs.summary import Read, summarise, write_zones
from soilrisk.layers.outputs.volumes import volumes
from soilrisk.layers.outputs.zone_samples import write_zone_samples
from soilrisk.layers.plan.plan import Plan
from soilrisk.layers.threads import Workers
from soilrisk.models.layer import Layer, by_substance


def file_names(plan: Plan) -> list[str]:
    """All that a run of this plan writes, besides its record."""
    is_written = {
        ZONES: plan.zones is not None,
        MEASUREMENTS: not plan.measurements.empty,
        ZONE_SAMPLES: not plan.measurements.empty,
        SAMPLES: any(given.samples for given in plan.inputs.bound.values()),
        REMEDIATE: _has_verdict(plan),
        CLEANUP_CURVES: _has_verdict(plan),
        OPTIONS: bool(plan.assessment.scenarios),
        **{treated_file(name): x.treats_soil for name, x in plan.assessment.scenarios.items()},
        NEXT_SAMPLES: bool(by_substance(plan.layers, "exceedance")),
    }
    layers = [f"{layer.name}.{suffix}" for layer in plan.layers for suffix in ("tif", "qml")]
    deeper = [
        f"{own.folder}/{name}" for own in plan.deeper for name in (SAMPLES, REMEDIATE, NEXT_SAMPLES)
    ]
    return [
        MAP,
        SUMMARY,
        PROJECT,
        *layers,
        *deeper,
        *(name for name in is_written if is_written[name]),
    ]


def _has_verdict(plan: Plan) -> bool:
    return any(layer.role == "cause" for layer in plan.working)


def write_summaries(
    plan: Plan, read: Read, folder: Path, workers: Workers
) -> tuple[dict[str, Array], dict[str, Any]]:
    """Returns each layer's overview, made on the same pass, and the judgement for run.json."""
    grid, layers = plan.grid, {layer.name: layer for layer in plan.layers}
    factor = overview_factor(grid, len(layers))
    drawn = [
        *plan.layers,
        *(layer for layer in plan.working if layer.role in ("class_fails", "above_use")),
    ]
    overviews = {layer.name: Overview(layer, grid, factor) for layer in drawn}

    tallied = [*plan.layers, *(x for x in plan.working if x.is_judged or x.kind == "classes")]
    every = summarise(tallied, read, grid, plan.inputs.region, plan.zones, workers, overviews)
    summary = every[every["layer"].isin(layers)]
    summary = summary.assign(volume_m3=volumes(summary, plan))
    write_csv(summary, folder / SUMMARY)
    if plan.zones:
        write_zones(summary, plan.zones, folder / ZONES)
    results = with_cells(plan)
    judged = judge_results(results, plan, read)
    if len(results):
        write_measurements(results, judged, folder / MEASUREMENTS)
        write_zone_samples(results, judged, plan, folder / ZONE_SAMPLES)
    if _has_verdict(plan):
        write_cleanup_curves(plan, every, read, folder / CLEANUP_CURVES, workers)
    judgement = judge(plan, judged, every) | {"options": write_options(plan, read, folder, workers)}
    return {name: small.values for name, small in overviews.items()}, judgement


def write_features(
    inputs: Mapping[str, Input], working: Sequence[Layer], read: Read, grid: Grid, folder: Path
) -> None:
    """Writes the samples and the areas to remediate, of one soil layer."""
    folder.mkdir(parents=True, exist_ok=True)
    _write_samples(inputs, grid, folder / SAMPLES)
    write_remediation_areas(working, read, grid, folder / REMEDIATE)


def write_advice(result: Result, workers: Workers) -> None:
    """Writes where to sample next, which follows from the finished layers."""
    for depth in depths_of(result):
        if by_substance(result.layers.values(), "exceedance", depth=depth):
            write_next_samples(result, folder_at(result, depth) / NEXT_SAMPLES, workers, depth)


def _write_samples(inputs: Mapping[str, Input], grid: Grid, path: Path) -> None:
    layers = {}
    for quantity, given in inputs.items():
        if samples := given.samples:
            points = shapely.points(samples.x, samples.y)
            columns = {
                "value": samples.values,
                "left_out": cast(Interpolated, given.source).left_out,
            }
            if samples.detection_limits is not None:
                columns["detection_limit"] = samples.detection_limits
            columns = {name: given.convert(each) for name, each in columns.items()}
            if samples.names is not None:
                columns["sample"] = samples.names
            layers[quantity] = points, columns
    if layers:
        write_geopackage(path, layers, grid.crs, "Point")
