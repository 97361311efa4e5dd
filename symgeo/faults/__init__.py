"""The paper's estimators.

They start from transformed data, and are in the submodules `residual`, `location`, `order`, `recovery`,
`classification` and `sites`. `bridge` gives them their data from a recording. Each loads on first use.
The names of `symgeo.diagnosis` were released here, and stay importable.
"""

from importlib import import_module
from types import ModuleType

from symgeo.diagnosis import Coverage, Diagnosis, Fault, coverage, diagnose

__all__ = [
    "Coverage",
    "Diagnosis",
    "Fault",
    "bridge",
    "classification",
    "coverage",
    "diagnose",
    "location",
    "order",
    "recovery",
    "residual",
    "sites",
]


def __getattr__(name: str) -> ModuleType:
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
