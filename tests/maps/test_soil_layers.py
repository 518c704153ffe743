"""A deeper soil layer in QGIS, on paper and in the terminal. Data are synthetic."""

from xml.etree import ElementTree

import pandas as pd
import pytest

from soilrisk.maps import features
from soilrisk.maps.display import Display
from soilrisk.maps.print_figure import draw_layer
from soilrisk.maps.zone_table import zone_table
from tests.support.answers import LIFE
from tests.support.assessments import run_assessment, run_boreholes, survey

DEEP = "depths/50-100/"


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return run_boreholes(tmp_path_factory.mktemp("boreholes"))


def test_a_layer_is_hatched_by_the_flags_of_its_own_depth(result):
    display = Display(result)
    for folder in ("", DEEP):
        assert list(display.flag_bits(result.layers[f"{folder}verdict"])) == [f"{folder}flags_ni"]


def test_the_project_has_a_group_for_each_depth(result):
    project = ElementTree.parse(result.folder / "results.qgs").getroot()
    zones, *groups = project.find("layer-tree-group")
    assert zones.get("name") == "Zones"
    assert [(group.get("name"), group.get("checked")) for group in groups] == [
        ("0–0.5 m", "Qt::Unchecked"),
        ("0.5–1 m", "Qt::Checked"),
    ]
    top, deep = ({x.get("source") for x in group.iter("layer-tree-layer")} for group in groups)
    assert {f"./{DEEP}{name}.gpkg|layername=ni" for name in ("samples", "remediate")} <= deep
    assert all(DEEP in source for source in deep) and not any(DEEP in source for source in top)
    assert {f"./{name}.tif" for name in result.layers} <= top | deep
    assert project.find(".//alias[@field='input_ni_p95']").get("name") == "input_ni_p95 (of cells)"


def test_a_figure_names_its_depth_and_volume(result):
    top, deep = (draw_layer(result, name) for name in ("verdict", f"{DEEP}verdict"))
    assert "0–0.5 m" in top.axes[0].get_title("left")
    assert "0.5–1 m" in deep.get_suptitle()
    assert "10,000 m³" in " ".join(deep.axes[0].get_title("left").split())


def test_each_depth_has_its_own_variogram_and_advice(tmp_path):
    top = survey().drop(columns="Zn (mg/kg)").assign(**{"Top (m)": 0, "Bottom (m)": 0.5})
    deep = top[:24].assign(**{"Top (m)": 0.5, "Bottom (m)": 1, "Cd (mg/kg)": top["Cd (mg/kg)"] * 3})
    pd.concat([top, deep]).to_csv(tmp_path / "lab.csv", index=False)
    text = 'samples = { path = "lab.csv", crs = 28992 }\ngrid.cell_size = 100\nsoil.assume = "sand"'
    display = Display(run_assessment(tmp_path, LIFE + text, workers=1))
    assert [features.kriging(display, depth)[0]["samples"] for depth in display.depths] == [30, 24]
    above, below = (features.next_samples(display.result, depth) for depth in display.depths)
    assert above and below and above != below


def test_the_terminal_has_each_zone_at_each_depth(result):
    assert [(row[0], row[1], row[-1]) for row in zone_table(result)] == [
        ("zone", "depth", "serious (ha)"),
        ("west", "0–0.5 m", "0"),
        ("west", "0.5–1 m", "2"),
    ]
