"""The options and the ways of printing that several commands have in common."""

import json
import math
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from soilrisk.errors import InputError

if TYPE_CHECKING:
    from soilrisk.layers.result import Result

AssessmentFile = Annotated[Path, typer.Argument(metavar="FILE", help="The assessment (TOML).")]
Where = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN=VALUE", help="Use only these rows. May be repeated."),
]
ParameterFiles = Annotated[
    list[Path] | None,
    typer.Option("--parameters", metavar="FILE", help="A parameter file. May be repeated."),
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]


def row_filter(where: Iterable[str] | None) -> dict[str, list[str]]:
    """The values that `--where` accepts, by column."""
    accepted: dict[str, list[str]] = {}
    for condition in where or ():
        column, equals, value = condition.partition("=")
        if not (column and equals):
            raise InputError(f"--where {condition}: write it as COLUMN=VALUE.")
        accepted.setdefault(column.strip(), []).append(value.strip())
    return accepted


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)


def print_result(result: "Result") -> None:
    warn(result.warnings)
    reused = len(result.record["reused"])
    unchanged = f" ({reused} unchanged)" if reused else ""
    print(f"{result.title}: {len(result.layers)} layers{unchanged} in {result.folder}")
    print(f"Open {result.folder / 'map.html'} in a browser.")


def print_json(result: Any) -> None:
    """Strict JSON, in which a number that is not finite is null."""
    print(json.dumps(_finite(result), indent=2, allow_nan=False))


def _finite(item: Any) -> Any:
    if isinstance(item, dict):
        return {key: _finite(value) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [_finite(value) for value in item]
    return None if isinstance(item, float) and not math.isfinite(item) else item


def print_table(rows: Iterable[Sequence[str]]) -> None:
    """Rows in aligned columns; the first is the header."""
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
