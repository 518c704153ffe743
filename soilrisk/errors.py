"""The error that bad input raises, and help with its wording."""

import difflib
from collections.abc import Collection, Iterable, Sequence

MOST_NAMES_LISTED = 30


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the cause and the cure."""


class NothingOnGrid(InputError):
    """A map is sound, but gives no cell of the grid a value."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that leads from a wrong name to the right one.

    >>> suggest("barnowl", ["barn_owl", "mole"])
    "Did you mean 'barn_owl'?"
    >>> suggest("fox", ["barn_owl", "mole"])
    "Choose from 'barn_owl', 'mole'."
    """
    by_folded = {choice.casefold(): choice for choice in known}
    if close := difflib.get_close_matches(name.casefold(), by_folded, n=3):
        return f"Did you mean {' or '.join(repr(by_folded[match]) for match in close)}?"
    if len(by_folded) > MOST_NAMES_LISTED:
        nearest = difflib.get_close_matches(name.casefold(), by_folded, n=5, cutoff=0)
        return f"The nearest are {', '.join(repr(by_folded[match]) for match in nearest)}."
    return f"Choose from {', '.join(map(repr, by_folded.values()))}."


def first_few(items: Sequence[str], most: int = 10) -> str:
    """A list for a message, which counts the items that it has no room for.

    >>> first_few(["a", "b"]), first_few(["a", "b", "c", "d"], most=2)
    ('a, b', 'a, b and 2 more')
    """
    shown, rest = ", ".join(items[:most]), len(items) - most
    return f"{shown} and {rest:,} more" if rest > 0 else shown


def require_known(
    key: str, names: Iterable[str], known: Collection[str], kind: str | None = None
) -> None:
    """Refuses the first of `names`, given under `key`, that is not a known one of its `kind`."""
    for name in names:
        if name not in known:
            cause = f"is not a {kind}" if kind else "does not fit here"
            raise InputError(f"{key}: {name!r} {cause}. {suggest(name, known)}")
