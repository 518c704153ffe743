"""A run on a row of made-up samples, with one cell for each."""

import numpy as np
import pandas as pd

import soilrisk


def run_table(folder, header, rows, ph=("pH-KCl", 5.5), **settings):
    """A run on made-up samples in poor sand, in which each cell has its nearest sample's values."""
    lines = [f"sample,x,y,{ph[0]},organic matter (%),clay (%),{header}"]
    lines += [f"S{i},{155005 + 10 * i},463005,{ph[1]},2,2,{row}" for i, row in enumerate(rows)]
    (folder / "lab.csv").write_text("\n".join(lines) + "\n", "utf-8")
    samples = {"path": str(folder / "lab.csv"), "crs": 28992, "interpolation": "nearest"}
    samples |= settings.pop("samples", {})
    grid = {"cell_size": 10, "bounds": [155000, 463000, 155000 + 10 * len(rows), 463010]}
    return soilrisk.run({"samples": samples, "grid": grid, **settings}, folder / "out")


def cells(result, layer):
    return np.nan_to_num(result.read(layer)[0]).astype(int).tolist()


def measured(result, substance, column):
    table = pd.read_csv(result.folder / "measurements.csv", encoding="utf-8-sig", na_filter=False)
    return table.loc[table["substance"] == substance, column].tolist()
