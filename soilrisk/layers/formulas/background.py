"""The [background] section, and the natural content of each substance as the models see it."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial

import shapely
from pyproj import CRS

from soilrisk.arrays import Array
from soilrisk.geo.crs import transform_bounds
from soilrisk.geo.grid import Grid
from soilrisk.geo.quantity import Quantity
from soilrisk.layers.formula import REGION, Formula, input_name
from soilrisk.layers.formulas.receptors import soil_of
from soilrisk.layers.inputs.binding import Binding, Opener
from soilrisk.layers.inputs.quantities import content_quantity
from soilrisk.layers.inputs.specs import SampledSpec
from soilrisk.models import soil_life
from soilrisk.models.layer import Layer
from soilrisk.models.parameters import Parameters
from soilrisk.models.soil import quantity_of
from soilrisk.models.soil_life.receptor import Background
from soilrisk.models.standards import dutch_standards
from soilrisk.models.substances import Substance
from soilrisk.notes import Note, warning
from soilrisk.text import Text, translated

_GIVEN = translated("Background of {what}, as given")
_TITLE = translated("Background of {what}")
_DUTCH = translated(
    "The background is the Dutch background value for the cell's soil, not a local measurement."
)

# A rough outline in degrees, drawn to hold all Dutch land and a few kilometres around it.
_NETHERLANDS = shapely.Polygon([
    (3.25, 51.25), (3.85, 51.16), (4.25, 51.28), (4.45, 51.32), (5.0, 51.36), (5.2, 51.22),
    (5.7, 51.11), (5.58, 50.85), (5.65, 50.71), (6.07, 50.71), (6.13, 50.92), (6.22, 51.16),
    (6.28, 51.5), (6.05, 51.76), (6.45, 51.79), (6.88, 51.93), (7.12, 52.22), (7.12, 52.7),
    (7.28, 53.0), (7.28, 53.32), (6.6, 53.62), (5.1, 53.46), (4.65, 53.1), (4.45, 52.45),
    (3.9, 52.0), (3.25, 51.6),
])  # fmt: skip
_LEAST_DUTCH_SHARE = 0.3  # the box around the whole country is about half Dutch


def bind_backgrounds(
    specs: Mapping[str, SampledSpec],
    substances: Mapping[str, Substance],
    opener: Opener,
    in_subsoil: Collection[str] = (),
) -> tuple[list[Binding], list[Note]]:
    bindings = []
    for name, spec in specs.items():
        quantity = background_quantity(name, substances[name])
        title = _GIVEN.format(what=substances[name].title)
        bindings.append(opener.bind(spec.source, quantity, title, on_request=True))
    own = {*specs, *in_subsoil}
    dutch = [name for name in substances if name in dutch_standards() and name not in own]
    if not (dutch and is_abroad(opener.grid)):
        return bindings, []
    note = warning(
        "dutch_background_abroad",
        "the area lies outside the Netherlands, but the background of {substances} is the Dutch "
        "one. Where the soil is naturally richer, that overstates the risk. Give local values "
        "under [background].",
        substances=", ".join(dutch),
    )
    return bindings, [note.at(opener.origin)]


def background_quantity(name: str, substance: Substance) -> Quantity:
    content, key = content_quantity(name, substance), quantity_of("background", name)
    harmless = (*content.harmless, "background", "achtergrond")
    return replace(content, name=key, aliases=(name, *content.aliases), harmless=harmless)


def is_abroad(grid: Grid) -> bool:
    """Whether the grid lies mostly outside the Netherlands."""
    box = shapely.box(*transform_bounds(grid.bounds, grid.crs, CRS.from_epsg(4326)))
    return bool(box.intersection(_NETHERLANDS).area < _LEAST_DUTCH_SHARE * box.area)


def background_formulas(
    titles: Mapping[str, Text], given: Collection[str], parameters: Parameters
) -> list[Formula]:
    """A layer for each substance whose background is given, or follows from the given soil."""
    defaults, formulas = soil_life.backgrounds(parameters), []
    for name, what in titles.items():
        default, key = defaults.get(name), quantity_of("background", name)
        layer = Layer(
            f"background_{name}",
            _TITLE.format(what=what),
            "mg/kg",
            "limit",
            caveats=() if key in given else (_DUTCH,),
            sources=() if key in given or not default else (dutch_standards()[name].edition,),
            substance=name,
            role="background",
        )
        needs = default.correction.needs if default else ()
        if default is None or any(each not in given for each in needs):
            if key in given:
                formulas.append(Formula((layer,), (input_name(key),), _as_given))
            continue
        reads = (*needs, "background") if key in given else needs
        inputs = (REGION, *(input_name(quantity_of(each, name)) for each in reads))
        formulas.append(
            Formula((layer,), inputs, partial(_content, default, reads), fills_gaps=True)
        )
    return formulas


def _content(background: Background, reads: tuple[str, ...], region: Array, *soil: Array) -> Array:
    return region * background.content(soil_of(reads, soil))


def _as_given(background: Array) -> Array:
    return background
