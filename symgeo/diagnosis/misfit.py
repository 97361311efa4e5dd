"""How much of a residual is more than noise."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symgeo.diagnosis.episode import Episode, more_smoothing
from symgeo.diagnosis.noise import binomial

_WIDTHS = (1, 8, 64)
# As fractions of the event's size: what is not worth a further fault, and what no answer may leave.
_NEGLIGIBLE = 0.003
_TOLERABLE = 0.025
_BARELY_SEEN = 300
# An excess is taken to spread over this many directions, one of which may be that of a position.
_DIRECTIONS = 30
_RAPID = 0.8


class Misfit(NamedTuple):
    """The residual's `excess` energy, its `fraction` of the event, and the `inflation` of variances."""

    excess: float
    fraction: float
    inflation: float

    @property
    def clean(self) -> bool:
        return self.fraction < (_NEGLIGIBLE if self.excess < 2 * _BARELY_SEEN else _NEGLIGIBLE / 3)

    def tolerable(self, sources: int) -> bool:
        """Several sources can imitate much, so they must come closer."""
        return self.fraction < _TOLERABLE / max(sources, 1) ** 2 or self.excess < _BARELY_SEEN


def judge(episode: Episode, residual: NDArray, ignored: frozenset[int]) -> Misfit:
    """Hold sums over blocks against white noise, in each sensor and in all: a wrong model errs slowly."""
    believed = [row for row in range(len(residual)) if row not in ignored]
    white, usable = residual[believed, episode.lead :], episode.weights[believed, episode.lead :] > 0
    excess, inflation = 0.0, 1.0
    for width in _WIDTHS:
        count = white.shape[1] // width
        if not count:
            break
        sums, sizes = (
            part[:, : count * width].reshape(len(part), count, width).sum(axis=2) for part in (white, usable)
        )
        energy = np.sum(sums**2 / np.maximum(sizes, 1), axis=1)
        blocks = np.maximum(np.count_nonzero(sizes, axis=1), 1)
        # The noise level is itself an estimate, and the more so at low frequencies if it is coloured.
        doubt = 2 / blocks + 2 * (1 + 4 * episode.colour * (width > 1)) / episode.noise.training
        shared = _shared_noise(sums / np.sqrt(np.maximum(sizes, 1)))
        pooled = np.sqrt(shared * doubt.mean() / len(blocks))
        in_each = np.sum(np.maximum(energy - blocks * (1 + 4.5 * np.sqrt(doubt) + 5 * doubt), 0))
        excess = max(excess, in_each, energy.sum() - blocks.sum() * (1 + 4 * pooled))
        inflation = max(inflation, shared * max(1, energy.sum() / blocks.sum() / (1 + 1.5 * pooled)))
    event = np.sum(episode.white_data[believed] ** 2)
    return Misfit(
        float(excess),
        float(np.sqrt(excess / max(event, 1.0))),
        float(max(inflation, 1 + excess / _DIRECTIONS)),
    )


def _shared_noise(blocks: NDArray) -> float:
    """How many sensors share one noise, in effect: a fluctuating load does not average out over them.

    It is the largest eigenvalue of their correlation, over the most that chance gives (Marchenko and Pastur).
    """
    sensors, count = blocks.shape
    signs = np.sign(blocks)  # so that the misfit of an edge, which all sensors see, counts for little
    correlation = np.sin(np.pi / 2 * (signs @ signs.T) / count)
    return max(1.0, np.linalg.eigvalsh(correlation)[-1] / (1 + 1.7 * np.sqrt(sensors / count)) ** 2)


def is_rapid(episode: Episode, fitted: NDArray, ignored: frozenset[int], pulse: bool) -> bool:
    """Whether more smoothing would take away more of the residual than of white noise.

    After a `pulse`, which is all high frequencies, any clear gain is enough.
    """
    believed = [row for row in range(len(fitted)) if row not in ignored]
    left = (
        episode.noise.innovations(episode.data - fitted) * (episode.weights > 0) / episode.deviation[:, None]
    )
    left = left[believed] - np.median(left[believed], axis=1, keepdims=True)
    now, then = binomial(episode.smoothing), binomial(more_smoothing(episode.smoothing))
    smooth = np.array([np.convolve(row, binomial(len(then) - len(now))) for row in left])
    before, after = np.sum(left**2) - left.size * (now @ now), np.sum(smooth**2) - left.size * (then @ then)
    return bool(
        before > _BARELY_SEEN and after < _RAPID * before * (1 if pulse else (then @ then) / (now @ now))
    )
