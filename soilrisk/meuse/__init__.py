"""The example: metals on the floodplain of the Meuse near Stein."""

from pathlib import Path

from soilrisk.errors import InputError
from soilrisk.files import whole_file

_FILES = ("assessment.toml", "samples.csv", "NOTICE.txt", "GPL-3.0.txt")


def write_example(folder: Path) -> Path:
    """Returns the assessment file. A file that the user has changed is never replaced."""
    contents = {folder / name: Path(__file__).with_name(name).read_bytes() for name in _FILES}
    for path, content in contents.items():
        if path.exists() and (path.is_dir() or path.read_bytes() != content):
            raise InputError(
                f"{path}: exists, and is not the example's own. Choose another folder, or run "
                f"your version with: soilrisk run {folder / _FILES[0]}"
            )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made ({error.strerror}). Choose another.") from None
    for path, content in contents.items():
        with whole_file(path) as partial:
            partial.write_bytes(content)
    return folder / _FILES[0]
