"""The page as a reader uses it: in Chromium, from disk, without a network."""

from datetime import date

import geopandas as gpd
import numpy as np
import pytest
from playwright.sync_api import expect
from pyproj import CRS
from rasterio.transform import xy

from soilrisk.analyses.water.report import assess_water
from soilrisk.geo.grid import Grid
from soilrisk.layers.outputs import overview
from soilrisk.maps.display import Display
from soilrisk.maps.page.assessment import write_map
from soilrisk.maps.page.sites import write_site_map
from tests.support.assessments import run_boreholes, run_nickel
from tests.support.browser import CHROMIUM, Reader, chromium
from tests.support.results import (
    HOSTILE,
    KEMPEN,
    OWL_CAVEAT,
    declared,
    quotient,
    write_kempen,
    write_result,
)
from tests.support.waters import write_samples


@pytest.fixture(scope="module")
def browser(require):
    require(CHROMIUM, "no Chromium on PATH")
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def kempen(tmp_path_factory):
    result = write_kempen(tmp_path_factory.mktemp("kempen"))
    write_map(result)
    return result


@pytest.fixture
def visit(browser):
    readers = []

    def open_page(path, **options):
        readers.append(Reader(browser, path, **options))
        return readers[-1]

    yield open_page
    for reader in readers:
        reader.page.close()
        assert (reader.problems, reader.requests) == ([], [])


@pytest.fixture
def reader(visit, kempen):
    """On the quotient of cadmium."""
    opened = visit(kempen.folder / "map.html").wait()
    opened.choose(layer="quotient_cd")
    return opened


def cell(row, col, grid=KEMPEN):
    return *xy(grid.transform, row, col), grid.crs


def colour_in_legend(result, name, row, col):
    scale = Display(result).scale(result.layers[name])
    return {scale.bands[scale.classify(result.read(name))[row, col]].colour}


def test_it_opens_on_the_verdict_and_keeps_users_text_as_text(visit, kempen):
    reader = visit(kempen.folder / "map.html").wait()
    assert reader.text("#headline").startswith("841 ha of the 1,120 ha (75%) exceeds the ecolog")
    assert reader.page.input_value("#layer") == "verdict"
    assert reader.texts("#legend .bands li") == [
        "serious280 ha",
        "above the limit561 ha",
        "acceptable279 ha",
        "background0 ha",
    ]
    assert reader.page.title() == reader.text("h1") == " ".join(HOSTILE)
    assert sorted(reader.texts("#zones tbody th")) == sorted(HOSTILE)
    assert f"Not measured. {HOSTILE[0]}" in reader.text("#caveats")
    reader.page.click("#method summary")
    reader.page.click("#warnings summary")
    assert "Elbers and Traas (1993)" in reader.text("#method")
    assert f"Repaired {HOSTILE[0]}" in reader.text("#warnings")
    reader.click(*cell(20, 5))
    assert reader.text(".values h3") == HOSTILE[0]
    assert reader.page.locator("img").count() == 0


def test_a_caveat_stands_once(reader):
    reader.click(*cell(21, 17))
    reader.page.click(".values summary")
    reader.page.click("#method summary")
    for caveat in (OWL_CAVEAT.en, "Not measured."):
        assert reader.text("main").count(caveat) == 1


def test_a_click_opens_with_a_row_for_each_substance(reader):
    reader.click(*cell(21, 17))
    assert reader.texts("[data-substance=cd] > *") == [
        *("Cadmium", "3.52", "2", "barn owl", "above the limit")
    ]
    assert reader.texts(".substances [scope=row]") == ["Cadmium", "Zinc"]
    expect(reader.page.locator("[data-layer=input_ph]")).to_be_hidden()
    reader.click(*cell(29, 17))
    assert reader.text("[data-substance=cd] .verdict") == "no verdict"


def test_a_sample_that_fails_in_a_cell_that_does_not_is_ringed(visit, tmp_path):
    result = write_kempen(tmp_path)
    places = [list(cell(10, col)[:2]) for col in (5, 35)]
    counted = {"substance": "cd", "against": "masc", "count": 9, "failing": 2, "natural": 0}
    result.record["judgement"]["samples"] = [counted | {"highest": 3, "unseen": places}]
    write_map(result)
    reader = visit(tmp_path / "map.html").wait()
    ringed = ["#c2410c" in reader.colours(*cell(10, col), across=17) for col in (5, 35)]
    assert ringed == [True, False]


def test_a_kriged_quantity_shows_its_variogram_and_its_left_out_samples(reader):
    reader.page.click("#kriging summary")
    assert "typically a factor of 2; the others explain 40%" in reader.text("#kriging figure")
    plots = reader.page.locator("#kriging svg").all()
    assert [plot.locator("circle").count() for plot in plots] == [3, 1]


@pytest.mark.parametrize(("width", "height", "least"), [(1366, 768, 0.6), (390, 800, 0.5)])
def test_the_map_gets_most_of_the_first_screen(visit, kempen, width, height, least):
    reader = visit(kempen.folder / "map.html", width=width, height=height).wait()
    box = reader.page.locator("#stage").bounding_box()
    seen = min(box["height"], height - box["y"])
    assert box["width"] * seen > least * width * height


def test_a_click_gives_the_geotiffs_values_on_their_own_side_of_the_criterion(reader, kempen):
    assert reader.click(*cell(21, 17)) == f"{kempen.read('quotient_cd')[21, 17]:.3g}"
    reader.page.click(".values summary")
    for name in ("input_ph", "input_cd", "masc_cd_barn_owl", "masc_cd_mole"):
        wanted = f"{kempen.read(name)[21, 17]:.3g} {kempen.layers[name].unit}".strip()
        assert reader.text(f"[data-layer={name}] td") == wanted
    assert reader.text("[data-layer=critical_cd] td") == "barn owl"
    assert reader.text("[data-layer=flags_cd] td") == "too acid; too much clay"
    assert reader.click(*cell(5, 3)) == "just above 1"  # 1.0002
    assert reader.click(*cell(6, 3)) == "1"
    assert "within the limit" in reader.text(".values .reading")
    assert reader.click(*cell(29, 3)) == "no value"
    reader.choose(question="wildlife")
    assert reader.click(*cell(5, 3)) == "just below 95%"
    assert reader.click(*cell(6, 3)) == "95%"


def test_the_pickers_and_the_sentences_switch_layers(reader, kempen):
    def is_shown(name):
        assert kempen.layers[name].title.en in reader.text("#legend h2")
        expect(reader.page.locator("#layer")).to_have_value(name)
        return reader.colours(*cell(10, 35)) == colour_in_legend(kempen, name, 10, 35)

    assert is_shown("quotient_cd")
    reader.choose(layer="critical_cd")
    assert is_shown("critical_cd")
    assert reader.texts("#legend .bands li") == ["barn owl1,080 ha", "mole120 ha"]
    reader.choose(question="limit", layer="masc_cd_mole")
    assert is_shown("masc_cd_mole") and "(mg/kg)" in reader.text("#legend h2")
    assert OWL_CAVEAT.en not in reader.text("#caveats")
    reader.page.click("#sentences button:has-text('Cadmium exceeds')")
    reader.wait()
    assert is_shown("verdict_cd")


def test_each_switch_changes_the_map(reader):
    places = {"flags": cell(21, 15), "samples": cell(10, 22), "zones": cell(15, 29.5)}
    assert "4.321 mg/kg" in (reader.click(*places["samples"]) and reader.text(".sampled"))
    reader.page.keyboard.press("Escape")
    reader.page.wait_for_selector(".values", state="detached")
    for name, place in places.items():
        assert len(reader.colours(*place, across=9)) > 1
        reader.switch(name)
        assert len(reader.colours(*place, across=9)) == 1
    reader.switch("advice")
    assert reader.texts("#leafletMap .advice") == ["1"]
    reader.page.fill("#opacity", "0")
    assert reader.colours(*cell(10, 35)) == reader.colours(*cell(29, 35))


def test_the_background_is_asked_for_only_when_switched_on(reader):
    assert reader.requests == []
    with reader.page.expect_response("**/*.png"):
        reader.switch("background")
    reader.switch("background")
    reader.page.wait_for_load_state("networkidle")
    assert {url.split("/")[2] for url in reader.requests} == {"service.pdok.nl"}
    reader.requests = []
    reader.page.unroute_all(behavior="ignoreErrors")


def test_abroad_the_background_has_the_credit_that_bkg_asks_for(visit, tmp_path):
    kassel = Grid(CRS.from_epsg(25832), 530_000, 5_690_000, 100, 100, 4, 4)
    write_map(write_result(tmp_path, kassel, [(quotient(), 2)]))
    reader = visit(tmp_path / "map.html").wait()
    credit = reader.page.evaluate("backgroundTiles.getAttribution()")
    assert f"BKG</a> ({date.today().year})" in credit and "Datenquellen" in credit


def test_the_swipe_shows_the_base_on_the_left_of_the_scenario(reader, kempen):
    base = colour_in_legend(kempen, "quotient_cd", 8, 15)
    capped = colour_in_legend(kempen, "scenarios/cap/quotient_cd", 8, 15)
    reader.choose(scenario="cap")
    assert "421 ha" in reader.text("#legend") and HOSTILE[0] in reader.text("#legend")
    assert reader.colours(*cell(8, 15)) == base != capped
    reader.page.hover("#divider")
    reader.page.mouse.down()
    reader.page.mouse.move(*reader.on_screen(*cell(15, 5)))
    reader.page.mouse.up()
    assert reader.colours(*cell(8, 15)) == capped
    reader.page.press("#divider", "End")
    assert reader.colours(*cell(8, 15)) == base
    reader.switch("swipe")
    assert reader.colours(*cell(8, 15)) == capped
    reader.click(*cell(8, 15))
    assert reader.texts("[data-layer=quotient_cd] td") == ["1.55", "0.3"]
    unchanged, in_scenario = reader.texts("[data-layer=input_ph] td")
    assert unchanged == in_scenario != ""
    reader.choose(question="change")
    assert reader.click(*cell(8, 15)) == "−1.25"


def test_the_zone_table_sorts_and_leads_to_a_zone(reader):
    reader.page.click("#zones thead button:has-text('Mean')")
    assert reader.texts("#zones tbody th") == list(HOSTILE[::-1])
    reader.page.keyboard.press("Enter")
    assert reader.texts("#zones tbody th") == list(HOSTILE)
    reader.page.click("#zones tbody button >> nth=0")
    reader.page.wait_for_function("leafletMap.getCenter().lng < 5.33")


def test_it_speaks_dutch_and_works_by_keyboard(reader):
    keys = reader.page.keyboard
    reader.page.focus("#languages button")
    for key in ("Tab", "Enter"):
        keys.press(key)
    reader.wait()
    assert reader.page.get_attribute("html", "lang") == "nl"
    assert "overschrijdt de ecologische grens" in reader.text("#answer h2")
    assert "0,5 – 1" in reader.text("#legend") and OWL_CAVEAT.nl in reader.text("#caveats")
    reader.centre_on(*cell(21, 17), zoom=14)
    reader.page.focus("#layer")
    keys.press("Tab")
    keys.press("Tab")
    keys.press("Enter")
    assert reader.text(".values .reading strong") == "1,76"


def test_it_fits_a_phone(visit, kempen):
    phone = visit(kempen.folder / "map.html", width=360, height=740, has_touch=True).wait()
    phone.page.touchscreen.tap(*phone.on_screen(*cell(21, 17)))
    assert phone.text(".values .reading strong") == "above the limit"
    assert phone.page.evaluate("document.documentElement.scrollWidth") == 360


def test_it_works_in_a_notebooks_sandbox(visit, kempen, tmp_path):
    (tmp_path / "notebook.html").write_text(f"<meta charset=utf-8>{kempen._repr_html_()}", "utf-8")
    frame = visit(tmp_path / "notebook.html").page.frame_locator("iframe")
    frame.locator("body[aria-busy=false] #leafletMap").click()
    expect(frame.locator(".values .reading")).to_contain_text("above the limit")


@pytest.mark.parametrize(
    ("grid", "zoom"),
    [
        (Grid(CRS.from_epsg(28992), 178_000, 333_000, 5, 5, 30, 30), 18),
        (Grid(CRS.from_epsg(2154), 100_000, 7_150_000, 1000, 1000, 1150, 1100), 11),
        (Grid(CRS.from_epsg(4326), -10, 70, 0.5, 0.25, 80, 140), 7),
    ],
    ids=["RD New with its datum shift", "France", "degrees"],
)
def test_cells_are_drawn_and_found_where_proj_puts_them(visit, tmp_path, grid, zoom):
    values = np.full(grid.whole.shape, 0.1)
    corners = (1, 1), (grid.height - 2, grid.width - 2)
    for corner in corners:
        values[corner] = 77
    result = write_result(tmp_path, grid, [(quotient(), values)])
    write_map(result)
    reader = visit(tmp_path / "map.html").wait()
    for row, col in corners:
        reader.centre_on(*cell(row, col, grid), zoom)
        wanted = colour_in_legend(result, "quotient_cd", row, col)
        assert reader.colours(*cell(row + 0.35, col + 0.35, grid)) == wanted
        assert reader.click(*cell(row + 0.6, col, grid)) == "0.1"
        assert reader.click(*cell(row + 0.4, col - 0.4, grid)) == "77"


def test_a_hot_spot_of_one_cell_survives_blocks_and_zooming_out(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(overview, "PAGE_VALUES", 30_000)
    grid = Grid(KEMPEN.crs, 150_000, 380_000, 25, 25, 601, 601)
    values = np.full(grid.whole.shape, 0.1)
    values[333, 517] = 50
    result = write_result(tmp_path, grid, [(quotient(), values)])
    write_map(result)
    reader = visit(tmp_path / "map.html").wait()
    assert "blocks of 100 × 100 m, each with the highest value" in reader.text("#legend")
    reader.centre_on(*cell(333, 517, grid), zoom=7)
    hot = colour_in_legend(result, "quotient_cd", 333, 517)
    assert hot <= reader.colours(*cell(333, 517, grid), across=5)
    reader.centre_on(*cell(333, 517, grid), zoom=15)
    assert reader.click(*cell(333, 517, grid)) == "50"


def test_sites_are_coloured_points(visit, tmp_path):
    paf = declared("paf_cu", "water", "fraction", worse="high", criterion=0.05, substance="cu")
    columns = {
        "site": HOSTILE,
        "paf_cu": [0.01, 0.3, np.nan, 0.2],
        "flags": ["", "pH out of range", None, ""],
    }
    points = gpd.points_from_xy([150_000, 160_000, 170_000, np.nan], [400_000] * 4, crs=28992)
    sites = gpd.GeoDataFrame(columns, geometry=points)
    write_site_map(sites, [paf], HOSTILE[3], [HOSTILE[0]], tmp_path / "sites.html")
    reader = visit(tmp_path / "sites.html").wait()
    assert "beyond the limit at 2 of 3 sites" in reader.text("#answer h2")
    assert "Of these, beyond the limit" in reader.text("#answer")
    assert reader.colours(150_000, 400_000, 28992) != reader.colours(160_000, 400_000, 28992)
    assert reader.click(160_000, 400_000, 28992) == "30%"
    assert "pH out of range" in reader.text(".values")
    reader.page.click("#zones tbody button >> nth=1")
    expect(reader.page.locator(".values h3")).to_have_text(HOSTILE[0])


def test_land_where_only_the_class_fails_is_dotted(visit, tmp_path):
    result = run_nickel(tmp_path)
    reader = visit(result.folder / "map.html").wait()
    assert "the legal class fails\n0.02 ha" in reader.text("#legend")
    for col, is_dotted in ((0, False), (2, True), (4, False)):
        reader.centre_on(*cell(0, col, result.grid), zoom=20)
        assert ("#46206e" in reader.colours(*cell(0, col, result.grid), across=12)) == is_dotted
    reader.click(*cell(0, 2, result.grid))
    assert "the legal class fails" in reader.text(".values")
    reader.choose(layer="quotient_ni")
    assert "legal class" not in reader.text("#legend")
    write_map(result)
    assert "legal class" not in visit(result.folder / "map.html").wait().text("#legend")


def test_all_on_the_page_is_of_the_depth_on_show(visit, tmp_path):
    result = run_boreholes(tmp_path, "scenarios.cap.cap.ni = 30")
    reader, first = visit(result.folder / "map.html").wait(), cell(0, 0, result.grid)
    assert reader.texts("#depth option") == ["0–0.5 m", "0.5–1 m"]
    assert reader.page.input_value("#layer") == "depths/50-100/verdict"
    assert "10,000 m³" in reader.text("#legend")
    assert "class fails, at 0.5–1 m\n1 ha" in reader.text("#legend")
    assert reader.click(*first) == "serious"
    assert reader.texts("[data-substance=ni] td")[0] == "20,000"
    assert "20,000" in reader.text(".sampled") and reader.texts("#zones td")[0] == "2"

    reader.choose(depth="")
    assert "at 0–0.5 m" in reader.text("#legend h2")
    assert "m³" not in reader.text("#legend") and "class fails" not in reader.text("#legend")
    assert reader.texts("[data-substance=ni] td")[0] == "10"
    assert "10 mg/kg" in reader.text(".sampled") and reader.texts("#zones td")[0] == "0"

    reader.choose(layer="quotient_ni", scenario="cap", depth="50-100")
    assert reader.page.input_value("#layer") == "depths/50-100/scenarios/cap/quotient_ni"
    assert reader.texts("[data-layer$=input_ni] td") == ["20,000\xa0mg/kg", "30\xa0mg/kg"]
    reader.page.click("#sentences button:has-text('At 0–0.5 m, nothing')")
    assert reader.wait().page.input_value("#layer") == "verdict"


def test_a_site_shows_its_contents_and_a_limit_that_is_too_high(visit, tmp_path):
    row = {"cd (µg/L)": "<5", "cu (µg/L)": 1, "zn (µg/L)": 2.5, "x": 160_000, "y": 400_000}
    risk = assess_water(write_samples(tmp_path / "in.csv", row), crs="EPSG:28992")
    reader = visit(risk.write(tmp_path / "out.csv")[-1]).wait()
    reader.choose(layer="paf_cd")
    assert reader.click(160_000, 400_000, 28992) == "no value"
    assert "cadmium was not detected" in reader.text(".values p.fails")
    assert reader.text("[data-layer=cd] td") == "< 5 µg/L"
    assert reader.text("[data-layer=zn] td") == "2.5 µg/L"
