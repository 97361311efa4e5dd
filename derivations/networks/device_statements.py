"""Beyond the paper: the linearised devices of `derivations.networks.devices`, against their usual forms."""

from collections.abc import Iterator
from typing import Any

from mpmath import mp
from sympy import I, exp, pi, sqrt

from derivations.networks import devices
from derivations.networks.devices import (
    bandwidth,
    capacitance,
    delay,
    droop,
    esl,
    esr,
    inductance,
    lag,
    power,
    resistance,
    voltage,
)
from derivations.symbols import omega, s_t
from symgeo.symbolic import Claim, Equal, Witness, statement

_POINT = {s_t: 2, lag: 1, delay: 1, voltage: 3, capacitance: 2, esr: 1, esl: 3}


def _control_by_quadrature(s_t: Any, voltage: Any, power: Any, droop: Any, lag: Any, delay: Any) -> Any:
    """The slope of the set point, times the transform of the delayed lag's response to an impulse."""
    slope = mp.diff(lambda v: power / v - droop * v, voltage)
    return -slope * mp.quad(lambda t: mp.exp(-(t - delay) / lag - s_t * t) / lag, [delay, mp.inf])


def _capacitor_by_states(s_t: Any, capacitance: Any, esr: Any, esl: Any) -> Any:
    """From the state equations of the capacitor's voltage and the inductor's current."""
    system = mp.matrix([[0, 1 / capacitance], [-1 / esl, -esr / esl]])
    return mp.lu_solve(s_t * mp.eye(2) - system, mp.matrix([0, 1 / esl]))[1]


@statement("converter-admittance", "A converter, linearised")
def converter_admittance() -> Iterator[Claim]:
    """About its operating voltage, a converter draws a delayed and lagging conductance beside its capacitor.

    A load of constant power has a negative conductance, which depends on the voltage that it really has.
    """
    yield Equal(
        devices.control_admittance(),
        (droop + power / voltage**2) * exp(-s_t * delay) / (1 + s_t * lag),
        "the admittance of the control, to first order in a small wave of the voltage",
        start=[(devices.control_equation(), "the control's equation")],
        witness=Witness("quadrature of the impulse response", _control_by_quadrature),
        at=_POINT,
    )
    yield Equal(
        devices.control_admittance().subs(lag, devices.lag_of_bandwidth()),
        devices.incremental_conductance() * exp(-s_t * delay) / (1 + s_t / (2 * pi * bandwidth)),
        "the same, by the control's bandwidth in hertz",
    )
    yield Equal(
        devices.capacitor_admittance(),
        1 / (esr + s_t * esl + 1 / (s_t * capacitance)),
        "the admittance of the capacitor, with its ESR and ESL",
        start=[(devices.capacitor_equation(), "the capacitor's equation")],
        witness=Witness("the state equations", _capacitor_by_states),
        at=_POINT,
    )
    yield Equal(
        devices.source_impedance(),
        resistance + s_t * inductance,
        "and the impedance of a source",
        start=[(devices.source_equation(), "the source's equation")],
        witness=Witness(
            "a difference quotient",
            lambda s_t, resistance, inductance: (
                resistance + inductance * mp.diff(lambda t: mp.exp(s_t * t), 0)
            ),
        ),
    )


def _filter_by_roots(s_t: Any, bandwidth: Any) -> Any:
    stable = [root for root in mp.polyroots([1, 0, 0, 0, 1], extraprec=mp.prec) if root.real < 0]
    return mp.fprod(root / (root - s_t / (2 * mp.pi * bandwidth)) for root in stable)


@statement("sensor-filter", "A sensor's Butterworth filter")
def sensor_filter() -> Iterator[Claim]:
    """The second-order filter whose gain is as flat as can be, and is 1 / sqrt(2) at its bandwidth."""
    corner, response = 2 * pi * bandwidth, devices.sensor_filter()
    yield Equal(
        response,
        1 / (1 + sqrt(2) * s_t / corner + (s_t / corner) ** 2),
        "from its two stable poles",
        witness=Witness("the roots of 1 + p**4", _filter_by_roots),
    )
    yield Equal(
        response.subs(s_t, I * omega) * response.subs(s_t, -I * omega),
        1 / (1 + (omega / corner) ** 4),
        "its squared gain has no term in omega**2",
    )
