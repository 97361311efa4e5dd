"""Functions with kinks and jumps: which formula applies, and where it may change."""

from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any

import sympy as sp
from sympy import Expr
from sympy.core.relational import Relational

from symgeo.symbolic.checker import balls
from symgeo.symbolic.checker.calculus.smoothness import Unproved, is_defined
from symgeo.symbolic.checker.cases import solutions
from symgeo.symbolic.checker.conditions import Has
from symgeo.symbolic.checker.context import Context
from symgeo.symbolic.checker.divisors import divisors_of, switches_of
from symgeo.symbolic.checker.exact import build, substitute
from symgeo.symbolic.checker.signs import NONNEGATIVE, NONPOSITIVE, NONZERO, REAL, RELATIONS, ZERO, Signs
from symgeo.symbolic.checker.time_limit import attempt

STEPS = (sp.Abs, sp.sign, sp.Heaviside, sp.Max, sp.Min, sp.Piecewise, sp.KroneckerDelta, sp.floor)
PROPOSAL_SECONDS = 4.0

SignsOf = Callable[[Expr], Signs]


def proposed(job: Callable[[], Any]) -> Any:
    """What SymPy suggests, or None if it fails or takes long. The caller must prove it."""
    try:
        return attempt(PROPOSAL_SECONDS, job)
    except Exception:  # SymPy's solvers fail in many ways, and no failure matters here
        return None


def in_basic_steps(expr: Expr) -> Expr:
    """With `ceiling`, `frac` and `Mod` written by `floor`."""

    def by_floor(call: Expr) -> Expr:
        return substitute(
            balls.definition(call.func), dict(zip((balls.FIRST, balls.SECOND), call.args, strict=False))
        )

    while calls := expr.atoms(sp.ceiling, sp.frac, sp.Mod):
        expr = substitute(expr, {call: by_floor(call) for call in calls})
    return expr


def next_step(expr: Expr, variable: Expr) -> Expr | None:
    """A function that switches with the variable, and whose switching depends on no other such function."""
    if not expr.has(variable):
        return None
    if isinstance(expr, sp.Piecewise) and any(piece.cond.has(variable) for piece in expr.args):
        inner = (next_step(piece.cond, variable) for piece in expr.args)
        return next((step for step in inner if step is not None), expr)
    for argument in expr.args:
        if (step := next_step(argument, variable)) is not None:
            return step
    return expr if isinstance(expr, STEPS) and not isinstance(expr, sp.Piecewise) else None


def branch_of(step: Expr, signs_of: SignsOf) -> Expr:
    """The formula that applies, given the signs of the switching values. It does not take `floor`."""

    def holds(condition: Any) -> bool:
        if isinstance(condition, sp.And | sp.Or):
            return (all if isinstance(condition, sp.And) else any)(map(holds, condition.args))
        if isinstance(condition, Relational):
            return decided(
                condition.lhs - condition.rhs, RELATIONS[condition.rel_op], REAL - RELATIONS[condition.rel_op]
            )
        if condition in (sp.true, sp.false):
            return bool(condition)
        raise Unproved(f"the condition {condition} could not be decided")

    def decided(gap: Expr, if_true: Signs, if_false: Signs) -> bool:
        possible = signs_of(gap)
        if not (possible <= if_true or possible <= if_false):
            raise Unproved(f"the sign of {gap} could not be decided")
        return possible <= if_true

    first = step.args[0]
    if isinstance(step, sp.Piecewise):
        return next((piece.expr for piece in step.args if holds(piece.cond)), sp.nan)
    if isinstance(step, sp.Abs):
        return first if decided(first, NONNEGATIVE, NONPOSITIVE) else -first
    if isinstance(step, sp.Max | sp.Min):
        is_max = isinstance(step, sp.Max)
        return reduce(lambda a, b: a if decided(a - b, NONNEGATIVE, NONPOSITIVE) == is_max else b, step.args)
    if isinstance(step, sp.KroneckerDelta) and len(step.args) == 2:
        return sp.S(int(decided(first - step.args[1], ZERO, NONZERO)))
    if not isinstance(step, sp.sign | sp.Heaviside) or len(possible := signs_of(first)) != 1:
        raise Unproved(f"the value of {step} could not be decided")
    (sign,) = possible
    return sp.S(sign) if isinstance(step, sp.sign) else (sp.S.Zero, step.args[1], sp.S.One)[sign + 1]


def zeros(gap: Expr, variable: Expr, low: Expr, high: Expr) -> list[Expr]:
    """Candidates for where a value vanishes. A missed one costs a proof, and a false one does no harm."""
    found: list[Expr] = []
    for factor in sp.Mul.make_args(gap):
        base = factor.base if factor.is_Pow and not factor.exp.has(variable) else factor
        if base.has(variable) and not isinstance(base, sp.exp):
            found += proposed(lambda base=base: _zeros(base, variable, low, high)) or []  # type: ignore[misc]
    return [point for point in dict.fromkeys(found) if point.is_real is not False and not point.has(sp.I)]


def _zeros(gap: Expr, variable: Expr, low: Expr, high: Expr) -> list[Expr]:
    if (polynomial := gap.as_numer_denom()[0].as_poly(variable)) is not None:
        is_rational = all(weight.is_Rational for weight in polynomial.all_coeffs())
        return list(polynomial.real_roots() if is_rational else sp.roots(polynomial))
    if isinstance(gap, sp.sin | sp.cos) and not (slope := gap.args[0].diff(variable)).has(variable):
        offset = gap.args[0].subs(variable, 0) - (0 if isinstance(gap, sp.sin) else sp.pi / 2)
        turns = [sp.expand((slope * end + offset) / sp.pi) for end in (low, high)]
        if all(turn.is_number and turn.is_finite for turn in turns):
            return [(n * sp.pi - offset) / slope for n in range(int(min(turns)) - 1, int(max(turns)) + 2)]
    scaled, share = on_the_unit_interval(gap, variable, low, high)
    if low.is_number and high.is_number and gap.free_symbols == {variable}:
        found = sp.solveset(gap, variable, sp.Interval(low, high))
        if isinstance(found, sp.FiniteSet) or found.is_empty:
            return list(found)
    elif scaled.free_symbols == {share}:
        return [low + (high - low) * point for point in _zeros(scaled, share, sp.S.Zero, sp.S.One)]
    return list(sp.solve(gap, variable))


def periods(function: Expr, variable: Expr) -> list[Expr]:
    """Candidates for the spacing at which the kinks or jumps of a function repeat."""
    turns = [(sp.S.One, step.args[0]) for step in sp.ordered(function.atoms(sp.floor))]
    for gap in switches_of(function, STEPS, [variable]):
        waves = sp.ordered(gap.atoms(sp.sin, sp.cos))
        turns += [(turn, wave.args[0]) for wave in waves for turn in (sp.pi, 2 * sp.pi)]
    slopes = ((turn, argument.diff(variable)) for turn, argument in turns if argument.is_polynomial(variable))
    found = (turn / abs(slope) for turn, slope in slopes if slope.is_nonzero and not slope.has(variable))
    return list(dict.fromkeys(found))


def on_the_unit_interval(value: Expr, variable: Expr, low: Expr, high: Expr) -> tuple[Expr, Expr]:
    """The value in terms of the share of the way from low to high, which may rid it of its parameters."""
    share = sp.Dummy("share", positive=True)
    if low.is_infinite or high.is_infinite:
        return value, share
    return sp.expand_mul(substitute(value, {variable: low + (high - low) * share})), share


def alternatives(*cases: tuple[Expr, Any, Expr]) -> Expr:
    """A Piecewise from (value, relation, gap) for the cases `relation(gap, 0)`, which cover all points."""
    *first, (last, _, _) = cases
    return sp.Piecewise(
        *((value, build(relation, gap, sp.S.Zero)) for value, relation, gap in first), (last, True)
    )


def around_special_values(
    formula: Expr, variable: Expr, context: Context, work_out: Callable[[dict[Expr, Expr], Context], Expr]
) -> Expr | None:
    """If the formula divides by a constant that may vanish, `work_out` both cases apart; otherwise None.

    It is given the value that a symbol has in its case, if any, and the case's context.
    """
    for divisor in _constant_divisors(formula, variable):
        if (
            context.has(divisor, NONZERO)
            or not is_defined(divisor, context)
            or not context.has(divisor, REAL)
        ):
            continue
        for symbol, value in solutions(divisor, sp.S.Zero):
            special = work_out({symbol: value}, context.given(Has(divisor, ZERO)))
            general = work_out({}, context.given(Has(divisor, NONZERO)))
            return alternatives((special, sp.Eq, divisor), (general, sp.Ne, divisor))
    return None


def _constant_divisors(formula: Expr, variable: Expr) -> Iterator[Expr]:
    for divisor in dict.fromkeys(divisors_of(formula, certain=True)):
        if divisor.free_symbols and not divisor.has(variable):
            for factor in sp.Mul.make_args(sp.factor(divisor)):
                if factor.free_symbols:
                    yield factor.base if factor.is_Pow and factor.exp.is_Integer else factor
