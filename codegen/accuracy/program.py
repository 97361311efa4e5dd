"""A formula as single operations in a fixed order, which is what an error analysis needs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import exp2, log2, log10
from sympy.core.relational import Relational

from codegen.accuracy.operations import OPERATIONS, TRUTH_VALUED, cost_of
from symgeo.errors import InputError

__all__: list[str] = []

_LARGEST_UNROLLED_POWER = 64
_MOST_TERMS = 500
_REAL_VALUED = TRUTH_VALUED | {"Abs", "re", "im"}
_NEVER_NEGATIVE = {"Abs", "sqrt", "exp", "cosh", "hypot", "acos", "acosh", "erfc"}
_ODD = {"sinh", "tanh", "asin", "atan", "asinh", "atanh", "erf", "expm1", "log1p"}

# Functions that are defined by others.
_DEFINITIONS: dict[Any, Any] = {
    sp.cot: lambda a: sp.Pow(sp.tan(a), -1, evaluate=False),
    sp.sec: lambda a: 1 / sp.cos(a),
    sp.csc: lambda a: 1 / sp.sin(a),
    sp.coth: lambda a: 1 / sp.tanh(a),
    sp.sech: lambda a: 1 / sp.cosh(a),
    sp.csch: lambda a: 1 / sp.sinh(a),
    sp.asec: lambda a: sp.acos(1 / a),
    sp.acsc: lambda a: sp.asin(1 / a),
    sp.acoth: lambda a: sp.atanh(1 / a),
    sp.asech: lambda a: sp.acosh(1 / a),
    sp.acsch: lambda a: sp.asinh(1 / a),
    sp.acot: lambda a: sp.Piecewise((sp.atan(1 / a), sp.Ne(a, 0)), (sp.pi / 2, True)),
    sp.sinc: lambda a: sp.Piecewise((sp.sin(a) / a, sp.Ne(a, 0)), (1, True)),
    sp.frac: lambda a: a - sp.floor(a),
    sp.factorial: lambda a: sp.gamma(a + 1),
    sp.Heaviside: lambda a, middle: sp.Piecewise((0, a < 0), (middle, sp.Eq(a, 0)), (1, True)),
    sp.KroneckerDelta: lambda a, b: sp.Piecewise((1, sp.Eq(a, b)), (0, True)),
    sp.UnevaluatedExpr: lambda a: a,
    exp2: lambda a: 2**a,
    log2: lambda a: sp.log(a) / sp.log(2),
    log10: lambda a: sp.log(a) / sp.log(10),
}


class Series(sp.Function):
    """`Series(t, low, high, gain, error, c_0, c_1, ...)` is the polynomial in t with those coefficients.

    It stands for a function on low <= t <= high. There its relative error, in units of 2**-53 and with the
    remainder, is at most `error` and `gain` times that of t.
    """

    is_real = True


@dataclass(eq=False)
class Node:
    """One value. Arithmetic on nodes adds to their program. `sign` is 0 unless the sign is certain."""

    program: Program = field(repr=False)
    index: int
    name: str
    operands: tuple[Node, ...] = field(repr=False)
    constant: Any = None  # a constant's exact value, an input's position or a series' parameters
    is_complex: bool = False
    sign: int = 0
    origin: sp.Basic | None = None  # the subexpression that it is, or is part of

    def op(self, name: str, *others: Node | float) -> Node:
        return self.program.apply(name, self, *others)

    def __add__(self, other: Node | float) -> Node:
        return self if other == 0 else self.op("add", other)

    def __mul__(self, other: Node | float) -> Node:
        return self if other == 1 else self.op("mul", other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Node:
        return self.operands[0] if self.name == "neg" else self.op("neg")

    def __sub__(self, other: Node | float) -> Node:
        return self + -other

    def __rsub__(self, other: float) -> Node:
        return -self + other

    def __truediv__(self, other: Node | float) -> Node:
        return self.op("div", other)

    def __rtruediv__(self, other: float) -> Node:
        return self.program.apply("div", other, self)

    def __abs__(self) -> Node:
        if self.name == "neg":
            return abs(self.operands[0])
        if self.name == "const":
            return self.program.number(abs(self.constant))
        return self if self.sign > 0 else self.op("Abs")


class Program:
    """Nodes in the order of their evaluation, each made once.

    With `fold`, a constant subexpression is one node, as it is in double precision.
    """

    def __init__(
        self, arguments: Sequence[sp.Symbol], steps: Mapping[Any, Any] | None = None, fold: bool = True
    ) -> None:
        self.arguments, self.nodes, self._fold = tuple(arguments), list[Node](), fold
        self._made: dict[Any, Node] = {}
        self._read: dict[sp.Basic, Node] = {}
        for place, symbol in enumerate(arguments):
            self._read[symbol] = self._node("input", (), place, is_complex(symbol), 0)
        for symbol, value in (steps or {}).items():
            node = self.read(value)
            self._read[symbol] = node.op("complex") if is_complex(symbol) and not node.is_complex else node

    def _node(self, name: str, operands: tuple[Node, ...], constant: Any, imaginary: bool, sign: int) -> Node:
        key = (name, operands, constant)
        if key not in self._made:
            node = Node(self, len(self.nodes), name, operands, constant, imaginary, 0 if imaginary else sign)
            self._made[key] = node
            self.nodes.append(node)
        return self._made[key]

    def number(self, value: Any) -> Node:
        exact = sp.Rational(value) if isinstance(value, float) and math.isfinite(value) else sp.sympify(value)
        rounded = nearest(exact)
        imaginary = isinstance(rounded, complex)
        return self._node("const", (), exact, imaginary, 0 if imaginary else (rounded >= 0) - (rounded < 0))

    def apply(self, name: str, *given: Node | float) -> Node:
        operands = tuple(each if isinstance(each, Node) else self.number(each) for each in given)
        imaginary = name == "complex" or (name not in _REAL_VALUED and any(x.is_complex for x in operands))
        return self._node(name, operands, None, imaginary, _sign(name, operands))

    def read(self, expr: sp.Basic) -> Node:
        """The node of a SymPy expression."""
        if expr not in self._read:
            first = len(self.nodes)
            self._read[expr] = self._translate(expr)
            for node in self.nodes[first:]:
                node.origin = expr if node.origin is None else node.origin
        return self._read[expr]

    def _translate(self, expr: Any) -> Node:
        if expr in (sp.true, sp.false):
            return self.number(int(bool(expr)))
        if isinstance(expr, sp.Expr) and expr.is_number and (self._fold or expr.is_Atom):
            return self.number(sp.Rational(expr) if expr.is_Float else expr)
        if expr.func in _DEFINITIONS:
            return self.read(_DEFINITIONS[expr.func](*expr.args))
        if isinstance(expr, sp.ITE | sp.Xor | sp.Implies | sp.Equivalent):
            return self.read(expr.to_nnf())
        if isinstance(expr, sp.Sum | sp.Product) and (terms := _terms(expr)):
            name = "add" if isinstance(expr, sp.Sum) else "mul"
            return reduce(lambda a, b: a.op(name, b), map(self.read, terms))
        if isinstance(expr, Series):
            parameters = tuple(map(float, expr.args[1:]))
            return self._node("series", (self.read(expr.args[0]),), parameters, False, np.sign(parameters[4]))
        if expr.is_Add:
            terms = sorted(expr.args, key=lambda term: term.is_number)
            return reduce(lambda a, b: a + b, map(self.read, terms))
        if expr.is_Mul or (expr.is_Pow and _is_reciprocal(expr)):
            return self._product(expr)
        if expr.is_Pow:
            return self._power(*expr.args)
        if isinstance(expr, sp.Piecewise):
            value = self.number(sp.nan)
            for branch, condition in (piece.args for piece in reversed(expr.args)):
                chosen = self.read(branch)
                value = chosen if condition == sp.true else self.read(condition).op("select", chosen, value)
            return value
        if isinstance(expr, Relational):
            return _comparison(expr.rel_op, self.read(expr.lhs), self.read(expr.rhs))
        return self._call(expr)

    def _call(self, expr: sp.Basic) -> Node:
        name = type(expr).__name__
        name = name.lower() if isinstance(expr, sp.And | sp.Or | sp.Not) else name
        known = name in (*OPERATIONS, "ceiling", "arg") and not isinstance(
            expr, sp.core.function.AppliedUndef
        )
        if not known or (name in ("zeta", "LambertW") and len(expr.args) > 1):
            raise InputError(f"the error of {name} cannot be analysed; write the formula without it")
        first, *others = map(self.read, expr.args)
        if name == "ceiling":
            return -(-first).op("floor")
        if name == "arg":
            return first.op("im").op("atan2", first.op("re"))
        if name in ("Max", "Min", "and", "or"):
            return reduce(lambda a, b: a.op(name, b), others, first)
        return first.op(name, *others)

    def _product(self, expr: sp.Expr) -> Node:
        if expr.as_coeff_Mul()[0].is_negative and not (-expr).as_coeff_Mul()[0].is_negative:
            return -self.read(-expr)
        factors = sorted(sp.Mul.make_args(expr), key=lambda factor: not factor.is_number)
        above = [self.read(factor) for factor in factors if not _is_reciprocal(factor)] or [self.number(1)]
        below = [self.read(factor.base**-factor.exp) for factor in factors if _is_reciprocal(factor)]
        value = reduce(lambda a, b: a * b, above)
        return value / reduce(lambda a, b: a * b, below) if below else value

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Node:
        node = self.read(base)
        halves = sp.Rational(2 * exponent) if exponent.is_Rational or exponent.is_Float else None
        if halves is None or not halves.is_Integer or not 0 < halves <= 2 * _LARGEST_UNROLLED_POWER:
            return node.op("Pow", self.read(exponent))
        whole, half = divmod(int(halves), 2)
        if not whole:
            return node.op("sqrt")
        value = node
        for bit in f"{whole:b}"[1:]:
            value = value * value * node if bit == "1" else value * value
        return value * node.op("sqrt") if half else value


def is_complex(symbol: sp.Symbol) -> bool:
    return bool(symbol.is_complex and not symbol.is_real)


def written_out(expr: sp.Basic) -> sp.Basic:
    """With exact numbers, and without the functions that are defined by others."""
    exact = expr.xreplace({number: sp.Rational(number) for number in expr.atoms(sp.Float)})
    return exact.replace(
        lambda part: part.func in _DEFINITIONS, lambda part: _DEFINITIONS[part.func](*part.args)
    )


@lru_cache(maxsize=4096)
def nearest(constant: sp.Expr) -> Any:
    """The nearest float, or complex number."""
    value = complex(constant.evalf(30, maxn=2000))
    return value if value.imag and constant is not sp.nan else value.real


def _terms(loop: Any) -> list[sp.Expr]:
    """The terms of a sum or a product with fixed limits, unless they are too many to write out."""
    *inner, (index, first, last) = loop.limits
    if not (first.is_Integer and last.is_Integer and last - first < _MOST_TERMS):
        return []
    term = loop.func(loop.function, *inner) if inner else loop.function
    return [term.subs(index, value) for value in range(first, last + 1)]


def _is_reciprocal(factor: Any) -> bool:
    return bool(factor.is_Pow and factor.exp.is_Number and factor.exp.is_negative)


def _comparison(relation: str, left: Node, right: Node) -> Node:
    """A test of the difference, whose error bound then says whether the test is sure."""
    left, right = (right, left) if relation in ("<", "<=") else (left, right)
    gap = left if right.name == "const" and right.constant == 0 else left - right
    if relation in ("==", "!="):
        return gap.op("zero") if relation == "==" else gap.op("zero").op("not")
    return gap.op("positive").op("or", gap.op("zero")) if "=" in relation else gap.op("positive")


def _sign(name: str, operands: tuple[Node, ...]) -> int:
    signs = [operand.sign for operand in operands]
    if name in _NEVER_NEGATIVE or (name == "mul" and operands[0] is operands[1]):
        return 1
    if name in ("mul", "div"):
        return signs[0] * signs[1]
    if name in _ODD or (name == "add" and signs[0] == signs[1]):
        return signs[0]
    return -signs[0] if name == "neg" else int(name == "Pow" and signs[0] > 0)


def needed(roots: Iterable[Node]) -> list[Node]:
    """The nodes that `roots` depend on, in the order of their evaluation."""
    found, waiting = set(), list(roots)
    while waiting:
        if (node := waiting.pop()) not in found:
            found.add(node)
            waiting += node.operands
    return sorted(found, key=lambda node: node.index)


def cost(roots: Iterable[Node]) -> float:
    return sum(
        2 * len(node.constant[5:]) if node.name == "series" else cost_of(node.name) for node in needed(roots)
    )


def in_doubles(
    roots: Sequence[Node], arguments: Sequence[Any], known: dict[Node, Any] | None = None
) -> list[Any]:
    """The values of `roots` on arrays. `known` keeps all values for the next call with the same arguments."""
    values = {} if known is None else known
    with np.errstate(all="ignore"):
        for node in needed(roots):
            if node in values:
                continue
            operands = [values[operand] for operand in node.operands]
            if node.name == "input":
                values[node] = np.asarray(arguments[node.constant])
            elif node.name == "const":
                values[node] = np.array(nearest(node.constant))[()]
            elif node.name == "series":
                values[node] = np.polynomial.polynomial.polyval(operands[0], node.constant[4:])
            else:
                values[node] = OPERATIONS[node.name].numpy(*operands)
    return [np.broadcast_to(values[root], np.shape(arguments[0]) if arguments else ()) for root in roots]
