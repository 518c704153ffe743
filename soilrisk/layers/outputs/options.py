"""The scenarios side by side: the land and soil that each treats, its cost, and the risk left."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass
from functools import partial, reduce
from pathlib import Path

import numpy as np
import pandas as pd

from soilrisk.arrays import UNKNOWN, Array
from soilrisk.geo.grid import TILE_SIZE, Grid, Tile
from soilrisk.geo.polygons.patches import find_patches
from soilrisk.geo.polygons.writing import new_geopackage
from soilrisk.geo.polygons.zones import Coverage
from soilrisk.geo.samples.soil_layers import SoilLayer
from soilrisk.geo.tables import write_csv
from soilrisk.layers.formulas.scenarios import Scenario
from soilrisk.layers.formulas.verdict import ACCEPTABLE, SERIOUS
from soilrisk.layers.outputs.result import OPTIONS, treated_file
from soilrisk.layers.outputs.summary import Read, cell_hectares, whole_area
from soilrisk.layers.outputs.volumes import SQUARE_METRES
from soilrisk.layers.plan.plan import Plan
from soilrisk.layers.threads import Workers
from soilrisk.models.layer import Layer, Role

_COLUMNS = [
    "scenario", "treated_ha", "volume_m3", "cost", "failing_ha", "serious_ha",
    "overburden_m3", "currency", "undecided_ha",
]  # fmt: skip
_ROLES: tuple[Role, ...] = ("verdict", "cause", "affected", "highest_excess")


@dataclass(frozen=True, kw_only=True)
class Option:
    """What a scenario comes to over all soil layers. A hectare counts once; None is unknown."""

    scenario: str
    treated_ha: float
    volume_m3: float | None = None
    overburden_m3: float | None = None  # the untreated soil above treated soil
    cost: float | None = None
    currency: str = ""
    ignores_depth: bool = False  # whether it has a depth, for which the soil layers stand in
    failing_ha: float | None = None  # after it, as are the next two
    serious_ha: float | None = None
    undecided_ha: float | None = None  # what fails today, and then has no verdict
    gained_ha: float | None = None
    serious_today_ha: float | None = None
    affected: tuple[float, float] | None = None  # the mean msPAF of treated soil, before and after
    highest_excess: tuple[float, float] | None = None  # of what fails, before and after


@dataclass(frozen=True)
class _Stratum:
    """One soil layer under one scenario, with the names of its layers by role."""

    soil_layer: SoilLayer | None
    treated: str | None
    before: Mapping[Role, str]
    after: Mapping[Role, str]


def write_options(
    plan: Plan, read: Read, folder: Path, workers: Workers
) -> list[dict[str, object]]:
    """Writes options.csv and each scenario's outline. Returns the options for run.json."""
    if not plan.assessment.scenarios:
        return []
    land, options = Coverage([whole_area(plan.grid, plan.inputs.region)], plan.grid), []
    for name, scenario in plan.assessment.scenarios.items():
        strata = list(_strata(plan, name, scenario))
        tasks = [partial(_tally, strata, read, land, tile) for tile in plan.grid.tiles(TILE_SIZE)]
        with closing(workers.results(tasks)) as by_tile:
            tallies = pd.DataFrame(list(by_tile), dtype=float)
        ignores_depth = bool(scenario.depth and plan.soil_layer)
        options.append(asdict(_option(name, scenario, strata, tallies, ignores_depth)))
        if scenario.treats_soil:
            _write_outline(strata, read, plan.grid, folder / treated_file(name))
    write_csv(pd.DataFrame(options, columns=_COLUMNS), folder / OPTIONS)
    return options


def _strata(plan: Plan, name: str, scenario: Scenario) -> Iterator[_Stratum]:
    """From the top down. A scenario lacks the layers that it leaves as they are."""
    stated = SoilLayer(0, scenario.depth) if scenario.depth else None
    for own in plan.by_depth:
        layers = [x for x in (*plan.layers, *plan.working) if x.depth == own.depth]
        today, changed = _overall(layers, None), _overall(layers, name)
        before = {role: today[role] for role in _ROLES if role in today}
        after = {role: changed.get(role, before[role]) for role in before}
        yield _Stratum(own.soil_layer or stated, changed.get("treated"), before, after)


def _overall(layers: Sequence[Layer], scenario: str | None) -> dict[Role, str]:
    return {x.role: x.name for x in layers if x.scenario == scenario and not x.substance}


def _tally(strata: Sequence[_Stratum], read: Read, land: Coverage, tile: Tile) -> dict[str, float]:
    hectares = cell_hectares(land, tile)
    treated = _treated(strata, read, tile)
    cells = {"treated": np.any(treated, axis=0), **_verdicts(strata, read, tile)}
    cells["thickness"], bottom = _metres(strata, treated)
    cells["overburden"] = bottom - cells["thickness"]
    found = {key: float((hectares * values).sum()) for key, values in cells.items()}
    risks = defaultdict[str, float](float)
    for stratum, here in zip(strata, treated, strict=True):
        if "affected" in stratum.before:
            before, after = (read(x["affected"], tile) for x in (stratum.before, stratum.after))
            known = here & ~np.isnan(before + after)
            weights = hectares[known] * (stratum.soil_layer.thickness if stratum.soil_layer else 1)
            risks["weight"] += weights.sum()
            risks["affected_before"] += (weights * before[known]).sum()
            risks["affected_after"] += (weights * after[known]).sum()
        if "highest_excess" in stratum.before:
            for key, names in (("excess_before", stratum.before), ("excess_after", stratum.after)):
                values = read(names["highest_excess"], tile)[hectares > 0]
                risks[key] = np.fmax.reduce(values, initial=risks[key])
    return found | risks


def _treated(strata: Sequence[_Stratum], read: Read, tile: Tile) -> list[Array]:
    nowhere = np.zeros(tile.shape, bool)
    return [read(each.treated, tile) == 1 if each.treated else nowhere for each in strata]


def _metres(strata: Sequence[_Stratum], treated: Sequence[Array]) -> tuple[Array, Array]:
    """How much of each cell is treated, and down to what depth. Without depths, both are 0."""
    thickness = bottom = np.zeros(treated[0].shape)
    for stratum, here in zip(strata, treated, strict=True):
        if layer := stratum.soil_layer:
            thickness = thickness + here * layer.thickness
            bottom = np.maximum(bottom, here * layer.bottom)
    return thickness, bottom


def _verdicts(strata: Sequence[_Stratum], read: Read, tile: Tile) -> dict[str, Array]:
    """A cell has the worst verdict of its soil layers. One with a cause has a content."""
    judged = [each for each in strata if {"verdict", "cause"} <= each.before.keys()]
    if not judged:
        return {}
    today = reduce(np.fmax, (read(each.before["verdict"], tile) for each in judged))
    worst, is_open = np.full(tile.shape, UNKNOWN), np.zeros(tile.shape, bool)
    for each in judged:
        verdict = read(each.after["verdict"], tile)
        worst = np.fmax(worst, verdict)
        is_open |= np.isnan(verdict) & ~np.isnan(read(each.before["cause"], tile))
    failed, fails = today > ACCEPTABLE, worst > ACCEPTABLE
    undecided = failed & ~fails & is_open
    return {
        "failing_ha": fails,
        "serious_ha": worst == SERIOUS,
        "undecided_ha": undecided,
        "gained_ha": np.subtract(failed & ~undecided, fails, dtype=np.int8),
        "serious_today_ha": today == SERIOUS,
    }


def _option(
    name: str,
    scenario: Scenario,
    strata: Sequence[_Stratum],
    by_tile: pd.DataFrame,
    ignores_depth: bool,
) -> Option:
    total = {str(key): float(value) for key, value in by_tile.sum().items()}
    area, volume, overburden = round(total["treated"], 8), None, None
    if strata[0].soil_layer:
        volume, overburden = (
            round(SQUARE_METRES * total[key], 4) + 0 for key in ("thickness", "overburden")
        )
    affected = highest = None
    if weight := total.get("weight"):
        affected = total["affected_before"] / weight, total["affected_after"] / weight
    if "excess_before" in total:
        highest = float(by_tile["excess_before"].max()), float(by_tile["excess_after"].max())
    return Option(
        scenario=name,
        treated_ha=area,
        volume_m3=volume,
        overburden_m3=overburden,
        cost=scenario.cost.of(area, volume) if scenario.cost else None,
        currency=scenario.cost.currency if scenario.cost else "",
        ignores_depth=ignores_depth,
        affected=affected,
        highest_excess=highest if highest and np.isfinite(highest).all() else None,
        **{key: round(value, 8) for key, value in total.items() if key.endswith("_ha")},
    )


def _write_outline(strata: Sequence[_Stratum], read: Read, grid: Grid, path: Path) -> None:
    def depths(tile: Tile) -> tuple[Array, Array]:
        treated = _treated(strata, read, tile)
        codes = np.where(np.any(treated, axis=0), np.float32(1), UNKNOWN)
        return codes, _metres(strata, treated)[1]

    path.parent.mkdir(parents=True, exist_ok=True)
    with new_geopackage(path, grid.crs) as add:
        for table in find_patches(depths, grid):
            columns = {
                "area_ha": table["hectares"].to_numpy(float).round(8),
                "deepest_m": table["peak"].mask(table["peak"] == 0).to_numpy(float).round(4),
            }
            add(path.stem, table["outline"].to_numpy(), columns)
