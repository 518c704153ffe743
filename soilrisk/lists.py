"""Lists within a sentence, in every language."""

from collections.abc import Iterable
from functools import reduce

from soilrisk.notes import phrase
from soilrisk.text import Text, joined, verbatim


def all_of(items: Iterable[Text | str]) -> Text:
    """One or more items, with "and" between them.

    >>> print(all_of(["ph", "clay"]))
    ph and clay
    """
    return reduce(lambda a, b: phrase("{one} and {other}", one=a, other=b), _texts(items))


def any_of(items: Iterable[Text | str]) -> Text:
    """One or more items, with "or" between them."""
    return reduce(lambda a, b: phrase("{one} or {other}", one=a, other=b), _texts(items))


def few_of(items: Iterable[Text | str], most: int = 10) -> Text:
    """The first items, with a count of those that there is no room for.

    >>> print(few_of("abcd", most=2))
    a, b and 2 more
    """
    texts = _texts(items)
    shown, rest = joined(texts[:most], ", "), len(texts) - most
    return phrase("{some} and {count} more", some=shown, count=rest) if rest > 0 else shown


def _texts(items: Iterable[Text | str]) -> list[Text]:
    return [verbatim(item) if isinstance(item, str) else item for item in items]
