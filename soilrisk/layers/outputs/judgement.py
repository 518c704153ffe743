"""What the answer needs beyond summary.csv: the working layers' areas, and the samples' fate."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from soilrisk.geo.tables.conversion import check_level
from soilrisk.layers.inputs.quantities import content_quantity
from soilrisk.layers.outputs import sample_counts
from soilrisk.layers.outputs.measurements import Judged
from soilrisk.layers.plan.plan import Plan
from soilrisk.models.substances import substances


def judge(plan: Plan, judged: Sequence[Judged], summary: pd.DataFrame) -> dict[str, Any]:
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
        "samples": list(sample_counts.against_limits(judged)),
        "open_results": list(sample_counts.without_verdict(judged)),
        **sample_counts.by_verdict(judged),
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
