"""Which soil layers an assessment has: those that it names, or those of its samples."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from soilrisk.errors import InputError
from soilrisk.geo.samples.measurements import Measured
from soilrisk.geo.samples.soil_layers import (
    SoilLayer,
    from_the_surface,
    in_metres,
    layers_of_samples,
)
from soilrisk.geo.samples.table import on_the_depth_unit
from soilrisk.geo.tables.aspects import UNLIKE_DEPTHS
from soilrisk.geo.tables.reasons import OTHER_DEPTH
from soilrisk.layers.inputs.specs import TableSpec
from soilrisk.layers.inputs.tables import TableCache
from soilrisk.layers.plan.assessment import Assessment
from soilrisk.layers.plan.samples import SOIL
from soilrisk.notes import Note, Unsettled, counted, routine, warning


class Layering(NamedTuple):
    layers: list[SoilLayer]  # from the top down; none where nothing tells the depth
    notes: list[Note]
    outdated: set[Note]  # that rows differ in depth, where layers part them or were asked for


def choose_layers(assessment: Assessment, tables: TableCache, origin: str) -> Layering:
    """The assessment is a settled one. Only its contaminants decide, and no soil property."""
    contents = [
        (one, tables.read(one, tables.quantities[name]))
        for name, spec in assessment.contaminants.items()
        if isinstance(spec.source, TableSpec)
        for one in spec.source.tables
    ]
    layers, subsoil = assessment.depth.soil_layers, assessment.subsoil
    notes = list(_on_units(contents, is_needed=len(layers) > 1 or subsoil is not None))
    if not layers and contents:
        depths = np.vstack([_depths(found) for _, found in contents])
        border = subsoil.top if subsoil else None
        layers = layers_of_samples(depths[:, 0], depths[:, 1], border)
        sources = (spec.source for spec in assessment.contaminants.values())
        if np.isnan(depths[:, 0]).any() or not all(isinstance(x, TableSpec) for x in sources):
            layers = from_the_surface(layers, border)  # for the inputs that tell no depth
        notes += [_on_choice(layers).at(origin)] if len(layers) > 1 else []
    if subsoil and not (layers and layers[0].bottom <= subsoil.top):
        raise InputError(
            f"{origin}: background.depth: no soil layer is known to lie above {subsoil.top:g} m. "
            "Give the depth of the subsoil, and samples with depths or layers under [depth]."
        )
    if layers:
        notes += _on_missing_depths(contents)
    if len(layers) < 2 and not assessment.depth.soil_layers:
        return Layering(layers, notes, set())
    every = [
        one
        for spec, quantity in assessment.measured_in_tables(tables.quantities)
        for one in tables.measured(spec, quantity)
    ]
    parted = (note for one in every if one.results["top"].notna().any() for note in one.notes)
    return Layering(layers, notes, {note for note in parted if note.code == UNLIKE_DEPTHS})


def with_other_depths(
    results: pd.DataFrame, assessment: Assessment, layers: Sequence[SoilLayer]
) -> pd.DataFrame:
    """The results, of which those of the soil that count in no layer are left out for that."""
    if not layers:
        return results
    tops, bottoms = (results[end].to_numpy(float) for end in ("top", "bottom"))
    counts = np.any([np.isnan(tops), *(layer.counts(tops, bottoms) for layer in layers)], axis=0)
    is_mapped = results["substance"].isin([*assessment.contaminants, *SOIL])
    is_mapped &= results["left_out"] == ""
    return results.assign(left_out=results["left_out"].mask(is_mapped & ~counts, OTHER_DEPTH))


def _depths(found: Measured) -> pd.DataFrame:
    return found.results.loc[found.results["left_out"] == "", ["top", "bottom"]]


def _on_choice(layers: Sequence[SoilLayer]) -> Note:
    return routine(
        "layers_chosen",
        "the soil layers {layers} were chosen to suit the samples. Set them under [depth].",
        layers=in_metres(layers),
    )


def _on_units(contents: Sequence[tuple[TableSpec, Measured]], is_needed: bool) -> Iterator[Note]:
    """Depths in an unclear unit are pooled, which is a question wherever they differ."""
    for spec, found in contents:
        if (note := on_the_depth_unit(found.source.table)) is None:
            continue
        note = note.but(section=spec.section)
        if not note.is_question:
            yield note
        elif is_needed:
            raise Unsettled(note)
        elif any(each.code == UNLIKE_DEPTHS for each in found.notes):
            yield note.but(severity="question")


def _on_missing_depths(contents: Sequence[tuple[TableSpec, Measured]]) -> Iterator[Note]:
    lacking: dict[object, set[int]] = {}
    for spec, found in contents:
        own = found.results[(found.results["left_out"] == "") & found.results["top"].isna()]
        lacking.setdefault(spec.path, set()).update(own["specimen"])
    for path, specimens in lacking.items():
        if specimens:
            yield warning(
                "no_depth",
                "the top layer takes {samples} without a depth.",
                samples=counted(len(specimens), "sample"),
            ).at(str(path))
