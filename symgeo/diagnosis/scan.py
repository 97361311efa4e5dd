"""Where sources could be, whatever their waveforms.

At each frequency a source at a site moves the sensors in fixed proportions, so the part of the data that
some sites cannot explain is a projection. A faulty sensor is one more site, which moves itself alone.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symgeo.diagnosis.episode import Episode
from symgeo.network.response import SensedLine, travel_time
from symgeo.network.sources import Source

_FREQUENCIES = 48
_PADDING = (
    3  # the data go on as straight lines to this many times their length, by when damping hides the end
)
_MODEL_ERROR = 0.02  # no frequency counts for more than this relative accuracy allows
_STARTS = 6
RIDGE = 1e-3  # patterns more alike than this are not played off against each other

Site = Source | int  # a place on the line or in a converter, or the row of a faulty sensor


class Layout(NamedTuple):
    cost: float
    sites: tuple[Site, ...]


class Spectrum(NamedTuple):
    """Whitened data, with each frequency's `weight` applied. Axes: frequency, sensor."""

    values: NDArray
    weight: NDArray


class Scan:
    def __init__(self, episode: Episode) -> None:
        self._episode = episode
        line, step, count = episode.line, episode.grid.step, episode.grid.count
        self._bins = np.unique(np.geomspace(1, _PADDING * count / 4, _FREQUENCIES).astype(int)) - 1
        self.s = (_PADDING + 2j * np.pi * self._bins / _PADDING) / (count * step)
        self._whitening = episode.noise.gain(np.exp(-self.s * step)) / episode.deviation[:, None]
        self._sensed = SensedLine(line, self.s)

        self.positions = _cell_centres(self._sensed.network.nodes, travel_time(line) / step)
        self.places = [
            Source(law, x) for law in ("injection_loss", "series_resistive") for x in self.positions
        ]
        self.places += [
            Source("dispatch", s.position, converter=s.converter) for s in line.sensors if s.converter
        ]
        self._sites: list[Site] = [*self.places, *range(len(line.sensors))]
        self._atoms = _unit(self.signatures(self._sites)[0]).astype(np.complex64)

    def spectrum(self, signals: NDArray) -> Spectrum:
        """Of signals on the episode's rows. Noise has unit size in it, until the model's error is larger."""
        grid, signals = self._episode.grid, signals[:, self._episode.lead :]
        damping = np.exp(-self.s[0].real * grid.step * np.arange(_PADDING * grid.count))
        values = np.fft.rfft(_continued(signals) * damping)[:, self._bins] * self._whitening
        values = (values / self._episode.averaging(self.s)).T
        variance = damping @ damping + _MODEL_ERROR**2 * np.mean(np.abs(values) ** 2, axis=1)
        return Spectrum(values / np.sqrt(variance)[:, None], 1 / (np.sqrt(variance) * grid.step))

    def signatures(self, sites: list[Site], ports: bool = False) -> tuple[NDArray, NDArray]:
        """Whitened patterns (frequency, site, sensor), and the sources' response at their ports."""
        count = len(self._whitening)
        sources = [site for site in sites if isinstance(site, Source)]
        table = self._sensed.readings(sources, ports) if sources else np.zeros((0, count, len(self.s)))
        readings = iter(table[:, :count])
        patterns = [
            next(readings) if isinstance(site, Source) else np.eye(count)[site][:, None] for site in sites
        ]
        whitened = np.array([pattern * self._whitening for pattern in patterns])
        return np.ascontiguousarray(whitened.transpose(2, 0, 1)), table[:, count:]

    def costs(self, spectrum: Spectrum, given: tuple[Site, ...] = ()) -> NDArray:
        """What is left unexplained by each site in turn, together with the `given` ones."""
        data = spectrum.values[:, :, None]
        if not given:
            overlap = np.abs(self._atoms @ data.conj().astype(np.complex64))[..., 0].astype(float) ** 2
            return np.sum(np.abs(data) ** 2) - overlap.sum(axis=0)
        basis, data = self._projected(spectrum, given)
        overlaps = (
            np.abs(self._atoms @ np.concatenate([data, basis], axis=2).conj().astype(np.complex64)) ** 2
        )
        novelty = np.maximum(1 - overlaps[..., 1:].sum(axis=2), 0) + RIDGE
        return np.sum(np.abs(data) ** 2) - np.sum(overlaps[..., 0] / novelty, axis=0, dtype=float)

    def left_over(self, spectrum: Spectrum, sites: tuple[Site, ...]) -> float:
        return float(np.sum(np.abs(self._projected(spectrum, sites)[1]) ** 2))

    def profile(self, spectrum: Spectrum, in_series: bool, given: tuple[Site, ...]) -> NDArray:
        """The fraction of the energy that a shunt, or a series source, leaves at each of `positions`."""
        count = len(self.positions)
        costs = self.costs(spectrum, given)[count * in_series :][:count]
        return np.maximum(costs, 0) / np.sum(np.abs(spectrum.values) ** 2)

    def singles(self, spectrum: Spectrum, most: int, given: tuple[Site, ...] = ()) -> list[Layout]:
        """The best site, others well apart from it that do about as well, and always one shunt."""
        costs = self.costs(spectrum, given)
        margin = 1.3 * costs.min() + 20 + 2e-4 * np.sum(np.abs(spectrum.values) ** 2)
        found: list[Layout] = []
        for index in np.argsort(costs):
            site = self._sites[index]
            if costs[index] > margin or len(found) == most:
                break
            if not any(self._alike(site, layout.sites[-1]) for layout in found):
                found.append(Layout(costs[index], (*given, site)))
        if all(isinstance(layout.sites[-1], int) or layout.sites[-1].in_series for layout in found):
            shunt = int(np.argmin(costs[: len(self.positions)]))
            found.append(Layout(costs[shunt], (*given, self._sites[shunt])))
        return found

    def layouts(self, spectrum: Spectrum, count: int, known: tuple[Site, ...]) -> list[Layout]:
        """Sets of `count` sites, best first. From `known` and other starts, each site moves in turn."""
        spread = np.linspace(0, len(self.positions), 2 * _STARTS + 1)[1::2].astype(int)
        starts = [known, *((*known[: count - 2], self._sites[index]) for index in spread)]
        found: list[Layout] = []
        for sites in starts:
            for _ in range(3 * count):
                given = sites[1:] if len(sites) >= count else sites
                costs = self.costs(spectrum, given)
                sites = (*given, self._sites[int(np.argmin(costs))])
            found.append(Layout(float(costs.min()), sites))
        distinct: list[Layout] = []
        for layout in sorted(found, key=lambda layout: layout.cost):
            if not any(self._covers(other.sites, layout.sites) for other in distinct):
                distinct.append(layout)
        return distinct

    def _projected(self, spectrum: Spectrum, sites: tuple[Site, ...]) -> tuple[NDArray, NDArray]:
        """An orthonormal basis of the sites' patterns at each frequency, and the data outside it."""
        basis = np.linalg.qr(self.signatures(list(sites))[0].transpose(0, 2, 1))[0]
        data = spectrum.values[:, :, None]
        return basis, data - basis @ (basis.conj().transpose(0, 2, 1) @ data)

    def _covers(self, sites: tuple[Site, ...], others: tuple[Site, ...]) -> bool:
        return all(any(self._alike(site, other) for site in sites) for other in others)

    def _alike(self, one: Site, other: Site) -> bool:
        if isinstance(one, int) or isinstance(other, int):
            return one == other
        near = abs(one.position - other.position) < 0.04 * self._episode.line.length
        return near and one.in_series == other.in_series


def _cell_centres(nodes: NDArray, samples_of_travel: float) -> NDArray:
    """Positions between the nodes, close enough that a wave takes under a sample from one to the next."""
    density = np.clip(2 * samples_of_travel, 100, 400) / nodes[-1]
    cells = [
        np.linspace(a, b, 2 * max(2, math.ceil(density * (b - a))) + 1)[1::2] for a, b in pairwise(nodes)
    ]
    return np.concatenate(cells)


def _unit(patterns: NDArray) -> NDArray:
    size = np.linalg.norm(patterns, axis=2, keepdims=True)
    unit = patterns / np.maximum(size, 1e-300)
    unit[np.abs(unit) < 1e-15] = 0  # subnormal numbers would slow single precision a hundredfold
    return unit


def _continued(signals: NDArray) -> NDArray:
    count = signals.shape[1]
    tail = signals[:, -max(count // 6, 4) :]
    time = np.arange(tail.shape[1]) - (tail.shape[1] - 1) / 2
    slope = tail @ time / (time @ time)
    doubt = np.var(tail - slope[:, None] * time, axis=1) / (time @ time)
    slope *= slope**2 / (slope**2 + 9 * doubt + 1e-300)  # noise must not be extrapolated
    future = time[-1] + np.arange(1, (_PADDING - 1) * count + 1)
    return np.hstack([signals, tail.mean(axis=1, keepdims=True) + slope[:, None] * future])
