"""The one phase in which the inputs of an assessment are opened, checked and bound."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from soilrisk.errors import InputError
from soilrisk.geo.dutch_soil_map.reading import area_layer
from soilrisk.geo.grid import Grid
from soilrisk.geo.polygons import Polygons, Zones
from soilrisk.geo.quantity import Quantity
from soilrisk.layers.formulas import mussel, time, water, wildlife
from soilrisk.layers.formulas.background import bind_backgrounds
from soilrisk.layers.formulas.receptors import has_limit
from soilrisk.layers.formulas.scenarios import bind_areas
from soilrisk.layers.formulas.subsoil import bind_subsoil
from soilrisk.layers.inputs.binding import Binding, Inputs, Opener
from soilrisk.layers.inputs.contaminants import bind_contaminants
from soilrisk.layers.inputs.grid import Located, make_grid
from soilrisk.layers.inputs.land_use import bind_land_use
from soilrisk.layers.inputs.opening import interpolate_side_by_side
from soilrisk.layers.inputs.quantities import QUANTITIES, content_quantity
from soilrisk.layers.inputs.soil import bind_soil
from soilrisk.layers.inputs.specs import ConstantSpec, PolygonSpec, SourceSpec
from soilrisk.layers.inputs.tables import TableCache
from soilrisk.layers.plan.assessment import Assessment
from soilrisk.layers.plan.coverage import check_coverage
from soilrisk.layers.plan.settling import Settled
from soilrisk.layers.plan.zones import bind_zones
from soilrisk.models.catalogue import fit_to_soil
from soilrisk.models.food_chain.receptor import Animal
from soilrisk.models.parameters import Parameters
from soilrisk.models.receptor import Receptor
from soilrisk.models.substances import Substance
from soilrisk.notes import Note, warning


class Site(NamedTuple):
    """Where an assessment lies, which is the same for all its soil layers."""

    grid: Grid
    region: Polygons | None
    zones: Zones | None
    on_zones: list[Note]
    has_bounds: bool  # whether the user set them


def site_of(settled: Settled, tables: TableCache, origin: str, *, has_bounds: bool) -> Site:
    section = settled.assessment.grid
    located = _located(settled.assessment, settled.substances)
    grid, region = make_grid(section, located, tables, origin)
    zones, on_zones = bind_zones(section.zones, grid, region, has_bounds=has_bounds)
    return Site(grid, region, zones, on_zones, has_bounds)


def bind_inputs(
    settled: Settled,
    site: Site,
    parameters: Parameters,
    tables: TableCache,
    origin: str,
    top: Inputs | None = None,
) -> tuple[Inputs, list[Note]]:
    """All that one soil layer reads, and notes on how. A deeper one is given the `top` one's."""
    assessment = settled.assessment
    grid, region, zones, on_zones, has_bounds = site
    opener = Opener(grid, origin, tables)
    soil, on_soil = _bind_soil_maps(settled, opener, parameters, top)
    inputs = Inputs(grid=grid, origin=origin, bindings=soil, region=region, zones=zones)
    is_cropped, on_coverage = check_coverage(assessment, inputs, has_bounds)

    receptors, _ = fit_to_soil(settled.receptors, inputs.layers)
    animals = wildlife.animals_among(receptors, assessment.food_chain)
    others, on_others = _bind_other_maps(settled, receptors, animals, opener, parameters)
    around, on_around = _bind_surroundings(settled, animals, opener, top)
    areas, on_areas = bind_areas(assessment.scenarios, grid, origin)
    communities, on_tests = water.assessed_communities(assessment.water, parameters)

    on_uses: list[Note] = []
    if section := assessment.land_use:
        known = section.known_uses(assessment.receptors, assessment, parameters)
        land, uses, on_uses = bind_land_use(section, known, opener, region)
        others, inputs = (*others, land), replace(inputs, uses=uses)

    outlines = [each for each in (region, zones, *areas.values()) if each is not None]
    other_files = [file for outline in outlines for file in outline.files]
    if assessment.water and assessment.water.tests:
        other_files.append(assessment.water.tests)
    bindings = (*soil, *others)
    files = [*other_files, *(file for each in bindings for file in each.given.source.about.files)]
    inputs = replace(
        inputs,
        bindings=bindings,
        areas=areas,
        communities=communities,
        around=around,
        is_cropped=is_cropped,
        other_files=tuple(other_files),
        stamps={file: opener.stamp(file) for file in files},
    )
    on_outlines = [note for outline in outlines for note in outline.notes]
    return inputs, [
        *on_outlines,
        *on_zones,
        *on_soil,
        *on_coverage,
        *on_around,
        *on_others,
        *on_uses,
        *on_tests,
        *on_areas,
    ]


def _bind_soil_maps(
    settled: Settled, opener: Opener, parameters: Parameters, top: Inputs | None
) -> tuple[tuple[Binding, ...], list[Note]]:
    """The contents with their errors, the soil's properties, and the backgrounds."""
    assessment, tables = settled.assessment, opener.tables
    measured = {**assessment.contaminants, **assessment.soil.sources()}
    with_quantities = [(spec.source, tables.quantities[name]) for name, spec in measured.items()]
    interpolate_side_by_side(with_quantities, opener.grid, tables)
    contents = bind_contaminants(assessment.contaminants, settled.substances, opener)
    soil, on_soil = bind_soil(assessment.soil, opener, top.bound if top else {})
    properties = [each.quantity for each in soil]
    return _together(
        contents,
        (soil, on_soil),
        bind_backgrounds(assessment.background, settled.substances, opener, settled.subsoil),
        bind_subsoil(settled.subsoil, settled.substances, properties, opener, parameters),
    )


def _bind_other_maps(
    settled: Settled,
    receptors: Sequence[Receptor],
    animals: Sequence[Animal],
    opener: Opener,
    parameters: Parameters,
) -> tuple[tuple[Binding, ...], list[Note]]:
    """The diets and habitats, the deposition, and the water."""
    assessment = settled.assessment
    parts = [wildlife.bind(assessment.food_chain, animals, opener)]
    if assessment.time:
        limited = {receptor.substance for receptor in receptors if has_limit(receptor)}
        titles = {name: each.title for name, each in settled.substances.items() if name in limited}
        parts.append(time.bind(assessment.time, titles, opener, parameters))
    if assessment.water:
        parts.append((water.bind(assessment.water, opener), []))
    if assessment.mussel:
        parts.append((mussel.bind(assessment.mussel, opener), []))
    return _together(*parts)


def _bind_surroundings(
    settled: Settled, animals: Sequence[Animal], inner: Opener, top: Inputs | None
) -> tuple[Inputs | None, list[Note]]:
    """What animals feed on, once more, on a grid that holds every home range whole."""
    assessment, section = settled.assessment, settled.assessment.food_chain
    if not section.home_range or (top and not top.around):
        return None, []
    above = top.around if top else None
    grid = above.grid if above else wildlife.wider_grid(section, inner.grid)
    opener = Opener(grid, inner.origin, inner.tables)
    choosy = {animal.name: animal for animal in animals if animal.name in section.habitat}
    try:
        contents, _ = bind_contaminants(assessment.contaminants, settled.substances, opener)
        soil, _ = bind_soil(assessment.soil, opener, above.bound if above else {})
        habitats = [wildlife.bind_habitat(animal, section, opener) for animal in choosy.values()]
    except InputError as error:
        note = warning(
            "home_ranges_cut",
            "Home ranges end at the border of the assessed area, for the inputs cannot be read "
            "beyond it. {error}",
            error=str(error),
        )
        return None, [note]
    bindings = (*contents, *soil, *habitats)
    return Inputs(grid=opener.grid, origin=opener.origin, bindings=bindings), []


def _together(*parts: tuple[list[Binding], list[Note]]) -> tuple[tuple[Binding, ...], list[Note]]:
    """The bindings of all parts, and each part's notes followed by those of its sources."""
    notes: list[Note] = []
    for bindings, own in parts:
        notes += own
        notes += (note for each in bindings for note in each.given.source.about.notes)
    return tuple(each for bindings, _ in parts for each in bindings), notes


def _located(assessment: Assessment, assessed: Mapping[str, Substance]) -> list[Located]:
    located: list[tuple[SourceSpec | PolygonSpec, Quantity | None]] = [
        (spec.source, content_quantity(name, assessed[name]))
        for name, spec in assessment.contaminants.items()
    ]
    for section in (assessment.water, assessment.mussel):
        located += section.located() if section else []
    located += [(spec.source, QUANTITIES[name]) for name, spec in assessment.soil.sources().items()]
    if soil_map := assessment.soil.map:
        layer = None if soil_map.data else area_layer(soil_map.path, soil_map.layer)
        located.append((soil_map.model_copy(update={"layer": layer}), None))
    located += [
        (spec.source, content_quantity(name, assessed[name]))
        for name, spec in assessment.background.items()
    ]
    return [(spec, quantity) for spec, quantity in located if not isinstance(spec, ConstantSpec)]
