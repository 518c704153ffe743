"""A raster of measured or modelled values, as a source, after a check of all its values."""

import math
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.crs import crs_name
from soilrisk.geo.grid import Grid, Tile
from soilrisk.geo.labels import check_not_carbon, check_substance, choose_unit, ph_methods
from soilrisk.geo.quantity import MARKERS, Quantity, Survey, check_markers
from soilrisk.geo.rasters.band import HUGE, Band, Description, without_huge
from soilrisk.geo.rasters.gdal import refuse_picture
from soilrisk.geo.rasters.header import Header, read_header
from soilrisk.geo.rasters.placement import Aligned, Resampled, extents, place
from soilrisk.geo.source import About
from soilrisk.notes import Note, routine, warning

_BYTE_MARKERS = (255,)


@dataclass(frozen=True)
class Raster:
    stored: Aligned | Resampled
    gain: float  # a value in the models' unit is gain × stored + offset
    offset: float
    about: About
    floor: float | None = None  # where packing has rounded the lowest possible value down

    def read(self, tile: Tile) -> Array:
        values = _converted(self.stored.read(tile), self.gain, self.offset)
        return values if self.floor is None else np.maximum(values, self.floor)


def open_raster(
    path: str | Path,
    quantity: Quantity,
    grid: Grid,
    *,
    band: int | str | None = None,
    layer: str | None = None,
    crs: object = None,
    nodata: float | None = None,
    scale: float | None = None,
    unit: str | None = None,
    data: bytes | None = None,
) -> Raster:
    """The raster on `grid`, after a check of every value that the grid needs.

    `crs`, `scale` and `unit` replace what the file says; `nodata` adds to it.
    """
    path = Path(path)
    header = read_header(path, band, layer, crs, nodata, data)
    doubts = _check_subject(path, header, quantity, scale, unit)
    scale, scale_notes = _choose_scale(path, header.stated, scale)
    unit, unit_notes = choose_unit(path, [header.stated.labels, *header.parts], quantity, unit)
    factor = quantity.factor(unit, str(path))
    gain, offset = scale * factor, header.stated.offset * factor
    stored, place_notes = place(header, grid, classes=False)

    survey = _survey_band(stored.band)
    if not survey.known:
        raise InputError(
            f"{path}: has no values within the grid. {extents(header, grid)} Check its crs and "
            "nodata, and the grid's bounds."
        )
    low, high = sorted(_converted(np.array([survey.low, survey.high]), gain, offset).tolist())
    marker_notes = check_markers(
        survey, str(path), nodata_given=nodata is not None, zero_is_measured=quantity.lowest < 0
    )
    if survey.huge:
        huge = warning(
            "huge_values", "{count} infinite or huge values are no data.", count=survey.huge
        )
        marker_notes.append(huge.at(path.name))
    floor = None
    if offset and "int" in header.band.dtype and 0 < quantity.lowest - low < 0.51 * abs(gain):
        low = floor = quantity.lowest
    if low < quantity.lowest and survey.low <= 0:
        _refuse_low(path, survey.low, quantity)
    quantity.check(low, high, str(path))

    notes = *header.notes, *doubts, *scale_notes, *unit_notes, *place_notes, *marker_notes
    details = {"band": header.band.index, "scale": scale, "nodata": _finite(header.band.nodata)}
    # The raster's own file name is only a hint, which the caller weighs.
    labels = [label for label in header.stated.labels if label.kind != "file name"]
    if quantity.name == "ph" and (methods := ph_methods(chain(labels, *header.parts))):
        details["ph_methods"] = methods
    crs_given = crs_name(header.band.crs)
    about = About(
        "raster", (low, high), header.files, crs_given, header.extent, unit, notes, details
    )
    return Raster(stored, gain, offset, about, floor)


def _check_subject(
    path: Path, header: Header, quantity: Quantity, scale: float | None, unit: str | None
) -> list[Note]:
    """Refuses a raster that seems to show something else, unless the user vouches for it."""
    stated, notes = header.stated, []
    if scale is None and unit is None:
        if stated.classes:
            _refuse_classes(path, stated.classes)
        if stated.is_picture:
            refuse_picture(path)
    if stated.is_picture:
        notes.append(
            warning("perhaps_picture", "read as values, though it is stored as a picture.").at(
                path.name
            )
        )
    if quantity.name == "organic_matter" and scale is None:
        notes += check_not_carbon(path, stated.labels, stated.scale)
    for labels in (stated.labels, *header.parts):
        notes += check_substance(
            path, labels, quantity, stated.scale, is_confirmed=scale is not None
        )
    return notes


def _converted(stored: Array, gain: float, offset: float) -> Array:
    if gain != 1 or offset:
        stored = stored * np.float64(gain) + offset  # in double, so that 65 × 0.1 is 6.5
    with np.errstate(over="ignore"):  # the range check refuses what overflows
        return stored.astype(np.float32, copy=False)


def _choose_scale(path: Path, stated: Description, given: float | None) -> tuple[float, list[Note]]:
    scale = stated.scale if given is None else given
    if scale == 0 or not math.isfinite(scale):
        raise InputError(f"{path}: a scale of {scale:g} leaves no values. Set scale, as in 0.1.")
    notes: list[Note] = []
    hint = next((label for label in stated.labels if label.states_scale), None)
    if hint and given is None and (scale, stated.offset) == (1, 0):
        # Unpacking gives floats, and leaves the tags behind.
        if hint.kind == "name" or "int" in stated.dtype:
            raise InputError(
                f"{path}: {hint} speaks of a scale. Set scale, to 1 if the values are as they are "
                "meant."
            )
        notes.append(
            warning(
                "perhaps_scaled",
                "read as stored, but {label} speaks of a scale. Set scale, to 1 if the values are "
                "as they are meant.",
                label=hint.cited,
            )
        )
    if given is None and scale != 1:
        notes.append(
            routine("own_scale", "multiplied by {scale}, the file's own scale.", scale=scale)
        )
    elif stated.scale != 1 and not math.isclose(scale, stated.scale, rel_tol=1e-6):
        notes.append(
            warning(
                "scale_overruled",
                "multiplied by {scale}, not by its own {own}.",
                scale=scale,
                own=stated.scale,
            )
        )
    if stated.offset:
        notes.append(
            routine("own_offset", "{offset} added, the file's own offset.", offset=stated.offset)
        )
    return scale, [note.at(path.name) for note in notes]


def _refuse_classes(path: Path, sign: str) -> None:
    table = f"{path.name}.vat.dbf" if sign.endswith(".dbf") else path.name
    example = f'{{ path = "{table}", column = "…" }}' if "table" in sign else "{ 1 = 0.2, 2 = 8 }"
    raise InputError(
        f"{path}: has {sign}, so its cells seem to be classes. Give the value of each, as in "
        f"lookup = {example}. If the cells are values after all, say so with unit or scale."
    )


def _refuse_low(path: Path, stored: float, quantity: Quantity) -> None:
    """Names the value as it is stored, for that is what `nodata` must match."""
    shown = f"{stored:.0f}" if stored.is_integer() else f"{stored:.7g}"
    raise InputError(
        f"{path}: holds {shown}, but {quantity.title} is at least {quantity.lowest:g}. If it "
        f"stands for no data, add nodata = {shown}. If not, correct such cells in a GIS."
    )


def _finite(markers: tuple[float, ...]) -> list[float]:
    return sorted(set(filter(math.isfinite, markers)))


def _survey_band(band: Band) -> Survey:
    markers = _BYTE_MARKERS if band.dtype == "uint8" else MARKERS
    return sum(band.scan(lambda values: _survey(values, markers)), Survey())


def _survey(values: Array, markers: tuple[float, ...]) -> Survey:
    survey = Survey.of(values, markers)
    if max(-survey.low, survey.high) < HUGE:
        return survey
    plain = Survey.of(without_huge(values), markers)
    return replace(plain, huge=survey.known - plain.known)
