"""What a raster file says of itself, and what the user says in its place."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import rasterio.shutil
from affine import Affine
from pyproj import CRS
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.io import DatasetReader, MemoryFile
from rasterio.windows import Window

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.crs import crs_name, parse_crs, same_crs
from soilrisk.geo.grid import MAX_SIDE, Bounds, Grid
from soilrisk.geo.rasters.ascii_grid import AsciiGrid, read_ascii_grid
from soilrisk.geo.rasters.band import (
    MAX_BLOCK_BYTES,
    Band,
    Box,
    Description,
    choose_band,
    choose_layer,
)
from soilrisk.geo.rasters.formats import (
    format_of,
    inspected,
    local_files,
    main_file,
    members,
    opened,
    raster_tables,
)
from soilrisk.geo.rasters.labels import (
    Label,
    is_coordinate_unit,
    marker_tags,
    numbers_in,
    tag_labels,
)

_UNPACKED_DRIVERS = ("EHdr", "ENVI", "SAGA", "GSBG", "GS7BG", "PCRaster")
# Programs give any raster of whole numbers a table with these columns.
_PLAIN_COLUMNS = ("value", "count", "histogram", "oid", "oid_", "rowid", "objectid")


@dataclass(frozen=True)
class Header:
    band: Band
    extent: Bounds
    files: tuple[Path, ...]
    stated: Description
    parts: list[tuple[Label, ...]]  # the labels of each file behind a mosaic
    notes: tuple[str, ...]


@dataclass(frozen=True)
class GdalStorage:
    path: Path
    table: str | None  # in a GeoPackage
    index: int
    has_mask: bool
    covered: tuple[Box, ...] = ()  # by the files of a mosaic that fills its gaps with 0

    def read(self, box: Box, dtype: np.dtype) -> Array:
        window = Window(box.left, box.top, box.shape[1], box.shape[0])
        with opened(self.path, self.table) as dataset:
            values = dataset.read(self.index, window=window, out_dtype=dtype)
            if self.has_mask:
                values[dataset.read_masks(self.index, window=window) == 0] = np.nan
        if self.covered:
            gaps = values == 0
            for part in (each.overlap(box) for each in self.covered):
                if part.cells:
                    gaps[part.within(box)] = False
            values[gaps] = np.nan
        return values


def read_header(
    path: Path,
    band: int | str | None,
    layer: str | None,
    crs: object,
    nodata: float | None,
    data: bytes | None = None,
) -> Header:
    """`data` is a netCDF file in memory, which `path` then only names."""
    files = (path,) if data else local_files(path)
    stated = describe(path, band, layer, data)
    stated, parts = (stated, []) if data else _with_parts(path, stated)
    chosen_crs, transform, extent, notes = _position(path, stated, crs)
    markers = (*stated.nodata, nodata)
    chosen = Band(
        path if data else path.absolute(),
        stated.storage,
        stated.index,
        stated.dtype,
        chosen_crs,
        tuple(transform)[:6],
        (extent[0] + extent[2]) / 2,
        Box(0, stated.shape[0], 0, stated.shape[1]),
        tuple(float(each) for each in markers if each is not None and not math.isnan(each)),
        stated.in_strips,
    )
    return Header(chosen, extent, files, stated, parts, notes)


def raster_grid(
    path: str | Path, *, crs: object = None, layer: str | None = None, data: bytes | None = None
) -> Grid:
    """The raster's own grid; for a rotated one, the north-up grid that covers it."""
    path = Path(path)
    if not data:
        local_files(path)
    stated = describe(path, 1, layer, data)
    chosen_crs, transform, extent, _ = _position(path, stated, crs)
    if transform.b or transform.d:
        cell_size = float(f"{math.sqrt(abs(transform.determinant)):.12g}")
        return Grid.covering(extent, cell_size, chosen_crs)
    (west, _, _, north), (height, width) = extent, stated.shape
    return Grid(chosen_crs, west, north, abs(transform.a), abs(transform.e), width, height)


def states_crs(path: Path) -> bool:
    """Whether the raster says which coordinate system it is in."""
    local_files(path)
    return describe(path, 1, None).crs is not None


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
        stated = _describe_with_gdal(file, band, choose_layer(file, raster_tables(file), layer))
    elif layer is not None:
        raise InputError(f"{path}: has no layers. Remove layer, or choose a band instead.")
    else:
        stated = _describe_with_gdal(file, band, None)
    if kind == "ascii":
        grid = read_ascii_grid(file)
        stated = replace(
            stated,
            storage=grid,
            dtype="float64",
            shape=grid.shape,
            transform=Affine(*grid.coefficients),
            nodata=(grid.nodata,),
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
            return replace(stated, crs=_stated_crs(dataset))
    return stated


def _describe_with_gdal(path: Path, band: int | str | None, table: str | None) -> Description:
    with inspected(path, table) as dataset:
        _check_size(path, dataset)
        xml = _as_xml(dataset)
        elements = xml.findall("VRTRasterBand")
        titles = (element.findtext("Description") for element in elements)
        bands = zip(dataset.indexes, titles, dataset.colorinterp, strict=True)
        names = {i: name for i, name, kind in bands if band or kind != ColorInterp.alpha}
        index = choose_band(path, names, band)
        at = index - 1
        if "complex" in dataset.dtypes[at]:
            raise InputError(f"{path}: holds complex numbers. Give a raster of real values.")
        has_mask = not {MaskFlags.all_valid, MaskFlags.nodata} & {*dataset.mask_flag_enums[at]}
        is_plain_tiff = dataset.driver == "GTiff" and dataset.compression is None
        crs, band_tags = _stated_crs(dataset), _tags(elements[at]) | dataset.tags(index)
        tags = _tags(xml) | dataset.tags() | _saga_tags(path) | _envi_tags(dataset)
        unit = elements[at].findtext("UnitType")
        labels = [Label(path, "name", name) for name in (names[index], table) if name]
        # GDAL gives the unit of a vertical CRS as the band's.
        if unit and not (is_coordinate_unit(unit) and "VERTCRS" in (crs or "")):
            labels.append(Label(path, "unit", unit))
        labels += tag_labels(path, band_tags)
        labels += tag_labels(path, tags, is_shared=len(names) > 1)
        own_tags = band_tags if len(names) > 1 else tags | band_tags
        markers = dataset.nodatavals[at], *numbers_in(marker_tags(own_tags))
        return Description(
            GdalStorage(path.absolute(), table, index, has_mask),
            index,
            dataset.dtypes[at],
            dataset.shape,
            dataset.transform,
            crs,
            tuple(dict.fromkeys(marker for marker in markers if marker is not None)),
            dataset.scales[at] * float(tags.get("Z_FACTOR", 1)),
            dataset.offsets[at],
            in_strips=dataset.block_shapes[at][1] == dataset.width and not is_plain_tiff,
            labels=tuple(labels),
            classes=_sign_of_classes(path, tags | band_tags, elements[at]),
        )


def _stated_crs(dataset: DatasetReader) -> str | None:
    wording = dataset.crs.to_wkt(version="WKT2_2019") if dataset.crs else None
    # A GeoPackage without a CRS has one called "Undefined".
    return None if wording is None or "undefined" in wording[:40].casefold() else wording


def _saga_tags(path: Path) -> dict[str, str]:
    """The entries of a SAGA header that GDAL leaves out."""
    if path.suffix.lower() != ".sdat":
        return {}
    header = path.with_suffix(".SGRD" if path.suffix.isupper() else ".sgrd")
    text = header.read_text("utf-8", "replace")
    tags = re.findall(r"^(NAME|DESCRIPTION|UNIT)[ \t]*=(.*)", text, re.MULTILINE)
    return dict(tags + re.findall(r"^(Z_FACTOR)\s*=\s*(\d*\.?\d+)\s*$", text, re.MULTILINE))


def _envi_tags(dataset: DatasetReader) -> dict[str, str]:
    """Likewise of an ENVI header. Its description is often just the path that it once had."""
    tags = dataset.tags(ns="ENVI") if dataset.driver == "ENVI" else {}
    is_path = Path(dataset.name).suffix in tags.get("description", "")
    keys = ("data_units", "units") if is_path else ("data_units", "units", "description")
    return {key: tags[key].strip("{} ") for key in keys if key in tags}


def _check_size(path: Path, dataset: DatasetReader) -> None:
    if not dataset.count:
        raise InputError(f"{path}: has no bands. Save one of its maps as a GeoTIFF.")
    height, width = dataset.shape
    block_cells, cell_bytes = math.prod(dataset.block_shapes[0]), _cell_bytes(dataset)
    if dataset.driver in _UNPACKED_DRIVERS:
        least = height * width * dataset.count * cell_bytes
    else:
        least = 4 * (height * width // block_cells) if dataset.driver in ("GTiff", "HFA") else 0
    if least > sum(Path(file).stat().st_size for file in dataset.files[:1] + _spill(dataset)):
        raise InputError(
            f"{path}: its header says {width:,} × {height:,} cells, more than the file can hold. "
            "Copy or export it again."
        )
    if max(height, width) > MAX_SIDE or block_cells * cell_bytes > MAX_BLOCK_BYTES:
        raise InputError(
            f"{path}: has {width:,} × {height:,} cells in blocks of {block_cells:,}, and the "
            f"limits are {MAX_SIDE:,} along a side and 1 GB a block. Clip it to the region, and "
            "save it as a tiled GeoTIFF."
        )


def _spill(dataset: DatasetReader) -> list[str]:
    """The file in which ERDAS keeps the cells of a large raster."""
    return [file for file in dataset.files if file.lower().endswith(".ige")]


def _cell_bytes(dataset: DatasetReader) -> float:
    if bits := dataset.tags(1, "IMAGE_STRUCTURE").get("NBITS"):
        return int(bits) / 8
    return 4 if "complex" in dataset.dtypes[0] else np.dtype(dataset.dtypes[0]).itemsize


def _sign_of_classes(path: Path, tags: dict[str, str], band: ElementTree.Element) -> str | None:
    if tags.get("PCRASTER_VALUESCALE") in ("VS_NOMINAL", "VS_ORDINAL", "VS_BOOLEAN"):
        return "a value scale of classes"
    if "flag_meanings" in tags:
        return "flag_meanings"
    table = Path(f"{path}.vat.dbf")
    if table.is_file() and _has_own_columns(_dbase_columns(table)):
        return f"the attribute table {table.name}"
    if _has_own_columns(list(_attributes(band))):
        return "an attribute table"
    if band.find("CategoryNames") is not None:
        return "names of classes"
    return "a palette" if band.find("ColorTable") is not None else None


def _has_own_columns(names: list[str]) -> bool:
    return any(name.casefold() not in _PLAIN_COLUMNS for name in names)


def _dbase_columns(path: Path) -> list[str]:
    from soilrisk.geo.vectors import layers_of  # its library is slow to load

    return [name for layer in layers_of(path).values() for name in layer.info()["fields"]]


def _as_xml(dataset: DatasetReader) -> ElementTree.Element:
    """The raster as a VRT. Only so does rasterio show its table, and text that is not UTF-8."""
    with MemoryFile(ext="vrt") as memory:
        rasterio.shutil.copy(dataset, memory.name, driver="VRT")
        text = re.sub(r"[\x00-\x08\x0b-\x1f]", " ", memory.read().decode("utf-8", "replace"))
    return ElementTree.fromstring(text)


def _tags(element: ElementTree.Element) -> dict[str, str]:
    groups = (group for group in element.findall("Metadata") if not group.get("domain"))
    return {item.get("key", ""): item.text or "" for group in groups for item in group}


def attribute_table(path: Path) -> dict[str, Array]:
    """The columns of the attribute table in a raster, with the classes first."""
    local_files(path)
    with inspected(main_file(path)) as dataset:
        columns = _attributes(_as_xml(dataset).findall("VRTRasterBand")[0])
    if not columns:
        raise InputError(
            f"{path}: has no attribute table within it. Give its .vat.dbf file, or another table "
            "of classes and values."
        )
    return {name: np.array(cells, object) for name, cells in columns.items()}


def _attributes(band: ElementTree.Element) -> dict[str, list[str]]:
    if (table := band.find("GDALRasterAttributeTable")) is None:
        return {}
    rows = [[cell.text or "" for cell in row] for row in table.findall("Row")]
    names = [field.findtext("Name", "") for field in table.findall("FieldDefn")]
    columns = {name: [row[at] for row in rows] for at, name in enumerate(names)}
    key = next((name for name in names if name.casefold() == "value"), None)
    if key is None:  # as in ERDAS, where each row is a class
        first, step = float(table.get("Row0Min", 0)), float(table.get("BinSize", 1))
        return {"value": [f"{first + row * step:g}" for row in range(len(rows))], **columns}
    return {key: columns[key], **columns}


def _with_parts(path: Path, stated: Description) -> tuple[Description, list[tuple[Label, ...]]]:
    """A mosaic's description, completed by those of its files, and the labels of each file."""
    parts, labels = [], []
    files = members(path, stated.index) if format_of(main_file(path)) == "vrt" else []
    boxes = tuple(file.box for file in files if file.box)
    if isinstance(stated.storage, GdalStorage) and not stated.nodata and len(boxes) == len(files):
        stated = replace(stated, storage=replace(stated.storage, covered=boxes))
    for member in dict.fromkeys(file._replace(box=None) for file in files):
        part, inner = _with_parts(member.path, describe(member.path, member.band, None))
        if isinstance(part.storage, AsciiGrid) and part.storage.has_words():
            raise InputError(
                f"{path}: its file {member.path.name} has words such as NA, which a mosaic reads "
                "as 0. Give that file itself, or replace them by its NODATA_value."
            )
        if format_of(member.path) == "netcdf" and _is_misplaced(member.path, part):
            raise InputError(
                f"{path}: a mosaic does not place {member.path.name} by its coordinates. Give that "
                "file itself."
            )
        if not member.is_rescaled:
            parts.append(part)
            labels.append(sum(inner, part.labels))
    if not parts:
        return stated, []
    if len({(part.scale, part.offset) for part in parts}) > 1:
        raise InputError(
            f"{path}: its files have different scales or offsets, and a mosaic has one. Unscale "
            "them first, as with gdal_translate -unscale."
        )
    if (stated.scale, stated.offset) == (1, 0):
        stated = replace(stated, scale=parts[0].scale, offset=parts[0].offset)
    markers = set(parts[0].nodata).intersection(*(part.nodata for part in parts))
    classes = stated.classes or parts[0].classes
    return replace(stated, nodata=(*stated.nodata, *sorted(markers)), classes=classes), labels


def _is_misplaced(path: Path, stated: Description) -> bool:
    """Whether GDAL, which reads the files of a mosaic, finds another place for this one."""
    with inspected(path) as dataset:
        found, tolerance = dataset.transform, stated.transform.a / 10
    return not (found.is_identity or found.almost_equals(stated.transform, tolerance))


def _position(
    path: Path, stated: Description, given: object
) -> tuple[CRS, Affine, Bounds, tuple[str, ...]]:
    """The CRS, the transform in its unit, the extent, and notes."""
    crs, notes = _choose_crs(path, stated.crs, given)
    transform = stated.transform
    if transform.is_identity or transform.is_degenerate or not np.isfinite(transform[:6]).all():
        raise InputError(f"{path}: has no position and cell size. Georeference it in a GIS.")
    if stated.metres_per_unit and crs.is_projected:
        factor = round(stated.metres_per_unit / crs.axis_info[0].unit_conversion_factor, 12)
        transform = Affine(*(factor * each for each in transform[:6]))
    cols, rows = np.meshgrid([0, stated.shape[1]], [0, stated.shape[0]])
    x = transform.a * cols + transform.b * rows + transform.c
    y = transform.d * cols + transform.e * rows + transform.f
    fits_degrees = np.abs(x).max() <= 400 and np.abs(y).max() <= 100
    if crs.is_geographic and (not fits_degrees or stated.metres_per_unit == 1000):
        raise InputError(
            f"{path}: its coordinates reach {x.max():.0f}, {y.max():.0f}, but {crs_name(crs)} is "
            "in degrees. Set crs to the system that it is really in."
        )
    if crs.is_projected and stated.in_degrees and fits_degrees:
        raise InputError(
            f"{path}: its coordinates are in degrees, but {crs_name(crs)} is not. Set crs to the "
            'system that it is really in, as in crs = "EPSG:4326".'
        )
    extent = float(x.min()), float(y.min()), float(x.max()), float(y.max())
    return crs, transform, extent, notes


def _choose_crs(path: Path, stated: str | None, given: object) -> tuple[CRS, tuple[str, ...]]:
    if given is None and stated is None:
        raise InputError(
            f"{path}: does not say which coordinate system it is in. Add crs, as in "
            'crs = "EPSG:28992" for RD New.'
        )
    chosen = parse_crs(stated if given is None else given, str(path))
    if given is None or stated is None:
        return chosen, ()
    try:
        own = parse_crs(stated, str(path))
    except InputError:
        return chosen, (f"{path.name}: read as {crs_name(chosen)}; its own system is unusable.",)
    note = f"{path.name}: read as {crs_name(chosen)}, though it says {crs_name(own)}."
    return chosen, () if same_crs(chosen, own) else (note,)
