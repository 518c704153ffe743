"""Calibrates the food chain on trapped animals, and scores each uptake mode against them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from soilrisk.analyses.trapped_animals import Trapped, read_trapped
from soilrisk.arrays import Array
from soilrisk.files import refuse_overwriting, whole_file
from soilrisk.geo.tables import read_table
from soilrisk.models import food_chain
from soilrisk.models.food_chain.assembly import SECTION, require_known
from soilrisk.models.food_chain.calibration import cross_validate, fit_field
from soilrisk.models.food_chain.web import FieldFit, Web
from soilrisk.models.parameters import Parameters, load_parameters
from soilrisk.models.soil import Soil

CLOSE = 3  # the factor within which a prediction counts as close
ALL = "all"


@dataclass(frozen=True)
class Score:
    """How well one uptake mode predicts a group of animals. NaN where it lacks an input."""

    group: str
    uptake: str
    animals: int
    median_ratio: float  # of predicted to measured
    within_factor_3: float  # the fraction of the animals


@dataclass(frozen=True)
class FieldCalibration:
    substance: str
    fits: Mapping[str, FieldFit]  # by species
    group: Array  # of each animal: its genus or species, as the table names it
    measured: Array  # mg/kg dry organ
    predicted: Mapping[str, Array]  # by uptake mode; "field" is cross-validated by site
    sites: int
    files: tuple[Path, ...]  # the table, then any parameter files
    notes: tuple[str, ...]

    @property
    def scores(self) -> list[Score]:
        """For each group and for all animals together, and for each mode."""
        groups = [(name, self.group == name) for name in np.unique(self.group).tolist()]
        return [
            _score(name, uptake, (predicted / self.measured)[members])
            for name, members in [*groups, (ALL, np.ones(len(self.group), bool))]
            for uptake, predicted in self.predicted.items()
        ]

    def save(self, path: str | Path) -> None:
        """Writes the parameter file that makes `uptake = "field"` use this calibration."""
        refuse_overwriting(path, *self.files)
        source = f"{len(self.measured)} animals from {self.sites} sites in {self.files[0].name}"
        field = {name: _entries(fit, source) for name, fit in self.fits.items()}
        text = tomli_w.dumps({SECTION: {"substances": {self.substance: {"field": field}}}})
        with whole_file(path) as temporary:
            temporary.write_text(text, "utf-8")


def calibrate_field(
    table: str | Path,
    *,
    substance: str = "cd",
    measured: str | None = None,
    site: str | None = None,
    ph_method: str | None = None,
    where: Mapping[str, Any] | None = None,
    decimal: str | None = None,
    parameters: Iterable[str | Path] = (),
) -> FieldCalibration:
    """From a table with a row for each animal: genus, site, soil_cd, ph, organic_matter, kidney_cd.

    `measured` and `site` name the columns of the organ content and the site, if they differ.
    """
    loaded = load_parameters(parameters)
    web = loaded.section(SECTION, Web)
    require_known("substance", [substance], web.substances)
    rows = read_table(table, where=where, decimal=decimal)
    trapped = read_trapped(rows, web, substance, measured, site, ph_method)
    catch = trapped.catch
    fits = fit_field(catch, str(table))
    predicted = {mode: _predict(trapped, substance, mode, loaded) for mode in ("constant", "soil")}
    notes = list(rows.notes)
    if kept := [name for name in web.substances[substance].field if name not in fits]:
        notes.append(f"These keep their earlier calibration: {', '.join(kept)}.")
    return FieldCalibration(
        substance=substance,
        fits=fits,
        group=trapped.label,
        measured=catch.organ,
        predicted={**predicted, "field": cross_validate(catch)},
        sites=len(set(catch.site)),
        files=(Path(table), *loaded.files),
        notes=tuple(notes),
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
    return {
        name: {"value": value, "unit": units.get(name, "ln"), "source": source, "status": "fitted"}
        for name, value in values.items()
    }
