"""Monitoring tables as the mussel models need them: by site and day, derived and screened."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from soilrisk.analyses.monitoring import Monitoring, one_spelling, read_monitoring, site_header
from soilrisk.arrays import Array
from soilrisk.errors import InputError, first_few
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.aspects import check_alike
from soilrisk.geo.tables.description import Aspect
from soilrisk.geo.tables.headers import is_named, parse_header
from soilrisk.geo.tables.long import is_long
from soilrisk.layers.formulas.mussel import (
    ADSORBED,
    ASH,
    DISSOLVED,
    MEASURED,
    POC,
    SUSPENDED,
    TOTAL,
)
from soilrisk.layers.formulas.water.exports import numbered, surface_water
from soilrisk.layers.formulas.water.quantities import WATER_QUANTITIES
from soilrisk.lists import all_of, few_of
from soilrisk.models.mussel.parameters import METALS
from soilrisk.models.mussel.water import (
    OUTLIER,
    Water,
    adsorbed_metal,
    outliers,
    particulate_carbon,
)
from soilrisk.models.substances import SUBSTANCES
from soilrisk.notes import Note, phrase, warning
from soilrisk.text import Text

MOST_YEARS = 100
LONG_GAP = pd.Timedelta(days=366)

QUANTITIES = {
    **DISSOLVED,
    **{f"{metal}_total": quantity for metal, quantity in TOTAL.items()},
    **{f"{metal}_adsorbed": quantity for metal, quantity in ADSORBED.items()},
    "poc": POC,
    "suspended": SUSPENDED,
    "ash": ASH,
    "temperature": WATER_QUANTITIES["temperature"],
}


@dataclass(frozen=True)
class Series:
    """One metal at one site, from its first dissolved sample to its last."""

    site: str  # empty where the table has no sites
    metal: str
    dates: pd.DatetimeIndex  # those of the site's rows
    water: Water

    def days(self, dates: pd.DatetimeIndex) -> Array:
        return _days(dates, self.dates[0].year)


def read_series(
    table: Table, site_column: str | None, day_first: bool | None, keep_outliers: bool
) -> list[Series]:
    """What is assumed, derived or rejected goes into the table's notes."""
    table = surface_water(table)
    has_parameters = is_long(table)
    site = site_header(table, site_column)
    samples = read_monitoring(table, QUANTITIES.values(), site, day_first, ["time"])
    table = samples.table
    if not any(map(table.has, DISSOLVED.values())):
        raise InputError(
            f"{table.path}: no column holds a dissolved metal. Call one of them "
            f"{', '.join(METALS)}; they are now {first_few(table.headers)}."
        )
    table.notes.extend(_notes_on_headers(samples, has_parameters))
    rows = _screened(_rows(samples, QUANTITIES), table.notes, keep_outliers)
    if repeated := rows.duplicated(["site", "date"]).sum():
        table.notes.append(
            warning(
                "same_day_averaged",
                "Rows of the same day were averaged ({count} repeated). If they are from "
                "different places, give the column that names those as --site-column.",
                count=repeated,
            )
        )
    series = [
        one
        for site, samples in rows.groupby("site", sort=False)
        for one in _at_site(table, str(site), samples.drop(columns="site").groupby("date").mean())
    ]
    if not series:
        raise InputError(f"{table.path}: no metal has samples on two dates. Give a series.")
    return series


def read_measurements(
    table: Table, site_column: str | None, day_first: bool | None
) -> pd.DataFrame:
    """Measured mussels, a row for each: site, date, metal and content."""
    check_alike(table, stop=[Aspect.SPECIES, Aspect.MEDIUM, Aspect.FRACTION, Aspect.STATISTIC])
    site = site_header(table, site_column if site_column and table.find(site_column) else None)
    samples = read_monitoring(table, MEASURED.values(), site, day_first, ["time"], in_water=False)
    if not any(map(samples.table.has, MEASURED.values())):
        raise InputError(f"{table.path}: no metal. Call a column one of {', '.join(METALS)}.")
    rows = _rows(samples, MEASURED)
    note = warning("ash_free_assumed", "contents are taken to be per ash-free dry weight.")
    table.notes.append(note.at(table.path))
    return rows.melt(["site", "date"], var_name="metal", value_name="content").dropna()


def _rows(samples: Monitoring, quantities: Mapping[str, Quantity]) -> pd.DataFrame:
    """The dated rows, indexed by their line in the file."""
    table = samples.table
    if samples.dates is None:
        raise InputError(
            f"{table.path}: no column 'date'. Give each sample its date under that name."
        )
    columns = {
        "site": one_spelling(samples.sites, table) if samples.sites else "",
        "date": samples.dates.astype("datetime64[D]"),
        **{name: table.quantity(one) for name, one in quantities.items() if table.has(one)},
    }
    rows = pd.DataFrame(columns, index=list(table.lines))
    sites, days = (numbered(rows[name].astype(str)) for name in ("site", "date"))
    check_alike(table, stop=[Aspect.STATISTIC], within=numbered(zip(sites, days, strict=True)))
    check_alike(table, note=[Aspect.DEPTH, Aspect.SAMPLE_TYPE, Aspect.STATISTIC], within=sites)
    if (undated := rows["date"].isna()).any():
        note = warning(
            "undated_rows", "left out for want of a date: {lines}.", lines=_lines(undated)
        )
        table.notes.append(note.at(table.path))
    if (nameless := ~undated & (rows["site"] == "")).any() and (rows["site"] != "").any():
        raise InputError(f"{table.path}: no site in {_lines(nameless)}. Name it in every row.")
    return rows[~undated]


def _notes_on_headers(samples: Monitoring, is_long: bool) -> Iterator[Note]:
    table = samples.table
    names = [(metal, *SUBSTANCES[metal].values()) for metal in METALS]
    bare = [header for header in table.headers for one in names if _is_bare(header, one)]
    if bare and not is_long:
        yield warning(
            "bare_metal",
            "A bare metal's name is read as dissolved metal, in µg/L unless a unit is given: "
            "{columns}.",
            columns=", ".join(bare),
        )
    used = {table.column_of(one) for one in QUANTITIES.values() if table.has(one)}
    used |= set(samples.headers)
    unused = [header for header in table.headers if header not in used]
    if unused and not is_long:
        yield warning("columns_unused", "Columns not used: {columns}.", columns=few_of(unused))
    for metal in METALS:
        if not table.has(DISSOLVED[metal]) and any(map(table.has, (TOTAL[metal], ADSORBED[metal]))):
            yield warning(
                "no_dissolved_metal",
                "No result for {metal}: both models need the dissolved metal.",
                metal=metal,
            )


def _is_bare(header: str, names: tuple[str, ...]) -> bool:
    return is_named(parse_header(header).name, names)


def _screened(rows: pd.DataFrame, notes: list[Note], keep_outliers: bool) -> pd.DataFrame:
    """The rules and derivations of van Haren (1988), section 3.3."""
    rows = rows.copy()

    def reject(where: pd.Series, columns: list[str], reason: Text) -> None:
        if where.any():
            rows.loc[where, columns] = np.nan
            notes.append(
                warning(
                    "values_rejected",
                    "Rejected {columns} in {lines}: {reason}.",
                    columns=all_of(columns),
                    lines=_lines(where),
                    reason=reason,
                )
            )

    def derive(column: str, values: Array, how: Text) -> None:
        given = rows.get(column, pd.Series(np.nan, rows.index))
        rows[column] = given.fillna(values)
        if rows[column].count() > given.count():
            notes.append(
                warning(
                    "column_derived",
                    "Where not given, {column} is {formula}.",
                    column=column,
                    formula=how,
                )
            )

    for part, whole in [("ash", "suspended"), *((metal, f"{metal}_total") for metal in METALS)]:
        if part in rows and whole in rows:
            reject(rows[part] > rows[whole], [part, whole], phrase("the part exceeds the whole"))
    if not keep_outliers:
        for column in rows.columns.drop(["site", "date", "temperature"], errors="ignore"):
            peaks = rows.groupby("site")[column].transform(lambda one: outliers(one.to_numpy()))
            reason = phrase(
                "over {factor} times the mean. If that is real, add --keep-outliers", factor=OUTLIER
            )
            reject(peaks.astype(bool), [column], reason)
    if "suspended" in rows and "ash" in rows:
        derive(
            "poc",
            particulate_carbon(rows["suspended"], rows["ash"]),
            phrase("(suspended − ash) / 2"),
        )
    for metal in METALS:
        if {metal, f"{metal}_total", "poc"} <= set(rows):
            adsorbed = adsorbed_metal(rows[f"{metal}_total"], rows[metal], rows["poc"])
            derive(f"{metal}_adsorbed", adsorbed, phrase("(total − dissolved) / poc"))
    return rows


def _at_site(table: Table, site: str, samples: pd.DataFrame) -> Iterator[Series]:
    if samples.index[-1].year - samples.index[0].year > MOST_YEARS:
        raise InputError(
            f"{table.path}: the dates run from {samples.index[0].year} to "
            f"{samples.index[-1].year}, over {MOST_YEARS} years. Check them for a typing error."
        )
    for metal in (metal for metal in METALS if metal in samples):
        name = phrase("{metal} at {site}", metal=metal, site=site) if site else metal
        sampled = samples[metal].dropna().index
        if len(sampled) < 2:
            table.notes.append(
                warning(
                    "single_date",
                    "No result for {series}: it needs samples on two dates.",
                    series=name,
                )
            )
            continue
        if (gap := sampled.diff().max()) > LONG_GAP:
            table.notes.append(
                warning(
                    "long_gap",
                    "A straight line bridges {days} days without {series}.",
                    days=gap.days,
                    series=name,
                )
            )
        dates = samples.loc[sampled[0] : sampled[-1]].index
        water = _water(samples, metal, dates)
        if water.poc is None and {"poc", f"{metal}_adsorbed", f"{metal}_total"} & set(samples):
            table.notes.append(
                warning(
                    "no_second_model",
                    "No model II for {series}: it needs poc, and {metal}_adsorbed or "
                    "{metal}_total.",
                    series=name,
                    metal=metal,
                )
            )
        yield Series(site, metal, dates, water)
    if samples.isna().to_numpy().any():
        table.note(
            warning(
                "gaps_interpolated",
                "Missing values are interpolated; beyond a column's ends, its nearest value is "
                "held.",
            )
        )


def _water(samples: pd.DataFrame, metal: str, dates: pd.DatetimeIndex) -> Water:
    year = dates[0].year
    days = _days(dates, year)

    def filled(column: str) -> Array | None:
        if column not in samples or not len(known := samples[column].dropna()):
            return None
        return np.interp(days, _days(known.index, year), known)

    dissolved, poc, adsorbed = filled(metal), filled("poc"), filled(f"{metal}_adsorbed")
    assert dissolved is not None
    if poc is None or adsorbed is None:
        poc = adsorbed = None
    new_years = np.arange(year - 1970, dates[-1].year - 1968).astype("datetime64[Y]")
    return Water(days, dissolved, poc, adsorbed, filled("temperature"), _days(new_years, year))


def _days(dates: pd.DatetimeIndex | Array, year: int) -> Array:
    """Since 1 January of `year`."""
    return (np.asarray(dates, "datetime64[D]") - np.datetime64(year - 1970, "Y")).astype(float)


def _lines(where: pd.Series) -> Text:
    lines = [str(line) for line in where.index[where]]
    if len(lines) == 1:
        return phrase("line {line}", line=lines[0])
    return phrase("lines {lines}", lines=few_of(lines))
