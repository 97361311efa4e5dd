"""Infinite sums from the textbooks: of rational terms, and the Fourier series of polynomials."""

import sympy as sp
from sympy import Expr, oo, pi

from symgeo.symbolic.checker.calculus.branches import proposed
from symgeo.symbolic.checker.calculus.power_series import geometric_parts, power_series
from symgeo.symbolic.checker.conditions import between
from symgeo.symbolic.checker.context import Context
from symgeo.symbolic.checker.exact import build, substitute
from symgeo.symbolic.checker.signs import NONZERO, POSITIVE, REAL

LONGEST_HEAD = 100  # terms between the start of a sum and that of the known series
NEAREST_TURNS = (0, -1, 1)


def classical_series(term: Expr, k: Expr, first: Expr, last: Expr, context: Context) -> Expr | None:
    """The sum of defined terms, if it is one of the known ones."""
    value = power_series(term, k, first, last, context)
    if last != oo or not first.is_Integer or (value is not None and not value.has(sp.polylog)):
        return value
    j = sp.Dummy("j", integer=True, nonnegative=True)
    parts = geometric_parts(substitute(term, {k: j + first}), j, context)
    if parts is None or parts[1] not in (1, -1):
        return value
    scale, sign, rest = parts
    found = (_of_fractions if rest.is_rational_function(j) else _of_harmonics)(rest, j, sign, context)
    return value if found is None else scale * found


def _of_fractions(term: Expr, j: Expr, sign: Expr, context: Context) -> Expr | None:
    """The sum over j >= 0 of sign^j times a rational term, by partial fractions."""
    top, bottom = (sp.Poly(part, j) for part in term.as_numer_denom())
    if bottom.degree() - top.degree() < (2 if sign == 1 else 1) or not context.has(bottom.LC(), NONZERO):
        return None
    # Terms that tend to zero may be added in pairs.
    places = [(1, j)] if sign == 1 else [(1, 2 * j), (-1, 2 * j + 1)]
    split = proposed(lambda: sp.apart(term, j))
    if split is None or not context.is_zero(split - term):
        return None
    sums = [
        _of_one_fraction(weight * substitute(fraction, {j: place}), j, context)
        for fraction in sp.Add.make_args(split)
        for weight, place in places
    ]
    if None in sums or (value := sp.expand_mul(sp.Add(*sums))).is_Rational or value.has(sp.polygamma):
        return None  # a rational value comes from terms that telescope, which needs no theorem
    context.rest_on("the partial fractions of the digamma function and the cotangent")
    return value


def _of_one_fraction(fraction: Expr, j: Expr, context: Context) -> Expr | None:
    """Its sum over j >= 0. For 1 / (j + a) this leaves out a divergent part, the same for every a."""
    top, bottom = fraction.as_numer_denom()
    divisor = sp.Poly(bottom, j)
    m = divisor.degree()
    if top.has(j) or m < 1 or not context.has(divisor.LC(), NONZERO):
        return None
    a = sp.cancel(divisor.nth(m - 1) / (m * divisor.LC()))
    if not a.is_Rational or abs(a) > LONGEST_HEAD:
        return None
    square = sp.expand(bottom / divisor.LC() - (j + a) ** m)
    start = a - sp.ceiling(a) + 1  # in (0, 1]
    if square == 0:
        whole = (-1) ** m * _polygamma(m - 1, start) / sp.factorial(m - 1)
    elif m == 2 and start in (1, sp.S.Half) and not square.has(j) and context.has(square, POSITIVE):
        b = build(sp.Pow, square, sp.S.Half)
        whole = pi * build(sp.coth if start == 1 else sp.tanh, pi * b) / (2 * b)
        whole -= 1 / (2 * square) if start == 1 else 0
    else:
        return None
    head = (1 / ((min(a, start) + n) ** m + square) for n in range(abs(a - start)))
    return top / divisor.LC() * (whole + sp.sign(start - a) * sp.Add(*head))


def _polygamma(order: int, z: Expr) -> Expr:
    """For 0 < z <= 1. Values above 1/2 are reflected, so that they can cancel against those below."""
    value = sp.polygamma(order, z)
    if not value.has(sp.polygamma) or z <= sp.S.Half:
        return value
    w = sp.Dummy()
    return (-1) ** order * sp.polygamma(order, 1 - z) - pi * sp.cot(pi * w).diff(w, order).subs(w, z)


def _of_harmonics(term: Expr, j: Expr, sign: Expr, context: Context) -> Expr | None:
    """The sum of sign^j wave(n angle) / n^m, over all n = j + 1 or over the odd n = 2 j + 1."""
    constant, varying = term.as_independent(j, as_Add=False)
    waves, others = sp.sift(sp.Mul.make_args(varying), lambda f: isinstance(f, sp.sin | sp.cos), binary=True)
    if len(waves) != 1 or len(others) != 1:
        return None
    (wave,), (base, exponent) = waves, others[0].as_base_exp()
    size = substitute(base, {j: 0})
    if not (size.is_Rational and size != 0 and exponent.is_Integer and exponent < 0):
        return None
    n, m, angle = sp.expand(base / size), int(-exponent), substitute(wave.args[0], {j: 0})
    if (
        n not in (j + 1, 2 * j + 1)
        or sp.expand(wave.args[0] - n * angle) != 0
        or not context.has(angle, REAL)
    ):
        return None
    kind, weight = wave.func, constant / size**m
    if sign == -1 and n == j + 1:
        angle, weight = angle + pi, -weight
    elif sign == -1:  # for odd n the sign is sin(n pi / 2), which is a quarter turn
        angle, kind, weight = angle + pi / 2, *((sp.cos, -weight) if kind is sp.sin else (sp.sin, weight))
    every = _clausen(kind, m, angle, context)
    even = sp.S.Zero if n == j + 1 else _clausen(kind, m, 2 * angle, context)
    if every is None or even is None:
        return None
    context.rest_on("the Fourier series of the Bernoulli polynomials and of log|sin|")
    return weight * (every - even / 2**m)


def _clausen(kind: type, m: int, angle: Expr, context: Context) -> Expr | None:
    """The sum over n >= 1 of kind(n angle) / n^m, where that is elementary."""
    if (kind is sp.sin) != (m % 2 == 1):
        chord = 2 * build(sp.sin, angle / 2)
        return -build(sp.log, build(sp.Abs, chord)) if m == 1 and context.has(chord, NONZERO) else None
    turns = sp.expand_mul(angle / (2 * pi))
    for whole in NEAREST_TURNS:
        if context.proves(between(2 * pi * whole, angle, 2 * pi * (whole + 1), strictly=m == 1)):
            share = turns - whole
            break
    else:  # at a jump the series takes the mean of both sides
        down = build(sp.floor, turns)
        share = turns - (down if m > 1 else (down + build(sp.ceiling, turns) - 1) / 2)
    y = sp.Dummy()
    polynomial = substitute(sp.bernoulli(m, y), {y: share})
    return (-1) ** (m // 2 + 1) * (2 * pi) ** m * polynomial / (2 * sp.factorial(m))
