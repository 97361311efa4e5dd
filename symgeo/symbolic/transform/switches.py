"""Functions defined by cases, written as sums of products with `Heaviside` steps."""

from functools import reduce
from itertools import cycle
from typing import Any

import sympy as sp
from sympy import Expr, Symbol
from sympy.core.relational import Relational

from symgeo.symbolic.transform.terms import NoRule, depends, is_linear, linear, multiplied_out, separated

SWITCHES = (sp.Abs, sp.sign, sp.Min, sp.Max, sp.Heaviside, Relational)


def sides(switch: Any) -> tuple[Expr, Any, Any]:
    """What decides a switch, and the switch's values where that is positive and where it is negative."""
    first, *others = switch.args
    if isinstance(switch, sp.Abs):
        return first, first, -first
    if isinstance(switch, sp.sign | sp.Heaviside):
        return first, sp.S.One, sp.S.NegativeOne if isinstance(switch, sp.sign) else sp.S.Zero
    second, *others = others
    if isinstance(switch, Relational):
        return first - second, switch.func(1, 0), switch.func(0, 1)
    larger, smaller = switch.func(first, *others), switch.func(second, *others)
    return (
        (first - second, larger, smaller) if isinstance(switch, sp.Max) else (first - second, smaller, larger)
    )


def in_steps(expr: Expr, *variables: Symbol) -> list[Expr]:
    """Its terms, in which each switch at a straight line has become a factor `Heaviside`."""
    terms = []
    for term in multiplied_out(_straightened(expr, variables), *variables):
        steps, others = sp.sift(sp.Mul.make_args(term), lambda f: isinstance(f, sp.Heaviside), binary=True)
        rest = sp.Mul(*others)
        switch = next((each for each in _switches(rest, variables) if _is_straight(each, variables)), None)
        if switch is None:
            terms.append(term)
            continue
        decider, above, below = sides(switch)
        for argument, value in ((decider, above), (-decider, below)):
            if not _is_never_positive(argument, variables):
                case = sp.Mul(*steps, rest.xreplace({switch: value}))
                if case.has(sp.nan):
                    raise NoRule
                terms += in_steps(case if _step(argument) in steps else case * _step(argument), *variables)
    return terms


def _straightened(expr: Expr, variables: tuple[Symbol, ...]) -> Expr:
    """A switch that a curve in one variable decides, as in Min(t**2, 1), becomes steps at its crossings."""
    for switch in _switches(expr, variables):
        decider, above, below = sides(switch)
        own = decider.free_symbols & set(variables)
        if len(own) == 1 and (found := _crossings(decider, variable := own.pop())) is not None:
            places, ends_above = found
            values = cycle((above, below) if ends_above else (below, above))
            cases = list(zip(values, [*(variable > place for place in reversed(places)), True], strict=False))
            if isinstance(switch, Relational):
                value = reduce(lambda before, case: sp.ITE(case[1], case[0], before), cases[::-1], sp.false)
                value = value.to_nnf() if value.args else value
            else:
                value = sp.Piecewise(*cases)
            return _straightened(expr.xreplace({switch: value}), variables)
    return expr


def _crossings(curve: Expr, variable: Symbol) -> tuple[list[Expr], bool] | None:
    """Where a polynomial or an exponential changes sign, in rising order, and whether it ends positive."""
    level, varying = curve.as_independent(variable, as_Add=True)
    height, shape = separated(varying, variable)
    if isinstance(shape, sp.exp) and is_linear(shape.exp, variable) and is_real(shape.exp):
        slope, offset = linear(shape.exp, variable)
        if (-level / height).is_positive and (rises := (height * slope).is_positive) is not None:
            place = (sp.log(-level / height) - offset) / slope
            return ([place], rises) if (height * slope).is_nonzero and height.is_real else None
    elif curve.is_polynomial(variable) and not is_linear(curve, variable):
        polynomial = sp.Poly(curve, variable)
        if all(weight.is_Rational for weight in polynomial.coeffs()):
            roots = polynomial.real_roots(multiple=False)
            return [root for root, count in roots if count % 2], bool(polynomial.LC() > 0)
    return None


def _step(argument: Expr) -> Expr:
    return sp.Heaviside(sp.expand_mul(argument))


def _switches(expr: Any, variables: tuple[Symbol, ...]) -> list[Any]:
    """Those in an integral or a sum are left for its own rule."""
    if isinstance(expr, sp.Integral | sp.Sum) or not depends(expr, *variables):
        return []
    inner = [switch for argument in expr.args for switch in _switches(argument, variables)]
    return [*inner, expr] if isinstance(expr, SWITCHES) else inner


def _is_straight(switch: Any, variables: tuple[Symbol, ...]) -> bool:
    decider = sides(switch)[0]
    return depends(decider, *variables) and is_linear(decider, *variables) and is_real(decider)


def is_real(expr: Expr) -> bool:
    """A step has a meaning only at a real place, so an undeclared symbol in it is taken as real."""
    undeclared = {symbol: sp.Dummy(real=True) for symbol in expr.free_symbols if symbol.is_real is None}
    return bool(expr.xreplace(undeclared).is_extended_real)


def _is_never_positive(argument: Expr, variables: tuple[Symbol, ...]) -> bool:
    return bool(argument.xreplace({variable: sp.Dummy(positive=True) for variable in variables}).is_negative)
