"""What a raster says of one of its bands, asked of the reader for its format."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from affine import Affine

from soilrisk.errors import InputError
from soilrisk.geo.labels import (
    Label,
)
from soilrisk.geo.rasters.ascii_grid import read_ascii_grid
from soilrisk.geo.rasters.band import (
    Description,
    choose_layer,
)
from soilrisk.geo.rasters.formats import (
    format_of,
    inspected,
    main_file,
    raster_tables,
)
from soilrisk.geo.rasters.gdal import describe_with_gdal, stated_crs


def describe(
    path: Path, band: int | str | None, layer: str | None, data: bytes | None = None
) -> Description:
    """What a raster that `local_files` has accepted says of a band."""
    if data:
        return _describe_netcdf(path, band, layer, data)
    file = main_file(path)
    kind = format_of(file)
    if kind == "netcdf":
        stated = _describe_netcdf(file, band, layer)
    elif kind == "geopackage":
        stated = describe_with_gdal(file, band, choose_layer(file, raster_tables(file), layer))
    elif layer is not None:
        raise InputError(f"{path}: has no layers. Remove layer, or choose a band instead.")
    else:
        stated = describe_with_gdal(file, band, None)
    if kind == "ascii":
        grid = read_ascii_grid(file)
        stated = replace(
            stated,
            storage=grid,
            dtype="float64",
            shape=grid.shape,
            transform=Affine(*grid.coefficients),
            nodata=(grid.nodata,),
            scale=stated.scale * grid.scale,
            in_strips=True,
        )
    return replace(stated, labels=(Label(path, "file name", path.stem), *stated.labels))


def _describe_netcdf(
    path: Path, band: int | str | None, layer: str | None, data: bytes | None = None
) -> Description:
    from soilrisk.geo.rasters.netcdf import describe_netcdf  # its library is slow to load

    stated = describe_netcdf(path, band, layer, data)
    if not (stated.crs or data):  # GDAL knows further places for it, such as a file beside this one
        with suppress(InputError), inspected(path) as dataset:
            return replace(stated, crs=stated_crs(dataset))
    return stated
