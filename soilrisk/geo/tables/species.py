"""The names of species, which tables write in one column or in two."""

import re

from soilrisk.geo.tables.aspects import columns_of
from soilrisk.geo.tables.column import is_missing
from soilrisk.geo.tables.description import Aspect
from soilrisk.geo.tables.table import Table


def species_names(table: Table) -> list[str] | None:
    """Each row's species as genus and epithet, without its author. None without such a column."""
    genus = table.find("genus", "geslacht")
    named = [column.header for column in columns_of(table, Aspect.SPECIES)]
    species = table.find("species", "epithet", "specific epithet") or next(iter(named), None)
    if species is None:
        return None
    genera = table.text(genus) if genus else [""] * len(table)
    return list(map(_binomial, genera, table.text(species)))


def _binomial(genus: str, species: str) -> str:
    """A species' name, from a column that may have the genus, its initial or the epithet alone.

    >>> _binomial("Hydra", "H. vulgaris Pallas, 1766"), _binomial("Baetis", "sp.")
    ('Hydra vulgaris', 'Baetis sp.')
    """
    words = re.sub(r" \(?[A-Z][^\d]*,? \d{4}\)?$", "", species).split()
    if len(words) > 1 and words[0].casefold() in (genus.casefold(), f"{genus[:1].casefold()}."):
        words = words[1:]
    elif is_missing(genus) or (len(words) > 1 and words[0].istitle()):  # a whole name already
        return " ".join(words)
    return " ".join([genus, *words])
