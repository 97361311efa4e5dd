"""A ratio of polynomials in s whose terms may be delayed: the numeric form of a user's admittance."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyroots, polyval
from numpy.typing import ArrayLike, NDArray

__all__: list[str] = []

# Each delay T in seconds, with the ascending coefficients of the polynomial that exp(-s T) multiplies.
Terms = Mapping[float, tuple[float, ...]]


@dataclass(frozen=True, eq=False)
class Rational:
    """`above` over `below`, in lowest terms. `below` always has a term without delay."""

    above: Terms
    below: Terms

    def __call__(self, s: ArrayLike) -> NDArray:
        return _value(self.above, s) / _value(self.below, s)

    def denominator(self, s: ArrayLike) -> NDArray:
        """An entire function whose zeros are the poles of the device on a stiff supply."""
        return _value(self.below, s)

    @property
    def longest_delay(self) -> float:
        return max([*self.above, *self.below])

    def poles(self) -> NDArray:
        """The roots of the denominator, without its delayed terms."""
        return polyroots(self.below[0.0])

    def corners(self) -> NDArray:
        """The roots of all its polynomials, which is where its frequency response bends."""
        return np.concatenate([polyroots(part) for part in (*self.above.values(), *self.below.values())])

    def enclosure(self, s: NDArray) -> tuple[NDArray, NDArray]:
        """The centre and radius of a disk that holds the value, whatever phase the delays give."""
        undelayed = polyval(s, self.below[0.0])
        centre = polyval(s, self.above.get(0.0, (0.0,))) / undelayed
        above, below = _delayed_size(self.above, s), _delayed_size(self.below, s)
        with np.errstate(divide="ignore", invalid="ignore"):
            return centre, (above + np.abs(centre) * below) / np.maximum(np.abs(undelayed) - below, 0)


def _value(terms: Terms, s: ArrayLike) -> NDArray:
    s = np.asarray(s, dtype=complex)
    parts = (polyval(s, part) * (np.exp(-s * delay) if delay else 1) for delay, part in terms.items())
    return sum(parts, np.zeros_like(s))


def _delayed_size(terms: Terms, s: NDArray) -> NDArray:
    parts = (np.abs(polyval(s, part)) * np.exp(-s.real * delay) for delay, part in terms.items() if delay)
    return sum(parts, np.zeros(s.shape))
