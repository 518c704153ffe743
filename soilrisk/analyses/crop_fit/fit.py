"""Fits a soil-plant relation to a user's table, and writes it as a parameter file."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from soilrisk.analyses.analysis import Analysis, fitted
from soilrisk.analyses.crop_fit import table as crop_samples
from soilrisk.analyses.crop_fit.table import CropSamples
from soilrisk.errors import InputError, suggest
from soilrisk.geo.tables import TABLE_FLAGS, read_table
from soilrisk.models.crops.fitting import LETTERS, RelationFit, TooFewRows, fit_relation
from soilrisk.models.crops.tables import (
    BASKET,
    OWN,
    VEGETABLES,
    FitRules,
    Food,
    Tables,
    tables,
)
from soilrisk.models.parameters import load_parameters
from soilrisk.models.substances import find_substance, substances
from soilrisk.notes import Note, warning
from soilrisk.schema import is_name
from soilrisk.text import Text, numerals, verbatim


@dataclass(frozen=True, eq=False)
class CropFit(Analysis):
    """A relation for one substance in one crop, with the measurements behind it."""

    substance: str
    crop: str
    relation: RelationFit
    samples: CropSamples
    matrix_correction: bool  # whether `save` writes the corrected coefficients
    moisture: float | None  # where the user gave it
    title: Text

    def to_dict(self) -> dict[str, Any]:
        """What the command prints as JSON."""
        about = {"substance": self.substance, "crop": self.crop}
        return {**about, **asdict(self.relation), "warnings": self.warnings}

    def save(self, path: str | Path) -> list[str]:
        """Writes the relation as a parameter file, and returns warnings about what it changes."""
        crops: dict[str, Any] = {"relations": {OWN: {self.substance: {self.crop: self._entries()}}}}
        if self.moisture is not None:
            moisture = {"value": self.moisture, "unit": "%", "source": "given with the fit"}
            crops["foods"] = {self.crop: {"title": dict(self.title), "moisture": moisture}}
        self._save_parameters({"crops": crops}, path)
        return [
            warning(
                "saved_relation",
                "The saved relation holds for {crop} in every variant of [crops].",
                crop=self.title,
            )
        ]

    def _entries(self) -> dict[str, Any]:
        fit = self.relation
        plain = {name: one.value for name, one in fit.coefficients.items()}
        chosen = fit.matrix_corrected if self.matrix_correction else plain
        row = {LETTERS[name]: value for name, value in chosen.items()}
        errors = (f"{LETTERS[n]} {one.standard_error:.2g}" for n, one in fit.coefficients.items())
        note = f"R² {fit.r_squared:.2f}, p {fit.p_value:.2g}. Standard errors: {', '.join(errors)}."
        if self.matrix_correction:
            note += " Corrected afterwards for the matrix."
        source = f"{fit.n} samples in {self.inputs[0].name}"
        coefficients = fitted({**row, "significant": fit.significant}, "log10 mg/kg dry", source)
        return {
            "coefficients": {**coefficients, "note": note},
            "ranges": fitted(dict(fit.ranges), "mg/kg; pH-KCl; %; %", source),
            "mean": fitted(fit.mean_bcf, "kg/kg dry", source),
        }


def fit_crop(
    table: str | Path,
    *,
    substance: str,
    crop: str,
    soil_column: str | None = None,
    plant_column: str | None = None,
    fresh: bool = False,
    moisture: float | None = None,
    ph_method: str | None = None,
    without: Collection[str] = (),
    matrix_correction: bool = False,
    where: Mapping[str, Any] | None = None,
    layer: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    parameters: Iterable[str | Path] = (),
) -> CropFit:
    """Fits the relation of Versluijs and Otte (2001) to a table with a row per sample.

    `moisture` is in % of fresh weight; a crop that the parameters lack needs it. `without` names
    soil properties to leave out: ph, organic_carbon or clay.
    """
    loaded = load_parameters(parameters)
    known, substance, crop = tables(loaded), substance.lower(), crop.lower()
    find_substance(substance, substances(loaded), "--substance")
    food = _food(crop, moisture, known)
    whole = read_table(
        table, where=where, layer=layer, decimal=decimal, encoding=encoding, spelling=TABLE_FLAGS
    )
    rows = crop_samples.rows_of_crop(whole, (crop, *food.title.values()), where or ())

    names = (substance, *known.substance_titles[substance].values())
    in_soil = crop_samples.content_column(rows, "soil", names, soil_column)
    in_plant = crop_samples.content_column(rows, "plant", names, plant_column)
    if in_soil == in_plant:
        raise InputError(f"{table}: column {in_soil!r} cannot be of both soil and plant. Name two.")
    plant = crop_samples.plant_content(rows, in_plant, fresh, food.dry_matter)
    predictors = {"soil": crop_samples.soil_content(rows, in_soil)}
    predictors |= crop_samples.soil_properties(rows, without, ph_method)
    samples = crop_samples.complete_rows(rows, plant, predictors)
    try:
        relation = fit_relation(samples.plant, samples.predictors, known.fit)
    except TooFewRows as error:
        raise InputError(
            f"{table}: {error} {crop_samples.rows_by_crop(whole)} Add samples, or leave a soil "
            "property out with --without."
        ) from None
    except InputError as error:
        raise InputError(f"{table}: {error}") from None
    notes = [*rows.notes, *_warnings(relation, known.fit, matrix_correction)]
    return CropFit(
        substance,
        crop,
        relation,
        samples,
        matrix_correction,
        moisture,
        food.title,
        warnings=notes,
        inputs=(rows.path, *loaded.files),
    )


def _food(crop: str, moisture: float | None, known: Tables) -> Food:
    if moisture is None:
        if crop in known.foods:
            return known.foods[crop]
        raise InputError(
            f"--crop: {crop!r} is not a known crop. {suggest(crop, known.foods)} For a new crop, "
            "add --moisture."
        )
    if not 1 <= moisture < 100:
        raise InputError(f"--moisture: {moisture:g} is not a percentage of fresh weight, like 95.")
    if not is_name(crop) or crop in (BASKET, VEGETABLES):
        raise InputError(f"--crop: {crop!r} cannot name a crop. Use a name like winter_wheat.")
    words = crop.replace("_", " ")
    title = known.foods[crop].title if crop in known.foods else verbatim(words)
    return Food(title=title, moisture=moisture)


def _warnings(fit: RelationFit, rules: FitRules, matrix_correction: bool) -> Iterator[Note]:
    for name in fit.left_out:
        yield warning(
            "predictor_left_out",
            "{predictor} does not vary, or only with the other predictors. Its coefficient is "
            "zero.",
            predictor=name,
        )
    if not fit.significant:
        return
    exponent = fit.coefficients.get("soil")
    if exponent and exponent.value < 0:
        yield warning(
            "negative_exponent",
            "b is negative: by this fit the crop holds less as the soil holds more.",
        )
    if fit.uncertainty_ratio > rules.highest_uncertainty:
        yield warning(
            "relation_unusable",
            "The uncertainty ratio is above {highest}, where Versluijs and Otte (2001) call a "
            "relation unusable. Sample a wider range of soils.",
            highest=rules.highest_uncertainty,
        )
    if matrix_correction:
        yield warning(
            "matrix_correction",
            "The matrix correction multiplies a typical sample's content by {factor}. The "
            "corrected relation no longer describes these measurements; the report only proposes "
            "it.",
            factor=numerals(f"{fit.matrix_factor:.2g}"),
        )
