"""Chooses the target that runs a kernel."""

import math
import os
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from symgeo.errors import InputError

__all__: list[str] = []

# From here on a few dozen calls repay the half second that Numba takes to load. The size alone decides,
# so that the same call gives the same bits whatever ran before it.
LARGE = 2**17
# Below this many elements, a program is unlikely to repay even the loading of one compiled loop.
_MODERATE = 256
_TARGETS = ("auto", "numpy", "numba")


def run(topic: str, name: str, *arguments: Any) -> Any:
    """Call a generated kernel on arrays and scalars that broadcast."""
    shapes = {argument.shape for argument in arguments if isinstance(argument, np.ndarray)}
    size = math.prod(shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes))
    return _kernel(_target(size >= LARGE), topic, name)(*arguments)


def product_kernel(size: int) -> Callable[..., Any]:
    """The product has the same bits on every target, so it may use a loaded Numba on small arrays too."""
    return _kernel(
        _target(size >= LARGE or (size >= _MODERATE and "numba" in sys.modules)), "algebra", "product"
    )


@cache
def scalar_product() -> Callable[..., Any]:
    """The product as bare arithmetic, which is quickest on Python's floats."""
    return _kernel("numpy", "algebra", "bare_product")


def _target(prefer_numba: bool) -> str:
    wanted = os.environ.get("SYMGEO_TARGET") or "auto"
    if wanted == "auto":
        return "numba" if prefer_numba and numba_works() else "numpy"
    if wanted not in _TARGETS:
        raise InputError(f"SYMGEO_TARGET is {wanted!r}; set it to one of {', '.join(_TARGETS)}")
    if wanted == "numba" and not numba_works():
        raise InputError('SYMGEO_TARGET is numba, which does not load; pip install "symgeo[fast]"')
    return wanted


@cache
def numba_works() -> bool:
    """Numba may be installed and still refuse to load, as it does under a newer NumPy than it knows."""
    try:
        import_module("numba")
    except ImportError:
        return False
    return True


@cache
def _kernel(target: str, topic: str, name: str) -> Callable[..., Any]:
    return getattr(import_module(f"symgeo.generated.{target}.{topic}"), name)
