import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx

from soilrisk.errors import InputError
from soilrisk.models.food_chain import Settings, population, receptors
from soilrisk.models.food_chain.receptor import CONTENT_OUT_OF_RANGE, SOIL_OUT_OF_RANGE
from soilrisk.models.food_chain.sensitivity import approximate
from soilrisk.models.parameters import load_parameters
from soilrisk.models.soil import Soil
from soilrisk.schema import validate
from tests.support.biomag import Simulation, kidney_per_food, receptor

MODES = [
    {"uptake": "soil"},
    {"uptake": "constant", "protection": 0.8},
    {"uptake": "constant", "distribution": "logistic"},
    {"uptake": "field", "protection": 0.99, "diet": {"barn_owl": "groningen_varying"}},
]
ANIMALS = [animal for mode in MODES for animal in receptors(Settings(**mode), load_parameters())]
SAND = Soil(ph=5, organic_matter=5)


def random_soil(count, dtype=np.float64):
    random = np.random.default_rng(5)
    ph, organic_matter = random.uniform(3, 9, count), np.exp(random.uniform(-1, 4.5, count))
    return Soil(ph.astype(dtype), organic_matter.astype(dtype))


@pytest.mark.parametrize("name", ["barn_owl", "badger"])
def test_tables_match_a_direct_simulation(name):
    animal, direct = receptor(name, uptake="soil"), Simulation(name, 2_000_000)
    for ph, organic_matter in [(2.5, 90), (3.5, 0.5), (5, 5), (6.2, 30), (7.5, 2), (10, 12)]:
        soil = Soil(ph, organic_matter)
        masc = animal.masc(soil)
        less, more = (direct.protection(masc * f, ph, organic_matter) for f in (0.995, 1.005))
        assert less > 0.95 > more
        for cd in masc * np.array([0.4, 1.8, 3, 6]):
            expected = direct.protection(cd, ph, organic_matter)
            assert animal.protection(cd, soil) == approx(expected, abs=0.002)
        median = np.median(direct.kidneys(900, ph, organic_matter)[:500_000])
        assert animal.organ(900, soil) == approx(median, rel=0.005)


@pytest.mark.parametrize("animal", ANIMALS, ids=lambda animal: f"{animal.name}-{animal.substance}")
def test_every_animal_keeps_the_contract_of_a_receptor(animal):
    soil = random_soil(20, np.float32)
    masc = animal.masc(soil)
    assert animal.risk(masc, soil) == approx(animal.criterion, abs=1e-4)
    contents = np.float32([0, 1e-30, 0.1, 1, 10, 1e3, 1e6])[:, None]
    protection, organ = animal.protection(contents, soil), animal.organ(contents, soil)
    assert masc.dtype == protection.dtype == organ.dtype == np.float32
    assert protection[0] == approx(1) and (organ[0] == 0).all()
    assert ((protection >= 0) & (protection <= 1)).all()
    assert (np.diff(protection, axis=0) < 1e-6).all() and (np.diff(organ, axis=0) >= 0).all()
    assert np.isnan(animal.protection(np.nan, SAND))
    for name in ("ph", "organic_matter"):
        lacking = Soil(**{"ph": 5, "organic_matter": 5, name: np.nan})
        results = [animal.masc(lacking), animal.protection(1, lacking), animal.organ(1, lacking)]
        assert np.isnan(results).tolist() == [name in (animal.fallback or animal).needs] * 3


@pytest.mark.parametrize("name", ["kestrel", "barn_owl", "badger"])
def test_a_cell_does_not_depend_on_its_neighbours(name):
    animal, soil = receptor(name), random_soil(37, np.float32)
    cells = [Soil(soil.ph[[i]], soil.organic_matter[[i]]) for i in range(37)]
    assert animal.masc(soil).tolist() == [animal.masc(cell).item() for cell in cells]
    assert animal.risk(0.7, soil).tolist() == [animal.risk(0.7, cell).item() for cell in cells]


def test_needs_are_only_the_properties_in_use():
    assert receptor("barn_owl").needs == ("ph", "organic_matter")
    assert receptor("kestrel", uptake="soil").needs == ("ph",)
    assert receptor("barn_owl", "pb").needs == ()
    assert receptor("barn_owl", "lindane").needs == ("organic_matter",)
    assert receptor("barn_owl", uptake="constant").needs == ()
    assert receptor("mole", uptake="constant").needs == ("ph", "organic_matter")


def test_plant_eaters_have_no_lindane_result():
    names = {a.name for a in receptors(Settings(), load_parameters()) if a.substance == "lindane"}
    assert names == {"weasel", "barn_owl", "shrew"}


def test_soils_outside_the_range_of_ma_are_held_and_flagged():
    mole = receptor("mole")
    soil = Soil(np.array([4, 3.9, 6.5, 6.5, np.nan]), np.array([2, 2, 10.2, 60, 5]))
    assert mole.flagged(1.0, soil)[SOIL_OUT_OF_RANGE].tolist() == [False, True, False, True, False]
    assert mole.masc(soil)[[1, 3]].tolist() == mole.masc(soil)[[0, 2]].tolist()
    assert receptor("kestrel", uptake="soil").flags == ()
    assert receptor("barn_owl", uptake="constant").flags == ()


def test_field_mode_flags_contents_outside_its_calibration():
    shrew = receptor("shrew", uptake="field")
    flagged = shrew.flagged(np.array([0.2, 5, 3000]), SAND)[CONTENT_OUT_OF_RANGE]
    assert flagged.tolist() == [True, False, True]
    assert "0.4362–2402 mg/kg" in shrew.caveats[0].en
    assert "No field calibration" in receptor("roe_deer", uptake="field").caveats[-1].en
    assert "No field calibration" not in str(receptor("roe_deer").caveats)


def test_a_predator_eats_the_mean_of_its_calibrated_prey():
    fit = load_parameters().entries["food_chain"]["substances"]["cd"]["field"]["vole"]
    within_site = fit["ln_sd"]["value"] ** 2 - fit["site_ln_sd"]["value"] ** 2
    mean_body = receptor("vole", uptake="field").organ(3, SAND) / 29.35 * np.exp(within_site / 2)
    expected = mean_body * kidney_per_food(0.648 * 1000**0.651 / 1000)
    assert receptor("kestrel", uptake="field").organ(3, SAND) == approx(expected, rel=1e-3)


def test_a_small_mammal_has_three_times_its_body_content_in_the_kidney():
    worms, shrew = np.exp(3.218), np.exp(0.618)
    kidney = receptor("shrew", uptake="constant").organ(2, Soil())
    assert kidney == approx(2 * worms * shrew * 3, rel=2e-3)


def test_one_half_life_of_exposure_gives_half_the_steady_state():
    young, old = (receptor("weasel", exposure_years={"weasel": y}) for y in (200 / 365.25, 100))
    assert young.organ(1, SAND) / old.organ(1, SAND) == approx(0.5, rel=1e-4)


def test_each_owl_layer_carries_the_caveat_in_both_languages():
    protection, organ = (output.layer for output in receptor("barn_owl", "pb").outputs())
    assert (protection.name, organ.name) == ("protection_pb_barn_owl", "organ_pb_barn_owl")
    assert organ.on_request and not protection.on_request
    for layer in (protection, organ):
        assert "conservative screening value" in " ".join(x.en for x in layer.caveats)
        assert "conservatieve screeningswaarde" in " ".join(x.nl for x in layer.caveats)


def test_threads_and_pickled_copies_share_one_table(monkeypatch):
    built, tabulate = [], population.tabulate
    monkeypatch.setattr(population, "tabulate", lambda *a: built.append(a) or tabulate(*a))
    owl = receptor("barn_owl", protection=0.912)
    copies = [pickle.loads(pickle.dumps(owl)) for _ in range(4)]
    assert not built
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(lambda copy: float(copy.masc(SAND)), copies))) == 1
    assert len(built) == 1


@pytest.mark.parametrize(
    "settings", [{}, MODES[0], MODES[2], {"diet": {"barn_owl": "flevoland_varying"}}]
)
@pytest.mark.parametrize("name", ["roe_deer", "weasel", "barn_owl", "badger", "shrew"])
def test_the_analytical_method_agrees_for_cadmium(name, settings):
    animal = receptor(name, **settings)
    masc = float(animal.masc(SAND))
    check = approximate(animal, masc, SAND)
    assert check.masc == approx(masc, rel=0.1)
    assert check.protection == approx(0.95, abs=0.025)
    assert check.organ == approx(animal.organ(masc, SAND), rel=0.06)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"distribution": "logistic"}, 'Add uptake = "constant"'),
        ({"protection": 95}, "less than or equal to 0.99"),
        ({"diet": {"barnowl": "holocene"}}, "Did you mean 'barn_owl'"),
        ({"diet": {"barn_owl": "holoceen"}}, "Did you mean 'holocene'"),
        ({"exposure_years": {"shrew": 1}}, "exposure_years: 'shrew'.*'weasel'"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        receptors(validate(Settings, settings, "a.toml"), load_parameters())
