import tomllib
from collections.abc import Iterator
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import soilrisk
from soilrisk.cli.shared import Json, ParameterFiles, print_answer, print_json, print_table, warn
from soilrisk.errors import InputError
from soilrisk.notes import Note

if TYPE_CHECKING:
    from soilrisk.one_soil import Point

_CONTENT = "content_"  # before a substance's key, for `as` cannot name an argument
Percentage = Annotated[float | None, typer.Option(metavar="%")]


def command(
    ph: Annotated[float | None, typer.Option(metavar="PH")] = None,
    ph_method: Annotated[
        str | None,
        typer.Option(metavar="kcl|cacl2|h2o", help="By default kcl, or that of the standards."),
    ] = None,
    organic_matter: Percentage = None,
    clay: Percentage = None,
    cec: Annotated[float | None, typer.Option(metavar="CMOL(+)/KG")] = None,
    receptor: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="In place of the default ones. May be repeated."),
    ] = None,
    setting: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="As in an assessment file: standards.name=cn, background.zn=80, or "
            "contaminants.NAME=4 for a substance of your own. May be repeated.",
        ),
    ] = None,
    parameters: ParameterFiles = None,
    json: Json = False,
    **contents: float | None,
) -> None:
    """Assess one soil, given as numbers."""
    sections = _sections(setting or [])
    given = {
        name.removeprefix(_CONTENT): each for name, each in contents.items() if each is not None
    }
    given |= {name: _number(name, text) for name, text in sections.pop("contaminants", {}).items()}
    stated: dict[str, Any] = sections if ph_method is None else sections | {"ph_method": ph_method}
    result = soilrisk.point(
        given,
        ph=ph,
        organic_matter=organic_matter,
        clay=clay,
        cec=cec,
        receptors=receptor or None,
        parameters=parameters or (),
        **stated,
    )
    if json:
        print_json(result.values | {"warnings": result.warnings, "answer": result.answer})
    else:
        print_answer(result.answer)
        print_table([("layer", "value", "unit", "meaning"), *_rows(result)])
    warn(
        note
        for note in result.warnings
        if not (isinstance(note, Note) and note.severity == "routine")
    )


def _with_substances(plain: Signature) -> Signature:
    """An option for each substance in the table, read without loading the models."""
    table = Path(soilrisk.__file__).with_name("models") / "substances.toml"
    options = [
        Parameter(
            _CONTENT + name,
            Parameter.POSITIONAL_OR_KEYWORD,
            default=None,
            annotation=Annotated[
                float | None,
                typer.Option(
                    f"--{name.replace('_', '-')}", metavar="MG/KG", help=entry["title"]["en"]
                ),
            ],
        )
        for name, entry in tomllib.loads(table.read_text("utf-8"))["substances"].items()
    ]
    *named, _ = plain.parameters.values()
    return plain.replace(parameters=[*named, *options])


command.__signature__ = _with_substances(signature(command))  # type: ignore[attr-defined]


def _number(name: str, text: str) -> float:
    try:
        return float(text)
    except (TypeError, ValueError):
        raise InputError(f"--set contaminants.{name}: is {text!r}. Give it in mg/kg.") from None


def _sections(settings: list[str]) -> dict[str, dict]:
    sections: dict[str, dict] = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        *tables, last = key.strip().split(".")
        table = sections
        for name in tables:
            table = table.setdefault(name, {}) if isinstance(table, dict) else table
        if not (equals and tables and isinstance(table, dict)):
            raise InputError(f"--set {setting}: write it as SECTION.KEY=VALUE.")
        table[last] = _value(value.strip())  # type: ignore[assignment]
    return sections


def _value(text: str) -> str | list[str]:
    """A list stands in brackets. Its quotes may be left out, for a shell removes them."""
    if not (text.startswith("[") and text.endswith("]")):
        return text
    return [item.strip(" \"'") for item in text[1:-1].split(",") if item.strip()]


def _rows(result: "Point") -> Iterator[tuple[str, str, str, str]]:
    for name in sorted(result.values):
        layer, value = result.layers[name], result.values[name]
        if value is None:
            yield name, "unknown", layer.unit, layer.title.en
        elif layer.kind == "flags":
            yield from ((name, "flagged", "", flag) for flag in value)
        else:
            shown = {layer.labels[code].en: name.en for code, name in layer.legend.items()}
            text = shown[value] if layer.kind == "classes" else f"{value:.4g}"
            yield name, text, layer.unit, layer.title.en
