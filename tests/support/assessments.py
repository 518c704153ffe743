"""Running an assessment that is given as text, and samples to run it on."""

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely import box

import soilrisk
from soilrisk.geo.tables import read_csv
from tests.support.polygons import write_layer
from tests.support.rasters import write_raster

SAND = "soil = { ph = 5, organic_matter = 5, clay = 3 }\n"


def write_assessment(folder, text):
    path = folder / "assessment.toml"
    path.write_text(text, "utf-8")
    return path


def run_assessment(folder, text, **options):
    return soilrisk.run(write_assessment(folder, text), **options)


def run_nickel(folder, more=""):
    """On clay, cells of 0.01 ha: clean, two where only the class fails, unknown, and serious."""
    write_raster(folder / "ni.tif", np.float32([[10, 170, 170, np.nan, 20_000]]))
    soil = "soil = { ph = 7.3, organic_matter = 8, clay = 40 }"
    return run_assessment(folder, f'{more}\n{soil}\ncontaminants.ni = "ni.tif"')


def run_boreholes(folder, more=""):
    """Ten boreholes on clay, in a row of cells of 1 ha, of which the western five are a zone.

    The topsoil is clean. At 0.5–1 m nickel is serious in the first two cells, and in the
    third only its class fails. The last borehole stops at 0.5 m.
    """
    contents = {(0, 0.5): [10, 11] * 5, (0.5, 1): [20_000, 20_000, 170] + [12] * 6}
    rows = [
        (150_050 + 100 * at, 399_950, *depths, content)
        for depths, own in contents.items()
        for at, content in enumerate(own)
    ]
    columns = ["x", "y", "Top (m)", "Bottom (m)", "Ni (mg/kg)"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "lab.csv", index=False)
    write_layer(folder / "zones.gpkg", [box(150_000, 399_900, 150_500, 400_000)], name=["west"])
    text = f"""
        soil = {{ ph = 7.3, organic_matter = 8, clay = 40 }}
        samples = {{ path = "lab.csv", crs = 28992, interpolation = "nearest" }}
        {more}
        [grid]
        crs = 28992
        cell_size = 100
        bounds = [150_000, 399_900, 151_000, 400_000]
        zones = {{ path = "zones.gpkg", name = "name" }}"""
    return run_assessment(folder, text, workers=1)


def summary_row(result, layer, zone=""):
    rows = read_csv(result.folder / "summary.csv", text=("layer", "zone", "class"))
    in_zone = rows["zone"] == zone if zone else rows["zone"].isna()
    return rows[(rows["layer"] == layer) & in_zone].iloc[0]


def survey(count=30, side=1000, seed=0):
    """Synthetic samples in RD New, with more cadmium and zinc to the east."""
    random = np.random.default_rng(seed)
    east, north = random.uniform(0, side, (2, count))
    return pd.DataFrame(
        {
            "x": 150_000 + east,
            "y": 400_000 + north,
            "Cd (mg/kg)": np.exp(4 * east / side - 1),
            "Zn (mg/kg)": 60 + 500 * east / side + random.uniform(0, 30, count),
            "pH-KCl": random.uniform(4, 6, count),
            "Clay (%)": random.uniform(5, 9, count),
        }
    ).round(2)


def sampled(result, quantity):
    """The samples that a run used, as x, y and value."""
    points = gpd.read_file(result.folder / "samples.gpkg", layer=quantity)
    return np.column_stack([points.geometry.x, points.geometry.y, points["value"]])
