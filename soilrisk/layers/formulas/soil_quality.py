"""The layers over all substances together: soil life's msPAF, and the class by the standards."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from soilrisk.arrays import UNKNOWN, Array
from soilrisk.layers.formula import Formula, input_name
from soilrisk.layers.formulas.non_detects import counted_content, nearest_non_detect
from soilrisk.layers.formulas.receptors import soil_of
from soilrisk.layers.inputs.binding import Inputs
from soilrisk.models.layer import Basis, Layer
from soilrisk.models.ssd.curves import mixture_paf
from soilrisk.models.standards import ROUNDING, Standard, Standards
from soilrisk.models.substances import ROUNDED_SUM, SUBSTANCES, covered_parts
from soilrisk.notes import Note, warning
from soilrisk.text import Text, joined, translated, verbatim

_MIXTURE = translated("Soil species affected by all substances together (msPAF)")
_TWO_LEVELS = translated(
    "The msPAF combines measured curves with screening curves, which stand for different levels "
    "of effect."
)
_EDITION = translated("The class follows {edition}, and is not checked against today's law.")
_OF_SUBSTANCE = translated("{title}: {what}")
_DECISIVE = translated("{title}: the substance that sets it")
_NO_SUBSTANCE = translated("None above its lowest limit")


def mixture_formulas(own: Sequence[Formula]) -> list[Formula]:
    """The msPAF, if the receptors' `own` formulas give any PAF."""
    pafs = [layer for formula in own for layer in formula.layers if layer.topic == "soil_life"]
    if not pafs:
        return []
    evidence = {basis.evidence for paf in pafs for basis in paf.bases.values()}
    caveats = dict.fromkeys(text for paf in pafs for text in paf.caveats)
    layer = Layer(
        "mspaf",
        _MIXTURE,
        "fraction",
        "soil_life",
        worse="high",
        criterion=pafs[0].criterion,
        caveats=(*caveats, _TWO_LEVELS) if len(evidence) > 1 else tuple(caveats),
        sources=tuple(dict.fromkeys(source for paf in pafs for source in paf.sources)),
        receptor="soil_life",
        role="mixture",
        bases={
            "soil_life": Basis("ecological", "screening" if "screening" in evidence else "measured")
        },
    )
    return [Formula((layer,), tuple(paf.name for paf in pafs), mixture_paf)]


def class_formulas(
    standards: Standards,
    titles: Mapping[str, Text],
    given: Collection[str],
    inputs: Inputs | None = None,
) -> tuple[list[Formula], list[Note]]:
    """The worst class with the substance that sets it, and each substance's own class.

    A substance is left out if the `given` quantities lack a property that its standard needs.
    The parts of a sum are the least that it can be, and stand in for one that is not given.
    `inputs` tell of non-detects.
    """
    ready = standards.substances.keys() - standards.lacking(given).keys()
    classed = {name: standards.substances[name] for name in titles if name in ready}
    sums = {name: own for name, own in standards.parts_without_sum(titles).items() if name in ready}
    every = classed | {name: standards.substances[name] for name in sums}
    if not every:
        return [], []
    worst = _class_layer(standards, every)
    titles = {name: standards.known[name].title for name in sums} | dict(titles)
    # A usual substance without a standard, such as barium, only has to have been measured.
    left_out = [
        titles.get(name) or SUBSTANCES.get(name, verbatim(name))
        for name in standards.usual
        if name not in titles or (name in standards.substances and name not in classed)
    ]
    notes = []
    if left_out:
        note = warning(
            "class_incomplete",
            "The class may be too clean, for it leaves out these usual substances: {substances}.",
            substances=joined(left_out, ", "),
        )
        worst = replace(worst, caveats=(*worst.caveats, note.text))
        notes.append(note)
    decisive = Layer(
        f"{worst.name}_substance",
        _DECISIVE.format(title=worst.title),
        "",
        "verdict",
        kind="classes",
        labels=dict(enumerate((_NO_SUBSTANCE, *(titles[n].capitalised() for n in every)), 1)),
        codes={name: code for code, name in enumerate(every, start=2)},
    )
    parts = {part: every[name] for name, own in sums.items() for part in own if part not in classed}
    covered = {
        x: of
        for x, of in covered_parts(titles, standards.known).items()
        if of in classed and x not in sums
    }
    formulas, contents = [], {name: input_name(name) for name in titles}
    if inputs:
        found = {name: nearest_non_detect(name, inputs) for name in titles if name not in sums}
        formulas += [found[name] for name in dict.fromkeys([*classed, *parts, *covered])]
        for name, standard in classed.items():
            formulas.append(_counting(name, standard, found[name], given))
            contents[name] = formulas[-1].layers[0].name
    for name, own in sums.items():
        steps = _adding_up(name, {part: found[part] if inputs else None for part in own})
        formulas += steps
        contents[name] = steps[-1].layers[0].name
    for name in dict.fromkeys(covered.values()):
        own = [part for part, of in covered.items() if of == name]
        steps = _adding_up(name, {part: found[part] if inputs else None for part in own})
        least = _formula((_step("least", name),), {contents[name]: classed[name]}, given, _at_least)
        formulas += [*steps, replace(least, needs=(*least.needs, steps[-1].layers[0].name))]
        contents[name] = least.layers[0].name
    by_content = {contents[name]: standard for name, standard in every.items()}
    formulas.append(
        _formula((worst, decisive), by_content, given, partial(_worst_class, len(classed)))
    )

    def own_class(name: str, of: str, compute: Callable[..., Array]) -> Formula:
        layer = replace(
            _class_layer(standards, {of: every[of]}),
            name=f"quality_class_{name}",
            title=_OF_SUBSTANCE.format(title=worst.title, what=titles[of]),
            substance=name,
            # If it fails in a lower class than the others, the worst class would hide that.
            on_request=every[of].criterion == worst.criterion,
        )
        return _formula((layer,), {contents[of]: every[of]}, given, compute)

    formulas += [own_class(name, name, _own_class) for name in classed]
    sum_of = {part: name for name, own in sums.items() for part in own if part in parts}
    formulas += [own_class(part, name, _failing_class) for part, name in sum_of.items()]
    return formulas, notes


def _step(name: str, substance: str) -> Layer:
    return Layer(
        f"{name}_{substance}", verbatim(name), "", "verdict", substance=substance, role="step"
    )


def _counting(name: str, standard: Standard, nearest: Formula, given: Collection[str]) -> Formula:
    """The content that is classed, and where a non-detect leaves the class open."""
    limit, stand_in = (layer.name for layer in nearest.layers)
    layers = _step("classed", name), replace(_step("unclassed", name), role="unclassed")
    formula = _formula(layers, {limit: standard}, given, _with_non_detects)
    return replace(formula, needs=(*formula.needs, stand_in, input_name(name)))


def _adding_up(name: str, nearest: Mapping[str, Formula | None]) -> list[Formula]:
    """The steps to the total of a sum's parts, each with the formula for its non-detects."""
    steps, contents = [], []
    for part, formula in nearest.items():
        contents.append(input_name(part))
        if formula:
            layer, needs = (
                _step(f"detected_of_{name}", part),
                (contents[-1], formula.layers[0].name),
            )
            steps.append(Formula((layer,), needs, _detected, fills_gaps=True))
            contents[-1] = layer.name
    total = replace(_step("parts", name), role="parts")
    return [*steps, Formula((total,), tuple(contents), _total, fills_gaps=True)]


def _class_layer(standards: Standards, classed: Mapping[str, Standard]) -> Layer:
    editions = tuple(dict.fromkeys(standard.edition for standard in classed.values()))
    edition = _EDITION.format(edition="; ".join(editions))
    return Layer(
        f"{standards.group or 'quality'}_class",
        standards.title,
        "",
        "verdict",
        worse="high",
        criterion=max(standard.criterion for standard in classed.values()),
        kind="classes",
        labels=standards.classes
        | {
            code: Text(standards.classes[code] | {"en": key})
            for code, key in standards.keys.items()
        },
        renamed={code: standards.classes[code] for code in standards.keys},
        caveats=(joined((edition, standards.caveat), " ") if standards.caveat else edition,),
        sources=editions,
        role="legal_class",
    )


def _formula(
    layers: tuple[Layer, ...],
    classed: Mapping[str, Standard],
    given: Collection[str],
    compute: Callable[..., Any],
) -> Formula:
    """`classed` has each standard by the name of the layer that is held against it."""
    reads = dict.fromkeys(name for standard in classed.values() for name in standard.reads)
    properties = tuple(name for name in reads if name in given)
    needs = (*classed, *(input_name(name) for name in properties))
    bound = partial(compute, tuple(classed.values()), properties)
    return Formula(layers, needs, bound, fills_gaps=True)


def _detected(content: Array, limit: Array) -> Array:
    return np.where(content <= limit * ROUNDING, 0, content)


def _total(*contents: Array) -> Array:
    """The total of the contents that are known, if any is."""
    total = sum(np.fmax(content, 0) for content in contents)
    return np.where(np.isnan(reduce(np.fmax, contents)), UNKNOWN, total)


def _with_non_detects(
    standards: Sequence[Standard], properties: Sequence[str], limit: Array, *values: Array
) -> tuple[Array, Array]:
    """The content as the law counts it, unknown where it rests on a detection limit that fails."""
    (standard,), (*soil, stand_in, content) = standards, values
    is_non_detect = content <= limit * ROUNDING
    if not is_non_detect.any():
        return content, is_non_detect
    fails = _own_class(standards, properties, limit, *soil) > standard.criterion
    counted = np.where(is_non_detect, counted_content(standard, content, limit, stand_in), content)
    return np.where(is_non_detect & fails, UNKNOWN, counted), is_non_detect & fails


def _at_least(
    standards: Sequence[Standard], properties: Sequence[str], whole: Array, *values: Array
) -> Array:
    """A sum, or else its parts: where they exceed it, or where it is unknown and they fail it."""
    *soil, parts = values
    fails = _own_class(standards, properties, parts, *soil) > standards[0].criterion
    return np.where((parts > whole * ROUNDED_SUM) | (np.isnan(whole) & fails), parts, whole)


def _own_class(
    standards: Sequence[Standard], properties: Sequence[str], content: Array, *soil: Array
) -> Array:
    return standards[0].judge(content, soil_of(properties, soil))[0]


def _failing_class(standards: Sequence[Standard], *arguments: Any) -> Array:
    """The parts of a sum can show that it fails, and nothing else."""
    least = _own_class(standards, *arguments)
    return np.where(least > standards[0].criterion, least, UNKNOWN)


def _worst_class(
    whole: int, standards: Sequence[Standard], properties: Sequence[str], *values: Array
) -> tuple[Array, Array]:
    """Within the worst class, the substance that stands highest against its last limit sets it.

    The first `whole` contents are those of substances, and the others the totals of a sum's parts.
    """
    soil, shape = soil_of(properties, values[len(standards) :]), np.shape(values[0])
    worst, highest = np.ones(shape, np.float32), np.full(shape, np.inf, np.float32)
    decisive, incomplete = np.ones(shape, np.float32), np.full(shape, whole == 0)
    for code, (standard, content) in enumerate(zip(standards, values, strict=False), start=2):
        own, ratio = standard.judge(content, soil)
        leads = (own > worst) | ((own == worst) & (ratio > highest))
        worst, highest = np.fmax(worst, own), np.where(leads, ratio, highest)
        decisive[leads] = code
        if code - 1 <= whole:
            incomplete |= np.isnan(own)
    # No missing substance could make the last class any better or worse.
    unknown = incomplete & (worst <= max(standard.criterion for standard in standards))
    return np.where(unknown, UNKNOWN, worst), np.where(unknown, UNKNOWN, decisive)
