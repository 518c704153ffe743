"""A finished assessment, as it stands in its output folder."""

import html
import json
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import rasterio
from pydantic import TypeAdapter
from pyproj import CRS

from soilrisk.arrays import Array
from soilrisk.errors import InputError, suggest
from soilrisk.geo.grid import Grid, Tile
from soilrisk.geo.tables import read_csv
from soilrisk.models.layer import Layer

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

FORMAT = 1  # of run.json and the folder around it
RECORD = "run.json"
MAP = "map.html"
PROJECT = "results.qgs"
SUMMARY = "summary.csv"
MEASUREMENTS = "measurements.csv"
SAMPLES = "samples.gpkg"
ZONES = "zones.gpkg"
ZONE_SAMPLES = "zone_samples.csv"
REMEDIATE = "remediate.gpkg"
NEXT_SAMPLES = "next_samples.csv"
OPTIONS = "options.csv"
CLEANUP_CURVES = "cleanup_curves.csv"


def treated_file(scenario: str) -> str:
    return f"scenarios/{scenario}/treated.gpkg"


class Result:
    """The output folder of a run: its layers, its record and its map."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        try:
            self.record: dict[str, Any] = json.loads((self.folder / RECORD).read_text("utf-8"))
            stored_format = self.record["format"]
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(
                f"{folder}: holds no finished run. Give the output folder of `soilrisk run`."
            ) from None
        if stored_format > FORMAT:
            raise InputError(f"{folder}: written by a newer soilrisk. Upgrade to open it.")

    @property
    def title(self) -> str:
        return self.record["title"]

    @property
    def warnings(self) -> list[str]:
        """Every assumption and repair that the run made."""
        return self.record["warnings"]

    @property
    def answer(self) -> dict[str, Any] | None:
        """`headline`, `sentences` and `all_clear`. A result of the first release has none."""
        return self.record.get("answer")

    @cached_property
    def layers(self) -> dict[str, Layer]:
        layers = TypeAdapter(list[Layer]).validate_python(map(_with_role, self.record["layers"]))
        return {layer.name: layer for layer in layers}

    @cached_property
    def grid(self) -> Grid:
        stored = self.record["grid"]
        return Grid(**{**stored, "crs": CRS.from_user_input(stored["crs"])})

    def path(self, layer: str) -> Path:
        """The layer's GeoTIFF."""
        if layer not in self.layers:
            raise InputError(f"{self.folder}: no layer {layer!r}. {suggest(layer, self.layers)}")
        return self.folder / f"{layer}.tif"

    def read(self, layer: str) -> Array:
        """The layer's values as float32, NaN where unknown."""
        return read_layer(self.path(layer), self.grid.whole)

    @property
    def summary(self) -> "pd.DataFrame":
        """The rows of summary.csv."""
        return read_csv(self.folder / SUMMARY, text=("layer", "zone", "class", "unit"))

    def to_xarray(self, *layers: str) -> "xr.Dataset":
        """The named layers, or else all, read into memory and placed as rioxarray expects."""
        try:
            import xarray as xr
        except ImportError:
            raise ImportError("This needs xarray: python -m pip install xarray") from None
        crs, (x, y) = self.grid.crs, self.grid.whole.centres()
        axes = {axis["axis"]: axis for axis in crs.cs_to_cf()}
        transform = " ".join(map(str, self.grid.transform.to_gdal()))
        reference = crs.to_cf() | {"spatial_ref": crs.to_wkt(), "GeoTransform": transform}
        variables = {}
        for name in layers or self.layers:
            values, layer = self.read(name), self.layers[name]
            attrs = {"long_name": layer.title.en, "units": layer.unit, "_FillValue": np.nan}
            variables[name] = xr.Variable(
                ("y", "x"), values, attrs, {"grid_mapping": "spatial_ref"}
            )
        coordinates = {"x": ("x", x, axes["X"]), "y": ("y", y, axes["Y"])}
        return xr.Dataset(
            variables, {**coordinates, "spatial_ref": ((), 0, reference)}, {"title": self.title}
        )

    def __repr__(self) -> str:
        return f"Result({str(self.folder)!r})"

    def _repr_html_(self) -> str:
        page = html.escape((self.folder / MAP).read_text("utf-8"))
        return (
            f'<iframe srcdoc="{page}" title="{html.escape(self.title)}" sandbox="allow-scripts" '
            'style="width: 100%; height: 700px; border: 0"></iframe>'
        )


def depths_of(result: Result) -> list[str | None]:
    """The `Layer.depth` of each soil layer that has any layer written, from the top down."""
    return list(dict.fromkeys(layer.depth for layer in result.layers.values()))


def folder_at(result: Result, depth: str | None) -> Path:
    """Where the samples, the advice and the areas to remediate of one soil layer are."""
    return result.folder / "depths" / depth if depth else result.folder


def inputs_at(result: Result, depth: str | None) -> dict[str, Any]:
    """What the record says of each input of one soil layer."""
    below = {each["depth"]: each for each in result.record.get("soil_layers", [])[1:]}
    return below.get(depth, result.record)["inputs"]


def _with_role(stored: dict[str, Any]) -> dict[str, Any]:
    """The first release stored no roles. Here alone they are recovered from its layers' names."""
    if "role" in stored:
        return stored
    name = stored.get("base") or stored["name"]
    substance, receptor = stored.get("substance"), stored.get("receptor")
    if stored["topic"] in ("change", "flags"):
        return stored | {"role": stored["topic"]}
    if name.startswith("input_"):
        return stored | {"role": "input", "quantity": name.removeprefix("input_")}
    of_substance = ("error", "masc", "critical", "quotient", "exceedance")
    roles = {f"{role}_{substance}": role for role in of_substance} | {
        f"masc_{substance}_{receptor}": "receptor_masc",
        "mspaf": "mixture",
        "water_mspaf": "mixture",
        "quality_class": "legal_class",
    }
    return stored | {"role": roles.get(name, "result")}


def read_layer(path: Path, tile: Tile) -> Array:
    """One tile of a layer that a run wrote, as float32 with NaN where unknown."""
    with rasterio.open(path) as dataset:
        stored, nodata = dataset.read(1, window=tile.window), dataset.nodata
    if stored.dtype == np.float32:
        return stored
    return np.where(stored == nodata, np.float32("nan"), stored.astype(np.float32))
