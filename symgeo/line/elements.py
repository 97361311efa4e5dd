"""Kernels of complex numbers, applied to algebra elements one idempotent component at a time."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symgeo.algebra import Geo
from symgeo.checks import common_shape, finite, number, positive
from symgeo.errors import InputError, ZeroDivisorError
from symgeo.network.description import Section

__all__: list[str] = []

# A complex number a + b i stands for the element a + b Bt.
Element: TypeAlias = Geo | ArrayLike
Value: TypeAlias = Geo | NDArray


def checked(name: str, value: Element) -> Value:
    """`value` as a `Geo` or an array, of finite numbers."""
    if not isinstance(value, Geo):
        if isinstance(value, list | tuple) and any(isinstance(item, Geo) for item in value):
            return checked(name, np.stack([as_geo(name, item) for item in value]))  # type: ignore[arg-type]
        numbers = finite(name, value, complex)
        return numbers if np.iscomplexobj(value) else numbers.real
    for component in value.components:
        finite(name, component)
    return value


def as_geo(name: str, value: Element) -> Geo:
    element = checked(name, value)
    return element if isinstance(element, Geo) else Geo(element.real, element.imag)


def apply(kernel: Callable[..., Any], elements: Mapping[str, Element], *constants: float) -> Value:
    """Call `kernel` on the named `elements`, which broadcast, and then `constants`.

    The result is a `Geo` if any of the elements is.
    """
    values = {name: checked(name, value) for name, value in elements.items()}
    shape = common_shape(**{name: value.shape for name, value in values.items()})
    geometric = any(isinstance(value, Geo) for value in values.values())
    parts = [value.split() if isinstance(value, Geo) else (value, value) for value in values.values()]
    results = []
    for side in range(1 + geometric):
        with np.errstate(all="ignore"):
            result = kernel(*(np.asarray(part[side]) for part in parts), *constants)
        results.append(result if np.shape(result) == shape else np.full(shape, result))
        if not np.isfinite(result).all():
            index = np.argwhere(~np.isfinite(results[-1]))[0].tolist() if shape else ""
            raise ZeroDivisorError(
                f"{kernel.__name__}{index}: divides by a zero divisor, or overflows; move s_t or s_x off it"
            )
    return Geo.from_idempotent(*results) if geometric else results[0]


def cable(section: Section) -> tuple[float, float, float, float]:
    """r, l, c and g, in the order in which the kernels take them."""
    if not isinstance(section, Section):
        raise InputError(
            f"section: expected a Section, such as line.sections[0], got {type(section).__name__}"
        )
    positive("section.length", section.length)
    l, c = positive("section.l", section.l), positive("section.c", section.c)
    return number("section.r", section.r), l, c, number("section.g", section.g)
