"""Areas to remediate: the patches of cells whose verdict fails, as polygons."""

from collections.abc import Collection, Iterable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from soilrisk.arrays import Array
from soilrisk.geo.grid import Grid, Tile
from soilrisk.geo.polygons.patches import find_patches
from soilrisk.geo.polygons.writing import new_geopackage
from soilrisk.layers.formulas.marked_land import MARKED
from soilrisk.layers.formulas.verdict import Cause
from soilrisk.layers.outputs.summary import Read
from soilrisk.models.layer import Layer, Role

# No substance has a space in its name.
MARKED_LAND: dict[Role, str] = {
    "serious": "serious land",
    "class_fails": "class fails",
    "above_use": "class above use",
}
_OTHER_CAUSES = {Cause.LAW: "legal standard", Cause.MIXTURE: "soil life"}


def mixture_name(substances: Collection[str | None]) -> str:
    """The name of the mixture's layer, which gives way to a substance that has it."""
    return "all substances" if "mixture" in substances else "mixture"


def write_remediation_areas(layers: Iterable[Layer], read: Read, grid: Grid, path: Path) -> None:
    """A GeoPackage with a layer for each substance, their mixture, and each kind of marked land.

    An area is a patch of cells above the limit with one critical receptor. `layers` are the working
    layers of a plan; without a verdict among them there is no file.
    """
    by_role = {(layer.role, layer.substance): layer for layer in layers if not layer.scenario}
    causes = [layer for (role, _), layer in by_role.items() if role == "cause"]
    if not causes:
        return
    mixture = mixture_name([cause.substance for cause in causes])
    with new_geopackage(path, grid.crs) as add:
        for cause in causes:
            excess = by_role.get(("excess", cause.substance))
            if cause.substance or excess:
                for table in find_patches(partial(_failing, read, cause, excess), grid):
                    columns = _columns(cause, table)
                    add(cause.substance or mixture, table["outline"].to_numpy(), columns)
        for role, name in MARKED_LAND.items():
            if mark := by_role.get((role, None)):
                for table in find_patches(partial(_marked, read, mark), grid):
                    add(name, table["outline"].to_numpy(), {"area_ha": _hectares(table)})


def _marked(read: Read, mark: Layer, tile: Tile) -> tuple[Array, Array]:
    codes = read(mark.name, tile)
    return np.where(codes == MARKED, codes, np.float32("nan")), codes


def _hectares(table: pd.DataFrame) -> Array:
    return table["hectares"].to_numpy(float).round(8)


def _failing(read: Read, cause: Layer, excess: Layer | None, tile: Tile) -> tuple[Array, Array]:
    """The cause where it is one to remediate for, and the quotient."""
    codes = read(cause.name, tile)
    fails = (codes > Cause.NONE) & (codes <= Cause.MIXTURE_ALONE)
    # A mixture's area is not parted by whether a substance fails there too.
    codes = np.where(fails, np.minimum(codes, np.float32(Cause.MIXTURE)), np.float32("nan"))
    return codes, read(excess.name, tile) if excess and fails.any() else np.zeros_like(codes)


def _columns(cause: Layer, table: pd.DataFrame) -> dict[str, Array]:
    names = {code: cause.labels[code].en for code in cause.codes.values()} | _OTHER_CAUSES
    return {
        "area_ha": _hectares(table),
        "critical_receptor": table["code"].map(names).to_numpy(object),
        "highest_quotient": table["peak"].mask(table["code"] == Cause.LAW).to_numpy(np.float32),
    }
