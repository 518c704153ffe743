"""The uses of land: whom each protects, how far, and the legal class that suits it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field, PositiveInt, RootModel

from soilrisk.errors import InputError, require_known
from soilrisk.models.catalogue import DEFAULT_RECEPTORS, ModelSettings, all_receptors
from soilrisk.models.crops.receptor import Crop, PoreWater
from soilrisk.models.parameters import Parameters
from soilrisk.models.receptor import Receptor
from soilrisk.models.soil_life.receptor import SoilLife
from soilrisk.models.standards import DUTCH, chosen_standards
from soilrisk.schema import Schema
from soilrisk.text import Text, translated, verbatim

NATURE = "nature"  # the use of land that has no other
NONE = "none"  # land that is not assessed
GROUPS = ("animals", "crops")  # among a use's receptors: those that the assessment has chosen
MOST_USES = 24  # ten times a use's code, plus a verdict's, must fit in a byte

_Level = Annotated[float, Field(gt=0, lt=1)]


class OwnUse(Schema):
    """What an assessment changes of a use. A new one takes the rest from nature."""

    receptors: tuple[str, ...] | None = None
    max_paf: _Level | None = None
    suited_class: Annotated[int, Field(strict=True)] | None = Field(default=None, alias="class")


class _Published(Schema):
    title: Text
    protects: tuple[Literal["soil_life", "animals", "crops"], ...]
    max_paf: _Level | None = None
    dutch_class: PositiveInt


@dataclass(frozen=True)
class Use:
    name: str
    code: int
    title: Text
    receptors: frozenset[str]  # the names of those that count
    max_paf: float
    suited_class: int

    @property
    def is_assessed(self) -> bool:
        return self.name != NONE


def use_names(parameters: Parameters) -> list[str]:
    """The uses that need no entry in the assessment."""
    return [*_published(parameters), NONE]


def all_uses(
    own: Mapping[str, OwnUse],
    chosen: Sequence[str] | None,
    settings: ModelSettings,
    parameters: Parameters,
) -> dict[str, Use]:
    """Every use by its name. `chosen` are the assessment's receptors, or None for the defaults."""
    published = _published(parameters)
    every = {each.name: each for each in all_receptors(settings, parameters)}
    groups = {name: _group(every[name]) for name in chosen or DEFAULT_RECEPTORS if name in every}
    # The pore water harms nobody, so it is shown on all land that is assessed.
    shown = {name for name in groups if isinstance(every[name], PoreWater)}
    is_dutch = settings.standards.name == DUTCH
    _check(own, list(every), settings, parameters)
    found = {}
    for code, name in enumerate(dict.fromkeys([*use_names(parameters), *own]), start=1):
        usual, given = published.get(name, published[NATURE]), own.get(name, OwnUse())
        wanted = usual.protects if given.receptors is None else given.receptors
        receptors = {each for each, group in groups.items() if group in wanted}
        receptors |= shown | set(given.receptors or ()).difference(GROUPS)
        title = usual.title if name in published else verbatim(name)
        found[name] = Use(
            name=name,
            code=code,
            title=translated("none") if name == NONE else title,
            receptors=frozenset(() if name == NONE else receptors),
            max_paf=given.max_paf or usual.max_paf or settings.soil_life.max_paf,
            suited_class=given.suited_class or (usual.dutch_class if is_dutch else 1),
        )
    if len(found) > MOST_USES:
        raise InputError(f"land_use: has {len(found)} uses, and {MOST_USES} fit. Merge some.")
    return found


def _published(parameters: Parameters) -> dict[str, _Published]:
    return parameters.section("land_use", RootModel[dict[str, _Published]]).root  # type: ignore[type-var]


def _group(receptor: Receptor) -> str:
    if isinstance(receptor, SoilLife):
        return "soil_life"
    return "crops" if isinstance(receptor, Crop) else "animals"


def _check(
    own: Mapping[str, OwnUse],
    receptors: Sequence[str],
    settings: ModelSettings,
    parameters: Parameters,
) -> None:
    laws = chosen_standards(settings.standards, parameters)
    classes = laws[0].classes if laws else {}
    for name, use in own.items():
        key = f"land_use.uses.{name}"
        if name == NONE:
            raise InputError(f"{key}: this land is not assessed. Give your use another name.")
        require_known(f"{key}.receptors", use.receptors or (), [*receptors, *GROUPS], "receptor")
        if use.suited_class is not None and use.suited_class not in classes:
            choices = ", ".join(f"{code} ({title.en})" for code, title in classes.items())
            raise InputError(
                f"{key}.class: the standards {settings.standards.name!r} have no class "
                f"{use.suited_class}. {f'Choose from {choices}.' if choices else 'Remove it.'}"
            )
