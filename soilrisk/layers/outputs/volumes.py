"""The cubic metres in the summary: hectares times the thickness of their soil layer."""

import pandas as pd

from soilrisk.layers.plan.plan import Plan

SQUARE_METRES = 10_000  # in a hectare


def volumes(summary: pd.DataFrame, plan: Plan) -> pd.Series:
    """For each row of a verdict or a legal class: what fails, or on a class's row that class.

    Where the depth is unknown, so is the volume.
    """
    metres = {own.depth: own.soil_layer.thickness for own in plan.by_depth if own.soil_layer}
    thickness = {
        layer.name: metres[layer.depth]
        for layer in plan.layers
        if layer.role in ("verdict", "verdict_by_use", "legal_class") and layer.depth in metres
    }
    hectares = summary["beyond_criterion_ha"].where(summary["class"] == "", summary["area_ha"])
    return (SQUARE_METRES * hectares * summary["layer"].map(thickness).astype(float)).round(4)
