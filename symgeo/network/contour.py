"""Follow the phase of an entire function along a path, to count its zeros by the argument principle.

The function is given by its complex logarithm, on any branch, so that its size may pass the range of a
float. A rectangle is a pair of complex corners, lower left and upper right.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

__all__: list[str] = []

SHORTEST_STEP = 1e-9  # of the distance from the origin; a zero nearer to a path than this lies on it
MOST_STEPS = 1_000_000
# A stretch is trusted if f'/f changes by less than the first of these along it, times its length, and
# predicts the change of log f to within the second. A zero beside it makes both of order one or more.
SLOPE_CHANGE, MISPREDICTION = 0.5, 0.2
# Up to this many rough stretches, a call of the function costs more than its points, so each is cut finer.
FEW_STRETCHES, FINE_CUT = 24, 6


@dataclass(frozen=True)
class Analytic:
    """An entire function, by its `logarithm`.

    `step` is a length along the imaginary axis that is short against any period of the function, and
    `floor` the distance from the origin below which accuracy is absolute and no longer relative.
    """

    logarithm: Callable[[NDArray], NDArray]
    step: float
    floor: float

    def size(self, s: NDArray) -> NDArray:
        return np.maximum(np.abs(s), self.floor)

    def sample(self, s: NDArray, length: NDArray) -> tuple[NDArray, NDArray]:
        """log f and f'/f. The difference is taken of f, which is smooth at a zero, well within `length`."""
        reach = np.minimum(1e-2 * np.abs(length), np.minimum(1e-7 * self.size(s), 1e-4 * self.step))
        with np.errstate(all="ignore"):
            here, beside = self.logarithm(np.stack([s, s + reach]))
            return here, np.expm1(beside - here) / reach

    def without(self, zeros: NDArray) -> "Analytic":
        """The function divided by s - z, for each of these zeros z."""

        def logarithm(s: NDArray) -> NDArray:
            total = self.logarithm(s)
            for start in range(0, len(zeros), 16):  # one logarithm for as many factors as cannot overflow
                total = total - np.log((s[..., None] - zeros[start : start + 16]).prod(axis=-1))
            return total

        return replace(self, logarithm=logarithm)


class Stretches(NamedTuple):
    """Short pieces of some paths: their two `ends`, the `change` of log f, and the path that `owns` each."""

    ends: NDArray
    change: NDArray
    owns: NDArray


def follow(function: Analytic, corners: NDArray) -> tuple[Stretches, NDArray]:
    """Cut paths into stretches along which the phase is certain, and say which paths run into a zero.

    Each row of `corners` is a path. Zeros close to it, even in pairs that turn the phase by 2 pi, fail
    the test of a stretch until it is short enough to resolve them.
    """
    points, owners = _first_points(function, corners)
    joined = np.flatnonzero(owners[1:] == owners[:-1])
    pairs = np.stack([joined, joined + 1])
    gaps = np.full(len(points), np.inf)
    np.minimum.at(gaps, pairs.ravel(), np.tile(np.abs(np.diff(points))[joined], 2))
    logs, slopes = function.sample(points, gaps)
    ends, logs, slopes, owners = points[pairs], logs[pairs], slopes[pairs], owners[joined]
    blocked, trusted = np.zeros(len(corners), bool), []
    while True:
        step = ends[1] - ends[0]
        with np.errstate(all="ignore"):
            predicted = (slopes[0] + slopes[1]) / 2 * step
            change = logs[1] - logs[0]
            change -= 2j * np.pi * np.round((change - predicted).imag / (2 * np.pi))
            steady = np.abs((slopes[1] - slopes[0]) * step) < SLOPE_CHANGE
            smooth = steady & (np.abs(change - predicted) < MISPREDICTION)
        trusted.append((ends[:, smooth], change[smooth], owners[smooth]))
        stuck = (np.abs(step) < SHORTEST_STEP * function.size(ends[0])) | (owners.size > MOST_STEPS)
        blocked[owners[~smooth & stuck]] = True
        rough = ~smooth & ~blocked[owners]
        if not rough.any():
            return Stretches(*(np.concatenate(part, axis=-1) for part in zip(*trusted, strict=True))), blocked
        parts = FINE_CUT if rough.sum() <= FEW_STRETCHES else 2
        inner = ends[0, rough] + np.arange(1, parts)[:, None] * (step[rough] / parts)
        log, slope = function.sample(inner, step[rough] / parts)
        ends, owners = _insert(ends[:, rough], inner), np.tile(owners[rough], parts)
        logs, slopes = _insert(logs[:, rough], log), _insert(slopes[:, rough], slope)


def wind(function: Analytic, lows: NDArray, highs: NDArray) -> tuple[NDArray, NDArray]:
    """The number of zeros in each rectangle (-1 if one is on the edge), and roughly their mean."""
    corners = np.stack([lows, highs.real + 1j * lows.imag, highs, lows.real + 1j * highs.imag, lows], axis=1)
    (ends, change, owns), blocked = follow(function, corners)
    middles = (lows + highs) / 2
    turns, moments = np.zeros((2, len(lows)), complex)
    np.add.at(turns, owns, change)
    np.add.at(moments, owns, (ends.mean(axis=0) - middles[owns]) * change)
    counts = np.where(blocked, -1, np.round(turns.imag / (2 * np.pi))).astype(int)
    return counts, middles + moments / (2j * np.pi * np.maximum(counts, 1))


def count_zeros(function: Analytic, low: complex, high: complex) -> int | None:
    """How many zeros the rectangle holds, or None if one lies on its edge."""
    (count,), _ = wind(function, np.array([low]), np.array([high]))
    return None if count < 0 else int(count)


def count_mirrored(function: Analytic, path: NDArray) -> int | None:
    """The zeros of a real function between a path and its mirror image, or None if one lies on the path.

    The path runs through these corners anticlockwise, from the real axis back to it.
    """
    stretches, (blocked,) = follow(function, path[None])
    return None if blocked else round(stretches.change.imag.sum() / np.pi)


def along_axis(function: Analytic, left: float, top: float) -> tuple[NDArray, NDArray]:
    """Rising frequencies up to `top` that resolve the function on Re s = `left`, and log f's changes."""
    (ends, change, _), _ = follow(function, np.array([[left, complex(left, top)]]))
    order = np.argsort(ends[0].imag)
    return ends.imag[:, order], change[order]


def _first_points(function: Analytic, corners: NDArray) -> tuple[NDArray, NDArray]:
    """Points along each path in turn, no further apart than the function's step, and the path of each."""
    starts = corners.ravel()
    sides = np.diff(corners, axis=1, append=corners[:, -1:]).ravel()
    pieces = np.where(sides == 0, 0, 7 + np.ceil(np.abs(sides.imag) / function.step).astype(int))
    pieces[corners.shape[1] - 1 :: corners.shape[1]] = 1
    side = np.repeat(np.arange(len(sides)), pieces)
    place = np.arange(len(side)) - (np.cumsum(pieces) - pieces)[side]
    return starts[side] + sides[side] * place / pieces[side], side // corners.shape[1]


def _insert(pairs: NDArray, inner: NDArray) -> NDArray:
    chain = np.vstack([pairs[0], inner, pairs[1]])
    return np.stack([chain[:-1].ravel(), chain[1:].ravel()])
