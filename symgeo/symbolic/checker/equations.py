"""Identities that the normal form misses: consequences of equations, and sums of angles or logarithms."""

from math import lcm

import sympy as sp
from sympy import Expr

from symgeo.symbolic.checker.calculus.branches import proposed
from symgeo.symbolic.checker.conditions import Has, between
from symgeo.symbolic.checker.context import Context
from symgeo.symbolic.checker.divisors import divisors_of
from symgeo.symbolic.checker.normal_form import vanishes
from symgeo.symbolic.checker.signs import NONZERO, REAL, ZERO

HIGHEST_MULTIPLE = 24
_LOGARITHMS = (sp.log, sp.asinh, sp.acosh, sp.atanh)
_ANGLES = (sp.atan, sp.asin, sp.acos, sp.atan2, sp.arg)


def follows_from_equations(gap: Expr, context: Context) -> bool:
    """Whether the gap is a combination of the hypotheses. SymPy divides, and the normal form checks."""
    equations = [each.value for each in context.conditions if isinstance(each, Has) and each.signs == ZERO]
    if not equations:
        return False
    top, bottom = gap.as_numer_denom()
    numerators = [equation.as_numer_denom()[0] for equation in equations]
    unknowns = proposed(lambda: sp.parallel_poly_from_expr([top, *numerators])[1].gens) or ()
    for turn in range(len(unknowns)):
        order = unknowns[turn:] + unknowns[:turn]
        division = proposed(lambda order=order: sp.reduced(top, numerators, *order))  # type: ignore[misc]
        if division is None or division[1] != 0:
            continue
        multiples = [
            q * equation.as_numer_denom()[1] for q, equation in zip(division[0], equations, strict=True)
        ]
        combination = sp.Add(*(q * equation for q, equation in zip(multiples, equations, strict=True)))
        divisors = [bottom, *(d for multiple in multiples for d in divisors_of(multiple))]
        if vanishes(gap * bottom - combination, context.facts) and all(
            context.has(d, NONZERO) for d in divisors
        ):
            context.rest_on("a combination of the equations among the hypotheses")
            return True
    return False


def is_a_zero_angle(gap: Expr, context: Context) -> bool:
    """An angle is zero if it turns nothing and is less than a full turn."""
    terms = sp.expand_mul(gap).as_coefficients_dict()
    if not gap.has(*_ANGLES) or not all(isinstance(term, _ANGLES) or term == sp.pi for term in terms):
        return False
    multiple = lcm(*(weight.q for term, weight in terms.items() if term != sp.pi))
    if any(abs(multiple * weight) > HIGHEST_MULTIPLE for weight in terms.values()):
        return False
    angle = sp.expand_mul(multiple * gap)
    rotor = sp.exp(sp.expand_mul(sp.I * angle), evaluate=False)
    if context.is_zero(rotor - 1) and context.proves(between(-2 * sp.pi, angle, 2 * sp.pi)):
        context.rest_on("the difference being an angle that turns nothing and is less than a full turn")
        return True
    return False


def is_log_of_one(gap: Expr, context: Context) -> bool:
    """A real number is zero if its exponential is one."""
    terms = sp.expand_mul(gap).as_coefficients_dict()
    weights = [weight for term, weight in terms.items() if isinstance(term, _LOGARITHMS)]
    multiple = lcm(*(weight.q * (2 if gap.has(sp.atanh) else 1) for weight in weights))
    if not weights or any(abs(multiple * weight) > HIGHEST_MULTIPLE for weight in terms.values()):
        return False
    growth = sp.exp(sp.expand_mul(multiple * gap), evaluate=False)
    if context.is_zero(growth - 1) and context.has(gap, REAL):
        context.rest_on("the difference being real, with the exponential 1")
        return True
    return False
