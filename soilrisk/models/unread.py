"""Finds the entries of users' parameter files that a calculation never reads.

An entry is read if the models come out differently when its numbers are nudged. So no model has
to keep track of what it reads, and a new family of models is covered as it is.
"""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from itertools import count, repeat
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from soilrisk.errors import InputError
from soilrisk.lists import few_of
from soilrisk.models.parameters import Parameters, load_parameters
from soilrisk.models.units import Key
from soilrisk.notes import Note, warning

NUDGE = 1e-6  # relative
MOST_KEYS_NAMED = 8


def unread_notes(parameters: Parameters, build: Callable[[Parameters], Any]) -> list[Note]:
    """Notes on the users' entries that leave no trace in the models that `build` makes.

    An entry that only repeats the published value gets none.
    """
    if not parameters.own:
        return []
    published, usual = load_parameters(), list(_numbers(build(parameters)))

    def changes(key: Key, value: Any) -> bool:
        try:
            other = list(_numbers(build(parameters.with_value(key, value))))
        except InputError:
            return True
        return len(other) != len(usual) or not np.allclose(other, usual, 1e-10, 1e-13, True)

    notes, unread = [], dict[Path, list[str]]()
    for key, path in parameters.own.items():
        value, before = parameters.value(key), published.value(key)
        if value in (None, before) or changes(key, _nudged(value, repeat(1))):
            continue
        if not changes(key, _nudged(value, count(1)) if before is None else before):
            unread.setdefault(path, []).append(".".join(key))
        elif not isinstance(value, dict) or "mean" in value:  # measurements, and not shares
            notes.append(
                warning(
                    "only_scatter_read",
                    "only the scatter of {key} is read, and not its level, which comes from a "
                    'regression. uptake = "constant" reads both.',
                    key=".".join(key),
                ).at(path)
            )
    return [*notes, *(_note(path, keys) for path, keys in unread.items())]


def _note(path: Path, keys: list[str]) -> Note:
    return warning(
        "unread_entries",
        "these entries are without effect, for this calculation does not read them: {keys}. What "
        "is read depends on the substances, the receptors and the settings.",
        keys=few_of(keys, MOST_KEYS_NAMED),
    ).at(path)


def _nudged(value: Any, steps: Iterator[int]) -> Any:
    """The value with each number lowered by its number of steps. A zero is raised."""
    if isinstance(value, dict):
        return {name: _nudged(part, steps) for name, part in value.items()}
    if isinstance(value, list):
        return [_nudged(part, steps) for part in value]
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    return value * (1 - NUDGE * next(steps)) or NUDGE


def _numbers(model: Any) -> Iterator[float]:
    """Every number that a model holds. A fallback is left out, as it only fills gaps."""
    match model:
        case int() | float():
            yield model
        case np.ndarray():
            yield from _numbers(model.tolist())
        case tuple() | list():
            for part in model:
                yield from _numbers(part)
        case Mapping():
            yield from _numbers(list(model.values()))
        case BaseModel():
            yield from _numbers(dict(model))
        case _ if dataclasses.is_dataclass(model):
            names = (field.name for field in dataclasses.fields(model) if field.name != "fallback")
            yield from _numbers([getattr(model, name) for name in names])
