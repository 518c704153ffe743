"""The food chain on the grid: home ranges, habitat maps, and diets by region."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Self

from pydantic import Field, model_validator

from soilrisk.errors import InputError, suggest
from soilrisk.geo.focal import Circle
from soilrisk.geo.grid import Grid
from soilrisk.geo.quantity import Quantity
from soilrisk.layers.formula import REGION, TILE, Formula, input_name, required
from soilrisk.layers.formulas.foraging import Forager, HomeRange, Surroundings, with_thin_coverage
from soilrisk.layers.formulas.uncertainty import remaining_error_formulas
from soilrisk.layers.inputs.binding import Binding, Inputs, Opener
from soilrisk.layers.inputs.specs import AnySource, LookupSpec, PolygonSpec, SampledSpec, SourceSpec
from soilrisk.models import food_chain
from soilrisk.models.flags import THIN_COVERAGE
from soilrisk.models.food_chain.receptor import Animal
from soilrisk.models.layer import Layer
from soilrisk.models.receptor import Receptor
from soilrisk.notes import Note, routine, warning
from soilrisk.schema import validate
from soilrisk.text import translated, verbatim

WIDEST_RANGE = 1000  # cells; every tile is computed with this margin around it

_HABITAT = translated("Habitat weight: {animal}")
_DIET = translated("Diet by region: {animal}")
_COVERAGE = translated("Known share of the home range: {animal}, {substance}")
_AVERAGED = translated("The food is averaged over a home range with a radius of {radius} m.")


class DietMap(PolygonSpec):
    """Polygons or a raster of classes, and the diet in each class."""

    diets: Annotated[Mapping[str, str], Field(min_length=1)]
    """The name of the diet in each class of the map."""
    column: str | None = None
    """The column of the polygons that holds the classes."""
    band: int | str | None = None
    """The number or description of the raster's band, if there are several."""
    nodata: float | None = None
    """A stored number that means unknown, besides the raster's own."""
    note: str | None = None
    """Your own remark on this map, which is kept with the results."""

    @property
    def codes(self) -> dict[str, int]:
        return {diet: code for code, diet in enumerate(dict.fromkeys(self.diets.values()), start=1)}

    def source(self, origin: str) -> SourceSpec:
        lookup = LookupSpec(classes={name: self.codes[diet] for name, diet in self.diets.items()})
        keys = self.model_dump(exclude={"diets"}) | {"data": self.data, "lookup": lookup}
        return validate(SampledSpec, keys, origin).source


class Section(food_chain.Settings):
    """The [food_chain] section of an assessment. It adds what needs a grid, by species."""

    home_range: Mapping[str, Annotated[float, Field(gt=0)]] = {}  # radius, m
    habitat: Mapping[str, AnySource] = {}
    diet_map: Mapping[str, DietMap] = {}

    @model_validator(mode="after")
    def _habitats_have_ranges(self) -> Self:
        if lacking := ", ".join(name for name in self.habitat if name not in self.home_range):
            raise ValueError(f"a habitat weights a home range. Add a home_range for {lacking}.")
        return self

    def regional_diets(self, species: str) -> tuple[str, ...]:
        return tuple(self.diet_map[species].codes) if species in self.diet_map else ()


def wider_grid(section: Section, grid: Grid) -> Grid:
    """The grid with a margin that holds every home range whole."""
    margin = min(Circle(max(section.home_range.values())).margin(grid), WIDEST_RANGE)
    return replace(
        grid,
        west=grid.west - margin * grid.cell_width,
        north=grid.north + margin * grid.cell_height,
        width=grid.width + 2 * margin,
        height=grid.height + 2 * margin,
    )


def animals_among(receptors: Sequence[Receptor], section: Section) -> list[Animal]:
    """The animals among `receptors`, if the section has any home range or diet map for them."""
    if not (section.home_range or section.diet_map):
        return []
    return [each for each in receptors if isinstance(each, Animal)]


def bind(
    section: Section, animals: Sequence[Animal], opener: Opener
) -> tuple[list[Binding], list[Note]]:
    """The diet map and the habitat of each species that has one."""
    species = {animal.name: animal for animal in animals}
    _check_names(section, species, opener.origin)
    bindings, notes = [], _check_ranges(section, opener.grid, opener.origin)
    for name, animal in species.items():
        if diets := section.diet_map.get(name):
            bindings.append(_bind_diet(animal, diets, opener))
            note = routine(
                "default_diet", "where it gives none, the diet is '{diet}'.", diet=animal.diet
            )
            notes.append(note.at(diets.path.name))
        if name in section.habitat:
            bindings.append(bind_habitat(animal, section, opener))
    return bindings, notes


def bind_habitat(animal: Animal, section: Section, opener: Opener) -> Binding:
    quantity = Quantity(
        _habitat(animal), "a habitat weight", "", 0, 1, {"%": 0.01}, ("habitat", "weight")
    )
    return opener.bind(section.habitat[animal.name], quantity, _HABITAT.format(animal=animal.title))


def refine(
    formulas: Sequence[Formula], animals: Sequence[Animal], section: Section, inputs: Inputs
) -> list[Formula]:
    """`formulas`, with those replaced that a home range or a diet map changes."""
    changed = {
        formula.layers[0].name: formula
        for animal in animals
        if animal.name in section.home_range or animal.name in section.diet_map
        for formula in _formulas(animal, formulas, section, inputs)
    }
    replaced = {layer.name for formula in changed.values() for layer in formula.layers}
    return [*(each for each in formulas if each.layers[0].name not in replaced), *changed.values()]


def _check_names(section: Section, animals: Collection[str], origin: str) -> None:
    for key in ("home_range", "diet_map"):
        if unknown := [name for name in getattr(section, key) if name not in animals]:
            name = unknown[0]
            hint = suggest(name, animals) if animals else "Add it to receptors."
            raise InputError(
                f"{origin}: food_chain.{key}: {name!r} is not among the animals that this "
                f"assessment has results for. {hint}"
            )


def _check_ranges(section: Section, grid: Grid, origin: str) -> list[Note]:
    notes = []
    for name, radius in section.home_range.items():
        cells = Circle(radius).margin(grid)
        if cells > WIDEST_RANGE:
            raise InputError(
                f"{origin}: food_chain.home_range.{name}: {radius:g} m is {cells:,} cells, "
                f"and the limit is {WIDEST_RANGE:,}. Give it in metres, or use larger cells."
            )
        if not cells:
            notes.append(
                warning(
                    "home_range_within_cell",
                    "The home range of {animal}, {radius} m, reaches no other cell.",
                    animal=name,
                    radius=radius,
                )
            )
    return notes


def _formulas(
    animal: Animal, plain: Sequence[Formula], section: Section, inputs: Inputs
) -> list[Formula]:
    forager = Forager(animal)
    by_role = {
        layer.role: formula
        for formula in plain
        for layer in formula.layers
        if (layer.substance, layer.receptor) == (animal.substance, animal.name)
    }
    layers = tuple(output.layer for output in animal.outputs())
    content, *soil = (inputs.layers[name].name for name in (animal.substance, *animal.reads))
    # Without a diet map any layer does, for it is not read.
    diet = input_name(_diet(animal)) if animal.name in section.diet_map else REGION
    formulas = []
    if animal.name in section.diet_map:
        masc = by_role["receptor_masc"].layers
        formulas.append(Formula(masc, (diet, REGION, *soil), forager.masc, fills_gaps=True))
    if animal.name not in section.home_range:
        return [
            *formulas,
            Formula(layers, (diet, content, *soil), forager.in_cell, fills_gaps=True),
        ]

    circle = Circle(section.home_range[animal.name])
    habitat = input_name(_habitat(animal)) if animal.name in section.habitat else REGION
    inside = outside = (habitat, content, *soil)
    if error := inputs[animal.substance].error:
        formulas += remaining_error_formulas(inputs.layers[animal.substance], error.name)
        inside = (habitat, content, formulas[-1].layers[0].name, *soil)
        outside = (habitat, content, error.name, *soil)
    estimate = inputs.bound[animal.substance].source.about.estimate
    home_range = HomeRange(forager, circle, _surroundings(outside, inputs), estimate)
    caveat = _AVERAGED.format(radius=f"{circle.radius:g}")
    coverage = _coverage_layer(animal)
    in_range = Formula(
        (*(replace(layer, caveats=(*layer.caveats, caveat)) for layer in layers), coverage),
        (TILE, REGION, diet, *inside),
        home_range.effects,
        margin=circle.margin(inputs.grid),
        fills_gaps=True,
    )
    return [*formulas, in_range, _flag_thin_coverage(by_role["flags"], coverage)]


def _surroundings(names: Sequence[str], inputs: Inputs) -> Surroundings | None:
    if (around := inputs.around) is None:
        return None
    margin = (around.grid.width - inputs.grid.width) // 2
    return Surroundings(around.grid, margin, required(around.formulas, names), names)


def _coverage_layer(animal: Animal) -> Layer:
    return Layer(
        f"coverage_{animal.substance}_{animal.name}",
        _COVERAGE.format(animal=animal.title, substance=animal.substance_title),
        "fraction",
        "uncertainty",
        worse="low",
        substance=animal.substance,
        receptor=animal.name,
        advisory=animal.advisory,
        on_request=True,
    )


def _flag_thin_coverage(flags: Formula, coverage: Layer) -> Formula:
    (layer,) = flags.layers
    labels = {**layer.labels, THIN_COVERAGE.value: THIN_COVERAGE.meaning}
    return replace(
        flags,
        layers=(replace(layer, labels=labels),),
        needs=(coverage.name, *flags.needs),
        compute=partial(with_thin_coverage, flags.compute),
    )


def _bind_diet(animal: Animal, diets: DietMap, opener: Opener) -> Binding:
    quantity = Quantity(_diet(animal), "a diet", "", 1, len(diets.codes))
    labels = {code: verbatim(diet) for diet, code in diets.codes.items()}
    title = _DIET.format(animal=animal.title)
    source = diets.source(f"{opener.origin}: {quantity.name}")
    return opener.bind(source, quantity, title, kind="classes", labels=labels)


def _habitat(animal: Animal) -> str:
    return f"habitat_{animal.name}"


def _diet(animal: Animal) -> str:
    return f"diet_{animal.name}"
