"""Exact rewritings that make an inverse easier to read."""

import sympy as sp
from sympy import Expr, I, Symbol

from symgeo.symbolic.transform.rational import factored
from symgeo.symbolic.transform.terms import multiplied_out, separated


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
