"""Every receptor there is, and the choice among them. A new family of receptors is added here."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from soilrisk.errors import InputError, suggest
from soilrisk.lists import all_of
from soilrisk.models import crops, ecossl, food_chain, soil_life
from soilrisk.models.crops import Settings as CropSettings
from soilrisk.models.food_chain import Settings as FoodChainSettings
from soilrisk.models.parameters import Parameters
from soilrisk.models.receptor import Receptor
from soilrisk.models.soil_life import Settings as SoilLifeSettings
from soilrisk.models.standards import Settings as StandardsSettings
from soilrisk.models.standards import chosen_standards
from soilrisk.notes import Note, phrase, routine, warning
from soilrisk.schema import Schema
from soilrisk.text import Text, joined

DEFAULT_RECEPTORS = ("soil_life", "roe_deer", "kestrel", "weasel", "barn_owl", "mole")


class ModelSettings(Schema):
    """The sections of an assessment file that set up the receptors and the standards."""

    soil_life: SoilLifeSettings = SoilLifeSettings()
    food_chain: FoodChainSettings = FoodChainSettings()
    crops: CropSettings = CropSettings()
    standards: StandardsSettings = StandardsSettings()


def all_receptors(settings: ModelSettings, parameters: Parameters) -> list[Receptor]:
    return [
        *soil_life.receptors(settings.soil_life, parameters),
        *food_chain.receptors(settings.food_chain, parameters),
        *crops.receptors(settings.crops, parameters),
        *ecossl.receptors(parameters),
    ]


def choose_models(
    settings: ModelSettings,
    parameters: Parameters,
    names: Sequence[str] | None,
    substances: Collection[str],
    besides: Sequence[str] = (),
) -> tuple[list[Receptor], list[Note]]:
    """The receptors of an assessment, and notes on what they leave out.

    Those named in `besides` join them, for the substances that they have.
    """
    every = all_receptors(settings, parameters)
    parts = chosen_standards(settings.standards, parameters)
    classed = {name for part in parts for name in part.substances}
    for part in parts:
        classed.update(*part.parts_without_sum(substances).values())
    return choose_receptors(every, names, substances, classed, besides)


def models_in_use(
    settings: ModelSettings,
    parameters: Parameters,
    names: Sequence[str] | None,
    substances: Collection[str],
    given: Collection[str],
    besides: Sequence[str] = (),
) -> list[object]:
    """The receptors, backgrounds and standards that assess these substances in the `given` soil."""
    receptors, _ = choose_models(settings, parameters, names, substances, besides)
    parts = chosen_standards(settings.standards, parameters)
    tables = [table for part in parts for table in (part.substances, part.indicative)]
    sums = [name for part in parts for name in part.parts_without_sum(substances)]
    return [
        [each.reading(given) for each in receptors],
        [
            table.get(name)
            for table in (soil_life.backgrounds(parameters), *tables)
            for name in (*substances, *sums)
        ],
    ]


def choose_receptors(
    every: Sequence[Receptor],
    names: Sequence[str] | None,
    substances: Collection[str],
    classed: Collection[str] = (),
    besides: Sequence[str] = (),
) -> tuple[list[Receptor], list[Note]]:
    """The named receptors for each substance, and notes on the pairs that have no parameters.

    The `classed` substances have a legal standard, or their sum has, so they need no receptor.
    """
    usual = {receptor.substance for receptor in every if receptor.name in DEFAULT_RECEPTORS}
    has_class_only = any(name in classed and name not in usual for name in substances)
    by_name: dict[str, dict[str, Receptor]] = {}
    for receptor in every:
        by_name.setdefault(receptor.name, {})[receptor.substance] = receptor
    chosen: list[Receptor] = []
    notes: list[Note] = []
    for name in dict.fromkeys(DEFAULT_RECEPTORS if names is None else names):
        if name not in by_name:
            raise InputError(f"unknown receptor {name!r}. {suggest(name, by_name)}")
        has = by_name[name]
        chosen += [has[substance] for substance in substances if substance in has]
        lacks = [substance for substance in substances if substance not in has]
        if names is None or not lacks:
            continue
        gap = routine(
            "receptor_lacks_substance",
            "{receptor} has no parameters for {lacks}; it has them for {has}.",
            receptor=name,
            lacks=", ".join(lacks),
            has=", ".join(has),
        )
        if len(lacks) == len(substances) and not has_class_only:
            raise InputError(f"{gap} {_who_has(lacks[0], every)}")
        notes.append(gap)
    added = [name for name in besides if name not in (names or DEFAULT_RECEPTORS)]
    chosen += [each for each in every if each.name in added and each.substance in substances]
    if left := [name for name in substances if all(each.substance != name for each in chosen)]:
        notes.append(
            routine(
                "no_receptor",
                "The ecological risk of {substances} is not assessed: no chosen receptor has "
                "parameters.",
                substances=", ".join(left),
            )
        )
    if substances and not (chosen or has_class_only):
        first = next(iter(substances))
        raise InputError(f"no chosen receptor has parameters for {first}. {_who_has(first, every)}")
    return (chosen if names is not None else _without_new_needs(chosen)), notes


def _without_new_needs(defaults: Sequence[Receptor]) -> list[Receptor]:
    """The mole is extra where it needs more than the others, for assessments ran without it."""

    def asks_more(mole: Receptor) -> bool:
        others = [x for x in defaults if x.substance == mole.substance and x is not mole]
        return not set(mole.needs) <= {name for x in others for name in (x.fallback or x).needs}

    return [replace(x, is_extra=asks_more(x)) if x.name == "mole" else x for x in defaults]


def _who_has(substance: str, every: Sequence[Receptor]) -> str:
    if names := [receptor.name for receptor in every if receptor.substance == substance]:
        return f"The receptors for {substance} are {', '.join(names)}."
    return (
        f"No receptor has them for {substance}. Choose standards that have it, under [standards]."
    )


def left_out(receptors: Sequence[Receptor], given: Collection[str]) -> list[Receptor]:
    """The extra receptors that cannot run on the `given` quantities, unless there are no others."""
    lacking = [each for each in receptors if each.is_extra and each.missing(given)]
    return lacking if len(lacking) < len(receptors) else []


def fit_to_soil(
    receptors: Sequence[Receptor], given: Collection[str]
) -> tuple[list[Receptor], list[Note]]:
    """The receptors as they run on the `given` quantities, and notes on what stands in."""
    simpler: dict[Text, list[Text]] = {}  # the receptors that fall back, by what they lack
    for each in receptors:
        if each.fallback and (missing := each.missing(given)):
            pair = phrase(
                "{receptor} for {substance}", receptor=each.name, substance=each.substance
            )
            simpler.setdefault(all_of(missing), []).append(pair)
    notes = [
        warning(
            "simpler_model",
            "Without the soil's {lacks}, a simpler model stands in for {receptors}. Add {lacks}.",
            lacks=lacks,
            receptors=joined(pairs, ", "),
        )
        for lacks, pairs in simpler.items()
    ]
    absent = left_out(receptors, given)
    notes += [
        warning(
            "receptor_left_out",
            "Without the soil's {lacks}, {receptor} is not assessed for {substance}. Add {lacks}.",
            lacks=all_of(each.missing(given)),
            receptor=each.name,
            substance=each.substance,
        )
        for each in absent
    ]
    reads_cec = any("cec" in each.optional and not each.missing(given) for each in receptors)
    if reads_cec and "cec" not in given:
        notes.append(
            routine("cec_estimated", "The CEC is estimated from the pH, clay and organic matter.")
        )
    return _with_limits([each.reading(given) for each in receptors if each not in absent]), notes


def _with_limits(receptors: Sequence[Receptor]) -> list[Receptor]:
    """A receptor is advisory or extra only where another one gives its substance a limit."""

    def limited(among: Iterable[Receptor]) -> set[str]:
        return {each.substance for each in among if math.isfinite(each.criterion)}

    firm = limited(each for each in receptors if not each.advisory)
    receptors = [replace(x, advisory=x.advisory and x.substance in firm) for x in receptors]
    sure = limited(each for each in receptors if not (each.advisory or each.is_extra))
    return [replace(x, is_extra=x.is_extra and x.substance in sure) for x in receptors]
