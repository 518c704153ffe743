"""From an assessment to a plan: every input opened and checked, and the formulas to run."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from soilrisk.errors import InputError
from soilrisk.geo.kriging import Fits
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.samples.places import OUTSIDE_THE_GRID
from soilrisk.geo.samples.soil_layers import SoilLayer, in_metres
from soilrisk.layers.fingerprint import stamp, stamps_around
from soilrisk.layers.formula import REGION, Formula, required
from soilrisk.layers.formulas import mussel, time, water
from soilrisk.layers.formulas.risk_left import risk_formulas
from soilrisk.layers.formulas.scenarios import scenario_formulas
from soilrisk.layers.formulas.uncertainty import uncertainty_formulas, unknown_error_formulas
from soilrisk.layers.inputs.binding import Inputs
from soilrisk.layers.inputs.quantities import QUANTITIES, content_quantity
from soilrisk.layers.inputs.specs import TableSpec
from soilrisk.layers.inputs.tables import TableCache
from soilrisk.layers.plan.assessment import Assessment, by_region
from soilrisk.layers.plan.bind import Site, bind_inputs, site_of
from soilrisk.layers.plan.derived import derived_formulas
from soilrisk.layers.plan.layer_notes import notes_by_layer
from soilrisk.layers.plan.layering import Layering, choose_layers, with_other_depths
from soilrisk.layers.plan.measurements import all_results, parts_beside_sums
from soilrisk.layers.plan.one_layer import OneLayer
from soilrisk.layers.plan.plan import Plan
from soilrisk.layers.plan.selection import chosen_layers, for_the_answer, steps_on_the_map
from soilrisk.layers.plan.settling import Settled, chosen_receptors, on_tables, settle
from soilrisk.layers.plan.stacking import stacked
from soilrisk.models.catalogue import models_in_use
from soilrisk.models.fate import fate
from soilrisk.models.layer import Layer
from soilrisk.models.parameters import Parameters, load_parameters
from soilrisk.models.standards import chosen_standards, usual_ph_method
from soilrisk.models.substances import substances
from soilrisk.models.unread import unread_notes
from soilrisk.notes import Note, Unsettled, asked_once, said_once, warning, without_folders
from soilrisk.text import Text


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
    """The top soil layer's plan, with those below it. `tables` may hold tables already read."""
    origin, has_bounds = str(file), assessment.grid.bounds is not None
    tables = tables or table_cache(assessment, Fits())
    parameters = load_parameters(assessment.parameters)
    whole = settle(assessment, parameters, tables, origin)
    layering = choose_layers(whole.assessment, tables, origin)
    whole = whole._replace(notes=[*whole.notes, *layering.notes])
    if len(layering.layers) > 1:  # so that what holds for a whole table is told of no one layer
        whole = whole._replace(notes=[*whole.notes, *on_tables(whole.assessment, tables)])
    site = site_of(whole, tables, origin, has_bounds=has_bounds)
    planner = _Planner(whole, layering, site, parameters, tables, file)
    top = planner.top()
    deeper = list(filter(None, (planner.below(top, layer) for layer in layering.layers[1:])))
    plans = [top, *deeper]
    mapped = [plan.soil_layer for plan in plans if plan.soil_layer]
    notes = notes_by_layer(plans)
    if empty := [layer for layer in assessment.depth.soil_layers if layer not in mapped]:
        note = warning(
            "empty_layers",
            "no sample of a contaminant lies at {layers}, so that is not assessed.",
            layers=in_metres(empty),
        )
        notes.append(note.at(file.name))
    measurements = with_other_depths(top.measurements, whole.assessment, mapped)
    return stacked(replace(top, measurements=measurements, notes=notes), deeper)


@dataclass(frozen=True)
class _Planner:
    """Plans each soil layer of the `whole` assessment as if it lay at the surface."""

    whole: Settled
    layering: Layering
    site: Site
    parameters: Parameters
    tables: TableCache
    file: Path

    def top(self) -> Plan:
        whole, parameters, origin = self.whole, self.parameters, str(self.file)
        soil_layer = next(iter(self.layering.layers), None)
        settled = self._part(soil_layer) if soil_layer else whole
        assessment = settled.assessment
        inputs, on_inputs = bind_inputs(settled, self.site, parameters, self.tables, origin)
        formulas, on_formulas = _formulas(settled, whole.assessment, inputs, parameters)
        unread = unread_notes(parameters, partial(_models, assessment, inputs.layers))
        layers = chosen_layers(assessment.layers, formulas, origin)
        measurements = all_results(whole, inputs, self.tables)
        notes = [*settled.notes, *on_inputs, *on_formulas, *unread]
        return self._plan(soil_layer, settled, inputs, formulas, layers, measurements, notes)

    def below(self, top: Plan, soil_layer: SoilLayer) -> Plan | None:
        """It writes the layers that the top one does. Without a sample there is none."""
        settled = self._part(soil_layer)
        if not settled.substances:
            return None
        inputs, on_inputs = bind_inputs(
            settled, self.site, self.parameters, self.tables, str(self.file), top.inputs
        )
        formulas, on_formulas = _formulas(settled, self.whole.assessment, inputs, self.parameters)
        notes = [*settled.notes, *on_inputs, *on_formulas]
        plan = self._plan(
            soil_layer, settled, inputs, formulas, top.layers, top.measurements, notes
        )
        return replace(plan, measurements=top.measurements.iloc[:0])

    def _part(self, soil_layer: SoilLayer) -> Settled:
        layer = OneLayer(self.whole, soil_layer, self.layering.layers, self.site.grid, self.tables)
        return layer.settled(str(self.file))

    def _plan(
        self,
        soil_layer: SoilLayer | None,
        settled: Settled,
        inputs: Inputs,
        formulas: Sequence[Formula],
        chosen: Sequence[Layer],
        measurements: pd.DataFrame,
        notes: Sequence[Note],
    ) -> Plan:
        parameters, tables = self.parameters, self.tables
        names = {layer.name for layer in chosen}
        layers = [layer for formula in formulas for layer in formula.layers if layer.name in names]
        working, checks = for_the_answer(chosen, formulas, inputs, set(measurements["substance"]))
        wanted = [*layers, *working, *(layer for own in checks.values() for layer in own)]
        files = [*parameters.files, *(file for one in settled.tables for file in one.table.files)]
        stamps = {**{path: stamp(path) for path in files}, **inputs.stamps}
        stamps |= {path: before for path, before in tables.stamps.items() if path in stamps}
        notes = [note for note in notes if note not in self.layering.outdated]
        named = [self.file, *stamps, *self.whole.assessment.paths]
        unknown = [name for table in settled.tables for name in table.not_assessed]
        covered, apart = parts_beside_sums(measurements, settled.substances, substances(parameters))
        in_doubt = [name for table in settled.tables for name in table.in_doubt]
        return Plan(
            file=self.file,
            assessment=settled.assessment,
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
            is_bounded=self.site.has_bounds or inputs.region is not None,
            notes=said_once(without_folders(asked_once(notes), named)),
            fits=tables.fits,
            soil_layer=soil_layer,
        )


def _formulas(
    settled: Settled, whole: Assessment, inputs: Inputs, parameters: Parameters
) -> tuple[list[Formula], list[Note]]:
    """Those of one soil layer, which is `settled` from the `whole` assessment."""
    assessment = settled.assessment
    titles = {name: each.title for name, each in settled.substances.items()}
    derive = partial(
        derived_formulas,
        titles=titles,
        uncertainty=_uncertainty(titles, whole, inputs),
        inputs=inputs,
        parameters=parameters,
    )
    derived, notes = derive(assessment, settled.receptors)
    base = [*inputs.formulas, *derived]
    risks = risk_formulas(base) if assessment.scenarios else []
    formulas = [*base, *risks]
    if assessment.time:
        formulas += time.horizon_formulas(base, titles)
    if assessment.water:
        aquatic, on_water = water.formulas(assessment.water, inputs, parameters)
        formulas += aquatic
        notes += on_water
    if assessment.mussel:
        formulas += mussel.formulas(assessment.mussel, parameters)
    laws, known = chosen_standards(assessment.standards, parameters), substances(parameters)
    for name, scenario in assessment.scenarios.items():
        variant = base
        if scenario.diet:
            varied = _with_diets(assessment, scenario.diet)
            origin = f"{inputs.origin}: scenarios.{name}"
            eaters, _ = chosen_receptors(_with_diets(whole, scenario.diet), parameters, origin)
            again, on_diets = derive(varied, [one for one in eaters if one.substance in titles])
            variant = [*inputs.formulas, *again]
            notes += on_diets
        changed, on_scenario = scenario_formulas(
            name, scenario, [*base, *risks], [*variant, *risks], inputs, titles, laws, known
        )
        formulas += changed
        notes += on_scenario
    return formulas, notes


def _uncertainty(titles: Mapping[str, Text], whole: Assessment, inputs: Inputs) -> list[Formula]:
    """A content that is to be kriged has its layers at every depth, even where they are unknown."""
    found = uncertainty_formulas(titles, inputs)
    for name, what in titles.items():
        source, bound = whole.contaminants[name].source, inputs[name]
        is_kriged = isinstance(source, TableSpec) and source.interpolation != "nearest"
        if is_kriged and not (bound.error or bound.deviation):
            found += unknown_error_formulas(name, what)
    return found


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
