"""Adding a substance by the recipe in docs/development.md."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import soilrisk
from soilrisk.errors import InputError
from soilrisk.geo.tables.headers import names_quantity, parse_header
from soilrisk.layers.inputs.quantities import QUANTITIES
from soilrisk.models.flags import FALLBACK
from soilrisk.models.parameters import load_parameters
from soilrisk.models.substances import PUBLISHED, substance_titles, substances
from tests.support.assessments import SAND, run_assessment, summary_row
from tests.support.rasters import write_raster

INDIUM = """
[substances.ind]
title = { en = "indium", nl = "indiummetaal" }
spellings = ["Indio"]
"""
SOIL_LIFE = """
[soil_life.substances.{0}.correction]
value = {{ a = 1, b = 1, c = 0, lowest_clay = 2, organic_matter_range = [2, 100] }}
unit = "a: 1; b and c: per %; limits: %"
source = "synthetic"

[soil_life.substances.{0}.curve]
value = {{ mu = 1, sigma = 0.5 }}
unit = "log10 mg/kg"
source = "synthetic"
"""
SHEET = "x,y,Indio (µg/kg)\n150050,400050,4000\n"
ASSESSMENT = """
parameters = ["own.toml"]
grid = { crs = 28992, cell_size = 100, bounds = [150000, 400000, 150100, 400100] }
contaminants.ind = { path = "lab.csv", crs = 28992, interpolation = "nearest", max_distance = 99 }
"""


def own(folder, text):
    (folder / "own.toml").write_text(text, "utf-8")
    return folder / "own.toml"


def test_an_entry_and_its_parameters_add_a_substance(tmp_path):
    own(tmp_path, INDIUM + SOIL_LIFE.format("ind"))
    (tmp_path / "lab.csv").write_text(SHEET, "utf-8")
    result = run_assessment(tmp_path, ASSESSMENT + SAND)

    assert summary_row(result, "input_ind")["mean"] == approx(4)
    # In standard soil this is 4 × 26 / 4 = 26 mg/kg, which is 0.83 SD above the HC50.
    assert summary_row(result, "paf_ind")["mean"] == approx(0.797, abs=0.001)
    page = (result.folder / "map.html").read_text("utf-8")
    assert "Indium" in page and "Indiummetaal" in page
    assert json.dumps("ind") + ':{"en":"indium","nl":"indiummetaal"}' in page


def test_soil_life_takes_a_substance_that_the_crops_know(tmp_path):
    file = own(tmp_path, SOIL_LIFE.format("ba"))
    result = soilrisk.point({"ba": 15}, clay=25, parameters=[file])
    assert "barium" in result.layers["paf_ba"].title.en


@pytest.mark.parametrize(
    "text",
    [
        'crops.substances.ind = { en = "indium", nl = "indiummetaal" }',
        'food_chain.substances.ind.title = { en = "indium", nl = "indiummetaal" }',
    ],
)
def test_a_models_own_section_introduces_a_substance_too(tmp_path, text):
    assert substance_titles(load_parameters(own(tmp_path, text)))["ind"].nl == "indiummetaal"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SOIL_LIFE.format("cadmium"), "Did you mean 'cd'"),
        (SOIL_LIFE.format("ind"), r"adds a new one under \[substances\]"),
        (INDIUM.replace(".ind", ".clay"), "'clay' is a soil property"),
        (INDIUM.replace(".ind", ".Ind"), "Use only a–z"),
        (INDIUM.replace("spellings", "spelling"), "Did you mean 'spellings'"),
    ],
)
def test_a_wrong_entry_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        soilrisk.point({"cd": 1}, ph=5, organic_matter=5, clay=3, parameters=[own(tmp_path, text)])


def named_by(header):
    name = parse_header(header).name
    return [key for key, quantity in QUANTITIES.items() if names_quantity(name, quantity)]


def test_each_spelling_names_its_own_substance_alone():
    wrong = {
        spelling: found
        for key, substance in PUBLISHED.items()
        for spelling in (key, *substance.names)
        if (found := named_by(f"{spelling} (mg/kg ds)")) != [key]
    }
    assert wrong == {}


@pytest.mark.parametrize(
    ("header", "key"),
    [
        ("PAK (10 van VROM) (mg/kg ds)", "pah10"),
        ("Som PAK (10)", "pah10"),
        ("Sum of 10 PAH", "pah10"),
        ("PCB (som 7) (µg/kg ds)", "pcb7"),
        ("Minerale olie totaal (C10-C40)", "mineral_oil"),
        ("Mineral oil C10-C40", "mineral_oil"),
        ("Kobalt (Co)", "co"),
        ("Molybdeen [Mo] mg/kg ds", "mo"),
        ("Antimoon (Sb)", "sb"),
        ("DDT (som)", "ddt"),
        ("DDT (sum)", "ddt"),
        ("Som DDT/DDE/DDD", "ddx"),
        ("Drins (som 3)", "drins"),
        ("Hexachloorbenzeen (HCB)", "hcb"),
        ("som PFOS (µg/kg ds)", "pfos"),
        ("Perfluoroctaanzuur (PFOA)", "pfoa"),
        ("PAK (16 EPA)", None),
        ("PCB 28", None),
        ("PCB (som 6)", None),
        ("Minerale olie C10-C12", None),
        ("4,4'-DDT", None),
        ("PFOS vertakt", None),
        ("PFOSA", "other_pfas"),
        ("CO2", None),
        ("delta-HCH", None),
        ("Chroom (VI)", "cr6"),
    ],
)
def test_a_laboratorys_header_names_the_sum_and_not_its_parts(header, key):
    assert named_by(header) == ([key] if key else [])


def test_the_sikb_numbers_are_those_of_the_code_list(reference_data):
    codes = pd.read_csv(reference_data / "sikb" / "codes.csv", dtype=str).query(
        "list == 'Parameter'"
    )
    listed = codes.set_index("ID")
    for key, substance in PUBLISHED.items():
        for number in (name[5:] for name in substance.names if name.startswith("sikb ")):
            words = listed.loc[number, ["Code", "Omschrijving"]].dropna()
            assert [key] in map(named_by, words), (key, number)


def test_each_cas_number_has_the_right_check_digit_and_names_one_substance():
    numbers = {
        name: key
        for key, substance in PUBLISHED.items()
        for name in substance.names
        if name.replace("-", "").isdigit()
    }
    assert len(numbers) == 40
    for number, key in numbers.items():
        check, *digits = map(int, reversed(number.replace("-", "")))
        assert sum(place * digit for place, digit in enumerate(digits, start=1)) % 10 == check
        assert named_by(number) == [key]
    assert (named_by("THg"), named_by("50-29-3")) == (["hg"], [])


OWN_WEB = """
[food_chain.substances.{0}]
title = {{ en = "{1}" }}
organ = {{ en = "liver" }}
noec = {{ value = 10, unit = "mg/kg dry", source = "synthetic" }}
organ_factor = {{ value = 1.5, unit = "organ/body", source = "synthetic" }}
absorbed = {{ value = 0.9, unit = "fraction", source = "synthetic" }}
half_lives = {{ value = {{ excretion = 50 }}, unit = "days", source = "synthetic" }}
bcf.grass = {{ value = 0, unit = "kg/kg dry", source = "synthetic" }}
bcf.seeds = {{ value = 0, unit = "kg/kg dry", source = "synthetic" }}
bcf.invertebrates = {{ value = {{ mean = 4, sd = 2 }}, unit = "kg/kg dry", source = "synthetic" }}
bcf.shrew = {{ value = [0.9, 1.6, 2.4], unit = "kg/kg dry", source = "synthetic" }}
"""


def test_an_own_substance_under_a_shipped_key_keeps_its_title(tmp_path):
    found = substances(load_parameters(own(tmp_path, OWN_WEB.format("hcb", "our benzenes"))))["hcb"]
    assert found.title.en == "our benzenes"
    assert {"our benzenes", *PUBLISHED["hcb"].names} == set(found.names)


def test_an_own_cobalt_runs_without_the_clay_that_its_soil_life_needs(tmp_path):
    files = [own(tmp_path, OWN_WEB.format("co", "cobalt") + OWN_WEB.format("twin", "twin"))]
    result = soilrisk.point({"co": 30, "twin": 30}, parameters=files)
    assert result.values["masc_co"] == result.values["masc_twin"]
    assert "paf_co" not in result.values
    assert any("soil_life is not assessed for co. Add clay." in note for note in result.warnings)


def test_cobalt_without_clay_is_left_out_beside_others_and_refused_alone(tmp_path):
    grid = "grid = { crs = 28992, cell_size = 100, bounds = [150000, 400000, 150100, 400100] }\n"
    text = "soil.organic_matter = 4\ncontaminants = { co = 900, lindane = 0.001 }"
    result = run_assessment(tmp_path, grid + text)
    assert "paf_lindane" in result.layers and "masc_co" not in result.layers
    assert any("cobalt" in sentence for sentence in result.record["answer"]["sentences"])
    with pytest.raises(InputError, match="soil_life needs the soil's clay"):
        soilrisk.point({"co": 30}, organic_matter=4)


def test_a_parameter_file_takes_cobalt_out_of_soil_life(tmp_path):
    files = [own(tmp_path, 'soil_life.screening = ["cd", "zn"]')]
    values = soilrisk.point(
        {"cd": 3, "co": 90}, organic_matter=4, clay=3, parameters=files, receptors=["soil_life"]
    ).values
    assert values["mspaf"] == values["paf_cd"] > 0


def test_a_cell_without_clay_keeps_the_limit_of_an_own_cobalt_and_is_flagged(tmp_path):
    write_raster(tmp_path / "clay.tif", np.array([[3, np.nan]], "float32"))
    own(tmp_path, OWN_WEB.format("co", "cobalt"))
    text = 'parameters = ["own.toml"]\nsoil.clay = "clay.tif"\ncontaminants.co = 30'
    result = run_assessment(tmp_path, text)
    assert np.isnan(result.read("masc_co_soil_life")[0, 1])
    animals = [result.read(f"masc_co_{name}")[0, 1] for name in ("weasel", "barn_owl")]
    assert result.read("masc_co")[0, 1] == min(animals)
    assert [bool(int(bits) & FALLBACK.value) for bits in result.read("flags_co")[0]] == [
        False,
        True,
    ]
    recorded = result.record["parameters"]["soil_life"]["substances"]["cd"]
    assert recorded["standards"]["value"]["intervention"] == 13
