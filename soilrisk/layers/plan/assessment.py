"""The assessment file, and the assessment of each of its regions."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    Field,
    ModelWrapValidatorHandler,
    SerializerFunctionWrapHandler,
    TypeAdapter,
    ValidationInfo,
    WrapValidator,
    model_serializer,
    model_validator,
)

from soilrisk.errors import InputError
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.samples.soil_layers import SoilLayer
from soilrisk.layers.fingerprint import checksum, require_unchanged, stamp
from soilrisk.layers.formulas import wildlife
from soilrisk.layers.formulas.mussel import Section as MusselSection
from soilrisk.layers.formulas.scenarios import Scenario
from soilrisk.layers.formulas.time import Section as TimeSection
from soilrisk.layers.formulas.water import Section as WaterSection
from soilrisk.layers.inputs.data import with_data_named
from soilrisk.layers.inputs.depth import DepthSection, subsoil_in
from soilrisk.layers.inputs.grid import GridSection
from soilrisk.layers.inputs.land_use import Section as LandUseSection
from soilrisk.layers.inputs.opening import polygons_of
from soilrisk.layers.inputs.soil import SoilSection
from soilrisk.layers.inputs.specs import (
    ContaminantSpec,
    FromSamples,
    InputPath,
    PolygonSpec,
    SampledSpec,
    SamplesSection,
    TableSpec,
)
from soilrisk.models.catalogue import ModelSettings
from soilrisk.schema import Schema, read_toml, validate
from soilrisk.text import LANGUAGES

DICTIONARY = Path("assessment")  # the name of an assessment that is no file
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def _one_or_several(data: Any, _: Any, info: ValidationInfo) -> Any:
    """Chooses the form first, so that a message does not also say why the other does not fit."""
    if not isinstance(data, list | tuple):
        return None if data is None else SamplesSection.model_validate(data, context=info.context)
    return TypeAdapter(tuple[SamplesSection, ...]).validate_python(data, context=info.context)


class MapSection(Schema):
    language: Literal[*LANGUAGES] = "en"  # type: ignore[valid-type]
    background: bool = False


class Assessment(ModelSettings):
    format: Literal[1] = 1
    title: str = "Soil risk assessment"
    receptors: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    layers: Annotated[tuple[str, ...], Field(min_length=1)] = ("*",)
    parameters: tuple[InputPath, ...] = ()
    samples: Annotated[
        SamplesSection | tuple[SamplesSection, ...] | None, WrapValidator(_one_or_several)
    ] = None
    grid: GridSection = GridSection()
    depth: DepthSection = DepthSection()
    soil: SoilSection = SoilSection()
    contaminants: Mapping[str, ContaminantSpec] = {}
    background: Mapping[str, SampledSpec] = {}
    land_use: LandUseSection | None = None
    food_chain: wildlife.Section = wildlife.Section()
    water: WaterSection | None = None
    mussel: MusselSection | None = None
    time: TimeSection | None = None
    scenarios: Mapping[str, Scenario] = {}
    map: MapSection = MapSection()

    _left_out: frozenset[str] = frozenset()
    _checksums: Mapping[Path, str] = {}
    _written: Mapping[str, Any] = {}
    _subsoil: SoilLayer | None = None

    @property
    def subsoil(self) -> SoilLayer | None:
        """`depth` under [background], whose other keys are substances."""
        return self._subsoil

    @property
    def written(self) -> Mapping[str, Any]:
        """The keys as the user gave them."""
        return self._written

    @property
    def sample_tables(self) -> tuple[SamplesSection, ...]:
        return (self.samples,) if isinstance(self.samples, SamplesSection) else self.samples or ()

    def measured_in_tables(
        self, quantities: Mapping[str, Quantity]
    ) -> list[tuple[TableSpec, Quantity]]:
        """The contents, soil properties and water quantities that a table of samples gives."""
        entries = {**self.contaminants, **self.soil.sources()}
        found: list[tuple[Any, Quantity]] = [
            (one.written, quantities[name]) for name, one in entries.items()
        ]
        for section in (self.water, self.mussel):
            found += section.located() if section else []
        return [(spec, quantity) for spec, quantity in found if isinstance(spec, TableSpec)]

    @property
    def checksums(self) -> Mapping[Path, str]:
        """The checksums of the assessment as it was read, and of each input that is no file."""
        return self._checksums

    @property
    def paths(self) -> list[Path]:
        """Every path that the assessment gives."""
        return list(_paths_in(self))

    @property
    def left_out(self) -> frozenset[str]:
        """The contaminants and soil properties that are `false`, and so not taken from samples."""
        return self._left_out

    @model_validator(mode="wrap")
    @classmethod
    def _set_aside_what_is_false(cls, data: Any, rest: ModelWrapValidatorHandler[Self]) -> Self:
        left_out, written = set[str](), data
        for key in ("contaminants", "soil"):
            if isinstance(data, Mapping) and isinstance(section := data.get(key), Mapping):
                left_out.update(name for name, entry in section.items() if entry is False)
                kept = {name: entry for name, entry in section.items() if entry is not False}
                data = {**data, key: kept}
        data, subsoil = subsoil_in(data)
        assessment = rest(data)
        assessment._subsoil = subsoil
        assessment._left_out, assessment._written = frozenset(left_out), written
        for keys, spec in _tables_in(assessment, ()):
            spec.stand_at(keys)
        return assessment

    @model_serializer(mode="wrap")
    def _with_the_subsoil(self, dump: SerializerFunctionWrapHandler) -> Any:
        keys = dump(self)
        if self._subsoil and "background" in keys:
            keys["background"]["depth"] = [self._subsoil.top, self._subsoil.bottom]
        return keys

    @model_validator(mode="after")
    def _has_something_to_assess(self) -> Self:
        if not (self.samples or self.contaminants or self.water or self.mussel):
            raise ValueError(
                'there is nothing to assess. Add [samples], with path = "lab.xlsx", or '
                '[contaminants], with cd = "cd.tif".'
            )
        return self

    @model_validator(mode="after")
    def _each_input_has_an_origin(self) -> Self:
        specs = {f"soil.{name}": spec for name, spec in self.soil.sources().items()}
        for name, spec in self.contaminants.items():
            specs[f"contaminants.{name}"] = spec
            if spec.error:
                specs[f"contaminants.{name}.error"] = spec.error
        for name, natural in self.background.items():
            specs[f"background.{name}"] = natural
            if isinstance(natural.written, FromSamples) and not natural.written.column:
                # It would be the content itself.
                raise ValueError(f"background.{name}: give a value, a path or a column.")
        lacking = [key for key, spec in specs.items() if isinstance(spec.written, FromSamples)]
        if lacking and not self.samples:
            raise ValueError(f"{lacking[0]}: give either a value or a path, or add [samples].")
        return self

    @model_validator(mode="after")
    def _scenarios_can_be_folders(self) -> Self:
        for name in self.scenarios:
            if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,39}", name):
                raise ValueError(
                    f"scenarios.{name}: this names a folder, so use at most 40 lower-case letters, "
                    "digits, _ and -. Put other words in its description."
                )
        return self


def _tables_in(
    value: Any, keys: tuple[str | int, ...]
) -> Iterator[tuple[tuple[str | int, ...], TableSpec | SamplesSection]]:
    """Each table of samples in a part of an assessment, with the keys that lead to it."""
    if isinstance(value, TableSpec | SamplesSection):
        yield keys, value
    elif isinstance(value, BaseModel | Mapping | tuple):
        items: Any = enumerate(value) if isinstance(value, tuple) else dict(value).items()
        for key, part in items:
            yield from _tables_in(part, keys if key == "written" else (*keys, key))


def _paths_in(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel | Mapping | tuple):
        for part in value if isinstance(value, tuple) else dict(value).values():
            yield from _paths_in(part)


def read_assessment(path: Path) -> Assessment:
    before = stamp(path)
    settings, sha256 = read_toml(path), checksum(path)
    require_unchanged({path: before})
    assessment = validate(Assessment, settings, str(path), {"folder": path.parent})
    assessment._checksums = {path: sha256}
    return assessment


def assessment_from(settings: Mapping[str, Any]) -> Assessment:
    """The assessment in a dictionary. Its paths are relative to the working folder."""
    checksums: dict[Path, str] = {}
    assessment = validate(Assessment, with_data_named(settings, checksums), str(DICTIONARY))
    checksums[DICTIONARY] = hashlib.sha256(assessment.model_dump_json().encode()).hexdigest()
    assessment._checksums, assessment._written = checksums, settings
    return assessment


def by_region(assessment: Assessment) -> dict[str, Assessment]:
    """An assessment for each of `grid.regions`, by the name of its folder."""
    spec = assessment.grid.regions
    assert spec is not None
    polygons = polygons_of(spec, None)
    column = polygons.column(spec.name)
    others = {k: v for k, v in (spec.where or {}).items() if polygons.column(k) != column}
    found: dict[str, Assessment] = {}
    for name in dict.fromkeys(polygons.text(column)):
        if not name:
            raise InputError(f"{spec.path}: a polygon has no {column}. Leave it out with where.")
        folder = folder_name(name)
        while folder.casefold() in map(str.casefold, found):
            folder += "_"
        keys = {key: getattr(spec, key) for key in PolygonSpec.model_fields}
        region = PolygonSpec.model_validate(keys | {"where": others | {column: name}})
        grid = assessment.grid.model_copy(update={"region": region, "regions": None})
        title = f"{assessment.title}: {name}"
        found[folder] = assessment.model_copy(update={"grid": grid, "title": title})
    return found


def folder_name(name: str) -> str:
    """A folder's name, as close to `name` as every system allows.

    >>> folder_name("Fryslân"), folder_name("../Bergen (L.)"), folder_name("Con")
    ('Fryslân', 'Bergen_L', 'Con_')
    """
    folder = re.sub(r"[^\w-]+", "_", name).strip("_-")[:80] or "region"
    return folder + "_" if _WINDOWS_DEVICES.fullmatch(folder) else folder
