"""The layers over all substances together: soil life's msPAF, and the class by the standards."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from soilrisk.arrays import UNKNOWN, Array
from soilrisk.geo.kriging import Nearest
from soilrisk.layers.formula import TILE, Formula, input_name
from soilrisk.layers.formulas.receptors import soil_of
from soilrisk.layers.inputs.binding import Inputs
from soilrisk.models.layer import Basis, Layer
from soilrisk.models.soil import Soil
from soilrisk.models.ssd.curves import mixture_paf
from soilrisk.models.standards import Standard, Standards
from soilrisk.models.substances import SUBSTANCES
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
# The soils in which standards are at their strictest, for every band of pH.
_LEANEST = Soil(ph=np.arange(2, 11, 0.1), organic_matter=0.1, clay=0.1)
ROUNDING = 1.001  # a kriged content has been through a logarithm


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
    `inputs` tell of non-detects.
    """
    ready = standards.substances.keys() - standards.lacking(given).keys()
    classed = {name: standards.substances[name] for name in titles if name in ready}
    if not classed:
        return [], []
    worst = _class_layer(standards, classed)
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
        labels=dict(enumerate((_NO_SUBSTANCE, *(titles[n].capitalised() for n in classed)), 1)),
        codes={name: code for code, name in enumerate(classed, start=2)},
    )
    formulas, contents = [], {name: input_name(name) for name in classed}
    for name, standard in classed.items():
        if inputs and (steps := _non_detect_formulas(name, standard, given, inputs)):
            formulas += steps
            contents[name] = steps[-1].layers[0].name
    by_content = {contents[name]: standard for name, standard in classed.items()}
    formulas.append(_formula((worst, decisive), by_content, given, _worst_class))
    for name, standard in classed.items():
        layer = replace(
            _class_layer(standards, {name: standard}),
            name=f"quality_class_{name}",
            title=_OF_SUBSTANCE.format(title=worst.title, what=titles[name]),
            substance=name,
            # If it fails in a lower class than the others, the worst class would hide that.
            on_request=standard.criterion == worst.criterion,
        )
        formulas.append(_formula((layer,), {contents[name]: standard}, given, _own_class))
    return formulas, notes


def detection_limits(substance: str, inputs: Inputs) -> Nearest | None:
    """A source of the detection limit of each cell's nearest sample, if that is a non-detect."""
    samples = inputs.bound[substance].samples
    if samples is None or samples.detection_limits is None or not samples.non_detects.any():
        return None
    limits = replace(samples, values=samples.detection_limits)
    return Nearest(limits, inputs.grid.crs, np.inf, samples.about)


def _non_detect_formulas(
    name: str, standard: Standard, given: Collection[str], inputs: Inputs
) -> list[Formula]:
    """The steps to the content that can be classed, if a detection limit could fail the class."""
    if (limits := detection_limits(name, inputs)) is None:
        return []
    highest = np.nanmax(limits.samples.values)
    if not np.any(standard.judge(highest, _LEANEST)[0] > standard.criterion):
        return []
    limit, content, unclassed = (
        Layer(f"{step}_{name}", verbatim(step), "", "verdict", substance=name, role="step")
        for step in ("detection_limit", "classed", "unclassed")
    )
    layers = content, replace(unclassed, role="unclassed")
    hiding = _formula(layers, {limit.name: standard}, given, _without_non_detects)
    return [
        Formula((limit,), (TILE,), limits.read),
        replace(hiding, needs=(*hiding.needs, input_name(name))),
    ]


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
        labels=standards.classes,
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


def _without_non_detects(
    standards: Sequence[Standard], properties: Sequence[str], limit: Array, *values: Array
) -> tuple[Array, Array]:
    """The content, unknown where it rests on a detection limit that fails; and where that is."""
    *soil, content = values
    fails = _own_class(standards, properties, limit, *soil) > standards[0].criterion
    unclassed = fails & (content <= limit * ROUNDING)
    return np.where(unclassed, UNKNOWN, content), unclassed


def _own_class(
    standards: Sequence[Standard], properties: Sequence[str], content: Array, *soil: Array
) -> Array:
    return standards[0].judge(content, soil_of(properties, soil))[0]


def _worst_class(
    standards: Sequence[Standard], properties: Sequence[str], *values: Array
) -> tuple[Array, Array]:
    """Within the worst class, the substance that stands highest against its last limit sets it."""
    soil, shape = soil_of(properties, values[len(standards) :]), np.shape(values[0])
    worst, highest = np.ones(shape, np.float32), np.full(shape, np.inf, np.float32)
    decisive, incomplete = np.ones(shape, np.float32), np.zeros(shape, bool)
    for code, (standard, content) in enumerate(zip(standards, values, strict=False), start=2):
        own, ratio = standard.judge(content, soil)
        leads = (own > worst) | ((own == worst) & (ratio > highest))
        worst, highest = np.fmax(worst, own), np.where(leads, ratio, highest)
        decisive[leads] = code
        incomplete |= np.isnan(own)
    # No missing substance could make the last class any better or worse.
    unknown = incomplete & (worst <= max(standard.criterion for standard in standards))
    return np.where(unknown, UNKNOWN, worst), np.where(unknown, UNKNOWN, decisive)
