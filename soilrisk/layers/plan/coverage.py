"""Whether the grid holds what the user means to assess, and the samples cover it evenly."""

from contextlib import suppress

import numpy as np
import shapely
from scipy.spatial import KDTree

from soilrisk.errors import InputError
from soilrisk.geo.crs import parse_crs, transform_bounds
from soilrisk.geo.grid import Grid
from soilrisk.geo.kriging.space import in_metres, origin
from soilrisk.geo.samples.places import Locations
from soilrisk.layers.inputs.binding import Input, Inputs
from soilrisk.layers.inputs.specs import PolygonSpec
from soilrisk.layers.plan.assessment import Assessment
from soilrisk.notes import Note, warning
from soilrisk.text import numerals

_NEARLY_ALL = 0.9
# Samples are crowded where they lie this many times closer together, by area, than on average.
# Among samples placed at random, about one in 50,000 does.
_CROWDED = 25
_NEIGHBOURS = 4  # that measure how close together samples lie
_FEWEST_CROWDED = 8
_LEAST_CROWDED_SHARE = 0.1


def check_coverage(
    assessment: Assessment, inputs: Inputs, has_bounds: bool
) -> tuple[bool, list[Note]]:
    """Whether the grid leaves out part of the region or of a content, and notes.

    `has_bounds` says that the user chose the extent, and so knows what it leaves out.
    """
    is_cropped = False
    notes: list[Note] = []
    if inputs.region:
        _refuse_region_within_a_cell(assessment, inputs)
        is_cropped, notes = _cropped_region(inputs)
    elif not has_bounds:
        is_cropped, notes = _cropped_contaminants(assessment, inputs)
    return is_cropped, [*notes, *_crowding(assessment, inputs)]


def _cropped_region(inputs: Inputs) -> tuple[bool, list[Note]]:
    assert inputs.region is not None
    shapes = inputs.region.geometries
    inside = shapely.intersection(shapes, shapely.box(*inputs.grid.bounds))
    if (share := shapely.area(inside).sum() / shapely.area(shapes).sum()) < 0.999:
        note = warning(
            "region_cropped",
            "the bounds hold only {share} of the region; the rest is not assessed, and not counted "
            "as unknown. Leave the bounds out to assess it all.",
            share=numerals(f"{share:.1%}"),
        )
        return True, [note.at(inputs.origin)]
    return False, []


def _refuse_region_within_a_cell(assessment: Assessment, inputs: Inputs) -> None:
    """A cell takes the polygon at its centre, which would then be that of the plot next door."""
    assert inputs.region is not None
    grid = inputs.grid
    if inputs.region.hectares(grid).sum() >= 0.999 * grid.whole.cell_hectares().min():
        return
    if any(isinstance(spec.source, PolygonSpec) for spec in assessment.contaminants.values()):
        raise InputError(
            f"{inputs.origin}: the region is smaller than a cell, so the polygons of its "
            "contaminants would not show. Give a smaller cell_size."
        )


def _cropped_contaminants(assessment: Assessment, inputs: Inputs) -> tuple[bool, list[Note]]:
    is_cropped, notes = False, []
    for name in assessment.contaminants:
        share = _share_within(inputs.bound[name], inputs.grid)
        is_cropped |= share < (1 if inputs.bound[name].samples else _NEARLY_ALL)
        if share < _NEARLY_ALL:
            note = warning(
                "contaminant_cropped",
                "another input sets the grid, which holds only {share} of the extent of "
                "{substance}. To assess more, give bounds or a region under [grid].",
                share=numerals(f"{share:.0%}"),
                substance=name,
            )
            notes.append(note.at(inputs.origin))
    return is_cropped, notes


def _share_within(given: Input, grid: Grid) -> float:
    """The share of an input's samples, or else of its extent, that lies on the grid."""
    if samples := given.samples:
        return float(Locations(samples.x, samples.y, grid.crs).within(grid.bounds).mean())
    about = given.source.about
    if about.extent:
        with suppress(InputError):  # a CRS without a code cannot be told from its name
            # A box grows when it is reprojected. If that is the grid's, no false note can follow.
            frame = transform_bounds(grid.bounds, grid.crs, parse_crs(about.crs, ""))
            extent = shapely.box(*about.extent)
            return extent.intersection(shapely.box(*frame)).area / extent.area
    return 1.0


def _crowding(assessment: Assessment, inputs: Inputs) -> list[Note]:
    """Around a densely sampled site all of a cell's nearest samples are the site's."""
    notes: dict[str, Note] = {}  # one for each table
    grid = inputs.grid
    grid_hectares = grid.width * grid.whole.cell_hectares().sum()
    for name in assessment.contaminants:
        samples = inputs.bound[name].samples
        if samples is None or origin(samples) in notes or len(samples.x) <= _FEWEST_CROWDED:
            continue
        points = in_metres(samples.x, samples.y, grid.crs).T
        radii, _ = KDTree(points).query(points, k=[_NEIGHBOURS + 1])
        hectares = np.pi * radii[:, 0] ** 2 / _NEIGHBOURS / 10_000  # that each sample stands for
        crowded = hectares < hectares.mean() / _CROWDED
        is_many = crowded.sum() >= max(_FEWEST_CROWDED, _LEAST_CROWDED_SHARE * len(crowded))
        # A grid that holds little besides the cluster has no ground to spread it over.
        if is_many and hectares[crowded].sum() < grid_hectares / 4:
            notes[origin(samples)] = warning(
                "samples_clustered",
                "{crowded} of {count} samples are clustered on about {hectares} ha. Interpolation "
                "spreads their values over the thinly sampled ground around them, so the area "
                "above a limit can be far too large. Map a cluster on its own with bounds under "
                "[grid], or set a short max_distance.",
                crowded=int(crowded.sum()),
                count=len(crowded),
                hectares=numerals(f"{float(f'{hectares[crowded].sum():.2g}'):,.10g}"),
            ).at(origin(samples))
    return list(notes.values())
