"""Every zero of an analytic function in a rectangle, counted by the argument principle.

The function is given by its complex logarithm, on any branch, so that its size may pass the range of a
float. A rectangle is a pair of complex corners, lower left and upper right.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from symgeo.errors import NotIdentifiableError

__all__: list[str] = []

# Away from the middle, which is the real axis, where zeros are common. Later ones are second tries.
CUTS = (0.4623, 0.5571, 0.3819, 0.6447)
# As fractions of the distance from the origin: the shortest stretch of a contour, the rectangle whose
# zeros count as one multiple zero, and the largest that may be taken for one when rounding forbids a cut.
SHORTEST_STEP = 1e-9
CLUSTER_SIZE = 1e-6
BLURRED_SIZE = 1e-3
MOST_STEPS = 1_000_000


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

    def sample(self, s: NDArray, reach: NDArray) -> tuple[NDArray, NDArray]:
        """log f and f'/f. The difference is taken of f, which stays smooth at a zero, over `reach`."""
        with np.errstate(all="ignore"):
            here, beside = self.logarithm(np.stack([s, s + reach]))
            return here, np.expm1(beside - here) / reach


def count_zeros(function: Analytic, low: complex, high: complex) -> int | None:
    """How many zeros the rectangle holds, or None if one lies on its edge."""
    (count,), _ = _wind(function, np.array([low]), np.array([high]))
    return None if count < 0 else int(count)


def find_zeros(function: Analytic, low: complex, high: complex) -> NDArray | None:
    """All zeros in the rectangle, a multiple one repeated, or None if one lies on its edge.

    Rectangles are halved until each holds one zero that Newton's method reaches. The halves must
    account for the count of the whole, so none is lost on the way.
    """
    lows, highs = np.array([low]), np.array([high])
    counts, centres = _wind(function, lows, highs)
    if counts[0] < 0:
        return None
    zeros = [np.empty(0, complex)]
    while counts.any():
        means, cluster = centres.copy(), np.abs(highs - lows) < CLUSTER_SIZE * function.size(lows)
        single = (counts == 1) & ~cluster
        centres[single] = _polish(function, centres[single], lows[single], highs[single])
        done = (single | cluster) & ~np.isnan(centres)
        zeros.append(np.repeat(centres[done], counts[done]))
        rest = ~done & (counts > 0)
        if not rest.any():
            break
        lows, highs, counts, centres = _halve(function, lows[rest], highs[rest], counts[rest], means[rest])
    return np.concatenate(zeros)


def _halve(
    function: Analytic, lows: NDArray, highs: NDArray, counts: NDArray, means: NDArray
) -> tuple[NDArray, ...]:
    """Cut each rectangle across its longer side. Returns the halves' corners, counts and centres."""
    halves = []
    for cut in CUTS:
        span = highs - lows
        along = np.where(span.real > span.imag, span.real, 1j * span.imag)
        new_lows, new_highs = np.r_[lows, lows + cut * along], np.r_[highs - (1 - cut) * along, highs]
        new_counts, centres = _wind(function, new_lows, new_highs)
        first, second = new_counts.reshape(2, -1)
        sound = (first >= 0) & (second >= 0) & (first + second == counts)
        halves.append([part[np.tile(sound, 2)] for part in (new_lows, new_highs, new_counts, centres)])
        lows, highs, counts, means = (part[~sound] for part in (lows, highs, counts, means))
        if sound.all():
            break
    if (np.abs(highs - lows) > BLURRED_SIZE * function.size(lows)).any():
        raise NotIdentifiableError(
            f"the poles near {means[0]:.6g} are lost in rounding; ask for a narrower band"
        )
    halves.append([means, means, counts, means])  # a multiple zero that rounding blurs shrinks to its mean
    return tuple(np.concatenate(parts) for parts in zip(*halves, strict=True))


def _wind(function: Analytic, lows: NDArray, highs: NDArray) -> tuple[NDArray, NDArray]:
    """The number of zeros in each rectangle (-1 if one is on the edge), and roughly their mean.

    A stretch of contour is trusted once f'/f barely changes along it and also predicts the change of
    log f. Zeros close to the contour, even in pairs that turn the phase by 2 pi, fail that test.
    """
    ends, owners = _contours(function, lows, highs)
    logs, slopes = function.sample(ends, _reach(function, ends, ends[1] - ends[0]))
    middles = (lows + highs) / 2
    turns, moments = np.zeros((2, len(lows)), complex)
    blocked = np.zeros(len(lows), bool)
    while owners.size:
        step, halfway = ends[1] - ends[0], ends.mean(axis=0)
        with np.errstate(invalid="ignore"):
            predicted = slopes.mean(axis=0) * step
            change = logs[1] - logs[0]
            change -= 2j * np.pi * np.round((change - predicted).imag / (2 * np.pi))
            smooth = (np.abs((slopes[1] - slopes[0]) * step) < 0.5) & (np.abs(change - predicted) < 0.2)
        np.add.at(turns, owners[smooth], change[smooth])
        np.add.at(moments, owners[smooth], ((halfway - middles[owners]) * change)[smooth])
        stuck = (np.abs(step) < SHORTEST_STEP * function.size(halfway)) | (owners.size > MOST_STEPS)
        blocked[owners[~smooth & stuck]] = True
        rough = ~smooth & ~blocked[owners]
        if not rough.any():
            break
        halfway = halfway[rough]
        log, slope = function.sample(halfway, _reach(function, halfway, step[rough]))
        ends, owners = _insert(ends[:, rough], halfway), np.tile(owners[rough], 2)
        logs, slopes = _insert(logs[:, rough], log), _insert(slopes[:, rough], slope)
    counts = np.where(blocked, -1, np.round(turns.imag / (2 * np.pi))).astype(int)
    return counts, middles + moments / (2j * np.pi * np.maximum(counts, 1))


def _contours(function: Analytic, lows: NDArray, highs: NDArray) -> tuple[NDArray, NDArray]:
    """The two ends of each stretch of each rectangle's edge, anticlockwise, and its rectangle."""
    corners = np.stack([lows, highs.real + 1j * lows.imag, highs, lows.real + 1j * highs.imag], axis=1)
    starts, sides = corners.ravel(), (np.roll(corners, -1, axis=1) - corners).ravel()
    pieces = 7 + np.ceil(np.abs(sides.imag) / function.step).astype(int)
    side = np.repeat(np.arange(len(sides)), pieces)
    place = np.arange(len(side)) - (np.cumsum(pieces) - pieces)[side]
    return starts[side] + sides[side] * np.stack([place, place + 1]) / pieces[side], side // 4


def _reach(function: Analytic, s: NDArray, step: NDArray) -> NDArray:
    return np.minimum(1e-2 * np.abs(step), np.minimum(1e-7 * function.size(s), 1e-4 * function.step))


def _insert(pairs: NDArray, middles: NDArray) -> NDArray:
    return np.stack([np.r_[pairs[0], middles], np.r_[middles, pairs[1]]])


def _polish(function: Analytic, guesses: NDArray, lows: NDArray, highs: NDArray) -> NDArray:
    """Newton's method from each guess; NaN where it does not settle inside its rectangle."""
    zeros, settled = guesses.copy(), np.zeros(len(guesses), bool)
    moving = np.flatnonzero(~settled)
    for _ in range(12):
        if not moving.size:
            break
        s, low, high = zeros[moving], lows[moving], highs[moving]
        log, slope = function.sample(s, _reach(function, s, high - low))
        with np.errstate(all="ignore"):
            step = np.where(np.isneginf(log.real), 0, 1 / slope)
        step = np.where(np.isfinite(step), step, 2 * (high - low))
        zeros[moving] = s = s - step
        inside = (low.real <= s.real) & (s.real <= high.real) & (low.imag <= s.imag) & (s.imag <= high.imag)
        settled[moving] = inside & (np.abs(step) < 1e-10 * function.size(s))
        moving = moving[inside & ~settled[moving]]
    return np.where(settled, zeros, np.nan)
