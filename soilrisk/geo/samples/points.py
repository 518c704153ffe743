"""From the results of one or more tables to the points that a map is made from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from pyproj import CRS

from soilrisk.arrays import Array
from soilrisk.geo.crs import crs_name, transform_points, unit_metres
from soilrisk.geo.grid import Bounds
from soilrisk.geo.samples.measurements import Measured, spots_of
from soilrisk.geo.samples.places import OUTSIDE_THE_GRID, Locations, check_fit
from soilrisk.geo.samples.soil_layers import Within
from soilrisk.geo.samples.table import SampleTable
from soilrisk.geo.source import About, Samples
from soilrisk.geo.tables.reasons import REPLACED, STILL_JUDGED, STRAY
from soilrisk.notes import Note, Unsettled, counted, routine, warning


def placed(results: pd.DataFrame, source: SampleTable, crs: CRS) -> pd.DataFrame:
    """The results of a table, with their places in `crs`."""
    if source.places is None:
        return results
    x, y = transform_points(
        results["x"].to_numpy(), results["y"].to_numpy(), source.places.crs, crs
    )
    is_known = np.isfinite(x) & np.isfinite(y)
    return results.assign(x=np.where(is_known, x, np.nan), y=np.where(is_known, y, np.nan))


def pooled(found: Sequence[Measured], crs: CRS, near: Bounds | None = None) -> pd.DataFrame:
    """The results of all these tables in `crs`. `table` is the place of each in `found`.

    A stray within `near` stretches nothing, and so is mapped.
    """
    parts = []
    for number, one in enumerate(found):
        part = placed(one.results, one.source, crs).assign(table=number)
        if near and one.source.keys.strays is None:
            is_near = Locations(part["x"].to_numpy(), part["y"].to_numpy(), crs).within(near)
            part["left_out"] = part["left_out"].mask(is_near & (part["left_out"] == STRAY), "")
        parts.append(part)
    results = pd.concat(parts, ignore_index=True)
    results["spot"] = spots_of(results["x"].to_numpy(), results["y"].to_numpy(), unit_metres(crs))
    results["is_mixed"] = results.duplicated(["table", "result"], keep=False)
    results.loc[_replaced_by_a_part(results), "left_out"] = REPLACED
    return results


def _replaced_by_a_part(results: pd.DataFrame) -> Array:
    """The rows of mixed samples at whose borehole and depth a single sample was analysed."""
    if not results["is_mixed"].any():
        return np.zeros(0, int)
    counting = results[results["left_out"].isin(STILL_JUDGED) & results["x"].notna()]
    mixed, single = (
        counting.loc[counting["is_mixed"] == is_mixed, ["spot", "top", "bottom", "left_out"]]
        for is_mixed in (True, False)
    )
    pairs = mixed.reset_index().merge(single, on=["spot", "left_out"], suffixes=("", "_part"))
    overlap = np.minimum(pairs["bottom"], pairs["bottom_part"]) - np.maximum(
        pairs["top"], pairs["top_part"]
    )
    # A part that covers only some of the mix's depth there says nothing of the rest.
    covers = overlap >= 0.5 * (pairs["bottom"] - pairs["top"])
    return pairs.loc[covers | (pairs["top"].isna() & pairs["top_part"].isna()), "index"].unique()


def points(
    found: Sequence[Measured], crs: CRS, near: Bounds | None = None, within: Within | None = None
) -> Samples:
    """Each spot's mean, in the order in which the tables first have the spots.

    `near` is the grid's bounds, which the samples must overlap. `within` may leave no spot.
    """
    notes = [*_check_fits(found, crs, near), *(note for one in found for note in one.notes)]
    results = pooled(found, crs, near)
    results = results[(results["left_out"] == "") & results["x"].notna()]
    if within:
        results = results[within.holds(results["top"].to_numpy(), results["bottom"].to_numpy())]
    if found[0].takes_highest:
        ranked = results.sort_values(["taken", "value"], ascending=False, kind="stable")
        results = ranked.drop_duplicates(["table", "specimen"]).sort_index()
    spots = pd.factorize(results["spot"])[0]
    sizes, firsts = np.bincount(spots), np.unique(spots, return_index=True)[1]
    means = np.bincount(spots, results["taken"]) / sizes
    # A spot has a limit only if nothing was detected in any of its rows.
    limits = np.bincount(spots, results["value"].where(results["non_detect"])) / sizes
    names = results["sample"].to_numpy(object)[firsts]
    for spot, own in results["sample"][sizes[spots] > 1].groupby(spots[sizes[spots] > 1]):
        names[spot] = "; ".join(filter(None, dict.fromkeys(own)))
    first = found[0].source
    notes += (note.at(first.table.path) for note in _on_pooling(results, sizes))
    own = found[0].results[found[0].results["left_out"] == ""]
    assert first.places is not None
    counts = {"rows": len(results), "samples": len(means), "non_detects": int((limits >= 0).sum())}
    about = About(
        kind="samples",
        value_range=(float(means.min()), float(means.max())) if means.size else (np.nan, np.nan),
        files=tuple(dict.fromkeys(file for one in found for file in one.source.table.files)),
        folder=first.table.path if first.table.path.is_dir() else None,
        crs=crs_name(first.places.crs),
        extent=_places(own, first).bounds if len(own) else None,
        unit=", ".join(dict.fromkeys(one.unit for one in found if one.unit)) or None,
        notes=tuple(dict.fromkeys(notes)),
        details={**found[0].details, **counts},
    )
    x, y = (results[axis].to_numpy()[firsts] for axis in "xy")
    return Samples(x, y, means, about, limits, names)


def _places(results: pd.DataFrame, source: SampleTable) -> Locations:
    assert source.places is not None
    return Locations(results["x"].to_numpy(), results["y"].to_numpy(), source.places.crs)


def _check_fits(found: Sequence[Measured], crs: CRS, near: Bounds | None) -> list[Note]:
    """Of several tables, some may lie outside the grid, as those of another region do."""
    notes: list[Note] = []
    outside: list[Note] = []
    for one in found:
        table = replace(
            one.source.table, columns=[], lines=one.results["line"].tolist(), notes=notes
        )
        mapped = one.results["left_out"].isin(("", STRAY))
        try:
            check_fit(
                table,
                _places(one.results.assign(x=one.results["x"].where(mapped)), one.source),
                crs,
                near,
            )
        except Unsettled as error:
            if error.notes[0].code != OUTSIDE_THE_GRID:
                raise
            outside += error.notes
    if len(outside) == len(found):
        raise Unsettled(*outside)
    return [*notes, *(note.but(severity="warning") for note in outside)]


def _on_pooling(results: pd.DataFrame, sizes: Array) -> list[Note]:
    notes = []
    if (shared := sizes[sizes > 1]).size:
        note = routine(
            "averaged",
            "averaged {count} samples that share {spots}.",
            count=int(shared.sum()),
            spots=counted(len(shared), "spot"),
        )
        notes.append(note)
    if results["is_mixed"].any():
        note = warning(
            "mixed_samples",
            "a mixed sample counts at each of its boreholes, so the map is smoother and looks "
            "surer than the soil is.",
        )
        notes.append(note)
    return notes
