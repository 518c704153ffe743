"""Paired soil and crop measurements, from a user's table."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np

from soilrisk.analyses.soil_ph import NEVER_POOLED, POOLED_WITH_A_NOTE, read_ph
from soilrisk.arrays import Array
from soilrisk.errors import InputError, suggest
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.tables import Table
from soilrisk.geo.tables.aspects import check_alike
from soilrisk.geo.tables.description import Aspect
from soilrisk.geo.tables.headers import key
from soilrisk.layers.inputs.quantities import QUANTITIES
from soilrisk.models.soil import ORGANIC_MATTER_PER_CARBON
from soilrisk.notes import phrase, warning
from soilrisk.text import Text, joined, numerals, translated

PROPERTIES = ("ph", "organic_carbon", "clay")
CROP_COLUMN = ("crop", "gewas")
MOST_LINES_NAMED = 10

_CARBON_OR_MATTER = translated("organic carbon or matter")
_PLACES = {"soil": ("soil", "bodem", "grond"), "plant": ("plant", *CROP_COLUMN)}
_FRESH = re.compile(r"(?<![a-z])(fresh( weight)?|wet( weight)?|vers(gewicht)?|fw|ww|vg)\b\.?", re.I)
_DRY = re.compile(r"(?<![a-z])(dry|droge stof|d\.?[smw])\b", re.I)


@dataclass(frozen=True)
class CropSamples:
    """Complete rows of positive values: mg/kg dry, pH-KCl and %."""

    plant: Array
    predictors: dict[str, Array]  # soil, and those of PROPERTIES that were measured


def rows_of_crop(table: Table, names: Collection[str], chosen_by: Iterable[str]) -> Table:
    """The rows that go by one of `names`, unless the user chose them by the column of crops."""
    header = table.find(*CROP_COLUMN)
    if header is None:
        check_alike(table, stop=[Aspect.SPECIES])
    if header is None or header in map(table.find, chosen_by):
        return table
    wanted = set(map(key, names))
    rows = [row for row, label in enumerate(table.text(header)) if key(label) in wanted]
    if not rows:
        raise InputError(
            f"{table.path}: no row is of {' or '.join(map(repr, dict.fromkeys(names)))}. "
            f"{rows_by_crop(table)} If it has another name there, add --where {header}=NAME."
        )
    if len(rows) < len(table):
        note = warning(
            "rows_of_crop",
            "{count} rows are of this crop. {contents}",
            count=len(rows),
            contents=rows_by_crop(table),
        )
        table.notes.append(note.at(table.path))
    return table.take(rows)


def rows_by_crop(table: Table) -> Text:
    """A sentence on what the table holds."""
    header = table.find(*CROP_COLUMN)
    if header is None:
        return phrase("The table has {count} rows.", count=len(table))
    counts = Counter(table.text(header)).most_common(30)
    crops = [phrase("{count} of {name}", count=n, name=repr(label)) for label, n in counts]
    return phrase("The table has {crops}.", crops=joined(crops, ", "))


def content_column(table: Table, place: str, substance: Collection[str], given: str | None) -> str:
    """The header of the content in the "soil" or the "plant": `Cd soil`, `bodem_cd`, `soil`."""
    if given is not None:
        return table.column(given)
    pairs = [(name, word) for name in substance for word in _PLACES[place]]
    named = [
        f"{a}{gap}{b}" for pair in pairs for a, b in (pair, pair[::-1]) for gap in (" ", " in ")
    ]
    bare = [word for word in _PLACES[place] if word not in CROP_COLUMN]
    if header := table.find(*named) or table.find(*bare):
        return header
    raise InputError(
        f"{table.path}: no column is plainly the content in the {place}. Name it {named[0]!r}, "
        f"or give --{place}-column: one of {', '.join(map(repr, table.headers))}."
    )


def soil_content(table: Table, header: str) -> Array:
    return table.quantity(_content("the content in the soil"), column=header)


def plant_content(table: Table, header: str, fresh: bool, dry_matter: float | None) -> Array:
    """The content per kg dry, converted if `fresh`, the header or the unit says per kg fresh."""
    unit = table.unit(header)
    label = f"{header} {unit or ''}".replace("_", " ")
    origin = phrase("{file}, column {column}", file=table.path, column=repr(header))
    if fresh and _DRY.search(label):
        raise InputError(f"{origin}: says that it is per dry weight. Leave --fresh out.")
    bare_unit = _FRESH.sub("", unit).strip() if unit and _FRESH.search(unit) else None
    values = table.quantity(_content("the content in the plant"), column=header, unit=bare_unit)
    if not (fresh or _FRESH.search(label)):
        if not _DRY.search(label):
            note = warning(
                "dry_weight_assumed", "taken as per dry weight. If it is not, add --fresh."
            )
            table.notes.append(note.at(origin))
        return values
    if dry_matter is None:
        raise InputError(f"{origin}: is per fresh weight. Add --moisture, in % of fresh weight.")
    note = warning(
        "from_fresh_weight",
        "converted from fresh weight, at {share} dry matter.",
        share=numerals(f"{dry_matter:.1%}"),
    )
    table.notes.append(note.at(origin))
    return values / dry_matter


def soil_properties(table: Table, without: Collection[str], method: str | None) -> dict[str, Array]:
    """The soil properties that the table has, and that are not left out."""
    for name in without:
        if name not in PROPERTIES:
            raise InputError(f"--without {name}: not a soil property. {suggest(name, PROPERTIES)}")
    found = {}
    for name in (name for name in PROPERTIES if name not in without):
        values = read_ph(table, method) if name == "ph" else _percentage(table, name)
        if values is None or np.isnan(values).all():
            title = (
                _CARBON_OR_MATTER
                if name == "organic_carbon"
                else translated(QUANTITIES[name].title)
            )
            note = warning(
                "property_not_measured",
                "no values for {quantity}, so the fit goes without.",
                quantity=title,
            )
            table.notes.append(note.at(table.path))
        else:
            found[name] = values
    return found


def complete_rows(table: Table, plant: Array, predictors: dict[str, Array]) -> CropSamples:
    usable = np.all([column > 0 for column in (plant, *predictors.values())], axis=0)
    check_alike(table.take(np.flatnonzero(usable)), stop=NEVER_POOLED, note=POOLED_WITH_A_NOTE)
    if lost := [str(line) for line, kept in zip(table.lines, usable, strict=True) if not kept]:
        lines = ", ".join(lost[:MOST_LINES_NAMED]) + (" …" if len(lost) > MOST_LINES_NAMED else "")
        note = warning(
            "incomplete_rows",
            "{count} of {total} rows are left out for a value that is missing or zero (line "
            "{lines}).",
            count=len(lost),
            total=len(table),
            lines=lines,
        )
        table.notes.append(note.at(table.path))
    return CropSamples(plant[usable], {name: one[usable] for name, one in predictors.items()})


def _content(title: str) -> Quantity:
    return replace(QUANTITIES["cd"], name=title, title=title, aliases=())


def _percentage(table: Table, name: str) -> Array | None:
    if table.has(QUANTITIES[name]):
        return table.quantity(QUANTITIES[name])
    if name == "organic_carbon" and table.has(QUANTITIES["organic_matter"]):
        note = warning(
            "carbon_from_matter",
            "organic carbon is organic matter / {ratio}.",
            ratio=ORGANIC_MATTER_PER_CARBON,
        )
        table.notes.append(note.at(table.path))
        return table.quantity(QUANTITIES["organic_matter"]) / ORGANIC_MATTER_PER_CARBON
    return None
