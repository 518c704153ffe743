"""The choices that an assessment makes for the food chain."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from soilrisk.schema import Schema


class Settings(Schema):
    uptake: Literal["soil", "constant", "field"] = "soil"
    distribution: Literal["loglogistic", "logistic"] = "loglogistic"
    # The share of a population that a MASC protects. Beyond 0.99 too few draws lie in the tail.
    protection: Annotated[float, Field(ge=0.5, le=0.99)] = 0.95
    diet: Mapping[str, str] = {}  # by species
    exposure_years: Mapping[str, Annotated[float, Field(gt=0, le=100)]] = {}  # by species

    @model_validator(mode="after")
    def _logistic_needs_constant_uptake(self) -> Self:
        if self.distribution == "logistic" and self.uptake != "constant":
            raise ValueError(
                'distribution = "logistic" is for constant BCFs only. Add uptake = "constant", '
                "or leave the distribution out."
            )
        return self

    def regional_diets(self, species: str) -> tuple[str, ...]:
        """The further diets that a map may give this species. Without a grid there are none."""
        return ()
