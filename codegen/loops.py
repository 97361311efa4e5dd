"""Sums, products and integrals as loops of the graph."""

import operator
from functools import reduce
from typing import TYPE_CHECKING

import sympy as sp

from codegen.graph import COMPARISONS, Kind, Node, call, downstream, rebuild, walk, where
from symgeo.errors import InputError

if TYPE_CHECKING:
    from codegen.reader import Reader

__all__: list[str] = []

# Up to this many terms are written out, with the index as an exact constant.
_LONGEST_UNROLLED = 32
_LONGEST_LOOP = 2**53
# Any other function of a whole number may be one that SymPy evaluates and a target lacks, as with legendre.
_ON_EVERY_TARGET = """sqrt exp log Pow sin cos tan sinh cosh tanh atan Abs sign floor ceiling Mod Max Min
Heaviside KroneckerDelta gamma factorial binomial"""
_LONGEST_EVALUATED = 10_000


def read_loop(read: "Reader", expr: sp.Sum | sp.Product | sp.Integral) -> Node:
    *inner, (symbol, *ends) = expr.limits
    body = expr.func(expr.function, *inner) if inner else expr.function
    if len(ends) != 2:
        raise InputError(f"the integral by {symbol} lacks an end; give it both, as in ({symbol}, 0, 1)")
    low, high = map(read, ends)
    if max(low.kind, high.kind) > Kind.EITHER:
        raise InputError(f"the ends of a {type(expr).__name__} must be real; substitute a real variable")
    if isinstance(expr, sp.Integral):
        index = read.graph.index(symbol.name, low, high)
        integrand = read.within(symbol, index)(body)
        return call("Integral", integrand, index, *_features(integrand, index))
    if any(end.number is not None and end.number.is_infinite for end in (low, high)):
        return read(_closed_form(expr, symbol))

    count = high - low + 1
    is_counted = isinstance(count.number, sp.Integer)
    length = abs(int(count.number or 0)) if is_counted else 0
    if not is_counted and isinstance(expr, sp.Sum) and _is_polynomial(body, symbol):
        return read(expr.doit(deep=False))
    # As in SymPy, a range that runs backwards takes away the terms between its ends.
    forwards = count >= 0
    first, size = where(forwards, low, high + 1), where(forwards, count, -count)
    whole = read.graph.true if is_counted else size.equals(call("floor", size)) & (size < _LONGEST_LOOP)
    index = read.graph.index(symbol.name, first, where(whole, size, 0))
    can_evaluate = is_counted and length <= _LONGEST_EVALUATED and not (low.indices or high.indices)
    try:
        term = read.within(symbol, index)(body)
    except InputError:
        if not can_evaluate or (evaluated := expr.doit()) == expr:
            raise
        return read(evaluated)
    if can_evaluate and _needs_constants(term) and (evaluated := expr.doit()) != expr:
        return read(evaluated)
    adds = isinstance(expr, sp.Sum)
    if is_counted and (length <= _LONGEST_UNROLLED or (term.kind == Kind.ELEMENT and not adds)):
        terms = [read.within(symbol, first + step)(body) for step in range(length)]
        total = (
            reduce(operator.add, terms, read.graph.zero)
            if adds
            else reduce(operator.mul, terms, read.graph.one)
        )
    else:
        total = call(type(expr).__name__, term, index)
    return where(whole, where(forwards, total, -total if adds else 1 / total), sp.nan)


def _closed_form(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    closed = expr.doit()
    if closed.has(type(expr)):
        raise InputError(
            f"the infinite {type(expr).__name__} over {symbol} has no closed form; "
            "end it at a number, or at a symbol that is an argument"
        )
    return closed


def _is_polynomial(body: sp.Expr, symbol: sp.Symbol) -> bool:
    """Whether the term is a polynomial in the index, whose sum is another and needs no loop."""
    varying: set[int] = set()
    for part in walk([body]):
        if part == symbol or any(id(arg) in varying for arg in part.args):
            whole_power = part.is_Pow and part.exp.is_Integer and part.exp > 0
            if not (part.is_Symbol or part.is_Add or part.is_Mul or whole_power):
                return False
            varying.add(id(part))
    return True


def _needs_constants(term: Node) -> bool:
    """Whether a rare function has an operand that depends on the indices alone."""
    rare = term.graph.functions.keys() - _ON_EVERY_TARGET.split()
    of_arguments = downstream([term], lambda node: node.op == "argument")
    operands = (operand for node in walk([term]) if node.op in rare for operand in node.args)
    return any(operand.indices and operand not in of_arguments for operand in operands)


def _features(integrand: Node, index: Node) -> list[Node]:
    """Where the integrand may jump, bend or peak, as far as that is the root of a linear expression.

    Quadrature cannot find a narrow pulse by itself, so the range is split at these points.
    """
    linear, levels = {index}, []
    for node in walk([integrand]):
        varying = [arg for arg in node.args if index in arg.indices]
        if not varying or not linear.issuperset(varying) or node.kind > Kind.EITHER:
            continue
        scaled = len(varying) == 1 and (node.op == "*" or (node.op == "/" and varying[0] is node.args[0]))
        if scaled or node.op in ("+", "-", "negative"):
            linear.add(node)
        elif node.op in (*COMPARISONS, "Max", "Min"):
            levels.append(node.args[0] - node.args[1])
        elif node.op in ("Heaviside", "sign", "Abs") or (node.op == "*" and varying[0] is varying[1]):
            levels.append(varying[0])
    graph = index.graph
    levels = [level for level in levels if level.indices <= index.indices and level.kind <= Kind.EITHER]
    at_zero, at_one = (rebuild(levels, graph, {index: point}) for point in (graph.zero, graph.one))
    pairs = zip(at_zero, at_one, strict=True)
    return list(dict.fromkeys(where(start.differs(end), start / (start - end), 0) for start, end in pairs))
