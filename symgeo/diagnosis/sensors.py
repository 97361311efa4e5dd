"""What is wrong with a sensor that the line cannot account for."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symgeo.diagnosis.episode import Episode

_GAIN_HANDICAP = 15.0  # on a steady line a change of gain is a bias, and is called one


class SensorFault(NamedTuple):
    """`cost` is minus twice the log-likelihood of the channel, on the scale of chi-square."""

    cost: float
    shape: str
    onset: float | None
    size: float


def explain_sensor(episode: Episode, row: int, fitted: NDArray) -> SensorFault:
    """The shape that best accounts for one sensor, given what the line shows there."""
    residual = episode.data[row] - fitted[row]
    index = np.arange(len(residual))

    def white(signal: NDArray) -> NDArray:
        return episode.whiten(signal[None], rows=slice(row, row + 1))[0]

    def fitted_shape(shape: str, template: NDArray, start: int | None, handicap: float = 0.0) -> SensorFault:
        column, target = white(template), white(residual)
        size = column @ target / max(column @ column, 1e-300)
        onset = None if start is None else episode.time[start]
        return SensorFault(np.sum((target - size * column) ** 2) + handicap, shape, onset, size)

    step, knee = _best_start(residual, ramp=False), _best_start(residual, ramp=True)
    reading = episode.levels[row] + fitted[row]
    return min(
        fitted_shape("bias", 1.0 * (index >= step), step),
        fitted_shape("drift", np.maximum(index - knee, 0) * episode.grid.step, knee),
        fitted_shape("gain", reading * (index >= step), step, _GAIN_HANDICAP),
        fitted_shape("gain", fitted[row], None),
        _erratic(episode, row, residual),
        key=lambda fault: fault.cost,
    )


def _from_each(values: NDArray) -> NDArray:
    return np.cumsum(values[::-1])[::-1]


def _best_start(residual: NDArray, ramp: bool) -> int:
    """The row from which a step, or a ramp, fits best beside a free offset."""
    count = len(residual)
    overlap = _from_each(residual - residual.mean())
    rest = np.arange(count, 0, -1, dtype=float)
    total, energy = rest, rest
    if ramp:
        overlap = _from_each(overlap) - overlap
        total, energy = rest * (rest - 1) / 2, rest * (rest - 1) * (2 * rest - 1) / 6
    return int(
        np.argmax(overlap**2 / np.maximum(energy - total**2 / count, 1e-9) * (rest < count) * (rest > 1))
    )


def _erratic(episode: Episode, row: int, residual: NDArray) -> SensorFault:
    """More noise from some row on. It also stands for any shape that has no name here."""
    rows = slice(row, row + 1)
    power = (episode.noise.innovations(residual[None], rows)[0] * episode.weights[row]) ** 2
    after, count = _from_each(power), np.maximum(_from_each(episode.weights[row] > 0), 1)
    ratio = np.maximum(after / count, 1)
    cost = after[0] - after + after / ratio + count * np.log(ratio)
    start = int(np.argmin(cost))
    return SensorFault(cost[start], "erratic", episode.time[start], float(np.std(residual[start:])))
