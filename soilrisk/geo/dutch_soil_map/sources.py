"""A Dutch soil map as three sources, with an account of every code that took a choice."""

from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.dutch_soil_map.profiles import (
    DEEPEST,
    Legend,
    Match,
    profiled_code,
    profiles_by_code,
    standard_horizons,
    topsoil,
    units_in,
    with_clay_of_dry_soil,
    without_water_table,
)
from soilrisk.geo.dutch_soil_map.reading import read_soil_map
from soilrisk.geo.grid import Grid
from soilrisk.geo.polygons.sources import Mosaic, in_hectares, with_hectares
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.source import Source
from soilrisk.notes import Note, phrase, routine, warning
from soilrisk.text import Text, numerals

_QUANTITIES = (
    Quantity("ph", "pH", "", 2, 11),
    Quantity("organic_matter", "organic matter", "%", 0, 100),
    Quantity("clay", "clay", "%", 0, 100),
)
_CLAY_NOTE = routine(
    "clay_of_dry_soil", "its clay, a share of the mineral part, was made a share of the dry soil."
)
_CURE = phrase(
    "Give a similar soil, as in {aliases}, or your own numbers, as in {values}.",
    aliases='aliases = { AP = "hVc" }',
    values="values = { AP = { ph = 5.0, organic_matter = 40, clay = 20 } }",
)


def open_soil_map(
    path: str | Path,
    grid: Grid,
    *,
    depth: float = 0.25,
    top: float = 0,
    basis: Literal["mineral", "dry"] = "mineral",
    column: str | None = None,
    layer: str | None = None,
    crs: Any = None,
    where: Mapping[str, Any] | None = None,
    aliases: Mapping[str, str] = {},
    values: Mapping[str, Mapping[str, float]] = {},
    data: Any = None,
) -> dict[str, Source]:
    """`ph` (in KCl), `organic_matter` and `clay` [%], as means from `top` to `depth` metres.

    `aliases` gives codes the profile of another code, and `values` gives them properties outright.
    `basis` says of what the profiles' clay is a share; the clay that comes out is of the dry soil.
    """
    _check_options(path, depth, values)
    soil_map = read_soil_map(Path(path), grid, column, layer, crs, where, data)

    def topsoils(horizons: pd.DataFrame) -> dict[int, dict[str, float]]:
        of_dry_soil = with_clay_of_dry_soil(horizons) if basis == "mineral" else horizons
        return topsoil(of_dry_soil, depth, top)

    own = {} if soil_map.horizons is None else topsoils(soil_map.horizons)
    legend = Legend(topsoils(standard_horizons()), own, aliases, values)
    legend.check(str(path))
    mosaic = Mosaic.of(soil_map.polygons, grid)
    matches = list(map(cache(legend.match), soil_map.codes, soil_map.profiles))
    codes = list(map(without_water_table, soil_map.codes))
    found = {
        q.name: np.array([m.topsoil.get(q.name, np.nan) for m in matches]) for q in _QUANTITIES
    }
    unknown = mosaic.hectares_by(codes, np.isnan(np.sum(list(found.values()), axis=0)))
    if any(map(mosaic.all_unknown, found.values())):
        raise InputError(
            f"{path}: no soil code within the grid has a profile: {with_hectares(unknown)}. {_CURE}"
        )
    notes = [
        _on_profiles(top, depth),
        *([_CLAY_NOTE] if basis == "mineral" else []),
        *soil_map.notes,
    ]
    if unknown:
        notes.append(
            warning(
                "codes_without_profile",
                "no profile for {codes}, left unknown. {cure}",
                codes=with_hectares(unknown),
                cure=_CURE,
            )
        )
    notes += _choices(mosaic, codes, matches, legend)
    details = {"depth_m": depth, "basis": basis, "unknown_codes_ha": unknown}
    sources = {}
    for quantity in _QUANTITIES:
        named = [note.at(path) for note in notes]
        source = mosaic.source(
            found[quantity.name], "soil map", named, details, quantity.unit or None
        )
        quantity.check(*source.about.value_range, str(path))
        sources[quantity.name] = source
    return sources


def _on_profiles(top: float, depth: float) -> Note:
    if top:
        return routine(
            "deeper_profiles",
            "pH-KCl, organic matter and clay come from the standard profiles at that depth.",
        )
    return warning(
        "standard_profiles",
        "pH-KCl, organic matter and clay come from standard profiles, over the top {depth} m.",
        depth=depth,
    )


def _check_options(
    path: str | Path, depth: float, values: Mapping[str, Mapping[str, float]]
) -> None:
    if not 0 < depth <= DEEPEST:
        raise InputError(
            f"{path}: depth is {depth:g}, but the profiles reach from 0 to {DEEPEST} m. "
            "Give it in metres, as in depth = 0.25."
        )
    for code, given in values.items():
        for quantity in _QUANTITIES:
            if not quantity.lowest <= given.get(quantity.name, quantity.lowest) <= quantity.highest:
                raise InputError(
                    f"{path}: the values of {code!r} have {quantity.name} = {given[quantity.name]}."
                    f" Give a number from {quantity.lowest} to {quantity.highest}."
                )


def _choices(
    mosaic: Mosaic, codes: list[str], matches: list[Match], legend: Legend
) -> Iterator[Note]:
    def areas(names: list[str | None]) -> dict[str, float]:
        chosen: Array = np.array([name is not None for name in names])
        return mosaic.hectares_by([name or "" for name in names], chosen)

    by_us = [
        None if m.given or not m.code else code for code, m in zip(codes, matches, strict=True)
    ]
    if mixed := areas([code if code and len(units_in(code)) > 1 else None for code in by_us]):
        yield warning(
            "soil_associations",
            "associations of soils, on {area}, count as their first.",
            area=in_hectares(sum(mixed.values())),
        )
    borrowing = [
        units_in(code)[0] if code and units_in(code)[0] != match.code else None
        for code, match in zip(by_us, matches, strict=True)
    ]
    if replaced := areas(borrowing):
        yield warning(
            "nearest_profile",
            "codes without a profile of their own are read {codes}.",
            codes=with_hectares(replaced, _read_as),
        )
    profiles = profiles_by_code()
    if several := areas([m.code if m.code and profiles[m.code][1:] else None for m in matches]):
        spread = max(np.ptp([legend.standard[p]["ph"] for p in profiles[code]]) for code in several)
        yield warning(
            "several_profiles",
            "of several profiles, the most widespread is taken for {codes}. They differ by up to "
            "{spread} in pH; the full BRO map says which lies where.",
            codes=with_hectares(several),
            spread=numerals(f"{spread:.1f}"),
        )
    given = areas([match.given for match in matches])
    if given:
        yield routine(
            "own_soil_codes", "aliases and values apply to {codes}.", codes=with_hectares(given)
        )
    if unused := [code for code in (*legend.aliases, *legend.values) if code not in given]:
        yield warning(
            "unused_soil_codes",
            "no polygon on the grid has {codes}; letter case counts.",
            codes=", ".join(map(repr, unused)),
        )


def _read_as(unit: str) -> Text:
    return phrase("'{unit} as {other}'", unit=unit, other=str(profiled_code(unit)))
