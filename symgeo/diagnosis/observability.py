"""How well a line's sensors can locate a fault, before any recording is made."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from symgeo.checks import positive
from symgeo.diagnosis.deviations import Deviations
from symgeo.diagnosis.model import LAG, POSITION, Model, Term
from symgeo.errors import InputError
from symgeo.generated.numpy.network import branches
from symgeo.network import Line, Sensor, check_line, is_stable
from symgeo.network.response import response_time, sensed_span
from symgeo.network.sources import Source
from symgeo.network.transient import DampedGrid

_POSITIONS, _CANDIDATES = 50, 21
_BLIND = 0.01  # of the length
_RISE = 4  # samples
_MOST_SAMPLES = 20_000


@dataclass(frozen=True)
class Coverage:
    """Cramer-Rao bounds, in metres, on the deviation of a located position.

    Attributes
    ----------
    positions, error, error_with_tolerance
        Along the line: the bound with an exact line file, and with one that is off by its tolerance.
    blind
        Stretches (from, to) outside the span of the sensors, or with a bound above 1 % of the length.
    candidates, candidate_error
        Where one more voltage sensor was tried, and the rms bound along the line with each.
    best_sensor, error_with_best_sensor
        The candidate that leaves the least blind and then the least error, and the bound with it.
    fault_current, rate, duration
        What the fault draws, and how it is recorded.
    """

    positions: NDArray
    error: NDArray
    error_with_tolerance: NDArray
    blind: tuple[tuple[float, float], ...]
    candidates: NDArray
    candidate_error: NDArray
    best_sensor: float
    error_with_best_sensor: NDArray
    fault_current: float
    rate: float
    duration: float


def coverage(
    line: Line,
    *,
    voltage_noise: float,
    current_noise: float,
    fault_current: float | None = None,
    rate: float | None = None,
    duration: float | None = None,
) -> Coverage:
    """The best attainable position error along a line, its blind stretches, and where a sensor helps most.

    The fault is a resistive shunt that comes on over four samples. Its size, onset and rise are unknown,
    and so are the sensors' offsets. The bounds scale with noise over `fault_current`.

    Parameters
    ----------
    line : Line
    voltage_noise, current_noise : float
        Standard deviations of white noise, in V and A.
    fault_current : float, optional
        What the shunt draws, in A. By default, what drops 1 % of the voltage over a quarter of the line.
    rate, duration : float, optional
        Samples a second, and seconds of which the first third is quiet. By default 64 samples to a response
        time of the line, for 12 of them.
    """
    line = check_line(line)
    if not is_stable(line):
        raise InputError("the line model is unstable; check g and the droops, or run `symgeo poles`")
    scale = response_time(line)
    impedance = sum(float(branches(1 / scale, p.r, p.l, p.c, p.g)[0]) * p.length for p in line.sections) / 4
    fault_current = 0.01 * abs(line.voltage) / impedance if fault_current is None else fault_current
    rate, duration = 64 / scale if rate is None else rate, 12 * scale if duration is None else duration
    settings = {
        "voltage_noise": voltage_noise,
        "current_noise": current_noise,
        "fault_current": fault_current,
    }
    for name, value in (settings | {"rate": rate, "duration": duration}).items():
        positive(name, value)
    if not 24 <= rate * duration <= _MOST_SAMPLES:
        raise InputError(f"rate times duration is {rate * duration:.3g} samples; give 24 to {_MOST_SAMPLES}")

    candidates = np.linspace(0, line.length, _CANDIDATES)
    extra = tuple(Sensor("", "voltage", float(x)) for x in candidates)
    every = replace(line, sensors=(*line.sensors, *extra))
    noise = np.array([voltage_noise if s.kind == "voltage" else current_noise for s in every.sensors])
    grid = DampedGrid(1 / rate, round(rate * duration * 2 / 3))
    positions = (np.arange(_POSITIONS) + 0.5) * line.length / _POSITIONS
    sources = [
        Source("shunt_resistive", x, fault_current / abs(line.voltage), 2 / rate, _RISE / rate)
        for x in positions
    ]
    exact, doubtful = np.stack([_information(every, grid, source, noise) for source in sources], axis=1)

    present, own = len(line.sensors), 4  # position, size, onset and rise
    prior = np.diag([0.0] * own + [1.0] * (exact.shape[-1] - own))
    known = doubtful[:, :present].sum(axis=1) + prior
    error = _bound(known, line.length)
    with_each = _bound(known[:, None] + doubtful[:, present:], line.length).T
    typical = np.sqrt(np.mean(with_each**2, axis=1))
    unseen = [
        _blind(replace(line, sensors=(*line.sensors, s)), positions, e).sum()
        for s, e in zip(extra, with_each, strict=True)
    ]
    best = int(np.lexsort((typical, unseen))[0])
    return Coverage(
        positions,
        _bound(exact[:, :present, :own, :own].sum(axis=1), line.length),
        error,
        _stretches(_blind(line, positions, error), line.length),
        candidates,
        typical,
        float(candidates[best]),
        with_each[best],
        fault_current,
        rate,
        duration,
    )


def _information(line: Line, grid: DampedGrid, source: Source, noise: NDArray) -> NDArray:
    """Each sensor's Fisher matrix, with its gain known and with its gain in doubt."""
    deviations = Deviations(line)
    model, nominal = Model(grid, deviations, (Term(source),)), np.zeros(deviations.size)
    at = model.predict(model.pack(nominal))
    by_gain = deviations.gain_deviation * at.transform[None]
    slopes = np.concatenate(
        [np.delete(model.source_slopes(at, 0), LAG, axis=0), model.line_slopes(at, nominal), by_gain]
    )
    columns = (grid.samples(slopes) / noise[:, None]).transpose(1, 0, 2)
    totals = columns.sum(axis=2, keepdims=True)
    # The unknown offset is learnt from the quiet samples as well.
    fisher = columns @ columns.mT - totals @ totals.mT / (1.5 * grid.count)
    own, gain = fisher[:, :-1, :-1], fisher[:, :-1, -1:]
    return np.stack([own, own - gain @ gain.mT / (1 + fisher[:, -1:, -1:])])


def _bound(fisher: NDArray, length: float) -> NDArray:
    """The position's deviation. One above the length says no more than the length does."""
    scale = (np.diagonal(fisher, axis1=-2, axis2=-1) + 1e-300) ** -0.5
    scaled = fisher * scale[..., :, None] * scale[..., None, :] + 1e-13 * np.eye(scale.shape[-1])
    return np.minimum(
        np.sqrt(np.abs(np.linalg.inv(scaled)[..., POSITION, POSITION])) * scale[..., POSITION], length
    )


def _blind(line: Line, positions: NDArray, error: NDArray) -> NDArray:
    first, last = sensed_span(line, line.sensors)
    return (positions < first) | (positions > last) | (error > _BLIND * line.length)


def _stretches(marked: NDArray, length: float) -> tuple[tuple[float, float], ...]:
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)) * length / len(marked)
    return tuple((float(start), float(stop)) for start, stop in edges.reshape(-1, 2))
