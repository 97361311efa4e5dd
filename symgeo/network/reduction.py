"""Reduce the syntax tree of a formula in s to one fraction in lowest terms, in exact arithmetic."""

import ast
import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from symgeo.errors import InputError
from symgeo.network.rational import Rational

__all__: list[str] = []

HIGHEST_ORDER = 20  # beyond this, a power of s leaves the range of a float at the frequencies searched
MOST_DELAYS = 4
MOST_BITS = 50_000  # of an exact coefficient, which stops a tower of powers before it fills the memory
FUNCTIONS: dict[str, Callable[[float], float]] = {
    name: getattr(math, name) for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "atan", "tanh")
}

# A numerator and a denominator: FLINT polynomials in s and in one variable for each delay.
Ratio = tuple[Any, Any]


def shown(node: ast.AST) -> str:
    """A part of a formula, for a message."""
    text = ast.unparse(node)
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


class Reduction:
    """The arithmetic of one formula, in which the names other than s have these `values`."""

    def __init__(self, values: Mapping[str, float]) -> None:
        import flint  # only a file with a formula pays for loading it

        self._values, self._fraction = values, flint.fmpq
        self._ring = flint.fmpq_mpoly_ctx.get(("x", 1 + MOST_DELAYS), "lex")
        self._s, *self._delay_variables = self._ring.gens()
        self._one = self._ring.constant(1)
        self._delays: list[Fraction] = []

    def rational(self, tree: ast.expr) -> Rational:
        above, below = map(self._by_delay, self._ratio(tree))
        if not below:
            raise ZeroDivisionError
        first = min(below)
        order, leading = len(below[first]) - 1, below[first][-1]
        if min(above, default=first) < first or any(len(part) - 1 > order for part in below.values()):
            raise InputError("the formula responds before its input; write a delay as exp(-T*s) with T > 0")
        if any(len(part) - 1 > order + 1 for part in above.values()):
            raise InputError(
                "the formula grows faster with s than a capacitor's admittance, as no device does; "
                "add the poles that limit it"
            )
        scaled = (
            {float(delay - first): tuple(float(c / leading) for c in part) for delay, part in terms.items()}
            for terms in (above, below)
        )
        return Rational(*scaled)

    def _by_delay(self, polynomial: Any) -> dict[Fraction, list[Fraction]]:
        terms: dict[Fraction, list[Fraction]] = {}
        for (power, *counts), coefficient in polynomial.to_dict().items():
            delay = sum((int(n) * T for n, T in zip(counts, self._delays, strict=False)), Fraction(0))
            part = terms.setdefault(delay, [])
            part += [Fraction(0)] * (int(power) + 1 - len(part))
            part[int(power)] += _exact(coefficient)
        for part in terms.values():  # two products of delays can add up to the same delay, and cancel
            while part and not part[-1]:
                part.pop()
        return {delay: part for delay, part in terms.items() if part}

    def _ratio(self, node: ast.AST) -> Ratio:
        match node:
            case ast.Name("s"):
                return self._s, self._one
            case ast.Name(name):
                return self._constant(self._values[name])
            case ast.Constant(int(value) | float(value)):
                return self._constant(value)
            case ast.UnaryOp(sign, operand):
                above, below = self._ratio(operand)
                return -above if isinstance(sign, ast.USub) else above, below
            case ast.BinOp(left, ast.Pow(), right):
                return self._power(node, self._ratio(left), _number(self._ratio(right)))
            case ast.BinOp(left, operator, right):
                return _combined(operator, self._ratio(left), self._ratio(right))
            case ast.Call(ast.Name(name), [argument]):
                return self._call(node, name, self._ratio(argument))
        raise InputError(f"the formula cannot hold {shown(node)}")

    def _constant(self, value: float) -> Ratio:
        if not math.isfinite(value):
            raise OverflowError
        decimal = Fraction(repr(float(value)))  # 0.1 is one tenth, so that factors cancel as they were typed
        return self._ring.constant(self._fraction(decimal.numerator, decimal.denominator)), self._one

    def _evaluated(self, node: ast.AST, function: Callable[..., float], *arguments: Fraction) -> Ratio:
        try:
            return self._constant(function(*map(float, arguments)))
        except ValueError:
            raise InputError(f"{shown(node)} in the formula is not a real number; check its values") from None

    def _power(self, node: ast.AST, base: Ratio, exponent: Fraction | None) -> Ratio:
        number = _number(base)
        if exponent is not None and exponent.denominator == 1 and abs(exponent) <= HIGHEST_ORDER:
            above, below = base if exponent >= 0 else base[::-1]
            return _lowest(above ** abs(int(exponent)), below ** abs(int(exponent)))
        if number is not None and exponent is not None:
            return self._evaluated(node, math.pow, number, exponent)
        raise InputError(
            f"the formula cannot hold {shown(node)}; s may only have whole powers up to {HIGHEST_ORDER}"
        )

    def _call(self, node: ast.AST, name: str, argument: Ratio) -> Ratio:
        if (number := _number(argument)) is not None:
            return self._evaluated(node, FUNCTIONS[name], number)
        slope = _number(_combined(ast.Div(), argument, (self._s, self._one)))
        if name != "exp" or slope is None:
            raise InputError(
                f"the formula cannot hold {shown(node)}; the only function of s is a delay, exp(-T*s), "
                "so approximate any other by a ratio of polynomials"
            )
        if abs(slope) not in self._delays:
            self._delays.append(abs(slope))
        if len(self._delays) > MOST_DELAYS:
            raise InputError(f"the formula has more than {MOST_DELAYS} different delays; merge some")
        delayed = self._delay_variables[self._delays.index(abs(slope))]
        return (delayed, self._one) if slope < 0 else (self._one, delayed)


def _combined(operator: ast.operator, left: Ratio, right: Ratio) -> Ratio:
    (a, b), (c, d) = left, right
    match operator:
        case ast.Add():
            return _lowest(a * d + c * b, b * d)
        case ast.Sub():
            return _lowest(a * d - c * b, b * d)
        case ast.Mult():
            return _lowest(a * c, b * d)
    return _lowest(a * d, b * c)


def _lowest(above: Any, below: Any) -> Ratio:
    if below.is_zero():
        raise ZeroDivisionError
    common = above.gcd(below)
    above, below = above / common, below / common
    if max(*above.degrees(), *below.degrees()) > HIGHEST_ORDER:
        raise InputError(f"the formula is of an order above {HIGHEST_ORDER}; reduce the model")
    if any(coefficient.height_bits() > MOST_BITS for coefficient in (*above.coeffs(), *below.coeffs())):
        raise OverflowError
    return above / below.leading_coefficient(), below / below.leading_coefficient()


def _number(ratio: Ratio) -> Fraction | None:
    """The value of a ratio that does not depend on s."""
    above, below = ratio
    if not (above.is_constant() and below.is_constant()):
        return None
    return sum(map(_exact, above.coeffs()), Fraction(0)) / _exact(below.leading_coefficient())


def _exact(number: Any) -> Fraction:
    return Fraction(int(number.p), int(number.q))
