"""What each column of a table means, and the keys by which a user states that."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, Literal

from soilrisk.geo.tables.column import Cell
from soilrisk.notes import Note
from soilrisk.text import Text, translated


class Role(StrEnum):
    NAME = "name"
    PARTS = "parts"  # the boreholes that went into a mixed sample
    X = "x"
    Y = "y"
    GEOMETRY = "geometry"
    TOP = "top"
    BOTTOM = "bottom"
    DEPTH = "depth"  # one depth, or a range like 0-25
    PARAMETER = "parameter"
    VALUE = "value"
    UNIT = "unit"
    QUALIFIER = "qualifier"
    LIMIT = "limit"
    LIMIT_UNIT = "limit unit"
    TEXT = "text"  # the values once more, with their "<"
    STATUS = "status"  # its codes leave rows out
    LEFT_OUT = "left out"  # it gives the reason, which a format's own reader found
    COORDINATE = "part of a coordinate"  # minutes, seconds or a hemisphere
    FILE = "file"
    RESULT = "result number"  # the same in all rows of one mixed sample's result
    NOT_ASSESSED = "not assessed"
    NOT_USED = "not used"


class Aspect(StrEnum):
    """A way in which rows can differ. A column that tells one has that as its role."""

    DEPTH = "depth"
    MEDIUM = "medium"
    SAMPLE_TYPE = "sample type"
    ZONE = "coordinate zone"
    SITE = "site"
    DATE = "date"
    YEAR = "year"
    SPECIES = "species"
    STATISTIC = "statistic"
    FRACTION = "fraction"
    METHOD = "method"
    SUBSTANCE = "substance"


COMPANIONS = (Role.QUALIFIER, Role.LIMIT, Role.LIMIT_UNIT, Role.TEXT)
STATED_ROLES = (
    *(Role.NAME, Role.PARTS, Role.X, Role.Y, Role.GEOMETRY, Role.TOP, Role.BOTTOM, Role.DEPTH),
    *(Role.PARAMETER, Role.VALUE, Role.UNIT, Role.QUALIFIER, Role.LIMIT, Aspect.MEDIUM),
)
BY_KEY = translated("a key says so")
BY_HEADER = translated("by its header")
BY_CELLS = translated("by its cells")
IGNORED = translated("a key ignores it")


@dataclass(frozen=True)
class Meaning:
    """What a column is, or a parameter of a long table."""

    role: Role | Aspect
    why: Text
    quantity: str | None = None
    unit: str | None = None
    of: tuple[str, ...] = ()  # the headers of the values that it is tied to
    marks: Mapping[Cell, str] = field(default_factory=dict)  # what a qualifier's cells say
    leaves_out: Mapping[Cell, str] = field(default_factory=dict)  # why, by cell
    fills_empty: bool = False  # whether an empty result beside this limit is a non-detect


@dataclass(frozen=True)
class Description:
    """All that was guessed or stated of a table. Reading by it guesses nothing."""

    columns: Mapping[str, Meaning] = field(default_factory=dict)  # by header
    parameters: Mapping[str, Meaning] = field(default_factory=dict)  # by name, in a long table
    aspects: Mapping[Aspect, tuple[str, ...]] = field(default_factory=dict)  # their headers
    held: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # names, by quantity
    unsettled: Mapping[str, Note] = field(default_factory=dict)  # why a quantity cannot be read
    doubts: Mapping[str, tuple[Note, ...]] = field(default_factory=dict)  # by quantity
    notes: tuple[Note, ...] = ()

    def headers(self, role: Role, of: str | None = None) -> list[str]:
        """The columns with this role; given `of`, only those that are tied to that column."""
        found = ((header, one) for header, one in self.columns.items() if one.role == role)
        return [header for header, one in found if of is None or of in one.of]

    def header(self, role: Role, of: str | None = None) -> str | None:
        return next(iter(self.headers(role, of)), None)

    def adding(self, columns: Mapping[str, Meaning], *notes: Note) -> "Description":
        return replace(self, columns={**self.columns, **columns}, notes=(*self.notes, *notes))


@dataclass(frozen=True)
class Stated:
    """What the user says of the column of a role or of a quantity. False means: there is none."""

    column: str | Literal[False] | None = None
    unit: str | None = None
    scale: float | None = None
    qualifier: str | Literal[False] | None = None
    limit: str | Literal[False] | None = None
    is_optional: bool = False  # the column was named for several tables, and this one may lack it


@dataclass(frozen=True)
class Keys:
    """What the user states of a table. docs/tables.md explains each."""

    columns: Mapping[str, Stated] = field(default_factory=dict)  # by role or by quantity
    ignore: Collection[str] = ()
    codes: Mapping[str, str] = field(default_factory=dict)
    prefer: str | None = None
    where: Mapping[str, Any] = field(default_factory=dict)
    decimal: str | None = None
    missing: Collection[str | float] = ()
    nodata: float | None = None
    detection_limit: Mapping[str, float] = field(default_factory=dict)
    negative_is_limit: bool = False
    below_limit: float = 0.5
    crs: str | None = None
    depth: tuple[float, float] | None = None
    strays: str | None = None
    layer: str | None = None
    encoding: str | None = None
    samples_in: str | None = None
    has_coordinates: bool = False  # whether a key says where the places are listed

    def of(self, name: str) -> Stated:
        return self.columns.get(name, Stated())

    def leaves_open(self, role: str) -> bool:
        """Whether the column with this role may be guessed."""
        return self.of(role).column is None
