"""A transform in one variable as a series of delayed parts, each of which is smooth once it has begun."""

from itertools import product

import sympy as sp
from sympy import Expr, Symbol

from symgeo.errors import InputError
from symgeo.symbolic.transform.terms import NoRule, proposed

Series = dict[Expr, Expr]  # the parts, by their delays, which are numbers
MOST_FRONTS = 200
HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch)
DECAYING = (sp.expint, sp.besselk, sp.uppergamma, sp.erfc, sp.Ei)  # exponentially, which may be a delay


def delayed_parts(transform: Expr, s: Symbol, until: Expr) -> Series:
    """The parts that have begun at the time `until`, without their delays. Reflections count among them."""
    first = min(_series(transform, s, sp.S.Zero))
    return _series(transform, s, until - first) if first <= until else {}


def _delay(exponent: Expr, s: Symbol) -> Expr:
    """The limit of -exponent / s."""
    small = sp.Dummy(positive=True)
    try:
        lead, power = proposed(lambda: exponent.subs(s, 1 / small).leadterm(small))
    except NoRule:
        return sp.S.Zero
    return sp.expand(-lead) if power == -1 and lead.is_comparable else sp.S.Zero


def _series(expr: Expr, s: Symbol, span: Expr) -> Series:
    """The parts that begin within `span` of the first."""
    if not any(call.has(s) for call in expr.atoms(sp.exp, *HYPERBOLIC, *DECAYING)):
        return {sp.S.Zero: expr}
    if isinstance(expr, sp.exp):
        delay = _delay(expr.exp, s)
        return {delay: sp.exp(expr.exp + delay * s)}
    if isinstance(expr, DECAYING):
        z = expr.args[-1]
        delay = _delay({sp.erfc: -(z**2), sp.Ei: z}.get(expr.func, -z), s)
        return {delay: expr * sp.exp(delay * s)}
    if isinstance(expr, HYPERBOLIC) and _delay(expr.args[0], s) != 0:
        return _series(expr.rewrite(sp.exp, deep=False), s, span)
    if expr.is_Add:
        return _within([part for term in expr.args for part in _series(term, s, span).items()], span)
    if expr.is_Mul:
        return _product([_series(factor, s, span) for factor in expr.args], span)
    if expr.is_Pow and expr.exp.is_Integer:
        base = _series(expr.base, s, span)
        return _product([base if expr.exp > 0 else _reciprocal(base, span)] * abs(int(expr.exp)), span)
    if any(set(_series(argument, s, sp.oo)) != {0} for argument in expr.args):
        raise InputError(
            f"the delay inside {expr} cannot be taken out, and a numeric inverse goes wrong at a front"
        )
    return {sp.S.Zero: expr}


def _within(parts: list[tuple[Expr, Expr]], span: Expr) -> Series:
    first = min(delay for delay, _ in parts)
    series: Series = {}
    for delay, part in parts:
        if delay - first <= span:
            series[delay] = series.get(delay, 0) + part
    if len(series) > MOST_FRONTS:
        raise InputError(f"more than {MOST_FRONTS} fronts have passed by then; ask for an earlier time")
    return series


def _product(factors: list[Series], span: Expr) -> Series:
    total = factors[0]
    for factor in factors[1:]:
        total = _within([(a + b, f * g) for (a, f), (b, g) in product(total.items(), factor.items())], span)
    return total


def _reciprocal(series: Series, span: Expr) -> Series:
    """By the geometric series, whose terms are the echoes."""
    first = min(series)
    echo = {delay - first: -part / series[first] for delay, part in series.items() if delay != first}
    total = latest = {sp.S.Zero: 1 / series[first]}
    while echo and min(latest) + min(echo) <= span:
        latest = _product([latest, echo], span)
        total = _within([*total.items(), *latest.items()], span)
    return {delay - first: part for delay, part in total.items()}
