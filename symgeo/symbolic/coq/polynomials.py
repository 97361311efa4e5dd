"""Terms multiplied out. This only guides the writing of a proof; Coq checks whatever is concluded from it."""

from collections import Counter
from fractions import Fraction
from functools import lru_cache, reduce

from symgeo.symbolic.coq import terms
from symgeo.symbolic.coq.terms import BT, BTX, BX, Term, inv, lowered, number, power

# Factors with their exponents, which may be negative. Btx appears as Bt Bx.
Monomial = tuple[tuple[Term, int], ...]
Polynomial = dict[Monomial, Fraction]

_UNIT: Polynomial = {(): Fraction(1)}


@lru_cache(maxsize=4096)
def expanded(term: Term) -> Polynomial:
    match term.kind, term.args:
        case "number", _:
            return {(): Fraction(term.value)} if term.value else {}
        case "scalar", (real,):
            return expanded(real)
        case "+", (left, right):
            return _sum(expanded(left), expanded(right))
        case "-", (left, right):
            return _sum(expanded(left), _negative(expanded(right)))
        case "*", (left, right):
            return _product(expanded(left), expanded(right))
        case "opp", (operand,):
            return _negative(expanded(operand))
        case "^", (base,):
            return reduce(_product, [expanded(base)] * term.value, _UNIT)
        case "inv", (divisor,):
            return _inverse(lowered(divisor))
    return {((BT, 1), (BX, 1)) if term == BTX else ((term, 1),): Fraction(1)}


def as_term(monomial: Monomial, weight: Fraction) -> Term:
    above = [number(weight.numerator)] if weight.numerator != 1 else []
    above += [power(factor, count) for factor, count in monomial if count > 0]
    below = [inv(number(weight.denominator))] if weight.denominator != 1 else []
    below += [power(inv(factor), -count) for factor, count in monomial if count < 0]
    return terms.product(above + below)


def _inverse(divisor: Term) -> Polynomial:
    match divisor.kind, divisor.args:
        case "number", _:
            return {(): Fraction(1, divisor.value)}
        case "*", (left, right):
            return _product(expanded(inv(left)), expanded(inv(right)))
        case "opp", (operand,):
            return _negative(expanded(inv(operand)))
        case "^", (base,):
            return expanded(power(inv(base), divisor.value))
        case "inv", (operand,):
            return expanded(operand)
    return expanded(power(divisor, 3)) if divisor in terms.GENERATORS else {((divisor, -1),): Fraction(1)}


def _negative(polynomial: Polynomial) -> Polynomial:
    return {monomial: -weight for monomial, weight in polynomial.items()}


def _sum(left: Polynomial, right: Polynomial) -> Polynomial:
    weights = ((monomial, left.get(monomial, 0) + right.get(monomial, 0)) for monomial in left | right)
    return {monomial: Fraction(weight) for monomial, weight in weights if weight}


def _product(left: Polynomial, right: Polynomial) -> Polynomial:
    total: Polynomial = {}
    for first, first_weight in left.items():
        for second, second_weight in right.items():
            counts = Counter(dict(first))
            counts.update(dict(second))
            weight = first_weight * second_weight
            for generator in (BT, BX):
                if counts[generator] == 2:
                    counts[generator], weight = 0, -weight
            monomial = tuple(sorted((item for item in counts.items() if item[1]), key=lambda i: str(i[0])))
            total[monomial] = total.get(monomial, Fraction(0)) + weight
    return {monomial: weight for monomial, weight in total.items() if weight}
