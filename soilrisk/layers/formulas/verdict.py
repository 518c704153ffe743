"""The limit of each substance, and the verdict on each substance and on all of them together.

What is known to fail fails, also where another input is missing. To comply takes every input.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from enum import IntEnum
from functools import partial, reduce
from itertools import compress, islice
from typing import Any

import numpy as np

from soilrisk.arrays import UNKNOWN, Array
from soilrisk.geo.grid import Tile
from soilrisk.geo.kriging import Nearest
from soilrisk.layers.formula import TILE, Formula, input_name, masc_name
from soilrisk.layers.formulas.non_detects import detection_limits
from soilrisk.layers.formulas.receptors import has_limit
from soilrisk.layers.inputs.binding import Inputs
from soilrisk.models.layer import Layer, by_substance
from soilrisk.models.receptor import Receptor
from soilrisk.models.ssd.curves import mixture_paf
from soilrisk.models.standards import ROUNDING
from soilrisk.text import Text, translated, verbatim

BACKGROUND, ACCEPTABLE, ABOVE_LIMIT, SERIOUS = 1, 2, 3, 4
SERIOUS_FRACTION = 0.5  # of the species, or of a population


class Cause(IntEnum):
    """Why a cell with a content has its verdict. The codes in between are those of receptors."""

    NONE = 0
    LAW = 200  # the class fails, of a substance that has no receptor
    MIXTURE = 201  # the msPAF is exceeded, and so is the limit of a substance
    MIXTURE_ALONE = 202
    NATURAL = 203  # above the MASC, but within the background
    UNDETECTED = 204  # no verdict: the detection limit is above the MASC, or the law's limit
    MISSING = 205  # no verdict: an input is unknown
    UNDECIDED = 206  # no verdict: there is no receptor, and the class is not the lowest
    PARTS_ONLY = 207  # no verdict: parts of a sum were given, which do not fail it
    NO_STANDARD = 208  # there is no receptor or standard, but an indicative level holds
    INDICATIVE = 209  # that level is exceeded


_LABELS = {
    BACKGROUND: translated("background"),
    ACCEPTABLE: translated("acceptable"),
    ABOVE_LIMIT: translated("above the limit"),
    SERIOUS: translated("serious"),
}
_CAUSES = {int(cause): verbatim(cause.name) for cause in Cause}
_LOWEST = translated("Maximum acceptable soil concentration (MASC) of {what}")
_CRITICAL = translated("Most sensitive to {what}")
_QUOTIENT = translated("Content of {what} / MASC")
_VERDICT = translated("Verdict on {what}")
_OVERALL = translated("Verdict on all substances")


def limit_formulas(
    receptors: Sequence[Receptor], what: Text, formulas: Iterable[Formula]
) -> list[Formula]:
    """The lowest MASC of one substance, who sets it, and the content against it.

    The receptors' own MASCs are among the layers of `formulas`. An advisory receptor sets no limit,
    but its code stays free, so that those of the others do not depend on who is advisory.
    """
    numbered = enumerate(filter(has_limit, receptors), start=1)
    by_code = {code: receptor for code, receptor in numbered if not receptor.advisory}
    if not by_code:
        return []
    limiting = list(by_code.values())
    substance = limiting[0].substance
    layer = partial(
        Layer,
        caveats=tuple(dict.fromkeys(text for each in limiting for text in each.caveats)),
        sources=tuple(dict.fromkeys(source for each in limiting for source in each.sources)),
        substance=substance,
        bases={receptor.name: receptor.basis for receptor in limiting},
    )
    lowest = layer(
        masc_name(substance), _LOWEST.format(what=what), "mg/kg", "limit", "low", role="masc"
    )
    critical = layer(
        f"critical_{substance}",
        _CRITICAL.format(what=what),
        "",
        "verdict",
        kind="classes",
        labels={code: receptor.title for code, receptor in by_code.items()},
        codes={receptor.name: code for code, receptor in by_code.items()},
        role="critical",
    )
    title = _QUOTIENT.format(what=what)
    quotient = layer(f"quotient_{substance}", title, "", "verdict", "high", 1, role="quotient")
    own = [layer for each in formulas for layer in each.layers if layer.substance == substance]
    needed = tuple(not receptor.is_extra for receptor in limiting)
    choose = _lowest if all(needed) else partial(_lowest_without_extras, needed)
    compute = partial(choose, tuple(by_code))
    return [
        Formula(
            (lowest, critical), tuple(_mascs(critical, own)), compute, fills_gaps=not all(needed)
        ),
        Formula((quotient,), (input_name(substance), lowest.name), np.divide),
    ]


def receptor_verdicts(
    titles: Mapping[str, Text], layers: Sequence[Layer], inputs: Inputs | None = None
) -> list[Formula]:
    """The verdict on each substance with a MASC among `layers`. `inputs` tell of non-detects."""
    limited, found = by_substance(layers, "critical"), []
    for substance, what in titles.items():
        if substance in limited:
            own = [layer for layer in layers if layer.substance == substance]
            found += _by_receptors(limited[substance], what, own, inputs)
    return found


def verdict_and_cause(like: Layer, what: Text) -> tuple[Layer, Layer]:
    """The cause names a receptor by its code in `like`, and keeps the substance's name as title."""
    suffix = f"_{like.substance}" if like.substance else ""
    title = _VERDICT.format(what=what) if like.substance else _OVERALL
    verdict = replace(like, name=f"verdict{suffix}", title=title, role="verdict", on_request=False)
    verdict = replace(
        verdict, worse="high", criterion=ACCEPTABLE, labels=_LABELS, codes={}, renamed={}
    )
    labels = _CAUSES | {code: like.labels[code] for code in like.codes.values()}
    cause = replace(_working(f"cause{suffix}", like), title=what, role="cause", kind="classes")
    return verdict, replace(cause, labels=labels, codes=like.codes, bases=like.bases)


def _working(name: str, like: Layer) -> Layer:
    return Layer(name, verbatim(name), "", "verdict", substance=like.substance, role="step")


def _mascs(critical: Layer, own: Iterable[Layer]) -> list[str]:
    """The receptors' MASCs among a substance's `own` layers, in the order of their codes."""
    by_receptor = {layer.receptor: layer.name for layer in own if layer.role == "receptor_masc"}
    return [by_receptor[name] for name in critical.codes]


def _by_receptors(
    critical: Layer, what: Text, own: Sequence[Layer], inputs: Inputs | None
) -> list[Formula]:
    substance = str(critical.substance)
    content = input_name(substance)
    mascs = _mascs(critical, own)
    excess = replace(_working(f"excess_{substance}", critical), role="excess")
    found = [Formula((excess,), (content, *mascs), _excess, fills_gaps=True)]
    undetected = []
    if limits := inputs and detection_limits(substance, inputs):
        layer = _working(f"undetected_{substance}", critical)
        compute = partial(_undetected, limits)
        found.append(Formula((layer,), (TILE, content, *mascs), compute, fills_gaps=True))
        undetected.append(layer.name)
    effects = [
        layer
        for layer in own
        if layer.unit == "fraction" and layer.is_judged and layer.receptor in critical.codes
    ]
    judge = _formula(
        verdict_and_cause(critical, what),
        partial(_judge, tuple(critical.codes.values())),
        contents=[content],
        excesses=[excess.name],
        mascs=mascs,
        backgrounds=[layer.name for layer in own if layer.role == "background"],
        affected=[layer.name for layer in effects if layer.worse == "high"],
        protected=[layer.name for layer in effects if layer.worse == "low"],
        undetected=undetected,
    )
    return [*found, judge]


def overall_verdict(layers: Sequence[Layer]) -> list[Formula]:
    """The verdict on all substances together, if any has one among `layers`."""
    verdicts, causes = by_substance(layers, "verdict"), by_substance(layers, "cause")
    if not verdicts:
        return []
    limited = by_substance(layers, "excess")
    pafs = [layer for layer in layers if layer.topic == "soil_life" and layer.substance in limited]
    mixtures = [layer for layer in layers if layer.role == "mixture" and len(pafs) > 1]
    behind = [*verdicts.values(), *mixtures]
    like = Layer(
        "",
        _OVERALL,
        "",
        "verdict",
        kind="classes",
        caveats=tuple(dict.fromkeys(text for layer in behind for text in layer.caveats)),
        sources=tuple(dict.fromkeys(source for layer in behind for source in layer.sources)),
    )
    excess = [replace(_working("excess", like), role="excess") for _ in mixtures]
    formula = _formula(
        (*verdict_and_cause(like, _OVERALL), *excess),
        partial(_judge_all, mixtures[0].criterion if mixtures else None),
        verdicts=[layer.name for name, layer in verdicts.items() if name in limited],
        by_law=[layer.name for name, layer in verdicts.items() if name not in limited],
        causes=[layer.name for layer in causes.values()],
        pafs=[layer.name for layer in pafs],
        by_use=[layer.name for layer in layers if layer.role == "max_paf"],
        paf_causes=[causes[str(layer.substance)].name for layer in pafs],
    )
    return [formula]


def _formula(layers: Sequence[Layer], compute: Callable[..., Any], **needs: list[str]) -> Formula:
    """`compute` gets the arrays of each group of `needs` as a list, by the group's name."""
    sizes = {group: len(names) for group, names in needs.items()}
    names = tuple(name for names in needs.values() for name in names)
    return Formula(tuple(layers), names, partial(_in_groups, compute, sizes), fills_gaps=True)


def _in_groups(compute: Callable[..., Any], sizes: Mapping[str, int], *values: Array) -> Any:
    rest = iter(values)
    return compute(**{group: list(islice(rest, size)) for group, size in sizes.items()})


def _lowest(codes: Sequence[int], *mascs: Array) -> tuple[Array, Array]:
    """The lowest of the known MASCs, and which of the rising `codes` is its own."""
    lowest, critical = mascs[0], np.full(np.shape(mascs[0]), codes[0], np.uint8)
    for code, masc in zip(codes[1:], mascs[1:], strict=True):
        is_lower = (masc < lowest) | np.isnan(lowest)
        critical = np.maximum(critical, is_lower * np.uint8(code))
        lowest = np.fmin(lowest, masc)
    return lowest, critical


def _lowest_without_extras(
    needed: Sequence[bool], codes: Sequence[int], *mascs: Array
) -> tuple[Array, Array]:
    """The same, unknown only where one of the `needed` MASCs is."""
    unknown = _any(np.shape(mascs[0]), map(np.isnan, compress(mascs, needed)))
    lowest, critical = _lowest(codes, *mascs)
    unknown |= np.isinf(lowest) & _any(unknown.shape, map(np.isnan, mascs))  # only an extra counts
    return _unless(unknown, lowest), _unless(unknown, critical)


def _excess(content: Array, *mascs: Array) -> Array:
    return content / reduce(np.fmin, mascs)


def _undetected(limits: Nearest, tile: Tile, content: Array, *mascs: Array) -> Array:
    """A content above the detection limit comes from the measured samples around, and stands."""
    masc, highest = reduce(np.fmin, mascs), np.nanmax(limits.samples.values)
    limit = limits.read(tile, (highest > masc) & (content <= highest * ROUNDING))
    return (limit > masc) & (content <= limit * ROUNDING)


def _judge(
    codes: Sequence[int],
    contents: list[Array],
    excesses: list[Array],
    mascs: list[Array],
    backgrounds: list[Array],
    affected: list[Array],
    protected: list[Array],
    undetected: list[Array],
) -> tuple[Array, Array]:
    (content,), (excess,) = contents, excesses
    anywhere = partial(_any, content.shape)
    natural, exceeds = anywhere(content <= each for each in backgrounds), excess > 1
    fails = exceeds & ~natural
    serious = anywhere(each >= SERIOUS_FRACTION for each in affected)
    serious |= anywhere(each <= 1 - SERIOUS_FRACTION for each in protected)
    missing = anywhere(map(np.isnan, mascs)) & ~natural & ~fails
    hidden, absent = anywhere(each == 1 for each in undetected), np.isnan(content)

    verdict = first_of(
        (absent | hidden | missing, UNKNOWN),
        (natural, BACKGROUND),
        (fails & serious, SERIOUS),
        (fails, ABOVE_LIMIT),
        otherwise=ACCEPTABLE,
    )
    cause = first_of(
        (absent, UNKNOWN),
        (hidden, Cause.UNDETECTED),
        (missing, Cause.MISSING),
        (fails, _lowest(codes, *mascs)[1]),
        (exceeds, Cause.NATURAL),
        otherwise=Cause.NONE,
    )
    return verdict, cause


def _judge_all(
    max_paf: float | None,
    verdicts: list[Array],
    by_law: list[Array],
    causes: list[Array],
    pafs: list[Array],
    by_use: list[Array],
    paf_causes: list[Array],
) -> tuple[Array, ...]:
    """The verdict, its cause and, if there is a mixture, the msPAF divided by its criterion.

    That is `max_paf`, unless `by_use` has one for each cell.
    """
    worst = reduce(np.fmax, [*verdicts, *by_law])
    anywhere = partial(_any, worst.shape)
    fails = worst > ACCEPTABLE
    mixture_fails, mixture_is_serious, excess = anywhere([]), anywhere([]), []
    if max_paf is not None:
        criterion = by_use[0] if by_use else np.float32(max_paf)
        pairs = zip(pafs, paf_causes, strict=True)
        known = mixture_paf(*(np.fmax(paf, 0) * (why != Cause.UNDETECTED) for paf, why in pairs))
        is_raised = anywhere(each != BACKGROUND for each in verdicts)
        mixture_fails = (known > criterion) & is_raised
        mixture_is_serious = mixture_fails & (known >= SERIOUS_FRACTION)
        excess.append(known / criterion)

    def caused_by(*wanted: Cause) -> Array:
        return anywhere(each == np.float32(cause) for each in causes for cause in wanted)

    is_open = anywhere(map(np.isnan, [*verdicts, *by_law])) | caused_by(Cause.INDICATIVE)
    missing = anywhere(map(np.isnan, verdicts)) | caused_by(Cause.MISSING, Cause.UNDETECTED)
    verdict = first_of(
        (mixture_is_serious | (worst == SERIOUS), SERIOUS),
        (mixture_fails | fails, ABOVE_LIMIT),
        (is_open | missing, UNKNOWN),
        otherwise=worst,
    )
    cause = first_of(
        (np.isnan(reduce(np.fmax, causes)), UNKNOWN),
        (mixture_fails & fails, Cause.MIXTURE),
        (mixture_fails, Cause.MIXTURE_ALONE),
        (fails, Cause.NONE),
        (missing, Cause.MISSING),
        *(
            (caused_by(each), each)
            for each in (Cause.UNDECIDED, Cause.PARTS_ONLY, Cause.INDICATIVE)
        ),
        (is_open, Cause.MISSING),
        otherwise=Cause.NONE,
    )
    return verdict, cause, *excess


def first_of(*rules: tuple[Array, Any], otherwise: Any) -> Array:
    """In each cell, the code of the first rule whose condition holds there."""
    conditions, codes = zip(*rules, strict=True)
    *choices, default = (np.asarray(code, np.float32) for code in (*codes, otherwise))
    return np.select(conditions, choices, default)


def _any(shape: tuple[int, ...], masks: Iterable[Array]) -> Array:
    return reduce(np.logical_or, masks, np.zeros(shape, bool))


def _unless(unknown: Array, codes: Array) -> Array:
    return np.where(unknown, UNKNOWN, codes) if unknown.any() else codes
