"""The few integrals and series that are taken from the textbooks, each with the conditions for it to hold."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp
from sympy import Expr, oo

from symgeo.symbolic.checker.calculus.branches import proposed
from symgeo.symbolic.checker.calculus.smoothness import is_defined
from symgeo.symbolic.checker.conditions import Condition, Has, all_of, any_of, below
from symgeo.symbolic.checker.context import Context
from symgeo.symbolic.checker.exact import build, substitute
from symgeo.symbolic.checker.signs import NONNEGATIVE, NONZERO, POSITIVE, REAL

X = sp.Dummy("x")


def classical_integral(function: Expr, u: Expr, low: Expr, high: Expr, context: Context) -> Expr | None:
    """The integral of a function that is continuous on the range, if it is one of the known ones."""
    for table in (_of_a_power, _of_a_wave, _of_a_resonance):
        if (value := table(function, u, low, high, context)) is not None:
            return value
    return None


def _of_a_resonance(function: Expr, u: Expr, low: Expr, high: Expr, context: Context) -> Expr | None:
    """The integral of (p u^2 + q) / (u^4 + b u^2 + c), which is the squared gain of a second-order system."""
    if high != oo or low not in (0, -oo) or not function.is_rational_function(u):
        return None
    top, bottom = (sp.Poly(part, u) for part in function.as_numer_denom())
    if bottom.degree() != 4 or top.degree() > 2 or any((top.nth(1), bottom.nth(1), bottom.nth(3))):
        return None
    p, q, b, c = (weight / bottom.LC() for weight in (top.nth(2), top.nth(0), bottom.nth(2), bottom.nth(0)))
    root = build(sp.Pow, c, sp.S.Half)
    if not context.proves(all_of(Has(bottom.LC(), NONZERO), Has(c, POSITIVE), Has(b + 2 * root, POSITIVE))):
        return None
    context.rest_on("the integral of the squared gain of a second-order system")
    return sp.pi * (p + q / root) / build(sp.Pow, b + 2 * root, sp.S.Half) / (2 if low == 0 else 1)


def _of_a_wave(function: Expr, u: Expr, low: Expr, high: Expr, context: Context) -> Expr | None:
    """Laplace's integrals of cos(b u) and of u sin(b u) over u^2 + a^2."""
    constant, varying = function.as_independent(u, as_Add=False)
    waves = [call for call in varying.atoms(sp.cos, sp.sin, sp.exp) if call.has(u)]
    if high != oo or low not in (0, -oo) or len(waves) != 1 or (isinstance(waves[0], sp.exp) and low == 0):
        return None
    (wave,) = waves
    b = wave.args[0] / u / (sp.I if isinstance(wave, sp.exp) else 1)
    bottom = ((u if isinstance(wave, sp.sin) else 1) * wave / varying).as_poly(u)
    if b.has(u) or bottom is None or bottom.degree() != 2 or bottom.nth(1) != 0 or not context.has(b, REAL):
        return None
    square = bottom.nth(0) / bottom.nth(2)
    if not (context.has(bottom.nth(2), NONZERO) and context.has(square, POSITIVE)):
        return None
    context.rest_on("Laplace's integrals of a sinusoid over a quadratic")
    a = sp.sqrt(square)
    whole = (
        constant
        / bottom.nth(2)
        * sp.pi
        * sp.exp(-a * abs(b))
        * (sp.sign(b) if isinstance(wave, sp.sin) else 1 / a)
    )
    return whole / 2 if low == 0 else whole


def _of_a_power(function: Expr, u: Expr, low: Expr, high: Expr, context: Context) -> Expr | None:
    """Euler's integrals for the gamma and beta functions, and Riemann's for zeta."""
    if low != 0 or high not in (oo, 1):
        return None
    constant, varying = function.as_independent(u, as_Add=False)
    powers: dict[Expr, Expr] = {}
    for factor in sp.Mul.make_args(varying):
        base, exponent = factor.as_base_exp()
        powers[base] = powers.get(base, sp.S.Zero) + exponent
    order = powers.pop(u, sp.S.Zero) + 1
    if len(powers) != 1 or order.has(u) or not context.has(order, POSITIVE):
        return None
    ((base, exponent),) = powers.items()
    if high == 1 and base == 1 - u and not exponent.has(u) and context.has(exponent + 1, POSITIVE):
        context.rest_on("Euler's integral for the beta function")
        return constant * sp.gamma(order) * sp.gamma(exponent + 1) / sp.gamma(order + exponent + 1)
    if high == oo and base == sp.E:
        rate, power = (-exponent).as_coeff_exponent(u)
        is_elementary = power == 1 and order.is_Integer
        if (
            not (is_elementary or rate.has(u))
            and context.has(rate, POSITIVE)
            and context.has(power, POSITIVE)
        ):
            context.rest_on("Euler's integral for the gamma function")
            return constant * sp.gamma(order / power) / (power * rate ** (order / power))
    if high == oo and exponent == -1 and isinstance(growth := base + 1, sp.exp):
        rate = growth.exp / u
        if not rate.has(u) and context.has(rate, POSITIVE) and context.has(order - 1, POSITIVE):
            context.rest_on("Riemann's integral for the zeta function")
            return constant * sp.gamma(order) * sp.zeta(order) / rate**order
    return None


class Series(NamedTuple):
    """value(X) is the sum over k >= start of coefficient(k) X^(stride k + offset)."""

    name: str
    coefficient: Expr
    value: Expr
    start: int = 0
    stride: int = 1
    offset: int = 0
    order: Expr | None = None  # s, for coefficients that fall as k^-s; such a series has the radius 1


def classical_series(term: Expr, k: Expr, first: Expr, last: Expr, context: Context) -> Expr | None:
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
    if (parts := _geometric(term, i, context)) is None:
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


def _geometric(term: Expr, i: Expr, context: Context) -> tuple[Expr, Expr, Expr] | None:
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
