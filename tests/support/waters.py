"""Waters for tests and benchmarks, and PHREEQC's answers for them."""

import numpy as np
import pandas as pd

from soilrisk.models.speciation import Water
from soilrisk.models.speciation.constants import CHARGES, parts

RIVER = Water(
    ph=7.6, doc=4, temperature=15, ca=1.5e-3, mg=3e-4, na=1e-3, k=1e-4, cl=1e-3, so4=5e-4, dic=3e-3
)  # fmt: skip


def random_waters(count, seed):
    """Synthetic waters: pH 4–9.5, DOC 0–50 mg/L, and ionic strengths from 1e-4 to about 0.3."""
    rng = np.random.default_rng(seed)
    salinity = 10 ** rng.uniform(-2.7, 0, count)

    def ion(highest):
        return highest * salinity * 10 ** rng.uniform(-1.5, 0, count)

    return Water(
        ph=rng.uniform(4, 9.5, count),
        doc=rng.uniform(0, 50, count) * (rng.random(count) > 0.02),
        temperature=rng.uniform(0, 30, count),
        ca=ion(0.02),
        mg=ion(0.03),
        na=ion(0.33),
        k=ion(0.01),
        cl=ion(0.35),
        so4=ion(0.02),
        dic=10 ** rng.uniform(-5, -2, count),
    )


def pick(water, index):
    return Water(**{name: values[index] for name, values in vars(water).items()})


def windward(reference_data, name):
    """The rows of one of Windward's files, and their waters."""
    rows = pd.read_csv(reference_data / "speciation" / f"blm_whamV_{name}.csv")
    ions = {ion.lower(): rows[f"total_{ion}_M"] for ion in ("Ca", "Mg", "Na", "K", "Cl", "SO4")}
    celsius = rows.T_K - 273.15
    return rows, Water(
        ph=rows.pH, doc=rows.DOC_mgC_L, temperature=celsius, dic=rows.total_CO3_M, **ions
    )


def phreeqc_input(water, metal, dissolved):
    """One batch of solutions, which reports the metal's free activity and concentration."""
    ion = metal.title()
    lines = [f"SELECTED_OUTPUT\n-reset false\n-activities {ion}+2\n-molalities {ion}+2"]
    for number, row in enumerate(zip(*water.values(), dissolved, strict=True), 1):
        ph, _, celsius, *totals = row
        elements = ("Ca", "Mg", "Na", "K", "Cl", "S(6)", "C(4)", ion)
        lines.append(f"SOLUTION {number}\nunits mol/kgw\npH {ph}\ntemp {celsius}")
        lines += [f"{element} {total}" for element, total in zip(elements, totals, strict=True)]
    return "\n".join([*lines, "END\n"])


def phreeqc_database(inorganic, metal):
    """A PHREEQC database with just our complexes. It has no ion sizes, so PHREEQC uses Davies."""
    ion = metal.title()
    masters = {"Ca": "Ca+2", "Mg": "Mg+2", "Na": "Na+", "K": "K+", "Cl": "Cl-", ion: f"{ion}+2"}
    masters |= {"S": "SO4-2", "S(6)": "SO4-2", "C": "CO3-2", "C(4)": "CO3-2"}
    lines = ["SOLUTION_MASTER_SPECIES", "H H+ -1 H 1.008", "H(0) H2 0 H", "H(1) H+ -1 0"]
    lines += ["E e- 0 0 0", "O H2O 0 O 16", "O(0) O2 0 O", "O(-2) H2O 0 0"]
    lines += [f"{element} {master} 0 1 1" for element, master in masters.items()]
    lines.append("SOLUTION_SPECIES")
    free = dict.fromkeys(["H+", "e-", "H2O", *masters.values()])
    lines += [f"{name} = {name}\nlog_k 0" for name in free]
    lines += ["2H2O = O2 + 4H+ + 4e-\nlog_k -86", "2H+ + 2e- = H2\nlog_k -3.15"]
    lines.append("H2O = OH- + H+\nlog_k -14\ndelta_h 13.36 kcal")
    for formula, log_k in (inorganic.log_k["major"] | inorganic.log_k[metal]).items():
        charges = [CHARGES[part] for part in parts(formula)]
        reactants = " + ".join(map(_charged, formula.split(), charges))
        product = _charged(formula.replace(" ", ""), sum(charges))
        enthalpy = inorganic.enthalpy.get(formula, 0)
        lines.append(f"{reactants} = {product}\nlog_k {log_k}\ndelta_h {enthalpy} kcal")
        if not sum(charges):
            lines.append("-gamma 0 0")  # PHREEQC would salt out neutral species
    return "\n".join([*lines, "END\n"])


def _charged(formula, charge):
    return formula + {0: "", 1: "+", -1: "-"}.get(charge, f"{charge:+d}")


# A synthetic river in the units of a lab sheet, inside the range of every chronic model.
SAMPLE = {
    "site": "brook",
    "ph": 7.6,
    "doc (mg/L)": 4.0,
    "temperature (°C)": 15.0,
    "ca (mg/L)": 60.0,
    "mg (mg/L)": 8.0,
    "na (mg/L)": 25.0,
    "k (mg/L)": 4.5,
    "cl (mg/L)": 50.0,
    "so4 (mg/L)": 48.0,
    "dic (mg/L)": 34.0,
    "cu (µg/L)": 6.0,
    "zn (µg/L)": 30.0,
    "cd (µg/L)": 0.2,
}


def write_samples(path, *changes, without=()):
    """SAMPLE once for each set of changes, without the columns whose names start so."""
    rows = pd.DataFrame([SAMPLE | change for change in changes or [{}]])
    kept = [header for header in rows if header.split()[0] not in without]
    rows[kept].to_csv(path, index=False, encoding="utf-8")
    return path
