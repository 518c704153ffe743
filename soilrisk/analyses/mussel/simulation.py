"""Metals in mussels from a monitoring series, calibrated on measured mussels if there are any."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from soilrisk.analyses.analysis import Analysis, fitted
from soilrisk.analyses.monitoring import one_spelling
from soilrisk.analyses.mussel.table import QUANTITIES, Series, read_measurements, read_series
from soilrisk.arrays import Array
from soilrisk.errors import InputError, suggest
from soilrisk.geo.tables import TABLE_FLAGS, Table, read_table, write_csv
from soilrisk.layers.formulas.mussel import MEASURED
from soilrisk.models.estimation import MAX_SAMPLES
from soilrisk.models.mussel import Models, models, quartiles
from soilrisk.models.mussel.calibration import Calibrated, Measured, calibrate
from soilrisk.models.mussel.parameters import SECTION, USUAL_CALIBRATION, Mussel
from soilrisk.models.mussel.water import food_share
from soilrisk.models.parameters import load_parameters
from soilrisk.notes import Note, phrase, warning

UNITS = {"concentration_factor": "L/g", "half_life": "days", "efficiency": "fraction"}
RUN_IN = 3  # half-lives, after which an eighth of an error in the initial content is left
BANDS = warning(
    "quartiles_of_parameters",
    "The quartiles show the spread of the parameters alone. Away from the site of calibration, "
    "van Haren (1988) found the models off by a factor of 2 to 3, and more for cadmium.",
)

Calibrations: TypeAlias = dict[tuple[str, str], Calibrated]  # by metal and model, "I" or "II"


@dataclass(frozen=True, eq=False)
class MusselResult(Analysis):
    """Contents are µg/g ash-free dry weight."""

    table: pd.DataFrame  # a row per sampling date and site
    daily: pd.DataFrame  # the same columns, for every day
    measured: pd.DataFrame | None  # site, date, metal and content of the mussels calibrated on
    fits: Calibrations
    calibration: str

    def write(self, path: str | Path, *, daily: bool = False) -> list[Path]:
        """Writes the table, or the daily table, as CSV. Returns the files written."""
        self._check_output(path, ".csv", "a CSV file")
        write_csv(self.daily if daily else self.table, path)
        return [Path(path)]

    def save(self, path: str | Path) -> list[str]:
        """Writes the fitted constants as a parameter file, and returns warnings about its use."""
        if not self.fits:
            raise InputError(f"{path}: nothing was fitted. Give measured mussels to calibrate on.")
        metals: dict[str, dict[str, Any]] = {}
        for (metal, _), fit in self.fits.items():
            source = f"fitted to {fit.measurements} measurements in {self.inputs[1].name}"
            for name, estimate in fit.estimates.items():
                entry = fitted(estimate.value, UNITS.get(name, "1"), source)
                metals.setdefault(metal, {})[name] = entry
        self._save_parameters({SECTION: {"calibrations": {self.calibration: metals}}}, path)
        return [
            warning(
                "saved_constants",
                "The saved constants count only with the calibration {calibration}.",
                calibration=repr(self.calibration),
            )
        ]


def simulate_mussels(
    table: str | Path,
    *,
    calibration: str = USUAL_CALIBRATION,
    measured: str | Path | None = None,
    site_column: str | None = None,
    day_first: bool | None = None,
    keep_outliers: bool = False,
    where: Mapping[str, Any] | None = None,
    layer: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    parameters: Iterable[str | Path] = (),
) -> MusselResult:
    """Runs model I on a table with `date` and dissolved metals, and model II where it can.

    `measured` is a table of mussel contents, on which both models are calibrated first.
    """
    loaded = load_parameters(parameters)
    by_metal = models(loaded.section(SECTION, Mussel), calibration)
    rows = read_table(
        table,
        QUANTITIES.values(),
        where=where,
        layer=layer,
        decimal=decimal,
        encoding=encoding,
        spelling=TABLE_FLAGS,
    )
    waters = read_series(rows, site_column, day_first, keep_outliers)
    notes = rows.notes
    if lacking := ", ".join(sorted({one.metal for one in waters} - by_metal.keys())):
        if not (waters := [one for one in waters if one.metal in by_metal]):
            raise InputError(
                f"{table}: the calibration {calibration!r} has no {lacking}. "
                f"Use {USUAL_CALIBRATION!r}."
            )
        notes.append(
            warning(
                "metal_not_calibrated",
                "No result where the calibration {calibration} has no {metals}.",
                calibration=repr(calibration),
                metals=lacking,
            )
        )

    mussels, fits = None, Calibrations()
    if measured is not None:
        measured_table = read_table(measured, MEASURED.values())
        mussels = read_measurements(measured_table, site_column, day_first)
        by_metal, fits, mussels = _calibrated_models(by_metal, waters, mussels, measured_table)
        notes += measured_table.notes
    notes += [*_run_in_notes(waters, by_metal), BANDS]
    sampled, daily = _tables(waters, by_metal)
    inputs = (rows.path, *([Path(measured)] if measured else []), *loaded.files)
    return MusselResult(sampled, daily, mussels, fits, calibration, warnings=notes, inputs=inputs)


def _tables(waters: list[Series], by_metal: Mapping[str, Models]) -> tuple[pd.DataFrame, ...]:
    """The results by sampling date, and by day."""
    by_site: dict[str, list[Series]] = {}
    for one in waters:
        by_site.setdefault(one.site, []).append(one)
    sampled, daily = {}, {}
    for site, metals in by_site.items():
        frames = [_daily(one, by_metal[one.metal]) for one in metals]
        daily[site] = frame = pd.concat(frames, axis="columns", sort=True)
        sampled[site] = frame[frame.index.isin([date for one in metals for date in one.dates])]
    tables = (pd.concat(one, names=["site", "date"]).reset_index() for one in (sampled, daily))
    return tuple(one.drop(columns="site") if "" in by_site else one for one in tables)


def _daily(series: Series, both: Models) -> pd.DataFrame:
    dates = pd.date_range(series.dates[0], series.dates[-1])
    water, days = series.water, series.days(dates)
    columns: dict[str, Array] = {"model1": both.black_box.content(water, days)}
    columns["model1_p25"], columns["model1_p75"] = quartiles(
        both.black_box, both.variation, water, days
    )
    inputs = {"dissolved": water.along(water.dissolved, days)}
    if water.poc is not None and water.adsorbed is not None:
        inputs["poc"] = water.along(water.poc, days)
        inputs["adsorbed"] = water.along(water.adsorbed, days)
        by_class = both.year_classes.by_class(water, days)
        columns["model2"] = both.year_classes.population(by_class)
        columns["model2_p25"], columns["model2_p75"] = quartiles(
            both.year_classes, both.variation, water, days
        )
        columns |= {f"class{age}": content for age, content in enumerate(by_class.T, start=1)}
        columns["food_share"] = food_share(**inputs)
    return pd.DataFrame(columns | inputs, dates).add_suffix(f"_{series.metal}")


def _run_in_notes(waters: list[Series], by_metal: Mapping[str, Models]) -> Iterator[Note]:
    for metal in dict.fromkeys(one.metal for one in waters):
        model = by_metal[metal].black_box
        yield warning(
            "run_in",
            "The mussels start with {content} µg/g of {metal}, which shows in the first {days} "
            "days or so.",
            content=float(model.initial),
            metal=metal,
            days=round(RUN_IN * float(model.half_life)),
        )


def _calibrated_models(
    by_metal: Mapping[str, Models], waters: list[Series], mussels: pd.DataFrame, table: Table
) -> tuple[dict[str, Models], Calibrations, pd.DataFrame]:
    """The models after calibration, their fits, and the measurements that could be used."""
    matched = _matched(waters, mussels, table)
    calibrated, fits = dict(by_metal), Calibrations()
    for metal in dict.fromkeys(series.metal for series, _ in matched):
        sites = [_measured(series, rows) for series, rows in matched if series.metal == metal]
        with_food = [site for site in sites if site.water.poc is not None]
        changes: dict[str, Any] = {}
        for name, field, usable in (("I", "black_box", sites), ("II", "year_classes", with_food)):
            if not usable:
                continue
            try:
                fits[metal, name] = fit = calibrate(getattr(by_metal[metal], field), usable)
            except InputError as error:
                raise InputError(f"{table.path}, {metal}, model {name}: {error}") from None
            changes[field] = fit.model
            if fit.model.LOSS not in fit.estimates:
                table.notes.append(
                    warning(
                        "loss_undetermined",
                        "The measurements of {metal} do not determine model {model}'s "
                        "{parameter}, so it stays at {value}.",
                        metal=metal,
                        model=name,
                        parameter=fit.model.LOSS,
                        value=getattr(fit.model, fit.model.LOSS),
                    )
                )
        calibrated[metal] = replace(by_metal[metal], **changes)
    return calibrated, fits, pd.concat([rows for _, rows in matched], ignore_index=True)


def _matched(
    waters: list[Series], mussels: pd.DataFrame, table: Table
) -> list[tuple[Series, pd.DataFrame]]:
    if len(mussels) > MAX_SAMPLES:
        raise InputError(f"{table.path}: over {MAX_SAMPLES} measurements. Average the replicates.")
    mussels = _with_sites(mussels, list(dict.fromkeys(one.site for one in waters)), table)
    matched = []
    for series in waters:
        here = (mussels["site"] == series.site) & (mussels["metal"] == series.metal)
        during = mussels["date"].between(series.dates[0], series.dates[-1], inclusive="right")
        if len(rows := mussels[here & during & (mussels["content"] > 0)]):
            matched.append((series, rows))
    rule = phrase(
        "They must be above zero, of a site and metal in the series, after its first date and up "
        "to its last."
    )
    if not matched:
        raise InputError(f"{table.path}: no measurement can be used. {rule}")
    if unused := len(mussels) - sum(len(rows) for _, rows in matched):
        table.notes.append(
            warning(
                "measurements_unused",
                "Measurements not used: {count}. {rule}",
                count=unused,
                rule=rule,
            )
        )
    return matched


def _with_sites(mussels: pd.DataFrame, sites: list[str], table: Table) -> pd.DataFrame:
    """The mussels under the series' site names. If only one table names sites, there is one."""
    named = list(mussels["site"].unique())
    if "" not in sites and "" not in named:
        mussels = mussels.assign(site=one_spelling([*sites, *mussels["site"]], table)[len(sites) :])
        unknown = [site for site in mussels["site"].unique() if site not in sites]
        if unknown and not mussels["site"].isin(sites).any():
            cure = suggest(unknown[0], sites)
            raise InputError(f"{table.path}: the series has no site {unknown[0]!r}. {cure}")
        return mussels
    if len(sites) > 1 or len(named) > 1:
        raise InputError(
            f"{table.path}: there are several sites, but only one of the two tables names them. "
            "Give both a column 'site'."
        )
    return mussels.assign(site=sites[0])


def _measured(series: Series, rows: pd.DataFrame) -> Measured:
    return Measured(series.water, series.days(rows["date"]), rows["content"].to_numpy())
