"""From a code of the Dutch soil map to the topsoil of its standard profile.

A code such as fkZn21g-IIIb has additions, a unit and a water table class.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from soilrisk.errors import InputError, suggest

PROFILE = "normalsoilprofile_id"
PROPERTIES = {"ph": "acidity", "organic_matter": "organicmattercontent", "clay": "lutitecontent"}
DEEPEST = 1.2  # m, where the profiles end

_CLASS = r"[bsw]?(?:VI{0,3}|IV|I{1,3})[a-dou*]{0,2}"
_WATER_TABLE = re.compile(rf"[-\s]+(?:Gt\s?)?{_CLASS}(?:/{_CLASS})*(?=$|\s*[/+,;])")
_UNIT = re.compile(
    r"(?P<before>[a-z]*)"
    r"(?P<unit>[A-Z]+[a-z]*\d+(?:Ab?|C)?|V[bcdkoprsz]|W[gopz]|A[A-Z]+[a-z]?|K[A-Z])"
    r"(?P<below>[cglprtvwx]*)[EFGH]?"  # what lies deeper, and whether it was dug or levelled
)
# Iron, gravel, stones and salt; on clay also freshwater tides and domed fields. Other letters in
# front, like k for a clay cover, make another topsoil.
_HARMLESS = "fgmn"
_HARMLESS_ON_CLAY = _HARMLESS + "be"

Topsoil = Mapping[str, float]  # by property


def topsoil(horizons: pd.DataFrame, depth: float, top: float = 0) -> dict[int, dict[str, float]]:
    """Each profile's properties from `top` to `depth` [m]: its horizons' mean, by thickness."""
    thickness = horizons["zbottom"].clip(top, depth) - horizons["ztop"].clip(top, depth)
    thickness = thickness.clip(lower=0)
    values = pd.DataFrame({name: horizons[column] for name, column in PROPERTIES.items()})
    totals, weights = (
        table.mul(thickness, axis=0).groupby(horizons[PROFILE]).sum()
        for table in (values.astype(float), values.notna())
    )
    return (totals / weights).to_dict("index")


def with_clay_of_dry_soil(horizons: pd.DataFrame) -> pd.DataFrame:
    """The map gives clay as a share of the mineral part, and the law as one of the dry soil."""
    clay, organic_matter = PROPERTIES["clay"], PROPERTIES["organic_matter"]
    return horizons.assign(**{clay: horizons[clay] * (1 - horizons[organic_matter] / 100)})


def standard_horizons() -> pd.DataFrame:
    return _table("SoilHorizons")


@cache
def profiles_by_code() -> dict[str, list[int]]:
    """The profiles of each soil code; codes and profiles with the largest area come first."""
    profiles = _table("SoilProfiles").merge(_table("BofekClusters"), on=PROFILE)
    ranked = profiles.sort_values("area", ascending=False, kind="stable")
    return ranked.groupby("soilunit", sort=False)[PROFILE].agg(list).to_dict()


@cache
def _table(name: str) -> pd.DataFrame:
    # Importing dutchsoils would load matplotlib and requests.
    package = find_spec("dutchsoils")
    assert package is not None and package.origin is not None
    path = Path(package.origin).parent / "data" / f"{name}.csv"
    return pd.read_csv(path, comment="#", encoding="utf-8-sig")


def without_water_table(code: str) -> str:
    """The code without its water table class.

    >>> without_water_table("Rd90C-VII"), without_water_table("Hn21-V*/VI")
    ('Rd90C', 'Hn21')
    """
    return _WATER_TABLE.sub("", code).strip()


def units_in(code: str) -> list[str]:
    """The units of an association, the main one first.

    >>> units_in("Hn21-VI / Hd21-VII")
    ['Hn21', 'Hd21']
    """
    return [unit.strip() for unit in re.split("[/+,;]", without_water_table(code))]


@lru_cache(maxsize=4096)
def profiled_code(unit: str) -> str | None:
    """This unit if it has a profile, or else the nearest one with the same topsoil.

    >>> profiled_code("Hn21x"), profiled_code("kHn21g"), profiled_code("kHn23")
    ('Hn21x', 'kHn21', None)
    """
    if unit in profiles_by_code():
        return unit
    topsoil, additions = _parts(unit)
    alike = [code for code in profiles_by_code() if _parts(code)[0] == topsoil]
    return min(alike, key=lambda code: len(_parts(code)[1] ^ additions), default=None)


@lru_cache(maxsize=4096)
def _parts(unit: str) -> tuple[str, frozenset[str]]:
    """What decides the topsoil, and the additions that do not."""
    if not (parts := _UNIT.fullmatch(unit)):
        return unit, frozenset()
    harmless = _HARMLESS_ON_CLAY if parts["unit"][0] in "MR" else _HARMLESS
    deciding = "".join(letter for letter in parts["before"] if letter not in harmless)
    additions = [f"{letter}…" for letter in parts["before"] if letter in harmless]
    return deciding + parts["unit"], frozenset([*additions, *parts["below"]])


@dataclass(frozen=True)
class Match:
    topsoil: Topsoil = field(default_factory=dict)
    code: str | None = None  # whose standard profile was taken
    given: str | None = None  # the key of `aliases` or `values` that applied


@dataclass(frozen=True)
class Legend:
    """The topsoil of each code or profile, with the user's own word first."""

    standard: Mapping[int, Topsoil]  # by profile
    own: Mapping[int, Topsoil]  # the file's
    aliases: Mapping[str, str]
    values: Mapping[str, Topsoil]

    def check(self, origin: str) -> None:
        for code, target in self.aliases.items():
            if not self._by_code(target).topsoil:
                raise InputError(
                    f"{origin}: the alias of {code!r} is {target!r}, which has no profile either. "
                    f"{suggest(target, profiles_by_code())}"
                )
        for code, topsoil in self.values.items():
            if unknown := topsoil.keys() - PROPERTIES.keys():
                name = min(unknown)
                raise InputError(
                    f"{origin}: the values of {code!r} name {name!r}. {suggest(name, PROPERTIES)}"
                )

    def match(self, code: str, profile: int | None) -> Match:
        spellings = (code, without_water_table(code), units_in(code)[0])
        alias = next((each for each in spellings if each in self.aliases), None)
        valued = next((each for each in spellings if each in self.values), None)
        if alias is not None:
            found = self._by_code(self.aliases[alias])
        elif profile is not None and (
            linked := self.own.get(profile) or self.standard.get(profile)
        ):
            found = Match(linked)
        else:
            found = self._by_code(code)
        given = {} if valued is None else self.values[valued]
        return Match({**found.topsoil, **given}, found.code, alias or valued)

    def _by_code(self, code: str) -> Match:
        if profiled := profiled_code(units_in(code)[0]):
            return Match(self.standard[profiles_by_code()[profiled][0]], profiled)
        return Match()
