"""Running an assessment that is given as text."""

import soilrisk
from soilrisk.geo.tables import read_csv

SAND = "soil = { ph = 5, organic_matter = 5, clay = 3 }\n"


def write_assessment(folder, text):
    path = folder / "assessment.toml"
    path.write_text(text, "utf-8")
    return path


def run_assessment(folder, text, **options):
    return soilrisk.run(write_assessment(folder, text), **options)


def summary_row(result, layer, zone=""):
    rows = read_csv(result.folder / "summary.csv", text=("layer", "zone", "class"))
    in_zone = rows["zone"] == zone if zone else rows["zone"].isna()
    return rows[(rows["layer"] == layer) & in_zone].iloc[0]
