"""The inputs of an assessment, each bound to a layer `input_<quantity>`."""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import cast

import numpy as np

from soilrisk.arrays import Array
from soilrisk.geo.grid import Grid, Tile
from soilrisk.geo.polygons import Polygons
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.source import Estimated, Interpolated, Samples, Source
from soilrisk.layers.fingerprint import stamp
from soilrisk.layers.formula import REGION, TILE, Formula, input_name
from soilrisk.layers.inputs.opening import Sheets, open_source
from soilrisk.layers.inputs.specs import SourceSpec
from soilrisk.models.layer import Layer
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

    def read(self, tile: Tile, region: Array) -> Array:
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
        return own & self.organic_matter.covers(tile) if self.organic_matter else own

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


@dataclass
class Inputs:
    grid: Grid
    region: Polygons | None
    origin: str  # the assessment file, for messages
    notes: list[str] = field(default_factory=list)
    sheets: Sheets = field(default_factory=Sheets)
    other_files: list[Path] = field(default_factory=list)  # read, but no source
    bound: dict[str, Input] = field(default_factory=dict)  # by quantity
    layers: dict[str, Layer] = field(default_factory=dict)  # by quantity
    deviations: dict[str, str] = field(default_factory=dict)  # the layer of a quantity's given SD
    errors: dict[str, str] = field(default_factory=dict)  # the layer of its source's own error
    around: "Inputs | None" = None  # the same sources on a wider grid, for home ranges
    is_cropped: bool = False  # whether the grid leaves out part of the region or of a content
    _stamps: dict[Path, tuple[int, ...]] = field(default_factory=dict)
    _formulas: dict[str, Formula] = field(default_factory=dict)

    def bind(self, spec: SourceSpec, quantity: Quantity, title: Text) -> str:
        """Opens any kind of source, once, and returns the name of its layer."""
        if quantity.name not in self.bound:
            layer = Layer(input_name(quantity.name), title, quantity.unit, "input")
            self.add(quantity.name, Input(self.open(spec, quantity), spec.note), layer)
        return self.layers[quantity.name].name

    def open(self, spec: SourceSpec, quantity: Quantity) -> Source:
        if spec.path:
            self._stamps.setdefault(spec.path, stamp(spec.path))
        source = open_source(spec, quantity, self.grid, self.sheets, self.origin)
        for file in source.about.files:
            self._stamps.setdefault(file, stamp(file))
        return source

    def add(self, quantity: str, given: Input, layer: Layer) -> None:
        layer = replace(layer, role="input", quantity=quantity)
        self.bound[quantity], self.layers[quantity] = given, layer
        self.notes += given.source.about.notes
        self._formulas[quantity] = Formula((layer,), (TILE, REGION), given.read)

    def add_error(self, quantity: str, error: Layer) -> None:
        """Lets a source that knows its own error give that layer too, on the same pass."""
        layers, read = (self.layers[quantity], error), self.bound[quantity].read_with_error
        self._formulas[quantity] = Formula(layers, (TILE, REGION), read)
        self.errors[quantity] = error.name

    @property
    def stamps(self) -> dict[Path, tuple[int, ...]]:
        """Of each file as it was when opened, for a source may keep what it read then."""
        sources = (given.source for given in self.bound.values())
        files = [*self.other_files, *(file for source in sources for file in source.about.files)]
        return {file: self._stamps.get(file) or stamp(file) for file in files}

    @property
    def formulas(self) -> list[Formula]:
        title = translated("The assessed area")
        layer = Layer(REGION, title, "", "input", on_request=True)
        return [Formula((layer,), (TILE,), partial(_inside, self.region)), *self._formulas.values()]


def _inside(region: Polygons | None, tile: Tile) -> Array:
    """Every cell that the region touches is 1, so that its statistics lack no sliver."""
    if region is None:
        return np.ones((), np.float32)
    return np.where(region.touches(tile), np.float32(1), np.float32("nan"))
