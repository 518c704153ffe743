"""All that can be decided or refused about an assessment before its inputs go onto a grid."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from soilrisk.errors import InputError, require_known, suggest
from soilrisk.geo.samples.table import SampleTable
from soilrisk.layers.inputs.soil import TYPICAL_SOILS
from soilrisk.layers.inputs.specs import TableSpec
from soilrisk.layers.inputs.tables import TableCache
from soilrisk.layers.plan.assessment import Assessment
from soilrisk.layers.plan.derived import require_soil
from soilrisk.layers.plan.samples import SampleInputs
from soilrisk.models.catalogue import all_receptors, choose_models
from soilrisk.models.parameters import Parameters
from soilrisk.models.receptor import Receptor
from soilrisk.models.soil import quantity_of
from soilrisk.models.standards import chosen_standards
from soilrisk.models.substances import Substance, find_substance, substances, sums_of
from soilrisk.notes import Note, Unsettled, as_questions, asked_once, choice, stop


class Settled(NamedTuple):
    assessment: Assessment  # with all that [samples] implies
    substances: dict[str, Substance]  # those that it assesses
    receptors: list[Receptor]
    notes: list[Note]
    tables: list[SampleTable]  # those under [samples]
    subsoil: Mapping[str, TableSpec] = {}  # the samples that give a soil layer its backgrounds


def settle(
    assessment: Assessment, parameters: Parameters, tables: TableCache, origin: str
) -> Settled:
    """Stops with every question that is open, before the slow work of kriging."""
    require_known(origin, sorted(assessment.left_out), tables.quantities, "substance or property")
    _substances(assessment, parameters, origin)  # refuses unknown names
    sampled = None
    if assessment.samples:
        with _from(origin):
            parts = _mere_parts(assessment, parameters)
        sampled = SampleInputs(assessment, tables, parts, origin)
        assessment = sampled.assessment
    _check_names(assessment, origin)
    receptors, notes = chosen_receptors(assessment, parameters, origin)
    found = [*(sampled.notes if sampled else ()), *on_tables(assessment, tables)]
    found += _soil_questions(assessment, receptors, parameters, origin)
    if any(note.severity == "stop" for note in found):
        raise Unsettled(*asked_once(found))
    assessed = _substances(assessment, parameters, origin)
    if sampled is None:
        return Settled(assessment, assessed, receptors, notes, [])
    placed = sampled.placed()
    return Settled(placed, assessed, receptors, [*notes, *sampled.notes], sampled.described)


def _mere_parts(assessment: Assessment, parameters: Parameters) -> dict[str, list[str]]:
    """The sums of each substance that matters only as a part of them."""
    known, laws = substances(parameters), chosen_standards(assessment.standards, parameters)
    own = {name for law in laws for name in law.substances}
    own |= {receptor.substance for receptor in all_receptors(assessment, parameters)}
    return {
        name: sums_of(name, known)
        for name, each in known.items()
        if each.is_only_a_part and name not in own
    }


def on_tables(assessment: Assessment, tables: TableCache) -> list[Note]:
    """All that reading each quantity from each of its tables has to say or to ask."""
    found: list[Note] = []
    for spec, quantity in assessment.measured_in_tables(tables.quantities):
        for one in spec.tables:
            with as_questions(found):
                found += tables.notes(one, quantity)
                found += tables.read(one, quantity).notes
    return found


def chosen_receptors(
    assessment: Assessment, parameters: Parameters, origin: str
) -> tuple[list[Receptor], list[Note]]:
    """The assessment's receptors with those that a use names, and notes on what they leave out."""
    with _from(origin):
        named: Sequence[str] = ()
        if section := assessment.land_use:
            section.known_uses(assessment.receptors, assessment, parameters)  # refuses wrong names
            named = section.receptors
        return choose_models(
            assessment, parameters, assessment.receptors, assessment.contaminants, named
        )


@contextmanager
def _from(origin: str) -> Iterator[None]:
    try:
        yield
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
) -> list[Note]:
    if assessment.soil.map or assessment.soil.assume:
        return []
    given = set(assessment.soil.sources())
    if assessment.soil.organic_carbon:
        given.add("organic_matter")
    given |= {quantity_of("background", name) for name in assessment.background}
    try:
        require_soil(receptors, assessment.contaminants, given, assessment, parameters, "")
    except InputError as error:
        asked = stop(
            "no_soil",
            "{need} Under [soil], give each a number or a file, or give a Dutch soil map as map; "
            "or assume a typical soil, one of {soils}.",
            need=str(error).strip(),
            soils=", ".join(TYPICAL_SOILS),
        )
        choices = [choice("it is {soil}", {"assume": soil}, soil=soil) for soil in TYPICAL_SOILS]
        return [asked.offering(*choices).suggesting(choices[0]).but(section=("soil",)).at(origin)]
    return []
