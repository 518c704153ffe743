"""Describes a table: the keys come first, then a dialect, then what headers and cells say."""

from collections.abc import Iterable
from dataclasses import replace

from soilrisk.errors import InputError
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.tables.aspects import aspects_of
from soilrisk.geo.tables.description import (
    BY_KEY,
    COMPANIONS,
    IGNORED,
    STATED_ROLES,
    Aspect,
    Description,
    Keys,
    Meaning,
    Role,
)
from soilrisk.geo.tables.dialects import by_dialect
from soilrisk.geo.tables.long import with_layout
from soilrisk.geo.tables.status import with_status
from soilrisk.geo.tables.table import Table
from soilrisk.geo.tables.ties import Owners, with_ties
from soilrisk.geo.tables.unit_columns import with_units


def describe(table: Table, quantities: Iterable[Quantity], keys: Keys) -> Description:
    """What any use of the table needs: its layout, the ties of its values, and how rows differ.

    `quantities` are those that it may hold. What a format's own reader knows stays as it is.
    """
    quantities = list(quantities)
    ignored = ignored_headers(table, keys)
    table = table.only(header for header in table.headers if header not in ignored)
    known = {
        header: meant
        for header, meant in {**by_dialect(table.columns), **table.description.columns}.items()
        if header not in ignored and (keys.leaves_open(meant.role) or meant.role in COMPANIONS)
    }
    described = with_layout(Description(known | _stated(table, keys)), table, quantities, keys)
    owners = Owners(table, described.header(Role.VALUE), quantities)
    described = with_units(with_ties(described, owners, keys), owners, keys)
    described = replace(described, aspects=aspects_of(table, described, keys))
    described = with_status(described, table)
    return described.adding(dict.fromkeys(ignored, Meaning(Role.NOT_USED, IGNORED)))


def describe_units(table: Table) -> Description:
    """For a table whose rows are no lab results, such as the attributes of polygons."""
    return with_units(Description(), Owners(table, None, ()), Keys())


def ignored_headers(table: Table, keys: Keys) -> list[str]:
    """A name under `ignore` may also be that of a parameter in a long table."""
    return list(filter(None, map(table.find, keys.ignore)))


def _stated(table: Table, keys: Keys) -> dict[str, Meaning]:
    found: dict[str, Meaning] = {}
    roles: Iterable[Role | Aspect] = STATED_ROLES
    for role in roles:
        if name := keys.of(role).column:
            if (header := table.column(name)) in found and {role, found[header].role} != _SHARED:
                raise InputError(
                    f"{table.path}: {found[header].role} and {role} are both {header!r}. Give two "
                    "columns."
                )
            found.setdefault(header, Meaning(role, BY_KEY))
    return found


_SHARED = {Role.NAME, Role.PARTS}  # a mixed sample may be named by its parts
