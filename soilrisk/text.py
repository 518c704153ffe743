"""Words for the readers of maps: English in the code, and a gettext catalogue for each language."""

import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from babel.messages.pofile import read_po
from babel.numbers import get_decimal_symbol, get_group_symbol
from pydantic_core import core_schema


def _read_catalogue(path: Path) -> dict[str, str]:
    """The translation of each English sentence. One that is marked as fuzzy is not yet trusted."""
    with path.open("rb") as file:
        messages = [message for message in read_po(file) if message.id and not message.fuzzy]
    return {str(message.id): str(message.string) for message in messages if message.string}


_CATALOGUES = {
    path.stem: _read_catalogue(path)
    for path in sorted(Path(__file__).with_name("locale").glob("*.po"))
}
LANGUAGES = ("en", *_CATALOGUES)


class Text(dict[str, str]):
    """The same words in each language, by its code: `text["nl"]` or `text.nl`. Never changed.

    In run.json and in parameter files it is a table, such as `{ en = "lead", nl = "lood" }`.
    """

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(self["en"])

    def __str__(self) -> str:
        return self["en"]

    def __getattr__(self, language: str) -> str:
        if language not in LANGUAGES:
            raise AttributeError(language)
        return self[language]

    def capitalised(self) -> "Text":
        return _in_each(lambda language: self[language][:1].upper() + self[language][1:])

    def format(self, **parts: "Text | str") -> "Text":
        """Fills the {fields} of each language with that language's words.

        >>> translated("MASC of {what} for {whom}").format(what=translated("lead"), whom="X").nl
        'MASC van lood voor X'
        """
        texts = {key: verbatim(p) if isinstance(p, str) else p for key, p in parts.items()}
        return _in_each(
            lambda language: self[language].format_map(
                {key: text[language] for key, text in texts.items()}
            )
        )

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> core_schema.CoreSchema:
        table = core_schema.dict_schema(core_schema.str_schema(), core_schema.str_schema())
        return core_schema.no_info_after_validator_function(_from_table, table)


def translated(english: str) -> Text:
    """These words in every language. Give a literal, which `pybabel extract` can find."""
    return _in_each(lambda language: _CATALOGUES.get(language, {}).get(english, english))


def verbatim(words: str) -> Text:
    """Words that are the same in every language, such as the user's own."""
    return _in_each(lambda _: words)


def joined(texts: Iterable[Text], between: str) -> Text:
    parts = list(texts)
    return _in_each(lambda language: between.join(part[language] for part in parts))


def numerals(english: str) -> Text:
    """Numbers written in English, with each language's own separators.

    >>> numerals("0.5–1,200").nl
    '0,5–1.200'
    """

    def written_in(language: str) -> str:
        separators = {",": get_group_symbol(language), ".": get_decimal_symbol(language)}
        return english.translate(str.maketrans(separators))

    return _in_each(written_in)


def _in_each(words: Callable[[str], str]) -> Text:
    return Text({language: words(language) for language in LANGUAGES})


def _from_table(table: Mapping[str, str]) -> Text:
    """The catalogues supply the languages that a file leaves out."""
    unknown = [key for key in table if not re.fullmatch(r"[a-z]{2}(_[A-Z]{2})?", key)]
    if unknown or "en" not in table:
        raise ValueError('give the words by language, as in { en = "lead", nl = "lood" }.')
    return Text(translated(table["en"]) | {key: words for key, words in table.items() if words})
