"""The map and the points that were written beside an earlier table of results."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from soilrisk.errors import InputError
from soilrisk.geo.tables import read_csv

_IN_EVERY_PAGE = (b'<script type="application/json" id="data">', b'"sites":{"names":')


def earlier_files(table: Path, inputs: Collection[Path]) -> list[Path]:
    """They are told by their content, so that a user's own file of that name is not among them."""
    page, points = table.with_suffix(".html"), table.with_suffix(".gpkg")
    found = [page] if page.is_file() and _is_site_map(page.read_bytes()) else []
    if points.is_file() and _has_the_rows_of(points, table):
        found.append(points)
    return [file for file in found if not any(map(file.samefile, filter(Path.exists, inputs)))]


def remove(files: Iterable[Path]) -> None:
    for file in files:
        try:
            file.unlink()
        except PermissionError:
            raise InputError(
                f"{file}: is from an earlier run, and cannot be deleted. Close it in the program "
                "that has it open, and run again."
            ) from None


def _is_site_map(page: bytes) -> bool:
    return all(part in page for part in _IN_EVERY_PAGE)


def _has_the_rows_of(points: Path, table: Path) -> bool:
    """Not so if the user has added a layer, a column or a point."""
    from soilrisk.geo.vectors import layers_of

    with suppress(InputError, OSError, ValueError):
        (layer,), rows = layers_of(points).values(), read_csv(table)
        info = layer.info()
        found = layer.name, list(info["fields"]), info["features"]
        return "mspaf" in rows and found == ("sites", list(rows), len(rows))
    return False
