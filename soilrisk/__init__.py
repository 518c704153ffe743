"""Maps of the ecological risk of contaminated soil.

The public interface is `__all__`; everything in the subpackages may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from soilrisk._version import __version__
from soilrisk.errors import InputError

if TYPE_CHECKING:
    from soilrisk.analyses.bcf.fit import fit_bcf
    from soilrisk.analyses.calibration.fit import calibrate_field
    from soilrisk.analyses.crop_fit.fit import fit_crop
    from soilrisk.analyses.mussel.simulation import simulate_mussels
    from soilrisk.analyses.plots import plot
    from soilrisk.analyses.sensitivity.drivers import sensitivity
    from soilrisk.analyses.ssd.fit import fit_ssd
    from soilrisk.analyses.water.report import assess_water
    from soilrisk.layers.outputs.result import Result
    from soilrisk.layers.plan.draft import init
    from soilrisk.maps.print_figure import figure
    from soilrisk.models.soil import Soil
    from soilrisk.models.speciation import Water, speciate
    from soilrisk.one_soil import point, receptor
    from soilrisk.workflow import check, describe, example, run, run_regions

__all__ = [
    "InputError",
    "Result",
    "Soil",
    "Water",
    "__version__",
    "assess_water",
    "calibrate_field",
    "check",
    "describe",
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
    "analyses.bcf.fit": ("fit_bcf",),
    "analyses.crop_fit.fit": ("fit_crop",),
    "analyses.calibration.fit": ("calibrate_field",),
    "analyses.mussel.simulation": ("simulate_mussels",),
    "one_soil": ("point", "receptor"),
    "analyses.sensitivity.drivers": ("sensitivity",),
    "analyses.ssd.fit": ("fit_ssd",),
    "layers.plan.draft": ("init",),
    "layers.outputs.result": ("Result",),
    "analyses.plots": ("plot",),
    "maps.print_figure": ("figure",),
    "analyses.water.report": ("assess_water",),
    "models.soil": ("Soil",),
    "models.speciation": ("Water", "speciate"),
    "workflow": ("check", "describe", "example", "run", "run_regions"),
}


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(importlib.import_module(f"soilrisk.{module}"), name)
    raise AttributeError(f"module 'soilrisk' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
