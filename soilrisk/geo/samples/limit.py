"""The limit on the number of samples."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd

from soilrisk.errors import InputError
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.tables.cells import MAX_BYTES
from soilrisk.geo.tables.delimited import parse_delimited
from soilrisk.geo.tables.description import Keys
from soilrisk.geo.tables.reader import table_of_cells

MAX_SAMPLES = 1_000_000
_SHORTEST_LINE = 6  # bytes, for two coordinates and a value
_HEAD = 50_000  # bytes


def check_count(count: int, path: Path) -> None:
    if count > MAX_SAMPLES:
        raise InputError(
            f"{path}: has {count:,} samples, and the limit is {MAX_SAMPLES:,}. Choose fewer with "
            "where, or give them as a raster."
        )


def check_before_reading(path: Path, quantities: Sequence[Quantity], keys: Keys) -> None:
    """Refuses a wide text table with too many cells in each column, which pandas counts fast."""
    drops_rows = keys.where or keys.depth or keys.missing or keys.nodata is not None
    size = path.stat().st_size if path.suffix.lower() in (".csv", ".txt", ".tsv") else 0
    if drops_rows or not _SHORTEST_LINE * MAX_SAMPLES < size <= MAX_BYTES:
        return
    raw, fewest = path.read_bytes(), 0
    if raw.count(b"\n") < MAX_SAMPLES:
        return
    with suppress(ValueError):  # the reader will say better what is wrong
        cells = parse_delimited(raw[:_HEAD].decode("latin-1").rpartition("\n")[0], path)
        head = table_of_cells(cells, path)
        if any(head.has(one) for one in quantities if one.logarithmic):
            whole = pd.read_csv(
                path,
                sep=cells.separator,
                header=None,
                skiprows=head.lines[0] - 1,
                encoding="latin-1",
                low_memory=False,
            )
            counts = whole.count()[whole.count() > 0]
            fewest = int(counts.min())
    check_count(fewest, path)
