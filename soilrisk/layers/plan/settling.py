"""All that can be decided or refused about an assessment before its inputs go onto a grid."""

from collections.abc import Sequence
from typing import NamedTuple

from soilrisk.errors import InputError, require_known, suggest
from soilrisk.geo.tables.column import Cures
from soilrisk.layers.inputs.opening import TableCache
from soilrisk.layers.inputs.soil import TYPICAL_SOILS
from soilrisk.layers.plan.assessment import Assessment
from soilrisk.layers.plan.derived import require_soil
from soilrisk.layers.plan.samples import SampleInputs
from soilrisk.models.catalogue import choose_models
from soilrisk.models.parameters import Parameters
from soilrisk.models.receptor import Receptor
from soilrisk.models.soil import quantity_of
from soilrisk.models.substances import Substance, find_substance, substances

_SOIL_KEYS = (
    "Under [soil], give each a number or a file, give a Dutch soil map as map, or assume a typical "
    f'soil, as in assume = "sand" ({", ".join(TYPICAL_SOILS)}).'
)
_SOIL_FLAG = f"To assume a typical soil, add --soil with one of {', '.join(TYPICAL_SOILS)}."


class Settled(NamedTuple):
    assessment: Assessment  # with all that [samples] implies
    substances: dict[str, Substance]  # those that it assesses
    receptors: list[Receptor]
    notes: list[str]
    not_assessed: list[str]
    in_doubt: list[str]


def settle(
    assessment: Assessment, parameters: Parameters, tables: TableCache, origin: str, cures: Cures
) -> Settled:
    """Stops with every question that is open, before the slow work of kriging."""
    require_known(origin, sorted(assessment.left_out), tables.quantities, "substance or property")
    _substances(assessment, parameters, origin)  # refuses unknown names
    sampled = SampleInputs(assessment, tables, origin, cures) if assessment.samples else None
    if sampled:
        assessment = sampled.assessment
    _check_names(assessment, origin)
    receptors, notes = chosen_receptors(assessment, parameters, origin)
    questions = sampled.questions() if sampled else []
    questions += _soil_questions(assessment, receptors, parameters, origin, cures)
    if questions:
        questions += sampled.doubts() if sampled else []  # one of them may be the answer
        raise InputError("\n".join(dict.fromkeys(questions)))
    assessed = _substances(assessment, parameters, origin)
    if sampled is None:
        return Settled(assessment, assessed, receptors, notes, [], [])
    placed = sampled.placed()
    return Settled(
        placed,
        assessed,
        receptors,
        [*notes, *sampled.notes],
        sampled.not_assessed,
        sampled.in_doubt,
    )


def chosen_receptors(
    assessment: Assessment, parameters: Parameters, origin: str
) -> tuple[list[Receptor], list[str]]:
    """The assessment's receptors, and notes on what they leave out."""
    try:
        return choose_models(assessment, parameters, assessment.receptors, assessment.contaminants)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None


def _substances(
    assessment: Assessment, parameters: Parameters, origin: str
) -> dict[str, Substance]:
    known, origin = substances(parameters), f"{origin}: contaminants"
    return {name: find_substance(name, known, origin) for name in assessment.contaminants}


def _check_names(assessment: Assessment, origin: str) -> None:
    given = assessment.contaminants
    named = {f"scenarios.{key}": (*s.cap, *s.remove) for key, s in assessment.scenarios.items()}
    named["background"] = tuple(assessment.background)
    named["time.deposition"] = tuple(assessment.time.deposition if assessment.time else ())
    for key, names in named.items():
        if absent := [name for name in names if name not in given]:
            name = absent[0]
            raise InputError(f"{origin}: {key}: {name!r} is no contaminant. {suggest(name, given)}")


def _soil_questions(
    assessment: Assessment,
    receptors: Sequence[Receptor],
    parameters: Parameters,
    origin: str,
    cures: Cures,
) -> list[str]:
    if assessment.soil.map or assessment.soil.assume:
        return []
    given = set(assessment.soil.sources())
    if assessment.soil.organic_carbon:
        given.add("organic_matter")
    given |= {quantity_of("background", name) for name in assessment.background}
    cure = _SOIL_FLAG if cures is Cures.FLAGS else _SOIL_KEYS
    try:
        require_soil(receptors, assessment.contaminants, given, assessment, parameters, cure)
    except InputError as error:
        return [f"{origin}: {error}"]
    return []
