"""One table for all its quantities: from several sheets, from memory, and from real surveys."""

import geopandas
import numpy as np
import pandas as pd
import pytest
from pyproj import CRS

from soilrisk.errors import InputError
from soilrisk.layers.inputs.tables import TableCache
from tests.support.tables import Sheet, placed, sample_table, text_file, workbook

RESULTS = [["id", "Pb (mg/kg)"], ["s2", 20], ["S1", 10], ["S9", 90]]
SITES = [
    ["ID", "x", "y", "Matrix"],
    ["S1", 155_000, 463_000, "soil"],
    ["S2", 156_000, 464_000, "ash"],
]
LEAD = [[156_000, 155_000], [464_000, 463_000], [20, 10]]


def read(path, **keys):
    return Sheet(path, **{"crs": "EPSG:28992", **keys})


def lead(path, **keys):
    samples = read(path, **keys).samples("pb")
    return [samples.x.tolist(), samples.y.tolist(), samples.values.tolist()]


@pytest.mark.parametrize(
    "keys", [{}, {"layer": "results"}, {"coordinates": {"layer": "sites", "on": "id"}}]
)
def test_coordinates_on_another_sheet(tmp_path, keys):
    path = workbook(tmp_path, sites=SITES, results=RESULTS, remarks=[["Read me"]])
    assert lead(path, **keys) == LEAD
    rows = read(path, **keys).source.rows
    assert rows["left_out"].tolist() == ["", "", "no place"]
    assert any("1 row with no usable coordinates" in note for note in read(path, **keys).notes)
    assert lead(path, where={"Matrix": "soil"}, **keys) == [[155_000], [463_000], [10]]


@pytest.mark.parametrize(
    ("results", "sites"),
    [
        (["No", "Sample", "Pb"], ["No", "Site", "x", "y"]),
        (["a", "Sample ID", "Pb"], ["b", "Location", "x", "y"]),
    ],
)
def test_sheets_join_by_their_names_and_not_by_their_row_numbers(tmp_path, results, sites):
    results = [results, [1, "S2", 20], [2, "S1", 10]]
    sites = [sites, [1, "S1", 155_000, 463_000], [2, "S2", 156_000, 464_000]]
    assert lead(workbook(tmp_path, results=results, sites=sites)) == LEAD


def test_a_unit_on_another_sheet_or_in_the_name_of_a_sheet(tmp_path):
    data = [["x", "y", "Pb"], [156_000, 464_000, 20_000], [155_000, 463_000, 10_000]]
    legend = [["Column", "Unit"], ["x", "m"], ["Pb", "µg/kg"]]
    assert lead(workbook(tmp_path, data=data, legend=legend)) == LEAD
    limits = [["Element", "LOD", "Unit"], ["Pb", 50, "ppb"]]
    assert lead(workbook(tmp_path, data=data, limits=limits), layer="data")[2] == [20_000, 10_000]
    with pytest.raises(InputError, match="the file mentions ppb"):
        lead(workbook(tmp_path, **{"Results (ppb)": data}))


def test_coordinates_in_a_point_layer(tmp_path):
    points = geopandas.points_from_xy([155_000, 156_000], [463_000, 464_000], crs=28992)
    geopandas.GeoDataFrame({"id": [1, 2]}, geometry=points).to_file(tmp_path / "sites.gpkg")
    path = text_file(tmp_path, "id,Pb\n002,20\n001,10\n")
    keys = {"crs": None, "coordinates": {"path": tmp_path / "sites.gpkg", "on": "id"}}
    assert lead(path, **keys) == LEAD
    assert read(path, **keys).source.table.files == (path, tmp_path / "sites.gpkg")


@pytest.mark.parametrize(
    ("sites", "message"),
    [
        ([*SITES, ["S1", 157_000, 463_000, "soil"]], "lines 2 and 4: 'S1' has two places"),
        ([SITES[0], ["A", 155_000, 463_000, "soil"]], "no 'id' occurs in 'sites'"),
    ],
)
def test_a_join_that_cannot_be_right(tmp_path, sites, message):
    path = workbook(tmp_path, sites=sites, results=RESULTS)
    with pytest.raises(InputError, match=message):
        read(path, coordinates={"layer": "sites", "on": "id"}).locations()


def test_a_frame_reads_like_a_file():
    frame = pd.DataFrame(
        {
            "x": [156_000, 155_000, 157_000],
            "y": pd.array([464_000, 463_000, 465_000], "Int64"),
            "Pb": pd.array([20, 10, None], "Float32"),
            "Cd": ["<0,2", 0.3, None],
        }
    )
    assert lead(frame) == lead(frame.set_index(["x", "y"])) == LEAD
    points = geopandas.points_from_xy(frame.pop("x"), frame.pop("y"), crs=28992)
    table = read(geopandas.GeoDataFrame(frame, geometry=points), crs=None)
    cadmium = table.samples("cd")
    assert cadmium.values.tolist() == [0.1, 0.3]


def test_each_quantity_gets_its_own_notes(tmp_path):
    table = sample_table(tmp_path, placed("Cd (ppm);Pb (ppm)\n<1;5\n2;6"))
    notes = [table.samples(name).about.notes for name in ("cd", "pb")]
    assert list(map(len, notes)) == [1, 0]


def test_a_cache_parses_a_file_once(tmp_path):
    path, cache = text_file(tmp_path, placed("kind;Pb\na;1\nb;2")), TableCache()
    assert lead(path, where={"kind": "a"}, cache=cache)[2] == [1]
    path.write_text("spoilt", "utf-8")
    assert lead(path, where={"kind": "b"}, cache=cache)[2] == [2]


def test_swapped_axes_are_told_where_the_samples_set_the_extent(tmp_path):
    degrees = sample_table(tmp_path, "X;Y;Pb\n51.5;5.3;1", "EPSG:4326")
    with pytest.raises(InputError, match=r"outside the area of the grid's EPSG:3035. Swapping"):
        degrees.samples("pb", CRS(3035))
    polish = "X;Y;Pb (ppm)\n275874;496444;1"
    (note,) = sample_table(tmp_path, polish, "EPSG:2180").samples("pb").about.notes
    assert 'add x = "Y", y = "X"' in note
    told = sample_table(tmp_path, polish, "EPSG:2180", x="Y", y="X").samples("pb")
    assert (told.x[0], told.about.notes) == (496_444, ())


def assert_equals_pandas(table, name, frame, x, y, values):
    means = values.dropna().groupby([frame[x], frame[y]], sort=False).mean()
    samples = table.samples(name)
    np.testing.assert_allclose(np.column_stack([samples.x, samples.y]), means.index.tolist())
    np.testing.assert_allclose(samples.values, means)


def test_usgs_reads_as_pandas_reads_it(reference_data):
    path = reference_data / "surveys" / "usgs-top5.xls"
    frame = pd.read_excel(path, header=12, na_values="N.S.", engine="calamine").iloc[1:]
    table = read(path, crs="EPSG:4326")
    for name in ("as", "cd", "hg", "pb", "v"):
        cells = frame[f"Top5_{name.title()}"].dropna().astype(str)
        values = cells.str.lstrip("<").astype(float) / np.where(cells.str.startswith("<"), 2, 1)
        assert_equals_pandas(table, name, frame, "Longitude", "Latitude", values)
    assert {"Al", "Y"} < set(table.source.not_assessed)


def test_lapland_reads_as_pandas_reads_it(reference_data):
    path = reference_data / "surveys" / "lapland-till.gpkg"
    frame = geopandas.read_file(path)
    frame, table = frame.join(frame.get_coordinates()), read(path, crs=None)
    for name in ("co", "cr", "cu", "ni", "zn"):
        assert_equals_pandas(table, name, frame, "x", "y", frame[f"{name.title()}_ppm_511"])
    assert table.samples("co").non_detects.sum() == (frame["Co_511P_T"] == "<").sum() == 1


def test_rmqs_reads_as_pandas_reads_it(reference_data):
    path = reference_data / "rmqs" / "pc_sols_campagne1.csv"
    frame = pd.read_csv(path, sep=";", na_values="ND").query("no_couche == 1")
    table = read(path, crs="EPSG:2154", where={"no_couche": 1})
    for name, column in {"cd": "cd_tot_hf", "hg": "hg_tot_79", "ph": "ph_eau_6_1"}.items():
        assert_equals_pandas(table, name, frame, "x_theo", "y_theo", frame[column])
    clay = table.values("clay", unit="g/kg")
    np.testing.assert_allclose(clay, frame["argile"] / 10)


@pytest.mark.parametrize("unit", ["mg/kg wet weight", "µg/kg ww", "mg/kg nat gewicht"])
def test_contents_per_wet_weight_are_not_offered_another_unit(tmp_path, unit):
    path = workbook(tmp_path, results=[["x", "y", f"Pb ({unit})"], [155_000, 463_000, 10]])
    with pytest.raises(InputError, match="share of dry matter") as refusal:
        lead(path)
    assert "Give unit" not in str(refusal.value)


ROWS = "\nA;155000;463000;20;300\nB;155100;463050;30;400\n"


def cadmium(folder, text, **keys):
    return sample_table(folder, text, **keys).samples("cd")


@pytest.mark.parametrize(
    "text",
    [
        "id;x;y;Pb;Cd\nMethod;;;ICP;ICP\nUnit;;;ppm;ppb\nLOD;;;1;10" + ROWS,
        "id;x;y;Pb;Cd\nCAS;;;7439-92-1;7440-43-9\n;;;mg/kg;µg/kg" + ROWS,
        "Unit;;;ppm;ppb\nLOD;;;1;10\nid;x;y;Pb;Cd" + ROWS,
        "id;x;y;Pb;Cd" + ROWS + "Unit;;;ppm;ppb",
        "id;x;y;Metals;\n;;;Pb (mg/kg);Cd (µg/kg)" + ROWS,
        "id;x;y;ICP;ICP\n;;;Pb;Cd\n;;;ppm;ppb" + ROWS,
        "id;x;y;Pb;Cd (ppb)\n;;;ICP;AAS" + ROWS,
        "id;x;y;Pb;Cd (ppb)" + ROWS + "Mittelwert;155050;463025;25;350\nSD;50;25;5;50",
    ],
)
def test_a_heading_of_several_rows(tmp_path, text):
    np.testing.assert_allclose(cadmium(tmp_path, text).values, [0.3, 0.4])


def test_a_repeated_header_must_keep_its_units(tmp_path):
    block = "id;x;y;Pb;Cd\n;;;ppm;{}" + 3 * ROWS
    same = cadmium(tmp_path, block.format("ppb") + block.format("ppb"))
    np.testing.assert_allclose(same.values, [0.3, 0.4])
    with pytest.raises(InputError, match="gives other units than the first header"):
        cadmium(tmp_path, block.format("ppb") + block.format("ppm"))


@pytest.mark.parametrize(
    "title", [";;;µg/kg;", "In micrograms per kilogram", "Contents (µg·kg⁻¹)", "Eluate, in mg/l"]
)
def test_no_unit_is_assumed_under_a_title_with_another(tmp_path, title):
    with pytest.raises(InputError, match="has no unit, and the file mentions"):
        cadmium(tmp_path, f"{title}\nid;x;y;Pb;Cd{ROWS}")


@pytest.mark.parametrize(
    "text",
    [
        "Parameter;Original result;Unit;Final result;Final unit\nCd;300;µg/kg;0.3;mg/kg",
        "Parameter;Lab value;Lab unit;Value;Standard unit\nCd;300;µg/kg;0.3;mg/kg",
        "name;val;Maat\nCadmium;0.0003;g/kg",
    ],
)
def test_values_get_their_own_column_of_units(tmp_path, text):
    np.testing.assert_allclose(cadmium(tmp_path, placed(text)).values, [0.3])


@pytest.mark.parametrize(
    ("headers", "cells", "crs", "expected"),
    [
        ("Longitude (°W);Latitude (°S)", "58.5;34.5", 4326, (-58.5, -34.5)),
        ("Longitude (°W);Latitude (°N)", "-3.5;40.5", 4326, (-3.5, 40.5)),
        ("lon_s;lat_s", "3.5;40.5", 4326, (3.5, 40.5)),
        ("lon;lon_dir;lat;NS", "58.5;W;34.5;S", 4326, (-58.5, -34.5)),
        ("lon_deg;lon_min;lat_deg;lat_min", "-3;30;40;30", 4326, (-3.5, 40.5)),
        ("lon_d;lon_m;lon_s;lat_d;lat_m;lat_s", "3;30;36;40;30;0", 4326, (3.51, 40.5)),
        ("lon;lat", "-3:30:00;40:30:00", 4326, (-3.5, 40.5)),
        ("X (km);Y (km)", "400.2;350.3", 27700, (400_200, 350_300)),
        ("x;y;UTM accuracy", "500220;5650300;5", 25832, (500_220, 5_650_300)),
    ],
)
def test_a_place_in_several_parts(tmp_path, headers, cells, crs, expected):
    samples = cadmium(tmp_path, f"{headers};Cd\n{cells};1", crs=f"EPSG:{crs}")
    np.testing.assert_allclose((*samples.x, *samples.y), expected)


@pytest.mark.parametrize(
    ("text", "crs", "message"),
    [
        ("lon;lat;Cd\n-1.5;53.2;1", 27700, "look like degrees"),
        ("x;y;Cd\n4.41;51.21;1\n4.42;51.22;2", 31370, "look like degrees"),
        ("X (ft);Y (ft);Cd\n508530;419028;1", 27700, "is in ft, but the unit"),
        ("E_UTM33;N_UTM33;Cd\n500220;5650300;1", 25832, "names zone 33"),
        ("x;y;UTM;Cd\n500220;5650300;33;1", 25832, "is zone 32"),
        ("x;y;Lagestatus;Cd\n500220;5650300;ETRS89_UTM33;1", 25832, "is zone 32"),
        ("x;y;a;Cd\n500220;5650300;EPSG:25832;1\n500220;5650300;EPSG:25833;1", 25832, "one coord"),
    ],
)
def test_places_in_another_system_than_crs(tmp_path, text, crs, message):
    with pytest.raises(InputError, match=message):
        cadmium(tmp_path, text, crs=f"EPSG:{crs}")


@pytest.mark.parametrize(
    ("marker", "place", "crs"),
    [(0, "455100;263100", 27700), (0, "5.1;52.1", 4326), (-9999, "155100;163100", 31370)],
)
def test_a_marker_for_an_unknown_place(tmp_path, marker, place, crs):
    text = f"x;y;Cd\n{marker};{marker};9\n{place};1"
    assert cadmium(tmp_path, text, crs=f"EPSG:{crs}").values.tolist() == [1]


def test_rows_on_several_datums_get_a_note(tmp_path):
    text = "lon;lat;Datum;Cd\n-100;40;NAD27;1\n-101;41;WGS84;2"
    notes = cadmium(tmp_path, text, crs="EPSG:4326").about.notes
    assert any("'NAD27', 'WGS84', but all rows are read on one datum" in note for note in notes)
