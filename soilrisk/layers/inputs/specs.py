"""How an assessment file describes an input: a class for each kind of source.

The sentence under a key is its `description`, written for the user.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    PositiveFloat,
    PositiveInt,
    SerializerFunctionWrapHandler,
    ValidationInfo,
    model_serializer,
    model_validator,
)

from soilrisk.errors import suggest
from soilrisk.geo.dutch_soil_map.profiles import DEEPEST
from soilrisk.geo.samples.soil_layers import SoilLayer, Within
from soilrisk.geo.tables.description import Stated
from soilrisk.layers.inputs.data import KINDS, Data, Kind
from soilrisk.layers.inputs.kinds import kind_of
from soilrisk.schema import Schema

THIS_QUANTITY = "value"  # the key of a source's detection limit, where that is a bare number


def _beside_the_assessment(path: Path, info: ValidationInfo) -> Path:
    if (info.data or {}).get("data"):
        return path  # only a name
    found = ((info.context or {}).get("folder", Path()) / path).absolute()
    try:
        found.stat()
    except (FileNotFoundError, NotADirectoryError):
        if re.fullmatch(r"\s*-?\d*[.,]?\d+\s*(%|\w+/\w+|pp[mb])?\s*", path.as_posix()):
            raise ValueError(
                f'"{path.as_posix()}" is text. For a number, leave out the quotes and any unit, '
                "and write decimals with a point."
            ) from None
        others = [other.name for other in found.parent.glob("*")]
        hint = suggest(found.name, others) if others else "Paths are relative to this file."
        raise ValueError(f"there is no file {found}. {hint}") from None
    except OSError as error:
        shown = str(path) if len(str(path)) <= 200 else f"{str(path)[:60]}…"
        raise ValueError(f"{shown} cannot be opened ({error.strerror}). Check the path.") from None
    return found


def _require_data(data: Any) -> Any:
    if not isinstance(data, Data | None):
        raise ValueError(f"give {KINDS}, from Python. A file goes in path.")
    return data


def as_list(data: Any) -> Any:
    return [data] if isinstance(data, str | int | float) else data


def _by_name(data: Any) -> Any:
    return data if isinstance(data, Mapping) else {THIS_QUANTITY: data}


InputPath = Annotated[Path, AfterValidator(_beside_the_assessment)]
Basis = Literal["dry", "mineral"]  # clay is a share of the dry soil, or of its mineral part
Where = Mapping[str, Any]
NoData = Annotated[float, Field(allow_inf_nan=True)]


class Keys(Schema):
    """A table of keys, each of which is described by its docstring."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    def given(self, *keys: str) -> dict[str, Any]:
        """Those of `keys` that the file sets."""
        return {key: value for key in keys if (value := getattr(self, key)) is not None}


class FileSpec(Keys):
    """Something that is read from a file, or from data in memory that stand for one."""

    data: Annotated[Any, AfterValidator(_require_data), Field(exclude=True)] = None
    """From Python, a table or an array that takes the place of the file."""

    @property
    def content(self) -> Any:
        """What readers take as `data`, in place of the file."""
        return self.data and self.data.content


class PolygonSpec(FileSpec):
    """A polygon file: its path, or a table."""

    path: InputPath
    """The file with the polygons."""
    layer: str | None = None
    """The layer to use, if the file has several with polygons."""
    crs: str | int | None = None
    """The coordinate system, such as EPSG:28992, if the file states none or a wrong one."""
    where: Where | None = None
    """The polygons to keep: for a column, the value or the list of values that it must have."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, data: Any) -> Any:
        return {"path": data} if isinstance(data, str | Path) else data


class NamedPolygonSpec(PolygonSpec):
    name: str
    """The column with each polygon's name."""


class SoilMapSpec(PolygonSpec):
    depth: Annotated[float, Field(gt=0, le=1.2)] = 0.25
    """The depth in metres down to which the horizons are averaged."""
    basis: Basis = "mineral"
    """Whether the map's clay is a share of the mineral part or of the whole dry soil."""
    column: str | None = None
    """The column with the codes of the soil units, if it is not recognised."""
    aliases: Mapping[str, str] = {}
    """For a soil code without a profile, the code whose profile it takes."""
    values: Mapping[str, Mapping[str, float]] = {}
    """Your own pH, organic matter or clay for a soil code."""
    note: str | None = None
    """Your own remark on this map, which is kept with the results."""

    _top: float = 0

    @property
    def top(self) -> float:
        """The depth in metres from which the horizons are averaged."""
        return self._top

    def of_layer(self, layer: SoilLayer) -> Self:
        copy = self.model_copy(update={"depth": min(layer.bottom, DEEPEST)})
        copy._top = layer.top
        return copy


class LookupSpec(FileSpec):
    """The value of each class: the path of a table, or `classes` given in place."""

    path: InputPath | None = None
    """The table that gives a value for each class."""
    key: str | None = None
    """The table's column with the classes."""
    column: str | None = None
    """The table's column with the values."""
    classes: Mapping[str, float] | None = None
    """The value of each class, in place of a table."""

    @model_validator(mode="before")
    @classmethod
    def _from_path_or_classes(cls, data: Any) -> Any:
        if isinstance(data, str | Path):
            return {"path": data}
        is_classes = isinstance(data, Mapping) and not {"path", "classes"} & data.keys()
        return {"classes": data} if is_classes else data

    @model_validator(mode="after")
    def _has_values(self) -> Self:
        if bool(self.path) == bool(self.classes):
            raise ValueError("give the path of a table, or a value for each class.")
        return self


class CoordinatesSpec(FileSpec):
    """Where a table's coordinates are: on another of its sheets, or in another file."""

    path: InputPath | None = None
    """The file with the coordinates, if it is not that of the results."""
    layer: str | None = None
    """The sheet or layer with the coordinates."""
    on: str | None = None
    """The column that both tables have, such as the name of the borehole."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, data: Any) -> Any:
        return {"path": data} if isinstance(data, str | Path) else data


class ValueKeys(Keys):
    """The keys that every kind of source has."""

    called: ClassVar[str]  # the kind, in messages

    note: str | None = None
    """Your own remark on this input, which is kept with the results."""
    unit: str | None = None
    """The unit of the values, such as µg/kg, if the source does not state it."""
    scale: PositiveFloat | None = None
    """A factor by which the values are multiplied, such as 0.1 for pH × 10."""


class ConstantSpec(ValueKeys):
    """One number for the whole area."""

    called = "a number"

    value: float
    """The value that holds everywhere."""


class RasterSpec(ValueKeys, FileSpec):
    """A raster of values, or of classes with a lookup."""

    called = "a raster"

    path: InputPath
    """The raster file."""
    band: PositiveInt | str | None = None
    """The number or description of the band to use, if there are several."""
    layer: str | None = None
    """The variable of a netCDF file or the raster of a GeoPackage, if there are several."""
    crs: str | int | None = None
    """The coordinate system, such as EPSG:28992, if the file states none or a wrong one."""
    nodata: NoData | None = None
    """A stored number that means unknown, besides the file's own."""
    lookup: LookupSpec | None = None
    """The value of each class, if the raster holds classes."""


class PolygonValuesSpec(ValueKeys, PolygonSpec):
    """Polygons with a column of values, or of classes with a lookup."""

    called = "polygons"

    column: str | None = None
    """The column with the values, or with the classes if there is a lookup."""
    nodata: NoData | None = None
    """A number in that column that means unknown."""
    lookup: LookupSpec | None = None
    """The value of each class, if the column holds classes."""

    @model_validator(mode="after")
    def _classes_have_no_nodata(self) -> Self:
        if self.lookup and self.nodata is not None:
            raise _does_not_apply("nodata", self.called)
        return self


class ColumnSpec(Keys):
    """What a table has for one quantity or role."""

    column: str | None = None
    """The header of the column or, in a table with a row for each result, the parameter's name."""
    unit: str | None = None
    """The unit of its values, if the table does not state it."""
    scale: PositiveFloat | None = None
    """A factor by which its values are multiplied."""
    qualifier: str | Literal[False] | None = None
    """The column that marks its non-detects, or false if none does."""
    limit: str | Literal[False] | None = None
    """The column with its detection limits, or false if none has them."""


class TableKeys(Keys):
    """How a table of samples is read, whichever quantity is taken from it."""

    crs: str | int | None = None
    """The system of the coordinates, such as EPSG:28992, if the table does not state it."""
    x: str | None = None
    """The column with the x coordinate or longitude, if it is not recognised."""
    y: str | None = None
    """The column with the y coordinate or latitude, if it is not recognised."""
    layer: str | None = None
    """The sheet or layer with the results, if several hold some."""
    where: Where | None = None
    """The rows to keep: for a column, the value or the list of values that it must have."""
    depth: tuple[float, float] | None = None
    """The top and bottom, in metres, between which the middle of a sample must lie."""
    encoding: str | None = None
    """The character set of a text file, such as cp850, if its letters come out wrong."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, if the numbers leave it in doubt."""
    missing: Annotated[tuple[str | float, ...], BeforeValidator(as_list)] | None = None
    """The words or numbers that stand for no result."""
    columns: Mapping[str, str | Literal[False] | ColumnSpec] | None = None
    """The header of a column by its role or its quantity, or false if the table has none."""
    ignore: Annotated[tuple[str, ...], BeforeValidator(as_list)] | None = None
    """The columns or parameters that are known not to matter."""
    codes: Mapping[str, Literal["non_detect", "measured", "rejected"]] | None = None
    """What a code in a column of qualifiers says of the value."""
    prefer: str | None = None
    """The word in the headers that are meant, where each substance has several columns."""
    samples_in: Literal["rows", "columns"] | None = None
    """Whether each sample has a row or, as on a certificate, a column."""
    strays: Literal["keep", "leave_out"] | None = None
    """Whether a sample that lies far from all others is mapped."""
    coordinates: CoordinatesSpec | None = None
    """The sheet or file with the places of the samples, if the table itself has none."""
    below_limit: Annotated[float, Field(ge=0, le=1)] | None = None
    """The share of its detection limit that a non-detect counts for, by default a half."""
    detection_limit: Annotated[Mapping[str, PositiveFloat], BeforeValidator(_by_name)] | None = None
    """The detection limit of the non-detects that state none, by substance."""
    negative_is_limit: bool | None = None
    """Whether the lab writes -0.1 for a result below a detection limit of 0.1."""


class ColumnKeys(ValueKeys):
    """Which of a table's results are those of one quantity."""

    column: str | None = None
    """The column with the results or, in a table with a row for each, the parameter's name."""
    nodata: NoData | None = None
    """A number that stands for no result."""


class KrigingKeys(Keys):
    neighbours: PositiveInt | None = None
    """How many of the nearest samples each cell is kriged from."""
    estimate: Literal["median", "mean"] | None = None
    """Whether a cell shows the median content, which is the default, or the mean."""
    variogram: Mapping[str, Any] | None = None
    """Your own model, nugget, partial_sill and range, in place of a fitted variogram."""


class SampleKeys(KrigingKeys, TableKeys, ColumnKeys):
    """How samples are read, and made into a map."""

    called = "samples"

    interpolation: Literal["kriging", "nearest"] | None = None
    """Whether cells are kriged, which is the default, or take their nearest sample's value."""
    max_distance: PositiveFloat | None = None
    """The distance in metres from the nearest sample beyond which a cell is unknown."""


class FromSamples(SampleKeys):
    """An entry without a value or a path. [samples] gives its table, and the keys that it lacks."""


class _Table(SampleKeys, FileSpec):
    path: InputPath
    """The file with the lab results."""

    _section: tuple[str | int, ...] = ()
    _named_elsewhere: Mapping[str, Stated] = {}

    @property
    def section(self) -> tuple[str | int, ...]:
        """Where its keys stand in the assessment."""
        return self._section

    @property
    def named_elsewhere(self) -> Mapping[str, Stated]:
        """The columns that other entries of the assessment name or leave out, by quantity."""
        return self._named_elsewhere

    def stand_at(self, section: tuple[str | int, ...]) -> None:
        self._section = section

    def knowing(self, named: Mapping[str, Stated]) -> Self:
        copy = self.model_copy()
        copy._named_elsewhere = named
        return copy


class TableSpec(_Table):
    """A table of samples."""

    _others: tuple["TableSpec", ...] = ()
    _is_pooled: bool = False
    _within: Within | None = None
    _is_reach_derived: bool = False

    @classmethod
    def pooling(cls, specs: Sequence["TableSpec"], origins: Sequence[_Table]) -> "TableSpec":
        """One source from several tables, each of which has its keys from one of `origins`."""
        for spec, origin in zip(specs, origins, strict=True):
            spec._section, spec._named_elsewhere = origin.section, origin.named_elsewhere
            spec._is_pooled = len(specs) > 1
        specs[0]._others = tuple(specs[1:])
        return specs[0]

    @property
    def tables(self) -> tuple["TableSpec", ...]:
        return self, *self._others

    @property
    def is_pooled(self) -> bool:
        return self._is_pooled

    @property
    def within(self) -> Within | None:
        """Which of its samples make the map, if not all do."""
        return self._within

    def narrowed(self, within: Within) -> Self:
        copy = self.model_copy()
        copy._within = within
        return copy

    def at_any_depth(self) -> Self:
        copy = self.model_copy(update={"depth": None})
        copy._others = tuple(other.at_any_depth() for other in self._others)
        return copy

    def by_nearest(self, max_distance: float | None) -> Self:
        keys = {"interpolation": "nearest", "max_distance": max_distance}
        copy = self.model_copy(update=dict.fromkeys(KrigingKeys.model_fields) | keys)
        copy._is_reach_derived = self.stated_reach is None
        return copy

    @property
    def stated_reach(self) -> float | None:
        """Its max_distance, if the user gave that."""
        return None if self._is_reach_derived else self.max_distance

    @model_validator(mode="after")
    def _kriging_keys_need_kriging(self) -> Self:
        if self.interpolation == "nearest" and (keys := self.given(*KrigingKeys.model_fields)):
            raise _does_not_apply(next(iter(keys)), "the nearest sample")
        return self


class SamplesSection(_Table):
    """A table that gives every contaminant and soil property that it holds."""

    @model_validator(mode="before")
    @classmethod
    def _is_a_whole_table(cls, data: Any) -> Any:
        keys = _as_keys(data)
        if "path" not in keys:
            raise ValueError('give the table, as in path = "lab.xlsx".')
        for key in keys:
            if key == "column" or (key in _SOURCE_KEYS and key not in cls.model_fields):
                raise ValueError(
                    f"{key} belongs to one input. Move it under [contaminants] or [soil], "
                    'as in cd = { column = "Cd total" }.'
                )
        return keys

    @model_validator(mode="after")
    def _limits_are_by_substance(self) -> Self:
        if THIS_QUANTITY in (self.detection_limit or {}):
            raise ValueError("give each substance its own, as in detection_limit = { cd = 0.2 }.")
        return self


class _File(FileSpec):
    """The keys that tell which kind of file an entry names."""

    path: InputPath
    layer: str | None = None


SourceSpec = ConstantSpec | RasterSpec | PolygonValuesSpec | TableSpec

_FILE_SPECS: dict[Kind, type[SourceSpec]] = {
    "raster": RasterSpec,
    "polygons": PolygonValuesSpec,
    "samples": TableSpec,
}
_SOURCE_KEYS = [key for spec in (ConstantSpec, *_FILE_SPECS.values()) for key in spec.model_fields]


def _as_keys(entry: Any) -> dict[str, Any]:
    """The keys that an entry sets. It may be a bare number or path."""
    if isinstance(entry, Mapping):
        return {k: v for k, v in entry.items() if v is not None or k not in _SOURCE_KEYS}
    if isinstance(entry, str | Path):
        return {"path": entry}
    if isinstance(entry, int | float) and not isinstance(entry, bool):
        return {"value": entry}
    raise ValueError("give a number, a path in quotes, or a table with a path.")


def _of_its_kind(
    keys: Mapping[str, Any], context: Any, others: Collection[str] = ()
) -> SourceSpec | FromSamples:
    """The source that `keys` describe. `others` are keys that the entry may have besides."""
    known = [*_SOURCE_KEYS, *others]
    for key in keys:
        if key not in known:
            raise ValueError(f"unknown key {key!r}. {suggest(str(key), known)}")
    spec = _class_for(keys, context)
    for key in keys:
        if key not in spec.model_fields and key not in others:
            raise _does_not_apply(key, spec.called)
    return spec.model_validate(_only(keys, spec), context=context)


def _class_for(keys: Mapping[str, Any], context: Any) -> type[SourceSpec | FromSamples]:
    if "path" not in keys:
        FileSpec.model_validate(_only(keys, FileSpec))  # refuses data that are no table or array
        return ConstantSpec if "value" in keys else FromSamples
    if "value" in keys:
        raise ValueError("give either a value or a path.")
    file = _File.model_validate(_only(keys, _File), context=context)
    names_places = bool(keys.get("x") or keys.get("y"))
    return _FILE_SPECS[kind_of(file.path, file.layer, file.data, names_places=names_places)]


def _only(keys: Mapping[str, Any], spec: type[Keys]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if key in spec.model_fields}


def _does_not_apply(key: str, kind: str) -> ValueError:
    """A key without effect is refused: the user believes that it has one."""
    return ValueError(f"{key} does not apply to {kind}. Remove it.")


def _with_own_origin(entry: Any, info: ValidationInfo) -> Any:
    if isinstance(entry, SourceSpec):
        return entry
    spec = _of_its_kind(_as_keys(entry), info.context)
    if isinstance(spec, FromSamples):
        raise ValueError("give either a value or a path.")
    return spec


AnySource = Annotated[SourceSpec, BeforeValidator(_with_own_origin)]  # the type of such a key


class SampledSpec(Keys):
    """An input that comes from [samples] unless it has a value or a path.

    In a file the keys of its source stand beside those that a subclass adds.
    """

    written: SourceSpec | FromSamples = Field(default_factory=FromSamples)

    @model_validator(mode="before")
    @classmethod
    def _gather_the_source(cls, data: Any, info: ValidationInfo) -> Any:
        keys, own = _as_keys(data), cls.model_fields.keys() - {"written"}
        source = _of_its_kind(keys, info.context, own)
        return {key: keys[key] for key in own if key in keys} | {"written": source}

    @model_serializer(mode="wrap")
    def _spread_the_source(self, dump: SerializerFunctionWrapHandler) -> Any:
        keys = dump(self)
        return keys.pop("written") | keys

    @property
    def source(self) -> SourceSpec:
        """The source, once the assessment is settled and [samples] has been spelled out."""
        assert not isinstance(self.written, FromSamples)
        return self.written

    def taken_from(self, source: SourceSpec) -> Self:
        return self.model_copy(update={"written": source})


class PhSpec(SampledSpec):
    method: Literal["kcl", "cacl2", "h2o"] | None = None
    """What the pH was measured in, by default KCl unless the source names another method."""


class ClaySpec(SampledSpec):
    basis: Basis = "dry"
    """Whether clay is a share of the whole dry soil or of its mineral part."""


class ContaminantSpec(SampledSpec):
    error: SampledSpec | None = None
    """The standard deviation of the content, as a number, a map or a column of the samples."""
