"""Sums, derivatives and convolutions of signals that start at t = 0, impulses included."""

from collections.abc import Iterator
from itertools import zip_longest

import sympy as sp
from sympy import Expr
from sympy.core.function import AppliedUndef

from symgeo.symbolic.transform.kernels import (
    Signal,
    in_bessel_functions,
)
from symgeo.symbolic.transform.rational import invert_rational, polynomial_part
from symgeo.symbolic.transform.special import s, t
from symgeo.symbolic.transform.terms import (
    NoRule,
    bound_symbol,
    is_elementary,
    remembered,
    separated,
)
from symgeo.symbolic.transform.tidy import in_real_form


def summed(signals: list[Signal]) -> Signal:
    columns = zip_longest(*(signal.impulses for signal in signals), fillvalue=sp.S.Zero)
    return Signal(
        sp.Add(*(signal.smooth for signal in signals)), tuple(sp.Add(*column) for column in columns)
    )


def scaled(signal: Signal, constant: Expr) -> Signal:
    return Signal(constant * signal.smooth, tuple(constant * weight for weight in signal.impulses))


@remembered
def of_rational(rational: Expr) -> Signal:
    whole, proper = polynomial_part(rational, s)
    return Signal(in_real_form(invert_rational(proper, s, t), t), tuple(whole))


def filtered(signal: Signal, rational: Expr) -> Signal:
    """The signal whose transform is `rational` times as much."""
    return convolved(of_rational(rational), *signal)


def convolved(response: Signal, smooth: Expr, weights: tuple[Expr, ...] = ()) -> Signal:
    """The convolution of two signals. Each derivative of an impulse in one differentiates the other."""
    parts = [
        *_derivatives(Signal(smooth, weights), response.impulses),
        *_derivatives(Signal(response.smooth), weights),
    ]
    if response.smooth != 0 and smooth != 0:
        u = bound_symbol("tau", response.smooth, smooth)
        # The factor with a front or a singularity keeps the plain variable.
        kernel, other = sorted(map(in_bessel_functions, (response.smooth, smooth)), key=_is_data)
        constant, integrand = separated(sp.factor_terms(kernel.subs(t, u) * other.subs(t, t - u)), t, u)
        parts.append(Signal(constant * sp.Integral(integrand, (u, 0, t))))
    return summed(parts)


def _is_data(function: Expr) -> bool:
    return is_elementary(function, t) or function.has(AppliedUndef)


def _derivatives(signal: Signal, weights: tuple[Expr, ...]) -> Iterator[Signal]:
    """Each derivative times its weight. The jump at t = 0 becomes an impulse."""
    for n, weight in enumerate(weights):
        if n:
            start = signal.smooth.subs(t, 0)
            if (
                start.has(sp.nan, sp.zoo)
                or start.is_infinite
                or any(power.base == 0 for power in start.atoms(sp.Pow))
            ):
                raise NoRule
            signal = Signal(signal.smooth.diff(t), (start, *signal.impulses))
        yield scaled(signal, weight)
