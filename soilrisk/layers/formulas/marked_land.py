"""Land that is set apart from the rest of its verdict: by its class, or as serious."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from soilrisk.arrays import Array
from soilrisk.layers.formula import Formula
from soilrisk.layers.formulas.judge import overall_verdict_among
from soilrisk.layers.formulas.verdict import ACCEPTABLE, SERIOUS
from soilrisk.models.layer import Layer, Role
from soilrisk.text import Text, translated, verbatim

MARKED = 1  # all other land is 0
TITLES: dict[Role, Text] = {
    "class_fails": translated("Only the legal class fails"),
    "above_use": translated("The class is above that of the land use"),
    "serious": translated("Serious land"),
}


def marked_land_formulas(formulas: Iterable[Formula]) -> list[Formula]:
    """The marks that follow from the verdict on all substances and the classes in `formulas`."""
    layers = [layer for formula in formulas for layer in formula.layers]
    verdict = overall_verdict_among(layers)
    if verdict is None:
        return []
    found = [Formula((_mark("serious"),), (verdict.name,), _is_serious, fills_gaps=True)]
    if classes := deciding_classes(layers):
        needs = (verdict.name, *(layer.name for layer in classes))
        criteria = tuple(layer.criterion for layer in classes)
        compute = partial(_only_class_fails, criteria)
        found.append(Formula((_mark("class_fails"),), needs, compute, fills_gaps=True))
        for suited in (layer.name for layer in layers if layer.role == "suited_class"):
            needs, compute = (suited, *needs[1:]), partial(_above_use, criteria)
            found.append(Formula((_mark("above_use"),), needs, compute, fills_gaps=True))
    return found


def deciding_classes(layers: Iterable[Layer]) -> list[Layer]:
    """The legal classes that between them show every failure.

    A substance's class comes on request only if the worst class shows wherever it fails.
    """
    return [layer for layer in layers if layer.role == "legal_class" and not layer.on_request]


def _mark(role: Role) -> Layer:
    labels = {0: verbatim("other"), MARKED: verbatim(role)}
    return Layer(
        role, TITLES[role], "", "verdict", "high", kind="classes", labels=labels, role=role
    )


def _is_serious(verdict: Array) -> Array:
    return verdict == SERIOUS


def _above_use(criteria: Sequence[float | None], suited: Array, *classes: Array) -> Array:
    """A class that fails suits no use."""
    pairs = zip(classes, criteria, strict=True)
    return np.any([own > np.fmin(suited, np.float32(last)) for own, last in pairs], axis=0)


def _only_class_fails(criteria: Sequence[float | None], verdict: Array, *classes: Array) -> Array:
    """The verdict passes there, or there is none."""
    fails = [own > np.float32(criterion) for own, criterion in zip(classes, criteria, strict=True)]
    return ~(verdict > ACCEPTABLE) & np.any(fails, axis=0)
