"""What the files behind a VRT add to its description, and where they are at odds with it."""

import math
from dataclasses import replace
from pathlib import Path

from soilrisk.errors import InputError
from soilrisk.geo.labels import (
    Label,
)
from soilrisk.geo.rasters.ascii_grid import AsciiGrid
from soilrisk.geo.rasters.band import (
    HUGE,
    ROUNDING,
    Description,
)
from soilrisk.geo.rasters.description import describe
from soilrisk.geo.rasters.formats import (
    Member,
    format_of,
    inspected,
    main_file,
    members,
)
from soilrisk.geo.rasters.gdal import GdalStorage

_BUILD_AGAIN = "Build it again with gdalbuildvrt -vrtnodata, and a value that no file holds."


def with_parts(
    path: Path, stated: Description, nodata: float | None
) -> tuple[Description, list[tuple[Label, ...]]]:
    """A mosaic's description, completed by those of its files, and the labels of each file.

    `nodata` is the user's marker, which holds in every file.
    """
    by_member, labels = {}, []
    files = members(path, stated.index) if format_of(main_file(path)) == "vrt" else []
    boxes = tuple(file.box for file in files if file.box)
    if isinstance(stated.storage, GdalStorage) and not stated.nodata and len(boxes) == len(files):
        stated = replace(stated, storage=replace(stated.storage, covered=boxes))
    for member in dict.fromkeys(file._replace(box=None) for file in files):
        part, inner = with_parts(member.path, describe(member.path, member.band, None), nodata)
        if isinstance(part.storage, AsciiGrid) and part.storage.has_words():
            raise InputError(
                f"{path}: its file {member.path.name} has words such as NA, which a mosaic reads "
                "as 0. Give that file itself, or replace them by its NODATA_value."
            )
        if format_of(member.path) == "netcdf" and _is_misplaced(member.path, part):
            raise InputError(
                f"{path}: a mosaic does not place {member.path.name} by its coordinates. Give that "
                "file itself."
            )
        if (
            member.skipped is not None
            and member.fills_with_zero
            and 0 not in (nodata, *part.nodata)
        ):
            raise InputError(
                f"{path}: has no nodata value, so it gives 0 where {member.path.name} has no "
                f"data. {_BUILD_AGAIN}"
            )
        if not member.is_rescaled:
            by_member[member] = part
            labels.append(sum(inner, part.labels))
    if not (parts := list(by_member.values())):
        return stated, []
    if len({(part.scale, part.offset) for part in parts}) > 1:
        raise InputError(
            f"{path}: its files have different scales or offsets, and a mosaic has one. Unscale "
            "them first, as with gdal_translate -unscale."
        )
    if (stated.scale, stated.offset) == (1, 0):
        stated = replace(stated, scale=parts[0].scale, offset=parts[0].offset)
    return replace(
        stated,
        nodata=(*stated.nodata, *_shared_markers(path, stated, by_member, nodata)),
        classes=stated.classes or parts[0].classes,
        is_picture=stated.is_picture or any(part.is_picture for part in parts),
    ), labels


def _shared_markers(
    path: Path, stated: Description, parts: dict[Member, Description], given: float | None
) -> list[float]:
    """The files' markers for no data that hold in the whole mosaic.

    One that is a possible value in another file must be left out by the mosaic, file by file.
    """
    shared = []
    markers = {each for part in parts.values() for each in part.nodata if not math.isnan(each)}
    for marker in sorted(markers):
        owners = [member for member, part in parts.items() if marker in part.nodata]
        if len(owners) == len(parts) or not 0 <= marker < HUGE or marker == given:
            shared.append(marker)
        elif marker in stated.nodata or not all(_skips(owner, marker) for owner in owners):
            other = next(member for member in parts if member not in owners)
            raise InputError(
                f"{path}: {marker:g} stands for no data in {owners[0].path.name} but not in "
                f"{other.path.name}, and the mosaic does not tell them apart. {_BUILD_AGAIN} If it "
                f"stands for no data in all of them, add nodata = {marker:g}."
            )
    return shared


def _skips(member: Member, marker: float) -> bool:
    if member.skipped is None or member.fills_with_zero:
        return False
    return math.isclose(member.skipped, marker, rel_tol=ROUNDING)


def _is_misplaced(path: Path, stated: Description) -> bool:
    """Whether GDAL, which reads the files of a mosaic, finds another place for this one."""
    with inspected(path) as dataset:
        found, tolerance = dataset.transform, stated.transform.a / 10
    return not (found.is_identity or found.almost_equals(stated.transform, tolerance))
