"""The verdict on substances without a receptor, on sums and their parts, and on barium."""

import pytest

import soilrisk
from soilrisk.layers.formulas.verdict import Cause
from tests.support.transects import cells, measured, run_table

SAND = {"ph": 5.5, "organic_matter": 4, "clay": 5}
SAND_DE = {"name": "de", "texture": "sand"}


def verdict(contents, **settings):
    return soilrisk.point(contents, **SAND | settings).values["verdict"]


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


def test_parts_beside_their_sums_are_neither_mapped_nor_asked_about(tmp_path):
    sums = {
        "PAK (10 van VROM)": 0.5,
        "PCB (som 7)": 0.0049,
        "Minerale olie": 20,
        "som PFOS": 0.0003,
    }
    sums |= {"DDT (som)": 0.002, "Drins (som)": 0.0021}
    parts = ["Naftaleen", "Fluorantheen", "Indeno(1,2,3-c,d)pyreen", "PCB 28", "PCB-153", "Aldrin"]
    parts += ["Minerale olie C10-C12", "fractie C22 - C30", "PFOS lineair", "PFOS vertakt"]
    parts += ["2,4'-DDT", "4,4-DDT (para, para-DDT)"]
    contents = sums | dict.fromkeys(parts, 0.0001)
    header = ",".join(f'"{name} (mg/kg)"' for name in contents)
    result = run_table(tmp_path, header, [",".join(map(str, contents.values()))] * 3)
    assert len(result.record["settings"]["contaminants"]) == len(sums)
    assert not [note for note in result.warnings if "not know" in note or "doubt" in note]
    assert set(measured(result, "pcb153", "left_out")) == {"part of a sum"}
    assert cells(result, "verdict") == [1, 1, 1]


def test_a_compound_that_only_resembles_a_part_is_not_covered(tmp_path):
    header = "PAK (10) (mg/kg),Fluorantheen (mg/kg),Benzo(b)fluorantheen (mg/kg)"
    result = run_table(tmp_path, header, ["1,0.2,30"] * 3)
    assert measured(result, "Benzo(b)fluorantheen", "left_out") == ["unknown substance"] * 3


@pytest.mark.parametrize(("naphthalene", "is_covered"), [("200", False), ("<0.05", True)])
def test_a_sum_does_not_cover_a_part_in_a_sample_without_it(tmp_path, naphthalene, is_covered):
    header = "PAK (10) (mg/kg),Naftaleen (mg/kg)"
    result = run_table(tmp_path, header, ["1,0.1", "1,0.1", f",{naphthalene}"])
    assert result.answer["all_clear"] == is_covered


def test_parts_in_a_table_fail_a_sum_that_it_lacks(tmp_path):
    header = "Fenantreen (mg/kg),Fluorantheen (mg/kg)"
    result = run_table(tmp_path, header, ["21,21", "21,1", "0.01,0.01"])
    assert cells(result, "verdict") == [3, 0, 0]
    assert cells(result, "quality_class") == [5, 0, 0]
    assert measured(result, "phenanthrene", "verdict") == ["above the limit", "", ""]


def test_a_substance_of_ones_own_goes_before_a_part_of_that_name(tmp_path):
    (tmp_path / "own.toml").write_text('[substances.naf]\ntitle.en = "naftaleen"\n', "utf-8")
    parameters = [str(tmp_path / "own.toml")]
    result = run_table(
        tmp_path, "Cd (mg/kg),Naftaleen (mg/kg)", ["0.1,1"] * 3, parameters=parameters
    )
    assert set(result.record["settings"]["contaminants"]) == {"cd", "naf"}
