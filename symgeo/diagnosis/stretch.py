"""How much of a recording after an onset is examined as one event."""

import math

import numpy as np

from symgeo.diagnosis.channels import Channels
from symgeo.diagnosis.detection import SHORTEST_QUIET, Detector
from symgeo.diagnosis.noise import block_means, jitter, stride
from symgeo.diagnosis.window import MOST_SAMPLES
from symgeo.diagnosis.zones import Zone

SETTLING = 6  # response times of the network, if that is more than a window's usual length
FIRST_MOMENTS = 5  # response times for which a source's unknown reaction may be taken as smooth
SHORTEST_EVENT = 16  # samples
LATE = 0.7  # of a window: a new event beyond this would fall under the taper, and gets a window of its own
DWARFING = 10  # a late change of this many times all before it is a new event, edge or not
STEEP = 64  # a change within this part of a window is abrupt
MOVED = 2  # times its range before the event
SWING, LONGEST_SWING = 22, 80  # the range that noise keeps within: in strides, and in its jitter
DEAD = 0.25  # of the voltage: once every bus stays below it, the fault has nothing more to show
DIODE = 0.005  # of the voltage: below it a converter's diode conducts, and the converter's model ends


def span(response_samples: float, rows: int) -> int:
    """The samples in a window, for a network that responds within so many and has so many rows of balance."""
    if rows == 1:
        return max(math.ceil(FIRST_MOMENTS * response_samples), 4 * SHORTEST_EVENT)
    return max(math.ceil(SETTLING * response_samples), 2 * MOST_SAMPLES)


def window_end(zone: Zone, channels: Channels, onset: int, span: int, detector: Detector) -> tuple[int, bool]:
    """Where the window ends, and whether the network has collapsed by then."""
    length = channels.values.shape[1]
    end, late = min(onset + span, length), onset + int(LATE * span)
    rows = [row for row, sensor in enumerate(channels.sensors) if sensor.kind == "voltage"]
    share = channels.values[rows, onset:end] / zone.network.voltage
    recorded = {sensor.converter for sensor in channels.sensors}
    diodes = {each.bus for each in zone.network.converters if each.capacitance and each.name not in recorded}
    watched = [channels.sensors[row].bus in diodes or not diodes <= zone.sensed for row in rows]
    dead = np.logical_and.accumulate((np.abs(share) < DEAD).all(axis=0)[::-1])[::-1] & bool(rows)
    over = dead | (share[watched] < DIODE).any(axis=0)
    if over[: late - onset].any():
        return max(onset + int(over.argmax()), min(onset + SHORTEST_EVENT, length)), True
    if late >= length:
        return end, False
    stretch = channels.values[:, onset : end + SHORTEST_QUIET]
    change = np.max(np.abs(stretch - stretch[:, :1]) / jitter(stretch)[:, None], axis=0)
    larger = np.flatnonzero(change > DWARFING * change[: late - onset].max())
    if larger.size:
        return late - SHORTEST_QUIET // 2, False
    edge = detector.edge(onset + span // 3, late, end + SHORTEST_QUIET) if span >= 2 * MOST_SAMPLES else None
    collapse = onset + int(over.argmax()) if over.any() else end
    return (collapse, bool(over.any())) if edge is None else (max(min(edge, collapse), late), False)


def is_slow_noise(channels: Channels, begin: int, onset: int, end: int) -> bool:
    """Whether every channel merely swings to and fro, as noise with a long memory does."""
    values = channels.values[:, max(begin, 2 * onset - end) : end]
    reach = np.minimum(SWING * stride(values), LONGEST_SWING * jitter(values[:, : onset - end]))
    return bool(np.all(np.ptp(values, axis=1) < reach))


def liveliest(channels: Channels, begin: int, onset: int, end: int) -> list[int]:
    """The rows that move in a window, those with the steepest changes first. At least one is given."""
    quiet, event = channels.values[:, max(begin, 2 * onset - end) : onset], channels.values[:, onset:end]
    lag, usual = max((end - onset) // STEEP, 1), jitter(quiet)
    steepness = np.abs(event[:, lag:] - event[:, :-lag]).max(axis=1) / usual
    moved = np.ptp(block_means(event, lag), axis=1) > MOVED * np.maximum(
        np.ptp(block_means(quiet, min(lag, quiet.shape[1])), axis=1), usual / lag
    )
    return [int(row) for rank, row in enumerate(np.argsort(-steepness)) if moved[row] or not rank]
