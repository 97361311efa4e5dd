"""Helpers of the functions that keep every digit."""

import math
import sys
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import flint
import numpy as np

# Ball arithmetic tries these precisions in turn. The third can tell zero from the smallest double.
_BALL_BITS = (128, 384, 1280, 5120, 20480)


class _Cascade(NamedTuple):
    """Ways to compute one formula. Each takes the arguments, and gives a tuple of all results."""

    kinds: str  # of the arguments: r(eal), c(omplex) or e(ither)
    types: Sequence[type]  # of the results
    forms: Sequence[Callable[..., Any]]  # whose first result is NaN where their error bound is too large
    edges: Sequence[float]  # which divide the first argument into pieces
    routes: Sequence[Callable[..., Any]]  # for each piece, a form or one that is proved to need no test there
    balls: Callable[..., Any]  # in ball arithmetic, for what no form can do
    plain: Callable[..., Any]  # as written, for where the formula has no finite value


def _accurately(cascade: _Cascade, values: Sequence[Any]) -> Sequence[Any]:
    """The results for one block of doubles. Each element's depends on that element alone."""
    pairs = zip(values, cascade.kinds, strict=True)
    unforeseen = "e" in cascade.kinds and any(kind == "e" and x.dtype.kind == "c" for x, kind in pairs)
    pieces = range(0) if unforeseen else _pieces(cascade.edges, values)
    tried = cascade.routes[pieces[0]] if len(pieces) == 1 else None
    if tried and tried not in cascade.forms:
        return tried(*values)
    with np.errstate(all="ignore"):
        first = tried(*values) if tried else [np.nan] * len(cascade.types)
        if tried and not np.isnan(first[0]).any():
            return first
        shapes = {value.shape for value in values}
        shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
        block = [(x if x.shape == shape else np.broadcast_to(x, shape)).reshape(-1) for x in values]
        types = [complex] * len(first) if unforeseen else cascade.types
        results = [np.full(shape, value, kind).reshape(-1) for value, kind in zip(first, types, strict=True)]
        below = np.False_
        for piece in () if tried else pieces:
            before, below = below, block[0] < cascade.edges[piece] if piece < pieces[-1] else np.True_
            _fill(cascade.routes[piece], block, results, (before ^ below).nonzero()[0])
        doubtful = np.isnan(results[0]).nonzero()[0]
        for form in () if unforeseen else cascade.forms:
            if len(doubtful) and form is not tried:
                _fill(form, block, results, doubtful)
                doubtful = doubtful[np.isnan(results[0][doubtful])]
    if len(doubtful):
        _recompute(cascade, block, results, doubtful)
    return [result.reshape(shape) for result in results]


def _pieces(edges: Sequence[float], values: Sequence[Any]) -> range:
    """The pieces that the first argument may lie in."""
    if edges and (x := values[0]).size:
        low, high = (np.minimum.reduce(x, None), np.maximum.reduce(x, None)) if x.ndim else (x, x)
        if low <= high:
            return range(bisect_right(edges, float(low)), bisect_right(edges, float(high)) + 1)
    return range(len(edges) + 1)


def _fill(form: Callable[..., Any], block: Sequence[Any], results: Sequence[Any], where: Any) -> None:
    if len(where):
        for result, value in zip(results, form(*(each[where] for each in block)), strict=True):
            result[where] = value


def _recompute(cascade: _Cascade, block: Sequence[Any], results: Sequence[Any], where: Any) -> None:
    points = list(zip(*(each[where].tolist() for each in block), strict=True)) or [()] * len(where)
    found = {point: _in_balls(cascade.balls, point) for point in set(points)}
    rows = [found[point] for point in points]
    for index, result in enumerate(results):
        result[where] = [row[index] for row in rows]
    # Poles, infinite arguments and values outside a real domain behave as they do in the plain function.
    if len(open_ := where[[any(value != value for value in row) for row in rows]]):
        for result, value in zip(results, cascade.plain(*(each[open_] for each in block)), strict=True):
            result[open_] = np.where(np.isnan(result[open_]), value, result[open_])


def _in_balls(formula: Callable[..., Any], point: Sequence[Any]) -> list[Any]:
    """The nearest doubles, from as many bits as they need. NaN stands for a value that was not found."""
    balls = [flint.acb(value) if isinstance(value, complex) else flint.arb(value) for value in point]
    before = flint.ctx.prec
    try:
        for flint.ctx.prec in _BALL_BITS:
            results = formula(*balls)
            rounded = [_rounded(result) for result in results]
            hopeless = flint.ctx.prec >= _BALL_BITS[2] and not any(result.is_finite() for result in results)
            if hopeless or all(value == value for value in rounded):
                break
    finally:
        flint.ctx.prec = before
    return rounded


def _rounded(ball: Any) -> Any:
    if ball.is_finite() and ball.rel_accuracy_bits() > sys.float_info.mant_dig + 8:
        return complex(ball) if isinstance(ball, flint.acb) else float(ball)
    if ball.is_finite() and float(ball.abs_upper()) == 0:
        return 0.0
    return math.nan


def _settled(ball: Any) -> Any:
    """Zero for a ball about zero that is far smaller than any double, as a tie stays at every precision."""
    return flint.arb(0) if ball.contains(0) and ball.rad() < flint.arb(2) ** -1200 else ball


def _ball_sign(ball: Any) -> Any:
    ball = _settled(ball)
    if isinstance(ball, flint.acb) and not ball.imag.is_zero():
        return ball / abs(ball)
    ball = ball.real
    return flint.arb(1 if ball > 0 else -1 if ball < 0 else 0 if ball == 0 else math.nan)


def _ball_floor(ball: Any) -> Any:
    nearest = (ball.mid() + 0.5).floor()
    return nearest + _ball_sign(ball - nearest).min(0)


def _conjugate(ball: Any) -> Any:
    return ball.conjugate() if isinstance(ball, flint.acb) else ball
