"""The formulas of any receptor: its own layers, its MASC and its flags."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from soilrisk.arrays import UNKNOWN, Array, Values
from soilrisk.layers.formula import REGION, Formula, input_name
from soilrisk.models.flags import FALLBACK, Flag
from soilrisk.models.layer import Layer
from soilrisk.models.receptor import Receptor
from soilrisk.models.soil import Soil, quantity_of
from soilrisk.text import Text, translated

_MASC = translated("MASC of {what} for {whom}")
_FLAGS = translated("Outside a model's range: {what}")


def receptor_formulas(receptor: Receptor, what: Text) -> list[Formula]:
    """Its own layers, its MASC, and its flags as the hidden `flags_<substance>_<receptor>`."""
    soil = tuple(input_name(quantity_of(name, receptor.substance)) for name in receptor.reads)
    exposure = (input_name(receptor.substance), *soil)
    suffix = f"{receptor.substance}_{receptor.name}"
    formula = partial(Formula, fills_gaps=bool(receptor.optional or receptor.fallback))
    formulas = [
        formula(
            (receptor.declared(output.layer),),
            exposure,
            partial(_exposed, output.compute, receptor.reads),
        )
        for output in receptor.outputs()
    ]
    if has_limit(receptor):
        title = _MASC.format(what=what, whom=receptor.title)
        layer = Layer(f"masc_{suffix}", title, "mg/kg", "limit", "low", role="receptor_masc")
        formulas.append(
            formula((receptor.declared(layer),), (REGION, *soil), partial(_masc, receptor))
        )
    meanings = {flag.value: flag.meaning for flag in _possible_flags(receptor)}
    layer = _flags_layer(f"flags_{suffix}", what, receptor.substance, meanings)
    layer = replace(layer, receptor=receptor.name, advisory=receptor.advisory, on_request=True)
    return [*formulas, Formula((layer,), exposure, partial(_flags, receptor), fills_gaps=True)]


def flags_formula(substance: str, what: Text, formulas: Sequence[Formula]) -> Formula:
    """The flags of all of a substance's receptors together."""
    parts = [
        layer
        for formula in formulas
        for layer in formula.layers
        if layer.kind == "flags" and layer.substance == substance
    ]
    meanings = {value: text for part in parts for value, text in part.labels.items()}
    layer = _flags_layer(f"flags_{substance}", what, substance, dict(sorted(meanings.items())))
    layer = replace(layer, codes={str(part.receptor): sum(part.labels) for part in parts})
    return Formula((layer,), tuple(part.name for part in parts), _any_flag, fills_gaps=True)


def has_limit(receptor: Receptor) -> bool:
    return math.isfinite(receptor.criterion)


def _flags_layer(name: str, what: Text, substance: str, meanings: Mapping[int, Text]) -> Layer:
    title = _FLAGS.format(what=what)
    return Layer(
        name, title, "", "flags", kind="flags", labels=meanings, substance=substance, role="flags"
    )


def soil_of(names: Sequence[str], values: Sequence[Array]) -> Soil:
    """The soil with these properties; the others are unknown."""
    return Soil(**dict(zip(names, values, strict=False)))


def _exposed(
    compute: Callable[[Values, Soil], Array], needs: Sequence[str], content: Array, *soil: Array
) -> Array:
    return compute(content, soil_of(needs, soil))


def _masc(receptor: Receptor, region: Array, *soil: Array) -> Array:
    return region * receptor.masc(soil_of(receptor.reads, soil))


def _possible_flags(receptor: Receptor) -> list[Flag]:
    flags = {*receptor.flags, *(receptor.fallback.flags if receptor.fallback else ())}
    if receptor.fallback or receptor.optional or receptor.stands_in or receptor.is_extra:
        flags.add(FALLBACK)
    return sorted(flags, key=lambda flag: flag.bit)


def _flags(receptor: Receptor, content: Array, *values: Array) -> Array:
    """Flags are known wherever the receptor has any result, and a MASC needs no content."""
    soil = soil_of(receptor.reads, values)
    bits, unknown = _bits(receptor, content, soil), receptor.lacks(soil)
    if receptor.fallback and unknown.any():
        bits = np.where(unknown, _bits(receptor.fallback, content, soil) | FALLBACK.value, bits)
        unknown = unknown & receptor.fallback.lacks(soil)
    instead = np.float32(FALLBACK.value) if receptor.is_extra and receptor.needs else UNKNOWN
    return np.where(unknown if receptor.needs else np.isnan(content), instead, bits)


def _bits(receptor: Receptor, content: Array, soil: Soil) -> Array:
    defaults = (np.isnan(getattr(soil, name)) for name in receptor.optional)
    raised = {
        **receptor.flagged(content, soil),
        FALLBACK: reduce(np.logical_or, defaults, np.asarray(receptor.stands_in)),
    }
    bits = np.zeros(np.shape(content), np.int32)
    for flag, cells in raised.items():
        bits |= np.asarray(cells) * np.int32(flag.value)
    return bits


def _any_flag(*parts: Array) -> Array:
    """The flags of all parts, unknown only where every part is."""
    bits = reduce(np.bitwise_or, (np.fmax(part, 0).astype(np.int32) for part in parts))
    unknown = reduce(np.logical_and, map(np.isnan, parts))
    return np.where(unknown, UNKNOWN, bits)
