"""The English that needs a translation. To start a catalogue, or bring it up to date:

python -m tests.support.catalogues nl
"""

import sys
import tomllib
from pathlib import Path

from babel.messages import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po, write_po

PACKAGE = Path(__file__).parents[2] / "soilrisk"
_HEADER = 'msgid ""\nmsgstr ""\n"Language: {}\\n"\n"Content-Type: text/plain; charset=utf-8\\n"\n\n'
# The functions that take English, and the place of that among their arguments.
_KEYWORDS = {
    **dict.fromkeys(("translated", "phrase", "choice"), (1,)),
    **dict.fromkeys(("routine", "warning", "question", "stop"), (2,)),
}


def english(language):
    """That of the code, and that of the parameter files where they do not give the language."""
    found = extract_from_dir(PACKAGE, keywords=_KEYWORDS)
    in_code = {message for _, _, message, *_ in found}
    files = (tomllib.loads(path.read_text("utf-8")) for path in PACKAGE.rglob("*.toml"))
    return in_code | {text["en"] for file in files for text in _texts(file) if language not in text}


def translations(path):
    if not path.exists():
        return {}
    with path.open("rb") as file:
        return {each.id: each.string for each in read_po(file) if each.id and not each.fuzzy}


def write_catalogue(path, known):
    """Sorted and without line numbers, so that it changes only when the words do."""
    catalogue = Catalog()
    for words in sorted(english(path.stem)):
        catalogue.add(words, known.get(words, "")).flags.clear()
    with path.open("wb") as file:
        file.write(_HEADER.format(path.stem).encode())
        write_po(file, catalogue, width=100, omit_header=True)


def _texts(item):
    if isinstance(item, dict) and isinstance(item.get("en"), str):
        yield item
    elif isinstance(item, dict | list):
        for part in item.values() if isinstance(item, dict) else item:
            yield from _texts(part)


if __name__ == "__main__":
    target = PACKAGE / "locale" / f"{sys.argv[1]}.po"
    write_catalogue(target, translations(target))
