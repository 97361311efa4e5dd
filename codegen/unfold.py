"""An expression in Bt, Bx and Btx as four real ones, an operation at a time.

Nothing is expanded: expanding H makes it several times slower and costs three digits.
"""

from collections.abc import Sequence
from functools import reduce

import sympy as sp

from derivations.algebra import stable
from derivations.algebra.stable import Coordinates, Steps
from symgeo.errors import InputError
from symgeo.symbolic import BASIS, components, element
from symgeo.symbolic.coordinates import ELEMENTARY

__all__: list[str] = []


def is_element(expr: sp.Basic) -> bool:
    return expr.has(*BASIS[1:])


def nonzero(values: Sequence[sp.Expr]) -> sp.Basic:
    return sp.And(*(sp.Ne(value, 0, evaluate=False) for value in values))


def unfold(steps: Steps, expr: sp.Expr) -> Coordinates:
    """The coordinates of `expr`, in terms of its symbols and of new `steps`."""
    if not is_element(expr) or expr.is_Atom:
        return components(expr)
    if expr.is_Add:
        terms = [unfold(steps, term) for term in expr.args]
        return [sp.Add(*column) for column in zip(*terms, strict=True)]
    if expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        return _product(steps, sp.Mul.make_args(expr))
    if isinstance(expr, sp.exp):
        return stable.exponential(steps, _operand(steps, expr.exp))
    if isinstance(expr, sp.Piecewise) and not any(is_element(piece.cond) for piece in expr.args):
        branches = [[(part, piece.cond) for part in unfold(steps, piece.expr)] for piece in expr.args]
        return [sp.Piecewise(*column) for column in zip(*branches, strict=True)]
    if isinstance(expr, ELEMENTARY) and not isinstance(expr, sp.atan2):
        return stable.by_component(steps, expr.func, *(_operand(steps, part) for part in expr.args))
    raise InputError(f"{type(expr).__name__} has no meaning in the algebra; apply it to components() instead")


def _operand(steps: Steps, expr: sp.Expr) -> Coordinates:
    return _named(steps, unfold(steps, expr))


def _named(steps: Steps, z: Coordinates) -> Coordinates:
    return steps.each("z_a z_b z_c z_d", z)


def _times(steps: Steps, z: Coordinates, w: Coordinates) -> Coordinates:
    return components(element(*_named(steps, z)) * element(*_named(steps, w)))


def _product(steps: Steps, factors: tuple[sp.Expr, ...]) -> Coordinates:
    above: list[Coordinates] = [components(sp.Mul(*(each for each in factors if not is_element(each))))]
    below: list[Coordinates] = []
    for factor in filter(is_element, factors):
        base, exponent = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        (above if exponent > 0 else below).append(_power(steps, unfold(steps, base), abs(int(exponent))))
    result = reduce(lambda z, w: _times(steps, z, w), above)
    for divisor in below:  # one at a time, since their product could overflow
        result = stable.quotient(steps, _named(steps, result), _named(steps, divisor))
    return result


def _power(steps: Steps, z: Coordinates, exponent: int) -> Coordinates:
    if exponent == 1:
        return z
    half = _power(steps, z, exponent // 2)
    square = _times(steps, half, half)
    return _times(steps, square, z) if exponent % 2 else square
