"""The defaults tell polluted land from ordinary land. Nothing is tuned to these surveys."""

from pathlib import Path

import numpy as np
import pandas as pd
from pytest import approx

import soilrisk
from soilrisk.layers.formulas.verdict import ACCEPTABLE
from soilrisk.models.soil import PROPERTIES, ph_in
from tests.support.assessments import run_assessment
from tests.support.rasters import write_raster
from tests.support.soils import french_topsoils


def judged(folder, sites, ph_method="kcl"):
    """Where the verdict fails, and where an intervention value is exceeded."""
    lines = ['layers = ["verdict", "quality_class"]', f'soil.ph.method = "{ph_method}"']
    for name, values in sites.items():
        write_raster(folder / f"{name}.tif", [values])
        lines.append(
            f'{"soil" if name in PROPERTIES else "contaminants"}.{name}.path = "{name}.tif"'
        )
    result = run_assessment(folder, "\n".join(lines))
    verdict = result.read("verdict")[0]
    assert not np.isnan(verdict[sites.notna().all(axis=1)]).any()
    return verdict > ACCEPTABLE, result.read("quality_class")[0] == 5


def test_few_sites_of_ordinary_french_land_are_above_a_limit(tmp_path, reference_data):
    sites = french_topsoils(reference_data).drop(columns="cec")
    above, _ = judged(tmp_path, sites.assign(ph=ph_in(sites["ph"], "h2o")), "h2o")
    assert len(above) == 2107 and above.mean() <= 0.08


def test_the_readme_gives_the_french_share_with_arsenic_cobalt_and_molybdenum(
    tmp_path, reference_data
):
    sites = french_topsoils(reference_data, also=("as", "co", "mo")).drop(columns="cec")
    above, _ = judged(tmp_path, sites.assign(ph=ph_in(sites["ph"], "h2o")), "h2o")
    assert above.mean() == approx(0.24, abs=0.005)


def test_the_meuse_floodplain_is_and_so_is_all_above_an_intervention_value(tmp_path):
    samples = pd.read_csv(Path(soilrisk.__file__).with_name("meuse") / "samples.csv")
    columns = {
        "cd": "cadmium", "cu": "copper", "pb": "lead", "zn": "zinc",
        "organic_matter": "organic matter", "ph": "typical pH", "clay": "typical clay",
    }  # fmt: skip
    sites = {
        name: samples.filter(regex=f"(?i)^{start}").squeeze() for name, start in columns.items()
    }
    above, beyond_intervention = judged(tmp_path, pd.DataFrame(sites).dropna())
    assert len(above) == 153 and above.mean() >= 0.7
    assert beyond_intervention.sum() == 51 and above[beyond_intervention].all()
