"""What the answer needs beyond summary.csv: the working layers' areas, and the samples' fate."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from soilrisk.arrays import Array
from soilrisk.geo.grid import TILE_SIZE, Grid
from soilrisk.geo.samples.places import Locations
from soilrisk.geo.source import Samples
from soilrisk.geo.tables.units import check_level
from soilrisk.layers.formula import REGION, Evaluation
from soilrisk.layers.inputs.quantities import content_quantity
from soilrisk.layers.outputs.summary import Read
from soilrisk.layers.plan.planning import Plan
from soilrisk.layers.plan.selection import sources_of
from soilrisk.models.layer import Layer
from soilrisk.models.substances import substances

MOST_UNSEEN = 200  # places of samples that fail in a cell that does not, for the page


def judge(plan: Plan, read: Read, summary: pd.DataFrame) -> dict[str, Any]:
    """The entry `judgement` of run.json. `summary` includes the rows of the working layers."""
    rows = summary[summary["layer"].isin([layer.name for layer in plan.working])]
    verdicts = [layer.name for layer in plan.working if layer.role == "verdict"]
    rows = rows[(rows["zone"] == "") | (rows["layer"].isin(verdicts) & (rows["class"] == ""))]
    tallied = set(rows["layer"])
    columns = ["layer", "zone", "class", "area_ha", "unknown_ha", "mean", "min", "max"]
    columns += ["beyond_criterion_ha", "gained_ha"]
    return {
        "layers": [asdict(layer) for layer in plan.working if layer.name in tallied],
        "rows": rows[columns].to_dict("records"),
        "samples": [each for name in plan.checks for each in _judged(name, plan, read)],
        "is_cropped": plan.inputs.is_cropped,
        "in_doubt": plan.in_doubt,
        "implausible": list(_implausibly_low(plan)),
    }


def _implausibly_low(plan: Plan) -> Iterator[str]:
    """The substances whose samples lie so far below any soil's that the unit is in doubt."""
    known = substances(plan.parameters)
    for name in plan.assessment.contaminants:
        samples = plan.inputs.bound[name].samples
        if samples and check_level(content_quantity(name, known[name]), samples.values, name):
            yield name


def _judged(quantity: str, plan: Plan, read: Read) -> Iterator[dict[str, Any]]:
    """Each sample in the assessed area is judged as its cell would be with the sample's value."""
    given, measured = plan.inputs.bound[quantity], plan.inputs.layers[quantity].name
    checks, samples = plan.checks[quantity], given.samples
    sources = sorted(sources_of(checks, plan.formulas))
    if samples is None or measured not in sources:  # it has only a background
        return
    values = given.convert(samples.values).astype(np.float32)
    cells = _at_samples(sources, samples, read, plan.grid) | {REGION: np.ones_like(values)}
    inside = ~np.isnan(cells[measured])
    measured_here = inside & ~samples.non_detects
    with np.errstate(all="ignore"):
        of_cells, in_natural_cell = _held_against(checks, plan, cells, measured)
        of_samples, natural = _held_against(checks, plan, cells | {measured: values}, measured)
        of_limits = of_samples
        if samples.detection_limits is not None and samples.non_detects.any():
            limits = np.where(samples.non_detects, samples.detection_limits, samples.values)
            at_limits = cells | {measured: given.convert(limits).astype(np.float32)}
            of_limits, _ = _held_against(checks, plan, at_limits, measured)
    for (layer, result), (_, mapped), (_, at_limit) in zip(
        of_samples, of_cells, of_limits, strict=True
    ):
        limit = np.float32(layer.criterion or 1)
        above = measured_here & (result > limit)
        excused = above & natural & (layer.role == "excess")
        failing = above & ~excused
        cell_complies = (mapped <= limit) | (in_natural_cell & (layer.role == "excess"))
        unseen = np.flatnonzero(failing & cell_complies)
        unseen = unseen[np.argsort(-values[unseen], kind="stable")[:MOST_UNSEEN]]
        worst = int(np.nanmax(result[measured_here], initial=1)) if layer.labels else None
        yield {
            "substance": layer.substance,
            "against": {"excess": "masc", "legal_class": "law"}.get(layer.role, "water"),
            "count": int(inside.sum()),
            "failing": int(failing.sum()),
            "undetected": int((inside & samples.non_detects & (at_limit > limit)).sum()),
            "natural": int(excused.sum()),
            "highest": float(result[failing].max(initial=0)),
            "worst_class": layer.labels[worst].en if worst else None,
            "unseen": np.column_stack([samples.x[unseen], samples.y[unseen]]).tolist(),
        }


def _held_against(
    checks: Sequence[Layer], plan: Plan, given: Mapping[str, Array], measured: str
) -> tuple[list[tuple[Layer, Array]], Array]:
    """The values of the layers with a limit, and whether the content is within the background."""
    content = given[measured]
    layers = Evaluation(plan.formulas, given, content.shape)
    results, natural = [], np.zeros(content.shape, bool)
    for layer in checks:
        if layer.role == "background":
            natural = content <= layers[layer.name]
        else:
            results.append((layer, layers[layer.name]))
    return results, natural


def _at_samples(names: Sequence[str], samples: Samples, read: Read, grid: Grid) -> dict[str, Array]:
    """Each layer's value in the cell of each sample; NaN beyond the grid."""
    on_grid = Locations(samples.x, samples.y, grid.crs).within(grid.bounds)
    cols = np.minimum((samples.x - grid.west) // grid.cell_width, grid.width - 1).astype(int)
    rows = np.minimum((grid.north - samples.y) // grid.cell_height, grid.height - 1).astype(int)
    found = {name: np.full(len(cols), np.nan, np.float32) for name in names}
    corners = np.column_stack([rows - rows % TILE_SIZE, cols - cols % TILE_SIZE])
    occupied = set(map(tuple, corners[on_grid].tolist()))
    for tile in grid.tiles(TILE_SIZE):
        if (tile.row, tile.col) in occupied:
            here = on_grid & (corners == (tile.row, tile.col)).all(axis=1)
            for name in names:
                found[name][here] = read(name, tile)[rows[here] - tile.row, cols[here] - tile.col]
    return found
