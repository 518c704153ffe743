"""A table of toxicity tests, brought to one value for each species."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import geometric_mean, mode
from typing import NamedTuple

import numpy as np

from soilrisk.analyses.ssd.ranges import join_ends, range_columns, without_infinities
from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.aspects import check_alike
from soilrisk.geo.tables.description import Aspect
from soilrisk.geo.tables.headers import key
from soilrisk.geo.tables.species import species_names
from soilrisk.models.ssd.fitting import FEWEST_EXACT, FEWEST_SPECIES
from soilrisk.notes import Note, counted, listed, phrase, warning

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
    origin = phrase("{path}, column {header}", path=table.path, header=repr(header))
    check_alike(table, stop=[Aspect.SUBSTANCE], note=[Aspect.MEDIUM, Aspect.STATISTIC])
    unit, values, signs = _tests(table, header)
    if (values < _SMALLEST).any():
        row = int(np.argmax(values < _SMALLEST))
        raise InputError(
            f"{origin}, line {table.lines[row]}: {values[row]:g} is no toxicity value. "
            "Give concentrations above zero, not their logarithms."
        )
    if missing := int(np.isnan(values).sum()):
        note = warning(
            "ssd_no_value", "left out {rows} with no value.", rows=counted(missing, "row")
        )
        table.note(note.at(origin))
    signs = np.where(np.isnan(values), "", signs)
    if any(signs):
        table.note(_on_bounds(signs, censored).at(origin))
    means = sorted(_species_means(table, values, signs if censored else np.full(len(table), "")))
    _check_enough(means, origin.en)
    if len(means) < _FEW_SPECIES:
        note = warning(
            "ssd_few_species", "with {count} species, the HC5 is very uncertain.", count=len(means)
        )
        table.note(note.at(origin))
    found, names, bounds = zip(*means, strict=True)
    return Toxicity(np.array(found), names, unit, np.array(bounds))


def _on_bounds(signs: Array, censored: bool) -> Note:
    values = counted(int((signs != "").sum()), "value")
    if censored:
        return warning("ssd_censored", "{values} marked < or >, fitted as censored.", values=values)
    return warning(
        "ssd_bounds_as_measured",
        "{values} marked < or >, taken as if measured. That narrows the curve, so the HC5 tends to "
        "come out too high. The default, --method mle with --censored, fits them as bounds.",
        values=values,
    )


def _tests(table: Table, header: str) -> tuple[str | None, Array, Array]:
    """The commonest unit, and each row's value in that unit and its sign."""
    if (ends := range_columns(table, header)) is None:
        unit = _commonest_unit(table, header)
        return unit, _values(table, header, unit), table.signs(header)
    for end, other in (ends, ends[::-1]):
        units = zip(table.row_units(end), table.row_units(other), strict=True)
        table = without_infinities(table, end).with_units(end, [a or b for a, b in units])
    unit = _commonest_unit(table, header)
    left, right = (_values(table, end, unit) for end in ends)
    return unit, *join_ends(table, ends, left, right)


def _commonest_unit(table: Table, header: str) -> str | None:
    stated = list(filter(None, table.row_units(header)))
    return mode(stated) if stated else None


def _values(table: Table, header: str, unit: str | None) -> Array:
    others = {}
    if parts := re.fullmatch(r"([mµun]?)((?:g|mol).*)", (unit or "").lower().replace("μ", "µ")):
        others = {name + parts[2]: size / _PREFIXES[parts[1]] for name, size in _PREFIXES.items()}
    quantity = Quantity(header, "toxicity", unit or "", -np.inf, _LARGEST, others)
    return table.quantity(quantity, column=header, below_limit=None)


def _species_means(table: Table, values: Array, signs: Array) -> Iterator[_Species]:
    """A geometric mean with a bound in it is a bound too. Bounds on both sides say nothing."""
    if (names := species_names(table)) is None:
        note = warning("ssd_no_species", "has no column 'species', so each row counts as one.")
        table.note(note.at(table.path))
        names = [""] * len(table)
    tests: dict[str | int, list[int]] = {}
    for row in np.flatnonzero(~np.isnan(values)).tolist():
        tests.setdefault(key(names[row]) or row, []).append(row)
    if repeated := [names[rows[0]] for rows in tests.values() if len(rows) > 1]:
        note = warning(
            "ssd_species_mean",
            "took the geometric mean of the tests of {species}.",
            species=listed(repeated),
        )
        table.note(note.at(table.path))
    for rows in tests.values():
        name = names[rows[0]]
        if {"<", ">"} <= set(signs[rows]):
            note = warning(
                "ssd_opposite_bounds",
                "left out the bounds of {species}, both < and >.",
                species=listed([name]),
            )
            table.note(note.at(table.path))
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
