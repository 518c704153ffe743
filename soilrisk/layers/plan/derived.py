"""All the formulas that lead from a soil's inputs to its risks."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import reduce

from soilrisk.errors import InputError
from soilrisk.layers.formula import Formula
from soilrisk.layers.formulas import land_use, time, wildlife
from soilrisk.layers.formulas.background import background_formulas, is_abroad
from soilrisk.layers.formulas.background_checks import background_checks
from soilrisk.layers.formulas.legal_verdict import legal_verdicts
from soilrisk.layers.formulas.marked_land import marked_land_formulas
from soilrisk.layers.formulas.receptors import flags_formula, receptor_formulas
from soilrisk.layers.formulas.soil_quality import class_formulas, mixture_formulas
from soilrisk.layers.formulas.verdict import limit_formulas, overall_verdict, receptor_verdicts
from soilrisk.layers.inputs.binding import Inputs
from soilrisk.layers.inputs.quantities import require_properties
from soilrisk.layers.plan.assessment import Assessment
from soilrisk.models.catalogue import ModelSettings, fit_to_soil, left_out
from soilrisk.models.layer import by_substance
from soilrisk.models.parameters import Parameters
from soilrisk.models.receptor import Receptor
from soilrisk.models.standards import chosen_standards, dutch_standards, replaced_limits
from soilrisk.notes import Note, phrase, routine, warning
from soilrisk.text import Text, verbatim


def require_soil(
    receptors: Sequence[Receptor],
    substances: Collection[str],
    given: Collection[str],
    settings: ModelSettings,
    parameters: Parameters,
    cure: str,
) -> None:
    """Refuses a soil that lacks what a receptor needs, or what the standards asked for need."""
    absent = left_out(receptors, given)
    for receptor in receptors:
        if receptor not in absent:
            require_properties(receptor, given, cure)
    if receptors and "name" not in settings.standards.model_fields_set:
        return  # nobody asked for the class, so a note will do
    for part in chosen_standards(settings.standards, parameters):
        for name, missing in part.lacking(given).items():
            if name in substances:
                raise InputError(
                    f"The class of {name} by the standards {settings.standards.name!r} needs the "
                    f"soil's {' and '.join(missing)}. {cure}"
                )


def soil_formulas(receptors: Sequence[Receptor], titles: Mapping[str, Text]) -> list[Formula]:
    """Each receptor's own formulas. Where several declare one layer, the first gives it."""
    found: dict[str, Formula] = {}
    for receptor in receptors:
        for formula in receptor_formulas(receptor, titles[receptor.substance]):
            found.setdefault(formula.layers[0].name, formula)
    return list(found.values())


def reference_formulas(
    titles: Mapping[str, Text],
    given: Collection[str],
    settings: ModelSettings,
    parameters: Parameters,
    inputs: Inputs | None = None,
) -> tuple[list[Formula], list[Note]]:
    """What a content is held against besides the receptors: the background and the standards."""
    found, name = background_formulas(titles, given, parameters), settings.standards.name
    parts = chosen_standards(settings.standards, parameters)
    notes: list[Note] = []
    for part in parts:
        classes, on_classes = class_formulas(part, titles, given, inputs)
        found += classes
        notes += on_classes
        notes += [
            warning(
                "class_lacks_soil",
                "{substance} has no class by the standards '{name}', which need the soil's "
                "{properties}. Add {properties}.",
                substance=substance,
                name=name,
                properties=_all_of(missing),
            )
            for substance, missing in part.lacking(given).items()
            if substance in titles
        ]
    without = [each for each in titles if not any(each in part.substances for part in parts)]
    if parts and without:
        notes.append(
            routine(
                "no_legal_limit",
                "The standards '{name}' have no limit for {substances}.",
                name=name,
                substances=", ".join(without),
            )
        )
    if replaced := [each for each in replaced_limits(parameters) if each in titles]:
        notes.append(
            warning(
                "standards_set_class_only",
                "soil_life.substances.{substance}.standards sets only the class by the standards "
                "'nl'. To move soil life's limit, give the substance a curve or a [background].",
                substance=replaced[0],
            )
        )
    return found, notes


def _all_of(keys: Sequence[str]) -> Text:
    return reduce(
        lambda a, b: phrase("{first} and {second}", first=a, second=b), map(verbatim, keys)
    )


def overall_formulas(
    receptors: Sequence[Receptor], titles: Mapping[str, Text], own: Sequence[Formula]
) -> list[Formula]:
    """What follows from the `own` formulas of the receptors, backgrounds and standards together."""
    found = mixture_formulas(own)
    for substance, what in titles.items():
        if exposed := [receptor for receptor in receptors if receptor.substance == substance]:
            found += [*limit_formulas(exposed, what, own), flags_formula(substance, what, own)]
    return [*found, *background_checks(receptors, [*own, *found])]


def verdict_formulas(
    titles: Mapping[str, Text],
    formulas: Sequence[Formula],
    given: Collection[str],
    settings: ModelSettings,
    parameters: Parameters,
    inputs: Inputs | None = None,
) -> list[Formula]:
    """The verdicts that follow from the layers of `formulas`. `inputs` tell of non-detects."""
    layers = [layer for formula in formulas for layer in formula.layers]
    laws = chosen_standards(settings.standards, parameters)
    own = [*receptor_verdicts(titles, layers, inputs), *legal_verdicts(titles, layers, laws, given)]
    return [*own, *overall_verdict([*layers, *(layer for one in own for layer in one.layers)])]


def derived_formulas(
    assessment: Assessment,
    receptors: Sequence[Receptor],
    titles: Mapping[str, Text],
    uncertainty: Sequence[Formula],
    inputs: Inputs,
    parameters: Parameters,
) -> tuple[list[Formula], list[Note]]:
    receptors, on_models = fit_to_soil(receptors, inputs.layers)
    animals = wildlife.animals_among(receptors, assessment.food_chain)
    own = wildlife.refine(soil_formulas(receptors, titles), animals, assessment.food_chain, inputs)
    references, on_classes = reference_formulas(
        titles, inputs.layers, assessment, parameters, inputs
    )
    own += references
    own += land_use.use_steps(inputs.uses) if inputs.uses else []
    notes = [*on_models, *_notes_on_gaps(receptors, inputs), *on_classes]
    is_default = "name" not in assessment.standards.model_fields_set
    if is_default and titles.keys() & dutch_standards().keys() and is_abroad(inputs.grid):
        note = warning(
            "dutch_class_abroad",
            "the area lies outside the Netherlands, but its class is the Dutch one. Under "
            '[standards], give name = "de", "cn", "none" or your own; "nl" keeps it.',
        )
        notes.append(note.at(inputs.origin))
    found = [*own, *overall_formulas(receptors, titles, own)]
    found += verdict_formulas(titles, found, inputs.layers, assessment, parameters, inputs)
    found += marked_land_formulas(found)
    limits = by_substance((layer for formula in found for layer in formula.layers), "masc")
    limited = {name: what for name, what in titles.items() if name in limits}
    found += [formula for formula in uncertainty if formula.layers[0].substance in limited]
    if assessment.time:
        found += time.formulas(assessment.time, limited, inputs, parameters)
    if inputs.uses:
        layers = [layer for each in own for layer in each.layers]  # none of which is a limit
        laws = chosen_standards(assessment.standards, parameters)
        by_law = legal_verdicts(titles, layers, laws, inputs.layers)
        found = land_use.by_use(found, by_law, receptors, inputs.uses)
        notes += _notes_on_uses(assessment, receptors, inputs)
    return found, notes


def _notes_on_uses(
    assessment: Assessment, receptors: Sequence[Receptor], inputs: Inputs
) -> Iterator[Note]:
    """What the assessment asks for, and no land's use takes up."""
    assert assessment.land_use is not None
    counting = {name for use in inputs.uses for name in use.receptors}
    named = [*(assessment.receptors or ()), *assessment.land_use.receptors]
    assessed = {each.name for each in receptors}
    if idle := [name for name in dict.fromkeys(named) if name not in counting & assessed]:
        yield warning(
            "receptor_without_land",
            "These receptors judge no land, for its use or its substances are not theirs: {names}.",
            names=", ".join(idle),
        )
    life = assessment.soil_life
    if "max_paf" in life.model_fields_set and all(x.max_paf != life.max_paf for x in inputs.uses):
        yield warning(
            "max_paf_unused",
            "soil_life.max_paf is without effect, for each land use has its own. Set it under "
            "[land_use.uses].",
        )


def _notes_on_gaps(receptors: Sequence[Receptor], inputs: Inputs) -> list[Note]:
    """What happens in the gaps of the mapped properties that a receptor can do without."""
    spare = dict.fromkeys(
        name
        for each in receptors
        for name in each.needs
        if each.fallback and name not in each.fallback.needs
    )
    abouts = {name: inputs.bound[name].source.about for name in spare}
    return [
        routine(
            "simpler_model_in_gaps",
            "Cells without {property} get a simpler model, and a flag. Add {property} there.",
            property=name,
        )
        for name, about in abouts.items()
        if about.files or about.extent
    ]
