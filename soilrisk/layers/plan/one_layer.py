"""The part of a settled assessment that holds for one soil layer, as if that lay at the surface."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeVar

from soilrisk.errors import InputError
from soilrisk.geo.dutch_soil_map.profiles import DEEPEST as DEEPEST_PROFILE
from soilrisk.geo.grid import Grid
from soilrisk.geo.kriging.preparation import FEWEST_TO_FIT
from soilrisk.geo.kriging.space import choose_reach, default_reach, spacing
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.samples.soil_layers import SoilLayer, Within
from soilrisk.geo.source import Samples
from soilrisk.layers.formulas.background import background_quantity
from soilrisk.layers.inputs.contaminants import deviation_of
from soilrisk.layers.inputs.opening import within_reach
from soilrisk.layers.inputs.soil import SoilSection
from soilrisk.layers.inputs.specs import ContaminantSpec, RasterSpec, SampledSpec, TableSpec
from soilrisk.layers.inputs.tables import TableCache
from soilrisk.layers.plan.settling import Settled
from soilrisk.notes import Note, counted, warning
from soilrisk.text import joined, numerals, translated, verbatim

_Spec = TypeVar("_Spec", bound=SampledSpec)

TOO_FEW, NOT_SAMPLED = "too_few_in_layer", "not_sampled_in_layer"


class OneLayer:
    """Narrows the tables of the `whole` assessment to one of its soil layers."""

    def __init__(
        self,
        whole: Settled,
        layer: SoilLayer,
        layers: Sequence[SoilLayer],
        grid: Grid,
        tables: TableCache,
    ) -> None:
        self._whole, self._layer, self._layers = whole, layer, layers
        self._grid, self._tables = grid, tables
        self._is_top = layer == layers[0]
        self._within = Within(layer, takes_unknown=self._is_top)
        self._notes: list[Note] = []

    def settled(self, origin: str) -> Settled:
        """The top layer keeps every input. A deeper one has only what was sampled in it."""
        whole, given = self._whole, self._whole.assessment
        found = {name: self._content(name, spec) for name, spec in given.contaminants.items()}
        contaminants = {name: spec for name, spec in found.items() if spec}
        receptors = [each for each in whole.receptors if each.substance in contaminants]
        background = {
            name: self._own(spec, background_quantity(name, whole.substances[name])) or spec
            for name, spec in given.background.items()
            if name in contaminants
        }
        changes = {"contaminants": contaminants, "soil": self._soil(), "background": background}
        if not self._is_top:
            changes |= self._below_the_top(contaminants, {each.name for each in receptors})
        subsoil = self._subsoil(contaminants.keys() - background.keys(), origin)
        return whole._replace(
            assessment=given.model_copy(update=changes),
            substances={name: whole.substances[name] for name in contaminants},
            receptors=receptors,
            notes=[*whole.notes, *self._notes],
            subsoil=subsoil,
        )

    def _content(self, name: str, spec: ContaminantSpec) -> ContaminantSpec | None:
        quantity = self._tables.quantities[name]
        own = self._own(spec, quantity)
        if own and spec.error:
            # Like any map, a map of the error describes the top layer.
            is_void = isinstance(spec.error.source, RasterSpec) and not self._is_top
            error = self._own(spec.error, deviation_of(quantity)) or spec.error
            return own.model_copy(update={"error": None if is_void else error})
        if own or not self._is_top:
            return own
        if not isinstance(spec.source, TableSpec) or not self._reaches(spec.source, quantity):
            return spec  # no layer has a sample near the grid, which binding refuses
        self._tell(warning(NOT_SAMPLED, "no sample, so it is unknown."), spec.source, quantity)
        return spec.taken_from(spec.source.narrowed(Within(None)))

    def _soil(self) -> SoilSection:
        """Binding takes what a deeper layer then lacks from the top one."""
        soil = self._whole.assessment.soil
        changes: dict[str, Any] = {}
        for name, spec in soil.sources().items():
            own = self._own(spec, self._tables.quantities[name])
            changes[name] = own or (spec if self._is_top else None)
            if self._is_top and not own and isinstance(spec.source, TableSpec):
                note = warning(NOT_SAMPLED, "no sample, so those at other depths stand in.")
                self._tell(note, spec.source, self._tables.quantities[name])
        if not self._is_top:
            is_profiled = soil.map and self._layer.top < DEEPEST_PROFILE
            changes["map"] = soil.map.of_layer(self._layer) if soil.map and is_profiled else None
            changes["assume"] = None
        return soil.model_copy(update=changes)

    def _below_the_top(
        self, substances: Collection[str], receptors: Collection[str]
    ) -> dict[str, Any]:
        """The other sections, without what they say of substances or animals that are absent."""
        given = self._whole.assessment
        scenarios = {
            name: scenario.model_copy(
                update={
                    "cap": _only(scenario.cap, substances),
                    "remove": tuple(each for each in scenario.remove if each in substances),
                }
            )
            for name, scenario in given.scenarios.items()
        }
        by_animal = {
            key: _only(getattr(given.food_chain, key), receptors)
            for key in ("home_range", "habitat", "diet_map")
        }
        food_chain = given.food_chain.model_copy(update=by_animal)
        return {"scenarios": scenarios, "food_chain": food_chain, "water": None, "mussel": None}

    def _subsoil(self, substances: Collection[str], origin: str) -> dict[str, TableSpec]:
        """The samples that give each background. None of them is its own background."""
        given = self._whole.assessment
        if given.subsoil is None or self._layer.bottom > given.subsoil.top:
            return {}
        above = tuple(each for each in self._layers if each.bottom <= given.subsoil.top)
        within = Within(given.subsoil, apart_from=above)
        sampled = {
            name: spec.source.at_any_depth()
            for name, spec in given.contaminants.items()
            if isinstance(spec.source, TableSpec)
        }
        quantities = self._tables.quantities
        if not any(
            self._samples(spec.narrowed(within), quantities[name]).x.size
            for name, spec in sampled.items()
        ):
            raise InputError(
                f"{origin}: background.depth: no sample of a contaminant lies from "
                f"{given.subsoil.top:g} to {given.subsoil.bottom:g} m deep. Check the depth, and "
                "that where does not leave the subsoil out."
            )
        found = {
            name: self._mappable(spec, quantities[name], within)
            for name, spec in sampled.items()
            if name in substances
        }
        return {name: spec for name, spec in found.items() if spec}

    def _own(self, spec: _Spec, quantity: Quantity) -> _Spec | None:
        """The input from this layer's samples alone, if it has any."""
        if not isinstance(spec.source, TableSpec):
            return None
        own = self._mappable(spec.source, quantity, self._within)
        if own is None:
            return None
        is_held_back = not self._is_top and own.max_distance != spec.source.max_distance
        if own.max_distance and (is_held_back or own.interpolation != spec.source.interpolation):
            note = warning(
                TOO_FEW,
                "{samples}, too few to krige, so only cells within {reach} m of a sample take "
                "its value.",
                samples=counted(len(self._samples(own, quantity).x), "sample"),
                reach=numerals(f"{own.max_distance:,.10g}"),
            )
            self._tell(note, own, quantity)
        return spec.taken_from(own)

    def _mappable(self, spec: TableSpec, quantity: Quantity, within: Within) -> TableSpec | None:
        """A few samples hold no farther than those of the whole survey, with its many, would.

        At depth they hold only as far as the next borehole, which may tell nothing of that depth.
        """
        own = spec.narrowed(within)
        samples = self._samples(own, quantity)
        if 0 < len(samples.x) < (2 if spec.variogram else FEWEST_TO_FIT):
            surveys = (samples, self._samples(spec, quantity))
            reaches = [default_reach(each, self._grid) for each in surveys if len(each.x) > 1]
            reaches += [spec.max_distance] if spec.max_distance else []
            boreholes = max([*surveys, *self._surveys], key=lambda each: len(each.x))
            is_buried = self._layer.top > 0 and len(samples.x) < len(boreholes.x)
            if len(boreholes.x) > 1 and (is_buried or not within.takes_unknown):
                reaches.append(spacing(boreholes, self._grid))
            own = own.by_nearest(spec.stated_reach or min(reaches, default=None))
        return own if self._reaches(own, quantity) else None

    @cached_property
    def _surveys(self) -> list[Samples]:
        """Each contaminant's samples at all depths together."""
        return [
            self._samples(spec.source, self._tables.quantities[name])
            for name, spec in self._whole.assessment.contaminants.items()
            if isinstance(spec.source, TableSpec)
        ]

    def _reaches(self, spec: TableSpec, quantity: Quantity) -> bool:
        samples = self._samples(spec, quantity)
        if len(samples.x) == 1 and spec.max_distance is None:
            return True  # it is shown and judged, but gives no cell a value
        with suppress(InputError):
            return bool(samples.x.size and choose_reach(samples, self._grid, spec.max_distance))
        return False

    def _samples(self, spec: TableSpec, quantity: Quantity) -> Samples:
        return self._tables.samples(spec, quantity, self._grid.crs, within_reach(spec, self._grid))

    def _tell(self, note: Note, spec: TableSpec, quantity: Quantity) -> None:
        about = joined([verbatim(spec.path.name), translated(quantity.title)], ", ")
        self._notes.append(note.at(about))


def _only(entries: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    return {name: entry for name, entry in entries.items() if name in names}
