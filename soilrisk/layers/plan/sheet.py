"""A table of samples in place of an assessment file."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from soilrisk.errors import InputError, require_known
from soilrisk.files import whole_file
from soilrisk.geo.crs import parse_crs
from soilrisk.layers.inputs.soil import TYPICAL_SOILS
from soilrisk.layers.plan.assessment import Assessment
from soilrisk.layers.plan.draft.entry import Entry, relative_path, toml
from soilrisk.models.land_use import use_names
from soilrisk.models.parameters import load_parameters
from soilrisk.notes import Note, Settings, Unsettled, as_flags, as_keys, warning
from soilrisk.schema import read_toml, validate

ASSESSMENT = "assessment.toml"

_FOR_FLAGS = ("no_crs", "no_soil", "several_tables")  # the questions that a flag settles
_HEAD = (
    "# The assessment behind the results in this folder. To change it, edit it and then:\n"
    f"#     soilrisk run {ASSESSMENT} --out .\n"
)
_SEAL = "# A run of the table replaces this file only while it has its checksum, {}.\n"


def _as_flag_or_key(settings: Settings) -> str:
    flags = {"soil" if key == "assume" else key: value for key, value in settings.items()}
    return as_flags("crs", "soil", "layer")(flags) or as_keys(settings)


def is_sheet(path: Path) -> bool:
    """Whether this is no assessment file. That may have any name, so its content decides."""
    if path.suffix.lower() == ".toml" or not path.exists():
        return False
    try:
        return not read_toml(path)
    except InputError:
        return True


@dataclass(frozen=True)
class TableRequest:
    """A table, with the user's answers to what it does not say."""

    path: Path
    crs: str | int | None
    soil: str | None
    layer: str | None
    use: str | None = None

    def assessment(self) -> Assessment:
        if self.crs is not None:
            parse_crs(self.crs, "--crs")
        if self.soil is not None:
            require_known("--soil", [self.soil], TYPICAL_SOILS, "typical soil")
        if self.use is not None:
            require_known("--use", [self.use], use_names(load_parameters()), "land use")
        settings = {"title": self.path.resolve().stem, **self._sections(str(self.path))}
        return validate(Assessment, {**settings, "land_use": self.use}, str(self.path))

    def explained(self, error: InputError) -> InputError:
        """The error, with the way to the keys that it may offer as a cure."""
        if isinstance(error, Unsettled):
            error = Unsettled(*(note.but(_as_flag_or_key) for note in error.notes))
            if all(note.code in _FOR_FLAGS for note in error.notes if note.is_question):
                return error
        flags = {"--crs": self.crs, "--layer": self.layer}
        words = [str(self.path), *(str(w) for pair in flags.items() if pair[1] for w in pair)]
        arguments = " ".join(f'"{word}"' if " " in word else word for word in words)
        advice = f"Any key goes in an assessment file. To draft one: soilrisk init {arguments}"
        return InputError(f"{error}\n{advice}")

    def write(self, ran: Assessment, folder: Path) -> None:
        """Writes the assessment that was run, with the grid that was chosen for it."""
        sections = self._sections(relative_path(self.path, folder))
        sections["grid"] = ran.grid.model_dump(mode="json", exclude_none=True)
        blocks = [[f"title = {toml(ran.title)}"]]
        blocks[0] += [f"land_use = {toml(self.use)}"] if self.use else []
        blocks += [Entry(name, keys).lines() for name, keys in sections.items() if keys]
        text = _HEAD + "\n" + "\n\n".join(map("\n".join, blocks)) + "\n\n"
        with whole_file(folder / ASSESSMENT) as temporary:
            temporary.write_text(_sealed(text), "utf-8", errors="replace")

    def _sections(self, path: str) -> dict[str, dict[str, Any]]:
        crs = None if self.crs is None else str(self.crs)
        sections = {
            "samples": {"path": path, "layer": self.layer, "crs": crs},
            "soil": {"assume": self.soil},
        }
        return {
            name: {key: value for key, value in keys.items() if value is not None}
            for name, keys in sections.items()
        }


def refuse_replacing_edits(folder: Path) -> None:
    """Stops if the folder has an assessment file that the user wrote or changed."""
    path = folder / ASSESSMENT
    if path.exists() and not _is_sealed(_text_of(path)):
        raise InputError(
            f"{path}: was written or changed by hand, and this run would replace it. Run that "
            "file itself, or choose another output folder."
        )


def notes_on_edits(folder: Path, file: Path) -> list[Note]:
    """Tells of an edited assessment that will claim the results of a run of another `file`."""
    text = _other_assessment(folder, file)
    if not text.startswith(_HEAD) or _is_sealed(text):
        return []
    note = warning(
        "earlier_assessment",
        "is from an earlier run, and is not behind these results. It stays, for it was edited.",
    )
    return [note.at(ASSESSMENT)]


def remove_outdated(folder: Path, file: Path) -> None:
    """After a run of `file`, deletes the assessment of a table's earlier run, unless edited."""
    if _is_sealed(_other_assessment(folder, file)):
        (folder / ASSESSMENT).unlink()


def _other_assessment(folder: Path, file: Path) -> str:
    path = folder / ASSESSMENT
    return "" if path.exists() and file.exists() and path.samefile(file) else _text_of(path)


def _text_of(path: Path) -> str:
    return path.read_text("utf-8", errors="replace") if path.is_file() else ""


def _is_sealed(text: str) -> bool:
    return text == _sealed("".join(text.splitlines(keepends=True)[:-1]))


def _sealed(text: str) -> str:
    return text + _SEAL.format(hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()[:12])
