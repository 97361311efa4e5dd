"""Whether anything happens in a recording, and when, at a stated false-alarm rate.

Ever longer beginnings of the recording are taken as quiet, and what follows each is held against it in
two ways. Means over blocks of several widths must stay within the spread that the same means had before,
which asks only that the noise be stationary. And each sample must follow from its past, which sees a
sharp edge under strong ripple. Thresholds are Student's, shared out over all tests by Bonferroni's bound.
Time and memory are linear in the length.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from symgeo.diagnosis.noise import jitter, learn_noise, resolution

SHORTEST_QUIET = 24
_WIDTHS = (1, 4, 16, 64, 256)
_FEWEST_BLOCKS = 8
_HORIZON = 4  # each beginning is held against the recording up to this many times its own length
_WELL_TRAINED, _LONG_QUIET = 150, 512
_CHUNK = 2**16

_Hit = tuple[int, int, int]  # sample, channel, and the width of the block


class Alarm(NamedTuple):
    """The sample by which a channel had left its noise, and the best guess of when it began to."""

    raised: int
    channel: int
    arrival: int

    def later_by(self, samples: int) -> "Alarm":
        return Alarm(self.raised + samples, self.channel, self.arrival + samples)


def first_alarm(values: NDArray, false_alarm_rate: float) -> Alarm | None:
    """The first change in any channel. Noise alone gives one with at most the stated probability."""
    alarm = _first_excursion(values, false_alarm_rate)
    while alarm is not None and alarm.raised < _LONG_QUIET:
        if alarm.raised > _WELL_TRAINED and _is_sharp(values[alarm.channel], alarm.raised, 1):
            break
        # A short quiet stretch may not have shown all that the noise does. What follows can tell.
        resume = alarm.raised + 8
        following = _first_excursion(values[:, resume:], false_alarm_rate)
        following = following and following.later_by(resume)
        stop = following.arrival if following else min(values.shape[1], 4 * _LONG_QUIET)
        if not _swings_as_far(values[:, :stop], alarm):
            break
        alarm = following
    return alarm


def _swings_as_far(values: NDArray, alarm: Alarm) -> bool:
    """Whether, well after the alarm, the channels still swing to and fro over all that they did before."""
    middle = (alarm.raised + values.shape[1]) // 2
    if values.shape[1] - middle < SHORTEST_QUIET:
        return False
    late = values[alarm.channel : alarm.channel + 1, middle:]
    turns = np.diff(_means_of(late, 4)[0] > values[alarm.channel, : alarm.raised].mean()).any()
    unseen = np.ptp(late) > 1.2 * np.ptp(values[alarm.channel, : alarm.arrival + 1])
    return bool(turns and unseen and _memory(late)[0] > 0.5 and np.all(overshoot(values, middle) < 1))


def overshoot(values: NDArray, split: int) -> NDArray:
    """How far each channel before `split` leaves the range that it keeps afterwards, in widths of it."""
    early, late = values[:, :split], values[:, split:]
    beyond = np.maximum(early.max(axis=1) - late.max(axis=1), late.min(axis=1) - early.min(axis=1))
    return beyond / (np.ptp(late, axis=1) + resolution(values))


def _first_excursion(values: NDArray, false_alarm_rate: float) -> Alarm | None:
    channels, length = values.shape
    stages = list(_stages(length))
    if not stages or not channels:
        return None
    tests = sum(min(_HORIZON * start, length) - start for start, _ in stages) * 4 / 3 + length
    chance = false_alarm_rate / (2 * channels * tests)
    floor = resolution(values)
    means = _block_means(values)
    first: Alarm | None = None
    for start, stop in stages:
        if first is not None and first.raised < start:
            break
        hits = list(_level_changes(means, start, floor, chance))
        edges = _edges(values, start, stop, floor, chance)
        # A predictor learnt from few samples may have missed a slow part of the noise.
        hits += [hit for hit in edges if start > _WELL_TRAINED or _is_sharp(values[hit[1]], hit[0], 1)]
        for index, channel, width in sorted(hits):
            if first is not None and index >= first.raised:
                break
            row = values[channel]
            sharp = _is_sharp(row, index, width)
            if sharp or not _drifts_back(row, start, index, width):
                earliest = index - width - 12 if sharp and width == 1 else start // 2
                first = Alarm(index, channel, _arrival(row, start, max(earliest, 0), index, floor[channel]))
    return first


def faint_step(values: NDArray, false_alarm_rate: float) -> Alarm | None:
    """A step that stands out only against the longer stretch after it, with quiet before it."""
    backwards = first_alarm(values[:, ::-1], false_alarm_rate)
    if backwards is None:
        return None
    step = values.shape[1] - 1 - backwards.arrival
    before, after = values[backwards.channel, :step], values[backwards.channel, step:]
    if step < 2 * SHORTEST_QUIET or before.std() > 1.5 * after.std():
        return None
    return Alarm(step, backwards.channel, step - SHORTEST_QUIET // 2)


def wander(values: NDArray) -> float:
    """How far a channel that never comes back strays, in units of its jitter from sample to sample."""
    blocks = _means_of(values, max(1, values.shape[1] // 32))
    return float(np.max(blocks.std(axis=1) / jitter(values) * (_memory(blocks) > 0.85)))


def _stages(length: int) -> Iterator[tuple[int, int]]:
    start = SHORTEST_QUIET
    while start < length:
        stop = start * 3 // 2 if start < 1024 else start * 2
        yield start, min(stop, length)
        start = stop


def _means_of(values: NDArray, width: int) -> NDArray:
    count = values.shape[1] // width
    return values[:, : count * width].reshape(len(values), count, width) @ np.full(width, 1 / width)


def _block_means(values: NDArray) -> dict[int, NDArray]:
    means = {1: values}
    for narrower, width in pairwise(_WIDTHS):
        means[width] = _means_of(means[narrower], width // narrower)
    return means


def _memory(blocks: NDArray) -> NDArray:
    """The correlation of each block with the next."""
    centred = blocks - blocks.mean(axis=1, keepdims=True)
    return np.vecdot(centred[:, 1:], centred[:, :-1]) / (np.vecdot(centred, centred) + 1e-300)


def _level_changes(means: dict[int, NDArray], start: int, floor: NDArray, chance: float) -> Iterator[_Hit]:
    # A shift within the noise of single samples is taken for drift of the instruments, however long it lasts.
    least = floor
    coloured = np.zeros(len(floor), dtype=bool)
    for width, blocks in means.items():
        known = start // width
        quiet = blocks[:, max(0, known - _CHUNK) : known]
        count = quiet.shape[1]
        if count < _FEWEST_BLOCKS:
            break
        memory, spread = np.maximum(_memory(quiet), 0), quiet.std(axis=1, ddof=1)
        # Channels tend to share their colour, and one of many will hide it by chance.
        memory = np.maximum(memory, np.median(memory))
        coloured |= memory > 1.5 / np.sqrt(count)
        # A short stretch of coloured noise looks calmer and whiter than it is: take an upper bound.
        doubt = (1 + 4 * memory) / count + 2 * np.sqrt(np.maximum(1 - memory**2, 0) / count)
        memory = np.minimum(memory + coloured * doubt, 0.999)
        independent = np.maximum(count * (1 - memory) / (1 + memory), 1.5)
        freedom = np.maximum((count - 1) * (1 - memory**2) / (1 + memory**2), 1)
        deviation = np.maximum(spread * np.sqrt((independent + 1) / (independent - 1)), floor)
        least = np.maximum(least, spread)
        limit = np.maximum(-scipy.special.stdtrit(freedom, chance) * deviation, least)
        for block, channel in _crossings(blocks[:, known : _HORIZON * known], quiet.mean(axis=1), limit):
            yield (known + block + 1) * width - 1, channel, width


def _edges(values: NDArray, start: int, stop: int, floor: NDArray, chance: float) -> Iterator[_Hit]:
    noise = learn_noise(values[:, :start], floor)
    if not noise.order:
        return
    mean = values[:, start - noise.training : start].mean(axis=1, keepdims=True)
    limit = -scipy.special.stdtrit((noise.training - 2 * noise.order) / 2, chance) * noise.deviation
    for begin in range(start, stop, _CHUNK):
        stretch = values[:, begin - noise.order : min(begin + _CHUNK, stop)] - mean
        for index, channel in _crossings(noise.innovations(stretch)[:, noise.order :], 0.0, limit):
            yield begin + index, channel, 1


def _crossings(series: NDArray, centre: NDArray | float, limit: NDArray) -> Iterator[tuple[int, int]]:
    """The first index at which each channel is further than its limit from its centre."""
    if not series.size:
        return
    high, low = centre + limit, centre - limit
    for channel in np.flatnonzero((series.max(axis=1) > high) | (series.min(axis=1) < low)):
        yield (
            int(np.argmax((series[channel] > high[channel]) | (series[channel] < low[channel]))),
            int(channel),
        )


def _is_sharp(row: NDArray, index: int, width: int) -> bool:
    """Whether the channel moves faster at this sample than it usually does, or is more restless after it."""
    begin = max(index - _CHUNK, 0)
    before, after = row[begin:index], row[index : index + min(15 * index, _CHUNK)]
    if len(after) < 16 or np.diff(after).std() > 2.5 * np.diff(before).std():
        return True
    around, near = np.concatenate([before, after]), row[max(index - width - 8, 0) : index + 8]
    return bool(np.abs(near[3:] - near[:-3]).max() > 7 * np.median(np.abs(around[3:] - around[:-3])))


def _drifts_back(row: NDArray, start: int, index: int, width: int) -> bool:
    """Whether a slow excursion is hum or slow noise that the quiet stretch was too short to show.

    It must return to the quiet level, and be modest or come again.
    """
    quiet = row[max(0, start - _CHUNK) : start]
    change = _means_of(row[None, index : 16 * index], max(width, 8))[0] - quiet.mean()
    back = np.flatnonzero(change[1:] * change[:1] <= 0)
    if not back.size:
        return False
    size, later = np.abs(change[: back[0] + 1]).max(), np.abs(change[back[0] + 1 :]).max()
    return bool(size < 8 * np.ptp(quiet) or later > 0.8 * size)


def _arrival(row: NDArray, start: int, earliest: int, index: int, floor: float) -> int:
    """Page's estimate: the last time that the cumulated excess over the noise was at its lowest."""
    quiet = row[max(0, start - _CHUNK) : start]
    begin = max(earliest, index - _CHUNK)
    change = (row[begin : index + 1] - quiet.mean()) / max(quiet.std(), floor)
    change *= np.sign(change[-4:].sum())
    excess = np.cumsum(change - max(0.5, 0.2 * min(change[-4:].mean(), change[-1])))
    return min(index, begin + int(np.argmin(excess)) + 1)
