"""A channel's values at instants other than those at which it was sampled."""

from typing import NamedTuple

import numpy as np
import scipy

from symgeo.recordings.recording import Samples

__all__: list[str] = []

_DEGREE = 5  # a spline of this degree is off by 0.3 % at a quarter of the sampling rate, and delays nothing
_REACH = 3  # samples on each side that such a spline weighs noticeably
_ROUNDING = 0.3  # of a step: times this close to an even grid were only printed with too few digits
_SAME_INSTANT = 1e-6  # of a step
_MOST_DROPPED = 0.2  # of the samples; with more, the steps are uneven by design
_GAP = 10  # a step this many times as long as both of its neighbours is a pause in the recording


class Grid(NamedTuple):
    """Even sampling: row n of a recording was taken at start + step slots[n]. Slots may be skipped."""

    start: float
    step: float
    slots: np.ndarray


def even_grid(time: Samples) -> Grid | None:
    """The even grid that the times lie on, or None if their steps vary."""
    steps = np.diff(time)
    if not steps.size or not (usual := np.median(steps)) > 0:
        return None
    for strides in (np.ones(steps.size), np.round(steps / usual)):
        if strides.min() < 1 or strides.sum() > (1 + _MOST_DROPPED) * steps.size:
            continue
        slots = np.concatenate([[0], np.cumsum(strides)])
        centred, elapsed = slots - slots.mean(), time - time[0]
        step = centred @ elapsed / (centred @ centred)
        residual = elapsed - step * slots
        if np.abs(residual - residual.mean()).max() < _ROUNDING * step:
            return Grid(time[0] + residual.mean(), step, slots.astype(np.intp))
    return None


def sampling_rate(time: Samples) -> float:
    """In Hz: that of the even grid, or else the average."""
    grid = even_grid(time)
    return float(f"{1 / grid.step if grid else (time.size - 1) / (time[-1] - time[0]):.9g}")


def true_times(time: Samples) -> Samples:
    """The times without the rounding of their printed digits."""
    if grid := even_grid(time):
        even = grid.start + grid.step * grid.slots
        if np.abs(even - time).max() > _SAME_INSTANT * grid.step:
            return even
    return time


def resampled(time: Samples, channels: list[Samples], instants: Samples) -> list[Samples]:
    """The channels at `instants`, which lie within `time`. What is near a missing value is missing too."""
    grid = even_grid(time)
    if grid is None:
        return [_between_uneven(time, values, instants) for values in channels]
    places = np.clip((instants - grid.start) / grid.step, 0, grid.slots[-1])
    results = []
    for values in channels:
        slotted = np.full(grid.slots[-1] + 1, np.nan)
        slotted[grid.slots] = values
        results.append(_between_even(slotted, places))
    return results


def _between_even(values: Samples, places: Samples) -> Samples:
    """A straight line between samples would damp a signal by an amount that depends on where it is read."""
    nearest = np.round(places).astype(np.intp)
    missing = np.isnan(values)
    if missing.all() or np.abs(places - nearest).max() < _SAME_INSTANT:
        return values[nearest]
    filled = np.interp(np.arange(values.size), np.flatnonzero(~missing), values[~missing])
    result = scipy.ndimage.map_coordinates(filled, [places], order=_DEGREE, mode="mirror")
    _keep_flat_stretches(filled, places, result)
    result[scipy.ndimage.maximum_filter1d(missing, 2 * _REACH + 1)[nearest]] = np.nan
    return result


def _keep_flat_stretches(values: Samples, places: Samples, result: Samples) -> None:
    """A clipped or stuck sensor is recognised by a value that repeats exactly, so it must not ripple."""
    repeats = values[1:] == values[:-1]
    flat = scipy.ndimage.minimum_filter1d(repeats, 3, mode="nearest")
    before = np.minimum(places.astype(np.intp), flat.size - 1)
    result[flat[before]] = values[before][flat[before]]
    for rail, hold in ((values.max(), np.minimum), (values.min(), np.maximum)):
        if (flat & (values[:-1] == rail)).any():
            hold(result, rail, out=result)


def _between_uneven(time: Samples, values: Samples, instants: Samples) -> Samples:
    """A simulator shortens its steps at each edge, where a spline would overshoot and this cubic does not."""
    time, first = np.unique(time, return_index=True)
    values = values[first]
    known = ~np.isnan(values)
    if np.count_nonzero(known) < 2:
        return np.full(instants.size, np.nan)
    result = scipy.interpolate.PchipInterpolator(time[known], values[known])(instants)
    steps = np.diff(time)
    beside = np.pad(steps, 1, mode="edge")
    unknown = (steps > _GAP * np.maximum(beside[:-2], beside[2:])) | ~known[1:] | ~known[:-1]
    result[unknown[np.clip(np.searchsorted(time, instants) - 1, 0, steps.size - 1)]] = np.nan
    return result
