"""Typeset a formula of a written proof as its author wrote it. The medium supplies the markup."""

import ast
import re
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Protocol, TypeGuard

import sympy as sp

from symgeo.symbolic.proofs.notation import Formula, applied, cells, links

OPERATOR_NAMES = {"acos": "arccos", **{name: name for name in ("sin", "cos", "sinh", "cosh", "exp", "det")}}
FENCES = {"abs": ("|", "|"), "norm": ("||", "||")}
NAME = re.compile(r"(?P<base>[A-Za-z]+?)(?P<accent>bar)?(?:_(?P<index>\w*))?")
# Names that are set with a sign of their own, and an index.
SPECIAL = {"Bt": ("B", "t"), "Bx": ("B", "x"), "Btx": ("B", "tx"), "e_1": ("e", "1"), "e_2": ("e", "2")}
SIGN_OF: dict[type, str] = {ast.Add: "+", ast.Sub: "-", ast.Mult: "times"}
STRETCH = 75  # characters of the notation that are sure to fit on a line when typeset


class Medium(Protocol):
    """The markup of one medium. A sign is a key of `Latex.SIGNS`, or stands for itself."""

    def row(self, *parts: Any) -> Any: ...
    def letter(self, name: str) -> Any: ...
    def word(self, word: str) -> Any: ...
    def sign(self, sign: str) -> Any: ...
    def accented(self, base: Any) -> Any: ...
    def scripts(self, base: Any, below: Any = None, above: Any = None, stacked: bool = False) -> Any: ...
    def fenced(self, opening: str, inside: Any, closing: str) -> Any: ...
    def fraction(self, above: Any, below: Any) -> Any: ...
    def root(self, inside: Any) -> Any: ...
    def matrix(self, rows: Sequence[Sequence[Any]]) -> Any: ...


class Printer:
    def __init__(self, formula: Formula, medium: Medium) -> None:
        self.formula, self.medium = formula, medium

    def whole(self) -> Any:
        is_vector = self.formula.text.startswith("(") and isinstance(self.formula.tree, ast.Tuple)
        return self._of(self.formula.tree) if is_vector else self._listed(self.formula.parts)

    def lines(self) -> list[list[Any]]:
        """Each of the formula's parts, in the stretches between which a line may break."""
        return [
            [self.medium.row(*stretch) for stretch in self._stretches(part)] for part in self.formula.parts
        ]

    def _stretches(self, part: ast.expr) -> Iterator[list[Any]]:
        stretch: list[Any] = []
        used = 0
        for sign, term in self._terms(part):
            length = len(self.formula.text_of(term))
            if stretch and used + length > STRETCH:
                yield stretch
                stretch, used = [], 0
            shown = self._operand(term)
            stretch += [self.medium.sign(sign), shown] if sign else [shown]
            used += length
        yield stretch

    def _terms(self, node: ast.expr, sign: str = "") -> Iterator[tuple[str, ast.expr]]:
        """The terms of every side, each with the sign or the relation before it."""
        if isinstance(node, ast.Compare):
            yield from self._terms(node.left)
            for _, relation, side in links(node):
                yield from self._terms(side, relation)
        elif _is_sum(node) and not self.formula.is_bracketed(node):
            yield from self._terms(node.left, sign)
            yield SIGN_OF[type(node.op)], node.right
        else:
            yield sign, node

    def _of(self, node: ast.expr) -> Any:
        m = self.medium
        if call := applied(node):
            return self._call(*call) if isinstance(node, ast.Call) else self._name(*call)
        match node:
            case ast.Name(id=name):
                return self._name(name)
            case ast.UnaryOp(operand=operand):
                return m.row(m.sign("negative"), self._operand(operand))
            case ast.BinOp():
                return self._operation(node)
            case ast.Compare():
                return m.row(*(part for stretch in self._stretches(node) for part in stretch))
            case ast.List(elts=rows):
                return m.matrix([[self._of(entry) for entry in cells(row)] for row in rows])
            case ast.Tuple(elts=parts):
                return m.fenced("(", self._listed(parts), ")")
        return m.letter(ast.unparse(node))

    def _operation(self, node: ast.BinOp) -> Any:
        m, left, right = self.medium, node.left, node.right
        if isinstance(node.op, ast.Div):
            if isinstance(left, ast.UnaryOp) and not self.formula.is_bracketed(left):
                return m.row(m.sign("negative"), m.fraction(self._of(left.operand), self._of(right)))
            return m.fraction(self._of(left), self._of(right))
        if isinstance(node.op, ast.Pow):
            if (call := applied(left)) and call[0] in ("sin", "cos") and isinstance(right, ast.Constant):
                return m.row(m.scripts(m.word(call[0]), above=self._of(right)), self._arguments(call[1]))
            if isinstance(left, ast.Name):
                return self._name(left.id, power=self._of(right))
            if isinstance(left, ast.Subscript) and call:
                return self._name(*call, power=self._of(right))
            return m.scripts(self._operand(left), above=self._of(right))
        sign = SIGN_OF[type(node.op)]
        if (
            sign == "times"
            and self.formula.text_of(right)[0].isdigit()
            and not self.formula.is_bracketed(right)
        ):
            sign = "dot"
        return m.row(self._operand(left), m.sign(sign), self._operand(right))

    def _operand(self, node: ast.expr) -> Any:
        return self._arguments([node]) if self.formula.is_bracketed(node) else self._of(node)

    def _listed(self, nodes: Sequence[ast.expr]) -> Any:
        return self.medium.row(*[part for n in nodes for part in (self.medium.sign(","), self._of(n))][1:])

    def _arguments(self, nodes: Sequence[ast.expr]) -> Any:
        return self.medium.fenced("(", self._listed(nodes), ")")

    def _name(self, name: str, indices: Sequence[ast.expr] = (), power: Any = None) -> Any:
        m = self.medium
        if name in SPECIAL:
            base, index = m.sign(SPECIAL[name][0]), SPECIAL[name][1]
        elif name != "oo" and (parts := NAME.fullmatch(name)):
            base, index = m.word("e") if name == "e" else m.letter(parts["base"]), parts["index"]
            base = m.accented(base) if parts["accent"] else base
        else:
            base, index = m.sign(name), ""
        below = m.row(*map(m.letter, index)) if index else self._listed(indices) if indices else None
        return m.scripts(base, below, power) if below or power else base

    def _call(self, name: str, arguments: Sequence[ast.expr]) -> Any:
        m, (first, *others) = self.medium, arguments
        if name in ("Integral", "Sum", "Limit", "D"):
            return self._calculus(name, first, others)
        if name in FENCES:
            return m.fenced(FENCES[name][0], self._of(first), FENCES[name][1])
        match name:
            case "frac":
                return m.fraction(self._of(first), self._of(others[0]))
            case "sqrt":
                return m.root(self._of(first))
            case "transpose":
                return m.scripts(self._of(first), above=m.word("T"))
            case "Laplace":
                return m.row(m.sign(name), m.fenced("{", self._of(first), "}"))
        head = m.word(OPERATOR_NAMES[name]) if name in OPERATOR_NAMES else self._name(name)
        return m.row(head, self._arguments(arguments))

    def _calculus(self, name: str, body: ast.expr, ranges: Sequence[Any]) -> Any:
        m = self.medium
        is_compound = _is_sum(body) or (name == "D" and isinstance(body, ast.BinOp))
        shown = self._arguments([body]) if is_compound else self._of(body)
        if name == "D":
            order = self._of(ranges[1]) if ranges[1:] else None
            return m.row(m.scripts(m.sign("partial"), self._of(ranges[0]), order), shown)
        if name == "Limit":
            towards = m.row(self._of(ranges[0]), m.sign("to"), self._of(ranges[1]))
            return m.row(m.scripts(m.word("lim"), towards, stacked=True), m.sign("times"), shown)
        for limits in ranges:
            variable, start, end = map(self._of, limits.elts)
            if name == "Sum":
                shown = m.row(m.scripts(m.sign(name), m.row(variable, m.sign("=="), start), end, True), shown)
            else:
                shown = m.row(m.scripts(m.sign(name), start, end), shown, m.sign("d"), variable)
        return shown


def _is_sum(node: ast.expr) -> TypeGuard[ast.BinOp]:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)


class Latex:
    SIGNS: ClassVar[dict[str, str]] = {
        "==": "=",
        "!=": r"\ne",
        "<=": r"\le",
        ">=": r"\ge",
        "negative": "-",
        "times": r"\,",
        "dot": r"\cdot",
        "to": r"\to",
        "oo": r"\infty",
        "partial": r"\partial",
        "d": r"\,\mathrm{d}",
        "B": r"\mathbf{B}",
        "e": r"\mathsf{e}",
        "Laplace": r"\mathcal{L}",
        "Integral": r"\int",
        "Sum": r"\sum",
        "||": r"\|",
        "{": r"\{",
        "}": r"\}",
    }

    def row(self, *parts: str) -> str:
        return " ".join(parts)

    def letter(self, name: str) -> str:
        if name == "l":
            return r"\ell"
        letter = sp.latex(sp.Symbol(name))
        return self.word(name) if letter.isalpha() and len(letter) > 1 else letter

    def word(self, word: str) -> str:
        return rf"\mathrm{{{word}}}"

    def sign(self, sign: str) -> str:
        return self.SIGNS.get(sign, sign)

    def accented(self, base: str) -> str:
        return rf"\bar{{{base}}}"

    def scripts(self, base: str, below: Any = None, above: Any = None, stacked: bool = False) -> str:
        if stacked:
            base = rf"\mathop{{{base}}}\limits"
        elif base != self.SIGNS["Integral"]:
            base = f"{{{base}}}"
        return base + (f"_{{{below}}}" if below else "") + (f"^{{{above}}}" if above else "")

    def fenced(self, opening: str, inside: str, closing: str) -> str:
        return rf"{{\left{self.sign(opening)} {inside} \right{self.sign(closing)}}}"

    def fraction(self, above: str, below: str) -> str:
        return rf"\frac{{{above}}}{{{below}}}"

    def root(self, inside: str) -> str:
        return rf"\sqrt{{{inside}}}"

    def matrix(self, rows: Sequence[Sequence[str]]) -> str:
        return r"\begin{pmatrix}" + r" \\ ".join(" & ".join(row) for row in rows) + r"\end{pmatrix}"
