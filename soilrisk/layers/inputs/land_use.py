"""The [land_use] section, and the use of each cell."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, model_validator
from scipy.ndimage import minimum_filter

from soilrisk.arrays import Array
from soilrisk.errors import InputError, NothingOnGrid, require_known, suggest
from soilrisk.geo.class_keys import class_key
from soilrisk.geo.grid import TILE_SIZE, Grid, Tile
from soilrisk.geo.polygons import Polygons
from soilrisk.geo.polygons.sources import in_hectares
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.source import About, Source
from soilrisk.layers.formula import LAND_USE
from soilrisk.layers.inputs.binding import Binding, Input, Opener
from soilrisk.layers.inputs.specs import (
    ConstantSpec,
    FileSpec,
    InputPath,
    LookupSpec,
    SampledSpec,
    SourceSpec,
    Where,
    as_list,
)
from soilrisk.models.catalogue import ModelSettings
from soilrisk.models.land_use import GROUPS, NATURE, OwnUse, Use, all_uses, use_names
from soilrisk.models.layer import Layer
from soilrisk.models.parameters import Parameters
from soilrisk.notes import Note, warning
from soilrisk.schema import validate
from soilrisk.text import translated

_TITLE = translated("Land use")
_OF_THE_FILE = ("column", "layer", "crs", "where", "band", "nodata")
_Classes = Annotated[tuple[str | int | float, ...], BeforeValidator(as_list)]


class Section(FileSpec):
    """One use for all land, or polygons or a raster of classes with the use of each."""

    use: str | None = None
    """The use of all land, in place of a map."""
    path: InputPath | None = None
    """The polygons or the raster."""
    column: str | None = None
    """The column of the polygons that holds the classes."""
    classes: Mapping[str, _Classes] | None = None
    """The classes of the map that have each use, unless the map holds the names of uses."""
    uses: Mapping[str, OwnUse] = {}
    """The receptors, max_paf and class of each use that you change or add."""
    layer: str | None = None
    """The layer to use, if the file has several."""
    crs: str | int | None = None
    """The coordinate system, such as EPSG:28992, if the file states none or a wrong one."""
    where: Where | None = None
    """The polygons to keep: for a column, the value or the list of values that it must have."""
    band: int | str | None = None
    """The number or description of the raster's band, if there are several."""
    nodata: float | None = None
    """A stored number that means unknown, besides the raster's own."""
    note: str | None = None
    """Your own remark on the land use, which is kept with the results."""

    @model_validator(mode="before")
    @classmethod
    def _from_a_word(cls, data: Any) -> Any:
        return {"use": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _is_one_use_or_a_map(self) -> Self:
        if (self.use is None) == (self.path is None):
            raise ValueError('give either the path of a map, or one use, as in use = "industry".')
        if self.path is None and (keys := self.given("classes", *_OF_THE_FILE)):
            raise ValueError(f"{next(iter(keys))} does not apply without a map. Remove it.")
        seen: dict[str, str] = {}
        for use, classes in (self.classes or {}).items():
            for name in map(class_key, classes):
                if seen.setdefault(name, use) != use:
                    raise ValueError(f"the class {name!r} is {seen[name]} and {use}. Keep one.")
        if self.classes is not None and not seen:
            raise ValueError('classes is empty. Fill it, as in classes = { industry = ["works"] }.')
        return self

    @property
    def receptors(self) -> list[str]:
        """Those that its own uses name."""
        named = (name for use in self.uses.values() for name in use.receptors or ())
        return [name for name in dict.fromkeys(named) if name not in GROUPS]

    def known_uses(
        self, chosen: tuple[str, ...] | None, settings: ModelSettings, parameters: Parameters
    ) -> dict[str, Use]:
        """Every use that land can have. One that is misspelt is refused."""
        uses, usual = all_uses(self.uses, chosen, settings, parameters), use_names(parameters)
        given = [self.use] if self.use is not None else list(self.classes or ())
        require_known("land_use.classes" if self.classes else "land_use", given, uses, "land use")
        for name in self.uses:
            is_idle = name not in (*usual, *given)
            if is_idle and difflib.get_close_matches(name.casefold(), usual, cutoff=0.8):
                raise InputError(f"land_use.uses: no land is {name!r}. {suggest(name, usual)}")
        return uses

    def source(self, uses: Mapping[str, Use], origin: str) -> SourceSpec:
        if self.use is not None:
            return ConstantSpec(value=uses[self.use].code)
        classes = self.classes or {name: (name,) for name in uses}
        codes = {str(each): uses[name].code for name, own in classes.items() for each in own}
        keys = self.given("data", "path", *_OF_THE_FILE) | {"lookup": LookupSpec(classes=codes)}
        return validate(SampledSpec, keys, f"{origin}: land_use").source


@dataclass(frozen=True)
class _UseMap:
    """A source of the uses' codes, which has one for every cell."""

    given: Source
    region: Polygons | None
    otherwise: int

    @property
    def about(self) -> About:
        return self.given.about

    def read(self, tile: Tile) -> Array:
        return np.nan_to_num(self.stated(tile), nan=self.otherwise)

    def stated(self, tile: Tile) -> Array:
        """A cell that the region only grazes may take a neighbour's use.

        Else a map that is cut to the region would leave a rim of nature around it.
        """
        if self.region is None:
            return self.given.read(tile)
        padded = tile.padded(1)
        around, inner = self.given.read(padded), tile.within(padded)
        if not (lacking := np.isnan(around[inner])).any():
            return around[inner]
        beside = minimum_filter(np.nan_to_num(around, nan=np.inf), 3, mode="nearest")[inner]
        is_rim = lacking & np.isfinite(beside) & np.logical_not(self.region.covers(tile))
        return np.where(is_rim, beside, around[inner])


def bind_land_use(
    section: Section, uses: Mapping[str, Use], opener: Opener, region: Polygons | None
) -> tuple[Binding, tuple[Use, ...], list[Note]]:
    """The layer of the use, the uses that occur in it, and notes."""
    quantity, nature = Quantity(LAND_USE, "a land use", "", 1, len(uses)), uses[NATURE]
    labels = {use.code: use.title for use in uses.values()}
    layer = Layer(LAND_USE, _TITLE, "", "input", kind="classes", labels=labels)
    layer = replace(layer, role="input", quantity=LAND_USE)
    try:
        source = opener.open(section.source(uses, opener.origin), quantity).source
    except NothingOnGrid as error:
        if region is None:  # one of several regions may well lie beyond the map
            raise
        source = opener.open(ConstantSpec(value=nature.code), quantity).source
        note = warning(
            "no_land_use", "All land is judged as nature, for it has no use. {why}", why=str(error)
        )
        return Binding(Input(source, section.note), layer), (nature,), [note]
    if section.use is not None:
        return Binding(Input(source, section.note), layer), (uses[section.use],), []
    filled = _UseMap(source, region, nature.code)
    without, *hectares = _hectares(filled, opener.grid, len(uses))
    notes = list(source.about.notes)
    if without:
        hectares[nature.code - 1] += without
        note = warning(
            "land_without_use",
            "gives {area} no use. That land is judged as nature.",
            area=in_hectares(without),
        )
        notes.append(note.at(str(section.path)))
    occurring = tuple(use for use, area in zip(uses.values(), hectares, strict=True) if area)
    return Binding(Input(filled, section.note), layer), occurring, notes


def _hectares(uses: _UseMap, grid: Grid, count: int) -> list[float]:
    """Of the assessed cells without a use, and then of those with each code."""
    totals = np.zeros(count + 1)
    for tile in grid.tiles(TILE_SIZE):
        areas = np.broadcast_to(tile.cell_hectares()[:, None], tile.shape)
        if uses.region:
            areas = areas * uses.region.touches(tile)
        if areas.any():
            codes = np.fmax(uses.stated(tile), 0).astype(np.intp)
            totals += np.bincount(codes.ravel(), areas.ravel(), count + 1)
    return totals.tolist()
