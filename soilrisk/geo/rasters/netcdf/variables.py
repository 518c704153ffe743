"""The maps in a netCDF file: which there are, what each says of itself, and its cells."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import netCDF4
import numpy as np
from affine import Affine

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.grid import MAX_SIDE
from soilrisk.geo.labels import Label, tag_labels
from soilrisk.geo.rasters.band import (
    MAX_BLOCK_BYTES,
    Box,
    Description,
    choose_band,
    choose_layer,
)
from soilrisk.geo.rasters.netcdf.axes import cell_centres, cell_size, find_axes, metres_per_unit
from soilrisk.geo.rasters.netcdf.files import Variable, in_scope, is_numeric, opened, tags_of
from soilrisk.geo.rasters.netcdf.missing import meant_type, missing_markers, valid_range
from soilrisk.geo.rasters.netcdf.systems import grid_mapping, stated_crs

MAX_BANDS = 65_536  # as in GDAL
_CELLS_IN_A_STRIP = 2**21


@dataclass(frozen=True)
class NetcdfStorage:
    """One map of a variable, from north to south and from west to east."""

    path: Path
    variable: str
    selection: tuple[int | str, ...]  # for each dimension "x", "y" or an index
    reversed_axes: tuple[str, ...]
    dtype: str  # which differs from the variable's if that is marked as unsigned
    content: bytes | None  # of a file that exists only in memory
    valid: tuple[float, float] = (-math.inf, math.inf)

    def read(self, box: Box, dtype: np.dtype) -> Array:
        spans = {"y": (box.top, box.bottom), "x": (box.left, box.right)}
        with opened(self.path, self.content) as dataset:
            variable = dataset[self.variable]
            variable.set_auto_maskandscale(False)
            for axis in self.reversed_axes:
                size = variable.shape[self.selection.index(axis)]
                spans[axis] = size - spans[axis][1], size - spans[axis][0]
            stored = variable[
                tuple(slice(*spans[at]) if isinstance(at, str) else at for at in self.selection)
            ]
        if self.selection.index("x") < self.selection.index("y"):
            stored = stored.T
        stored = np.flip(stored, tuple(map("yx".index, self.reversed_axes)))
        values = stored.astype(self.dtype, copy=False).astype(dtype, order="C")
        values[(values < self.valid[0]) | (values > self.valid[1])] = np.nan
        return values

    def strips(self, height: int, width: int) -> Iterator[Array]:
        """The whole map, some rows at a time."""
        rows = max(_CELLS_IN_A_STRIP // width, 1)
        for top in range(0, height, rows):
            yield self.read(Box(top, min(top + rows, height), 0, width), np.dtype(float))


def describe_netcdf(
    path: Path, band: int | str | None, layer: str | None, content: bytes | None = None
) -> Description:
    with opened(path, content) as dataset:
        maps = _maps(dataset)
        if not maps:
            raise InputError(f"{path}: has no variable with rows and columns. Give a gridded file.")
        name = choose_layer(path, list(maps), layer)
        variable, tags = maps[name], tags_of(maps[name])
        if content is None:
            _check_size(path, dataset, variable)
        axes = find_axes(path, variable)
        index, selection, band_name = _select(path, variable, axes, band)
        mapping = grid_mapping(variable, axes["x"].name)
        metres = metres_per_unit(path, axes)
        x, y = (cell_centres(path, axes[axis]) for axis in "xy")
        across, down = cell_size(x, y, mapping)
        west, north = x.min() - across / 2, y.max() + down / 2
        dtype = meant_type(variable)
        scale, offset = float(tags.get("scale_factor", 1)), float(tags.get("add_offset", 0))
        backwards = {"x": x[0] > x[-1], "y": y[0] < y[-1]}
        storage = NetcdfStorage(
            path if content else path.absolute(),
            name,
            selection,
            tuple(axis for axis in backwards if backwards[axis]),
            dtype.name,
            content,
        )
        valid, notes = valid_range(variable, scale, offset, storage.strips(len(y), len(x)))
        labels = [Label(path, "name", name), Label(path, "name", band_name)]
        labels += tag_labels(path, tags)
        labels += tag_labels(path, tags_of(dataset), is_shared=len(maps) > 1)
        return Description(
            replace(storage, valid=valid),
            index,
            dtype.name,
            (len(y), len(x)),
            Affine(across, 0, float(west), 0, -down, float(north)),
            stated_crs(tags | mapping, metres) or stated_crs(tags_of(dataset), metres),
            missing_markers(variable, scale, offset),
            scale,
            offset,
            in_strips=_is_in_strips(variable, selection.index("x")),
            labels=tuple(labels),
            classes=next((key for key in ("flag_values", "flag_meanings") if key in tags), None),
            metres_per_unit=metres,
            in_degrees=str(tags_of(axes["x"]).get("units", "")).lower().startswith("deg"),
            notes=tuple(note.at(path.name) for note in notes),
        )


def _maps(group: netCDF4.Dataset) -> dict[str, Variable]:
    """The variables that could be maps, by name; those in groups by their path."""
    variables = group.variables.values()
    helpers = {
        name
        for variable in variables
        for key in ("coordinates", "bounds", "climatology")
        for name in str(tags_of(variable).get(key, "")).split()
    }
    prefix = "" if group.path == "/" else f"{group.path}/"
    maps = {
        prefix + variable.name: variable
        for variable in variables
        if variable.ndim > 1 and is_numeric(variable) and variable.name not in helpers
    }
    for child in group.groups.values():
        maps |= _maps(child)
    return maps


def _check_size(path: Path, dataset: netCDF4.Dataset, variable: Variable) -> None:
    if max(variable.shape) > MAX_SIDE or not min(variable.shape):
        raise InputError(
            f"{path}: {variable.name} has {' × '.join(map(str, variable.shape))} values, but a "
            f"side must have 1 to {MAX_SIDE:,}. Clip it to the region."
        )
    chunks = variable.chunking()
    if isinstance(chunks, list) and math.prod(chunks) * variable.dtype.itemsize > MAX_BLOCK_BYTES:
        raise InputError(
            f"{path}: {variable.name} has blocks of {math.prod(chunks):,} cells, and the limit is "
            "1 GB a block. Save it with smaller chunks, or as a tiled GeoTIFF."
        )
    claimed = sum(
        math.prod(each.shape) * np.dtype(each.dtype).itemsize for each in dataset.variables.values()
    )
    if dataset.data_model.startswith("NETCDF3") and claimed > path.stat().st_size:
        raise InputError(f"{path}: is shorter than its header says. Copy or export it again.")


def _is_in_strips(variable: Variable, across: int) -> bool:
    chunks = variable.chunking()
    return isinstance(chunks, list) and chunks[across] >= variable.shape[across]


def _select(
    path: Path, variable: Variable, axes: dict[str, Variable], band: int | str | None
) -> tuple[int, tuple[int | str, ...], str]:
    """Each combination of the other dimensions, such as time and depth, is a band."""
    along = {line.dimensions[0]: axis for axis, line in axes.items()}
    sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
    others = {name: size for name, size in sizes.items() if name not in along}
    if math.prod(others.values()) > MAX_BANDS:
        raise InputError(f"{path}: {variable.name} has over {MAX_BANDS:,} maps. Export one.")
    scope = in_scope(variable)
    steps = [
        [f"{name}={step}" for step in (scope[name][:] if name in scope else range(size))]
        for name, size in others.items()
    ]
    names = dict(enumerate(map(" ".join, product(*steps)), 1))
    index = choose_band(path, names, band)
    places = np.unravel_index(index - 1, tuple(others.values()))
    chosen: dict[str, int | str] = {**along, **dict(zip(others, map(int, places), strict=True))}
    return index, tuple(chosen[name] for name in variable.dimensions), names[index]
