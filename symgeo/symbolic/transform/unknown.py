"""Undefined functions: their transforms are the defining integrals, and derivatives bring boundary terms."""

from functools import cache
from typing import Any

import sympy as sp
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef, UndefinedFunction

from symgeo.symbolic.transform.terms import NoRule, multiplied_out, without_exponential


def is_unknown(factor: Expr, *variables: Symbol) -> bool:
    call = factor.expr if isinstance(factor, sp.Derivative) else factor
    return isinstance(call, AppliedUndef) and call.has(*variables)


def transform_unknown(call: Expr, places: dict[Symbol, Expr]) -> Expr:
    """Integrate by parts until no derivative in a transformed variable is left."""
    for variable, s in places.items():
        if isinstance(call, sp.Derivative) and variable in call.variables:
            others = list(call.variables)
            others.remove(variable)
            lower = call.expr.diff(*others) if others else call.expr
            remaining = {other: place for other, place in places.items() if other != variable}
            return s * transform_unknown(lower, places) - transform_unknown(lower, remaining).subs(
                variable, 0
            )
    return defining_integral(call, places)


def defining_integral(integrand: Expr, places: dict[Symbol, Expr]) -> Expr:
    kernel = sp.Mul(*(sp.exp(-s * variable) for variable, s in places.items()))
    limits = [(variable, 0, sp.oo) for variable in reversed(places)]
    return sp.Integral(integrand * kernel, *limits) if limits else integrand


def original(integral: sp.Integral, s: Symbol, t: Symbol) -> Expr:
    """The function of t whose defining integral in s this is. Any other variable stays integrated."""
    for limit in integral.limits:
        u, others = limit[0], [other for other in integral.limits if other != limit]
        parts = [without_exponential(term, u) for term in multiplied_out(integral.function, u)]
        if tuple(limit[1:]) == (0, sp.oo) and not any(
            rest.has(s) or (rate + s).has(s) for rest, rate in parts
        ):
            function = sp.Add(*(rest * sp.exp((rate + s) * u) for rest, rate in parts)).xreplace({u: t})
            return sp.Integral(function, *others) if others else function
    raise NoRule


class _Partial(AppliedUndef):
    """A derivative of an undefined function, as a function in its own right.

    SymPy's `Subs` binds a variable, which can capture another when the variables are renamed one after the
    other.
    """

    primitive: Any
    orders: tuple[int, ...]

    def fdiff(self, argindex: int = 1) -> Expr:
        orders = tuple(n + (place == argindex) for place, n in enumerate(self.orders, start=1))
        return _partial(self.primitive, orders)(*self.args)


@cache
def _partial(primitive: Any, orders: tuple[int, ...]) -> Any:
    return UndefinedFunction(f"{primitive}{orders}", bases=(_Partial,), primitive=primitive, orders=orders)


def without_bound_derivatives(expr: Expr) -> Expr:
    def plain(node: Expr) -> Expr:
        if isinstance(node, AppliedUndef):
            return _partial(node.func, (0,) * len(node.args))(*node.args)
        return node.doit(deep=False)

    return expr.replace(lambda node: isinstance(node, AppliedUndef | sp.Derivative | sp.Subs), plain)


def with_bound_derivatives(expr: Expr) -> Expr:
    """Undo `without_bound_derivatives`."""

    def written(call: _Partial) -> Expr:
        slots = [
            each
            if not n or (each.is_Symbol and sum(other.has(each) for other in call.args) == 1)
            else sp.Dummy("xi")
            for each, n in zip(call.args, call.orders, strict=True)
        ]
        value = call.primitive(*slots)
        for slot, n in zip(slots, call.orders, strict=True):
            value = value.diff(slot, n) if n else value
        return value.subs([pair for pair in zip(slots, call.args, strict=True) if pair[0] != pair[1]])

    return expr.replace(lambda node: isinstance(node, _Partial), written)
