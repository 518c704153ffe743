"""The [crops] section of an assessment file."""

from typing import Annotated

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat

from soilrisk.errors import suggest
from soilrisk.models.crops.variants import VARIANTS
from soilrisk.schema import Schema


def _is_variant(name: str) -> str:
    if name not in VARIANTS:
        raise ValueError(f"there is no variant {name!r}. {suggest(name, VARIANTS)}")
    return name


VariantName = Annotated[str, AfterValidator(_is_variant)]


class Settings(Schema):
    variant: VariantName = "mixed"
    variant_for: dict[str, VariantName] = Field(default_factory=dict)  # by substance
    # By crop, g fresh a day from all sources. Default: the Dutch average.
    basket: Annotated[dict[str, PositiveFloat], Field(min_length=1)] | None = None
    home_grown: Annotated[float, Field(gt=0, le=1)] = 0.1  # Versluijs and Otte (2001)
    body_weight: PositiveFloat = 70.0  # kg; assumed
    # By substance, µg per kg body weight a day from everything but the garden.
    other_intake: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    # Oxalate-extractable, mmol/kg: they refine the pore water.
    iron: PositiveFloat | None = None
    aluminium: PositiveFloat | None = None
