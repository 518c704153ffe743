"""Draws the food chain's figures: python docs/scripts/food_chain_figures.py METALEUROP.csv"""

import sys
from pathlib import Path

from soilrisk import calibrate_field, plot, sensitivity

IMAGES = Path(__file__).parents[1] / "images"

if __name__ == "__main__":
    owl = sensitivity("barn_owl", concentration=2.9, ph=5, organic_matter=5)
    plot(owl, IMAGES / "sensitivity.png")
    plot(calibrate_field(sys.argv[1]), IMAGES / "field-check.png")
