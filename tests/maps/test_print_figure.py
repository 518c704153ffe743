import math
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from pyproj import CRS, Proj
from rasterio.transform import xy

from soilrisk.geo.grid import Grid
from soilrisk.maps.display import Display
from soilrisk.maps.print_figure import draw_layer
from soilrisk.maps.qgis import write_styles
from tests.support.results import KEMPEN, OWL_CAVEAT, quotient, write_kempen, write_result


@pytest.fixture(scope="module")
def kempen(tmp_path_factory):
    return write_kempen(tmp_path_factory.mktemp("kempen"))


def test_the_figure_and_the_qgis_style_colour_a_cell_alike(kempen):
    write_styles(kempen)
    sheet = draw_layer(kempen, "protection_cd_barn_owl")
    sheet.set_dpi(100)
    canvas = FigureCanvasAgg(sheet)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]
    items = ElementTree.parse(kempen.folder / "protection_cd_barn_owl.qml").findall(".//item")
    for row, col in (5, 3), (6, 3), (2, 1), (15, 35):
        x, y = sheet.axes[0].transData.transform(xy(KEMPEN.transform, row, col))
        value = float(kempen.read("protection_cd_barn_owl")[row, col])
        styled = next(item for item in items if value <= float(item.get("value")))
        assert f"#{bytes(pixels[int(y), int(x), :3]).hex()}" == styled.get("color")


def test_every_geotiff_gets_a_style_with_its_legend(kempen):
    write_styles(kempen)
    for name, layer in kempen.layers.items():
        entries = ElementTree.parse(kempen.path(name).with_suffix(".qml")).findall(".//*[@color]")
        bands = Display(kempen).scale(layer).bands
        assert [entry.get("color") for entry in entries] == [band.colour for band in bands]


def test_the_figure_explains_itself(kempen):
    words = " ".join(t.get_text() for t in draw_layer(kempen, "quotient_cd", "nl").findobj(Text))
    for wanted in (OWL_CAVEAT.nl, "Not measured", "grens: 1", "0,5 – 1", "1 km", r"\$a\$"):
        assert wanted in words


def test_the_arrow_points_to_true_north(tmp_path):
    brest = Grid(CRS.from_epsg(2154), 140_000, 6_840_000, 100, 100, 10, 10)
    sheet = draw_layer(write_result(tmp_path, brest, [(quotient(), 1)]), "quotient_cd")
    (arrow,) = sheet.axes[0].texts
    right, up = -np.array(arrow.xyann)
    lambert = Proj(brest.crs)
    convergence = lambert.get_factors(*lambert(140_500, 6_839_500, inverse=True))
    assert math.degrees(math.atan2(right, up)) == pytest.approx(
        -convergence.meridian_convergence, abs=0.01
    )


def test_the_scale_bar_is_true_on_the_ground_in_web_mercator(tmp_path):
    at_60_north = Grid(CRS.from_epsg(3857), 0, 8_404_738, 1000, 1000, 10, 10)
    sheet = draw_layer(write_result(tmp_path, at_60_north, [(quotient(), 1)]), "quotient_cd")
    (bar,) = sheet.axes[0].artists
    assert bar.txt_label.get_text() == "1 km"
    assert bar.size_bar.get_children()[0].get_width() == pytest.approx(2000, rel=0.005)


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_the_command_writes_the_format_asked_for(cli, kempen, tmp_path, name, start):
    assert cli("figure", kempen.folder, "critical_cd", "--out", tmp_path / name).status == 0
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("layer", "name", "more", "message"),
    [
        ("quotient_cad", "a.png", [], "Did you mean 'quotient_cd'"),
        ("quotient_cd", "a.tif", [], "End it in .png"),
        ("quotient_cd", "a.png", ["--language", "fr"], "Choose 'en' or 'nl'"),
    ],
)
def test_the_command_refuses_bad_input(cli, kempen, tmp_path, layer, name, more, message):
    outcome = cli("figure", kempen.folder, layer, "--out", tmp_path / name, *more)
    assert outcome.status == 2 and message in outcome.err
    assert list(tmp_path.iterdir()) == []
