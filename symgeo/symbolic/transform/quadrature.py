"""Confirm a pair in one variable by working out the defining integral numerically."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import sympy as sp
from mpmath import mp
from sympy import Expr, Symbol

from symgeo.symbolic.transform.growth import bounds
from symgeo.symbolic.transform.terms import NoRule, multiplied_out, proposed, remembered
from symgeo.symbolic.transform.values import NO_VALUE, Evaluator, evaluator, numbers, samples

DIGITS = 20
TOLERANCE = 1e-11  # as a share of the integral of the modulus
# Where the transform is compared, beyond the function's growth, in units of its fastest rate.
PLACES = (4, 2 + 2.5j)
STEPS = (8, 16, 32, 64, 128)  # nodes for each unit of u, where t = exp(u - exp(-u))
FIRST_U, LAST_U = -7, 5
SCALES = (sp.Rational(1, 10), 1, 4, 20)
FAR = 10**30


@remembered
def confirm(function: Expr, transform: Expr, t: Symbol, s: Symbol) -> None:
    """Raise NoRule unless quadrature of the function, which has no jump on t > 0, gives the transform."""
    parameters = (function.free_symbols | transform.free_symbols) - {t, s}
    cases = (
        (function.xreplace(sample), transform.xreplace(sample))
        for sample in samples(parameters, function, transform)
    )
    with mp.workdps(DIGITS):
        try:
            if not all(_agree(*case, t, s) for case in dict.fromkeys(cases)):
                raise NoRule
        except NO_VALUE as error:
            raise NoRule from error


def confirm_equal(first: Expr, second: Expr, *frequencies: Symbol) -> None:
    """Raise NoRule unless two transforms have the same values far out in the right half-planes."""
    both = sp.Tuple(first, second)
    sizes = (max(abs(n), 1 / abs(n)) for n in both.atoms(sp.Rational) if n != 0)
    far = max(sizes, default=sp.S.One)
    with mp.workdps(4 * DIGITS + 4 * len(str(int(far)))):
        try:
            for sample in samples(both.free_symbols - set(frequencies), first, second):
                point = numbers(sample | {s: far * (7 - 2 * n + 3 * sp.I) for n, s in enumerate(frequencies)})
                left, right = (evaluator(side)(point) for side in both)
                if not abs(left - right) <= TOLERANCE * abs(left):
                    raise NoRule
        except NO_VALUE as error:
            raise NoRule from error


def integrated(expr: Expr, *variables: Symbol) -> Expr:
    """With its integrals as SymPy works them out, if quadrature agrees at points over several decades."""
    inside = {variable: sp.Dummy(positive=True) for variable in variables}
    given = expr.xreplace(inside)
    closed = proposed(given.doit)
    if closed.has(sp.Integral, sp.exp_polar, sp.nan, sp.oo, sp.floor, sp.tan):
        raise NoRule
    first, second = evaluator(given), evaluator(closed)
    with mp.workdps(2 * DIGITS):
        try:
            for sample, scale in product(samples(given.free_symbols, given), SCALES):
                point = numbers(
                    sample | {each: scale * sample[each] for each in inside.values() if each in sample}
                )
                if not abs(first(point) - second(point)) <= TOLERANCE * abs(first(point)):
                    raise NoRule
        except NO_VALUE as error:
            raise NoRule from error
    return closed.xreplace({stand_in: variable for variable, stand_in in inside.items()})


def _agree(function: Expr, transform: Expr, t: Symbol, s: Symbol) -> bool:
    order = max(evaluator(rate)({}) for (rate,) in bounds(function, t))
    rate = fastest_rate(function, t) or mp.one
    places = [order + rate * place for place in PLACES]
    value = evaluator(transform)
    with mp.workdps(3 * DIGITS):
        expected = [value({s: place}) for place in places]
    integrand = evaluator(function)
    known: dict[float, list[Any]] = {}
    for steps in STEPS:
        found, sizes = _integrals(lambda time: integrand({t: time}), places, rate, steps, known)
        if all(abs(a - b) <= TOLERANCE * size for a, b, size in zip(found, expected, sizes, strict=True)):
            return True
    return False


def _integrals(
    function: Evaluator, places: Sequence[Any], rate: Any, steps: int, known: dict[float, list[Any]]
) -> tuple[list[Any], list[Any]]:
    """The double exponential rule on (0, oo), which takes any integrable singularity at zero."""
    totals, sizes = [mp.zero] * len(places), [mp.zero] * len(places)
    for index in range(LAST_U * steps, FIRST_U * steps, -1):
        if (u := index / steps) not in known:
            decay = mp.exp(-u)
            time = mp.exp(u - decay) / rate
            with mp.extradps(int(2 * decay)):  # singular terms may cancel near zero
                weighted = function(time) * time * (1 + decay)
            known[u] = [weighted * mp.exp(-place * time) for place in places]
        totals = [total + part / steps for total, part in zip(totals, known[u], strict=True)]
        sizes = [size + abs(part) / steps for size, part in zip(sizes, known[u], strict=True)]
        if u < -2 and abs(known[u][0]) <= TOLERANCE * sizes[0] / 1000:
            return totals, sizes
    raise NoRule


def fastest_rate(function: Expr, t: Symbol) -> Any:
    """The inverse of the shortest time in which the argument of a function in it changes by one, or zero."""
    rising: list[Any] = []
    falling: list[Any] = []
    for call in function.atoms(sp.Function):
        argument = call.args[-1]
        if not isinstance(argument, Expr) or isinstance(call, sp.log) or argument.free_symbols != {t}:
            continue
        for term in multiplied_out(argument, t):
            if term.has(t) and not any(inner.has(t) for inner in term.atoms(sp.Function)):
                near, far = (abs(evaluator(term)({t: mp.mpf(FAR * n)})) for n in (1, 2))
                if abs(degree := mp.log(far / near, 2)) > 0.01:
                    (rising if degree > 0 else falling).append(near ** (1 / degree) / FAR)
    return max(rising or falling, default=mp.zero)
