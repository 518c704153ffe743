"""run.json: what went into a run, and what came out."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import scipy
from pydantic import TypeAdapter

from soilrisk._version import __version__
from soilrisk.files import whole_file
from soilrisk.geo.kriging.variogram import Variogram
from soilrisk.layers.engine.output_folder import staged_files
from soilrisk.layers.fingerprint import Fingerprints, checksum, code_key
from soilrisk.layers.outputs.result import FORMAT, RECORD, Result
from soilrisk.layers.plan.plan import Plan
from soilrisk.models.standards import recorded_entries


def describe(plan: Plan, fingerprints: Fingerprints, keys: Mapping[str, str]) -> dict[str, Any]:
    """All that is known beforehand, with a `key` that changes whenever any result would."""

    def described(paths: Any) -> list[dict[str, str]]:
        return [{"path": str(path), "sha256": fingerprints.checksum(path)} for path in paths]

    def inputs(own: Plan) -> dict[str, dict[str, Any]]:
        return {
            name: vars(given.source.about)
            | {"files": described(given.source.about.files), "note": given.note}
            | {"value_range": given.value_range}
            for name, given in own.inputs.bound.items()
        }

    fits = plan.fits.used
    grid = {field.name: getattr(plan.grid, field.name) for field in fields(plan.grid)}
    record = {
        "format": FORMAT,
        "version": __version__,
        "libraries": {
            "numpy": np.__version__,
            "scipy": scipy.__version__,
            "gdal": rasterio.__gdal_version__,
        },
        "title": plan.assessment.title,
        "warnings": plan.notes,
        "routine": [note for note in plan.notes if note.severity == "routine"],
        "notes": [
            {"code": note.code, "severity": note.severity, "cause": note.cause, "text": note.text}
            for note in plan.notes
        ],
        "not_assessed": plan.not_assessed,
        "grid": grid | {"crs": plan.grid.crs.to_wkt()},
        "inputs": inputs(plan),
        "other_inputs": described([plan.file, *plan.parameters.files, *plan.inputs.other_files]),
        "settings": plan.assessment.model_dump(mode="json", exclude_none=True),
        "scenarios": [
            {"name": name, "description": scenario.description}
            for name, scenario in plan.assessment.scenarios.items()
        ],
        "soil_layers": [
            asdict(own.soil_layer)
            | {"depth": own.depth, "contaminants": list(own.assessment.contaminants)}
            | {"covered": own.covered}
            | ({"inputs": inputs(own)} if own.depth else {})
            for own in plan.by_depth
            if own.soil_layer
        ],
        "layers": [asdict(layer) for layer in plan.layers],
        "parameters": recorded_entries(plan.parameters),
        "fits": {
            "code": code_key(),
            "variograms": {key: fits[key].model_dump() for key in sorted(fits)},
        },
    }
    behind = _as_json(record), keys, plan.zones, [own.inputs.bound for own in plan.by_depth]
    return record | {
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "key": fingerprints.of(behind).hex()[:32],
    }


def earlier_fits(folder: Path) -> dict[str, Variogram]:
    """The variograms that this same code fitted for the result in `folder`, or for its regions."""
    found: dict[str, Variogram] = {}
    for path in [folder / RECORD, *folder.glob(f"*/{RECORD}")]:
        with suppress(OSError, ValueError, LookupError, TypeError):  # no record, or not of ours
            fits = json.loads(path.read_bytes())["fits"]
            if fits["code"] == code_key():
                found |= TypeAdapter(dict[str, Variogram]).validate_python(fits["variograms"])
    return found


def checksums(folder: Path, layers: Mapping[str, dict[str, str]]) -> dict[str, dict[str, str]]:
    """The checksum of every output. `layers` has theirs, with the keys for their reuse."""
    names = (name for name in staged_files(folder) if name != RECORD)
    return {name: layers.get(name) or {"sha256": checksum(folder / name)} for name in names}


def write_record(record: Mapping[str, Any], folder: Path) -> None:
    strict = json.loads(_as_json(record), parse_constant=lambda _: None)  # NaN is no JSON
    with whole_file(folder / RECORD) as partial:
        partial.write_text(json.dumps(strict, indent=1, ensure_ascii=False), "utf-8")


def mark_all_reused(folder: Path) -> None:
    result = Result(folder)
    if result.record["reused"] != (names := sorted(result.layers)):
        write_record(result.record | {"reused": names}, folder)


def _as_json(record: Mapping[str, Any]) -> str:
    return json.dumps(record, default=lambda value: value.tolist())
