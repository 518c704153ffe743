"""The kinetics of a bioconcentration test, from its table."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from soilrisk.analyses.analysis import Analysis, fitted
from soilrisk.analyses.bcf.table import DAYS_PER, find_headers, read_experiment, time_unit
from soilrisk.errors import InputError, require_known
from soilrisk.geo.tables import TABLE_FLAGS, read_table
from soilrisk.models.bioconcentration import Kinetics, fit_kinetics
from soilrisk.models.estimation import Estimate
from soilrisk.models.food_chain.assembly import SECTION
from soilrisk.models.food_chain.web import Substance, Web
from soilrisk.models.parameters import Parameters, load_parameters
from soilrisk.notes import Note, warning
from soilrisk.text import numerals

_ESTIMATES = ("k1", "k2", "bcf", "half_life", "time_to_95")


@dataclass(frozen=True, eq=False)
class BcfFit(Kinetics, Analysis):
    """`k1`, `k2`, `bcf`, `half_life` and `time_to_95` have a value, an error and an interval."""

    time_unit: str
    parameters: Parameters = field(repr=False)

    @property
    def one_compartment(self) -> dict[str, Estimate]:
        return {name: getattr(self, name) for name in _ESTIMATES}

    def to_dict(self) -> dict[str, Any]:
        """What the command prints as JSON."""
        corrected, two = self.growth_corrected, self.two_compartments
        return _flat(self.one_compartment) | {
            "method": self.method,
            "samples": self.experiment.time.size,
            "time_unit": self.time_unit,
            "initial": self.experiment.initial,
            "steady_state": _flat({"bcf": self.plateau.bcf}) if self.plateau else None,
            "growth_corrected": _flat(vars(corrected)) if corrected else None,
            "two_phase_p": self.two_phase_p,
            "two_compartments": _flat(vars(two)) if two else None,
            "warnings": self.warnings,
        }

    def save(self, path: str | Path, *, substance: str, species: str | None = None) -> list[str]:
        """Writes a food-web parameter file, and returns warnings about what it will change.

        It holds the substance's half-life or, if a species is named, that species' BCF: both
        growth-corrected if the fit is.
        """
        web, substance = self.parameters.section(SECTION, Web), substance.lower()
        require_known("substance", [substance], web.substances)
        if species is None:
            entries, notes = self._as_half_life(web.substances[substance])
        else:
            require_known("species", [species], web.species)
            entries, notes = self._as_bcf(web.substances[substance], species)
        self._save_parameters({SECTION: {"substances": {substance: entries}}}, path)
        return list(notes)

    @property
    def _source(self) -> str:
        correction = ", growth-corrected" if self.growth_corrected else ""
        if self.why_no_rates:
            return f"steady state in {self.inputs[0].name}"
        return f"{self.method} fit to {self.inputs[0].name}{correction}"

    def _as_half_life(self, substance: Substance) -> tuple[dict[str, Any], list[Note]]:
        if self.why_no_rates:
            raise InputError(
                f"{self.inputs[0]}: there is no half-life to save: {self.why_no_rates}"
            )
        days = (self.growth_corrected or self).half_life.value * DAYS_PER[self.time_unit]
        entries = {"half_lives": fitted({"excretion": days}, "days", self._source)}
        notes = [
            warning(
                "saved_half_life",
                "The saved half-life of {days} days holds for every animal of the food web.",
                days=numerals(f"{days:.4g}"),
            )
        ]
        if substance.stored or substance.half_lives.to_store:
            entries["stored"] = fitted(0, "fraction", self._source)
            notes.append(
                warning(
                    "one_compartment_saved", "It replaces this substance's two compartments by one."
                )
            )
        return entries, notes

    def _as_bcf(self, substance: Substance, species: str) -> tuple[dict[str, Any], list[Note]]:
        bcf = (self.growth_corrected or self).bcf
        if not bcf.is_determined:
            raise InputError(f"{self.inputs[0]}: the BCF is undetermined. Add samples of uptake.")
        # One test does not show how individuals vary in the field, so that scatter stays.
        median = bcf.value
        ln_sd = substance.bcf[species].ln_moments[1] if species in substance.bcf else 0.0
        mean = median * math.exp(ln_sd**2 / 2)
        sd = mean * math.sqrt(math.expm1(ln_sd**2))
        moments = {"mean": mean, "sd": sd, "ln_mean": math.log(median), "ln_sd": ln_sd}
        notes = [
            warning(
                "saved_bcf",
                "The food web reads the saved BCF of {bcf} as dry organism over dry soil or food. "
                "That is right only if the test exposed to soil or food, in the unit of the "
                "organisms; a BCF from water, in L/kg, is not.",
                bcf=numerals(f"{median:.4g}"),
            )
        ]
        if species in substance.uptake:
            notes.append(
                warning(
                    "bcf_needs_constant_uptake",
                    'It counts only with uptake = "constant": {species} has a regression.',
                    species=species,
                )
            )
        return {"bcf": {species: fitted(moments, "kg/kg dry", self._source)}}, notes


def fit_bcf(
    table: str | Path,
    *,
    water: float,
    uptake_time: float,
    column: str | None = None,
    time_column: str | None = None,
    method: str = "simultaneous",
    initial: float | None = None,
    log_residuals: bool = False,
    growth_rate: float | None = None,
    where: Mapping[str, Any] | None = None,
    layer: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    parameters: Iterable[str | Path] = (),
) -> BcfFit:
    """Fits k1 and k2 to a table with the columns `time` and `conc`, or those that are named.

    `uptake_time` and `growth_rate` go by the table's unit of time. `initial`, the body burden at
    time 0, is by default the mean of the samples at that time. `parameters` add to the food
    web that the fit can be saved for.
    """
    if growth_rate is not None and not math.isfinite(growth_rate):
        raise InputError(f"the growth rate is {growth_rate}. Give a number.")
    loaded = load_parameters(parameters)
    rows = read_table(
        table,
        values=column,
        where=where,
        layer=layer,
        decimal=decimal,
        encoding=encoding,
        spelling=TABLE_FLAGS,
    )
    headers = find_headers(rows, time_column, column)
    experiment = read_experiment(rows, headers, water, uptake_time, initial)
    unit = time_unit(rows, headers.time)
    try:
        kinetics = fit_kinetics(experiment, method, log_residuals, growth_rate)
    except InputError as error:
        raise InputError("\n".join([f"{table}: {error}", *_as_notes(rows.notes)])) from None
    notes = [*rows.notes, *_remarks(kinetics)]
    left_out = experiment.time.size - kinetics.experiment.time.size
    if left_out:
        notes.append(
            warning(
                "zeros_left_out",
                "Samples left out because zero has no logarithm: {count}.",
                count=left_out,
            )
        )
    inputs = (rows.path, *loaded.files)
    return BcfFit(
        **vars(kinetics), time_unit=unit, parameters=loaded, warnings=notes, inputs=inputs
    )


def _flat(estimates: Mapping[str, Estimate]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for name, one in estimates.items():
        keys = (name, f"{name}_se", f"{name}_interval")
        values = (one.value, one.standard_error, [one.low, one.high])
        record |= dict(zip(keys, values, strict=True)) if one.is_determined else dict.fromkeys(keys)
    return record


def _as_notes(notes: Iterable[Note]) -> Iterator[str]:
    return (f"Note: {note}" for note in notes)


def _remarks(fit: Kinetics) -> Iterator[Note]:
    test = fit.experiment
    if test.initial_is_sampled:
        yield warning(
            "initial_burden_sampled",
            "The organisms start with {burden}, the mean of the samples at time 0.",
            burden=numerals(f"{test.initial:.4g}"),
        )
    if fit.no_rates:
        yield warning(
            "steady_state_only",
            "The BCF is that of the steady state, without a correction for growth. k1 and k2 "
            "cannot be determined: {reason}",
            reason=fit.no_rates,
        )
        return
    if fit.method != "simultaneous" and (test.concentration[test.in_depuration] <= 0).any():
        yield warning(
            "slope_without_zeros",
            "The slope of ln C leaves out the samples that are not above zero.",
        )
    if test.time.max() <= test.uptake_time:
        yield warning(
            "no_depuration",
            "No sample is later than the uptake time, so k2 rests on the bend in uptake alone.",
        )
    elif fit.two_phase_p is None:
        yield warning(
            "phases_untested", "Depuration was sampled too seldom to test it for two phases."
        )
    if fit.two_compartments:
        yield warning(
            "two_phases",
            "Depuration slows down (p = {p}), so one compartment does not hold and its BCF may be "
            "too low. See the fit of two compartments.",
            p=numerals(f"{fit.two_phase_p:.2g}"),
        )
