"""A transform that is rational in one frequency, as waves exp(pole * x) along that variable.

The poles depend on the other frequency, s. One that moves to the right as s grows lies to the right of the
path of inversion, so its wave runs backwards from the place where it is launched.
"""

from typing import NamedTuple

import sympy as sp
from sympy import Expr, Symbol

from symgeo.symbolic.transform.rational import factored, partial_fractions
from symgeo.symbolic.transform.terms import NoRule, depends, proposed, without_exponential


class UnknownDirection(NoRule):
    """Which way a wave runs depends on a sign that was not declared."""


class Wave(NamedTuple):
    """`shape` is a function of `distance` > 0 from `start`, forwards (1), backwards (-1) or at it alone (0).

    At `start` alone, `shape` is the weight of the impulse with `order` derivatives.
    """

    start: Expr
    direction: int
    shape: Expr
    order: int = 0


distance = sp.Dummy("y", positive=True)


def runs_backwards(pole: Expr, s: Symbol) -> bool:
    if not depends(pole, s):
        return False
    small = sp.Dummy(positive=True)
    lead, power = proposed(lambda: pole.subs(s, 1 / small).leadterm(small))
    if power.is_nonnegative:
        return False
    if not (lead := factored(lead)).is_positive and not lead.is_negative:
        raise UnknownDirection(lead)
    return bool(lead.is_positive)


def waves(term: Expr, frequency: Symbol, s: Symbol, in_time: bool = False) -> list[Wave]:
    """The inverse along `frequency` of a shifted rational function. In time, no wave runs backwards."""
    rational, rate = without_exponential(term, frequency)
    start = sp.expand(-rate)
    if not rational.is_rational_function(frequency) or depends(start, s) or not start.is_nonnegative:
        raise NoRule
    whole, poles = partial_fractions(rational, frequency)
    found = [Wave(start, 0, weight, n) for n, weight in enumerate(whole) if weight != 0]
    for place, order, weight in poles:
        direction = -1 if not in_time and runs_backwards(place, s) else 1
        along = direction * distance
        found.append(
            Wave(
                start,
                direction,
                direction * weight * along ** (order - 1) * sp.exp(place * along) / sp.factorial(order - 1),
            )
        )
    return found


def placed(wave: Wave, shape: Expr, x: Symbol) -> Expr:
    """The wave as a function of x >= 0, with `shape` in place of its own."""
    if wave.direction == 0:
        return shape * sp.DiracDelta(x - wave.start, wave.order)
    along = wave.direction * (x - wave.start)
    return shape.subs(distance, along) * (1 if wave.start == 0 else sp.Heaviside(along))


def is_outside(wave: Wave) -> bool:
    return wave.direction == -1 and wave.start == 0
