"""The layers of a vector file, and their raw contents."""

import contextlib
import io
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PosixPath, PurePosixPath
from typing import IO, Any
from urllib.parse import quote

import numpy as np
import pyogrio
import shapely
from pyogrio._geometry import GEOMETRY_TYPES
from pyogrio.errors import DataLayerError, DataSourceError

from soilrisk.arrays import Array
from soilrisk.errors import InputError, suggest
from soilrisk.geo.file_kinds import is_vector_file
from soilrisk.geo.grid import Bounds
from soilrisk.notes import Note, routine

MAX_UNPACKED_BYTES = 1_000_000_000
MAX_TEXT_BYTES = 500_000_000  # GDAL must parse all of such a file before it can say anything
MAX_ARCHIVED_FILES = 10_000
MAX_ARCHIVED_DATASETS = 200

_TEXT_SUFFIXES = (".geojson", ".json", ".gml", ".kml")
_ARCHIVE_SUFFIXES = (".zip", ".kmz")
_NO_MAP_IN_AN_ARCHIVE = (".json", ".dbf", *_ARCHIVE_SUFFIXES)  # JSON is metadata there
_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_CURE = "Give a GeoPackage, a shapefile (with its .shx and .dbf), GeoJSON, KML or a geodatabase."
_FEATURES_PROBED = 100

# pyogrio refuses a file with a layer of any geometry plus Z or M, for want of a name for that type.
for code in (2**31, -(2**31), 2000, 3000):
    GEOMETRY_TYPES.setdefault(code, "Unknown")


@dataclass(frozen=True)
class Contents:
    ids: Array
    wkb: Array
    columns: dict[str, Array]
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class VectorLayer:
    path: Path
    address: str  # the same for GDAL, which may point into an archive
    name: str
    geometry_type: str | None

    def holds_polygons(self) -> bool:
        kind = self.geometry_type or ""
        if kind.startswith(("Unknown", "GeometryCollection")):
            return self._has_area(_FEATURES_PROBED) or self._has_area(None)
        return "Polygon" in kind or "Surface" in kind

    def _has_area(self, limit: int | None) -> bool:
        shapes = shapely.from_wkb(self._read(columns=[], max_features=limit)[2], "fix")
        return bool((shapely.get_dimensions(shapes) == 2).any())

    def info(self) -> dict[str, Any]:
        with _explained(self.path):
            return pyogrio.read_info(self.address, layer=self.name, force_total_bounds=True)

    def stated_crs(self) -> str | None:
        with _explained(self.path):
            crs = pyogrio.read_info(self.address, layer=self.name)["crs"]
        # A GeoPackage without a CRS has one called "Undefined".
        return None if crs is None or "undefined" in crs[:40].casefold() else crs

    def ids(self) -> Array:
        return self._read(columns=[], read_geometry=False)[1]

    def read(
        self, bbox: Bounds | None = None, limit: int | None = None, ids: Array | None = None
    ) -> Contents:
        """Its features, with their text decoded as it was meant."""
        chosen = self._near(bbox) if bbox else {"max_features": limit, "fids": ids}
        try:
            meta, ids, wkb, values = self._read(**chosen)
            assumed = None
        except UnicodeDecodeError:
            meta, ids, wkb, values = self._read(**chosen, encoding="ISO-8859-1")
            assumed = "Windows-1252"
        fields = [np.asarray(meta["fields"], object), *values]
        if assumed or meta["encoding"].upper() == "ISO-8859-1" or self._lacks_code_page():
            fields, assumed = _decoded(fields)
        columns = dict(zip(fields[0], fields[1:], strict=True))
        if not assumed:
            return Contents(ids, wkb, columns, ())
        note = routine(
            "encoding_assumed",
            "text read as {encoding}; the file does not say so.",
            encoding=assumed,
        )
        return Contents(ids, wkb, columns, (note.at(self.path),))

    def _near(self, bbox: Bounds) -> dict[str, Any]:
        """What chooses the features near `bbox`, without a spatial index: that may be outdated."""
        if self.address.lower().endswith(_TEXT_SUFFIXES):
            return {"bbox": bbox}  # these have none
        with _explained(self.path):
            ids, (west, south, east, north) = pyogrio.read_bounds(self.address, layer=self.name)
        far = (east < bbox[0]) | (north < bbox[1]) | (west > bbox[2]) | (south > bbox[3])
        return {"fids": ids[~far]} if far.any() else {}

    def _lacks_code_page(self) -> bool:
        return self.address.lower().endswith(".shp") and not any(
            file.suffix.lower() == ".cpg" for file in files_of(self.path)
        )

    def _read(self, **options: Any) -> Any:
        with _explained(self.path):
            return pyogrio.raw.read(
                self.address,
                layer=self.name,
                force_2d=True,
                return_fids=True,
                datetime_as_string=True,
                **options,
            )


@dataclass(frozen=True)
class FrameLayer:
    """A GeoDataFrame, read as a layer is."""

    frame: Any
    name: str = ""

    def info(self) -> dict[str, Any]:
        return {
            "features": len(self.frame),
            "total_bounds": tuple(self.frame.total_bounds.tolist()),
        }

    def stated_crs(self) -> str | None:
        return self.frame.crs and self.frame.crs.to_wkt()

    def read(self, bbox: Bounds | None = None) -> Contents:
        """All its features, wherever they lie."""
        columns = {}
        for name, column in self.frame.select_dtypes(exclude="geometry").items():
            if column.dtype.kind in "iuf":
                columns[str(name)] = column.astype(float).to_numpy()
            else:
                columns[str(name)] = column.astype(object).to_numpy(na_value=None)
        wkb = shapely.to_wkb(self.frame.geometry.to_numpy(), output_dimension=2)
        return Contents(np.arange(1, len(wkb) + 1), wkb, columns, ())


def layers_of(path: Path) -> dict[str, VectorLayer]:
    """Every layer and plain table, by name."""
    if not path.exists():
        raise InputError(f"{path}: no such file. Check the path.")
    layers: dict[str, VectorLayer] = {}
    with _explained(path):
        for address in _addresses(path):
            for name, geometry_type in pyogrio.list_layers(address):
                key = name if name not in layers else address.rpartition("}/")[2]
                layers[key] = VectorLayer(path, address, name, geometry_type)
    if not layers:
        packed = " Unpack a raster first." if path.suffix.lower() == ".zip" else ""
        raise InputError(f"{path}: not a file of polygons. {_CURE}{packed}")
    return layers


def polygon_layer(path: Path, name: str | None) -> VectorLayer:
    """The layer of this name, or else the only one with polygons."""
    layers = layers_of(path)
    if name is not None:
        by_folded = {key.casefold(): layer for key, layer in layers.items()}
        if not (named := layers.get(name) or by_folded.get(name.casefold())):
            raise InputError(f"{path}: no layer {name!r}. {suggest(name, layers)}")
        layers = {name: named}
    found = {key: layer for key, layer in layers.items() if layer.holds_polygons()}
    if len(found) > 1:
        raise InputError(
            f"{path}: has several polygon layers: {', '.join(map(repr, found))}. "
            f'Choose one, as in layer = "{next(iter(found))}".'
        )
    if not found:
        held = ", ".join(f"{key!r} ({it.geometry_type or 'table'})" for key, it in layers.items())
        raise InputError(f"{path}: no polygons in {held}. Give a layer of polygons.")
    return next(iter(found.values()))


def files_of(path: Path) -> tuple[Path, ...]:
    """All that GDAL reads for this dataset."""
    if path.is_dir():
        return tuple(sorted(f for f in path.iterdir() if f.is_file() and f.suffix != ".lock"))
    if path.suffix.lower() not in (".shp", ".dbf"):
        return (path,)
    beside = (file for file in sorted(path.parent.iterdir()) if file.stem == path.stem)
    return (path, *(file for file in beside if file.suffix.lower() in _SHAPEFILE and file != path))


def _addresses(path: Path) -> list[str]:
    if path.suffix.lower() not in _ARCHIVE_SUFFIXES:
        _check_text_size(path, {path.name: path.stat().st_size})
        if path.suffix.lower() == ".shp":
            files = {str(file): file.stat().st_size for file in files_of(path)}
            _check_shapefile(path, str(path), files, io.FileIO)
        return [_address(path.absolute())] if is_vector_file(path) else []
    sizes = _archived(path)
    _check_text_size(path, sizes)
    members = [PurePosixPath(name) for name in sizes if "__MACOSX" not in name]
    datasets = {
        item
        for member in members
        for item in (member, member.parent)
        if item.suffix.lower() not in _NO_MAP_IN_AN_ARCHIVE and is_vector_file(Path(item))
    }
    if len(datasets) > MAX_ARCHIVED_DATASETS:
        raise InputError(
            f"{path}: holds {len(datasets):,} maps, and the limit is {MAX_ARCHIVED_DATASETS}. "
            "Unpack it, and give the one that you need."
        )
    # GDAL unpacks more kinds of archive than Python, and says itself if it cannot.
    with contextlib.suppress(RuntimeError), zipfile.ZipFile(path) as archive:
        for name in (str(dataset) for dataset in datasets if dataset.suffix.lower() == ".shp"):
            _check_shapefile(path, name, sizes, archive.open)
    return [f"/vsizip/{{{path.absolute()}}}/{dataset}" for dataset in sorted(datasets)]


def _check_shapefile(
    path: Path, name: str, sizes: Mapping[str, int], open_file: Callable[[str], IO[bytes]]
) -> None:
    """Where its files disagree, GDAL reads the features that all of them have, without a word."""
    parts = {file[-3:].lower(): file for file in sizes if file[:-3] == name[:-3]}
    if not {"shp", "shx", "dbf"} <= parts.keys():
        return
    with open_file(parts["shx"]) as index, open_file(parts["dbf"]) as table:
        rows = int.from_bytes(table.read(8)[4:], "little")
        length = 2 * int.from_bytes(index.read(28)[24:])
        index.seek(max(min(length, sizes[parts["shx"]]) - 8, 0))
        end = 2 * (int.from_bytes(index.read(4)) + int.from_bytes(index.read(4)))  # of the last
    shapes = (length - 100) // 8
    if length > sizes[parts["shx"]] or (shapes > 0 and end > sizes[parts["shp"]]):
        fault = "is shorter than its .shx says"
    elif shapes != rows:
        fault = f"has {shapes:,} shapes in its .shx, but {rows:,} rows in its .dbf"
    else:
        return
    raise InputError(f"{path}: {Path(name).name} {fault}. Copy or export all its files again.")


def _archived(path: Path) -> dict[str, int]:
    """The unpacked size of each file in an archive, by name."""
    with zipfile.ZipFile(path) as archive:
        files = archive.infolist()
    total = sum(file.file_size for file in files)
    if total > MAX_UNPACKED_BYTES or len(files) > MAX_ARCHIVED_FILES:
        raise InputError(
            f"{path}: unpacks to {total / 1e6:,.0f} MB in {len(files):,} file(s), and the limits "
            f"are {MAX_UNPACKED_BYTES / 1e6:,.0f} MB and {MAX_ARCHIVED_FILES:,}. Unpack it, and "
            "give the map itself."
        )
    return {file.filename: file.file_size for file in files}


def _check_text_size(path: Path, sizes: dict[str, int]) -> None:
    total = sum(size for name, size in sizes.items() if name.lower().endswith(_TEXT_SUFFIXES))
    if total > MAX_TEXT_BYTES:
        raise InputError(
            f"{path}: is {total / 1e6:,.0f} MB of text, and the limit is "
            f"{MAX_TEXT_BYTES / 1e6:,.0f} MB. Save it as a GeoPackage."
        )


def _address(path: Path) -> str:
    """Outside Windows pyogrio takes a "!" for the way into an archive, unless GDAL is addressed."""
    misread = isinstance(path, PosixPath) and "!" in str(path)
    return f"/vsicached?file={quote(str(path))}" if misread else str(path)


def _decoded(fields: list[Array]) -> tuple[list[Array], str | None]:
    """Text that GDAL took for Latin-1, in the encoding that it fits.

    UTF-8 is tried first, because text in another encoding is hardly ever valid UTF-8.
    """
    cells = (cell for values in fields if values.dtype == object for cell in values.ravel())
    texts = {cell for cell in cells if isinstance(cell, str) and not cell.isascii()}
    if not texts:
        return fields, None
    for encoding in ("UTF-8", "Windows-1252"):
        with contextlib.suppress(UnicodeError):
            meant = {text: text.encode("latin-1").decode(encoding) for text in texts}
            mend = np.frompyfunc(lambda value, meant=meant: meant.get(value, value), 1, 1)
            return [mend(each) if each.dtype == object else each for each in fields], encoding
    return fields, None


@contextlib.contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # GDAL remarks on versions and on rings that are repaired and reported here.
            warnings.simplefilter("ignore")
            yield
    except (
        *(DataSourceError, DataLayerError, OSError, MemoryError),
        *(zipfile.BadZipFile, zlib.error, EOFError),
    ) as error:
        cause = str(error).split(";")[0].rstrip(". ")
        raise InputError(f"{path}: cannot be read ({cause}). {_CURE}") from None
