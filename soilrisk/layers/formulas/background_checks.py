"""Working layers that hold the background against the limits, for the findings on it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from soilrisk.arrays import UNKNOWN, Array
from soilrisk.layers.formula import Formula, input_name, masc_name
from soilrisk.layers.formulas.receptors import soil_of
from soilrisk.models.layer import Layer, Role, by_substance
from soilrisk.models.receptor import Receptor
from soilrisk.models.soil import quantity_of
from soilrisk.text import verbatim

_NO, _YES = verbatim("no"), verbatim("yes")


def background_checks(
    receptors: Sequence[Receptor], formulas: Sequence[Formula]
) -> Iterator[Formula]:
    """Where a receptor's limit lies below the background, and where the user's own is too high."""
    layers = [layer for formula in formulas for layer in formula.layers]
    backgrounds = by_substance(layers, "background")
    read = {need for formula in formulas for need in formula.needs}
    for substance, critical in by_substance(layers, "critical").items():
        if substance not in backgrounds:
            continue
        content, labels = input_name(substance), {0: _NO, **critical.labels}
        below = _classes("below_background", substance)
        below = replace(below, labels=labels, codes=critical.codes, bases=critical.bases)
        needs = (content, backgrounds[substance].name, masc_name(substance), critical.name)
        yield Formula((below,), needs, _below_background)
        if (given := input_name(quantity_of("background", substance))) in read:
            mascs = {
                layer.receptor: layer
                for layer in layers
                if (layer.role, layer.substance) == ("receptor_masc", substance)
                and not layer.advisory
            }
            own = [x for x in receptors if x.substance == substance and x.name in mascs]
            defaults = [default_masc_formula(each) for each in own if "background" in each.reads]
            limits = [formula.layers[0].name for formula in defaults]
            limits += [mascs[each.name].name for each in own if "background" not in each.reads]
            high = _classes("high_background", substance)
            yield from defaults
            (default,) = (
                _default_background(each)
                for each in formulas
                if backgrounds[substance] in each.layers
            )
            yield default
            reads = (content, given, default.layers[0].name, *limits)
            yield Formula((high,), reads, _above_limits, fills_gaps=True)


def _default_background(background: Formula) -> Formula:
    """The formula of the background without the user's own, which is the last that it needs."""
    name = f"default_{background.layers[0].name}"
    layer = Layer(name, verbatim(name), "mg/kg", "limit", role="step")
    compute = partial(_without_last, background)
    return Formula((layer,), background.needs, compute, fills_gaps=True)


def _without_last(formula: Formula, *values: Array) -> Array:
    return np.asarray(formula.compute(*values[:-1], np.full_like(values[-1], UNKNOWN)))


def _classes(role: Role, substance: str) -> Layer:
    name = f"{role}_{substance}"
    layer = Layer(name, verbatim(name), "", "verdict", substance=substance, role=role)
    return replace(layer, kind="classes", labels={0: _NO, 1: _YES})


def default_masc_formula(receptor: Receptor) -> Formula:
    """The MASC that a receptor would have without the user's own background."""
    name = f"default_masc_{receptor.substance}_{receptor.name}"
    layer = Layer(name, verbatim(name), "mg/kg", "limit", receptor=receptor.name, role="step")
    reads = tuple(each for each in receptor.reads if each != "background")
    needs = (input_name(receptor.substance), *map(input_name, reads))
    return Formula((layer,), needs, partial(_masc, receptor, reads), fills_gaps=True)


def _masc(receptor: Receptor, reads: Sequence[str], content: Array, *soil: Array) -> Array:
    return receptor.masc(soil_of(reads, soil))


def _below_background(content: Array, background: Array, masc: Array, critical: Array) -> Array:
    return np.where(masc < background, critical, 0)


def _above_limits(content: Array, given: Array, default: Array, *limits: Array) -> Array:
    """The default is not the user's own, though it stands in for a cleaner subsoil."""
    is_own = ~np.isclose(given, default)
    return np.where(np.isnan(content), UNKNOWN, is_own & (given > reduce(np.fmin, limits)))
