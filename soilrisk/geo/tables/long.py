"""The long layout of lab exports: a row per measurement, with its parameter named in a column."""

from soilrisk.errors import InputError
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.tables.column import listed
from soilrisk.geo.tables.companions import VALUE_NAMES
from soilrisk.geo.tables.headers import key, mentions, names_quantity, parse_header
from soilrisk.geo.tables.table import Table

_PARAMETER_NAMES = (
    "parameter", "parameter.code", "parameter.omschrijving", "parameternaam",
    "stof", "stofnaam", "component", "analyse", "analyte", "substance",
    "determinand", "element", "compound", "chemical", "variable",
)  # fmt: skip


def measures(table: Table, quantity: Quantity) -> bool:
    """Whether the table, wide or long, has this quantity under a name that leaves no doubt."""
    layout = _long_layout(table)
    return table.has(quantity) or bool(layout and _named(table.text(layout[0]), quantity))


def measurements(table: Table, quantity: Quantity, column: str | None) -> tuple[Table, str, str]:
    """The rows that measure `quantity`, the header of their values, and what the table calls it.

    In a long table, `column` may be the column of values or the name of the parameter.
    """
    layout = _long_layout(table)
    header = None if column is None else table.find(column)
    is_wide = table.has(quantity) if column is None else header is not None
    if layout is None or (is_wide and header != layout[1]):
        header = table.column_of(quantity, column)
        return table, header, header
    parameter, value = layout
    names = table.text(parameter)
    chosen = _chosen(names, quantity, None if header else column, bool(header))
    if len({key(parse_header(name).name) for name in chosen}) != 1:
        near = [name for name in names if mentions(name, (quantity.name, *quantity.aliases))]
        cause = "several parameters could be" if chosen else "no parameter is plainly"
        raise InputError(
            f"{table.path}, column {parameter!r}: {cause} {quantity.title}. Give the one that is "
            f"meant as column: {listed(chosen or near or names)}."
        )
    rows = table.take([row for row, name in enumerate(names) if name in chosen])
    units = [parse_header(name).unit for name in rows.text(parameter)]
    return rows.with_units(value, units), value, chosen[0]


def _long_layout(table: Table) -> tuple[str, str] | None:
    parameter = table.find(*_PARAMETER_NAMES)
    value = parameter and table.find(*VALUE_NAMES)
    return (parameter, value) if parameter and value else None


def _chosen(names: list[str], quantity: Quantity, given: str | None, told: bool) -> list[str]:
    distinct = list(dict.fromkeys(names))
    if given is not None:
        exact = [n for n in distinct if key(given) in (key(n), key(parse_header(n).name))]
        if exact or not names_quantity(given, quantity):
            return exact
    # With the column of values given and one parameter left, the user has chosen by `where`.
    return distinct if told and len(set(map(key, distinct))) == 1 else _named(distinct, quantity)


def _named(names: list[str], quantity: Quantity) -> list[str]:
    return [n for n in dict.fromkeys(names) if names_quantity(parse_header(n).name, quantity)]
