"""The lead model against animals that were trapped around the Metaleurop smelter."""

import pandas as pd
import pytest
from pytest import approx

import soilrisk

NEAR = 200  # m; the soil's content comes from the nearest samples, and one square has none


@pytest.mark.parametrize(
    ("genus", "receptor", "count", "too_high"),
    [("Apodemus", "wood_mouse", 17, 2.1), ("Crocidura", "shrew", 7, 2.5)],
)
def test_the_model_gives_over_twice_the_measured_kidney(
    reference_data, genus, receptor, count, too_high
):
    trapped = pd.read_csv(reference_data / "field" / "metaleurop_lead.csv")
    animals = trapped[trapped["species"].str.startswith(genus) & (trapped["nearest_soil_m"] < NEAR)]
    kidney = soilrisk.receptor(receptor, "pb").organ(animals["soil_pb"].to_numpy(), soilrisk.Soil())
    assert len(animals) == count
    assert (kidney / animals["kidney_pb"]).median() == approx(too_high, abs=0.05)
