"""With the settings in docs/upgrading.md, the example gives the second release's layers."""

import re
from pathlib import Path

import numpy as np
from pytest import approx

import soilrisk
from soilrisk.meuse import write_example

UPGRADING = Path(__file__).parents[1] / "docs" / "upgrading.md"

# The mean over the known cells, as that release computed it.
RELEASED = {
    "paf_pb": 0.151233,
    "masc_pb_soil_life": 70.0842,
    "protection_pb_barn_owl": 0.899136,
    "masc_pb": 64.9015,
    "critical_pb": 2.86372,
    "quotient_pb": 2.20208,
    "exceedance_pb": 0.792169,
    "verdict_pb": 2.8342,
    "masc_cd": 1.07822,
    "masc_cu": 138.954,
    "masc_zn": 407.131,
    "mspaf": 0.294065,
    "quality_class": 3.4935,
    "verdict": 3.12444,
    "scenarios/limed/mspaf": 0.277742,
    "scenarios/limed/verdict": 3.06251,
}


def test_the_restoring_settings_give_the_released_example(tmp_path):
    section = UPGRADING.read_text("utf-8").partition("## From the second release")[2]
    settings, parameters, *_ = re.findall(r"```toml\n(.*?)```", section, re.DOTALL)
    file = write_example(tmp_path)
    file.write_text(settings + file.read_text("utf-8"), "utf-8")
    (tmp_path / "generic.toml").write_text(parameters, "utf-8")
    result = soilrisk.run(file)
    means = {name: np.nanmean(result.read(name), dtype=float) for name in RELEASED}
    assert means == approx(RELEASED, rel=1e-3)
    assert not any(layer.advisory for layer in result.layers.values())
