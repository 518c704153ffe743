"""Parameter files: the ones beside the models, and users' overrides in the same format.

A parameter is a table with a `value` (a number, a list, or a row of named numbers), a `unit` and
a `source`. It may add a `note`, and a `status` where the value is not as published.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, Literal, cast

from soilrisk.errors import InputError, suggest
from soilrisk.models.units import Key, Place, check_entry, numbers_in, places_of
from soilrisk.schema import S, Schema, read_toml, validate

# The table that each schema checked last, with the result. Finding the entries that are not read
# builds the models many times, from sections that are mostly the same.
_last_checked: dict[type, tuple[Any, Any]] = {}


class _Entry(Schema):
    value: Any
    unit: str
    source: str
    status: Literal["inferred", "assumed", "corrected", "fitted"] | None = None
    note: str | None = None


@dataclass(frozen=True)
class Parameters:
    """Every model's parameters, with units and sources, by section (`food_chain`, `crops` …)."""

    entries: Mapping[str, Any]
    files: tuple[Path, ...] = ()
    own: Mapping[Key, Path] = field(default_factory=dict)  # the entries that `files` give

    @property
    def origin(self) -> str:
        """The users' files, as a message names them."""
        return ", ".join(map(str, self.files)) or "parameters"

    def section(self, name: str, schema: type[S]) -> S:
        """One section's bare values, checked against its model's schema."""
        table, (last, checked) = self.entries[name], _last_checked.get(schema, (None, None))
        if table is not last:
            checked = validate(schema, _values(table), f"{self.origin}, [{name}]")
            _last_checked[schema] = table, checked
        return cast(S, checked)

    def value(self, key: Key) -> Any:
        """The value of the entry at this key, or None if there is no such entry."""
        item: Any = self.entries
        for name in key:
            item = item.get(name) if isinstance(item, Mapping) else None
        return item["value"] if _is_entry(item) else None

    def with_value(self, key: Key, value: Any) -> "Parameters":
        return replace(self, entries=_replaced(self.entries, (*key, "value"), value))


def load_parameters(files: Iterable[str | Path] = ()) -> Parameters:
    """The published parameters, overridden by each of `files` in turn."""
    paths = (Path(files),) if isinstance(files, str | Path) else tuple(map(Path, files))
    entries, places = _published()
    own = {}
    for path in paths:
        overrides = read_toml(path)
        if unknown := [name for name in overrides if name not in entries]:
            hint = suggest(unknown[0], entries)
            raise InputError(f"{path}: unknown section [{unknown[0]}]. {hint}")
        entries = _merge(entries, overrides, path)
        for key, entry in _entries_in(overrides):
            check_entry(places, key, entry, str(path))
            own[key] = path
    return Parameters(entries, paths, own)


@cache
def _published() -> tuple[dict[str, Any], Place]:
    """The published entries, and the places where a file may have one."""
    entries: dict[str, Any] = {}
    for path in sorted(Path(__file__).parent.rglob("*.toml")):
        entries = _merge(entries, read_toml(path), path)
    declared = entries.pop("units")
    del entries["parts"]  # a file gives its own under [substances]
    return entries, places_of(declared, _entries_in(entries))


def _merge(
    old: Mapping[str, Any], new: Mapping[str, Any], path: Path, prefix: str = ""
) -> dict[str, Any]:
    merged = dict(old)
    for name, item in new.items():
        key, previous = prefix + name, old.get(name)
        if _is_entry(item) and not prefix:
            raise InputError(f"{path}: [{name}] is a section. Give each of its entries by name.")
        if _is_entry(item):
            validate(_Entry, item, f"{path}, {key}")
            merged[name] = item
        elif isinstance(item, dict) and not _is_entry(previous):
            merged[name] = _merge(
                previous if isinstance(previous, dict) else {}, item, path, f"{key}."
            )
        elif _is_entry(previous) or numbers_in(item):
            raise InputError(
                f"{path}: {key} needs a value, a unit and a source. "
                f'Write {name} = {{ value = …, unit = "…", source = "…" }}.'
            )
        elif isinstance(previous, dict):
            raise InputError(f"{path}: {key} is a table. Write its entries under [{key}].")
        else:
            merged[name] = item
    return merged


def _is_entry(item: Any) -> bool:
    return isinstance(item, dict) and "value" in item


def _entries_in(table: Mapping[str, Any], parents: Key = ()) -> Iterator[tuple[Key, Any]]:
    for name, item in table.items():
        if _is_entry(item):
            yield (*parents, name), item
        elif isinstance(item, dict):
            yield from _entries_in(item, (*parents, name))


def _replaced(table: Mapping[str, Any], key: Key, value: Any) -> dict[str, Any]:
    first, *rest = key
    return {**table, first: _replaced(table[first], tuple(rest), value) if rest else value}


def _values(item: Any) -> Any:
    if _is_entry(item):
        return item["value"]
    if isinstance(item, dict):
        return {name: _values(child) for name, child in item.items()}
    return item
