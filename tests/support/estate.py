"""A synthetic estate with three depths, two uses, zones and an option."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

WEST, SOUTH = 150_000, 400_000
ASSESSMENT = """
receptors = ["soil_life", "mole"]
samples = { path = "lab.csv", crs = 28992 }
soil.assume = "loam"

[grid]
cell_size = 20
PLOTS = { path = "plots.gpkg", name = "name" }

[land_use]
path = "plots.gpkg"
column = "name"
classes = { nature = ["wood"], industry = ["works"] }

[scenarios.dig]
where = "above_limit"
clean_to = "limit"
cost = { per_m3 = 85, per_ha = 2000, currency = "EUR" }
"""


def write_estate(folder, plots="zones"):
    """Its two plots are the grid's zones or its regions. Contents fall with depth."""
    random = np.random.default_rng(3)
    x, y = (each.ravel() for each in np.meshgrid(np.arange(10, 200, 45), np.arange(10, 100, 25)))
    rows = [
        pd.DataFrame({"x": WEST + x, "y": SOUTH + y, "Top (m)": top, "Bottom (m)": top + 0.5})
        .assign(Cd=(1 + x / 20) * level, Zn=random.lognormal(5, 0.5, len(x)) * level)
        .round(2)
        for top, level in ((0, 2), (0.5, 1), (1, 0.1))
    ]
    pd.concat(rows).to_csv(folder / "lab.csv", index=False)
    shapes = [shapely.box(WEST + at, SOUTH, WEST + at + 100, SOUTH + 100) for at in (0, 100)]
    frame = gpd.GeoDataFrame({"name": ["wood", "works"]}, geometry=shapes, crs=28992)
    frame.to_file(folder / "plots.gpkg")
    (folder / "assessment.toml").write_text(ASSESSMENT.replace("PLOTS", plots), "utf-8")
    return folder / "assessment.toml"
