"""The depth of each row: which columns give it, in which unit, and their values."""

import re
from collections.abc import Sequence

import numpy as np

from soilrisk.arrays import Array
from soilrisk.geo.tables.column import Column, as_number, as_text, is_missing, meaning
from soilrisk.geo.tables.description import BY_HEADER, Aspect, Description, Keys, Meaning, Role
from soilrisk.geo.tables.headers import key, spaced
from soilrisk.geo.tables.table import Table
from soilrisk.geo.units import METRES
from soilrisk.text import translated

DEPTH_WORDS = "depth|diepte|traject|laag|layer|horizo\\w*|couche|profond\\w*|profundidade?|tiefe"
RANGE = re.compile(r"-?([\d.,]+) ?(?:[-–]|to|tot|bis|a) ?-?([\d.,]+) ?([a-z]*)[- a-z]*")
UNIT_ASSUMED = translated("by its header; its unit is assumed from the numbers")
ROLES = (Role.TOP, Role.BOTTOM, Role.DEPTH)

_SIDES = {
    Role.TOP: "top|upper|sup|superi[a-z]+|begin|start|from|van|von|boven|ober|min|desde",
    Role.BOTTOM: "bottom|bot|base|lower|inf|inferi[a-z]+|eind|end|to|tot|bis|onder|unter|max|hasta",
}
_BESIDE_SIDE = rf"(?:{DEPTH_WORDS}|sample|monster|hz|kante?|grens|grenze|limit|c?m|mv|ft|in|bg[sl])"
_INCHES = r"inches|(?<![a-z])in\.?(?:[)\]]|$| bg[sl])"


def depth_sides(table: Table, described: Description, keys: Keys) -> list[Column]:
    """The columns of the top and the bottom, if it has both. A known top will do alone."""
    found = []
    for role, side in _SIDES.items():
        pattern = re.compile(f"{_BESIDE_SIDE}{{0,3}}?({side}){_BESIDE_SIDE}{{0,4}}")
        named = [table.get(header) for header in described.headers(role)]
        if not named and keys.leaves_open(role) and keys.leaves_open(Role.DEPTH):
            named = [one for one in table.columns if pattern.fullmatch(key(one.label.name))]
        found += sorted(named, key=lambda column: not column.is_numeric)[:1]
    return found if len(found) == 2 or described.header(Role.TOP) else []


def with_depths(described: Description, table: Table, keys: Keys) -> Description:
    """The description with the columns of depths. Their unit is None where it is not clear."""
    sides = depth_sides(table, described, keys)
    columns = dict(zip(ROLES, sides, strict=False))
    if not sides and keys.of(Role.DEPTH).column is not False:
        single = [table.get(header) for header in described.aspects[Aspect.DEPTH]]
        single = [one for one in single if one.header in described.columns or _is_depth(one)]
        single.sort(key=lambda one: not re.search(DEPTH_WORDS, spaced(one.label.name)))
        single.sort(key=lambda one: one.header != described.header(Role.DEPTH))
        columns = dict(zip([Role.DEPTH], single, strict=False))
    stated = next(filter(None, (keys.of(role).unit for role in ROLES)), None)
    unit, is_assumed = (stated, False) if stated else _unit(table, list(columns.values()))
    found = {}
    for role, column in columns.items():
        given = described.columns.get(column.header)
        why = UNIT_ASSUMED if is_assumed else given.why if given else BY_HEADER
        found[column.header] = Meaning(role, why, unit=unit)
    return described.adding(found)


def depths_of(table: Table) -> tuple[Array, Array]:
    """Each row's top and bottom in metres below the surface, NaN where that is unknown."""
    headers = list(filter(None, map(table.header, ROLES)))
    unit = table.description.columns[headers[0]].unit if headers else None
    if unit is None:
        return np.full(len(table), np.nan), np.full(len(table), np.nan)
    depths = np.hstack([_ends(table.get(header), table) for header in headers])
    first, last = depths[:, 0], depths[:, -1]
    # From 0 to -20 goes down; among positive depths, from -5 to 0 is the litter on top.
    is_above = (first < last) & (depths > 0).any()
    first, last = (np.where(is_above, end, np.abs(end)) * METRES[unit] for end in (first, last))
    return np.round(np.fmin(first, last), 6), np.round(np.fmax(first, last), 6)


def _is_depth(column: Column) -> bool:
    """A number under "layer" or "horizon" is no depth, but a range is."""
    has_ranges = any(RANGE.fullmatch(as_text(cell).casefold()) for cell in column.first_cells)
    is_depth = re.search("depth|diepte|profond|profund|tiefe", key(column.label.name))
    return has_ranges or (column.is_numeric and is_depth is not None)


def _ends(column: Column, table: Table) -> Array:
    """Each row's two depths, which are the same unless its cell is a range like 0-25."""
    pairs = {}
    for cell in set(column.cells):
        ends = RANGE.fullmatch(as_text(cell)[:100].casefold())
        pair = [meaning(end) for end in (ends.groups()[:2] if ends else (cell, cell))]
        if all(isinstance(end, float) for end in pair) and not table.notation.is_absent(cell):
            pairs[cell] = pair
    unknown = [np.nan, np.nan]
    return np.array([pairs.get(cell, unknown) for cell in column.cells]).clip(-1e9, 1e9)


def _unit(table: Table, columns: Sequence[Column]) -> tuple[str | None, bool]:
    """The unit of these depths, and whether it is only assumed."""
    if not columns:
        return None, False
    beside = [
        one for one in table.columns if re.search("(depth|diepte)(unit|eenh|uom)", key(one.header))
    ]
    texts = [f"{one.header} {one.label.unit or ''}" for one in columns]
    cells = (cell for one in (*columns, *beside) for cell in one.first_cells)
    texts += [as_text(cell)[:100] for cell in cells if not (as_number(cell) or is_missing(cell))]
    # "in" is the inch at the end of a header or a cell, and not in "depth in cm".
    said = " ".join(re.sub(_INCHES, " inch ", text.casefold().strip()) for text in texts)
    units = {METRES[word]: word for word in re.findall(r"[a-z]+", said) if word in METRES}
    if len(units) == 1:
        return units.popitem()[1], False
    depths = np.hstack([_ends(column, table) for column in columns])
    known = np.abs(depths[~np.isnan(depths)])
    is_whole, is_small = not (known % 1).any(), known.max(initial=0) < 10
    if units or is_whole == is_small:
        return None, False
    return "m" if is_small else "cm", True
