import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pytest
import shapely
from pyproj import CRS
from pytest import approx
from shapely import box

from soilrisk.errors import InputError
from soilrisk.geo import vectors
from soilrisk.geo.polygons import holds_polygons, read_polygons, reading
from tests.support.polygons import RD, polygons_of, write_layer

WGS84 = CRS("EPSG:4326")
SQUARES = [box(150_000, 400_000, 150_100, 400_100), box(160_000, 400_000, 160_200, 400_200)]
NAMES = ["Fryslân", "’s-Hertogenbosch"]
BOW_TIE = shapely.Polygon(np.array([(0, 0), (100, 100), (100, 0), (0, 100)]) + 400_000)


def zipped(folder, dataset, inside=""):
    with zipfile.ZipFile(folder / "map.zip", "w") as archive:
        for file in [*folder.glob(f"{dataset}.*"), *folder.glob(f"{dataset}.gdb/*")]:
            archive.write(file, inside + file.relative_to(folder).as_posix())
        archive.writestr("__MACOSX/._a.shp", "")
    return folder / "map.zip"


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.gdb", "a.fgb"])
@pytest.mark.parametrize("inside", [None, "", "download/data/"])
def test_every_format_gives_the_same_polygons(tmp_path, name, inside):
    driver = {"driver": "OpenFileGDB"} if name.endswith("gdb") else None
    path = write_layer(tmp_path / name, SQUARES, options=driver, name=NAMES)
    path = path if inside is None else zipped(tmp_path, "a", inside)
    polygons = read_polygons(path, None)
    areas = dict(zip(polygons.text("NAME"), shapely.area(polygons.geometries), strict=True))
    assert areas == approx({NAMES[0]: 10_000, NAMES[1]: 40_000}, rel=1e-5)
    assert polygons.crs == RD
    assert holds_polygons(path)
    assert polygons.files and all(file.is_file() for file in polygons.files)


def test_a_shapefile_lists_its_sidecars(tmp_path):
    files = read_polygons(write_layer(tmp_path / "a.shp", SQUARES, name=NAMES), RD).files
    assert {file.suffix for file in files} == {".shp", ".shx", ".dbf", ".prj", ".cpg"}


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.gdb"])
def test_a_path_with_odd_characters(tmp_path, name):
    (tmp_path / "plain").mkdir()
    driver = {"driver": "OpenFileGDB"} if name.endswith("gdb") else None
    write_layer(tmp_path / "plain" / name, SQUARES, options=driver, name=NAMES)
    folder = (tmp_path / "plain").rename(tmp_path / "!bodem & één #2")
    assert read_polygons(folder / name, RD).text("name") == NAMES


def test_an_unclear_layer_lists_the_layers(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", SQUARES, options={"layer": "towns"})
    write_layer(path, [shapely.Point(0, 0)], options={"layer": "samples"})
    assert len(read_polygons(path, RD)) == 2
    write_layer(path, SQUARES[:1], options={"layer": "parks"})
    with pytest.raises(InputError, match=r"'towns', 'parks'.*layer ="):
        read_polygons(path, RD)
    with pytest.raises(InputError, match="Did you mean 'parks'"):
        read_polygons(path, RD, layer="park")
    with pytest.raises(InputError, match=r"no polygons in 'samples' \(Point\)"):
        read_polygons(path, RD, layer="samples")
    assert len(read_polygons(path, RD, layer="Parks")) == 1
    assert holds_polygons(path, "parks") and not holds_polygons(path, "samples")


@pytest.mark.parametrize("crs", [RD, CRS("EPSG:3035")])
def test_a_bow_tie_is_repaired_whole(tmp_path, crs):
    polygons = read_polygons(write_layer(tmp_path / "a.gpkg", [BOW_TIE]), crs)
    assert polygons.geometries[0].area == approx(5000, rel=1e-3)
    assert any("repaired 1" in note for note in polygons.notes)


def test_overlapping_parts_keep_the_ground_they_share(tmp_path):
    parts = shapely.MultiPolygon([box(0, 0, 2, 1), box(1, 0, 3, 1)])
    assert polygons_of(tmp_path, [parts]).geometries[0].area == 3


def test_features_without_an_area_are_left_out_with_their_attributes(tmp_path):
    mixed = shapely.GeometryCollection([SQUARES[1], shapely.Point(0, 0)])
    shapes = [None, shapely.LineString([(0, 0), (1, 1)]), SQUARES[0], mixed]
    polygons = polygons_of(tmp_path, shapes, name=list("abcd"))
    assert polygons.text("name") == ["c", "d"]
    assert "left out 2" in polygons.notes[0]


@pytest.mark.parametrize(
    ("encoding", "code_page"), [("UTF-8", None), ("CP1252", None), ("CP1252", "UTF-8")]
)
def test_names_in_a_shapefile_that_does_not_tell_its_encoding(tmp_path, encoding, code_page):
    path = write_layer(tmp_path / "a.shp", SQUARES, options={"encoding": encoding}, name=NAMES)
    path.with_suffix(".cpg").unlink()
    if code_page:
        path.with_suffix(".cpg").write_text(code_page, "ascii")
    for file in (path, zipped(tmp_path, "a")):
        polygons = read_polygons(file, RD)
        assert polygons.text("name") == NAMES
        assert "text read as" in polygons.notes[0]


def test_a_name_that_matches_nothing_lists_the_nearest(reference_data):
    path = reference_data / "netherlands" / "NL_prov.shp"
    with pytest.raises(InputError, match="Did you mean 'Noord-Brabant'"):
        read_polygons(path, RD, where={"provincien": "Noord Brabant"})
    with pytest.raises(InputError, match="Did you mean 'provincien'"):
        read_polygons(path, RD, where={"provincie": "Limburg"})


def test_where_takes_lists_numbers_and_quotes_as_they_are(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", SQUARES, name=["x' OR '1'='1", "B"], code=[1.0, 2.0])

    def codes(**where):
        return read_polygons(path, RD, where=where).text("code")

    assert codes(name="x' OR '1'='1") == ["1"]
    assert codes(name="b") == codes(code=2) == codes(code="2.0") == ["2"]
    assert codes(code=[1, 2]) == ["1", "2"]
    with pytest.raises(InputError, match="no polygon meets all"):
        codes(name="B", code=1)


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson"])
def test_a_missing_crs_is_never_guessed(tmp_path, name):
    path = write_layer(tmp_path / name, SQUARES, crs=None)
    with pytest.raises(InputError, match='crs = "EPSG:28992"'):
        read_polygons(path, RD)
    polygons = read_polygons(path, RD, source_crs="EPSG:28992")
    assert polygons.bounds == (150_000, 400_000, 160_200, 400_200)
    assert "as given" in polygons.notes[0]


def test_a_parallel_stays_a_parallel_in_another_crs(tmp_path):
    path = write_layer(tmp_path / "a.geojson", [box(4, 52.155172, 7, 53)], crs=WGS84)
    outline = read_polygons(path, RD).geometries[0].exterior
    assert outline.distance(shapely.Point(155_000, 463_000)) < 2  # the tower of Amersfoort


def test_near_leaves_out_far_polygons_and_refuses_a_file_elsewhere(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", SQUARES, name=NAMES)
    assert read_polygons(path, RD, near=SQUARES[1].bounds).text("name") == NAMES[1:]
    assert read_polygons(path, WGS84, near=(5.3, 51.5, 5.4, 51.7)).text("name") == NAMES[:1]
    with pytest.raises(InputError, match=r"x 150000 to 160200.*grid x 0 to 10"):
        read_polygons(path, RD, near=(0, 0, 10, 10))


def test_unreadable_files_are_explained(tmp_path):
    for name in ("a.gpkg", "a.zip", "a.csv", "a.geojson"):
        (tmp_path / name).write_text("x,y\n1,2\n", "utf-8")
    write_layer(tmp_path / "b.shp", SQUARES).with_suffix(".shx").unlink()
    for name in ("a.gpkg", "a.zip", "a.csv", "a.geojson", "b.shp", "absent.shp"):
        assert not holds_polygons(tmp_path / name)
        with pytest.raises(InputError, match=name):
            read_polygons(tmp_path / name, RD)


def test_too_many_polygons_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MAX_POLYGONS", 1)
    with pytest.raises(InputError, match="the limit is 1"):
        polygons_of(tmp_path, SQUARES)


def test_a_kmz_is_read_though_points_come_first(tmp_path):
    shapes = [shapely.Point(150_000, 400_000)] * 150 + SQUARES
    write_layer(tmp_path / "doc.kml", shapes, options={"driver": "KML"})
    path = zipped(tmp_path, "doc").rename(tmp_path / "site.KMZ")
    assert shapely.area(read_polygons(path, RD).geometries) == approx([1e4, 4e4], rel=1e-4)


@pytest.mark.parametrize(("z", "m"), [(1, 0), (0, 1), (1, 1)])
def test_a_layer_of_any_geometry_may_have_heights_and_measures(tmp_path, z, m):
    path = write_layer(tmp_path / "a.gpkg", shapely.force_3d(SQUARES))
    with closing(sqlite3.connect(path)) as database, database:
        change = "UPDATE gpkg_geometry_columns SET geometry_type_name = 'GEOMETRY', z = ?, m = ?"
        database.execute(change, (z, m))
    assert shapely.equals(read_polygons(path, RD).geometries, SQUARES).all()


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg"])
def test_an_outdated_spatial_index_hides_nothing(tmp_path, name):
    row = [box(x, 0, x + 100, 100) for x in range(0, 10_000, 100)]
    path = write_layer(tmp_path / name, row)
    if name == "a.shp":
        write_layer(tmp_path / "old.shp", row[::-1], options={"SPATIAL_INDEX": "YES"})
        (tmp_path / "old.qix").rename(tmp_path / "a.qix")
    else:
        with closing(sqlite3.connect(path)) as database, database:
            database.execute("DELETE FROM rtree_a_geom WHERE id < 3")
    assert read_polygons(path, RD, near=(10, 10, 490, 90)).bounds == (0, 0, 500, 100)


@pytest.mark.parametrize(
    ("shape", "file_crs", "near", "expected"),
    [
        (box(179, 0, 180, 1) | box(-180, 0, -179, 1), WGS84, (175, 0, 185, 1), (179, 181)),
        (box(350, 0, 355, 1), WGS84, (-20, 0, 20, 1), (-10, -5)),
        (box(-5, 0, 5, 1), WGS84, (0, 0, 360, 1), (-5, 365)),
        (box(3_228_265, 0, 3_450_904, 1e5), CRS(3832), (175, 0, 185, 1), (179, 181)),
    ],
)
def test_polygons_come_to_the_longitudes_of_the_grid(tmp_path, shape, file_crs, near, expected):
    path = write_layer(tmp_path / "a.gpkg", [shape], file_crs)
    assert read_polygons(path, WGS84, near=near).bounds[::2] == approx(expected, abs=1e-4)


def test_longitudes_to_360_reach_a_projected_grid(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", [box(0, 52, 1, 53), box(359, 52, 360, 53)], WGS84)
    assert len(read_polygons(path, CRS(27700), near=(4e5, 2e5, 65e4, 3e5))) == 2


def test_an_edge_that_may_cross_180_degrees_stops(tmp_path):
    with pytest.raises(InputError, match="Split the polygon at 180"):
        polygons_of(tmp_path, [box(179, 0, -179, 1)], WGS84)


@pytest.mark.parametrize(
    "limit", ["MAX_UNPACKED_BYTES", "MAX_TEXT_BYTES", "MAX_ARCHIVED_FILES", "MAX_ARCHIVED_DATASETS"]
)
def test_an_archive_past_a_limit_is_not_opened(tmp_path, monkeypatch, limit):
    write_layer(tmp_path / "a.geojson", SQUARES)
    monkeypatch.setattr(vectors, limit, 0)
    monkeypatch.delattr(vectors.pyogrio, "list_layers")
    with pytest.raises(InputError, match=r"map\.zip: .*the limits? (is|are)"):
        read_polygons(zipped(tmp_path, "a"), RD)


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        (".shx", lambda data: data[:24] + (2**23).to_bytes(4) + data[28:-8]),
        (".shx", lambda data: data[:24] + (54).to_bytes(4) + data[28:]),
        (".shp", lambda data: data[:-50]),
        (".dbf", lambda data: data[:4] + (1).to_bytes(4, "little") + data[8:]),
    ],
)
def test_a_shapefile_whose_files_disagree_stops(tmp_path, suffix, damage):
    path = write_layer(tmp_path / "a.shp", SQUARES, cd=[1, 2])
    path.with_suffix(suffix).write_bytes(damage(path.with_suffix(suffix).read_bytes()))
    for each in (path, zipped(tmp_path, "a")):
        with pytest.raises(InputError, match="export all its files again"):
            read_polygons(each, RD)
