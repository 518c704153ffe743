"""The answer's words, from findings that are made up here: nothing is run."""

import json
import math
from dataclasses import replace
from types import SimpleNamespace

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from soilrisk.geo.samples.soil_layers import SoilLayer
from soilrisk.layers.outputs.findings import Findings
from soilrisk.layers.outputs.findings import kinds as k
from soilrisk.maps.answer import answer_of
from soilrisk.models.layer import Basis
from soilrisk.text import translated, verbatim
from tests.support.results import VERDICTS, declared

CD, PB, BA = (k.Named(name[:2], translated(name)) for name in ("cadmium", "lead", "barium"))
MOLE, OWL = (k.Named(name, verbatim(name)) for name in ("mole", "owl"))
WATER = declared("water_paf_zn", "water", "fraction", worse="high", criterion=0.05)
SHOWN = k.Named("quality_class", verbatim("Class"))
RESULT = k.LabResult("B7", "lab.csv", 8, 9.25, "mg/kg", "", math.inf)
DEEP = replace(RESULT, top=1, bottom=1.5)
HOMES = k.UseArea(verbatim("homes"), 9, 3)
ALL_CLEAR = "No substance assessed is above"


def verdict(**areas):
    codes = {"background": 1, "acceptable": 2, "above": 3, "serious": 4}
    layer = declared("verdict", kind="classes", labels=VERDICTS)
    return k.Verdict(layer, {codes[name]: area for name, area in areas.items()})


def cadmium_fails(area):
    return k.SubstanceFails(
        CD, "verdict_cd", area, (k.Hit(MOLE, Basis("ecological", "field"), area),)
    )


def answered(*found, land=80):
    return answer_of(Findings(found, land)).in_english()


# A finding of each kind, with words that the answer must then hold.
HARMLESS = [
    (k.WorstZone("east", 3), "east has the most land"),
    (k.Scenario("limed", None, fails=False, gained=0), "“limed” puts no land beyond"),
    (k.Horizon(25, 7, 0, 2), "In 25 years, 7 ha fails, against 0 ha today. Another 2 ha"),
    (k.ClassComplies(SHOWN, verbatim("Two")), "Class: at worst “Two”"),
    (k.RangeComplies(SHOWN), "Over its home range"),
    (k.Advisory(PB, OWL, "protection_pb_owl", 12), "lead exceeds the limit of owl on 12 ha"),
    (k.CannotRank(CD, MOLE, 7), "cannot rank land. That holds for mole for cadmium on 7 ha"),
    (k.WorseSample(CD, verbatim("Three"), RESULT), "“Three”, for B7 (cadmium 9.25 mg/kg)"),
    (k.Expected(CD, "exceedance_cd", 4, 0.05), "on 4 ha (5%) for cadmium"),
    (
        k.JudgedFor((MOLE, OWL), understated=(OWL,)),
        "mole and owl. The risk may be understated for owl",
    ),
    (k.ForPeopleOnly(PB), "lead to wildlife and soil life is not assessed"),
    (k.ByStandardOnly(PB), "legal standard alone, for want of a receptor: lead"),
    (k.NoStandard(BA), "no standard for barium"),
    (k.CoveredBySum(PB, CD), "part of a sum: lead"),
    (k.UnknownSubstances(("Sr",)), "also hold Sr"),
    (k.OpenBelow(5, ((CD, DEEP),)), "lower bound: B7 (cadmium 9.25 mg/kg, 1–1.5 m) and 4 more"),
    (k.AtOtherDepth(16), "judged but not mapped: 16"),
    (k.ByUse((HOMES, HOMES), 2), "3 ha of 9 ha (homes). 2 ha has the use “none”"),
    (k.ZoneByUse("east", (HOMES,)), "In the zone east: 3 ha of 9 ha (homes)"),
    (k.ClassAboveUse(4), "On 4 ha the legal class is above the one that suits the use"),
    (k.StandIn(CD, "flags_cd", 2), "unknown for cadmium on 2 ha"),
    (k.AssumedSoil("peat", ("ph",)), "assumed to be peat"),
]
BARRING = [
    (cadmium_fails(6), "Cadmium exceeds the limit on 6 ha. Most sensitive: mole (based on field"),
    (k.MixtureFails(9, 2), "on 9 ha; on 2 ha of that"),
    (k.LayerFails(WATER, 5, 40, 0.62, {}, tells_more=True), "on 5 ha, and reaches 62%"),
    (k.CropFails(CD, k.Named("leek", verbatim("leek")), "crop", 3), "cadmium in leek on 3 ha"),
    (k.ClassFailsAlone(11), "Only the legal class fails on 11 ha"),
    (k.Scenario("acid", None, fails=True, gained=-4), "puts 4 ha more beyond the limit"),
    (k.WithinBackground(CD, "verdict_cd", 3, 0.134), "(down to 0.13 mg/kg) lies below it"),
    (k.HighBackground(PB, 30), "own background lies above the default limit, for lead on 30 ha"),
    (k.SamplesFail(CD, "masc", 1, 9, 3.04, RESULT), "1 of 9 for cadmium (up to 3×)"),
    (k.SamplesWithinBackground(PB), "samples of lead exceed the limit, but not the background"),
    (k.NothingJudged(), "no result here"),
    (k.LandWithoutVerdict(2), "Another 2 ha has no verdict"),
    (k.NoVerdict(PB, "undecided", 5), "lead on 5 ha: it is above the lowest legal class"),
    (k.NoVerdict(PB, "parts", 5), "parts of it cannot pass it"),
    (k.NoVerdict(BA, "indicative", 5), "above its indicative level"),
    (k.SamplesWithoutVerdict(CD, "undecided", 3, RESULT), "B7 (cadmium 9.25 mg/kg) and 2 more"),
    (k.NoContent(), "No content is known"),
    (k.NotAssessed(BA), "risk of barium is not assessed"),
    (k.LeftOut("water"), "The water has no verdict"),
    (k.LayerUnknown(SHOWN, 4), "“Class” is unknown on 4 ha"),
    (k.BlindSamples(CD, "masc", 2, 9), "detection limit is above the limit: 2 of 9 for cadmium"),
    (k.ImplausiblyLow(PB), "check their unit"),
    (k.OpenQuestion(verbatim("What is 'Pb 2'?")), "An open question: What is 'Pb 2'?"),
    (k.DoubtfulNames(("Pb 2",)), "doubt of what was measured: Pb 2"),
    (k.Cropped(), "lies beyond the grid"),
]
EVERY = [finding for finding, _ in (*HARMLESS, *BARRING)]


def test_each_kind_of_finding_is_tried():
    assert {
        *map(type, EVERY),
        k.Verdict,
        k.Objection,
        k.Gap,
        k.AnyDepth,
        k.NotSampled,
        k.ResultsJudged,
    } == set(k.KINDS.values())


@pytest.mark.parametrize(
    ("finding", "words", "all_clear"),
    [*((*each, True) for each in HARMLESS), *((*each, False) for each in BARRING)],
    ids=lambda each: type(each).__name__,
)
def test_a_finding_is_told_and_decides_the_all_clear(finding, words, all_clear):
    answer = answered(verdict(acceptable=80), finding)
    assert words in " ".join([answer["headline"], *answer["sentences"]])
    assert answer["all_clear"] == all_clear == answer["headline"].startswith(ALL_CLEAR)


@seed(1)
@settings(max_examples=150, deadline=None, database=None)
@given(
    st.lists(st.sampled_from([finding for finding, _ in HARMLESS])),
    st.lists(st.sampled_from([finding for finding, _ in BARRING]), min_size=1, max_size=3),
)
def test_no_other_finding_outweighs_one_that_bars(harmless, barring):
    answer = answered(verdict(background=80), *harmless, *barring)
    assert not answer["all_clear"] and not answer["headline"].startswith(ALL_CLEAR)


def test_findings_come_back_from_the_record_as_they_were():
    findings = Findings((verdict(above=6, serious=1), *EVERY), 80)
    stored = json.loads(json.dumps(findings.as_stored()), parse_constant=lambda _: None)
    assert Findings.from_result(SimpleNamespace(record={"findings": stored})) == findings
    assert [each["bars"] for each in stored["found"]] == [x.bars for x in findings.found]


def test_the_headline_gives_hectares_as_a_share_of_all_the_land():
    answer = answered(verdict(acceptable=57, above=20), cadmium_fails(20), k.LandWithoutVerdict(3))
    assert (
        answer["headline"] == "20 ha of the 80 ha (25%) exceeds the ecological limit, for cadmium."
    )
    assert "Another 3 ha has no verdict." in answer["sentences"]


def test_the_headline_says_itself_if_much_has_no_verdict():
    answer = answered(verdict(above=3), cadmium_fails(3), k.LandWithoutVerdict(77))
    assert answer["headline"] == (
        "3 ha of the 80 ha (4%) exceeds the ecological limit, for cadmium. "
        "77 ha (96%) has no verdict."
    )
    assert not [each for each in answer["sentences"] if "77 ha" in each]


def test_a_count_that_the_headline_has_no_room_for_is_told_below():
    failing = [
        k.SamplesFail(k.Named(name, verbatim(name)), "masc", 2, 9, 3)
        for name in ("A", "B", "C", "D")
    ]
    assert "2 of 9 for D" in " ".join(answered(verdict(acceptable=80), *failing)["sentences"])
    assert "2 of 9" not in " ".join(answered(verdict(acceptable=80), *failing[:3])["sentences"])


def test_land_that_a_scenario_leaves_without_a_verdict_is_no_gain():
    scenario = k.Scenario("capped", None, fails=False, gained=0, undecided=6)
    (*_, told) = answered(verdict(above=6), cadmium_fails(6), scenario)["sentences"]
    assert told == "Scenario “capped” leaves 6 ha that fails today without a verdict."
    (*_, told) = answered(verdict(above=6), cadmium_fails(6), replace(scenario, gained=2))[
        "sentences"
    ]
    assert "brings 2 ha within the limit" in told and "leaves 6 ha that fails today" in told


def layered(top, *deeper, together):
    """Findings for 0–0.25 m, 0.25–1 m and, after a gap, 1.5–2 m."""
    ranges = (SoilLayer(0.25, 1), SoilLayer(1.5, 2))
    below = tuple(Findings(x, 80, soil_layer=each) for x, each in zip(deeper, ranges, strict=False))
    return Findings((*top, together), 80, soil_layer=SoilLayer(0, 0.25), deeper=below)


def test_the_headline_counts_each_cell_once_and_each_layer_has_its_volume():
    findings = layered(
        (
            verdict(acceptable=74, above=6),
            cadmium_fails(6),
            k.ClassComplies(SHOWN, verbatim("Two")),
        ),
        (verdict(acceptable=80), k.NotSampled(BA)),
        (verdict(acceptable=76, serious=4), k.SubstanceFails(PB, "verdict_pb", 4)),
        together=k.AnyDepth(8, 0, 80),
    )
    answer = answer_of(findings).in_english()
    assert answer["headline"] == (
        "8 ha of the 80 ha (10%) exceeds a limit, for cadmium and lead. "
        "This covers 0–1 m and 1.5–2 m deep."
    )
    assert {
        "At 0–0.25 m, 6 ha fails, which is 15,000 m³, for cadmium.",
        "At 0.25–1 m, nothing fails on the 80 ha that has a verdict.",
        "At 0.25–1 m, no sample was tested for barium.",
        "At 1.5–2 m, 4 ha fails, which is 20,000 m³, for lead.",
        "In all, 35,000 m³ fails.",
        "At 0–0.25 m: Class: at worst “Two”.",
    } <= set(answer["sentences"])
    stored = json.loads(json.dumps(findings.as_stored()), parse_constant=lambda _: None)
    assert Findings.from_result(SimpleNamespace(record={"findings": stored})) == findings


@pytest.mark.parametrize(
    "finding", [finding for finding, _ in BARRING], ids=lambda x: type(x).__name__
)
def test_what_bars_in_a_deeper_layer_bars_the_whole(finding):
    clean = verdict(acceptable=80)
    answer = answer_of(layered((clean,), (clean, finding), together=k.AnyDepth(0, 0, 80)))
    assert not answer.all_clear and not answer.headline.en.startswith(ALL_CLEAR)


def test_an_unknown_depth_is_told_and_gives_no_volume():
    sentences = answered(verdict(above=6), cadmium_fails(6))["sentences"]
    assert "No depth is given" in sentences[-1] and "m³" not in " ".join(sentences)


def test_without_a_map_the_headline_tells_how_the_results_fare():
    answer = answered(k.NothingJudged(), k.NoContent(), k.ResultsJudged(7, 9), land=0)
    assert answer["headline"] == "No land has a verdict. Of 9 lab results, 7 pass."
    assert not answer["all_clear"]


def test_the_headline_says_if_a_layer_is_known_on_only_part_of_the_land():
    findings = layered(
        (verdict(acceptable=80),), (verdict(acceptable=9),), together=k.AnyDepth(0, 0, 80)
    )
    findings = replace(findings, deeper=(replace(findings.deeper[0], land=9),))
    assert answer_of(findings).headline.en.endswith("0–1 m deep, but not everywhere.")
