"""Makes an assessment's formulas follow the use of each cell.

A layer is empty on land where it does not apply, and its `uses` tell that from the unknown.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from soilrisk.arrays import UNKNOWN, Array
from soilrisk.layers.formula import LAND_USE, Formula, input_name, masc_name
from soilrisk.layers.formulas.background_checks import default_masc_formula
from soilrisk.layers.formulas.receptors import has_limit, receptor_formulas
from soilrisk.layers.formulas.verdict import Cause
from soilrisk.models.land_use import Use
from soilrisk.models.layer import Layer, Role
from soilrisk.models.receptor import Receptor
from soilrisk.models.soil_life.receptor import SoilLife
from soilrisk.text import joined, numerals, translated, verbatim

PER_USE = 10  # a code of `verdict_by_use` is this times the use's, plus the verdict's or else 0

_BY_USE = translated("Verdict by land use")
_NO_VERDICT = translated("no verdict")
_ONLY_ON = translated("Empty where it does not apply, which is where the land use is: {uses}.")
_LEVELS = translated("Soil life's limit follows the land use: {levels}.")
_OF_THE_LIMIT: tuple[Role, ...] = ("masc", "excess", "high_background")

Codes = tuple[int, ...]
Compute = Callable[..., Any]


def use_steps(uses: Sequence[Use]) -> list[Formula]:
    """Soil life's criterion in each cell, and the class that suits it."""
    by_role: dict[Role, dict[int, float]] = {
        "max_paf": {use.code: use.max_paf for use in uses},
        "suited_class": {use.code: use.suited_class for use in uses},
    }
    return [
        Formula((_step(role, role),), (LAND_USE,), partial(_looked_up, values))
        for role, values in by_role.items()
    ]


def by_use(
    formulas: Sequence[Formula],
    by_law: Sequence[Formula],
    receptors: Sequence[Receptor],
    uses: Sequence[Use],
) -> list[Formula]:
    """`formulas` as they hold on land of these `uses`.

    `by_law` has each substance's verdict as it would be without any receptor.
    """
    land = _Land(uses, receptors)
    found = [*land.at_their_levels(formulas), *_verdict_by_use(formulas, uses)]
    found = list(land.with_their_limits(found))
    laws = {each.layers[0].name: each for each in by_law}
    found = [land.or_by_law(each, laws.get(each.layers[0].name)) for each in found]
    gates = map(_gate, dict.fromkeys(filter(land.is_a_part, map(land.of, found))))
    return [*gates, *map(land.confined, found)]


class _Land:
    """The uses that occur, and who counts on each."""

    def __init__(self, uses: Sequence[Use], receptors: Sequence[Receptor]) -> None:
        self._uses, self._receptors = uses, receptors
        self._assessed = tuple(use.code for use in uses if use.is_assessed)
        self._limiting = [each for each in receptors if has_limit(each) and not each.advisory]
        self._levels: dict[float, Codes] = {}
        for use in uses:
            if "soil_life" in use.receptors:
                self._levels[use.max_paf] = (*self._levels.get(use.max_paf, ()), use.code)
        present = [each for each in receptors if self._with([each.name])]
        self._absent = {each.name for each in receptors} - {each.name for each in present}
        self._idle_caveats = {text for each in receptors for text in each.caveats}
        self._idle_caveats -= {text for each in present for text in each.caveats}

    def of(self, formula: Formula) -> Codes:
        """The uses on which a formula's layers apply."""
        layer = formula.layers[0]
        if layer.receptor:
            return self._with([layer.receptor])
        if layer.role == "flags":
            return self._with(x.name for x in self._receptors if x.substance == layer.substance)
        is_limit = layer.role in _OF_THE_LIMIT or masc_name(str(layer.substance)) in formula.needs
        if is_limit and layer.substance:
            return self._limited(layer.substance)
        if layer.topic == "verdict" and (layer.role == "cause" or layer.kind == "classes"):
            return self._assessed
        return tuple(use.code for use in self._uses)

    def is_a_part(self, codes: Codes) -> bool:
        return len(codes) < len(self._uses)

    def at_their_levels(self, formulas: Iterable[Formula]) -> Iterator[Formula]:
        """Soil life's MASCs, each cell with the criterion of its use."""
        variants: dict[str, dict[Codes, Compute]] = {}
        for life in (each for each in self._receptors if isinstance(each, SoilLife)):
            for level, codes in self._levels.items():
                held = _held_to(life, level)
                for each in (*receptor_formulas(held, life.title), default_masc_formula(held)):
                    if each.layers[0].topic == "limit":
                        variants.setdefault(each.layers[0].name, {})[codes] = each.compute
        for each in formulas:
            if own := variants.get(each.layers[0].name):
                yield replace(each, needs=(*each.needs, LAND_USE), compute=partial(_by_code, own))
            else:
                yield each

    def with_their_limits(self, formulas: Sequence[Formula]) -> Iterator[Formula]:
        """A MASC that does not apply counts as infinite, for an unknown one leaves no verdict."""
        steps = {}
        for layer in (each.layers[0] for each in formulas):
            if layer.role == "receptor_masc" and not layer.advisory:
                own = self._with([str(layer.receptor)])
                if others := tuple(x for x in self._limited(layer.substance) if x not in own):
                    steps[layer.name] = step = _step(f"counting_{layer.name}")
                    yield Formula(
                        (step,), (layer.name, LAND_USE), partial(_no_limit, others), fills_gaps=True
                    )
        for each in formulas:
            if each.layers[0].role in ("masc", "verdict"):
                needs = tuple(steps[need].name if need in steps else need for need in each.needs)
                yield replace(each, needs=needs)
            else:
                yield each

    def or_by_law(self, formula: Formula, law: Formula | None) -> Formula:
        """A substance's verdict goes by its class on land where none of its receptors counts."""
        verdict, cause = formula.layers[0], formula.layers[-1]
        if verdict.role != "verdict" or not cause.codes:
            return formula
        without = tuple(x for x in self._assessed if x not in self._limited(verdict.substance))
        if not without:
            return formula
        law = law or Formula((), (input_name(str(verdict.substance)),), _not_assessed)
        compute = partial(_either, without, len(formula.needs), formula.compute, law.compute)
        return replace(formula, needs=(*formula.needs, *law.needs, LAND_USE), compute=compute)

    def confined(self, formula: Formula) -> Formula:
        """The formula, empty on other land than its own, and with layers that say so."""
        codes = self.of(formula)
        formula = replace(formula, layers=tuple(self._told(each, codes) for each in formula.layers))
        if not self.is_a_part(codes):
            return formula
        compute = partial(_gated, len(formula.layers), formula.compute)
        return replace(formula, needs=(*formula.needs, _gate_name(codes)), compute=compute)

    def _told(self, layer: Layer, codes: Codes) -> Layer:
        if not layer.receptor:
            layer = replace(
                layer,
                caveats=tuple(text for text in layer.caveats if text not in self._idle_caveats),
                bases={name: x for name, x in layer.bases.items() if name not in self._absent},
            )
        if layer.role == "cause":
            counting = {name: x for name, x in layer.codes.items() if name not in self._absent}
            layer = replace(layer, codes=counting)
        elif layer.role in ("critical", "below_background"):
            layer = replace(layer, codes={name: layer.codes[name] for name in layer.bases})
        if layer.topic == "soil_life":
            layer = self._with_levels(layer)
        if not self.is_a_part(codes):
            return layer
        others = joined((use.title for use in self._uses if use.code not in codes), ", ")
        return replace(
            layer,
            uses=codes,
            caveats=(*layer.caveats, _ONLY_ON.format(uses=others)),
            on_request=layer.on_request or (not codes and bool(self._assessed)),
        )

    def _with_levels(self, layer: Layer) -> Layer:
        """A PAF has a criterion only if all land has the same."""
        if len(self._levels) < 2:
            return replace(layer, criterion=next(iter(self._levels), layer.criterion))
        levels = (
            joined([use.title, numerals(f"{100 * use.max_paf:g}%")], " ")
            for use in self._uses
            if "soil_life" in use.receptors
        )
        caveat = _LEVELS.format(levels=joined(levels, ", "))
        return replace(layer, criterion=None, caveats=(caveat, *layer.caveats))

    def _with(self, receptors: Iterable[str]) -> Codes:
        """The uses on which any of these receptors counts."""
        names = set(receptors)
        return tuple(use.code for use in self._uses if use.receptors & names)

    def _limited(self, substance: str | None) -> Codes:
        return self._with(each.name for each in self._limiting if each.substance == substance)


def _verdict_by_use(formulas: Iterable[Formula], uses: Sequence[Use]) -> Iterator[Formula]:
    for verdict, *rest in (each.layers for each in formulas):
        if verdict.role == "verdict" and not verdict.substance:
            labels = {
                PER_USE * use.code + code: joined([use.title, label], ": ")
                for use in [each for each in uses if each.is_assessed] or uses
                for code, label in {0: _NO_VERDICT, **verdict.labels}.items()
            }
            role: Role = "verdict_by_use"
            layer = Layer(role, _BY_USE, "", "verdict", kind="classes", labels=labels, role=role)
            needs = (verdict.name, rest[0].name, LAND_USE)
            yield Formula((layer,), needs, _with_use, fills_gaps=True)


def _held_to(receptor: Receptor, criterion: float) -> Receptor:
    fallback = receptor.fallback and _held_to(receptor.fallback, criterion)
    return replace(receptor, criterion=criterion, fallback=fallback)


def _step(name: str, role: Role = "step") -> Layer:
    return Layer(name, verbatim(name), "", "verdict", role=role)


def _gate_name(codes: Codes) -> str:
    return "_".join(map(str, ("on_uses", *codes)))


def _gate(codes: Codes) -> Formula:
    """The step that is 1 on land of these uses, and unknown elsewhere."""
    compute = partial(_looked_up, dict.fromkeys(codes, 1.0))
    return Formula((_step(_gate_name(codes)),), (LAND_USE,), compute, fills_gaps=True)


def _looked_up(values: Mapping[int, float], use: Array) -> Array:
    table = np.full(256, UNKNOWN)
    table[list(values)] = list(values.values())
    return table[np.fmax(use, 0).astype(np.uint8)]


def _gated(count: int, compute: Compute, *values: Array) -> Any:
    *needs, gate = values
    if np.isnan(gate).all():
        return gate if count == 1 else (gate,) * count
    results = compute(*needs)
    return results * gate if count == 1 else tuple(each * gate for each in results)


def _by_code(variants: Mapping[Codes, Compute], *values: Array) -> Array:
    *needs, use = values
    found = np.full(use.shape, UNKNOWN)
    for codes, compute in variants.items():
        if (here := np.isin(use, codes)).any():
            np.copyto(found, compute(*needs), where=here)
    return found


def _no_limit(codes: Codes, masc: Array, use: Array) -> Array:
    return np.where(np.isin(use, codes), np.float32("inf"), masc)


def _either(codes: Codes, count: int, usual: Compute, other: Compute, *values: Array) -> Any:
    """`other` on these uses. The first `count` values are for `usual`, and the last is the use."""
    pairs = zip(other(*values[count:-1]), usual(*values[:count]), strict=True)
    here = np.isin(values[-1], codes)
    return tuple(np.where(here, *pair) for pair in pairs)


def _not_assessed(content: Array) -> tuple[np.float32, Array]:
    return UNKNOWN, np.where(np.isnan(content), UNKNOWN, np.float32(Cause.NONE))


def _with_use(verdict: Array, cause: Array, use: Array) -> Array:
    """Land has a cause wherever it has a content."""
    return np.where(np.isnan(cause), UNKNOWN, PER_USE * use + np.fmax(verdict, 0))
