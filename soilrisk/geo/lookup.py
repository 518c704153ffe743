"""Look-up tables: a value for each class of a map."""

import math
from pathlib import Path

from soilrisk.errors import InputError
from soilrisk.geo.class_keys import class_key
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.rasters import attribute_table, is_raster
from soilrisk.geo.tables import Table, read_table
from soilrisk.notes import warning


def read_lookup(
    path: str | Path,
    quantity: Quantity,
    *,
    key: str | None = None,
    column: str | None = None,
    unit: str | None = None,
    scale: float | None = None,
    data: object = None,
) -> tuple[dict[str, float], str, list[str]]:
    """The quantity by class, in the models' unit; its header; and notes on what was assumed.

    The classes stand in the column `key`, by default the first. Those without a value are left out.
    """
    table = (
        Table.of(Path(path), attribute_table(Path(path)))
        if data is None and is_raster(path)
        else read_table(path, data=data)
    )
    classes = table.column(key) if key else table.headers[0]
    header = table.column_of(quantity, column)
    if classes == header:
        raise InputError(
            f"{path}: {classes!r} holds the values, so it cannot hold the classes too. Put the "
            "classes in the first column, or name their column as key."
        )
    values = table.quantity(quantity, column=column, unit=unit, scale=scale).tolist()
    lookup: dict[str, float] = {}
    for name, value, line in zip(table.text(classes), values, table.lines, strict=True):
        if name and not math.isnan(value) and lookup.setdefault(class_key(name), value) != value:
            raise InputError(
                f"{path}, line {line}: class {name!r} has two values of {quantity.title}, "
                f"{lookup[class_key(name)]:g} and {value:g}. Keep one."
            )
    if not lookup:
        raise InputError(f"{path}: no class has a value of {quantity.title}. Fill them in.")
    assumed = warning(
        "lookup_key_assumed", "classes taken from the first column, {column}.", column=repr(classes)
    )
    return lookup, header, [*([] if key else [assumed.at(path)]), *table.notes]
