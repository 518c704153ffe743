"""Synthetic coordinates in unusual forms, and rows that lie far from the others."""

import pytest
from pytest import approx

from soilrisk.errors import InputError
from soilrisk.geo.samples.measurements import measured
from soilrisk.geo.tables.reasons import NO_PLACE, STRAY
from soilrisk.layers.inputs.quantities import QUANTITIES
from tests.support.tables import placed, sample_table

SITE = placed("Pb (mg/kg)\n" + "\n".join(map(str, range(20, 30))))


def reasons(sheet):
    return measured(sheet.source, QUANTITIES["pb"]).results["left_out"].tolist()


def test_points_as_well_known_text(tmp_path):
    text = "geom;Pb\nPOINT EMPTY;7\nPOINT (155000 463000);5\nPoint Z (155040.5 463010 2);6"
    sheet = sample_table(tmp_path, text)
    assert sheet.samples("pb").x.tolist() == [155_000, 155_040.5]
    assert reasons(sheet) == [NO_PLACE, "", ""]
    stated = sample_table(tmp_path, "wkt,Pb\nSRID=4326;POINT(5.4 52.1),5", crs=None)
    assert stated.locations().crs.to_epsg() == 4326


def test_longitudes_of_0_to_360(tmp_path):
    sheet = sample_table(tmp_path, "lon,lat,Pb\n359.9,51.5,5\n0.1,51.6,6", "EPSG:4326")
    assert sheet.locations().x == approx([-0.1, 0.1])


def test_one_zone_in_two_hemispheres(tmp_path):
    text = "x;y;UTM zone;Pb\n500000;50000;32N;5\n500100;9950000;32S;6"
    with pytest.raises(InputError, match="in one hemisphere"):
        sample_table(tmp_path, text, "EPSG:32632").locations()
    tunisia = "x;y;UTM zone;Pb\n600000;4070000;32S;5"  # S is its band of latitude
    assert sample_table(tmp_path, tunisia, "EPSG:32632").locations().y == [4_070_000]


@pytest.mark.parametrize("corner", [(100, 200), (1000, 5000), (10_000, 50_000)])
def test_a_site_grid_given_as_utm(tmp_path, corner):
    x, y = corner
    with pytest.raises(InputError, match="outside the area"):
        sample_table(tmp_path, f"x;y;Pb\n{x};{y};5\n{x + 50};{y + 70};6", "EPSG:32631").locations()


def test_the_equator_is_no_site_grid(tmp_path):
    sheet = sample_table(tmp_path, "x;y;Pb\n550000;100;5\n550100;300;6", "EPSG:32632")
    assert sheet.locations().y.tolist() == [100, 300]


def test_a_stray_place_is_named_and_kept_as_a_result(tmp_path):
    text = SITE + "\n15500;463000;900"
    sheet = sample_table(tmp_path, text)
    assert reasons(sheet) == [""] * 10 + [STRAY]
    assert "line 12 lies far" in sheet.questions[0]
    assert set(reasons(sample_table(tmp_path, text, strays="keep"))) == {""}


@pytest.mark.parametrize("rows", ["158000;464000;9", "60000;400000;9\n60050;400020;8"])
def test_a_reference_plot_or_a_second_site_is_no_stray(tmp_path, rows):
    assert set(reasons(sample_table(tmp_path, f"{SITE}\n{rows}"))) == {""}


@pytest.mark.parametrize(("value", "is_told"), [(45_382, True), (2500, False)])
def test_a_stray_value_is_named_but_mapped(tmp_path, value, is_told):
    lead = sample_table(tmp_path, f"{SITE}\n155050;463050;{value}").samples("pb")
    assert lead.values.max() == value
    assert any("line 12 lies hundreds of times" in note for note in lead.about.notes) == is_told


@pytest.mark.parametrize(
    ("text", "y"),
    [
        ("Y;id;Pb;Zn;X\n463000;a;5;6;155000", 463_000),
        ("X;Cu;Zn;Y;Pb\n155000;4;6;463000;5", 463_000),
        ("X;Pb;Y;Zr;Northing\n155000;5;22;200;463000", 463_000),
    ],
)
def test_x_and_y_need_not_stand_side_by_side(tmp_path, text, y):
    places = sample_table(tmp_path, text).locations()
    assert (places.x[0], places.y[0]) == (155_000, y)
