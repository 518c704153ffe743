"""A species sensitivity distribution from a user's toxicity tests."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from soilrisk.analyses.analysis import Analysis, fitted
from soilrisk.analyses.ssd.table import Toxicity, read_toxicity
from soilrisk.errors import InputError, suggest
from soilrisk.geo.tables import TABLE_FLAGS, read_table
from soilrisk.geo.tables.headers import key
from soilrisk.layers.inputs.quantities import QUANTITIES
from soilrisk.models.ssd.curves import DISTRIBUTIONS, Distribution
from soilrisk.models.ssd.fitting import Fit, fit_etx, fit_likelihood
from soilrisk.models.substances import SUBSTANCES
from soilrisk.notes import Note, warning
from soilrisk.text import numerals

METHODS = ("mle", "etx")
PERCENTAGES = (1, 5, 10, 20, 50)
_STATISTICS = (
    "log_likelihood", "aicc", "kolmogorov_smirnov", "cramer_von_mises", "anderson_darling",
    "p_value",
)  # fmt: skip
_POOR_FIT = 0.05  # p-value


@dataclass(frozen=True, eq=False)
class SsdFit(Analysis):
    """Concentrations are in the table's unit."""

    method: str
    toxicity: Toxicity
    model: Fit

    @property
    def hc5(self) -> float:
        return self.hc(5)

    def hc(self, percent: float) -> float:
        """The concentration that affects this percentage of species."""
        return float(self.model.hazardous(_fraction(percent)))

    def interval(self, percent: float) -> tuple[float, float]:
        """The confidence limits of `hc`: 95 % for mle and 90 % for etx, as each is reported."""
        return self.model.limits(_fraction(percent))

    def to_dict(self) -> dict[str, Any]:
        """What the command prints as JSON."""
        record: dict[str, Any] = {}
        for percent in PERCENTAGES:
            record[f"hc{percent}"] = self.hc(percent)
            record[f"hc{percent}_interval"] = self.interval(percent)
        return record | {
            "hc5_weighted_mean": self.model.weighted_mean_hc5,
            "confidence": self.model.confidence,
            "unit": self.toxicity.unit,
            "method": self.method,
            "species": len(self.toxicity.values),
            "censored": int((self.toxicity.signs != "").sum()),
            "fits": [
                asdict(one.curve)
                | {"hc5": float(one.curve.hazardous(0.05))}
                | {name: _known(getattr(one, name)) for name in _STATISTICS}
                for one in self.model.fits
            ],
            "warnings": self.warnings,
        }

    def save(self, path: str | Path, *, substance: str) -> list[Note]:
        """Writes a parameter file that makes this the soil curve of `substance`.

        It returns warnings about what the file will change.
        """
        if (name := substance.casefold()) not in SUBSTANCES:
            raise InputError(f"There is no substance {substance!r}. {suggest(name, SUBSTANCES)}")
        unit = self.toxicity.unit
        if not QUANTITIES[name].accepts(unit):
            raise InputError(
                f"{self.inputs[0]}: is in {unit!r}, but a soil curve takes contents in soil, "
                "such as mg/kg. Fit soil tests to save one."
            )
        factor = QUANTITIES[name].factor(unit, str(self.inputs[0]))
        parts = [
            asdict(curve) | {"scale": curve.scale * factor}
            for curve in self.model.average.curves
            if curve.weight
        ]
        source = (
            f"{self.method} fit to {len(self.toxicity.values)} species in {self.inputs[0].name}"
        )
        entry = fitted({"average": parts}, "mg/kg", source)
        self._save_parameters({"soil_life": {"substances": {name: {"curve": entry}}}}, path)
        return [note.at(path) for note in self._on_saving(factor)]

    def _on_saving(self, factor: float) -> Iterator[Note]:
        if self.toxicity.unit:
            yield warning("ssd_standard_soil", "the tests are taken to hold in standard soil.")
        else:
            yield warning(
                "ssd_unit_and_standard_soil",
                "the tests are taken to be in mg/kg and to hold in standard soil.",
            )
        if self.method == "etx":
            yield warning(
                "ssd_etx_saved",
                "the curve has the sample's mean and SD, and an HC5 of {hc5} mg/kg: unlike the ETX "
                "estimate, it does not allow for the size of the sample.",
                hc5=numerals(f"{self.model.average.hazardous(0.05) * factor:.4g}"),
            )


def fit_ssd(
    table: str | Path,
    *,
    column: str,
    method: str = "mle",
    distributions: Sequence[str] | None = None,
    censored: bool = True,
    where: Mapping[str, Any] | None = None,
    layer: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> SsdFit:
    """Fits the no-effect concentrations in `column`, one value to a species.

    `mle` averages maximum-likelihood fits of `distributions` (by default all five) by AICc
    weight; `etx` is the log-normal of Dutch standard setting. `mle` fits `<3` and `>100` as
    bounds, unless `censored` is false.
    """
    chosen = _distributions(distributions, method)
    rows = read_table(
        table,
        values=column,
        where=where,
        layer=layer,
        decimal=decimal,
        encoding=encoding,
        spelling=TABLE_FLAGS,
    )
    toxicity = read_toxicity(rows, column, censored and method == "mle")
    model: Fit
    if method == "etx":
        model = fit_etx(toxicity.values)
    else:
        model = fit_likelihood(toxicity.values, chosen, toxicity.signs)
    best = max(model.fits, key=lambda fit: fit.curve.weight)
    if best.p_value < _POOR_FIT:
        note = warning(
            "ssd_poor_fit",
            "the {distribution} curve fits poorly (Anderson-Darling p = {p}). Look at the plot "
            "before relying on the HC5.",
            distribution=best.curve.distribution,  # as the user names it in --distributions
            p=numerals(f"{best.p_value:.2g}"),
        )
        rows.note(note.at(rows.path))
    return SsdFit(method, toxicity, model, warnings=rows.notes, inputs=(rows.path,))


def _distributions(names: Sequence[str] | None, method: str) -> list[Distribution]:
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. {suggest(method, METHODS)}")
    for name in names or ():
        if key(name) not in DISTRIBUTIONS:
            raise InputError(f"There is no distribution {name!r}. {suggest(name, DISTRIBUTIONS)}")
    wanted = set(map(key, names or ()))
    if method == "etx" and wanted - {"lognormal"}:
        raise InputError("The etx method is log-normal only. Leave distributions out, or use mle.")
    return [name for name in DISTRIBUTIONS if name in wanted or not wanted]


def _known(statistic: float) -> float | None:
    return None if math.isnan(statistic) else statistic


def _fraction(percent: float) -> float:
    if not 0 < percent < 100:
        raise InputError(f"There is no HC{percent:g}. Give a percentage between 0 and 100.")
    return percent / 100
