"""Recordings of a line with chosen faults, from its exact response."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy
from numpy.typing import NDArray

from symgeo.errors import InputError
from symgeo.generated.numpy import fault_sources
from symgeo.network.description import Line
from symgeo.network.events import Event, check_event
from symgeo.network.response import OperatingPoint, Response, SensedLine
from symgeo.network.sources import Source
from symgeo.network.transient import DampedGrid
from symgeo.network.validation import check_line
from symgeo.recordings import Recording

MOST_VALUES = 200_000_000
# This many samples after the last event are resolved in full; what is left of it by then is slow.
_RESOLVED = 2**14
_PRECURSOR = 24  # points
_POINTS_PER_RISE = 96
_POINTS_PER_CAPACITIVE_RISE = 192  # a capacitor's current is the slope of its switch, and has corners
_FREQUENCY_BLOCK = 4096


def simulate(
    line: Line,
    events: Sequence[Event] = (),
    *,
    rate: float,
    duration: float,
    noise: float | Sequence[float] = 0.0,
    seed: int = 0,
) -> Recording:
    """What the line's sensors would record, from its steady state on.

    Parameters
    ----------
    line : Line
    events : sequence of Event
        A rise shorter than half a sample is lengthened to that.
    rate, duration : float
        Samples a second, and seconds. Nothing is low-pass filtered.
    noise : float or sequence of float
        The standard deviation of white noise, for all sensors or for each, in its own unit.
    seed : int
        Of the noise.

    Notes
    -----
    The model is linear about the operating point, and the line should be stable. From 16384 samples
    after the last event on, only the slow part of the response is kept.
    """
    line = check_line(line)
    time = _time_axis(line, rate, duration)
    deviation = _noise_levels(line, noise)
    for event in events:
        check_event(line, event)
    sources = [_source(line, event, rate) for event in events if event.kind != "sensor_fault"]
    values = np.repeat(OperatingPoint(line).sensor_levels()[:, None], len(time), axis=1)
    _add_transient(values, line, [source for source in sources if source.onset < time[-1]], 1 / rate)

    random = np.random.default_rng(seed)
    channels = {sensor.name: row for sensor, row in zip(line.sensors, values, strict=True)}
    for row, size in zip(values, deviation, strict=True):
        row += size * random.standard_normal(len(time))
    for event in sorted(events, key=lambda event: event.onset):
        if event.sensor is not None:
            _corrupt(channels[event.sensor], time, event, random)
    return _as_recorded(line, time, values)


def _as_recorded(line: Line, time: NDArray, values: NDArray) -> Recording:
    """Under the columns and scales that the line file gives, so that it reads the recording back."""
    channels, units = {}, {}
    for sensor, row in zip(line.sensors, values, strict=True):
        row /= sensor.scale
        channels[sensor.column or sensor.name] = row
        units[sensor.column or sensor.name] = "V" if sensor.kind == "voltage" else "A"
    return Recording(time, channels, units, source="simulation")


def _time_axis(line: Line, rate: float, duration: float) -> NDArray:
    if not line.sensors:
        raise InputError("the line has no sensors, so there is nothing to record; add a [[sensor]]")
    if not (rate > 0 and duration > 0 and 2 <= rate * duration <= MOST_VALUES / len(line.sensors)):
        raise InputError(
            f"a rate of {rate:g} Hz for {duration:g} s cannot be simulated; choose them positive, and so "
            f"that there are 2 to {MOST_VALUES // len(line.sensors):,} samples"
        )
    return np.arange(round(rate * duration)) / rate


def _noise_levels(line: Line, noise: float | Sequence[float]) -> NDArray:
    levels = np.asarray(noise, dtype=float)
    if levels.shape not in ((), (len(line.sensors),)) or not np.all((levels >= 0) & np.isfinite(levels)):
        raise InputError(f"noise is {noise!r}; give one level of 0 or more, or one for each sensor")
    return np.broadcast_to(levels, len(line.sensors))


def _source(line: Line, event: Event, rate: float) -> Source:
    rise = max(event.rise, 0.5 / rate)
    if event.position is not None:
        strength = 1 / event.severity if event.kind == "shunt_inductive" else event.severity
        return Source(event.kind, event.position, strength, event.onset, rise)
    position = next(c.position for c in line.converters if c.name == event.converter)
    law, strength = ("trip", 0.0) if event.kind == "injection_loss" else (event.kind, event.severity)
    return Source(law, position, strength, event.onset, rise, event.converter)


def _add_transient(values: NDArray, line: Line, sources: list[Source], step: float) -> None:
    if not sources:
        return
    first = max(0, math.floor(min(source.onset for source in sources) / step) - 2)
    sources = [replace(source, onset=source.onset - first * step) for source in sources]
    count = values.shape[1] - first
    resolved = min(count, math.ceil(max(s.onset + s.rise for s in sources) / step) + _RESOLVED)
    wanted = max(
        (_POINTS_PER_CAPACITIVE_RISE if source.law == "shunt_capacitive" else _POINTS_PER_RISE)
        * step
        / source.rise
        for source in sources
    )
    oversampling = max(2, min(math.ceil(wanted), 2**19 // resolved))
    values[:, first : first + resolved] += _transient(line, DampedGrid(step, resolved, oversampling), sources)
    if resolved < count:
        coarse = DampedGrid(step * count / _RESOLVED, _RESOLVED + 1)
        known, wanted_times = coarse.step * np.arange(coarse.count), step * np.arange(resolved, count)
        for row, slow in zip(values, _transient(line, coarse, sources), strict=True):
            row[first + resolved :] += np.interp(wanted_times, known, slow)


def _transient(line: Line, grid: DampedGrid, sources: list[Source]) -> NDArray:
    blocks = np.array_split(grid.s, math.ceil(len(grid.s) / _FREQUENCY_BLOCK))
    table = np.concatenate([SensedLine(line, s).readings(sources, ports=True) for s in blocks], axis=-1)
    response = Response(line, grid, sources, table, OperatingPoint(line).levels(sources))
    field = np.zeros_like(table[0])
    for index in response.order:
        switch = fault_sources.switch(grid.s, sources[index].onset, sources[index].rise)
        push = response.draw[index] * switch + response.reaction(index, field)
        field += response.transfer[index] * (push + _while_rising(grid, response, index, push))
    return grid.samples(field[: len(line.sensors)])


def _while_rising(grid: DampedGrid, response: Response, index: int, push: NDArray) -> NDArray:
    """The push that takes back the part of a source's feedback that is not yet switched on."""
    gate = response.gate(index)
    rising = np.flatnonzero((gate > 0) & (gate < 1))
    feedback, own = response.feedback[index], response.transfer[index][response.port(index)]
    if not rising.size or not np.any(feedback):
        return np.zeros_like(push)
    # The limited band lets the response start a little early, and no feedback may act on that either.
    rising = np.arange(max(rising[0] - _PRECURSOR, 0), rising[-1] + 1)

    def missing(of_push: NDArray) -> NDArray:
        return (1 - gate[rising]) * grid.damped(own * of_push)[rising]

    def as_push(excess: NDArray) -> NDArray:
        signal = np.zeros_like(gate)
        signal[rising] = excess
        return -feedback * grid.transform(signal)

    linalg = scipy.sparse.linalg
    loop = linalg.LinearOperator((rising.size,) * 2, lambda e: e - missing(as_push(e)), dtype=float)
    excess, _ = linalg.gmres(loop, missing(push), rtol=1e-9, restart=400, maxiter=1)
    return as_push(excess)


def _corrupt(channel: NDArray, time: NDArray, event: Event, random: np.random.Generator) -> None:
    start = int(np.searchsorted(time, event.onset))
    after, elapsed = channel[start:], time[start:] - event.onset
    match event.shape:
        case "bias":
            after += event.severity
        case "drift":
            after += event.severity * elapsed
        case "gain":
            after *= 1 + event.severity
        case "stuck":
            after[:] = channel[max(start - 1, 0)]
        case "erratic":
            after += event.severity * random.standard_normal(len(after))
