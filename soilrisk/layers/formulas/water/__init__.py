"""The [water] section: the risk of dissolved metals in surface water, as layers."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np
from pydantic import model_validator

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.quantity import Quantity
from soilrisk.layers.formula import Formula, input_name
from soilrisk.layers.formulas.water.outputs import estimate_layer, metal_layers, mixture_layer
from soilrisk.layers.formulas.water.quantities import KELVIN, TITLES, WATER_QUANTITIES
from soilrisk.layers.formulas.water.toxicity_tests import read_communities
from soilrisk.layers.inputs.binding import Binding, Inputs, Opener
from soilrisk.layers.inputs.specs import AnySource, InputPath, SourceSpec, TableSpec
from soilrisk.models.layer import Layer
from soilrisk.models.parameters import Parameters
from soilrisk.models.speciation import ZERO_CELSIUS
from soilrisk.models.speciation.constants import METALS
from soilrisk.models.ssd.curves import LogNormal, mixture_paf
from soilrisk.models.water import Community
from soilrisk.models.water.chemistry import (
    PROPERTIES,
    SUBSTITUTES,
    Estimator,
    Measured,
    as_water,
    hazardous_concentrations,
    lacking,
    metal_molarity,
    needs,
)
from soilrisk.notes import Note, warning
from soilrisk.schema import Schema


class Section(Schema):
    cu: AnySource | None = None
    zn: AnySource | None = None
    cd: AnySource | None = None
    ph: AnySource | None = None
    doc: AnySource | None = None
    temperature: AnySource | None = None
    ca: AnySource | None = None
    mg: AnySource | None = None
    na: AnySource | None = None
    k: AnySource | None = None
    cl: AnySource | None = None
    so4: AnySource | None = None
    dic: AnySource | None = None
    hardness: AnySource | None = None
    alkalinity: AnySource | None = None
    bicarbonate: AnySource | None = None
    tests: InputPath | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        given = self.specs()
        if not given.keys() & METALS:
            raise ValueError("there is no metal. Give dissolved cu, zn or cd.")
        for metal in METALS:
            if metal in given and (absent := lacking(needs(metal), given)):
                raise ValueError(
                    f"the risk of {metal} also depends on {'; '.join(absent)}. Give each as a "
                    "number or a file."
                )
        return self

    def specs(self) -> dict[str, SourceSpec]:
        """What is given, by its key in WATER_QUANTITIES, the metals first."""
        return {key: spec for key in WATER_QUANTITIES if (spec := getattr(self, key))}

    def located(self) -> list[tuple[SourceSpec, Quantity]]:
        """Each source with its quantity, without which a sample table has no extent."""
        return [(spec, _quantity(key, spec)) for key, spec in self.specs().items()]


def bind(section: Section, opener: Opener) -> list[Binding]:
    return [_bind(key, spec, opener) for key, spec in section.specs().items()]


def formulas(
    section: Section, inputs: Inputs, parameters: Parameters
) -> tuple[list[Formula], list[Note]]:
    layers = {key: input_name(WATER_QUANTITIES[key].name) for key in section.specs()}
    found, notes = _estimates(layers, Estimator.of(parameters))
    if "k" not in layers and not lacking(PROPERTIES, layers):
        notes.append(warning("potassium_zero", "potassium in the water is taken as zero."))
    for community in inputs.communities:
        found += _metal_formulas(community, layers)
    fractions = tuple(metal_layers(community)["paf"].name for community in inputs.communities)
    found.append(Formula((mixture_layer(inputs.communities),), fractions, mixture_paf))
    return found, [note.at(inputs.origin) for note in notes]


def _quantity(key: str, spec: SourceSpec) -> Quantity:
    in_kelvin = key == "temperature" and spec.unit and KELVIN.accepts(spec.unit)
    return KELVIN if in_kelvin else WATER_QUANTITIES[key]


def _bind(key: str, spec: SourceSpec, opener: Opener) -> Binding:
    quantity, as_measured = WATER_QUANTITIES[key], _quantity(key, spec)
    given = opener.open(spec, as_measured)
    if as_measured is KELVIN:
        given = replace(given, offset=-ZERO_CELSIUS)
    if isinstance(spec, TableSpec) and quantity.unit and not given.source.about.unit:
        raise InputError(
            f"{spec.path}: gives no unit for {quantity.title}, and labs report it in several. "
            f'State it in the header, or add unit = "{quantity.unit}" to water.{key}.'
        )
    return Binding.of(quantity.name, given, TITLES[key], quantity.unit)


def _estimates(layers: dict[str, str], estimator: Estimator) -> tuple[list[Formula], list[Note]]:
    """Formulas for what substitutes can fill in. Their layers take its place in `layers`."""
    found, notes = [], []
    for key, substitutes in SUBSTITUTES.items():
        others = [each for each in PROPERTIES if each != "doc"] if key == "dic" else ["ca", "mg"]
        if layers.keys() & substitutes and not lacking(others, layers):
            used = _among(layers, (*others, *substitutes))
            layer, compute = estimate_layer(key), partial(_estimate, estimator, key)
            found.append(_by_water((layer,), used, compute, fills_gaps=True))
            layers[key] = layer.name
            notes.append(
                warning(
                    "water_layer_estimated",
                    "where not given, {what} in the water is estimated {how}.",
                    what=TITLES[key],
                    how=estimator.method(key),
                )
            )
    return found, notes


def assessed_communities(
    section: Section | None, parameters: Parameters
) -> tuple[tuple[Community, ...], list[Note]]:
    """The community of each given metal, and notes on the table of tests."""
    if section is None:
        return (), []
    notes: list[Note] = []
    communities = read_communities(section.tests, parameters, notes)
    metals = [metal for metal in METALS if metal in section.specs()]
    if untested := [metal for metal in metals if metal not in communities]:
        raise InputError(
            f"{section.tests}: has no acute tests of {' or '.join(untested)}. Add some, or take "
            "that metal out of [water]."
        )
    return tuple(communities[metal] for metal in metals), notes


def _metal_formulas(community: Community, layers: Mapping[str, str]) -> list[Formula]:
    metal, own = community.metal, metal_layers(community)
    limits, dissolved = (own["hc5"], own["hc50"], own["flags"]), layers[metal]
    found = [
        _by_water(limits, _among(layers, needs(metal)), partial(_limits, community)),
        Formula((own["paf"],), (dissolved, own["hc5"].name, own["hc50"].name), _affected),
        Formula((own["uncorrected_paf"],), (dissolved,), partial(_uncorrected, community)),
    ]
    if not lacking(PROPERTIES, layers):
        used = _among(layers, (metal, *PROPERTIES))
        found.append(_by_water((own["bound"],), used, partial(_bound, community)))
    return found


def _among(layers: Mapping[str, str], keys: Iterable[str]) -> dict[str, str]:
    return {key: layers[key] for key in keys if key in layers}


def _by_water(
    layers: tuple[Layer, ...],
    used: Mapping[str, str],
    compute: Callable[[Measured], Array],
    fills_gaps: bool = False,
) -> Formula:
    once_each = partial(_once_per_water, compute, tuple(used))
    return Formula(layers, tuple(used.values()), once_each, fills_gaps=fills_gaps)


def _once_per_water(
    compute: Callable[[Measured], Array], keys: tuple[str, ...], *values: Array
) -> Array:
    """Constants, polygons and nearest samples give many cells the same water."""
    cells = np.stack(values, axis=-1).reshape(-1, len(keys))
    as_bytes = cells.view(f"V{cells.itemsize * len(keys)}").ravel()
    _, firsts, inverse = np.unique(as_bytes, return_index=True, return_inverse=True)
    waters = np.ascontiguousarray(cells[firsts].T, float)
    results = compute(dict(zip(keys, waters, strict=True)))
    return results[..., inverse.reshape(values[0].shape)]


def _estimate(estimator: Estimator, key: str, measured: Measured) -> Array:
    return estimator.complete(measured)[key]


def _limits(community: Community, measured: Measured) -> Array:
    curve, raised = community.curve(as_water(measured))
    hc5, hc50 = hazardous_concentrations(community.metal, curve)
    bits = np.zeros(hc5.shape, int)
    for each in raised:
        bits |= np.where(each.where, 1 << each.flag.bit, 0)
    return np.stack([hc5, hc50, bits])


def _bound(community: Community, measured: Measured) -> Array:
    dissolved = metal_molarity(community.metal, measured[community.metal])
    return community.solver.from_dissolved(as_water(measured), dissolved).bound


def _affected(dissolved: Array, hc5: Array, hc50: Array) -> Array:
    return LogNormal.through(hc5, hc50).affected(dissolved.astype(float))


def _uncorrected(community: Community, dissolved: Array) -> Array:
    return community.uncorrected.affected(metal_molarity(community.metal, dissolved))
