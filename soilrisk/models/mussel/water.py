"""The water that a mussel lives in, and its derivation from monitoring data (section 3.3)."""

from dataclasses import dataclass

import numpy as np

from soilrisk.arrays import Array, Values

MODEL_YEAR = 360  # days
LITRES_PER_M3 = 1000
CARBON_IN_ORGANIC_MATTER = 0.5  # g/g; equation 3.1
OUTLIER = 10  # times the mean


@dataclass(frozen=True)
class Water:
    """Samples, joined by straight lines. Time is the first axis; any others are sites."""

    days: Array  # ascending, since 1 January of the first year
    dissolved: Array  # µg/L
    poc: Array | None = None  # particulate organic carbon, g/m³
    adsorbed: Array | None = None  # µg per g of that carbon
    temperature: Array | None = None  # °C, where it was measured
    new_years: Array | None = None  # the day of each 1 January; by default every 360th

    def at(self, samples: Array, day: float) -> Array:
        """One of its series, on a day from the first sample to the last."""
        after = min(max(int(np.searchsorted(self.days, day)), 1), self.days.size - 1)
        share = (day - self.days[after - 1]) / (self.days[after] - self.days[after - 1])
        return samples[after - 1] + share * (samples[after] - samples[after - 1])

    def along(self, samples: Array, days: Array) -> Array:
        return np.array([self.at(samples, day) for day in days])

    @property
    def year_starts(self) -> Array:
        if self.new_years is not None:
            return self.new_years
        return MODEL_YEAR * np.arange(self.days[-1] // MODEL_YEAR + 2)

    def years(self, day: float) -> Array:
        """Years since the first 1 January, with their fraction."""
        return np.asarray(np.interp(day, self.year_starts, np.arange(self.year_starts.size)))


def particulate_carbon(suspended: Array, ash: Array) -> Array:
    """POC [g/m³] from suspended matter and its residue on ignition [mg/L]: equation 3.1."""
    return CARBON_IN_ORGANIC_MATTER * (suspended - ash)


def adsorbed_metal(total: Array, dissolved: Array, poc: Array) -> Array:
    """Metal on POC [µg/g] from total and dissolved metal [µg/L]: equation 3.2."""
    return (total - dissolved) * LITRES_PER_M3 / np.where(poc > 0, poc, np.nan)


def particulate_metal(poc: Values, adsorbed: Values) -> Values:
    """The metal [µg/L] on a mussel's food."""
    return poc * adsorbed / LITRES_PER_M3


def food_share(dissolved: Values, poc: Values, adsorbed: Values) -> Array:
    """The share of model II's uptake that comes with food; NaN where nothing is taken up.

    Gills and gut are equally efficient, so this is the share of the metal that is on particles.
    """
    particulate = particulate_metal(poc, adsorbed)
    total = dissolved + particulate
    return particulate / np.where(total > 0, total, np.nan)


def outliers(values: Array) -> Array:
    """The samples that the report rejects as errors, or as peaks too brief for a mussel."""
    known = values[~np.isnan(values)]
    return values > OUTLIER * known.mean() if known.size else np.zeros(values.shape, bool)
