"""Functions defined by cases, written as sums of products with `Heaviside` steps."""

from typing import Any

import sympy as sp
from sympy import Expr, Symbol
from sympy.core.relational import Relational

from symgeo.symbolic.transform.terms import NoRule, depends, is_linear, multiplied_out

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
    for term in multiplied_out(expr, *variables):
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
