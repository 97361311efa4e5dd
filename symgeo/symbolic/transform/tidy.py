"""Exact rewritings that make an inverse easier to read."""

import sympy as sp
from sympy import Expr, I, Symbol

from symgeo.symbolic.transform.rational import factored
from symgeo.symbolic.transform.terms import grouped, multiplied_out, separated


def collected(expr: Expr, *variables: Symbol) -> Expr:
    """With the terms of one shape gathered, so that what cancels is gone."""
    weights: dict[Expr, Expr] = {}
    for term in multiplied_out(expr, *variables):
        weight, shape = separated(term, *variables)
        exponentials, others = sp.sift(sp.Mul.make_args(shape), lambda f: isinstance(f, sp.exp), binary=True)
        exponent = sp.Add(*(factor.exp for factor in exponentials))
        shape = sp.Mul(*others) * sp.exp(sp.expand(exponent) if exponent.has(I) else exponent)
        weights[shape] = weights.get(shape, 0) + weight
    return sp.Add(*(_plain(weight) * shape for shape, weight in weights.items()))


def _plain(weight: Expr) -> Expr:
    if weight.has(I) and not weight.has(sp.Function):
        top, bottom = weight.as_numer_denom()
        mirror = bottom.xreplace({I: -I})
        if (norm := sp.expand(bottom * mirror)) != 0 and not norm.has(I):
            weight = sp.expand(top * mirror) / norm
    return factored(weight) if weight.has(sp.Add) else weight


def without_cancelling_growth(expr: Expr, *variables: Symbol) -> Expr:
    """Write g - g Heaviside(u) as g Heaviside(-u) for an exponential g, which would swamp the rest."""
    weights: dict[tuple[Expr, Expr], Expr] = {}
    for term in multiplied_out(expr, *variables):
        steps, others = sp.sift(sp.Mul.make_args(term), lambda f: isinstance(f, sp.Heaviside), binary=True)
        exponentials, others = sp.sift(others, lambda f: isinstance(f, sp.exp), binary=True)
        weight, shape = separated(sp.Mul(*others), *variables)
        key = sp.Mul(*steps), shape * sp.exp(sp.expand(sp.Add(*(factor.exp for factor in exponentials))))
        weights[key] = weights.get(key, 0) + weight
    has_changed = 0 in weights.values()
    for steps, shape in list(weights):
        for step in sp.Mul.make_args(steps) if shape.has(sp.exp) and steps != 1 else ():
            weight = weights.get((steps / step, shape), sp.S.Zero)
            if weight != 0 and sp.expand(weight + weights[steps, shape]) == 0:
                before = steps / step * sp.Heaviside(-step.args[0]), shape
                weights[steps / step, shape] = weights[steps, shape] = sp.S.Zero
                weights[before], has_changed = weights.get(before, 0) + weight, True
    if not has_changed:
        return expr
    parts = grouped(
        (steps * shape * weight for (steps, shape), weight in weights.items() if weight != 0),
        lambda term: sp.Mul(*(f for f in sp.Mul.make_args(term) if isinstance(f, sp.Heaviside))),
    )
    return sp.Add(*(steps * part for steps, part in parts.items()))


def in_real_form(expr: Expr, *variables: Symbol) -> Expr:
    """With sines and cosines for complex exponentials, if that leaves no `I`."""

    def turned(exponent: Expr) -> Expr:
        size, angle = sp.expand(exponent).as_independent(I, as_Add=True)
        angle = sp.expand(angle / I)
        return sp.exp(size) * (sp.cos(angle) + I * sp.sin(angle))

    if not expr.has(I):
        return expr
    expr = collected(expr, *variables)
    real = collected(expr.replace(sp.exp, turned), *variables)
    return expr if real.has(I) else real
