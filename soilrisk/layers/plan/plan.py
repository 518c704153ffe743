"""A plan: all that a run needs, with every input opened and checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from soilrisk.geo.grid import Grid
from soilrisk.geo.kriging import Fits
from soilrisk.geo.polygons import Zones
from soilrisk.geo.samples.soil_layers import SoilLayer
from soilrisk.layers.formula import Formula
from soilrisk.layers.inputs.binding import Inputs
from soilrisk.layers.plan.assessment import Assessment
from soilrisk.models.layer import Layer
from soilrisk.models.parameters import Parameters
from soilrisk.notes import Note


@dataclass(frozen=True, kw_only=True)
class Plan:
    """That of the top soil layer. Its formulas, layers and stamps include the deeper plans'."""

    file: Path
    assessment: Assessment
    parameters: Parameters
    inputs: Inputs
    formulas: Sequence[Formula]  # each after those that it needs
    layers: Sequence[Layer]  # to be written
    stamps: Mapping[Path, tuple[int, ...]]  # of each input file, from before it was read
    working: Sequence[Layer]  # computed and stored for the answer, but not written
    checks: Mapping[str, Sequence[Layer]]  # by sampled quantity: the layers that judge a sample
    covered: Mapping[str, str]  # each part of a sum that is given, with that sum
    uncovered: Sequence[str]  # the parts that are neither mapped nor covered
    not_assessed: Sequence[str]  # what the samples hold besides, in their own words
    in_doubt: Sequence[str]  # those of them that may be a known contaminant
    measurements: pd.DataFrame  # every lab result, as `all_results` gives them
    steps_on_the_map: Sequence[str]  # the layers that tell a cell of its nearest sample
    is_bounded: bool  # whether the user chose the area, and so what lies outside it
    notes: Sequence[Note]  # each once, naming files without their folders
    fits: Fits  # the variograms, to be kept for the next run
    soil_layer: SoilLayer | None = None  # None where nothing tells the depth
    deeper: Sequence["Plan"] = ()  # with their layers under depths/, and without measurements

    @property
    def by_depth(self) -> list["Plan"]:
        return [self, *self.deeper]

    @property
    def depth(self) -> str | None:
        """What `Layer.depth` is for its own layers."""
        return next((layer.depth for layer in self.inputs.layers.values()), None)

    @property
    def folder(self) -> str:
        """Where its own layers go, in the output folder."""
        return f"depths/{self.depth}" if self.depth else ""

    @property
    def grid(self) -> Grid:
        return self.inputs.grid

    @property
    def zones(self) -> Zones | None:
        return self.inputs.zones

    @property
    def files(self) -> list[Path]:
        """The files that the results depend on."""
        return [self.file, *self.stamps]
