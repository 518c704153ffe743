"""Land that is set apart from the rest of its verdict: where the class fails, and the serious."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from soilrisk.arrays import Array
from soilrisk.layers.formula import Formula
from soilrisk.layers.formulas.verdict import ACCEPTABLE, SERIOUS
from soilrisk.models.layer import Layer, Role
from soilrisk.text import Text, translated, verbatim

MARKED = 1  # all other land is 0
TITLES: dict[Role, Text] = {
    "class_fails": translated("Only the legal class fails"),
    "serious": translated("Serious land"),
}


def marked_land_formulas(formulas: Iterable[Formula]) -> list[Formula]:
    """The marks that follow from the verdict on all substances and the classes in `formulas`."""
    layers = [layer for formula in formulas for layer in formula.layers]
    verdict = next((x for x in layers if x.role == "verdict" and not x.substance), None)
    if verdict is None:
        return []
    found = [Formula((_mark("serious"),), (verdict.name,), _is_serious, fills_gaps=True)]
    # A substance's class comes on request only if the worst class shows wherever it fails.
    if classes := [x for x in layers if x.role == "legal_class" and not x.on_request]:
        needs = (verdict.name, *(layer.name for layer in classes))
        compute = partial(_only_class_fails, tuple(layer.criterion for layer in classes))
        found.append(Formula((_mark("class_fails"),), needs, compute, fills_gaps=True))
    return found


def _mark(role: Role) -> Layer:
    labels = {0: verbatim("other"), MARKED: verbatim(role)}
    return Layer(
        role, TITLES[role], "", "verdict", "high", kind="classes", labels=labels, role=role
    )


def _is_serious(verdict: Array) -> Array:
    return verdict == SERIOUS


def _only_class_fails(criteria: Sequence[float | None], verdict: Array, *classes: Array) -> Array:
    """The verdict passes there, or there is none."""
    fails = [own > np.float32(criterion) for own, criterion in zip(classes, criteria, strict=True)]
    return ~(verdict > ACCEPTABLE) & np.any(fails, axis=0)
