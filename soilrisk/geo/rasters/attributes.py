"""A raster's attribute table, and the other signs that its cells are classes."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.rasters.formats import (
    as_xml,
    inspected,
    local_files,
    main_file,
)

# Programs give any raster of whole numbers a table with these columns.
_PLAIN_COLUMNS = ("value", "count", "histogram", "oid", "oid_", "rowid", "objectid")


def attribute_table(path: Path) -> dict[str, Array]:
    """The columns of the attribute table in a raster, with the classes first."""
    local_files(path)
    with inspected(main_file(path)) as dataset:
        columns = _attributes(as_xml(dataset).findall("VRTRasterBand")[0])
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


def sign_of_classes(path: Path, tags: dict[str, str], band: ElementTree.Element) -> str | None:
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
