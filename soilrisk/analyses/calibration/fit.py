"""Calibrates the food chain on trapped animals, and scores each uptake mode against them."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from soilrisk.analyses.analysis import Analysis, fitted
from soilrisk.analyses.calibration.table import FEWEST_ANIMALS, Columns, Trapped, read_trapped
from soilrisk.arrays import Array
from soilrisk.errors import InputError, require_known
from soilrisk.geo.tables import TABLE_FLAGS, read_table
from soilrisk.layers.inputs.quantities import content_quantity
from soilrisk.models import food_chain
from soilrisk.models.food_chain.assembly import SECTION
from soilrisk.models.food_chain.calibration import cross_validate, fit_field, organ_per_body
from soilrisk.models.food_chain.web import FieldFit, Web
from soilrisk.models.parameters import Parameters, load_parameters
from soilrisk.models.soil import Soil
from soilrisk.models.substances import substances
from soilrisk.notes import Note, warning

CLOSE = 3  # the factor within which a prediction counts as close
ALL = "all"
SHIPPED = "shipped"  # field mode as it stands: the shipped calibration, or that of `parameters`


@dataclass(frozen=True)
class Score:
    """How well one uptake mode predicts a group of animals. NaN where it lacks an input."""

    group: str
    uptake: str
    animals: int
    median_ratio: float  # of predicted to measured
    within_factor_3: float  # the fraction of the animals


@dataclass(frozen=True, eq=False)
class FieldCalibration(Analysis):
    substance: str
    fits: Mapping[str, FieldFit]  # by species
    organ_per_body: Mapping[str, float]  # by species, where the table gives whole bodies
    group: Array  # of each animal: its genus or species, as the table names it
    measured: Array  # mg/kg dry organ
    predicted: Mapping[str, Array]  # by uptake mode; "field" is the new fit, cross-validated
    sites: int

    @property
    def scores(self) -> list[Score]:
        """The score of each mode, for each group and for all animals together."""
        groups = [(name, self.group == name) for name in np.unique(self.group).tolist()]
        return [
            _score(name, uptake, (predicted / self.measured)[members])
            for name, members in [*groups, (ALL, np.ones(len(self.group), bool))]
            for uptake, predicted in self.predicted.items()
        ]

    def to_dict(self) -> dict[str, Any]:
        """What the command prints as JSON."""
        return {
            "fits": {name: fit.model_dump(exclude_unset=True) for name, fit in self.fits.items()},
            "organ_per_body": dict(self.organ_per_body),
            "scores": [asdict(score) for score in self.scores],
            "warnings": self.warnings,
        }

    def save(self, path: str | Path) -> list[str]:
        """Writes the calibration as a parameter file, and returns warnings about its use."""
        if not self.fits:
            raise InputError(f"{path}: nothing was fitted to save. Leave --score-only out.")
        source = f"{len(self.measured)} animals from {self.sites} sites in {self.inputs[0].name}"
        tables = {"field": {name: _entries(fit, source) for name, fit in self.fits.items()}}
        if self.organ_per_body:
            tables["species"] = {
                name: {"organ_per_body": fitted(ratio, "organ/body", source)}
                for name, ratio in self.organ_per_body.items()
            }
        self._save_parameters({SECTION: {"substances": {self.substance: tables}}}, path)
        return [
            warning(
                "saved_calibration",
                'The saved calibration counts with uptake = "field", which is the default.',
            )
        ]


def calibrate_field(
    table: str | Path,
    *,
    substance: str = "cd",
    organ_column: str | None = None,
    site_column: str | None = None,
    soil_column: str | None = None,
    species_column: str | None = None,
    score_only: bool = False,
    ph_method: str | None = None,
    where: Mapping[str, Any] | None = None,
    layer: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    parameters: Iterable[str | Path] = (),
) -> FieldCalibration:
    """Fits a table with a row per animal: genus, site, soil_cd, ph, organic_matter, kidney_cd.

    The `…_column` arguments name the columns that are called otherwise. With `score_only` nothing
    is fitted, so that a few animals are enough to score the calibration that there is.
    """
    loaded = load_parameters(parameters)
    web, substance = loaded.section(SECTION, Web), substance.lower()
    require_known("--substance", [substance], web.substances)
    rows = read_table(
        table, where=where, layer=layer, decimal=decimal, encoding=encoding, spelling=TABLE_FLAGS
    )
    content = content_quantity(substance, substances(loaded)[substance])
    named = Columns(species_column, site_column, soil_column, organ_column)
    trapped = read_trapped(rows, web, content, named, ph_method, to_fit=not score_only)
    catch, earlier = trapped.catch, web.substances[substance]
    modes = {"constant": "constant", "soil": "soil"} | ({SHIPPED: "field"} if earlier.field else {})
    predicted = {name: _predict(trapped, substance, mode, loaded) for name, mode in modes.items()}
    fits, ratios, notes = {}, {}, list(rows.notes)
    if not score_only:
        fits = fit_field(catch, str(table))
        ratios = organ_per_body(catch, trapped.body, FEWEST_ANIMALS)
        predicted["field"] = cross_validate(catch)
        notes += _not_fitted(web, substance, fits, ratios)
    return FieldCalibration(
        substance=substance,
        fits=fits,
        organ_per_body=ratios,
        group=trapped.label,
        measured=catch.organ,
        predicted=predicted,
        sites=len(set(catch.site)),
        inputs=(Path(table), *loaded.files),
        warnings=notes,
    )


def _not_fitted(
    web: Web, substance: str, fits: Collection[str], ratios: Collection[str]
) -> Iterator[Note]:
    earlier = web.substances[substance]
    if kept := [name for name in earlier.field if name not in fits]:
        yield warning(
            "calibration_kept",
            "These keep their earlier calibration: {species}.",
            species=", ".join(kept),
        )
    known = {*ratios, *(name for name, own in earlier.species.items() if own.organ_per_body)}
    if lacking := [name for name in fits if name in web.eaten and name not in known]:
        yield warning(
            "generic_organ_factor",
            "Predators eat the whole body of {species}, which follows from the generic organ "
            "factor and can be ten times off. Add a column body_{substance} to measure it.",
            species=", ".join(lacking),
            substance=substance,
        )


def _predict(trapped: Trapped, substance: str, uptake: Any, parameters: Parameters) -> Array:
    catch, soil = trapped.catch, Soil(**trapped.properties)
    predicted = np.full(len(catch.organ), np.nan)
    for animal in food_chain.receptors(food_chain.Settings(uptake=uptake), parameters):
        if animal.substance == substance and animal.name in catch.species:
            own = catch.species == animal.name
            predicted[own] = animal.organ(catch.soil_content, soil)[own]
    return predicted


def _score(group: str, uptake: str, ratios: Array) -> Score:
    known = ratios[~np.isnan(ratios)]
    if not known.size:
        return Score(group, uptake, 0, np.nan, np.nan)
    close = np.abs(np.log(known)) <= np.log(CLOSE)
    return Score(group, uptake, known.size, float(np.median(known)), float(close.mean()))


def _entries(fit: FieldFit, source: str) -> dict[str, Any]:
    values = fit.model_dump(exclude_unset=True)
    units = {"coefficients": "ln mg/kg dry", "range": "pH-KCl, %, mg/kg"}
    return {name: fitted(value, units.get(name, "ln"), source) for name, value in values.items()}
