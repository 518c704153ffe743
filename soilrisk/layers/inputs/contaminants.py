"""Binds the [contaminants] section: each content, and what is known of its error."""

from collections.abc import Mapping
from dataclasses import replace

from soilrisk.errors import InputError
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.source import About
from soilrisk.layers.inputs.binding import Binding, Opener
from soilrisk.layers.inputs.quantities import content_quantity
from soilrisk.layers.inputs.specs import ContaminantSpec, SampledSpec
from soilrisk.models.layer import Layer
from soilrisk.models.substances import Substance
from soilrisk.notes import Note, routine
from soilrisk.text import Text, translated

ERROR_TITLE = translated("Error of the {substance} content (standard deviation of its natural log)")
_CONTENT = translated("Soil content of {what}")
_SD = translated("Standard deviation of the {what} content")


def bind_contaminants(
    specs: Mapping[str, ContaminantSpec], substances: Mapping[str, Substance], opener: Opener
) -> tuple[list[Binding], list[Note]]:
    bindings, notes = [], []
    for name, spec in specs.items():
        what, quantity = substances[name].title, content_quantity(name, substances[name])
        title = _CONTENT.format(what=what)
        content = opener.bind(spec.source, quantity, title, worse="high", substance=name)
        about = content.given.source.about
        error = error_layer(name, what) if about.estimate else None
        if spec.error is None:
            bindings.append(replace(content, error=error))
            continue
        deviation = opener.bind(spec.error.source, deviation_of(quantity), _SD.format(what=what))
        of_error = deviation.given.source.about
        lacks_unit = quantity.factor(about.unit, "") != 1 and not of_error.unit
        lacks_scale = _scale(spec, about) not in (None, 1) and not _scale(spec.error, of_error)
        if lacks_unit or lacks_scale:
            key = "unit" if lacks_unit else "scale"
            raise InputError(
                f"{opener.origin}: {name} has a {key}, and its error has none. Give the "
                f"error its own: error = {{ path = …, {key} = … }}."
            )
        if error:  # it is only a part of the whole error
            error = replace(error, name=f"kriging_error_{name}", role="result", on_request=True)
        bindings += [replace(content, error=error, deviation=deviation.layer.name), deviation]
        notes.append(_note_on_error(what, about).at(opener.origin))
    return bindings, notes


def error_layer(substance: str, name: Text) -> Layer:
    title = ERROR_TITLE.format(substance=name)
    return Layer(
        f"error_{substance}", title, "", "uncertainty", "high", substance=substance, role="error"
    )


def deviation_of(content: Quantity) -> Quantity:
    # As a percentage it would be meant as a share of the content, not of the soil's mass.
    units = {unit: factor for unit, factor in content.units.items() if unit != "%"}
    return Quantity(f"{content.name}_sd", "an error", content.unit, 0, content.highest, units)


def _note_on_error(what: Text, content: About) -> Note:
    if content.estimate:
        return routine(
            "error_added", "the given error of {what} adds to the kriging error.", what=what
        )
    return routine(
        "error_lognormal",
        "the {what} content is taken as lognormal, with the given value as its mean and the given "
        "error as its standard deviation.",
        what=what,
    )


def _scale(spec: SampledSpec, about: About) -> float | None:
    """The scale that the assessment or the file states, if either does."""
    tagged = about.details.get("scale", 1)
    return spec.source.scale or (None if tagged == 1 else tagged)
