"""Maps of the ecological risk of contaminated soil.

The public interface is `__all__`; everything in the subpackages may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from soilrisk._version import __version__
from soilrisk.errors import InputError

if TYPE_CHECKING:
    from soilrisk.analyses.bcf import fit_bcf
    from soilrisk.analyses.crop_fit import fit_crop
    from soilrisk.analyses.field_calibration import calibrate_field
    from soilrisk.analyses.mussel import simulate_mussels
    from soilrisk.analyses.point import point, receptor
    from soilrisk.analyses.sensitivity import sensitivity
    from soilrisk.analyses.ssd import fit_ssd
    from soilrisk.layers.draft import init
    from soilrisk.layers.result import Result
    from soilrisk.maps.plots import plot
    from soilrisk.maps.print_figure import figure
    from soilrisk.maps.water_report import assess_water
    from soilrisk.models.soil import Soil
    from soilrisk.models.speciation import Water, speciate
    from soilrisk.workflow import check, example, run, run_regions

__all__ = [
    "InputError",
    "Result",
    "Soil",
    "Water",
    "__version__",
    "assess_water",
    "calibrate_field",
    "check",
    "example",
    "figure",
    "fit_bcf",
    "fit_crop",
    "fit_ssd",
    "init",
    "plot",
    "point",
    "receptor",
    "run",
    "run_regions",
    "sensitivity",
    "simulate_mussels",
    "speciate",
]

# Imported on first use, so that `soilrisk --help` need not wait for NumPy and GDAL.
_NAMES_BY_MODULE = {
    "analyses.bcf": ("fit_bcf",),
    "analyses.crop_fit": ("fit_crop",),
    "analyses.field_calibration": ("calibrate_field",),
    "analyses.mussel": ("simulate_mussels",),
    "analyses.point": ("point", "receptor"),
    "analyses.sensitivity": ("sensitivity",),
    "analyses.ssd": ("fit_ssd",),
    "layers.draft": ("init",),
    "layers.result": ("Result",),
    "maps.plots": ("plot",),
    "maps.print_figure": ("figure",),
    "maps.water_report": ("assess_water",),
    "models.soil": ("Soil",),
    "models.speciation": ("Water", "speciate"),
    "workflow": ("check", "example", "run", "run_regions"),
}


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(importlib.import_module(f"soilrisk.{module}"), name)
    raise AttributeError(f"module 'soilrisk' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
