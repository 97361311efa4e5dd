"""Helpers of the functions that keep every digit."""

import math
import sys
from collections.abc import Callable, Sequence
from functools import reduce as _reduce
from operator import le as _le
from operator import lt as _lt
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
    # Boxes that do not overlap: the lowest and highest arguments, and the form to use there. If that is
    # not among `forms`, it has no test, because its error bound is proved for the whole box.
    routes: Sequence[tuple[Sequence[float], Sequence[float], Callable[..., Any]]]
    balls: Callable[..., Any]  # in ball arithmetic, for what no form can do
    plain: Callable[..., Any]  # as written, for where the formula has no finite value


def _accurately(cascade: _Cascade, values: Sequence[Any]) -> Sequence[Any]:
    """The results for one block of doubles. Each element's depends on that element alone."""
    pairs = zip(values, cascade.kinds, strict=True)
    unforeseen = "e" in cascade.kinds and any(kind == "e" and x.dtype.kind == "c" for x, kind in pairs)
    tried, routes = (None, []) if unforeseen else _routes(cascade, values)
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
        for lows, highs, form in routes:
            inside = [(low <= x) & (x <= high) for low, x, high in zip(lows, block, highs, strict=True)]
            _fill(form, block, results, _reduce(np.logical_and, inside).nonzero()[0])
        doubtful = np.isnan(results[0]).nonzero()[0]
        for form in () if unforeseen else cascade.forms:
            if len(doubtful) and form is not tried:
                _fill(form, block, results, doubtful)
                doubtful = doubtful[np.isnan(results[0][doubtful])]
    if len(doubtful):
        _recompute(cascade, block, results, doubtful)
    return [result.reshape(shape) for result in results]


def _routes(cascade: _Cascade, values: Sequence[Any]) -> tuple[Any, list[Any]]:
    """The one form that the whole block starts with, or else the routes that parts of it may take."""
    if not cascade.routes or not all(x.size for x in values):
        return cascade.forms[0], []
    least = [float(np.minimum.reduce(x, None) if x.ndim else x) for x in values]
    most = [float(np.maximum.reduce(x, None) if x.ndim else x) for x in values]
    near = []
    for lows, highs, form in cascade.routes:
        if all(map(_le, lows, least)) and all(map(_le, most, highs)):
            return form, []
        if not (any(map(_lt, most, lows)) or any(map(_lt, highs, least))):  # NaN may hide anything
            near.append((lows, highs, form))
    return (None if near else cascade.forms[0]), near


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
            rounded = [math.nan if result is None else _rounded(result) for result in results]
            if all(value == value or result is None for value, result in zip(rounded, results, strict=True)):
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
