"""How sure the verdict is: the probability that a content exceeds its MASC."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from soilrisk.arrays import Array
from soilrisk.geo.kriging.ordinary import Estimate
from soilrisk.layers.formula import Formula, input_name, masc_name
from soilrisk.layers.inputs.binding import Inputs
from soilrisk.layers.inputs.contaminants import ERROR_TITLE, error_layer
from soilrisk.models.layer import Layer
from soilrisk.text import Text, translated

_EXCEEDANCE = translated("Probability that {substance} is above the MASC")
_CAVEAT = translated(
    "Holds for one sample at that spot, and counts only the error of the content, taken as "
    "lognormal. The soil properties and the MASC are taken as certain."
)


def uncertainty_formulas(titles: Mapping[str, Text], inputs: Inputs) -> list[Formula]:
    """The formulas for the contaminants whose error is given, or known to their source."""
    found = []
    for substance, name in titles.items():
        error, bound = error_layer(substance, name), inputs[substance]
        content, deviation = bound.layer.name, bound.deviation
        estimate = bound.given.source.about.estimate
        if deviation and bound.error:
            found.append(Formula((error,), (bound.error.name, content, deviation), _both_errors))
        elif deviation:
            found.append(Formula((error,), (content, deviation), lognormal_sd))
        if deviation or estimate:
            found.append(exceedance_formula(substance, name, estimate or "mean"))
    return found


def unknown_error_formulas(substance: str, name: Text) -> list[Formula]:
    """The layers that kriging would give, for a soil layer with too few samples for that."""
    unknown = Formula((error_layer(substance, name),), (input_name(substance),), _unknown)
    return [unknown, exceedance_formula(substance, name, "median")]


def _unknown(content: Array) -> Array:
    return np.full_like(content, np.nan)


def remaining_error_formulas(content: Layer, error: str) -> list[Formula]:
    """The last of these gives the kriging `error`, and zero where a scenario sets the content."""
    # A scenario that cleans the soil makes no uncertainty layer anew, so this one stays as mapped.
    mapped = replace(_hidden(content, f"mapped_{content.substance}"), topic="uncertainty")
    title = ERROR_TITLE.format(substance=content.substance or "")
    remaining = replace(
        _hidden(content, f"remaining_error_{content.substance}"), title=title, unit=""
    )
    return [
        Formula((mapped,), (content.name,), np.positive),
        Formula((remaining,), (content.name, mapped.name, error), _where_unchanged),
    ]


def exceedance_probability(
    content: Array, log_sd: Array, masc: Array, estimate: Estimate = "median"
) -> Array:
    """The probability that a lognormal content, whose `estimate` is `content`, is above `masc`.

    >>> exceedance_probability(np.array([1, 2, 2 * np.e]), np.array(1), np.array(2)).round(3)
    array([0.244, 0.5  , 0.841])
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        margin = np.log(content / masc) - (log_sd**2 / 2 if estimate == "mean" else 0)
        probability = ndtr(margin / log_sd)
    is_certain = ((log_sd == 0) | (content == 0)) & ~np.isnan(content + log_sd + masc)
    return np.where(is_certain, content > masc, probability)


def lognormal_sd(mean: Array, sd: Array) -> Array:
    """The SD of the natural log of a lognormal content with this mean and SD, in one unit.

    This takes a map with an error map as the mean, so its `estimate` is "mean". A mean of 0 leaves
    no room for error.

    >>> lognormal_sd(np.array([10.0, 10.0, 0.0]), np.array([1.0, 10.0, 1.0])).round(3)
    array([0.1  , 0.833, 0.   ])
    """
    relative = np.asarray(sd, float) / np.where(mean == 0, np.inf, mean)
    return np.sqrt(np.log1p(relative**2))


def exceedance_formula(substance: str, name: Text, estimate: Estimate) -> Formula:
    """`estimate` says what the input layer holds: the median or the mean of the content."""
    layer = Layer(
        f"exceedance_{substance}",
        _EXCEEDANCE.format(substance=name),
        "fraction",
        "uncertainty",
        worse="high",
        criterion=0.5,
        caveats=(_CAVEAT,),
        substance=substance,
        role="exceedance",
    )
    needs = input_name(substance), error_layer(substance, name).name, masc_name(substance)
    return Formula((layer,), needs, partial(exceedance_probability, estimate=estimate))


def _hidden(like: Layer, name: str) -> Layer:
    return replace(like, name=name, role="result", quantity=None, on_request=True)


def _both_errors(kriging: Array, content: Array, sd: Array) -> Array:
    return np.hypot(kriging, lognormal_sd(content, sd))


def _where_unchanged(content: Array, mapped: Array, error: Array) -> Array:
    return np.where(content == mapped, error, 0)
