"""Binds the [soil] section, converting to what the models take."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal, Self

from pydantic import model_validator

from soilrisk.errors import InputError
from soilrisk.geo.dutch_soil_map import open_soil_map
from soilrisk.geo.dutch_soil_map.profiles import PROPERTIES as MAPPED
from soilrisk.geo.labels import Label, ph_methods
from soilrisk.geo.source import About, Constant
from soilrisk.layers.inputs.binding import Binding, Input, Opener
from soilrisk.layers.inputs.quantities import QUANTITIES, ph_method
from soilrisk.layers.inputs.specs import ClaySpec, ConstantSpec, PhSpec, SampledSpec, SoilMapSpec
from soilrisk.models.soil import ORGANIC_MATTER_PER_CARBON, PH_FROM_KCL, PROPERTIES
from soilrisk.notes import Note, routine, warning
from soilrisk.schema import Schema
from soilrisk.text import Text, joined, numerals, translated

# pH-KCl, organic matter [%] and clay [%] of typical Dutch soils: Versluijs and Otte (2001), table
# 7.1, the rows zand, leem, klei, veen and huidige standaardbodem.
TYPICAL_SOILS = {
    "sand": {"ph": 5.5, "organic_matter": 5.2, "clay": 3.0},
    "loam": {"ph": 6.0, "organic_matter": 6.9, "clay": 16.0},
    "clay": {"ph": 6.4, "organic_matter": 8.6, "clay": 24.0},
    "peat": {"ph": 5.0, "organic_matter": 51.7, "clay": 30.0},
    "standard": {"ph": 6.0, "organic_matter": 10.0, "clay": 25.0},
}


class SoilSection(Schema):
    assume: Literal[*TYPICAL_SOILS] | None = None  # type: ignore[valid-type]
    map: SoilMapSpec | None = None
    ph: PhSpec | None = None
    organic_matter: SampledSpec | None = None
    organic_carbon: SampledSpec | None = None
    clay: ClaySpec | None = None
    cec: SampledSpec | None = None

    @model_validator(mode="after")
    def _one_measure_of_humus(self) -> Self:
        if self.organic_matter and self.organic_carbon:
            raise ValueError("give organic_matter or organic_carbon, not both.")
        return self

    def sources(self) -> dict[str, SampledSpec]:
        return {name: spec for name, spec in self if isinstance(spec, SampledSpec)}

    def is_mapped(self, name: str) -> bool:
        return self.map is not None and name in MAPPED


def bind_soil(
    section: SoilSection, opener: Opener, top: Mapping[str, Input] = {}
) -> tuple[list[Binding], list[Note]]:
    """In a deeper soil layer, the inputs of the `top` one stand in for what it lacks."""
    given: dict[str, Input] = {}
    notes: list[Note] = []
    for name, spec in section.sources().items():
        plain = opener.open(spec.source, QUANTITIES[name])
        if isinstance(spec, PhSpec):
            given[name], on_method = _as_ph_kcl(plain, spec, opener)
            notes += on_method
        elif name == "organic_carbon":
            given["organic_matter"], note = _as_organic_matter(plain, opener.origin)
            notes.append(note)
        else:
            given[name] = plain
    if section.map and not given.keys() >= MAPPED.keys():
        options = section.map.model_dump(exclude={"path", "note"})
        options |= {"data": section.map.content, "top": section.map.top}
        for name, source in open_soil_map(section.map.path, opener.grid, **options).items():
            given.setdefault(name, Input(source, section.map.note))
    elif section.map and not top:
        note = warning("soil_map_unused", "not used, for every soil property is given.")
        notes.append(note.at(section.map.path))
    if section.assume:
        assumed, note = _assumed(section.assume, given)
        given |= assumed
        notes.append(note.at(opener.origin))
    if section.clay and section.clay.basis == "mineral":
        given["clay"], note = _clay_of_dry_soil({**top, **given}, opener.origin)
        notes.append(note)
    if above := {name: top[name] for name in PROPERTIES if name in top}:
        notes += _on_the_top_layers([name for name in above if name not in given])
        given = above | {name: replace(own, in_gaps=above.get(name)) for name, own in given.items()}
    bindings = [
        Binding.of(name, given[name], about.title, about.unit)
        for name, about in PROPERTIES.items()
        if name in given
    ]
    return bindings, notes


def _on_the_top_layers(names: list[str]) -> list[Note]:
    words = joined((translated(PROPERTIES[name].words) for name in names), ", ")
    note = routine("soil_of_top_layer", "taken from the top layer: {properties}.", properties=words)
    return [note] if names else []


def _assumed(soil: str, given: Mapping[str, Input]) -> tuple[dict[str, Input], Note]:
    """The typical soil's values for the properties that nothing gives."""
    values = {name: value for name, value in TYPICAL_SOILS[soil].items() if name not in given}
    if not values:
        return {}, routine(
            "no_soil_assumed", "no soil is assumed, for every soil property is given."
        )
    note = warning(
        "soil_assumed",
        "assumed everywhere, not measured: {values}. This is a typical Dutch {soil} soil "
        "(Versluijs and Otte 2001, table 7.1). The limits depend on it.",
        values=joined((_amount(name, value) for name, value in values.items()), ", "),
        soil=soil,
    )
    details = {"assumed": soil}
    return {
        name: Input(Constant(value, About("assumed soil", (value, value), details=details)))
        for name, value in values.items()
    }, note


def _amount(name: str, value: float) -> Text:
    about = PROPERTIES[name]
    return joined([translated(about.words), numerals(f"{value:g} {about.unit}".rstrip())], " ")


def _as_ph_kcl(measured: Input, spec: PhSpec, opener: Opener) -> tuple[Input, list[Note]]:
    file = None if isinstance(spec.source, ConstantSpec) else spec.source
    about, origin = measured.source.about, file.path if file else opener.origin
    column = about.details.get("lookup_column") or about.details.get("column")
    stated = dict(about.details.get("ph_methods", {}))  # by the labels of a map
    if file and file.layer:
        stated |= ph_methods([Label(file.path, "layer", file.layer)])
    if column and (in_header := ph_method(column)):
        stated[in_header] = f"the column {column!r}"
    said = " and ".join(f"{where} holds pH in {method}" for method, where in stated.items())
    if len(stated) > 1 and not spec.method:
        raise InputError(f'{origin}: {said}. Add method, as in method = "{next(iter(stated))}".')
    named = next(iter(stated), None)
    hinted = re.search(r"ph.?(h2o|cacl2)", file.path.name.lower()) if file else None
    if hinted and not (spec.method or named):
        raise InputError(
            f'{origin}: the name suggests pH in {hinted[1]}. Add method = "{hinted[1]}", or '
            'method = "kcl" if it is pH-KCl after all.'
        )
    if stated and spec.method and spec.method not in stated:
        raise InputError(
            f'{origin}: {said}, but method is "{spec.method}". Correct the method or that name, '
            "or choose another column or band."
        )
    method = spec.method or named or opener.tables.usual_ph_method
    intercept, slope = PH_FROM_KCL[method]
    converted = replace(measured, factor=1 / slope, offset=-intercept / slope)
    if method != "kcl" and not (spec.method or named):
        note = warning(
            "ph_method_of_standards",
            "pH is taken as pH in {method}, as in the standards. If it is not, add method = "
            '"kcl", "h2o" or "cacl2".',
            method=method,
        )
    elif method != "kcl":
        note = routine(
            "ph_converted",
            "pH in {method} was converted to pH-KCl = (pH − {intercept}) / {slope}.",
            method=method,
            intercept=intercept,
            slope=slope,
        )
    elif spec.method or named:
        return converted, []
    else:
        note = warning(
            "ph_method_assumed",
            'pH is taken as pH-KCl. If it is not, add method = "h2o" or "cacl2".',
        )
    return converted, [note.at(origin)]


def _clay_of_dry_soil(given: Mapping[str, Input], origin: str) -> tuple[Input, Note]:
    if "organic_matter" not in given:
        raise InputError(
            f'{origin}: clay with basis = "mineral" needs the organic matter. Add '
            "organic_matter under [soil]."
        )
    note = routine(
        "clay_converted",
        "clay, a share of the mineral part, was multiplied by 1 − organic matter / 100.",
    )
    return replace(given["clay"], organic_matter=given["organic_matter"]), note.at(origin)


def _as_organic_matter(carbon: Input, assessment: str) -> tuple[Input, Note]:
    about = carbon.source.about
    origin = about.path or assessment
    highest = about.value_range[1]
    if highest * ORGANIC_MATTER_PER_CARBON > 110:  # pure peat measures a little over 100
        raise InputError(
            f"{origin}: organic carbon runs up to {highest:g} %, which is more than pure organic "
            'matter holds. If this is g/kg, add unit = "g/kg".'
        )
    note = routine(
        "carbon_converted",
        "organic matter is taken as {factor} × organic carbon, and at most 100 %.",
        factor=ORGANIC_MATTER_PER_CARBON,
    )
    return replace(carbon, factor=ORGANIC_MATTER_PER_CARBON, highest=100), note.at(origin)
