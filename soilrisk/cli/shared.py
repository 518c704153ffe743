"""The options and the ways of printing that several commands have in common."""

import inspect
import json
import math
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import soilrisk
from soilrisk.errors import InputError

if TYPE_CHECKING:
    from soilrisk.layers.outputs.result import Result


def _figure_name(path: Path | None) -> Path | None:
    """A wrong name stops the command before it has written anything."""
    if path is not None:
        from soilrisk.maps.figures import figure_format

        figure_format(path)
    return path


def _plot_option(help: str) -> Any:
    return typer.Option(metavar="FILE", callback=_figure_name, help=help)


Out = Annotated[Path, typer.Option(metavar="FILE", help="The CSV file to write.")]
Plot = Annotated[Path | None, _plot_option("Draw the result to a png, pdf or svg.")]
PlotBesideOut = Annotated[
    Path | None, _plot_option("Draw the series to a png, pdf or svg. Default: a png beside --out.")
]
Save = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write the fit as a parameter file (TOML).")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
ParameterFiles = Annotated[
    list[Path] | None,
    typer.Option("--parameters", metavar="FILE", help="A parameter file. May be repeated."),
]
PhMethod = Annotated[
    str | None, typer.Option(metavar="kcl|cacl2|h2o", help="Default: as the header says, or kcl.")
]


_TABLE_OPTIONS = {
    "where": Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=VALUE", help="Use only these rows. May be repeated."),
    ],
    "layer": Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The table's sheet or layer, if it has several."),
    ],
    "decimal": Annotated[
        str | None, typer.Option(metavar=".|,", help="The table's decimal mark, if it is in doubt.")
    ],
    "encoding": Annotated[
        str | None, typer.Option(metavar="NAME", help="The table's encoding, such as cp850.")
    ],
}


def reads_table(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the options for reading a table, which it receives as `**table_options`."""

    @wraps(command)
    def with_row_filter(*, where: list[str] | None, **arguments: Any) -> None:
        command(where=_row_filter(where), **arguments)

    # Typer makes its options from the signature.
    *own, _ = inspect.signature(command).parameters.values()
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option)
        for name, option in _TABLE_OPTIONS.items()
    ]
    with_row_filter.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    return with_row_filter


def _row_filter(where: Iterable[str] | None) -> dict[str, list[str]]:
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


def report(
    result: Any,
    print_summary: Callable[[Any], None],
    as_json: bool,
    plot: Path | None,
    save: Path | None = None,
    **save_options: str | None,
) -> None:
    """Files come first, so that nothing is on standard output if one is refused."""
    warn(result.warnings)
    save_fit(result, save, **save_options)
    draw(result, plot)
    if as_json:
        print_json(result.to_dict())
    else:
        print_summary(result)


def draw(result: Any, path: Path | None) -> None:
    if path:
        soilrisk.plot(result, path)
        print_written([path])


def save_fit(fit: Any, path: Path | None, **options: str | None) -> None:
    if path:
        warn(fit.save(path, **options))
        print(
            f"Wrote {path}. To use it, list it under parameters in an assessment.", file=sys.stderr
        )


def print_written(files: Iterable[Path]) -> None:
    print(f"Wrote {', '.join(map(str, files))}.", file=sys.stderr)


def print_answer(answer: dict[str, Any]) -> None:
    # A log or a pipe gets whole sentences, which can be searched for.
    width = min(shutil.get_terminal_size().columns, 100) if sys.stdout.isatty() else sys.maxsize
    print(textwrap.fill(answer["headline"], width))
    for sentence in answer["sentences"]:
        print(textwrap.fill(sentence, width, initial_indent="- ", subsequent_indent="  "))


def _print_zones(result: "Result") -> None:
    from soilrisk.maps.zone_table import zone_table

    if result.record["settings"]["grid"].get("zones") and (rows := zone_table(result)):
        print_table(rows)
        print()


def print_result(result: "Result") -> None:
    """The answer comes first, and then only the notes that may need action."""
    print_answer(result.record["answer"])
    print()
    _print_zones(result)
    sys.stdout.flush()
    routine = result.record["routine"]
    warn(note for note in result.warnings if note not in routine)
    if routine:
        warn([f"run.json and `soilrisk check` have the routine notes ({len(routine)})."])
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
