"""Which files GDAL may open. A raster can name other files, addresses and even code."""

import re
import shutil
import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal, NamedTuple
from xml.etree import ElementTree

import rasterio
import rasterio.shutil
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader, MemoryFile

from soilrisk.errors import InputError
from soilrisk.geo.rasters.ascii_grid import is_ascii_grid
from soilrisk.geo.rasters.band import Box

_DRIVERS = ["GTiff", "PCRaster", "netCDF", "HFA", "GSAG", "GSBG", "GS7BG", "GPKG"]
# These know a file only by the header beside it, and would take cd.csv for cd.bil.
_DRIVERS_BY_SUFFIX = {
    ".adf": ["AIG"],
    ".sdat": ["SAGA"],
    **{suffix: ["ENVI", "EHdr"] for suffix in (".bil", ".bip", ".bsq", ".flt")},
}
_SUFFIXES = {".tif", ".tiff", ".asc", ".map", ".nc", ".nc4", ".img", ".vrt", ".grd"}
_UNREAD_SUFFIXES = {
    ".jp2", ".ecw", ".sid", ".png", ".jpg", ".rst", ".grib", ".grb", ".grb2", ".hdf", ".h5",
    ".zarr", ".idf", ".gri", ".hdr", ".sg-grd-z",
}  # fmt: skip
_CURE = (
    "Give a whole GeoTIFF, ESRI ASCII, ESRI grid, BIL, netCDF, PCRaster, ERDAS, Surfer, SAGA, "
    "GeoPackage or VRT file, or save it as a GeoTIFF."
)
# GDAL takes the CRS of the first from a .prj file, and that of the second from an .aux.xml file.
_ESRI_STAND_IN = b"ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n0.0\n"
_SURFER_STAND_IN = b"DSAA\n2 2\n0 1\n0 1\n0 0\n0 0\n0 0\n"
_NO_CODE_OR_NETWORK = {"GDAL_VRT_ENABLE_PYTHON": "NO", "CPL_VSIL_CURL_ALLOWED_FILENAME": "none"}

_PLAIN_VRT_CLASSES = {"vrtsourcedrasterband", "vrtderivedrasterband"}
_ACTIVE_VRT_PARTS = {"pixelfunctioncode", "pixelfunctionlanguage", "openoptions", "sourcedataset"}
_NEUTRAL_VRT_PARTS = {
    "scaleratio": r"1(\.0*)?",
    "scaleoffset": r"0(\.0*)?",
    "lut": "",
    "exponent": "",
}
_NOT_A_PATH = re.compile(r"^\w{2,}:|^[/\\]vsi|<")
MAX_VRT_BYTES = 50_000_000  # some 100,000 files
MAX_VRT_DEPTH = 8  # mosaics within mosaics
_MAX_XML_DEPTH = 50


class Member(NamedTuple):
    """A band of a file in a mosaic."""

    path: Path
    band: int
    is_rescaled: bool  # the mosaic changes its values, so its own scale and unit do not hold
    box: Box | None  # the mosaic's cells that it covers; None for all
    skipped: float | None  # the value that the mosaic does not take over from it
    fills_with_zero: bool  # the mosaic has no nodata value to put in the place of that one


def is_raster(path: str | Path, layer: str | None = None) -> bool:
    """Whether the file is meant as a raster, by its suffix or else by its content.

    A GeoPackage is one if `layer` names a raster in it, or if it holds nothing else.
    """
    path = main_file(Path(path))
    if path.suffix.lower() in {*_SUFFIXES, *_DRIVERS_BY_SUFFIX, *_UNREAD_SUFFIXES}:
        return True
    try:
        if format_of(path) == "geopackage":
            tables = _contents(path)
            return tables.get(layer, False) if layer else bool(tables) and all(tables.values())
        local_files(path)
    except InputError:
        return False
    return True


def main_file(path: Path) -> Path:
    """The file to open, where a raster is a folder or a pair of files."""
    if path.suffix.lower() == ".sgrd":
        return path.with_suffix(".SDAT" if path.suffix.isupper() else ".sdat")
    headers = (path / name for name in ("hdr.adf", "HDR.ADF"))
    return next((header for header in headers if header.is_file()), path)


def format_of(path: Path) -> Literal["vrt", "ascii", "netcdf", "geopackage"] | None:
    """The format by the file's first bytes, if it is one that takes special care."""
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path; only local files are read.")
    try:
        with path.open("rb") as file:
            head = file.read(1024)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if b"<VRTDataset" in head:
        return "vrt"
    if head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        return "netcdf"
    if head.startswith(b"SQLite format 3"):
        return "geopackage"
    return "ascii" if is_ascii_grid(head) else None


def raster_tables(path: Path) -> list[str]:
    """The rasters in a GeoPackage."""
    return [name for name, holds_raster in _contents(path).items() if holds_raster]


def _contents(path: Path) -> dict[str, bool]:
    """Whether each layer of a GeoPackage is a raster."""
    query = (
        "SELECT table_name, data_type IN ('tiles', '2d-gridded-coverage') FROM gpkg_contents "
        "WHERE table_name != 'ogr_empty_table' AND data_type != 'attributes'"
    )
    # SQLite takes the server of a Windows share only as a part of the path.
    address = re.sub("^file://(?!/)", "file:////", path.absolute().as_uri())
    try:
        with closing(sqlite3.connect(f"{address}?mode=ro&immutable=1", uri=True)) as database:
            return {name: bool(found) for name, found in database.execute(query)}
    except sqlite3.Error as error:
        raise InputError(f"{path}: cannot be read as a GeoPackage ({error}). {_CURE}") from None


@contextmanager
def opened(path: Path, table: str | None = None) -> Iterator[DatasetReader]:
    """A raster that `local_files` has accepted. GDAL's errors become InputErrors."""
    by_suffix = _DRIVERS_BY_SUFFIX.get(path.suffix.lower(), [])
    drivers = ["VRT"] if format_of(path) == "vrt" else [*_DRIVERS, "AAIGrid", *by_suffix]
    options = {"TABLE": table} if table else {}
    try:
        with (
            rasterio.Env(**_NO_CODE_OR_NETWORK),
            DatasetReader(str(path.absolute()), driver=drivers, **options) as dataset,
        ):
            yield dataset
    except (RasterioError, OSError, UnicodeDecodeError) as error:
        cause = str(error.__cause__ or error).rstrip(".")
        raise InputError(f"{path}: cannot be read as a raster ({cause}). {_CURE}") from None


@contextmanager
def inspected(path: Path, table: str | None = None) -> Iterator[DatasetReader]:
    """As `opened`, for a file that may have no position. Not for use on threads.

    Of an ASCII grid only the sidecars count: GDAL reads them beside a tiny stand-in.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        if format_of(path) != "ascii":
            with opened(path, table) as dataset:
                yield dataset
            return
        with TemporaryDirectory() as folder:
            stand_in = Path(folder, path.name)
            sidecars = _remarks(path)
            has_prj = any(file.suffix.lower() == ".prj" for file in sidecars)
            stand_in.write_bytes(_ESRI_STAND_IN if has_prj else _SURFER_STAND_IN)
            for sidecar in sidecars:
                shutil.copyfile(sidecar, Path(folder, sidecar.name))
            with opened(stand_in) as dataset:
                yield dataset


def as_xml(dataset: DatasetReader) -> ElementTree.Element:
    """The raster as a VRT. Only so does rasterio show its table, and text that is not UTF-8."""
    with MemoryFile(ext="vrt") as memory:
        rasterio.shutil.copy(dataset, memory.name, driver="VRT")
        text = re.sub(r"[\x00-\x08\x0b-\x1f]", " ", memory.read().decode("utf-8", "replace"))
    return ElementTree.fromstring(text)


def local_files(path: Path) -> tuple[Path, ...]:
    """Every file that makes up the raster. Refuses one that needs more than local files."""
    checked: dict[Path, list[Path]] = {}
    _gather(main_file(path), checked, MAX_VRT_DEPTH)
    files = (file.resolve() for own in reversed(checked.values()) for file in own)
    return tuple(dict.fromkeys(file for file in files if file.is_file()))


def _gather(path: Path, checked: dict[Path, list[Path]], depth: int) -> None:
    kind = format_of(path)
    if depth < 0:
        raise InputError(f"{path}: refers to itself, or is nested too deeply. Use a GeoTIFF.")
    # GDAL opens all of these in whatever format they have, so they are checked first.
    parts = _sidecars(path) + ([each.path for each in members(path)] if kind == "vrt" else [])
    for part in parts:
        if part.suffix.lower() in _DRIVERS_BY_SUFFIX:  # its bytes could be another format too
            raise InputError(f"{path}: is a mosaic of {part.name}. Save the whole as a GeoTIFF.")
        if part.resolve() not in checked:
            _gather(part, checked, depth - 1)
    if kind in ("ascii", "netcdf") and depth == MAX_VRT_DEPTH:
        checked[path.resolve()] = [path, *_remarks(path)]
    else:
        with inspected(path) as dataset:
            checked[path.resolve()] = [path, *_remarks(path), *map(Path, dataset.files)]


def _remarks(path: Path) -> list[Path]:
    """The files beside a raster that hold its CRS, tags or attribute table."""
    beside = [Path(f"{path}.aux.xml"), Path(f"{path}.vat.dbf")]
    if format_of(path) == "ascii":
        beside += [path.with_suffix(".prj"), path.with_suffix(".PRJ")]
    return [file for file in beside if file.is_file()]


def _sidecars(path: Path) -> list[Path]:
    """The rasters that hold its mask and overviews."""
    remarks = Path(f"{path}.aux.xml")
    if remarks.is_file() and b"overview_file" in remarks.read_bytes().lower():
        raise InputError(f"{remarks}: points to overviews elsewhere. Remove its OVERVIEW_FILE.")
    beside = (Path(f"{path}.{suffix}") for suffix in ("msk", "ovr", "MSK", "OVR"))
    return [file for file in beside if file.is_file()]


def members(vrt: Path, band: int | None = None) -> list[Member]:
    """The files of a mosaic, or of one of its bands."""
    found, root = [], _parse(vrt)
    if band is not None:
        root = [child for child in root if _name(child.tag) == "vrtrasterband"][band - 1]
        root[:] = [child for child in root if _name(child.tag) not in ("overview", "maskband")]
    is_derived = any(_name(child.tag) == "pixelfunctiontype" for child in root)
    fills_with_zero = not any(_name(child.tag) == "nodatavalue" for child in root)
    for element in root.iter():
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
        for child in (child for child in element if _name(child.tag) == "sourcefilename"):
            flags = {_name(key): value for key, value in child.items()}
            file = _member(vrt, child.text or "", flags.get("relativetovrt") == "1")
            number = parts.get("sourceband", "1").strip()
            is_rescaled = is_derived or any(
                not re.fullmatch(neutral, parts[key].strip())
                for key, neutral in _NEUTRAL_VRT_PARTS.items()
                if key in parts
            )
            index = int(number) if number.isdecimal() else 1
            box, skipped = _covered(element), _skipped(element.tag, parts)
            found.append(Member(file, index, is_rescaled, box, skipped, fills_with_zero))
    return found


def _skipped(kind: str, parts: dict[str, str]) -> float | None:
    try:
        return None if _name(kind) == "simplesource" else float(parts["nodata"])
    except (KeyError, ValueError):
        return None


def _covered(source: ElementTree.Element) -> Box | None:
    try:
        (place,) = source.findall("DstRect")
        x, y, width, height = (float(place.attrib[k]) for k in ("xOff", "yOff", "xSize", "ySize"))
        return Box(round(y), round(y + height), round(x), round(x + width))
    except (KeyError, OverflowError, ValueError):
        return None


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
        with vrt.open("rb") as file:
            events, depth = ElementTree.iterparse(file, ("start", "end")), 0
            _, root = next(events)
            for event, _ in events:
                depth += 1 if event == "start" else -1
                if depth > _MAX_XML_DEPTH:
                    raise ValueError("nested too deeply")
        return root
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"{vrt}: not a valid VRT file ({error}). Build it again.") from None


def _name(tag: str) -> str:
    return tag.rpartition("}")[2].lower()
