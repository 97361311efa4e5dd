"""The impedance of a network at a bus."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symgeo.checks import finite
from symgeo.errors import InputError
from symgeo.network.conversion import as_network
from symgeo.network.description import Line
from symgeo.network.graph import Network
from symgeo.network.linearised import Linearised

__all__ = ["bus_impedance", "to_control"]


def bus_impedance(network: Line | Network, bus: str, s: ArrayLike) -> NDArray:
    """The change of voltage at a bus per ampere injected there, with every device connected.

    Parameters
    ----------
    network
        A `Network` or a `Line`. It is linearised at its operating point.
    bus
        The name of a bus, or of a converter, source or sensor on it.
    s
        Complex frequencies in 1/s, of any shape. For f in hertz, give ``2j * np.pi * f``.

    Returns
    -------
    ndarray
        In ohms, with the shape of `s`. It is zero at a source without impedance.

    Examples
    --------
    >>> from symgeo.network import Source
    >>> network = Network(750, (), (Source("grid", "bus", resistance=0.02, inductance=200e-6),))
    >>> bus_impedance(network, "bus", [0, 1000j]).round(6)
    array([0.02+0.j , 0.02+0.2j])
    """
    checked = as_network(network)
    return impedance_at(Linearised.of(checked), checked.find_bus(bus), finite("s", s, complex))[()]


def impedance_at(system: Linearised, bus: str, s: NDArray) -> NDArray:
    return system.evaluate(lambda solver: solver.impedance(bus), s)


def to_control(response: ArrayLike, s: ArrayLike) -> Any:
    """A frequency response as python-control's ``FrequencyResponseData``.

    Parameters
    ----------
    response
        Its values, such as those of `bus_impedance`.
    s
        The points on the imaginary axis at which they were taken, in 1/s.

    Raises
    ------
    ImportError
        If python-control is not installed.
    """
    values, points = (
        np.atleast_1d(finite(name, array, complex)) for name, array in (("response", response), ("s", s))
    )
    if values.ndim != 1 or values.shape != points.shape:
        raise InputError(
            f"response: expected one value for each s, got shapes {values.shape} and {points.shape}"
        )
    if points.real.any():
        raise InputError("s: must lie on the imaginary axis; for f in hertz, give 2j * np.pi * f")
    try:
        import control
    except ImportError:
        raise ImportError("this conversion needs python-control; run `pip install control`") from None
    order = np.argsort(points.imag)
    return control.frd(values[order], points.imag[order])
