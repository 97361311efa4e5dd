"""What a fit says once the doubt about the line file is weighed in.

A file may be exact, or off by part of its tolerance, by all of it, or by more, and so may the gains. Each
case is a Gaussian about the fit, and the data weigh them. So an exact file keeps its sharp positions, and a
poor one gets intervals that include its errors.
"""

import math
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from symgeo.diagnosis.episode import Episode
from symgeo.diagnosis.fitting import Fit, fit
from symgeo.diagnosis.model import PER_SOURCE, POSITION
from symgeo.network.response import travel_time

# Multiples of the tolerance, and how likely each is taken to be.
_LINE_SCALES = {1e-3: 0.3, 0.3: 0.1, 1.0: 0.55, 2.5: 0.05}
_GAIN_SCALES = {1e-3: 0.3, 1.0: 0.65, 3.0: 0.05}
_LINEAR_UP_TO = 0.005  # of the length: a wider deviation is mapped by fitting at other positions
_OUT_OF_REACH = 12.0
# A capacitor's pulse is located by its highest frequencies, where no cable follows r, l and c exactly. Its
# arrival is trusted to this fraction of a sample.
_PULSE_TIMING = 0.005
# Within this fraction of the length it rings against a converter's capacitor, and the cost is rugged.
RINGING_REACH = 0.015


class Posterior(NamedTuple):
    """A mixture of Gaussians about a fit's parameters, and minus twice the logarithm of its evidence."""

    cost: float
    weights: NDArray
    shifts: NDArray
    deviations: NDArray


class Spread(NamedTuple):
    """A position as a mixture of Gaussians."""

    weights: NDArray
    means: NDArray
    deviations: NDArray

    def quantiles(self, levels: list[float]) -> NDArray:
        low = np.full(len(levels), np.min(self.means - 5 * self.deviations))
        high = np.full(len(levels), np.max(self.means + 5 * self.deviations))
        for _ in range(40):
            middle = (low + high) / 2
            below = scipy.special.ndtr((middle[:, None] - self.means) / self.deviations) @ self.weights
            short = below < np.multiply(levels, self.weights.sum())
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return (low + high) / 2


def posterior(found: Fit, inflation: float = 1.0, pinned: int | None = None) -> Posterior:
    """`inflation` multiplies the noise variance, for a residual that is larger or slower than noise."""
    hypothesis = found.hypothesis
    if not hypothesis.terms:
        return Posterior(found.cost / inflation, np.ones(1), np.zeros((1, 0)), np.zeros((1, 0)))
    first, of_line = PER_SOURCE * len(hypothesis.terms), hypothesis.deviations.of_line
    cases = list(product(_LINE_SCALES, _GAIN_SCALES))
    precision = np.zeros((len(cases), len(found.gradient)))
    precision[:, first : first + of_line] = np.array(cases)[:, :1] ** -2
    precision[:, first + of_line :] = np.array(cases)[:, 1:] ** -2
    now = np.concatenate([np.zeros(first), hypothesis.deviation])

    normal = found.normal / inflation + precision[:, :, None] * np.eye(len(now))
    gradient = found.gradient / inflation - precision * now
    if pinned is not None:
        normal[:, PER_SOURCE * pinned + POSITION, PER_SOURCE * pinned + POSITION] *= 1e12
    scale = np.diagonal(normal, axis1=1, axis2=2) ** -0.5
    scaled = normal * scale[:, :, None] * scale[:, None, :] + 1e-13 * np.eye(len(now))
    covariance = np.linalg.inv(scaled) * scale[:, :, None] * scale[:, None, :]
    shifts = np.vecdot(covariance, gradient[:, None, :])

    volume = (
        np.linalg.slogdet(scaled)[1]
        - 2 * np.log(scale).sum(axis=1)
        - np.log(precision[:, first:]).sum(axis=1)
    )
    gain = np.vecdot(shifts, gradient) - precision @ now**2
    # The fit has converged for the stated tolerance; whatever the expansion promises beyond that is not real.
    stated = cases.index((1.0, 1.0))
    cost = (gain[stated] - gain) + (volume - volume[stated])
    cost -= 2 * np.log([_LINE_SCALES[line] * _GAIN_SCALES[gains] for line, gains in cases])
    weights = np.exp((cost.min() - cost) / 2)
    total = found.cost / inflation + now @ now + cost.min() - 2 * math.log(weights.sum())
    deviations = np.sqrt(np.abs(np.diagonal(covariance, axis1=1, axis2=2)))
    return Posterior(float(total), weights / weights.sum(), shifts - shifts[stated], deviations)


def position_spread(episode: Episode, found: Fit, index: int, inflation: float) -> Spread:
    """Where one source of a fit is."""
    source, length = found.hypothesis.terms[index].source, episode.line.length
    if source.converter is not None:
        return Spread(np.ones(1), np.array([source.position]), np.array([1e-12 * length]))
    mixture, column = posterior(found, inflation), PER_SOURCE * index + POSITION
    deviations = mixture.deviations[:, column]
    if source.law == "shunt_capacitive":
        deviations = np.hypot(deviations, _pulse_doubt(episode, source.position))
    typical = float(mixture.weights @ deviations)
    if typical < _LINEAR_UP_TO * length:
        return Spread(mixture.weights, source.position + mixture.shifts[:, column], deviations)
    return _profile(episode, found, index, inflation, min(0.8 * typical, length / 50))


def _pulse_doubt(episode: Episode, position: float) -> float:
    """What the curvature of the cost does not show about the position of a capacitor, in metres."""
    line = episode.line
    timing = _PULSE_TIMING * episode.grid.step * line.length / travel_time(line)
    nearest = min((abs(c.position - position) for c in line.converters if c.capacitance), default=math.inf)
    return max(timing, nearest / 2 if nearest < RINGING_REACH * line.length else 0)


def _profile(episode: Episode, found: Fit, index: int, inflation: float, stride: float) -> Spread:
    """Walk both ways, fitting all else at each position, until the cost has risen out of reach."""
    centre = found.hypothesis.terms[index].source.position
    costs = {centre: posterior(found, inflation, pinned=index).cost}
    for step in (-stride, stride):
        position, hypothesis = centre + step, found.hypothesis
        while 0 <= position <= episode.line.length:
            terms = list(hypothesis.terms)
            terms[index] = replace(terms[index], source=replace(terms[index].source, position=position))
            moved = fit(episode, replace(hypothesis, terms=tuple(terms)), pinned=index)
            costs[position] = posterior(moved, inflation, pinned=index).cost
            if costs[position] > min(costs.values()) + _OUT_OF_REACH:
                break
            position, hypothesis = position + step, moved.hypothesis
    cost = np.array(list(costs.values()))
    weights = np.exp((cost.min() - cost) / 2)
    return Spread(weights / weights.sum(), np.array(list(costs)), np.full(len(cost), stride / 2))
