"""Beyond the paper: the formulas of `derivations.networks.cables`, held against their textbook forms."""

from collections.abc import Iterator
from typing import Any

from mpmath import mp
from sympy import (
    Derivative,
    Expr,
    Matrix,
    Poly,
    Rational,
    besseli,
    cosh,
    exp,
    expand_func,
    factorial,
    pi,
    sinh,
)

from derivations.networks import cables, cables_stable
from derivations.networks.cables import V_a, V_b, mu_0, radius, ratio, rho, skin_time, u
from derivations.networks.chain import d, gamma
from derivations.symbols import Z, l, r, s_t, x
from symgeo.symbolic import Claim, Equal, Witness, statement

_POINT = {gamma: Rational(3, 100), Z: Rational(1, 20), d: 30, x: 11}


def _shot(Z: Any, Y: Any, d: Any, x: Any, far_voltage: int) -> Any:
    """(V, I) at x, with one volt at one end and none at the other, by the matrix exponential."""
    system = mp.matrix([[0, -Z], [-Y, 0]])
    across = mp.expm(system * d)
    current = (far_voltage - across[0, 0] * (1 - far_voltage)) / across[0, 1]
    return mp.expm(system * x) * mp.matrix([1 - far_voltage, current])


def _ports(Z: Any, Y: Any, d: Any) -> list[Any]:
    return [_shot(Z, Y, d, 0, far_voltage)[1] for far_voltage in (0, 1)]


def _slopes(gamma: Any, Z: Any, d: Any) -> list[Any]:
    at, orders = (Z, gamma**2 / Z, d), ((1, 0, 0), (0, 1, 0), (0, 0, 1))
    return [mp.diff(lambda *a, k=k: _ports(*a)[k], at, order) for order in orders for k in (0, 1)]


def _shares(gamma: Any, Z: Any, d: Any, x: Any) -> list[Any]:
    return [_shot(Z, gamma**2 / Z, d, x, far_voltage)[row] for row in (0, 1) for far_voltage in (0, 1)]


@statement("cable-two-port", "A cable between two buses")
def two_port_of_a_cable() -> Iterator[Claim]:
    """The currents into a uniform cable follow from its end voltages by a symmetric admittance matrix."""
    sine, cosine, surge = sinh(gamma * d), cosh(gamma * d), gamma / Z
    own, mutual = cables.two_port()
    yield Equal(
        (own, mutual),
        (surge * cosine / sine, -surge / sine),
        "the self and the mutual admittance, by solving the transfer matrix for the current",
        start=[(cables.transfer(d), "the transfer matrix")],
        witness=Witness("shooting", lambda gamma, Z, d: _ports(Z, gamma**2 / Z, d)),
        at=_POINT,
    )
    yield Equal(
        tuple(cables.transfer(d) * Matrix([V_a, own * V_a + mutual * V_b])),
        (V_b, surge * (V_a - cosine * V_b) / sine),
        "the far end sees the same two admittances",
    )
    yield Equal(
        cables.pi_equivalent(),
        (surge / sine, surge * (cosine - 1) / sine),
        "so the cable is exactly a pi of three admittances",
    )
    angle = gamma * d
    yield Equal(
        cables.two_port_slopes(),
        (
            -surge * (cosine * sine + angle) / (2 * Z * sine**2),
            surge * (sine + angle * cosine) / (2 * Z * sine**2),
            (cosine * sine - angle) / (2 * gamma * sine**2),
            (angle * cosine - sine) / (2 * gamma * sine**2),
            -surge * gamma / sine**2,
            surge * gamma * cosine / sine**2,
        ),
        "their derivatives by Z, by Y and by the length",
        witness=Witness("difference quotients of shooting", _slopes),
        at=_POINT,
    )
    rest = gamma * (d - x)
    yield Equal(
        (*cables.voltage_shares(), *cables.current_shares()),
        (
            sinh(rest) / sine,
            sinh(gamma * x) / sine,
            surge * cosh(rest) / sine,
            -surge * cosh(gamma * x) / sine,
        ),
        "the voltage and the current along the cable, per volt at either end",
        witness=Witness("shooting", _shares),
        at=_POINT,
    )


def _written_out(formulas: Any) -> tuple[Expr, ...]:
    steps = cables_stable.steps() | {cables_stable.bend: cables_stable.bend_in_closed_form()}
    return tuple(formula.subs(list(steps.items())[::-1]).rewrite(exp) for formula in formulas)


@statement("cable-stable-forms", "A cable's formulas without overflow or cancellation")
def stable_forms() -> Iterator[Claim]:
    """The forms that are generated into code equal the derived ones, but for one series that is cut off."""
    for name in ("two_port", "pi_equivalent", "two_port_slopes", "voltage_shares", "current_shares"):
        yield Equal(
            getattr(cables, name)(),
            _written_out(getattr(cables_stable, name)()),
            f"the {name.replace('_', ' ')}, in decaying exponentials",
            at=_POINT,
        )
    yield Equal(
        -1 / cables.two_port()[1],
        _written_out([exp(cables_stable.log_transfer_impedance())])[0],
        "the factor that clears a network's determinant of the cable's poles",
        at=_POINT,
    )
    angle, terms = cables_stable.angle, range(cables_stable.SERIES_TERMS + 1)
    sine_over_angle = sum(angle ** (2 * n) / factorial(2 * n + 1) for n in terms)
    product = Poly((1 + angle**2 * cables_stable.bend_as_series()) * sine_over_angle, angle)
    yield Equal(
        tuple(product.coeff_monomial(angle ** (2 * n)) for n in terms),
        tuple(1 / factorial(2 * n) for n in terms),
        "the series for a short cable is that of angle coth(angle): times sinh / angle, it starts as cosh",
        witness=Witness("Taylor coefficients", lambda: mp.taylor(mp.cosh, 0, 2 * terms[-1])[::2]),
    )


def _in_ratio(formula: Expr) -> Expr:
    """With the Bessel recurrences applied, and I1(u rho) taken as the unit."""
    reduced = expand_func(formula.doit())
    return reduced.subs(besseli(0, u * rho), ratio).subs(besseli(1, u * rho), 1)


def _round_wires(u: Any, s_t: Any, r: Any, l: Any, skin_time: Any) -> Any:
    """The surface's current density over its mean across the conductor, by quadrature."""
    mean = mp.quad(lambda rho: 2 * rho * mp.hyp0f1(1, (u * rho) ** 2 / 4), [0, 1], method="gauss-legendre")
    return (r * mp.hyp0f1(1, u**2 / 4) / mean + s_t * (l - r * skin_time / 8)) * mp.besseli(1, u)


@statement("skin-effect", "The skin effect of two round conductors")
def skin_effect() -> Iterator[Claim]:
    """The current diffuses into each conductor, and the loop's impedance is a ratio of Bessel functions.

    `ratio` stands for I0 / I1. The conductors are far enough apart for the current in each to be
    symmetric about its axis.
    """
    density, recurrences = cables.current_density(), "the recurrences of the modified Bessel functions"
    yield Equal(
        _in_ratio(Derivative(rho * Derivative(density, rho), rho) / rho),
        u**2 * ratio,
        "the density I0(u rho) obeys the diffusion equation, with u**2 = s mu_0 conductivity radius**2",
        by=[recurrences],
    )
    yield Equal(
        _in_ratio(Derivative(cables.enclosed_current(), rho)),
        2 * pi * radius**2 * rho * ratio,
        "the enclosed current grows by the density times the area of a ring",
        by=[recurrences],
        witness=Witness(
            "the area of a ring",
            lambda radius, rho, ratio: ratio * mp.diff(lambda share: mp.pi * (radius * share) ** 2, rho),
        ),
    )
    yield Equal(
        (
            cables.natural_skin_time(),
            cables.internal_inductance().subs(skin_time, cables.natural_skin_time()),
        ),
        (2 * mu_0 / (pi * r), mu_0 / (4 * pi)),
        "r alone fixes the skin time, and the inductance inside the conductors is the same for any size",
        start=[(cables.loop_resistance(), "the resistance r of the loop")],
        witness=Witness("the energy of the field", _by_field_energy),
    )
    first, second = besseli(0, u), besseli(1, u)
    yield Equal(
        (cables.skin_impedance().subs(ratio, first / second) * second).expand(),
        r * u / 2 * first + s_t * (l - r * skin_time / 8) * second,
        "the series impedance per metre, times I1(u)",
        witness=Witness("quadrature over the conductor", _round_wires),
        at={u: 3},
    )
    yield Equal(
        (cables.ratio_slope(), *cables.skin_impedance_slopes()),
        (
            1 + ratio / u - ratio**2,
            u * ratio / 2 - s_t * skin_time / 8,
            s_t,
            r * u * (2 * ratio + u * (1 - ratio**2)) / (4 * skin_time) - r * s_t / 8,
        ),
        "the ratio obeys a Riccati equation, which gives the derivatives by r, l and the skin time",
        by=[recurrences],
    )


def _by_field_energy(mu_0: Any, r: Any) -> list[Any]:
    """For conductors of radius 1 that carry one ampere evenly."""
    energy = mp.quad(lambda rho: mu_0 / 2 * (rho / (2 * mp.pi)) ** 2 * 2 * mp.pi * rho, [0, 1])
    return [mu_0 * 2 / (mp.pi * r), 2 * 2 * energy]
