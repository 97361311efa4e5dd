"""Rewrite rules that reduce exponentials, sines and cosines to those of a few independent arguments.

Each argument is multiplied out, and written as a sum of steps such as k*x or -(k*x). The addition formulas
then turn an identity between these functions into one between polynomials.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from fractions import Fraction
from math import gcd, lcm
from typing import NamedTuple

from symgeo.symbolic.coq.polynomials import Monomial, Polynomial, as_term, expanded
from symgeo.symbolic.coq.terms import (
    BT,
    BTX,
    BX,
    ONE,
    PI,
    TWO,
    ZERO,
    Term,
    add,
    argument,
    call,
    div,
    lifted,
    mul,
    opp,
    sub,
    total,
)

FUNCTIONS = ("exp", "sin", "cos", "Gexp")
MOST_STEPS = 32  # a larger multiple of a step is left as an argument of its own
RIGHT_ANGLE = div(PI, TWO)
# The directions in G, by the generators in a monomial. None holds the monomials with unknown elements.
_DIRECTIONS = {(): ONE, (BT,): BT, (BX,): BX, (BT, BX): BTX}


class Rule(NamedTuple):
    """`ring` replaces the monomial `left` by `right`. `proof` is a tactic for their equality."""

    left: Term
    right: Term
    proof: str


class Exponentials:
    """The rules for one equation.

    Parameters
    ----------
    calls
        All uses of the functions in it, from which the steps are chosen.
    integers
        The variables that are whole numbers.
    equality
        Gives a tactic that proves two arguments equal.
    """

    def __init__(
        self, calls: Iterable[Term], integers: Collection[Term], equality: Callable[[Term, Term], str]
    ) -> None:
        self.integers, self.equality = integers, equality
        self.steps: dict[tuple[bool, Monomial], Fraction] = {}
        for each in calls:
            for direction, polynomial in _by_direction(each.args[0]).items():
                for monomial, weight in polynomial.items():
                    key = (_is_angle(each, direction), monomial)
                    self.steps[key] = _common_step(weight, self.steps.get(key) or self._natural_step(*key))

    def rules(self, use: Term) -> Iterator[Rule]:
        """The rules for one call. The calls on their right sides need rules in turn."""
        (given,), function = use.args, use.value
        groups = _by_direction(given)
        sums = {each: self._sum(groups[each], _is_angle(use, each)) for each in groups}
        wanted = total(term if each in (ONE, None) else mul(term, each) for each, term in sums.items())
        wanted = wanted if given.is_real else lifted(wanted)
        if given != wanted:
            yield Rule(use, use._replace(args=(wanted,)), f"apply f_equal; {self.equality(given, wanted)}")
        elif not groups:
            yield Rule(use, ZERO if function == "sin" else ONE, f"exact {function}_0")
        elif function == "Gexp" and len(groups) == 1 and None not in groups:
            yield _along_one_direction(use, *next(iter(sums.items())))
        elif given.kind == "+":
            yield Rule(use, _addition_formula(function, *given.args), f"apply {function}_plus")
        elif function in ("sin", "cos"):
            yield from self._of_one_angle(use, given)
        elif given.kind == "opp":
            yield Rule(mul(call("exp", given.args[0]), use), ONE, f"apply {function}_pair")

    def _of_one_angle(self, use: Term, angle: Term) -> Iterator[Rule]:
        is_sine = use.value == "sin"
        if angle.kind == "opp":
            mirrored = use._replace(args=angle.args)
            yield Rule(use, opp(mirrored) if is_sine else mirrored, f"apply {use.value}_neg")
        elif angle == RIGHT_ANGLE:
            yield Rule(use, ONE if is_sine else ZERO, f"exact {use.value}_right_angle")
        elif not is_sine:
            sine = call("sin", angle)
            yield Rule(mul(use, use), sub(ONE, mul(sine, sine)), "apply cos_squared")
        elif any(weight == 1 and self._half_turns(each) for each, weight in expanded(angle).items()):
            yield Rule(use, ZERO, "apply sin_whole_turns; whole")

    def _half_turns(self, monomial: Monomial) -> Monomial:
        """If the monomial is pi times whole numbers, those."""
        others = tuple(factor for factor in monomial if factor != (PI, 1))
        are_whole = all(factor in self.integers and count > 0 for factor, count in others)
        return others if are_whole and others != monomial else ()

    def _natural_step(self, is_angle: bool, monomial: Monomial) -> Fraction:
        """The weight at which the sine of a monomial is known, or else 0."""
        if is_angle and monomial == ((PI, 1),):
            return Fraction(1, 2)
        return Fraction(is_angle and bool(self._half_turns(monomial)))

    def _sum(self, polynomial: Polynomial, is_angle: bool) -> Term:
        multiples = []
        for monomial, weight in sorted(polynomial.items(), key=lambda item: repr(item[0])):
            size = self.steps.get((is_angle, monomial), abs(weight))
            if (weight / size).denominator != 1 or abs(weight / size) > MOST_STEPS:
                size = abs(weight)
            whole = self._half_turns(monomial) if size == 1 else ()
            step = mul(PI, as_term(whole, size)) if whole else as_term(monomial, size)
            multiples.append(_repeated(step if weight > 0 else opp(step), int(abs(weight / size))))
        return total(multiples)


def _by_direction(term: Term) -> dict[Term | None, Polynomial]:
    groups: dict[Term | None, Polynomial] = {direction: {} for direction in (*_DIRECTIONS.values(), None)}
    for monomial, weight in expanded(term).items():
        direction = _DIRECTIONS.get(tuple(factor for factor, _ in monomial if not factor.is_real))
        rest = tuple(each for each in monomial if each[0].is_real or direction is None)
        groups[direction][rest] = weight
    return {direction: polynomial for direction, polynomial in groups.items() if polynomial}


def _is_angle(use: Term, direction: Term | None) -> bool:
    return use.value in ("sin", "cos") or direction in (BT, BX)


def _common_step(first: Fraction, second: Fraction) -> Fraction:
    return Fraction(gcd(first.numerator, second.numerator), lcm(first.denominator, second.denominator))


def _repeated(step: Term, count: int) -> Term:
    return step if count == 1 else add(_repeated(step, count - count // 2), _repeated(step, count // 2))


def _addition_formula(function: str, x: Term, y: Term) -> Term:
    if function == "sin":
        return add(mul(call("sin", x), call("cos", y)), mul(call("cos", x), call("sin", y)))
    if function == "cos":
        return sub(mul(call("cos", x), call("cos", y)), mul(call("sin", x), call("sin", y)))
    return mul(call("exp", x), call("exp", y))


def _along_one_direction(use: Term, direction: Term | None, x: Term) -> Rule:
    rising, falling = call("exp", x), call("exp", opp(x))
    if direction == BTX:
        value = add(div(add(rising, falling), TWO), mul(BTX, div(sub(rising, falling), TWO)))
    elif direction in (BT, BX):
        value = add(call("cos", x), mul(direction, call("sin", x)))
    else:
        value = rising
    return Rule(use, value, f"apply (Gexp_{'real' if direction == ONE else direction} {argument(x)}); lift")
