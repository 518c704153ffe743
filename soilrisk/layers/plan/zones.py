"""The zones to report on, and how much of each lies outside the assessed area."""

import numpy as np
import pandas as pd
import shapely

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.grid import Grid
from soilrisk.geo.polygons import Polygons, Zones
from soilrisk.geo.polygons.shapes import clipped
from soilrisk.geo.polygons.zones import UNNAMED, merged
from soilrisk.layers.inputs.opening import polygons_of
from soilrisk.layers.inputs.specs import NamedPolygonSpec
from soilrisk.notes import MOST_LISTED, Note, phrase, question, routine
from soilrisk.text import Text, joined, numerals, verbatim

_SLIVER = 0.001  # of a zone's area; reprojecting may put that much over the edge


def bind_zones(
    spec: NamedPolygonSpec | None, grid: Grid, region: Polygons | None, *, has_bounds: bool
) -> tuple[Zones | None, list[Note]]:
    """The zones near the grid. Land that is left out is a question, unless the user chose so."""
    if spec is None:
        return None, []
    near = polygons_of(spec, grid.crs, grid.bounds)
    zones, assessed = Zones.of(near, spec.name), shapely.box(*grid.bounds)
    if region:
        assessed = shapely.intersection(merged(region.geometries), assessed)
    shares = _shares_outside(spec, near, assessed)
    outside = shares[shares > _SLIVER].sort_values(kind="stable")
    if outside.empty:
        return zones, []
    if has_bounds or region:
        note = routine(
            "zones_cut",
            "these zones lie outside the chosen area by this share, which their figures leave "
            "out: {zones}.",
            zones=_with_shares(outside),
        )
        # A region is meant to leave zones out, but bounds may do so by mistake.
        note = note if region else note.but(severity="warning")
    else:
        note = question(
            "zones_off_grid",
            "these zones lie outside the grid by this share, which is not assessed, and not "
            "counted as unknown: {zones}. Say which land to assess with a region or bounds under "
            "[grid].",
            zones=_with_shares(outside),
        )
    return zones, [note.at(near.path)]


def _shares_outside(
    spec: NamedPolygonSpec, near: Polygons, assessed: shapely.Geometry
) -> pd.Series:
    """By the zone's name. Far polygons stay in the file's CRS, for the grid's may not hold them."""
    try:
        every = polygons_of(spec, None)
    except InputError:  # a fault far from the grid need not stop the run
        every = near

    def share(polygons: Polygons, parts: Array) -> pd.Series:
        names = pd.Index([name or UNNAMED for name in polygons.text(spec.name)])
        areas = pd.DataFrame(
            {"part": shapely.area(parts), "all": shapely.area(polygons.geometries)}
        )
        totals = areas.groupby(names).sum()
        return totals["part"] / totals["all"]

    nearby = share(
        every, np.where(np.isin(every.ids, near.ids), every.geometries, shapely.Polygon())
    )
    return 1 - nearby.mul(share(near, clipped(near.geometries, assessed)), fill_value=0)


def _with_shares(shares: pd.Series) -> Text:
    named = [
        verbatim("{zone} ({share})").format(
            zone=verbatim(repr(str(name)[:60])), share=numerals(f"{100 * share:.3g}%")
        )
        for name, share in shares.iloc[:MOST_LISTED].items()
    ]
    some, rest = joined(named, ", "), len(shares) - len(named)
    return phrase("{some} and {count} more", some=some, count=rest) if rest else some
