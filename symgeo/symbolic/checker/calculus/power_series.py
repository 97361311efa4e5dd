"""The power series that are taken from the textbooks, each with the conditions for it to hold."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp
from sympy import Expr, oo

from symgeo.symbolic.checker.calculus.branches import proposed
from symgeo.symbolic.checker.calculus.smoothness import is_defined
from symgeo.symbolic.checker.conditions import Condition, Has, all_of, any_of, below
from symgeo.symbolic.checker.context import Context
from symgeo.symbolic.checker.exact import build, substitute
from symgeo.symbolic.checker.signs import NONNEGATIVE, NONZERO, POSITIVE

X = sp.Dummy("x")


class Series(NamedTuple):
    """value(X) is the sum over k >= start of coefficient(k) X^(stride k + offset)."""

    name: str
    coefficient: Expr
    value: Expr
    start: int = 0
    stride: int = 1
    offset: int = 0
    order: Expr | None = None  # s, for coefficients that fall as k^-s; such a series has the radius 1


def power_series(term: Expr, k: Expr, first: Expr, last: Expr, context: Context) -> Expr | None:
    """The sum of defined terms, if they are a polynomial times those of a known power series."""
    if not first.is_Integer:
        return None
    i = sp.Dummy("i", integer=True, nonnegative=True)
    for shift in dict.fromkeys((0, int(first), int(first) - 1, 1, 2, -1)):
        shifted = substitute(term, {k: i + shift})
        for series, body in _candidates(shifted, i, last - shift, context):
            start = max(series.start, int(first) - shift)
            if (
                found := _matched(
                    series, body, i, context.given(below(start, i, False), below(i, last - shift, False))
                )
            ) is None:
                continue
            head = [substitute(term, {k: n}) for n in range(int(first), start + shift)]
            surplus = [substitute(found[0], {i: n}) for n in range(series.start, start)]
            if last != oo:
                if not context.proves(below(start + shift - 1, last, strictly=False)):
                    continue
                surplus = [part * (shifted / body).subs(i, n) for n, part in enumerate(surplus)]
            value = found[1] + sp.Add(*head) - sp.Add(*surplus)
            if is_defined(value, context):
                context.rest_on(series.name)
                return value
    return None


def _candidates(term: Expr, i: Expr, last: Expr, context: Context) -> Iterator[tuple[Series, Expr]]:
    """Series that the term may belong to, each with the part of the term that must match it."""
    if last != oo:
        if last.is_integer and term.has(sp.binomial, sp.factorial) and context.has(last, NONNEGATIVE):
            other = [
                f for f in sp.Mul.make_args(term) if f.is_Pow and f.exp == last - i and not f.base.has(i)
            ]
            value = (X + sp.Mul(*(factor.base for factor in other))) ** last
            rest = sp.Mul(*(factor for factor in sp.Mul.make_args(term) if factor not in other))
            yield Series("the binomial theorem", sp.binomial(last, i), value), rest
        return
    if term.has(sp.factorial, sp.gamma):
        name = "the exponential series"
        yield Series(name, 1 / sp.factorial(i), sp.exp(X)), term
        yield Series(name, 1 / sp.factorial(2 * i), sp.cosh(X), stride=2), term
        yield Series(name, 1 / sp.factorial(2 * i + 1), sp.sinh(X), stride=2, offset=1), term
        return
    for s in sp.ordered(
        {-power.exp for power in term.atoms(sp.Pow) if power.base.has(i) and not power.exp.has(i)}
    ):
        name = "the logarithmic series" if s == 1 else "the series of the zeta function and the polylogarithm"
        every = -sp.log(1 - X) if s == 1 else sp.polylog(s, X)
        odd = sp.atanh(X) if s == 1 else (every - sp.polylog(s, -X)) / 2
        yield Series(name, i**-s, every, start=1, order=s), term
        yield Series(name, (2 * i + 1) ** -s, odd, stride=2, offset=1, order=s), term


def _matched(series: Series, term: Expr, i: Expr, context: Context) -> tuple[Expr, Expr] | None:
    """The term as the series has it, and its sum from the series' start."""
    if (parts := geometric_parts(term, i, context)) is None:
        return None
    scale, ratio, rest = parts
    polynomial = proposed(lambda: sp.cancel(sp.combsimp(rest / series.coefficient)))
    if polynomial is None or not polynomial.is_polynomial(i):
        return None
    x = ratio if series.stride == 1 else proposed(lambda: _square_root(ratio))
    if x is None or not (
        context.is_zero(x**series.stride - ratio) and context.is_zero(rest - polynomial * series.coefficient)
    ):
        return None
    if series.order is not None and not context.proves(_converges(series, x, has_a_factor=polynomial.has(i))):
        return None
    # A factor i in the terms is the operator (X d/dX - offset) / stride on the sum.
    value, total = series.value, sp.S.Zero
    for weight in reversed(sp.Poly(polynomial, i).all_coeffs()):
        total += weight * value
        value = (X * value.diff(X) - series.offset * value) / series.stride
    term = scale * polynomial * series.coefficient * ratio**i
    return term, scale / x**series.offset * substitute(total, {X: x})


def _converges(series: Series, x: Expr, has_a_factor: bool) -> Condition:
    assert series.order is not None
    margin = 1 - build(sp.Abs, x)
    if has_a_factor:
        return Has(margin, POSITIVE)
    alternates = all_of(Has(series.order, POSITIVE), Has(x**series.stride - 1, NONZERO))
    return all_of(Has(margin, NONNEGATIVE), any_of(Has(series.order - 1, POSITIVE), alternates))


def geometric_parts(term: Expr, i: Expr, context: Context) -> tuple[Expr, Expr, Expr] | None:
    """scale, ratio and rest with term = scale ratio^i rest, where no exponent in rest holds i."""
    scale, ratio, rest = sp.S.One, sp.S.One, sp.S.One
    for factor in sp.Mul.make_args(term):
        base, exponent = factor.args if factor.is_Pow else factor.as_base_exp()
        slope = exponent.diff(i)
        if not exponent.has(i):
            rest *= factor
        elif base.has(i) or slope.has(i) or not exponent.is_polynomial(i):
            return None
        elif slope.is_integer or context.has(base, POSITIVE):
            scale, ratio = scale * base ** substitute(exponent, {i: 0}), ratio * base**slope
        else:
            return None
    return (scale, ratio, rest) if is_defined(scale, context) and is_defined(ratio, context) else None


def _square_root(value: Expr) -> Expr:
    return sp.Mul(
        *(base ** (exponent / 2) for base, exponent in (f.as_base_exp() for f in sp.Mul.make_args(value)))
    )
