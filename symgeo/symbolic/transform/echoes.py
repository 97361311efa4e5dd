"""Transforms with a delay in the denominator, whose inverses are periodic or a series of echoes."""

from collections.abc import Callable
from contextlib import suppress

import sympy as sp
from sympy import Expr, Symbol

from symgeo.symbolic.transform.fronts import HYPERBOLIC
from symgeo.symbolic.transform.kernels import (
    Pieces,
)
from symgeo.symbolic.transform.rational import factored, impulses
from symgeo.symbolic.transform.special import s, t
from symgeo.symbolic.transform.terms import (
    NoRule,
    is_linear,
    multiplied_out,
    proposed,
    without_exponential,
)


def in_exponentials(transform: Expr) -> Expr:
    calls = (call for call in transform.atoms(*HYPERBOLIC) if call.has(s) and is_linear(call.args[0], s))
    return transform.xreplace({call: call.rewrite(sp.exp) for call in calls})


def has_echoes(term: Expr) -> bool:
    """Whether a delay stands in a denominator."""
    divisors = (power.base for power in term.atoms(sp.Pow) if power.exp.is_negative)
    calls = (call for divisor in divisors for call in divisor.atoms(sp.exp))
    return any(call.has(s) and call.args[0].is_polynomial(s) for call in calls)


def invert_echoes(term: Expr, variable: Symbol, pieces: Callable[[Expr], Pieces]) -> Expr:
    """Expand 1 / (1 - r exp(-s T))**m as a series. Only finitely many of its terms have begun at any time."""
    rest, divisors = sp.sift(
        sp.Mul.make_args(sp.together(term)),
        lambda factor: not (factor.is_Pow and factor.exp.is_negative and has_echoes(factor)),
        binary=True,
    )
    if not divisors:
        raise NoRule
    base, power = divisors[0].args
    parts = [without_exponential(part, s) for part in multiplied_out(base, s)]
    if len(divisors) > 1 or len(parts) != 2 or not power.is_Integer:
        raise NoRule
    (lead, rate), (echo, later) = parts if (parts[0][1] - parts[1][1]).is_positive else parts[::-1]
    period, ratio = rate - later, factored(-echo / lead)
    if not period.is_positive or ratio.has(s):
        raise NoRule
    first = sp.Mul(*rest) * lead**power * sp.exp(rate * power * s)
    n, total = Symbol("n" if "n" not in map(str, term.free_symbols) else "n_", integer=True), sp.S.Zero
    weight = ratio**n * sp.expand_func(sp.binomial(n - power - 1, -power - 1))
    for delay, (smooth, weights) in pieces(first):
        if not (delay := sp.expand(delay)).is_nonnegative:
            raise NoRule
        since, last = variable - delay - n * period, sp.floor((variable - delay) / period)
        train = impulses(list(weights), since)
        total += sp.Sum(weight * train, (n, 0, sp.oo)) if train != 0 else 0
        total += _partial_sum(weight * smooth.subs(t, since), n, last) * (
            1 if delay == 0 else sp.Heaviside(variable - delay)
        )
    return total


def _partial_sum(summand: Expr, n: Symbol, last: Expr) -> Expr:
    """The sum from 0 to `last`, in closed form where SymPy proposes one whose differences are the terms."""
    end = sp.Dummy(integer=True, nonnegative=True)
    if summand.replace(lambda node: node.is_Pow and node.base.is_Number, lambda _: sp.S.One).is_polynomial(n):
        with suppress(NoRule):
            total = proposed(lambda: sp.summation(sp.expand(summand), (n, 0, end)))
            gaps = (
                total.subs(end, 0) - summand.subs(n, 0),
                total.subs(end, n) - total.subs(end, n - 1) - summand,
            )
            if not total.has(sp.Sum, sp.Piecewise) and all(sp.expand(gap) == 0 for gap in gaps):
                return total.subs(end, last)
    return sp.Sum(summand, (n, 0, last))
