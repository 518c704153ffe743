"""A user's toxicity tests, each with the water that it was done in."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError, suggest
from soilrisk.geo.tables import Table, read_table
from soilrisk.geo.tables.species import species_names
from soilrisk.layers.formulas.water.quantities import WATER_QUANTITIES
from soilrisk.layers.formulas.water.tables import (
    estimate,
    find_columns,
    read_quantity,
    require_chemistry,
)
from soilrisk.models.parameters import Parameters
from soilrisk.models.speciation import Water
from soilrisk.models.speciation.constants import METALS
from soilrisk.models.water import Community, LigandCommunity, Organism, communities
from soilrisk.models.water.chemistry import Estimator, as_water, metal_molarity, needs
from soilrisk.models.water.constants import Endpoint
from soilrisk.notes import Note, warning

FEWEST_SPECIES = 3  # Leiden BLM report (2006), section 3.4
_ENDPOINTS: dict[Endpoint, tuple[str, ...]] = {"noec": ("noec", "ec10"), "ec50": ("ec50", "lc50")}


def read_communities(
    path: Path | None, parameters: Parameters, notes: list[Note]
) -> dict[str, Community]:
    """The community of each metal: from the tests in `path`, or as published without any.

    EC50s leave only the tested metals, for acute and chronic risks do not add up.
    """
    if path is None:
        return communities(parameters)
    table = read_table(path)
    endpoint, header = _endpoint(table)
    published = communities(parameters, endpoint)
    found = dict(published) if endpoint == "noec" else {}
    names = {name: metal for metal in published for name in WATER_QUANTITIES[metal].aliases}
    metals = _choices(table, _column(table, "metal", "metaal"), names, f"metal with {header!r}")
    for metal in dict.fromkeys(metals):
        tests = table.take([row for row, each in enumerate(metals) if each == metal])
        found[metal] = _tested(published[metal], tests, header, Estimator.of(parameters))
    if endpoint == "ec50":
        note = warning("acute_tests", "holds EC50s, so every result is for acute effects.")
        table.notes.append(note.at(path))
    notes.extend(dict.fromkeys(table.notes))
    return found


def _endpoint(table: Table) -> tuple[Endpoint, str]:
    found = [
        (endpoint, header)
        for endpoint, names in _ENDPOINTS.items()
        for header in dict.fromkeys(filter(None, map(table.find, names)))
    ]
    if len(found) != 1:
        raise InputError(
            f"{table.path}: needs exactly one column of effect concentrations. Name it "
            "'noec (µg/L)' for chronic tests or 'ec50 (µg/L)' for acute ones."
        )
    return found[0]


def _column(table: Table, *names: str) -> str:
    if (header := table.find(*names)) is None:
        raise InputError(
            f"{table.path}: has no column {names[0]!r}. Add it, or rename the one meant."
        )
    return header


def _choices(table: Table, header: str, meanings: Mapping[str, str], what: str) -> list[str]:
    by_folded = {name.casefold(): meaning for name, meaning in meanings.items()}
    for text, line in zip(table.text(header), table.lines, strict=True):
        if text.casefold() not in by_folded:
            raise InputError(
                f"{table.path}, line {line}: {text!r} is not a known {what}. "
                f"{suggest(text, dict.fromkeys(meanings.values()))}"
            )
    return [by_folded[text.casefold()] for text in table.text(header)]


def _tested(community: Community, tests: Table, header: str, estimator: Estimator) -> Community:
    metal = community.metal
    effects = metal_molarity(metal, read_quantity(tests, metal, header, below_limit=1.0))
    _refuse_rows(tests, ~(effects > 0), f"needs a positive {header!r}")
    models = [metal] * len(tests)
    if isinstance(community, LigandCommunity):
        names = {name: name for name in community.models}
        models = _choices(
            tests, _column(tests, "model"), names, f"model for {metal} with {header!r}"
        )
    tolerances = community.tolerances(models, effects, _water(tests, metal, estimator))
    _refuse_rows(tests, ~np.isfinite(tolerances), "has a water that the model cannot take")

    species = _species(tests)
    points = len(set(species))
    if points < FEWEST_SPECIES or not np.ptp(effects):
        raise InputError(
            f"{tests.path}: a curve for {metal} needs differing values for at least "
            f"{FEWEST_SPECIES} species, and the table has {points}. Add tests, or remove these."
        )
    note = warning(
        "own_curve",
        "the curve of {metal} rests on {count} points from it.",
        metal=metal,
        count=points,
    )
    tests.notes.append(note.at(tests.path))
    return community.with_tests(list(map(Organism, species, models, tolerances.tolist())), effects)


def _water(tests: Table, metal: str, estimator: Estimator) -> Water:
    headers = find_columns(tests, (key for key in WATER_QUANTITIES if key not in METALS))
    measured = {key: read_quantity(tests, key, header) for key, header in headers.items()}
    require_chemistry(tests, measured, metal)
    water = as_water(estimate(tests, measured, estimator)[0])
    for key in needs(metal):
        _refuse_rows(tests, np.isnan(getattr(water, key)), f"lacks {WATER_QUANTITIES[key].title}")
    return water


def _species(tests: Table) -> list[str]:
    if (names := species_names(tests)) is None:
        note = warning(
            "tests_without_species", "has no column 'species', so each test counts as one."
        )
        tests.notes.append(note.at(tests.path))
        return list(map(str, tests.lines))
    species = [name.casefold() for name in names]
    _refuse_rows(tests, np.equal(species, ""), "names no species")
    return species


def _refuse_rows(tests: Table, faulty: Array, cause: str) -> None:
    if faulty.any():
        line = tests.lines[int(faulty.argmax())]
        raise InputError(f"{tests.path}, line {line}: the test {cause}. Correct or remove it.")
