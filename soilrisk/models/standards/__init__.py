"""Legal soil standards. They give a content its class, and never an ecological limit."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from pydantic import RootModel

from soilrisk.arrays import UNKNOWN, Array, Values
from soilrisk.errors import InputError, require_known
from soilrisk.models.parameters import Parameters, load_parameters
from soilrisk.models.soil import ORGANIC_MATTER_PER_CARBON, Soil, ph_in
from soilrisk.models.standards.law import (
    Correction,
    IndicativeLevel,
    Law,
    StandardSoil,
    SubstanceLimits,
)
from soilrisk.models.substances import Substance, covered_parts, find_substance, substances, sums_of
from soilrisk.schema import Name, Schema
from soilrisk.text import Text, translated

DUTCH = "nl"
NONE = "none"

_SECTION = "standards"
_SLACK = 1e-6  # float32 rounding must not carry a value that equals a bound across it
ROUNDING = 1.001  # a kriged content has been through a logarithm


class Settings(Schema):
    """The [standards] section."""

    name: str = DUTCH
    texture: str | None = None
    land: str | None = None


@dataclass(frozen=True)
class Standard:
    """The limits for one substance, on the chosen kind of soil or land."""

    table: tuple[tuple[float, ...], ...]  # by limit and by band of pH or of carbon
    correction: Correction
    standard_soil: StandardSoil
    edition: str
    ph_bounds: tuple[float, ...] = ()
    ph_method: str = "kcl"
    ph_bands_include: str = "upper"
    carbon_bounds: tuple[float, ...] = ()  # %; each belongs to the band below it
    highest_organic_carbon: float | None = None
    non_detect_factor: float | None = None  # a non-detect counts as this times its limit
    reporting_limit: float = 0  # mg/kg; a non-detect up to it complies
    sum_of_non_detects: float = 0  # mg/kg; what a lab writes for a sum of which it found nothing

    @property
    def needs(self) -> tuple[str, ...]:
        follows_ph = self.ph_bounds and any(len(set(row)) > 1 for row in self.table)
        return ("ph", *self.correction.needs) if follows_ph else self.correction.needs

    @property
    def reads(self) -> tuple[str, ...]:
        """Its needs, and the properties that it heeds where they are known."""
        heeds_carbon = self.highest_organic_carbon or self.carbon_bounds
        return (*self.needs, "organic_matter") if heeds_carbon else self.needs

    @property
    def criterion(self) -> int:
        """The last class that complies. The next lies above the substance's highest limit."""
        return len(self.table)

    def limits(self, soil: Soil) -> list[Values]:
        """The limits [mg/kg] for a content as it is measured in this soil, from low to high."""
        factor = self.correction.factor(soil, self.standard_soil)
        if self.highest_organic_carbon:
            highest = self.highest_organic_carbon * ORGANIC_MATTER_PER_CARBON * (1 + _SLACK)
            factor = np.where(soil.organic_matter > highest, UNKNOWN, factor)
        if self.carbon_bounds:
            carbon = soil.organic_matter / ORGANIC_MATTER_PER_CARBON * (1 - _SLACK)
            band, unknown = np.searchsorted(self.carbon_bounds, carbon), np.isnan(carbon)
            return [np.where(unknown, min(row), np.take(row, band)) / factor for row in self.table]
        if "ph" not in self.needs:
            return [row[0] / factor for row in self.table]
        nudge = 1 + _SLACK if self.ph_bands_include == "lower" else 1 - _SLACK
        ph = ph_in(soil.ph, self.ph_method) * nudge
        band, unknown = np.searchsorted(self.ph_bounds, ph), np.isnan(ph)
        return [np.where(unknown, UNKNOWN, np.take(row, band)) / factor for row in self.table]

    def judge(self, content: Values, soil: Soil) -> tuple[Array, Array]:
        """The class, counted from 1, and the content over the highest limit.

        A content at a limit is still in the class below it. A sum of non-detects is in the lowest.
        """
        limits, lowered = self.limits(soil), content * (1 - _SLACK)
        if self.sum_of_non_detects:
            lowered = np.where(content <= self.sum_of_non_detects * ROUNDING, 0, lowered)
        ratio = np.asarray(content / limits[-1])
        code = np.where(np.isnan(ratio), UNKNOWN, np.float32(1))
        for limit in limits:
            code += lowered > limit
        return code, ratio


@dataclass(frozen=True)
class Standards:
    """A country's classes, or those of a group that it judges apart, ready for use."""

    group: str | None
    title: Text
    classes: dict[int, Text]
    keys: Mapping[int, str]  # of the classes that tables do not call by their English name
    caveat: Text | None
    usual: tuple[str, ...]
    substances: Mapping[str, Standard]
    indicative: Mapping[str, Standard]  # each with one limit, which sets no class
    starts_at_background: bool  # whether the lowest class is that of natural soil
    known: Mapping[str, Substance]

    def parts_without_sum(self, given: Collection[str]) -> dict[str, list[str]]:
        """The sums with a standard that are not given, each with those of its parts that are."""
        covered, found = covered_parts(given, self.known), dict[str, list[str]]()
        for part in (name for name in given if name not in covered):
            for name in sums_of(part, self.known):
                if name in self.substances:
                    found.setdefault(name, []).append(part)
        return found

    def lacking(self, given: Collection[str]) -> dict[str, list[str]]:
        """By substance, the properties that its standard needs and that are not given."""
        missing = {
            name: [each for each in standard.needs if each not in given]
            for name, standard in self.substances.items()
        }
        return {name: properties for name, properties in missing.items() if properties}


def chosen_standards(settings: Settings, parameters: Parameters) -> list[Standards]:
    """The country's main standards, and then the groups that it judges apart."""
    parameters = _with_soil_life_entries(parameters)
    laws = _laws(parameters)
    require_known("standards.name", [settings.name], [*laws, NONE], "known set of standards")
    law = laws.get(settings.name)
    choice = _choice(settings, law)
    if law is None:
        return []
    known, entries = substances(parameters), parameters.entries[_SECTION][settings.name]
    for part in (law, *law.apart.values()):
        for name in (*part.substances, *part.usual, *part.indicative):
            find_substance(name, known, f"standards.{settings.name}")
    return [
        _ready(None, law, entries, choice, known),
        *(
            _ready(name, part, entries["apart"][name], choice, known)
            for name, part in law.apart.items()
        ),
    ]


def usual_ph_method(settings: Settings, parameters: Parameters) -> str:
    """The method of a pH that states none: the law's own, lest it be converted to a laxer band."""
    law = _laws(_with_soil_life_entries(parameters)).get(settings.name)
    return law.ph_method if law else "kcl"


@cache
def dutch_standards() -> Mapping[str, Standard]:
    """The published Dutch values by substance, whatever a parameter file says of them."""
    parts = chosen_standards(Settings(), load_parameters())
    return {name: standard for part in parts for name, standard in part.substances.items()}


def replaced_limits(parameters: Parameters) -> list[str]:
    """The substances whose Dutch limits a parameter file replaces under [soil_life]."""
    entries = parameters.entries["soil_life"]["substances"]
    return [name for name, given in entries.items() if "standards" in given]


def recorded_entries(parameters: Parameters) -> dict[str, Any]:
    """The entries for a run's record, with the Dutch standards under [soil_life] as well.

    That is where programs written for the first release look for them.
    """
    life, laws = parameters.entries["soil_life"], parameters.entries[_SECTION]
    table = dict(life["substances"])
    for name in life["screening"]:
        row = laws[DUTCH]["substances"][name]
        both = {"correction": row["correction"], "standards": row["limits"]}
        table[name] = both | table.get(name, {})
    return {**parameters.entries, "soil_life": life | {"substances": table}}


def _laws(parameters: Parameters) -> dict[str, Law]:
    return parameters.section(_SECTION, RootModel[dict[Name, Law]]).root  # type: ignore[type-var]


def _choice(settings: Settings, law: Law | None) -> str | None:
    """The texture or land that the standards depend on, if they do."""
    given = settings.model_dump(exclude={"name"}, exclude_none=True)
    key = law.depends_on if law else None
    if needless := sorted(given.keys() - {key}):
        raise InputError(
            f"standards.{needless[0]}: the standards {settings.name!r} do not depend on it. "
            "Remove it."
        )
    if not (law and key):
        return None
    if not (choice := given.get(key, law.default)):
        raise InputError(
            f"standards: {settings.name!r} has limits by {key}. Add {key} = one of "
            f"{', '.join(map(repr, law.choices))}."
        )
    require_known(f"standards.{key}", [choice], law.choices)
    return choice


def _ready(
    group: str | None, law: Law, entries: Any, choice: str | None, known: Mapping[str, Substance]
) -> Standards:
    standard_soil = law.standard_soil or StandardSoil(clay=25, organic_matter=10)

    def standard(name: str, substance: SubstanceLimits) -> Standard:
        written = entries["substances"][name]
        entry = written.get("limits_for", {}).get(choice) or written["limits"]
        if "source" not in entry:
            raise InputError(f"standards: the limits of {name} need a value, a unit and a source.")
        required = (substance.reporting_limit or 0) * substance.compounds
        is_sum = substance.compounds > 1
        return Standard(
            table=law.table(name, choice),
            ph_bounds=substance.ph_bounds,
            carbon_bounds=substance.carbon_bounds,
            ph_method=law.ph_method,
            ph_bands_include=law.ph_bands_include,
            correction=substance.correction or Correction(),
            standard_soil=standard_soil,
            highest_organic_carbon=law.highest_organic_carbon,
            edition=entry["source"],
            non_detect_factor=law.non_detect_factor,
            reporting_limit=required,
            sum_of_non_detects=required * (law.non_detect_factor or 0) if is_sum else 0,
        )

    def indicative(name: str, given: IndicativeLevel) -> Standard:
        if "source" not in (entry := entries["indicative"][name]["level"]):
            raise InputError(f"standards: the level of {name} needs a value, a unit and a source.")
        correction = given.correction or Correction()
        return Standard(((given.level,),), correction, standard_soil, edition=entry["source"])

    classes, keys = dict(enumerate(law.classes, start=1)), law.class_keys
    return Standards(
        group=group,
        title=law.title,
        classes=classes,
        keys={code: keys[name.en] for code, name in classes.items() if name.en in keys},
        caveat=law.caveat,
        usual=law.usual,
        substances={name: standard(name, each) for name, each in law.substances.items()},
        indicative={name: indicative(name, each) for name, each in law.indicative.items()},
        starts_at_background=law.limits[0] == "background",
        known=known,
    )


def _with_soil_life_entries(parameters: Parameters) -> Parameters:
    """Parameter files may also give Dutch-style limits and corrections under [soil_life]."""
    life, laws = parameters.entries["soil_life"], parameters.entries[_SECTION]
    table = dict(laws[DUTCH]["substances"])
    for name, given in life["substances"].items():
        own = {"limits": given.get("standards"), "correction": given.get("correction")}
        if own["limits"] or (own["correction"] and name in table):
            table[name] = table.get(name, {}) | {key: each for key, each in own.items() if each}
    dutch = laws[DUTCH] | {"substances": table}
    if life["standard_soil"] != load_parameters().entries["soil_life"]["standard_soil"]:
        dutch["standard_soil"] = life["standard_soil"]
    if replaced_limits(parameters):
        dutch["title"] = translated("Soil quality class")
    return replace(parameters, entries={**parameters.entries, _SECTION: laws | {DUTCH: dutch}})
