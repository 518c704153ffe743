"""The key `clean_to`: what is left of every substance at the limit, the background or a class."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial, reduce
from itertools import islice
from typing import NamedTuple

import numpy as np

from soilrisk.arrays import Array
from soilrisk.layers.formula import REGION, Formula, input_name
from soilrisk.layers.formulas.judge import Judge
from soilrisk.layers.formulas.receptors import soil_of
from soilrisk.layers.formulas.verdict import ACCEPTABLE
from soilrisk.models.layer import Layer, by_substance
from soilrisk.models.standards import Standard, Standards
from soilrisk.models.substances import Substance, sums_of
from soilrisk.text import verbatim

_MOST_HALVINGS = 32  # of a content: from the pure substance to below any limit
_STEPS = 20  # of the search, which then has the factor to within 0.003 %
_SPARE = 1e-5  # halvings more, so that no rounding leaves a cell just above its limit


class Measure(NamedTuple):
    """A treated quantity, with the needs and the function that give it anew."""

    quantity: str
    needs: tuple[str, ...]
    compute: Callable[..., Array]


class Cleaning:
    """Makes the measures of one scenario, and collects the `steps` that those need."""

    def __init__(
        self, prefix: str, area: str, formulas: Sequence[Formula], known: Mapping[str, Substance]
    ) -> None:
        self.steps: list[Formula] = []
        self._prefix, self._area, self._formulas, self._known = prefix, area, formulas, known
        layers = [layer for formula in formulas for layer in formula.layers]
        self._backgrounds = by_substance(layers, "background")
        self._classes = by_substance(layers, "legal_class")
        self._totals = by_substance(layers, "parts")

    def to_limit(self, substances: Collection[str]) -> list[Measure]:
        if not (judge := Judge.of(self._formulas, substances)):
            return []
        floors = {
            name: (self._backgrounds[name].name,) if name in self._backgrounds else ()
            for name in substances
        }
        owns = {name: (input_name(name), *floor) for name, floor in floors.items()}
        needs = (self._area, *(need for own in owns.values() for need in own), *judge.held)
        search = partial(_passing_factor, judge, tuple(map(len, owns.values())))
        factor = self._step("factor", needs, search)
        return [Measure(name, (factor, *own), _scaled) for name, own in owns.items()]

    def to_background(self, substances: Collection[str]) -> list[Measure]:
        levels = {name: layer.name for name, layer in self._backgrounds.items()}
        return self._capped(substances, levels, of_sums=levels)

    def to_class(
        self,
        substances: Collection[str],
        number: int,
        laws: Sequence[Standards],
        given: Collection[str],
    ) -> list[Measure]:
        """A substance that has fewer classes goes to the last one that complies."""
        standards = {name: each for law in laws for name, each in law.substances.items()}
        own, of_sums = {}, {}
        for name, standard in standards.items():
            if name not in self._classes and name not in self._totals:
                continue
            code = min(number, standard.criterion)
            properties = tuple(each for each in standard.reads if each in given)
            needs = (REGION, *map(input_name, properties))
            limit = partial(_top_of_class, standard, code, properties)
            of_sums[name] = self._step(f"class_limit_{name}", needs, limit)
            if name in self._classes:
                needs = self._classes[name].name, of_sums[name]
                own[name] = self._step(f"ceiling_{name}", needs, partial(_if_worse_than, code))
        return self._capped(substances, own, of_sums)

    def _capped(
        self, substances: Collection[str], own: Mapping[str, str], of_sums: Mapping[str, str]
    ) -> list[Measure]:
        """Each substance has its `own` highest content, and its share in that of its sums."""
        found = []
        for name in substances:
            content, ceilings = input_name(name), [own[name]] if name in own else []
            for whole in sums_of(name, self._known):
                if whole in of_sums and whole in self._totals:
                    needs = content, self._totals[whole].name, of_sums[whole]
                    ceilings.append(self._step(f"share_in_{whole}_{name}", needs, _share))
            if ceilings:
                found.append(Measure(name, (self._area, content, *ceilings), lowered))
        return found

    def _step(self, name: str, needs: tuple[str, ...], compute: Callable[..., Array]) -> str:
        layer = Layer(self._prefix + name, verbatim(name), "", "input", role="step")
        self.steps.append(Formula((layer,), needs, compute, fills_gaps=True))
        return layer.name


def lowered(area: Array, content: Array, *ceilings: Array | float) -> Array:
    return np.where(area == 1, reduce(np.minimum, ceilings, content), content)


def _top_of_class(
    standard: Standard, code: int, properties: Sequence[str], region: Array, *soil: Array
) -> Array:
    return region * standard.limits(soil_of(properties, soil))[code - 1]


def _if_worse_than(code: int, own_class: Array, limit: Array) -> Array:
    """The class decides, and not the content, for the law has its own rules for non-detects."""
    return np.where(own_class > code, limit, np.inf)


def _share(content: Array, total: Array, ceiling: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(total > ceiling, content * (ceiling / total), np.inf)


def _scaled(factor: Array, content: Array, background: Array | float = 0) -> Array:
    return np.minimum(content, np.fmax(factor * content, background))


def _passing_factor(judge: Judge, sizes: Sequence[int], area: Array, *values: Array) -> Array:
    """The highest factor on all contents at which the verdict passes; 1 where it does not fail.

    `values` are each content with its background if it has one, which makes `sizes` layers, and
    then those that the judge holds. Where no clean-up gives a verdict, as for want of an input,
    it is enough that nothing fails.
    """

    def verdict(halvings: Array, cells: Sequence[Array]) -> Array:
        factor, rest = np.exp2(-halvings).astype(np.float32), iter(cells)
        contents = [_scaled(factor, *islice(rest, size)) for size in sizes]
        return judge.judged(*contents, *rest)

    factors, treated = np.ones(area.shape, np.float32), area == 1
    if treated.any():
        treated[treated] = verdict(np.zeros(1), [each[treated] for each in values]) > ACCEPTABLE
    if not treated.any():
        return factors
    cells = [each[treated] for each in values]
    too_few, enough = np.zeros(len(cells[0])), np.full(len(cells[0]), float(_MOST_HALVINGS))
    can_pass = verdict(enough, cells) <= ACCEPTABLE
    for _ in range(_STEPS):
        middle = (too_few + enough) / 2
        found = verdict(middle, cells)
        will_do = (found <= ACCEPTABLE) | (np.isnan(found) & ~can_pass)
        too_few, enough = np.where(will_do, too_few, middle), np.where(will_do, middle, enough)
    factors[treated] = np.exp2(-enough - _SPARE)
    return factors
