"""The verdict on substances without a receptor, on sums and their parts, and on barium."""

import numpy as np
import pandas as pd
import pytest

import soilrisk
from soilrisk.layers.formulas.verdict import Cause

SAND = {"ph": 5.5, "organic_matter": 4, "clay": 5}
SAND_DE = {"name": "de", "texture": "sand"}


def verdict(contents, **settings):
    return soilrisk.point(contents, **SAND | settings).values["verdict"]


def run_table(folder, header, rows, **settings):
    """A run on made-up samples in poor sand, in which each cell has its nearest sample's values."""
    lines = [f"sample,x,y,pH-KCl,organic matter (%),clay (%),{header}"]
    lines += [f"S{i},{155005 + 10 * i},463005,5.5,2,2,{row}" for i, row in enumerate(rows)]
    (folder / "lab.csv").write_text("\n".join(lines) + "\n", "utf-8")
    samples = {"path": str(folder / "lab.csv"), "crs": 28992, "interpolation": "nearest"}
    samples |= settings.pop("samples", {})
    grid = {"cell_size": 10, "bounds": [155000, 463000, 155000 + 10 * len(rows), 463010]}
    return soilrisk.run({"samples": samples, "grid": grid, **settings}, folder / "out")


def cells(result, layer):
    return np.nan_to_num(result.read(layer)[0]).astype(int).tolist()


def measured(result, substance, column):
    table = pd.read_csv(result.folder / "measurements.csv", encoding="utf-8-sig", na_filter=False)
    return table.loc[table["substance"] == substance, column].tolist()


def causes(result, layer):
    rows = result.record["judgement"]["rows"]
    return {Cause[x["class"]] for x in rows if x["layer"] == layer and x["class"] and x["area_ha"]}


@pytest.mark.parametrize(
    ("contents", "expected"),
    [
        ({"pah10": 1.5}, "background"),
        ({"pah10": 1.6}, None),
        ({"pah10": 39}, None),
        ({"pah10": 41}, "above the limit"),
        ({"pfos": 0.0014}, "background"),
        ({"pfos": 0.002}, None),
        ({"pfos": 0.004}, "above the limit"),
    ],
)
def test_a_class_passes_only_at_its_lowest_and_fails_only_at_its_highest(contents, expected):
    assert verdict(contents) == expected
    assert verdict(contents | {"cd": 0.1}) == expected


def test_another_substance_still_fails_where_the_class_is_undecided():
    assert verdict({"pah10": 20, "zn": 5000}) == "serious"


def test_the_lowest_class_of_another_law_is_acceptable_and_not_background():
    assert verdict({"tl": 0.4}, standards=SAND_DE) == "acceptable"
    assert verdict({"tl": 0.6}, standards=SAND_DE) == "above the limit"
    assert verdict({"tl": 0.4, "cd": 0.1}, standards=SAND_DE, organic_matter=20) is None


def test_cells_and_single_results_get_the_same_verdict(tmp_path):
    result = run_table(tmp_path, "Cd (mg/kg),PAK (10) (mg/kg)", ["0.1,1", "0.1,20", "0.1,50"])
    assert cells(result, "verdict") == cells(result, "verdict_pah10") == [1, 0, 3]
    assert measured(result, "pah10", "verdict") == ["background", "", "above the limit"]
    assert causes(result, "cause_pah10") == {Cause.NONE, Cause.UNDECIDED, Cause.LAW}
    assert causes(result, "cause") == {Cause.NONE, Cause.UNDECIDED}


def test_a_part_is_covered_by_its_sum_and_keeps_its_own_standard():
    assert verdict({"drins": 0.004, "dieldrin": 0.003}) == "background"
    both = {"pah10": 1, "benzo_a_pyrene": 0.6}
    assert verdict(both) == "background"
    assert verdict(both, standards={"name": "cn"}) == "above the limit"


def test_parts_can_fail_their_sum_and_never_pass_it():
    # The intervention value of the drins is 4 × 4 / 10 = 1.6 mg/kg in this soil.
    assert verdict({"dieldrin": 0.0001, "cd": 0.1}) is None
    assert verdict({"dieldrin": 1.7}) == "above the limit"
    assert soilrisk.point({"dieldrin": 0.0001}, **SAND).values["quality_class"] is None
    assert soilrisk.point({"benzo_a_pyrene": 8, "cd": 0.1}, **SAND).values["quality_class"] == (
        "Industrial"
    )


def test_parts_fail_together_but_not_by_their_non_detects(tmp_path):
    rows = ["0.06,0.06", "0.06,0.01", "0.06,<0.2", "0.2,<0.01"]
    result = run_table(tmp_path, "DDT (mg/kg),DDE (mg/kg)", rows, standards={"name": "cn"})
    assert cells(result, "verdict") == [3, 0, 0, 3]
    assert measured(result, "ddt", "verdict") == ["above the limit", "", "", "above the limit"]
    assert causes(result, "cause_ddt") == {Cause.LAW, Cause.PARTS_ONLY}


def test_barium_keeps_the_verdict_from_passing_only_above_its_indicative_level(tmp_path):
    # At 2 % clay the level is 920 × 40 / 155 = 237.4 mg/kg.
    result = run_table(tmp_path, "Cd (mg/kg),Ba (mg/kg)", ["0.1,237", "0.1,238", "0.1,20"])
    assert cells(result, "verdict") == [1, 0, 1]
    assert causes(result, "cause_ba") == {Cause.NO_STANDARD, Cause.INDICATIVE}
    assert cells(result, "quality_class") == [1, 1, 1]


def test_a_clean_dutch_package_passes_in_the_lowest_class(tmp_path):
    names = "Ba Cd Co Cu Hg Mo Ni Pb Zn PAK10 PCB7 olie"
    row = "<20,<0.2,<3,<5,<0.05,<1.5,<4,<10,<20,0.35,0.0049,<35"
    result = run_table(tmp_path, ",".join(f"{name} (mg/kg)" for name in names.split()), [row] * 3)
    assert cells(result, "quality_class") == cells(result, "verdict") == [1, 1, 1]


@pytest.mark.parametrize("below_limit", [0.1, 0.5, 1])
def test_a_dutch_non_detect_counts_as_seven_tenths_of_its_limit(tmp_path, below_limit):
    # The background value is 0.348 mg/kg in this soil, which is 0.7 × 0.498.
    rows = ["<0.49", "<0.51", "0.34", "<20"]
    result = run_table(tmp_path, "Cd (mg/kg)", rows, samples={"below_limit": below_limit})
    assert cells(result, "quality_class") == [1, 2, 1, 0]
    assert measured(result, "cd", "class") == ["Background", "Residential", "Background", ""]


def test_a_dutch_non_detect_complies_up_to_the_required_limit(tmp_path):
    rows = ["<0.001,<0.007", "<0.002,0.0049", "0.0007,0.0052"]
    result = run_table(
        tmp_path, "alpha-HCH (mg/kg),PCB (7) (mg/kg)", rows, layers=["verdict", "quality_class_*_*"]
    )
    assert cells(result, "quality_class_alpha_hch") == [1, 3, 3]
    assert measured(result, "alpha_hch", "class") == ["Background", "Industrial", "Industrial"]
    assert measured(result, "pcb7", "class") == ["Background", "Background", "Residential"]
    assert cells(result, "verdict") == [1, 0, 0]
