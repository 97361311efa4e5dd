"""Arithmetic on expansions with a bounded remainder, as a positive h tends to zero.

With L = -log h, a scale is exp(sum of rate h^-q L^b), kept as its rates by (q, b). The place (0, 1) is L, and
so holds the powers of h; the place (0, 0) stands for log L, and so holds the powers of L. A higher place
outgrows every lower one, which makes scales easy to compare.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from sympy import Expr

from symgeo.symbolic.checker.calculus.smoothness import Unproved
from symgeo.symbolic.checker.context import Context
from symgeo.symbolic.checker.normal_form import vanishes
from symgeo.symbolic.checker.signs import NONZERO

Place = tuple[Any, Any]
Scale = frozenset[tuple[Place, Expr]]

OF_H, OF_LOG = (sp.S.Zero, sp.S.One), (sp.S.Zero, sp.S.Zero)
CONSTANT: Scale = frozenset()


class TooShort(Unproved):
    """The remainder hides what is needed. More terms may help."""


def scale_of(rates: Mapping[Place, Any]) -> Scale:
    return frozenset((place, sp.S(rate)) for place, rate in rates.items() if rate != 0)


def times(left: Scale, right: Scale, power: Any = 1) -> Scale:
    """left * right^power"""
    rates = dict(left)
    for place, rate in right:
        rates[place] = sp.expand_mul(rates.get(place, sp.S.Zero) + power * rate, deep=False)
    return scale_of(rates)


@dataclass(frozen=True)
class Expansion:
    """The sum of coefficient * scale over `terms`, plus O(scale) for each of `remainders`.

    A coefficient may depend on h, as sin(1/h) does, but is always bounded.
    """

    terms: Mapping[Scale, Expr] = field(default_factory=dict)
    remainders: frozenset[Scale] = frozenset()

    @classmethod
    def of(cls, coefficient: Any, scale: Scale = CONSTANT) -> "Expansion":
        return cls({scale: sp.S(coefficient)} if coefficient != 0 else {})

    @classmethod
    def bounded_by(cls, *scales: Scale) -> "Expansion":
        return cls({}, frozenset(scales))

    @property
    def scales(self) -> list[Scale]:
        return [*self.terms, *self.remainders]


class Arithmetic:
    def __init__(self, h: Expr, context: Context) -> None:
        self.h, self.context = h, context
        self._orders: dict[tuple[Scale, Scale], int | None] = {}

    def compare(self, left: Scale, right: Scale = CONSTANT) -> int | None:
        """1 if left outgrows right, -1 if right outgrows left, 0 if they are equal, None if not known."""
        if (left, right) not in self._orders:
            rates = dict(times(left, right, -1))
            signs = (self.context.sign(rates[place]) for place in sorted(rates, reverse=True))
            self._orders[left, right] = next((sign for sign in signs if sign != 0), 0)
        return self._orders[left, right]

    def add(self, *parts: Expansion) -> Expansion:
        terms = [term for part in parts for term in part.terms.items()]
        return self._collected(terms, [scale for part in parts for scale in part.remainders])

    def multiply(self, left: Expansion, right: Expansion) -> Expansion:
        terms = [(times(s, t), a * b) for s, a in left.terms.items() for t, b in right.terms.items()]
        remainders = [times(s, t) for s in left.remainders for t in right.scales]
        return self._collected(
            terms, remainders + [times(s, t) for s in left.terms for t in right.remainders]
        )

    def _collected(self, terms: Iterable[tuple[Scale, Expr]], remainders: Iterable[Scale]) -> Expansion:
        largest: list[Scale] = []

        def is_hidden(scale: Scale) -> bool:
            return any(self.compare(scale, other) in (-1, 0) for other in largest)

        for scale in remainders:
            if not is_hidden(scale):
                largest = [other for other in largest if self.compare(other, scale) != -1] + [scale]
        sums: dict[Scale, Expr] = {}
        for scale, coefficient in terms:
            if not is_hidden(scale):
                sums[scale] = sums.get(scale, sp.S.Zero) + coefficient
        return Expansion({scale: total for scale, total in sums.items() if total != 0}, frozenset(largest))

    def is_zero(self, coefficient: Expr) -> bool:
        return coefficient == 0 if coefficient.is_Rational else vanishes(coefficient, self.context.facts)

    def leading(self, value: Expansion) -> tuple[Expr, Scale, Expansion]:
        """c, s and a vanishing e with value = c s (1 + e), where c is a constant other than zero."""
        terms = {scale: weight for scale, weight in value.terms.items() if not self.is_zero(weight)}
        for scale, weight in terms.items():
            others = Expansion({s: w for s, w in terms.items() if s != scale}, value.remainders)
            if all(self.compare(scale, other) == 1 for other in others.scales):
                if weight.has(self.h) or not self.context.has(weight, NONZERO):
                    raise Unproved(f"its leading coefficient {weight} may be zero")
                return (
                    weight,
                    scale,
                    self.multiply(others, Expansion.of(1 / weight, times(CONSTANT, scale, -1))),
                )
        raise (Unproved if terms or not value.remainders else TooShort)(
            "no term of it is known to be the largest"
        )

    def parts(self, value: Expansion) -> tuple[Expansion, Expr, Expansion]:
        """What is not known to be bounded, the term of order one, and what vanishes."""
        groups: dict[Any, dict[Scale, Expr]] = {1: {}, 0: {}, -1: {}}
        for scale, weight in value.terms.items():
            order = self.compare(scale)
            if order in (0, -1) or not self.is_zero(weight):
                groups[1 if order is None else order][scale] = weight
        vanishing = frozenset(scale for scale in value.remainders if self.compare(scale) == -1)
        large = Expansion(groups[1], value.remainders - vanishing)
        return large, sp.Add(*groups[0].values()), Expansion(groups[-1], vanishing)

    def series(self, coefficients: list[Expr], small: Expansion) -> Expansion:
        """A function of a vanishing argument, from its first Taylor coefficients."""
        remainder = Expansion.bounded_by(
            *(times(CONSTANT, scale, len(coefficients)) for scale in small.scales)
        )
        total, power = remainder, Expansion.of(1)
        for coefficient in coefficients:
            total = self.add(total, self.multiply(power, Expansion.of(coefficient)))
            power = self.add(self.multiply(power, small), remainder)
        return total
