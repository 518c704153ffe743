"""What the results of all analyses share: their warnings, and the way they are written."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from soilrisk.errors import InputError
from soilrisk.files import refuse_overwriting, whole_file
from soilrisk.notes import Note, warning
from soilrisk.text import Text


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis:
    warnings: list[Note]  # every assumption, repair and caveat
    inputs: tuple[Path, ...]  # the files that were read, the main table first

    def _check_output(self, path: str | Path, suffix: str, what: str) -> None:
        refuse_overwriting(path, *self.inputs)
        if Path(path).suffix.lower() != suffix:
            raise InputError(f"{path}: not the name of {what}. End it in {suffix}.")

    def _save_parameters(self, sections: Mapping[str, Any], path: str | Path) -> None:
        self._check_output(path, ".toml", "a parameter file")
        with whole_file(path) as temporary:
            temporary.write_text(tomli_w.dumps(sections), "utf-8")


def as_caveat(words: Text) -> Note:
    """A model's own caveat, as one of the warnings."""
    return warning("caveat", "{words}", words=words)


def fitted(value: Any, unit: str, source: str) -> dict[str, Any]:
    """A parameter file's entry for a fitted value."""
    return {"value": value, "unit": unit, "source": source, "status": "fitted"}
