import zipfile

import numpy as np
import pytest
import shapely
from pyproj import CRS
from pytest import approx
from shapely import box

from soilrisk.errors import InputError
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
