"""Least squares under the priors, by Levenberg and Marquardt's method.

SciPy's solver would take longer to import than a diagnosis takes to run, and cannot keep the costly
columns of the Jacobian from one step to the next.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symgeo.diagnosis.deviations import Deviations
from symgeo.diagnosis.episode import Episode
from symgeo.diagnosis.model import (
    LAG,
    ONSET,
    PASSIVE,
    PER_SOURCE,
    POSITION,
    RISE,
    STRENGTH,
    Model,
    Prediction,
    Term,
)
from symgeo.network.sources import host_of

_EDGE_DEVIATION = 0.2
_SHORTEST_RISE, _USUAL_RISE = 0.25, 5  # samples
_MOST_STEPS = 40


class LineColumns(NamedTuple):
    """The Jacobian's columns for the line's deviations, and the whitened signal that they were taken at."""

    columns: NDArray
    signal: NDArray


@dataclass(frozen=True)
class Hypothesis:
    """Some sources on a slightly different line, and the sensors (by row) that are not believed."""

    terms: tuple[Term, ...]
    deviations: Deviations
    deviation: NDArray
    ignored: frozenset[int] = frozenset()
    line_columns: LineColumns | None = None


@dataclass(frozen=True)
class Fit:
    """A hypothesis at its optimum.

    `cost` is chi-square on the believed sensors plus the sources' priors; `normal` and `gradient` are its
    Gauss-Newton expansion. None holds the prior of the deviations, whose scale is weighed later.
    """

    hypothesis: Hypothesis
    cost: float
    fitted: NDArray
    residual: NDArray
    normal: NDArray
    gradient: NDArray
    prediction: Prediction | None


class _Point(NamedTuple):
    vector: NDArray
    prediction: Prediction
    rows: NDArray
    residual: NDArray
    cost: float


def fit(
    episode: Episode,
    start: Hypothesis,
    *,
    rough: bool = False,
    pinned: int | None = None,
    bar: float = math.inf,
) -> Fit:
    """Descend from `start`, but give up once a cost near `bar` is out of reach.

    A `rough` fit holds the line as it is, and term `pinned` keeps its position.
    """
    if not start.terms:
        residual = episode.white_data * _believed(episode, start)
        return Fit(
            start, float(np.sum(residual**2)), 0 * episode.data, residual, np.zeros((0, 0)), np.zeros(0), None
        )
    return _Descent(episode, start, rough, pinned).run(bar)


class _Descent:
    def __init__(self, episode: Episode, start: Hypothesis, rough: bool, pinned: int | None) -> None:
        self._episode, self._start, self._rough = episode, start, rough
        self._model = Model(episode.grid, start.deviations, start.terms)
        self._believed = _believed(episode, start)
        self._line_columns = start.line_columns
        self._first = self._model.pack(start.deviation)
        self._mean, spread, self._low, self._high, self._stride = _priors(episode, start, self._first)
        self._precision = spread**-2.0
        self._held = np.zeros(len(self._first), dtype=bool)
        self._held[self._model.first_deviation :] = rough
        for index, term in enumerate(start.terms):
            self._held[PER_SOURCE * index + POSITION] = index == pinned or term.source.converter is not None

    def run(self, bar: float) -> Fit:
        point = self._evaluate(np.clip(self._first, self._low, self._high))
        damping = 1e-6
        for count in range(_MOST_STEPS):
            normal, gradient = self._expand(point)
            free = ~(self._held | self._against_bounds(point.vector, gradient))
            promise, enough = gradient @ solve_free(normal, gradient, free), self._enough(point)
            if promise < enough or (count and point.cost - 1.5 * promise > bar):
                break
            trial, damping = self._downhill(point, normal, gradient, free, damping)
            if trial is None:
                break
            gain = point.cost - trial.cost
            point, gradient = trial, gradient - normal @ (trial.vector - point.vector)
            # A step that keeps its promise has reached the bottom, and the expansion still holds there.
            kept = abs(gain - promise) < max(enough, 0.5) and promise < 1000
            if kept or gain < enough / 2 or (count > 1 and point.cost - 5 * gain > bar):
                break
        return self._result(point, normal, gradient)

    def _enough(self, point: _Point) -> float:
        """The gain below which another step is not worth its time."""
        excess = point.cost - np.count_nonzero(self._episode.weights * self._believed)
        return max(3.0, 0.05 * excess) if self._rough else max(0.1, 0.005 * min(excess, point.cost / 2) - 2)

    def _downhill(
        self, point: _Point, normal: NDArray, gradient: NDArray, free: NDArray, damping: float
    ) -> tuple[_Point | None, float]:
        """A lower point, if damping finds one, and the damping to go on with."""
        for _ in range(8):
            step = solve_free(normal, gradient, free, damping)
            step /= max(1.0, np.max(np.abs(step) / self._stride))
            trial = self._evaluate(np.clip(point.vector + step, self._low, self._high))
            if trial.cost < point.cost:
                return trial, damping / 10
            damping = max(20 * damping, 1e-5)
        return None, damping

    def _evaluate(self, vector: NDArray) -> _Point:
        prediction = self._model.predict(vector)
        rows = self._episode.rows(prediction.transform)
        residual = self._episode.whiten(self._episode.data - self._gains(vector) * rows) * self._believed
        cost = np.sum(residual**2) + self._precision @ (vector - self._mean) ** 2
        return _Point(vector, prediction, rows, residual, float(cost) if np.isfinite(cost) else math.inf)

    def _gains(self, vector: NDArray) -> NDArray:
        return self._start.deviations.gains(vector[self._model.first_deviation :])[:, None]

    def _expand(self, point: _Point) -> tuple[NDArray, NDArray]:
        """The normal matrix, and half the downhill gradient."""
        episode, deviations = self._episode, self._start.deviations
        signal = episode.whiten(point.rows)
        indices: list[int] = []
        blocks = []
        for index in range(len(self._start.terms)):
            slopes = self._model.source_slopes(point.prediction, index)
            indices += range(PER_SOURCE * index, PER_SOURCE * index + len(slopes))
            blocks.append(episode.whiten(episode.rows(slopes)))
        if not self._rough:
            indices += range(self._model.first_deviation, self._model.first_deviation + deviations.of_line)
            blocks.append(self._fresh_line_columns(point, signal))
        used, columns = np.array(indices), np.concatenate(blocks)
        columns *= self._gains(point.vector) * self._believed
        flat = columns.reshape(len(columns), -1)

        normal = np.diag(self._precision)
        gradient = self._precision * (self._mean - point.vector)
        normal[np.ix_(used, used)] += flat @ flat.T
        gradient[used] += flat @ point.residual.ravel()
        # A gain touches one sensor only, so its columns are never laid out in full.
        by_gain = deviations.gain_deviation * signal * self._believed
        gains = np.arange(len(normal) - len(signal), len(normal))
        normal[gains, gains] += np.vecdot(by_gain, by_gain)
        normal[np.ix_(used, gains)] = np.vecdot(columns, by_gain)
        normal[np.ix_(gains, used)] = normal[np.ix_(used, gains)].T
        gradient[gains] += np.vecdot(by_gain, point.residual)
        return normal, gradient

    def _fresh_line_columns(self, point: _Point, signal: NDArray) -> NDArray:
        """These need the line solved again for each, so they are kept until the signal has moved."""
        known = self._line_columns
        if known is None or np.sum((signal - known.signal) ** 2) > 0.02**2 * np.sum(signal**2):
            slopes = self._model.line_slopes(point.prediction, point.vector[self._model.first_deviation :])
            known = self._line_columns = LineColumns(self._episode.whiten(self._episode.rows(slopes)), signal)
        return known.columns

    def _against_bounds(self, vector: NDArray, downhill: NDArray) -> NDArray:
        return ((vector <= self._low) & (downhill < 0)) | ((vector >= self._high) & (downhill > 0))

    def _result(self, point: _Point, normal: NDArray, gradient: NDArray) -> Fit:
        first = self._model.first_deviation
        deviation = point.vector[first:]
        normal[first:, first:] -= np.eye(len(deviation))
        gradient[first:] += deviation
        terms = self._model.terms(point.vector)
        found = Hypothesis(terms, self._start.deviations, deviation, self._start.ignored, self._line_columns)
        cost, fitted = point.cost - deviation @ deviation, self._gains(point.vector) * point.rows
        return Fit(found, float(cost), fitted, point.residual, normal, gradient, point.prediction)


def solve_free(normal: NDArray, gradient: NDArray, free: NDArray, damping: float = 1e-12) -> NDArray:
    scale = np.diag(normal)[free] ** -0.5
    matrix = normal[np.ix_(free, free)] * np.outer(scale, scale) + damping * np.eye(len(scale))
    step = np.zeros(len(gradient))
    step[free] = scale * np.linalg.solve(matrix, scale * gradient[free])
    return step


def _believed(episode: Episode, hypothesis: Hypothesis) -> NDArray:
    return np.array([[row not in hypothesis.ignored] for row in range(len(episode.data))], dtype=float)


def _priors(episode: Episode, start: Hypothesis, first: NDArray) -> NDArray:
    """For each parameter: the mean and deviation of its prior, its bounds, and its longest step."""
    length, step, span = episode.line.length, episode.grid.step, episode.grid.step * episode.grid.count
    table = np.tile([0.0, 1.0, -np.inf, np.inf, 6.0], (len(first), 1))
    for index, term in enumerate(start.terms):
        own = slice(PER_SOURCE * index, PER_SOURCE * (index + 1))
        rows, now = table[own], first[own]
        rows[:, 1] = _EDGE_DEVIATION
        rows[POSITION] = now[POSITION], length, 0, length, length / 10
        rows[LAG] = 0, 2 * step, 0, span, step
        rows[ONSET] = now[ONSET], span, 0, span, span / 10
        rows[RISE] = (
            math.log(_USUAL_RISE * step),
            1.2,
            math.log(_SHORTEST_RISE * step),
            math.log(2 * span),
            0.7,
        )
        if term.source.law in PASSIVE:
            rows[STRENGTH] = now[STRENGTH], 10, -50, 20, 1
        else:
            rows[STRENGTH] = *_signed_prior(episode, term), -np.inf, np.inf, np.inf
    return table.T


def _signed_prior(episode: Episode, term: Term) -> tuple[float, float]:
    """A plant that trips loses what it was giving: what its own sensor read, or about what the file says."""
    host = host_of(episode.line, term.source)
    if host is None or term.source.law != "trip":
        return term.source.strength, 1e6
    typical = max(abs(host.current), 0.1 * max(abs(other.current) for other in episode.line.converters), 1e-3)
    for row, sensor in enumerate(episode.line.sensors):
        if sensor.converter == host.name:
            return episode.levels[row] - episode.expected_levels[row], 0.03 * typical + 3 * episode.deviation[
                row
            ]
    return 0.0, 0.25 * typical
