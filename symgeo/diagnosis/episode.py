"""The stretch of a recording around one event, and the weights under which models are held against it."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from symgeo.diagnosis.channels import Channels
from symgeo.diagnosis.detection import SHORTEST_QUIET, Alarm
from symgeo.diagnosis.noise import Noise, binomial, learn_noise, resolution
from symgeo.network.description import Line
from symgeo.network.response import OperatingPoint, travel_time
from symgeo.network.transient import DampedGrid

_USUAL_ROWS = 1536
_MOST_ROWS = 6144
# No model is trusted beyond this fraction of the peak, nor beyond this fraction of a sharp bend, where
# aliasing and the unknown manner of switching show.
_PEAK_TRUST = 5e-4
_BEND_TRUST = 0.05
MOST_SMOOTHING = 16


class Episode:
    """Each sensor's change from its quiet level. Axes: sensor, row.

    The first `lead` rows are quiet, and a model's time runs from the row after them. A recording that is
    much faster than the line is averaged down, and models are given the same filter. With `smoothing`,
    the order of a binomial filter, high frequencies count for less.
    """

    def __init__(
        self, line: Line, channels: Channels, begin: int, alarm: Alarm, end: int, smoothing: int = 0
    ) -> None:
        self.line = replace(line, sensors=channels.sensors)
        calm_until = _calm_until(channels, begin, alarm)
        origin = max(begin, calm_until - _head_start(self.line, channels.step))
        ratio = max(1, min(round((end - origin) / _USUAL_ROWS), (calm_until - begin) // 64))
        quiet_rows = min((origin - begin) // ratio, 4096)
        first, self.end = origin - quiet_rows * ratio, min(end, origin + _MOST_ROWS * ratio)
        values = _averaged(channels.values[:, first : self.end], ratio)
        valid = _averaged(~channels.valid[:, first : self.end], ratio) == 0

        quiet = values[:, : max((calm_until - first) // ratio, 8)]
        self.levels = quiet.mean(axis=1)
        count = values.shape[1] - quiet_rows
        self.lead = min(quiet_rows, max(count // 2, 64))
        self.valid = valid[:, quiet_rows - self.lead :]
        self.data = _interpolated(values[:, quiet_rows - self.lead :] - self.levels[:, None], self.valid)
        learnt = learn_noise(quiet, resolution(values))
        self.noise, self.colour, self.smoothing = learnt.smoothed(smoothing), learnt.order, smoothing
        self.coloured = 2 * np.count_nonzero(learnt.filters[:, 1:].any(axis=1)) >= len(values) and ratio == 1
        self.grid = DampedGrid(channels.step * ratio, count)
        self.origin = channels.time(origin)
        self._ratio = ratio

        self.deviation = np.hypot(self.noise.deviation, _PEAK_TRUST * self._peaks())
        self.weights = self._row_weights(learnt)
        self._offset = self.weights / np.maximum(np.linalg.norm(self.weights, axis=1, keepdims=True), 1e-300)

    @property
    def time(self) -> NDArray:
        return self.origin + self.grid.step * np.arange(-self.lead, self.grid.count)

    @cached_property
    def white_data(self) -> NDArray:
        return self.whiten(self.data)

    @cached_property
    def rest(self) -> OperatingPoint:
        return OperatingPoint(self.line)

    @cached_property
    def expected_levels(self) -> NDArray:
        return self.rest.sensor_levels()

    def averaging(self, s: NDArray) -> NDArray | float:
        """The response of the filter by which the rows were averaged down."""
        if self._ratio == 1:
            return 1.0
        step = self.grid.step
        return (np.expm1(-s * step) / (self._ratio * np.expm1(-s * step / self._ratio))) ** 2

    def rows(self, transform: NDArray) -> NDArray:
        """A model's samples on the rows, from its transform on `grid`."""
        result = np.zeros((*transform.shape[:-1], self.lead + self.grid.count))
        filtered = transform if self._ratio == 1 else transform * self.averaging(self.grid.s)
        result[..., self.lead :] = self.grid.samples(filtered)
        return result

    def whiten(self, signals: NDArray, rows: slice = slice(None)) -> NDArray:
        """Scale signals so that noise becomes white and of unit size, and take out each sensor's offset."""
        white = self.noise.innovations(signals, rows) * self.weights[rows]
        white -= np.vecdot(white, self._offset[rows])[..., None] * self._offset[rows]
        return white

    def _peaks(self) -> NDArray:
        """The typical peak of each kind of sensor; one wild sensor does not set it."""
        peaks = np.abs(self.data).max(axis=1)
        kinds = np.array([sensor.kind == "voltage" for sensor in self.line.sensors])
        return np.array(
            [max(peak, np.median(peaks[kinds == kind])) for peak, kind in zip(peaks, kinds, strict=True)]
        )

    def _row_weights(self, learnt: Noise) -> NDArray:
        smooth = np.array([np.convolve(row, binomial(self.smoothing))[: len(row)] for row in self.data])
        bend = np.zeros_like(self.data)
        bend[:, 1:-1] = np.abs(np.diff(smooth, 2))
        bend[:, 1:-1] = np.maximum(bend[:, 1:-1], np.maximum(bend[:, 2:], bend[:, :-2]))
        bend = np.sqrt(learnt._replace(filters=learnt.filters**2).innovations(bend**2))
        usable = self.valid.copy()
        for lag in range(1, self.noise.order + 1):
            usable[:, lag:] &= self.valid[:, :-lag]
        usable[:, : self.noise.order] = False
        return usable / np.hypot(self.deviation[:, None], _BEND_TRUST * bend)


def more_smoothing(order: int) -> int:
    return max(4, 4 * order)


def _calm_until(channels: Channels, begin: int, alarm: Alarm) -> int:
    """A sample safely before the event reached any sensor, and before a gap in which it may have."""
    recorded = np.flatnonzero(channels.valid[alarm.channel, begin : alarm.arrival][-(2**16) :][::-1])
    arrival = alarm.arrival - (int(recorded[0]) if recorded.size else 0)
    return max(arrival - (alarm.raised - alarm.arrival) - 3, min(arrival, begin + SHORTEST_QUIET))


def _head_start(line: Line, step: float) -> int:
    """By how many samples an event can precede its first sign: the way to the nearest sensor."""
    places = np.sort([sensor.position for sensor in line.sensors])
    furthest = max(places[0], line.length - places[-1], np.diff(places).max(initial=0))
    return 4 + math.ceil(travel_time(line) * furthest / line.length / step)


def _averaged(values: NDArray, ratio: int) -> NDArray:
    """Every `ratio`-th sample, after two moving averages of that width."""
    if ratio == 1:
        return values
    kernel = np.convolve(np.ones(ratio), np.ones(ratio)) / ratio**2
    padded = np.pad(values.astype(float), ((0, 0), (len(kernel) - 1, 0)), mode="reflect")
    return np.lib.stride_tricks.sliding_window_view(padded, len(kernel), axis=1)[:, ::ratio] @ kernel


def _interpolated(data: NDArray, valid: NDArray) -> NDArray:
    for row, known in zip(data, valid, strict=True):
        if known.any() and not known.all():
            row[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), row[known])
    return data
