"""All that `symgeo poles` says of a network: the verdict, the poles and the mode that matters most."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from symgeo.network import elements
from symgeo.network.linearised import Linearised
from symgeo.network.participation import Mode, mode_of
from symgeo.network.poles import by_frequency, checked_band, find_poles, growing_poles
from symgeo.network.verdict import Stability, assess

__all__: list[str] = []

DC_MISMATCH = 0.05  # between a formula at s = 0 and the slope of the steady law, beyond which it is a slip


@dataclass(frozen=True, eq=False)
class Overview:
    """`mode` is that of the fastest-growing pole at any frequency, or else of the least damped slow one.

    Poles above `slow_band` are cable resonances far above the converters' band. All bands are in rad/s.
    """

    stability: Stability
    band: float
    slow_band: float
    poles: NDArray
    mode: Mode | None


def overview(system: Linearised, band: float | None) -> Overview:
    band = checked_band(system, band)
    verdict, poles = assess(system), find_poles(system, band)
    slow_band = 5 * system.converter_band or np.inf
    if verdict.growing:
        candidates = by_frequency(np.r_[poles, growing_poles(system, verdict)])
        leading = candidates[candidates.real.argmax()]
    else:
        slow = poles[np.abs(poles.imag) <= slow_band]
        candidates = slow if slow.size else poles
        leading = candidates[damping_ratio(candidates).argmin()] if candidates.size else None
    mode = None if leading is None else mode_of(system, complex(leading.real, abs(leading.imag)))
    return Overview(verdict, band, slow_band, poles, mode)


def damping_ratio(poles: NDArray) -> NDArray:
    return -poles.real / np.where(poles == 0, 1, np.abs(poles))


def grows(poles: NDArray) -> NDArray:
    """Which poles are right of the imaginary axis by more than rounding."""
    return poles.real > 1e-9 * np.maximum(np.abs(poles), 1e-3 * np.abs(poles).max(initial=0))


def formula_doubts(system: Linearised) -> list[str]:
    """Where a converter's formula contradicts the `power` and `droop` that set its operating point."""
    doubts = []
    for each in (each for each in system.network.converters if each.admittance is not None):
        voltage, steady = system.voltages[each.bus], system.conductance(each)
        with np.errstate(all="ignore"):
            slow = float(elements.control_admittance(each, np.zeros(1), voltage).real[0])
        if np.isfinite(slow) and abs(slow - steady) > DC_MISMATCH * max(abs(slow), abs(steady)):
            doubts.append(
                f"the admittance of {each.name!r} is {slow:.4g} S at s = 0, but its power and droop give "
                f"{steady:.4g} S at its {voltage:.4g} V; give the converter's power or droop, and write the "
                "bus voltage in the formula as v"
            )
    return doubts
