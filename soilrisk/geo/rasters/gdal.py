"""A band of a raster as GDAL reads it, with what GDAL leaves out of some headers."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn
from xml.etree import ElementTree

import numpy as np
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.io import DatasetReader
from rasterio.windows import Window

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.grid import MAX_SIDE
from soilrisk.geo.labels import (
    Label,
    is_coordinate_unit,
    marker_tags,
    numbers_in,
    tag_labels,
)
from soilrisk.geo.rasters.attributes import sign_of_classes
from soilrisk.geo.rasters.band import (
    MAX_BLOCK_BYTES,
    Box,
    Description,
    choose_band,
)
from soilrisk.geo.rasters.formats import (
    as_xml,
    inspected,
    opened,
)

_UNPACKED_DRIVERS = ("EHdr", "ENVI", "SAGA", "GSBG", "GS7BG", "PCRaster")
_COLOUR_NAME = re.compile(r"|red|green|blue|alpha|(band|layer)[ _]?\d+", re.IGNORECASE)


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


def describe_with_gdal(path: Path, band: int | str | None, table: str | None) -> Description:
    with inspected(path, table) as dataset:
        _check_size(path, dataset)
        xml = as_xml(dataset)
        elements = xml.findall("VRTRasterBand")
        titles = (element.findtext("Description") for element in elements)
        bands = zip(dataset.indexes, titles, dataset.colorinterp, strict=True)
        names = {i: name for i, name, kind in bands if band or kind != ColorInterp.alpha}
        is_picture = _is_picture(dataset, names.values())
        if is_picture and band is None:
            refuse_picture(path)
        index = choose_band(path, names, band)
        at = index - 1
        if "complex" in dataset.dtypes[at]:
            raise InputError(f"{path}: holds complex numbers. Give a raster of real values.")
        has_mask = not {MaskFlags.all_valid, MaskFlags.nodata} & {*dataset.mask_flag_enums[at]}
        is_plain_tiff = dataset.driver == "GTiff" and dataset.compression is None
        crs, band_tags = stated_crs(dataset), _tags(elements[at]) | dataset.tags(index)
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
            classes=sign_of_classes(path, tags | band_tags, elements[at]),
            is_picture=is_picture,
        )


def _is_picture(dataset: DatasetReader, names: Iterable[str | None]) -> bool:
    """GDAL calls any three bands of bytes colours, so bands with names of their own are maps."""
    has_colours = {ColorInterp.red, ColorInterp.green, ColorInterp.blue} <= {*dataset.colorinterp}
    is_unnamed = all(_COLOUR_NAME.fullmatch(name or "") for name in names)
    return has_colours and is_unnamed and dataset.dtypes[0] in ("uint8", "uint16")


def refuse_picture(path: Path) -> NoReturn:
    raise InputError(
        f"{path}: is a picture in red, green and blue, which holds no values. Give the raster that "
        "it was drawn from; in QGIS, export raw data and not a rendered image. If its bands are "
        "values after all, say so with band and unit or scale."
    )


def stated_crs(dataset: DatasetReader) -> str | None:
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


def _tags(element: ElementTree.Element) -> dict[str, str]:
    groups = (group for group in element.findall("Metadata") if not group.get("domain"))
    return {item.get("key", ""): item.text or "" for group in groups for item in group}
