"""Find the moments at which a recording deserves a closer look.

The detector learns the noise from the start of the recording, and tests what follows against it, in stages of
growing length. An *edge* is a sample, or the mean of a few, that does not follow from the ones before it. A
*shift* is a mean that has left its earlier spread, which finds slow faults but wandering loads too.
Thresholds are Student's, shared among all tests by Bonferroni's bound. Time and memory are linear in the
length.

An alarm is no verdict: the balance decides what happened.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import NDArray

from symgeo.diagnosis.noise import LONGEST_TRAINING, block_means, learn_noise, memory

SHORTEST_QUIET = 24  # samples
EDGE_WIDTHS, SHIFT_WIDTHS = (1, 4, 16), (1, 4, 16, 64, 256)  # of the blocks whose means are tested
FEWEST_BLOCKS = 8  # from which a spread is learnt
HORIZON = 4  # a stretch is the reference for shifts up to this many times its own length
CHUNK = 2**16  # samples or blocks that are looked at in one go
LONGEST_MEMORY = 0.99  # the correlation of neighbouring blocks is taken as at most this

# Finds the first hit, as a block and a channel, among the blocks from `known` up to `stop`.
_Test = Callable[[NDArray, int, int, NDArray, float], tuple[int, int] | None]


class Detector:
    """White noise raises an alarm with a probability of at most `false_alarm_rate`."""

    def __init__(self, values: NDArray, resolution: NDArray, false_alarm_rate: float) -> None:
        self._values, self._floor = values, resolution
        self._chance = false_alarm_rate / (2 * (HORIZON + 1) * len(SHIFT_WIDTHS) * max(values.size, 1))

    def edge(self, begin: int, after: int, end: int) -> int | None:
        """Where the first edge between `after` and `end` begins. The noise is learnt from `begin` on."""
        return self._first(_edge, EDGE_WIDTHS, begin, after, end)

    def shift(self, begin: int, after: int, end: int) -> int | None:
        return self._first(_shift, SHIFT_WIDTHS, begin, after, end)

    def _first(self, test: _Test, widths: tuple[int, ...], begin: int, after: int, end: int) -> int | None:
        values = self._values[:, begin:end]
        learnt = LONGEST_TRAINING if test is _edge else np.inf
        for start, stop in _stages(max(after - begin, SHORTEST_QUIET), values.shape[1], learnt):
            reach = min(HORIZON * start, stop + CHUNK) if test is _shift else stop
            first = max(start - CHUNK, 0)
            means, hits = values[:, first:reach], []
            for narrower, width in pairwise((1, *widths)):
                means, known = block_means(means, width // narrower), (start - first) // width
                if known < FEWEST_BLOCKS:
                    break
                if hit := test(means, known, means.shape[1], self._floor, self._chance):
                    hits.append((min(first + (hit[0] + 1) * width, values.shape[1]), hit[1], width))
            if hits:
                raised, channel, width = min(hits)
                earliest = max(raised - 4 * width - FEWEST_BLOCKS, 0) if test is _edge else start // 2
                arrival = _arrival(values[channel], earliest, raised, self._floor[channel])
                return begin + max(arrival - (raised - arrival) // 2 - 3, min(arrival, SHORTEST_QUIET))
        return None


def _stages(start: int, length: int, learnt: float) -> Iterator[tuple[int, int]]:
    """They grow faster beyond `learnt` samples, since more would teach nothing new about the noise."""
    while start < length:
        stop = min(start + min(start // 2 if start < learnt else 3 * start, 2 * CHUNK), length)
        yield start, stop
        start = stop


def _edge(means: NDArray, known: int, stop: int, floor: NDArray, chance: float) -> tuple[int, int] | None:
    noise = learn_noise(means[:, :known], floor)
    level = means[:, known - noise.training : known].mean(axis=1)
    limit = -scipy.special.stdtrit(max(noise.training - 2 * noise.order, 2) / 2, chance) * noise.deviation
    return _crossing(noise.innovations(means[:, known - noise.order : stop], level), limit, known)


def _shift(means: NDArray, known: int, stop: int, floor: NDArray, chance: float) -> tuple[int, int] | None:
    quiet = means[:, :known]
    # Blocks that remember each other count for fewer, and show less than their true spread.
    kept = np.clip(memory(quiet), 0, LONGEST_MEMORY)
    independent = np.maximum(known * (1 - kept) / (1 + kept), 2)
    freedom = np.maximum((known - 1) * (1 - kept**2) / (1 + kept**2), 2)
    deviation = np.maximum(quiet.std(axis=1, ddof=1) * np.sqrt((independent + 1) / (independent - 1)), floor)
    limit = -scipy.special.stdtrit(freedom, chance) * deviation
    return _crossing(map(np.subtract, means[:, known:stop], quiet.mean(axis=1)), limit, known)


def _crossing(series: Iterable[NDArray], limits: NDArray, offset: int) -> tuple[int, int] | None:
    """Channel by channel, so that each stays in the processor's cache."""
    hits = [
        (offset + int(np.argmax(np.abs(row) > limit)), channel)
        for channel, (row, limit) in enumerate(zip(series, limits, strict=True))
        if max(row.max(initial=0), -row.min(initial=0)) > limit
    ]
    return min(hits, default=None)


def _arrival(row: NDArray, earliest: int, raised: int, floor: float) -> int:
    """Page's estimate: the last time that the cumulated excess over the noise was at its lowest."""
    begin = max(earliest, raised - CHUNK, FEWEST_BLOCKS)
    quiet = row[max(0, begin - CHUNK) : begin]
    change = (row[begin:raised] - quiet.mean()) / max(quiet.std(), floor)
    change *= np.sign(change[-4:].sum())
    excess = np.cumsum(change - max(0.5, 0.2 * min(change[-4:].mean(), change[-1])))
    return min(raised - 1, begin + int(np.argmin(excess)) + 1)
