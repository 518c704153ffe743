"""Water chemistry in a table with a column for each quantity."""

from collections.abc import Iterable

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.column import is_missing
from soilrisk.layers.formulas.water.quantities import KELVIN, TITLES, WATER_QUANTITIES
from soilrisk.models.speciation import ZERO_CELSIUS
from soilrisk.models.water.chemistry import (
    SUBSTITUTES,
    Estimator,
    Measured,
    lacking,
    needs,
)
from soilrisk.notes import counted, warning


def read_quantity(table: Table, key: str, header: str, below_limit: float = 0.5) -> Array:
    """A column in the unit of WATER_QUANTITIES. Its own unit must be stated."""
    quantity, units = WATER_QUANTITIES[key], table.row_units(header)
    in_kelvin = key == "temperature" and any(unit and KELVIN.accepts(unit) for unit in units)
    _require_units(table, header, KELVIN if in_kelvin else quantity)
    if in_kelvin:
        return table.quantity(KELVIN, column=header) - ZERO_CELSIUS
    return table.quantity(quantity, column=header, below_limit=below_limit)


def _require_units(table: Table, header: str, quantity: Quantity) -> None:
    cells = zip(table.text(header), table.row_units(header), strict=True)
    if quantity.unit and any(unit is None and not is_missing(text) for text, unit in cells):
        raise InputError(
            f"{table.path}, column {header!r}: has values without a unit, and labs report "
            f"{quantity.title} in several. State it, as in '{header} ({quantity.unit})'."
        )


def find_columns(table: Table, keys: Iterable[str]) -> dict[str, str]:
    """The header of each of these quantities that the table has."""
    found = (key for key in keys if table.has(WATER_QUANTITIES[key]))
    return {key: table.column_of(WATER_QUANTITIES[key]) for key in found}


def require_chemistry(table: Table, measured: Measured, metal: str) -> None:
    if absent := lacking(needs(metal), measured):
        hint = " Organic carbon counts as doc only if it was filtered." if "doc" in absent else ""
        raise InputError(
            f"{table.path}: the risk of {WATER_QUANTITIES[metal].title} also depends on "
            f"{'; '.join(absent)}. Add {'it' if len(absent) == 1 else 'each'} with its unit; where "
            f"nothing was measured, give a value that is usual for the water.{hint}"
        )
    if "k" in needs(metal) and np.isnan(measured.get("k", np.nan)).any():
        note = warning("no_potassium", "potassium is taken as zero where it is not given.")
        table.notes.append(note.at(table.path))


def estimate(
    table: Table, measured: Measured, estimator: Estimator
) -> tuple[dict[str, Array], dict[str, Array]]:
    """The measurements with estimates in their gaps, and the rows in which each was estimated."""
    filled, estimated = estimator.complete(measured), {}
    for key in SUBSTITUTES:
        rows = np.isnan(measured.get(key, np.nan)) & ~np.isnan(filled.get(key, np.nan))
        if rows.any():
            estimated[key] = rows
            note = warning(
                "water_estimated",
                "estimated {quantity} in {samples}, {method}.",
                quantity=TITLES[key],
                samples=counted(int(rows.sum()), "sample"),
                method=estimator.method(key),
            )
            table.notes.append(note.at(table.path))
    return filled, estimated
