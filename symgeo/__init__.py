"""Checked proofs, generated kernels and fault location on DC lines.

Names load on first use, so the command line starts at once and `symgeo generate` runs without the
modules that it is about to write.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from symgeo.algebra import Bt, Btx, Bx, Geo
    from symgeo.diagnosis import diagnose
    from symgeo.errors import InputError, InputWarning, ZeroDivisorError
    from symgeo.network import read_line
    from symgeo.recordings import read_recording

__all__ = [
    "Bt",
    "Btx",
    "Bx",
    "Geo",
    "InputError",
    "InputWarning",
    "ZeroDivisorError",
    "diagnose",
    "read_line",
    "read_recording",
]

_HOMES = {
    "algebra": ("Bt", "Btx", "Bx", "Geo"),
    "errors": ("InputError", "InputWarning", "ZeroDivisorError"),
    "diagnosis": ("diagnose",),
    "faults": (),
    "line": (),
    "network": ("read_line",),
    "recordings": ("read_recording",),
    "symbolic": (),
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return import_module(f"symgeo.{name}")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"symgeo.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'symgeo' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
