"""The inputs of an assessment, each bound to a layer `input_<quantity>`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Self, cast

import numpy as np

from soilrisk.arrays import Array
from soilrisk.geo.grid import Grid, Tile
from soilrisk.geo.polygons import Polygons, Zones
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.source import Estimated, Interpolated, Samples, Source
from soilrisk.layers.fingerprint import stamp
from soilrisk.layers.formula import REGION, TILE, Formula, input_name
from soilrisk.layers.inputs.opening import open_source
from soilrisk.layers.inputs.specs import ConstantSpec, SourceSpec
from soilrisk.layers.inputs.tables import TableCache
from soilrisk.models.land_use import Use
from soilrisk.models.layer import Layer
from soilrisk.models.water import Community
from soilrisk.text import Text, translated


@dataclass(frozen=True)
class Input:
    """A source, and the linear conversion from what was measured to what the models take."""

    source: Source
    note: str | None = None  # the user's own remark
    factor: float = 1.0
    offset: float = 0.0
    highest: float = np.inf
    organic_matter: "Input | None" = None  # where the source is a share of the mineral part
    in_gaps: "Input | None" = None  # stands in where the source has no value

    def read(self, tile: Tile, region: Array) -> Array:
        if self.in_gaps:
            own = replace(self, in_gaps=None).read(tile, region)
            gaps = np.where(np.isnan(own), region, np.float32("nan"))
            if np.isnan(gaps).all():
                return own
            return np.where(np.isnan(own), self.in_gaps.read(tile, gaps), own)
        if self.organic_matter:
            of_mineral = replace(self, organic_matter=None).read(tile, region)
            return of_mineral * (1 - self.organic_matter.read(tile, region) / 100)
        if self.source.about.interpolated:
            return self.convert(cast(Interpolated, self.source).read(tile, ~np.isnan(region)))
        return self.convert(self.source.read(tile))

    def covers(self, tile: Tile) -> Array:
        """Which cells get a value."""
        if self.source.about.interpolated:
            own = cast(Interpolated, self.source).covers(tile)
        else:
            own = np.isfinite(self.source.read(tile))
        own = own & self.organic_matter.covers(tile) if self.organic_matter else own
        return own | self.in_gaps.covers(tile) if self.in_gaps else own

    def read_with_error(self, tile: Tile, region: Array) -> tuple[Array, Array]:
        """Only a source whose `about` names its estimate can give this."""
        return cast(Estimated, self.source).read_with_error(tile, ~np.isnan(region))

    @property
    def samples(self) -> Samples | None:
        return cast(Interpolated, self.source).samples if self.source.about.interpolated else None

    @property
    def value_range(self) -> list[float]:
        ends = self.convert(np.array(self.source.about.value_range))
        if self.organic_matter:
            ends = ends * (1 - np.flip(self.organic_matter.value_range) / 100)
        return ends.tolist()

    def convert(self, values: Array) -> Array:
        if (self.factor, self.offset) == (1, 0):
            return values
        return np.minimum(values * self.factor + self.offset, self.highest)


@dataclass(frozen=True)
class Binding:
    """An input, with the layer that shows it."""

    given: Input
    layer: Layer
    error: Layer | None = None  # the source's own error, which it gives on the same pass
    deviation: str | None = None  # the layer of the standard deviation that the user gives

    @classmethod
    def of(cls, quantity: str, given: Input, title: Text, unit: str, **more: Any) -> Self:
        """Binds `given` to the layer `input_<quantity>`. `more` are fields of that layer."""
        name = input_name(quantity)
        return cls(
            given, Layer(name, title, unit, "input", role="input", quantity=quantity, **more)
        )

    @property
    def quantity(self) -> str:
        return str(self.layer.quantity)

    @property
    def formulas(self) -> list[Formula]:
        if self.error:
            return [Formula((self.layer, self.error), (TILE, REGION), self.given.read_with_error)]
        return [Formula((self.layer,), (TILE, REGION), self.given.read)]


@dataclass(frozen=True)
class Opener:
    """Opens any kind of source on one grid, and remembers how each file was at that time."""

    grid: Grid
    origin: str  # the assessment file, for messages
    tables: TableCache = field(default_factory=TableCache)
    _stamps: dict[Path, tuple[int, ...]] = field(default_factory=dict, init=False)

    def bind(self, spec: SourceSpec, quantity: Quantity, title: Text, **more: Any) -> Binding:
        return Binding.of(quantity.name, self.open(spec, quantity), title, quantity.unit, **more)

    def open(self, spec: SourceSpec, quantity: Quantity) -> Input:
        if not isinstance(spec, ConstantSpec):
            self.stamp(spec.path)
        source = open_source(spec, quantity, self.grid, self.tables, self.origin)
        for file in source.about.files:
            self.stamp(file)
        return Input(source, spec.note)

    def stamp(self, file: Path) -> tuple[int, ...]:
        """The file's stamp when it was first seen, for a source may keep what it read then."""
        return self._stamps.setdefault(file, stamp(file))


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """All that an assessment takes from its files. Formulas are made from it, and only read it."""

    grid: Grid
    origin: str  # the assessment file, for messages
    bindings: tuple[Binding, ...]
    region: Polygons | None = None
    zones: Zones | None = None
    areas: Mapping[str, Polygons] = field(default_factory=dict)  # by the scenario that treats them
    communities: tuple[Community, ...] = ()  # the aquatic life that each metal in water acts on
    uses: tuple[Use, ...] = ()  # those that occur, if the assessment gives the land use
    around: "Inputs | None" = None  # the same sources on a wider grid, for home ranges
    is_cropped: bool = False  # whether the grid leaves out part of the region or of a content
    other_files: tuple[Path, ...] = ()  # read, but no source
    stamps: Mapping[Path, tuple[int, ...]] = field(default_factory=dict)  # of every file read

    def __getitem__(self, quantity: str) -> Binding:
        return {each.quantity: each for each in self.bindings}[quantity]

    @property
    def bound(self) -> Mapping[str, Input]:
        """Each input, by its quantity."""
        return {each.quantity: each.given for each in self.bindings}

    @property
    def layers(self) -> Mapping[str, Layer]:
        """The layer of each input, by its quantity."""
        return {each.quantity: each.layer for each in self.bindings}

    @property
    def formulas(self) -> list[Formula]:
        title = translated("The assessed area")
        layer = Layer(REGION, title, "", "input", on_request=True)
        region = Formula((layer,), (TILE,), partial(_inside, self.region))
        return [region, *(formula for each in self.bindings for formula in each.formulas)]


def _inside(region: Polygons | None, tile: Tile) -> Array:
    """Every cell that the region touches is 1, so that its statistics lack no sliver."""
    if region is None:
        return np.ones((), np.float32)
    return np.where(region.touches(tile), np.float32(1), np.float32("nan"))
