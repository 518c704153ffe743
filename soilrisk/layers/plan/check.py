"""What `soilrisk check` says: how each input was understood."""

import math
import textwrap
from collections.abc import Iterator, Sequence

import numpy as np

from soilrisk.geo.crs import crs_name, spanned
from soilrisk.geo.grid import TILE_SIZE, Tile
from soilrisk.geo.samples.soil_layers import in_metres
from soilrisk.geo.samples.table import SampleTable
from soilrisk.layers.formula import REGION, TILE, Evaluation
from soilrisk.layers.plan.description import columns_in, parameters_in
from soilrisk.layers.plan.plan import Plan
from soilrisk.layers.threads import bounded_cache

_MOST_CELLS_READ = 1_000_000
_WIDEST_HEADER = 36
_PATCH = 32  # cells along the side of the patches that stand for a larger grid
_QUESTIONS = "Open questions: the run goes on, but gives no all-clear"
_COLUMNS = ("x", "y", "parameter", "value", "unit", "qualifier", "limit", "top", "bottom")


def report(plan: Plan, tables: Sequence[SampleTable]) -> str:
    grid = plan.grid
    width, height = (float(np.median(sizes)) for sizes in grid.cell_metres)
    lines = [
        plan.assessment.title,
        "",
        f"Grid: {grid.width:,} × {grid.height:,} cells of {width:.4g} × {height:.4g} m in "
        f"{crs_name(grid.crs)}",
        f"  extent    {spanned(grid.bounds)}",
    ]
    if plan.inputs.region:
        lines.append(f"  region    {plan.inputs.region.hectares(grid).sum():,.1f} ha")
    if plan.zones:
        lines.append(f"  zones     {len(plan.zones.names):,}")
    if layers := [own.soil_layer for own in plan.by_depth if own.soil_layer]:
        lines += ["", f"Soil layers: {in_metres(layers).en}"]
    for table in tables:
        lines += ["", *_columns(table)]
    for own in plan.by_depth:
        if plan.deeper and own.soil_layer:
            lines += ["", f"At {in_metres([own.soil_layer]).en}"]
        for quantity, coverage in _coverage(own).items():
            lines += ["", *_input(own, quantity), f"  coverage  {coverage}"]
    names = ", ".join(layer.name for layer in plan.layers)
    lines += ["", f"Layers to write: {len(plan.layers)}", _wrapped(names, "  ")]
    for title, are_asked in (("Assumptions and repairs", False), (_QUESTIONS, True)):
        if notes := [note for note in plan.notes if note.is_question == are_asked]:
            lines += ["", title, *(_wrapped(note, "- ") for note in notes)]
    return "\n".join(lines)


def _columns(table: SampleTable) -> Iterator[str]:
    yield f"Columns of {table.table.path}"
    columns = [*columns_in(table), *parameters_in(table)]
    width = min(max(len(column["header"]) for column in columns), _WIDEST_HEADER)
    for column in columns:
        role = ", ".join(filter(None, (column[key] for key in ("role", "quantity", "unit"))))
        yield f"  {column['header']:{width}}  {role}: {column['why']}"


def _input(plan: Plan, quantity: str) -> Iterator[str]:
    given, layer = plan.inputs.bound[quantity], plan.inputs.layers[quantity]
    about, (low, high) = given.source.about, given.value_range
    yield f"{quantity}: {about.kind}" + (f", from {about.path}" if about.path else "")
    if column := about.details.get("column"):
        yield f"  column    {column}"
    if others := [f"{role}: {name}" for role, name in about.details.items() if role in _COLUMNS]:
        yield f"  with      {'; '.join(others)}"
    if about.crs:
        yield f"  CRS       {about.crs}"
    if about.extent:
        yield f"  extent    {spanned(about.extent)}"
    if layer.unit:
        yield f"  unit      {about.unit or f'not stated, so {layer.unit}'}"
    span = f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}"
    if not math.isnan(low):
        yield f"  range     {span} {layer.unit}".rstrip()


def _coverage(plan: Plan) -> dict[str, str]:
    """The share of the region in which each input is known."""
    area, known = 0.0, dict.fromkeys(plan.inputs.bound, 0.0)
    is_estimate = plan.grid.cells > _MOST_CELLS_READ
    with bounded_cache():
        for tile in _patches(plan) if is_estimate else plan.grid.tiles(TILE_SIZE):
            region = Evaluation(plan.inputs.formulas, {TILE: tile}, tile.shape)[REGION]
            inside, hectares = np.isfinite(region), tile.cell_hectares()
            if not inside.any():
                continue
            area += hectares @ inside.sum(axis=1)
            for quantity, given in plan.inputs.bound.items():
                known[quantity] += hectares @ (inside & given.covers(tile)).sum(axis=1)
    if not area:
        return dict.fromkeys(known, "not estimated: the region is a very small part of the grid")
    whole = "region" if plan.inputs.region else "grid"
    about = "about " if is_estimate else ""
    return {name: f"{about}{_percent(part / area)} of the {whole}" for name, part in known.items()}


def _patches(plan: Plan) -> Iterator[Tile]:
    spacing = math.ceil(_PATCH * math.sqrt(plan.grid.cells / _MOST_CELLS_READ))
    for block in plan.grid.tiles(spacing):
        height, width = (math.ceil(size * _PATCH / spacing) for size in block.shape)
        row, col = block.row + (block.height - height) // 2, block.col + (block.width - width) // 2
        yield Tile(plan.grid, row, col, height, width)


def _percent(share: float) -> str:
    """The share is rounded down, so that 100 % means all."""
    return f"{math.floor(share * 1000 + 1e-6) / 10:g} %"


def _wrapped(text: str, lead: str) -> str:
    return textwrap.fill(
        text, 100, initial_indent=lead, subsequent_indent="  ", break_long_words=False,
        break_on_hyphens=False,
    )  # fmt: skip
