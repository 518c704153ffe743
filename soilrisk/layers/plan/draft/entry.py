"""One table of a drafted assessment file, and how it is written."""

import os
import textwrap
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w
from pyproj import CRS

from soilrisk.geo.grid import Bounds
from soilrisk.geo.quantity import Quantity
from soilrisk.models.substances import SUBSTANCES
from soilrisk.notes import Note

DECIDE = "DECIDE"
UNKNOWN = "?"  # a value that stops a run until the user replaces it


@dataclass(eq=False)
class Entry:
    table: str  # such as "contaminants.cd"; empty for a file that found no use
    keys: dict[str, Any] = field(default_factory=dict)
    found: str = ""  # what was recognised
    decisions: list[str] = field(default_factory=list)
    active: bool = True  # if not, it is written as a comment
    place: tuple[Bounds, CRS] | None = None
    size: int = 0  # the number of its polygons
    is_raster: bool = False
    parts: list["Entry"] = field(default_factory=list)  # the quantities in a table of samples
    on_rows: list[Note] = field(default_factory=list)  # how the rows of its samples differ
    is_one_of_several: bool = False  # written as [[table]]

    def set_range(self, quantity: Quantity, low: float, high: float, has_unit: bool) -> None:
        self.found += f" From {low:.4g} to {high:.4g} {quantity.unit}".rstrip() + "."
        if quantity.unit and not has_unit:
            self.keys["unit"] = quantity.unit
            self.decisions.append(f"no unit is stated. Is it {quantity.unit}?")

    def set_ph_method(self, method: str | None) -> None:
        self.keys["method"] = method or "kcl"
        if method is None:
            self.decisions.append('was pH measured in "kcl", "cacl2" or "h2o"?')

    def lines(self) -> list[str]:
        remarks = [
            *self.found.split("\n"),
            *(f"{DECIDE}: {decision}" for decision in self.decisions),
        ]
        name = f"[{self.table}]" if self.is_one_of_several else self.table
        settings = [f"[{name}]"] if self.table else []
        settings += [f"{key} = {toml(value)}" for key, value in self.keys.items()]
        return [
            *(line for remark in remarks for line in comment(remark)),
            *(line if self.active else f"# {line}" for line in settings),
        ]


def table_of(quantity: Quantity) -> str:
    return f"{'contaminants' if quantity.name in SUBSTANCES else 'soil'}.{quantity.name}"


def relative_path(path: Path, folder: Path) -> str:
    """The path as an assessment file in `folder` gives it."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()


def toml(value: Any) -> str:
    r"""A value on one line.

    >>> print(toml({"a b": 'x"\n'}))
    { "a b" = "x\"\n" }
    """
    if isinstance(value, list):
        return f"[{', '.join(map(toml, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(tomli_w.dumps({key: value[key]}).strip() for key in value)} }}"
    return tomli_w.dumps({"key": value}).removeprefix("key = ").strip()


def comment(text: str) -> list[str]:
    """Lines that stay a comment, whatever a file's or a column's name holds."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    lines = textwrap.wrap(printable, 98, break_long_words=False, break_on_hyphens=False)
    return [f"# {line}" for line in lines]
