"""How the lab's results fare, counted over all soil layers. A mixed sample counts once."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from soilrisk.geo.tables.reasons import OTHER_DEPTH
from soilrisk.layers.formulas.verdict import ACCEPTABLE, Cause
from soilrisk.layers.outputs.measurements import Judged
from soilrisk.models.layer import Layer

MOST_UNSEEN = 200  # places of samples that fail in a cell that does not, for the page
MOST_NAMED = 10
_NAMED = ["sample", "file", "line", "value", "unit", "left_out", "level", "top", "bottom"]


def against_limits(judged: Sequence[Judged]) -> Iterator[dict[str, Any]]:
    """The counts for each substance and each of its limits."""
    groups: dict[tuple[str | None, str], tuple[Layer, list[pd.DataFrame]]] = {}
    for own in judged:
        for layer in own.checks:
            if layer.role not in ("background", "verdict"):
                against = {"excess": "masc", "legal_class": "law"}.get(layer.role, "water")
                _, parts = groups.setdefault((layer.substance, against), (layer, []))
                parts.append(_fares(own, layer))
    for (substance, against), (layer, parts) in groups.items():
        yield {"substance": substance, "against": against} | _counts(pd.concat(parts), layer)


def without_verdict(judged: Sequence[Judged]) -> Iterator[dict[str, Any]]:
    """The results that neither pass nor fail, which a mean or another depth may hide."""
    if not judged:
        return
    results = pd.concat(own.results.assign(cause=own.causes) for own in judged)
    is_open = results["cause"].isin((Cause.UNDECIDED, Cause.INDICATIVE))
    for (substance, cause), own in results[is_open].groupby(["substance", "cause"], sort=False):
        (worst,) = _named(_worst_first(own.assign(level=own["value"]))[:1])
        yield {"substance": substance, "cause": int(cause), "count": _count(own), "worst": worst}


def by_verdict(judged: Sequence[Judged]) -> dict[str, Any]:
    """How many results pass, how many no soil layer holds, and where the deepest still fails."""
    parts = [
        own.results.assign(
            level=own.of_results[layer.name], is_blind=own.causes == Cause.UNDETECTED
        )
        for own in judged
        for layer in own.checks
        if layer.role == "verdict"
    ]
    if not parts:
        return {}
    results = pd.concat(parts)
    placed = results.dropna(subset=["x", "bottom"])
    placed = placed.assign(spot=placed.groupby(["x", "y"]).ngroup())
    # Each substance has its own deepest result: the sample below may not have been tested for it.
    deepest = placed.groupby(["spot", "substance"])["bottom"].transform("max") == placed["bottom"]
    failing = placed[deepest & (placed["level"] > ACCEPTABLE) & ~placed["non_detect"].astype(bool)]
    failing = failing.sort_values(["bottom", "level"], ascending=False, kind="stable")
    places = failing.drop_duplicates("spot")
    return {
        "results": _count(results),
        "passing": _count(results)
        - _count(results[~(results["level"] <= ACCEPTABLE) | results["is_blind"]]),
        "at_other_depth": results.loc[results["left_out"] == OTHER_DEPTH, "specimen"].nunique(),
        "open_below": len(places),
        "deepest": [
            {"substance": substance, "result": result}
            for substance, result in zip(
                places["substance"], _named(places[:MOST_NAMED]), strict=False
            )
        ],
    }


def _fares(judged: Judged, layer: Layer) -> pd.DataFrame:
    results, criterion = judged.results, np.float32(layer.criterion or 1)
    is_measured, level = ~results["non_detect"].to_numpy(bool), judged.of_results[layer.name]
    fails, shown = (judged.fails(each, layer) for each in (judged.of_results, judged.of_cells))
    is_blind = judged.at_limits[layer.name] > criterion
    if layer.role == "legal_class":  # the land's use may ask for a lower class than the law does
        fails = fails | judged.has_cause(judged.of_results, Cause.LAW)
        shown = shown | judged.has_cause(judged.of_cells, Cause.LAW)
        is_blind = is_blind | judged.has_cause(judged.of_results, Cause.UNDETECTED)
    fails = fails & is_measured
    return results.assign(
        level=np.where(is_measured, level, np.float32("nan")),
        fails=fails,
        depth=layer.depth or "",
        is_shown=shown & (results["left_out"] == ""),
        is_blind=~is_measured & is_blind,
        is_natural=is_measured & ~fails & (level > criterion),
    )


def _counts(results: pd.DataFrame, layer: Layer) -> dict[str, Any]:
    known = _worst_first(results.dropna(subset="level"))
    failing = known[known["fails"]]
    unseen = failing[~failing["is_shown"]]
    places = unseen.loc[unseen["row"] >= 0, ["x", "y", "depth"]].drop_duplicates()[:MOST_UNSEEN]
    code = int(known["level"].to_numpy().max(initial=1)) if layer.labels else None
    return {
        "count": _count(results),
        "failing": _count(failing),
        "undetected": _count(results[results["is_blind"]]),
        "natural": _count(results[results["is_natural"]]),
        "highest": float(failing["level"].to_numpy().max(initial=0)),
        "labels": layer.labels,
        "worst_code": code,
        "worst_class": code and layer.labels[code].en,
        "unseen": places[["x", "y"]].to_numpy().tolist(),
        "unseen_depths": [depth or None for depth in places["depth"]],
        "worst": _named((failing if len(failing) else known)[:1]),
        "not_shown": _named(unseen.drop_duplicates("result")[:MOST_NAMED]),
        "not_shown_count": _count(unseen),
    }


def _count(results: pd.DataFrame) -> int:
    return results["result"].nunique()


def _worst_first(results: pd.DataFrame) -> pd.DataFrame:
    return results.sort_values(["level", "value"], ascending=False, kind="stable")


def _named(results: pd.DataFrame) -> list[dict[str, Any]]:
    return results[_NAMED].to_dict("records")
