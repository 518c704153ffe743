"""A message must offer a cure that works, and that depends on how the table was named."""

from enum import Enum, auto


class Cures(Enum):
    """What the user can give, besides a better file."""

    KEYS = auto()  # a source in an assessment file: column, unit, nodata, layer …
    FLAGS = auto()  # a command's main table: --where, --layer, --decimal and --encoding
    NONE = auto()  # a table that is given by its path alone

    def choose(self, *, edit: str, key: str, flag: str | None = None) -> str:
        """The cure by a key or a flag where there is one, and else the one that edits the file."""
        return {Cures.KEYS: key, Cures.FLAGS: flag}.get(self) or edit
