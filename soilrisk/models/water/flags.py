"""Why a water's result deserves less trust."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from soilrisk.arrays import Array
from soilrisk.models.layer import Text
from soilrisk.models.receptor import Flag
from soilrisk.models.water.constants import Domain


def _outside(bit: int, en: str, nl: str) -> Flag:
    return Flag(bit, Text(f"{en} outside a model's range", f"{nl} buiten het modelbereik"))


# These bits belong to the water's own flag layers, and keep their meaning in every release.
OUTSIDE = {
    "ph": _outside(0, "pH", "pH"),
    "hardness": _outside(1, "hardness", "hardheid"),
    "alkalinity": _outside(2, "alkalinity", "alkaliniteit"),
    "calcium": _outside(3, "calcium", "calcium"),
}
TOO_SALINE = _outside(4, "ionic strength", "ionsterkte")
NOT_CONVERGED = Flag(5, Text("speciation did not converge", "speciatie niet geconvergeerd"))
FLAGS = (*OUTSIDE.values(), TOO_SALINE, NOT_CONVERGED)

_SLACK = 1e-6  # a pH of 8.42 in float32 is still 8.42
_UNITS = {"hardness": " mg CaCO3/L", "alkalinity": " mg CaCO3/L", "calcium": " mg/L"}


@dataclass(frozen=True)
class Raised:
    flag: Flag
    detail: str  # names the model and its range
    where: Array


def outside_domain(model: str, domain: Domain, water: Mapping[str, Array]) -> Iterator[Raised]:
    """For each range of a model, the waters beyond it. An unknown value raises no flag."""
    for name, (low, high) in domain.items():
        title = "pH" if name == "ph" else name
        detail = f"{model}: {title} outside {low:g} to {high:g}{_UNITS.get(name, '')}"
        beyond = (water[name] < low * (1 - _SLACK)) | (water[name] > high * (1 + _SLACK))
        yield Raised(OUTSIDE[name], detail, beyond)
