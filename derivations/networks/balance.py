"""Beyond the paper: the direction in which a fault on a cable upsets the balance of its two buses.

The fault cuts the cable into two healthy pieces. With the buses' voltages given, the balance residual is what
the fault adds to the currents into the cable, so it is those currents with both voltages at zero.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

from mpmath import mp
from sympy import Derivative, Expr, Rational, Symbol, cosh, sinh, solve

from derivations.networks import cables
from derivations.networks.chain import d, gamma
from derivations.symbols import Z, x
from symgeo.symbolic import Claim, Equal, Witness, statement

_POINT = {gamma: Rational(3, 100), Z: Rational(1, 20), d: 30, x: 11}


def _end_currents(drawn: int, dropped: int) -> tuple[Expr, Expr]:
    """Into the start and into the end, if the fault at x draws a current and drops a voltage."""
    before = Symbol("before")
    (near_own, near_mutual), (far_own, far_mutual) = (
        [entry.subs(d, length) for entry in cables.two_port()] for length in (x, d - x)
    )
    (voltage,) = solve(near_own * before + far_own * (before - dropped) + drawn, before)
    return near_mutual * voltage, far_mutual * (voltage - dropped)


@cache
def shunt_direction() -> tuple[Expr, Expr]:
    """The residual at the two buses for each ampere that a shunt draws."""
    return _end_currents(drawn=1, dropped=0)


@cache
def series_direction() -> tuple[Expr, Expr]:
    """The same for each volt that a series fault drops."""
    return _end_currents(drawn=0, dropped=1)


def _by_shooting(gamma: Any, Z: Any, d: Any, x: Any, drawn: int, dropped: int) -> list[Any]:
    system = mp.matrix([[0, -Z], [-(gamma**2) / Z, 0]])
    across, of_fault = mp.expm(system * d), mp.expm(system * (d - x)) * mp.matrix([-dropped, -drawn])
    current = -of_fault[0] / across[0, 1]
    return [current, -(across[1, 1] * current + of_fault[1])]


@statement("fault-directions", "How a fault upsets the balance of a cable")
def directions_of_faults() -> Iterator[Claim]:
    """Whatever its waveform, a fault shares itself between the two buses in a ratio set by its place."""
    sine, surge = sinh(gamma * d), gamma / Z
    yield Equal(
        shunt_direction(),
        (sinh(gamma * (d - x)) / sine, sinh(gamma * x) / sine),
        "a shunt draws its current from the two buses as sinh(gamma (d - x)) to sinh(gamma x)",
        witness=Witness("shooting", lambda gamma, Z, d, x: _by_shooting(gamma, Z, d, x, 1, 0)),
        at=_POINT,
    )
    yield Equal(
        series_direction(),
        (-surge * cosh(gamma * (d - x)) / sine, surge * cosh(gamma * x) / sine),
        "a series fault takes current from one bus and gives it to the other",
        witness=Witness("shooting", lambda gamma, Z, d, x: _by_shooting(gamma, Z, d, x, 0, 1)),
        at=_POINT,
    )
    yield Equal(
        (*shunt_direction(), *series_direction()),
        (*cables.voltage_shares(), *(-share for share in cables.current_shares())),
        "by reciprocity these are the shares of the end voltages in the voltage and the current at x",
    )
    yield Equal(
        tuple(Derivative(share, x) for share in cables.voltage_shares()),
        tuple(Z * entry for entry in series_direction()),
        "moving a shunt adds a series fault of Z times its current for each metre",
    )
