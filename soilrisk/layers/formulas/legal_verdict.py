"""The verdict on a substance without a receptor, which follows from the standards alone.

It passes in its lowest class and fails where its class fails. In between, the law says what the
land may be used for, and nothing of the ecological risk. So where the land's use is
given, the class that suits that use decides.
"""

from collections.abc import Collection, Mapping, Sequence
from functools import partial

import numpy as np

from soilrisk.arrays import UNKNOWN, Array
from soilrisk.layers.formula import Formula, input_name
from soilrisk.layers.formulas.receptors import soil_of
from soilrisk.layers.formulas.verdict import (
    ABOVE_LIMIT,
    ACCEPTABLE,
    BACKGROUND,
    Cause,
    first_of,
    verdict_and_cause,
)
from soilrisk.models.layer import Layer, by_substance
from soilrisk.models.soil import Soil
from soilrisk.models.standards import ROUNDING, Standard, Standards
from soilrisk.text import Text

_LOWEST_CLASS = 1
_LEANEST = Soil(organic_matter=0.1, clay=0.1)  # where a corrected level is at its lowest


def legal_verdicts(
    titles: Mapping[str, Text],
    layers: Sequence[Layer],
    laws: Sequence[Standards],
    given: Collection[str],
) -> list[Formula]:
    """A formula for each substance that has no MASC among `layers`, and of which the law speaks."""
    limited, classes = by_substance(layers, "critical"), by_substance(layers, "legal_class")
    unclassed, parts = by_substance(layers, "unclassed"), by_substance(layers, "parts")
    suited = [layer for layer in layers if layer.role == "suited_class"]
    limits = by_substance(layers, "detection_limit") if suited else {}
    law_of = {name: law for law in laws for name in law.substances}
    levels = {name: level for law in laws for name, level in law.indicative.items()}
    found = []
    for name, what in titles.items():
        if name in limited:
            continue
        if name in classes:
            needs = [input_name(name), classes[name].name]
            if name in law_of:
                passing = BACKGROUND if law_of[name].starts_at_background else ACCEPTABLE
                more = [each[name] for each in (unclassed, parts, limits) if name in each] + suited
                criterion = law_of[name].substances[name].criterion
                compute = partial(_by_class, passing, criterion, tuple(x.role for x in more))
                needs += [layer.name for layer in more]
            else:
                compute = partial(_as_part)
            made = verdict_and_cause(classes[name], what)
            found.append(Formula(made, tuple(needs), compute, fills_gaps=True))
        elif name in levels:
            _, cause = verdict_and_cause(Layer("", what, "", "verdict", substance=name), what)
            properties = tuple(each for each in levels[name].needs if each in given)
            level = partial(_by_level, levels[name], properties)
            reads = tuple(map(input_name, (name, *properties)))
            found.append(Formula((cause,), reads, level, fills_gaps=True))
    return found


def _by_class(
    passing: int, criterion: int, roles: Sequence[str], content: Array, own: Array, *more: Array
) -> tuple[Array, Array]:
    """`more` are the layers of these `roles`, which not every substance has."""
    given = dict(zip(roles, more, strict=True))
    suited = given.get("suited_class", _LOWEST_CLASS)
    fails, passes, hidden = own > criterion, own <= suited, np.asarray(given.get("unclassed") == 1)
    if "suited_class" in given:
        is_non_detect = content <= given.get("detection_limit", UNKNOWN) * ROUNDING
        fails = fails | ((own > suited) & ~is_non_detect)
        hidden = hidden | ((own > suited) & is_non_detect)
    cause = first_of(
        (fails, Cause.LAW),
        (np.isnan(content) & ~np.isnan(given.get("parts", content)), Cause.PARTS_ONLY),
        (np.isnan(content), UNKNOWN),
        (hidden, Cause.UNDETECTED),
        (np.isnan(own), Cause.MISSING),
        (passes, Cause.NONE),
        otherwise=Cause.UNDECIDED,
    )
    verdict = first_of(
        (fails, ABOVE_LIMIT),
        (own == _LOWEST_CLASS, passing),
        (passes, ACCEPTABLE),
        otherwise=UNKNOWN,
    )
    return verdict, cause


def _as_part(content: Array, of_sum: Array) -> tuple[Array, Array]:
    """The class `of_sum` is known only where the parts together fail it."""
    absent = np.isnan(content)
    fails = ~np.isnan(of_sum) & ~absent
    cause = first_of((absent, UNKNOWN), (fails, Cause.LAW), otherwise=Cause.PARTS_ONLY)
    return first_of((fails, ABOVE_LIMIT), otherwise=UNKNOWN), cause


def _by_level(level: Standard, properties: Sequence[str], content: Array, *soil: Array) -> Array:
    """A content that is within the level on any soil needs no soil properties."""
    own, at_worst = (level.judge(content, one)[0] for one in (soil_of(properties, soil), _LEANEST))
    return first_of(
        (np.isnan(content), UNKNOWN),
        (np.fmin(own, at_worst) == _LOWEST_CLASS, Cause.NO_STANDARD),
        (np.isnan(own), Cause.MISSING),
        otherwise=Cause.INDICATIVE,
    )
