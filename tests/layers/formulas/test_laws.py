"""The laws' own rules: non-detects, the other PFAS, organics, a bare pH and the classes' names."""

import numpy as np
import pytest
from pytest import approx

import soilrisk
from tests.support import sikb
from tests.support.transects import cells, measured, run_table

WITHIN, ABOVE = "Within the precautionary value", "Above the precautionary value"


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


def test_the_highest_other_pfas_of_each_sample_is_mapped_and_each_is_judged(tmp_path):
    header = "PFBA (µg/kg),perfluorhexaanzuur (PFHxA) (µg/kg),6:2 FTS (ng/g)"
    result = run_table(tmp_path, header, ["1,1,1", "0.1,2,<0.1", "0.1,,3.5"])
    assert result.read("input_other_pfas")[0] == approx([0.001, 0.002, 0.0035])
    assert cells(result, "pfas_class") == [1, 2, 3]
    verdicts = measured(result, "other_pfas", "verdict")
    assert (len(verdicts), verdicts.count("above the limit")) == (8, 1)
    assert not [note for note in result.warnings if "mixed" in note or "averaged" in note]


def test_a_drafted_assessment_keeps_every_other_pfas(tmp_path):
    run_table(tmp_path, "PFBA (µg/kg),PFBS (µg/kg)", ["0.1,5"] * 3)
    soilrisk.init([tmp_path / "lab.csv"], tmp_path / "drafted.toml", crs="EPSG:28992")
    result = soilrisk.run(tmp_path / "drafted.toml", tmp_path / "drafted")
    assert np.nanmax(result.read("pfas_class")) == 3


def test_one_named_pfas_does_not_stand_in_for_the_others(tmp_path):
    named = {"other_pfas": {"column": "PFBA (µg/kg)"}}
    result = run_table(tmp_path, "PFBA (µg/kg),PFBS (µg/kg)", ["0.1,5"] * 3, contaminants=named)
    assert measured(result, "PFBS", "left_out") == ["unknown substance"] * 3


def test_sikb_codes_lead_to_the_other_pfas_and_to_parts(tmp_path):
    features = []
    for at, pfba in enumerate((0.0001, 0.004)):
        hole, jar = f"B{at}", f"S{at}"
        features += [
            sikb.borehole(hole, f"{155005 + 10 * at} 463005"),
            sikb.sample(jar, (sikb.IN_BOREHOLE, hole)),
            sikb.analysis(jar, pfba, 4437),
            sikb.analysis(jar, 0.0002, 4441),
            sikb.analysis(jar, 40, 1200, condition=93),
            sikb.analysis(jar, 10, 1200, condition=86),
            sikb.analysis(jar, 30, 1200, condition=114),
        ]
    (tmp_path / "lab.xml").write_text(sikb.message(*features), "utf-8")
    settings = {"samples": {"path": str(tmp_path / "lab.xml")}, "soil": {"organic_matter": 4}}
    settings["grid"] = {"cell_size": 10, "bounds": [155000, 463000, 155020, 463010]}
    result = soilrisk.run(settings, tmp_path / "out")
    assert result.read("input_other_pfas")[0] == approx([0.0002, 0.004])
    assert measured(result, "oil_fraction", "left_out") == ["part of a sum"] * 4


@pytest.mark.parametrize(
    ("substance", "content", "carbon", "expected"),
    [
        ("benzo_a_pyrene", 0.3, 4, WITHIN),
        ("benzo_a_pyrene", 0.31, 4, ABOVE),
        ("benzo_a_pyrene", 0.5, 4.1, WITHIN),
        ("benzo_a_pyrene", 0.51, 9, ABOVE),
        ("pcb7", 0.06, 2, ABOVE),
        ("pcb7", 0.06, 6, WITHIN),
        ("pcb7", 0.06, None, ABOVE),
        ("pcb7", 0.06, 9.1, None),
    ],
)
def test_german_organics_follow_the_organic_carbon(substance, content, carbon, expected):
    soil = {"organic_matter": carbon and carbon * 1.72}
    point = soilrisk.point(
        {substance: content}, **soil, standards={"name": "de", "texture": "clay"}
    )
    assert point.values["quality_class"] == expected


@pytest.mark.parametrize(
    ("standards", "ph", "substance", "content"),
    [({"name": "cn"}, 7, "cd", 0.5), ({"name": "de", "texture": "loam_silt"}, 5.9, "zn", 140)],
)
def test_a_bare_ph_is_read_in_the_laws_own_method(tmp_path, standards, ph, substance, content):
    for header, expected in (("pH", 2), ("pH-KCl", 1)):
        column = f"{substance} (mg/kg)"
        result = run_table(tmp_path, column, [content] * 3, (header, ph), standards=standards)
        assert cells(result, "quality_class") == [expected] * 3
        label = result.layers["quality_class"].labels[expected].en
        assert measured(result, substance, "class") == [label] * 3
        method = {"ph_method": "kcl"} if header == "pH-KCl" else {}
        soil = {"ph": ph, "organic_matter": 2, "clay": 2} | method
        point = soilrisk.point({substance: content}, **soil, standards=standards)
        assert point.values["quality_class"] == label


def test_readers_see_todays_dutch_names_and_programs_the_earlier_ones(tmp_path):
    result = run_table(tmp_path, "Cd (mg/kg)", [0.1, 5, 50])
    legend = result.layers["quality_class"].legend
    assert [name.nl.lower() for name in legend.values()] == [
        "landbouw/natuur", "wonen", "industrie", "matig verontreinigd", "sterk verontreinigd",
    ]  # fmt: skip
    for name in ("map.html", "results.qgs"):
        text = (result.folder / name).read_text("utf-8")
        assert "Moderately contaminated" in text
    earlier = ["Background", "Above industrial", "Above the intervention value"]
    rows = result.summary.query("layer == 'quality_class' and area_ha > 0")
    assert rows["class"].dropna().tolist() == measured(result, "cd", "class") == earlier
    assert soilrisk.point({"pah10": 1}, organic_matter=4).values["quality_class"] == "Background"
