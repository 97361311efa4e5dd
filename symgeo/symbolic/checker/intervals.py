"""Enclose the value of an expression with Arb, so that "the sides differ" never rests on rounding."""

import operator
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache, reduce
from math import floor
from typing import Any

import mpmath
import sympy as sp
from flint import acb, arb, ctx
from sympy import Expr
from sympy.core.relational import Relational

from symgeo.symbolic.checker import balls
from symgeo.symbolic.checker.balls import NoEnclosure, Value, ball, is_real
from symgeo.symbolic.checker.sealed import Sealed

QUICK_DIGITS, DEEP_DIGITS, DEEPEST_DIGITS = 30, 150, 1500
MOST_TERMS = 2000
LARGEST_ARGUMENT = 10**60  # of an elementary function
LARGEST_SPECIAL_ARGUMENT = 2000
MOST_SPECIAL_DIGITS = 400
FLOAT_DOUBT_BITS = 12  # a Float is taken to carry the rounding of the arithmetic that made it
QUADRATURE_BITS, MOST_QUADRATURE_POINTS = 36, 2500

_COMPARISONS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}
_COMPARISONS |= {"==": operator.eq, "!=": operator.ne}
_STEPS = (sp.Abs, sp.sign, sp.Heaviside, sp.floor, sp.Max, sp.Min, sp.Piecewise)


@contextmanager
def working_digits(digits: int) -> Iterator[None]:
    """The precision sets only how tight a ball is, so another thread that changes it does no harm."""
    previous, ctx.dps = ctx.prec, digits
    try:
        yield
    finally:
        ctx.prec = previous


@lru_cache(maxsize=4096)
def signs_of_number(number: Expr) -> frozenset[int] | None:
    """Its sign, or all three if it is real but too near zero to tell; None unless it is shown to be real."""
    found = None
    for digits in (QUICK_DIGITS, DEEP_DIGITS, DEEPEST_DIGITS):
        enclosures = Enclosures({}, digits)
        try:
            if is_real(value := enclosures.of(number)):
                found = frozenset({-1, 0, 1})
                return frozenset({enclosures.sign(number)})
            if not ball(value).imag.contains(0):
                break
        except NoEnclosure:
            continue
    return found


class Enclosures:
    """Values at one point. Each is an exact Fraction, or a ball that holds the value.

    A symbol's value may itself be a ball. With `path`, it is a complex neighbourhood of a stretch of the real
    line, which `path` encloses, and only what continues analytically from that stretch has a value.
    """

    def __init__(self, point: Mapping[Expr, Any], digits: int, path: "Enclosures | None" = None) -> None:
        self.point, self.digits, self.path = point, digits, path
        self.known: dict[Expr, Value] = {}

    def of(self, expr: Expr) -> Value:
        try:
            with working_digits(self.digits):
                return self._of(expr)
        except (ZeroDivisionError, OverflowError, ValueError, TypeError) as error:
            raise NoEnclosure from error

    def is_nonzero(self, expr: Expr) -> bool:
        """True only if the value is certainly not zero."""
        value = self.of(expr)
        return value != 0 if isinstance(value, Fraction) else not value.contains(0)

    def sign(self, expr: Expr) -> int:
        value = self.of(expr)
        if isinstance(value, Fraction):
            return (value > 0) - (value < 0)
        if not is_real(value) or value.contains(0):
            raise NoEnclosure
        return 1 if value.real > 0 else -1

    def holds(self, condition: Any) -> bool:
        if condition in (sp.true, sp.false):
            return bool(condition)
        if isinstance(condition, sp.And | sp.Or):
            return (all if isinstance(condition, sp.And) else any)(map(self.holds, condition.args))
        if isinstance(condition, sp.Not):
            return not self.holds(condition.args[0])
        if not isinstance(condition, Relational):
            raise NoEnclosure
        gap = condition.lhs - condition.rhs
        if gap in (sp.oo, -sp.oo):
            return bool(_COMPARISONS[condition.rel_op](gap, 0))
        if isinstance(condition, sp.Eq | sp.Ne) and self.is_nonzero(gap):
            return isinstance(condition, sp.Ne)
        return bool(_COMPARISONS[condition.rel_op](self.sign(gap), 0))

    def approximately(self, expr: Expr) -> Any:
        """The middle of the enclosure as an mpmath number, with a part that may be zero shown as zero."""
        with working_digits(self.digits):
            value = ball(self.of(expr))
        parts = (value.real, value.imag)
        return mpmath.mpc(
            *(0 if x.contains(0) else mpmath.mpf(tuple(map(int, x.mid().man_exp()))) for x in parts)
        )

    def _of(self, expr: Expr) -> Value:
        if expr not in self.known:
            self.known[expr] = balls.settled(self._enclose(expr))
        return self.known[expr]

    def _real(self, expr: Expr) -> arb:
        if not is_real(value := self._of(expr)):
            raise NoEnclosure
        return ball(value).real

    def _enclose(self, expr: Expr) -> Any:
        if expr in self.point:
            value = self.point[expr]
            return self._of(value) if isinstance(value, Expr) else value
        if expr.is_Rational:
            return Fraction(expr.p, expr.q)
        if expr.is_Add or expr.is_Mul:
            return _combine([self._of(argument) for argument in expr.args], adding=expr.is_Add)
        if expr.is_Pow:
            return self._power(*expr.args)
        if expr.is_Float:
            return ball(self._of(sp.Rational(expr))) * arb(
                1, 2.0 ** -min(max(expr._prec - FLOAT_DOUBT_BITS, 2), 1000)
            )
        if expr in balls.CONSTANTS:
            return balls.CONSTANTS[expr]()
        if isinstance(expr, Sealed):
            return Enclosures({}, self.digits)._of(expr.value)
        if isinstance(expr, sp.CRootOf):
            return balls.real_root(expr)
        if isinstance(expr, sp.Sum | sp.Product):
            return _combine(self._terms(expr), adding=isinstance(expr, sp.Sum))
        if isinstance(expr, sp.Integral):
            return self._integral(expr)
        if isinstance(expr, _STEPS):
            return self._step(expr)
        if isinstance(expr, sp.Function):
            return self._function(expr, [self._of(argument) for argument in expr.args])
        raise NoEnclosure

    def _with(self, values: Mapping[Expr, Any], on_path: Mapping[Expr, Any] | None = None) -> "Enclosures":
        # A value given by a formula is worked out first, as the formula may hold a symbol that is now bound.
        fixed = {key: self._of(key) for key in self.point if not key.free_symbols & set(values)}
        path = self.path and self.path._with(on_path or values)
        return Enclosures({**fixed, **values}, self.digits, path)

    def _terms(self, series: Expr) -> list[Value]:
        index, *ends = series.limits[-1]
        first, last = (self._of(end) for end in ends)
        if not (isinstance(first, Fraction) and isinstance(last, Fraction)):
            raise NoEnclosure
        if first.denominator != 1 or last.denominator != 1 or not -1 <= last - first < MOST_TERMS:
            raise NoEnclosure
        term = series.func(series.function, *series.limits[:-1]) if series.limits[1:] else series.function
        return [self._with({index: Fraction(n)})._of(term) for n in range(int(first), int(last) + 1)]

    def _integral(self, integral: Expr) -> acb:
        """Arb's quadrature, whose error bound is rigorous. It takes one finite real range."""
        (variable, *ends), *outer = integral.limits
        if outer or len(ends) != 2 or self.path or self.digits > QUICK_DIGITS:
            raise NoEnclosure
        if integral.function.has(sp.DiracDelta, sp.Integral):
            raise NoEnclosure
        fixed = self._with({variable: Fraction(0)}).point

        def integrand(place: acb, analytic: bool) -> acb:
            at = Enclosures({**fixed, variable: acb(place.real)}, self.digits)
            if analytic:
                at = Enclosures({**fixed, variable: place}, self.digits, path=at)
            try:
                return ball(at.of(integral.function))
            except NoEnclosure:
                return acb("nan", "nan")

        first, last = map(self._real, ends)
        tolerance = arb(2) ** -QUADRATURE_BITS
        return acb.integral(
            integrand, first, last, rel_tol=tolerance, abs_tol=tolerance, eval_limit=MOST_QUADRATURE_POINTS
        )

    def _power(self, base: Expr, exponent: Expr) -> Value:
        value, power = self._of(base), self._of(exponent)
        if isinstance(power, Fraction) and power.denominator == 1 and abs(power) < LARGEST_ARGUMENT:
            exact = isinstance(value, Fraction) and (abs(power) <= 64 or value in (-1, 0, 1))
            return (value if exact else ball(value)) ** int(power)
        if isinstance(value, Fraction) and value == 0 and self.sign(exponent) > 0:
            return value
        analytic = self.path is not None and not isinstance(value, Fraction)
        if isinstance(power, Fraction) and power.denominator == 2:
            return ball(value).sqrt(analytic=analytic) ** power.numerator
        return _at_most(LARGEST_ARGUMENT, ball(power) * ball(value).log(analytic=analytic)).exp()

    def _step(self, call: Expr) -> Any:
        """A function with kinks or jumps: the branch that applies, or else a ball around all that may."""
        try:
            return self._of((self.path or self)._branch(call))
        except NoEnclosure:
            if self.path:
                raise
        if isinstance(call, sp.Abs):
            return abs(ball(self._of(call.args[0])))
        if isinstance(call, sp.Piecewise):
            return reduce(acb.union, (ball(self._of(branch)) for branch in self._possible_branches(call)))
        first, *others = map(self._real, call.args)
        if isinstance(call, sp.Max | sp.Min):
            return reduce(arb.max if isinstance(call, sp.Max) else arb.min, others, first)
        if isinstance(call, sp.floor):
            return first.floor()
        return reduce(arb.union, others, arb(0, 1))

    def _branch(self, call: Expr) -> Expr:
        first = call.args[0]
        if isinstance(call, sp.Piecewise):
            return next((piece.expr for piece in call.args if self.holds(piece.cond)), sp.nan)
        if isinstance(call, sp.Max | sp.Min):
            for argument in call.args:
                self._real(argument)
            wanted = 1 if isinstance(call, sp.Max) else -1
            return reduce(lambda a, b: a if self.sign(a - b) == wanted else b, call.args)
        if isinstance(call, sp.floor):
            value = self._of(first)
            whole = floor(value) if isinstance(value, Fraction) else self._whole_part(first)
            return sp.Integer(whole)
        sign = self.sign(first)
        if isinstance(call, sp.Heaviside):
            return (sp.S.Zero, call.args[1], sp.S.One)[sign + 1]
        return sign * first if isinstance(call, sp.Abs) else sp.Integer(sign)

    def _whole_part(self, expr: Expr) -> int:
        whole = _at_most(10**self.digits, acb(self._real(expr))).real.floor().unique_fmpz()
        if whole is None:
            raise NoEnclosure
        return int(whole)

    def _possible_branches(self, piecewise: Expr) -> list[Expr]:
        branches: list[Expr] = []
        for branch, condition in piecewise.args:
            try:
                if self.holds(condition):
                    return [*branches, branch]
            except NoEnclosure:
                for relation in condition.atoms(Relational):
                    self._real(relation.lhs - relation.rhs)
                branches.append(branch)
        raise NoEnclosure

    def _function(self, call: Expr, values: list[Value]) -> Any:
        function, arguments = call.func, [ball(value) for value in values]
        if function in balls.ELEMENTARY:
            return balls.ELEMENTARY[function](_at_most(LARGEST_ARGUMENT, arguments[0]))
        if function is sp.log and len(values) == 1:
            return arguments[0].log(analytic=self.path is not None)
        is_on_the_axis = not self.path and all(map(is_real, values))
        if function in balls.INVERSES and is_on_the_axis:
            value = balls.INVERSES[function](arguments[0].real)
            if value.is_finite():
                return value
        if (formula := balls.definition(function)) is not None:
            slots = (balls.FIRST, balls.SECOND)
            on_path = self.path and dict(zip(slots, map(self.path._of, call.args), strict=False))
            path = Enclosures(on_path, self.digits) if on_path else None
            return Enclosures(dict(zip(slots, values, strict=False)), self.digits, path)._of(formula)
        if function in balls.MEROMORPHIC or function in balls.WITH_BRANCH_CUTS or function in balls.COUNTING:
            return self._special(function, values)
        if self.path:
            raise NoEnclosure
        if function is sp.KroneckerDelta and len(values) == 2:
            return Fraction(self.holds(sp.Eq(*call.args, evaluate=False)))
        if function is sp.DiracDelta and self.sign(call.args[0]):
            return Fraction(0)
        if function is sp.atan2 and is_on_the_axis:
            return acb(arguments[1].real, arguments[0].real).log().imag
        if function is sp.arg:
            return arguments[0].log().imag
        if function in (sp.re, sp.im, sp.conjugate):
            z = values[0]
            return z.conjugate() if function is sp.conjugate else _part(z, function is sp.re)
        raise NoEnclosure

    def _special(self, function: Any, values: list[Value]) -> Any:
        arguments = [_at_most(LARGEST_SPECIAL_ARGUMENT, ball(value)) for value in values]
        whole = [int(value) for value in values if isinstance(value, Fraction) and value.denominator == 1]
        if function in balls.COUNTING and len(whole) == len(values):
            count = function(*whole)
            return self._of(count if count.is_Rational else sp.nan)
        table = balls.MEROMORPHIC if self.path else balls.MEROMORPHIC | balls.WITH_BRANCH_CUTS
        if function not in table or self.digits > MOST_SPECIAL_DIGITS:
            raise NoEnclosure
        return table[function](*arguments)


def _part(value: Value, real: bool) -> Any:
    if isinstance(value, Fraction):
        return value if real else Fraction(0)
    return value.real if real else value.imag


def _combine(values: list[Any], adding: bool) -> Value:
    if not all(isinstance(value, Fraction) for value in values):
        values = [ball(value) for value in values]
    if not values:
        return Fraction(0 if adding else 1)
    return reduce(operator.add if adding else operator.mul, values)


def _at_most(size: int, value: acb) -> acb:
    if not value.abs_upper() < size:
        raise NoEnclosure
    return value
