"""Interval arithmetic on many cells at once, to show in advance that a test always passes.

The intervals enclose what doubles compute, overflow and underflow included. Rounding is monotone, so the
four operations need no margin. NaN at an end means that nothing is known. A truth value is (surely, maybe).
"""

from typing import Any

import numpy as np

from codegen.accuracy.operations import OPERATIONS, TRUTH_VALUED
from codegen.accuracy.program import Node, nearest, needed

__all__: list[str] = []

Interval = tuple[Any, Any]

# Wider than the error of a library's function, on which targets differ.
_MARGIN = 1e-12
_EXACTLY_MONOTONE = {"add", "sqrt", "Max", "Min", "sign", "floor", "and", "or"}
_RISING = {"exp", "expm1", "log", "log1p", "sinh", "tanh", "asin", "atan", "asinh", "acosh", "atanh", "erf"}
_FALLING = {"acos", "erfc"}


def surely(test: Node, low: Any, high: Any) -> np.ndarray:
    """Whether `test` is true at every point of each cell. `low` and `high` have a row for each argument."""
    values: dict[Node, Interval] = {}
    with np.errstate(all="ignore"):
        for node in needed([test]):
            if node.name == "input":
                values[node] = low[node.constant], high[node.constant]
            elif node.name == "const":
                values[node] = (np.float64(np.nan if node.is_complex else nearest(node.constant)),) * 2
            else:
                ends = _enclose(node, *(values[operand] for operand in node.operands))
                values[node] = ends if node.name in TRUTH_VALUED else _known_if(ends[0] <= ends[1], ends)
    return np.broadcast_to(values[test][0] == 1, low[0].shape)


def _enclose(node: Node, a: Interval, *others: Interval) -> Interval:
    name = node.name
    if name == "series":
        return _polynomial(node.constant[4:], a)
    function, b = OPERATIONS[name].numpy, others[0] if others else a
    if name in _EXACTLY_MONOTONE:
        return function(a[0], *(b[0] for _ in others)), function(a[1], *(b[1] for _ in others))
    if name in _RISING | _FALLING:
        return _widened(_corners(lambda x, _: function(x), a, (0,)))
    match name:
        case "neg" | "not":
            return function(a[1]), function(a[0])
        case "Abs":
            return _size(a)
        case "mul":
            return _corners(function, *((_size(a),) * 2 if node.operands[0] is node.operands[1] else (a, b)))
        case "div":
            return _known_if((b[0] > 0) | (b[1] < 0), _corners(function, a, b))
        case "Pow":
            return _known_if(a[0] > 0, _widened(_corners(function, a, b)))
        case "cosh":
            return _widened(tuple(map(function, _size(a))))
        case "hypot":
            return _widened(_corners(function, _size(a), _size(b)))
        case "sin" | "cos":  # whose slopes are at most one
            start, width = function(a[0]), a[1] - a[0]
            low, high = _widened((start - width, start + width))
            return np.maximum(low, -1 - _MARGIN), np.minimum(high, 1 + _MARGIN)
        case "tan":
            ends = function(a[0]), function(a[1])
            return _known_if((a[1] - a[0] < 1) & (ends[0] <= ends[1]), _widened(ends))
        case "less_equal":
            return a[1] <= b[0], ~(a[0] > b[1])
        case "positive":
            return a[0] > 0, ~(a[1] <= 0)
        case "zero":
            return (a[0] == 0) & (a[1] == 0), ~((a[0] > 0) | (a[1] < 0))
        case "select":
            c = others[1]
            either = np.minimum(b[0], c[0]), np.maximum(b[1], c[1])
            low, high = (np.where(a[0], b[end], np.where(a[1], either[end], c[end])) for end in (0, 1))
            return low, high
    return np.float64(np.nan), np.float64(np.nan)


def _known_if(known: Any, ends: Interval) -> Interval:
    return np.where(known, ends[0], np.nan), np.where(known, ends[1], np.nan)


def _size(a: Interval) -> Interval:
    return np.maximum(np.maximum(a[0], -a[1]), 0.0), np.maximum(-a[0], a[1])


def _corners(function: Any, a: Any, b: Any) -> Interval:
    values = np.broadcast_arrays(*(function(x, y) for x in a for y in b))
    return np.minimum.reduce(values), np.maximum.reduce(values)


def _widened(ends: Any) -> Interval:
    return ends[0] * (1 - _MARGIN * np.sign(ends[0])), ends[1] * (1 + _MARGIN * np.sign(ends[1]))


def _polynomial(coefficients: tuple[float, ...], t: Interval) -> Interval:
    total: Interval = (coefficients[-1], coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        low, high = _corners(np.multiply, total, t)
        total = low + coefficient, high + coefficient
    return total
