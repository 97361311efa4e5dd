"""An exact zero test for complex-valued expressions.

Circular and hyperbolic functions become exponentials, and powers become exponentials of logarithms. What
is left is a quotient of polynomials in atoms, related only by rules that hold on the principal branch.
If the numerator cancels, the expression vanishes wherever it is defined. No simplifier is trusted.
"""

from enum import Enum
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Any

import sympy as sp
from sympy import Expr
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from symgeo.symbolic.checker.atoms import HALF, ONE, ZERO, Atoms
from symgeo.symbolic.checker.balls import is_constant
from symgeo.symbolic.checker.exact import build
from symgeo.symbolic.checker.inverses import AS_LOGARITHMS, as_logarithm, recovered_argument
from symgeo.symbolic.checker.quotients import UNIT, Atom, Monomial, Number, Quotient
from symgeo.symbolic.checker.recurrences import by_recurrence
from symgeo.symbolic.checker.sealed import Sealed
from symgeo.symbolic.checker.signs import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    POSITIVE,
    REAL,
    Facts,
    Signs,
    is_within,
)

NOT_A_VALUE = (sp.nan, sp.zoo, sp.oo, -sp.oo)
CIRCULAR = (TrigonometricFunction, HyperbolicFunction)


class Variant(Enum):
    """No one form suits every identity. Each of these is as exact as the default, and is tried after it."""

    WHOLE_EXPONENTS = "the exponents of a product are added up, and not taken term by term"
    RADICALS = "a root of unity is written in square roots"
    SIMPLIFIED_RADICANDS = "the argument of a root or a logarithm is simplified first"


def vanishes(expr: Expr, facts: Facts) -> bool:
    """Whether a normal form of `expr` is zero. False decides nothing."""
    default = NormalForm(facts)
    try:
        if default.is_zero(expr):
            return True
        return any(NormalForm(facts, each).is_zero(expr) for each in Variant if each in default.would_differ)
    except ZeroDivisionError:
        return False


class NormalForm:
    def __init__(self, facts: Facts, variant: Variant | None = None) -> None:
        self.facts, self.variant = facts, variant
        self.would_differ: set[Variant] = set()
        self.atoms = Atoms()
        self.i, self.pi = self.atoms.i, self.atoms.pi
        self.known: dict[Expr, Quotient] = {sp.I: self.i, sp.pi: self.pi, sp.E: self._exp(ONE)}

    def is_zero(self, expr: Expr) -> bool:
        return self.atoms.is_zero(self.of(expr))

    def _uses(self, variant: Variant) -> bool:
        self.would_differ.add(variant)
        return self.variant is variant

    def of(self, expr: Expr) -> Quotient:
        if expr not in self.known:
            self.known[expr] = self._convert(expr).reduced()
        return self.known[expr]

    def _is(self, expr: Expr, allowed: Signs) -> bool:
        return is_within(expr, allowed, self.facts)

    def _convert(self, expr: Expr) -> Quotient:
        if expr in NOT_A_VALUE:
            raise ZeroDivisionError
        if expr.is_Rational:
            return Quotient.constant(Fraction(expr.p, expr.q))
        if expr.is_Symbol:
            if expr.is_even or expr.is_odd:
                return Atom(is_integer=True) ** 1 * 2 + (ONE if expr.is_odd else ZERO)
            return Atom(is_integer=bool(expr.is_integer)) ** 1
        if isinstance(expr, Sealed):
            return self.of(expr.value)
        if isinstance(expr, sp.CRootOf):
            return self.atoms.root([Fraction(int(weight)) for weight in expr.poly.all_coeffs()])
        if expr.is_Mul and self.variant is Variant.WHOLE_EXPONENTS:
            exponentials, others = sp.sift(expr.args, lambda factor: isinstance(factor, sp.exp), binary=True)
            exponent = sum((self.of(factor.exp) for factor in exponentials), ZERO)
            return reduce(mul, map(self.of, others), self._exp(exponent))
        if expr.is_Add or expr.is_Mul:
            return reduce(add if expr.is_Add else mul, map(self.of, expr.args))
        if expr.is_Pow:
            return self._power(expr)
        if isinstance(expr, sp.Function) and all(isinstance(argument, Expr) for argument in expr.args):
            return self._function(expr)
        if isinstance(expr, sp.Integral | sp.Sum | sp.Product):
            return self.atoms.call(expr.as_dummy()) ** 1
        return self.atoms.call(expr) ** 1

    def _function(self, call: Expr) -> Quotient:
        argument: Any = call.args[0] if call.args else None
        if isinstance(call, sp.exp):
            return self._exp_of_sum(argument, ONE)
        if isinstance(call, sp.log) and len(call.args) == 1:
            return self._log(argument)
        if isinstance(call, CIRCULAR):
            return self._circular(call)
        if (angle := recovered_argument(call, self.facts)) is not None:
            return self.of(angle)
        if isinstance(call, sp.Abs):
            return self._modulus(argument)
        if isinstance(call, sp.atan) and self._is(argument, REAL):
            return self._arctangent(argument)
        if isinstance(call, sp.atan2) and all(self._is(part, REAL) for part in call.args):
            return self._angle(*call.args)
        if isinstance(call, sp.arg) and (parts := self._parts(argument)):
            return self._angle(parts[1], parts[0])
        if isinstance(call, sp.re | sp.im | sp.conjugate) and (parts := self._parts(argument)):
            real, imaginary = map(self.of, parts)
            return {sp.re: real, sp.im: imaginary, sp.conjugate: real - self.i * imaginary}[call.func]
        if isinstance(call, AS_LOGARITHMS):
            return self.of(as_logarithm(call))
        if (
            isinstance(call, sp.floor | sp.ceiling | sp.sign)
            and (whole := self._as_integer(argument)) is not None
        ):
            return self.of(call.func(whole))
        if (simpler := by_recurrence(call, self.facts)) is not None:
            return self.of(simpler)
        return self.atoms.call(call.func, *map(self.of, call.args)) ** 1

    def _as_integer(self, number: Expr) -> Expr | None:
        """The integer that a number such as log(1000) / log(10) equals. No enclosure can settle its floor."""
        nearest = build(sp.floor, number + sp.S.Half) if is_constant(number) else number
        return nearest if nearest.is_Integer and self.is_zero(number - nearest) else None

    def _exp_of_sum(self, exponent: Expr, scale: Quotient) -> Quotient:
        termwise = self.of(exponent).denominator and not self._uses(Variant.WHOLE_EXPONENTS)
        terms = sp.Add.make_args(sp.expand_mul(exponent)) if termwise else [exponent]
        return reduce(mul, (self._exp(self.of(term) * scale) for term in terms))

    def _exp(self, exponent: Quotient) -> Quotient:
        exponent = exponent.reduced()
        if exponent.denominator and self.variant is Variant.WHOLE_EXPONENTS:
            opposite = self.atoms.find(sp.exp, exponent * -1)
            return opposite**-1 if opposite else self.atoms.call(sp.exp, exponent) ** 1
        value = ONE
        for monomial, weight in exponent.numerator.items():
            if exponent.denominator:
                value *= self.atoms.call(sp.exp, Quotient({monomial: 1}, exponent.denominator)) ** weight
            else:
                value *= self._in_radicals(monomial, weight) or self.atoms.exp(monomial, weight)
        return value

    def _in_radicals(self, monomial: Monomial, weight: Number) -> Quotient | None:
        is_root_of_unity = monomial == self.atoms.i_pi and 120 % weight.denominator == 0
        if not is_root_of_unity or weight.denominator <= 2 or not self._uses(Variant.RADICALS):
            return None
        root = sp.cos(sp.pi * weight) + sp.I * sp.sin(sp.pi * weight)
        return None if root.has(TrigonometricFunction) else self.of(root)

    def _circular(self, call: Expr) -> Quotient:
        hyperbolic = isinstance(call, HyperbolicFunction)
        scale = ONE if hyperbolic else self.i
        forward, backward = (self._exp_of_sum(call.args[0], scale * sign) for sign in (1, -1))
        cos = (forward + backward) * HALF
        sin = (forward - backward) * HALF * (ONE if hyperbolic else self.i * -1)
        top, bottom = {
            "sin": (sin, ONE),
            "cos": (cos, ONE),
            "tan": (sin, cos),
            "cot": (cos, sin),
            "sec": (ONE, cos),
            "csc": (ONE, sin),
        }[type(call).__name__.removesuffix("h")]
        return top / bottom

    def _power(self, power: Expr) -> Quotient:
        base, exponent = power.args
        if exponent.is_Integer:
            return self.of(base) ** int(exponent)
        if self.of(base).is_zero():
            return ZERO if exponent.is_positive else self.atoms.call(power) ** 1
        if base.is_number and base.is_Add and exponent.is_Rational and exponent.q == 2:
            flat = sp.sqrtdenest(sp.sqrt(base))
            is_simpler = flat != sp.sqrt(base) and not flat.has(sp.sqrt(base))
            if is_simpler and self._is(flat, POSITIVE) and self.is_zero(flat**2 - base):
                return self.of(flat) ** exponent.p
        if exponent.is_integer and isinstance(rotor := sp.expand_mul(base.rewrite(sp.exp)), sp.exp):
            return self._exp_of_sum(rotor.exp, self.of(exponent))  # de Moivre
        return self._exp_of_sum(exponent, self._log(base))

    def _modulus(self, argument: Expr) -> Quotient:
        if (parts := self._parts(argument)) is None:
            return self.atoms.call(sp.Abs, self.of(argument)) ** 1
        square = parts[0] ** 2 + parts[1] ** 2
        return ZERO if self.of(square).is_zero() else self._exp(self._log(square) * HALF)

    def _parts(self, expr: Expr) -> tuple[Expr, Expr] | None:
        """The real and imaginary parts, if both can be written out."""
        if self._is(expr, REAL):
            return expr, sp.S.Zero
        real, imaginary = expr.as_real_imag()
        hidden = any(part.has(sp.re, sp.im, sp.arg) or not self._is(part, REAL) for part in (real, imaginary))
        return None if hidden else (real, imaginary)

    def _log(self, argument: Expr) -> Quotient:
        """log(p u) = log(p) + log(u) holds for p > 0 only, so only such factors are taken out."""
        value = self.of(argument)
        if value.is_zero():
            raise ZeroDivisionError
        argument = self._plainest(argument)
        total, rest = ZERO, sp.S.One
        for factor in sp.Mul.make_args(argument if argument.is_Rational else _factored(argument)):
            base, exponent = factor.as_base_exp() if not factor.is_Rational else (factor, sp.S.One)
            if exponent.is_Integer and self._is(base, NONPOSITIVE):
                base, rest = -base, rest * (-1) ** exponent
            if self._is(exponent, REAL) and self._is(base, NONNEGATIVE):
                total += self.of(exponent) * self._log_of_positive(base)
            elif exponent.is_even and self._is(base, REAL):
                total += self.of(exponent / 2) * self._irreducible_log(self.of(base) ** 2)
            else:
                rest *= base**exponent
        return total + self._log_of_rest(rest)

    def _plainest(self, expr: Expr) -> Expr:
        """The same value in a form that may factor better. SymPy only suggests; the normal form confirms."""
        value = self.of(expr)
        if not value.denominator and set(value.numerator) == {UNIT}:
            return sp.Rational(value.numerator[UNIT])
        if expr.is_Add and expr.has(*CIRCULAR) and self._uses(Variant.SIMPLIFIED_RADICANDS):
            is_one_term = len(value.numerator) == 1 and not value.denominator
            suggestion = sp.expand(expr.rewrite(sp.exp)) if is_one_term else sp.trigsimp(expr)
            if (self.of(suggestion) - value).is_zero():
                return suggestion
        return expr

    def _log_of_positive(self, base: Expr) -> Quotient:
        if (plainer := self._plainest(base)).is_Rational:
            base = plainer
        if base == sp.E:
            return ONE
        if isinstance(base, sp.Abs) and self._parts(base.args[0]):
            return self._log(sum(part**2 for part in base.args[0].as_real_imag())) * HALF
        if base.is_Rational:
            primes = sp.factorrat(base, limit=1000).items()
            return sum((self._irreducible_log(ONE * int(prime)) * int(n) for prime, n in primes), ZERO)
        return self._irreducible_log(self.of(base))

    def _log_of_rest(self, rest: Expr) -> Quotient:
        if rest in (1, -1):
            return ZERO if rest == 1 else self.i * self.pi
        if isinstance(rest, sp.exp) and (parts := self._visible_parts(rest.exp)):
            on_the_principal_strip = self._is(sp.pi - parts[1], NONNEGATIVE) and self._is(
                sp.pi + parts[1], POSITIVE
            )
            if on_the_principal_strip:
                return self.of(rest.exp)
        if parts := self._visible_parts(rest):
            x, y = parts
            return self._log(x**2 + y**2) * HALF + self.i * self._angle(y, x)
        return self._irreducible_log(self.of(rest))

    def _visible_parts(self, expr: Expr) -> tuple[Expr, Expr] | None:
        """x and y, if the expression is written as x + I y with both real."""
        x, i_y = sp.expand_mul(expr).as_independent(sp.I, as_Add=True)
        y = sp.expand_mul(i_y / sp.I)
        visible = y != 0 and not y.has(sp.I) and self._is(x, REAL) and self._is(y, REAL)
        return (x, y) if visible else None

    def _irreducible_log(self, value: Quotient) -> Quotient:
        logarithm = self.atoms.call(sp.log, value) ** 1
        self.atoms.record_exp(logarithm, value)
        return logarithm

    def _angle(self, y: Expr, x: Expr) -> Quotient:
        if self._is(x, POSITIVE):
            return self.of(build(sp.atan, y / x))
        if not isinstance(evaluated := build(sp.atan2, y, x), sp.atan2 | sp.Piecewise | Sealed):
            return self.of(evaluated)
        return self._with_rotor(self.atoms.call(sp.atan2, self.of(y), self.of(x)), y, x)

    def _arctangent(self, slope: Expr) -> Quotient:
        value = self.of(slope)
        if value.is_zero():
            return ZERO
        if mirrored := self.atoms.find(sp.atan, value * -1):
            return mirrored**1 * -1
        for direction, allowed in ((HALF, POSITIVE), (-HALF, NEGATIVE)):
            if self._is(slope, allowed) and (complement := self.atoms.find(sp.atan, value**-1)):
                return self.pi * direction - complement**1
        return self._with_rotor(self.atoms.call(sp.atan, value), slope, sp.S.One)

    def _with_rotor(self, angle: Atom, y: Expr, x: Expr) -> Quotient:
        """Record that exp(i angle) = (x + i y) / |x + i y|."""
        rotor = (self.of(x) + self.i * self.of(y)) * self._exp(self._log(x**2 + y**2) * -HALF)
        self.atoms.record_exp(self.i * angle**1, rotor)
        return angle**1


def _factored(expr: Expr) -> Any:
    """Factor as a polynomial, with each function and radical as an unknown so that none is rewritten."""
    opaque = expr.atoms(sp.Function) | {power for power in expr.atoms(sp.Pow) if not power.exp.is_Integer}
    unknowns = {part: sp.Dummy() for part in sp.ordered(opaque | {sp.I})}
    factored = sp.factor(expr.xreplace(unknowns))
    originals = {unknown: part for part, unknown in unknowns.items()}
    factors = [factor.xreplace(originals) for factor in sp.Mul.make_args(factored)]
    return sp.Mul(*factors, evaluate=False)
