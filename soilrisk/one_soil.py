"""The assessment of one soil, with the formulas that make the maps."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from soilrisk.errors import InputError, require_known, suggest
from soilrisk.layers.formula import REGION, Evaluation, input_name
from soilrisk.layers.inputs.quantities import (
    check_number,
    content_quantity,
    given_properties,
)
from soilrisk.layers.outputs.findings import Findings
from soilrisk.layers.outputs.findings.grounds import idle_caveats
from soilrisk.layers.outputs.findings.tallies import Circumstances, Tallies
from soilrisk.layers.plan.derived import (
    overall_formulas,
    reference_formulas,
    require_soil,
    soil_formulas,
    verdict_formulas,
)
from soilrisk.maps.answer import answer_of
from soilrisk.models.catalogue import (
    ModelSettings,
    all_receptors,
    choose_models,
    choose_receptors,
    fit_to_soil,
    models_in_use,
)
from soilrisk.models.layer import Layer
from soilrisk.models.parameters import load_parameters
from soilrisk.models.receptor import Receptor
from soilrisk.models.soil import PH_FROM_KCL, ph_kcl, quantity_of
from soilrisk.models.standards import usual_ph_method
from soilrisk.models.substances import covered_parts, find_substance, substances
from soilrisk.models.unread import unread_notes
from soilrisk.schema import validate
from soilrisk.text import Text


class _Settings(ModelSettings):
    background: Mapping[str, Annotated[float, Field(ge=0, le=1e6)]] = {}  # mg/kg


class _Unstated(str):
    """A default that can be told from the same word as an argument."""


_UNSTATED = _Unstated("kcl")


@dataclass(frozen=True)
class Point:
    """`values` are by layer name: a number, the name of a class, a list of flags, or None."""

    values: dict[str, Any]
    layers: dict[str, Layer]
    warnings: list[str]  # the caveats of these results, and what could not be assessed
    answer: dict[str, Any] = field(default_factory=dict)  # headline, sentences and all_clear


def point(
    contaminants: Mapping[str, float],
    *,
    ph: float | None = None,
    organic_matter: float | None = None,
    clay: float | None = None,
    cec: float | None = None,
    ph_method: str = _UNSTATED,
    receptors: Sequence[str] | None = None,
    parameters: Iterable[str | Path] = (),
    **sections: Mapping[str, Any],
) -> Point:
    """Every layer's value for one soil. Contents are mg/kg; organic matter and clay are %.

    `cec` is in cmol(+)/kg. `sections` are `food_chain`, `soil_life`, `crops`, `standards` and
    `background`, as in an assessment file. Without `ph_method`, the German and Chinese standards
    read the pH in their own method.

    >>> result = point({"cd": 2.9}, organic_matter=10, clay=25, receptors=["soil_life"])
    >>> round(result.values["masc_cd"], 2), result.values["quality_class"]
    (1.37, 'Industrial')
    """
    loaded = load_parameters(parameters)
    known = substances(loaded)
    if not contaminants:
        raise InputError("There is nothing to assess. Give a content, such as cd.")
    for name, content in contaminants.items():
        check_number(content, content_quantity(name, find_substance(name, known, "contaminants")))
    settings = validate(_Settings, sections, "settings")
    require_known("background", settings.background, contaminants, "given contaminant")
    if ph_method is _UNSTATED:
        ph_method = usual_ph_method(settings.standards, loaded)
    soil = _soil({"ph": ph, "organic_matter": organic_matter, "clay": clay, "cec": cec}, ph_method)
    soil |= {quantity_of("background", name): each for name, each in settings.background.items()}
    names = [receptors] if isinstance(receptors, str) else receptors
    chosen, notes = choose_models(settings, loaded, names, contaminants)
    require_soil(chosen, contaminants, soil, settings, loaded, "Give each.")
    chosen, fallbacks = fit_to_soil(chosen, soil)
    notes += fallbacks
    notes += unread_notes(loaded, lambda p: models_in_use(settings, p, names, contaminants, soil))
    titles = {name: known[name].title for name in contaminants}
    references, on_classes = reference_formulas(titles, soil, settings, loaded)
    notes += on_classes
    own = soil_formulas(chosen, titles) + references
    formulas = [*own, *overall_formulas(chosen, titles, own)]
    formulas += verdict_formulas(titles, formulas, soil, settings, loaded)
    given = {
        input_name(name): np.full(1, value, np.float32)
        for name, value in {**contaminants, **soil}.items()
    }
    evaluation = Evaluation(formulas, given | {REGION: np.ones(1, np.float32)}, (1,))
    made = [layer for formula in formulas for layer in formula.layers]
    computed = [(layer, float(evaluation[layer.name][0])) for layer in made]
    computed += [(_content_layer(name, titles[name]), each) for name, each in contaminants.items()]
    asked = Circumstances(contaminants=list(titles), covered=covered_parts(titles, known))
    tallies = Tallies.of_one_soil(computed, titles, asked)
    layers = {
        layer.name: layer
        for layer in made
        if not (layer.is_internal or (layer.on_request and layer.kind == "flags"))
    }
    values = {name: _readable(layer, evaluation[name][0]) for name, layer in layers.items()}
    idle = idle_caveats(tallies)
    caveats = [
        text.en
        for layer in layers.values()
        if layer.role != "legal_class" or not layer.substance
        for text in layer.caveats
        if text not in idle
    ]
    warnings = list(dict.fromkeys([*notes, *caveats]))
    return Point(values, layers, warnings, answer_of(Findings.from_tallies(tallies)).in_english())


def receptor(
    name: str,
    substance: str,
    *,
    parameters: Iterable[str | Path] = (),
    **sections: Mapping[str, Any],
) -> Receptor:
    """One model, for floats or arrays: `.risk(content, soil)`, `.masc(soil)` and `.criterion`.

    >>> from soilrisk.models.soil import Soil
    >>> receptor("soil_life", "zn").masc(Soil(np.array([4.6, 6]), organic_matter=4, clay=3)).round()
    array([121., 208.])
    """
    settings = validate(_Settings, sections, "settings")
    require_known("background", settings.background, [substance])
    every = all_receptors(settings, load_parameters(parameters))
    (found,), _ = choose_receptors(every, [name], [substance])
    return found.on_background(settings.background[substance]) if settings.background else found


def _content_layer(substance: str, title: Text) -> Layer:
    return Layer(input_name(substance), title, "mg/kg", "input", substance=substance, role="input")


def _soil(given: Mapping[str, float | None], method: str) -> dict[str, Any]:
    if method not in PH_FROM_KCL:
        raise InputError(f"Unknown pH method {method!r}. {suggest(method, PH_FROM_KCL)}")
    soil: dict[str, Any] = given_properties(given)
    return soil | ({"ph": ph_kcl(soil["ph"], method)} if "ph" in soil else {})


def _readable(layer: Layer, value: np.float32) -> Any:
    if np.isnan(value):
        return None
    if layer.kind == "classes":
        return layer.labels[int(value)].en
    if layer.kind == "flags":
        return [meaning.en for bit, meaning in layer.labels.items() if int(value) & bit]
    return float(str(value))  # no digits beyond float32's own
