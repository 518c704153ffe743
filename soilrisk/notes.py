"""Notes and questions: what a run assumed, and what only its user can say."""

import json
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import PurePath
from typing import Any, Literal, NamedTuple, Self

from soilrisk.errors import InputError
from soilrisk.text import Text, joined, numerals, translated, verbatim

# A routine note needs no action. An open question bars the all-clear; a stop ends the run.
Severity = Literal["routine", "warning", "question", "stop"]
Field = Text | str | int | float | PurePath
Settings = Mapping[str, Any]
Spelling = Callable[[Settings], str | None]  # how the user can give these keys, if at all

MOST_LISTED = 12
_NOUNS = {
    "cell": (translated("{count} cell"), translated("{count} cells")),
    "hidden row": (translated("{count} hidden row"), translated("{count} hidden rows")),
    "non-detect": (translated("{count} non-detect"), translated("{count} non-detects")),
    "polygon": (translated("{count} polygon"), translated("{count} polygons")),
    "repeat": (translated("{count} repeat"), translated("{count} repeats")),
    "result": (translated("{count} result"), translated("{count} results")),
    "row": (translated("{count} row"), translated("{count} rows")),
    "sample": (translated("{count} sample"), translated("{count} samples")),
    "spot": (translated("{count} spot"), translated("{count} spots")),
    "value": (translated("{count} value"), translated("{count} values")),
}
_ON_A_QUANTITY = re.compile(r"(?P<file>[^:,]+\.\w+), (?!line )[^:]+: (?P<words>.+)")
_CHOICE = translated("If {label}, add {keys}.")
_UNDER = translated("{keys} under [{section}]")


class Choice(NamedTuple):
    """One answer to a question. Its label is a statement, such as "-9999 stands for no data"."""

    label: Text
    settings: Settings  # the keys that settle the question


class Note(str):
    """An English sentence that knows its code, its severity and its words in every language.

    Make one with `routine`, `warning`, `question` or `stop`. It is never changed.
    """

    code: str
    severity: Severity
    cause: Text  # the words without the choices
    choices: tuple[Choice, ...] = ()
    example: Choice | None = None  # shown in place of choices that are many, or lack a number
    section: tuple[str | int, ...] = ()  # where in the assessment the keys go, if that is known
    text: Text

    @property
    def is_question(self) -> bool:
        return self.severity in ("question", "stop")

    def at(self, origin: Field) -> Self:
        """The note, opened by the file or the column that it is about."""
        joint = ", " if self.cause.en.startswith("line ") else ": "
        return self.but(cause=joined([_words(origin), self.cause], joint))

    def offering(self, *choices: Choice) -> Self:
        return self.but(choices=(*self.choices, *choices))

    def suggesting(self, example: Choice) -> Self:
        return self.but(example=example)

    def but(self, spelling: Spelling | None = None, **changes: Any) -> Self:
        """A note with these attributes changed, whose choices are spelled as keys or otherwise."""
        return self._made(vars(self) | changes, spelling or as_keys)

    @classmethod
    def _made(cls, attributes: dict[str, Any], spelling: Spelling) -> Self:
        draft = cls()
        vars(draft).update(attributes)
        text = joined([draft.cause, *draft._cures(spelling)], " ")
        note = cls(text.en)
        vars(note).update(attributes, text=text)
        return note

    def _cures(self, spelling: Spelling) -> Iterable[Text]:
        def keys(settings: Settings) -> Text | str | None:
            spelled = spelling(settings)
            if spelled is None or spelled.startswith("--") or not self.section:
                return spelled
            section = ".".join(part for part in self.section if isinstance(part, str))
            section = f"[{section}]" if isinstance(self.section[-1], int) else section
            return _UNDER.format(keys=spelled, section=section)

        shown = [self.example] if self.example else self.choices
        offered = ((choice.label, keys(choice.settings)) for choice in shown)
        return [_CHOICE.format(label=label, keys=spelled) for label, spelled in offered if spelled]


class Unsettled(InputError):
    """Questions without a safe reading. `notes` has all that was found, and they are among them."""

    def __init__(self, *notes: Note) -> None:
        super().__init__(*notes)
        self.notes = notes

    def __str__(self) -> str:
        return "\n".join(dict.fromkeys(note for note in self.notes if note.is_question))


def routine(code: str, english: str, /, **fields: Field) -> Note:
    """A note that needs no action. Give a literal sentence, which `pybabel extract` can find.

    >>> note = routine("rows_left_out", "left out {rows}.", rows=counted(1200, "row")).at("lab.csv")
    >>> note, note.code
    ('lab.csv: left out 1,200 rows.', 'rows_left_out')
    """
    return _note(code, "routine", english, fields)


def warning(code: str, english: str, /, **fields: Field) -> Note:
    """A note on an assumption or a repair that the user should check."""
    return _note(code, "warning", english, fields)


def question(code: str, english: str, /, **fields: Field) -> Note:
    """A doubt that has a safe reading. The run goes on, but gives no all-clear."""
    return _note(code, "question", english, fields)


def stop(code: str, english: str, /, **fields: Field) -> Note:
    """A doubt that has no safe reading. Raise it in `Unsettled`."""
    return _note(code, "stop", english, fields)


def choice(english: str, settings: Settings, /, **fields: Field) -> Choice:
    return Choice(phrase(english, **fields), settings)


def phrase(english: str, /, **fields: Field) -> Text:
    """Words for a field of a note. Numbers get each language's separators; text stays as it is."""
    return translated(english).format(**{name: _words(field) for name, field in fields.items()})


def _note(code: str, severity: Severity, english: str, fields: Mapping[str, Field]) -> Note:
    attributes = {"code": code, "severity": severity, "cause": phrase(english, **fields)}
    return Note._made(attributes, as_keys)


def _words(field: Field) -> Text:
    if isinstance(field, Text):
        return field
    if isinstance(field, str | PurePath):
        return verbatim(str(field))
    return numerals(f"{field:g}" if isinstance(field, float) else f"{field:,}")


def as_keys(settings: Settings) -> str:
    """Keys as an assessment file has them.

    >>> print(as_keys({"where": {"Sample type": ["Soil"]}, "negative_is_limit": True}))
    where = { "Sample type" = ["Soil"] }, negative_is_limit = true
    """

    def spelled(value: Any) -> str:
        if isinstance(value, Mapping):
            return f"{{ {as_keys(value)} }}"
        return json.dumps(value, ensure_ascii=False)

    def name(key: str) -> str:
        return key if re.fullmatch("[a-z][a-z0-9_]*", key) else spelled(key)

    return ", ".join(f"{name(key)} = {spelled(value)}" for key, value in settings.items())


def listed(names: Iterable[str]) -> Text:
    """The distinct names in quotes, with a count of those that there is no room for.

    >>> print(listed(["a", "b", "a"]))
    'a', 'b'
    """
    quoted = [repr(name[:60]) for name in dict.fromkeys(names)]
    shown = ", ".join(quoted[:MOST_LISTED])
    if len(quoted) <= MOST_LISTED:
        return verbatim(shown)
    return phrase("{some} and {count} more", some=shown, count=len(quoted) - MOST_LISTED)


def counted(count: int, noun: str) -> Text:
    return _NOUNS[noun][count != 1].format(count=_words(count))


def as_flags(*flags: str) -> Spelling:
    """For a command that has a flag for each of these keys, and takes no others.

    >>> as_flags("where")({"where": {"Kind": ["a", "b"]}}), as_flags("where")({"unit": "%"})
    ('--where "Kind=a" --where "Kind=b"', None)
    """
    return partial(_as_flags, flags)


def _as_flags(flags: Collection[str], settings: Settings) -> str | None:
    if not settings.keys() <= set(flags):
        return None
    arguments = []
    for flag, value in settings.items():
        texts = [str(value)]
        if isinstance(value, Mapping):
            lists = {key: v if isinstance(v, list) else [v] for key, v in value.items()}
            texts = [f"{key}={each}" for key, values in lists.items() for each in values]
        quoted = (text if re.fullmatch(r"\w[\w:-]*", text) else f'"{text}"' for text in texts)
        arguments += [f"--{flag} {text}" for text in quoted]
    return " ".join(arguments)


def among_keys(*keys: str) -> Spelling:
    """For an input that takes only these keys."""
    return partial(_among_keys, keys)


def _among_keys(keys: Collection[str], settings: Settings) -> str | None:
    return as_keys(settings) if settings.keys() <= set(keys) else None


@contextmanager
def spelled(spelling: Spelling) -> Iterator[None]:
    """Lets the questions that stop this block offer only what the user can give."""
    try:
        yield
    except Unsettled as error:
        raise type(error)(*(note.but(spelling) for note in error.notes)) from None


@contextmanager
def located(section: tuple[str | int, ...]) -> Iterator[None]:
    """Lets the questions that stop this block say where in the assessment their keys go."""
    try:
        yield
    except Unsettled as error:
        raise type(error)(*(note.but(section=section) for note in error.notes)) from None


@contextmanager
def as_questions(found: list[Note]) -> Iterator[None]:
    """Adds to `found` whatever stops this block, so that all questions can come at once."""
    try:
        yield
    except Unsettled as error:
        found += error.notes
    except InputError as error:
        found.append(
            Note._made(
                {"code": "refused", "severity": "stop", "cause": verbatim(str(error))}, as_keys
            )
        )


def said_once(notes: Iterable[Note]) -> list[Note]:
    """Warnings that say the same of several quantities in a file become one.

    >>> said_once(warning("flat", "no pattern.").at(f"lab.csv, {what}") for what in ("tin", "lead"))
    ['lab.csv, tin, lead: no pattern.']
    """
    alike: dict[object, list[Note]] = {}
    for note in notes:
        about = _ON_A_QUANTITY.fullmatch(note.cause.en)
        is_plain = note.severity == "warning" and not note.choices
        key = (note.code, *about.group("file", "words")) if about and is_plain else note
        alike.setdefault(key, []).append(note)
    return [_for_all(same) if len(same) > 1 else same[0] for same in alike.values()]


def _for_all(notes: list[Note]) -> Note:
    def merged(language: str) -> str:
        first, *rest = (note.cause[language] for note in notes)
        opening, _, words = first.partition(": ")
        others = [one.partition(": ")[0].partition(", ")[2] for one in rest]
        return f"{', '.join([opening, *others])}: {words}"

    return notes[0].but(cause=Text({language: merged(language) for language in notes[0].cause}))


def asked_once(notes: Iterable[Note]) -> list[Note]:
    """The distinct notes. Of questions that the same keys settle, the first stands for all."""
    found: dict[str, Note] = {}
    for note in notes:
        settings = [one.settings for one in note.choices]
        is_shared = note.is_question and settings
        found.setdefault(repr((note.code, note.section, settings)) if is_shared else note, note)
    return list(found.values())


def without_folders(notes: Iterable[Note], files: Iterable[PurePath]) -> list[Note]:
    """The distinct notes, with files by their bare names: they reach the map, which is shared."""
    paths = sorted(map(str, files), key=len, reverse=True)
    shorten = partial(
        re.compile("|".join(map(re.escape, paths))).sub, lambda m: PurePath(m[0]).name
    )

    def shortened(note: Note) -> Note:
        return note.but(cause=Text({code: shorten(words) for code, words in note.cause.items()}))

    return list(dict.fromkeys(map(shortened, notes)))
