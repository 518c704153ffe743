"""From an assessment to a plan: every input opened and checked, and the formulas to run."""

from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path

from soilrisk.errors import InputError
from soilrisk.geo.kriging import Fits
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.samples.places import OUTSIDE_THE_GRID
from soilrisk.layers.fingerprint import stamp, stamps_around
from soilrisk.layers.formula import REGION, Formula, required
from soilrisk.layers.formulas import mussel, water
from soilrisk.layers.formulas.scenarios import scenario_formulas
from soilrisk.layers.formulas.uncertainty import uncertainty_formulas
from soilrisk.layers.inputs.binding import Inputs
from soilrisk.layers.inputs.quantities import QUANTITIES, content_quantity
from soilrisk.layers.inputs.tables import TableCache
from soilrisk.layers.plan.assessment import Assessment, by_region
from soilrisk.layers.plan.bind import bind_inputs
from soilrisk.layers.plan.derived import derived_formulas
from soilrisk.layers.plan.measurements import all_results, parts_beside_sums
from soilrisk.layers.plan.plan import Plan
from soilrisk.layers.plan.selection import chosen_layers, for_the_answer, steps_on_the_map
from soilrisk.layers.plan.settling import Settled, chosen_receptors, settle
from soilrisk.models.catalogue import models_in_use
from soilrisk.models.fate import fate
from soilrisk.models.parameters import Parameters, load_parameters
from soilrisk.models.standards import usual_ph_method
from soilrisk.models.substances import substances
from soilrisk.models.unread import unread_notes
from soilrisk.notes import Note, Unsettled, asked_once, said_once, without_folders


def table_cache(assessment: Assessment, fits: Fits) -> TableCache:
    stamps, parameters = stamps_around(assessment.paths), load_parameters(assessment.parameters)
    ph_method = usual_ph_method(assessment.standards, parameters)
    return TableCache(_quantities(parameters), fits, stamps, ph_method)


def plan_regions(assessment: Assessment, file: Path, tables: TableCache) -> dict[str, Plan]:
    """The plan of each of `grid.regions`, by the name of its output folder."""
    plans = {}
    for name, regional in by_region(assessment).items():
        try:
            plans[name] = make_plan(regional, file, tables=tables)
        except InputError as error:
            if isinstance(error, Unsettled) and error.notes[0].code != OUTSIDE_THE_GRID:
                raise
            raise InputError(
                f"{error}\nThis arose in the region {name}. If that has no data, choose the "
                "others with where, under [grid.regions]."
            ) from None
    return plans


def make_plan(assessment: Assessment, file: Path, tables: TableCache | None = None) -> Plan:
    """`tables` may hold tables already read."""
    origin, has_bounds = str(file), assessment.grid.bounds is not None
    tables = tables or table_cache(assessment, Fits())
    parameters = load_parameters(assessment.parameters)
    settled = settle(assessment, parameters, tables, origin)
    assessment = settled.assessment
    inputs, on_inputs = bind_inputs(settled, parameters, tables, origin, has_bounds=has_bounds)
    formulas, on_formulas = _formulas(settled, inputs, parameters)
    unread = unread_notes(parameters, partial(_models, assessment, inputs.layers))
    layers = chosen_layers(assessment.layers, formulas, origin)
    measurements = all_results(settled, inputs, tables)
    working, checks = for_the_answer(layers, formulas, inputs, set(measurements["substance"]))
    wanted = [*layers, *working, *(layer for own in checks.values() for layer in own)]
    files = [*parameters.files, *(file for one in settled.tables for file in one.table.files)]
    stamps = {**{path: stamp(path) for path in files}, **inputs.stamps}
    stamps |= {path: before for path, before in tables.stamps.items() if path in stamps}
    notes = [*settled.notes, *on_inputs, *on_formulas, *unread]
    unknown = [name for table in settled.tables for name in table.not_assessed]
    known = substances(parameters)
    covered, apart = parts_beside_sums(measurements, settled.substances, known)
    in_doubt = [name for table in settled.tables for name in table.in_doubt]
    return Plan(
        file=file,
        assessment=assessment,
        parameters=parameters,
        inputs=inputs,
        formulas=required(formulas, [REGION, *(layer.name for layer in wanted)]),
        layers=layers,
        stamps=stamps,
        working=working,
        checks=checks,
        covered=covered,
        uncovered=apart,
        not_assessed=list(dict.fromkeys([*unknown, *in_doubt])),
        in_doubt=in_doubt,
        measurements=measurements,
        steps_on_the_map=steps_on_the_map(formulas),
        is_bounded=has_bounds or inputs.region is not None,
        notes=said_once(without_folders(asked_once(notes), [file, *stamps])),
        fits=tables.fits,
    )


def _formulas(
    settled: Settled, inputs: Inputs, parameters: Parameters
) -> tuple[list[Formula], list[Note]]:
    assessment = settled.assessment
    titles = {name: each.title for name, each in settled.substances.items()}
    derive = partial(
        derived_formulas,
        titles=titles,
        uncertainty=uncertainty_formulas(titles, inputs),
        inputs=inputs,
        parameters=parameters,
    )
    derived, notes = derive(assessment, settled.receptors)
    base = [*inputs.formulas, *derived]
    formulas = list(base)
    if assessment.water:
        aquatic, on_water = water.formulas(assessment.water, inputs, parameters)
        formulas += aquatic
        notes += on_water
    if assessment.mussel:
        formulas += mussel.formulas(assessment.mussel, parameters)
    for name, scenario in assessment.scenarios.items():
        variant = base
        if scenario.diet:
            varied = _with_diets(assessment, scenario.diet)
            eaters, _ = chosen_receptors(varied, parameters, f"{inputs.origin}: scenarios.{name}")
            again, on_diets = derive(varied, eaters)
            variant = [*inputs.formulas, *again]
            notes += on_diets
        changed, on_scenario = scenario_formulas(name, scenario, base, variant, inputs)
        formulas += changed
        notes += on_scenario
    return formulas, notes


def _quantities(parameters: Parameters) -> dict[str, Quantity]:
    """All that a table can give, also the substances that parameter files add."""
    known = substances(parameters)
    return QUANTITIES | {name: content_quantity(name, each) for name, each in known.items()}


def _models(assessment: Assessment, given: Collection[str], parameters: Parameters) -> list[object]:
    """All that the run takes from the parameters."""
    names, diets = assessment.contaminants, [each.diet for each in assessment.scenarios.values()]
    variants = [assessment, *(_with_diets(assessment, diet) for diet in diets if diet)]
    fates = [fate(name, parameters) for name in names]
    land = assessment.land_use
    besides = land.receptors if land else ()
    return [
        [models_in_use(x, parameters, x.receptors, names, given, besides) for x in variants],
        land and land.known_uses(assessment.receptors, assessment, parameters),
        assessment.time and fates,
        assessment.water and [parameters.entries[name] for name in ("water", "speciation")],
        assessment.mussel and mussel.models_in_use(assessment.mussel, parameters),
    ]


def _with_diets(assessment: Assessment, diets: Mapping[str, str]) -> Assessment:
    section = assessment.food_chain
    maps = {name: spec for name, spec in section.diet_map.items() if name not in diets}
    section = section.model_copy(update={"diet": {**section.diet, **diets}, "diet_map": maps})
    return assessment.model_copy(update={"food_chain": section})
