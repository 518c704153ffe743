"""The substances: those of substances.toml, and those that parameter files add."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import PositiveFloat, RootModel

from soilrisk.errors import InputError, suggest
from soilrisk.models.parameters import Parameters
from soilrisk.models.soil import PROPERTIES
from soilrisk.schema import Name, Schema, read_toml
from soilrisk.text import Text

ROUNDED_SUM = 1.1  # assumed: how far rounding to two digits can put parts above their sum
_SECTION = "substances"


class Substance(Schema):
    title: Text
    spellings: tuple[str, ...] = ()  # its further names in lab sheets
    typical: PositiveFloat | None = None  # mg/kg in clean soil; a sheet far below it gets a note
    part_of: Name | None = None  # the sum that it counts in
    beside: tuple[str, ...] = ()  # words that may stand beside its name
    highest_of: tuple[str, ...] = ()  # the names of compounds, of which the highest one counts
    is_only_a_part: bool = False  # it is not worth a map where its sum is given

    @property
    def names(self) -> tuple[str, ...]:
        """All that a lab sheet may call it besides its key, in lower case."""
        names = (*self.title.values(), *self.spellings, *self.highest_of)
        return tuple(dict.fromkeys(map(str.lower, names)))


_Table = RootModel[dict[Name, Substance]]
_FILE = read_toml(Path(__file__).with_suffix(".toml"))
_ENTRIES = _FILE[_SECTION]
PARTS = {name: Substance(**entry, is_only_a_part=True) for name, entry in _FILE["parts"].items()}


def _read(parameters: Parameters) -> dict[str, Substance]:
    return parameters.section(_SECTION, _Table).root  # type: ignore[type-var]


PUBLISHED: Mapping[str, Substance] = _read(Parameters({_SECTION: _ENTRIES}))
SUBSTANCES: Mapping[str, Text] = {name: each.title for name, each in PUBLISHED.items()}


def substances(parameters: Parameters) -> dict[str, Substance]:
    """Every substance, by its key. `parameters` may also be those in the record of a run."""
    entries = _ENTRIES | dict(parameters.entries.get(_SECTION, {}))
    for name, title in _named_by_models(parameters.entries):
        entry = entries.setdefault(name, {"title": title or {"en": name}})
        if title and name in PUBLISHED:  # the user's title wins, and the others still name it
            spellings = [*PUBLISHED[name].names, *entry.get("spellings", ())]
            entries[name] = entry | {"title": title, "spellings": spellings}
    origin = ", ".join(map(str, parameters.files)) or "parameters"
    if taken := sorted(entries.keys() & {*PROPERTIES, "organic_carbon"}):
        raise InputError(f"{origin}: {taken[0]!r} is a soil property. Rename the substance.")
    known = _read(replace(parameters, entries={_SECTION: entries}))
    # A part gives way to a substance of the user's own that has one of its names.
    names = {word for name, each in known.items() for word in (name, *each.names)}
    known = known | {
        name: each for name, each in PARTS.items() if names.isdisjoint((name, *each.names))
    }
    for name, each in known.items():
        if each.part_of:
            find_substance(each.part_of, known, f"{origin}: substances.{name}.part_of")
    return known


def sums_of(name: str, known: Mapping[str, Substance]) -> list[str]:
    """The sums that a substance counts in, from the narrowest to the widest."""
    chain = [name]
    while (wider := known[chain[-1]].part_of) and wider not in chain:
        chain.append(wider)
    return chain[1:]


def covered_parts(given: Collection[str], known: Mapping[str, Substance]) -> dict[str, str]:
    """Each of the `given` substances whose sum is given too, with that sum.

    >>> covered_parts(["dieldrin", "drins", "benzo_a_pyrene"], PUBLISHED)
    {'dieldrin': 'drins'}
    """
    sums = {name: [each for each in sums_of(name, known) if each in given] for name in given}
    return {name: own[0] for name, own in sums.items() if own}


def substance_titles(parameters: Parameters) -> dict[str, Text]:
    return {name: each.title for name, each in substances(parameters).items()}


def find_substance(name: str, known: Mapping[str, Substance], origin: str) -> Substance:
    """The substance with this key, or an InputError that leads to the right key."""
    if name in known:
        return known[name]
    meant = next((key for key, each in known.items() if name.lower() in each.names), None)
    if meant:
        raise InputError(f"{origin}: unknown substance {name!r}. Did you mean {meant!r}?")
    raise InputError(
        f"{origin}: unknown substance {name!r}. {suggest(name, known)} A parameter file adds a "
        "new one under [substances]."
    )


def _named_by_models(entries: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """A food web and the crops' tables can introduce a substance too."""
    yield from _table(entries.get("crops"), _SECTION).items()
    for name, substance in _table(entries.get("food_chain"), _SECTION).items():
        yield name, _table(substance, "title")


def _table(parent: Any, key: str) -> Mapping[str, Any]:
    """Empty if it is no table; the model that owns it says what is wrong."""
    found = parent.get(key) if isinstance(parent, Mapping) else None
    return found if isinstance(found, Mapping) else {}
