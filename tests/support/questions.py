"""Synthetic tables with a fault that raises a question with choices."""

from typing import NamedTuple

from tests.support.lab_reports import SOIL, saved, transposed
from tests.support.tables import workbook

ROWS = 12
EVERYWHERE = ("samples", "list", "entry")  # for one fault of each stage of reading
CD = "Cd (mg/kg)"
SOUND = [f"{1.5 + 0.35 * at:.2f}" for at in range(ROWS)]


class Fault(NamedTuple):
    """The columns that a table has beside its places. A list of cells is repeated to fill one."""

    code: str
    columns: dict
    keys: dict | None = None
    sheets: dict | None = None  # of a workbook that has the table too
    title: str = ""
    placements: tuple[str, ...] = ("samples",)


def _first(cell, rest):
    return [cell, *[rest] * (ROWS - 1)]


_X = [155_010 + 90 * at for at in range(ROWS)]
_Y = [463_020 + 70 * (at * 3 % 5) for at in range(ROWS)]
_NAMES = [f"B{at}" for at in range(ROWS)]
_LONG = {"Parameter": ["Cd"], "Unit": ["mg/kg"]}
_UTM = {"X": [x + 400_000 for x in _X], "Y": [y + 5_300_000 for y in _Y], CD: SOUND}
_PLACES = transposed([["Hole", *_NAMES], ["X", *_X], ["Y", *_Y]])

FAULTS = [
    Fault("unit_of_water", {"Cd": SOUND}, title="All results in mg/l"),
    Fault("unit_elsewhere", {"Cd": SOUND}, title="All results in µg/kg", placements=EVERYWHERE),
    Fault("impossible_value", {"Cd": _first("2000000", "1.5")}),
    Fault("impossible_value", {CD: _first("2000000", "1.5")}),
    Fault("marker", {CD: ["9999", "1.5", "2.5", "0.7", "3.1", "9999"]}),
    Fault("not_a_number", {CD: ["1.5", "2.5", "broken jar"]}),
    Fault("negative_content", {CD: ["1.5", "-0.2", "2.5"]}),
    Fault("negative_content", {CD: ["1.5", "-1", "2.5"]}),
    Fault("decimal_mark", {CD: ["1,250", "2,500", "3,125"]}),
    Fault(
        "several_methods",
        {f"{metal}.{way}": SOUND for metal in ("Cd", "Zn") for way in ("AR", "ICP")},
    ),
    Fault("several_columns", {CD: SOUND, "Cadmium (mg/kg)": ["3", "4"]}),
    Fault("second_column", {CD: SOUND, "Cd rerun (mg/kg)": ["3", "4"]}, placements=EVERYWHERE),
    Fault(
        "doubtful_name", {CD: SOUND, "Zn xyz (mg/kg)": ["30", "40"]}, placements=("samples", "list")
    ),
    Fault("no_column", {"Cd xyz (mg/kg)": SOUND}, placements=("entry",)),
    Fault("second_value_column", {**_LONG, "Result": SOUND, "Value": ["13", "14.5"]}),
    Fault(
        "no_value_column",
        {**_LONG, "First": SOUND, "Second": ["13.5", "14.5"]},
        placements=EVERYWHERE,
    ),
    Fault("unknown_code", {CD: SOUND, "Cd qualifier": ["L", ""]}),
    Fault("unknown_code", {CD: SOUND, "Cd detected": ["Y", ""]}),
    Fault(
        "untied_qualifier",
        {CD: SOUND, "Qualifier": ["U", ""], "Zn (mg/kg)": SOUND},
        placements=EVERYWHERE,
    ),
    Fault("untied_limit", {**_LONG, "Result": ["1.5", "", "2.5"], "Limiet": ["0.2"]}),
    Fault("untied_units", {"Cd": SOUND, "First": ["mg/kg", "µg/kg"], "Second": ["µg/kg", "mg/kg"]}),
    Fault(
        "unexplained_rows", {"X": _X[:6], "Y": _Y[:6], CD: SOUND, "Batch": ["p"] * 6 + ["q"] * 6}
    ),
    Fault("unread_result", {"X": _first("", None), CD: _first("530 *", "1.5")}),
    Fault("stray_place", {"X": _first(255_000, None), CD: SOUND}, placements=EVERYWHERE),
    Fault("depth_unit", {CD: SOUND, "Top": ["0"], "Bottom": ["5", "8"]}, {"depth": [0, 5]}),
    Fault("no_x", {"Y": None, "Up": _Y, "Easting": _X[::-1], CD: SOUND}, {"y": "Up"}),
    Fault("no_y", {"X": None, "Across": _X, "Northing": _Y[::-1], CD: SOUND}, {"x": "Across"}),
    Fault("no_crs", {CD: SOUND}, {"crs": None}, placements=EVERYWHERE),
    Fault("other_zone", {**_UTM, "UTM zone": ["32", "33"]}, {"crs": "EPSG:32632"}),
    Fault("other_hemisphere", {**_UTM, "UTM zone": ["32N", "32S"]}, {"crs": "EPSG:32632"}),
    Fault("several_systems", {CD: SOUND, "EPSG": ["28992", "31370"]}),
    Fault(
        "several_tables",
        {CD: SOUND},
        sheets={"Again": [["X", "Y", CD], [_X[0], _Y[0], 2], [_X[1], _Y[1], 3]]},
    ),
    Fault(
        "no_join",
        {"X": None, "Y": None, "First": _NAMES, "Second": _NAMES[::-1], CD: SOUND},
        sheets={"Places": _PLACES},
    ),
    Fault("no_soil", {CD: SOUND}),
]


def with_fault(fault, folder, placement):
    """An assessment of the table under "samples", in a "list" of them, or as an "entry"."""
    columns = {"X": _X, "Y": _Y} | fault.columns
    columns["X"] = columns["X"] and [
        usual if cell is None else cell
        for cell, usual in zip(columns["X"] * ROWS, _X, strict=False)
    ]
    rows = transposed(
        [header, *(cells * ROWS)[:ROWS]] for header, cells in columns.items() if cells
    )
    if fault.sheets:
        path = workbook(folder, Results=rows, **fault.sheets)
    else:
        path = saved([[fault.title], *rows], folder / "lab.csv", "\t")
    keys = {
        "path": str(path),
        "crs": "EPSG:28992",
        "interpolation": "nearest",
        **(fault.keys or {}),
    }
    table = {key: value for key, value in keys.items() if value is not None}
    sound = saved(transposed([["X", *_X], ["Y", *_Y], [CD, *SOUND]]), folder / "sound.csv")
    if "UTM zone" in columns:
        saved(transposed([["X", *_UTM["X"]], ["Y", *_UTM["Y"]], [CD, *SOUND]]), sound)
    crs = keys["crs"] or "EPSG:28992"
    placed = {
        "samples": {"samples": table},
        "list": {"samples": [{"path": str(sound), "crs": crs}, table]},
        "entry": {"contaminants": {"cd": table}, "grid": {"crs": crs, "cell_size": 100}},
    }
    return placed[placement] | ({} if fault.code == "no_soil" else {"soil": SOIL})


def applied(assessment, settings):
    """Tables merge, and all else replaces."""
    if not (isinstance(assessment, dict) and isinstance(settings, dict)):
        return settings
    return assessment | {key: applied(assessment.get(key), one) for key, one in settings.items()}
