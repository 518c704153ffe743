"""CSV files that a spreadsheet can open without running users' text as a formula."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from soilrisk.files import whole_file

if TYPE_CHECKING:
    from pandas import DataFrame

# A spreadsheet set to Dutch also starts a new cell at each semicolon.
_CELL_START = r"(^|[;\t\r\n])"
_FORMULA = r"""(?=['" ]*[-+=@])"""
_guard = partial(re.compile(_CELL_START + _FORMULA).sub, r"\1'")
_unguard = partial(re.compile(_CELL_START + "'" + _FORMULA).sub, r"\1")


def write_csv(frame: "DataFrame", path: str | Path) -> None:
    """Writes it whole or not at all, with an apostrophe before text that looks like a formula."""
    text = _map_text(frame, _guard).to_csv(index=False, lineterminator="\r\n")
    # Excel takes a file for UTF-8 only if it has a byte-order mark.
    encoded = text.encode("ascii" if text.isascii() else "utf-8-sig")
    with whole_file(path) as temporary:
        temporary.write_bytes(encoded)


def read_csv(path: str | Path, text: Iterable[str] = ()) -> "DataFrame":
    """What `write_csv` wrote. The `text` columns stay text even where they look like numbers."""
    import pandas as pd

    frame = pd.read_csv(
        path,
        encoding="utf-8-sig",
        dtype=dict.fromkeys(text, str),
        keep_default_na=False,
        na_values=[""],
        low_memory=False,
    )
    return _map_text(frame, _unguard)


def _map_text(frame: "DataFrame", change: Callable[[str], str]) -> "DataFrame":
    def apply(cell: Any) -> Any:
        return change(cell) if isinstance(cell, str) else cell

    frame = frame.rename(columns=apply)
    for header in frame.select_dtypes(exclude=["number", "bool", "datetime"]):
        frame[header] = frame[header].map(apply)
    return frame
