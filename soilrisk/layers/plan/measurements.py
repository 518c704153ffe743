"""Every lab result of an assessment in one table, on the grid and with its own soil."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial

import pandas as pd

from soilrisk.errors import InputError
from soilrisk.geo.quantity import Quantity
from soilrisk.geo.samples.measurements import Measured, as_listed, measured
from soilrisk.geo.samples.points import placed, pooled
from soilrisk.geo.samples.table import SampleTable
from soilrisk.geo.tables.description import IGNORED, Role
from soilrisk.geo.tables.reasons import (
    NOT_CHOSEN,
    NOT_USED,
    OTHER_INPUT,
    PART_OF_SUM,
    REPLACED,
    STILL_JUDGED,
    UNKNOWN_SUBSTANCE,
)
from soilrisk.layers.inputs.binding import Inputs
from soilrisk.layers.inputs.opening import within_reach
from soilrisk.layers.inputs.tables import TableCache, as_organic_matter, as_ph_kcl
from soilrisk.layers.plan.settling import Settled
from soilrisk.models.soil import PROPERTIES
from soilrisk.models.substances import ROUNDED_SUM, Substance, covered_parts

COLUMNS = [
    "sample", "file", "line", "x", "y", "top", "bottom", "substance", "value", "non_detect",
    "left_out", "unit", "taken", "result", "specimen", *PROPERTIES,
]  # fmt: skip
_Table = tuple[object, str | None, int]  # what tells one table from another


def all_results(settled: Settled, inputs: Inputs, tables: TableCache) -> pd.DataFrame:
    """A row for each result and place, with COLUMNS. The rows of a mixed sample share `result`.

    Those of one sample at one place share `specimen`. The soil's properties are those of the
    result's own sample, as the models take them.
    """
    grid, parts = inputs.grid, list[tuple[SampleTable, pd.DataFrame]]()
    mapped: dict[_Table, dict[str, list[Measured]]] = {}
    for spec, quantity in settled.assessment.measured_in_tables(tables.quantities):
        found = tables.measured(spec, quantity)
        results = pooled(found, grid.crs, within_reach(spec, grid))
        for number, one in enumerate(found):
            name = _name(one, quantity)
            parts.append((one.source, results[results["table"] == number].assign(substance=name)))
            mapped.setdefault(_identity(one.source), {}).setdefault(quantity.name, []).append(one)
    sources: dict[_Table, list[SampleTable]] = {}
    for source in settled.tables:
        sources.setdefault(_identity(source), []).append(source)
    for source, _ in parts:
        sources.setdefault(_identity(source), [source])
    soils = {}
    for identity, readings in sources.items():
        own = mapped.get(identity, {})
        for source in readings:
            others = _other_results(source, own, settled, tables.quantities)
            parts += [(source, placed(one, source, grid.crs)) for one in others]
        soils[identity] = _own_soil(readings, own, inputs, tables)
    frames = [
        part.join(soils[_identity(source)], on="specimen").assign(
            part=at, source=list(sources).index(_identity(source))
        )
        for at, (source, part) in enumerate(parts)
        if len(part)
    ]
    if not frames:
        return pd.DataFrame(columns=COLUMNS)
    results = _chosen_once(pd.concat(frames, ignore_index=True))
    results["result"] = results.groupby(["part", "result"], sort=False).ngroup()
    results["specimen"] = results.groupby(["source", "specimen"]).ngroup()
    return results.sort_values("specimen", kind="stable", ignore_index=True)[COLUMNS]


def parts_beside_sums(
    results: pd.DataFrame, assessed: Collection[str], known: Mapping[str, Substance]
) -> tuple[dict[str, str], list[str]]:
    """Each part that a given sum covers, with that sum; and the unmapped parts that none covers.

    A sum does not cover a part that was detected in a sample for which the lab gave no sum, or a
    smaller one.
    """
    results = results[results["left_out"].isin((*STILL_JUDGED, PART_OF_SUM, REPLACED))]
    listed = results.loc[results["left_out"] == PART_OF_SUM, "substance"].unique()
    covered = {}
    for part, name in covered_parts([*assessed, *listed], known).items():
        sums = results[results["substance"] == name].groupby("specimen")["value"].max()
        detected = results[(results["substance"] == part) & ~results["non_detect"].astype(bool)]
        most = ROUNDED_SUM * detected["specimen"].map(sums)
        if sums.empty or (detected["value"] <= most).all():
            covered[part] = name
    return covered, [part for part in listed if part not in covered]


def _chosen_once(results: pd.DataFrame) -> pd.DataFrame:
    """Where several entries read one file, what one removes by `where` may be another's."""
    is_removed = results["left_out"] == NOT_CHOSEN
    rank = results["part"] + is_removed * (results["part"].max() + 1)
    same = [results[name] for name in ("source", "specimen", "line", "substance")]
    return results[~is_removed | (rank == rank.groupby(same).transform("min"))].copy()


def _identity(source: SampleTable) -> _Table:
    return source.table.path, source.keys.layer, len(source.table)


def _name(found: Measured, quantity: Quantity) -> str:
    """Organic carbon keeps its name where it stands in for organic matter."""
    is_carbon = quantity.name == "organic_matter" and not found.source.holds(quantity.name)
    return "organic_carbon" if is_carbon else quantity.name


def _other_results(
    source: SampleTable,
    mapped: Mapping[str, Sequence[Measured]],
    settled: Settled,
    quantities: Mapping[str, Quantity],
) -> Iterator[pd.DataFrame]:
    """Those that are not mapped. Under [samples], another input does not unsay a lab's result."""
    if any(one.own_rows for one in source.quantities):
        return
    done = {
        name
        for own, found in mapped.items()
        for one in found
        for name in one.source.description.held.get(_name(one, quantities[own]), ())
    }
    described, is_whole = source.description, any(source is one for one in settled.tables)
    for name, meant in {**described.columns, **described.parameters}.items():
        is_content = meant.role == Role.NOT_ASSESSED or (meant.why == IGNORED and meant.unit)
        is_result = bool(meant.quantity or is_content) or name in described.parameters
        if name in done or not (is_result and name in source.series):
            continue
        if meant.role == Role.VALUE and meant.quantity and meant.quantity in quantities:
            is_part = (
                quantities[meant.quantity].has_kin and meant.quantity not in settled.substances
            )
            reason = NOT_USED if not is_whole else PART_OF_SUM if is_part else OTHER_INPUT
            yield as_listed(source, name, quantities[meant.quantity], reason).assign(
                substance=meant.quantity
            )
        else:
            reason = UNKNOWN_SUBSTANCE if meant.role == Role.NOT_ASSESSED else NOT_USED
            yield as_listed(source, name, None, reason).assign(
                substance=source.series[name].label.name
            )


def _own_soil(
    readings: Sequence[SampleTable],
    mapped: Mapping[str, Sequence[Measured]],
    inputs: Inputs,
    tables: TableCache,
) -> pd.DataFrame:
    """The soil's properties by specimen. A column that cannot be read beyond doubt gives none."""
    found, quantities = dict[str, pd.Series](), tables.quantities
    converters: dict[str, Callable[[Measured], Measured]] = {
        "ph": partial(as_ph_kcl, usual=tables.usual_ph_method),
        "organic_carbon": as_organic_matter,
    }
    for name in (*PROPERTIES, "organic_carbon"):
        own = "organic_matter" if name == "organic_carbon" else name
        if name in mapped:
            found[own] = inputs.bound[own].convert(_by_specimen(mapped[name]))
        elif own not in found and name in quantities:
            convert = converters.get(name)
            with suppress(InputError):
                if read := [measured(one, quantities[name]) for one in readings if one.holds(name)]:
                    found[own] = _by_specimen(list(map(convert, read)) if convert else read)
    soil = pd.DataFrame(found, columns=list(PROPERTIES), dtype=float)
    if "clay" in mapped and inputs.bound["clay"].organic_matter:
        soil["clay"] *= 1 - soil["organic_matter"] / 100
    return soil


def _by_specimen(found: Sequence[Measured]) -> pd.Series:
    results = pd.concat(one.results for one in found)
    return results[results["left_out"].isin(STILL_JUDGED)].groupby("specimen")["taken"].mean()
