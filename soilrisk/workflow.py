"""The main job: from an assessment file to layers and a map."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from soilrisk.arrays import Array
from soilrisk.errors import InputError
from soilrisk.geo.kriging import Fits
from soilrisk.layers.engine.leftovers import notes_on_leftovers
from soilrisk.layers.engine.progress import Progress
from soilrisk.layers.engine.record import earlier_fits
from soilrisk.layers.engine.run import Options, check_output, execute
from soilrisk.layers.inputs.tables import TableCache
from soilrisk.layers.outputs.result import Result
from soilrisk.layers.plan.assessment import DICTIONARY, Assessment, assessment_from, read_assessment
from soilrisk.layers.plan.check import report
from soilrisk.layers.plan.description import description
from soilrisk.layers.plan.plan import Plan
from soilrisk.layers.plan.planning import make_plan, plan_regions, table_cache
from soilrisk.layers.plan.sheet import (
    TableRequest,
    is_sheet,
    notes_on_edits,
    refuse_replacing_edits,
    remove_outdated,
)
from soilrisk.layers.threads import bounded_cache, default_workers
from soilrisk.meuse import write_example
from soilrisk.notes import Note, as_questions, asked_once

Given = str | Path | Mapping[str, Any]  # an assessment file or table, or an assessment itself


def run(
    file: Given,
    out: str | Path | None = None,
    *,
    crs: str | int | None = None,
    soil: str | None = None,
    layer: str | None = None,
    use: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Result:
    """Runs an assessment, or a table of samples, into `out`: by default the folder `out` beside it.

    A table may need its `crs`, a typical `soil` to assume, or the `layer` that holds the samples.
    With `use`, such as "residential", all its land is judged by that use.
    `workers` is the number of threads; `scheduler` the address of a Dask cluster.
    """
    request = _read(file, crs, soil, layer, use)
    if request.assessment.grid.regions:
        raise InputError(f"{request.file}: has several regions. Use soilrisk.run_regions.")
    return _run(request, out, _options(workers, scheduler, progress))[0]


def run_regions(
    file: Given,
    out: str | Path | None = None,
    *,
    crs: str | int | None = None,
    soil: str | None = None,
    layer: str | None = None,
    use: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> list[Result]:
    """As `run`, with a result in a subfolder for each of `regions`; without those, one result."""
    return _run(_read(file, crs, soil, layer, use), out, _options(workers, scheduler, progress))


def check(
    file: Given,
    *,
    crs: str | int | None = None,
    soil: str | None = None,
    layer: str | None = None,
    use: str | None = None,
) -> str:
    """Reads and validates the inputs, and says what it understood. It writes nothing."""
    request = _read(file, crs, soil, layer, use)
    tables = table_cache(request.assessment, Fits(threads=default_workers()))
    with _explained(request):
        plans = _plans(request, tables)
    return "\n\n\n".join(report(plan, tables.described) for plan in plans.values())


def describe(
    file: Given,
    *,
    crs: str | int | None = None,
    soil: str | None = None,
    layer: str | None = None,
    use: str | None = None,
) -> dict[str, Any]:
    """How each column of each table is understood, with all open `questions` and the `notes`.

    It takes what `check` takes, and answers also where questions stop a run: those have the
    severity "stop". Each of a question's `choices` has the `settings` that settle it.
    """
    request, notes = _read(file, crs, soil, layer, use), list[Note]()
    tables = table_cache(request.assessment, Fits(threads=default_workers()))
    with as_questions(notes):
        notes += (note for plan in _plans(request, tables).values() for note in plan.notes)
    return description(tables.described, asked_once(notes), request.assessment.written)


def example(folder: str | Path = "meuse", *, progress: bool = False) -> Result:
    """Writes the Meuse floodplain assessment to `folder`, and runs it into `folder`/out."""
    return run(write_example(Path(folder)), progress=progress)


class _Request(NamedTuple):
    assessment: Assessment
    file: Path  # where it comes from
    table: TableRequest | None = None


def _read(
    given: Given, crs: str | int | None, soil: str | None, layer: str | None, use: str | None
) -> _Request:
    if isinstance(given, Mapping):
        file, assessment = DICTIONARY, assessment_from(given)
    elif not isinstance(given, str | os.PathLike):
        raise InputError(
            f"A {type(given).__name__} is no assessment. Give a path, or a dictionary such as "
            '{"samples": {"data": frame, "crs": 28992}}.'
        )
    elif is_sheet(file := Path(given)):
        table = TableRequest(file, crs, soil, layer, use)
        return _Request(table.assessment(), file, table)
    else:
        assessment = read_assessment(file)
    if (crs, soil, layer) != (None, None, None):
        raise InputError(
            f"{file}: is an assessment, but --crs, --soil and --layer go with a table. Set crs and "
            "layer under [samples], and assume under [soil]."
        )
    if use is not None:
        raise InputError(
            f'{file}: is an assessment, but --use goes with a table. Set land_use = "{use}" at its '
            "top."
        )
    return _Request(assessment, file)


def _run(request: _Request, out: str | Path | None, options: Options) -> list[Result]:
    folder = request.file.parent / "out" if out is None else Path(out)
    if request.table:
        refuse_replacing_edits(folder)
    # Every region is checked before any result is replaced.
    with _explained(request):
        tables = table_cache(request.assessment, Fits(earlier_fits(folder), options.workers))
        plans = _plans(request, tables)
    regions = [name for name in plans if name]
    for name in regions:
        check_output(plans[name], folder / name)
    earlier = notes_on_leftovers(folder, regions) + notes_on_edits(folder, request.file)
    results = []
    for name in list(plans):
        plan = plans.pop(name)
        results.append(
            execute(replace(plan, notes=[*plan.notes, *earlier]), folder / name, options)
        )
        if request.table:
            request.table.write(plan.assessment, folder)
        elif not regions:
            remove_outdated(folder, request.file)
    return results


def _plans(request: _Request, tables: TableCache) -> dict[str, Plan]:
    """The plan of each region, by the name of its output folder."""
    assessment, file, _ = request
    # Fitting a variogram solves small systems, on which a busy machine stalls the BLAS's threads.
    with bounded_cache(), threadpool_limits(1, "blas"):
        if assessment.grid.regions:
            return plan_regions(assessment, file, tables)
        return {"": make_plan(assessment, file, tables)}


@contextmanager
def _explained(request: _Request) -> Iterator[None]:
    """For a table that is run by itself, a refusal offers flags where there are any."""
    try:
        yield
    except InputError as error:
        raise request.table.explained(error) if request.table else error from None


def _options(workers: int | None, scheduler: str | None, progress: bool) -> Options:
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}. Give 1 or more.")
    return Options(workers or default_workers(), scheduler, Progress(progress), _draw)


def _draw(result: Result, overviews: Mapping[str, Array]) -> dict[str, Any]:
    # Imported here: check, an unchanged rerun and the commander of a cluster draw nothing.
    from soilrisk.maps.page.assessment import write_map
    from soilrisk.maps.qgis import write_styles
    from soilrisk.maps.qgis_project import write_project

    answer = write_map(result, overviews)
    write_styles(result)
    write_project(result)
    return answer.in_english()
