"""A country's standards as its data file gives them, and the checks of that file."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from soilrisk.arrays import Array, Values
from soilrisk.errors import require_known
from soilrisk.models.soil import Soil
from soilrisk.schema import Name, Schema
from soilrisk.text import Text


class StandardSoil(Schema):
    clay: PositiveFloat
    organic_matter: PositiveFloat


class Correction(Schema):
    """A soil's capacity to hold a substance, as a + b × clay + c × organic matter."""

    a: NonNegativeFloat = 1
    b: NonNegativeFloat = 0
    c: NonNegativeFloat = 0
    lowest_clay: PositiveFloat = 2
    organic_matter_range: tuple[PositiveFloat, PositiveFloat] = (2, 100)

    @model_validator(mode="after")
    def _has_capacity(self) -> Self:
        low, high = self.organic_matter_range
        if not (self.a or self.b or self.c) or low > high:
            raise ValueError("give a, b or c above zero, and the range as [lowest, highest].")
        return self

    @property
    def needs(self) -> tuple[str, ...]:
        weights = {"organic_matter": self.c, "clay": self.b}
        return tuple(name for name, weight in weights.items() if weight)

    def factor(self, soil: Soil, standard: StandardSoil) -> Values:
        """The factor that turns a content in `soil` into its equivalent in standard soil."""
        in_standard_soil = float(self._capacity(standard.clay, standard.organic_matter))
        return in_standard_soil / self._capacity(soil.clay, soil.organic_matter)

    def holds(self, soil: Soil) -> Array:
        """Where the soil lies outside the limits of the correction."""
        low, high = self.organic_matter_range
        outside = np.asarray(False)
        if self.b:
            outside = outside | (soil.clay < self.lowest_clay)
        if self.c:
            outside = outside | (soil.organic_matter < low) | (soil.organic_matter > high)
        return outside

    def _capacity(self, clay: Values, organic_matter: Values) -> Values:
        capacity: Values = self.a
        if self.b:
            capacity = capacity + self.b * np.maximum(clay, self.lowest_clay)
        if self.c:
            capacity = capacity + self.c * np.clip(organic_matter, *self.organic_matter_range)
        return capacity


Limit = PositiveFloat | tuple[PositiveFloat, ...]  # mg/kg: one for all soils, or one by band


class SubstanceLimits(Schema):
    correction: Correction | None = None
    ph_bounds: tuple[PositiveFloat, ...] = ()
    carbon_bounds: tuple[PositiveFloat, ...] = ()  # % of organic carbon, in place of ph_bounds
    reporting_limit: PositiveFloat | None = None  # mg/kg that a lab must reach for each compound
    compounds: PositiveInt = 1  # how many the substance is the sum of
    limits: Mapping[Name, Limit] = {}
    limits_for: Mapping[Name, Mapping[Name, Limit]] = {}  # by texture or land, where they differ

    @property
    def bounds_key(self) -> str:
        return "carbon_bounds" if self.carbon_bounds else "ph_bounds"

    @property
    def bounds(self) -> tuple[float, ...]:
        return self.carbon_bounds or self.ph_bounds


class IndicativeLevel(Schema):
    """The content above which a substance without a standard needs a closer look."""

    level: PositiveFloat  # mg/kg
    correction: Correction | None = None


class Law(Schema):
    """One country's standards, as its data file gives them."""

    title: Text
    classes: Annotated[tuple[Text, ...], Field(max_length=20)]  # from the cleanest up
    limits: Annotated[tuple[Name, ...], Field(min_length=1)]  # the bounds between the classes
    substances: dict[Name, SubstanceLimits]
    class_keys: Mapping[str, str] = {}  # by a class's English name: what tables call it instead
    caveat: Text | None = None
    usual: tuple[Name, ...] = ()  # what a laboratory reports as a matter of course
    indicative: Mapping[Name, IndicativeLevel] = {}
    non_detect_factor: Annotated[float, Field(gt=0, le=1)] | None = None  # times its limit
    standard_soil: StandardSoil | None = None
    depends_on: Literal["texture", "land"] | None = None
    choices: tuple[Name, ...] = ()
    default: Name | None = None
    ph_method: Literal["kcl", "cacl2", "h2o"] = "kcl"
    ph_bands_include: Literal["lower", "upper"] = "upper"  # which of its bounds belongs to a band
    highest_organic_carbon: PositiveFloat | None = None  # %; above it the limits do not hold
    apart: Mapping[Name, "Law"] = {}  # groups of substances with classes of their own

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if len(self.classes) != len(self.limits) + 1:
            raise ValueError("limits lie between classes, so give one more class than limits.")
        if bool(self.depends_on) != bool(self.choices):
            raise ValueError("give depends_on and choices together.")
        if self.default:
            require_known("default", [self.default], self.choices)
        for name, substance in self.substances.items():
            key = f"substances.{name}"
            if substance.correction and not self.standard_soil:
                raise ValueError(f"{key} has a correction. Add the standard_soil that it is to.")
            if substance.ph_bounds and substance.carbon_bounds:
                raise ValueError(f"{key}: give ph_bounds or carbon_bounds, not both.")
            if list(substance.bounds) != sorted(set(substance.bounds)):
                raise ValueError(f"{key}: give {substance.bounds_key} from low to high.")
            require_known(f"{key}.limits_for", substance.limits_for, self.choices)
            for choice in self.choices or (None,):
                self.table(name, choice)
        taken = set(self.substances)
        for name, part in self.apart.items():
            if part.apart or name == "quality" or part.choices not in ((), self.choices):
                raise ValueError(
                    f"apart.{name} needs a name of its own, the same choices or none, and no apart."
                )
            if twice := sorted(taken & part.substances.keys()):
                raise ValueError(f"apart.{name}: {twice[0]} has a class already. Remove one.")
            taken |= part.substances.keys()
        return self

    def table(self, substance: str, choice: str | None) -> tuple[tuple[float, ...], ...]:
        """The substance's limits from low to high, each with a value for every band."""
        entry, key = self.substances[substance], f"substances.{substance}"
        given = entry.limits_for.get(choice or "", entry.limits)
        require_known(f"{key}.limits", given, self.limits)
        names = self.limits[: max(len(given), 1)]
        if missing := [name for name in names if name not in given]:
            where = f" for {choice}" if choice else ""
            raise ValueError(f"{key}: add the limit {missing[0]!r}{where}.")
        bands = len(entry.bounds) + 1
        rows = [given[name] for name in names]
        table = tuple(row if isinstance(row, tuple) else (row,) * bands for row in rows)
        if any(len(row) != bands for row in table):
            raise ValueError(
                f"{key}: a list of limits needs one more value than {entry.bounds_key} has."
            )
        if any(list(band) != sorted(band) for band in zip(*table, strict=True)):
            raise ValueError(f"{key}: give {' ≤ '.join(names)}.")
        return table
