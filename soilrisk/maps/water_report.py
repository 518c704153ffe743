"""From a table of water samples to its results, with a map of the sites and a plot over time."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from soilrisk.analyses.water import FLAG_SEPARATOR, WaterRisk, water_risk
from soilrisk.errors import InputError
from soilrisk.files import refuse_overwriting, whole_file
from soilrisk.geo.locations import Locations
from soilrisk.geo.tables import write_csv
from soilrisk.layers.water_layers import PREFIX
from soilrisk.maps.figures import save_figure
from soilrisk.maps.water_plot import is_series, plot_series
from soilrisk.models.layer import Layer
from soilrisk.models.parameters import load_parameters

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_DIGITS = 6


def assess_water(
    sites: str | Path,
    out: str | Path | None = None,
    *,
    tests: str | Path | None = None,
    where: Mapping[str, Any] | None = None,
    crs: str | None = None,
    parameters: Iterable[str | Path] = (),
) -> WaterRisk:
    """The HC5, HC50 and PAF of dissolved Cu, Zn and Cd for each sample in the table `sites`.

    `tests` is a table of toxicity tests, to replace the default curves. With `out`, a CSV file,
    the results are written; beside it go a GeoPackage and a map if the sites have coordinates,
    and a plot if they were sampled more than once.
    """
    if out is not None and Path(out).suffix.lower() != ".csv":
        raise InputError(f"{out}: the results are a CSV file. End its name in .csv.")
    loaded = load_parameters(parameters)
    risk = water_risk(Path(sites), None if tests is None else Path(tests), where, crs, loaded)
    if out is None:
        return risk
    inputs = [sites, *loaded.files] + ([] if tests is None else [tests])
    return _write(risk, Path(out), inputs, f"{Path(sites).name}: metals in surface water")


def _write(risk: WaterRisk, out: Path, inputs: list[str | Path], title: str) -> WaterRisk:
    points, page, plot = (out.with_suffix(suffix) for suffix in (".gpkg", ".html", ".png"))
    files = [out, *([points, page] if risk.places else []), *([plot] if is_series(risk) else [])]
    for path in files:
        refuse_overwriting(path, *inputs)
    table = _rounded(risk.table)
    write_csv(table, out)
    if risk.places:
        sites = _located(table, risk.places)
        with whole_file(points) as temporary:
            # Older QGIS warns of any newer version.
            sites.to_file(temporary, layer="sites", driver="GPKG", VERSION="1.3")
        _write_map(risk, sites, title, page)
    if plot in files:
        save_figure(plot_series(risk), plot)
    return replace(risk, files=tuple(files))


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    numbers = table.select_dtypes("float")
    return table.assign(**numbers.map(lambda value: float(f"{value:.{_DIGITS}g}")))


def _located(table: pd.DataFrame, places: Locations) -> "GeoDataFrame":
    import geopandas

    points = geopandas.points_from_xy(places.x, places.y)
    points[~places.known] = None
    return geopandas.GeoDataFrame(table, geometry=points, crs=places.crs)


def _write_map(risk: WaterRisk, sites: "GeoDataFrame", title: str, path: Path) -> None:
    from soilrisk.maps.sites import write_site_map

    notes = list(risk.notes)
    layers = [replace(layer, name=layer.name.removeprefix(PREFIX)) for layer in risk.layers]
    if is_series(risk):
        sites = _worst_over_time(sites, layers)
        title += ", at their worst"
        notes.append("Each layer shows a site's worst value over time, or its median bound share.")
    write_site_map(sites, layers, title, notes, path)


def _worst_over_time(samples: "GeoDataFrame", layers: Iterable[Layer]) -> "GeoDataFrame":
    def all_flags(texts: pd.Series) -> str:
        flags = (flag for text in texts for flag in text.split(FLAG_SEPARATOR) if flag)
        return FLAG_SEPARATOR.join(dict.fromkeys(flags))

    worst = {"high": "max", "low": "min", None: "median"}
    summaries = {layer.name: worst[layer.worse] for layer in layers}
    sites = samples.groupby("site", sort=False, as_index=False).agg(
        {**summaries, "flags": all_flags, "geometry": "first"}
    )
    return sites.set_geometry("geometry", crs=samples.crs)
