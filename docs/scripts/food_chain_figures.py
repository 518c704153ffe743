"""Draws the food chain's figures: python docs/scripts/food_chain_figures.py METALEUROP.csv"""

import sys
from pathlib import Path

from soilrisk.analyses.field_calibration import calibrate_field
from soilrisk.analyses.sensitivity import sensitivity
from soilrisk.maps.field_calibration import plot_field_calibration
from soilrisk.maps.sensitivity import plot_sensitivity

IMAGES = Path(__file__).parents[1] / "images"

if __name__ == "__main__":
    owl = sensitivity("barn_owl", 2.9, ph=5, organic_matter=5)
    plot_sensitivity(owl, IMAGES / "sensitivity.png")
    plot_field_calibration(calibrate_field(sys.argv[1]), IMAGES / "field-check.png")
