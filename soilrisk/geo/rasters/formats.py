"""Which files GDAL may open. A raster can name other files, addresses and even code."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from soilrisk.errors import InputError

_DRIVERS = ["GTiff", "AAIGrid", "PCRaster", "netCDF", "HFA"]
_SUFFIXES = {".tif", ".tiff", ".asc", ".map", ".nc", ".img", ".vrt"}
_NO_CODE_OR_NETWORK = {"GDAL_VRT_ENABLE_PYTHON": "NO", "CPL_VSIL_CURL_ALLOWED_FILENAME": "none"}

_PLAIN_VRT_CLASSES = {"vrtsourcedrasterband", "vrtderivedrasterband"}
_ACTIVE_VRT_PARTS = {"pixelfunctioncode", "pixelfunctionlanguage", "openoptions", "sourcedataset"}
_NOT_A_PATH = re.compile(r"^\w{2,}:|^[/\\]vsi|<")
MAX_VRT_BYTES = 100_000_000
MAX_VRT_DEPTH = 8


def is_raster(path: str | Path) -> bool:
    """Whether the file is meant as a raster, by its suffix or else by its content."""
    path = Path(path)
    if path.suffix.lower() in _SUFFIXES:
        return True
    try:
        local_files(path)
    except InputError:
        return False
    return True


@contextmanager
def opened(path: Path, variable: str | None = None) -> Iterator[DatasetReader]:
    """A raster that `local_files` has accepted. GDAL's errors become InputErrors."""
    name = f'NETCDF:"{path.absolute()}":{variable}' if variable else str(path.absolute())
    try:
        drivers = ["VRT"] if _is_vrt(path) else _DRIVERS
        with rasterio.Env(**_NO_CODE_OR_NETWORK), DatasetReader(name, driver=drivers) as dataset:
            yield dataset
    except (RasterioError, OSError) as error:
        cause = str(error.__cause__ or error).rstrip(".")
        raise InputError(
            f"{path}: cannot be read as a raster ({cause}). Give a whole GeoTIFF, ESRI ASCII, "
            "PCRaster, netCDF, ERDAS or VRT file."
        ) from None


@contextmanager
def inspected(path: Path, variable: str | None = None) -> Iterator[DatasetReader]:
    """As `opened`, for a file that may have no position. Not for use on threads."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        with opened(path, variable) as dataset:
            yield dataset


def local_files(path: Path) -> tuple[Path, ...]:
    """Every file that makes up the raster. Refuses one that needs more than local files."""
    checked: dict[Path, list[Path]] = {}
    _gather(path, checked, MAX_VRT_DEPTH)
    files = (file.resolve() for own in reversed(checked.values()) for file in own)
    return tuple(dict.fromkeys(file for file in files if file.is_file()))


def _gather(path: Path, checked: dict[Path, list[Path]], depth: int) -> None:
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path; only local files are read.")
    if depth == 0:
        raise InputError(f"{path}: refers to itself, or is nested too deeply. Use a GeoTIFF.")
    # GDAL opens all of these in whatever format they have, so they are checked first.
    for part in _sidecars(path) + (_members(path) if _is_vrt(path) else []):
        if part.resolve() not in checked:
            _gather(part, checked, depth - 1)
    with inspected(path) as dataset:
        checked[path.resolve()] = [path, *map(Path, dataset.files)]


def _is_vrt(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return b"<VRTDataset" in file.read(1024)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def _sidecars(path: Path) -> list[Path]:
    """The rasters that hold its mask and overviews."""
    remarks = Path(f"{path}.aux.xml")
    if remarks.is_file() and b"overview_file" in remarks.read_bytes().lower():
        raise InputError(f"{remarks}: points to overviews elsewhere. Remove its OVERVIEW_FILE.")
    beside = (Path(f"{path}.{suffix}") for suffix in ("msk", "ovr", "MSK", "OVR"))
    return [file for file in beside if file.is_file()]


def _members(vrt: Path) -> list[Path]:
    members = []
    for element in _parse(vrt).iter():
        # To GDAL, case makes no difference, and an attribute is as good as a child.
        parts = {_name(child.tag): child.text or "" for child in element}
        attributes = {_name(key): value for key, value in element.items()}
        parts |= attributes
        is_plain = parts.get("subclass", "VRTSourcedRasterBand").lower() in _PLAIN_VRT_CLASSES
        if not is_plain or _ACTIVE_VRT_PARTS & set(parts) or "sourcefilename" in attributes:
            raise InputError(
                f"{vrt}: is more than a mosaic of files, and soilrisk runs no code or commands "
                "from an input. Give the original raster, or save this one as a GeoTIFF."
            )
        if _name(element.tag) == "sourcefilename":
            members.append(_member(vrt, element.text or "", attributes.get("relativetovrt") == "1"))
    return members


def _member(vrt: Path, name: str, is_relative: bool) -> Path:
    member = vrt.resolve().parent / name if is_relative else Path(name)
    if _NOT_A_PATH.search(name) or not member.is_file():
        raise InputError(
            f"{vrt}: needs {name!r}, which is not a local file. Put a copy beside it and refer "
            "to that, or save the whole as a GeoTIFF."
        )
    return member


def _parse(vrt: Path) -> ElementTree.Element:
    if vrt.stat().st_size > MAX_VRT_BYTES:
        raise InputError(f"{vrt}: too large for a VRT file. Save the mosaic as a GeoTIFF.")
    try:
        return ElementTree.fromstring(vrt.read_bytes())
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"{vrt}: not a valid VRT file ({error}). Build it again.") from None


def _name(tag: str) -> str:
    return tag.rpartition("}")[2].lower()
