"""A table of toxicity tests, brought to one value for each species."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import geometric_mean, mode
from typing import NamedTuple

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.headers import key
from soilrisk.geo.tables.rows import Aspect, check_alike, species_names
from soilrisk.models.ssd.fitting import FEWEST_EXACT, FEWEST_SPECIES
from soilrisk.notes import counted, listed

MAX_SPECIES = 2000
_FEW_SPECIES = 10
_SMALLEST, _LARGEST = 1e-15, 1e15  # beyond any concentration, in any unit
_NARROWEST = 1.001  # the highest value over the lowest
_PREFIXES = {"": 1.0, "m": 1e-3, "µ": 1e-6, "u": 1e-6, "n": 1e-9}


class _Species(NamedTuple):
    value: float
    name: str
    sign: str


@dataclass(frozen=True, eq=False)
class Toxicity:
    values: Array  # rising
    species: tuple[str, ...]  # empty text where the table names none
    unit: str | None
    signs: Array  # "<" or ">" where a value is fitted as a bound, and else ""


def read_toxicity(table: Table, column: str, censored: bool) -> Toxicity:
    """One value for each species. What is assumed goes to the table's notes."""
    header = table.column(column)
    origin = f"{table.path}, column {header!r}"
    check_alike(table, stop=[Aspect.SUBSTANCE], note=[Aspect.MEDIUM, Aspect.STATISTIC])
    unit, values = _values(table, header)
    if (values < _SMALLEST).any():
        row = int(np.argmax(values < _SMALLEST))
        raise InputError(
            f"{origin}, line {table.lines[row]}: {values[row]:g} is no toxicity value. "
            "Give concentrations above zero, not their logarithms."
        )
    if missing := int(np.isnan(values).sum()):
        table.notes.append(f"{origin}: left out {counted(missing, 'row')} with no value.")
    signs = np.where(np.isnan(values), "", table.signs(header))
    if any(signs):
        table.notes.append(f"{origin}: {_on_bounds(signs, censored)}")
    means = sorted(_species_means(table, values, signs if censored else np.full(len(table), "")))
    _check_enough(means, origin)
    if len(means) < _FEW_SPECIES:
        table.notes.append(f"{origin}: with {len(means)} species, the HC5 is very uncertain.")
    found, names, bounds = zip(*means, strict=True)
    return Toxicity(np.array(found), names, unit, np.array(bounds))


def _on_bounds(signs: Array, censored: bool) -> str:
    bounds = f"{counted(int((signs != '').sum()), 'value')} marked < or >"
    if censored:
        return f"{bounds}, fitted as censored."
    return (
        f"{bounds}, taken as if measured. That narrows the curve, so the HC5 tends to come out too "
        "high. The default, --method mle with --censored, fits them as bounds."
    )


def _values(table: Table, header: str) -> tuple[str | None, Array]:
    """The commonest unit, and the values and bounds in that unit."""
    stated = list(filter(None, table.row_units(header)))
    unit = mode(stated) if stated else None
    others = {}
    if parts := re.fullmatch(r"([mµun]?)((?:g|mol).*)", (unit or "").lower().replace("μ", "µ")):
        others = {name + parts[2]: size / _PREFIXES[parts[1]] for name, size in _PREFIXES.items()}
    quantity = Quantity(header, "toxicity", unit or "", -np.inf, _LARGEST, others)
    return unit, table.quantity(quantity, column=header, below_limit=None)


def _species_means(table: Table, values: Array, signs: Array) -> Iterator[_Species]:
    """A geometric mean with a bound in it is a bound too. Bounds on both sides say nothing."""
    if (names := species_names(table)) is None:
        table.notes.append(f"{table.path}: has no column 'species', so each row counts as one.")
        names = [""] * len(table)
    tests: dict[str | int, list[int]] = {}
    for row in np.flatnonzero(~np.isnan(values)).tolist():
        tests.setdefault(key(names[row]) or row, []).append(row)
    if repeated := [names[rows[0]] for rows in tests.values() if len(rows) > 1]:
        table.notes.append(
            f"{table.path}: took the geometric mean of the tests of {listed(repeated)}."
        )
    for rows in tests.values():
        name = names[rows[0]]
        if {"<", ">"} <= set(signs[rows]):
            table.notes.append(f"{table.path}: left out the bounds of {name!r}, both < and >.")
            rows = [row for row in rows if not signs[row]]
        if rows:
            yield _Species(geometric_mean(values[rows]), name, max(signs[rows].tolist()))


def _check_enough(species: list[_Species], origin: str) -> None:
    if not FEWEST_SPECIES <= len(species) <= MAX_SPECIES:
        raise InputError(
            f"{origin}: has values for {len(species):,} species, but a fit takes {FEWEST_SPECIES} "
            f"to {MAX_SPECIES:,}. Check the column and the rows chosen."
        )
    if species[-1].value < _NARROWEST * species[0].value:
        raise InputError(f"{origin}: every species has {species[0].value:g}. Check the column.")
    if len({one.value for one in species if not one.sign}) < FEWEST_EXACT:
        raise InputError(
            f"{origin}: fewer than {FEWEST_EXACT} species have different values that are not "
            "bounds, so no curve fits best. Add tests that reached an effect level."
        )
