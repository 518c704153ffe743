"""What the answer needs beyond summary.csv: the working layers' areas, and the samples' fate."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from soilrisk.arrays import Array
from soilrisk.geo.tables.conversion import check_level
from soilrisk.layers.formulas.verdict import Cause
from soilrisk.layers.inputs.quantities import content_quantity
from soilrisk.layers.outputs.measurements import Judged
from soilrisk.layers.plan.planning import Plan
from soilrisk.models.substances import substances

MOST_UNSEEN = 200  # places of samples that fail in a cell that does not, for the page
MOST_NAMED = 10


def judge(plan: Plan, judged: Mapping[str, Judged], summary: pd.DataFrame) -> dict[str, Any]:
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
        "samples": [each for own in judged.values() for each in _counts(own)],
        "open_results": [each for own in judged.values() for each in _without_verdict(own)],
        "covered": plan.covered,
        "uncovered": plan.uncovered,
        "is_cropped": plan.inputs.is_cropped,
        "in_doubt": plan.in_doubt,
        "implausible": list(_implausibly_low(plan)),
    }


def _implausibly_low(plan: Plan) -> Iterator[str]:
    """The substances whose samples lie so far below any soil's that the unit is in doubt."""
    known = substances(plan.parameters)
    for name in plan.assessment.contaminants:
        samples = plan.inputs.bound[name].samples
        if samples and check_level(content_quantity(name, known[name]), samples.values):
            yield name


def _counts(judged: Judged) -> Iterator[dict[str, Any]]:
    """For each of a quantity's limits, how its results fare. A mixed sample counts once."""
    results = judged.results
    is_measured = ~results["non_detect"].to_numpy(bool)

    def count(which: Array) -> int:
        return results["result"][which].nunique()

    for layer in judged.checks:
        if layer.role in ("background", "verdict"):
            continue
        values = judged.of_results[layer.name]
        failing = is_measured & judged.fails(judged.of_results, layer)
        is_shown = judged.fails(judged.of_cells, layer) & (results["left_out"] == "").to_numpy()
        unseen = _worst_first(results[failing & ~is_shown], values[failing & ~is_shown])
        is_known = is_measured & ~np.isnan(values)
        worst = _worst_first(results[is_known], values[is_known])[:1]
        code = int(values[is_known].max(initial=1)) if layer.labels else None
        yield {
            "substance": layer.substance,
            "against": {"excess": "masc", "legal_class": "law"}.get(layer.role, "water"),
            "count": results["result"].nunique(),
            "failing": count(failing),
            "undetected": count(
                ~is_measured & (judged.at_limits[layer.name] > np.float32(layer.criterion or 1))
            ),
            "natural": count(is_measured & ~failing & (values > np.float32(layer.criterion or 1))),
            "highest": float(values[failing].max(initial=0)),
            "labels": layer.labels,
            "worst_code": code,
            "worst_class": code and layer.labels[code].en,
            "unseen": unseen.loc[unseen["row"] >= 0, ["x", "y"]]
            .drop_duplicates()[:MOST_UNSEEN]
            .to_numpy()
            .tolist(),
            "worst": _named(worst),
            "not_shown": _named(unseen.drop_duplicates("result")[:MOST_NAMED]),
            "not_shown_count": unseen["result"].nunique(),
        }


def _without_verdict(judged: Judged) -> Iterator[dict[str, Any]]:
    """The results that neither pass nor fail, which a mean or another depth may hide."""
    results = judged.results
    for cause in (Cause.UNDECIDED, Cause.INDICATIVE):
        if len(own := results[judged.causes == cause]):
            yield {
                "substance": own["substance"].iloc[0],
                "cause": int(cause),
                "count": own["result"].nunique(),
                "worst": _named(_worst_first(own, own["value"].to_numpy())[:1])[0],
            }


def _worst_first(results: pd.DataFrame, values: Array) -> pd.DataFrame:
    return results.assign(level=values).sort_values(
        ["level", "value"], ascending=False, kind="stable"
    )


def _named(results: pd.DataFrame) -> list[dict[str, Any]]:
    return results[["sample", "file", "line", "value", "unit", "left_out", "level"]].to_dict(
        "records"
    )
