"""Values of an inverse transform at any precision, by mpmath's `invertlaplace`.

The method needs a function that is smooth after its start, so delays are taken out first.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import sympy as sp
from mpmath import mp
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from symgeo.errors import InputError
from symgeo.symbolic.coordinates import COMPONENTS, as_expression, join
from symgeo.symbolic.generators import Generator
from symgeo.symbolic.transform.bromwich import line_for
from symgeo.symbolic.transform.forward import Transform
from symgeo.symbolic.transform.fronts import delayed_parts
from symgeo.symbolic.transform.inverse import apart, refuse_zero_divisors
from symgeo.symbolic.transform.modes import distance, waves
from symgeo.symbolic.transform.terms import (
    Frequency,
    NoRule,
    check_variables,
    depends,
    exact,
    multiplied_out,
    s_t,
    s_x,
    separated,
)
from symgeo.symbolic.transform.values import evaluator

GUARD_DIGITS = 3
REFINEMENTS = 4  # each takes half as many digits and samples again


class Estimate(NamedTuple):
    """A value, and an estimate of its absolute error."""

    value: Any
    error: Any


def numeric_inverse_laplace(
    transform: Any, t: Any, x: Any, s_t: Symbol = s_t, s_x: Symbol = s_x, *, digits: int = 15
) -> Estimate:
    """The value of the inverse transform at one point, with an estimate of its error.

    Parameters
    ----------
    transform
        An expression with no symbols but `s_t` and `s_x`, or a result of `laplace`.
    t, x
        The point, as two positive numbers. It must not lie on a front.
    s_t, s_x
        The variables of the transform.
    digits
        How many significant digits to aim for.

    Returns
    -------
    Estimate
        `value` is an mpmath number, or a SymPy element if the transform holds Bt, Bx or Btx. `error` is the
        difference between the last two of several runs with more and more samples. It is no rigorous bound,
        and it exceeds the target where the runs did not settle. An impulse adds nothing away from its front.

    Raises
    ------
    InputError
        If the point lies on a front, if a delay cannot be taken out, or if the function has oscillated too
        often.

    Examples
    --------
    >>> value, error = numeric_inverse_laplace(sp.exp(-s_t) / (s_t + sp.log(s_t + 1)) / s_x, 3, 1)
    >>> mp.nstr(value, 8), error < 1e-15
    ('0.50399081', True)
    """
    transform = exact(transform.expr if isinstance(transform, Transform) else as_expression(transform))
    check_variables(transform, (s_t, s_x), (sp.Dummy(), sp.Dummy()))
    point = [exact(as_expression(each)) for each in (t, x)]
    if not all(each.is_number and each.is_positive for each in point):
        raise InputError(f"t and x must be positive numbers, got {t} and {x}")
    if not isinstance(digits, int) or digits < 1:
        raise InputError(f"digits must be a positive integer, got {digits}")
    if unknown := (transform.free_symbols - {s_t, s_x}) | transform.atoms(AppliedUndef):
        raise InputError(
            f"the transform needs numbers for {', '.join(sorted(map(str, unknown)))}; use its subs method"
        )
    if transform.has(sp.Integral):
        raise InputError("the transform holds an unevaluated integral; write it in closed form")
    refuse_zero_divisors(transform)
    frequencies = (Frequency("s_t"), Frequency("s_x"))
    transform = transform.xreplace(dict(zip((s_t, s_x), frequencies, strict=True)))
    with mp.workdps(digits + GUARD_DIGITS):
        if not transform.has(Generator):
            value, error = _inverse(transform, frequencies, point)
            return Estimate(value if transform.has(sp.I) else mp.re(value), error)
        if transform.has(sp.I):
            raise InputError(
                "the transform holds both I and Bt or Bx; invert its real and imaginary parts apart"
            )
        first, second = (_inverse(transform.xreplace(values), frequencies, point) for values in COMPONENTS)
        return Estimate(
            join(sp.sympify(first.value), sp.sympify(second.value)), max(first.error, second.error)
        )


def _inverse(transform: Expr, frequencies: tuple[Symbol, Symbol], point: list[Expr]) -> Estimate:
    """Where it is rational in one variable, that one is inverted exactly."""
    left = [sp.S.Zero, sp.S.Zero]  # what remains to be inverted along t alone, and along x alone
    found = []
    for term in (apart(term, frequencies) for term in multiplied_out(transform, *frequencies)):
        for place in (0, 1):
            with suppress(NoRule):
                left[place] += _at(
                    term, frequencies[1 - place], frequencies[place], point[1 - place], in_time=place == 1
                )
                break
        else:
            in_x, in_t = separated(term, frequencies[0])
            if depends(in_t, frequencies[1]):
                found.append(_nested(term, frequencies, point))
            else:
                (a, da), (b, db) = (
                    _along(in_t, frequencies[0], point[0]),
                    _along(in_x, frequencies[1], point[1]),
                )
                found.append(Estimate(a * b, abs(a) * db + abs(b) * da + da * db))
    return _total([*found, *map(_along, left, frequencies, point)])


def _at(term: Expr, frequency: Symbol, other: Symbol, place: Expr, in_time: bool) -> Expr:
    """The exact inverse along one frequency, at this place."""
    total = sp.S.Zero
    for start, direction, shape, _ in waves(term, frequency, other, in_time):
        if start == place and direction == 0:
            raise _on_a_front()
        if direction * (place - start) > 0 or (start == place and direction == 1):
            total += shape.subs(distance, abs(place - start))
    return total


def _on_a_front() -> InputError:
    return InputError("the point lies on a front, where the function may jump; ask for a point next to it")


def _total(estimates: list[Estimate]) -> Estimate:
    rounding = mp.eps * mp.fsum((value for value, _ in estimates), absolute=True)
    return Estimate(
        mp.fsum(value for value, _ in estimates), mp.fsum(error for _, error in estimates) + rounding
    )


def _along(transform: Expr, s: Symbol, time: Expr) -> Estimate:
    found = []
    for delay, part in delayed_parts(transform, s, time).items():
        if part != 0:
            if delay == time:
                raise _on_a_front()
            found.append(_smooth(part, s, time - delay))
    return _total(found)


def _smooth(transform: Expr, s: Symbol, time: Expr) -> Estimate:
    value, line = evaluator(transform), line_for(transform, s, time)
    return _refined(lambda digits: line.invert(lambda place: value({s: place}), digits))


def _nested(transform: Expr, frequencies: tuple[Symbol, Symbol], point: list[Expr]) -> Estimate:
    (s_t, s_x), value, since = frequencies, sp.S.One, list(point)
    for factor in sp.Mul.make_args(transform):
        is_shift = (
            isinstance(factor, sp.exp)
            and factor.exp.is_polynomial(s_t, s_x)
            and factor.exp.diff(s_t).is_number
            and factor.exp.diff(s_x).is_number
        )
        if is_shift:
            since = [each + factor.exp.diff(s) for each, s in zip(since, frequencies, strict=True)]
        value *= factor.subs({s_t: 0, s_x: 0}) if is_shift else factor
    if min(since) == 0:
        raise _on_a_front()
    if min(since) < 0:
        return Estimate(mp.zero, mp.zero)
    typical = [mp.dps / each for each in since]
    in_t, in_x = (
        line_for(value.subs(s_x, typical[1]), s_t, since[0]),
        line_for(value.subs(s_t, typical[0]), s_x, since[1]),
    )
    in_t, function = in_t._replace(is_real=False), evaluator(value)

    def run(digits: int) -> Any:
        return in_x.invert(
            lambda z: in_t.invert(lambda s: function({s_t: s, s_x: z}), 3 * digits // 2), digits
        )

    return _refined(run, refinements=1)


def _refined(run: Callable[[int], Any], refinements: int = REFINEMENTS) -> Estimate:
    digits, target = mp.dps, mp.mpf(10) ** (GUARD_DIGITS - mp.dps)
    value = run(digits)
    for _ in range(refinements):
        previous, value = value, run(digits := 3 * digits // 2)
        if (error := abs(value - previous)) <= target * abs(value):
            break
    return Estimate(value, error)
