"""Terms of SMT-LIB, the language that z3 reads, as text."""

from fractions import Fraction
from typing import Any, NamedTuple

from symgeo.symbolic.checker.signs import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    REAL,
    ZERO,
    Signs,
)

Term = str
NIL, UNIT = "0.0", "1.0"
_COMPARISONS = {
    POSITIVE: ">",
    NONNEGATIVE: ">=",
    NEGATIVE: "<",
    NONPOSITIVE: "<=",
    ZERO: "=",
    NONZERO: "distinct",
}


def number(value: Any) -> Term:
    exact = Fraction(int(value.numerator), int(value.denominator))
    size = f"{abs(exact.numerator)}.0"
    size = size if exact.denominator == 1 else f"(/ {size} {exact.denominator}.0)"
    return f"(- {size})" if exact < 0 else size


def _joined(operator: str, terms: list[Term], empty: Term) -> Term:
    terms = [term for term in terms if term != empty]
    return f"({operator} {' '.join(terms)})" if terms[1:] else terms[0] if terms else empty


def total(*terms: Term) -> Term:
    return _joined("+", list(terms), NIL)


def product(*terms: Term) -> Term:
    return NIL if NIL in terms else _joined("*", list(terms), UNIT)


def conjunction(*terms: Term) -> Term:
    return _joined("and", list(terms), "true")


def disjunction(*terms: Term) -> Term:
    return _joined("or", list(terms), "false")


def negative(term: Term) -> Term:
    return NIL if term == NIL else f"(- {term})"


def quotient(top: Term, bottom: Term) -> Term:
    """z3 lets a quotient by zero be any number, so no point is lost by writing one."""
    return NIL if top == NIL else f"(/ {top} {bottom})"


def choice(condition: Term, if_true: Term, if_false: Term) -> Term:
    return if_true if if_true == if_false else f"(ite {condition} {if_true} {if_false})"


def size(term: Term) -> Term:
    return choice(f"(>= {term} 0.0)", term, negative(term))


def has_signs(term: Term, signs: Signs) -> Term:
    if signs == REAL or not signs:
        return "true" if signs else "false"
    return f"({_COMPARISONS[signs]} {term} 0.0)"


class Pair(NamedTuple):
    """A complex number."""

    re: Term
    im: Term = NIL

    @property
    def is_real(self) -> bool:
        return self.im == NIL

    def times(self, other: "Pair") -> "Pair":
        return Pair(
            total(product(self.re, other.re), negative(product(self.im, other.im))),
            total(product(self.re, other.im), product(self.im, other.re)),
        )

    def conjugate(self) -> "Pair":
        return Pair(self.re, negative(self.im))

    def norm(self) -> Term:
        return total(product(self.re, self.re), product(self.im, self.im))

    def inverse(self) -> "Pair":
        if self.is_real:
            return Pair(quotient(UNIT, self.re))
        return Pair(quotient(self.re, self.norm()), quotient(negative(self.im), self.norm()))

    def has_signs(self, signs: Signs) -> Term:
        is_on_the_axis = "true" if self.is_real else has_signs(self.im, ZERO)
        if signs == NONZERO and not self.is_real:
            return disjunction(has_signs(self.re, NONZERO), has_signs(self.im, NONZERO))
        return conjunction(is_on_the_axis, has_signs(self.re, signs))
