"""Synthetic lab results, and the wide table, long table and certificate that report them."""

import csv
import io
from typing import NamedTuple

from soilrisk.geo.samples.measurements import measured
from soilrisk.geo.samples.points import pooled
from soilrisk.layers.inputs.quantities import QUANTITIES
from tests.support.tables import Sheet

FORMS = ("wide", "long", "certificate")
MARKINGS = ("<", "< ", "sign", "U", "flag")  # in the cell, or in a column of its own
CRS = "EPSG:28992"
SOIL = {"ph": 5, "organic_matter": 5, "clay": 3}

_COMPANIONS = {
    "sign": ("<", "<", ""),
    "U": ("qualifier", "U", ""),
    "flag": ("detected", "N", "Y"),
}


class Result(NamedTuple):
    value: float  # mg/kg
    non_detect: bool = False


class Sample(NamedTuple):
    name: str
    x: int | str
    y: int | str
    results: dict[str, Result]  # by substance
    kind: str = ""


def rows_of(form, samples, marking="<", decimal="."):
    """The header and the rows. A certificate marks its non-detects in their cells."""
    substances = list(samples[0].results)
    companion = None if form == "certificate" else _COMPANIONS.get(marking)
    own = ["Sample", "X", "Y", "Sample type"][: 4 if any(one.kind for one in samples) else 3]

    def about(sample):
        return [sample.name, str(sample.x), str(sample.y), sample.kind][: len(own)]

    def cells(result):
        number = f"{result.value:g}".replace(".", decimal)
        if companion:
            return [number, companion[1 if result.non_detect else 2]]
        sign = marking if marking.startswith("<") else "<"
        return [sign * result.non_detect + number]

    if form == "long":
        header = [*own, "Parameter", "Unit", "Result", *([companion[0]] if companion else [])]
        return [header] + [
            [*about(sample), name, "mg/kg", *cells(result)]
            for sample in samples
            for name, result in sample.results.items()
        ]
    rows = [
        [*about(sample), *(cell for name in substances for cell in cells(sample.results[name]))]
        for sample in samples
    ]
    if form == "certificate":
        units = ["Unit", *[""] * (len(own) - 1), *["mg/kg"] * len(substances)]
        return transposed([[*own, *substances], units, *rows])
    for name in substances:
        own = [*own, f"{name} (mg/kg)", *([f"{name} {companion[0]}"] if companion else [])]
    return [own, *rows]


def transposed(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def saved(rows, path, separator=",", encoding="utf-8"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    path.write_bytes(text.getvalue().encode(encoding))
    return path


def assessment_of(path, **keys):
    """An assessment that is quick to run: it has few cells, and no kriging."""
    return {
        "samples": {"path": str(path), "crs": CRS, "interpolation": "nearest", **keys},
        "soil": SOIL,
        "grid": {"cell_size": 100},
    }


def reported(samples):
    """What `read` should give of these samples."""
    return sorted(
        (sample.name.lower(), sample.x, sample.y, name.lower(), *result, "")
        for sample in samples
        for name, result in sample.results.items()
    )


def read(path):
    """The sample, place, substance, value, non-detect and reason for leaving out of each result."""
    sheet = Sheet(path, crs=CRS)
    return sorted(
        (one.sample.lower(), one.x, one.y, name, one.value, one.non_detect, one.left_out)
        for name in sheet.held
        for one in pooled(
            [measured(sheet.source, QUANTITIES[name])], sheet.locations().crs, None
        ).itertuples()
    )
