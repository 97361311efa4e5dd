"""Build expressions without letting SymPy round.

SymPy simplifies `floor`, `Abs`, `Max`, a root or a comparison as it is built, from a few digits of the
argument, and so takes floor(tanh(200)) for 1. Here Arb makes those decisions. A number whose first digits
could mislead is sealed before SymPy sees it.
"""

from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy import Expr
from sympy.core.relational import Relational

from symgeo.symbolic.checker.balls import NoEnclosure, is_constant
from symgeo.symbolic.checker.intervals import (
    DEEP_DIGITS,
    DEEPEST_DIGITS,
    QUICK_DIGITS,
    Enclosures,
    signs_of_number,
)
from symgeo.symbolic.checker.sealed import Sealed

# A number is left to SymPy if 20 digits of work give this many correct bits in both of its parts.
TRIAL_DIGITS, LEAST_ACCURATE_BITS = 20, 45

_ROUNDING = (sp.floor, sp.ceiling, sp.frac, sp.Mod)
_COMPARING = (sp.Max, sp.Min, Relational, sp.KroneckerDelta)
_BINDING = (sp.Integral, sp.Sum, sp.Product)


def build(function: Any, *arguments: Any) -> Any:
    """function(*arguments), with no simplification that rests on rounding."""
    if not issubclass(function, sp.Pow | sp.core.function.Application | Relational) or not all(
        isinstance(argument, Expr) for argument in arguments
    ):
        return function(*arguments)
    if all(argument.is_Rational or argument.is_Symbol for argument in arguments):
        return _guarded(function(*arguments))
    are_numbers = all(map(is_constant, arguments))
    if are_numbers and function is sp.Abs and (sign := signs_of_number(arguments[0])) and len(sign) == 1:
        return min(sign) * arguments[0]
    if are_numbers and issubclass(function, (*_ROUNDING, Relational, sp.sign, sp.Heaviside)):
        decided = _decided(function(*arguments, evaluate=False))
        if decided is not None:
            return decided
    if are_numbers and issubclass(function, sp.Max | sp.Min) and len(arguments) == 2:
        order = signs_of_number(arguments[0] - arguments[1])
        if order and len(order) == 1 and signs_of_number(arguments[0]):
            return arguments[(order == {1}) != (function is sp.Max)]
    always = issubclass(function, _ROUNDING) or (issubclass(function, _COMPARING) and _are_close(arguments))
    return _guarded(function(*(_guarded(argument, always) for argument in arguments)))


def substitute(expr: Any, values: Mapping[Any, Any]) -> Any:
    """The expression with values for its free symbols or generators, all at once."""
    return _rebuilt(expr, values, {}, everywhere=False) if values else expr


def protected(expr: Any) -> Any:
    """The same expression, with every number sealed that SymPy might misjudge later."""
    return _rebuilt(expr, {}, {}, everywhere=True)


def _rebuilt(expr: Any, values: Mapping[Any, Any], done: dict[Any, Any], everywhere: bool) -> Any:
    if expr in values:
        return sp.S(values[expr])
    if not expr.args or isinstance(expr, sp.CRootOf):
        return expr
    if expr not in done:
        if isinstance(expr, sp.Derivative | sp.Subs | sp.Lambda | sp.Order | sp.Indexed):
            done[expr] = expr.subs(values, simultaneous=len(values) > 1) if expr.has(*values) else expr
        elif isinstance(expr, (*_BINDING, sp.Limit)):
            done[expr] = _under_binder(expr, values, everywhere)
        else:
            arguments = tuple(_rebuilt(argument, values, done, everywhere) for argument in expr.args)
            is_due = arguments != expr.args or (everywhere and _needs_care(expr))
            done[expr] = build(expr.func, *arguments) if is_due else expr
    return done[expr]


def _under_binder(node: Expr, values: Mapping[Any, Any], everywhere: bool) -> Expr:
    if isinstance(node, sp.Limit):
        body, variable, *ends, direction = node.args
    else:
        variable, *ends = node.limits[-1]
        body = node.func(node.function, *node.limits[:-1]) if node.limits[1:] else node.function
    if not ends:
        return node.subs(values, simultaneous=len(values) > 1) if node.has(*values) else node
    inner = {old: new for old, new in values.items() if old != variable}
    if any(sp.S(new).has(variable) for new in inner.values()):
        inner[variable] = variable = sp.Dummy(variable.name, **variable.assumptions0)
    body = _rebuilt(body, inner, {}, everywhere)
    ends = [_rebuilt(end, values, {}, everywhere) for end in ends]
    if isinstance(node, sp.Limit):
        return sp.Limit(body, variable, *ends, direction)
    return node.func(body, (variable, *ends))


def _needs_care(node: Any) -> bool:
    if node.is_Add or node.is_Mul or not all(isinstance(argument, Expr) for argument in node.args):
        return False
    if isinstance(node, (*_ROUNDING, *_COMPARING)):
        return True
    return any(_guarded(part) != part for part in (node, *node.args))


def _are_close(arguments: tuple[Expr, ...]) -> bool:
    gaps = (first - second for place, first in enumerate(arguments) for second in arguments[:place])
    return any(_guarded(gap) != gap for gap in gaps)


def _decided(call: Any) -> Any:
    for digits in (QUICK_DIGITS, DEEP_DIGITS, DEEPEST_DIGITS):
        enclosures = Enclosures({}, digits)
        try:
            if isinstance(call, Relational):
                return sp.S(enclosures.holds(call))
            if isinstance(value := enclosures.of(call), Fraction):
                return sp.Rational(value)
        except NoEnclosure:
            continue
    return None


def _guarded(expr: Any, always: bool = False) -> Any:
    """Seal the numbers among the terms and factors: the delicate ones, or with `always` every irrational."""
    if not isinstance(expr, Expr) or expr.is_Rational or expr.is_Symbol or isinstance(expr, Sealed):
        return expr
    if is_constant(expr):
        if expr.has(sp.Float, sp.oo, -sp.oo, sp.zoo, sp.nan) or not (always or _is_delicate(expr)):
            return expr
        return Sealed(expr, signs_of_number(expr))
    if not (expr.is_Add or expr.is_Mul):
        return expr
    numbers, others = sp.sift(expr.args, is_constant, binary=True)
    parts = [expr.func(*numbers), *others]
    guarded = [_guarded(part, always) for part in parts]
    return expr if guarded == parts else expr.func(*guarded)


@lru_cache(maxsize=4096)
def _is_delicate(number: Expr) -> bool:
    if number.is_Atom or number.has(Sealed):
        return False
    try:
        value = Enclosures({}, TRIAL_DIGITS).of(number)
    except NoEnclosure:
        return True
    if not isinstance(value, Fraction):
        parts = (value.real, value.imag)
        if any(not part.is_zero() and part.rel_accuracy_bits() < LEAST_ACCURATE_BITS for part in parts):
            return True
    signs = signs_of_number(number) or ()
    beliefs = {1: number.is_extended_positive, 0: number.is_zero, -1: number.is_extended_negative}
    return any(belief is not None and belief != (sign in signs) for sign, belief in beliefs.items())
