"""A receptor: whatever one substance in the soil can harm."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import reduce, wraps
from typing import Any, Self, TypeVar, cast

import numpy as np

from soilrisk.arrays import Array, Values
from soilrisk.models.flags import Flag
from soilrisk.models.layer import Basis, Layer
from soilrisk.models.soil import Soil, quantity_of
from soilrisk.text import Text, translated

Method = TypeVar("Method", bound=Callable[..., Array])

ADVISORY = translated(
    "Advisory: food_chain.advisory lists this substance, because the animals' model is too unsure "
    "to judge a soil by. This result sets neither the lowest MASC nor the verdict."
)


@dataclass(frozen=True)
class Output:
    """A layer of a receptor, and the method that gives it from a concentration and a soil."""

    layer: Layer
    compute: Callable[[Values, Soil], Array]


@dataclass(frozen=True, kw_only=True)
class Receptor(ABC):
    """A species, community or crop, exposed to one substance.

    Concentrations are mg/kg dry soil. Methods take floats or arrays, keep float32 as float32,
    accept a concentration of zero, and give NaN where an input that they need is NaN.
    """

    name: str
    substance: str
    title: Text
    criterion: float  # the risk that is just acceptable
    basis: Basis
    needs: tuple[str, ...]  # the fields of Soil that it reads
    optional: tuple[str, ...] = ()  # further ones, for which it has a default
    fallback: "Receptor | None" = None  # a simpler model, for where a soil lacks one of `needs`
    stands_in: bool = False  # whether it is such a model, and used for the whole assessment
    is_extra: bool = False  # whether a soil that lacks one of `needs` is assessed without it
    advisory: bool = False  # whether it is only shown, and leaves the limit to other receptors
    flags: tuple[Flag, ...] = ()  # those that `flagged` can raise
    caveats: tuple[Text, ...] = ()  # shown beside each of its results
    sources: tuple[str, ...] = ()  # the publications behind it, by author and year

    @abstractmethod
    def risk(self, concentration: Values, soil: Soil) -> Array:
        """The risk, on the scale of `criterion`: higher is worse."""

    @abstractmethod
    def masc(self, soil: Soil) -> Array:
        """The lowest concentration [mg/kg] at which the risk reaches the criterion."""

    @abstractmethod
    def outputs(self) -> tuple[Output, ...]:
        """Its layers besides the MASC, which every receptor has."""

    def flagged(self, concentration: Values, soil: Soil) -> Mapping[Flag, Array]:
        """Where each flag applies. An unknown input raises none."""
        return {}

    def on_background(self, content: float) -> Self:
        """Itself in soils with this natural content [mg/kg]. Most models do not depend on it."""
        return self

    def declared(self, layer: Layer) -> Layer:
        """The layer with all that the receptor declares of its results."""
        advice = (ADVISORY,) if self.advisory else ()
        return replace(
            layer,
            caveats=tuple(dict.fromkeys((*advice, *self.caveats, *layer.caveats))),
            sources=self.sources,
            substance=self.substance,
            receptor=self.name,
            receptor_title=self.title,
            bases={self.name: self.basis},
            advisory=self.advisory,
        )

    @property
    def reads(self) -> tuple[str, ...]:
        """Every field of Soil that it or its fallback reads."""
        others = self.fallback.reads if self.fallback else ()
        return tuple(dict.fromkeys((*self.needs, *self.optional, *others)))

    def lacks(self, soil: Soil) -> Array:
        """Where the soil is too little known for its own model."""
        unknown = (np.isnan(getattr(soil, name)) for name in self.needs)
        return reduce(np.logical_or, unknown, np.asarray(False))

    def missing(self, given: Collection[str]) -> list[str]:
        """The properties to add to the `given` quantities, if these do not suffice."""
        known = self._among(self.reads, given)
        if not self.lacks(Soil(**dict.fromkeys(known, 1.0))):
            return []
        return [name for name in self.needs if name not in known]

    def reading(self, given: Collection[str]) -> "Receptor":
        """Itself as it runs on the `given` quantities alone, or else its fallback."""
        fallback = self.fallback and self.fallback.reading(given)
        if fallback and self.missing(given):
            return replace(fallback, stands_in=True)
        needs, optional = self._among(self.needs, given), self._among(self.optional, given)
        return replace(self, needs=needs, optional=optional, fallback=fallback)

    def _among(self, fields: tuple[str, ...], given: Collection[str]) -> tuple[str, ...]:
        return tuple(name for name in fields if quantity_of(name, self.substance) in given)


def falls_back(method: Method) -> Method:
    """Marks a method that takes the soil last: where that is lacking, the fallback answers."""

    @wraps(method)
    def filled(receptor: Receptor, *arguments: Any, **named: Any) -> Array:
        values = method(receptor, *arguments, **named)
        if receptor.fallback is None:
            return values
        lacks = receptor.lacks(named["soil"] if "soil" in named else arguments[-1])
        if not lacks.any():
            return values
        simpler = getattr(receptor.fallback, method.__name__)(*arguments, **named)
        return np.where(lacks, simpler, values).astype(values.dtype)[()]

    return cast(Method, filled)
