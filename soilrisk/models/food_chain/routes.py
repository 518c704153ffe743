"""Traces the routes from the soil to an animal through the web, as the settings choose them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from soilrisk.errors import InputError
from soilrisk.models.food_chain import chain
from soilrisk.models.food_chain.chain import (
    Chain,
    Factor,
    Regression,
    Route,
    Sorption,
    daily_intake,
)
from soilrisk.models.food_chain.web import Body, Exceptions, Fit, Measured, Substance, Web
from soilrisk.schema import Schema

ORGAN_FACTOR = "organ factor"


class Settings(Schema):
    uptake: Literal["soil", "constant", "field"] = "field"
    distribution: Literal["loglogistic", "logistic"] = "loglogistic"
    # The share of a population that a MASC protects. Beyond 0.99 too few draws lie in the tail.
    protection: Annotated[float, Field(ge=0.5, le=0.99)] = 0.95
    diet: Mapping[str, str] = {}  # by species
    exposure_years: Mapping[str, Annotated[float, Field(gt=0, le=100)]] = {}  # by species
    # The substances for which animals set no limit. In lead the model is over twice too high.
    advisory: tuple[str, ...] = ("pb",)

    @model_validator(mode="after")
    def _logistic_needs_constant_uptake(self) -> Self:
        if self.distribution == "logistic" and self.uptake != "constant":
            raise ValueError(
                'distribution = "logistic" is for constant BCFs only. Add uptake = "constant", '
                "or leave the distribution out."
            )
        return self

    @property
    def chooses_uptake(self) -> bool:
        """Whether the user named the mode. Only the default gives way to a simpler one."""
        return "uptake" in self.model_fields_set

    def regional_diets(self, species: str) -> tuple[str, ...]:
        """The further diets that a map may give this species. Without a grid there are none."""
        return ()


class Incomplete(InputError):
    """The web lacks a parameter on the way to this animal."""


@dataclass
class Tracer:
    """Builds one chain, and keeps the regressions that it met, by their table and name."""

    web: Web
    substance: Substance
    settings: Settings
    fits: dict[tuple[str, str], Fit] = field(default_factory=dict)
    _factors: dict[str, Factor] = field(default_factory=dict)
    _shares: list[str] = field(default_factory=list)

    def trace(self, animal: str, diet: str) -> Chain:
        routes = self._organ(animal, diet)
        if not routes:
            raise Incomplete("none of its food takes the substance up")
        return Chain(tuple(self._factors.values()), tuple(routes), tuple(self._shares))

    def exceptions(self, species: str) -> Exceptions:
        return self.substance.species.get(species, Exceptions())

    @property
    def calibrations(self) -> dict[str, Fit]:
        """The field calibrations that the chain rests on, by species."""
        return {name: fit for (table, name), fit in self.fits.items() if table == "field"}

    def _organ(self, animal: str, diet: str) -> list[Route]:
        own, body = self.exceptions(animal), self.web.species[animal].body
        if self._is_calibrated(animal):
            ln_sd = self.substance.field[animal].ln_sd
            return [self._regression("field", animal, f"scatter of {animal}", ln_sd)]
        if own.organ_ratio:
            ratio = self._add(Factor("organ / food", *own.organ_ratio.ln_moments, "loglogistic"))
            foods = self._foods(animal, diet)
            return [self._predicted(food).through(share, ratio) for food, share in foods]
        routes = [
            route.through(share)
            for food, share in self._foods(animal, diet)
            for route in self._content(food, (animal,))
        ]
        if body:
            self._add_kinetics(animal, body)
        else:
            routes = self._concentrated(animal, routes)
        factor = self._measured(ORGAN_FACTOR, self._organ_factor(animal))
        return [route.through(factor) for route in routes]

    def _foods(self, animal: str, diet: str) -> list[tuple[str, str]]:
        """Each food of the animal, with the factor that is its share."""
        species = self.web.species[animal]
        foods = []
        for item, share in species.diets[diet].items():
            low, high = share.bounds
            if high:
                mean, sd = (low + high) / 2, (high - low) / math.sqrt(12)
                self._shares.append(self._add(Factor(f"share of {item}", mean, sd, "uniform")))
                foods.append((species.food(item), self._shares[-1]))
        return foods

    def _content(self, food: str, eaters: tuple[str, ...]) -> list[Route]:
        """The routes to the whole body of a food."""
        if food in eaters:
            raise InputError(f"{' eats '.join([*eaters, food])}. Take this loop out of the diets")
        species = self.web.species[food]
        if self._is_calibrated(food):
            return [self._calibrated_prey(food)]
        if not species.diets:
            return self._from_soil(food)
        # A predator eats many individuals, so it meets the mean diet of its prey.
        diet = species.diets[self.settings.diet.get(food, species.usual_diet)]
        total = sum(sum(share.bounds) for share in diet.values())
        routes = [
            route.through(constant=sum(share.bounds) / total)
            for item, share in diet.items()
            if any(share.bounds)
            for route in self._content(species.food(item), (*eaters, food))
        ]
        return self._concentrated(food, routes)

    def _from_soil(self, food: str) -> list[Route]:
        substance, by_soil = self.substance, self.settings.uptake != "constant"
        if by_soil and food in substance.uptake:
            name = substance.uptake[food]
            ln_sd = substance.regressions[name].ln_sd
            ln_sd = self._bcf(food).ln_moments[1] if ln_sd is None else ln_sd
            return [self._regression("regressions", name, f"uptake by {food}", ln_sd)]
        if by_soil and (partition := substance.partition):
            koc = 10 ** (partition.slope * partition.log_kow + partition.intercept)
            return self._concentrated(food, [Route(Sorption(koc), ())])
        return self._concentrated(food, [Route(Regression(), (), substance.available)])

    def _concentrated(self, species: str, routes: list[Route]) -> list[Route]:
        if not (routes and self._bcf(species).mean):
            return []
        link = self._measured(f"BCF of {species}", self._bcf(species))
        return [route.through(link) for route in routes]

    def _predicted(self, food: str) -> Route:
        """A food's regression without scatter, for an organ ratio that already holds it."""
        if food not in self.substance.uptake:
            raise Incomplete(f"its organ_ratio needs a regression for {food}")
        return self._regression("regressions", self.substance.uptake[food], f"uptake by {food}", 0)

    def _calibrated_prey(self, prey: str) -> Route:
        """A predator eats the mean animal of its site, and only the sites' scatter remains."""
        fit = self.substance.field[prey]
        mean_over_median = math.exp(max(fit.ln_sd**2 - fit.site_ln_sd**2, 0) / 2)
        route = self._regression("field", prey, f"uptake by {prey}", fit.site_ln_sd)
        organ_per_body = self.exceptions(prey).organ_per_body or self._organ_factor(prey).mean
        return route.through(constant=mean_over_median / organ_per_body)

    def _regression(self, table: str, name: str, label: str, ln_sd: float) -> Route:
        fit = self.fits[table, name] = getattr(self.substance, table)[name]
        link = self._add(Factor(label, fit.coefficients.intercept, ln_sd, "loglogistic"))
        return Route(Regression.of(fit), (link,))

    def _add_kinetics(self, animal: str, body: Body) -> None:
        own, substance = self.exceptions(animal), self.substance
        self._measured(chain.ABSORBED, own.absorbed or substance.absorbed)
        numbers = {
            chain.INTAKE: daily_intake(body.weight, body.intake_coefficient, body.intake_exponent),
            chain.DRY_MATTER: body.dry_matter,
            chain.YEARS: self.settings.exposure_years.get(animal, own.years or body.years),
            chain.STORED: substance.stored,
            **{chain.HALF_LIVES[key]: days for key, days in substance.half_lives},
        }
        for name, value in numbers.items():
            if value:
                self._add(Factor(name, value))

    def _is_calibrated(self, species: str) -> bool:
        return self.settings.uptake == "field" and species in self.substance.field

    def _organ_factor(self, species: str) -> Measured:
        return self.exceptions(species).organ_factor or self.substance.organ_factor

    def _bcf(self, species: str) -> Measured:
        if species not in self.substance.bcf:
            raise Incomplete(
                f"{species} has no BCF. Give one in a parameter file (0 for no uptake)"
            )
        return self.substance.bcf[species]

    def _measured(self, name: str, measured: Measured) -> str:
        if self.settings.distribution == "logistic":
            return self._add(Factor(name, measured.mean, measured.sd))
        return self._add(Factor(name, *measured.ln_moments, "loglogistic"))

    def _add(self, factor: Factor) -> str:
        self._factors[factor.name] = factor
        return factor.name
