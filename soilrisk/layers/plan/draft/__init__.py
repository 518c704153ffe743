"""A first assessment file, drafted from whatever files the user has."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from soilrisk.errors import InputError
from soilrisk.files import whole_file
from soilrisk.geo.crs import crs_name as crs_name
from soilrisk.geo.crs import parse_crs, transform_bounds
from soilrisk.geo.grid import Bounds as Bounds
from soilrisk.geo.samples.places import Locations
from soilrisk.layers.inputs.sample_grid import metric_crs
from soilrisk.layers.inputs.soil import TYPICAL_SOILS
from soilrisk.layers.plan.draft.entry import DECIDE, UNKNOWN, Entry, comment, relative_path, toml
from soilrisk.layers.plan.draft.recognise import recognise

_SIDECARS = (
    ".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qml", ".ovr", ".tfw",
    ".aux.xml", ".shp.xml", ".tif.xml",
)  # fmt: skip
_CELL_SIZES = (5, 10, 25, 50, 100, 250, 500, 1000, 2000, 5000, 10_000)  # m
_CELLS = 2_000_000  # of a first map, which should not take long
_SOIL = {"ph": "pH-KCl", "organic_matter": "organic matter [%]", "clay": "clay [%]"}
_HEAD = (
    f"Drafted by soilrisk init. Settle each {DECIDE}, then try soilrisk check and soilrisk run. "
    "Paths are relative to this file."
)


def init(
    files: Iterable[str | Path] | str | Path,
    out: str | Path = "assessment.toml",
    *,
    crs: str | None = None,
    layer: str | None = None,
) -> Path:
    """Writes an assessment file for these files, with DECIDE at each choice that is the user's.

    `crs` is the coordinate system of files that state none. `layer` is the sheet or layer to use
    in a file that has several. An existing `out` is never replaced.
    """
    out = Path(out)
    if out.exists():
        raise InputError(f"{out}: exists already. Remove it, or choose another name with --out.")
    if crs is not None:
        parse_crs(crs, "--crs")
    paths = dict.fromkeys(map(Path, [files] if isinstance(files, str | Path) else files))
    entries = [entry for path in paths for entry in _entries(path, crs, layer, out)]
    if layer and not any(entry.keys.get("layer", "").lower() == layer.lower() for entry in entries):
        causes = [decision for entry in entries if not entry.table for decision in entry.decisions]
        raise InputError("\n".join([f"--layer: no file has usable data in {layer!r}.", *causes]))
    if not any(entry.table for entry in entries):
        causes = [decision for entry in entries for decision in entry.decisions]
        raise InputError("\n".join(causes) or "Give rasters, polygon files or lab sheets.")
    entries = _one_of_each(entries)
    entries += [_grid(entries), *_missing(entries)]
    entries = sorted(_described_once(entries), key=_position)
    blocks = [[*comment(_HEAD), f"title = {toml(out.resolve().parent.name)}"]]
    blocks += filter(None, (entry.lines() for entry in entries))
    with whole_file(out) as temporary:
        text = "\n\n".join(map("\n".join, blocks)) + "\n"
        temporary.write_text(text, "utf-8", errors="replace")
    return out


def _entries(path: Path, crs: str | None, layer: str | None, out: Path) -> list[Entry]:
    if not path.exists():
        raise InputError(f"{path}: no such file. Check the path.")
    if path.name.lower().endswith(_SIDECARS):
        return []
    try:
        entries = recognise(path, crs, layer)
    except InputError as problem:
        return [Entry("", decisions=[str(problem)])]
    for entry in entries:
        entry.keys = {"path": relative_path(path, out.resolve().parent), **entry.keys}
    unused = f"{path}: no column names a contaminant or a soil property, so it is not used."
    return entries or [Entry("", decisions=[unused])]


def _one_of_each(entries: list[Entry]) -> list[Entry]:
    """The first file to give a quantity counts, and the finest division gives the zones."""
    taken: set[str] = set()
    sampled = [part for entry in entries for part in entry.parts]
    pooled: set[str] = set()  # several tables of samples give a quantity together
    for entry in sorted(entries, key=lambda e: -e.size if e.table == "grid.zones" else 0):
        role = entry.table.replace("organic_carbon", "organic_matter")
        if role == "samples" or (entry in sampled and role in pooled):
            continue
        if entry.active and role in taken:
            entry.active, entry.decisions = False, [f"use this in place of the other [{role}]?"]
        elif entry.active and role:
            taken.add(role)
            pooled |= {role} if entry in sampled else set()
    for entry in entries:
        is_property = entry.table.startswith("soil.") and entry.table != "soil.map"
        if entry.active and is_property and "soil.map" in taken:
            override = "this takes the place of the soil map. Remove it to use the map."
            entry.decisions.append(override)
    return entries


def _described_once(entries: list[Entry]) -> list[Entry]:
    """Each table of samples gives all that it holds. Its quantities stay only to be decided on."""
    tables = [entry for entry in entries if entry.parts]
    absorbed = []
    for table in tables:
        table.is_one_of_several = len(tables) > 1
        # An entry would hold for all tables, so with several each keeps its decisions to itself.
        own = [one for one in table.parts if one.active and (len(tables) > 1 or not one.decisions)]
        gives = [
            f"{_name(p)} from {p.keys['column']!r}: {p.found}" for p in own if "column" in p.keys
        ]
        table.found = "\n".join(["This table gives all that it holds.", *gives, table.found])
        table.decisions += [f"{_name(part)}: {one}" for part in own for one in part.decisions]
        for part in table.parts:
            part.keys = {key: value for key, value in part.keys.items() if key not in table.keys}
        absorbed += own
    return [entry for entry in entries if entry not in absorbed]


def _name(entry: Entry) -> str:
    return entry.table.partition(".")[2]


def _main_table(entries: list[Entry]) -> Entry | None:
    """The first table of samples that gives a contaminant, or else the first."""
    tables = [entry for entry in entries if entry.parts]
    return max(tables, key=_gives_a_contaminant, default=None)


def _gives_a_contaminant(table: Entry) -> bool:
    return any(part.active and part.table.startswith("contaminants.") for part in table.parts)


def _grid(entries: list[Entry]) -> Entry:
    used = sorted((entry for entry in entries if entry.active), key=_position)
    contaminants = [entry for entry in used if entry.table.startswith("contaminants.")]
    main = _main_table(entries)
    if main and (_gives_a_contaminant(main) or not contaminants):
        return Entry("grid", found="Unless crs and cell_size are given, they suit the samples.")
    if any(entry.is_raster for entry in contaminants):
        return Entry("grid", found="The first raster of a contaminant sets the grid.")
    region = [entry for entry in used if entry.table == "grid.region"]
    places = [entry.place for entry in (*region, *contaminants, *used) if entry.place]
    if not places:
        question = "give the coordinate system and the cell size [m] of the maps."
        return Entry("grid", {"crs": UNKNOWN, "cell_size": 25}, decisions=[question])
    bounds, own = places[0]
    crs = metric_crs(Locations(np.array(bounds[::2]), np.array(bounds[1::2]), own))
    west, south, east, north = transform_bounds(bounds, own, parse_crs(crs, "grid"))
    fitting = (size for size in _CELL_SIZES if (east - west) * (north - south) <= _CELLS * size**2)
    keys = {"crs": crs, "cell_size": next(fitting, _CELL_SIZES[-1])}
    return Entry("grid", keys, decisions=["is this cell size [m] fine enough?"])


def _missing(entries: list[Entry]) -> Iterator[Entry]:
    tables = {e.table.replace("organic_carbon", "organic_matter") for e in entries if e.active}
    lacking = [what for name, what in _SOIL.items() if f"soil.{name}" not in tables]
    if lacking and "soil.map" not in tables:
        question = (
            f"no file gives {' or '.join(lacking)}. Give each a number or a path under [soil], or "
            f"assume a typical soil: {', '.join(TYPICAL_SOILS)}."
        )
        yield Entry("soil", {"assume": UNKNOWN}, "", [question], active=False)
    if not any(entry.table.startswith("contaminants.") for entry in entries):
        question = "no file gives a contaminant [mg/kg]. Add a value or a path."
        yield Entry("contaminants.cd", {"value": UNKNOWN}, "", [question], active=False)


def _position(entry: Entry) -> tuple[int, bool]:
    """A section comes before the tables within it."""
    section, _, within = entry.table.partition(".")
    return ["samples", "grid", "soil", "contaminants", ""].index(section), bool(within)
