"""What a file could stand for in an assessment. The readers of a run are the judges."""

from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from soilrisk.errors import InputError
from soilrisk.geo.dutch_soil_map import is_soil_map
from soilrisk.geo.file_kinds import is_vector_file
from soilrisk.geo.polygons import Polygons, holds_polygons, read_polygons
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.rasters import is_raster, open_raster, raster_grid
from soilrisk.geo.rasters.header import states_crs
from soilrisk.geo.samples.joining import Placed
from soilrisk.geo.samples.measurements import measured
from soilrisk.geo.samples.sikb import is_sikb
from soilrisk.geo.samples.soil_layers import SoilLayer, in_metres, layers_of_samples
from soilrisk.geo.samples.systems import stated_crs
from soilrisk.geo.samples.table import SampleTable, described, read_sample_table
from soilrisk.geo.tables.aspects import UNLIKE_DEPTHS
from soilrisk.geo.tables.description import Keys
from soilrisk.geo.tables.headers import names_quantity, words
from soilrisk.geo.tables.reader import layer_names
from soilrisk.geo.vectors import VectorLayer, layers_of
from soilrisk.layers.inputs.quantities import QUANTITIES, content_quantity, ph_method
from soilrisk.layers.plan.draft.entry import UNKNOWN, Entry, table_of
from soilrisk.models.substances import PARTS
from soilrisk.notes import Unsettled, as_flags, counted, listed, spelled

_MOST_CELLS_CHECKED = 50_000_000
_NO_CRS = (
    f'the file does not say its coordinate system. Replace each crs = "{UNKNOWN}" by it, such as '
    '"EPSG:28992" for RD New, or draft again with --crs.'
)
_IN_TABLES = (*QUANTITIES.values(), *(content_quantity(*part) for part in PARTS.items()))
_DEGREES = "EPSG:4326"
_ANY_PLANE = "EPSG:3857"  # lets us look into a file of unknown CRS; never written


def recognise(path: Path, crs: str | None, chosen: str | None) -> list[Entry]:
    """Entries without their `path`.

    `crs` is for a file that states none, and the `chosen` layer for a file that has it.
    """
    if is_sikb(path):
        return _samples(path, None, crs)
    if is_raster(path):
        return _raster(path, crs)
    if not is_vector_file(path):
        return _samples(path, _among(layer_names(path), chosen), crs)
    layers = {name: layer for name, layer in layers_of(path).items() if layer.geometry_type}
    if "soilarea" in layers and is_soil_map(path):
        return _soil_map(_crs_key(layers["soilarea"], crs))  # its other layers are of no use
    chosen = _among(layers_of(path), chosen)
    if chosen and chosen not in layers:  # a plain table, with its places in another layer
        return _samples(path, chosen, crs)
    entries = []
    for name in [chosen] if chosen else layers:
        if is_soil_map(path, name):
            found = _soil_map(_crs_key(layers[name], crs))
        elif holds_polygons(path, name):
            found = _polygons(path, name, _crs_key(layers[name], crs))
        else:
            found = _samples(path, name if len(layers) > 1 else None, crs)
        if len(layers) > 1 or chosen:
            for entry in found:
                entry.keys = {"layer": name, **entry.keys}
        entries += found
    return entries


def _among(names: Iterable[str], wanted: str | None) -> str | None:
    return next((name for name in names if wanted and name.casefold() == wanted.casefold()), None)


def _crs_key(layer: VectorLayer, crs: str | None) -> dict[str, Any]:
    return {} if layer.stated_crs() else {"crs": crs or UNKNOWN}


def _asking_for_crs(entries: list[Entry]) -> list[Entry]:
    if entries and entries[0].keys.get("crs") == UNKNOWN:
        entries[0].decisions.append(_NO_CRS)
        for entry in entries:
            entry.place = None
    return entries


def _readable(keys: dict[str, Any]) -> str | None:
    return _ANY_PLANE if keys.get("crs") == UNKNOWN else keys.get("crs")


def _soil_map(keys: dict[str, Any]) -> list[Entry]:
    found = "A Dutch soil map. It gives pH, organic matter and clay, over the top 0.25 m."
    return _asking_for_crs([Entry("soil.map", keys, found)])


def _raster(path: Path, crs: str | None) -> list[Entry]:
    named = [
        quantity
        for quantity in QUANTITIES.values()
        if any(names_quantity(name, quantity) for name in (path.stem, *words(path.stem)))
    ]
    if len(named) != 1:
        raise InputError(
            f"{path}: a raster whose name does not say what it holds. Give it as one of "
            f"{', '.join(QUANTITIES)}; a map of classes also needs a lookup."
        )
    entry = Entry(table_of(named[0]), found=f"By its name, a raster of {named[0].title}.")
    entry.is_raster = True
    if not names_quantity(path.stem, named[0]):
        entry.decisions.append(f"is it {named[0].title} itself, and not its error or its class?")
    try:
        _inspect_raster(entry, path, named[0], crs)
    except InputError as problem:
        entry.decisions.append(str(problem))
    if named[0].name == "ph":
        entry.set_ph_method(ph_method(path.stem))
    return _asking_for_crs([entry])


def _inspect_raster(entry: Entry, path: Path, quantity: Quantity, crs: str | None) -> None:
    if not states_crs(path):
        entry.keys["crs"] = crs or UNKNOWN
    grid = raster_grid(path, crs=_readable(entry.keys))
    entry.place = grid.bounds, grid.crs
    if grid.cells <= _MOST_CELLS_CHECKED:
        about = open_raster(path, quantity, grid, crs=_readable(entry.keys)).about
        entry.set_range(quantity, *about.value_range, has_unit=about.unit is not None)


def _samples(path: Path, layer: str | None, crs: str | None) -> list[Entry]:
    """An entry for the table itself, followed by one for each of its quantities."""
    with spelled(as_flags("layer")):
        sheet = read_sample_table(path, _IN_TABLES, Keys(layer=layer))
    keys = {"layer": layer} if layer else {}
    if stated_crs(sheet.table) is None:
        keys["crs"] = crs or UNKNOWN
        if crs:
            keys["crs"], sheet = _placed(path, layer, crs)
    entries = _measured_in(sheet, "sample")
    if not entries:
        if asked := [note for note in sheet.notes if note.code == "no_value_column"]:
            raise Unsettled(*asked)
        return []
    whole = Entry("samples", parts=entries)
    if unknown := sheet.not_assessed:
        whole.found = f"Not assessed: {listed(unknown)}."
    asked = [note for note in sheet.notes if note.is_question and note.code != "no_crs"]
    on_rows = [note for entry in entries for note in entry.on_rows]
    if len(layers := _soil_layers(sheet)) > 1:
        told = f"Mapped apart: {in_metres(layers).en}. For other layers, add [depth]."
        whole.found = f"{told} {whole.found}".rstrip()
        on_rows = [note for note in on_rows if note.code != UNLIKE_DEPTHS]
    whole.decisions += dict.fromkeys([*asked, *on_rows])
    if crs and keys.get("crs", crs) != crs:
        whole.decisions.append(f"its places are degrees, and not in {crs}. Are they WGS 84?")
    whole.place = (sheet.places.bounds, sheet.places.crs) if sheet.places else None
    for entry in (whole, *entries):
        entry.keys, entry.place = keys | entry.keys, whole.place
    return _asking_for_crs([whole, *entries])


def _soil_layers(sheet: SampleTable) -> list[SoilLayer]:
    """Those that the table's contaminants have by themselves."""
    contents = (one.name for one in sheet.quantities if one.logarithmic)
    specimens = {each for name in contents for each in sheet.specimens_with(name)}
    rows = sheet.rows[sheet.rows["specimen"].isin(specimens)]
    return layers_of_samples(rows["top"].to_numpy(), rows["bottom"].to_numpy())


def _placed(path: Path, layer: str | None, crs: str) -> tuple[str, SampleTable]:
    """The table in `crs`, or else in degrees: one --crs serves all files, which may differ."""
    read = partial(read_sample_table, path, _IN_TABLES)
    sheet = read(Keys(layer=layer, crs=crs))
    if sheet.places is None and (in_degrees := read(Keys(layer=layer, crs=_DEGREES))).places:
        return _DEGREES, in_degrees
    return crs, sheet


def _polygons(path: Path, layer: str, keys: dict[str, Any]) -> list[Entry]:
    polygons = read_polygons(path, None, layer=layer, source_crs=_readable(keys))
    entries = []
    if polygons.columns:
        attributes = described(Placed.as_it_is(polygons.table()), (*QUANTITIES.values(),), Keys())
        entries = _measured_in(attributes, "polygon")
    if not any(entry.active for entry in entries):
        entries = [*_boundaries(polygons), *entries]
    for entry in entries:
        entry.keys |= keys
        entry.place, entry.size = (polygons.bounds, polygons.crs), len(polygons)
    return _asking_for_crs(entries)


def _boundaries(polygons: Polygons) -> Iterator[Entry]:
    if len(polygons) == 1:
        yield Entry("grid.region", found="One polygon, taken as the region to map.")
        return
    if not polygons.columns:
        yield Entry("grid.region", found="Polygons without names, taken as the region to map.")
        return
    column = max(polygons.columns, key=lambda name: _fitness_as_name(polygons, name))
    names = sorted(set(polygons.text(column)) - {""})
    found = f"{counted(len(polygons), 'polygon')}, named {listed(names)}."
    yield Entry(
        "grid.zones",
        {"name": column},
        found,
        [f"are these zones to report on? Their columns are {listed(polygons.columns)}."],
    )
    where = {column: next(iter(names), UNKNOWN)}
    yield Entry("grid.region", {"where": where}, "To map only one of them:", active=False)


def _fitness_as_name(polygons: Polygons, column: str) -> tuple[bool, int]:
    """Many different words, rather than numbers or codes."""
    names = set(polygons.text(column))
    return sum(not any(map(str.isdigit, name)) for name in names) * 2 > len(polygons), len(names)


def _measured_in(sheet: SampleTable, row_is: str) -> list[Entry]:
    """An entry for each quantity; inactive where a column only resembles it."""
    entries = []
    for quantity in QUANTITIES.values():
        if sheet.holds(quantity.name):
            entries.append(_measured(sheet, quantity, row_is))
        elif near := sheet.resembling(quantity.name):
            question = f"is {quantity.title} one of {listed(near)}? Then take away the # below."
            entries.append(Entry(table_of(quantity), {"column": near[0]}, "", [question], False))
    for entry in entries:
        if entry.table == "soil.ph":
            entry.set_ph_method(ph_method(entry.keys.get("column", "")))
    return entries


def _measured(sheet: SampleTable, quantity: Quantity, row_is: str) -> Entry:
    entry = Entry(table_of(quantity))
    try:
        found = measured(sheet, quantity)
    except InputError as problem:
        entry.decisions.append(str(problem))
        return entry
    known = found.results["taken"][found.results["left_out"] == ""]
    if not quantity.takes_highest:  # naming one compound's column would leave out the others
        entry.keys["column"] = found.details["column"]
    entry.found = f"{counted(len(known), row_is)} with a value."
    entry.on_rows = [note for note in found.notes if note.code in ("unlike_rows", UNLIKE_DEPTHS)]
    entry.set_range(quantity, known.min(), known.max(), found.unit is not None)
    return entry
