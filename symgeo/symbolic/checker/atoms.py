"""The atoms of one normal form: pi, i, values of functions, and exponentials, with the rules between them."""

from collections import defaultdict
from collections.abc import Hashable
from fractions import Fraction
from math import lcm

import sympy as sp

from symgeo.symbolic.checker.quotients import Atom, Monomial, Number, Quotient

ZERO, ONE, HALF = Quotient.constant(0), Quotient.constant(1), Fraction(1, 2)
HIGHEST_ROOT_OF_UNITY = 1000


class Atoms:
    def __init__(self) -> None:
        self._calls: dict[Hashable, list[tuple[tuple[Quotient, ...], Atom]]] = defaultdict(list)
        self._i = Atom(rule=(2, ONE * -1))
        self.i, self.pi = self._i**1, Atom() ** 1
        self.i_pi = _monomial(self.i * self.pi)
        self._half_turn = Atom(rule=(HALF, self.i))
        # The atom exp(m), for each monomial m that has been met in an exponent.
        self._exponentials: dict[Monomial, Atom] = {self.i_pi: self._half_turn}

    def call(self, function: Hashable, *arguments: Quotient) -> Atom:
        """The atom for a function's value: the same one whenever the arguments are provably the same."""
        if (atom := self.find(function, *arguments)) is None:
            atom = Atom()
            self._calls[function, len(arguments)].append((arguments, atom))
        return atom

    def find(self, function: Hashable, *arguments: Quotient) -> Atom | None:
        for earlier, atom in self._calls[function, len(arguments)]:
            if all((old - new).is_zero() for old, new in zip(earlier, arguments, strict=True)):
                return atom
        return None

    def exp(self, monomial: Monomial, weight: Number) -> Quotient:
        """exp(weight monomial). It knows that exp(2 pi i n) = 1 for a product n of integers."""
        if monomial not in self._exponentials:
            others = monomial - self.i_pi
            whole = self.i_pi < monomial and all(atom.is_integer and n > 0 for atom, n in others)
            self._exponentials[monomial] = Atom(rule=(2, ONE) if whole else None)
        return self._exponentials[monomial] ** weight

    def root(self, weights: list[Fraction]) -> Quotient:
        """A new atom that is a root of the polynomial with these weights, the highest power first."""
        atom, (leading, *others) = Atom(), weights
        lower = (atom**power * (-weight / leading) for power, weight in enumerate(reversed(others)) if weight)
        atom.rule = (len(others), sum(lower, ZERO))
        return atom**1

    def record_exp(self, term: Quotient, value: Quotient) -> None:
        """Note that exp(term) = value, for a term that is a single monomial."""
        self._exponentials.setdefault(_monomial(term), Atom(rule=(1, value)))

    def is_zero(self, value: Quotient) -> bool:
        """The zero test, which also knows every sum of roots of unity that vanishes."""
        sums: dict[Monomial, dict[Fraction, Number]] = defaultdict(dict)
        for monomial, weight in value.reduced().numerator.items():
            powers = dict(monomial)
            half_turns = powers.pop(self._half_turn, 0) + powers.pop(self._i, 0) * HALF
            sums[frozenset(powers.items())][half_turns] = weight
        return all(map(_roots_of_unity_cancel, sums.values()))


def _roots_of_unity_cancel(weights: dict[Fraction, Number]) -> bool:
    """Whether the sum of weight exp(i pi q) is zero: then a cyclotomic polynomial divides it."""
    steps = lcm(*(q.denominator for q in weights))
    if len(weights) < 3 or steps > HIGHEST_ROOT_OF_UNITY:
        return False
    root = sp.Dummy()
    total = sp.Poly({(int(q * steps),): sp.Rational(weight) for q, weight in weights.items()}, root)
    return bool(total.rem(sp.cyclotomic_poly(2 * steps, root, polys=True)).is_zero)


def _monomial(value: Quotient) -> Monomial:
    (monomial,) = value.numerator
    return monomial
