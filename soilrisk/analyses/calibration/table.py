"""Reads a table of trapped animals: their species, organ content and soil."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from soilrisk.analyses.soil_ph import NEVER_POOLED, POOLED_WITH_A_NOTE, read_ph
from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.aspects import check_alike
from soilrisk.geo.tables.headers import key, words
from soilrisk.layers.inputs.quantities import QUANTITIES
from soilrisk.models.food_chain.calibration import Catch
from soilrisk.models.food_chain.web import Web
from soilrisk.notes import warning
from soilrisk.text import translated

FEWEST_ANIMALS = 5  # of a species
FEWEST_SITES = 5
SITES_FOR_PROPERTIES = 10  # with fewer, only the soil's content is fitted

_SPECIES = ("genus", "species", "soort", "geslacht")


@dataclass(frozen=True)
class Columns:
    """The headers that the user names, where a column is not found by its usual names."""

    species: str | None = None
    site: str | None = None
    soil: str | None = None
    organ: str | None = None


@dataclass(frozen=True)
class Trapped:
    catch: Catch
    label: Array  # each animal's genus or species, as the table names it
    properties: dict[str, Array]  # all that the table has, fitted or not
    body: Array  # the content of the whole body; NaN where the table does not give it


def read_trapped(
    table: Table, web: Web, content: Quantity, named: Columns, method: str | None, to_fit: bool
) -> Trapped:
    """The animals that can be used. Whatever is left out or assumed goes into the table's notes."""
    label = np.array(table.text(_column(table, "species", named.species, _SPECIES)))
    soil_content, organ = _contents(table, web, content, named)
    properties = _properties(table, method)
    species = _species(table, label, web)
    sites = _sites(table, named.site, [soil_content, *properties.values()])

    complete = (soil_content > 0) & (organ > 0) & (label != "") & (sites != "")
    has_sites = to_fit and len(set(sites[complete & (species != "")])) >= SITES_FOR_PROPERTIES
    fitted = [name for name in properties if has_sites and _varies(properties[name][complete])]
    for name in fitted:
        complete &= ~np.isnan(properties[name])
    if lacking := np.count_nonzero(~complete):
        note = warning(
            "incomplete_rows",
            "left out {count} rows with a missing value or a content of zero.",
            count=int(lacking),
        )
        table.notes.append(note.at(table.path))
    used = complete & (species != "")
    if to_fit:
        used = _common_enough(table, species, sites, used)
    elif not used.any():
        raise InputError("\n".join([f"{table.path}: has no usable animal.", *table.notes]))
    check_alike(table.take(np.flatnonzero(used)), stop=NEVER_POOLED, note=POOLED_WITH_A_NOTE)
    properties = {name: values[used] for name, values in properties.items()}
    catch = Catch(
        species[used],
        sites[used],
        organ[used],
        soil_content[used],
        {name: properties[name] for name in fitted},
    )
    try:
        body = _whole_body(table, web, content, species, organ)[used]
    except InputError as error:  # the fit itself needs none of these columns
        table.notes.append(
            warning(
                "whole_bodies_left_out",
                "{error} Until then, whole bodies are left out.",
                error=str(error),
            )
        )
        body = np.full(len(catch.organ), np.nan)
    return Trapped(_determined(table, catch) if to_fit else catch, label[used], properties, body)


def _column(table: Table, what: str, given: str | None, usual: Sequence[str]) -> str:
    if header := table.column(given) if given else table.find(*usual):
        return header
    raise InputError(
        f"{table.path}: no column {usual[0]!r}. Give --{what}-column: one of "
        f"{', '.join(map(repr, table.headers))}."
    )


def _headers(content: Quantity, *places: str) -> list[str]:
    """The usual names of the content in these places: `kidney_cd`, `Cd nier`."""
    names = (content.name, *content.aliases)
    return [f"{a}_{b}" for p in places for n in names for a, b in ((p, n), (n, p))]


def _contents(table: Table, web: Web, content: Quantity, named: Columns) -> tuple[Array, Array]:
    organ = web.substances[content.name].organ
    nouns = [name.split()[-1] for name in organ.values()]  # without an article: "de nier"
    in_organ = _column(table, "organ", named.organ, _headers(content, organ.en, *nouns, "organ"))
    usual = [*_headers(content, "soil", "bodem", "grond"), content.name, *content.aliases]
    in_soil = _column(table, "soil", named.soil, usual)
    if in_organ == in_soil:
        raise InputError(
            f"{table.path}: {in_soil!r} cannot be of both the soil and the organ. Name the other "
            "with --soil-column or --organ-column."
        )
    return table.quantity(content, column=in_soil), table.quantity(content, column=in_organ)


def _whole_body(table: Table, web: Web, content: Quantity, species: Array, organ: Array) -> Array:
    """Each animal's whole-body content: as measured, or else from its liver and its kidney."""
    if header := table.find(*_headers(content, "body", "whole_body", "lichaam")):
        return table.quantity(content, column=header)
    body = np.full(len(table), np.nan)
    header = table.find(*_headers(content, "liver", "lever"))
    if header and web.substances[content.name].organ.en == "kidney":
        liver = table.quantity(content, column=header)
        for name, each in web.species.items():
            if parts := each.whole_body:
                body = np.where(species == name, parts.liver * liver + parts.kidney * organ, body)
    return body


def _properties(table: Table, method: str | None) -> dict[str, Array]:
    ph, matter = read_ph(table, method), QUANTITIES["organic_matter"]
    properties = {} if ph is None else {"ph": ph}
    return properties | ({"organic_matter": table.quantity(matter)} if table.has(matter) else {})


def _species(table: Table, labels: Array, web: Web) -> Array:
    """Each animal's name in the web, or "": by that name, its title, or its genus."""
    known = {
        key(alias): name
        for name, species in web.species.items()
        if species.title
        for alias in (*species.genera, *species.title.values(), name)
    }
    found = {
        label: known.get(key(label)) or known.get("".join(words(label)[:1]), "")
        for label in labels.tolist()
    }
    for label, count in Counter(labels.tolist()).items():
        if label and not found[label]:
            note = warning(
                "unknown_species",
                "left out {count} of {label}, which is not in the food web. If it counts as one "
                "of {species}, write that name in the table.",
                count=count,
                label=repr(label),
                species=", ".join(dict.fromkeys(known.values())),
            )
            table.notes.append(note.at(table.path))
    return np.array([found[label] for label in labels.tolist()])


def _sites(table: Table, site: str | None, soil: list[Array]) -> Array:
    if header := table.column(site) if site else table.find("site", "mesh", "locatie", "plot"):
        return np.array(table.text(header))
    note = warning(
        "sites_by_soil", "has no site column, so animals from the same soil count as one site."
    )
    table.notes.append(note.at(table.path))
    return np.array([str(row) for row in np.column_stack(soil).tolist()])


def _common_enough(table: Table, species: Array, sites: Array, used: Array) -> Array:
    for name in np.unique(species[used]).tolist():
        own = used & (species == name)
        if own.sum() < FEWEST_ANIMALS or len(set(sites[own])) < 2:
            note = warning(
                "too_few_animals",
                "left out {species}, which needs {count} animals from two sites.",
                species=name,
                count=FEWEST_ANIMALS,
            )
            table.notes.append(note.at(table.path))
            used = used & ~own
    if (count := len(set(sites[used]))) < FEWEST_SITES:
        problem = (
            f"{table.path}: has usable animals from {count} sites. A fit needs {FEWEST_SITES} or "
            "more. With --score-only the present calibration is scored without a fit."
        )
        raise InputError("\n".join([problem, *table.notes]))
    return used


def _determined(table: Table, catch: Catch) -> Catch:
    """The catch, with only the properties whose effect it can show."""
    if not catch.is_determined:
        catch = replace(catch, properties={})
    if not catch.is_determined:
        raise InputError(
            f"{table.path}: the soil's content hardly differs between the sites of a species. Add "
            "sites that are cleaner or more polluted."
        )
    for name in ("ph", "organic_matter"):
        if name not in catch.properties:
            note = warning(
                "effect_not_fitted",
                "the effect of {quantity} is not fitted; that needs {count} sites that differ in "
                "it.",
                quantity=translated(QUANTITIES[name].title),
                count=SITES_FOR_PROPERTIES,
            )
            table.notes.append(note.at(table.path))
    return catch


def _varies(values: Array) -> bool:
    """Whether most animals have a value, and not all the same."""
    known = values[~np.isnan(values)]
    return 2 * known.size > values.size and np.ptp(known) > 0
