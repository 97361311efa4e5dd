"""Write conditions on SymPy expressions as polynomial arithmetic over the reals.

The translation may forget, but never invents: each point that meets the conditions gives a solution of the
problem. So a problem with no solution is a proof, whereas a solution is only a candidate.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import reduce
from itertools import combinations_with_replacement
from math import ceil, floor
from typing import Any

import sympy as sp
from sympy import Expr
from sympy.core.relational import Relational

from symgeo.symbolic.checker import balls
from symgeo.symbolic.checker.conditions import AllOf, Condition, Has
from symgeo.symbolic.checker.divisors import divisors_of
from symgeo.symbolic.checker.exact import substitute
from symgeo.symbolic.checker.intervals import QUICK_DIGITS, Enclosures
from symgeo.symbolic.checker.reals import bounds, smt
from symgeo.symbolic.checker.reals.smt import NIL, UNIT, Pair, Term
from symgeo.symbolic.checker.sealed import Sealed
from symgeo.symbolic.checker.signs import NONNEGATIVE, NONZERO, REAL, RELATIONS, ZERO, Signs, signs

MOST_FLOORS = 4
HIGHEST_POWER = 64  # that is multiplied out
CONSTANT_DIGITS = 12  # to which an irrational constant is bounded; longer fractions slow z3 down


class Untranslatable(Exception):
    """The value becomes an unknown."""


class Problem:
    """The algebraic part of the translation. `Elementary` adds the other functions."""

    def __init__(self, knows: Callable[[Expr, Signs], bool]) -> None:
        self.oracle = knows
        self._in_branches = 0
        self.symbols: dict[Expr, Pair] = {}
        self.integers: list[Term] = []
        self.floors: list[Term] = []
        self.uses: dict[str, list[dict[str, Term]]] = defaultdict(list)
        self._lines = [bounds.PREAMBLE]
        self._values: dict[Expr, Pair] = {sp.I: Pair(NIL, UNIT)}

    def text(self, sharp: bool, whole_numbers: bool) -> str:
        facts = [line for name, uses in self.uses.items() for line in bounds.instances(name, uses, sharp)]
        if sp.pi in self._values or set(self.uses) - {"exp", "erf", "power", "tanh"}:
            facts.append(bounds.PI)
        if whole_numbers and len(self.floors) <= MOST_FLOORS:
            # These cuts spare z3 an endless search, as over floor(x + y) - floor(x) - floor(y).
            pairs = combinations_with_replacement([NIL, *self.floors], 2)
            gaps = [
                f"(- {one} {smt.total(*pair)})" for pair in pairs for one in self.floors if one not in pair
            ]
            facts += [f"(or (<= {gap} (- 1)) (= {gap} 0) (= {gap} 1) (>= {gap} 2))" for gap in gaps]
        wholes = {f"n{place}": term for place, term in enumerate(self.integers if whole_numbers else ())}
        facts += [f"(= {term} (to_real {name}))" for name, term in wholes.items()]
        return "\n".join(
            [
                *self._lines,
                *(f"(declare-const {name} Int)" for name in wholes),
                *(f"(assert {fact})" for fact in facts),
            ]
        )

    def knows(self, value: Expr, allowed: Signs) -> bool:
        """Whether the value has one of these signs. In a branch that is not taken it may have none at all."""
        return not (self._in_branches and any(True for _ in divisors_of(value))) and self.oracle(
            value, allowed
        )

    @contextmanager
    def _branching(self) -> Iterator[None]:
        self._in_branches += 1
        try:
            yield
        finally:
            self._in_branches -= 1

    def require(self, fact: Term) -> None:
        self._lines.append(f"(assert {fact})")

    def unknown(self) -> Term:
        name = f"v{len(self._lines)}"
        self._lines.append(f"(declare-const {name} Real)")
        return name

    def named(self, value: Pair) -> Pair:
        """A short name for each long part, so that using it twice does not double the text."""
        parts = []
        for term in value:
            if term.startswith("("):
                self._lines.append(f"(define-fun d{len(self._lines)} () Real {term})")
                term = f"d{len(self._lines) - 1}"
            parts.append(term)
        return Pair(*parts)

    def condition(self, condition: Condition) -> Term:
        """The condition, for a point at which its values are defined."""
        if not isinstance(condition, Has):
            join = smt.conjunction if isinstance(condition, AllOf) else smt.disjunction
            with self._branching():
                return join(*map(self.condition, condition.parts))
        top, bottom = _over_one_denominator(condition.value)
        if not bottom or not all(self.of(factor).is_real for factor in bottom):
            return self._compared(condition.value, condition.signs)
        odd = [
            factor for factor, power in bottom.items() if power % 2 and not self.knows(factor, NONNEGATIVE)
        ]
        for factor in odd if condition.signs not in (ZERO, NONZERO) else ():
            top = sp.Mul(top, factor, evaluate=False)
        # Where a denominator vanishes, the condition is left open.
        defined = smt.conjunction(*(self.of(factor).has_signs(NONZERO) for factor in bottom))
        return f"(ite {defined} {self._compared(top, condition.signs)} (> {self.unknown()} 0.0))"

    def _compared(self, value: Expr, allowed: Signs) -> Term:
        pair = self.of(value)
        if value.is_integer and value.is_polynomial():
            self.require(f"(or (= {pair.re} 0.0) (>= {pair.re} 1.0) (<= {pair.re} (- 1.0)))")
        return pair.has_signs(allowed)

    def of(self, expr: Expr) -> Pair:
        if expr not in self._values:
            try:
                value = self._translate(expr)
            except Untranslatable:
                value = self._anything(expr)
            self._values[expr] = value = self.named(value)
            if not (expr.is_Rational or expr.is_Add or expr.is_Mul) and balls.is_constant(expr):
                self.bound_constant(expr, value)
        return self._values[expr]

    def real(self, expr: Expr) -> Term:
        value = self.of(expr)
        if not value.is_real and not self.knows(expr, REAL):
            raise Untranslatable
        return value.re

    def power(self, base: Pair, exponent: int) -> Pair:
        if abs(exponent) > HIGHEST_POWER:
            raise Untranslatable
        value = reduce(lambda left, right: self.named(left.times(right)), [base] * abs(exponent), Pair(UNIT))
        return value if exponent >= 0 else self.named(value.inverse())

    def bound_constant(self, constant: Expr, value: Pair) -> None:
        if constant == sp.pi or (constant.is_Pow and constant.base.is_Rational and constant.exp.is_Rational):
            return
        with suppress(balls.NoEnclosure):
            exact = Enclosures({}, QUICK_DIGITS).of(constant)
            for term, part in zip(value, ("real", "imag"), strict=True):
                if isinstance(exact, Fraction):
                    self.require(f"(= {term} {smt.number(getattr(exact, part))})")
                elif term != NIL:
                    ball, scale = getattr(exact, part), 10**CONSTANT_DIGITS
                    middle, radius = balls.as_fraction(ball.mid()), balls.as_fraction(ball.rad())
                    low = Fraction(floor((middle - radius) * scale), scale)
                    high = Fraction(ceil((middle + radius) * scale), scale)
                    self.require(f"(<= {smt.number(low)} {term} {smt.number(high)})")

    def _anything(self, expr: Expr) -> Pair:
        possible = signs(expr, {})
        if possible is None:
            return Pair(NIL if expr.is_imaginary else self.unknown(), self.unknown())
        name = self.unknown()
        self.require(smt.has_signs(name, possible))
        if expr.is_integer:
            self.integers.append(
                f"(/ (+ {name} {int(bool(expr.is_odd))}.0) 2.0)" if expr.is_even is not None else name
            )
            self.require(f"(or (= {name} 0.0) (>= {name} 1.0) (<= {name} (- 1.0)))")
        return Pair(name)

    def _translate(self, expr: Expr) -> Pair:
        if expr.is_Rational:
            return Pair(smt.number(expr))
        if expr.is_Symbol:
            self.symbols[expr] = self._anything(expr)
            return self.symbols[expr]
        if expr == sp.pi:
            return Pair("pi")
        if isinstance(expr, Sealed):
            return self.of(expr.value)
        if expr.is_Add:
            return Pair(*(smt.total(*parts) for parts in zip(*map(self.of, expr.args), strict=True)))
        if expr.is_Mul:
            return reduce(lambda left, right: self.named(left.times(right)), map(self.of, expr.args))
        if expr.is_Pow and isinstance(expr.base, sp.Abs) and expr.exp.is_Integer and expr.exp.is_even:
            return self.power(self.named(Pair(self.of(expr.base.args[0]).norm())), expr.exp.p // 2)
        if expr.is_Pow and expr.exp.is_Rational:
            return self.power(self._root(expr.base, expr.exp.q), expr.exp.p)
        if isinstance(expr, sp.Piecewise):
            value = Pair(self.unknown(), self.unknown()) if expr.args[-1].cond is not sp.true else None
            for branch, condition in reversed(expr.args):
                with self._branching():
                    pair, test = self.of(branch), self._test(condition)
                value = Pair(*(smt.choice(test, *parts) for parts in zip(pair, value or pair, strict=True)))
            return value or Pair(NIL)
        if isinstance(expr, sp.re | sp.im | sp.conjugate | sp.Abs):
            return self._part(expr.func, self.of(expr.args[0]))
        if isinstance(expr, sp.Max | sp.Min | sp.sign | sp.Heaviside | sp.floor):
            return Pair(self._step(expr, *map(self.real, expr.args)))
        if expr.func in (sp.ceiling, sp.frac, sp.Mod):
            return self.by_formula(balls.definition(expr.func), expr)
        return self.transcendental(expr)

    def transcendental(self, expr: Expr) -> Pair:
        raise Untranslatable

    def by_formula(self, formula: Any, call: Expr) -> Pair:
        return self.of(substitute(formula, dict(zip((balls.FIRST, balls.SECOND), call.args, strict=False))))

    def _test(self, condition: Any) -> Term:
        if isinstance(condition, Relational):
            return self.of(condition.lhs - condition.rhs).has_signs(RELATIONS[condition.rel_op])
        if isinstance(condition, sp.And | sp.Or):
            join = smt.conjunction if isinstance(condition, sp.And) else smt.disjunction
            return join(*map(self._test, condition.args))
        if condition is sp.true:
            return "true"
        raise Untranslatable

    def _part(self, function: Any, z: Pair) -> Pair:
        if function is not sp.Abs:
            return {sp.re: Pair(z.re), sp.im: Pair(z.im), sp.conjugate: z.conjugate()}[function]
        return Pair(smt.size(z.re) if z.is_real else self._positive_root(z.norm(), 2))

    def _step(self, call: Expr, x: Term, *others: Term) -> Term:
        if isinstance(call, sp.Max | sp.Min):
            order = ">=" if isinstance(call, sp.Max) else "<="
            return reduce(lambda a, b: smt.choice(f"({order} {a} {b})", a, b), others, x)
        if isinstance(call, sp.floor):
            whole = self.unknown()
            self.integers.append(whole)
            self.floors.append(whole)
            self.require(f"(and (<= {whole} {x}) (< {x} (+ {whole} 1.0)))")
            return whole
        low, middle = (smt.negative(UNIT), NIL) if isinstance(call, sp.sign) else (NIL, others[0])
        return smt.choice(f"(> {x} 0.0)", UNIT, smt.choice(f"(< {x} 0.0)", low, middle))

    def _positive_root(self, radicand: Term, degree: int) -> Term:
        root = self.unknown()
        self.require(f"(and (>= {root} 0.0) (= {self.power(Pair(root), degree).re} {radicand}))")
        return root

    def _root(self, base: Expr, degree: int) -> Pair:
        """The principal root. It is real only where the base is not negative."""
        z = self.of(base)
        if degree == 1:
            return z
        if (key := sp.Tuple(base, degree)) in self._values:
            return self._values[key]
        if self.knows(base, NONNEGATIVE):
            root = Pair(self._positive_root(z.re, degree))
        elif z.is_real:
            size, is_real = self._positive_root(smt.size(z.re), degree), f"(>= {z.re} 0.0)"
            other = Pair(NIL, size) if degree == 2 else Pair(self.unknown(), self.unknown())
            root = Pair(smt.choice(is_real, size, other.re), smt.choice(is_real, NIL, other.im))
        elif degree == 2:
            root = Pair(self.unknown(), self.unknown())
            square = root.times(root)
            self.require(f"(and (= {square.re} {z.re}) (= {square.im} {z.im}))")
            self.require(f"(or (> {root.re} 0.0) (and (= {root.re} 0.0) (>= {root.im} 0.0)))")
        else:
            raise Untranslatable
        self._values[key] = self.named(root)
        return self._values[key]


def _over_one_denominator(expr: Expr) -> tuple[Expr, Counter[Expr]]:
    """The numerator, and the denominator's factors with their powers. z3 is faster without division."""
    if expr.is_Pow and expr.exp.is_Integer:
        top, bottom = _over_one_denominator(expr.base)
        power = abs(int(expr.exp))
        if expr.exp > 0:
            return top**power, Counter({factor: n * power for factor, n in bottom.items()})
        return _multiplied(bottom) ** power, Counter({top: power})
    if not (expr.is_Add or expr.is_Mul):
        return expr, Counter()
    parts = [_over_one_denominator(argument) for argument in expr.args]
    if not any(bottom for _, bottom in parts):
        return expr, Counter()
    if expr.is_Mul:
        return sp.Mul(*(top for top, _ in parts)), sum((bottom for _, bottom in parts), Counter())
    common = reduce(Counter.__or__, (bottom for _, bottom in parts))
    return sp.Add(*(top * _multiplied(common - bottom) for top, bottom in parts)), common


def _multiplied(factors: Counter[Expr]) -> Expr:
    return sp.Mul(*(factor**power for factor, power in factors.items()))
