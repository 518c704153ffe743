"""What tables of animals or crops with their soil share: the pH, and which rows may be pooled."""

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError, require_known
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.description import Aspect
from soilrisk.geo.tables.headers import names_quantity
from soilrisk.layers.inputs.quantities import QUANTITIES, ph_method
from soilrisk.models.soil import PH_FROM_KCL, ph_kcl
from soilrisk.notes import phrase, routine, warning

NEVER_POOLED = (Aspect.SUBSTANCE, Aspect.MEDIUM, Aspect.FRACTION, Aspect.STATISTIC)
POOLED_WITH_A_NOTE = (Aspect.DEPTH, Aspect.SAMPLE_TYPE, Aspect.METHOD, Aspect.YEAR)


def read_ph(table: Table, method: str | None) -> Array | None:
    """The pH-KCl, from the method that the header or the user names, or None without a column."""
    require_known("--ph-method", filter(None, [method]), PH_FROM_KCL, "known method")
    if not table.has(QUANTITIES["ph"]):
        return None
    header = _header(table, method)
    origin = phrase("{file}, column {column}", file=table.path, column=repr(header))
    stated = ph_method(header)
    if method and stated and method != stated:
        raise InputError(f"{origin}: is not measured in {method}. Leave --ph-method out.")
    method = method or stated
    if method is None:
        note = warning("ph_method_assumed", "taken as pH-KCl. If it is not, add --ph-method.")
        table.notes.append(note.at(origin))
    elif method != "kcl":
        note = routine("ph_converted", "converted from {method} to pH-KCl.", method=method)
        table.notes.append(note.at(origin))
    return np.asarray(ph_kcl(table.quantity(QUANTITIES["ph"], column=header), method or "kcl"))


def _header(table: Table, method: str | None) -> str:
    """The column of the pH. Among several that name their methods, `method` chooses."""
    by_method = [
        (ph_method(column.header), column.header)
        for column in table.columns
        if names_quantity(column.label.name, QUANTITIES["ph"]) and ph_method(column.header)
    ]
    chosen = [header for stated, header in by_method if stated == method]
    if len(chosen) == 1:
        return chosen[0]
    if len(methods := sorted({str(stated) for stated, _ in by_method})) > 1:
        raise InputError(
            f"{table.path}: has the pH by several methods. Choose one with --ph-method: "
            f"{' or '.join(methods)}."
        )
    return table.column_of(QUANTITIES["ph"])
