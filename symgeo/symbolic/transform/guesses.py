"""Proposals for an inverse that no family of kernels covers. Quadrature must confirm each."""

from collections.abc import Iterator

import sympy as sp
from sympy import Expr

from symgeo.symbolic.generators import Generator
from symgeo.symbolic.transform.kernels import Signal
from symgeo.symbolic.transform.rational import factored, invert_rational
from symgeo.symbolic.transform.special import NOT_CLOSED, s, t
from symgeo.symbolic.transform.terms import NoRule, is_linear, linear, multiplied_out, proposed, separated


def with_split_logarithms(transform: Expr) -> Expr:
    """The logarithm of a quotient as a sum, if all its factors are positive for large s."""

    def split(argument: Expr) -> Expr:
        if argument.has(s) and argument.is_rational_function(s):
            constant, rest = separated(factored(argument), s)
            powers = [factor.as_base_exp() for factor in sp.Mul.make_args(rest)]
            if constant.is_positive and all(sp.Poly(base, s).LC().is_positive for base, _ in powers):
                return sp.log(constant) + sp.Add(*(n * sp.log(base) for base, n in powers))
        return sp.log(argument)

    return transform.replace(sp.log, split)


def guesses(transform: Expr) -> Iterator[Expr]:
    """Functions whose transforms hold the same special function."""
    for call in sp.ordered(transform.atoms(sp.expint, sp.erfc, sp.besselk)):
        scale, shape = separated(call.args[-1], s)
        if isinstance(call, sp.expint) and shape == s:
            yield (t + scale) ** -call.args[0]
        elif isinstance(call, sp.besselk) and shape == sp.sqrt(s):
            yield from (sp.exp(-(scale**2) / (4 * t)) * t ** (sign * call.order - 1) for sign in (-1, 1))
        elif shape == sp.sqrt(s):
            yield from (1 / sp.sqrt(t + scale**2), 1 / (sp.sqrt(t) * (t + scale**2)))
        elif shape == s:
            yield sp.exp(-(t**2) / (4 * scale**2))
    for power in sp.ordered(transform.atoms(sp.Pow)):
        for sign in (1, -1):  # a power of R + s or of R - s, where R**2 = s**2 + rate**2
            square = sp.expand((power.base - sign * s) ** 2 - s**2)
            if power.base.has(sp.Pow) and not power.exp.is_Integer and square != 0 and not square.has(s):
                bessel = sp.besseli if square.is_negative else sp.besselj
                function = bessel(-sign * power.exp, sp.sqrt(-square if square.is_negative else square) * t)
                yield from (function, function / t)


def by_second_kind(transform: Expr) -> Signal:
    """A logarithm over the root of s**2 - a**2 or s**2 + a**2 hints at the Bessel function K or Y."""
    for base, exponent in (factor.as_base_exp() for factor in sp.Mul.make_args(transform)):
        if (
            exponent == -sp.S.Half
            and not (square := base - s**2).has(s)
            and transform.has(sp.log, sp.asinh, sp.acosh)
        ):
            if square.is_positive:
                return Signal(-sp.pi / 2 * sp.bessely(0, sp.sqrt(square) * t))
            return Signal(sp.besselk(0, sp.sqrt(-square) * t))
    raise NoRule


def by_polar_form(transform: Expr) -> Signal:
    """A wave times t**(n - 1) has a transform in the modulus and the angle of s + I w."""
    for wave in sp.ordered(transform.atoms(sp.sin, sp.cos)):
        phase, turning = wave.args[0].as_independent(s, as_Add=True)
        n, angle = separated(turning, s)
        if isinstance(angle, sp.atan) and n.is_positive:
            w, shifted = separated(angle.args[0], s)
            slope, offset = linear(1 / shifted, s)
            w, decay = w / slope, offset / slope
            weight = sp.powsimp(transform / wave * ((s + decay) ** 2 + w**2) ** (n / 2) / sp.gamma(n))
            if not weight.has(s):
                return Signal(weight * t ** (n - 1) * sp.exp(-decay * t) * wave.func(w * t + phase))
    raise NoRule


def by_antiderivative(transform: Expr) -> Signal:
    """A logarithm or an arctangent over s - a gives the exponential, sine and cosine integrals."""
    divisors = [
        1 / factor for factor in sp.Mul.make_args(transform) if is_linear(1 / factor, s) and factor.has(s)
    ]
    scale, offset = linear(divisors[0] if divisors else s, s)
    place = -offset / scale
    top = sp.Add(*multiplied_out(s * sp.factor_terms(transform.subs(s, s + place)), s))
    if not (slope := top.diff(s)).is_rational_function(s) or top.is_rational_function(s):
        raise NoRule
    total = proposed(lambda: sp.limit(top, s, 0, "+"))  # the value as t grows, where each term below vanishes
    for term in multiplied_out(invert_rational(slope, s, t), t):
        weight, shape = separated(term, t)
        if not isinstance(shape, sp.exp | sp.cos | sp.sin) or linear(z := shape.args[0], t)[1] != 0:
            raise NoRule
        tails = {sp.exp: sp.expint(1, -z), sp.cos: -sp.Ci(z), sp.sin: sp.pi / 2 - sp.Si(z)}
        total += weight * tails[shape.func]
    return Signal(sp.exp(place * t) * total)


def by_sympy(transform: Expr) -> Signal:
    units = {unit: sp.Dummy() for unit in transform.atoms(Generator)}
    value = proposed(lambda: sp.inverse_laplace_transform(transform.xreplace(units), s, t))
    if value.has(*NOT_CLOSED, s) or value == 0:
        raise NoRule
    return Signal(value.xreplace({stand_in: unit for unit, stand_in in units.items()}))
