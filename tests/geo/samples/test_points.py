import geopandas
import numpy as np
import pandas as pd
import pytest
from pyproj import CRS

from soilrisk.errors import InputError
from soilrisk.geo.samples import files, limit
from tests.support.tables import Sheet, text_file

RD = CRS("EPSG:28992")
KEMPEN = (150_000, 360_000, 190_000, 390_000)
WIDE = "x,y,cd\n160000,370000,0.1\n170000,380000,1.5\n"
LONG = """Monster;X-coördinaat;Y-coördinaat;Parameter;Limietsymbool;Waarde;Eenheid
A;160000;370000;Cadmium (Cd);<;0,2;mg/kg ds
A;160000;370000;Cadmium uitloging;;0,01;mg/kg ds
A;160000;370000;Textuur;;zand;
B;170000;380000;cadmium (Cd);;1500;µg/kg ds
B;170000;380000;Lutum;;3;% ds
"""


def read_samples(path, name, crs, source_crs=None, near=None, data=None, **keys):
    return Sheet(path if data is None else data, crs=source_crs, **keys).samples(name, crs, near)


def read(folder, text, name="cd", crs=RD, **options):
    options = {"source_crs": "EPSG:28992", "near": KEMPEN, **options}
    return read_samples(text_file(folder, text), name, crs, **options)


def assert_two_samples(samples):
    expected = [[160_000, 170_000], [370_000, 380_000], [0.1, 1.5]]
    np.testing.assert_allclose([samples.x, samples.y, samples.values], expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (WIDE, {}),
        (WIDE.replace("x,y", "Easting (m),Northing (m)"), {}),
        (WIDE.replace("x,y,cd", "a,b,c"), {"x": "A", "y": "B", "column": "C"}),
        (WIDE + "165000,,3\n165000,375000,ND\n0,0,3\n-1.7e308,-1.7e308,3\n", {}),
        (LONG, {}),
        (LONG, {"column": "Cd"}),
        (LONG, {"column": "Waarde"}),
        (LONG.replace("admium (Cd)", "_hf"), {"column": "c_hf"}),
        (LONG.replace("admium (Cd)", "_hf"), {"column": "Waarde", "where": {"parameter": "c_hf"}}),
        ("x,y,analyte,result\n160000,370000,Cd (mg/kg),0.1\n170000,380000,Cd (ppb),1500\n", {}),
    ],
)
def test_wide_and_long_tables_give_the_same_samples(tmp_path, text, options):
    assert_two_samples(read(tmp_path, text, **options))


def test_what_was_understood_is_recorded(tmp_path):
    about = read(tmp_path, LONG).about
    assert (about.crs, about.extent) == ("EPSG:28992", (160_000, 370_000, 170_000, 380_000))
    assert (about.unit, about.value_range) == ("mg/kg ds, µg/kg ds", (0.1, 1.5))
    assert about.details["column"] == "Cadmium (Cd)"
    assert "1 value below the detection limit" in about.notes[0]


def test_a_long_table_with_only_a_leachate_stops(tmp_path):
    with pytest.raises(InputError, match=r"no column is plainly cadmium.*'Cadmium uitloging'"):
        read(tmp_path, LONG, where={"parameter": "Cadmium uitloging"})


def test_a_long_table_with_two_ph_methods_stops(tmp_path):
    text = "x,y,parameter,value\n160000,370000,pH-KCl,5\n170000,380000,pH-H2O,6\n"
    with pytest.raises(InputError, match=r"pH could be any of .*'pH-KCl', 'pH-H2O'"):
        read(tmp_path, text, "ph")
    assert read(tmp_path, text, "ph", column="pH-H2O").values.tolist() == [6]


def test_a_point_layer_brings_its_own_crs(tmp_path):
    points = geopandas.points_from_xy([160_000, 170_000], [370_000, 380_000], crs=RD)
    layer = geopandas.GeoDataFrame({"Cd": ["<0,2", "1,5"]}, geometry=points).to_crs(4326)
    layer.to_file(tmp_path / "lab.shp")
    samples = read_samples(tmp_path / "lab.shp", "cd", RD, near=KEMPEN)
    assert_two_samples(samples)
    assert {file.suffix for file in samples.about.files} >= {".shp", ".dbf", ".prj"}
    assert read_samples(tmp_path / "lab.shp", "cd", None).x.max() < 6


def test_samples_at_one_spot_are_averaged(tmp_path):
    text = "x,y,diepte,cd\n160000,370000,0-25,0.15\n170000,380000,0-25,1.5\n"
    samples = read(tmp_path, text + "160000.001,370000,25-50,0.05\n")
    assert_two_samples(samples)
    assert "averaged 2 samples that share 1 spot" in samples.about.notes[-1]
    assert 'where = { diepte = "0-25" }' in samples.about.notes[-2]


def test_samples_around_a_small_grid_are_used(tmp_path):
    assert_two_samples(read(tmp_path, WIDE, near=(165_000, 375_000, 165_100, 375_100)))


SWAPPED = WIDE.replace("x,y", "y,x")
DEGREES = "lat,lon,cd\n5.45,51.32,1\n5.6,51.41,2\n"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (WIDE, {"source_crs": None}, 'add crs = "EPSG:28992"'),
        (SWAPPED, {}, "Swapping x and y would fit"),
        (SWAPPED, {"near": None, "crs": None}, "Swapping x and y would fit"),
        (DEGREES, {"source_crs": "EPSG:4326"}, "Swapping x and y would fit"),
        (WIDE + "375000,165000,2\n", {}, "line 4 lies outside.*Swapping"),
        (WIDE, {"near": (0, 400_000, 10_000, 410_000)}, "x 160000 to 170000.*x 0 to 10000"),
        (WIDE, {"source_crs": "EPSG:4326", "near": None}, "outside the area"),
        (DEGREES, {"near": None}, "look like degrees"),
        (WIDE.replace("x,y", "a,b"), {}, "Give x as one of 'a', 'b'"),
        (WIDE, {"x": "y"}, "are both 'y'"),
        ("x,y,cd\n160000,370000,ND\n", {}, "no row has any value of cadmium"),
    ],
)
def test_samples_that_cannot_be_placed(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **options)


def test_the_limit_on_samples_is_stated(tmp_path, monkeypatch):
    monkeypatch.setattr(limit, "MAX_SAMPLES", 1)
    with pytest.raises(InputError, match="2 samples, and the limit is 1"):
        read(tmp_path, WIDE)


def test_too_many_samples_are_refused_before_the_table_is_read(tmp_path, monkeypatch):
    keys = long_survey(tmp_path, "csv", cd=0.4) | {"name": "cd", "crs": RD}
    monkeypatch.setattr(limit, "MAX_SAMPLES", 3000)
    assert len(read_samples(**keys).x) == 3000
    monkeypatch.setattr(limit, "MAX_SAMPLES", 2999)
    monkeypatch.delattr(files.SampleFile, "open")
    with pytest.raises(InputError, match="has 3,000 samples, and the limit is 2,999"):
        read_samples(**keys)


def long_survey(folder, kind, **columns):
    """The keys of 3,000 synthetic rows."""
    x = np.linspace(160_000, 170_000, 3000)
    frame = pd.DataFrame({"x": x, "y": x + 210_000, **columns})
    path = folder / f"survey.{kind}"
    if kind == "csv":
        path.write_text("A title\n\n" + frame.to_csv(index=False), "utf-8", newline="")
    elif kind == "gpkg":
        points = geopandas.points_from_xy(frame.pop("x"), frame.pop("y"), crs=RD)
        geopandas.GeoDataFrame(frame, geometry=points).to_file(path)
    return {"path": path, "data": frame if kind == "frame" else None, "source_crs": "EPSG:28992"}


@pytest.mark.parametrize("kind", ["csv", "gpkg", "frame"])
@pytest.mark.parametrize(
    ("columns", "where"),
    [
        ({"parameter": ["Cd"] * 1500 + ["Zn"] * 1500, "value": 0.4, "unit": "mg/kg"}, None),
        ({"cd": [0.4] * 1500 + [np.nan] * 1500, "zn": 90}, None),
        ({"cd": 0.4, "year": [2020] * 1500 + [2021] * 1500}, {"year": 2020}),
    ],
)
def test_more_rows_than_the_limit_may_hold_fewer_samples(
    tmp_path, monkeypatch, kind, columns, where
):
    monkeypatch.setattr(limit, "MAX_SAMPLES", 2000)
    keys = long_survey(tmp_path, kind, **columns)
    assert len(read_samples(name="cd", crs=RD, where=where, **keys).x) == 1500


@pytest.mark.parametrize(
    ("longitude", "latitude"),
    [
        ("5°15'36\"W", "51°30'18.0\"N"),
        ("W 5° 15,6′", "N 51° 30,3′"),
        ("-5 15 36", "51 30 18"),
        ("5.26 W", "51.505°"),
    ],
)
def test_degrees_may_have_minutes_and_a_hemisphere(tmp_path, longitude, latitude):
    text = f"lon;lat;cd\n{longitude};{latitude};1\n-5.3;51.5;2\n"
    samples = read(tmp_path, text, crs=None, source_crs="EPSG:4326", near=None)
    np.testing.assert_allclose([samples.x, samples.y], [[-5.26, -5.3], [51.505, 51.5]])


def two_names(first, second, x):
    rows = f"160000,370000,{first},0.1,mg/kg\n{x},{x + 210_000},{second},1500,µg/kg\n"
    return "x,y,parameter,value,unit\n" + rows


def test_plain_names_at_different_places_are_spellings_of_one_substance(tmp_path):
    samples = read(tmp_path, two_names("Cadmium", "Cd", 170_000))
    assert_two_samples(samples)
    assert "took 'Cadmium', 'Cd' together" in " ".join(samples.about.notes)
    with pytest.raises(InputError, match=r"cadmium could be any of .*'Cadmium', 'Cd'"):
        read(tmp_path, two_names("Cadmium", "Cd", 160_000))


@pytest.mark.parametrize("x", [170_000, 160_000])
def test_results_under_a_doubtful_name_are_not_lost_in_silence(tmp_path, x):
    samples = read(tmp_path, two_names("Cadmium", "Cadmium digest", x))
    assert samples.values == pytest.approx([0.1])
    assert "from 'Cadmium', but 'Cadmium digest' could hold it too" in samples.about.notes[0]


@pytest.mark.parametrize(
    ("unit", "per_mg_per_kg"), [("mcg/kg", 1000), ("g/t", 1), ("mg/kg dwt", 1), ("kg/kg", 1e-6)]
)
def test_less_usual_units(tmp_path, unit, per_mg_per_kg):
    rows = f"160000,370000,{0.1 * per_mg_per_kg:.9f}\n170000,380000,{1.5 * per_mg_per_kg:.9f}\n"
    assert_two_samples(read(tmp_path, f"x,y,Cd ({unit})\n{rows}"))


def test_a_result_that_is_no_hit_is_a_non_detect(tmp_path):
    assert_two_samples(read(tmp_path, "x,y,Cd,Hit\n160000,370000,0.2,N\n170000,380000,1.5,Y\n"))
