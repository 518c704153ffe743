"""Three soil layers against one, for a survey of three metals and the soil at 500 boreholes."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Figure, command, ratio

BOREHOLES = 500
SIDE = 3500  # m, in cells of 5 m
LAYERS = [(0, 0.5), (0.5, 1), (1, 1.5)]
MEDIANS = {"Cd (mg/kg)": 1, "Pb (mg/kg)": 90, "Zn (mg/kg)": 200}
MEDIANS |= {"organic matter (%)": 4, "clay (%)": 10}


def write_survey(folder: Path, layers: list[tuple[float, float]]) -> Path:
    """A synthetic lab sheet with every quantity in every layer, and its assessment."""
    folder.mkdir()
    random = np.random.default_rng(0)
    east, north = random.uniform(0, SIDE, (2, BOREHOLES))
    pattern = np.sin(east / 400) * np.cos(north / 500)
    parts = []
    for top, bottom in layers:
        part = {"x": 150_000 + east, "y": 400_000 + north, "top (m)": top, "bottom (m)": bottom}
        for name, median in MEDIANS.items():
            part[name] = median * np.exp(0.7 * pattern - top + random.normal(0, 0.2, BOREHOLES))
        part["pH-KCl"] = 5.5 + pattern + random.normal(0, 0.2, BOREHOLES)
        parts.append(pd.DataFrame(part))
    pd.concat(parts).round(3).to_csv(folder / "lab.csv", index=False)
    text = 'samples = { path = "lab.csv", crs = "EPSG:28992" }\ngrid.cell_size = 5\n'
    (folder / "a.toml").write_text(text, "utf-8")
    return folder / "a.toml"


def measure(scratch: Path) -> list[Figure]:
    one, three = (
        command("run", write_survey(scratch / str(count), LAYERS[:count]), "--workers", 2)
        for count in (1, 3)
    )
    return [
        ratio("three soil layers / one", three.seconds, one.seconds, at_most=3),
        Figure("peak memory of three [MB]", three.megabytes, at_most=1000),
    ]
