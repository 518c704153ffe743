"""Maps of the ecological risk of contaminated soil.

The public interface is `__all__`; everything in the subpackages may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from soilrisk._version import __version__
from soilrisk.errors import InputError

if TYPE_CHECKING:
    from soilrisk.analyses.point import point, receptor
    from soilrisk.layers.result import Result
    from soilrisk.models.soil import Soil
    from soilrisk.workflow import check, example, run, run_regions

__all__ = [
    "InputError",
    "Result",
    "Soil",
    "__version__",
    "check",
    "example",
    "point",
    "receptor",
    "run",
    "run_regions",
]

# Imported on first use, so that `soilrisk --help` need not wait for NumPy and GDAL.
_NAMES_BY_MODULE = {
    "analyses.point": ("point", "receptor"),
    "layers.result": ("Result",),
    "models.soil": ("Soil",),
    "workflow": ("check", "example", "run", "run_regions"),
}


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(importlib.import_module(f"soilrisk.{module}"), name)
    raise AttributeError(f"module 'soilrisk' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
