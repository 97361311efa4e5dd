"""The formulas of `derivations.networks.cables`, rewritten to keep their digits on any length of cable.

With Re(gamma) >= 0 only decaying exponentials appear, so nothing overflows on a long cable, and expm1
keeps the digits on a short one. The statement "cable-stable-forms" proves each equal to its original.
"""

from functools import cache

from sympy import Abs, Expr, Piecewise, bernoulli, exp, factorial, log, symbols
from sympy.codegen.cfunctions import expm1

from derivations.networks.chain import d, gamma
from derivations.symbols import Z, x

angle, decay, lost, span, by_tanh, by_sinh, bend = symbols("angle decay lost span by_tanh by_sinh bend")
from_start, from_end = -gamma * x, -gamma * (d - x)

# Below this |gamma d| the closed form of `bend` cancels, and this many terms of its series fill a double.
SERIES_BELOW, SERIES_TERMS = 0.3, 9


def bend_in_closed_form() -> Expr:
    return (by_tanh - 1) / angle**2


def bend_as_series() -> Expr:
    """The Taylor series of (angle coth(angle) - 1) / angle**2, in Horner's form."""
    total = 0
    for n in range(SERIES_TERMS, 0, -1):
        total = 4**n * bernoulli(2 * n) / factorial(2 * n) + angle**2 * total
    return total


@cache
def steps() -> dict[Expr, Expr]:
    """The intermediate values. `by_tanh` is angle / tanh(angle), and `by_sinh` is angle / sinh(angle)."""
    return {
        angle: gamma * d,
        decay: exp(-angle),
        lost: -expm1(-angle),
        span: lost * (1 + decay),
        by_tanh: angle * (1 + decay**2) / span,
        by_sinh: 2 * angle * decay / span,
        bend: Piecewise((bend_as_series(), Abs(angle) < SERIES_BELOW), (bend_in_closed_form(), True)),
    }


def two_port() -> tuple[Expr, Expr]:
    return by_tanh / (Z * d), -by_sinh / (Z * d)


def pi_equivalent() -> tuple[Expr, Expr]:
    return by_sinh / (Z * d), gamma * lost / (Z * (1 + decay))


def two_port_slopes() -> tuple[Expr, ...]:
    return (
        -(by_tanh + by_sinh**2) / (2 * Z**2 * d),
        by_sinh * (1 + by_tanh) / (2 * Z**2 * d),
        d * (1 - by_tanh * bend) / 2,
        d * by_sinh * bend / 2,
        -(by_sinh**2) / (Z * d**2),
        by_sinh * by_tanh / (Z * d**2),
    )


def voltage_shares() -> tuple[Expr, Expr]:
    return -exp(from_start) * expm1(2 * from_end) / span, -exp(from_end) * expm1(2 * from_start) / span


def current_shares() -> tuple[Expr, Expr]:
    surge = gamma / (Z * span)
    return surge * exp(from_start) * (1 + exp(2 * from_end)), -surge * exp(from_end) * (
        1 + exp(2 * from_start)
    )


def log_transfer_impedance() -> Expr:
    return angle + log(Z * span / (2 * gamma))
