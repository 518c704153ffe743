"""Judges each lab result by itself, as its cell would be with that result and its own soil."""

import posixpath
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from soilrisk.arrays import Array
from soilrisk.geo.grid import TILE_SIZE, Tile
from soilrisk.geo.samples.places import Locations
from soilrisk.geo.samples.soil_layers import SoilLayer
from soilrisk.geo.tables import write_csv
from soilrisk.geo.tables.reasons import OUTSIDE, STILL_JUDGED, STRAY
from soilrisk.layers.formula import LAND_USE, REGION, Evaluation
from soilrisk.layers.formulas.subsoil import SubsoilBinding
from soilrisk.layers.formulas.verdict import ABOVE_LIMIT, ACCEPTABLE, Cause
from soilrisk.layers.outputs.summary import Read
from soilrisk.layers.plan.plan import Plan
from soilrisk.layers.plan.selection import sources_of
from soilrisk.models.layer import Layer
from soilrisk.models.soil import PROPERTIES

_WRITTEN = [
    "sample", "file", "line", "x", "y", "top", "bottom", "substance", "value", "non_detect",
    "limit", "verdict", "class", "left_out", "unit",
]  # fmt: skip
_TRACE = 1e-6  # stands in for a content of zero, which would tell no limit from another


class Judged:
    """The results of one quantity that count, and the value of each of its checks for them."""

    def __init__(self, quantity: str, results: pd.DataFrame, plan: Plan, read: Read) -> None:
        self.results, self._quantity = results, quantity
        self.checks = [one for one in plan.checks[quantity] if one.role != "cause"]
        self._cause = next((one for one in plan.checks[quantity] if one.role == "cause"), None)
        self._plan, self._read, self._given = plan, read, plan.inputs.bound[quantity]
        self._content = plan.inputs.layers[quantity].name
        self._sources = sorted(sources_of(plan.checks[quantity], plan.formulas))
        cells = self._in_cells()
        own = self._own_soil(cells) | self._other_parts()
        own |= self._strictest_use(own)
        self.soil = {
            name: own[layer.name]
            for name, layer in plan.inputs.layers.items()
            if name in PROPERTIES and layer.name in own
        }
        taken, reported = (
            self._given.convert(results[name].to_numpy(np.float32)) for name in ("taken", "value")
        )
        self.of_cells = self._evaluated(cells)
        self.of_results = self._evaluated(own | {self._content: taken} | self._non_detects())
        self.at_limits = self.of_results
        if results["non_detect"].any():
            self.at_limits = self._evaluated(own | {self._content: reported})
        self.per_unit = self._evaluated(own | {self._content: np.ones_like(taken)})

    @property
    def causes(self) -> Array:
        """The Cause of each result's verdict; NaN for a quantity that gets no verdict."""
        if self._cause is None:
            return np.full(len(self.results), np.nan, np.float32)
        limited = [one for one in self.checks if one.role == "excess"]
        is_blind = self.results["non_detect"].to_numpy(bool) & np.any(
            [self.fails(self.at_limits, one) for one in limited], axis=0
        )
        return np.where(is_blind, np.float32(Cause.UNDETECTED), self.of_results[self._cause.name])

    def fails(self, values: Mapping[str, Array], layer: Layer) -> Array:
        """Whether a check fails for each result. No content fails that is within the background."""
        above = values[layer.name] > np.float32(layer.criterion or 1)
        return above & ~self.is_natural(values) if layer.role == "excess" else above

    def has_cause(self, values: Mapping[str, Array], cause: Cause) -> Array:
        if self._cause is None:
            return np.zeros(len(self.results), bool)
        return values[self._cause.name] == cause

    def is_natural(self, values: Mapping[str, Array]) -> Array:
        natural = [
            values[self._content] <= values[one.name]
            for one in self.checks
            if one.role == "background"
        ]
        return natural[0] if natural else np.zeros(len(self.results), bool)

    def _evaluated(self, given: Mapping[str, Array]) -> dict[str, Array]:
        """The checks. What only a map's nearest sample can tell, such as its limit, is unknown."""
        shape = next(iter(given.values())).shape
        steps = {name: np.full(shape, np.nan, np.float32) for name in self._plan.steps_on_the_map}
        layers = Evaluation(
            self._plan.formulas, {**steps, **given, REGION: np.ones(shape, np.float32)}, shape
        )
        with np.errstate(all="ignore"):
            return {self._content: given[self._content]} | {
                one.name: layers[one.name] for one in self._plan.checks[self._quantity]
            }

    def _non_detects(self) -> dict[str, Array]:
        """Each result's own values for the layers that tell a cell of its nearest non-detect."""
        own = self.results[["value", "taken"]].where(
            self.results["non_detect"].astype(bool), axis=0
        )
        columns = {"detection_limit": own["value"], "stand_in": own["taken"]}
        return {
            layer.name: columns[layer.role].to_numpy(np.float32)
            for formula in self._plan.formulas
            for layer in formula.layers
            if layer.role in columns and layer.substance == self._quantity
        }

    def _other_parts(self) -> dict[str, Array]:
        """What was detected of the other parts of its sum, in each result's own sample."""
        found, every = {}, self._plan.measurements
        for name in self._plan.assessment.contaminants:
            layer = self._plan.inputs.layers[name].name
            if layer in self._sources and layer != self._content and self._cause:
                own = every[(every["substance"] == name) & every["left_out"].isin(STILL_JUDGED)]
                highest = own[~own["non_detect"].astype(bool)].groupby("specimen")["taken"].max()
                found[layer] = highest.reindex(self.results["specimen"]).to_numpy(np.float32)
        return found

    def _in_cells(self) -> dict[str, Array]:
        """Each source's value in the cell of each result; NaN for one that has no cell."""
        found = {
            name: np.full(len(self.results), np.nan, np.float32)
            for name in {*self._sources, self._content}
        }
        rows, cols = self.results["row"].to_numpy(), self.results["col"].to_numpy()
        for tile, here in _by_tile(self._plan, rows, cols):
            for name in self._sources:
                found[name][here] = self._read(name, tile)[
                    rows[here] - tile.row, cols[here] - tile.col
                ]
        return found

    def _own_soil(self, cells: Mapping[str, Array]) -> dict[str, Array]:
        """The sample's own properties, else its cell's, else those of the strictest cell.

        A result without a place may lie anywhere, so its limit is never above the map's lowest.
        """
        found = dict(cells) | self._own_subsoil(cells)
        for name, layer in self._plan.inputs.layers.items():
            if name in PROPERTIES and layer.name in found:
                own = self.results[name].to_numpy(np.float32)
                found[layer.name] = np.where(np.isnan(own), found[layer.name], own)
        lacking = (self.results["row"].to_numpy() < 0) | np.isnan(self._level(found))
        if not lacking.any():
            return found
        strictest = found | {
            name: np.full(len(lacking), value, np.float32)
            for name, value in self._strictest_cell(self.results["value"][lacking].max()).items()
        }
        found = {
            name: np.where(lacking & np.isnan(own), strictest[name], own)
            for name, own in found.items()
        }
        is_milder = self.results["x"].isna().to_numpy() & (
            self._level(found) < self._level(strictest)
        )
        return {name: np.where(is_milder, strictest[name], own) for name, own in found.items()}

    def _strictest_use(self, soil: Mapping[str, Array]) -> dict[str, Array]:
        """For each result without a cell, the use on the map under which it fares worst."""
        inputs, lacking = self._plan.inputs, self.results["row"].to_numpy() < 0
        codes = np.array([use.code for use in inputs.uses if use.is_assessed], np.float32)
        verdicts = [one.name for one in self.checks if one.role == "verdict"]
        name = inputs.layers[LAND_USE].name if inputs.uses else ""
        if not (name in soil and len(codes) and verdicts and lacking.any()):
            return {}
        given = {**soil, self._content: np.maximum(self.results["value"].to_numpy("f4"), _TRACE)}
        tried = [self._evaluated(given | {name: np.full(len(lacking), code)}) for code in codes]
        undecided = (ACCEPTABLE + ABOVE_LIMIT) / 2
        ranks = [np.nan_to_num(each[verdicts[0]], nan=undecided) for each in tried]
        levels = [np.nan_to_num(each[self._deciding.name]) for each in tried]
        worst = np.lexsort((np.array(levels), np.array(ranks)), axis=0)[-1]
        return {name: np.where(lacking, codes[worst], soil[name])}

    def _own_subsoil(self, cells: Mapping[str, Array]) -> dict[str, Array]:
        """Where the subsoil gives the background, that of a result's own borehole comes first."""
        found, places = {}, [self.results[axis].to_numpy(float) for axis in "xy"]
        for binding in self._plan.inputs.bindings:
            if isinstance(binding, SubsoilBinding):
                name = posixpath.join(self._plan.folder, binding.content.name)
                if name in cells:
                    own = binding.beneath(*places)
                    found[name] = np.where(np.isnan(own), cells[name], own)
        return found

    def _level(self, soil: Mapping[str, Array]) -> Array:
        """How each result stands against its limit in this soil; higher is worse."""
        contents = np.maximum(self.results["value"].to_numpy(np.float32), _TRACE)
        return self._evaluated({**soil, self._content: contents})[self._deciding.name]

    @property
    def _deciding(self) -> Layer:
        return min(
            self._plan.checks[self._quantity],
            key=lambda one: (one.role != "excess", one.role in ("background", "verdict", "cause")),
        )

    def _strictest_cell(self, content: float) -> dict[str, float]:
        """The sources' values in the cell where this content would stand worst."""
        worst, found = -np.inf, dict[str, float]()
        for tile in self._plan.grid.tiles(TILE_SIZE):
            cells = {name: self._read(name, tile).ravel() for name in self._sources}
            contents = np.full(tile.height * tile.width, max(content, _TRACE), np.float32)
            values = self._evaluated(cells | {self._content: contents})[self._deciding.name]
            if (values > worst).any():
                at = int(np.nanargmax(values))
                worst, found = values[at], {name: float(cells[name][at]) for name in cells}
        return found


def with_cells(plan: Plan) -> pd.DataFrame:
    """The plan's results with the `row` and `col` of their cells, or -1 without a cell."""
    results, grid = plan.measurements.copy(), plan.grid
    x, y = results["x"].to_numpy(float), results["y"].to_numpy(float)
    has_cell = Locations(x, y, grid.crs).within(grid.bounds)
    cols = np.where(
        has_cell, np.minimum((x - grid.west) // grid.cell_width, grid.width - 1), -1
    ).astype(int)
    rows = np.where(
        has_cell, np.minimum((grid.north - y) // grid.cell_height, grid.height - 1), -1
    ).astype(int)
    if region := plan.inputs.region:
        for tile, here in _by_tile(plan, rows, cols):
            has_cell[here] = region.touches(tile)[rows[here] - tile.row, cols[here] - tile.col]
    if plan.is_bounded:
        is_placed = (
            ~np.isnan(x) & results["left_out"].isin(STILL_JUDGED) & (results["left_out"] != STRAY)
        )
        results["left_out"] = results["left_out"].mask(is_placed & ~has_cell, OUTSIDE)
    return results.assign(row=np.where(has_cell, rows, -1), col=np.where(has_cell, cols, -1))


def _by_tile(plan: Plan, rows: Array, cols: Array) -> Iterator[tuple[Tile, Array]]:
    """Each tile that holds any of these cells, with the positions of those."""
    corners = pd.DataFrame({"row": rows - rows % TILE_SIZE, "col": cols - cols % TILE_SIZE})
    positions = corners.groupby(["row", "col"]).indices
    for tile in plan.grid.tiles(TILE_SIZE):
        if (tile.row, tile.col) in positions:
            yield tile, positions[tile.row, tile.col]


def judge_results(results: pd.DataFrame, plan: Plan, read: Read) -> list[Judged]:
    """Those of each quantity and soil layer. `results` are those of `with_cells`.

    A result is judged in the layer that holds its middle, else in any that it counts in, and else
    as if it lay in the top one.
    """
    counting = results[results["left_out"].isin(STILL_JUDGED) & results["taken"].notna()]
    counting = counting[_on_assessed_land(counting, plan, read)]
    depths = counting["top"].to_numpy(float), counting["bottom"].to_numpy(float)
    places = np.zeros(len(counting), int)
    for rule in (SoilLayer.counts, SoilLayer.holds_middle):
        for at, own in reversed(list(enumerate(plan.by_depth))):
            if own.soil_layer:
                places[rule(own.soil_layer, *depths) & counting["substance"].isin(own.checks)] = at
    plans = [replace(own, measurements=plan.measurements) for own in plan.by_depth]
    return [
        Judged(str(name), own, plans[at], read)
        for (name, at), own in counting.groupby([counting["substance"], places], sort=False)
        if name in plans[at].checks
    ]


def _on_assessed_land(results: pd.DataFrame, plan: Plan, read: Read) -> Array:
    """Whether each result lies anywhere else than on land with the use `none`."""
    rows, cols = results["row"].to_numpy(), results["col"].to_numpy()
    found = np.ones(len(results), bool)
    for code in (use.code for use in plan.inputs.uses if not use.is_assessed):
        for tile, here in _by_tile(plan, rows, cols):
            found[here] = read(LAND_USE, tile)[rows[here] - tile.row, cols[here] - tile.col] != code
    return found


def write_measurements(results: pd.DataFrame, judged: Sequence[Judged], path: Path) -> None:
    table = results.assign(limit=np.nan, verdict="", **{"class": ""})
    for one in judged:
        index = one.results.index
        for layer in one.checks:
            if layer.role == "excess":
                with np.errstate(divide="ignore"):
                    limits = 1 / one.per_unit[layer.name]
                table.loc[index, "limit"] = [float(f"{limit:.6g}") for limit in limits]
            elif layer.role in ("verdict", "legal_class"):
                column = "verdict" if layer.role == "verdict" else "class"
                table.loc[index, column] = _labels(one, layer)
    table["value"] = table["value"].map(lambda value: float(f"{value:.12g}"))
    write_csv(table[_WRITTEN], path)


def _labels(judged: Judged, layer: Layer) -> Sequence[str]:
    """A non-detect has no verdict or class if its detection limit would fail."""
    is_blind = judged.results["non_detect"].to_numpy() & judged.fails(judged.at_limits, layer)
    # A limit that is only above the class of the land's use is counted as the law says.
    limits = [one for one in judged.checks if one.role in ("excess", "legal_class")]
    is_blind &= np.any([judged.fails(judged.at_limits, one) for one in limits], axis=0)
    codes = np.where(is_blind, np.nan, judged.of_results[layer.name])
    return (
        pd.Series(codes)
        .map({code: label.en for code, label in layer.labels.items()})
        .fillna("")
        .tolist()
    )
