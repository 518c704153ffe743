"""What `soilrisk check --json` says: each table's columns, the open questions, and the notes."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath
from typing import Any

from soilrisk.geo.samples.table import SampleTable
from soilrisk.geo.tables.description import Meaning
from soilrisk.notes import Note, Settings

_ADDED_TO = ("ignore", "missing")
_SHORT_FOR = {"columns": "column"}  # under this key, bare text is short for a table with that key


def description(
    tables: Iterable[SampleTable], notes: Sequence[Note], written: Settings
) -> dict[str, Any]:
    """`written` is the assessment as its user gave it, which the choices are to be applied to."""
    alike: dict[tuple[str, ...], list[Note]] = {}
    for note in notes:
        if note.is_question:
            key = (note.code, note.cause.en, *(one.label.en for one in note.choices))
            alike.setdefault(key, []).append(note)
    return {
        "tables": [_table(table) for table in tables],
        "questions": [_question(same, written) for same in alike.values()],
        "notes": [as_record(note) for note in notes if not note.is_question],
    }


def as_record(note: Note) -> dict[str, Any]:
    return {"code": note.code, "severity": note.severity, "message": str(note)}


def _table(table: SampleTable) -> dict[str, Any]:
    return {
        "path": str(table.table.path),
        "layer": table.keys.layer,
        "columns": columns_in(table),
        "parameters": parameters_in(table),
    }


def columns_in(table: SampleTable) -> list[dict[str, Any]]:
    meanings = table.description.columns
    return [
        _column(one.header, meanings[one.header], one.label.unit, meanings)
        for one in table.table.columns
    ]


def parameters_in(table: SampleTable) -> list[dict[str, Any]]:
    """What the rows of a long table measure, in the form of columns."""
    return [_column(name, meant, None, {}) for name, meant in table.description.parameters.items()]


def _column(
    header: str, meant: Meaning, unit: str | None, others: Mapping[str, Meaning]
) -> dict[str, Any]:
    """A column that is tied to the values of one quantity has that quantity."""
    tied = others[meant.of[0]].quantity if len(meant.of) == 1 else None
    return {
        "header": header,
        "role": str(meant.role),
        "quantity": meant.quantity or tied,
        "unit": meant.unit or unit,
        "why": meant.why.en,
    }


def _question(same: Sequence[Note], written: Settings) -> dict[str, Any]:
    """Entries that read one file ask the same, so a choice answers for them all."""
    note, choices = same[0], []
    for at, one in enumerate(note.choices):
        settings: Settings = {}
        for each in same:
            own = _placed(each.choices[at].settings, each.section, _applied(written, settings))
            settings = _applied(settings, own)
        choices.append({"label": one.label.en, "settings": settings})
    return as_record(note) | {
        "message": note.cause.en if choices else str(note),
        "choices": choices,
    }


def _applied(old: Any, new: Any) -> Any:
    """Tables merge, and all else replaces."""
    if not (isinstance(old, Mapping) and isinstance(new, Mapping)):
        return new
    return {**old, **{key: _applied(old.get(key), value) for key, value in new.items()}}


def _placed(settings: Settings, section: Sequence[str | int], written: Any) -> Any:
    """The keys as the whole assessment takes them. A list is given whole, for it is replaced."""
    if not section:
        given = _as_table(written, "path")
        merged = {key: _merged(given.get(key), value, key) for key, value in settings.items()}
        return merged if isinstance(written, Mapping | None) else given | merged
    first, *rest = section
    if isinstance(first, str):
        return {first: _placed(settings, rest, _as_table(written, "path").get(first))}
    entries = [_as_table(entry, "path") for entry in written]
    entries[first] |= _placed(settings, rest, entries[first])
    return entries


def _merged(old: Any, new: Any, key: str, short_for: str = "path") -> Any:
    if key in _ADDED_TO and isinstance(new, list):
        earlier = [] if old is None else list(old) if isinstance(old, list | tuple) else [old]
        return list(dict.fromkeys([*earlier, *new]))
    if not isinstance(new, Mapping):
        return new
    given, inner = _as_table(old, short_for), _SHORT_FOR.get(key, "path")
    return given | {
        name: _merged(given.get(name), value, name, inner) for name, value in new.items()
    }


def _as_table(entry: Any, short_for: str) -> dict[str, Any]:
    """An entry's keys, with paths as text. Data in memory stay, or a list would lose them."""
    if isinstance(entry, str | PurePath):
        return {short_for: str(entry)}
    if not isinstance(entry, Mapping):
        return {}
    return {
        key: str(value) if isinstance(value, PurePath) else value for key, value in entry.items()
    }
