"""The notation of a written proof. One text is both typeset and checked, so the two cannot disagree.

It is Python's syntax for expressions, with `^` for powers and `=` for equality. SymPy would reorder and
simplify a formula as it is built, so the page is typeset from the text, and not from its value.
"""

import ast
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symgeo.errors import InputError

RELATIONS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
OPERATIONS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
}
BUILT_IN: dict[str, Any] = {
    **{name: getattr(sp, name) for name in ("sin", "cos", "sinh", "cosh", "acos", "exp", "sqrt", "pi", "oo")},
    **{name: getattr(sp, name) for name in ("Integral", "Sum", "Limit")},
    "e": sp.E,
    "D": sp.Derivative,
    "frac": operator.truediv,
    "det": lambda matrix: matrix.det(method="berkowitz"),
    "transpose": lambda matrix: matrix.T,
}


class Formula:
    """A text in the notation, and its syntax tree."""

    def __init__(self, text: str) -> None:
        self.text = " ".join(text.split())
        self._source = re.sub(r"(?<![<>!])=", "==", self.text.replace("^", "**"))
        try:
            self.tree = ast.parse(self._source, mode="eval").body
        except SyntaxError as error:
            raise InputError(f"cannot read the formula {self.text!r}: {error.msg}") from error

    @property
    def parts(self) -> list[ast.expr]:
        """What the commas separate."""
        return list(self.tree.elts) if isinstance(self.tree, ast.Tuple) else [self.tree]

    @property
    def names(self) -> set[str]:
        return {node.id for node in ast.walk(self.tree) if isinstance(node, ast.Name)}

    def is_bracketed(self, operand: ast.expr) -> bool:
        """Whether the text has brackets around an operand of +, -, * or ^."""
        before, after = self._source[: operand.col_offset], self._source[operand.end_col_offset :]
        return before.rstrip().endswith("(") and after.lstrip().startswith(")")

    def text_of(self, node: ast.expr) -> str:
        return self._source[node.col_offset : node.end_col_offset].replace("**", "^").replace("==", "=")


@dataclass(frozen=True)
class Defined:
    """A function such as f(t, x). Its bare name stands for its value at its own parameters."""

    parameters: tuple[sp.Symbol, ...]
    value: Any

    def __call__(self, *arguments: Any) -> Any:
        changed = {old: new for old, new in zip(self.parameters, arguments, strict=True) if old != new}
        return self.value.subs(changed, simultaneous=len(changed) > 1)


def applied(node: ast.expr) -> tuple[str, list[ast.expr]] | None:
    """The name and the arguments of f(a, b), or the name and the indices of C[n, m]."""
    match node:
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return name, arguments
        case ast.Subscript(value=ast.Name(id=name), slice=index):
            return name, index.elts if isinstance(index, ast.Tuple) else [index]
    return None


def links(relation: ast.Compare) -> Iterator[tuple[ast.expr, str, ast.expr]]:
    sides = [relation.left, *relation.comparators]
    for left, sign, right in zip(sides, relation.ops, sides[1:], strict=False):
        yield left, RELATIONS[type(sign)], right


def value_of(node: ast.expr, scope: Mapping[str, Any]) -> Any:
    """The SymPy value of a formula, given the meaning of each name."""
    if call := applied(node):
        return scope[call[0]](*(value_of(argument, scope) for argument in call[1]))
    match node:
        case ast.Constant(value=int(number)):
            return sp.Integer(number)
        case ast.Name(id=name):
            return scope[name].value if isinstance(scope[name], Defined) else scope[name]
        case ast.BinOp() | ast.UnaryOp():
            return combined(node, lambda operand: value_of(operand, scope))
        case ast.Tuple(elts=parts):
            return tuple(value_of(part, scope) for part in parts)
        case ast.List(elts=rows):
            return sp.Matrix([[value_of(entry, scope) for entry in cells(row)] for row in rows])
        case ast.Compare():
            related = ((value_of(a, scope), value_of(b, scope), sign) for a, sign, b in links(node))
            return sp.And(*(sp.Rel(*link) for link in related))
    raise InputError(f"{ast.unparse(node)} has no meaning in a formula")


def combined(node: ast.BinOp | ast.UnaryOp, read: Callable[[ast.expr], Any]) -> Any:
    operands = [node.left, node.right] if isinstance(node, ast.BinOp) else [node.operand]
    return OPERATIONS[type(node.op)](*map(read, operands))


def cells(row: ast.expr) -> list[ast.expr]:
    return row.elts if isinstance(row, ast.List) else [row]
