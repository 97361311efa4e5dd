"""Which form of a formula to use where, and where it needs no test at run time."""

import math
import sys
from collections.abc import Sequence
from functools import cache
from itertools import groupby, product
from typing import NamedTuple

import numpy as np

from codegen.accuracy.bounds import Analysis
from codegen.accuracy.intervals import surely
from codegen.accuracy.program import Program, cost, in_doubles
from codegen.accuracy.search import Form, read_form

__all__: list[str] = []

# Times are in multiples of the plain formula's, and are summed over the binades of the argument.
_CHEAP_ENOUGH = 1.25
_TIME_OF_A_MISS = 1.0
_TIE_BREAK = 5e-4
_TIME_OF_A_TEST = 0.1
# An edge among common arguments makes calls sort their elements into pieces.
_TIME_OF_AN_EDGE, _TIME_OF_A_RARE_EDGE = 4.0, 0.5
# What every call spends on memory, in multiplications.
_OVERHEAD = 5.0
# Arguments beyond 2**-+64 are rare, so they get coarse cells and little weight.
_COMMON_EXPONENTS = 64
_RARE_WEIGHT = 0.02
# The box of an orthant reaches from the reciprocal of this to this.
_EXTENT = 1e30
_MOST_SIGNED_ARGUMENTS = 3


class Route(NamedTuple):
    """In this box of arguments, use `form`. If it is `sure`, its test always passes there."""

    lows: tuple[float, ...]
    highs: tuple[float, ...]
    form: Form
    sure: bool


class Cells(NamedTuple):
    """All finite doubles, in consecutive intervals."""

    low: np.ndarray
    high: np.ndarray
    middle: np.ndarray
    weight: np.ndarray


@cache
def cells() -> Cells:
    starts, weights = [], []
    for exponent in range(-1060, 1024):
        common = abs(exponent) <= _COMMON_EXPONENTS
        count = 512 if abs(exponent) <= 12 else 16 if common else 2
        starts.append(np.ldexp(1 + np.arange(count) / count, exponent))
        weights.append(np.full(count, (1 if common else _RARE_WEIGHT) / count))
    low, weight = np.concatenate([[math.ulp(0.0)], *starts]), np.concatenate([[_RARE_WEIGHT], *weights])
    high = np.append(np.nextafter(low[1:], 0), sys.float_info.max)
    low, high = np.concatenate([-high[::-1], [0], low]), np.concatenate([-low[::-1], [0], high])
    return Cells(
        low, high, low + (high - low) * 0.382, np.concatenate([weight[::-1], [_RARE_WEIGHT], weight])
    )


def relative_time(work: float, plain: Form) -> float:
    """The time of that many multiplications, in multiples of the plain formula's time."""
    return max((work + _OVERHEAD) / (cost(plain.values) + _OVERHEAD), _CHEAP_ENOUGH)


def along_a_line(forms: Sequence[Form], plain: Form) -> list[Route]:
    """The quickest division of the line among the forms, where each further edge has its price too."""
    low, high, middle, weight = cells()
    holds = np.array([in_doubles([form.test], [middle])[0] == 1 for form in forms])
    proved = np.array([surely(form.test, [low], [high]) for form in forms])
    work = [form.cost for form in forms] + [cost(form.values) for form in forms]
    time = np.array([relative_time(each, plain) + _TIE_BREAK * each for each in work])
    time[: len(forms)] += _TIME_OF_A_TEST
    second_try = np.where(holds, time[: len(forms), None], np.inf).min(axis=0) + _TIME_OF_A_MISS
    misses = np.where(holds.any(axis=0), time[: len(forms), None] + np.where(holds, 0, second_try), 0)
    times = np.concatenate([misses, np.where(proved, time[len(forms) :, None], np.inf)])
    firsts = np.flatnonzero(np.append(True, (times[:, 1:] != times[:, :-1]).any(axis=0)))
    common = np.abs(np.frexp(middle[firsts])[1]) <= _COMMON_EXPONENTS
    edges = np.where(common & (middle[firsts] != 0), _TIME_OF_AN_EDGE, _TIME_OF_A_RARE_EDGE)
    states = _cheapest_path((times[:, firsts] * np.add.reduceat(weight, firsts)).T, edges)
    found, start = [], 0
    for state, run in groupby(zip(states, [*firsts[1:], len(low)], strict=True), lambda pair: pair[0]):
        *_, (_, stop) = run
        ends = (float(low[start]),), (float(high[stop - 1]),)
        found.append(Route(*ends, forms[state % len(forms)], state >= len(forms)))
        start = stop
    # A call looks through them in order, so the commonest arguments come first.
    return sorted(found, key=lambda route: max(route.lows[0] - 1, 1 - route.highs[0], 0))


def in_orthants(forms: Sequence[Form], plain: Form) -> list[Route]:
    """For several arguments. Once their signs are known, a form often has no cancellation left to test."""
    arguments, found = plain.test.program.arguments, []
    several = len(arguments) <= _MOST_SIGNED_ARGUMENTS
    for signs in product((1, -1) if several else (1,), repeat=len(arguments)):
        program = Program(arguments)
        for node, sign in zip(program.nodes, signs, strict=True):
            node.sign = sign
        lows, highs = zip(*(sorted((sign / _EXTENT, sign * _EXTENT)) for sign in signs), strict=True)
        for form in sorted(forms, key=lambda form: cost(form.values)):
            test = read_form(program, Analysis(), form.rewrite).test
            if surely(test, np.array(lows)[:, None], np.array(highs)[:, None])[0]:
                found.append(Route(lows, highs, form, True))
                break
    return found


def _cheapest_path(times: np.ndarray, edges: np.ndarray) -> list[int]:
    """A column for each row, by Viterbi's algorithm. To change columns before a row costs its edge."""
    totals, origins = np.zeros(times.shape[1]), []
    for row, edge in zip(times, edges, strict=True):
        switched = totals.min() + edge
        origins.append(np.where(totals <= switched, np.arange(len(totals)), totals.argmin()))
        totals = np.minimum(totals, switched) + row
    path = [int(totals.argmin())]
    for origin in origins[:0:-1]:
        path.append(int(origin[path[-1]]))
    return path[::-1]
