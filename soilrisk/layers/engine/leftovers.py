"""Results of earlier runs that stay in an output folder, beside those of this run."""

import json
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from soilrisk.layers.outputs.result import RECORD
from soilrisk.notes import Note, listed, warning


def notes_on_leftovers(folder: Path, regions: Collection[str]) -> list[Note]:
    """`regions` are the subfolders that this run writes; a run of one area has none.

    Nothing is deleted, for a large area may be run a few regions at a time.
    """
    notes = []
    if regions and (folder / RECORD).is_file():
        notes.append(
            warning(
                "earlier_whole_area",
                "The results beside the regions' folders are from an earlier run, and were not "
                "updated. Delete them if they no longer hold.",
            )
        )
    own = [folder / name for name in regions if (folder / name).exists()]
    others = [
        record.parent.name
        for record in sorted(folder.glob(f"*/{RECORD}"))
        if _is_of_a_region(record) and not any(map(record.parent.samefile, own))
    ]
    if others:
        notes.append(
            warning(
                "earlier_regions",
                "The results in the folders {folders} are from an earlier run, and were not "
                "updated. Delete them if they no longer hold.",
                folders=listed(others),
            )
        )
    return notes


def _is_of_a_region(record: Path) -> bool:
    """Each of `regions` is run as a region that is chosen by its name."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        return bool(json.loads(record.read_bytes())["settings"]["grid"]["region"]["where"])
    return False
