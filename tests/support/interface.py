"""The public interface, as plain lines. To record what was added:

python -m tests.support.interface > tests/interface.txt
"""

import inspect
from typing import get_args

from pydantic import BaseModel
from typer.main import get_command

import soilrisk
from soilrisk.cli import app
from soilrisk.layers.inputs.specs import SampledSpec, SamplesSection, SourceSpec
from soilrisk.layers.plan.assessment import Assessment

COMMANDS = get_command(app).commands


def interface():
    return [*_python(), *_commands(), *_keys([Assessment], "assessment")]


def items(lines):
    """Each line is an item, except that a table's line has one for each of its keys."""
    found = set()
    for line in lines:
        table, colon, keys = line.partition(": ")
        found |= {f"{table}: {key}" for key in keys.split()} if colon else {line}
    return found


def _python():
    for name in soilrisk.__all__:
        yield f"python {name}"
        item = getattr(soilrisk, name)
        if callable(item) and item is not soilrisk.InputError:
            for position, one in enumerate(inspect.signature(item).parameters.values(), start=1):
                bare = one.replace(annotation=one.empty, default=one.empty)
                default = "" if one.default is one.empty else f"={one.default!r}"
                place = f" at {position}" if one.kind is one.POSITIONAL_OR_KEYWORD else ""
                yield f"python {name}({bare}{default}){place}"


def _commands():
    for name, command in sorted(COMMANDS.items()):
        for one in command.params:
            is_flag = one.param_type_name == "option"
            for word in [*one.opts, *one.secondary_opts] if is_flag else [one.name.upper()]:
                yield f"command {name} {word}{' (required)' * one.required}"


def _keys(schemas, path):
    """The keys that a table knows, whichever of `schemas` it turns out to be."""
    tables = {}
    for key, annotation in (field for schema in schemas for field in _fields(schema)):
        tables.setdefault(key, {}).update(dict.fromkeys(_schemas(annotation)))
    yield f"keys of {path}: {' '.join(tables)}"
    for key, within in tables.items():
        if within:
            yield from _keys(within, f"{path}.{key}")


def _fields(schema):
    # An entry has the keys of its source beside its own. [samples] knows those of every source,
    # and says where the ones belong that are not for a whole table.
    if issubclass(schema, SampledSpec | SamplesSection):
        for kind in get_args(SourceSpec):
            yield from _fields(kind)
    for name, field in schema.model_fields.items():
        if name != "written":
            yield field.alias or name, field.annotation


def _schemas(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        return [annotation]
    return [schema for argument in get_args(annotation) for schema in _schemas(argument)]


if __name__ == "__main__":
    print(*interface(), sep="\n")
