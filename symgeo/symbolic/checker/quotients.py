"""Exact arithmetic on quotients of polynomials, whose unknowns are made up on the way.

SymPy's polynomial rings need their generators in advance and whole exponents. Here exp(x/2) is simply the
atom exp(x) to the power 1/2. Denominators stay factored, so no greatest common divisor is ever needed.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count
from typing import Any

Number = int | Fraction
Monomial = frozenset[tuple["Atom", Number]]
Polynomial = dict[Monomial, Number]
Factor = frozenset[tuple[Monomial, Number]]

UNIT: Monomial = frozenset()


@dataclass(eq=False)
class Atom:
    """An unknown. `rule = (n, value)` says that its n-th power is `value`, in older atoms or lower powers."""

    rule: "tuple[Number, Quotient] | None" = None
    is_integer: bool = False
    age: int = field(default_factory=count().__next__)

    def __pow__(self, exponent: Number) -> "Quotient":
        return Quotient({frozenset({(self, _plain(exponent))}) if exponent else UNIT: 1})


@dataclass(eq=False)
class Quotient:
    numerator: Polynomial
    denominator: Counter[Factor] = field(default_factory=Counter)

    @classmethod
    def constant(cls, value: Number) -> "Quotient":
        return cls({UNIT: _plain(value)} if value else {})

    def __add__(self, other: "Quotient") -> "Quotient":
        common = self.denominator | other.denominator
        total = dict(self.numerator_over(common))
        for monomial, weight in other.numerator_over(common).items():
            total[monomial] = total.get(monomial, 0) + weight
        total = {monomial: weight for monomial, weight in total.items() if weight}
        return Quotient(total, common if total else Counter())

    def __sub__(self, other: "Quotient") -> "Quotient":
        return self + other * -1

    def __mul__(self, other: "Quotient | Number") -> "Quotient":
        other = other if isinstance(other, Quotient) else Quotient.constant(other)
        return Quotient(_multiply(self.numerator, other.numerator), self.denominator + other.denominator)

    def __truediv__(self, other: "Quotient") -> "Quotient":
        return self * other**-1

    def __pow__(self, exponent: int) -> "Quotient":
        if exponent < 0:
            return self._inverse() ** -exponent
        if exponent < 2:
            return self if exponent else Quotient.constant(1)
        half = (self ** (exponent // 2)).reduced()
        return half * half * self if exponent % 2 else half * half

    def numerator_over(self, denominator: Counter[Factor]) -> Polynomial:
        numerator = self.numerator
        for factor in (denominator - self.denominator).elements():
            numerator = _multiply(numerator, dict(factor))
        return numerator

    def reduced(self) -> "Quotient":
        """The same value, with each atom's rule applied until its exponents lie in [0, n)."""
        value = self
        while True:
            powers = (power for monomial in value.numerator for power in monomial)
            due = {atom for atom, exponent in powers if atom.rule and not 0 <= exponent < atom.rule[0]}
            if not due:
                return value
            value = value._apply_rule(max(due, key=lambda atom: atom.age))

    def is_zero(self) -> bool:
        """True is certain. False means only that the atoms' rules do not make it zero."""
        return not self.reduced().numerator

    def _apply_rule(self, atom: Atom) -> "Quotient":
        assert atom.rule is not None
        period, value = atom.rule
        groups: dict[int, Polynomial] = defaultdict(dict)
        for monomial, weight in self.numerator.items():
            turns = dict(monomial).get(atom, 0) // period
            groups[turns][_times(monomial, frozenset({(atom, -turns * period)}))] = weight
        terms = (Quotient(group) * value**turns for turns, group in groups.items())
        return sum(terms, Quotient({})) * Quotient({UNIT: 1}, self.denominator)

    def _inverse(self) -> "Quotient":
        value = self.reduced()
        if not value.numerator:
            raise ZeroDivisionError
        # Dividing by the leading term gives one form to factors that differ by a monomial.
        atoms = sorted({atom for term in value.numerator for atom, _ in term}, key=lambda atom: atom.age)
        leading = max(value.numerator, key=lambda term: [dict(term).get(atom, 0) for atom in atoms])
        opposite = frozenset((atom, -exponent) for atom, exponent in leading)
        scale = {opposite: _plain(1 / Fraction(value.numerator[leading]))}
        factor = _multiply(value.numerator, scale)
        numerator = Quotient(scale).numerator_over(value.denominator)
        return Quotient(numerator, Counter([frozenset(factor.items())] if len(factor) > 1 else []))


def _plain(number: Any) -> Number:
    """Whole numbers as int, which is many times faster than Fraction."""
    return number.numerator if number.denominator == 1 else number


def _times(left: Monomial, right: Monomial) -> Monomial:
    powers = dict(left)
    for atom, exponent in right:
        if total := powers.pop(atom, 0) + exponent:
            powers[atom] = _plain(total)
    return frozenset(powers.items())


def _multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    product: Polynomial = {}
    for left_monomial, left_weight in left.items():
        for right_monomial, right_weight in right.items():
            monomial = _times(left_monomial, right_monomial)
            product[monomial] = product.get(monomial, 0) + left_weight * right_weight
    return {monomial: _plain(weight) for monomial, weight in product.items() if weight}
