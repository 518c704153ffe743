"""What a run makes of any receptor: its declarations, its fall-backs and its flags."""

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

import soilrisk
from soilrisk.models.flags import BITS, FALLBACK, SOIL_HELD_TO_MODEL, Flag
from soilrisk.models.layer import Basis
from soilrisk.models.soil_life import receptor as soil_life
from soilrisk.text import verbatim
from tests.support.assessments import SAND, run_assessment
from tests.support.browser import CHROMIUM, Reader, chromium
from tests.support.rasters import NORTH, WEST, write_raster
from tests.support.soils import EXPECTED, MEASURED_METALS

NAN = np.nan
LIFE = 'receptors = ["soil_life"]\n'
SCREENING_IN_LOAM = 183 * (50 + 3 * 15 + 1.5 * 3) / 140


def test_the_measured_curves_hold_through_rasters(tmp_path):
    for name in ("ph", "clay", "organic_matter"):
        write_raster(tmp_path / f"{name}.tif", [EXPECTED[name]])
    soil = 'soil = { ph = "ph.tif", clay = "clay.tif", organic_matter = "organic_matter.tif" }\n'
    contents = "contaminants = { zn = 500, cu = 1, ni = 1, cr = 1 }"
    result = run_assessment(tmp_path, LIFE + soil + contents)
    for metal in MEASURED_METALS:
        assert_allclose(result.read(f"masc_{metal}"), [EXPECTED[metal]], rtol=0.01)
    assert_allclose(result.read("paf_zn"), [EXPECTED["paf_500_zn"]], atol=0.0005)
    assert_array_equal(result.read("flags_ni"), [[SOIL_HELD_TO_MODEL.value, 0, 0, 0]])


def test_the_limits_for_lead_and_mercury_hold_through_rasters(tmp_path):
    for name, standard in {"clay": 25, "organic_matter": 10}.items():
        write_raster(tmp_path / f"{name}.tif", [[standard, *EXPECTED[name]]])
    soil = 'soil = { clay = "clay.tif", organic_matter = "organic_matter.tif" }\n'
    result = run_assessment(tmp_path, soil + "contaminants = { pb = 100, hg = 1 }")
    assert_allclose(result.read("masc_pb"), [[148.3, 99.4, 118.6, 155.3, 174.5]], rtol=0.01)
    assert_allclose(result.read("masc_hg"), [[0.801, 0.575, 0.679, 0.864, 0.846]], rtol=0.01)


def test_a_cell_without_ph_gets_the_screening_curve_and_a_flag(tmp_path):
    write_raster(tmp_path / "ph.tif", [[6.1, NAN, NAN]], nodata=NAN)
    write_raster(tmp_path / "clay.tif", [[15, 15, NAN]], nodata=NAN)
    soil = 'soil = { ph = "ph.tif", clay = "clay.tif", organic_matter = 3 }\n'
    result = run_assessment(tmp_path, LIFE + soil + "contaminants.zn = 500")
    assert_allclose(result.read("masc_zn"), [[292.6, SCREENING_IN_LOAM, NAN]], rtol=0.005)
    assert_array_equal(result.read("flags_zn"), [[0, FALLBACK.value, NAN]])
    assert_array_equal(np.isnan(result.read("paf_zn")), [[False, False, True]])
    assert any("Add ph there" in note for note in result.warnings)
    assert any("CEC is estimated" in note for note in result.warnings)


def test_an_assessment_without_ph_runs_on_the_screening_curve_and_says_what_to_add(tmp_path):
    write_raster(tmp_path / "zn.tif", [[500]])
    soil = "soil = { clay = 15, organic_matter = 3 }\n"
    result = run_assessment(tmp_path, LIFE + soil + 'contaminants = { zn = "zn.tif", cr = 50 }')
    assert result.read("masc_zn") == approx(SCREENING_IN_LOAM, rel=0.005)
    assert result.read("masc_cr") == approx(315, rel=0.005)  # chromium needs only clay
    assert (result.read("flags_zn"), result.read("flags_cr")) == (FALLBACK.value, 0)
    (note,) = [note for note in result.warnings if "simpler model" in note]
    assert "zn" in note and "Add ph" in note
    evidence = {
        name: result.layers[name].bases["soil_life"].evidence for name in ("paf_zn", "paf_cr")
    }
    assert evidence == {"paf_zn": "screening", "paf_cr": "measured"}
    assert "screening curve" in result.layers["paf_zn"].caveats[0].en
    assert "different levels" in result.layers["mspaf"].caveats[-1].en


def test_a_given_cec_spares_nickel_the_ph_and_is_estimated_in_its_gaps(tmp_path):
    alone = soilrisk.point({"ni": 50}, clay=15, cec=10.11)
    assert alone.values["masc_ni"] == approx(96.3, rel=0.005) and alone.values["flags_ni"] == []

    write_raster(tmp_path / "cec.tif", [[300, NAN]], nodata=NAN)
    soil = "soil = { ph = 6.1, clay = 15, organic_matter = 3, "
    soil += 'cec = { path = "cec.tif", unit = "mmol(+)/kg" } }\n'
    result = run_assessment(tmp_path, LIFE + soil + "contaminants.ni = 50")
    richer = soilrisk.point({"ni": 50}, clay=15, cec=30).values["masc_ni"]
    assert_allclose(result.read("masc_ni"), [[richer, 96.3]], rtol=0.005)
    assert_array_equal(result.read("flags_ni"), [[0, FALLBACK.value]])


def test_a_result_knows_the_basis_of_each_limit_from_the_quotient_alone(tmp_path):
    write_raster(tmp_path / "cd.tif", [[2]])
    settings = 'receptors = ["soil_life", "lettuce", "basket"]\nlayers = ["quotient_*"]\n'
    folder = run_assessment(tmp_path, settings + SAND + 'contaminants.cd = "cd.tif"').folder
    bases = soilrisk.Result(folder).layers["quotient_cd"].bases
    assert bases["soil_life"] == Basis("ecological", "screening", "unknown")
    assert (bases["lettuce"].limit, bases["basket"].limit) == ("food", "intake")


@pytest.mark.parametrize(("bit", "dtype"), [(15, "uint16"), (BITS - 1, "uint32")])
def test_a_new_flag_reaches_the_file_the_summary_and_the_page(
    tmp_path, monkeypatch, require, bit, dtype
):
    flag = Flag(bit, verbatim("a new reason"))
    monkeypatch.setattr(soil_life, "SOIL_HELD_TO_MODEL", flag)
    monkeypatch.setattr("soilrisk.models.soil_life.SOIL_HELD_TO_MODEL", flag)
    write_raster(tmp_path / "clay.tif", [[0.5, 15, NAN]], nodata=NAN)
    result = run_assessment(tmp_path, LIFE + 'soil.clay = "clay.tif"\ncontaminants.cr = 50')

    assert_array_equal(result.read("flags_cr"), [[flag.value + 16, 0, NAN]])
    with rasterio.open(result.path("flags_cr")) as dataset:
        assert dataset.dtypes == (dtype,)
    assert "a new reason,,0.01," in (result.folder / "summary.csv").read_text("utf-8-sig")
    require(CHROMIUM, "no Chromium on PATH")
    with chromium() as browser:
        reader = Reader(browser, result.folder / "map.html").wait()
        reader.click(WEST + 5, NORTH - 5, 28992)
        assert "a new reason" in " ".join(reader.texts(".values"))
