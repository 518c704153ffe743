"""The verdict on other contents in the same soil, by the formulas that give the verdict itself."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

from soilrisk.arrays import Array
from soilrisk.layers.formula import TILE, Evaluation, Formula, input_name, required
from soilrisk.models.layer import Layer


@dataclass(frozen=True)
class Judge:
    """It judges any selection of cells, so what depends on a cell's neighbours stays as mapped."""

    formulas: tuple[Formula, ...]  # those between the contents and the verdict
    verdict: Layer
    contents: tuple[str, ...]
    held: tuple[str, ...]  # the other layers that those formulas need, such as the limits

    @classmethod
    def of(cls, formulas: Sequence[Formula], substances: Iterable[str]) -> Self | None:
        """There is none if `formulas` give no verdict on all substances."""
        verdict = overall_verdict_among(layer for each in formulas for layer in each.layers)
        if verdict is None:
            return None
        contents = tuple(map(input_name, substances))
        behind = required(formulas, [verdict.name])
        by_cell = [each for each in behind if TILE not in each.needs and not each.margin]
        moving = following(by_cell, contents)
        own = tuple(each for each in by_cell if each.layers[0].name in moving)
        held = dict.fromkeys(need for each in own for need in each.needs if need not in moving)
        return cls(own, verdict, contents, tuple(held))

    def judged(self, *values: Array) -> Array:
        """The verdict, given the `contents` and then the `held` layers."""
        given = dict(zip((*self.contents, *self.held), values, strict=True))
        return Evaluation(self.formulas, given, values[0].shape)[self.verdict.name]


def overall_verdict_among(layers: Iterable[Layer]) -> Layer | None:
    return next((x for x in layers if x.role == "verdict" and not x.substance), None)


def following(formulas: Iterable[Formula], names: Iterable[str]) -> set[str]:
    """These layers and all that follow from them. Each formula comes after those that it needs."""
    found = set(names)
    for formula in formulas:
        if not found.isdisjoint(formula.needs):
            found.update(layer.name for layer in formula.layers)
    return found
