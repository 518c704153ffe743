"""Synthetic trapped animals."""

import numpy as np
import pandas as pd


def synthetic_catch(sites=30, each=6, site_sd=0.0, animal_sd=0.0):
    """Shrews and barn owls whose kidneys follow a known regression."""
    random = np.random.default_rng(3)
    soil = {
        "site": np.arange(sites),
        "soil_cd": random.lognormal(0.5, 1.2, sites),
        "ph": random.uniform(4, 7, sites),
        "organic_matter": random.uniform(2, 12, sites),
        "shift": random.normal(0, site_sd, sites),
    }
    frame = pd.DataFrame(soil).loc[np.repeat(soil["site"], each)].reset_index(drop=True)
    frame["species"] = np.resize(["Sorex araneus", "Kerkuil"], len(frame))
    ln_kidney = np.where(frame.species == "Kerkuil", 1, 4) + 0.6 * np.log(frame.soil_cd)
    scatter = frame.pop("shift") + random.normal(0, animal_sd, len(frame))
    frame["kidney_cd"] = np.exp(ln_kidney - 0.2 * frame.ph - 0.03 * frame.organic_matter + scatter)
    return frame
