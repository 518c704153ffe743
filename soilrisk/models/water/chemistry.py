"""From what was measured to the water that the models need, with estimates for its gaps.

Metals are measured in µg/L, alkalinity in meq/L, and other solutes in mg/L.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

from soilrisk.arrays import Array, Values
from soilrisk.lists import any_of
from soilrisk.models.parameters import Parameters
from soilrisk.models.speciation import Solver, Water
from soilrisk.models.speciation import constants as speciation
from soilrisk.models.ssd.curves import LogNormal
from soilrisk.models.water.constants import CHEMISTRY, Constants
from soilrisk.notes import phrase
from soilrisk.text import Text

Measured = Mapping[str, Array]

# g/mol, from IUPAC's standard atomic weights.
MOLAR_MASS = {
    "cu": 63.546,
    "zn": 65.38,
    "cd": 112.414,
    "ca": 40.078,
    "mg": 24.305,
    "na": 22.990,
    "k": 39.098,
    "cl": 35.45,
    "s": 32.06,
    "so4": 96.06,
    "dic": 12.011,
    "doc": 12.011,
    "hardness": 100.087,  # as CaCO3
    "bicarbonate": 61.017,
}
PROPERTIES = tuple(field.name for field in fields(Water))
SUBSTITUTES = {"ca": ("hardness",), "mg": ("hardness",), "dic": ("alkalinity", "bicarbonate")}
_UNKNOWN = np.array(np.nan)

_ROUNDS = 4  # alkalinity is almost linear in DIC, and each round gains a digit or more


def needs(metal: str) -> tuple[str, ...]:
    """The properties of the water that a metal's risk depends on."""
    return ("ca", "mg") if metal == "cd" else PROPERTIES


def lacking(needed: Collection[str], given: Collection[str]) -> list[str]:
    """What is needed, not given and not to be estimated, each worded with its substitutes."""
    return [words.en for words in lacking_in_words(needed, given)]


def lacking_in_words(needed: Collection[str], given: Collection[str]) -> list[Text]:
    """The same as `lacking`, in every language."""
    choices = ((key, *SUBSTITUTES.get(key, ())) for key in needed if key != "k")
    return [any_of(keys) for keys in choices if not set(keys) & set(given)]


def metal_molarity(metal: str, micrograms: Values) -> Array:
    """A metal in mol/L, from µg/L."""
    return np.divide(micrograms, 1e6 * MOLAR_MASS[metal], dtype=float)


def hazardous_concentrations(metal: str, curve: LogNormal) -> tuple[Array, Array]:
    """The HC5 and HC50 in µg/L."""
    hc5, hc50 = (curve.hazardous(fraction) for fraction in (0.05, 0.5))
    return 1e6 * MOLAR_MASS[metal] * hc5, 1e6 * MOLAR_MASS[metal] * hc50


def milligrams(key: str, molarity: Values) -> Array:
    """A solute in mg/L, from mol/L."""
    return np.multiply(1e3 * MOLAR_MASS[key], molarity, dtype=float)


def as_water(measured: Measured) -> Water:
    """What is absent is unknown, but for potassium, which hardly matters and is then zero."""
    as_given = {key: measured.get(key, _UNKNOWN) for key in ("ph", "doc", "temperature")}
    molar = {key: _molarity(measured, key) for key in PROPERTIES if key not in as_given}
    return Water(**as_given, **(molar | {"k": np.nan_to_num(molar["k"])}))


def _molarity(measured: Measured, key: str) -> Array:
    return np.divide(measured.get(key, _UNKNOWN), 1e3 * MOLAR_MASS[key], dtype=float)


@dataclass(frozen=True)
class Estimator:
    """Fills the gaps in Ca, Mg and DIC from their substitutes. A measured value always stays."""

    calcium_per_magnesium: float
    solver: Solver

    @classmethod
    def of(cls, parameters: Parameters) -> "Estimator":
        ratio = parameters.section("water", Constants).calcium_per_magnesium
        chemistry = parameters.section("speciation", speciation.Constants)
        return cls(ratio, Solver(chemistry, CHEMISTRY, "zn"))  # any metal will do: none is added

    def method(self, key: str) -> Text:
        """How `key` is estimated, for notes."""
        if key == "dic":
            return phrase("from the alkalinity (bicarbonate counts as such), pH and major ions")
        return phrase(
            "from the hardness, with {ratio} mol of calcium per mol of magnesium where neither is "
            "known",
            ratio=self.calcium_per_magnesium,
        )

    def complete(self, measured: Measured) -> dict[str, Array]:
        filled = dict(measured)
        if "hardness" in filled:
            ca, mg, both = (_molarity(filled, key) for key in ("ca", "mg", "hardness"))
            ca, mg = split_hardness(ca, mg, both, self.calcium_per_magnesium)
            _fill(filled, "ca", ca)
            _fill(filled, "mg", mg)
        if filled.keys() & SUBSTITUTES["dic"]:
            titrated = np.divide(filled.get("alkalinity", _UNKNOWN), 1e3, dtype=float)
            alkalinity = np.where(np.isnan(titrated), _molarity(filled, "bicarbonate"), titrated)
            wanted = np.where(np.isnan(filled.get("dic", _UNKNOWN)), alkalinity, np.nan)
            _fill(filled, "dic", dic_from_alkalinity(as_water(filled), wanted, self.solver))
        return filled


def _fill(measured: dict[str, Array], key: str, molarity: Array) -> None:
    given = measured.get(key, _UNKNOWN)
    measured[key] = np.where(np.isnan(given), milligrams(key, molarity), given)


def split_hardness(
    ca: Values, mg: Values, hardness: Values, calcium_per_magnesium: float
) -> tuple[Array, Array]:
    """Ca and Mg, with the unknown ones taken from their sum, `hardness`; all in mol/L.

    One that would have to be negative stays unknown.
    """
    usual_mg = np.divide(hardness, 1 + calcium_per_magnesium)
    mg = np.where(np.isnan(mg), np.where(np.isnan(ca), usual_mg, hardness - ca), mg)
    ca = np.where(np.isnan(ca), hardness - mg, ca)
    return np.where(ca < 0, np.nan, ca), np.where(mg < 0, np.nan, mg)


def dic_from_alkalinity(water: Water, alkalinity: Values, solver: Solver) -> Array:
    """The DIC [mol/L] that gives this inorganic alkalinity [eq/L]; NaN if OH⁻ alone gives more."""

    def alkalinity_at(dic: Values) -> Array:
        return solver.from_dissolved(replace(water, doc=0.0, dic=dic), 0.0).alkalinity

    of_water = alkalinity_at(np.where(np.isnan(alkalinity), np.nan, 0.0))
    of_carbonate = np.where(alkalinity > of_water, alkalinity - of_water, np.nan)
    dic = of_carbonate
    for _ in range(_ROUNDS):
        dic = dic * of_carbonate / (alkalinity_at(dic) - of_water)
    return dic
