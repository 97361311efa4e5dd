"""The geometric Laplace transform: the integral of f(t, x) exp(-s_t t) exp(-s_x x) over t, x >= 0.

The variables are s_t = rho_t + Bt omega and s_x = rho_x + Bx k. An impulse at the origin counts in full.
"""

from collections import defaultdict
from contextlib import suppress
from typing import Any, NamedTuple

import sympy as sp
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from symgeo.symbolic.coordinates import as_expression
from symgeo.symbolic.transform.growth import UNKNOWN_ORDERS
from symgeo.symbolic.transform.periodic import without_undone_waves
from symgeo.symbolic.transform.quadrant import Found, HalfPlane, Quadrant
from symgeo.symbolic.transform.quadrature import integrated
from symgeo.symbolic.transform.terms import (
    CHARACTERS,
    NoRule,
    check_variables,
    exact,
    in_decimals,
    is_elementary,
    multiplied_out,
    proposed,
    s_t,
    s_x,
    separated,
)
from symgeo.symbolic.transform.unknown import defining_integral

SCALAR_PARTS = {s_t: Symbol("rho_t", real=True), s_x: Symbol("rho_x", real=True)}


class Transform(NamedTuple):
    """A transform, and a region of (rho_t, rho_x) throughout which its integral converges."""

    expr: Expr
    region: Any

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {sp.latex(self.expr)}, \qquad {sp.latex(self.region)}$"


def laplace(f: Any, t: Symbol, x: Symbol, s_t: Any = s_t, s_x: Any = s_x) -> Transform:
    """The transform of f(t, x), with its region of convergence.

    Parameters
    ----------
    f
        An expression in `t` and `x`, with coefficients and rates in the algebra. It may hold elementary and
        special functions, steps, impulses, `Piecewise`, periodic functions, convolutions, travelling fronts,
        and derivatives of undefined functions, which bring their boundary terms. Declare a speed or a
        diffusivity positive, since the transform depends on its sign.
    t, x
        Its variables. Do not declare them positive, or SymPy drops an impulse at the origin.
    s_t, s_x
        Where to take the transform: by default at symbols of these names.

    Returns
    -------
    Transform
        What no rule covers, or quadrature does not confirm, stays as its defining `Integral`, and its unknown
        growth enters the region as `sigma_t` and `sigma_x`. The region holds in both idempotent components.
        It comes from a bound on each term, so it may be smaller than the true one, as it is for a pulse.

    Examples
    --------
    >>> from symgeo.symbolic import Bt
    >>> t, x = sp.symbols("t x", real=True)
    >>> laplace(x * sp.exp((-2 + 3 * Bt) * t), t, x)
    Transform(expr=1/(s_x**2*(s_t - 3*Bt + 2)), region=(rho_t > -2) & (rho_x > 0))
    >>> laplace(sp.Heaviside(t - x), t, x)
    Transform(expr=1/(s_t*(s_t + s_x)), region=(rho_t > 0) & (rho_t + rho_x > 0))
    """
    f, places = as_expression(f), (as_expression(s_t), as_expression(s_x))
    check_variables(f, (t, x), places)
    if t.is_zero is False or x.is_zero is False:
        # The rules move impulses to the origin, where SymPy would drop them.
        real = {variable: sp.Dummy(variable.name, real=True) for variable in (t, x)}
        value, region = laplace(f.xreplace(real), real[t], real[x], *places)
        return Transform(value.xreplace({stand_in: variable for variable, stand_in in real.items()}), region)
    f = f.replace(_can_be_written_out, lambda node: node.doit(deep=False))
    f = without_undone_waves(f, t, x)
    quadrant = Quadrant(t, x)
    found, left = [], []
    for term in multiplied_out(f, t, x):
        try:
            found.append(_transform(quadrant, term))
        except NoRule:
            left.append(term)
    if len(left) > 1:  # their singularities may cancel
        with suppress(NoRule):
            found.append(_transform(quadrant, sp.Add(*left)))
            left = []
    if left:
        constant, rest = separated(sp.Add(*left), t, x)
        integral = defining_integral(rest, dict(zip((t, x), quadrant.frequencies, strict=True)))
        planes = {HalfPlane((sp.S(1 - n), sp.S(n)), order) for n, order in enumerate(UNKNOWN_ORDERS)}
        found.append((constant * integral, planes))
    region = sp.And(_region(set().union(*(planes for _, planes in found)), places), *quadrant.conditions)
    general = sp.Add(*(value for value, _ in found))
    general = general.replace(
        lambda node: isinstance(node, sp.Integral) and node.limits == ((t, 0, sp.oo), (x, 0, sp.oo)),
        lambda node: sp.Integral(node.function, *node.limits[::-1]),
    )
    swaps = dict(zip(quadrant.frequencies, places, strict=True))
    # In a defining integral the kernel is written as exp(-s * t) is, so that `subs` finds it.
    kernels = {sp.exp(-s * each): sp.exp(-swaps[s] * each) for s in swaps for each in (t, x)}
    value = general.xreplace(swaps | kernels)
    if value.has(sp.nan, sp.zoo) and region != sp.false and not f.has(sp.nan, sp.zoo):
        value = _at_removable_pole(general, quadrant.frequencies, places, f, (t, x))
    return Transform(value, region)


def _can_be_written_out(node: Any) -> bool:
    is_finite_sum = isinstance(node, sp.Sum) and all(
        end.is_Integer for limit in node.limits for end in limit[1:]
    )
    return is_finite_sum or isinstance(node, sp.Derivative)


def _transform(quadrant: Quadrant, expr: Expr) -> Found:
    try:
        return _with_decimals(quadrant, expr)
    except NoRule:
        if not expr.has(sp.Integral) or expr.has(AppliedUndef):
            raise
    return _with_decimals(quadrant, integrated(expr, *quadrant.variables))


def _with_decimals(quadrant: Quadrant, expr: Expr) -> Found:
    if not expr.has(sp.Float) or is_elementary(expr, *quadrant.variables):
        return quadrant.transform(expr)
    value, planes = quadrant.transform(exact(expr))
    rounded = {
        HalfPlane(tuple(in_decimals(sp.Tuple(*along), expr)), in_decimals(order, expr))
        for along, order in planes
    }
    return in_decimals(value, expr), rounded


def _at_removable_pole(
    general: Expr,
    frequencies: tuple[Symbol, ...],
    places: tuple[Expr, ...],
    f: Expr,
    variables: tuple[Symbol, ...],
) -> Expr:
    """The transform of f(t + x), for one, reads 0 / 0 at s_t = s_x, though it is analytic there."""
    step = sp.Dummy(positive=True)
    nearby = general.xreplace(
        {s: place + n * step for n, (s, place) in enumerate(zip(frequencies, places, strict=True), 1)}
    )
    with suppress(NoRule):
        value = proposed(lambda: nearby.series(step, 0, 1).removeO())
        if not value.has(step, sp.nan, sp.zoo):
            return value
    return defining_integral(f, dict(zip(variables, places, strict=True)))


def _region(planes: set[HalfPlane], places: tuple[Expr, Expr]) -> Any:
    """Each half-plane must hold the real parts of the two places, in every component."""
    orders = defaultdict(set)
    for along, order in planes:
        orders[along].add(order)
    parts = {tuple(SCALAR_PARTS.get(s, sp.re(s.xreplace(values))) for s in places) for values in CHARACTERS}
    return sp.And(
        *(
            along[0] * first + along[1] * second > sp.Max(*found)
            for along, found in orders.items()
            for first, second in parts
        )
    )
