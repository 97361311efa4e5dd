"""Try one more free waveform at every place, against what an explanation leaves unexplained."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symgeo.diagnosis.fitting import Explanation
from symgeo.diagnosis.score import orthonormal, with_free_variance
from symgeo.diagnosis.sites import Site, SiteKind
from symgeo.generated.numpy import cables

POINTS = 11  # along a cable, and again around the best of them
SHARES: dict[SiteKind, Callable] = {"shunt": cables.voltage_shares, "series": cables.current_shares}


class Suspect(NamedTuple):
    """`gain` is by how much the site would lower the score, if nothing else were fitted again."""

    gain: float
    site: Site


class Scan:
    """A `local` scan weighs each row by itself. It is less sharp, but two faults do not blend."""

    def __init__(self, explanation: Explanation, local: bool = False) -> None:
        self._response, self._window = explanation.plain, explanation.setting.window
        whitening = explanation.whitening
        matrix, basis = whitening.plain, whitening.basis
        if local:
            matrix = np.eye(matrix.shape[1]) / np.sqrt(whitening.variances)[:, None]
            basis = orthonormal(matrix @ self._response.of_sites)
        self._matrix = matrix - basis @ (basis.conj().mT @ matrix)
        self._white = (self._matrix @ explanation.residual[..., None])[..., 0]
        self._rows = self._white.shape[1] - len(explanation.sites)
        self._power = np.add.reduceat((np.abs(self._white) ** 2).sum(axis=1), self._window.bands)[:, None]
        self._equations = explanation.balance.equations
        count = len(self._equations.pieces)
        ends = self._matrix @ self._response.of_terms[..., : 2 * count]
        self._ends = ends[..., :count], ends[..., count:]

    def suspects(self) -> list[Suspect]:
        """The best position on each cable, each modelled converter and each sensor, the best first."""
        if self._rows < 1:
            return []
        network, found = self._equations.zone.network, []
        for kind in SHARES:
            coarse = np.linspace(0, 1, POINTS)[:, None] * np.ones(len(self._equations.pieces))
            best = coarse[:, 0][self.gains(kind, coarse).argmax(axis=0)]
            fine = np.clip(best + (2 * coarse - 1) / (POINTS - 1), 0, 1)
            gains = self.gains(kind, fine)
            for index, piece in enumerate(self._equations.pieces):
                if piece.start is None and piece.end is None:
                    point = gains[:, index].argmax()
                    position = float(fine[point, index] * self._response.lengths[index])
                    found.append(Suspect(gains[point, index], Site(kind, piece.cable, position)))
        origins = self._matrix @ self._response.of_origins
        overlaps = np.einsum("fij,fi->fj", origins.conj(), self._white)
        gains = self._gains(np.abs(overlaps) ** 2 / ((np.abs(origins) ** 2).sum(axis=1) + 1e-300))
        sites = [Site("sensor", index) for index in range(len(network.sensors))]
        sites += [Site("converter", index) for index in self._response.balance.converters]
        taken = {site.place for site in self._response.sites}
        found += [
            Suspect(gain, site) for gain, site in zip(gains, sites, strict=False) if site.place not in taken
        ]
        return sorted(found, key=lambda suspect: -suspect.gain)

    def gains(self, kind: SiteKind, shares: NDArray) -> NDArray:
        """For faults at these shares of each piece's length. Axes: point, piece."""
        return self._gains(self._along(kind, shares)).reshape(shares.shape)

    def left_over(self, kind: SiteKind, shares: NDArray) -> NDArray:
        """The share of the whitened imbalance that such faults leave."""
        return np.maximum(1 - self._along(kind, shares).sum(axis=0) / self._power.sum(), 0).reshape(
            shares.shape
        )

    def _along(self, kind: SiteKind, shares: NDArray) -> NDArray:
        response, (first, second) = self._response, self._ends
        lengths = response.lengths
        a, b = SHARES[kind](response.z[:, None], response.gamma[:, None], lengths, shares * lengths)
        overlaps = [np.einsum("fij,fi->fj", end.conj(), self._white)[:, None] for end in (first, second)]
        sizes = [(np.abs(end) ** 2).sum(axis=1)[:, None] for end in (first, second)]
        apart = np.abs(a) ** 2 * sizes[0] + np.abs(b) ** 2 * sizes[1]
        size = apart + 2 * (a.conj() * b * (first.conj() * second).sum(axis=1)[:, None]).real
        overlap = a.conj() * overlaps[0] + b.conj() * overlaps[1]
        return (np.abs(overlap) ** 2 / (size + 1e-12 * apart + 1e-300)).reshape(len(a), -1)

    def _gains(self, power: NDArray) -> NDArray:
        window = self._window
        count = window.band_sizes[:, None]
        along = np.minimum(np.add.reduceat(power, window.bands), self._power)
        before = with_free_variance(self._power, count * self._rows)
        after = with_free_variance(along, count) + with_free_variance(
            self._power - along, count * (self._rows - 1)
        )
        return window.weight * (before - after).sum(axis=0)
