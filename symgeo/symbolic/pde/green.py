"""Add up the responses to point sources along the line, for data that have no rational transform in x."""

from contextlib import suppress
from itertools import product

import sympy as sp
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef
from sympy.functions.special.bessel import BesselBase

from symgeo.symbolic.transform.special import NOT_CLOSED
from symgeo.symbolic.transform.switches import in_steps
from symgeo.symbolic.transform.terms import NoRule, grouped, linear, proposed, separated, substituted
from symgeo.symbolic.transform.tidy import collected


def superposed(integrand: Expr, xi: Symbol, t: Symbol, x: Symbol) -> Expr:
    """The integral over xi > 0. An impulse samples the rest, and steps set the limits."""
    total = sp.S.Zero
    for switches, rest in grouped(in_steps(integrand, xi), lambda term: _switches(term, xi)).items():
        factors = sp.Mul.make_args(switches)
        steps = [xi, *(factor.args[0] for factor in factors if isinstance(factor, sp.Heaviside))]
        impulses = [factor for factor in factors if isinstance(factor, sp.DiracDelta)]
        if len(impulses) > 1 or any(impulse.args[1:] for impulse in impulses):
            raise NoRule
        if impulses:
            slope, place = _crossing(impulses[0].args[0], xi)
            total += (
                substituted(rest, xi, place)
                / abs(slope)
                * _steps([step.subs(xi, place) for step in steps], t, x)
            )
            continue
        crossings = [_crossing(step, xi) for step in steps]
        lows, highs = (
            {place for slope, place in crossings if slope.is_positive == rises} for rises in (True, False)
        )
        for low, high in product(lows, highs or [sp.oo]):
            gaps = [low - other for other in lows - {low}] + [other - high for other in highs - {high}]
            constant, varying = separated(sp.factor_terms(rest), xi)
            total += (
                _steps(gaps + [high - low] * bool(highs), t, x)
                * constant
                * sp.Integral(varying, (xi, low, high))
            )
    return total


def _switches(term: Expr, xi: Symbol) -> Expr:
    factors = sp.Mul.make_args(term)
    return sp.Mul(
        *(each for each in factors if isinstance(each, sp.Heaviside | sp.DiracDelta) and each.has(xi))
    )


def _crossing(argument: Expr, xi: Symbol) -> tuple[Expr, Expr]:
    slope, offset = linear(argument, xi)
    if not (slope.is_positive or slope.is_negative):
        raise NoRule
    return slope, sp.expand(-offset / slope)


def _steps(arguments: list[Expr], t: Symbol, x: Symbol) -> Expr:
    """The product of the steps, without those that are on throughout the quadrant, and with none twice."""
    inside = {t: sp.Dummy(positive=True), x: sp.Dummy(positive=True)}
    kept = set()
    for argument in map(sp.expand, arguments):
        sign = argument.xreplace(inside)
        if sign.is_negative:
            return sp.S.Zero
        if not sign.is_positive:
            slope = argument.diff(t) or argument.diff(x) or sp.S.One
            kept.add(sp.expand(argument / abs(slope)))
    return sp.S.Zero if any(-argument in kept for argument in kept) else sp.Mul(*map(sp.Heaviside, kept))


def with_closed_integrals(expr: Expr, xi: Symbol, t: Symbol, x: Symbol) -> Expr:
    """With SymPy's proposal for each integral over xi. Substitution into the equations must confirm them."""
    inside = {t: sp.Dummy(positive=True), x: sp.Dummy(positive=True)}
    closed = {}
    for integral in expr.atoms(sp.Integral):
        if integral.variables == [xi] and not integral.function.has(AppliedUndef, BesselBase, sp.Integral):
            with suppress(NoRule):
                value = _closed(integral.xreplace(inside))
                closed[integral] = value.xreplace(
                    {stand_in: variable for variable, stand_in in inside.items()}
                )
    return collected(expr.xreplace(closed), t, x) if closed else expr


def _gaussian(integrand: Expr, xi: Symbol) -> Expr | None:
    """An antiderivative of the exponential of a quadratic, by completing the square."""
    constant, shape = separated(integrand, xi)
    if not isinstance(shape, sp.exp) or not shape.exp.is_polynomial(xi) or sp.degree(shape.exp, xi) != 2:
        return None
    a, b, c = map(sp.factor, sp.Poly(-shape.exp, xi).all_coeffs())
    if not a.is_positive:
        return None
    height = constant * sp.exp(sp.factor(b**2 / (4 * a) - c))
    return height * sp.sqrt(sp.pi / a) / 2 * sp.erf(sp.sqrt(a) * xi + b / (2 * sp.sqrt(a)))


def _closed(integral: sp.Integral) -> Expr:
    ((xi, low, high),) = integral.limits
    integrand = sp.powsimp(integral.function)
    antiderivative = _gaussian(integrand, xi) or proposed(lambda: sp.integrate(integrand, xi, meijerg=False))
    # With these an antiderivative may jump between the points at which the solution is confirmed.
    if antiderivative.has(*NOT_CLOSED, sp.I, sp.tan, sp.floor, sp.RootSum):
        raise NoRule
    end = (
        proposed(lambda: sp.limit(antiderivative, xi, high))
        if high == sp.oo
        else antiderivative.subs(xi, high)
    )
    if (value := end - antiderivative.subs(xi, low)).has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.Limit):
        raise NoRule
    return value
