"""What a design must reach, as shortfalls that are at most zero once it is reached."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symgeo.network.linearised import Linearised
from symgeo.network.nyquist import MinorLoop, Side
from symgeo.network.poles import find_poles, growing_poles
from symgeo.network.roots import simple_zeros
from symgeo.network.verdict import assess

__all__: list[str] = []

WATCHED_POLES = 8  # the slowest ones, each of which is a constraint of its own
SPARE = -3.0  # the shortfall of a constraint that is far from binding


class Shortfall(NamedTuple):
    """One number for each constraint, of order one, and the `poles` that the first ones belong to."""

    values: NDArray
    poles: NDArray

    @property
    def worst(self) -> float:
        return float(self.values.max())


@dataclass(frozen=True)
class Target:
    """A decay rate of all poles up to `band`, or margins at a bus, or both. None asks for nothing."""

    band: float
    decay: float | None = None
    gain_margin: float | None = None
    phase_margin: float | None = None
    bus: str | None = None
    capacitor: Side = "device"
    margin_band: float | None = None

    def loop(self, system: Linearised) -> MinorLoop | None:
        return None if self.bus is None else MinorLoop(system, self.bus, self.margin_band, self.capacitor)

    def shortfall(self, system: Linearised, near: NDArray | None = None) -> Shortfall:
        """`near` are the poles of a similar network, which are only guesses."""
        scale = self._scale(system)
        poles = find_poles(system, min(self.band, system.widest_band), (1 - SPARE) * scale, near)
        poles = poles[poles.imag >= 0]
        return self._of(system, poles[np.argsort(-poles.real)])

    def nudged(self, system: Linearised, before: Shortfall) -> Shortfall:
        """After a change so small that each pole only moves a little, which needs no count."""
        watched = before.poles[:WATCHED_POLES]
        reach = 10 * (self.band + np.abs(watched).max(initial=0))
        moved = simple_zeros(system.characteristic, watched, -reach * (1 + 1j), reach * (1 + 1j))
        if moved.size:
            gaps = np.abs(watched[:, None] - moved)
            followed = gaps.min(axis=1) < 1e-2 * system.characteristic.size(watched)
            watched = np.where(followed, moved[gaps.argmin(axis=1)], watched)
        return self._of(system, watched)

    def worst_pole(self, system: Linearised) -> complex | None:
        """The pole that is farthest right, of those in the band and those that grow above it."""
        verdict = assess(system)
        poles = find_poles(system, min(self.band, system.widest_band))
        poles = np.r_[poles, growing_poles(system, verdict)] if verdict.growing else poles
        return complex(poles[poles.real.argmax()]) if poles.size else None

    def _scale(self, system: Linearised) -> float:
        """A rate against which a pole's real part is measured."""
        return max(self.decay or 0, system.characteristic.floor if self.decay is None else 0)

    def _of(self, system: Linearised, poles: NDArray) -> Shortfall:
        values = np.full(WATCHED_POLES + 2, SPARE)
        slowest = poles.real[:WATCHED_POLES]
        values[: len(slowest)] = np.arcsinh((slowest + (self.decay or 0)) / self._scale(system))
        if loop := self.loop(system):
            if self.gain_margin:
                values[-2] = 1 - loop.gain_margin.value / self.gain_margin
            if self.phase_margin:
                values[-1] = 1 - loop.phase_margin.value / self.phase_margin
            # How far an unstable network is from stability is told by its poles, and not by its margins.
            if loop.stability.verdict == "unstable":
                values[-2:] = 1 + max(values[0], 0)
        return Shortfall(np.maximum(values, SPARE), poles)
