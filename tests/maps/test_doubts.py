"""What the answer says of non-detects, doubtful columns and gaps in an input."""

import numpy as np
import pytest

import soilrisk
from tests.support.answers import LIFE, NAN, NORTH, WATER, WEST, areas, grid_of, sampled, told
from tests.support.assessments import SAND


@pytest.mark.parametrize(("cell", "has_verdict"), [("<5", False), ("<0.5", True)])
def test_non_detects_give_no_verdict_if_their_limit_is_above_the_masc(
    run, tmp_path, cell, has_verdict
):
    source = sampled(tmp_path, "Cd", [cell] * 15)
    result = run(
        f"{LIFE}{SAND}grid = {{ crs = 28992, cell_size = 100 }}\ncontaminants.cd = {{ {source} }}"
    )
    assert np.isfinite(result.read("verdict")).any() == has_verdict == result.answer["all_clear"]
    assert ("the detection limit is above the MASC" in told(result)) != has_verdict
    assert result.answer["headline"].endswith("Of 15 lab results, 0 pass.") != has_verdict
    assert areas(result)["cd"].empty


def test_a_measured_sample_among_non_detects_keeps_its_verdict(run, tmp_path):
    source = sampled(tmp_path, "Cd", [9, *["<5"] * 9]) + ', interpolation = "nearest"'
    result = run(f"{LIFE}{SAND}{grid_of(2)}contaminants.cd = {{ {source} }}")
    assert result.read("verdict")[0, 0] > 2 and np.isnan(result.read("verdict")).sum() == 9
    assert "1 of 10 for cadmium" in told(result)


@pytest.mark.parametrize(
    ("cell", "is_classed"), [("<2", False), ("<0.8", False), ("<0.4", True)]
)  # with 5 % organic matter the intervention value is 0.5 mg/kg
def test_a_detection_limit_above_the_law_neither_condemns_nor_clears(
    run, tmp_path, cell, is_classed
):
    source = sampled(tmp_path, "PCB (7)", [3, *[cell] * 9]) + ', interpolation = "nearest"'
    result = run(f"{LIFE}{SAND}{grid_of(2)}contaminants = {{ cd = 0.1, pcb7 = {{ {source} }} }}")
    for layer, measured, is_known in (("verdict", 3, False), ("quality_class", 5, is_classed)):
        first, *rest = result.read(layer).ravel()
        assert first == measured and (np.isfinite(rest) == is_known).all()
    assert areas(result)["pcb7"]["area_ha"].tolist() == [1]
    assert ("no class for PCB (7) on 9 ha: it was not detected" in told(result)) != is_classed


def test_half_a_detection_limit_puts_no_land_above_the_intervention_value(run, tmp_path):
    source = sampled(tmp_path, "Cd", ["<30"] * 10)
    result = run(f"{LIFE}{SAND}{grid_of(2)}contaminants.cd = {{ {source} }}")
    assert np.isnan(result.read("quality_class")).all()
    assert result.answer["headline"] == "No land has a verdict. Of 10 lab results, 0 pass."


def with_a_second_column(folder, header, cell):
    rows = [f"{WEST + 50 + 100 * at},{NORTH - 50},0.1,{cell}" for at in range(5)]
    (folder / "lab.csv").write_text("\n".join([f"x,y,Cd (mg/kg),{header}", *rows]), "utf-8")
    return f'{LIFE}{SAND}{grid_of(1)}samples = {{ path = "lab.csv", crs = 28992 }}\n'


def test_a_column_that_may_be_a_contaminant_withholds_the_all_clear(run, tmp_path):
    text = with_a_second_column(tmp_path, "Pb heranalyse (mg/kg)", 5000)
    result = run(text)
    assert not result.answer["all_clear"] and "cannot assess" not in told(result)
    assert "An open question: lab.csv: 'Pb heranalyse (mg/kg)' is not used" in told(result)
    assert run(text + "contaminants.pb = false").answer["all_clear"]


def test_non_volatile_mercury_is_mercury(run, tmp_path):
    result = run(with_a_second_column(tmp_path, "Kwik (Hg) (niet vluchtig) (mg/kg ds)", 50))
    assert (result.read("input_hg") == 50).all()


def test_a_marked_result_is_never_offered_as_missing(run, tmp_path):
    with pytest.raises(soilrisk.InputError, match="is not a number") as refusal:
        run(with_a_second_column(tmp_path, "Pb (mg/kg)", "600 ***"))
    assert "missing" not in str(refusal.value)


def test_land_that_fails_in_a_gap_of_the_given_background_is_told(run):
    text = f'{LIFE}{SAND}contaminants.ni = 70\nbackground.ni = "till.tif"\n'
    result = run(text, till=[80, 80, NAN])
    assert result.read("verdict").tolist() == [[1, 1, 3]]
    assert "the given background is unknown for nickel on 1 ha" in told(result)


@pytest.mark.parametrize(("times", "all_clear"), [(20, False), (1.5, False), (0.9, True)])
def test_water_is_not_judged_by_a_detection_limit_above_its_limit(run, tmp_path, times, all_clear):
    levels = np.geomspace(1, 200, 60)
    affected = run(WATER + 'zn = { path = "zn.tif", unit = "µg/L" }', zn=levels).read(
        "water_paf_zn"
    )
    limit = np.interp(0.05, affected[0], levels)
    source = sampled(tmp_path, "Zn", [f"<{times * limit:.1f}"] * 10)
    lab = tmp_path / "lab.csv"
    lab.write_text(lab.read_text("utf-8").replace("mg/kg", "ug/L"), "utf-8")
    result = run(f"{grid_of(2)}{WATER}zn = {{ {source} }}")
    assert result.answer["all_clear"] == all_clear
    assert "beyond the limit" not in result.answer["headline"]
    assert ("detection limit is above the limit: 10 of 10 for zinc" in told(result)) != all_clear


def test_a_crop_does_not_fail_on_non_detects(run, tmp_path):
    source = sampled(tmp_path, "Cd", ["<40"] * 10)
    result = run(f'receptors = ["lettuce"]\n{SAND}{grid_of(2)}contaminants.cd = {{ {source} }}')
    assert result.answer["headline"] == "No land has a verdict. Of 10 lab results, 0 pass."
    assert "Above a limit for food" not in told(result)
