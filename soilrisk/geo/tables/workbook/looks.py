"""What a sheet shows that its stored values do not say."""

from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass
class Looks:
    """Lines count from 1, and columns from 0."""

    hidden: set[int] = field(default_factory=set)
    formats: dict[tuple[int, int], str] = field(default_factory=dict)  # by line and column
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # column, first and last line
    are_known: bool = True


# It takes a sheet's name, and refuses a sheet that is past a limit.
LooksReader = Callable[[str], Looks]
