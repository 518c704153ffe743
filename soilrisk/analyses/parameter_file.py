"""Writing fitted values as a parameter file."""

from pathlib import Path
from typing import Any

import tomli_w

from soilrisk.files import whole_file


def fitted(value: Any, unit: str, source: str) -> dict[str, Any]:
    """A parameter file's entry for a fitted value."""
    return {"value": value, "unit": unit, "source": source, "status": "fitted"}


def save_parameters(sections: dict[str, Any], path: str | Path) -> None:
    with whole_file(path) as temporary:
        temporary.write_text(tomli_w.dumps(sections), "utf-8")
