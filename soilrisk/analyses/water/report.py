"""The risk of dissolved metals in a table of water samples, with a map of the sites."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from soilrisk.analyses.analysis import Analysis, as_caveat
from soilrisk.analyses.water.earlier import earlier_files, remove
from soilrisk.analyses.water.table import WaterSamples, read_samples
from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.files import refuse_overwriting
from soilrisk.geo.samples.places import Locations
from soilrisk.geo.tables import TABLE_FLAGS, Table, read_table, write_csv
from soilrisk.layers.formulas.water.outputs import (
    ACCEPTED_FRACTION,
    PREFIX,
    metal_layers,
    mixture_layer,
)
from soilrisk.layers.formulas.water.quantities import TITLES, WATER_QUANTITIES
from soilrisk.layers.formulas.water.tables import estimate, require_chemistry
from soilrisk.layers.formulas.water.toxicity_tests import read_communities
from soilrisk.lists import any_of
from soilrisk.models.layer import Layer
from soilrisk.models.parameters import Parameters, load_parameters
from soilrisk.models.speciation import Water
from soilrisk.models.speciation.constants import METALS
from soilrisk.models.ssd.curves import mixture_paf
from soilrisk.models.water import Community, not_converged
from soilrisk.models.water.chemistry import (
    PROPERTIES,
    Estimator,
    as_water,
    hazardous_concentrations,
    lacking_in_words,
    metal_molarity,
    needs,
)
from soilrisk.notes import listed, warning, without_folders
from soilrisk.text import joined

FLAG_SEPARATOR = " | "  # no comma or semicolon, at which a spreadsheet would start a new cell
Flags = list[tuple[str, Array]]  # each text, with the rows that it applies to

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_DIGITS = 6


@dataclass(frozen=True, eq=False)
class WaterReport(Analysis):
    """A row of results for each sample."""

    table: pd.DataFrame
    dissolved: Mapping[str, Array]  # each assessed metal as measured [µg/L]
    layers: tuple[Layer, ...]  # what the columns hold, the msPAF first
    places: Locations | None
    labels: list[str]  # each sample's site, numbered where places share a name
    detection_limits: Mapping[str, Array]  # by metal [µg/L]; NaN where it was detected
    undecided: Mapping[str, Array]  # by metal: the non-detects on which a failure would depend

    @property
    def caveats(self) -> list[str]:
        """The warnings that are about the models."""
        return [caveat.en for caveat in self.layers[0].caveats]

    @property
    def lowest_mspaf(self) -> pd.Series:
        """The msPAF of the metals that each sample has; a lower bound where it lacks others."""
        fractions = self._decided_fractions
        known = mixture_paf(*fractions.fillna(0).to_numpy().T)
        return pd.Series(known, self.table.index).where(fractions.notna().any(axis="columns"))

    @property
    def is_whole(self) -> pd.Series:
        """Whether each sample has every metal, and no detection limit that is too high to judge."""
        return self._decided_fractions.notna().all(axis="columns")

    @property
    def _decided_fractions(self) -> pd.DataFrame:
        return pd.DataFrame(
            {metal: self.table[f"paf_{metal}"].mask(rows) for metal, rows in self.undecided.items()}
        )

    @property
    def is_series(self) -> bool:
        """Whether some site was sampled on more than one date."""
        table = self.table.assign(site=self.labels)
        return "date" in table and bool(table.groupby("site")["date"].nunique().max() > 1)

    def write(self, path: str | Path) -> list[Path]:
        """Writes the table as CSV. Returns the files written.

        If the sites have coordinates, a GeoPackage and a map of the same name go beside it. Those
        of an earlier table of this name are deleted.
        """
        path = Path(path)
        self._check_output(path, ".csv", "a CSV file")
        points, page = path.with_suffix(".gpkg"), path.with_suffix(".html")
        beside = [points, page] if self.places else []
        for file in beside:
            refuse_overwriting(file, *self.inputs)
        table = _rounded(self.table)
        earlier = earlier_files(path, self.inputs)
        write_csv(table, path)
        remove(earlier)
        if self.places:
            sites = _located(table, self.places)
            _write_points(sites, points)
            _write_map(self, sites, page)
        return [path, *beside]


def assess_water(
    table: str | Path,
    *,
    tests: str | Path | None = None,
    crs: str | None = None,
    site_column: str | None = None,
    day_first: bool | None = None,
    where: Mapping[str, Any] | None = None,
    layer: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    parameters: Iterable[str | Path] = (),
) -> WaterReport:
    """The HC5, HC50 and PAF of dissolved Cu, Zn and Cd for each sample in the table.

    `tests` is a table of toxicity tests, to replace the default curves.
    """
    loaded, tests = load_parameters(parameters), None if tests is None else Path(tests)
    rows = read_table(
        table,
        WATER_QUANTITIES.values(),
        where=where,
        layer=layer,
        decimal=decimal,
        encoding=encoding,
        spelling=TABLE_FLAGS,
    )
    return _report(rows, read_samples(rows, crs, site_column, day_first), tests, loaded)


def _report(
    table: Table, samples: WaterSamples, tests: Path | None, parameters: Parameters
) -> WaterReport:
    assessed = _assessed(table, samples, read_communities(tests, parameters, table.notes))
    measured, estimated = estimate(table, samples.measured, Estimator.of(parameters))
    water = as_water(measured)

    columns: dict[str, Any] = {"site": samples.sites}
    if samples.dates is not None:
        columns["date"] = samples.dates
    flags = _gaps(measured, [community.metal for community in assessed])
    limits = {each.metal: samples.detection_limits[each.metal] for each in assessed}
    at_limits = {}
    for community in assessed:
        metal = community.metal
        own, at_limits[metal] = _metal_columns(
            community, water, measured[metal], limits[metal], flags
        )
        columns |= own
    undecided = _undecided({metal: columns[f"paf_{metal}"] for metal in limits}, at_limits)
    flags += [(f"{metal} detection limit too high", rows) for metal, rows in undecided.items()]
    columns["mspaf"] = mixture_paf(*(columns[f"paf_{each.metal}"] for each in assessed))
    flags += [(f"{key} estimated", rows) for key, rows in estimated.items()]
    columns["flags"] = _flag_texts(flags, len(samples.sites))

    layers = [layer for each in assessed for layer in metal_layers(each).values()]
    mixture = mixture_layer(assessed)
    return WaterReport(
        pd.DataFrame(columns),
        {each.metal: measured[each.metal] for each in assessed},
        (mixture, *(layer for layer in layers if layer.kind == "number")),
        samples.places,
        labels=samples.labels,
        detection_limits=limits,
        undecided=undecided,
        warnings=[*dict.fromkeys(table.notes), *map(as_caveat, mixture.caveats)],
        inputs=(table.path, *([tests] if tests else []), *parameters.files),
    )


def _assessed(
    table: Table, samples: WaterSamples, communities: Mapping[str, Community]
) -> list[Community]:
    measured = samples.measured
    metals = [metal for metal in METALS if not np.isnan(measured.get(metal, np.nan)).all()]
    if not metals:
        raise InputError(
            f"{table.path}: has no values of dissolved Cu, Zn or Cd. Give a column like "
            "'cu (µg/L)', or in a long table such rows; under Aquo, with Hoedanigheid.code nf. "
            f"Its columns are {listed(table.headers)}."
        )
    if untested := [metal for metal in metals if metal not in communities]:
        if untested == metals:
            raise InputError(
                f"{table.path}: there are no acute tests of {any_of(untested)}. Add some, or give "
                "chronic ones."
            )
        note = warning(
            "no_acute_tests",
            "there are no acute tests of {metals}, so no result includes it.",
            metals=any_of(untested),
        )
        table.notes.append(note.at(table.path))
    assessed = [communities[metal] for metal in metals if metal in communities]
    for community in assessed:
        require_chemistry(table, measured, community.metal)
    if absent := lacking_in_words(PROPERTIES, measured):
        note = warning(
            "no_bound_share",
            "bound_cd stays empty without {quantities}.",
            quantities=joined(absent, "; "),
        )
        table.notes.append(note.at(table.path))
    return assessed


def _metal_columns(
    community: Community, water: Water, micrograms: Array, limits: Array, flags: Flags
) -> tuple[dict[str, Array], Array]:
    """The metal's columns, and the PAF that each non-detect would have at its detection limit."""
    metal, dissolved = community.metal, metal_molarity(community.metal, micrograms)
    curve, raised = community.curve(water)
    hc5, hc50 = hazardous_concentrations(metal, curve)
    bound = community.solver.from_dissolved(water, dissolved).bound
    raised.append(not_converged(metal, bound, dissolved, *water.values()))
    flags += [(each.detail, each.where) for each in raised]
    return {
        f"hc5_{metal}": hc5,
        f"hc50_{metal}": hc50,
        f"paf_{metal}": curve.affected(dissolved),
        f"uncorrected_paf_{metal}": community.uncorrected.affected(dissolved),
        f"bound_{metal}": bound,
    }, curve.affected(metal_molarity(metal, limits))


def _undecided(pafs: Mapping[str, Array], at_limits: Mapping[str, Array]) -> dict[str, Array]:
    """The non-detects whose limits would fail: alone, or with a sample that does not otherwise."""
    alone = {metal: paf > ACCEPTED_FRACTION for metal, paf in at_limits.items()}
    is_below = {metal: ~np.isnan(paf) for metal, paf in at_limits.items()}
    least = {metal: np.nan_to_num(paf) * ~is_below[metal] for metal, paf in pafs.items()}
    most = [np.fmax(least[metal], at_limits[metal]) * ~alone[metal] for metal in pafs]
    passes = mixture_paf(*least.values()) <= ACCEPTED_FRACTION
    together = passes & (mixture_paf(*most) > ACCEPTED_FRACTION)
    return {metal: alone[metal] | (together & is_below[metal]) for metal in pafs}


def _gaps(measured: Mapping[str, Array], metals: Iterable[str]) -> Flags:
    keys = dict.fromkeys(key for metal in metals for key in (metal, *needs(metal)) if key != "k")
    return [(f"{key} unknown", np.isnan(measured[key])) for key in keys]


def _flag_texts(flags: Flags, count: int) -> list[str]:
    by_row: list[dict[str, None]] = [{} for _ in range(count)]
    for text, rows in flags:
        for row in np.flatnonzero(np.broadcast_to(rows, count)):
            by_row[row][text] = None
    return [FLAG_SEPARATOR.join(texts) for texts in by_row]


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    numbers = table.select_dtypes("float")
    return table.assign(**numbers.map(lambda value: float(f"{value:.{_DIGITS}g}")))


def _located(table: pd.DataFrame, places: Locations) -> "GeoDataFrame":
    import geopandas

    points = geopandas.points_from_xy(places.x, places.y)
    points[~places.known] = None
    return geopandas.GeoDataFrame(table, geometry=points, crs=places.crs)


def _write_points(sites: "GeoDataFrame", path: Path) -> None:
    from soilrisk.geo.polygons.writing import write_geopackage

    columns = {name: sites[name].to_numpy() for name in sites.columns.drop("geometry")}
    write_geopackage(path, {"sites": (sites.geometry.to_numpy(), columns)}, sites.crs, "Point")


def _write_map(risk: WaterReport, sites: "GeoDataFrame", path: Path) -> None:
    from soilrisk.maps.page.sites import write_site_map

    title = f"{risk.inputs[0].name}: metals in surface water"
    notes = [note for note in risk.warnings if note not in risk.caveats]  # the layers have those
    layers = [replace(layer, name=layer.name.removeprefix(PREFIX)) for layer in risk.layers]
    layers += map(_content_layer, risk.dissolved)
    sites = sites.assign(site=risk.labels, mspaf=sites["mspaf"].where(risk.is_whole))
    for metal, limits in risk.detection_limits.items():
        sites.loc[risk.undecided[metal], [f"paf_{metal}", f"uncorrected_paf_{metal}"]] = np.nan
        sites[metal] = np.where(np.isnan(limits), risk.dissolved[metal], np.nan)
        sites[f"limit_{metal}"], sites[f"undecided_{metal}"] = limits, risk.undecided[metal]
    exceeds = ~risk.is_whole & (risk.lowest_mspaf > ACCEPTED_FRACTION)
    if exceeds.any():
        sites = sites.assign(mspaf=sites["mspaf"].mask(exceeds, risk.lowest_mspaf))
        notes.append(
            warning(
                "partial_mspaf",
                "Where a sample lacks a metal but fails on the others, its msPAF is theirs.",
            )
        )
    if risk.is_series:
        sites = _worst_over_time(sites, layers)
        title += ", at their worst"
        notes.append(
            warning(
                "worst_over_time",
                "Each layer shows a site's worst value over time, or its median bound share.",
            )
        )
    write_site_map(sites, layers, title, without_folders(notes, risk.inputs), path)


def _content_layer(metal: str) -> Layer:
    title = TITLES[metal].capitalised()
    return Layer(metal, title, "µg/L", "input", "high", substance=metal, role="input")


def _worst_over_time(samples: "GeoDataFrame", layers: Iterable[Layer]) -> "GeoDataFrame":
    def all_flags(texts: pd.Series) -> str:
        flags = (flag for text in texts for flag in text.split(FLAG_SEPARATOR) if flag)
        return FLAG_SEPARATOR.join(dict.fromkeys(flags))

    worst = {"high": "max", "low": "min", None: "median"}
    summaries = {layer.name: worst[layer.worse] for layer in layers}
    summaries |= dict.fromkeys(samples.filter(regex="^(limit|undecided)_"), "max")
    sites = samples.groupby("site", sort=False, as_index=False).agg(
        {**summaries, "flags": all_flags, "geometry": "first"}
    )
    return sites.set_geometry("geometry", crs=samples.crs)
