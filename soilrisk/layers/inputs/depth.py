"""The [depth] section: the layers of soil that are mapped apart."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, Field, FiniteFloat, TypeAdapter, ValidationError

from soilrisk.geo.samples.soil_layers import DEEPEST, SoilLayer
from soilrisk.layers.inputs.specs import Keys

Range = tuple[FiniteFloat, FiniteFloat]


def _as_soil_layer(depths: Range) -> SoilLayer:
    top, bottom = depths
    given = f"[{top:g}, {bottom:g}]"
    if top < 0 or bottom < 0:
        raise ValueError(f"{given} is negative. Give metres below the surface, as in [0.5, 1].")
    if top >= bottom:
        raise ValueError(f"{given} has no thickness. Give the top first, then the deeper bottom.")
    if bottom >= DEEPEST:
        raise ValueError(
            f"{given} is in metres, which must be less than {DEEPEST}. If it is in centimetres, "
            f"write [{top / 100:g}, {bottom / 100:g}]."
        )
    return SoilLayer(top, bottom)


def _from_the_top_down(ranges: tuple[Range, ...]) -> tuple[Range, ...]:
    layers = [_as_soil_layer(each) for each in sorted(ranges)]
    for upper, lower in pairwise(layers):
        if lower.top < upper.bottom:
            raise ValueError(
                f"[{upper.top:g}, {upper.bottom:g}] and [{lower.top:g}, {lower.bottom:g}] overlap. "
                "Let each layer begin where the one above it ends, or deeper."
            )
    return tuple(sorted(ranges))


class DepthSection(Keys):
    layers: (
        Annotated[tuple[Range, ...], Field(min_length=1), AfterValidator(_from_the_top_down)] | None
    ) = None
    """The top and bottom of each soil layer in metres; by default they follow from the samples."""

    @property
    def soil_layers(self) -> list[SoilLayer]:
        return [SoilLayer(*each) for each in self.layers or ()]


def subsoil_in(settings: Any) -> tuple[Any, SoilLayer | None]:
    """An assessment's keys without `background.depth`, and the soil layer that this gives.

    A list is never a content, so a user's own substance may still have that name.
    """
    section = settings.get("background") if isinstance(settings, Mapping) else None
    if not (isinstance(section, Mapping) and "depth" in section):
        return settings, None
    given = section["depth"]
    if not isinstance(given, list | tuple) and "depth" in (settings.get("contaminants") or ()):
        return settings, None
    try:
        subsoil = _as_soil_layer(TypeAdapter(Range).validate_python(given))
    except ValidationError:
        raise ValueError(
            "background.depth: give the top and bottom of the subsoil in metres, as in [0.3, 0.5]."
        ) from None
    except ValueError as error:
        raise ValueError(f"background.depth: {error}") from None
    others = {name: entry for name, entry in section.items() if name != "depth"}
    return {**settings, "background": others}, subsoil
