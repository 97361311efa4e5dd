"""The elementary functions in a problem for z3: unknowns, tied together by the addition theorems."""

from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy import Expr

from symgeo.symbolic.checker.balls import FIRST, is_constant
from symgeo.symbolic.checker.reals import smt
from symgeo.symbolic.checker.reals.problem import Problem, Untranslatable
from symgeo.symbolic.checker.reals.smt import NIL, UNIT, Pair, Term
from symgeo.symbolic.checker.signs import NONNEGATIVE, POSITIVE, REAL, Signs

HIGHEST_MULTIPLE = 6  # of an argument that the addition theorem is applied to

_FORMULAS = {
    sp.sinh: (sp.exp(FIRST) - 1 / sp.exp(FIRST)) / 2,
    sp.cosh: (sp.exp(FIRST) + 1 / sp.exp(FIRST)) / 2,
    sp.tanh: 1 - 2 / (sp.exp(2 * FIRST) + 1),
    sp.coth: 1 + 2 / (sp.exp(2 * FIRST) - 1),
    sp.sech: 1 / sp.cosh(FIRST),
    sp.csch: 1 / sp.sinh(FIRST),
    sp.tan: sp.sin(FIRST) / sp.cos(FIRST),
    sp.cot: sp.cos(FIRST) / sp.sin(FIRST),
    sp.sec: 1 / sp.cos(FIRST),
    sp.csc: 1 / sp.sin(FIRST),
    sp.acos: sp.pi / 2 - sp.asin(FIRST),
    sp.asinh: sp.log(FIRST + sp.sqrt(FIRST**2 + 1)),
    sp.acosh: sp.log(FIRST + sp.sqrt(FIRST + 1) * sp.sqrt(FIRST - 1)),
    sp.atanh: (sp.log(1 + FIRST) - sp.log(1 - FIRST)) / 2,
    sp.erfc: 1 - sp.erf(FIRST),
    sp.sinc: sp.Piecewise((1, sp.Eq(FIRST, 0)), (sp.sin(FIRST) / FIRST, True)),
}


class Elementary(Problem):
    def __init__(self, knows: Callable[[Expr, Signs], bool]) -> None:
        super().__init__(knows)
        self._units: dict[tuple[str, Expr], dict[int, Pair]] = {}

    def transcendental(self, expr: Expr) -> Pair:
        if expr.func in _FORMULAS:
            value = self.by_formula(_FORMULAS[expr.func], expr)
            if isinstance(expr, sp.tanh) and value.is_real and (argument := self.of(expr.args[0])).is_real:
                self._use("tanh", x=argument.re, y=value.re)
            return value
        if expr == sp.E or isinstance(expr, sp.exp):
            return self._exponential(expr.as_base_exp()[1])
        if expr.is_Pow:
            return self._general_power(*expr.args)
        if isinstance(expr, sp.sin | sp.cos):
            self.real(expr.args[0])
            rotor = self._by_addition("circle", expr.args[0])
            return Pair(rotor.im if isinstance(expr, sp.sin) else rotor.re)
        if isinstance(expr, sp.log) and len(expr.args) == 1:
            return self._logarithm(expr.args[0])
        if isinstance(expr, sp.asin) and not self.knows(1 - expr.args[0] ** 2, NONNEGATIVE):
            raise Untranslatable
        if isinstance(expr, sp.atan | sp.asin | sp.erf):
            return Pair(self._value_of(expr.func.__name__, x=self.real(expr.args[0])))
        if isinstance(expr, sp.arg) or (isinstance(expr, sp.atan2) and all(map(self.real, expr.args))):
            return Pair(self._value_of("angle"))
        raise Untranslatable

    def _value_of(self, function: str, **arguments: Term) -> Term:
        self._use(function, y=(value := self.unknown()), **arguments)
        return value

    def _use(self, function: str, **terms: Term) -> None:
        if terms not in self.uses[function]:
            self.uses[function].append(terms)

    def _exponential(self, exponent: Expr) -> Pair:
        growth, turn = sp.expand_mul(exponent).as_independent(sp.I, as_Add=True)
        turn = sp.expand_mul(turn / sp.I)
        if self.of(growth).is_real and self.of(turn).is_real:
            return self._by_addition("exp", growth).times(self._by_addition("circle", turn))
        z = self.of(exponent)
        return self._fresh("exp", z.re).times(self._fresh("circle", z.im))

    def _fresh(self, function: str, x: Term) -> Pair:
        """exp(x), or for the circle exp(i x), as new unknowns."""
        value = Pair(self.unknown(), self.unknown() if function == "circle" else NIL)
        self._record(function, x, value)
        return value

    def _record(self, function: str, x: Term, value: Pair) -> None:
        terms = {"c": value.re, "s": value.im} if function == "circle" else {"y": value.re}
        self._use(function, x=x, **terms)

    def _by_addition(self, function: str, argument: Expr) -> Pair:
        """The value as a product of powers of the values at the argument's terms."""
        value = Pair(UNIT)
        if argument == 0:
            return value
        terms = sp.Add.make_args(argument)
        for term in terms if all(self.of(term).is_real for term in terms) else (argument,):
            weight, rest = term.as_coeff_Mul(rational=True)
            if max(abs(weight.p), weight.q) > HIGHEST_MULTIPLE:
                weight, rest = sp.sign(weight), abs(weight) * rest
            unit = self._unit(function, rest, weight.q)
            if function == "circle" and weight < 0:
                unit, weight = unit.conjugate(), -weight
            value = self.named(value.times(self.power(unit, weight.p)))
        self._record(function, self.of(argument).re, value)
        return value

    def _unit(self, function: str, argument: Expr, parts: int) -> Pair:
        """The value at argument / parts."""
        known = self._units.setdefault((function, argument), {})
        if parts not in known:
            value = self._fresh(function, self.of(argument / parts).re)
            if is_constant(argument):
                exponent: Any = argument / parts * (sp.I if function == "circle" else 1)
                self.bound_constant(sp.exp(exponent, evaluate=False), value)
            for other_parts, other in known.items():
                for ours, theirs in zip(
                    self.power(value, parts), self.power(other, other_parts), strict=True
                ):
                    self.require(f"(= {ours} {theirs})")
            known[parts] = value
        return known[parts]

    def _logarithm(self, argument: Expr) -> Pair:
        x, value = self.real(argument), self.unknown()
        if self.knows(argument, POSITIVE):
            self._use("exp", x=value, y=x)
            return Pair(value)
        self._use("exp", x=value, y=self.named(Pair(smt.choice(f"(= {x} 0.0)", UNIT, smt.size(x)))).re)
        return Pair(value, smt.choice(f"(>= {x} 0.0)", NIL, self.of(sp.pi).re))

    def _general_power(self, base: Expr, exponent: Expr) -> Pair:
        x, p = self.real(base), self.real(exponent)
        if self.knows(base, POSITIVE):
            power = self._by_addition(
                "exp", sp.expand_mul(exponent * sp.log(base, evaluate=False), deep=False)
            )
            self._use("power", x=x, p=p, y=power.re)
            return power
        if not (exponent.is_integer and self.knows(base, REAL)) and not self.knows(base, NONNEGATIVE):
            raise Untranslatable
        # The size of the power is that of a positive base, unless the base is zero.
        size = self.named(Pair(smt.choice(f"(= {x} 0.0)", UNIT, smt.size(x)))).re
        logarithm, value = self.unknown(), self.unknown()
        self._use("exp", x=logarithm, y=size)
        magnitude = self._fresh("exp", smt.product(p, logarithm)).re
        self._use("power", x=size, p=p, y=magnitude)
        self.require(f"(=> (> {x} 0.0) (= {value} {magnitude}))")
        self.require(f"(=> (< {x} 0.0) (= {smt.size(value)} {magnitude}))")
        self.require(f"(=> (and (= {x} 0.0) (>= {p} 0.0)) (= {value} (ite (= {p} 0.0) 1.0 0.0)))")
        return Pair(value)
