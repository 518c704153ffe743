"""A synthetic soil map in the schema of the BRO's GeoPackage."""

import pandas as pd
import pyogrio
import shapely

from tests.support.polygons import write_layer

HORIZON_COLUMNS = ["normalsoilprofile_id", "layernumber", "lowervalue", "uppervalue"]
HORIZON_COLUMNS += ["acidity", "organicmattercontent", "lutitecontent"]


def write_bro(path, shapes, codes, profiles=None, horizons=None):
    """Without `profiles` and `horizons`, a clip. "hVb/Wo" is an area with two soil units."""
    ids = [f"V2025-1.soilarea.{number:010}" for number in range(len(shapes))]
    write_layer(path, shapes, options={"layer": "soilarea"}, maparea_id=ids)
    write_layer(path, [shapely.box(0, 0, 1, 1)], options={"layer": "areaofpedologicalinterest"})
    units = [
        {"maparea_id": area, "soilunit_code": unit, "soilunit_sequencenumber": number}
        for area, code in zip(ids, codes, strict=True)
        for number, unit in enumerate(code.split("/"))
    ]
    tables = {"soilarea_soilunit": pd.DataFrame(units[::-1])}
    if profiles:
        links = pd.DataFrame({"maparea_id": ids, "normalsoilprofile_id": profiles})
        tables["soilarea_normalsoilprofile"] = links.dropna().astype({"normalsoilprofile_id": int})
    if horizons:
        tables["soilhorizon"] = pd.DataFrame(horizons, columns=HORIZON_COLUMNS)
    for name, table in tables.items():
        pyogrio.write_dataframe(table, path, layer=name)
    return path
