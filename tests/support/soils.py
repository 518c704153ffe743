"""Soils with known results, and real surveys as tables of the models' quantities."""

import numpy as np
import pandas as pd

from soilrisk.models.soil import ph_kcl

MEASURED_METALS = ("zn", "cu", "ni", "cr")
FRENCH_METALS = ("cd", "cr", "cu", "hg", "ni", "pb", "zn")

# The CEC, four MASCs and a PAF, from a calculation made apart from this code.
EXPECTED = pd.DataFrame(
    [
        (4.6, 3, 4, 3.79, 120.6, 64.9, 26.7, 189.8, 0.808),
        (6.1, 15, 3, 10.11, 292.6, 142.7, 96.3, 315.0, 0.199),
        (7.2, 35, 4, 23.65, 538.9, 167.5, 171.3, 424.9, 0.040),
        (5.0, 20, 30, 34.44, 255.0, 108.6, 192.6, 347.6, 0.424),
    ],
    ["sand", "loam", "clay", "peat"],
    ["ph", "clay", "organic_matter", "cec", *MEASURED_METALS, "paf_500_zn"],
)


def french_topsoils(reference_data, also=()):
    """The sites of the French monitoring network that have seven metals and three properties.

    The metals in `also` are unknown at some of them.
    """
    path = reference_data / "rmqs" / "pc_sols_campagne1.csv"
    sites = pd.read_csv(path, sep=";", na_values="ND", low_memory=False).query("no_couche == 1")
    columns = {metal: f"{metal}_tot_hf" for metal in FRENCH_METALS} | {"hg": "hg_tot_79"}
    soils = pd.DataFrame({metal: sites[column] for metal, column in columns.items()})
    soils["ph"] = ph_kcl(sites["ph_eau_6_1"], "h2o")
    soils["organic_matter"] = sites["carbone_16_5_1"] / 10 * 1.72
    soils["clay"] = sites["argile"] / 10
    return soils.dropna().assign(
        cec=sites["cec_40_1"], **{metal: sites[f"{metal}_tot_hf"] for metal in also}
    )


def write_dutch_package(folder):
    """A synthetic lab sheet on a 5 × 5 grid of 50 m. It is clean, but for PAH in the middle."""
    clean = {
        "Barium (Ba) (mg/kg ds)": 25,
        "Cadmium (Cd) (mg/kg ds)": 0.21,
        "Kobalt (Co) (mg/kg ds)": 3.1,
        "Koper (Cu) (mg/kg ds)": 8,
        "Kwik (Hg) (mg/kg ds)": 0.06,
        "Molybdeen (Mo) (mg/kg ds)": "<1,5",
        "Nikkel (Ni) (mg/kg ds)": 6,
        "Lood (Pb) (mg/kg ds)": 15,
        "Zink (Zn) (mg/kg ds)": 30,
        "PAK (10 van VROM) (mg/kg ds)": 0.4,
        "PCB (som 7) (µg/kg ds)": 4.9,
        "Minerale olie C10-C40 (mg/kg ds)": 40,
        "Som PFOS (µg/kg ds)": 0.6,
        "pH-KCl": 5.5,
        "Organische stof (% ds)": 4,
        "Lutum (% ds)": 5,
    }
    rows = []
    for row, column in np.ndindex(5, 5):
        wobble = 1 + 0.03 * ((3 * row + 2 * column) % 5)
        values = {k: v if isinstance(v, str) else round(v * wobble, 3) for k, v in clean.items()}
        rows.append({"X": 150_000 + 50 * column, "Y": 400_000 + 50 * row} | values)
    rows[12]["PAK (10 van VROM) (mg/kg ds)"] = 20
    pd.DataFrame(rows).to_csv(folder / "lab.csv", sep=";", decimal=",", index=False)
    return folder / "lab.csv"
