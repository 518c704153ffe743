"""zone_samples.csv: statistics of the lab's own results, by zone, soil layer and substance."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.special import stdtrit

from soilrisk.arrays import Array
from soilrisk.geo.polygons import Zones
from soilrisk.geo.tables import write_csv
from soilrisk.geo.tables.reasons import OTHER_DEPTH, STILL_JUDGED
from soilrisk.layers.formulas.receptors import soil_of
from soilrisk.layers.inputs.quantities import content_quantity
from soilrisk.layers.outputs.measurements import Judged
from soilrisk.layers.plan.plan import Plan
from soilrisk.models.soil import PROPERTIES
from soilrisk.models.standards import ROUNDING, Standard, Standards, chosen_standards
from soilrisk.models.substances import substances

_COLUMNS = [
    "zone", "top", "bottom", "substance", "n", "non_detects", "mean", "ucl95", "p50", "p80", "p95",
    "max", "class",
]  # fmt: skip
_CONFIDENCE = 0.95  # one-sided


def write_zone_samples(
    results: pd.DataFrame, judged: Sequence[Judged], plan: Plan, path: Path
) -> None:
    """`results` are those of `with_cells`. Without zones, the whole area is one without a name."""
    laws = chosen_standards(plan.assessment.standards, plan.parameters)
    counting = _in_zones(_with_soil(_of_substances(results, plan), judged), plan.zones)
    parts = []
    for own, in_layer in _by_depth(counting, plan):
        depths = vars(own.soil_layer) if own.soil_layer else {}
        for name, rows in in_layer.groupby("substance", sort=False):
            # A mixed sample has a row for each of its boreholes.
            numbers = rows[["value", "taken", "non_detect", *PROPERTIES]].astype(float)
            once = numbers.groupby([rows["zone"], rows["result"]]).mean()
            classes = {"class": _classes(once, str(name), laws)}
            parts.append(_statistics(once).assign(substance=name, **depths, **classes))
    table = pd.concat(parts).sort_index(kind="stable") if parts else pd.DataFrame()
    names = np.array(plan.zones.names if plan.zones else [""], object)
    table = table.assign(zone=names[table.index.to_numpy(int)])
    write_csv(table.reindex(columns=_COLUMNS), path)


def _of_substances(results: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """The contents of the assessed soil. Of a group of compounds, each sample's highest."""
    known = substances(plan.parameters)
    counts = results["substance"].isin(known) & results["left_out"].isin(STILL_JUDGED)
    counts &= results["left_out"] != OTHER_DEPTH
    if plan.is_bounded:
        counts &= results["row"] >= 0
    results = results[counts & results["taken"].notna()]
    groups = [name for name, each in known.items() if content_quantity(name, each).takes_highest]
    ranked = results[results["substance"].isin(groups)].sort_values("taken", kind="stable")
    return results.drop(ranked.index[ranked.duplicated(["substance", "specimen"], keep="last")])


def _with_soil(results: pd.DataFrame, judged: Sequence[Judged]) -> pd.DataFrame:
    """A sample that lacks a property gets the value with which its result was judged."""
    if not judged:
        return results
    return results.fillna(
        pd.concat(pd.DataFrame(x.soil, x.results.index, dtype=float) for x in judged)
    )


def _in_zones(results: pd.DataFrame, zones: Zones | None) -> pd.DataFrame:
    """A row for each result and each zone that it lies in or on, with that zone's number."""
    if zones is None:
        return results.assign(zone=0)
    placed = results.dropna(subset=["x", "y"])
    points = shapely.STRtree(shapely.points(placed[["x", "y"]].to_numpy(float)))
    zone, at = points.query(zones.geometries, "intersects")
    return placed.iloc[at].assign(zone=zone).sort_index(kind="stable").reset_index(drop=True)


def _by_depth(results: pd.DataFrame, plan: Plan) -> Iterator[tuple[Plan, pd.DataFrame]]:
    """Results without a depth are of the top layer."""
    tops, bottoms = results["top"].to_numpy(float), results["bottom"].to_numpy(float)
    for own in plan.by_depth:
        is_held = np.isnan(tops) & (own is plan)
        is_held |= own.soil_layer.counts(tops, bottoms) if own.soil_layer else True
        yield own, results[is_held]


def _statistics(results: pd.DataFrame) -> pd.DataFrame:
    """By zone. A non-detect counts as it does on the map."""
    by_zone = results.groupby("zone")
    contents, count = by_zone["taken"], by_zone.size()
    figures = {
        "mean": contents.mean(),
        "ucl95": contents.mean() + stdtrit(count - 1, _CONFIDENCE) * contents.sem(),
        **{f"p{percent}": contents.quantile(percent / 100) for percent in (50, 80, 95)},
        "max": contents.max(),
    }
    rounded = pd.DataFrame(figures).map(lambda value: float(f"{value:.12g}"))
    return rounded.assign(n=count, non_detects=by_zone["non_detect"].sum().astype(int))


def _classes(results: pd.DataFrame, substance: str, laws: Sequence[Standards]) -> list[str] | str:
    """That of each zone's mean on its mean soil. None where detection limits decide if it fails."""
    law = next((each for each in laws if substance in each.substances), None)
    if law is None:
        return ""
    standard, soils = law.substances[substance], results.groupby("zone").mean()
    soil = soil_of(standard.reads, [soils[name].to_numpy() for name in standard.reads])

    def class_of_mean(non_detects: pd.Series | float) -> Array:
        contents = results["value"].mask(results["non_detect"] > 0, non_detects)
        return standard.judge(contents.groupby("zone").mean().to_numpy(), soil)[0]

    may_fail, must_fail = (class_of_mean(x) > standard.criterion for x in (results["value"], 0))
    codes = np.where(may_fail & ~must_fail, np.nan, class_of_mean(_by_law(results, standard)))
    labels = {code: law.keys.get(code, label.en) for code, label in law.classes.items()}
    return pd.Series(codes).map(labels).fillna("").tolist()


def _by_law(results: pd.DataFrame, standard: Standard) -> pd.Series:
    """What a non-detect counts for. A zone complies where all lie within the required limit."""
    if standard.non_detect_factor is None:
        return results["taken"]
    complies = (results["non_detect"] > 0) & (
        results["value"] <= standard.reporting_limit * ROUNDING
    )
    counted = standard.non_detect_factor * results["value"]
    return counted.mask(complies.groupby("zone").transform("all"), 0)
