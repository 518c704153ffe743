"""`[background] depth`: the subsoil as the user's own background, where it is above the default."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from soilrisk.arrays import Array
from soilrisk.layers.formula import REGION, TILE, Formula, input_name
from soilrisk.layers.formulas.receptors import soil_of
from soilrisk.layers.inputs.binding import Binding, Input, Opener
from soilrisk.layers.inputs.specs import TableSpec
from soilrisk.models import soil_life
from soilrisk.models.layer import Layer
from soilrisk.models.parameters import Parameters
from soilrisk.models.soil import quantity_of
from soilrisk.models.soil_life.receptor import Background
from soilrisk.models.substances import Substance
from soilrisk.notes import Note, warning
from soilrisk.text import translated

_CONTENT = translated("Subsoil content of {what}")
_BACKGROUND = translated("Background of {what}: the subsoil's or the default")


@dataclass(frozen=True, kw_only=True)
class SubsoilBinding(Binding):
    """Its layer is the subsoil's content or the default, whichever is higher."""

    content: Layer  # what the samples give
    default: Background | None

    @property
    def formulas(self) -> list[Formula]:
        reads = self.default.correction.needs if self.default else ()
        needs = (REGION, self.content.name, *map(input_name, reads))
        compute = partial(_at_least_default, self.default, reads)
        return [
            Formula((self.content,), (TILE, REGION), self.given.read),
            Formula((self.layer,), needs, compute, fills_gaps=True),
        ]

    def beneath(self, x: Array, y: Array) -> Array:
        """What was measured in the subsoil at these very places, or else NaN."""
        samples = self.given.samples
        assert samples is not None
        measured = pd.Series(samples.values, samples.x + 1j * samples.y)
        return measured.reindex(x + 1j * y).to_numpy(np.float32)


def bind_subsoil(
    specs: Mapping[str, TableSpec],
    substances: Mapping[str, Substance],
    soil: Collection[str],
    opener: Opener,
    parameters: Parameters,
) -> tuple[list[Binding], list[Note]]:
    """`soil` names the properties that are given. A default that needs others is left out."""
    if not specs:
        return [], []
    bindings, defaults = list[Binding](), soil_life.backgrounds(parameters)
    for name, spec in specs.items():
        what, quantity = substances[name].title, opener.tables.quantities[name]
        given, default = opener.open(spec, quantity), defaults.get(name)
        key, unit = quantity_of("background", name), quantity.unit
        layer = Binding.of(key, given, _BACKGROUND.format(what=what), unit, on_request=True).layer
        content = Layer(
            f"subsoil_{name}", _CONTENT.format(what=what), unit, "input", on_request=True
        )
        if default and not set(default.correction.needs) <= set(soil):
            default = None
        bindings.append(SubsoilBinding(_quiet(given), layer, content=content, default=default))
    note = warning(
        "background_from_subsoil",
        "the background of {substances} is that of the subsoil, where that is higher than the "
        "default. This hides pollution that reaches as deep, as on floodplains and made ground.",
        substances=", ".join(specs),
    )
    return bindings, [note.at(opener.origin)]


def _quiet(given: Input) -> Input:
    """The notes on these samples would seem to be about those of the layer above them."""
    about = replace(given.source.about, notes=())
    return replace(given, source=replace(given.source, about=about))  # type: ignore[type-var]


def _at_least_default(
    default: Background | None, reads: tuple[str, ...], region: Array, subsoil: Array, *soil: Array
) -> Array:
    if default is None:
        return region * np.nan_to_num(subsoil)
    return np.maximum(subsoil, default.content(soil_of(reads, soil)))
